/* VK_KHR_pipeline_executable_properties. Each stage is an executable, described by its IR. */
#include <stdio.h>
#include <stdlib.h>

#include "api/pipeline/first_use.h"
#include "api/pipeline/pipeline.h"
#include "api/pipeline/ray_pipeline.h"
#include "scoria/api/device/out_array.h"
#include "scoria/ir/passes.h"
#include "scoria/util/pool.h"

#define SET_TEXT(member, ...) snprintf(member, sizeof(member), __VA_ARGS__)

/* NULL past the last. A library has none, since its shaders are not compiled until it is linked.
 */
static const struct ir_shader *executable_at(VkPipeline handle, uint32_t index)
{
    struct pipeline *pipeline = pipeline_from_handle(handle);
    if (pipeline_make_ready(pipeline) != VK_SUCCESS)
        return NULL;
    if (pipeline->bind_point == VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR)
        return ray_pipeline_shader((const struct ray_pipeline *)pipeline, index);
    if (pipeline->bind_point == VK_PIPELINE_BIND_POINT_COMPUTE)
        return index ? NULL
                     : compute_program_shader(((const struct compute_pipeline *)pipeline)->program);
    const struct graphics_program *program = ((const struct graphics_pipeline *)pipeline)->program;
    for (uint32_t stage = 0; program && stage < GRAPHICS_STAGE_COUNT; stage++) {
        const struct ir_shader *shader = graphics_program_shader(program, stage);
        if (shader && index-- == 0)
            return shader;
    }
    return NULL;
}

VkResult scoria_GetPipelineExecutablePropertiesKHR(VkDevice device UNUSED,
                                                   const VkPipelineInfoKHR *info, uint32_t *count,
                                                   VkPipelineExecutablePropertiesKHR *executables)
{
    struct out_array out = OUT_ARRAY(executables, count);
    const struct ir_shader *shader;
    for (uint32_t i = 0; (shader = executable_at(info->pipeline, i)); i++) {
        VkPipelineExecutablePropertiesKHR *executable = out_array_next(&out);
        if (!executable)
            continue;
        const char *stage = shader_stage_name(shader->stage);
        executable->stages = stage_info(shader->stage).bit;
        executable->subgroupSize = shader->modes.subgroup_size;
        SET_TEXT(executable->name, "%s shader", stage);
        SET_TEXT(executable->description, "The %s shader, with its calls inlined", stage);
    }
    return out_array_result(&out);
}

static void add_statistic(struct out_array *out, const char *name, const char *description,
                          uint64_t value)
{
    VkPipelineExecutableStatisticKHR *statistic = out_array_next(out);
    if (!statistic)
        return;
    SET_TEXT(statistic->name, "%s", name);
    SET_TEXT(statistic->description, "%s", description);
    statistic->format = VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_UINT64_KHR;
    statistic->value.u64 = value;
}

VkResult scoria_GetPipelineExecutableStatisticsKHR(VkDevice device UNUSED,
                                                   const VkPipelineExecutableInfoKHR *info,
                                                   uint32_t *count,
                                                   VkPipelineExecutableStatisticKHR *statistics)
{
    const struct ir_shader *shader = executable_at(info->pipeline, info->executableIndex);
    struct out_array out = OUT_ARRAY(statistics, count);
    if (!shader)
        return VK_SUCCESS;
    add_statistic(&out, "Instructions", "Scalar instructions and constants in the optimised IR",
                  shader->instr_count);
    add_statistic(&out, "Samples", "Instructions that sample or gather",
                  shader->usage.sample_count);
    add_statistic(&out, "Variables in memory", "Arrays that are indexed at run time",
                  shader->variable_count);
    add_statistic(&out, "Shared bytes", "Workgroup memory", shader->modes.shared_bytes);
    return out_array_result(&out);
}

struct listing {
    const struct ir_shader *shader;
    char *text; /* NULL if memory ran out */
    size_t length;
};

static void make_listing(void *context)
{
    struct listing *listing = context;
    FILE *stream = open_memstream(&listing->text, &listing->length);
    if (stream) {
        ir_print(listing->shader, stream);
        fclose(stream);
    }
}

static VkResult copy_listing(const struct listing *listing,
                             VkPipelineExecutableInternalRepresentationKHR *form)
{
    size_t bytes = listing->length + 1;
    if (!form->pData) {
        form->dataSize = bytes;
        return VK_SUCCESS;
    }
    snprintf(form->pData, form->dataSize, "%s", listing->text);
    form->dataSize = MIN(form->dataSize, bytes);
    return form->dataSize == bytes ? VK_SUCCESS : VK_INCOMPLETE;
}

VkResult scoria_GetPipelineExecutableInternalRepresentationsKHR(
    VkDevice device UNUSED, const VkPipelineExecutableInfoKHR *info, uint32_t *count,
    VkPipelineExecutableInternalRepresentationKHR *forms)
{
    struct listing listing = {executable_at(info->pipeline, info->executableIndex)};
    struct out_array out = OUT_ARRAY(forms, count);
    VkPipelineExecutableInternalRepresentationKHR *form =
        listing.shader ? out_array_next(&out) : NULL;
    if (!form)
        return out_array_result(&out);
    SET_TEXT(form->name, "Shader IR");
    SET_TEXT(form->description, "Scoria's optimised IR, which LLVM compiles");
    form->isText = VK_TRUE;
    if (!thread_call(make_listing, &listing) || !listing.text)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkResult result = copy_listing(&listing, form);
    free(listing.text);
    return result;
}
