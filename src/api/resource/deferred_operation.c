#include "api/resource/deferred_operation.h"

#include "scoria/api/device/device.h"

struct deferred_operation {
    struct object object;
    VkResult result;
};
DEFINE_HANDLE_CASTS(deferred_operation, VkDeferredOperationKHR)

VkResult complete_deferrable(VkDeferredOperationKHR handle, VkResult result)
{
    if (!handle)
        return result;
    deferred_operation_from_handle(handle)->result = result;
    return result == VK_SUCCESS ? VK_OPERATION_NOT_DEFERRED_KHR : result;
}

VkResult scoria_CreateDeferredOperationKHR(VkDevice device, const VkAllocationCallbacks *allocator,
                                           VkDeferredOperationKHR *created)
{
    struct deferred_operation *operation = device_create_object(
        device, allocator, VK_OBJECT_TYPE_DEFERRED_OPERATION_KHR, sizeof(*operation));
    if (!operation)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *created = deferred_operation_to_handle(operation);
    return VK_SUCCESS;
}

void scoria_DestroyDeferredOperationKHR(UNUSED VkDevice device, VkDeferredOperationKHR operation,
                                        UNUSED const VkAllocationCallbacks *allocator)
{
    object_destroy(object_from_handle((uint64_t)operation));
}

/* Zero is for an operation that is complete. */
uint32_t scoria_GetDeferredOperationMaxConcurrencyKHR(UNUSED VkDevice device,
                                                      UNUSED VkDeferredOperationKHR operation)
{
    return 0;
}

VkResult scoria_GetDeferredOperationResultKHR(UNUSED VkDevice device,
                                              VkDeferredOperationKHR operation)
{
    return deferred_operation_from_handle(operation)->result;
}

VkResult scoria_DeferredOperationJoinKHR(UNUSED VkDevice device,
                                         UNUSED VkDeferredOperationKHR operation)
{
    return VK_SUCCESS;
}
