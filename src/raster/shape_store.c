/* Writes the shapes that survive culling into the bins: a struct primitive each, and its entries.
 */
#include "raster/shape_group.h"
#include "raster/stamp.h"

#define HEADER_VEC4S (sizeof(struct primitive) / VEC4_BYTES)
/* A stamp can lie across the corner of four tiles. */
#define MAX_STAMP_ENTRIES 4

#define WRITE_AHEAD_BYTES 4096

enum crossing {
    CROSSES_RIGHT = 1,
    CROSSES_DOWN = 2,
};

/* What each lane stores, worked out for all of them at once. */
struct lane_data {
    vfloat header[HEADER_VEC4S][4]; /* transposed */
    vint layers, bins, positions, crossings;
    uint32_t primitive_bytes;
    const struct shape_group *shapes;
};

static ALWAYS_INLINE void pack_plane(vfloat rows[4], const struct plane_group *plane,
                                     vfloat fourth_word)
{
    vfloat packed[4] = {plane->at_origin, plane->dx, plane->dy, fourth_word};
    simd_transpose_fours(packed);
    memcpy(rows, packed, sizeof(packed));
}

static void pack_headers(struct lane_data *data, const struct shape_group *shapes,
                         const struct primitive_group *group)
{
    vuint viewport =
        (vuint)group_load(group, group->list->viewport_offsets) / sizeof(struct viewport_transform);
    vint placement = shapes->origin_x << PLACEMENT_X_SHIFT | shapes->origin_y << PLACEMENT_Y_SHIFT |
                     shapes->back_facing | (vint)(viewport << PLACEMENT_VIEWPORT_SHIFT);
    pack_plane(data->header[0], &shapes->depth, (vfloat)placement);
    if (!group->draw->setup->reads_inputs)
        return;
    pack_plane(data->header[1], &shapes->inverse_w, (vfloat)group_load(group, group->list->ids));
    pack_plane(data->header[2], &shapes->weight1, group->w1);
    pack_plane(data->header[3], &shapes->weight2, shapes->w2);
}

static void prepare_lanes(struct lane_data *data, const struct bin_grid *grid,
                          const struct shape_group *shapes, const struct primitive_group *group)
{
    pack_headers(data, shapes, group);
    data->shapes = shapes;
    data->primitive_bytes = group->draw->setup->primitive_bytes;
    vint x = shapes->origin_x, y = shapes->origin_y;
    vint column = x >> TILE_SIZE_LOG2, row = y >> TILE_SIZE_LOG2;
    data->layers = group_load(group, group->list->layers) + (int32_t)group->draw->view_index;
    data->bins = (data->layers * (int32_t)grid->rows + row) * (int32_t)grid->columns + column;
    data->positions = (x & (TILE_SIZE - 1)) | (y & (TILE_SIZE - 1)) << POSITION_Y_SHIFT;
    data->crossings = ((shapes->box[2] >> TILE_SIZE_LOG2 != column) & CROSSES_RIGHT) |
                      ((shapes->box[3] >> TILE_SIZE_LOG2 != row) & CROSSES_DOWN);
}

/* The position comes first in a vertex, then the smooth varyings, then the flat ones. */
static ALWAYS_INLINE void write_inputs(uint8_t *record, const struct lane_data *data,
                                       const struct primitive_group *group, uint32_t lanes,
                                       size_t smooth)
{
    const struct primitive_list *list = group->list;
    const uint8_t *vertices = list->vertices + VEC4_BYTES;
    const uint32_t *c0 = list->corners[0] + group->first, *c1 = list->corners[1] + group->first;
    const uint32_t *c2 = list->corners[2] + group->first;
    size_t step = group->step, primitive_bytes = group->draw->setup->primitive_bytes;
    for_each_bit(lane, lanes) {
        vec4 *out = (vec4 *)record;
#pragma GCC unroll 4
        for (size_t i = 0; i < HEADER_VEC4S; i++)
            out[i] = simd_transposed_lane(data->header[i], lane);
        const vec4 *v0 = (const vec4 *)(vertices + c0[lane * step]);
        const vec4 *v1 = (const vec4 *)(vertices + c1[lane * step]);
        const vec4 *v2 = (const vec4 *)(vertices + c2[lane * step]);
#pragma GCC unroll 3
        for (size_t i = 0; i < smooth; i++) {
            vec4 first = v0[i], d1 = v1[i] - first, d2 = v2[i] - first;
            out[HEADER_VEC4S + i] = first;
            out[HEADER_VEC4S + smooth + i] = d1;
            out[HEADER_VEC4S + 2 * smooth + i] = d2;
        }
        record += primitive_bytes;
    }
}

