/*
 * vkCreate*Pipelines. All that calls back into the application happens on its own thread, one
 * pipeline after another. In between, the machine code of a whole batch is compiled in parallel.
 */
#include "api/pipeline/first_use.h"
#include "api/pipeline/pipeline.h"
#include "api/resource/deferred_operation.h"
#include "scoria/jit/code_cache.h"
#include "scoria/util/cpu.h"
#include "scoria/util/pool.h"
#include "scoria/util/settings.h"

#define BATCH_PIPELINES 16

struct create_call {
    VkDevice device;
    VkPipelineCache cache;
    VkPipelineBindPoint bind_point;
    const void *infos;
    const VkAllocationCallbacks *allocator;
};

struct creation {
    const void *info;
    VkPipelineCreateFlags2 flags;
    struct pipeline *pipeline;
    VkResult result;
    uint32_t parts; /* a bit for each that is to be compiled now */
    struct compile_policy policy;
    _Atomic uint64_t nanoseconds;
    struct failure failures[PIPELINE_PART_COUNT]; /* VK_SUCCESS unless the part has failed */
};

struct task {
    struct creation *creation;
    enum pipeline_part part;
};

static void begin_creation(struct creation *creation, const struct create_call *call,
                           uint32_t index)
{
    const VkComputePipelineCreateInfo *compute = call->infos;
    const VkGraphicsPipelineCreateInfo *graphics = call->infos;
    bool is_compute = call->bind_point == VK_PIPELINE_BIND_POINT_COMPUTE;
    const void *info = is_compute ? (const void *)&compute[index] : &graphics[index];
    if (call->bind_point == VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR)
        info = (const VkRayTracingPipelineCreateInfoKHR *)call->infos + index;
    VkPipelineCreateFlags2 flags = pipeline_flags_of(call->bind_point, info);
    *creation = (struct creation){
        .info = info,
        .flags = flags,
        .policy.forbids_compiling =
            flags & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
    };
    uint64_t start = clock_nanoseconds();
    creation->result = pipeline_create(call->device, call->cache, call->bind_point, creation->info,
                                       call->allocator, &creation->pipeline);
    creation->nanoseconds = clock_nanoseconds() - start;
    if (creation->result != VK_SUCCESS)
        return;
    first_use_plan(creation->pipeline, info);
    creation->policy.cache = creation->pipeline->cache;
    if (creation->pipeline->readiness != PIPELINE_POSTPONED)
        creation->parts = creation->pipeline->static_parts;
}

static void run_task(void *context, uint32_t index)
{
    struct task task = ((const struct task *)context)[index];
    struct creation *creation = task.creation;
    struct failure *failure = &creation->failures[task.part];
    uint64_t start = clock_nanoseconds();
    compile_policy_set(&creation->policy);
    if (pipeline_compile(creation->pipeline, task.part, failure))
        failure->result = VK_SUCCESS;
    compile_policy_set(NULL);
    creation->nanoseconds += clock_nanoseconds() - start;
}

static void run_tasks(struct creation *creations, uint32_t count, bool forbids_compiling)
{
    struct task tasks[BATCH_PIPELINES * PIPELINE_PART_COUNT];
    uint32_t task_count = 0;
    for (struct creation *creation = creations; creation < creations + count; creation++) {
        if (creation->policy.forbids_compiling != forbids_compiling)
            continue;
        for_each_bit(part, creation->parts)
            tasks[task_count++] = (struct task){creation, part};
    }
    if (threads_for(settings_get()->worker_count, task_count, run_task, tasks))
        return;
    for (uint32_t i = 0; i < task_count; i++)
        note_no_thread(&tasks[i].creation->failures[tasks[i].part]);
}

/* A pipeline that must not compile may be after the code that another in the batch makes. */
static void compile_batch(struct creation *creations, uint32_t count)
{
    run_tasks(creations, count, false);
    run_tasks(creations, count, true);
}

/* Stages are compiled together, so there is no feedback on each. */
static void write_feedback(const struct creation *creation, VkResult result)
{
    const VkPipelineCreationFeedbackCreateInfo *feedback =
        FIND_IN_CHAIN(creation->info, VkPipelineCreationFeedbackCreateInfo);
    if (!feedback)
        return;
    const struct compile_policy *policy = &creation->policy;
    VkPipelineCreationFeedbackFlags flags = VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT;
    if (result == VK_SUCCESS && !creation->pipeline->binary && policy->module_count &&
        policy->hit_count == policy->module_count)
        flags |= VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT;
    *feedback->pPipelineCreationFeedback =
        (VkPipelineCreationFeedback){result == VK_SUCCESS ? flags : 0, creation->nanoseconds};
    for (uint32_t i = 0; i < feedback->pipelineStageCreationFeedbackCount; i++)
        feedback->pPipelineStageCreationFeedbacks[i] = (VkPipelineCreationFeedback){0};
}

