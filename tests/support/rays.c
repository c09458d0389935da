#include "rays.h"
#include "shader.h"

#define HANDLE_BYTES 32
#define RECORD_BYTES 64
#define ADDRESS_ALIGNMENT 256 /* the most that a driver may ask of scratch or of a table */
#define MAX_PAYLOAD_BYTES 256

static VkDeviceOrHostAddressConstKHR input_address(struct gpu *gpu, const struct buffer *buffer)
{
    return (VkDeviceOrHostAddressConstKHR){buffer ? buffer_address(gpu, buffer) : 0};
}

static VkAccelerationStructureGeometryKHR geometry_of(VkGeometryTypeKHR type,
                                                      VkAccelerationStructureGeometryDataKHR data,
                                                      VkGeometryFlagsKHR flags)
{
    return (VkAccelerationStructureGeometryKHR){
        VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_KHR, NULL, type, data, flags};
}

VkAccelerationStructureGeometryKHR triangle_geometry(struct gpu *gpu, const struct buffer *vertices,
                                                     uint32_t stride_bytes,
                                                     const struct buffer *indices,
                                                     VkGeometryFlagsKHR flags)
{
    const VkAccelerationStructureGeometryDataKHR data = {
        .triangles = {
            .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_TRIANGLES_DATA_KHR,
            .vertexFormat = VK_FORMAT_R32G32B32_SFLOAT,
            .vertexData = input_address(gpu, vertices),
            .vertexStride = stride_bytes,
            .maxVertex = vertices->bytes / stride_bytes - 1,
            .indexType = indices ? VK_INDEX_TYPE_UINT32 : VK_INDEX_TYPE_NONE_KHR,
            .indexData = input_address(gpu, indices),
        }};
    return geometry_of(VK_GEOMETRY_TYPE_TRIANGLES_KHR, data, flags);
}

VkAccelerationStructureGeometryKHR box_geometry(struct gpu *gpu, const struct buffer *boxes,
                                                VkGeometryFlagsKHR flags)
{
    const VkAccelerationStructureGeometryDataKHR data = {
        .aabbs = {
            .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_AABBS_DATA_KHR,
            .data = input_address(gpu, boxes),
            .stride = sizeof(VkAabbPositionsKHR),
        }};
    return geometry_of(VK_GEOMETRY_TYPE_AABBS_KHR, data, flags);
}

VkAccelerationStructureGeometryKHR instance_geometry(struct gpu *gpu,
                                                     const struct buffer *instances)
{
    const VkAccelerationStructureGeometryDataKHR data = {
        .instances = {
            .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_INSTANCES_DATA_KHR,
            .data = input_address(gpu, instances),
        }};
    return geometry_of(VK_GEOMETRY_TYPE_INSTANCES_KHR, data, 0);
}

VkAccelerationStructureInstanceKHR instance_at(const struct structure *structure, float x, float y,
                                               float z)
{
    return (VkAccelerationStructureInstanceKHR){
        .transform = {{{1, 0, 0, x}, {0, 1, 0, y}, {0, 0, 1, z}}},
        .mask = 0xff,
        .accelerationStructureReference = structure->address,
    };
}

struct structure *structure_reserve(struct gpu *gpu, VkAccelerationStructureTypeKHR type,
                                    VkDeviceSize bytes)
{
    struct structure *structure = gpu_alloc(gpu, sizeof(*structure));
    structure->storage = buffer_reserve(gpu, bytes);
    const VkAccelerationStructureCreateInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_CREATE_INFO_KHR,
        .buffer = structure->storage->handle,
        .size = bytes,
        .type = type,
    };
    CHECK_VK(GPU_PROC(gpu, vkCreateAccelerationStructureKHR)(gpu->device, &info, NULL,
                                                             &structure->handle));
    GPU_OWN(gpu, GPU_PROC(gpu, vkDestroyAccelerationStructureKHR), structure->handle);

    const VkAccelerationStructureDeviceAddressInfoKHR address = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_DEVICE_ADDRESS_INFO_KHR,
        .accelerationStructure = structure->handle,
    };
    structure->address =
        GPU_PROC(gpu, vkGetAccelerationStructureDeviceAddressKHR)(gpu->device, &address);
    return structure;
}

