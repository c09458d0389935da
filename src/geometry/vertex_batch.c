/* Assembles a batch of primitives, and runs the vertex shader once for each distinct vertex. */
#include "geometry/list.h"
#include "geometry/list_corners.h"
#include "geometry/worker.h"

/* Keeps a batch of large vertices within the cache. */
#define BATCH_RECORD_BYTES (512U << 10)

static uint32_t index_capacity(const struct pre_raster_code *code)
{
    return MIN(BATCH_INDICES, BATCH_RECORD_BYTES / code->vertex.output->stride_bytes);
}

bool reserve_vertex_batch(struct geometry_worker *worker)
{
    size_t stride_bytes = worker->code->vertex.output->stride_bytes;
    /* Collisions can at worst shade every vertex twice. */
    return scratch_reserve(&worker->vertices.records,
                           2 * (size_t)BATCH_RECORD_BYTES + LANES * stride_bytes);
}

/* Gives the first `count` of `span_vertices` their records, and replaces them by the offsets. */
static void add_vertices(struct geometry_worker *worker, uint32_t count, uint32_t instance)
{
    struct vertex_batch *batch = &worker->vertices;
    uint32_t stride_bytes = worker->code->vertex.output->stride_bytes;
    struct share_request request = {
        .vertices = batch->span_vertices,
        .count = count,
        .distinct = &batch->vertex_indices[batch->vertex_count],
        .first_offset = batch->vertex_count * stride_bytes,
        .stride_bytes = stride_bytes,
    };
    if (worker->draw->range.indexed) {
        count = FOR_ISA(worker->isa, share_vertices)(&batch->share_table, request);
    } else {
        memcpy(request.distinct, request.vertices, count * sizeof(uint32_t));
        fill_words(request.vertices, count, request.first_offset, stride_bytes);
    }
    fill_words(&batch->instance_indices[batch->vertex_count], count,
               worker->draw->range.first_instance + instance, 0);
    batch->vertex_count += count;
}

static bool stipples(const struct geometry_worker *worker)
{
    return worker->draw->setup && worker->draw->setup->stipples;
}

static void add_corners(struct geometry_worker *worker, const struct assembler *assembler,
                        const struct batched_span *batched)
{
    const struct primitive_list *list = &worker->vertices.list;
    const uint32_t *values = worker->vertices.span_vertices + batched->first_vertex;
    struct primitive_span rest = batched->span;
    uint32_t done = 0;
    if (assembler->step == assembler->corner_count)
        done = FOR_ISA(worker->isa, split_list_corners)(list, values, rest.count);
    rest.first += done;
    rest.count -= done;
    if (rest.count)
        span_corners(assembler, &rest, values + (size_t)done * assembler->step, list->corners,
                     list->count + done);
}

static void add_primitives(struct geometry_worker *worker, const struct assembler *assembler,
                           const struct batched_span *batched)
{
    const struct primitive_span *span = &batched->span;
    struct primitive_list *list = &worker->vertices.list;
    add_corners(worker, assembler, batched);
    fill_words(&list->ids[list->count], span->count, span->first_id, 1);
    if (stipples(worker)) {
        bool is_strip = assembler->step == 1;
        fill_words(&list->continues_strip[list->count], span->count, is_strip * span->first,
                   is_strip);
    }
    list->count += span->count;
    if (span->first == 0)
        worker->counts[COUNTER_INPUT_VERTICES] += span->run_length;
}

/* Adds spans of the current instance, within the limits. They share their vertices. */
static void add_instance(struct geometry_worker *worker, struct assembler *assembler,
                         uint32_t max_primitives, uint32_t max_vertices)
{
    struct vertex_batch *batch = &worker->vertices;
    uint32_t instance = assembler->instance, span_count = 0, vertex_count = 0;
    while (assembler->instance == instance && max_primitives &&
           vertex_count + assembler->step <= max_vertices) {
        uint32_t room = (max_vertices - vertex_count) / assembler->step;
        struct batched_span *batched = &batch->spans[span_count++];
        batched->span = assembler_next(assembler, MIN(room, max_primitives));
        batched->first_vertex = vertex_count;
        vertex_count +=
            span_vertex_indices(assembler, &batched->span, batch->span_vertices + vertex_count);
        max_primitives -= batched->span.count;
    }
    add_vertices(worker, vertex_count, instance);
    for (uint32_t i = 0; i < span_count; i++)
        add_primitives(worker, assembler, &batch->spans[i]);
}

