/*
 * How a pattern is laid out, on which its topology and its coordinates agree.
 *
 * The outer vertices come first. They go round from (0, 0) by way of (1, 0), and each side has the
 * corner that it starts from. A quad's inner vertices follow as rows of constant v; a triangle's as
 * rings, from the outside in, each going round in the same way. Isolines are just rows.
 */
#pragma once

#include "geometry/tessellator/tessellator.h"

/* Patterns are written a vector at a time, and so up to this far past their end. */
#define PATTERN_OVERRUN_BYTES 16

/* Indices of the levels. Outer ones are in the order of the sides; unused ones are zero. */
enum pattern_level {
    LEVEL_SIDES,
    LEVEL_INNER_U = LEVEL_SIDES + 4, /* a triangle's only inner level; the segments of an isoline */
    LEVEL_INNER_V,                   /* also the number of isolines */
    LEVEL_COUNT,
};

/* All that the topology depends on. */
struct pattern_shape {
    /* The inner ones are 1 only if all are: then the patch is not subdivided. */
    uint8_t segments[LEVEL_COUNT];
    uint8_t domain; /* enum tess_domain */
    uint8_t order;  /* enum primitive_order */
};

enum primitive_order {
    ORDER_POSITIVE_AREA, /* in (u, v); also lines */
    ORDER_NEGATIVE_AREA,
    ORDER_POINTS,
};

static inline uint32_t pattern_side_count(const struct pattern_shape *shape)
{
    return shape->domain == TESS_QUADS ? 4 : 3;
}

uint32_t pattern_vertex_count(const struct pattern_shape *shape);
/* Returns how many indices it wrote. */
uint32_t pattern_write_indices(const struct pattern_shape *shape, uint16_t *indices);
/* `levels` are clamped, and under equal spacing rounded too. */
void pattern_write_coordinates(const struct pattern_shape *shape, const float levels[LEVEL_COUNT],
                               float *u, float *v);
