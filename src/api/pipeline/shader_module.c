/* A module's identifier is the digest of its words, by which a pipeline cache can hold them. */
#include "api/pipeline/shader_module.h"

#include "scoria/api/device/device.h"
#include "scoria/jit/code_cache.h"

const uint32_t unknown_module[1];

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

static struct module_words words_of_module(VkShaderModule handle)
{
    const struct shader_module *module = shader_module_from_handle(handle);
    return (struct module_words){module->words, module->word_count};
}

static struct module_words words_of_info(const VkShaderModuleCreateInfo *info)
{
    return (struct module_words){info->pCode, info->codeSize / sizeof(uint32_t)};
}

static struct digest identifier_of(struct module_words module)
{
    struct hasher hasher = {build_digest()};
    hasher_add(&hasher, module.words, module.count * sizeof(uint32_t));
    return hasher_digest(&hasher);
}

static void write_identifier(VkShaderModuleIdentifierEXT *out, struct module_words module)
{
    struct digest identifier = identifier_of(module);
    out->identifierSize = sizeof(identifier);
    memcpy(out->identifier, &identifier, sizeof(identifier));
}

void scoria_GetShaderModuleIdentifierEXT(UNUSED VkDevice device, VkShaderModule module,
                                         VkShaderModuleIdentifierEXT *identifier)
{
    write_identifier(identifier, words_of_module(module));
}

void scoria_GetShaderModuleCreateInfoIdentifierEXT(UNUSED VkDevice device,
                                                   const VkShaderModuleCreateInfo *info,
                                                   VkShaderModuleIdentifierEXT *identifier)
{
    write_identifier(identifier, words_of_info(info));
}

static struct module_words cached_words(struct pipeline *pipeline, struct digest key)
{
    size_t bytes = 0;
    const uint32_t *words =
        pipeline->cache ? code_cache_get_data(pipeline->cache, key, &pipeline->sources, &bytes)
                        : NULL;
    return (struct module_words){words ? words : unknown_module, bytes / sizeof(uint32_t)};
}

static struct module_words
identified_words(struct pipeline *pipeline,
                 const VkPipelineShaderStageModuleIdentifierCreateInfoEXT *info)
{
    struct digest key;
    if (info->identifierSize != sizeof(key))
        return (struct module_words){unknown_module};
    memcpy(&key, info->pIdentifier, sizeof(key));
    return cached_words(pipeline, key);
}

static struct module_words given_words(struct pipeline *pipeline,
                                       const VkPipelineShaderStageCreateInfo *stage)
{
    const VkShaderModuleCreateInfo *chained = FIND_IN_CHAIN(stage->pNext, VkShaderModuleCreateInfo);
    const VkPipelineShaderStageModuleIdentifierCreateInfoEXT *identifier =
        FIND_IN_CHAIN(stage->pNext, VkPipelineShaderStageModuleIdentifierCreateInfoEXT);
    if (stage->module)
        return words_of_module(stage->module);
    if (chained)
        return words_of_info(chained);
    return identifier && identifier->identifierSize ? identified_words(pipeline, identifier)
                                                    : (struct module_words){0};
}

struct module_words find_module_words(struct pipeline *pipeline,
                                      const VkPipelineShaderStageCreateInfo *stage)
{
    /* A binary has the words of each stage under its place among them. */
    const struct digest place = {{++pipeline->module_count}};
    if (pipeline->is_from_binaries)
        return cached_words(pipeline, place);

    struct module_words module = given_words(pipeline, stage);
    size_t bytes = module.count * sizeof(uint32_t);
    if (bytes && pipeline->binary)
        code_cache_put_data(pipeline->binary, place, module.words, bytes);
    else if (bytes && pipeline->cache && pipeline->object.device->features.shaderModuleIdentifier)
        code_cache_put_data(pipeline->cache, identifier_of(module), module.words, bytes);
    return module;
}
