/* Fences. */
#include "api/queue/sync.h"
#include "scoria/api/queue/queue.h"

VkResult scoria_CreateFence(VkDevice device, const VkFenceCreateInfo *info,
                            const VkAllocationCallbacks *allocator, VkFence *handle)
{
    struct fence *fence =
        device_create_object(device, allocator, VK_OBJECT_TYPE_FENCE, sizeof(*fence));
    if (!fence)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    fence->state = info->flags & VK_FENCE_CREATE_SIGNALED_BIT ? SIGNALED : UNSIGNALED;
    *handle = fence_to_handle(fence);
    return VK_SUCCESS;
}

void scoria_DestroyFence(UNUSED VkDevice device, VkFence fence,
                         UNUSED const VkAllocationCallbacks *allocator)
{
    object_destroy(object_from_handle((uint64_t)fence));
}

VkResult scoria_ResetFences(UNUSED VkDevice device, uint32_t count, const VkFence *fences)
{
    for (uint32_t i = 0; i < count; i++)
        fence_from_handle(fences[i])->state = UNSIGNALED;
    return VK_SUCCESS;
}

void fence_signal(struct queue *queue, struct fence *fence)
{
    if (!fence)
        return;
    fence->state = SIGNALED;
    work_queue_notify(queue->work);
}

struct fence_wait {
    const VkFence *fences;
    uint32_t count, needed;
};

static bool enough_are_signaled(const void *context)
{
    const struct fence_wait *wait = context;
    uint32_t signaled = 0;
    for (uint32_t i = 0; i < wait->count; i++)
        signaled += fence_from_handle(wait->fences[i])->state == SIGNALED;
    return signaled >= wait->needed;
}

VkResult scoria_WaitForFences(VkDevice device, uint32_t count, const VkFence *fences,
                              VkBool32 wait_all, uint64_t timeout_nanoseconds)
{
    struct fence_wait wait = {fences, count, wait_all ? count : 1};
    return work_queue_wait(work_queue_of(device), enough_are_signaled, &wait, timeout_nanoseconds);
}

VkResult scoria_GetFenceStatus(VkDevice device, VkFence fence)
{
    VkResult result = scoria_WaitForFences(device, 1, &fence, VK_TRUE, 0);
    return result == VK_TIMEOUT ? VK_NOT_READY : result;
}
