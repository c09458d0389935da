/* What the host does with fences. */
#include <sched.h>

#include "api/queue/sync.h"

#define OPAQUE_FILE VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT

VkResult scoria_CreateFence(VkDevice device, const VkFenceCreateInfo *info,
                            const VkAllocationCallbacks *allocator, VkFence *handle)
{
    const VkExportFenceCreateInfo *export = FIND_IN_CHAIN(info->pNext, VkExportFenceCreateInfo);
    struct sync_request request = {
        .kind = SYNC_FENCE,
        .value = (info->flags & VK_FENCE_CREATE_SIGNALED_BIT) != 0,
        .is_exported = export && export->handleTypes & OPAQUE_FILE,
    };
    return sync_create(device, allocator, request, (struct sync **)handle);
}

void scoria_DestroyFence(UNUSED VkDevice device, VkFence fence,
                         UNUSED const VkAllocationCallbacks *allocator)
{
    sync_destroy(sync_from_handle(fence));
}

VkResult scoria_ResetFences(UNUSED VkDevice device, uint32_t count, const VkFence *fences)
{
    for (uint32_t i = 0; i < count; i++) {
        struct sync *fence = sync_from_handle(fences[i]);
        shared_counter_destroy(fence->temporary);
        fence->temporary = NULL;
        *sync_counter(fence) = 0;
    }
    return VK_SUCCESS;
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
        signaled += *sync_counter(sync_from_handle(wait->fences[i])) != 0;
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
    static _Thread_local VkFence last_not_ready;
    VkResult result = scoria_WaitForFences(device, 1, &fence, VK_TRUE, 0);
    /* A program that spins on a fence takes a CPU from the workers that it is waiting for. */
    if (result == VK_TIMEOUT && fence == last_not_ready)
        sched_yield();
    last_not_ready = result == VK_TIMEOUT ? fence : VK_NULL_HANDLE;
    return result == VK_TIMEOUT ? VK_NOT_READY : result;
}

void scoria_GetPhysicalDeviceExternalFenceProperties(VkPhysicalDevice physical UNUSED,
                                                     const VkPhysicalDeviceExternalFenceInfo *info,
                                                     VkExternalFenceProperties *properties)
{
    *properties = (VkExternalFenceProperties){properties->sType, properties->pNext};
    if (info->handleType != OPAQUE_FILE)
        return;
    properties->exportFromImportedHandleTypes = properties->compatibleHandleTypes = OPAQUE_FILE;
    properties->externalFenceFeatures =
        VK_EXTERNAL_FENCE_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_FENCE_FEATURE_IMPORTABLE_BIT;
}

VkResult scoria_GetFenceFdKHR(UNUSED VkDevice device, const VkFenceGetFdInfoKHR *info, int *file)
{
    return sync_export(sync_from_handle(info->fence), info->handleType == OPAQUE_FILE, file);
}

VkResult scoria_ImportFenceFdKHR(UNUSED VkDevice device, const VkImportFenceFdInfoKHR *info)
{
    return sync_import(sync_from_handle(info->fence), info->handleType == OPAQUE_FILE, info->fd,
                       info->flags & VK_FENCE_IMPORT_TEMPORARY_BIT);
}
