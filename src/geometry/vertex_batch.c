/* Assembles a batch of primitives, and runs the vertex shader once for each distinct vertex. */
#include "list.h"
#include "worker.h"

/* Keeps a batch of large vertices within the cache. */
#define BATCH_RECORD_BYTES (512U << 10)

static uint32_t index_capacity(const struct geometry_code *code)
{
    return MIN(BATCH_INDICES, BATCH_RECORD_BYTES / code->vertex.output->stride_bytes);
}

bool reserve_vertex_batch(struct geometry_worker *worker)
{
    size_t stride_bytes = worker->code->vertex.output->stride_bytes;
    return scratch_reserve(&worker->vertices.records, BATCH_RECORD_BYTES + LANES * stride_bytes);
}

/*
 * Replaces each index by the offset of its record, adding those that the batch lacks. Vertices
 * numbered below `valid_from` are of another batch or instance. A collision only shades one twice.
 */
static void share_vertices(struct vertex_batch *batch, uint32_t count, uint32_t valid_from,
                           uint32_t stride_bytes)
{
    uint32_t first = batch->first_number, next = first + batch->vertex_count;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t index = batch->span_vertices[i];
        struct cached_vertex *entry = &batch->cache[index % VERTEX_CACHE_ENTRIES];
        uint32_t number = entry->number;
        uint32_t is_new = (entry->index != index) | (number < valid_from);
        /* No branch: on a real mesh it could not be predicted. */
        number ^= (number ^ next) & -is_new;
        batch->vertex_indices[next - first] = index;
        next += is_new;
        *entry = (struct cached_vertex){index, number};
        batch->span_vertices[i] = (number - first) * stride_bytes;
    }
    batch->vertex_count = next - first;
}

static void add_distinct_vertices(struct vertex_batch *batch, uint32_t count, uint32_t stride_bytes)
{
    memcpy(&batch->vertex_indices[batch->vertex_count], batch->span_vertices,
           count * sizeof(uint32_t));
    fill_words(batch->span_vertices, count, batch->vertex_count * stride_bytes, stride_bytes);
    batch->vertex_count += count;
}

static void add_primitives(struct geometry_worker *worker, const struct assembler *assembler,
                           const struct primitive_span *span)
{
    struct primitive_list *list = &worker->vertices.list;
    span_corners(assembler, span, worker->vertices.span_vertices, list->corners, list->count);
    fill_words(&list->ids[list->count], span->count, span->first_id, 1);
    if (worker->draw->setup && worker->draw->setup->stipples) {
        bool is_strip = assembler->step == 1;
        fill_words(&list->continues_strip[list->count], span->count, is_strip * span->first,
                   is_strip);
    }
    list->count += span->count;
    if (span->first == 0)
        worker->counts[COUNTER_INPUT_VERTICES] += span->run_length;
}

static void start_batch(struct vertex_batch *batch, const struct assembler *assembler)
{
    batch->first_number += batch->vertex_count;
    if (batch->first_number > UINT32_MAX - BATCH_INDICES) {
        memset(batch->cache, 0, sizeof(batch->cache));
        batch->first_number = 1;
    }
    batch->vertex_count = 0;
    batch->list.count = 0;
    batch->list.corner_count = assembler->corner_count;
    batch->list.vertices = batch->records.data;
}

static void assemble_batch(struct geometry_worker *worker, struct assembler *assembler,
                           uint32_t max_count)
{
    struct vertex_batch *batch = &worker->vertices;
    uint32_t stride_bytes = worker->code->vertex.output->stride_bytes;
    uint32_t capacity = index_capacity(worker->code) - SPAN_EXTRA_VERTICES;
    uint32_t instance = assembler->instance, valid_from = batch->first_number;
    while (!assembler_is_done(assembler) && batch->list.count < max_count &&
           batch->vertex_count + assembler->step <= capacity) {
        uint32_t room = (capacity - batch->vertex_count) / assembler->step;
        struct primitive_span span =
            assembler_next(assembler, MIN(room, max_count - batch->list.count));
        uint32_t first_new = batch->vertex_count;
        if (span.instance != instance) {
            instance = span.instance;
            valid_from = batch->first_number + first_new;
        }
        uint32_t count = span_vertex_indices(assembler, &span, batch->span_vertices);
        if (assembler->index_bytes)
            share_vertices(batch, count, valid_from, stride_bytes);
        else
            add_distinct_vertices(batch, count, stride_bytes);
        fill_words(&batch->instance_indices[first_new], batch->vertex_count - first_new,
                   worker->draw->range.first_instance + instance, 0);
        add_primitives(worker, assembler, &span);
    }
}

void shade_vertex_batch(struct geometry_worker *worker, struct assembler *assembler,
                        uint32_t max_count)
{
    struct vertex_batch *batch = &worker->vertices;
    start_batch(batch, assembler);
    assemble_batch(worker, assembler, max_count);
    list_pad(&batch->list);

    uint32_t count = batch->vertex_count;
    fill_words(&batch->vertex_indices[count], LANES, batch->vertex_indices[count - 1], 0);
    fill_words(&batch->instance_indices[count], LANES, batch->instance_indices[count - 1], 0);
    const struct draw_range *range = &worker->draw->range;
    worker->code->vertex.run(&(struct vertex_args){
        .context = worker->context,
        .buffers = worker->draw->state->vertex_buffers,
        .vertex_indices = batch->vertex_indices,
        .instance_indices = batch->instance_indices,
        .count = count,
        .base_vertex = assembler->index_base,
        .base_instance = range->first_instance,
        .draw_index = range->draw_index,
        .output = batch->records.data,
    });
    worker->counts[COUNTER_INPUT_PRIMITIVES] += batch->list.count;
    worker->counts[COUNTER_VERTEX_INVOCATIONS] += count;
}
