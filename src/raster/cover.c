/* Coverage of a large shape within one tile, which is 8x8 stamps. */
#include "raster/quads.h"
#include "raster/shape.h"

#define TILE_STAMPS (TILE_SIZE / STAMP_SIZE)
#define BLOCKS_PER_STAMP (STAMP_SIZE / BLOCK_SIZE)
/* A box of so few stamps has hardly ever one that is full, or empty. */
#define MAX_UNCLASSIFIED_STAMPS 4

/* An edge that crosses the tile: sample s of pixel (x, y) is inside if a * x + b * y + c[s] >= 0.
 */
struct tile_edge {
    int32_t a, b;
    int32_t least_c, greatest_c;
    int32_t c[MAX_SAMPLES];
};

struct tile_edges {
    uint32_t count;
    struct tile_edge edges[MAX_SHAPE_EDGES];
};

/* A bit for each stamp of the tile, in reading order. */
struct stamp_sets {
    uint64_t touched, full;
};

/* The least and greatest that a * x + b * y gets in a square of `size` pixels. */
static ALWAYS_INLINE int32_t least_over(int32_t a, int32_t b, int32_t size)
{
    return (MIN(a, 0) + MIN(b, 0)) * (size - 1);
}

static ALWAYS_INLINE int32_t greatest_over(int32_t a, int32_t b, int32_t size)
{
    return (MAX(a, 0) + MAX(b, 0)) * (size - 1);
}

/* Keeps the edges that cross the tile. False if the tile is outside one. */
static ALWAYS_INLINE bool find_crossing_edges(struct tile_edges *crossing,
                                              const struct tile_rasterizer *rasterizer,
                                              const struct shape *shape, uint32_t samples)
{
    const struct raster_setup *setup = rasterizer->draw->setup;
    int64_t x = (int64_t)rasterizer->args.tile_x * SUBPIXELS;
    int64_t y = (int64_t)rasterizer->args.tile_y * SUBPIXELS;
    uint32_t count = 0;
    for (uint32_t i = 0; i < shape->edge_count; i++) {
        struct edge edge = shape->edges[i];
        struct tile_edge *out = &crossing->edges[count];
        int64_t least = INT64_MAX, greatest = INT64_MIN;
        for (uint32_t s = 0; s < samples; s++) {
            /* Whole pixels are the only steps, so the low bits cannot change a sign. */
            int64_t c = edge.a * (x + setup->sample_x[s]) + edge.b * (y + setup->sample_y[s]);
            c = (c + edge.c) >> SUBPIXEL_BITS;
            least = MIN(least, c);
            greatest = MAX(greatest, c);
            out->c[s] = (int32_t)c;
        }
        if (greatest + greatest_over(edge.a, edge.b, TILE_SIZE) < 0)
            return false;
        out->a = edge.a;
        out->b = edge.b;
        out->least_c = (int32_t)least;
        out->greatest_c = (int32_t)greatest;
        count += least + least_over(edge.a, edge.b, TILE_SIZE) < 0;
    }
    crossing->count = count;
    return true;
}

/* The part of a box that is in the tile, from the tile's corner. */
static struct box box_in_tile(const struct fragment_args *tile, struct box box)
{
    int32_t x = (int32_t)tile->tile_x, y = (int32_t)tile->tile_y;
    return (struct box){(int16_t)MAX(box.min_x - x, 0), (int16_t)MAX(box.min_y - y, 0),
                        (int16_t)MIN(box.max_x - x, TILE_SIZE - 1),
                        (int16_t)MIN(box.max_y - y, TILE_SIZE - 1)};
}

static uint64_t stamps_in_box(struct box box)
{
    uint32_t min_x = box.min_x / STAMP_SIZE, min_y = box.min_y / STAMP_SIZE;
    uint32_t max_x = box.max_x / STAMP_SIZE, max_y = box.max_y / STAMP_SIZE;
    uint64_t columns = ((2U << max_x) - (1U << min_x)) * UINT64_C(0x0101010101010101);
    return columns & UINT64_MAX << (min_y * TILE_STAMPS) &
           UINT64_MAX >> ((TILE_STAMPS - 1 - max_y) * TILE_STAMPS);
}

static struct stamp_sets classify_stamps(const struct tile_edges *crossing, uint64_t candidates)
{
    enum {
        PARTS = TILE_STAMPS * TILE_STAMPS / SIMD_LANES
    };
    vint outside[PARTS] = {0}, not_inside[PARTS] = {0};
    for (uint32_t i = 0; i < crossing->count; i++) {
        const struct tile_edge *edge = &crossing->edges[i];
        int32_t innermost = edge->greatest_c + greatest_over(edge->a, edge->b, STAMP_SIZE);
        int32_t outermost = edge->least_c + least_over(edge->a, edge->b, STAMP_SIZE);
        vint lane_values = (simd_lane_indices() % TILE_STAMPS * edge->a +
                            simd_lane_indices() / TILE_STAMPS * edge->b) *
                           STAMP_SIZE;
#pragma GCC unroll 16
        for (int32_t part = 0; part < PARTS; part++) {
            int32_t first = part * SIMD_LANES;
            vint values =
                lane_values +
                (first % TILE_STAMPS * edge->a + first / TILE_STAMPS * edge->b) * STAMP_SIZE;
            outside[part] |= values + innermost;
            not_inside[part] |= values + outermost;
        }
    }
    struct stamp_sets sets = {candidates, candidates};
#pragma GCC unroll 16
    for (uint32_t part = 0; part < PARTS; part++) {
        sets.touched &= ~((uint64_t)simd_bits(outside[part]) << (part * SIMD_LANES));
        sets.full &= ~((uint64_t)simd_bits(not_inside[part]) << (part * SIMD_LANES));
    }
    return sets;
}

