/* Triangle set-up: facing, culling, edges and planes. */
#include "raster/shape_group.h"

#define WIDEN(value) __builtin_convertvector(value, vdouble)
#define NARROW(value) __builtin_convertvector(value, vfloat)

/*
 * The sides from the first corner to the other two, in subpixels. Their products need 50 bits: the
 * area's sign has to be exact, and in a long sliver the terms of a plane nearly cancel.
 */
struct sides {
    vdouble x1, y1, x2, y2;
    vdouble doubled_area; /* positive if clockwise with y down */
};

/* The screen-space weights of the second and third corner, as planes. */
struct weight_planes {
    vdouble at_origin[2], dx[2], dy[2];
};

static ALWAYS_INLINE void measure_sides(struct sides *sides, const struct screen_point p[3])
{
    sides->x1 = WIDEN(p[1].x - p[0].x);
    sides->y1 = WIDEN(p[1].y - p[0].y);
    sides->x2 = WIDEN(p[2].x - p[0].x);
    sides->y2 = WIDEN(p[2].y - p[0].y);
    sides->doubled_area = sides->x1 * sides->y2 - sides->x2 * sides->y1;
}

static uint32_t unculled_lanes(VkCullModeFlags cull_mode, vint back_facing)
{
    uint32_t back = simd_bits(back_facing);
    return (cull_mode & VK_CULL_MODE_BACK_BIT ? 0 : back) |
           (cull_mode & VK_CULL_MODE_FRONT_BIT ? 0 : ~back);
}

static ALWAYS_INLINE struct edge_group edge_between(const struct screen_point *from,
                                                    const struct screen_point *to, vint reversed)
{
    return edge_along(from->x, from->y, simd_negate_if(reversed, to->x - from->x),
                      simd_negate_if(reversed, to->y - from->y));
}

static void outline(struct shape_group *shapes, const struct screen_point p[3],
                    vint counter_clockwise)
{
    shapes->min_x = simd_min(simd_min(p[0].x, p[1].x), p[2].x);
    shapes->min_y = simd_min(simd_min(p[0].y, p[1].y), p[2].y);
    shapes->max_x = simd_max(simd_max(p[0].x, p[1].x), p[2].x);
    shapes->max_y = simd_max(simd_max(p[0].y, p[1].y), p[2].y);
    shapes->edges[0] = edge_between(&p[0], &p[1], counter_clockwise);
    shapes->edges[1] = edge_between(&p[1], &p[2], counter_clockwise);
    shapes->edges[2] = edge_between(&p[2], &p[0], counter_clockwise);
}

/* (x, y) is the origin, in subpixels from the first corner. */
static ALWAYS_INLINE void find_barycentrics(struct weight_planes *b, const struct sides *sides,
                                            vint x, vint y)
{
    vdouble scale = 1.0 / sides->doubled_area, pixel_scale = scale * SUBPIXELS;
    b->at_origin[0] = (WIDEN(x) * sides->y2 - WIDEN(y) * sides->x2) * scale;
    b->at_origin[1] = (WIDEN(y) * sides->x1 - WIDEN(x) * sides->y1) * scale;
    b->dx[0] = sides->y2 * pixel_scale;
    b->dx[1] = -sides->y1 * pixel_scale;
    b->dy[0] = -sides->x2 * pixel_scale;
    b->dy[1] = sides->x1 * pixel_scale;
}

static ALWAYS_INLINE struct plane_group plane_through(const struct weight_planes *b, vfloat value0,
                                                      vfloat value1, vfloat value2)
{
    vdouble first = WIDEN(value0), d1 = WIDEN(value1) - first, d2 = WIDEN(value2) - first;
    return (struct plane_group){
        NARROW(first + (d1 * b->at_origin[0] + d2 * b->at_origin[1])),
        NARROW(d1 * b->dx[0] + d2 * b->dx[1]),
        NARROW(d1 * b->dy[0] + d2 * b->dy[1]),
    };
}

static ALWAYS_INLINE void fit_planes(struct shape_group *shapes,
                                     const struct primitive_group *group,
                                     const struct screen_point p[3], const struct sides *sides)
{
    const struct raster_setup *setup = group->draw->setup;
    struct weight_planes b;
    find_barycentrics(&b, sides, shapes->origin_x * SUBPIXELS - p[0].x,
                      shapes->origin_y * SUBPIXELS - p[0].y);
    shapes->depth = plane_through(&b, p[0].z, p[1].z, p[2].z);
    if (setup->biases_depth) {
        vfloat slope =
            simd_max_float(simd_abs_float(shapes->depth.dx), simd_abs_float(shapes->depth.dy));
        shapes->depth.at_origin += depth_bias(setup, slope, p, 3);
    }
    if (!setup->reads_inputs)
        return;

    const struct clip_point *c = group->corners;
    vfloat q0 = p[0].inverse_w, q1 = p[1].inverse_w, q2 = p[2].inverse_w;
    shapes->inverse_w = plane_through(&b, q0, q1, q2);
    shapes->weight1 = plane_through(&b, c[0].weight1 * q0, c[1].weight1 * q1, c[2].weight1 * q2);
    shapes->weight2 = plane_through(&b, c[0].weight2 * q0, c[1].weight2 * q1, c[2].weight2 * q2);
    shapes->w2 = group->w2;
}

void bin_triangles(struct binner *binner, const struct primitive_group *group, uint32_t lanes)
{
    const struct raster_state *state = group->draw->setup->state;
    struct screen_point points[3];
    project_corners(group, 3, points);

    struct sides sides;
    measure_sides(&sides, points);
    vfloat area = NARROW(sides.doubled_area);
    vint counter_clockwise = (vint)area >> 31;
    vint back_facing =
        state->front_face == VK_FRONT_FACE_CLOCKWISE ? counter_clockwise : ~counter_clockwise;
    lanes &= simd_bits(area != 0) & unculled_lanes(state->cull_mode, back_facing);
    if (!lanes)
        return;

    struct shape_group shapes;
    outline(&shapes, points, counter_clockwise);
    lanes = shapes_cull(&shapes, group, lanes);
    if (!lanes)
        return;

    shapes.back_facing = back_facing & 1;
    fit_planes(&shapes, group, points, &sides);
    shapes_bin(binner, &shapes, group, lanes);
}
