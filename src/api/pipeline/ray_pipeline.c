#include "api/pipeline/ray_pipeline.h"

#include <stdatomic.h>

#include "api/pipeline/shader_stage.h"
#include "api/resource/descriptor_layout.h"
#include "scoria/jit/code_cache.h"
#include "scoria/util/pool.h"
#include "scoria/util/settings.h"

static const struct ray_pipeline *library_at(const VkRayTracingPipelineCreateInfoKHR *info,
                                             uint32_t index)
{
    if (!info->pLibraryInfo || index >= info->pLibraryInfo->libraryCount)
        return NULL;
    return (const struct ray_pipeline *)pipeline_from_handle(info->pLibraryInfo->pLibraries[index]);
}

static bool allocate_lists(struct ray_pipeline *pipeline,
                           const VkRayTracingPipelineCreateInfoKHR *info)
{
    size_t programs = info->stageCount, groups = info->groupCount;
    const struct ray_pipeline *library;
    for (uint32_t i = 0; (library = library_at(info, i)); i++) {
        programs += library->program_count;
        groups += library->group_count;
    }
    pipeline->programs =
        object_alloc(&pipeline->pipeline.object, programs * sizeof(*pipeline->programs));
    pipeline->groups = object_alloc(&pipeline->pipeline.object, groups * sizeof(*pipeline->groups));
    return pipeline->programs && pipeline->groups;
}

static void add_program(struct ray_pipeline *pipeline, struct ray_program *program)
{
    uint32_t *push_constant_bytes = &pipeline->pipeline.push_constant_bytes;
    *push_constant_bytes =
        MAX(*push_constant_bytes, ray_program_shader(program)->usage.push_constant_bytes);
    pipeline->programs[pipeline->program_count++] = program;
}

static VkResult add_stage(struct ray_pipeline *pipeline,
                          const VkRayTracingPipelineCreateInfoKHR *info, uint32_t index)
{
    const struct object *object = &pipeline->pipeline.object;
    const VkPipelineShaderStageCreateInfo *stage = &info->pStages[index];
    enum shader_stage kind = shader_stage_of(stage->stage);
    if (kind == STAGE_COUNT || stage_info(kind).bind_point != pipeline->pipeline.bind_point)
        return report_error(object, VK_ERROR_UNKNOWN, "stage %u is not a ray-tracing stage", index);

    struct spirv_source source = shader_source_of(
        &pipeline->pipeline, stage, pipeline_layout_from_handle(info->layout), info->pNext);
    struct ir_shader *shader;
    VkResult result = shader_translate(object->device, &source, kind, &shader);
    if (result != VK_SUCCESS)
        return result;
    struct ray_program *program = ray_program_create(shader);
    if (!program)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    add_program(pipeline, program);
    return VK_SUCCESS;
}

/* False if the pipeline has no such shader, of one of these stages. */
static bool find_code(const struct ray_pipeline *pipeline, uint32_t index,
                      VkShaderStageFlags stages, const struct ray_shader_code **code)
{
    if (index == VK_SHADER_UNUSED_KHR)
        return true;
    const struct ir_shader *shader = ray_pipeline_shader(pipeline, index);
    if (!shader || !(stage_info(shader->stage).bit & stages))
        return false;
    *code = ray_program_code(pipeline->programs[index]);
    return true;
}

static bool add_group(struct ray_pipeline *pipeline,
                      const VkRayTracingShaderGroupCreateInfoKHR *info)
{
    const VkShaderStageFlags general = VK_SHADER_STAGE_RAYGEN_BIT_KHR |
                                       VK_SHADER_STAGE_MISS_BIT_KHR |
                                       VK_SHADER_STAGE_CALLABLE_BIT_KHR;
    struct shader_group_handle *group = &pipeline->groups[pipeline->group_count++];
    if (info->type == VK_RAY_TRACING_SHADER_GROUP_TYPE_GENERAL_KHR)
        return find_code(pipeline, info->generalShader, general, &group->general);
    return find_code(pipeline, info->closestHitShader, VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR,
                     &group->general) &&
           find_code(pipeline, info->anyHitShader, VK_SHADER_STAGE_ANY_HIT_BIT_KHR,
                     &group->any_hit) &&
           (info->type == VK_RAY_TRACING_SHADER_GROUP_TYPE_TRIANGLES_HIT_GROUP_KHR ||
            find_code(pipeline, info->intersectionShader, VK_SHADER_STAGE_INTERSECTION_BIT_KHR,
                      &group->intersection));
}

static void add_library(struct ray_pipeline *pipeline, const struct ray_pipeline *library)
{
    for (uint32_t i = 0; i < library->program_count; i++)
        add_program(pipeline, ray_program_retain(library->programs[i]));
    for (uint32_t i = 0; i < library->group_count; i++)
        pipeline->groups[pipeline->group_count++] = library->groups[i];
}

