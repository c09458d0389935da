/* Finds what a vector of shapes may cover, and exactly what the small ones do. */
#include "raster/shape_group.h"
#include "raster/stamp.h"

static ALWAYS_INLINE vint edge_value(const struct edge_group *edge, vint x, vint y)
{
    return edge->a * (x - edge->x) + edge->b * (y - edge->y) + fill_rule_bias(edge);
}

/* How many of a stamp's four columns or rows of quads any of `lanes` reaches. */
static ALWAYS_INLINE uint32_t quads_reached(vint last_pixel, uint32_t lanes)
{
    return 1 + ((simd_bits(last_pixel > 1) & lanes) != 0) +
           ((simd_bits(last_pixel > 3) & lanes) != 0) + ((simd_bits(last_pixel > 5) & lanes) != 0);
}

struct stamp_window {
    vint x, y;              /* of the first pixel's sample, in subpixels */
    uint32_t columns, rows; /* of quads */
};

static ALWAYS_INLINE void cover_window(const struct edge_group *edges, uint32_t edge_count,
                                       const struct stamp_window *window, vint words[2])
{
    vint row_start[MAX_OWN_EDGES], step_x[MAX_OWN_EDGES], step_y[MAX_OWN_EDGES];
#pragma GCC unroll 4
    for (uint32_t i = 0; i < edge_count; i++) {
        /* Whole pixels are the only steps, so the low bits cannot change a sign. */
        row_start[i] = edge_value(&edges[i], window->x, window->y) >> SUBPIXEL_BITS;
        step_x[i] = edges[i].a;
        step_y[i] = edges[i].b;
    }
    vint even = simd_int(0), odd = simd_int(0);
    for (uint32_t row = 0; row < window->rows; row++) {
#pragma GCC unroll 4
        for (uint32_t column = 0; column < 4; column++) {
            if (column == window->columns)
                break;
            struct quad_signs signs = {0};
#pragma GCC unroll 4
            for (uint32_t i = 0; i < edge_count; i++)
                quad_signs_add_edge(&signs, row_start[i] + step_x[i] * (int32_t)(2 * column),
                                    step_x[i], step_y[i]);
            vint nibble = quad_signs_coverage(&signs) << (row * 8 + column / 2 * 4);
            *(column % 2 ? &odd : &even) |= nibble;
        }
#pragma GCC unroll 4
        for (uint32_t i = 0; i < edge_count; i++)
            row_start[i] += step_y[i] * 2;
    }
    words[0] = even;
    words[1] = odd;
}

/* Returns the lanes that cover something. */
static uint32_t cover_stamps(struct shape_group *shapes, const struct raster_setup *setup)
{
    vint x = shapes->origin_x, y = shapes->origin_y;
    struct stamp_window window = {
        .columns = quads_reached(shapes->box[2] - x, shapes->stamp_lanes),
        .rows = quads_reached(shapes->box[3] - y, shapes->stamp_lanes),
    };
    vint any = simd_int(0);
    for (uint32_t sample = 0; sample < setup->samples; sample++) {
        vint *words = shapes->stamp_words[sample];
        window.x = x * SUBPIXELS + setup->sample_x[sample];
        window.y = y * SUBPIXELS + setup->sample_y[sample];
        if (shape_edge_count(setup) == 3)
            cover_window(shapes->edges, 3, &window, words);
        else
            cover_window(shapes->edges, 4, &window, words);
        any |= words[0] | words[1];
    }
    return simd_bits(any != 0);
}

/*
 * The grown edges of a sharp corner meet far away, so the shape's own bounds cut it as a scissor
 * does. That takes bounds which reach past the scissor on every side.
 */
static void make_conservative(struct shape_group *shapes, const struct raster_setup *setup,
                              vint scissor[4])
{
    for (uint32_t i = 0; i < shape_edge_count(setup); i++)
        shapes->edges[i] = edge_grown(shapes->edges[i], setup->growth);
    const int32_t before = SUBPIXELS / 2 - 1 - setup->growth, after = setup->growth - SUBPIXELS / 2;
    scissor[0] = simd_max(scissor[0], (shapes->min_x + before) >> SUBPIXEL_BITS);
    scissor[1] = simd_max(scissor[1], (shapes->min_y + before) >> SUBPIXEL_BITS);
    scissor[2] = simd_min(scissor[2], (shapes->max_x + after) >> SUBPIXEL_BITS);
    scissor[3] = simd_min(scissor[3], (shapes->max_y + after) >> SUBPIXEL_BITS);

    const int32_t margin = setup->growth + 2 * SUBPIXELS;
    shapes->min_x -= margin;
    shapes->min_y -= margin;
    shapes->max_x += margin;
    shapes->max_y += margin;
}

uint32_t shapes_cull(struct shape_group *shapes, const struct primitive_group *group,
                     uint32_t lanes)
{
    const struct raster_setup *setup = group->draw->setup;
    vfloat loaded[4];
    group_load_viewport(group, offsetof(struct viewport_transform, scissor), loaded);
    memcpy(shapes->scissor, loaded, sizeof(loaded));
    if (UNLIKELY(setup->growth))
        make_conservative(shapes, setup, shapes->scissor);
    vint left = shapes->scissor[0], top = shapes->scissor[1];
    vint right = shapes->scissor[2], bottom = shapes->scissor[3];

    /* The pixels with a sample inside the bounds. The fill rule leaves out the far sides. */
    int32_t before = SUBPIXELS - 1 - setup->greatest_sample_offset;
    int32_t after = setup->least_sample_offset + 1;
    vint min_x = (shapes->min_x + before) >> SUBPIXEL_BITS;
    vint min_y = (shapes->min_y + before) >> SUBPIXEL_BITS;
    vint max_x = (shapes->max_x - after) >> SUBPIXEL_BITS;
    vint max_y = (shapes->max_y - after) >> SUBPIXEL_BITS;

    vint is_empty = (simd_min(max_x, right) - simd_max(min_x, left)) |
                    (simd_min(max_y, bottom) - simd_max(min_y, top));
    lanes &= ~simd_bits(is_empty);
    if (!lanes)
        return 0;

    shapes->box[0] = min_x;
    shapes->box[1] = min_y;
    shapes->box[2] = max_x;
    shapes->box[3] = max_y;
    /* The origin ignores the scissor, so that a scissor never changes a pixel's value. */
    shapes->origin_x = simd_max(min_x, simd_int(0)) & ~1;
    shapes->origin_y = simd_max(min_y, simd_int(0)) & ~1;

    vint is_cut = (min_x - left) | (min_y - top) | (right - max_x) | (bottom - max_y);
    vint is_large =
        ((min_x & ~1) + (STAMP_SIZE - 1) - max_x) | ((min_y & ~1) + (STAMP_SIZE - 1) - max_y);
    shapes->stamp_lanes = lanes & ~simd_bits(is_cut | is_large);
    if (shapes->stamp_lanes)
        lanes &= ~shapes->stamp_lanes | cover_stamps(shapes, setup);
    return lanes;
}
