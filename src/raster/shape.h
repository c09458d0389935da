/*
 * Every point, line and triangle is rasterized as a convex shape: the samples that are inside all
 * of its edges. One that fits a stamp has its coverage worked out at set-up. A larger one is
 * stored, and each tile works out its own part.
 */
#pragma once

#include "scoria/raster/raster.h"

/* The scissor adds an edge where it cuts. */
#define MAX_SHAPE_EDGES (MAX_OWN_EDGES + 4)

/* A sample at (x, y) subpixels is inside if a * x + b * y + c is not negative. */
struct edge {
    int32_t a, b;
    int64_t c;
};

/* In pixels, inclusive. */
struct box {
    int16_t min_x, min_y, max_x, max_y;
};

/* Only the edges in use are stored. */
struct shape {
    struct box box; /* holds all that is covered */
    uint32_t edge_count;
    uint32_t unused;
    struct edge edges[MAX_SHAPE_EDGES];
};

/*
 * Enters a shape in each bin that it may touch. `primitive` is in the current segment, and is
 * copied if a new one has to be started.
 */
void bin_shape(struct binner *binner, const struct draw *draw, uint32_t primitive, uint32_t layer,
               const struct shape *shape);
