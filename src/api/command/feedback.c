/* Transform feedback. */
#include "api/command/command_buffer.h"
#include "api/resource/buffer.h"
#include "scoria/exec/render_commands.h"

void scoria_CmdBindTransformFeedbackBuffersEXT(VkCommandBuffer commandBuffer, uint32_t firstBinding,
                                               uint32_t bindingCount, const VkBuffer *pBuffers,
                                               const VkDeviceSize *pOffsets,
                                               const VkDeviceSize *pSizes)
{
    struct command_list *list = &command_buffer_from_handle(commandBuffer)->list;
    for (uint32_t i = 0; i < bindingCount && firstBinding + i < MAX_FEEDBACK_BUFFERS; i++) {
        struct feedback_binding binding = {
            buffer_address(pBuffers[i], pOffsets[i]),
            buffer_range(pBuffers[i], pOffsets[i], pSizes ? pSizes[i] : VK_WHOLE_SIZE),
        };
        record_bind_feedback_buffer(list, firstBinding + i, binding);
    }
}

struct feedback_counters {
    uint32_t *addresses[MAX_FEEDBACK_BUFFERS];
};

/* Either array may be NULL, and so may any buffer. */
static struct feedback_counters find_counters(uint32_t first, uint32_t count,
                                              const VkBuffer *buffers, const VkDeviceSize *offsets)
{
    struct feedback_counters counters = {0};
    for (uint32_t i = 0; buffers && i < count && first + i < MAX_FEEDBACK_BUFFERS; i++)
        counters.addresses[first + i] =
            (uint32_t *)buffer_address(buffers[i], offsets ? offsets[i] : 0);
    return counters;
}

void scoria_CmdBeginTransformFeedbackEXT(VkCommandBuffer commandBuffer, uint32_t firstCounterBuffer,
                                         uint32_t counterBufferCount,
                                         const VkBuffer *pCounterBuffers,
                                         const VkDeviceSize *pCounterBufferOffsets)
{
    struct feedback_counters counters = find_counters(firstCounterBuffer, counterBufferCount,
                                                      pCounterBuffers, pCounterBufferOffsets);
    record_begin_feedback(&command_buffer_from_handle(commandBuffer)->list, counters.addresses);
}

void scoria_CmdEndTransformFeedbackEXT(VkCommandBuffer commandBuffer, uint32_t firstCounterBuffer,
                                       uint32_t counterBufferCount, const VkBuffer *pCounterBuffers,
                                       const VkDeviceSize *pCounterBufferOffsets)
{
    struct feedback_counters counters = find_counters(firstCounterBuffer, counterBufferCount,
                                                      pCounterBuffers, pCounterBufferOffsets);
    record_end_feedback(&command_buffer_from_handle(commandBuffer)->list, counters.addresses);
}
