/* Acceleration structures, and ray-tracing pipelines with their binding tables. */
#pragma once

#include "pipeline.h"

#define STRUCTURE_NEEDS "bufferDeviceAddress VK_KHR_deferred_host_operations accelerationStructure"
#define RAY_QUERY_NEEDS STRUCTURE_NEEDS " rayQuery"
#define RAY_PIPELINE_NEEDS STRUCTURE_NEEDS " rayTracingPipeline"

/* A structure of one geometry, and how it is built. */
struct structure {
    VkAccelerationStructureKHR handle;
    VkDeviceAddress address;
    struct buffer *storage, *scratch;
    VkAccelerationStructureGeometryKHR geometry;
    VkAccelerationStructureBuildRangeInfoKHR range;
    VkAccelerationStructureBuildGeometryInfoKHR build;
};

/* Three floats at the start of each vertex. `indices` has 32 bits each, or is NULL. */
VkAccelerationStructureGeometryKHR triangle_geometry(struct gpu *gpu, const struct buffer *vertices,
                                                     uint32_t stride_bytes,
                                                     const struct buffer *indices,
                                                     VkGeometryFlagsKHR flags);
VkAccelerationStructureGeometryKHR box_geometry(struct gpu *gpu, const struct buffer *boxes,
                                                VkGeometryFlagsKHR flags);
VkAccelerationStructureGeometryKHR instance_geometry(struct gpu *gpu,
                                                     const struct buffer *instances);
/* Only moved, and seen by every ray. */
VkAccelerationStructureInstanceKHR instance_at(const struct structure *structure, float x, float y,
                                               float z);

/* These make a structure that is not built: room for a copy, or for a build of `count` primitives.
 */
struct structure *structure_reserve(struct gpu *gpu, VkAccelerationStructureTypeKHR type,
                                    VkDeviceSize bytes);
struct structure *structure_describe(struct gpu *gpu, VkAccelerationStructureGeometryKHR geometry,
                                     uint32_t count, VkBuildAccelerationStructureFlagsKHR flags);
/* Records the build, or the update that `build` asks for, and a barrier. */
void structure_build(struct gpu *gpu, const struct structure *structure);
/* Both of those, for fast tracing. */
struct structure *structure_create(struct gpu *gpu, VkAccelerationStructureGeometryKHR geometry,
                                   uint32_t count);
struct binding structure_binding(const struct structure *structure);

#define MAX_RAY_GROUPS 8

/* Text for shader_compile. A group has one of the first three, or is a hit group. */
struct ray_group {
    const char *generation, *miss, *callable;
    const char *closest_hit, *any_hit, *intersection;
    uint32_t record[4]; /* the data that follows its handle */
};

struct ray_pipeline;

struct ray_pipeline_info {
    const char *prelude;
    struct ray_group groups[MAX_RAY_GROUPS]; /* up to the first without a shader */
    struct binding bindings[MAX_BINDINGS];
    uint32_t recursion_depth; /* default 1 */
    VkPipelineCreateFlags flags;
    const struct ray_pipeline *library; /* whose groups come last */
};

/* Each table has the groups of its kind, in their order. A library has no tables. */
struct ray_pipeline {
    struct pipeline *pipeline;
    uint32_t group_count;
    struct ray_group groups[2 * MAX_RAY_GROUPS];
    VkStridedDeviceAddressRegionKHR generation, miss, hit, callable;
};

struct ray_pipeline *ray_pipeline_create(struct gpu *gpu, const struct ray_pipeline_info *info);
/* Records the launch and a barrier. */
void trace_rays(struct gpu *gpu, const struct ray_pipeline *pipeline, uint32_t width,
                uint32_t height, uint32_t depth);