static VkResult report_result(const struct creation *creation)
{
    VkResult result = creation->result;
    for (uint32_t part = 0; part < PIPELINE_PART_COUNT && result == VK_SUCCESS; part++) {
        if (creation->failures[part].result != VK_SUCCESS)
            result = pipeline_report_failure(creation->pipeline, &creation->failures[part]);
    }
    return result;
}

VkResult pipeline_compile_alone(struct pipeline *pipeline)
{
    struct creation creation = {
        .pipeline = pipeline, .parts = pipeline->static_parts, .policy.cache = pipeline->cache};
    compile_batch(&creation, 1);
    return report_result(&creation);
}

static VkResult end_creation(const struct creation *creation, VkPipeline *handle)
{
    VkResult result = report_result(creation);
    write_feedback(creation, result);
    if (result == VK_SUCCESS)
        *handle = pipeline_to_handle(creation->pipeline);
    else
        pipeline_destroy(creation->pipeline);
    return result;
}

static bool returns_early(const struct creation *creation)
{
    return creation->flags & VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT;
}

/* Returns how many it holds. Nothing is begun after a pipeline whose failure would end the call. */
static uint32_t begin_batch(struct creation *creations, const struct create_call *call,
                            uint32_t first, uint32_t end)
{
    uint32_t count = MIN(BATCH_PIPELINES, end - first);
    for (uint32_t i = 0; i < count; i++) {
        begin_creation(&creations[i], call, first + i);
        if (returns_early(&creations[i]))
            return i + 1;
    }
    return count;
}

/* Every pipeline is attempted, and those that fail get a null handle. */
static VkResult create_pipelines(struct create_call call, uint32_t count, VkPipeline *handles)
{
    for (uint32_t i = 0; i < count; i++)
        handles[i] = VK_NULL_HANDLE;

    VkResult overall = VK_SUCCESS;
    struct creation creations[BATCH_PIPELINES];
    for (uint32_t next = 0; next < count;) {
        uint32_t batch_count = begin_batch(creations, &call, next, count);
        compile_batch(creations, batch_count);
        for (uint32_t i = 0; i < batch_count; i++) {
            VkResult result = end_creation(&creations[i], &handles[next++]);
            /* An error outranks VK_PIPELINE_COMPILE_REQUIRED. */
            if (result != VK_SUCCESS && overall >= VK_SUCCESS)
                overall = result;
            if (result != VK_SUCCESS && returns_early(&creations[i]))
                return overall;
        }
    }
    return overall;
}

VkResult scoria_CreateGraphicsPipelines(VkDevice device, VkPipelineCache pipelineCache,
                                        uint32_t createInfoCount,
                                        const VkGraphicsPipelineCreateInfo *pCreateInfos,
                                        const VkAllocationCallbacks *pAllocator,
                                        VkPipeline *pPipelines)
{
    struct create_call call = {device, pipelineCache, VK_PIPELINE_BIND_POINT_GRAPHICS, pCreateInfos,
                               pAllocator};
    return create_pipelines(call, createInfoCount, pPipelines);
}

VkResult scoria_CreateComputePipelines(VkDevice device, VkPipelineCache pipelineCache,
                                       uint32_t createInfoCount,
                                       const VkComputePipelineCreateInfo *pCreateInfos,
                                       const VkAllocationCallbacks *pAllocator,
                                       VkPipeline *pPipelines)
{
    struct create_call call = {device, pipelineCache, VK_PIPELINE_BIND_POINT_COMPUTE, pCreateInfos,
                               pAllocator};
    return create_pipelines(call, createInfoCount, pPipelines);
}

VkResult scoria_CreateRayTracingPipelinesKHR(VkDevice device, VkDeferredOperationKHR operation,
                                             VkPipelineCache cache, uint32_t count,
                                             const VkRayTracingPipelineCreateInfoKHR *infos,
                                             const VkAllocationCallbacks *allocator,
                                             VkPipeline *pipelines)
{
    struct create_call call = {device, cache, VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR, infos,
                               allocator};
    return complete_deferrable(operation, create_pipelines(call, count, pipelines));
}
