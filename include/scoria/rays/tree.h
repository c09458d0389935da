/*
 * Acceleration structures, here called trees. A tree lies wholly in the application's buffer and
 * holds offsets, so that copying its bytes copies it. Only instances point to other trees.
 *
 * Ask ray_tree_sizes how much memory a build needs, then call ray_tree_build. The same input gives
 * the same bytes, however many workers there are. traversal.h sends rays through the result.
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/util/base.h"

#define MAX_TREE_GEOMETRIES (1U << 24)
#define MAX_TREE_INSTANCES (1U << 24)
#define MAX_TREE_PRIMITIVES (1U << 29)
#define TREE_SCRATCH_ALIGNMENT 16

struct pool;
struct ray_tree;

/* On the host, instances name their trees by handles. This looks one up; it is never given 0. */
typedef const struct ray_tree *tree_resolver(uint64_t handle);

/* All geometries have one type, and their addresses are read as the host's. */
struct tree_build {
    struct ray_tree *tree;         /* aligned to a cache line */
    const struct ray_tree *source; /* if not NULL, the tree to update, which may be `tree` */
    void *scratch;                 /* not needed for an update */
    bool is_top_level;
    uint32_t geometry_count;
    const VkAccelerationStructureGeometryKHR *geometries;
    const VkAccelerationStructureBuildRangeInfoKHR *ranges;
    tree_resolver *resolve; /* NULL if instances hold addresses */
};

struct tree_sizes {
    uint64_t tree_bytes, scratch_bytes;
};

/* Enough for any input with no more geometries and primitives than these. */
struct tree_sizes ray_tree_sizes(VkGeometryTypeKHR type, uint32_t geometry_count,
                                 uint64_t primitive_count);

/* Builds trees that do not depend on each other. Without a pool, the caller does all the work. */
void ray_trees_build(const struct tree_build *builds, uint32_t count, struct pool *pool);

uint64_t tree_build_primitive_count(const struct tree_build *build);

/* The answer to a query about a tree's size, or the number of its instances. */
uint64_t ray_tree_property(const struct ray_tree *tree, VkQueryType type);

/* This compacts too: a tree has no gaps, and only its end is left unused. */
void ray_tree_copy(struct ray_tree *to, const struct ray_tree *from);

/* What serialised trees start with: the driver's UUID, then one that names their format. */
struct tree_version {
    uint8_t driver[VK_UUID_SIZE], format[VK_UUID_SIZE];
};

struct tree_version ray_tree_version(const uint8_t driver_uuid[VK_UUID_SIZE]);

/* The list of bottom-level trees has the names that they were given by, or else their addresses. */
void ray_tree_serialize(void *to, const struct ray_tree *tree, const struct tree_version *version,
                        bool keeps_names);

/* False if the data has another version or needs more room; the tree is then left empty. */
bool ray_tree_deserialize(struct ray_tree *tree, uint64_t room_bytes, const void *from,
                          const struct tree_version *version, tree_resolver *resolve);
