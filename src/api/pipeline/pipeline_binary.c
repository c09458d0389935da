/* VK_KHR_pipeline_binary. A pipeline has one binary: a code cache with its code and its SPIR-V. */
#include "api/pipeline/pipeline.h"
#include "api/pipeline/pipeline_cache.h"
#include "api/pipeline/shader_stage.h"
#include "api/resource/descriptor_layout.h"
#include "scoria/jit/code_cache.h"

struct pipeline_binary {
    struct object object;
    size_t bytes;
    uint8_t data[];
};
DEFINE_HANDLE_CASTS(pipeline_binary, VkPipelineBinaryKHR)

VkResult pipeline_choose_cache(struct pipeline *pipeline, VkPipelineCache cache, const void *info)
{
    const VkPipelineBinaryInfoKHR *given = FIND_IN_CHAIN(info, VkPipelineBinaryInfoKHR);
    pipeline->is_from_binaries = given && given->binaryCount;
    pipeline->cache = pipeline_cache_code(cache);
    if (!pipeline->is_from_binaries &&
        !(pipeline->flags & VK_PIPELINE_CREATE_2_CAPTURE_DATA_BIT_KHR))
        return VK_SUCCESS;

    pipeline->cache = pipeline->binary = code_cache_create(SIZE_MAX);
    if (!pipeline->binary)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; given && i < given->binaryCount; i++) {
        const struct pipeline_binary *binary =
            pipeline_binary_from_handle(given->pPipelineBinaries[i]);
        code_cache_import(pipeline->binary, binary->data, binary->bytes);
    }
    return VK_SUCCESS;
}

VkResult scoria_ReleaseCapturedPipelineDataKHR(UNUSED VkDevice device,
                                               const VkReleaseCapturedPipelineDataInfoKHR *info,
                                               UNUSED const VkAllocationCallbacks *allocator)
{
    struct pipeline *pipeline = pipeline_from_handle(info->pipeline);
    code_cache_release(pipeline->binary);
    pipeline->binary = NULL;
    return VK_SUCCESS;
}

static struct pipeline_binary *create_binary(VkDevice device,
                                             const VkAllocationCallbacks *allocator, size_t bytes)
{
    struct pipeline_binary *binary = device_create_object(
        device, allocator, VK_OBJECT_TYPE_PIPELINE_BINARY_KHR, sizeof(*binary) + bytes);
    if (binary)
        binary->bytes = bytes;
    return binary;
}

/* An empty cache has no bytes, but a binary must have some. Importing stops at this byte. */
#define END_BYTES 1

static struct pipeline_binary *binary_from(VkDevice device,
                                           const VkPipelineBinaryCreateInfoKHR *info,
                                           uint32_t index, const VkAllocationCallbacks *allocator)
{
    if (info->pKeysAndDataInfo) {
        const VkPipelineBinaryDataKHR *data = &info->pKeysAndDataInfo->pPipelineBinaryData[index];
        struct pipeline_binary *binary = create_binary(device, allocator, data->dataSize);
        if (binary)
            memcpy(binary->data, data->pData, data->dataSize);
        return binary;
    }
    struct code_cache *captured = pipeline_from_handle(info->pipeline)->binary;
    size_t bytes;
    code_cache_export(captured, NULL, &bytes);
    struct pipeline_binary *binary = create_binary(device, allocator, bytes + END_BYTES);
    if (binary)
        code_cache_export(captured, binary->data, &bytes);
    return binary;
}

