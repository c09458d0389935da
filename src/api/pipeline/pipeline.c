/* Creation and destruction of pipelines of either kind, and all of compute pipelines. */
#include "api/pipeline/pipeline.h"

#include <time.h>

#include "api/pipeline/shader_stage.h"
#include "api/resource/descriptor_layout.h"

/* What the two kinds of create info share. */
struct pipeline_request {
    VkPipelineBindPoint bind_point;
    const void *info;
    VkPipelineCreateFlags flags;
};

VkResult pipeline_report_failure(const struct pipeline *pipeline, const struct failure *failure)
{
    return report_error(&pipeline->object, failure->result, "cannot compile the pipeline: %s",
                        failure->message);
}

static VkResult compute_pipeline_init(struct compute_pipeline *pipeline,
                                      const VkComputePipelineCreateInfo *info)
{
    const struct device *device = pipeline->pipeline.object.device;
    const struct pipeline_layout *layout = pipeline_layout_from_handle(info->layout);
    struct spirv_source source = shader_source_of(device, &info->stage, layout);
    struct ir_shader *shader;
    VkResult result = shader_translate(device, &source, STAGE_COMPUTE, &shader);
    if (result != VK_SUCCESS)
        return result;
    pipeline->pipeline.push_constant_bytes = shader->usage.push_constant_bytes;
    struct failure failure;
    pipeline->program = compute_program_create(device->jit, shader, &failure);
    return pipeline->program ? VK_SUCCESS : pipeline_report_failure(&pipeline->pipeline, &failure);
}

static void pipeline_destroy(struct pipeline *pipeline)
{
    if (!pipeline)
        return;
    if (pipeline->bind_point == VK_PIPELINE_BIND_POINT_COMPUTE) {
        struct compute_pipeline *compute = (struct compute_pipeline *)pipeline;
        if (compute->program)
            compute_program_destroy(compute->program);
    } else {
        struct graphics_pipeline *graphics = (struct graphics_pipeline *)pipeline;
        if (graphics->program)
            graphics_program_destroy(graphics->program);
        arena_finish(&graphics->library_memory);
    }
    object_destroy(&pipeline->object);
}

static VkResult pipeline_create(VkDevice device, const struct pipeline_request *request,
                                const VkAllocationCallbacks *allocator, VkPipeline *handle)
{
    /* No code is cached, so everything but a library has to be compiled. */
    if ((request->flags & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT) &&
        !(request->flags & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR))
        return VK_PIPELINE_COMPILE_REQUIRED;

    bool compute = request->bind_point == VK_PIPELINE_BIND_POINT_COMPUTE;
    struct pipeline *pipeline = device_create_object(device, allocator, VK_OBJECT_TYPE_PIPELINE,
                                                     compute ? sizeof(struct compute_pipeline)
                                                             : sizeof(struct graphics_pipeline));
    if (!pipeline)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pipeline->bind_point = request->bind_point;
    VkResult result =
        compute ? compute_pipeline_init((struct compute_pipeline *)pipeline, request->info)
                : graphics_pipeline_init((struct graphics_pipeline *)pipeline, request->info);
    if (result == VK_SUCCESS)
        *handle = pipeline_to_handle(pipeline);
    else
        pipeline_destroy(pipeline);
    return result;
}

static uint64_t now_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* Stages are compiled together, so there is no feedback on each. */
static void write_feedback(const void *info, bool created, uint64_t nanoseconds)
{
    const VkPipelineCreationFeedbackCreateInfo *feedback =
        FIND_IN_CHAIN(info, VkPipelineCreationFeedbackCreateInfo);
    if (!feedback)
        return;
    *feedback->pPipelineCreationFeedback = (VkPipelineCreationFeedback){
        .flags = created ? VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT : 0,
        .duration = nanoseconds,
    };
    for (uint32_t i = 0; i < feedback->pipelineStageCreationFeedbackCount; i++)
        feedback->pPipelineStageCreationFeedbacks[i] = (VkPipelineCreationFeedback){0};
}

static struct pipeline_request request_at(VkPipelineBindPoint bind_point, const void *infos,
                                          uint32_t index)
{
    if (bind_point == VK_PIPELINE_BIND_POINT_COMPUTE) {
        const VkComputePipelineCreateInfo *info =
            (const VkComputePipelineCreateInfo *)infos + index;
        return (struct pipeline_request){bind_point, info, info->flags};
    }
    const VkGraphicsPipelineCreateInfo *info = (const VkGraphicsPipelineCreateInfo *)infos + index;
    return (struct pipeline_request){bind_point, info, info->flags};
}

/* Every pipeline is attempted, and those that fail get a null handle. */
static VkResult create_pipelines(VkDevice device, VkPipelineBindPoint bind_point, uint32_t count,
                                 const void *infos, const VkAllocationCallbacks *allocator,
                                 VkPipeline *handles)
{
    for (uint32_t i = 0; i < count; i++)
        handles[i] = VK_NULL_HANDLE;

    VkResult overall = VK_SUCCESS;
    for (uint32_t i = 0; i < count; i++) {
        struct pipeline_request request = request_at(bind_point, infos, i);
        uint64_t start = now_nanoseconds();
        VkResult result = pipeline_create(device, &request, allocator, &handles[i]);
        write_feedback(request.info, result == VK_SUCCESS, now_nanoseconds() - start);
        if (result == VK_SUCCESS)
            continue;
        /* An error outranks VK_PIPELINE_COMPILE_REQUIRED. */
        if (overall >= VK_SUCCESS)
            overall = result;
        if (request.flags & VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT)
            break;
    }
    return overall;
}

VkResult scoria_CreateGraphicsPipelines(VkDevice device, UNUSED VkPipelineCache pipelineCache,
                                        uint32_t createInfoCount,
                                        const VkGraphicsPipelineCreateInfo *pCreateInfos,
                                        const VkAllocationCallbacks *pAllocator,
                                        VkPipeline *pPipelines)
{
    return create_pipelines(device, VK_PIPELINE_BIND_POINT_GRAPHICS, createInfoCount, pCreateInfos,
                            pAllocator, pPipelines);
}

VkResult scoria_CreateComputePipelines(VkDevice device, UNUSED VkPipelineCache pipelineCache,
                                       uint32_t createInfoCount,
                                       const VkComputePipelineCreateInfo *pCreateInfos,
                                       const VkAllocationCallbacks *pAllocator,
                                       VkPipeline *pPipelines)
{
    return create_pipelines(device, VK_PIPELINE_BIND_POINT_COMPUTE, createInfoCount, pCreateInfos,
                            pAllocator, pPipelines);
}

void scoria_DestroyPipeline(UNUSED VkDevice device, VkPipeline pipeline,
                            UNUSED const VkAllocationCallbacks *pAllocator)
{
    pipeline_destroy(pipeline_from_handle(pipeline));
}
