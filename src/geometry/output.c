/* What becomes of the last stage's primitives: counting, capture, culling, layers and viewports. */
#include "geometry/list.h"
#include "geometry/worker.h"

static void clip_or_outline(struct geometry_worker *worker, const struct primitive_list *list)
{
    uint32_t outside = 0;
    if (list->corner_count != worker->draw->setup->corner_count)
        outline_triangles(worker, list);
    else
        outside = FOR_ISA(worker->isa, clip_and_bin)(worker->binner, worker->draw, list);
    worker->counts[COUNTER_CLIPPER_PRIMITIVES] += list->count - outside;
}

/* A primitive is culled if one of its distances is negative at every corner. */
static bool is_culled(const struct distance_readers *distances, uint32_t primitive)
{
    for (uint32_t i = 0; i < distances->count; i++) {
        const struct slot_reader *reader = &distances->readers[i];
        if (*slot_read(reader, primitive, 0) < 0 && *slot_read(reader, primitive, 1) < 0 &&
            *slot_read(reader, primitive, 2) < 0)
            return true;
    }
    return false;
}

static bool writes(const struct geometry_worker *worker, enum io_slot slot)
{
    return worker->code->output->words[slot] != NO_WORD;
}

/* One word of each primitive's flat record; zero if the last stage does not write it. */
static void read_flat_words(uint32_t *restrict out, const struct geometry_worker *worker,
                            const struct primitive_list *list, enum io_slot slot)
{
    if (!writes(worker, slot)) {
        memset(out, 0, list->count * sizeof(*out));
        return;
    }
    const uint8_t *base = list->flat_records + worker->code->output->words[slot] * sizeof(*out);
    const uint32_t *offsets = list->flat_offsets;
#pragma GCC unroll 4
    for (uint32_t i = 0, count = list->count; i < count; i++)
        out[i] = *(const uint32_t *)(base + offsets[i]);
}

static void drop_culled(const struct geometry_worker *worker, const struct primitive_list *list)
{
    struct distance_readers distances;
    list_distances(&distances, list, worker->code, IO_CULL_DISTANCE);
    for (uint32_t i = 0; i < list->count && distances.count; i++) {
        if (is_culled(&distances, i))
            list->layers[i] = NO_LAYER;
    }
}

/* Turns the viewport indices in `viewport_offsets` into offsets. */
static void place_in_viewports(const struct geometry_worker *worker,
                               const struct primitive_list *list)
{
    uint32_t *layers = list->layers, *viewports = list->viewport_offsets;
    uint32_t viewport_count = worker->draw->setup->viewport_count;
    uint32_t layer_step = worker->code->layer_is_viewport_relative;
    for (uint32_t i = 0, count = list->count; i < count; i++) {
        bool exists = viewports[i] < viewport_count && layers[i] < MAX_FRAMEBUFFER_LAYERS;
        layers[i] = exists ? layers[i] + viewports[i] * layer_step : NO_LAYER;
        viewports[i] = exists ? viewports[i] * sizeof(struct viewport_transform) : 0;
    }
    fill_words(viewports + list->count, LANES, 0, 0);
}

static void flush_copies(struct geometry_worker *worker, struct primitive_list *copies)
{
    list_pad(copies);
    place_in_viewports(worker, copies);
    clip_or_outline(worker, copies);
    copies->count = 0;
}

/* Copies each primitive once for each viewport in its mask. */
static void broadcast_to_viewports(struct geometry_worker *worker,
                                   const struct primitive_list *list, const uint32_t *masks)
{
    uint32_t all_viewports = low_bits(worker->draw->setup->viewport_count);
    struct primitive_list copies = worker->broadcast;
    copies.corner_count = list->corner_count;
    copies.vertices = list->vertices;
    copies.flat_records = list->flat_records;
    list_repeat_first_corner(&copies);
    for (uint32_t i = 0; i < list->count; i++) {
        for_each_bit(viewport, masks[i] & all_viewports) {
            uint32_t copy = copies.count++;
            for (uint32_t c = 0; c < 3; c++)
                copies.corners[c][copy] = list->corners[c][i];
            copies.flat_offsets[copy] = list->flat_offsets[i];
            copies.ids[copy] = entry_or_zero(list->ids, i);
            copies.layers[copy] = list->layers[i];
            copies.viewport_offsets[copy] = (uint32_t)viewport;
            /* The stipple pattern cannot run on through several strips at once. */
            copies.continues_strip[copy] =
                masks[i] == 1U << viewport && entry_or_zero(list->continues_strip, i);
        }
        if (copies.count >= BATCH_PRIMITIVES)
            flush_copies(worker, &copies);
    }
    flush_copies(worker, &copies);
}

/* Adds what the shader chose for each primitive: its ID, layer and viewports, or none at all. */
static void route_primitives(struct geometry_worker *worker, struct primitive_list list)
{
    if (writes(worker, IO_PRIMITIVE_ID)) {
        list.ids = worker->routes.ids;
        read_flat_words(list.ids, worker, &list, IO_PRIMITIVE_ID);
    }
    list.layers = worker->routes.layers;
    /* OpenGL ignores the layer if there is only one, and Zink counts on the same from Vulkan. */
    if (worker->binner->grid.layers > 1)
        read_flat_words(list.layers, worker, &list, IO_LAYER);
    else
        memset(list.layers, 0, list.count * sizeof(*list.layers));
    drop_culled(worker, &list);

    uint32_t *viewports = worker->routes.viewport_offsets;
    if (writes(worker, IO_VIEWPORT_MASK)) {
        read_flat_words(viewports, worker, &list, IO_VIEWPORT_MASK);
        broadcast_to_viewports(worker, &list, viewports);
        return;
    }
    if (writes(worker, IO_VIEWPORT_INDEX)) {
        list.viewport_offsets = viewports;
        read_flat_words(viewports, worker, &list, IO_VIEWPORT_INDEX);
        place_in_viewports(worker, &list);
    }
    clip_or_outline(worker, &list);
}

static void rasterize_primitives(struct geometry_worker *worker, const struct primitive_list *list)
{
    if (writes(worker, IO_LAYER) || writes(worker, IO_VIEWPORT_INDEX) ||
        writes(worker, IO_VIEWPORT_MASK) || writes(worker, IO_PRIMITIVE_ID) ||
        worker->code->cull_distance_count)
        route_primitives(worker, *list);
    else
        clip_or_outline(worker, list);
}

void output_primitives(struct geometry_worker *worker, const struct primitive_list *list,
                       uint32_t stream)
{
    const struct draw *draw = worker->draw;
    worker->counts[COUNTER_PRIMITIVES_GENERATED + stream] += list->count;
    if (draw->captures)
        capture_primitives(worker, list, stream);
    if (draw->state->raster->discard || stream != draw->state->raster->stream)
        return;
    worker->counts[COUNTER_CLIPPER_INVOCATIONS] += list->count;
    if (draw->setup)
        rasterize_primitives(worker, list);
    else
        worker->counts[COUNTER_CLIPPER_PRIMITIVES] += list->count;
}
