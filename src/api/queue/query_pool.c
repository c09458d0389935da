/* Query pools, and the commands that use them. */
#include "api/command/command_buffer.h"
#include "api/resource/buffer.h"
#include "scoria/query.h"
#include "sync.h"

struct query_pool {
    struct object object;
    struct query_range queries;
    _Atomic uint64_t words[];
};

DEFINE_HANDLE_CASTS(query_pool, VkQueryPool)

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

static struct query_range queries_of(VkQueryPool pool, uint32_t first, uint32_t count)
{
    return query_subrange(&query_pool_from_handle(pool)->queries, first, count);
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

void scoria_CmdResetQueryPool(VkCommandBuffer handle, VkQueryPool pool, uint32_t first,
                              uint32_t count)
{
    record_reset_queries(&command_buffer_from_handle(handle)->list, queries_of(pool, first, count));
}

void scoria_CmdCopyQueryPoolResults(VkCommandBuffer handle, VkQueryPool pool, uint32_t first,
                                    uint32_t count, VkBuffer buffer, VkDeviceSize offset,
                                    VkDeviceSize stride, VkQueryResultFlags flags)
{
    struct query_output output = {buffer_address(buffer, offset), stride, flags};
    record_copy_query_results(&command_buffer_from_handle(handle)->list,
                              queries_of(pool, first, count), output);
}

static bool counts_fragments(const struct query_range *range)
{
    return range->type == VK_QUERY_TYPE_OCCLUSION ||
           (range->type == VK_QUERY_TYPE_PIPELINE_STATISTICS &&
            range->statistics & VK_QUERY_PIPELINE_STATISTIC_FRAGMENT_SHADER_INVOCATIONS_BIT);
}

/* Occlusion queries are always precise. */
void scoria_CmdBeginQueryIndexedEXT(VkCommandBuffer handle, VkQueryPool pool, uint32_t query,
                                    UNUSED VkQueryControlFlags flags, uint32_t stream)
{
    struct command_buffer *command_buffer = command_buffer_from_handle(handle);
    struct query_range range = queries_of(pool, query, MAX_VIEWS);
    if (counts_fragments(&range))
        command_buffer_begin_counting(command_buffer);
    record_begin_query(&command_buffer->list, range, stream);
}

void scoria_CmdBeginQuery(VkCommandBuffer handle, VkQueryPool pool, uint32_t query,
                          VkQueryControlFlags flags)
{
    scoria_CmdBeginQueryIndexedEXT(handle, pool, query, flags, 0);
}

void scoria_CmdEndQueryIndexedEXT(VkCommandBuffer handle, VkQueryPool pool, uint32_t query,
                                  uint32_t stream)
{
    struct command_buffer *command_buffer = command_buffer_from_handle(handle);
    struct query_range range = queries_of(pool, query, MAX_VIEWS);
    if (counts_fragments(&range))
        command_buffer_end_counting(command_buffer);
    record_end_query(&command_buffer->list, range, stream);
}

void scoria_CmdEndQuery(VkCommandBuffer handle, VkQueryPool pool, uint32_t query)
{
    scoria_CmdEndQueryIndexedEXT(handle, pool, query, 0);
}

void scoria_CmdWriteTimestamp2(VkCommandBuffer handle, UNUSED VkPipelineStageFlags2 stage,
                               VkQueryPool pool, uint32_t query)
{
    record_timestamp(&command_buffer_from_handle(handle)->list, queries_of(pool, query, MAX_VIEWS));
}

void scoria_CmdWriteTimestamp(VkCommandBuffer handle, VkPipelineStageFlagBits stage,
                              VkQueryPool pool, uint32_t query)
{
    scoria_CmdWriteTimestamp2(handle, stage, pool, query);
}