static void write_flat_inputs(uint8_t *record, const struct primitive_group *group, uint32_t lanes)
{
    const struct raster_setup *setup = group->draw->setup;
    const struct primitive_list *list = group->list;
    size_t smooth = setup->layout->smooth_vec4s, flat = setup->layout->flat_vec4s;
    for_each_bit(lane, lanes) {
        uint32_t offset = list->flat_offsets[group->first + lane * group->step];
        const vec4 *provoking = (const vec4 *)(list->flat_records + offset) + 1 + smooth;
        vec4 *out = (vec4 *)record + HEADER_VEC4S + 3 * smooth;
        for (size_t i = 0; i < flat; i++)
            out[i] = provoking[i];
        record += setup->primitive_bytes;
    }
}

/* Writes the lanes' primitives one after another, in reserved memory. Returns the first's offset.
 */
static uint32_t write_primitives(struct binner *binner, const struct lane_data *data,
                                 const struct primitive_group *group, uint32_t lanes)
{
    const struct raster_setup *setup = group->draw->setup;
    uint32_t bytes = (uint32_t)__builtin_popcount(lanes) * setup->primitive_bytes;
    uint32_t first = binner_allocate(binner, bytes);
    uint8_t *record = binner->heap + first;
    for (uint32_t i = 0; i < bytes; i += CACHE_LINE_BYTES)
        prefetch_for_writing(record + WRITE_AHEAD_BYTES + i);
    if (!setup->reads_inputs) {
        vec4 *out = (vec4 *)record;
        for_each_bit(lane, lanes)
            *out++ = simd_transposed_lane(data->header[0], lane);
        return first;
    }
    switch (setup->layout->smooth_vec4s) {
    case 1:
        write_inputs(record, data, group, lanes, 1);
        break;
    case 2:
        write_inputs(record, data, group, lanes, 2);
        break;
    case 3:
        write_inputs(record, data, group, lanes, 3);
        break;
    default:
        write_inputs(record, data, group, lanes, setup->layout->smooth_vec4s);
    }
    if (setup->layout->flat_vec4s)
        write_flat_inputs(record, group, lanes);
    for_each_bit(lane, setup->adds_inputs ? lanes : 0) {
        shape_add_inputs((struct primitive *)record, data->shapes, group, lane);
        record += setup->primitive_bytes;
    }
    return first;
}

/* Enters a stamp in a neighbouring bin as well. */
static void repeat_entry(struct binner *binner, const struct bin_entry *entry, uint32_t bin,
                         int32_t position_step)
{
    struct bin_entry *copy = binner_add_entry(binner, bin);
    copy->primitive = entry->primitive;
    copy->draw = entry->draw;
    for (uint32_t i = 0; i < 2 * binner->grid.samples; i++)
        ((uint32_t *)copy->stamps)[i] = ((const uint32_t *)entry->stamps)[i];
    copy->position = (int16_t)(entry->position - position_step);
}

static void repeat_across_tiles(struct binner *binner, const struct bin_entry *entry, uint32_t bin,
                                uint32_t crossings)
{
    const int32_t right = TILE_SIZE, down = TILE_SIZE << POSITION_Y_SHIFT;
    if (crossings & CROSSES_RIGHT)
        repeat_entry(binner, entry, bin + 1, right);
    if (crossings & CROSSES_DOWN)
        repeat_entry(binner, entry, bin + binner->grid.columns, down);
    if (crossings == (CROSSES_RIGHT | CROSSES_DOWN))
        repeat_entry(binner, entry, bin + binner->grid.columns + 1, right + down);
}

