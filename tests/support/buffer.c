#include "buffer.h"

VkDeviceMemory memory_allocate(struct gpu *gpu, const VkMemoryRequirements *requirements,
                               VkMemoryPropertyFlags properties)
{
    VkPhysicalDeviceMemoryProperties available;
    vkGetPhysicalDeviceMemoryProperties(gpu->physical, &available);
    for_each_bit(type, requirements->memoryTypeBits) {
        if ((available.memoryTypes[type].propertyFlags & properties) != properties)
            continue;
        const VkMemoryAllocateFlagsInfo flags = {
            .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
            .flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT,
        };
        const VkMemoryAllocateInfo info = {
            .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
            .pNext = gpu->has_addresses ? &flags : NULL,
            .allocationSize = requirements->size,
            .memoryTypeIndex = type,
        };
        VkDeviceMemory memory;
        CHECK_VK(vkAllocateMemory(gpu->device, &info, NULL, &memory));
        GPU_OWN(gpu, vkFreeMemory, memory);
        gpu->allocated_bytes += requirements->size;
        return memory;
    }
    gpu_fail("no memory type has the properties %#x", properties);
}

static VkBufferUsageFlags every_usage(const struct gpu *gpu)
{
    VkBufferUsageFlags usage =
        VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
        VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT |
        VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
        VK_BUFFER_USAGE_INDEX_BUFFER_BIT | VK_BUFFER_USAGE_VERTEX_BUFFER_BIT |
        VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT;
    if (gpu->has_feedback)
        usage |= VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_BUFFER_BIT_EXT |
                 VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_COUNTER_BUFFER_BIT_EXT;
    if (gpu->has_conditions)
        usage |= VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT;
    if (gpu->has_addresses)
        usage |= VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT;
    if (gpu->has_descriptor_buffers)
        usage |= VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT;
    return usage | gpu->ray_usage;
}

struct buffer *buffer_reserve(struct gpu *gpu, size_t bytes)
{
    struct buffer *buffer = gpu_alloc(gpu, sizeof(*buffer));
    buffer->bytes = bytes;
    const VkBufferCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = bytes,
        .usage = every_usage(gpu),
    };
    CHECK_VK(vkCreateBuffer(gpu->device, &info, NULL, &buffer->handle));
    GPU_OWN(gpu, vkDestroyBuffer, buffer->handle);

    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(gpu->device, buffer->handle, &requirements);
    VkDeviceMemory memory =
        memory_allocate(gpu, &requirements,
                        VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    CHECK_VK(vkBindBufferMemory(gpu->device, buffer->handle, memory, 0));
    CHECK_VK(vkMapMemory(gpu->device, memory, 0, VK_WHOLE_SIZE, 0, &buffer->data));
    return buffer;
}

struct buffer *buffer_create(struct gpu *gpu, size_t bytes, const void *contents)
{
    struct buffer *buffer = buffer_reserve(gpu, bytes);
    if (contents)
        memcpy(buffer->data, contents, bytes);
    else
        memset(buffer->data, 0, bytes);
    return buffer;
}

VkDeviceAddress buffer_address(struct gpu *gpu, const struct buffer *buffer)
{
    const VkBufferDeviceAddressInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO,
        .buffer = buffer->handle,
    };
    return vkGetBufferDeviceAddress(gpu->device, &info);
}

void buffer_bind_vertices(struct gpu *gpu, uint32_t binding, const struct buffer *buffer)
{
    vkCmdBindVertexBuffers(gpu_commands(gpu), binding, 1, &buffer->handle, &(VkDeviceSize){0});
}

void buffer_bind_indices(struct gpu *gpu, const struct buffer *buffer, VkIndexType type)
{
    vkCmdBindIndexBuffer(gpu_commands(gpu), buffer->handle, 0, type);
}
