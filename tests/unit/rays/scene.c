#include "scene.h"

#include <stdlib.h>

#include "unit.h"

static VkAccelerationStructureGeometryDataKHR describe(const struct model *model)
{
    VkDeviceOrHostAddressConstKHR data = {.hostAddress = model->data};
    if (model->type == VK_GEOMETRY_TYPE_INSTANCES_KHR)
        return (VkAccelerationStructureGeometryDataKHR){.instances.data = data};
    if (model->type == VK_GEOMETRY_TYPE_AABBS_KHR)
        return (VkAccelerationStructureGeometryDataKHR){
            .aabbs = {.data = data, .stride = sizeof(*model->boxes)}};
    return (VkAccelerationStructureGeometryDataKHR){
        .triangles = {.vertexFormat = VK_FORMAT_R32G32B32_SFLOAT,
                      .vertexData = data,
                      .vertexStride = sizeof(float[3]),
                      .indexType = VK_INDEX_TYPE_NONE_KHR}};
}

struct model model_create(VkGeometryTypeKHR type, uint32_t count, uint32_t geometry_count)
{
    struct model model = {type, count, geometry_count};
    uint32_t bytes = type == VK_GEOMETRY_TYPE_INSTANCES_KHR ? sizeof(*model.instances)
                     : type == VK_GEOMETRY_TYPE_AABBS_KHR   ? sizeof(*model.boxes)
                                                            : sizeof(*model.triangles);
    model.data = calloc(count + 1, bytes);
    model.tree =
        aligned_alloc(CACHE_LINE_BYTES, ray_tree_sizes(type, geometry_count, count).tree_bytes);
    for (uint32_t i = 0; i < geometry_count; i++) {
        model.firsts[i + 1] = count * (i + 1) / geometry_count;
        model.geometries[i] =
            (VkAccelerationStructureGeometryKHR){.geometryType = type,
                                                 .geometry = describe(&model),
                                                 .flags = i ? 0 : VK_GEOMETRY_OPAQUE_BIT_KHR};
        model.ranges[i] = (VkAccelerationStructureBuildRangeInfoKHR){
            model.firsts[i + 1] - model.firsts[i], model.firsts[i] * bytes};
    }
    return model;
}

static struct tree_build build_of(const struct model *model)
{
    return (struct tree_build){
        .tree = model->tree,
        .is_top_level = model->type == VK_GEOMETRY_TYPE_INSTANCES_KHR,
        .geometry_count = model->geometry_count,
        .geometries = model->geometries,
        .ranges = model->ranges,
    };
}

void model_build(struct model *model, struct pool *pool)
{
    struct tree_build build = build_of(model);
    build.scratch =
        malloc(ray_tree_sizes(model->type, model->geometry_count, model->count).scratch_bytes);
    ray_trees_build(&build, 1, pool);
    free(build.scratch);
}

void model_update(struct model *model)
{
    struct tree_build build = build_of(model);
    build.source = model->tree;
    ray_trees_build(&build, 1, NULL);
}

void model_destroy(struct model *model)
{
    free(model->data);
    free(model->tree);
}

struct model model_placed(const struct model *model)
{
    struct model top = model_create(VK_GEOMETRY_TYPE_INSTANCES_KHR, 1, 1);
    top.instances[0] = (VkAccelerationStructureInstanceKHR){
        .transform = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}},
        .mask = 0xff,
        .accelerationStructureReference = (uintptr_t)model->tree,
    };
    model_build(&top, NULL);
    return top;
}

struct ray_query *start_query(const struct model *top, const struct ray *rays, uint32_t count)
{
    static struct ray_query query;
    for (uint32_t lane = 0; lane < count; lane++) {
        query.tree[lane] = top->tree;
        query.flags[lane] = rays[lane].flags;
        query.cull_mask[lane] = rays[lane].cull_mask;
        query.t_min[lane] = rays[lane].t_min;
        query.committed.t[lane] = rays[lane].t_max;
        for (uint32_t axis = 0; axis < 3; axis++) {
            query.origin[axis][lane] = rays[lane].origin[axis];
            query.direction[axis][lane] = rays[lane].direction[axis];
        }
    }
    ray_query_start(&query, low_bits(count));
    return &query;
}