/* How much of a batch something takes, or how much of it is left. */
struct extent {
    uint32_t primitives, vertices;
    uint64_t input_vertices; /* as queries count them */
};

static struct extent batch_extent(const struct geometry_worker *worker)
{
    return (struct extent){worker->vertices.list.count, worker->vertices.vertex_count,
                           worker->counts[COUNTER_INPUT_VERTICES]};
}

/* Appends copies of the `length` words before `end`, each `increase` above the one before. */
static void repeat_words(uint32_t *end, uint32_t length, uint32_t copies, uint32_t increase)
{
    for (const uint32_t *from = end - length, *stop = from + (size_t)length * copies; from < stop;)
        *end++ = *from++ + increase;
}

/* The batch ends with a whole instance, from `start` on. Adds as many more like it as fit. */
static void repeat_instance(struct geometry_worker *worker, struct assembler *assembler,
                            struct extent start, struct extent limit)
{
    struct vertex_batch *batch = &worker->vertices;
    struct primitive_list *list = &batch->list;
    uint32_t primitives = list->count - start.primitives;
    uint32_t vertices = batch->vertex_count - start.vertices;
    uint32_t vertex_room = limit.vertices - MIN(batch->vertex_count, limit.vertices);
    uint32_t copies = MIN((limit.primitives - list->count) / primitives, vertex_room / vertices);
    copies = (uint32_t)assembler_skip(assembler, (uint64_t)copies * primitives) / primitives;

    repeat_words(&batch->vertex_indices[batch->vertex_count], vertices, copies, 0);
    repeat_words(&batch->instance_indices[batch->vertex_count], vertices, copies, 1);
    for (uint32_t c = 0; c < list->corner_count; c++)
        repeat_words(&list->corners[c][list->count], primitives, copies,
                     vertices * worker->code->vertex.output->stride_bytes);
    repeat_words(&list->ids[list->count], primitives, copies, 0);
    if (stipples(worker))
        repeat_words(&list->continues_strip[list->count], primitives, copies, 0);
    batch->vertex_count += copies * vertices;
    list->count += copies * primitives;
    worker->counts[COUNTER_INPUT_VERTICES] +=
        copies * (worker->counts[COUNTER_INPUT_VERTICES] - start.input_vertices);
}

static void assemble_batch(struct geometry_worker *worker, struct assembler *assembler,
                           uint32_t max_count)
{
    struct vertex_batch *batch = &worker->vertices;
    batch->vertex_count = batch->list.count = 0;
    batch->list.corner_count = assembler->corner_count;
    batch->list.vertices = batch->records.data;
    struct extent limit = {max_count, index_capacity(worker->code) - SPAN_EXTRA_VERTICES};
    while (!assembler_is_done(assembler) && batch->list.count < limit.primitives &&
           batch->vertex_count + assembler->step <= limit.vertices) {
        struct extent start = batch_extent(worker);
        bool starts_instance = assembler->next_id == 0;
        add_instance(worker, assembler, limit.primitives - start.primitives,
                     limit.vertices - start.vertices);
        if (starts_instance && assembler->next_id == 0 && !assembler_is_done(assembler))
            repeat_instance(worker, assembler, start, limit);
    }
}

void shade_vertex_batch(struct geometry_worker *worker, struct assembler *assembler,
                        uint32_t max_count)
{
    struct vertex_batch *batch = &worker->vertices;
    assemble_batch(worker, assembler, max_count);
    list_pad(&batch->list);

    uint32_t count = batch->vertex_count;
    fill_words(&batch->vertex_indices[count], LANES, batch->vertex_indices[count - 1], 0);
    fill_words(&batch->instance_indices[count], LANES, batch->instance_indices[count - 1], 0);
    const struct draw_range *range = &worker->draw->range;
    struct vertex_args arguments = {
        .context = worker->context,
        .buffers = worker->draw->state->vertex_buffers,
        .vertex_indices = batch->vertex_indices,
        .instance_indices = batch->instance_indices,
        .count = count,
        .base_vertex = assembler->index_base,
        .base_instance = range->first_instance,
        .draw_index = range->draw_index,
        .output = batch->records.data,
    };
    stage_run(worker->code->vertex.function, &arguments.context, 0);
    worker->counts[COUNTER_INPUT_PRIMITIVES] += batch->list.count;
    worker->counts[COUNTER_VERTEX_INVOCATIONS] += count;
}
