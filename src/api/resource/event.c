/* Events, as the host uses them. */
#include "api/resource/event.h"

#include "scoria/api/device/device.h"
#include "scoria/exec/work_queue.h"

VkResult scoria_CreateEvent(VkDevice device, UNUSED const VkEventCreateInfo *info,
                            const VkAllocationCallbacks *allocator, VkEvent *handle)
{
    struct event *event =
        device_create_object(device, allocator, VK_OBJECT_TYPE_EVENT, sizeof(*event));
    if (!event)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *handle = event_to_handle(event);
    return VK_SUCCESS;
}

void scoria_DestroyEvent(UNUSED VkDevice device, VkEvent event,
                         UNUSED const VkAllocationCallbacks *allocator)
{
    object_destroy(object_from_handle((uint64_t)event));
}

VkResult scoria_GetEventStatus(VkDevice device, VkEvent event)
{
    VkResult status = work_queue_status(work_queue_of(device));
    if (status != VK_SUCCESS)
        return status;
    return event_from_handle(event)->is_set ? VK_EVENT_SET : VK_EVENT_RESET;
}

VkResult scoria_SetEvent(VkDevice device, VkEvent event)
{
    event_from_handle(event)->is_set = true;
    work_queue_notify(work_queue_of(device));
    return VK_SUCCESS;
}

VkResult scoria_ResetEvent(UNUSED VkDevice device, VkEvent event)
{
    event_from_handle(event)->is_set = false;
    return VK_SUCCESS;
}
