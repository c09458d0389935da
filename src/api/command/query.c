/* The commands that reset, fill and copy queries. */
#include "api/command/command_buffer.h"
#include "api/resource/buffer.h"
#include "api/resource/query_pool.h"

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
