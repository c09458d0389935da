/* Submission. Each call becomes one command list of waits, command buffers and signals. */
#include "scoria/api/queue/queue.h"

#include "api/command/command_buffer.h"
#include "api/queue/sparse_bind.h"
#include "api/queue/sync.h"

struct submit {
    struct work_queue *work;
    struct command_list *list;
    struct shared_counter *taken; /* the temporary counters that its waits have used up */
};

/* False if memory runs out. */
static bool submit_begin(struct submit *submit, const struct queue *queue)
{
    *submit = (struct submit){queue->work, work_queue_new_list(queue->work)};
    return submit->list != NULL;
}

static void add_wait(struct submit *submit, VkSemaphore handle, uint64_t value)
{
    struct sync *semaphore = sync_from_handle(handle);
    bool is_binary = semaphore->kind == SYNC_BINARY;
    record_wait(submit->list, sync_counter(semaphore), is_binary ? 1 : value);
    if (is_binary)
        record_addition(submit->list, sync_counter(semaphore), -1);
    if (semaphore->temporary) {
        semaphore->temporary->taken_from = semaphore;
        semaphore->temporary->next_taken = submit->taken;
        submit->taken = semaphore->temporary;
        semaphore->temporary = NULL;
    }
}

static void add_signal(struct submit *submit, VkSemaphore handle, uint64_t value)
{
    struct sync *semaphore = sync_from_handle(handle);
    if (semaphore->kind == SYNC_TIMELINE)
        record_signal(submit->list, sync_counter(semaphore), value);
    else
        record_addition(submit->list, sync_counter(semaphore), 1);
}

/* A command buffer whose recording failed lacks commands, so the submission is refused. */
static void add_command_buffer(struct submit *submit, VkCommandBuffer handle)
{
    const struct command_buffer *command_buffer = command_buffer_from_handle(handle);
    if (command_buffer->result != VK_SUCCESS) {
        report_error(&command_buffer->object, command_buffer->result,
                     "cannot submit a command buffer whose recording failed");
        submit->list->out_of_memory = true;
    }
    record_call(submit->list, &command_buffer->list);
}

static void destroy_taken(const void *first, struct pool *pool UNUSED)
{
    for (struct shared_counter *counter = (void *)first, *next; counter; counter = next) {
        next = counter->next_taken;
        shared_counter_destroy(counter);
    }
}

/* A submission that fails must leave its semaphores as they were. */
static VkResult submit_end(struct submit *submit, VkFence fence)
{
    if (submit->taken)
        record_callback(submit->list, destroy_taken, submit->taken);
    if (fence)
        record_signal(submit->list, sync_counter(sync_from_handle(fence)), 1);
    VkResult result = work_queue_submit(submit->work, submit->list);
    for (struct shared_counter *counter = submit->taken; result != VK_SUCCESS && counter;
         counter = counter->next_taken)
        counter->taken_from->temporary = counter;
    return result;
}

/* Values may be left out if all the semaphores are binary. */
static uint64_t value_at(const uint64_t *values, uint32_t count, uint32_t index)
{
    return values && index < count ? values[index] : 0;
}

static const VkTimelineSemaphoreSubmitInfo *values_of(const void *chain)
{
    static const VkTimelineSemaphoreSubmitInfo none;
    const VkTimelineSemaphoreSubmitInfo *values =
        FIND_IN_CHAIN(chain, VkTimelineSemaphoreSubmitInfo);
    return values ? values : &none;
}

static void add_waits(struct submit *submit, const void *chain, uint32_t count,
                      const VkSemaphore *semaphores)
{
    const VkTimelineSemaphoreSubmitInfo *values = values_of(chain);
    for (uint32_t i = 0; i < count; i++)
        add_wait(submit, semaphores[i],
                 value_at(values->pWaitSemaphoreValues, values->waitSemaphoreValueCount, i));
}