static ALWAYS_INLINE vint cover_part(const struct tile_edges *crossing, vint x, vint y,
                                     uint32_t samples)
{
    struct quad_signs signs[MAX_SAMPLES];
    for (uint32_t s = 0; s < samples; s++)
        signs[s] = (struct quad_signs){0};
    for (uint32_t i = 0; i < crossing->count; i++) {
        const struct tile_edge *edge = &crossing->edges[i];
        vint a = simd_int(edge->a), b = simd_int(edge->b), values = a * x + b * y;
#pragma GCC unroll 4
        for (uint32_t s = 0; s < samples; s++)
            quad_signs_add_edge(&signs[s], values + edge->c[s], a, b);
    }
    vint coverage = simd_int(0);
#pragma GCC unroll 4
    for (uint32_t s = 0; s < samples; s++)
        coverage |= quad_signs_coverage(&signs[s]) << (4 * s);
    return coverage;
}

static ALWAYS_INLINE void add_partial_stamp(struct tile_rasterizer *rasterizer, uint32_t primitive,
                                            const struct tile_edges *crossing, int32_t x, int32_t y,
                                            uint32_t samples)
{
    quads_reserve(rasterizer, STAMP_QUADS);
#pragma GCC unroll 4
    for (uint32_t part = 0; part < STAMP_PARTS; part++) {
        vint coverage =
            cover_part(crossing, x + stamp_quad_x(part), y + stamp_quad_y(part), samples);
        quads_add_part(rasterizer, primitive, x | y << POSITION_Y_SHIFT, part, coverage);
    }
}

/* The shape is convex, so the full stamps of a row are side by side. */
static void add_full_stamps(struct tile_rasterizer *rasterizer, uint32_t primitive, uint64_t stamps)
{
    while (stamps) {
        uint32_t first = (uint32_t)__builtin_ctzll(stamps), row = first / TILE_STAMPS;
        uint64_t row_stamps = stamps & (uint64_t)low_bits(TILE_STAMPS) << (row * TILE_STAMPS);
        uint32_t block_count = (uint32_t)__builtin_popcountll(row_stamps) * BLOCKS_PER_STAMP;
        for (uint32_t y = row * STAMP_SIZE; y < (row + 1) * STAMP_SIZE; y += BLOCK_SIZE) {
            uint32_t position = first % TILE_STAMPS * STAMP_SIZE | y << POSITION_Y_SHIFT;
            quads_add_run(rasterizer, primitive, position, block_count);
        }
        stamps &= ~row_stamps;
    }
}

static ALWAYS_INLINE void cover_samples(struct tile_rasterizer *rasterizer, uint32_t primitive,
                                        const struct shape *shape, uint32_t samples)
{
    struct tile_edges crossing;
    if (!find_crossing_edges(&crossing, rasterizer, shape, samples))
        return;
    struct box box = box_in_tile(&rasterizer->args, shape->box);
    /* Stamps that start at the box's corner are fewer than those of the tile's grid. */
    int32_t left = box.min_x & ~1, top = box.min_y & ~1;
    int32_t columns = (box.max_x - left) / STAMP_SIZE + 1,
            rows = (box.max_y - top) / STAMP_SIZE + 1;
    if (columns * rows <= MAX_UNCLASSIFIED_STAMPS) {
        for (int32_t y = top; y <= box.max_y; y += STAMP_SIZE) {
            for (int32_t x = left; x <= box.max_x; x += STAMP_SIZE)
                add_partial_stamp(rasterizer, primitive, &crossing, x, y, samples);
        }
        return;
    }

    struct stamp_sets sets = classify_stamps(&crossing, stamps_in_box(box));
    for_each_bit(stamp, sets.touched & ~sets.full) {
        add_partial_stamp(rasterizer, primitive, &crossing,
                          (int32_t)(stamp % TILE_STAMPS) * STAMP_SIZE,
                          (int32_t)(stamp / TILE_STAMPS) * STAMP_SIZE, samples);
    }
    add_full_stamps(rasterizer, primitive, sets.full);
}

void cover_shape(struct tile_rasterizer *rasterizer, uint32_t primitive, const struct shape *shape)
{
    WITH_CONSTANT_SAMPLES(rasterizer->samples, cover_samples, rasterizer, primitive, shape);
}
