/* Point set-up: a square around the vertex. */
#include "raster/shape_group.h"

static vfloat point_sizes(const struct primitive_group *group)
{
    const struct primitive_list *list = group->list;
    uint32_t word = group->draw->setup->layout->words[IO_POINT_SIZE];
    if (word == NO_WORD)
        return simd_float(1);
    bool is_own = io_set_has(&group->draw->state->pre_raster->per_primitive, IO_POINT_SIZE);
    const uint8_t *records = is_own ? list->flat_records : list->vertices;
    const uint32_t *offsets = is_own ? list->flat_offsets : list->corners[0];
    vfloat size = simd_gather(records + word * sizeof(float), offsets + group->first);
    return simd_min_float(simd_max_float(size, simd_float(0)), simd_float(MAX_POINT_SIZE));
}

static void outline(struct shape_group *shapes, const struct screen_point *centre, vfloat size)
{
    vint radius = simd_round(size * (SUBPIXELS / 2.0f));
    vint zero = simd_int(0), one = simd_int(1);
    shapes->min_x = centre->x - radius;
    shapes->min_y = centre->y - radius;
    shapes->max_x = centre->x + radius;
    shapes->max_y = centre->y + radius;
    shapes->edges[0] = edge_along(shapes->min_x, shapes->min_y, one, zero);
    shapes->edges[1] = edge_along(shapes->max_x, shapes->min_y, zero, one);
    shapes->edges[2] = edge_along(shapes->max_x, shapes->max_y, -one, zero);
    shapes->edges[3] = edge_along(shapes->min_x, shapes->max_y, zero, -one);
}

void bin_points(struct binner *binner, const struct primitive_group *group, uint32_t lanes)
{
    struct screen_point centre;
    project_corners(group, 1, &centre);
    vfloat size = point_sizes(group);

    struct shape_group shapes;
    outline(&shapes, &centre, size);
    lanes = shapes_cull(&shapes, group, lanes);
    if (!lanes)
        return;

    /* The weights are PointCoord, over w. */
    vfloat zero = simd_float(0), half = 0.5f * centre.inverse_w, slope = centre.inverse_w / size;
    shapes.depth = (struct plane_group){centre.z, zero, zero};
    shapes.inverse_w = (struct plane_group){centre.inverse_w, zero, zero};
    shapes.weight1 = plane_at(&shapes, centre.x, centre.y, half, slope, zero);
    shapes.weight2 = plane_at(&shapes, centre.x, centre.y, half, zero, slope);
    shapes.w2 = group->w2;
    inherit_from_triangle(&shapes, group, &centre, 1);
    shapes_bin(binner, &shapes, group, lanes);
}
