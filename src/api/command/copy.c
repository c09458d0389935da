/* The commands that copy and resolve. */
#include "api/command/command_buffer.h"
#include "api/command/image_copy.h"
#include "api/resource/buffer.h"
#include "scoria/exec/transfer_commands.h"

static struct command_list *list_of(VkCommandBuffer handle)
{
    return &command_buffer_from_handle(handle)->list;
}

static void copy_buffer(VkCommandBuffer handle, VkBuffer source, VkBuffer destination,
                        const VkBufferCopy *region)
{
    VkDeviceSize bytes = buffer_range(source, region->srcOffset, region->size);
    record_buffer_copy(list_of(handle), buffer_address(destination, region->dstOffset),
                       buffer_address(source, region->srcOffset),
                       buffer_range(destination, region->dstOffset, bytes));
}

void scoria_CmdCopyBuffer(VkCommandBuffer handle, VkBuffer source, VkBuffer destination,
                          uint32_t count, const VkBufferCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        copy_buffer(handle, source, destination, &regions[i]);
}

void scoria_CmdCopyBuffer2(VkCommandBuffer handle, const VkCopyBufferInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkBufferCopy2 *region = &info->pRegions[i];
        copy_buffer(handle, info->srcBuffer, info->dstBuffer,
                    &(VkBufferCopy){region->srcOffset, region->dstOffset, region->size});
    }
}

void scoria_CmdCopyImage(VkCommandBuffer handle, VkImage source, UNUSED VkImageLayout source_layout,
                         VkImage destination, UNUSED VkImageLayout destination_layout,
                         uint32_t count, const VkImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        record_image_copy(list_of(handle), source, destination, regions[i]);
}

void scoria_CmdCopyImage2(VkCommandBuffer handle, const VkCopyImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkImageCopy2 *region = &info->pRegions[i];
        record_image_copy(list_of(handle), info->srcImage, info->dstImage,
                          plain_image_region(region));
    }
}

static VkBufferImageCopy plain_region(const VkBufferImageCopy2 *region)
{
    return (VkBufferImageCopy){region->bufferOffset,      region->bufferRowLength,
                               region->bufferImageHeight, region->imageSubresource,
                               region->imageOffset,       region->imageExtent};
}

void scoria_CmdCopyBufferToImage(VkCommandBuffer handle, VkBuffer buffer, VkImage image,
                                 UNUSED VkImageLayout layout, uint32_t count,
                                 const VkBufferImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        record_upload(list_of(handle), buffer_address(buffer, 0), image, regions[i]);
}

void scoria_CmdCopyBufferToImage2(VkCommandBuffer handle, const VkCopyBufferToImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++)
        record_upload(list_of(handle), buffer_address(info->srcBuffer, 0), info->dstImage,
                      plain_region(&info->pRegions[i]));
}

void scoria_CmdCopyImageToBuffer(VkCommandBuffer handle, VkImage image, UNUSED VkImageLayout layout,
                                 VkBuffer buffer, uint32_t count, const VkBufferImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        record_download(list_of(handle), image, buffer_address(buffer, 0), regions[i]);
}

void scoria_CmdCopyImageToBuffer2(VkCommandBuffer handle, const VkCopyImageToBufferInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++)
        record_download(list_of(handle), info->srcImage, buffer_address(info->dstBuffer, 0),
                        plain_region(&info->pRegions[i]));
}

void scoria_CmdResolveImage(VkCommandBuffer handle, VkImage source,
                            UNUSED VkImageLayout source_layout, VkImage destination,
                            UNUSED VkImageLayout destination_layout, uint32_t count,
                            const VkImageResolve *regions)
{
    for (uint32_t i = 0; i < count; i++)
        record_image_resolve(list_of(handle), source, destination, regions[i]);
}

void scoria_CmdResolveImage2(VkCommandBuffer handle, const VkResolveImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkImageResolve2 *region = &info->pRegions[i];
        record_image_resolve(list_of(handle), info->srcImage, info->dstImage,
                             (VkImageResolve){region->srcSubresource, region->srcOffset,
                                              region->dstSubresource, region->dstOffset,
                                              region->extent});
    }
}
