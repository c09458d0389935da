/* The set-up that points, lines and triangles share, a vector of them at a time. */
#pragma once

#include "raster/shape.h"
#include "scoria/raster/primitive_group.h"

struct screen_point {
    vint x, y; /* in subpixels */
    vfloat z, inverse_w;
};

/* Passes through (x, y). The inside is where (a, b) points. */
struct edge_group {
    vint a, b, x, y;
};

/* A `struct plane` for each lane. */
struct plane_group {
    vfloat at_origin, dx, dy;
};

struct shape_group {
    /* Given to shapes_cull. */
    vint min_x, min_y, max_x, max_y; /* in subpixels */
    struct edge_group edges[MAX_OWN_EDGES];

    /* Found by shapes_cull. */
    vint box[4], scissor[4]; /* in pixels: least x and y, then greatest, inclusive */
    vint origin_x, origin_y; /* in pixels: of the planes, and of the stamps */
    vint stamp_words[MAX_SAMPLES][2];
    uint32_t stamp_lanes;

    /* Given to shapes_bin. Only the depth is needed unless the fragment shader reads inputs. */
    vint back_facing; /* 0 or 1 */
    struct plane_group depth, inverse_w, weight1, weight2;
    vfloat w2;
};

#define shapes_cull THIS_ISA(shapes_cull)
#define shapes_bin THIS_ISA(shapes_bin)

/* Returns those of `lanes` that may cover a sample. */
uint32_t shapes_cull(struct shape_group *shapes, const struct primitive_group *group,
                     uint32_t lanes);
void shapes_bin(struct binner *binner, const struct shape_group *shapes,
                const struct primitive_group *group, uint32_t lanes);

#define shape_add_inputs THIS_ISA(shape_add_inputs)
/* Completes one lane's primitive, if the set-up `adds_inputs`. */
void shape_add_inputs(struct primitive *primitive, const struct shape_group *shapes,
                      const struct primitive_group *group, uint32_t lane);

static inline uint32_t shape_edge_count(const struct raster_setup *setup)
{
    return setup->corner_count == 3 ? 3 : 4;
}

/* Clamped, because rounding can put a clipped point just outside the guard band. */
static ALWAYS_INLINE vint snap_to_subpixel(vfloat position)
{
    return simd_min(simd_max(simd_round(position), simd_int(GUARD_BAND_MIN * SUBPIXELS)),
                    simd_int(GUARD_BAND_MAX * SUBPIXELS));
}

static ALWAYS_INLINE void project_corners(const struct primitive_group *group, uint32_t count,
                                          struct screen_point *points)
{
    vfloat scale[4], offset[4];
    group_load_viewport(group, offsetof(struct viewport_transform, scale), scale);
    group_load_viewport(group, offsetof(struct viewport_transform, offset), offset);
#pragma GCC unroll 3
    for (uint32_t i = 0; i < count; i++) {
        const struct clip_point *corner = &group->corners[i];
        vfloat inverse_w = 1.0f / corner->w;
        points[i].x = snap_to_subpixel(corner->x * inverse_w * scale[0] + offset[0]);
        points[i].y = snap_to_subpixel(corner->y * inverse_w * scale[1] + offset[1]);
        /* A true division, so that z = w lands exactly on the far plane. */
        points[i].z = corner->z / corner->w * scale[2] + offset[2];
        points[i].inverse_w = inverse_w;
    }
}

/* The plane with the given slopes per pixel, and `value` at (x, y) subpixels. */
static ALWAYS_INLINE struct plane_group plane_at(const struct shape_group *shapes, vint x, vint y,
                                                 vfloat value, vfloat dx, vfloat dy)
{
    vfloat to_origin = simd_to_float(shapes->origin_x * SUBPIXELS - x) * dx +
                       simd_to_float(shapes->origin_y * SUBPIXELS - y) * dy;
    return (struct plane_group){value + to_origin * (1.0f / SUBPIXELS), dx, dy};
}

/* The edge from (x, y) in direction (dx, dy). With y down, the inside is on its right. */
static ALWAYS_INLINE struct edge_group edge_along(vint x, vint y, vint dx, vint dy)
{
    return (struct edge_group){-dy, dx, x, y};
}

/* A sample exactly on an edge is inside only if that is a left edge or a top edge. */
static ALWAYS_INLINE vint fill_rule_bias(const struct edge_group *edge)
{
    return (edge->a < 0) | ((edge->a == 0) & (edge->b < 0));
}

/* Moves the edge outwards by `subpixels` along both axes. */
static ALWAYS_INLINE struct edge_group edge_grown(struct edge_group edge, int32_t subpixels)
{
    edge.x -= simd_negate_if(edge.a < 0, simd_int(subpixels));
    edge.y -= simd_negate_if(edge.b < 0, simd_int(subpixels));
    return edge;
}

/* The specification's o = m * slopeFactor + r * constantFactor, clamped. */
static ALWAYS_INLINE vfloat depth_bias(const struct raster_setup *setup, vfloat slope,
                                       const struct screen_point *points, uint32_t count)
{
    const struct depth_bias *factors = &setup->state->depth_bias;
    vfloat unit = simd_float(setup->depth_unit);
    if (setup->depth_unit == 0) {
        vint largest_exponent = simd_int(0);
        for (uint32_t i = 0; i < count; i++)
            largest_exponent = simd_max(largest_exponent, (vint)points[i].z & 0x7f800000);
        unit = (vfloat)largest_exponent * 0x1p-23f;
    }
    vfloat bias = slope * factors->slope_factor + unit * factors->constant_factor;
    if (factors->clamp > 0)
        return simd_min_float(bias, simd_float(factors->clamp));
    if (factors->clamp < 0)
        return simd_max_float(bias, simd_float(factors->clamp));
    return bias;
}

/* A point or line that outlines a triangle takes the triangle's facing and depth bias. */
static ALWAYS_INLINE void inherit_from_triangle(struct shape_group *shapes,
                                                const struct primitive_group *group,
                                                const struct screen_point *points, uint32_t count)
{
    shapes->back_facing = group_load(group, group->list->back_facing);
    if (group->draw->setup->biases_depth) {
        vfloat slope = (vfloat)group_load(group, group->list->depth_slopes);
        shapes->depth.at_origin += depth_bias(group->draw->setup, slope, points, count);
    }
}
