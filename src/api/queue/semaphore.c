/* What the host does with semaphores. */
#include "api/queue/sync.h"

#define OPAQUE_FILE VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT

VkResult scoria_CreateSemaphore(VkDevice device, const VkSemaphoreCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkSemaphore *handle)
{
    const VkExportSemaphoreCreateInfo *export =
        FIND_IN_CHAIN(info->pNext, VkExportSemaphoreCreateInfo);
    const VkSemaphoreTypeCreateInfo *type = FIND_IN_CHAIN(info->pNext, VkSemaphoreTypeCreateInfo);
    bool is_timeline = type && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE;
    struct sync_request request = {
        .kind = is_timeline ? SYNC_TIMELINE : SYNC_BINARY,
        .value = is_timeline ? type->initialValue : 0,
        .is_exported = export && export->handleTypes & OPAQUE_FILE,
    };
    return sync_create(device, allocator, request, (struct sync **)handle);
}

void scoria_DestroySemaphore(UNUSED VkDevice device, VkSemaphore semaphore,
                             UNUSED const VkAllocationCallbacks *allocator)
{
    sync_destroy(sync_from_handle(semaphore));
}

VkResult scoria_GetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *value)
{
    *value = *sync_counter(sync_from_handle(semaphore));
    return work_queue_status(work_queue_of(device));
}

VkResult scoria_SignalSemaphore(VkDevice device, const VkSemaphoreSignalInfo *info)
{
    *sync_counter(sync_from_handle(info->semaphore)) = info->value;
    work_queue_notify(work_queue_of(device));
    return VK_SUCCESS;
}

static bool enough_are_reached(const void *context)
{
    const VkSemaphoreWaitInfo *info = context;
    uint32_t reached = 0;
    for (uint32_t i = 0; i < info->semaphoreCount; i++)
        reached += *sync_counter(sync_from_handle(info->pSemaphores[i])) >= info->pValues[i];
    return reached >= (info->flags & VK_SEMAPHORE_WAIT_ANY_BIT ? 1 : info->semaphoreCount);
}

VkResult scoria_WaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo *info,
                               uint64_t timeout_nanoseconds)
{
    return work_queue_wait(work_queue_of(device), enough_are_reached, info, timeout_nanoseconds);
}

void scoria_GetPhysicalDeviceExternalSemaphoreProperties(
    VkPhysicalDevice physical UNUSED, const VkPhysicalDeviceExternalSemaphoreInfo *info,
    VkExternalSemaphoreProperties *properties)
{
    *properties = (VkExternalSemaphoreProperties){properties->sType, properties->pNext};
    if (info->handleType != OPAQUE_FILE)
        return;
    properties->exportFromImportedHandleTypes = properties->compatibleHandleTypes = OPAQUE_FILE;
    properties->externalSemaphoreFeatures =
        VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT;
}

VkResult scoria_GetSemaphoreFdKHR(UNUSED VkDevice device, const VkSemaphoreGetFdInfoKHR *info,
                                  int *file)
{
    return sync_export(sync_from_handle(info->semaphore), info->handleType == OPAQUE_FILE, file);
}

VkResult scoria_ImportSemaphoreFdKHR(UNUSED VkDevice device, const VkImportSemaphoreFdInfoKHR *info)
{
    return sync_import(sync_from_handle(info->semaphore), info->handleType == OPAQUE_FILE, info->fd,
                       info->flags & VK_SEMAPHORE_IMPORT_TEMPORARY_BIT);
}
