/* Buffers and their views. */
#include "api/resource/buffer.h"

#include <inttypes.h>

#include "api/device/limits.h"
#include "api/resource/texel_range.h"
#include "scoria/api/device/device.h"
#include "scoria/api/resource/memory.h"

static enum binding_kind binding_kind_of(const VkBufferCreateInfo *info)
{
    if (info->flags & VK_BUFFER_CREATE_SPARSE_BINDING_BIT)
        return BINDS_SPARSELY;
    const VkExternalMemoryBufferCreateInfo *external =
        FIND_IN_CHAIN(info->pNext, VkExternalMemoryBufferCreateInfo);
    return external && external->handleTypes ? BINDS_EXTERNAL_MEMORY : BINDS_OWN_MEMORY;
}

VkResult scoria_CreateBuffer(VkDevice device, const VkBufferCreateInfo *info,
                             const VkAllocationCallbacks *allocator, VkBuffer *created)
{
    if (info->size > MAX_BUFFER_BYTES)
        return report_error(&device_from_handle(device)->object, VK_ERROR_OUT_OF_DEVICE_MEMORY,
                            "a buffer of %" PRIu64 " bytes exceeds maxBufferSize", info->size);
    struct buffer *buffer =
        device_create_object(device, allocator, VK_OBJECT_TYPE_BUFFER, sizeof(*buffer));
    if (!buffer)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    buffer->size_bytes = info->size;
    buffer->binding = binding_kind_of(info);
    if (buffer->binding == BINDS_SPARSELY) {
        VkResult result = reserve_sparse_range(&buffer->object, &buffer->sparse, info->size);
        if (result != VK_SUCCESS) {
            object_destroy(&buffer->object);
            return result;
        }
        buffer->address = buffer->sparse.address;
    }
    *created = buffer_to_handle(buffer);
    return VK_SUCCESS;
}

void scoria_DestroyBuffer(VkDevice device, VkBuffer handle,
                          const VkAllocationCallbacks *allocator UNUSED)
{
    struct buffer *buffer = buffer_from_handle(handle);
    if (!buffer)
        return;
    forget_texel_ranges(device_from_handle(device), buffer->sparse.address,
                        buffer->sparse.size_bytes);
    sparse_range_release(&buffer->sparse);
    object_destroy(&buffer->object);
}

void scoria_GetDeviceBufferMemoryRequirements(VkDevice device UNUSED,
                                              const VkDeviceBufferMemoryRequirements *info,
                                              VkMemoryRequirements2 *requirements)
{
    fill_memory_requirements(requirements, info->pCreateInfo->size,
                             binding_kind_of(info->pCreateInfo));
}

void scoria_GetBufferMemoryRequirements2(VkDevice device UNUSED,
                                         const VkBufferMemoryRequirementsInfo2 *info,
                                         VkMemoryRequirements2 *requirements)
{
    const struct buffer *buffer = buffer_from_handle(info->buffer);
    fill_memory_requirements(requirements, buffer->size_bytes, buffer->binding);
}

void scoria_GetBufferMemoryRequirements(VkDevice device, VkBuffer buffer,
                                        VkMemoryRequirements *requirements)
{
    const VkBufferMemoryRequirementsInfo2 info = {.buffer = buffer};
    VkMemoryRequirements2 chain = {0};
    scoria_GetBufferMemoryRequirements2(device, &info, &chain);
    *requirements = chain.memoryRequirements;
}

VkResult scoria_BindBufferMemory2(VkDevice device UNUSED, uint32_t count,
                                  const VkBindBufferMemoryInfo *binds)
{
    for (uint32_t i = 0; i < count; i++) {
        buffer_from_handle(binds[i].buffer)->address =
            device_memory_from_handle(binds[i].memory)->address + binds[i].memoryOffset;
        report_bound(binds[i].pNext);
    }
    return VK_SUCCESS;
}

VkResult scoria_BindBufferMemory(VkDevice device, VkBuffer buffer, VkDeviceMemory memory,
                                 VkDeviceSize offset)
{
    const VkBindBufferMemoryInfo bind = {
        .buffer = buffer, .memory = memory, .memoryOffset = offset};
    return scoria_BindBufferMemory2(device, 1, &bind);
}

VkDeviceAddress scoria_GetBufferDeviceAddress(VkDevice device UNUSED,
                                              const VkBufferDeviceAddressInfo *info)
{
    return (uintptr_t)buffer_address(info->buffer, 0);
}

/* Zero says that the address cannot be replayed. */
uint64_t scoria_GetBufferOpaqueCaptureAddress(VkDevice device UNUSED,
                                              const VkBufferDeviceAddressInfo *info UNUSED)
{
    return 0;
}

void scoria_GetPhysicalDeviceExternalBufferProperties(
    VkPhysicalDevice physical UNUSED, const VkPhysicalDeviceExternalBufferInfo *info,
    VkExternalBufferProperties *properties)
{
    properties->externalMemoryProperties = external_memory_properties(info->handleType);
}

VkResult scoria_CreateBufferView(VkDevice device, const VkBufferViewCreateInfo *info,
                                 const VkAllocationCallbacks *allocator, VkBufferView *created)
{
    if (format_index(info->format) == 0)
        return report_error(&device_from_handle(device)->object, VK_ERROR_FORMAT_NOT_SUPPORTED,
                            "buffer views of format %d are not supported", info->format);
    struct buffer_view *view =
        device_create_object(device, allocator, VK_OBJECT_TYPE_BUFFER_VIEW, sizeof(*view));
    if (!view)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    texture_init_buffer(&view->texture, info->format, buffer_address(info->buffer, info->offset),
                        buffer_range(info->buffer, info->offset, info->range));
    *created = buffer_view_to_handle(view);
    return VK_SUCCESS;
}

void scoria_DestroyBufferView(VkDevice device UNUSED, VkBufferView view,
                              const VkAllocationCallbacks *allocator UNUSED)
{
    object_destroy(object_from_handle((uint64_t)view));
}
