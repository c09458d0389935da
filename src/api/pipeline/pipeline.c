/* Creation and destruction of pipelines of either kind, and all of compute pipelines. */
#include "api/pipeline/pipeline.h"

#include "api/pipeline/pipeline_cache.h"
#include "api/pipeline/shader_stage.h"
#include "api/resource/descriptor_layout.h"
#include "scoria/cpu.h"

/* What the two kinds of create info share. */
struct pipeline_request {
    VkPipelineBindPoint bind_point;
    const void *info;
    VkPipelineCreateFlags flags;
};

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

/* Stages are compiled together, so there is no feedback on each. */
static void write_feedback(const void *info, VkPipelineCreationFeedbackFlags flags,
                           uint64_t nanoseconds)
{
    const VkPipelineCreationFeedbackCreateInfo *feedback =
        FIND_IN_CHAIN(info, VkPipelineCreationFeedbackCreateInfo);
    if (!feedback)
        return;
    *feedback->pPipelineCreationFeedback = (VkPipelineCreationFeedback){
        .flags = flags,
        .duration = nanoseconds,
    };
    for (uint32_t i = 0; i < feedback->pipelineStageCreationFeedbackCount; i++)
        feedback->pPipelineStageCreationFeedbacks[i] = (VkPipelineCreationFeedback){0};
}

static VkResult create_with_cache(VkDevice device, VkPipelineCache cache,
                                  const struct pipeline_request *request,
                                  const VkAllocationCallbacks *allocator, VkPipeline *handle)
{
    struct compile_policy policy = {
        .cache = pipeline_cache_code(cache),
        .forbids_compiling =
            request->flags & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
    };
    uint64_t start = clock_nanoseconds();
    compile_policy_set(&policy);
    VkResult result = pipeline_create(device, request, allocator, handle);
    compile_policy_set(NULL);

    VkPipelineCreationFeedbackFlags flags = VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT;
    if (policy.module_count && policy.hit_count == policy.module_count)
        flags |= VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
    write_feedback(request->info, result == VK_SUCCESS ? flags : 0, clock_nanoseconds() - start);
    return result;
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
static VkResult create_pipelines(VkDevice device, VkPipelineCache cache,
                                 VkPipelineBindPoint bind_point, uint32_t count, const void *infos,
                                 const VkAllocationCallbacks *allocator, VkPipeline *handles)
{
    for (uint32_t i = 0; i < count; i++)
        handles[i] = VK_NULL_HANDLE;

    VkResult overall = VK_SUCCESS;
    for (uint32_t i = 0; i < count; i++) {
        struct pipeline_request request = request_at(bind_point, infos, i);
        VkResult result = create_with_cache(device, cache, &request, allocator, &handles[i]);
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

VkResult scoria_CreateGraphicsPipelines(VkDevice device, VkPipelineCache pipelineCache,
                                        uint32_t createInfoCount,
                                        const VkGraphicsPipelineCreateInfo *pCreateInfos,
                                        const VkAllocationCallbacks *pAllocator,
                                        VkPipeline *pPipelines)
{
    return create_pipelines(device, pipelineCache, VK_PIPELINE_BIND_POINT_GRAPHICS, createInfoCount,
                            pCreateInfos, pAllocator, pPipelines);
}

VkResult scoria_CreateComputePipelines(VkDevice device, VkPipelineCache pipelineCache,
                                       uint32_t createInfoCount,
                                       const VkComputePipelineCreateInfo *pCreateInfos,
                                       const VkAllocationCallbacks *pAllocator,
                                       VkPipeline *pPipelines)
{
    return create_pipelines(device, pipelineCache, VK_PIPELINE_BIND_POINT_COMPUTE, createInfoCount,
                            pCreateInfos, pAllocator, pPipelines);
}

void scoria_DestroyPipeline(UNUSED VkDevice device, VkPipeline pipeline,
                            UNUSED const VkAllocationCallbacks *pAllocator)
{
    pipeline_destroy(pipeline_from_handle(pipeline));
}
