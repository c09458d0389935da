/* What becomes of the last stage's primitives: counting, capture, culling, layers and viewports. */
#include "list.h"
#include "worker.h"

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

/* Where the outputs that route a primitive are in its flat record. */
struct route_words {
    uint32_t layer, viewport_index, viewport_mask, primitive_id;
};

static uint32_t viewports_of(const uint32_t *flat, const struct route_words *words)
{
    if (words->viewport_mask != NO_WORD)
        return flat[words->viewport_mask];
    if (words->viewport_index == NO_WORD)
        return 1;
    return flat[words->viewport_index] < MAX_VIEWPORTS ? 1U << flat[words->viewport_index] : 0;
}

static void flush_routed(struct geometry_worker *worker, struct primitive_list routed,
                         uint32_t count)
{
    const uint16_t *words = worker->code->output->words;
    routed.count = count;
    if (words[IO_VIEWPORT_INDEX] == NO_WORD && words[IO_VIEWPORT_MASK] == NO_WORD)
        routed.viewport_offsets = NULL;
    list_pad(&routed);
    list_repeat_first_corner(&routed);
    if (count)
        clip_or_outline(worker, &routed);
}

/* Copies each primitive once for each of its viewports. A layer or viewport that does not exist
 * gets nothing. */
static void route_primitives(struct geometry_worker *worker, const struct primitive_list *list,
                             struct route_words words)
{
    const struct geometry_code *code = worker->code;
    struct distance_readers cull_distances;
    list_distances(&cull_distances, list, code, IO_CULL_DISTANCE);
    uint32_t all_viewports = low_bits(worker->draw->setup->viewport_count);
    uint32_t layer_count = worker->draw->multiview ? 1 : worker->binner->grid.layers;
    bool stipples = worker->draw->setup->stipples && list->continues_strip;

    struct primitive_list routed = worker->routed;
    routed.corner_count = list->corner_count;
    routed.vertices = list->vertices;
    routed.flat_records = list->flat_records;
    routed.continues_strip = stipples ? routed.continues_strip : NULL;
    uint32_t count = 0;
    for (uint32_t i = 0; i < list->count; i++) {
        if (cull_distances.count && is_culled(&cull_distances, i))
            continue;
        const uint32_t *flat = (const uint32_t *)(list->flat_records + list->flat_offsets[i]);
        uint32_t layer = words.layer == NO_WORD ? 0 : flat[words.layer];
        uint32_t id = words.primitive_id != NO_WORD ? flat[words.primitive_id]
                      : list->ids                   ? list->ids[i]
                                                    : 0;
        for_each_bit(viewport, viewports_of(flat, &words) & all_viewports) {
            for (uint32_t c = 0; c < 3; c++)
                routed.corners[c][count] = list->corners[c][i];
            routed.flat_offsets[count] = list->flat_offsets[i];
            routed.ids[count] = id;
            routed.layers[count] = layer + (code->layer_is_viewport_relative ? viewport : 0);
            routed.viewport_offsets[count] = viewport * sizeof(struct viewport_transform);
            if (stipples)
                routed.continues_strip[count] = list->continues_strip[i];
            count += routed.layers[count] < layer_count;
        }
        if (count >= BATCH_PRIMITIVES) {
            flush_routed(worker, routed, count);
            count = 0;
        }
    }
    flush_routed(worker, routed, count);
}

static void rasterize_primitives(struct geometry_worker *worker, const struct primitive_list *list)
{
    const uint16_t *words = worker->code->output->words;
    struct route_words route = {words[IO_LAYER], words[IO_VIEWPORT_INDEX], words[IO_VIEWPORT_MASK],
                                words[IO_PRIMITIVE_ID]};
    bool has_routing_output =
        (route.layer & route.viewport_index & route.viewport_mask & route.primitive_id) != NO_WORD;
    if (has_routing_output || worker->code->cull_distance_count)
        route_primitives(worker, list, route);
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