static ALWAYS_INLINE void add_stamp_entries(struct binner *binner, const struct shape_group *shapes,
                                            const struct lane_data *data, uint32_t primitive,
                                            uint16_t draw, uint32_t lanes, uint32_t samples)
{
    const uint32_t entry_bytes = sizeof(struct bin_entry) + samples * sizeof(uint64_t);
    uint32_t count = binner->entry_count;
    for_each_bit(lane, lanes) {
        struct bin_entry *entry =
            (struct bin_entry *)((uint8_t *)binner->entries + (size_t)count * entry_bytes);
        binner->entry_bins[count++] = data->bins[lane];
        /* Member by member: a copy of a struct that was just changed in part would stall. */
        entry->primitive = primitive;
        entry->draw = draw;
        entry->position = (int16_t)data->positions[lane];
        primitive += data->primitive_bytes;
#pragma GCC unroll 8
        for (uint32_t i = 0; i < 2 * samples; i++)
            ((uint32_t *)entry->stamps)[i] = shapes->stamp_words[i / 2][i % 2][lane];
        if (UNLIKELY(data->crossings[lane])) {
            binner->entry_count = count;
            repeat_across_tiles(binner, entry, data->bins[lane], data->crossings[lane]);
            count = binner->entry_count;
        }
    }
    binner->entry_count = count;
}

static void bin_stamps(struct binner *binner, const struct shape_group *shapes,
                       const struct primitive_group *group, const struct lane_data *data,
                       uint32_t lanes)
{
    binner_reserve(binner, SIMD_LANES * data->primitive_bytes, SIMD_LANES * MAX_STAMP_ENTRIES);
    uint32_t primitive = write_primitives(binner, data, group, lanes);
    WITH_CONSTANT_SAMPLES(binner->grid.samples, add_stamp_entries, binner, shapes, data, primitive,
                          group->draw->index, lanes);
}

/* Cuts one side of the box, 0 to 3, to the scissor. An edge there keeps the cut exact. */
static ALWAYS_INLINE int16_t cut_side(struct shape *shape, const struct shape_group *shapes,
                                      uint32_t lane, uint32_t side)
{
    int32_t own = shapes->box[side][lane], limit = shapes->scissor[side][lane];
    int32_t inward = side < 2 ? 1 : -1;
    if (LIKELY((own - limit) * inward >= 0))
        return (int16_t)own;
    shape->edges[shape->edge_count++] = (struct edge){
        .a = side % 2 ? 0 : inward,
        .b = side % 2 ? inward : 0,
        .c = side < 2 ? -limit * SUBPIXELS : (limit + 1) * SUBPIXELS - 1,
    };
    return (int16_t)limit;
}

static void bin_large(struct binner *binner, const struct shape_group *shapes,
                      const struct primitive_group *group, const struct lane_data *data,
                      uint32_t lanes)
{
    const struct raster_setup *setup = group->draw->setup;
    uint32_t edge_count = shape_edge_count(setup);
    vint biases[MAX_OWN_EDGES];
    for (uint32_t i = 0; i < edge_count; i++)
        biases[i] = setup->growth ? simd_int(0) : fill_rule_bias(&shapes->edges[i]);

    for_each_bit(lane, lanes) {
        struct shape shape;
        for (uint32_t i = 0; i < edge_count; i++) {
            const struct edge_group *edge = &shapes->edges[i];
            int32_t a = edge->a[lane], b = edge->b[lane];
            int64_t c = biases[i][lane] - (int64_t)a * edge->x[lane] - (int64_t)b * edge->y[lane];
            shape.edges[i] = (struct edge){a, b, c};
        }
        shape.edge_count = edge_count;
        shape.box.min_x = cut_side(&shape, shapes, lane, 0);
        shape.box.min_y = cut_side(&shape, shapes, lane, 1);
        shape.box.max_x = cut_side(&shape, shapes, lane, 2);
        shape.box.max_y = cut_side(&shape, shapes, lane, 3);

        binner_reserve(binner, setup->primitive_bytes, 0);
        uint32_t primitive = write_primitives(binner, data, group, 1U << lane);
        bin_shape(binner, group->draw, primitive, data->layers[lane], &shape);
    }
}

void shapes_bin(struct binner *binner, const struct shape_group *shapes,
                const struct primitive_group *group, uint32_t lanes)
{
    struct lane_data data;
    prepare_lanes(&data, &binner->grid, shapes, group);
    /* Runs of each kind take turns, to keep primitive order. */
    while (lanes) {
        uint32_t stamps = lanes_before_first(lanes, ~shapes->stamp_lanes);
        if (stamps)
            bin_stamps(binner, shapes, group, &data, stamps);
        uint32_t large = lanes_before_first(lanes & ~stamps, shapes->stamp_lanes);
        if (large)
            bin_large(binner, shapes, group, &data, large);
        lanes &= ~(stamps | large);
    }
}