struct structure *structure_describe(struct gpu *gpu, VkAccelerationStructureGeometryKHR geometry,
                                     uint32_t count, VkBuildAccelerationStructureFlagsKHR flags)
{
    VkAccelerationStructureBuildGeometryInfoKHR build = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_BUILD_GEOMETRY_INFO_KHR,
        .type = geometry.geometryType == VK_GEOMETRY_TYPE_INSTANCES_KHR
                    ? VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR
                    : VK_ACCELERATION_STRUCTURE_TYPE_BOTTOM_LEVEL_KHR,
        .flags = flags,
        .geometryCount = 1,
        .pGeometries = &geometry,
    };
    VkAccelerationStructureBuildSizesInfoKHR sizes = {
        VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_BUILD_SIZES_INFO_KHR};
    GPU_PROC(gpu, vkGetAccelerationStructureBuildSizesKHR)(
        gpu->device, VK_ACCELERATION_STRUCTURE_BUILD_TYPE_HOST_OR_DEVICE_KHR, &build, &count,
        &sizes);

    struct structure *structure =
        structure_reserve(gpu, build.type, sizes.accelerationStructureSize);
    structure->scratch = buffer_reserve(gpu, MAX(sizes.buildScratchSize, sizes.updateScratchSize) +
                                                 ADDRESS_ALIGNMENT);
    structure->geometry = geometry;
    structure->range.primitiveCount = count;
    build.pGeometries = &structure->geometry;
    build.dstAccelerationStructure = structure->handle;
    build.scratchData.deviceAddress =
        align_up(buffer_address(gpu, structure->scratch), ADDRESS_ALIGNMENT);
    structure->build = build;
    return structure;
}

void structure_build(struct gpu *gpu, const struct structure *structure)
{
    const VkAccelerationStructureBuildRangeInfoKHR *ranges = &structure->range;
    GPU_PROC(gpu, vkCmdBuildAccelerationStructuresKHR)(gpu_commands(gpu), 1, &structure->build,
                                                       &ranges);
    gpu_barrier(gpu);
}

struct structure *structure_create(struct gpu *gpu, VkAccelerationStructureGeometryKHR geometry,
                                   uint32_t count)
{
    struct structure *structure = structure_describe(
        gpu, geometry, count, VK_BUILD_ACCELERATION_STRUCTURE_PREFER_FAST_TRACE_BIT_KHR);
    structure_build(gpu, structure);
    return structure;
}

struct binding structure_binding(const struct structure *structure)
{
    return (struct binding){VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR,
                            .structure = structure ? structure->handle : VK_NULL_HANDLE};
}

struct stage_list {
    struct gpu *gpu;
    const char *prelude;
    uint32_t count;
    VkPipelineShaderStageCreateInfo stages[3 * MAX_RAY_GROUPS];
};

static uint32_t add_stage(struct stage_list *list, VkShaderStageFlagBits stage, const char *text)
{
    if (!text)
        return VK_SHADER_UNUSED_KHR;
    list->stages[list->count] = shader_stage_create(list->gpu, stage, list->prelude, text);
    return list->count++;
}

/* The stage of a general group's shader, or 0. */
static VkShaderStageFlags general_stage(const struct ray_group *group)
{
    return group->generation ? VK_SHADER_STAGE_RAYGEN_BIT_KHR
           : group->miss     ? VK_SHADER_STAGE_MISS_BIT_KHR
           : group->callable ? VK_SHADER_STAGE_CALLABLE_BIT_KHR
                             : 0;
}

static VkRayTracingShaderGroupCreateInfoKHR add_group(struct stage_list *list,
                                                      const struct ray_group *group)
{
    VkRayTracingShaderGroupCreateInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_RAY_TRACING_SHADER_GROUP_CREATE_INFO_KHR,
        .type = general_stage(group)  ? VK_RAY_TRACING_SHADER_GROUP_TYPE_GENERAL_KHR
                : group->intersection ? VK_RAY_TRACING_SHADER_GROUP_TYPE_PROCEDURAL_HIT_GROUP_KHR
                                      : VK_RAY_TRACING_SHADER_GROUP_TYPE_TRIANGLES_HIT_GROUP_KHR,
    };
    info.generalShader = add_stage(list, general_stage(group), group->generation ?: group->miss ?: group->callable);
    info.closestHitShader =
        add_stage(list, VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR, group->closest_hit);
    info.anyHitShader = add_stage(list, VK_SHADER_STAGE_ANY_HIT_BIT_KHR, group->any_hit);
    info.intersectionShader =
        add_stage(list, VK_SHADER_STAGE_INTERSECTION_BIT_KHR, group->intersection);
    return info;
}

