/* Walks a tile's bin list in primitive order. */
#include "quads.h"
#include "shape.h"

static void enter_tile(struct tile_rasterizer *rasterizer, const struct tile *tile)
{
    struct fragment_args *args = &rasterizer->args;
    args->primitives = rasterizer->heap;
    args->tile_x = tile->x;
    args->tile_y = tile->y;
    args->layer = tile->layer;
    for (uint32_t i = 0; i < TARGET_COUNT; i++) {
        const struct surface *target = &tile->targets[i];
        args->targets[i] =
            (struct tile_target){target->base, (uint32_t)target->row_pitch, target->sample_pitch};
    }
    rasterizer->draw = NULL;
}

static void enter_draw(struct tile_rasterizer *rasterizer, const struct draw *draw)
{
    quads_shade(rasterizer);
    rasterizer->draw = draw;
    if (draw->clear)
        return;
    rasterizer->args.context.resources = draw->state->resources;
    rasterizer->args.context.view_index = draw->view_index;
    rasterizer->args.constants = draw->state->fragment_constants;
    rasterizer->args.multiview = draw->multiview;
}

static void clear_part_of_tile(const struct tile *tile, const struct attachment_clear *clear)
{
    fill_samples(&tile->targets[clear->target], tile_part(tile, clear->area), clear->texel);
}

static ALWAYS_INLINE void add_stamps(struct tile_rasterizer *rasterizer,
                                     const struct bin_entry *entry, uint32_t samples)
{
    quads_reserve(rasterizer, STAMP_QUADS);
#pragma GCC unroll 4
    for (uint32_t part = 0; part < STAMP_PARTS; part++) {
        vint shifts = stamp_quad_indices(part) >> 1 << 2, coverage = simd_int(0);
#pragma GCC unroll 4
        for (uint32_t s = 0; s < samples; s++)
            coverage |= (simd_word_pairs(entry->stamps[s]) >> shifts & 0xf) << (4 * s);
        quads_add_part(rasterizer, entry->primitive, entry->position, part, coverage);
    }
}

/* Another core may have written the primitive, and it is not shaded until the list is full. */
static ALWAYS_INLINE void prefetch_primitive(const uint8_t *primitive)
{
    __builtin_prefetch(primitive);
    __builtin_prefetch(primitive + CACHE_LINE_BYTES);
    __builtin_prefetch(primitive + 2 * CACHE_LINE_BYTES);
}

static ALWAYS_INLINE void draw_span(struct tile_rasterizer *rasterizer, const struct tile *tile,
                                    const struct bin_span *span, uint32_t samples)
{
    const uint8_t *heap = rasterizer->heap;
    const uint8_t *next = (const uint8_t *)(span + 1);
    for (uint32_t remaining = span->entry_count; remaining; remaining--) {
        const struct bin_entry *entry = (const struct bin_entry *)next;
        next += sizeof(*entry) + samples * sizeof(uint64_t);
        const struct draw *draw = &rasterizer->draws[entry->draw];
        if (draw != rasterizer->draw)
            enter_draw(rasterizer, draw);

        prefetch_primitive(heap + entry->primitive);
        if (entry->position != ENTRY_IS_SHAPE)
            add_stamps(rasterizer, entry, samples);
        else if (draw->clear)
            clear_part_of_tile(tile, draw->clear);
        else
            cover_shape(rasterizer, entry->primitive,
                        (const struct shape *)(heap + entry->stamps[0]));
    }
}

/* Returns the oldest span, which now links to the newer ones. */
static uint32_t reverse_spans(uint8_t *heap, uint32_t newest)
{
    uint32_t newer = 0;
    for (uint32_t offset = newest; offset;) {
        struct bin_span *span = (struct bin_span *)(heap + offset);
        uint32_t older = span->link;
        span->link = newer;
        newer = offset;
        offset = older;
    }
    return newer;
}

void THIS_ISA(rasterize_tile)(struct tile_rasterizer *rasterizer, const struct tile *tile,
                              uint32_t newest_span)
{
    enter_tile(rasterizer, tile);
    for (uint32_t offset = reverse_spans(rasterizer->heap, newest_span); offset;) {
        const struct bin_span *span = (const struct bin_span *)(rasterizer->heap + offset);
        WITH_CONSTANT_SAMPLES(rasterizer->samples, draw_span, rasterizer, tile, span);
        offset = span->link;
    }
    quads_shade(rasterizer);
}
