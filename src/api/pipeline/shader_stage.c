/* Gathers what a stage is made from, and translates it. */
#include "api/pipeline/shader_stage.h"

#include "api/pipeline/pipeline.h"
#include "api/pipeline/shader_module.h"
#include "api/resource/descriptor_layout.h"
#include "scoria/jit/jit.h"
#include "scoria/util/settings.h"
#include "scoria/util/trace.h"

/* A null descriptor is a buffer of size zero, so it needs the bounds checks too. */
static bool must_check_bounds(const struct device *device)
{
    return device->features.nullDescriptor || debug_is_on(DEBUG_BOUNDS);
}

static bool is_robust_on(const struct device *device, VkPipelineRobustnessBufferBehavior behaviour)
{
    if (behaviour == VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DEVICE_DEFAULT)
        return device->features.robustBufferAccess;
    return behaviour_is_robust(behaviour);
}

/* A stage's own request overrides its pipeline's. To be more robust than was asked is allowed. */
static bool has_robust_buffers(const struct device *device, const void *stage_chain,
                               const void *pipeline_chain)
{
    static const VkPipelineRobustnessCreateInfo defaults;
    const VkPipelineRobustnessCreateInfo *asked =
        FIND_IN_CHAIN(stage_chain, VkPipelineRobustnessCreateInfo);
    if (!asked)
        asked = FIND_IN_CHAIN(pipeline_chain, VkPipelineRobustnessCreateInfo);
    if (!asked)
        asked = &defaults;
    return must_check_bounds(device) || is_robust_on(device, asked->storageBuffers) ||
           is_robust_on(device, asked->uniformBuffers);
}

struct spirv_source shader_source_for(const struct device *device, const char *entry_point,
                                      const VkSpecializationInfo *specialization)
{
    return (struct spirv_source){
        .entry_point = entry_point ? entry_point : "",
        .specialization = specialization,
        .robust_buffers = has_robust_buffers(device, NULL, NULL),
        .has_sparse_buffers = device->features.sparseResidencyBuffer,
        .reports_bounds = debug_is_on(DEBUG_BOUNDS),
        .allows_null_descriptors = device->features.nullDescriptor,
        .prints = debug_is_on(DEBUG_PRINTF),
        .is_strict = debug_is_on(DEBUG_STRICT),
    };
}

uint32_t subgroup_size_for(const void *stage_chain)
{
    const VkPipelineShaderStageRequiredSubgroupSizeCreateInfo *required =
        FIND_IN_CHAIN(stage_chain, VkPipelineShaderStageRequiredSubgroupSizeCreateInfo);
    return required ? required->requiredSubgroupSize : settings_get()->subgroup_size;
}

struct spirv_source shader_source_of(struct pipeline *pipeline,
                                     const VkPipelineShaderStageCreateInfo *info,
                                     const struct pipeline_layout *layout,
                                     const void *pipeline_chain)
{
    struct spirv_source source =
        shader_source_for(pipeline->object.device, info->pName, info->pSpecializationInfo);
    source.subgroup_size = subgroup_size_for(info->pNext);
    source.robust_buffers =
        has_robust_buffers(pipeline->object.device, info->pNext, pipeline_chain);
    source.view_is_device = pipeline->flags & VK_PIPELINE_CREATE_VIEW_INDEX_FROM_DEVICE_INDEX_BIT;

    struct module_words module = find_module_words(pipeline, info);
    source.words = module.words;
    source.word_count = module.count;
    for (uint32_t i = 0; layout && i < layout->set_count; i++) {
        if (layout->sets[i])
            source.sets[i] = layout->sets[i]->layout;
    }
    return source;
}

void shader_source_hash(const struct spirv_source *source, struct hasher *hasher)
{
    static const VkSpecializationInfo unspecialized;
    const VkSpecializationInfo *constants =
        source->specialization ? source->specialization : &unspecialized;
    const uint64_t facts[] = {source->word_count,     constants->mapEntryCount,
                              constants->dataSize,    source->robust_buffers,
                              source->view_is_device, source->has_sparse_buffers,
                              source->subgroup_size};
    HASHER_ADD(hasher, facts);
    hasher_add(hasher, source->words, source->word_count * sizeof(uint32_t));
    hasher_add(hasher, source->entry_point, strlen(source->entry_point) + 1);
    hasher_add(hasher, constants->pMapEntries,
               constants->mapEntryCount * sizeof(*constants->pMapEntries));
    hasher_add(hasher, constants->pData, constants->dataSize);
    for (uint32_t i = 0; i < MAX_DESCRIPTOR_SETS; i++) {
        const struct set_layout *set = &source->sets[i];
        const uint32_t shape[] = {set->binding_count, set->last_count_is_variable};
        HASHER_ADD(hasher, shape);
        hasher_add(hasher, set->bindings, set->binding_count * sizeof(*set->bindings));
    }
}

/* Validating takes longer than all else that a cached pipeline needs. */
static bool validate_once(struct jit *jit, const struct spirv_source *source,
                          struct failure *failure)
{
    struct hasher hasher = {0};
    hasher_add(&hasher, source->words, source->word_count * sizeof(uint32_t));
    struct digest is_valid = hasher_digest(&hasher);
    if (jit_remembers(jit, is_valid))
        return true;
    if (!spirv_validate(source->words, source->word_count, failure))
        return false;
    jit_remember(jit, is_valid);
    return true;
}

struct translation {
    struct jit *jit;
    struct ir_shader *shader;
    const struct spirv_source *source;
    struct failure failure;
};

static void translate_and_validate(void *context)
{
    struct translation *translation = context;
    uint64_t start = trace_begin();
    translation->shader->arena.on_failure = &translation->failure;
    spirv_translate(translation->shader, translation->source);
    if (!validate_once(translation->jit, translation->source, &translation->failure))
        longjmp(translation->failure.exit, 1);
    trace_end(start, "translate");
}

VkResult shader_translate(const struct device *device, const struct spirv_source *source,
                          enum shader_stage stage, struct ir_shader **translated)
{
    if (source->words == unknown_module)
        return VK_PIPELINE_COMPILE_REQUIRED;
    struct ir_shader *shader = ir_shader_create(stage);
    if (!shader)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct translation translation = {device->jit, shader, source};
    if (!failure_catch(&translation.failure, translate_and_validate, &translation)) {
        ir_shader_destroy(shader);
        return report_error(&device->object, translation.failure.result, "%s shader \"%s\": %s",
                            shader_stage_name(stage), source->entry_point,
                            translation.failure.message);
    }
    shader->arena.on_failure = NULL;
    *translated = shader;
    return VK_SUCCESS;
}
