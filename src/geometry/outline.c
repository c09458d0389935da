/*
 * The line and point polygon modes. Facing and depth slope are found before clipping, from
 * homogeneous coordinates, and each edge or corner is then clipped on its own.
 */
#include <math.h>

#include "geometry/list.h"
#include "geometry/worker.h"

struct orientation {
    bool back_facing;
    float depth_slope;
};

/* Of the matrix whose rows are two components and the w of each corner. */
static double determinant(const float *const p[3], uint32_t a, uint32_t b)
{
    double sum = 0;
    for (uint32_t i = 0; i < 3; i++) {
        const float *next = p[(i + 1) % 3], *last = p[(i + 2) % 3];
        sum += p[i][3] * ((double)next[a] * last[b] - (double)last[a] * next[b]);
    }
    return sum;
}

static struct orientation orient(const struct raster_setup *setup, const float *const corners[3],
                                 uint32_t viewport_offset)
{
    const float *scale = setup->viewports[viewport_offset / sizeof(*setup->viewports)].scale;
    double area = determinant(corners, 0, 1), screen_area = area * scale[0] * scale[1];
    bool front_is_clockwise = setup->state->front_face == VK_FRONT_FACE_CLOCKWISE;
    struct orientation result = {!(front_is_clockwise ? screen_area > 0 : screen_area < 0), 0};
    if (setup->biases_depth && area != 0) {
        double dx = determinant(corners, 2, 1) / scale[0],
               dy = determinant(corners, 0, 2) / scale[1];
        result.depth_slope = (float)(fmax(fabs(dx), fabs(dy)) * fabs(scale[2] / area) * SUBPIXELS);
    }
    return result;
}

static void add_outline(struct primitive_list *outline, const struct primitive_list *triangles,
                        uint32_t triangle, struct orientation orientation)
{
    for (uint32_t side = 0; side < 3; side++) {
        uint32_t i = outline->count++;
        for (uint32_t c = 0; c < outline->corner_count; c++)
            outline->corners[c][i] = triangles->corners[(side + c) % 3][triangle];
        outline->flat_offsets[i] = triangles->flat_offsets[triangle];
        outline->ids[i] = entry_or_zero(triangles->ids, triangle);
        outline->layers[i] = entry_or_zero(triangles->layers, triangle);
        outline->viewport_offsets[i] = entry_or_zero(triangles->viewport_offsets, triangle);
        outline->continues_strip[i] = side;
        outline->back_facing[i] = orientation.back_facing;
        outline->depth_slopes[i] = orientation.depth_slope;
    }
}

static void flush_outline(struct geometry_worker *worker, struct primitive_list *outline)
{
    list_pad(outline);
    FOR_ISA(worker->isa, clip_and_bin)(worker->binner, worker->draw, outline);
    outline->count = 0;
}

void outline_triangles(struct geometry_worker *worker, const struct primitive_list *triangles)
{
    const struct raster_setup *setup = worker->draw->setup;
    struct slot_reader position = list_slot(triangles, worker->code, IO_POSITION);
    struct primitive_list outline = worker->outlined;
    outline.corner_count = setup->corner_count;
    outline.vertices = triangles->vertices;
    outline.flat_records = triangles->flat_records;
    list_repeat_first_corner(&outline);

    for (uint32_t i = 0; i < triangles->count; i++) {
        const float *corners[3] = {slot_read(&position, i, 0), slot_read(&position, i, 1),
                                   slot_read(&position, i, 2)};
        struct orientation orientation =
            orient(setup, corners, entry_or_zero(triangles->viewport_offsets, i));
        VkCullModeFlags face =
            orientation.back_facing ? VK_CULL_MODE_BACK_BIT : VK_CULL_MODE_FRONT_BIT;
        if (!(setup->state->cull_mode & face))
            add_outline(&outline, triangles, i, orientation);
        if (outline.count >= BATCH_PRIMITIVES)
            flush_outline(worker, &outline);
    }
    flush_outline(worker, &outline);
}
