/*
 * Commands that build and copy acceleration structures, and that launch ray-tracing pipelines. Each
 * spreads its work over the workers, and is complete when it returns.
 */
#pragma once

#include "scoria/exec/command_list.h"
#include "scoria/exec/query.h"
#include "scoria/rays/launch.h"
#include "scoria/rays/tree.h"

/* The ranges of an indirect build, which are read when it runs. */
struct indirect_ranges {
    const uint8_t *address;
    uint32_t stride_bytes;
    const uint32_t *max_primitive_counts;
};

/* Nothing is copied. `indirect` is NULL, or has an entry for each build that replaces its ranges.
 */
void record_tree_builds(struct command_list *list, const struct tree_build *builds,
                        const struct indirect_ranges *indirect, uint32_t count);

/* A copy between trees, or between a tree and its serialised form. */
struct tree_copy {
    VkCopyAccelerationStructureModeKHR mode;
    void *to;
    const void *from;
    uint64_t room_bytes; /* at `to`, if that is a tree */
    struct tree_version version;
    tree_resolver *resolve; /* on the host */
};

/* These two do on the caller's thread what the commands do. The result is what went wrong, or NULL.
 */
const char *copy_tree(const struct tree_copy *copy);
void build_trees_on_host(const struct tree_build *builds, uint32_t count);

/* A copy that goes wrong loses the device. */
void record_tree_copy(struct command_list *list, struct tree_copy copy);
void record_tree_query(struct command_list *list, const struct ray_tree *tree,
                       struct query_range query);

/* If not NULL, `size` or `parameters` is read when the command runs, in place of the launch's. */
void record_ray_launch(struct command_list *list, const struct ray_launch *launch,
                       const VkTraceRaysIndirectCommandKHR *size,
                       const VkTraceRaysIndirectCommand2KHR *parameters);
