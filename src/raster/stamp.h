/*
 * A stamp is one sample's coverage of 8x8 pixels: 16 quads of four bits. Quad q, in reading order,
 * is nibble q / 2 of 32-bit word q % 2, so that a broadcast stamp has lane q's quad in lane q.
 */
#pragma once

#include "scoria/util/simd.h"

#define STAMP_SIZE 8
#define STAMP_QUADS 16

/* Negative where a pixel of a quad is outside some edge, in reading order. */
struct quad_signs {
    vint pixels[4];
};

/* `value` is the edge function at the quad's first pixel, and the steps are for one pixel. */
static ALWAYS_INLINE void quad_signs_add_edge(struct quad_signs *signs, vint value, vint step_x,
                                              vint step_y)
{
    signs->pixels[0] |= value;
    signs->pixels[1] |= value + step_x;
    signs->pixels[2] |= value + step_y;
    signs->pixels[3] |= value + step_x + step_y;
}

static ALWAYS_INLINE vint quad_signs_coverage(const struct quad_signs *signs)
{
    return (~signs->pixels[0] >> 31 & 1) | (~signs->pixels[1] >> 31 & 2) |
           (~signs->pixels[2] >> 31 & 4) | (~signs->pixels[3] >> 31 & 8);
}

/* Calls an inline function whose last argument is the sample count: the usual ones as constants. */
#define WITH_CONSTANT_SAMPLES(samples, function, ...) \
    ((samples) == 1   ? function(__VA_ARGS__, 1)      \
     : (samples) == 4 ? function(__VA_ARGS__, 4)      \
                      : function(__VA_ARGS__, samples))
