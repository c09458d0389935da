#include "raster/winners.h"

#include "raster/quads.h"

#define QUAD_PIXELS 4
/* A draw's quads are shaded apart from its runs, each of which starts a new group. */
#define ORDER_COUNT(draw_count) (2 * ((draw_count) + 1))

_Static_assert(1 << WINNER_TAG_BITS == VEC4_BYTES << WINNER_PRIMITIVE_SHIFT,
               "the tag fills the bits that a primitive's alignment leaves free");

static uint32_t winner_tag(uint32_t winner)
{
    return winner & low_bits(WINNER_TAG_BITS);
}

static ALWAYS_INLINE bool has_one_winner(const uint32_t block[BLOCK_TEXELS])
{
    vint differences = simd_int(0);
    for (uint32_t i = 0; i < BLOCK_TEXELS; i += SIMD_LANES)
        differences |= simd_load(&block[i]) ^ (int32_t)block[0];
    return !simd_nonzero_bits(differences);
}

/* For each lane, the pixels of its quad that have its winner. */
static ALWAYS_INLINE vint pixels_alike(vint winners, vint pixel)
{
    vint one = simd_int(1);
    return one << pixel | ((winners == SWIZZLE(winners, 1, 0, 3, 2)) & one << (pixel ^ 1)) |
           ((winners == SWIZZLE(winners, 2, 3, 0, 1)) & one << (pixel ^ 2)) |
           ((winners == SWIZZLE(winners, 3, 2, 1, 0)) & one << (pixel ^ 3));
}

/* Adds a part for each primitive that has won a pixel of a quad. Returns the list's new end. */
static ALWAYS_INLINE struct visible_part *
split_block(struct visible_part *end, const uint32_t block[BLOCK_TEXELS], uint32_t position)
{
    for (uint32_t first = 0; first < BLOCK_TEXELS; first += SIMD_LANES) {
        vint pixel = simd_lane_indices() & (QUAD_PIXELS - 1),
             quad = (simd_lane_indices() + (int32_t)first) >> 2;
        vint positions = (int32_t)position + (quad & 1) * 2 + ((quad & 2) << POSITION_Y_SHIFT);
        vint winners = simd_load(&block[first]), coverage = pixels_alike(winners, pixel);
        uint32_t repeats = simd_nonzero_bits(coverage & ((simd_int(1) << pixel) - 1));
        for_each_bit(lane, simd_nonzero_bits(winners) & ~repeats)
            *end++ = (struct visible_part){block[first + lane], (uint16_t)positions[lane],
                                           (uint8_t)coverage[lane]};
    }
    return end;
}

static struct visible_part *find_parts_in_row(struct visible_part *end, const uint32_t *block,
                                              uint32_t y)
{
    struct visible_part *run = NULL;
    for (uint32_t x = 0; x < TILE_SIZE; x += BLOCK_SIZE, block += BLOCK_TEXELS) {
        uint32_t position = x | y << POSITION_Y_SHIFT;
        if (!has_one_winner(block)) {
            end = split_block(end, block, position);
            run = NULL;
        } else if (run && run->winner == block[0]) {
            run->block_count++;
        } else {
            run = block[0] ? end++ : NULL;
            if (run)
                *run = (struct visible_part){block[0], (uint16_t)position, .block_count = 1};
        }
    }
    return end;
}

static uint32_t order_of(const struct visible_part *part)
{
    return 2 * winner_tag(part->winner) + (part->block_count != 0);
}

/* Fills `held->sorted`, and leaves no winner. Returns the number of parts. */
static uint32_t sort_visible_parts(struct held_draws *held)
{
    struct visible_part *end = held->found;
    for (size_t y = 0; y < TILE_SIZE; y += BLOCK_SIZE)
        end = find_parts_in_row(end, &held->winners[y * TILE_SIZE], y);
    if (end > held->found)
        memset(held->winners, 0, sizeof(held->winners));

    uint16_t starts[ORDER_COUNT(MAX_HELD_DRAWS) + 1];
    memset(starts, 0, (ORDER_COUNT(held->count) + 1) * sizeof(*starts));
    for (const struct visible_part *part = held->found; part < end; part++)
        starts[order_of(part) + 1]++;
    for (uint32_t order = 1; order < ORDER_COUNT(held->count); order++)
        starts[order] += starts[order - 1];
    for (const struct visible_part *part = held->found; part < end; part++)
        held->sorted[starts[order_of(part)]++] = *part;
    return (uint32_t)(end - held->found);
}

static void add_part(struct tile_rasterizer *rasterizer, const struct visible_part *part)
{
    const struct draw *draw = rasterizer->held.draws[winner_tag(part->winner)];
    if (draw != rasterizer->draw)
        quads_enter_draw(rasterizer, draw);
    uint32_t primitive = (part->winner - winner_tag(part->winner)) >> WINNER_PRIMITIVE_SHIFT;
    if (part->block_count) {
        quads_add_run(rasterizer, primitive, part->position, part->block_count);
        return;
    }
    quads_reserve(rasterizer, 1);
    uint32_t index = rasterizer->quad_count++;
    rasterizer->quads.primitives[index] = primitive;
    rasterizer->quads.positions[index] = part->position;
    rasterizer->quads.coverage[index] = part->coverage;
}

void winners_shade(struct tile_rasterizer *rasterizer)
{
    struct held_draws *held = &rasterizer->held;
    quads_shade(rasterizer);
    if (!held->count)
        return;
    rasterizer->args.winner_tag = 0;
    rasterizer->args.skips_tests = true;
    uint32_t count = sort_visible_parts(held);
    for (uint32_t i = 0; i < count; i++)
        add_part(rasterizer, &held->sorted[i]);
    quads_shade(rasterizer);
    rasterizer->args.skips_tests = false;
    held->count = 0;
}

/* 0 if the draw cannot be held. Quick code is spared the two extra ways through it. */
static uint32_t held_channels(const struct draw *draw)
{
    const struct fragment_code *code = draw->clear ? NULL : draw->state->fragment;
    return code && code->replaced_channels && code->function->is_tuned ? code->replaced_channels
                                                                       : 0;
}

void winners_enter_draw(struct tile_rasterizer *rasterizer, const struct draw *draw)
{
    struct held_draws *held = &rasterizer->held;
    uint32_t channels = held_channels(draw);
    if (held->count && (held->count == MAX_HELD_DRAWS || channels != held_channels(held->draws[1])))
        winners_shade(rasterizer);
    quads_enter_draw(rasterizer, draw);
    if (!channels)
        return;
    held->draws[++held->count] = draw;
    rasterizer->args.winner_tag = held->count;
    rasterizer->args.targets[TARGET_WINNERS] =
        (struct tile_target){(uint8_t *)held->winners, TILE_SIZE * BLOCK_SIZE * sizeof(uint32_t)};
}
