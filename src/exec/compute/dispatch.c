/* Dispatches: workers take chunks of consecutive workgroups until none is left. */
#include "scoria/exec/compute_commands.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "exec/executor.h"
#include "scoria/abi/draw.h"
#include "scoria/util/trace.h"

/* Enough chunks that the workers finish together, and each so large that taking it costs nothing.
 */
#define MIN_CHUNKS_PER_WORKER 16
#define MAX_CHUNK_INVOCATIONS 16384

struct dispatch {
    struct dispatch_state state;
    uint32_t first_group[3], group_count[3];
};

struct indirect_dispatch {
    struct dispatch_state state;
    const VkDispatchIndirectCommand *parameters;
};

struct running_dispatch {
    struct executor *executor;
    const struct dispatch *dispatch;
    uint64_t group_total, chunk_groups;
    alignas(CACHE_LINE_BYTES) _Atomic uint64_t next_group;
};

static void run_groups(const struct dispatch *dispatch, struct workgroup_args *args, uint64_t group,
                       uint64_t end)
{
    const uint32_t *count = dispatch->group_count;
    while (group < end) {
        workgroup_id_of(args->workgroup_id, group, count);
        uint32_t length = (uint32_t)MIN(count[0] - args->workgroup_id[0], end - group);
        for (uint32_t axis = 0; axis < 3; axis++)
            args->workgroup_id[axis] += dispatch->first_group[axis];
        stage_run(dispatch->state.code->function, &args->context, length);
        group += length;
    }
}

static void run_chunks(void *context, uint32_t worker)
{
    struct running_dispatch *running = context;
    const struct dispatch *dispatch = running->dispatch;
    const struct workgroup_code *code = dispatch->state.code;
    /* Zeroed, so that a shader that reads what it never wrote sees nothing of the host's heap. */
    size_t scratch_bytes =
        align_up((size_t)code->frame_bytes + code->shared_bytes + 1, CACHE_LINE_BYTES);
    uint8_t *scratch = aligned_alloc(CACHE_LINE_BYTES, scratch_bytes);
    if (!scratch) {
        atomic_store(&running->executor->lost, true);
        return;
    }
    memset(scratch, 0, scratch_bytes);

    struct workgroup_args args = {
        .context = {dispatch->state.resources, running->executor->shader_threads[worker], scratch},
        .shared_memory = scratch + code->frame_bytes,
    };
    memcpy(args.workgroup_count, dispatch->group_count, sizeof(args.workgroup_count));
    for (;;) {
        uint64_t first = atomic_fetch_add(&running->next_group, running->chunk_groups);
        if (first >= running->group_total)
            break;
        uint64_t start = trace_begin();
        run_groups(dispatch, &args, first,
                   MIN(first + running->chunk_groups, running->group_total));
        trace_end(start, "dispatch");
    }
    free(scratch);
}

static void run_dispatch(struct executor *executor, const void *arguments)
{
    const struct dispatch *dispatch = arguments;
    const uint32_t *count = dispatch->group_count;
    uint64_t total = (uint64_t)count[0] * count[1] * count[2];
    if (executor->condition_fails || !total)
        return;

    uint32_t invocations = dispatch->state.code->invocations;
    uint64_t even_share = total / (pool_worker_count(executor->pool) * MIN_CHUNKS_PER_WORKER);
    struct running_dispatch running = {
        .executor = executor,
        .dispatch = dispatch,
        .group_total = total,
        .chunk_groups = CLAMP(even_share, 1, MAX_CHUNK_INVOCATIONS / invocations),
    };
    if (total > 1)
        pool_share(executor->pool, run_chunks, &running);
    else
        run_chunks(&running, 0);

    _Atomic uint64_t *counter = executor->counters.totals[COUNTER_COMPUTE_INVOCATIONS];
    if (counter)
        atomic_fetch_add(counter, total * invocations);
}

static void run_indirect_dispatch(struct executor *executor, const void *arguments)
{
    const struct indirect_dispatch *indirect = arguments;
    const VkDispatchIndirectCommand *counts = indirect->parameters;
    struct dispatch dispatch = {
        .state = indirect->state,
        .group_count = {counts->x, counts->y, counts->z},
    };
    run_dispatch(executor, &dispatch);
}

void record_dispatch(struct command_list *list, struct dispatch_state state,
                     const uint32_t first_group[3], const uint32_t group_count[3])
{
    struct dispatch dispatch = {.state = state};
    memcpy(dispatch.first_group, first_group, sizeof(dispatch.first_group));
    memcpy(dispatch.group_count, group_count, sizeof(dispatch.group_count));
    command_list_add(list, run_dispatch, &dispatch, sizeof(dispatch));
}

void record_indirect_dispatch(struct command_list *list, struct dispatch_state state,
                              const VkDispatchIndirectCommand *parameters)
{
    struct indirect_dispatch indirect = {state, parameters};
    command_list_add(list, run_indirect_dispatch, &indirect, sizeof(indirect));
}
