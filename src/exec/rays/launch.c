/* Launches of ray-tracing pipelines: workers take chunks of batches until none is left. */
#include "exec/executor.h"
#include "scoria/exec/ray_commands.h"
#include "scoria/util/log.h"
#include "scoria/util/trace.h"

#define MIN_CHUNKS_PER_WORKER 64
#define MAX_CHUNK_BATCHES 256

struct launch_command {
    struct ray_launch launch;
    const VkTraceRaysIndirectCommandKHR *size;
    const VkTraceRaysIndirectCommand2KHR *parameters;
};

struct running_launch {
    struct executor *executor;
    struct ray_launch launch;
    uint64_t batch_count, chunk_batches;
    _Atomic uint64_t next_batch;
    _Atomic bool has_failed;
};

static void run_chunks(void *context, uint32_t index)
{
    struct running_launch *running = context;
    struct ray_worker *worker =
        ray_worker_create(&running->launch, running->executor->shader_threads[index]);
    if (!worker) {
        running->has_failed = true;
        return;
    }

    while (!running->has_failed) {
        uint64_t first = atomic_fetch_add(&running->next_batch, running->chunk_batches);
        if (first >= running->batch_count)
            break;
        uint64_t start = trace_begin();
        if (!ray_worker_run(worker, first,
                            MIN(first + running->chunk_batches, running->batch_count)))
            running->has_failed = true;
        trace_end(start, "trace rays");
    }
    ray_worker_destroy(worker);
}

static void run_launch(struct executor *executor, const void *arguments)
{
    const struct launch_command *command = arguments;
    struct running_launch running = {executor, command->launch};
    VkTraceRaysIndirectCommand2KHR *parameters = &running.launch.parameters;
    if (command->parameters)
        memcpy(parameters, (const void *)command->parameters, sizeof(*parameters));
    if (command->size) {
        parameters->width = command->size->width;
        parameters->height = command->size->height;
        parameters->depth = command->size->depth;
    }

    running.batch_count = ray_launch_batch_count(&running.launch);
    uint64_t even_share =
        running.batch_count / (pool_worker_count(executor->pool) * MIN_CHUNKS_PER_WORKER);
    running.chunk_batches = CLAMP(even_share, 1, MAX_CHUNK_BATCHES);
    if (running.batch_count > 1)
        pool_share(executor->pool, run_chunks, &running);
    else
        run_chunks(&running, 0);

    if (running.has_failed) {
        log_message("ray-tracing shaders ran out of memory, or nested over %u calls deep",
                    MAX_RAY_CALL_DEPTH);
        atomic_store(&executor->lost, true);
    }
}

void record_ray_launch(struct command_list *list, const struct ray_launch *launch,
                       const VkTraceRaysIndirectCommandKHR *size,
                       const VkTraceRaysIndirectCommand2KHR *parameters)
{
    struct launch_command command = {*launch, size, parameters};
    command_list_add(list, run_launch, &command, sizeof(command));
}
