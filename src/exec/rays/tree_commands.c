/* Builds, copies and queries of acceleration structures. */
#include "exec/executor.h"
#include "exec/query/results.h"
#include "scoria/exec/ray_commands.h"
#include "scoria/util/cpu.h"
#include "scoria/util/log.h"
#include "scoria/util/settings.h"
#include "scoria/util/trace.h"

/* Below this, starting threads takes longer than they save. */
#define MIN_THREADED_HOST_PRIMITIVES 16384

struct builds {
    const struct tree_build *builds;
    const struct indirect_ranges *indirect;
    uint32_t count;
};

struct tree_query {
    const struct ray_tree *tree;
    struct query_range query;
};

/* The recorded build is not written to: several queues may be running it. */
static struct tree_build *resolve_indirect(const struct builds *command, struct arena *arena)
{
    struct tree_build *builds =
        arena_copy(arena, command->builds, command->count * sizeof(*builds));
    for (uint32_t i = 0; builds && i < command->count; i++) {
        const struct indirect_ranges *indirect = &command->indirect[i];
        VkAccelerationStructureBuildRangeInfoKHR *ranges = ARENA_ARRAY(
            arena, VkAccelerationStructureBuildRangeInfoKHR, builds[i].geometry_count + 1);
        if (!ranges)
            return NULL;
        for (uint32_t k = 0; k < builds[i].geometry_count; k++) {
            memcpy(&ranges[k], indirect->address + (size_t)k * indirect->stride_bytes,
                   sizeof(*ranges));
            ranges[k].primitiveCount =
                MIN(ranges[k].primitiveCount, indirect->max_primitive_counts[k]);
        }
        builds[i].ranges = ranges;
    }
    return builds;
}

static void run_builds(struct executor *executor, const void *arguments)
{
    const struct builds *command = arguments;
    struct arena arena = {0};
    const struct tree_build *builds =
        command->indirect ? resolve_indirect(command, &arena) : command->builds;
    uint64_t start = trace_begin();
    if (builds)
        ray_trees_build(builds, command->count, executor->pool);
    else
        atomic_store(&executor->lost, true);
    trace_end(start, "build trees");
    arena_finish(&arena);
}

void record_tree_builds(struct command_list *list, const struct tree_build *builds,
                        const struct indirect_ranges *indirect, uint32_t count)
{
    struct builds command = {builds, indirect, count};
    command_list_add(list, run_builds, &command, sizeof(command));
}

/* The queue's workers are not to be had. If no others can be started, the caller works alone. */
void build_trees_on_host(const struct tree_build *builds, uint32_t count)
{
    uint64_t primitive_count = 0;
    for (uint32_t i = 0; i < count; i++)
        primitive_count += tree_build_primitive_count(&builds[i]);
    struct pool *pool = primitive_count >= MIN_THREADED_HOST_PRIMITIVES
                            ? pool_create(settings_get()->worker_count)
                            : NULL;

    uint64_t float_mode = cpu_enter_float_mode();
    ray_trees_build(builds, count, pool);
    cpu_restore_float_mode(float_mode);
    pool_destroy(pool);
}

const char *copy_tree(const struct tree_copy *copy)
{
    switch (copy->mode) {
    case VK_COPY_ACCELERATION_STRUCTURE_MODE_SERIALIZE_KHR:
        ray_tree_serialize(copy->to, copy->from, &copy->version, copy->resolve != NULL);
        return NULL;
    case VK_COPY_ACCELERATION_STRUCTURE_MODE_DESERIALIZE_KHR:
        if (ray_tree_deserialize(copy->to, copy->room_bytes, copy->from, &copy->version,
                                 copy->resolve))
            return NULL;
        return "a serialised acceleration structure is incompatible, or larger than its "
               "destination";
    default:
        if (ray_tree_property(copy->from, VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SIZE_KHR) >
            copy->room_bytes)
            return "an acceleration structure is copied to one that is too small for it";
        ray_tree_copy(copy->to, copy->from);
        return NULL;
    }
}

static void run_copy(struct executor *executor, const void *arguments)
{
    const char *fault = copy_tree(arguments);
    if (fault) {
        log_message("%s", fault);
        atomic_store(&executor->lost, true);
    }
}

void record_tree_copy(struct command_list *list, struct tree_copy copy)
{
    command_list_add(list, run_copy, &copy, sizeof(copy));
}

static void run_query(struct executor *executor, const void *arguments)
{
    (void)executor;
    const struct tree_query *command = arguments;
    _Atomic uint64_t *words = query_words(&command->query, 0);
    words[QUERY_FIRST_VALUE] = ray_tree_property(command->tree, command->query.type);
    words[QUERY_AVAILABLE] = 1;
}

void record_tree_query(struct command_list *list, const struct ray_tree *tree,
                       struct query_range query)
{
    struct tree_query command = {tree, query};
    if (query.count)
        command_list_add(list, run_query, &command, sizeof(command));
}
