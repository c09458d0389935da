/*
 * Tests a vector of primitives at a time against the clip volume. Nearly all are wholly inside or
 * outside; the rest go through the clipper, and their pieces are set up as a vector of their own.
 */
#include "geometry/clipper.h"
#include "geometry/list.h"
#include "geometry/worker.h"
#include "scoria/raster/primitive_group.h"

struct clip_inputs {
    struct slot_reader position;
    struct distance_readers distances;
    uint32_t layer_count;
};

/* The members of this have a bit for each lane of the group. */
struct verdict {
    uint32_t inside, outside;
};

static ALWAYS_INLINE void bin_group(struct binner *binner, const struct primitive_group *group,
                                    uint32_t lanes, uint32_t corner_count)
{
    if (corner_count == 3)
        bin_triangles(binner, group, lanes);
    else if (corner_count == 2)
        bin_lines(binner, group, lanes);
    else
        bin_points(binner, group, lanes);
}

static ALWAYS_INLINE void load_corners(struct primitive_group *group,
                                       const struct slot_reader *position, uint32_t corner_count)
{
#pragma GCC unroll 3
    for (uint32_t c = 0; c < corner_count; c++) {
        vfloat loaded[4];
        simd_load_vec4s(position->base, position->offsets[c] + group->first, loaded);
        struct clip_point *corner = &group->corners[c];
        corner->x = loaded[0];
        corner->y = loaded[1];
        corner->z = loaded[2];
        corner->w = loaded[3];
    }
    group->w1 = group->corners[corner_count > 1 ? 1 : 0].w;
    group->w2 = group->corners[corner_count > 2 ? 2 : 0].w;
}

/* Each argument has the lanes in which one corner is on the inner side of a plane. */
static ALWAYS_INLINE void add_plane(struct verdict *verdict, uint32_t first, uint32_t second,
                                    uint32_t third)
{
    verdict->inside &= first & second & third;
    verdict->outside |= ~(first | second | third);
}

/* For each plane, the lanes in which the point is on its inner side. NaN is outside. */
static ALWAYS_INLINE void test_point(uint32_t holds[VOLUME_PLANES], const struct clip_point *p,
                                     const vfloat bounds[4], float near_plane)
{
    holds[PLANE_LEAST_X] = simd_at_most_bits(bounds[0] * p->w, p->x);
    holds[PLANE_LEAST_Y] = simd_at_most_bits(bounds[1] * p->w, p->y);
    holds[PLANE_GREATEST_X] = simd_at_most_bits(p->x, bounds[2] * p->w);
    holds[PLANE_GREATEST_Y] = simd_at_most_bits(p->y, bounds[3] * p->w);
    holds[PLANE_W] = simd_at_most_bits(simd_float(LEAST_W), p->w);
    holds[PLANE_NEAR] = simd_at_most_bits(near_plane * p->w, p->z);
    holds[PLANE_FAR] = simd_at_most_bits(p->z, p->w);
}

static ALWAYS_INLINE struct verdict test_volume(const struct primitive_group *group,
                                                uint32_t corner_count)
{
    const struct raster_setup *setup = group->draw->setup;
    vfloat bounds[4];
    group_load_viewport(group, offsetof(struct viewport_transform, clip_bounds), bounds);
    uint32_t holds[3][VOLUME_PLANES];
#pragma GCC unroll 3
    for (uint32_t c = 0; c < 3; c++)
        test_point(holds[c], &group->corners[c < corner_count ? c : 0], bounds, setup->near_plane);

    struct verdict verdict = {UINT32_MAX, 0};
#pragma GCC unroll 7
    for (uint32_t plane = 0; plane < VOLUME_PLANES; plane++) {
        if (plane_is_used(setup, plane))
            add_plane(&verdict, holds[0][plane], holds[1][plane], holds[2][plane]);
    }
    return verdict;
}

static void test_distances(struct verdict *verdict, const struct distance_readers *distances,
                           uint32_t first)
{
    for (uint32_t i = 0; i < distances->count; i++) {
        const struct slot_reader *reader = &distances->readers[i];
        uint32_t holds[3];
        for (uint32_t c = 0; c < 3; c++)
            holds[c] = simd_at_most_bits(simd_float(0),
                                         simd_gather(reader->base, reader->offsets[c] + first));
        add_plane(verdict, holds[0], holds[1], holds[2]);
    }
}

static void read_polygon(struct clip_polygon *polygon, const struct clip_inputs *inputs,
                         uint32_t primitive, uint32_t corner_count)
{
    polygon->count = corner_count;
    polygon->distance_count = inputs->distances.count;
    for (uint32_t c = 0; c < corner_count; c++) {
        const float *p = slot_read(&inputs->position, primitive, c);
        polygon->corners[c] = (struct clip_corner){{p[0], p[1], p[2], p[3]}, c == 1, c == 2};
        for (uint32_t i = 0; i < inputs->distances.count; i++)
            polygon->corners[c].distances[i] =
                *slot_read(&inputs->distances.readers[i], primitive, c);
    }
}

