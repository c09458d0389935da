#include "geometry/worker.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "geometry/list.h"

/* The arrays that a list has besides its corners and IDs. */
enum list_arrays {
    WITH_STRIPS = 1,
    WITH_ROUTES = 2, /* flat offsets, layers and viewports */
    WITH_ORIENTATION = 4,
};

static bool allocate_list(struct arena *arena, struct primitive_list *list, uint32_t corner_count,
                          uint32_t capacity, enum list_arrays arrays)
{
    size_t length = align_up(capacity + LIST_PADDING, LANES);
    size_t array_count = corner_count + 7;
    uint32_t *words = arena_reserve(arena, array_count * length * sizeof(*words), CACHE_LINE_BYTES);
    if (!words)
        return false;
    for (uint32_t c = 0; c < corner_count; c++, words += length)
        list->corners[c] = words;
    list->ids = words;
    if (arrays & WITH_STRIPS)
        list->continues_strip = words + length;
    if (arrays & WITH_ROUTES) {
        list->flat_offsets = words + 2 * length;
        list->layers = words + 3 * length;
        list->viewport_offsets = words + 4 * length;
    }
    if (arrays & WITH_ORIENTATION) {
        list->back_facing = words + 5 * length;
        list->depth_slopes = (float *)(words + 6 * length);
    }
    return true;
}

/* A list is passed on once it has a batch, so it needs room for that and for one more step. */
static bool allocate_lists(struct geometry_worker *worker)
{
    const uint32_t batch = BATCH_PRIMITIVES;
    struct arena *arena = &worker->arena;
    return allocate_list(arena, &worker->vertices.list, MAX_PATCH_VERTICES, batch, WITH_STRIPS) &&
           allocate_list(arena, &worker->tessellation.list, 3, TESSELLATED_PRIMITIVES, 0) &&
           allocate_list(arena, &worker->emitted, 3, batch + MAX_GEOMETRY_OUTPUT_VERTICES,
                         WITH_STRIPS) &&
           allocate_list(arena, &worker->routes, 0, TESSELLATED_PRIMITIVES, WITH_ROUTES) &&
           allocate_list(arena, &worker->broadcast, 3, batch + MAX_VIEWPORTS,
                         WITH_STRIPS | WITH_ROUTES) &&
           allocate_list(arena, &worker->outlined, 3, batch + 3,
                         WITH_STRIPS | WITH_ROUTES | WITH_ORIENTATION);
}

struct geometry_worker *geometry_worker_create(struct binner *binner, struct shader_thread *thread,
                                               enum cpu_isa isa)
{
    struct geometry_worker *worker = pages_map(sizeof(*worker));
    if (!worker)
        return NULL;
    worker->binner = binner;
    worker->isa = isa;
    worker->context.thread = thread;
    share_table_init(&worker->vertices.share_table);
    if (!allocate_lists(worker)) {
        geometry_worker_destroy(worker);
        return NULL;
    }
    return worker;
}

void geometry_worker_destroy(struct geometry_worker *worker)
{
    if (!worker)
        return;
    if (worker->tessellation.tessellator)
        tessellator_destroy(worker->tessellation.tessellator);
    scratch_finish(&worker->vertices.records);
    scratch_finish(&worker->tessellation.patches);
    scratch_finish(&worker->tessellation.records);
    scratch_finish(&worker->emitted_records);
    scratch_finish(&worker->frame);
    scratch_finish(&worker->output_rows);
    arena_finish(&worker->arena);
    pages_unmap(worker, sizeof(*worker));
}

bool geometry_can_be_cut(const struct draw *draw)
{
    VkPrimitiveTopology topology = draw->state->assembly->topology;
    bool is_line_strip = topology == VK_PRIMITIVE_TOPOLOGY_LINE_STRIP ||
                         topology == VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY;
    return draw->range.is_mesh || !(is_line_strip && draw->setup && draw->setup->stipples);
}

static void enter_draw(struct geometry_worker *worker, const struct draw *draw)
{
    worker->draw = draw;
    worker->code = draw->state->pre_raster;
    worker->context.resources = draw->state->resources;
    worker->context.view_index = draw->view_index;
    if (draw->counters)
        memset(worker->counts, 0, sizeof(worker->counts));
}

static bool reserve_vertex_stages(struct geometry_worker *worker)
{
    const struct pre_raster_code *code = worker->code;
    /* One stage runs at a time, so they share a frame. */
    uint32_t frame_bytes =
        MAX(MAX(code->vertex.frame_bytes, code->geometry_shader.frame_bytes),
            MAX(code->tessellation.control_frame_bytes, code->tessellation.evaluation_frame_bytes));
    if (!scratch_reserve(&worker->frame, frame_bytes))
        return false;
    worker->context.frame = worker->frame.data;

    return reserve_vertex_batch(worker) &&
           (!code->tessellation.evaluation || reserve_tessellation(worker)) &&
           (!code->geometry_shader.function ||
            FOR_ISA(worker->isa, reserve_geometry_shader)(worker));
}

static void add_to_counters(const struct geometry_worker *worker)
{
    for (uint32_t i = 0; i < COUNTER_COUNT; i++) {
        _Atomic uint64_t *total = worker->draw->counters->totals[i];
        if (total && worker->counts[i])
            atomic_fetch_add(total, worker->counts[i]);
    }
}

static bool run_vertex_stages(struct geometry_worker *worker, struct assembler *assembler,
                              uint64_t max_count)
{
    if (!reserve_vertex_stages(worker))
        return false;
    const struct primitive_list *batch = &worker->vertices.list;
    for (; max_count && !assembler_is_done(assembler); max_count -= batch->count) {
        shade_vertex_batch(worker, assembler, (uint32_t)MIN(max_count, BATCH_PRIMITIVES));
        if (worker->code->tessellation.evaluation)
            run_tessellation(worker, batch);
        else
            FOR_ISA(worker->isa, run_geometry_shader)(worker, batch);
    }
    return true;
}

bool geometry_run(struct geometry_worker *worker, const struct draw *draw,
                  struct assembler *assembler, uint64_t max_count)
{
    enter_draw(worker, draw);
    bool has_run = draw->range.is_mesh
                       ? FOR_ISA(worker->isa, run_mesh_workgroups)(worker, assembler, max_count)
                       : run_vertex_stages(worker, assembler, max_count);
    if (draw->counters)
        add_to_counters(worker);
    return has_run;
}
