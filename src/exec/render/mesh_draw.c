/*
 * Mesh draws. Task workgroups run ahead, on all workers, a wave at a time. What a wave launches is
 * then one pending draw, which is cut into jobs like any other, whichever task launched the most.
 */
#include "exec/render/renderer.h"
#include "scoria/util/pool.h"
#include <stdatomic.h>

/* The launches and payloads that wait are drawn once they take this much. */
#define MAX_LAUNCH_BYTES (8U << 20)
/* So that the workgroups which a wave launches can be counted in 32 bits. */
#define MAX_WAVE_TASKS (UINT32_MAX / MAX_LAUNCH_WORKGROUPS)
/* The least work that is worth handing to another worker. */
#define CHUNK_INVOCATIONS 1024

struct task_wave {
    struct renderer *renderer;
    const struct draw *draw;
    const uint32_t *size;
    uint32_t first, count, chunk_tasks;
    struct mesh_launch *launches;
    uint8_t *payloads;
};

static size_t payload_stride_bytes(const struct mesh_code *code)
{
    return align_up(code->payload_bytes, VEC4_BYTES);
}

/* What one worker needs for a task workgroup: its rows, then its frame, then its shared memory. */
#define TASK_ROW_BYTES ((FIXED_ROW_COUNT + 1) * sizeof(struct output_row))

static size_t task_memory_bytes(const struct workgroup_code *task)
{
    return align_up(TASK_ROW_BYTES + task->frame_bytes + task->shared_bytes, CACHE_LINE_BYTES);
}

static void run_task_chunk(void *context, uint32_t chunk, uint32_t worker)
{
    const struct task_wave *wave = context;
    const struct draw *draw = wave->draw;
    const struct mesh_code *code = &draw->state->pre_raster->mesh;
    uint8_t *memory = wave->renderer->task_memory.data + worker * task_memory_bytes(&code->task);
    struct workgroup_args args = {
        .context = {draw->state->resources, wave->renderer->executor->shader_threads[worker],
                    memory + TASK_ROW_BYTES, draw->view_index},
        .workgroup_count = {wave->size[0], wave->size[1], wave->size[2]},
        .shared_memory = memory + TASK_ROW_BYTES + code->task.frame_bytes,
        .draw_index = draw->range.draw_index,
        .rows = (struct output_row *)memory,
    };

    uint32_t end = MIN((chunk + 1) * wave->chunk_tasks, wave->count);
    for (uint32_t i = chunk * wave->chunk_tasks; i < end; i++) {
        workgroup_id_of(args.workgroup_id, wave->first + i, wave->size);
        args.payload = wave->payloads + i * payload_stride_bytes(code);
        stage_run(code->task.function, &args.context, 1);
        wave->launches[i].payload = args.payload;
        for (uint32_t axis = 0; axis < 3; axis++)
            wave->launches[i].size[axis] = args.rows[ROW_LAUNCH_SIZE + axis].words[0];
    }
}

/* False if memory runs out. */
static bool run_tasks(struct task_wave *wave)
{
    struct executor *executor = wave->renderer->executor;
    const struct workgroup_code *task = &wave->draw->state->pre_raster->mesh.task;
    if (!scratch_reserve(&wave->renderer->task_memory,
                         pool_worker_count(executor->pool) * task_memory_bytes(task))) {
        executor->lost = true;
        return false;
    }
    wave->chunk_tasks = (uint32_t)divide_up(CHUNK_INVOCATIONS, task->vectors * (uint64_t)LANES);
    pool_for(executor->pool, (uint32_t)divide_up(wave->count, wave->chunk_tasks), run_task_chunk,
             wave);

    const struct active_counters *counters = wave->draw->counters;
    if (counters && counters->totals[COUNTER_TASK_INVOCATIONS])
        atomic_fetch_add(counters->totals[COUNTER_TASK_INVOCATIONS],
                         (uint64_t)wave->count * task->invocations);
    return true;
}

/* Gives the draw those of the launches that are neither empty nor past the limits. */
static void adopt_launches(struct draw *draw, struct mesh_launch *launches, uint32_t count)
{
    draw->launches = launches;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t workgroups = launch_workgroups(launches[i].size);
        draw->range.count += workgroups;
        launches[i].end = draw->range.count;
        if (workgroups)
            launches[draw->launch_count++] = launches[i];
    }
}

/* Without a task shader, a draw is a wave of one task that has launched it. */
static bool draw_wave(struct task_wave wave, struct draw draw)
{
    struct renderer *renderer = wave.renderer;
    const struct mesh_code *code = &draw.state->pre_raster->mesh;
    size_t payload_bytes = wave.count * payload_stride_bytes(code);
    size_t bytes = payload_bytes + wave.count * sizeof(struct mesh_launch);
    if (renderer->launch_bytes + bytes > MAX_LAUNCH_BYTES)
        renderer_flush(renderer, FLUSH_DRAWS);
    if (!renderer_prepare_draw(renderer, &draw))
        return false;
    wave.payloads = renderer_allocate(renderer, bytes);
    if (!wave.payloads)
        return false;
    renderer->launch_bytes += bytes;
    memset(wave.payloads, 0, payload_bytes);
    wave.launches = (struct mesh_launch *)(wave.payloads + payload_bytes);
    wave.draw = &draw;

    if (!code->task.function)
        *wave.launches = (struct mesh_launch){{wave.size[0], wave.size[1], wave.size[2]},
                                              .payload = wave.payloads};
    else if (!run_tasks(&wave))
        return false;
    adopt_launches(&draw, wave.launches, wave.count);
    if (draw.launch_count)
        renderer_add_draw(renderer, &draw);
    return true;
}

void renderer_draw_mesh(struct renderer *renderer, const struct draw_state *state,
                        const uint32_t size[3], uint32_t draw_index)
{
    const struct mesh_code *code = &state->pre_raster->mesh;
    if (!code->mesh.function)
        return;
    uint32_t task_count = code->task.function ? launch_workgroups(size) : 1;
    uint32_t wave_tasks = MIN(MAX_WAVE_TASKS, MAX_LAUNCH_BYTES / 2 / (code->payload_bytes + 1));
    struct draw draw = {state,
                        .range = {.instance_count = 1, .draw_index = draw_index, .is_mesh = true}};
    for_each_bit(view, MAX(renderer_view_mask(renderer), 1)) {
        draw.view_index = (uint32_t)view;
        for (uint32_t first = 0; first < task_count; first += wave_tasks) {
            struct task_wave wave = {renderer, .size = size, .first = first,
                                     .count = MIN(task_count - first, wave_tasks)};
            if (!draw_wave(wave, draw))
                return;
        }
    }
}
