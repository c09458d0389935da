/* Axis-aligned boxes, for building trees. The fourth lane of a corner means nothing. */
#pragma once

#include <math.h>

#include "rays/layout.h"
#include "scoria/util/simd.h"

struct box {
    vec4 low, high;
};

#define EMPTY_BOX ((struct box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

/* Both give `b` if either is NaN. */
static ALWAYS_INLINE vec4 vec4_min(vec4 a, vec4 b)
{
#if defined(X86)
    return _mm_min_ps(a, b);
#else
    return simd_min_float(a, b);
#endif
}

static ALWAYS_INLINE vec4 vec4_max(vec4 a, vec4 b)
{
#if defined(X86)
    return _mm_max_ps(a, b);
#else
    return simd_max_float(a, b);
#endif
}

static ALWAYS_INLINE bool vec3_is_finite(vec4 v)
{
    return (simd_bits(simd_abs_float(v) < INFINITY) & 7) == 7;
}

static ALWAYS_INLINE struct box box_join(struct box a, struct box b)
{
    return (struct box){vec4_min(a.low, b.low), vec4_max(a.high, b.high)};
}

static ALWAYS_INLINE struct box box_with_point(struct box box, vec4 point)
{
    return box_join(box, (struct box){point, point});
}

static ALWAYS_INLINE bool box_is_empty(struct box box)
{
    return box.low[0] > box.high[0];
}

static ALWAYS_INLINE float box_half_area(struct box box)
{
    vec4 size = box.high - box.low;
    return size[0] * (size[1] + size[2]) + size[1] * size[2];
}

static inline struct box child_box(const struct node *node, uint32_t child)
{
    const float(*planes)[2][NODE_WIDTH] = node->planes;
    return (struct box){{planes[0][0][child], planes[1][0][child], planes[2][0][child]},
                        {planes[0][1][child], planes[1][1][child], planes[2][1][child]}};
}