VkResult scoria_CreatePipelineBinariesKHR(VkDevice device,
                                          const VkPipelineBinaryCreateInfoKHR *info,
                                          const VkAllocationCallbacks *allocator,
                                          VkPipelineBinaryHandlesInfoKHR *handles)
{
    if (!info->pKeysAndDataInfo &&
        !(info->pipeline && pipeline_from_handle(info->pipeline)->binary))
        return VK_PIPELINE_BINARY_MISSING_KHR;
    uint32_t count = info->pKeysAndDataInfo ? info->pKeysAndDataInfo->binaryCount : 1;
    uint32_t room = handles->pPipelineBinaries ? handles->pipelineBinaryCount : UINT32_MAX;
    handles->pipelineBinaryCount = MIN(count, room);

    VkResult result = count > room ? VK_INCOMPLETE : VK_SUCCESS;
    for (uint32_t i = 0; handles->pPipelineBinaries && i < handles->pipelineBinaryCount; i++) {
        handles->pPipelineBinaries[i] =
            pipeline_binary_to_handle(binary_from(device, info, i, allocator));
        if (!handles->pPipelineBinaries[i])
            result = VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    return result;
}

void scoria_DestroyPipelineBinaryKHR(UNUSED VkDevice device, VkPipelineBinaryKHR binary,
                                     UNUSED const VkAllocationCallbacks *allocator)
{
    object_destroy((struct object *)pipeline_binary_from_handle(binary));
}

static void write_key(VkPipelineBinaryKeyKHR *key, const struct hasher *hasher)
{
    struct digest digest = hasher_digest(hasher);
    key->keySize = sizeof(digest);
    memcpy(key->key, &digest, sizeof(digest));
}

VkResult scoria_GetPipelineBinaryDataKHR(UNUSED VkDevice device,
                                         const VkPipelineBinaryDataInfoKHR *info,
                                         VkPipelineBinaryKeyKHR *key, size_t *size, void *data)
{
    const struct pipeline_binary *binary = pipeline_binary_from_handle(info->pipelineBinary);
    bool fits = !data || *size >= binary->bytes;
    *size = binary->bytes;
    if (!fits)
        return VK_ERROR_NOT_ENOUGH_SPACE_KHR;
    if (data)
        memcpy(data, binary->data, binary->bytes);
    struct hasher hasher = {0};
    hasher_add(&hasher, binary->data, binary->bytes);
    write_key(key, &hasher);
    return VK_SUCCESS;
}

static void hash_stages(struct pipeline *pipeline, const VkPipelineShaderStageCreateInfo *stages,
                        uint32_t count, VkPipelineLayout layout, const void *chain,
                        struct hasher *hasher)
{
    for (uint32_t i = 0; i < count; i++) {
        struct spirv_source source =
            shader_source_of(pipeline, &stages[i], pipeline_layout_from_handle(layout), chain);
        shader_source_hash(&source, hasher);
    }
}

/* The pipeline is only a place to gather in. Neither of these flags changes what it would be. */
static void hash_create_info(struct device *device, const struct chain_link *info,
                             struct hasher *hasher)
{
    const VkPipelineCreateFlags2 ignored = VK_PIPELINE_CREATE_2_CAPTURE_DATA_BIT_KHR |
                                           VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
    struct graphics_pipeline scratch = {.pipeline.object.device = device};
    if (info->sType == VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO) {
        const VkComputePipelineCreateInfo *compute = (const void *)info;
        hash_stages(&scratch.pipeline, &compute->stage, 1, compute->layout, compute->pNext, hasher);
    } else if (info->sType == VK_STRUCTURE_TYPE_RAY_TRACING_PIPELINE_CREATE_INFO_KHR) {
        const VkRayTracingPipelineCreateInfoKHR *rays = (const void *)info;
        hash_stages(&scratch.pipeline, rays->pStages, rays->stageCount, rays->layout, rays->pNext,
                    hasher);
    } else if (info->sType == VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO) {
        scratch.pipeline.flags =
            pipeline_flags_of(VK_PIPELINE_BIND_POINT_GRAPHICS, info) & ~ignored;
        graphics_pipeline_hash(&scratch, (const void *)info, hasher);
    }
    HASHER_ADD(hasher, scratch.pipeline.flags);
}

VkResult scoria_GetPipelineKeyKHR(VkDevice device, const VkPipelineCreateInfoKHR *info,
                                  VkPipelineBinaryKeyKHR *key)
{
    struct hasher hasher = {build_digest()};
    if (info)
        hash_create_info(device_from_handle(device), info->pNext, &hasher);
    write_key(key, &hasher);
    return VK_SUCCESS;
}
