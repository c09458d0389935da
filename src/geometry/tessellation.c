/* The tessellation stages: 16 patches at a time, and the vertices of several in one batch. */
#include "geometry/list.h"
#include "geometry/worker.h"

bool reserve_tessellation(struct geometry_worker *worker)
{
    struct tessellation_batch *batch = &worker->tessellation;
    const struct tessellation_code *code = &worker->code->tessellation;
    if (!batch->tessellator)
        batch->tessellator = tessellator_create();
    size_t record_bytes = (size_t)(TESSELLATED_VERTICES + LANES) * code->output->stride_bytes;
    return batch->tessellator && scratch_reserve(&batch->patches, code->patch_group_bytes) &&
           scratch_reserve(&batch->records, record_bytes);
}

static void run_control(struct geometry_worker *worker, const struct primitive_list *patches,
                        uint32_t first, uint32_t count)
{
    struct tess_control_args args;
    args.context = worker->context;
    for (uint32_t c = 0; c < patches->corner_count; c++)
        memcpy(args.input_offsets[c], &patches->corners[c][first], sizeof(args.input_offsets[c]));
    /* A shader may index up to the largest patch. */
    for (uint32_t c = patches->corner_count; c < MAX_PATCH_VERTICES; c++)
        memset(args.input_offsets[c], 0, sizeof(args.input_offsets[c]));
    args.input = patches->vertices;
    args.lane_mask = low_bits(count);
    args.patch_vertices = patches->corner_count;
    args.patches = (struct patch_group *)worker->tessellation.patches.data;
    memcpy(args.patches->primitive_ids, &patches->ids[first], sizeof(args.patches->primitive_ids));
    stage_run(worker->code->tessellation.control, &args.context, 0);
    worker->counts[COUNTER_CONTROL_PATCHES] += count;
}

static struct tess_pattern pattern_of(struct geometry_worker *worker,
                                      const struct patch_group *group, uint32_t lane)
{
    struct patch_header levels;
    for (uint32_t i = 0; i < ARRAY_LENGTH(levels.outer_levels); i++)
        levels.outer_levels[i] = group->outer_levels[i][lane];
    for (uint32_t i = 0; i < ARRAY_LENGTH(levels.inner_levels); i++)
        levels.inner_levels[i] = group->inner_levels[i][lane];
    return tessellate(worker->tessellation.tessellator, worker->code->tessellation.modes,
                      worker->draw->state->assembly->domain_origin, &levels);
}

static void add_corner(uint32_t *restrict offsets, const uint16_t *indices, uint32_t count,
                       uint32_t corner_count, uint32_t first_offset, uint32_t stride_bytes)
{
    for (uint32_t i = 0; i < count; i++, indices += corner_count)
        offsets[i] = first_offset + *indices * stride_bytes;
}

static void add_pattern(struct tessellation_batch *batch, const struct tess_pattern *pattern,
                        const struct patch_group *group, uint32_t lane, uint32_t stride_bytes)
{
    struct primitive_list *list = &batch->list;
    for (uint32_t c = 0; c < list->corner_count; c++)
        add_corner(&list->corners[c][list->count], pattern->indices + c, pattern->primitive_count,
                   list->corner_count, batch->vertex_count * stride_bytes, stride_bytes);
    fill_words(&list->ids[list->count], pattern->primitive_count, group->primitive_ids[lane], 0);
    list->count += pattern->primitive_count;

    memcpy(&batch->u[batch->vertex_count], pattern->u, pattern->vertex_count * sizeof(float));
    memcpy(&batch->v[batch->vertex_count], pattern->v, pattern->vertex_count * sizeof(float));
    fill_words(&batch->patch_lanes[batch->vertex_count], pattern->vertex_count, lane, 0);
    batch->vertex_count += pattern->vertex_count;
}

static void run_evaluation(struct geometry_worker *worker, const struct patch_group *group)
{
    struct tessellation_batch *batch = &worker->tessellation;
    uint32_t count = batch->vertex_count;
    if (!count)
        return;
    for (uint32_t i = count; i % LANES; i++) {
        batch->u[i] = batch->u[count - 1];
        batch->v[i] = batch->v[count - 1];
        batch->patch_lanes[i] = batch->patch_lanes[count - 1];
    }
    struct tess_evaluation_args arguments = {
        .context = worker->context,
        .patches = group,
        .patch_lanes = batch->patch_lanes,
        .u = batch->u,
        .v = batch->v,
        .count = count,
        .output = batch->records.data,
    };
    stage_run(worker->code->tessellation.evaluation, &arguments.context, 0);
    worker->counts[COUNTER_EVALUATION_INVOCATIONS] += count;

    list_pad(&batch->list);
    FOR_ISA(worker->isa, run_geometry_shader)(worker, &batch->list);
    batch->vertex_count = batch->list.count = 0;
}

void run_tessellation(struct geometry_worker *worker, const struct primitive_list *patches)
{
    struct tessellation_batch *batch = &worker->tessellation;
    const struct tessellation_code *code = &worker->code->tessellation;
    const struct patch_group *group = (const struct patch_group *)batch->patches.data;
    batch->list.corner_count = tess_primitive_vertices(code->modes);
    batch->list.vertices = batch->records.data;

    for (uint32_t first = 0; first < patches->count; first += LANES) {
        uint32_t count = MIN(patches->count - first, LANES);
        run_control(worker, patches, first, count);
        for (uint32_t lane = 0; lane < count; lane++) {
            struct tess_pattern pattern = pattern_of(worker, group, lane);
            if (pattern.primitive_count)
                add_pattern(batch, &pattern, group, lane, code->output->stride_bytes);
            if (MAX(batch->vertex_count, batch->list.count) >= BATCH_PRIMITIVES)
                run_evaluation(worker, group);
        }
        run_evaluation(worker, group);
    }
}
