/* Walks a tile's bin list in primitive order. */
#include "raster/quads.h"
#include "raster/shape.h"
#include "raster/winners.h"

/* Another core, or main memory, has the bins: a tile asks for them well before it needs them. */
#define RANGES_AHEAD 12
#define RANGE_PREFETCH_BYTES 1024
#define ENTRIES_AHEAD 16
#define CHUNK_BYTES 8192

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
    rasterizer->tile = tile;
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

static ALWAYS_INLINE void draw_entry(struct tile_rasterizer *rasterizer, const struct tile *tile,
                                     const struct bin_entry *entry, uint32_t samples)
{
    const struct draw *draw = &rasterizer->draws[entry->draw];
    if (UNLIKELY(draw != rasterizer->draw))
        winners_enter_draw(rasterizer, draw);
    if (entry->position != ENTRY_IS_SHAPE)
        add_stamps(rasterizer, entry, samples);
    else if (draw->clear)
        clear_part_of_tile(tile, draw->clear);
    else
        cover_shape(rasterizer, entry->primitive,
                    (const struct shape *)(rasterizer->heap + entry->stamps[0]));
}

/* A tile's entries are spread over many segments. They are copied together a chunk at a time. */
struct entry_reader {
    const uint8_t *heap;
    uint32_t entry_bytes;
    const struct entry_range *range, *end;
    uint32_t taken; /* of `range` */
};

static ALWAYS_INLINE void prefetch_range(const struct entry_reader *reader,
                                         const struct entry_range *range)
{
    if (range >= reader->end)
        return;
    uint32_t bytes = MIN(range->count * reader->entry_bytes, RANGE_PREFETCH_BYTES);
    const uint8_t *first = reader->heap + range->first;
    for (uint32_t i = 0; i < bytes; i += CACHE_LINE_BYTES)
        prefetch_line(first + i);
    prefetch_line(first + bytes - 1);
}

/* Returns the new end of the chunk. Copies in whole cache lines, so it writes past that. */
static ALWAYS_INLINE uint8_t *read_entries(struct entry_reader *reader, uint8_t *out, uint32_t room)
{
    uint32_t entry_bytes = reader->entry_bytes;
    while (room && reader->range < reader->end) {
        prefetch_range(reader, reader->range + RANGES_AHEAD);
        uint32_t count = MIN(reader->range->count - reader->taken, room);
        const uint8_t *in = reader->heap + reader->range->first + reader->taken * entry_bytes;
        for (uint32_t i = 0; i < count * entry_bytes; i += CACHE_LINE_BYTES)
            memcpy(out + i, in + i, CACHE_LINE_BYTES);
        out += count * entry_bytes;
        room -= count;
        reader->taken += count;
        if (reader->taken == reader->range->count) {
            reader->range++;
            reader->taken = 0;
        }
    }
    return out;
}

/* Most primitives fit in this, with the shape that follows a large one. */
static ALWAYS_INLINE void prefetch_primitive(const uint8_t *heap, const uint8_t *entry)
{
    const uint8_t *primitive = heap + ((const struct bin_entry *)entry)->primitive;
    prefetch_line(primitive);
    prefetch_line(primitive + CACHE_LINE_BYTES);
    prefetch_line(primitive + 2 * CACHE_LINE_BYTES);
    prefetch_line(primitive + 3 * CACHE_LINE_BYTES - VEC4_BYTES);
}

static ALWAYS_INLINE void draw_list(struct tile_rasterizer *rasterizer, const struct tile *tile,
                                    const struct bin_list *list, uint32_t samples)
{
    const uint32_t entry_bytes = sizeof(struct bin_entry) + samples * sizeof(uint64_t);
    const uint8_t *heap = rasterizer->heap;
    struct entry_reader reader = {heap, entry_bytes, list->ranges,
                                  list->ranges + list->range_count};
    for (uint32_t i = 0; i < RANGES_AHEAD; i++)
        prefetch_range(&reader, reader.range + i);

    alignas(CACHE_LINE_BYTES) uint8_t chunk[CHUNK_BYTES + CACHE_LINE_BYTES];
    while (reader.range < reader.end) {
        const uint8_t *end = read_entries(&reader, chunk, CHUNK_BYTES / entry_bytes);
        const uint8_t *ahead = chunk;
        for (uint32_t i = 0; i < ENTRIES_AHEAD && ahead < end; i++, ahead += entry_bytes)
            prefetch_primitive(heap, ahead);
        for (const uint8_t *entry = chunk; entry < end;
             entry += entry_bytes, ahead += entry_bytes) {
            if (ahead < end)
                prefetch_primitive(heap, ahead);
            draw_entry(rasterizer, tile, (const struct bin_entry *)entry, samples);
        }
    }
}

void THIS_ISA(rasterize_tile)(struct tile_rasterizer *rasterizer, const struct tile *tile,
                              const struct bin_list *list)
{
    enter_tile(rasterizer, tile);
    WITH_CONSTANT_SAMPLES(rasterizer->samples, draw_list, rasterizer, tile, list);
    winners_shade(rasterizer);
}
