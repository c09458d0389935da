/* Pipeline caches. They hold no code, so a cache's data is its header alone. */
#include "api/device/device.h"
#include "api/device/instance.h"

struct pipeline_cache {
    struct object object;
};

DEFINE_HANDLE_CASTS(pipeline_cache, VkPipelineCache)

VkResult scoria_CreatePipelineCache(VkDevice device,
                                    UNUSED const VkPipelineCacheCreateInfo *pCreateInfo,
                                    const VkAllocationCallbacks *pAllocator,
                                    VkPipelineCache *pPipelineCache)
{
    struct pipeline_cache *cache =
        device_create_object(device, pAllocator, VK_OBJECT_TYPE_PIPELINE_CACHE, sizeof(*cache));
    if (!cache)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *pPipelineCache = pipeline_cache_to_handle(cache);
    return VK_SUCCESS;
}

void scoria_DestroyPipelineCache(UNUSED VkDevice device, VkPipelineCache pipelineCache,
                                 UNUSED const VkAllocationCallbacks *pAllocator)
{
    object_destroy((struct object *)pipeline_cache_from_handle(pipelineCache));
}

VkResult scoria_GetPipelineCacheData(UNUSED VkDevice device, VkPipelineCache pipelineCache,
                                     size_t *pDataSize, void *pData)
{
    const struct pipeline_cache *cache = pipeline_cache_from_handle(pipelineCache);
    const VkPhysicalDeviceProperties *properties =
        &physical_device_of(&cache->object)->properties.properties;
    VkPipelineCacheHeaderVersionOne header = {
        .headerSize = sizeof(header),
        .headerVersion = VK_PIPELINE_CACHE_HEADER_VERSION_ONE,
        .vendorID = properties->vendorID,
        .deviceID = properties->deviceID,
    };
    memcpy(header.pipelineCacheUUID, properties->pipelineCacheUUID, VK_UUID_SIZE);

    if (pData && *pDataSize < sizeof(header)) {
        *pDataSize = 0;
        return VK_INCOMPLETE;
    }
    if (pData)
        memcpy(pData, &header, sizeof(header));
    *pDataSize = sizeof(header);
    return VK_SUCCESS;
}

VkResult scoria_MergePipelineCaches(UNUSED VkDevice device, UNUSED VkPipelineCache dstCache,
                                    UNUSED uint32_t srcCacheCount,
                                    UNUSED const VkPipelineCache *pSrcCaches)
{
    return VK_SUCCESS;
}
