/* Semaphores, and what the host does with timeline ones. */
#include "api/queue/sync.h"

VkResult scoria_CreateSemaphore(VkDevice device, const VkSemaphoreCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkSemaphore *handle)
{
    struct semaphore *semaphore =
        device_create_object(device, allocator, VK_OBJECT_TYPE_SEMAPHORE, sizeof(*semaphore));
    if (!semaphore)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkSemaphoreTypeCreateInfo *type = FIND_IN_CHAIN(info->pNext, VkSemaphoreTypeCreateInfo);
    if (type && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE) {
        semaphore->is_timeline = true;
        semaphore->value = type->initialValue;
    }
    *handle = semaphore_to_handle(semaphore);
    return VK_SUCCESS;
}

void scoria_DestroySemaphore(UNUSED VkDevice device, VkSemaphore semaphore,
                             UNUSED const VkAllocationCallbacks *allocator)
{
    object_destroy(object_from_handle((uint64_t)semaphore));
}

VkResult scoria_GetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *value)
{
    *value = semaphore_from_handle(semaphore)->value;
    return work_queue_status(work_queue_of(device));
}

VkResult scoria_SignalSemaphore(VkDevice device, const VkSemaphoreSignalInfo *info)
{
    semaphore_from_handle(info->semaphore)->value = info->value;
    work_queue_notify(work_queue_of(device));
    return VK_SUCCESS;
}

static bool enough_are_reached(const void *context)
{
    const VkSemaphoreWaitInfo *info = context;
    uint32_t reached = 0;
    for (uint32_t i = 0; i < info->semaphoreCount; i++)
        reached += semaphore_from_handle(info->pSemaphores[i])->value >= info->pValues[i];
    return reached >= (info->flags & VK_SEMAPHORE_WAIT_ANY_BIT ? 1 : info->semaphoreCount);
}

VkResult scoria_WaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo *info,
                               uint64_t timeout_nanoseconds)
{
    return work_queue_wait(work_queue_of(device), enough_are_reached, info, timeout_nanoseconds);
}
