/* The mesh stage. Workgroups run one after another, and their primitives gather in one list. */
#include "geometry/list.h"
#include "geometry/worker.h"
#include "scoria/util/simd.h"

/* The list is passed on while its records are still in the nearest cache but one. */
#define WAITING_RECORD_BYTES (48U << 10)

struct mesh_batch {
    struct geometry_worker *worker;
    const struct mesh_code *code;
    struct workgroup_args args;
    struct primitive_list list;
    uint32_t stride_bytes;
    uint32_t record_bytes;      /* that the list's workgroups have written */
    uint32_t vertex_room_bytes; /* that one workgroup may need */
};

static bool start_batch(struct mesh_batch *batch, struct geometry_worker *worker)
{
    const struct mesh_code *code = &worker->code->mesh;
    uint32_t stride_bytes = worker->code->output->stride_bytes;
    uint32_t vertex_room_bytes = (uint32_t)align_up(code->max_vertices, LANES) * stride_bytes;
    if (!scratch_reserve(&worker->frame,
                         (size_t)code->mesh.frame_bytes + code->mesh.shared_bytes) ||
        !scratch_reserve(&worker->output_rows, code->row_count * sizeof(struct output_row)) ||
        !scratch_reserve(&worker->emitted_records, WAITING_RECORD_BYTES + vertex_room_bytes +
                                                       MAX_MESH_OUTPUTS * (size_t)stride_bytes))
        return false;

    bool provoking_last = worker->draw->state->raster->provoking_vertex_last;
    *batch =
        (struct mesh_batch){worker, code, .list = worker->emitted, .stride_bytes = stride_bytes,
                            .vertex_room_bytes = vertex_room_bytes};
    batch->args = (struct workgroup_args){
        .context = worker->context,
        .shared_memory = worker->frame.data + code->mesh.frame_bytes,
        .draw_index = worker->draw->range.draw_index,
        .rows = (struct output_row *)worker->output_rows.data,
        .provoking_corner = provoking_last ? code->corner_count - 1 : 0,
    };
    batch->args.context.frame = worker->frame.data;

    struct primitive_list *list = &batch->list;
    list->corner_count = code->corner_count;
    list->vertices = worker->emitted_records.data;
    list_use_provoking_vertex(list, provoking_last);
    /* A mesh has neither strips nor numbered primitives, so one of those arrays is free. */
    if (code->has_primitive_records)
        list->flat_offsets = list->ids;
    list->ids = list->continues_strip = NULL;
    return true;
}

static void pass_on(struct mesh_batch *batch)
{
    if (batch->list.count) {
        list_pad(&batch->list);
        output_primitives(batch->worker, &batch->list, 0);
    }
    batch->list.count = batch->record_bytes = 0;
}

/* Lists the primitives of the workgroup that has just run, but for those that it has culled. */
static void add_primitives(struct mesh_batch *batch, uint32_t count)
{
    const struct output_row *rows = batch->args.rows;
    struct primitive_list *list = &batch->list;
    int32_t vertices = (int32_t)batch->record_bytes, stride = (int32_t)batch->stride_bytes;
    int32_t records = vertices + (int32_t)batch->vertex_room_bytes;
    uint32_t end = list->count;
    for (uint32_t first = 0; first < count; first += SIMD_LANES) {
        uint32_t kept = low_bits(MIN(count - first, SIMD_LANES));
        if (batch->code->culls)
            kept &= ~simd_nonzero_bits(simd_load(&rows[ROW_CULLED].words[first]));
        for (uint32_t c = 0; c < list->corner_count; c++) {
            vint offsets = simd_load(&rows[ROW_INDICES + c].words[first]) * stride + vertices;
            simd_store(&list->corners[c][end], simd_compress(offsets, kept));
        }
        if (batch->code->has_primitive_records) {
            vint offsets = (simd_lane_indices() + (int32_t)first) * stride + records;
            simd_store(&list->flat_offsets[end], simd_compress(offsets, kept));
        }
        end += (uint32_t)__builtin_popcount(kept);
    }
    list->count = end;
}

static void run_workgroup(struct mesh_batch *batch)
{
    struct geometry_worker *worker = batch->worker;
    struct workgroup_args *args = &batch->args;
    args->vertices = worker->emitted_records.data + batch->record_bytes;
    args->primitives = args->vertices + batch->vertex_room_bytes;
    stage_run(batch->code->mesh.function, &args->context, 1);

    uint32_t primitive_count = args->rows[ROW_PRIMITIVE_COUNT].words[0];
    worker->counts[COUNTER_MESH_INVOCATIONS] += batch->code->mesh.invocations;
    worker->counts[COUNTER_MESH_PRIMITIVES] += primitive_count;
    add_primitives(batch, primitive_count);
    if (batch->code->has_primitive_records)
        batch->record_bytes += batch->vertex_room_bytes + primitive_count * batch->stride_bytes;
    else
        batch->record_bytes += args->rows[ROW_VERTEX_COUNT].words[0] * batch->stride_bytes;
    if (batch->list.count >= BATCH_PRIMITIVES || batch->record_bytes >= WAITING_RECORD_BYTES)
        pass_on(batch);
}

static const struct mesh_launch *launch_of(const struct draw *draw, uint32_t workgroup)
{
    uint32_t low = 0, high = draw->launch_count - 1;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (draw->launches[middle].end <= workgroup)
            low = middle + 1;
        else
            high = middle;
    }
    return &draw->launches[low];
}

bool THIS_ISA(run_mesh_workgroups)(struct geometry_worker *worker, struct assembler *assembler,
                                   uint64_t max_count)
{
    struct mesh_batch batch;
    if (!start_batch(&batch, worker))
        return false;
    struct primitive_span span = assembler_next(assembler, (uint32_t)MIN(max_count, UINT32_MAX));
    const struct mesh_launch *launch = launch_of(worker->draw, span.first);
    for (uint32_t workgroup = span.first; workgroup < span.first + span.count; workgroup++) {
        launch += workgroup == launch->end;
        uint32_t first = launch == worker->draw->launches ? 0 : launch[-1].end;
        workgroup_id_of(batch.args.workgroup_id, workgroup - first, launch->size);
        memcpy(batch.args.workgroup_count, launch->size, sizeof(launch->size));
        batch.args.payload = (uint8_t *)launch->payload;
        run_workgroup(&batch);
    }
    pass_on(&batch);
    return true;
}