static void set_lane(struct clip_point *point, uint32_t lane, const struct clip_corner *corner)
{
    point->x[lane] = (float)corner->position[0];
    point->y[lane] = (float)corner->position[1];
    point->z[lane] = (float)corner->position[2];
    point->w[lane] = (float)corner->position[3];
    point->weight1[lane] = (float)corner->weight1;
    point->weight2[lane] = (float)corner->weight2;
}

/* Clips one lane's line or triangle. A clipped triangle is drawn as a fan. */
static void clip_lane(struct binner *binner, const struct primitive_group *group,
                      const struct clip_inputs *inputs, uint32_t lane)
{
    const struct primitive_list *list = group->list;
    const struct raster_setup *setup = group->draw->setup;
    struct primitive_group pieces = *group;
    pieces.first += lane;
    pieces.step = 0;
    pieces.w1 = simd_float(group->w1[lane]);
    pieces.w2 = simd_float(group->w2[lane]);

    struct clip_polygon polygon;
    uint32_t viewport_offset = list->viewport_offsets ? list->viewport_offsets[pieces.first] : 0;
    read_polygon(&polygon, inputs, pieces.first, list->corner_count);
    clip_polygon(&polygon, setup, &setup->viewports[viewport_offset / sizeof(*setup->viewports)]);

    uint32_t piece_count = polygon.count ? polygon.count - (list->corner_count - 1) : 0;
    for (uint32_t first = 0; first < piece_count; first += SIMD_LANES) {
        uint32_t count = MIN(piece_count - first, SIMD_LANES);
        for (uint32_t i = 0; i < count; i++) {
            for (uint32_t c = 0; c < list->corner_count; c++)
                set_lane(&pieces.corners[c], i, &polygon.corners[c ? first + i + c : 0]);
        }
        bin_group(binner, &pieces, low_bits(count), list->corner_count);
    }
}

/* Lanes that need clipping take their turn between the others, to keep primitive order. */
static void bin_in_order(struct binner *binner, const struct primitive_group *group,
                         const struct clip_inputs *inputs, uint32_t lanes, uint32_t crossing)
{
    while (lanes) {
        uint32_t whole = lanes_before_first(lanes, crossing);
        if (whole)
            bin_group(binner, group, whole, group->list->corner_count);
        lanes &= ~whole;
        if (lanes)
            clip_lane(binner, group, inputs, (uint32_t)__builtin_ctz(lanes));
        lanes &= lanes - 1;
    }
}

static ALWAYS_INLINE uint32_t clip_list(struct binner *binner, struct primitive_group *group,
                                        const struct clip_inputs *inputs, uint32_t corner_count)
{
    uint32_t outside_count = 0;
    for (uint32_t first = 0, count = group->list->count; first < count; first += SIMD_LANES) {
        group->first = first;
        load_corners(group, &inputs->position, corner_count);
        struct verdict verdict = test_volume(group, corner_count);
        if (inputs->distances.count)
            test_distances(&verdict, &inputs->distances, first);
        if (group->list->layers)
            verdict.outside |=
                simd_bits((vuint)group_load(group, group->list->layers) >= inputs->layer_count);

        uint32_t lanes = low_bits(MIN(count - first, SIMD_LANES));
        outside_count += (uint32_t)__builtin_popcount(lanes & verdict.outside);
        lanes &= ~verdict.outside;
        if (UNLIKELY(lanes & ~verdict.inside))
            bin_in_order(binner, group, inputs, lanes, ~verdict.inside);
        else if (lanes)
            bin_group(binner, group, lanes, corner_count);
    }
    return outside_count;
}

uint32_t THIS_ISA(clip_and_bin)(struct binner *binner, const struct draw *draw,
                                const struct primitive_list *list)
{
    struct clip_inputs inputs;
    inputs.layer_count = draw->multiview ? 1 : binner->grid.layers;
    inputs.position = list_slot(list, draw->state->pre_raster, IO_POSITION);
    list_distances(&inputs.distances, list, draw->state->pre_raster, IO_CLIP_DISTANCE);

    struct primitive_group group;
    group.draw = draw;
    group.list = list;
    group.step = 1;
    for (uint32_t c = 0; c < 3; c++) {
        group.corners[c].weight1 = simd_float(c == 1);
        group.corners[c].weight2 = simd_float(c == 2);
    }
    if (list->corner_count == 3)
        return clip_list(binner, &group, &inputs, 3);
    return clip_list(binner, &group, &inputs, list->corner_count == 2 ? 2 : 1);
}
