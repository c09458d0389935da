/* Trees in heap memory of exactly the size that they ask for, with the input that they came from.
 */
#pragma once

#include "scoria/rays/traversal.h"
#include "scoria/rays/tree.h"

#define MAX_MODEL_GEOMETRIES 3

/* Geometry g has the primitives from `ranges[g]`; only the first is opaque. */
struct model {
    VkGeometryTypeKHR type;
    uint32_t count, geometry_count;
    union {
        void *data;
        float (*triangles)[3][3];
        float (*boxes)[2][3];
        VkAccelerationStructureInstanceKHR *instances;
    };
    VkAccelerationStructureGeometryKHR geometries[MAX_MODEL_GEOMETRIES];
    VkAccelerationStructureBuildRangeInfoKHR ranges[MAX_MODEL_GEOMETRIES];
    uint32_t firsts[MAX_MODEL_GEOMETRIES + 1];
    struct ray_tree *tree;
};

/* The caller fills in its data, which starts as zeros, and then builds it. */
struct model model_create(VkGeometryTypeKHR type, uint32_t count, uint32_t geometry_count);
void model_build(struct model *model, struct pool *pool);
void model_update(struct model *model);
void model_destroy(struct model *model);

/* A built top level with one instance of the model, where it is. */
struct model model_placed(const struct model *model);

struct ray {
    float origin[3], direction[3], t_min, t_max;
    uint32_t flags, cull_mask;
};

/* Starts one ray on each of the first `count` lanes of a query that is shared by all tests. */
struct ray_query *start_query(const struct model *top, const struct ray *rays, uint32_t count);
