/* What the host does with a query pool. */
#include "api/resource/query_pool.h"

#include "scoria/api/device/device.h"
#include "scoria/exec/work_queue.h"

VkResult scoria_CreateQueryPool(VkDevice device, const VkQueryPoolCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkQueryPool *handle)
{
    struct query_range queries = {
        .count = info->queryCount,
        .type = info->queryType,
        .statistics = info->pipelineStatistics,
    };
    struct query_pool *pool = device_create_object(device, allocator, VK_OBJECT_TYPE_QUERY_POOL,
                                                   sizeof(*pool) + query_range_bytes(&queries));
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pool->queries = queries;
    pool->queries.words = pool->words;
    *handle = query_pool_to_handle(pool);
    return VK_SUCCESS;
}

void scoria_DestroyQueryPool(UNUSED VkDevice device, VkQueryPool pool,
                             UNUSED const VkAllocationCallbacks *allocator)
{
    object_destroy(object_from_handle((uint64_t)pool));
}

void scoria_ResetQueryPool(UNUSED VkDevice device, VkQueryPool pool, uint32_t first, uint32_t count)
{
    struct query_range range = queries_of(pool, first, count);
    query_range_reset(&range);
}

static bool are_available(const void *range)
{
    return query_range_is_available(range);
}

VkResult scoria_GetQueryPoolResults(VkDevice device, VkQueryPool pool, uint32_t first,
                                    uint32_t count, UNUSED size_t data_bytes, void *data,
                                    VkDeviceSize stride, VkQueryResultFlags flags)
{
    struct query_range range = queries_of(pool, first, count);
    struct work_queue *work = work_queue_of(device);
    VkResult status = flags & VK_QUERY_RESULT_WAIT_BIT
                          ? work_queue_wait(work, are_available, &range, UINT64_MAX)
                          : work_queue_status(work);
    if (status != VK_SUCCESS)
        return status;
    struct query_output output = {data, stride, flags};
    return query_range_read(&range, &output) ? VK_SUCCESS : VK_NOT_READY;
}
