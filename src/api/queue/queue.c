/* Submission. Each call becomes one command list of waits, command buffers and signals. */
#include "scoria/api/queue/queue.h"

#include "api/command/command_buffer.h"
#include "api/queue/sync.h"

VkResult queue_call(struct queue *queue, queue_callback *run, const void *arguments, size_t bytes)
{
    struct command_list *list = work_queue_new_list(queue->work);
    if (!list)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    record_callback(list, run, command_list_copy(list, arguments, bytes));
    return work_queue_submit(queue->work, list);
}

VkResult scoria_QueueWaitIdle(VkQueue queue)
{
    return work_queue_wait_idle(queue_from_handle(queue)->work);
}

VkResult scoria_DeviceWaitIdle(VkDevice device)
{
    return work_queue_wait_idle(work_queue_of(device));
}

static void add_wait(struct command_list *list, VkSemaphore handle, uint64_t value)
{
    struct semaphore *semaphore = semaphore_from_handle(handle);
    if (semaphore->is_timeline)
        record_wait(list, &semaphore->value, value);
}

static void add_signal(struct command_list *list, VkSemaphore handle, uint64_t value)
{
    struct semaphore *semaphore = semaphore_from_handle(handle);
    if (semaphore->is_timeline)
        record_signal(list, &semaphore->value, value);
}

/* A command buffer whose recording failed lacks commands, so the submission is refused. */
static void add_command_buffer(struct command_list *list, VkCommandBuffer handle)
{
    const struct command_buffer *command_buffer = command_buffer_from_handle(handle);
    if (command_buffer->result != VK_SUCCESS) {
        report_error(&command_buffer->object, command_buffer->result,
                     "cannot submit a command buffer whose recording failed");
        list->out_of_memory = true;
    }
    record_call(list, &command_buffer->list);
}

static VkResult submit_with_fence(struct work_queue *work, struct command_list *list, VkFence fence)
{
    if (fence)
        record_signal(list, &fence_from_handle(fence)->state, SIGNALED);
    return work_queue_submit(work, list);
}

static void add_batch(struct command_list *list, const VkSubmitInfo *batch)
{
    static const VkTimelineSemaphoreSubmitInfo no_values;
    const VkTimelineSemaphoreSubmitInfo *values =
        FIND_IN_CHAIN(batch->pNext, VkTimelineSemaphoreSubmitInfo);
    if (!values)
        values = &no_values;

    /* Values may be left out only if all the semaphores are binary. */
    uint32_t waits = MIN(batch->waitSemaphoreCount, values->waitSemaphoreValueCount);
    for (uint32_t i = 0; values->pWaitSemaphoreValues && i < waits; i++)
        add_wait(list, batch->pWaitSemaphores[i], values->pWaitSemaphoreValues[i]);
    for (uint32_t i = 0; i < batch->commandBufferCount; i++)
        add_command_buffer(list, batch->pCommandBuffers[i]);
    uint32_t signals = MIN(batch->signalSemaphoreCount, values->signalSemaphoreValueCount);
    for (uint32_t i = 0; values->pSignalSemaphoreValues && i < signals; i++)
        add_signal(list, batch->pSignalSemaphores[i], values->pSignalSemaphoreValues[i]);
}

VkResult scoria_QueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo *batches,
                            VkFence fence)
{
    struct work_queue *work = queue_from_handle(queue)->work;
    struct command_list *list = work_queue_new_list(work);
    if (!list)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < count; i++)
        add_batch(list, &batches[i]);
    return submit_with_fence(work, list, fence);
}

static void add_batch2(struct command_list *list, const VkSubmitInfo2 *batch)
{
    for (uint32_t i = 0; i < batch->waitSemaphoreInfoCount; i++) {
        const VkSemaphoreSubmitInfo *wait = &batch->pWaitSemaphoreInfos[i];
        add_wait(list, wait->semaphore, wait->value);
    }
    for (uint32_t i = 0; i < batch->commandBufferInfoCount; i++)
        add_command_buffer(list, batch->pCommandBufferInfos[i].commandBuffer);
    for (uint32_t i = 0; i < batch->signalSemaphoreInfoCount; i++) {
        const VkSemaphoreSubmitInfo *signal = &batch->pSignalSemaphoreInfos[i];
        add_signal(list, signal->semaphore, signal->value);
    }
}

VkResult scoria_QueueSubmit2(VkQueue queue, uint32_t count, const VkSubmitInfo2 *batches,
                             VkFence fence)
{
    struct work_queue *work = queue_from_handle(queue)->work;
    struct command_list *list = work_queue_new_list(work);
    if (!list)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < count; i++)
        add_batch2(list, &batches[i]);
    return submit_with_fence(work, list, fence);
}

VkResult scoria_QueueBindSparse(VkQueue queue, UNUSED uint32_t count,
                                UNUSED const VkBindSparseInfo *batches, UNUSED VkFence fence)
{
    return report_error(&queue_from_handle(queue)->object, VK_ERROR_FEATURE_NOT_PRESENT,
                        "vkQueueBindSparse: the queue does not support sparse binding");
}
