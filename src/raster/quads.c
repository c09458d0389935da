#include "raster/quads.h"

#include <stdatomic.h>

/* Fills the last group with quads that cover nothing. */
static void pad_group(struct tile_rasterizer *rasterizer)
{
    struct quad_list *list = &rasterizer->quads;
    uint32_t count = rasterizer->quad_count;
    for (; count % QUADS_PER_GROUP; count++) {
        list->primitives[count] = list->primitives[count - 1];
        list->positions[count] = list->positions[count - 1];
        list->coverage[count] = 0;
    }
    rasterizer->quad_count = count;
}

void quads_add_run(struct tile_rasterizer *rasterizer, uint32_t primitive, uint32_t position,
                   uint32_t block_count)
{
    pad_group(rasterizer);
    quads_reserve(rasterizer, QUADS_PER_GROUP);
    struct quad_list *list = &rasterizer->quads;
    uint32_t first = rasterizer->quad_count, all_samples = low_bits(4 * rasterizer->samples);
    for (uint32_t i = 0; i < QUADS_PER_GROUP; i++) {
        list->primitives[first + i] = primitive;
        list->positions[first + i] = position + i % 2 * 2 + (i / 2 * 2 << POSITION_Y_SHIFT);
        list->coverage[first + i] = all_samples;
    }
    list->positions[first] |= block_count << POSITION_RUN_SHIFT;
    rasterizer->quad_count += QUADS_PER_GROUP;
}

/* Where a shader orders its pixels, any two covered quads at one position count as overlapping. */
static bool orders_pixels(const struct tile_rasterizer *rasterizer)
{
    return rasterizer->draw->state->fragment->orders_pixels;
}

/* A bit for each quad from `first` on that shares a sample with another of its group. */
static ALWAYS_INLINE uint32_t overlapping_quads(const struct tile_rasterizer *rasterizer,
                                                uint32_t first, uint32_t count)
{
    vint positions = simd_load(&rasterizer->quads.positions[first]);
    vint coverage = simd_load(&rasterizer->quads.coverage[first]);
    if (orders_pixels(rasterizer))
        coverage = coverage != 0;
    /* Neighbours and opposites are all the pairs that four quads have. */
    vint shared = ((positions == SWIZZLE(positions, 1, 2, 3, 0)) & SWIZZLE(coverage, 1, 2, 3, 0)) |
                  ((positions == SWIZZLE(positions, 2, 3, 0, 1)) & SWIZZLE(coverage, 2, 3, 0, 1));
    return simd_nonzero_bits(shared & coverage) & low_bits(MIN(count - first, SIMD_LANES));
}

static ALWAYS_INLINE void copy_group(struct quad_list *to, uint32_t to_first,
                                     const struct quad_list *from, uint32_t from_first)
{
    const size_t bytes = QUADS_PER_GROUP * sizeof(uint32_t);
    memcpy(&to->primitives[to_first], &from->primitives[from_first], bytes);
    memcpy(&to->positions[to_first], &from->positions[from_first], bytes);
    memcpy(&to->coverage[to_first], &from->coverage[from_first], bytes);
}

static void update_homes(const struct tile *tile, VkRect2D area)
{
    area = rectangle_intersection(area, tile->area);
    for_each_bit(i, tile->mirrored_targets)
        copy_samples(&tile->homes[i], &tile->targets[i], area);
}

static bool needs_homes_updated(const struct tile_rasterizer *rasterizer)
{
    return rasterizer->tile->mirrored_targets &&
           rasterizer->draw->state->fragment->reads_attachments;
}

/* Each group must find in the images what the one before has drawn. */
static void shade_group_by_group(struct tile_rasterizer *rasterizer, const struct quad_list *list,
                                 uint32_t quad_count)
{
    struct quad_list group;
    rasterizer->args.quads = &group;
    for (uint32_t first = 0; first < quad_count; first += QUADS_PER_GROUP) {
        copy_group(&group, 0, list, first);
        stage_run(rasterizer->draw->state->fragment->function, &rasterizer->args.context, 1);
        uint32_t blocks = MAX(group.positions[0] >> POSITION_RUN_SHIFT, 1);
        for (uint32_t i = 0; i < QUADS_PER_GROUP; i++) {
            VkOffset2D corner = {(uint8_t)group.positions[i],
                                 (uint8_t)(group.positions[i] >> POSITION_Y_SHIFT)};
            update_homes(rasterizer->tile, (VkRect2D){corner, {blocks * BLOCK_SIZE - 2, 2}});
        }
    }
    rasterizer->args.quads = list;
}

