/* Triangle set-up: facing, culling, edges and planes. */
#include "shape_group.h"

/* The sides from the first corner to the other two, divided by twice the area, per pixel. */
struct gradients {
    vfloat x1, y1, x2, y2;
};

/* Positive if clockwise with y down. The products need 50 bits, and the sign must be exact. */
static vfloat doubled_area(const struct screen_point p[3])
{
    vdouble x1 = __builtin_convertvector(p[1].x - p[0].x, vdouble);
    vdouble y1 = __builtin_convertvector(p[1].y - p[0].y, vdouble);
    vdouble x2 = __builtin_convertvector(p[2].x - p[0].x, vdouble);
    vdouble y2 = __builtin_convertvector(p[2].y - p[0].y, vdouble);
    return __builtin_convertvector(x1 * y2 - x2 * y1, vfloat);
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

static ALWAYS_INLINE struct plane_group plane_through(const struct gradients *g, vfloat value0,
                                                      vfloat value1, vfloat value2)
{
    vfloat d1 = value1 - value0, d2 = value2 - value0;
    return (struct plane_group){value0, d1 * g->y2 - d2 * g->y1, d2 * g->x1 - d1 * g->x2};
}

static void fit_planes(struct shape_group *shapes, const struct primitive_group *group,
                       const struct screen_point p[3], vfloat area)
{
    const struct raster_setup *setup = group->draw->setup;
    vfloat scale = (float)SUBPIXELS / area;
    struct gradients g = {
        simd_to_float(p[1].x - p[0].x) * scale,
        simd_to_float(p[1].y - p[0].y) * scale,
        simd_to_float(p[2].x - p[0].x) * scale,
        simd_to_float(p[2].y - p[0].y) * scale,
    };
    shapes->anchor_x = p[0].x;
    shapes->anchor_y = p[0].y;
    shapes->depth = plane_through(&g, p[0].z, p[1].z, p[2].z);
    if (setup->biases_depth) {
        vfloat slope =
            simd_max_float(simd_abs_float(shapes->depth.dx), simd_abs_float(shapes->depth.dy));
        shapes->depth.at_anchor += depth_bias(setup, slope, p, 3);
    }
    if (!setup->reads_inputs)
        return;

    const struct clip_point *c = group->corners;
    vfloat q0 = p[0].inverse_w, q1 = p[1].inverse_w, q2 = p[2].inverse_w;
    shapes->inverse_w = plane_through(&g, q0, q1, q2);
    shapes->weight1 = plane_through(&g, c[0].weight1 * q0, c[1].weight1 * q1, c[2].weight1 * q2);
    shapes->weight2 = plane_through(&g, c[0].weight2 * q0, c[1].weight2 * q1, c[2].weight2 * q2);
}

void bin_triangles(struct binner *binner, const struct primitive_group *group, uint32_t lanes)
{
    const struct raster_state *state = group->draw->setup->state;
    struct screen_point points[3];
    project_corners(group, 3, points);

    vfloat area = doubled_area(points);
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
    fit_planes(&shapes, group, points, area);
    shapes_bin(binner, &shapes, group, lanes);
}