VkResult ray_pipeline_init(struct ray_pipeline *pipeline,
                           const VkRayTracingPipelineCreateInfoKHR *info)
{
    if (!allocate_lists(pipeline, info))
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < info->stageCount; i++) {
        VkResult result = add_stage(pipeline, info, i);
        if (result != VK_SUCCESS)
            return result;
    }
    pipeline->own_program_count = info->stageCount;

    for (uint32_t i = 0; i < info->groupCount; i++) {
        if (!add_group(pipeline, &info->pGroups[i]))
            return report_error(
                &pipeline->pipeline.object, VK_ERROR_UNKNOWN,
                "shader group %u names a stage that is absent, or of the wrong kind", i);
    }
    for (uint32_t i = 0; library_at(info, i); i++)
        add_library(pipeline, library_at(info, i));
    pipeline->pipeline.static_parts = 1U << PART_RAYS;
    return VK_SUCCESS;
}

struct compilation {
    struct ray_pipeline *pipeline;
    struct compile_policy *policy;
    atomic_bool has_failed;
    struct failure *failure; /* of the first program to fail */
};

static void compile_program(void *context, uint32_t index)
{
    struct compilation *compilation = context;
    const struct ray_pipeline *pipeline = compilation->pipeline;
    struct failure failure;
    compile_policy_set(compilation->policy);
    if (!compilation->has_failed &&
        !ray_program_compile(pipeline->programs[index], pipeline->pipeline.object.device->jit,
                             &failure) &&
        !atomic_exchange(&compilation->has_failed, true))
        note_failure(compilation->failure, failure.result, "%s", failure.message);
    compile_policy_set(NULL);
}

bool ray_pipeline_compile(struct ray_pipeline *pipeline, struct failure *failure)
{
    struct compilation compilation = {pipeline, compile_policy_get(), .failure = failure};
    if (!threads_for(settings_get()->worker_count, pipeline->own_program_count, compile_program,
                     &compilation)) {
        note_no_thread(failure);
        return false;
    }

    struct ray_pipeline_needs *needs = &pipeline->needs;
    for (uint32_t i = 0; i < pipeline->program_count; i++) {
        const struct ray_shader_code *code = ray_program_code(pipeline->programs[i]);
        needs->frame_bytes = MAX(needs->frame_bytes, code->frame_bytes);
        needs->payload_rows = MAX(needs->payload_rows, code->payload_rows);
    }
    VkPipelineCreateFlags2 flags = pipeline->pipeline.flags;
    needs->added_flags =
        (flags & VK_PIPELINE_CREATE_RAY_TRACING_SKIP_TRIANGLES_BIT_KHR ? RAY_SKIPS_TRIANGLES : 0) |
        (flags & VK_PIPELINE_CREATE_RAY_TRACING_SKIP_AABBS_BIT_KHR ? RAY_SKIPS_BOXES : 0);
    return !compilation.has_failed;
}

void ray_pipeline_finish(struct ray_pipeline *pipeline)
{
    for (uint32_t i = 0; i < pipeline->program_count; i++)
        ray_program_release(pipeline->programs[i]);
    object_free(&pipeline->pipeline.object, (void *)pipeline->programs);
    object_free(&pipeline->pipeline.object, pipeline->groups);
}

const struct ir_shader *ray_pipeline_shader(const struct ray_pipeline *pipeline, uint32_t index)
{
    return index < pipeline->program_count ? ray_program_shader(pipeline->programs[index]) : NULL;
}

VkResult scoria_GetRayTracingShaderGroupHandlesKHR(UNUSED VkDevice device, VkPipeline handle,
                                                   uint32_t first, uint32_t count,
                                                   size_t data_bytes, void *data)
{
    const struct ray_pipeline *pipeline = (const struct ray_pipeline *)pipeline_from_handle(handle);
    size_t bytes = count * sizeof(*pipeline->groups);
    if ((uint64_t)first + count > pipeline->group_count || data_bytes < bytes)
        return report_error(&pipeline->pipeline.object, VK_ERROR_UNKNOWN,
                            "the pipeline has %u shader groups, and each handle takes %zu bytes",
                            pipeline->group_count, sizeof(*pipeline->groups));
    memcpy(data, pipeline->groups + first, bytes);
    return VK_SUCCESS;
}

VkResult
scoria_GetRayTracingCaptureReplayShaderGroupHandlesKHR(VkDevice device, UNUSED VkPipeline pipeline,
                                                       UNUSED uint32_t first, UNUSED uint32_t count,
                                                       UNUSED size_t data_bytes, UNUSED void *data)
{
    return report_error(&device_from_handle(device)->object, VK_ERROR_FEATURE_NOT_PRESENT,
                        "rayTracingPipelineShaderGroupHandleCaptureReplay is not supported");
}

/* No shader takes anything from a stack that the application must size. */
VkDeviceSize scoria_GetRayTracingShaderGroupStackSizeKHR(UNUSED VkDevice device,
                                                         UNUSED VkPipeline pipeline,
                                                         UNUSED uint32_t group,
                                                         UNUSED VkShaderGroupShaderKHR shader)
{
    return 0;
}
