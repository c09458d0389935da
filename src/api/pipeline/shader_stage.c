/* Shader modules, and the translation of a pipeline's stages. */
#include "api/pipeline/shader_stage.h"

#include "api/pipeline/pipeline.h"
#include "api/resource/descriptor_layout.h"
#include "scoria/jit/jit.h"
#include "scoria/util/settings.h"
#include "scoria/util/trace.h"

struct shader_module {
    struct object object;
    size_t word_count;
    uint32_t words[];
};

DEFINE_HANDLE_CASTS(shader_module, VkShaderModule)

VkResult scoria_CreateShaderModule(VkDevice device, const VkShaderModuleCreateInfo *pCreateInfo,
                                   const VkAllocationCallbacks *pAllocator,
                                   VkShaderModule *pShaderModule)
{
    struct shader_module *module = device_create_object(
        device, pAllocator, VK_OBJECT_TYPE_SHADER_MODULE, sizeof(*module) + pCreateInfo->codeSize);
    if (!module)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    module->word_count = pCreateInfo->codeSize / sizeof(uint32_t);
    if (module->word_count)
        memcpy(module->words, pCreateInfo->pCode, pCreateInfo->codeSize);
    *pShaderModule = shader_module_to_handle(module);
    return VK_SUCCESS;
}

void scoria_DestroyShaderModule(UNUSED VkDevice device, VkShaderModule shaderModule,
                                UNUSED const VkAllocationCallbacks *pAllocator)
{
    object_destroy((struct object *)shader_module_from_handle(shaderModule));
}

/* A stage's own request overrides its pipeline's. To be more robust than was asked is allowed. */
static bool asks_for_robust_buffers(const void *stage_chain, const void *pipeline_chain)
{
    const VkPipelineRobustnessCreateInfo *asked =
        FIND_IN_CHAIN(stage_chain, VkPipelineRobustnessCreateInfo);
    if (!asked)
        asked = FIND_IN_CHAIN(pipeline_chain, VkPipelineRobustnessCreateInfo);
    return asked && (behaviour_is_robust(asked->storageBuffers) ||
                     behaviour_is_robust(asked->uniformBuffers));
}

struct spirv_source shader_source_of(const struct pipeline *pipeline,
                                     const VkPipelineShaderStageCreateInfo *info,
                                     const struct pipeline_layout *layout,
                                     const void *pipeline_chain)
{
    const struct device *device = pipeline->object.device;
    struct spirv_source source = {
        .entry_point = info->pName ? info->pName : "",
        .specialization = info->pSpecializationInfo,
        /* A null descriptor is a buffer of size zero, so it needs the bounds checks too. */
        .robust_buffers = device->features.robustBufferAccess || device->features.nullDescriptor ||
                          debug_is_on(DEBUG_BOUNDS) ||
                          asks_for_robust_buffers(info->pNext, pipeline_chain),
        .reports_bounds = debug_is_on(DEBUG_BOUNDS),
        .allows_null_descriptors = device->features.nullDescriptor,
        .prints = debug_is_on(DEBUG_PRINTF),
        .view_is_device = pipeline->flags & VK_PIPELINE_CREATE_VIEW_INDEX_FROM_DEVICE_INDEX_BIT,
        .is_strict = debug_is_on(DEBUG_STRICT),
    };
    const struct shader_module *module = shader_module_from_handle(info->module);
    const VkShaderModuleCreateInfo *chained = FIND_IN_CHAIN(info->pNext, VkShaderModuleCreateInfo);
    if (module) {
        source.words = module->words;
        source.word_count = module->word_count;
    } else if (chained) {
        source.words = chained->pCode;
        source.word_count = chained->codeSize / sizeof(uint32_t);
    }
    for (uint32_t i = 0; layout && i < layout->set_count; i++) {
        if (layout->sets[i])
            source.sets[i] = layout->sets[i]->layout;
    }
    return source;
}

static const VkSpecializationInfo *copy_specialization(const VkSpecializationInfo *original,
                                                       struct arena *arena)
{
    VkSpecializationInfo copy = *original;
    copy.pMapEntries =
        arena_copy(arena, copy.pMapEntries, copy.mapEntryCount * sizeof(*copy.pMapEntries));
    copy.pData = arena_copy(arena, copy.pData, copy.dataSize);
    return copy.pMapEntries && copy.pData ? arena_copy(arena, &copy, sizeof(copy)) : NULL;
}

bool shader_source_keep(struct spirv_source *source, struct arena *arena)
{
    if (source->specialization) {
        source->specialization = copy_specialization(source->specialization, arena);
        if (!source->specialization)
            return false;
    }
    for (uint32_t i = 0; i < MAX_DESCRIPTOR_SETS; i++) {
        struct set_layout *set = &source->sets[i];
        set->bindings =
            arena_copy(arena, set->bindings, set->binding_count * sizeof(*set->bindings));
        if (!set->bindings)
            return false;
    }
    source->words = arena_copy(arena, source->words, source->word_count * sizeof(uint32_t));
    source->entry_point = arena_copy(arena, source->entry_point, strlen(source->entry_point) + 1);
    return source->words && source->entry_point;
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
