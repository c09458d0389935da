/* The steps in the life of a pipeline of either kind, and all of compute pipelines. */
#include "api/pipeline/pipeline.h"

#include "api/pipeline/first_use.h"
#include "api/pipeline/ray_pipeline.h"
#include "api/pipeline/shader_stage.h"
#include "api/resource/descriptor_layout.h"
#include "scoria/jit/code_cache.h"

VkResult pipeline_report_failure(const struct pipeline *pipeline, const struct failure *failure)
{
    /* That is an answer which the application asked for, not an error. */
    if (failure->result == VK_PIPELINE_COMPILE_REQUIRED)
        return failure->result;
    return report_error(&pipeline->object, failure->result, "cannot compile the pipeline: %s",
                        failure->message);
}

static VkResult compute_pipeline_init(struct compute_pipeline *pipeline,
                                      const VkComputePipelineCreateInfo *info)
{
    const struct device *device = pipeline->pipeline.object.device;
    const struct pipeline_layout *layout = pipeline_layout_from_handle(info->layout);
    struct spirv_source source =
        shader_source_of(&pipeline->pipeline, &info->stage, layout, info->pNext);
    VkResult result = shader_translate(device, &source, STAGE_COMPUTE, &pipeline->shader);
    if (result != VK_SUCCESS)
        return result;
    pipeline->pipeline.push_constant_bytes = pipeline->shader->usage.push_constant_bytes;
    pipeline->pipeline.static_parts = 1U << PART_COMPUTE;
    return VK_SUCCESS;
}

VkPipelineCreateFlags2 pipeline_flags_of(VkPipelineBindPoint bind_point, const void *info)
{
    const VkPipelineCreateFlags2CreateInfo *wide =
        FIND_IN_CHAIN(info, VkPipelineCreateFlags2CreateInfo);
    if (wide)
        return wide->flags;
    if (bind_point == VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR)
        return ((const VkRayTracingPipelineCreateInfoKHR *)info)->flags;
    return bind_point == VK_PIPELINE_BIND_POINT_COMPUTE
               ? ((const VkComputePipelineCreateInfo *)info)->flags
               : ((const VkGraphicsPipelineCreateInfo *)info)->flags;
}

VkResult pipeline_create(VkDevice device, VkPipelineCache cache, VkPipelineBindPoint bind_point,
                         const void *info, const VkAllocationCallbacks *allocator,
                         struct pipeline **created)
{
    bool compute = bind_point == VK_PIPELINE_BIND_POINT_COMPUTE;
    bool rays = bind_point == VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR;
    struct pipeline *pipeline = device_create_object(device, allocator, VK_OBJECT_TYPE_PIPELINE,
                                                     compute ? sizeof(struct compute_pipeline)
                                                     : rays  ? sizeof(struct ray_pipeline)
                                                             : sizeof(struct graphics_pipeline));
    *created = pipeline;
    if (!pipeline)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pipeline->bind_point = bind_point;
    pipeline->flags = pipeline_flags_of(bind_point, info);
    VkResult result = pipeline_choose_cache(pipeline, cache, info);
    if (result == VK_SUCCESS)
        result = compute ? compute_pipeline_init((struct compute_pipeline *)pipeline, info)
                 : rays  ? ray_pipeline_init((struct ray_pipeline *)pipeline, info)
                         : graphics_pipeline_init((struct graphics_pipeline *)pipeline, info);
    arena_finish(&pipeline->sources);
    return result;
}

/* The program gets a copy of the shader, so that a failure can be tried again. */
static bool compile_compute(struct compute_pipeline *pipeline, struct failure *failure)
{
    struct ir_shader *copy = ir_shader_clone(pipeline->shader);
    if (!copy) {
        note_out_of_memory(failure);
        return false;
    }
    pipeline->program =
        compute_program_create(pipeline->pipeline.object.device->jit, copy, failure);
    if (!pipeline->program)
        return false;
    ir_shader_destroy(pipeline->shader);
    pipeline->shader = NULL;
    return true;
}

bool pipeline_compile(struct pipeline *pipeline, enum pipeline_part part, struct failure *failure)
{
    if (part == PART_RAYS)
        return ray_pipeline_compile((struct ray_pipeline *)pipeline, failure);
    if (part == PART_COMPUTE)
        return compile_compute((struct compute_pipeline *)pipeline, failure);
    struct graphics_pipeline *graphics = (struct graphics_pipeline *)pipeline;
    if (part == PART_PRE_RASTER) {
        graphics->pre_raster =
            graphics_program_pre_raster(graphics->program, &graphics->state.vertex_input, failure);
        return graphics->pre_raster != NULL;
    }
    graphics->fragment =
        graphics_program_fragment(graphics->program, &graphics->state, false, failure);
    return graphics->fragment != NULL;
}

void pipeline_destroy(struct pipeline *pipeline)
{
    if (!pipeline)
        return;
    first_use_finish(pipeline);
    if (pipeline->bind_point == VK_PIPELINE_BIND_POINT_COMPUTE) {
        struct compute_pipeline *compute = (struct compute_pipeline *)pipeline;
        if (compute->shader)
            ir_shader_destroy(compute->shader);
        compute_program_destroy(compute->program);
    } else if (pipeline->bind_point == VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR) {
        ray_pipeline_finish((struct ray_pipeline *)pipeline);
    } else {
        graphics_pipeline_finish((struct graphics_pipeline *)pipeline);
    }
    code_cache_release(pipeline->binary);
    object_destroy(&pipeline->object);
}

void scoria_DestroyPipeline(UNUSED VkDevice device, VkPipeline pipeline,
                            UNUSED const VkAllocationCallbacks *pAllocator)
{
    pipeline_destroy(pipeline_from_handle(pipeline));
}