static VkStridedDeviceAddressRegionKHR
create_table(struct gpu *gpu, const struct ray_pipeline *pipeline, VkShaderStageFlags stage)
{
    const struct buffer *buffer =
        buffer_create(gpu, ADDRESS_ALIGNMENT + pipeline->group_count * RECORD_BYTES, NULL);
    VkDeviceAddress start = buffer_address(gpu, buffer);
    VkStridedDeviceAddressRegionKHR table = {align_up(start, ADDRESS_ALIGNMENT), RECORD_BYTES};
    for (uint32_t i = 0; i < pipeline->group_count; i++) {
        if (general_stage(&pipeline->groups[i]) != stage)
            continue;
        uint8_t *record = (uint8_t *)buffer->data + (table.deviceAddress - start) + table.size;
        CHECK_VK(GPU_PROC(gpu, vkGetRayTracingShaderGroupHandlesKHR)(
            gpu->device, pipeline->pipeline->handle, i, 1, HANDLE_BYTES, record));
        memcpy(record + HANDLE_BYTES, pipeline->groups[i].record,
               sizeof(pipeline->groups[i].record));
        table.size += RECORD_BYTES;
    }
    return table.size ? table : (VkStridedDeviceAddressRegionKHR){0};
}

struct ray_pipeline *ray_pipeline_create(struct gpu *gpu, const struct ray_pipeline_info *info)
{
    struct ray_pipeline *rays = gpu_alloc(gpu, sizeof(*rays));
    rays->pipeline =
        pipeline_with_layout(gpu, VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR, info->bindings);
    struct stage_list list = {
        gpu, gpu_format(gpu, "#extension GL_EXT_ray_tracing : require\n%s", info->prelude ?: "")};
    VkRayTracingShaderGroupCreateInfoKHR groups[MAX_RAY_GROUPS];
    for (const struct ray_group *group = info->groups;
         group < info->groups + MAX_RAY_GROUPS &&
         (general_stage(group) || group->closest_hit || group->any_hit || group->intersection);
         group++) {
        groups[rays->group_count] = add_group(&list, group);
        rays->groups[rays->group_count++] = *group;
    }

    const VkPipelineLibraryCreateInfoKHR libraries = {
        VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR, NULL, 1,
        info->library ? &info->library->pipeline->handle : NULL};
    const VkRayTracingPipelineInterfaceCreateInfoKHR interface = {
        VK_STRUCTURE_TYPE_RAY_TRACING_PIPELINE_INTERFACE_CREATE_INFO_KHR, NULL, MAX_PAYLOAD_BYTES,
        32};
    bool is_library = info->flags & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
    const VkRayTracingPipelineCreateInfoKHR create = {
        .sType = VK_STRUCTURE_TYPE_RAY_TRACING_PIPELINE_CREATE_INFO_KHR,
        .flags = info->flags,
        .stageCount = list.count,
        .pStages = list.stages,
        .groupCount = rays->group_count,
        .pGroups = groups,
        .maxPipelineRayRecursionDepth = info->recursion_depth ?: 1,
        .pLibraryInfo = info->library ? &libraries : NULL,
        .pLibraryInterface = info->library || is_library ? &interface : NULL,
        .layout = rays->pipeline->layout,
    };
    double start_ms = clock_ms(CLOCK_MONOTONIC);
    CHECK_VK(GPU_PROC(gpu, vkCreateRayTracingPipelinesKHR)(
        gpu->device, VK_NULL_HANDLE, VK_NULL_HANDLE, 1, &create, NULL, &rays->pipeline->handle));
    gpu->compile_ms += clock_ms(CLOCK_MONOTONIC) - start_ms;
    GPU_OWN(gpu, vkDestroyPipeline, rays->pipeline->handle);
    if (is_library)
        return rays;

    for (uint32_t i = 0; info->library && i < info->library->group_count; i++)
        rays->groups[rays->group_count++] = info->library->groups[i];
    rays->generation = create_table(gpu, rays, VK_SHADER_STAGE_RAYGEN_BIT_KHR);
    rays->miss = create_table(gpu, rays, VK_SHADER_STAGE_MISS_BIT_KHR);
    rays->callable = create_table(gpu, rays, VK_SHADER_STAGE_CALLABLE_BIT_KHR);
    rays->hit = create_table(gpu, rays, 0);
    return rays;
}

void trace_rays(struct gpu *gpu, const struct ray_pipeline *pipeline, uint32_t width,
                uint32_t height, uint32_t depth)
{
    GPU_PROC(gpu, vkCmdTraceRaysKHR)(pipeline_bind(gpu, pipeline->pipeline), &pipeline->generation,
                                     &pipeline->miss, &pipeline->hit, &pipeline->callable, width,
                                     height, depth);
    gpu_barrier(gpu);
}