static void shade_list(struct tile_rasterizer *rasterizer, const struct quad_list *list,
                       uint32_t quad_count)
{
    if (UNLIKELY(needs_homes_updated(rasterizer))) {
        shade_group_by_group(rasterizer, list, quad_count);
        return;
    }
    rasterizer->args.quads = list;
    const struct fragment_code *code = rasterizer->draw->state->fragment;
    stage_run(code->function, &rasterizer->args.context, quad_count / QUADS_PER_GROUP);
}

static bool overlaps_earlier(const struct quad_list *list, uint32_t earliest, uint32_t quad,
                             bool by_position)
{
    for (uint32_t i = earliest; i < quad; i++) {
        if (list->positions[i] == list->positions[quad] &&
            (by_position || list->coverage[i] & list->coverage[quad]))
            return true;
    }
    return false;
}

/* Writes a group as several, each with the coverage of quads that can be shaded together. */
static uint32_t split_group(struct quad_list *to, uint32_t count, const struct quad_list *from,
                            uint32_t first, bool by_position)
{
    for (uint32_t quad = first; quad < first + QUADS_PER_GROUP; count += QUADS_PER_GROUP) {
        copy_group(to, count, from, first);
        memset(&to->coverage[count], 0, QUADS_PER_GROUP * sizeof(uint32_t));
        uint32_t earliest = quad;
        for (;
             quad < first + QUADS_PER_GROUP && !overlaps_earlier(from, earliest, quad, by_position);
             quad++)
            to->coverage[count + quad - first] = from->coverage[quad];
    }
    return count;
}

static void shade_separately(struct tile_rasterizer *rasterizer, uint32_t quad_count)
{
    const struct quad_list *list = &rasterizer->quads;
    struct quad_list *separated = &rasterizer->separated_quads;
    uint32_t count = 0, overlaps = 0;
    for (uint32_t first = 0; first < quad_count; first += QUADS_PER_GROUP) {
        if (first % SIMD_LANES == 0)
            overlaps = overlapping_quads(rasterizer, first, quad_count);
        if (count + QUADS_PER_GROUP * QUADS_PER_GROUP > QUAD_LIST_CAPACITY) {
            shade_list(rasterizer, separated, count);
            count = 0;
        }
        if (overlaps >> (first % SIMD_LANES) & low_bits(QUADS_PER_GROUP)) {
            count = split_group(separated, count, list, first, orders_pixels(rasterizer));
        } else {
            copy_group(separated, count, list, first);
            count += QUADS_PER_GROUP;
        }
    }
    shade_list(rasterizer, separated, count);
}

static void add_to_counters(struct fragment_args *args, const struct active_counters *counters)
{
    if (counters && counters->totals[COUNTER_SAMPLES_PASSED])
        atomic_fetch_add(counters->totals[COUNTER_SAMPLES_PASSED], args->samples_passed);
    if (counters && counters->totals[COUNTER_FRAGMENT_INVOCATIONS])
        atomic_fetch_add(counters->totals[COUNTER_FRAGMENT_INVOCATIONS], args->invocations);
    args->samples_passed = args->invocations = 0;
}

void quads_shade(struct tile_rasterizer *rasterizer)
{
    if (!rasterizer->quad_count)
        return;
    pad_group(rasterizer);
    uint32_t count = rasterizer->quad_count, overlaps = 0;
    for (uint32_t first = 0; first < count; first += SIMD_LANES)
        overlaps |= overlapping_quads(rasterizer, first, count);

    if (overlaps)
        shade_separately(rasterizer, count);
    else
        shade_list(rasterizer, &rasterizer->quads, count);
    rasterizer->quad_count = 0;
    add_to_counters(&rasterizer->args, rasterizer->draw->counters);
}

void quads_enter_draw(struct tile_rasterizer *rasterizer, const struct draw *draw)
{
    quads_shade(rasterizer);
    rasterizer->draw = draw;
    if (draw->clear)
        return;
    rasterizer->args.context.resources = draw->state->resources;
    rasterizer->args.context.view_index = draw->view_index;
    rasterizer->args.constants = draw->state->fragment_constants;
    rasterizer->args.multiview = draw->multiview;
    if (UNLIKELY(needs_homes_updated(rasterizer)))
        update_homes(rasterizer->tile, rasterizer->tile->area);
}
