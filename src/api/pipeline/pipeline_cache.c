#include "api/pipeline/pipeline_cache.h"

#include "scoria/api/device/device.h"
#include "scoria/api/device/instance.h"

/* Its data is Vulkan's header, then the code cache's entries. */
struct pipeline_cache {
    struct object object;
    struct code_cache *code;
};

DEFINE_HANDLE_CASTS(pipeline_cache, VkPipelineCache)

struct code_cache *pipeline_cache_code(VkPipelineCache handle)
{
    return handle ? pipeline_cache_from_handle(handle)->code : NULL;
}

static VkPipelineCacheHeaderVersionOne header_of(const struct pipeline_cache *cache)
{
    const VkPhysicalDeviceProperties *properties =
        &physical_device_of(&cache->object)->properties.properties;
    VkPipelineCacheHeaderVersionOne header = {
        .headerSize = sizeof(header),
        .headerVersion = VK_PIPELINE_CACHE_HEADER_VERSION_ONE,
        .vendorID = properties->vendorID,
        .deviceID = properties->deviceID,
    };
    memcpy(header.pipelineCacheUUID, properties->pipelineCacheUUID, VK_UUID_SIZE);
    return header;
}

VkResult scoria_CreatePipelineCache(VkDevice device, const VkPipelineCacheCreateInfo *pCreateInfo,
                                    const VkAllocationCallbacks *pAllocator,
                                    VkPipelineCache *pPipelineCache)
{
    struct pipeline_cache *cache =
        device_create_object(device, pAllocator, VK_OBJECT_TYPE_PIPELINE_CACHE, sizeof(*cache));
    if (!cache)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    cache->code = code_cache_create(SIZE_MAX);
    if (!cache->code) {
        object_destroy(&cache->object);
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    /* Data that is incompatible leaves the cache empty, and is no error. */
    VkPipelineCacheHeaderVersionOne header = header_of(cache);
    const uint8_t *data = pCreateInfo->pInitialData;
    size_t bytes = pCreateInfo->initialDataSize;
    if (bytes > sizeof(header) && memcmp(data, &header, sizeof(header)) == 0)
        code_cache_import(cache->code, data + sizeof(header), bytes - sizeof(header));
    *pPipelineCache = pipeline_cache_to_handle(cache);
    return VK_SUCCESS;
}

void scoria_DestroyPipelineCache(UNUSED VkDevice device, VkPipelineCache pipelineCache,
                                 UNUSED const VkAllocationCallbacks *pAllocator)
{
    code_cache_release(pipeline_cache_code(pipelineCache));
    object_destroy((struct object *)pipeline_cache_from_handle(pipelineCache));
}

VkResult scoria_GetPipelineCacheData(UNUSED VkDevice device, VkPipelineCache pipelineCache,
                                     size_t *pDataSize, void *pData)
{
    const struct pipeline_cache *cache = pipeline_cache_from_handle(pipelineCache);
    VkPipelineCacheHeaderVersionOne header = header_of(cache);
    if (pData && *pDataSize < sizeof(header)) {
        *pDataSize = 0;
        return VK_INCOMPLETE;
    }
    uint8_t *entries = NULL;
    size_t bytes = 0;
    if (pData) {
        memcpy(pData, &header, sizeof(header));
        entries = (uint8_t *)pData + sizeof(header);
        bytes = *pDataSize - sizeof(header);
    }
    bool is_complete = code_cache_export(cache->code, entries, &bytes);
    *pDataSize = sizeof(header) + bytes;
    return is_complete ? VK_SUCCESS : VK_INCOMPLETE;
}

VkResult scoria_MergePipelineCaches(UNUSED VkDevice device, VkPipelineCache dstCache,
                                    uint32_t srcCacheCount, const VkPipelineCache *pSrcCaches)
{
    for (uint32_t i = 0; i < srcCacheCount; i++)
        code_cache_merge(pipeline_cache_code(dstCache), pipeline_cache_code(pSrcCaches[i]));
    return VK_SUCCESS;
}
