/*
 * Tests one ray against all triangles of a leaf, by the method of Woop, Benthin and Wald,
 * "Watertight Ray/Triangle Intersection". Two triangles work out the edge that they share from the
 * same products, so they agree on which side of it the ray passes. Nothing here may be fused.
 */
#pragma once

#include "rays/walker.h"
#include "rays/wide.h"

/* Which side of the edge opposite corner i the ray passes, from the projected corners. */
#define EDGE_SIDE(x, y, i) \
    ((x)[((i) + 2) % 3] * (y)[((i) + 1) % 3] - (y)[((i) + 2) % 3] * (x)[((i) + 1) % 3])

struct triangle_hits {
    uint32_t bits;
    wfloat t;
    wfloat u, v, total; /* the barycentrics are the first two over the total */
};

/* The corners, as the ray sees them: it passes through (0, 0). */
struct projection {
    wfloat x[3], y[3], z[3];
};

/*
 * Which side of the edge opposite `corner` the ray passes, where floats cannot tell. A ray right
 * through it counts as passing just beside, so that exactly one of two neighbours is hit.
 */
static inline double exact_side(const struct projection *p, uint32_t corner, uint32_t lane)
{
    uint32_t from = (corner + 2) % 3, to = (corner + 1) % 3;
    double from_x = p->x[from][lane], from_y = p->y[from][lane];
    double to_x = p->x[to][lane], to_y = p->y[to][lane];
    double side = from_x * to_y - from_y * to_x;
    return side != 0 ? side : from_y != to_y ? from_y - to_y : to_x - from_x;
}

/* Rows are read a whole vector at a time. What lies beyond a short one is still in the tree. */
static ALWAYS_INLINE struct projection project(const struct triangle_ray *ray, const float *rows,
                                               uint32_t count)
{
    struct projection p;
#pragma GCC unroll 3
    for (uint32_t i = 0; i < 3; i++) {
        const float *corner = rows + 3 * i * count;
        p.z[i] = *(const wfloat *)(corner + ray->axes[2] * count) - ray->origin[2];
        p.x[i] = *(const wfloat *)(corner + ray->axes[0] * count) - ray->origin[0] -
                 ray->shear[0] * p.z[i];
        p.y[i] = *(const wfloat *)(corner + ray->axes[1] * count) - ray->origin[1] -
                 ray->shear[1] * p.z[i];
    }
    return p;
}

static __attribute__((noinline, cold)) uint32_t missed_on_edges(const struct triangle_ray *ray,
                                                                const float *rows, uint32_t count,
                                                                uint32_t doubtful)
{
    struct projection p = project(ray, rows, count);
    uint32_t missed = 0;
    for_each_bit(lane, doubtful) {
        double a = exact_side(&p, 0, lane), b = exact_side(&p, 1, lane),
               c = exact_side(&p, 2, lane);
        if (!(a > 0 && b > 0 && c > 0) && !(a < 0 && b < 0 && c < 0))
            missed |= 1U << lane;
    }
    return missed;
}

/* False if none is hit that the walker has yet to try. Leaving early would only mispredict. */
static ALWAYS_INLINE bool hit_triangles(const struct walker *walker, const float *rows,
                                        uint32_t count, struct triangle_hits *hits)
{
    struct projection p = project(&walker->triangle_ray, rows, count);
    wfloat u = EDGE_SIDE(p.x, p.y, 0), v = EDGE_SIDE(p.x, p.y, 1), w = EDGE_SIDE(p.x, p.y, 2);
    /* Above zero if the ray passes all three edges on one side, and zero if it may touch one. */
    wfloat margin = wide_max(wide_min(wide_min(u, v), w), -wide_max(wide_max(u, v), w));
    uint32_t bits = wide_at_most(WIDE(0), margin) & walker->untried & ((1U << count) - 1);

    wfloat total = u + v + w;
    wfloat t = (u * p.z[0] + v * p.z[1] + w * p.z[2]) / total * walker->triangle_ray.shear[2];

    uint32_t outside = wide_at_most(t, WIDE(walker->t_min)) | wide_at_most(WIDE(walker->t_max), t);
    bits &= wide_at_most(t, t) & ~outside;
    uint32_t doubtful = bits & wide_at_most(margin, WIDE(0));
    if (UNLIKELY(doubtful))
        bits &= ~missed_on_edges(&walker->triangle_ray, rows, count, doubtful);
    *hits = (struct triangle_hits){bits, t, v, w, total};
    return bits;
}
