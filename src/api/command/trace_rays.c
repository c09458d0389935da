/* Launches of ray-tracing pipelines. */
#include "api/command/bind_point.h"
#include "api/pipeline/ray_pipeline.h"
#include "scoria/exec/ray_commands.h"

static void launch(VkCommandBuffer handle, VkTraceRaysIndirectCommand2KHR parameters,
                   VkDeviceAddress indirect_size, VkDeviceAddress indirect_parameters)
{
    struct command_buffer *buffer = command_buffer_from_handle(handle);
    struct bind_point *point = &buffer->recording.rays;
    const struct ray_pipeline *pipeline = (const struct ray_pipeline *)point->pipeline;
    if (!pipeline) {
        bind_point_report_no_pipeline(buffer, "ray-tracing");
        return;
    }
    bind_point_record_resources(&buffer->list, point);
    point->dirty = 0;
    record_ray_launch(
        &buffer->list, &(struct ray_launch){pipeline->needs, point->recorded, parameters},
        (const void *)(uintptr_t)indirect_size, (const void *)(uintptr_t)indirect_parameters);
}

typedef const VkStridedDeviceAddressRegionKHR *table;

static VkTraceRaysIndirectCommand2KHR with_tables(table generation, table miss, table hit,
                                                  table callable)
{
    return (VkTraceRaysIndirectCommand2KHR){
        .raygenShaderRecordAddress = generation->deviceAddress,
        .missShaderBindingTableAddress = miss->deviceAddress,
        .missShaderBindingTableStride = miss->stride,
        .hitShaderBindingTableAddress = hit->deviceAddress,
        .hitShaderBindingTableStride = hit->stride,
        .callableShaderBindingTableAddress = callable->deviceAddress,
        .callableShaderBindingTableStride = callable->stride,
    };
}

void scoria_CmdTraceRaysKHR(VkCommandBuffer handle, table generation, table miss, table hit,
                            table callable, uint32_t width, uint32_t height, uint32_t depth)
{
    VkTraceRaysIndirectCommand2KHR parameters = with_tables(generation, miss, hit, callable);
    parameters.width = width;
    parameters.height = height;
    parameters.depth = depth;
    launch(handle, parameters, 0, 0);
}

void scoria_CmdTraceRaysIndirectKHR(VkCommandBuffer handle, table generation, table miss, table hit,
                                    table callable, VkDeviceAddress size)
{
    launch(handle, with_tables(generation, miss, hit, callable), size, 0);
}

void scoria_CmdTraceRaysIndirect2KHR(VkCommandBuffer handle, VkDeviceAddress parameters)
{
    launch(handle, (VkTraceRaysIndirectCommand2KHR){0}, 0, parameters);
}

/* A launch finds memory for each level of calls as it gets there. */
void scoria_CmdSetRayTracingPipelineStackSizeKHR(UNUSED VkCommandBuffer handle,
                                                 UNUSED uint32_t bytes)
{
}
