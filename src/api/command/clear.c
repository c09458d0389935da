/* Clearing images and writing buffers, outside a rendering scope. */
#include "api/command/command_buffer.h"
#include "api/resource/buffer.h"
#include "scoria/api/resource/image.h"
#include "scoria/exec/transfer_commands.h"

void scoria_CmdFillBuffer(VkCommandBuffer handle, VkBuffer buffer, VkDeviceSize offset,
                          VkDeviceSize size, uint32_t word)
{
    record_buffer_fill(&command_buffer_from_handle(handle)->list, buffer_address(buffer, offset),
                       buffer_range(buffer, offset, size) / sizeof(word), word);
}

void scoria_CmdUpdateBuffer(VkCommandBuffer handle, VkBuffer buffer, VkDeviceSize offset,
                            VkDeviceSize size, const void *data)
{
    struct command_list *list = &command_buffer_from_handle(handle)->list;
    size_t bytes = buffer_range(buffer, offset, size);
    record_buffer_copy(list, buffer_address(buffer, offset), command_list_copy(list, data, bytes),
                       bytes);
}

static void clear_range(struct command_list *list, const struct image *image,
                        VkImageSubresourceRange range, VkClearValue value)
{
    range = image_resolve_range(image, range);
    /* The one layer of a 3D image is all its slices. */
    uint32_t slices = image->layout.type == VK_IMAGE_TYPE_3D ? UINT32_MAX : range.layerCount;
    for_each_bit(aspect, range.aspectMask) {
        for (uint32_t i = 0; i < range.levelCount; i++) {
            struct surface surface = image_layout_surface(
                &image->layout, 1U << aspect, range.baseMipLevel + i, range.baseArrayLayer);
            record_surface_clear(list, &surface, slices, value);
        }
    }
}

void scoria_CmdClearColorImage(VkCommandBuffer handle, VkImage image, UNUSED VkImageLayout layout,
                               const VkClearColorValue *color, uint32_t count,
                               const VkImageSubresourceRange *ranges)
{
    for (uint32_t i = 0; i < count; i++) {
        clear_range(&command_buffer_from_handle(handle)->list, image_from_handle(image), ranges[i],
                    (VkClearValue){.color = *color});
    }
}

void scoria_CmdClearDepthStencilImage(VkCommandBuffer handle, VkImage image,
                                      UNUSED VkImageLayout layout,
                                      const VkClearDepthStencilValue *value, uint32_t count,
                                      const VkImageSubresourceRange *ranges)
{
    for (uint32_t i = 0; i < count; i++) {
        clear_range(&command_buffer_from_handle(handle)->list, image_from_handle(image), ranges[i],
                    (VkClearValue){.depthStencil = *value});
    }
}