static void add_signals(struct submit *submit, const void *chain, uint32_t count,
                        const VkSemaphore *semaphores)
{
    const VkTimelineSemaphoreSubmitInfo *values = values_of(chain);
    for (uint32_t i = 0; i < count; i++)
        add_signal(submit, semaphores[i],
                   value_at(values->pSignalSemaphoreValues, values->signalSemaphoreValueCount, i));
}

static void add_batch(struct submit *submit, const VkSubmitInfo *batch)
{
    add_waits(submit, batch->pNext, batch->waitSemaphoreCount, batch->pWaitSemaphores);
    for (uint32_t i = 0; i < batch->commandBufferCount; i++)
        add_command_buffer(submit, batch->pCommandBuffers[i]);
    add_signals(submit, batch->pNext, batch->signalSemaphoreCount, batch->pSignalSemaphores);
}

VkResult scoria_QueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo *batches,
                            VkFence fence)
{
    struct submit submit;
    if (!submit_begin(&submit, queue_from_handle(queue)))
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < count; i++)
        add_batch(&submit, &batches[i]);
    return submit_end(&submit, fence);
}

static void add_batch2(struct submit *submit, const VkSubmitInfo2 *batch)
{
    for (uint32_t i = 0; i < batch->waitSemaphoreInfoCount; i++) {
        const VkSemaphoreSubmitInfo *wait = &batch->pWaitSemaphoreInfos[i];
        add_wait(submit, wait->semaphore, wait->value);
    }
    for (uint32_t i = 0; i < batch->commandBufferInfoCount; i++)
        add_command_buffer(submit, batch->pCommandBufferInfos[i].commandBuffer);
    for (uint32_t i = 0; i < batch->signalSemaphoreInfoCount; i++) {
        const VkSemaphoreSubmitInfo *signal = &batch->pSignalSemaphoreInfos[i];
        add_signal(submit, signal->semaphore, signal->value);
    }
}

VkResult scoria_QueueSubmit2(VkQueue queue, uint32_t count, const VkSubmitInfo2 *batches,
                             VkFence fence)
{
    struct submit submit;
    if (!submit_begin(&submit, queue_from_handle(queue)))
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < count; i++)
        add_batch2(&submit, &batches[i]);
    return submit_end(&submit, fence);
}

VkResult scoria_QueueBindSparse(VkQueue queue, uint32_t count, const VkBindSparseInfo *batches,
                                VkFence fence)
{
    struct submit submit;
    if (!submit_begin(&submit, queue_from_handle(queue)))
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (const VkBindSparseInfo *batch = batches; batch < batches + count; batch++) {
        add_waits(&submit, batch->pNext, batch->waitSemaphoreCount, batch->pWaitSemaphores);
        record_sparse_binds(submit.list, batch);
        add_signals(&submit, batch->pNext, batch->signalSemaphoreCount, batch->pSignalSemaphores);
    }
    return submit_end(&submit, fence);
}

VkResult queue_call(struct queue *queue, const struct queue_call *call)
{
    struct submit submit;
    if (!submit_begin(&submit, queue))
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < call->wait_count; i++)
        add_wait(&submit, call->waits[i], 0);
    record_callback(submit.list, call->run,
                    command_list_copy(submit.list, call->arguments, call->argument_bytes));
    return submit_end(&submit, call->fence);
}

void queue_signal_now(struct queue *queue, VkSemaphore semaphore, VkFence fence)
{
    if (semaphore)
        *sync_counter(sync_from_handle(semaphore)) += 1;
    if (fence)
        *sync_counter(sync_from_handle(fence)) = 1;
    work_queue_notify(queue->work);
}

VkResult scoria_QueueWaitIdle(VkQueue queue)
{
    return work_queue_wait_idle(queue_from_handle(queue)->work);
}

VkResult scoria_DeviceWaitIdle(VkDevice handle)
{
    const struct device *device = device_from_handle(handle);
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < device->queue_count && result == VK_SUCCESS; i++)
        result = work_queue_wait_idle(device->queues[i]->work);
    return result;
}
