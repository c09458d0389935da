/* Copies and resolves. A buffer that holds an image's texels is a linear surface. */
#include "api/command/command_buffer.h"
#include "api/resource/buffer.h"
#include "scoria/api/resource/image.h"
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

/* One end of a copy. The offset is in texel blocks. */
struct copy_end {
    const struct image_layout *layout; /* NULL for a buffer */
    uint32_t level, first_slice;
    struct surface surface;
    VkOffset2D offset;
};

/* A 3D image has one layer and any other a depth of 1, so either one counts the slices. */
static struct copy_end image_end(VkImage image, const VkImageSubresourceLayers *subresource,
                                 VkOffset3D offset)
{
    struct copy_end end = {
        .layout = &image_from_handle(image)->layout,
        .level = subresource->mipLevel,
        .first_slice = subresource->baseArrayLayer + (uint32_t)offset.z,
    };
    end.surface =
        image_layout_surface(end.layout, subresource->aspectMask, end.level, end.first_slice);
    const struct format_info *format = format_info(end.surface.format);
    end.offset = (VkOffset2D){offset.x / format->block_width, offset.y / format->block_height};
    return end;
}

static VkExtent2D extent_in_blocks(VkFormat plane_format, uint32_t width, uint32_t height)
{
    const struct format_info *format = format_info(plane_format);
    return (VkExtent2D){divide_up(width, format->block_width),
                        divide_up(height, format->block_height)};
}

/* `extent` is in pixels of `source`. */
static struct surface_transfer transfer_between(const struct copy_end *source,
                                                const struct copy_end *destination,
                                                VkExtent3D extent, uint32_t layer_count)
{
    return (struct surface_transfer){
        .destination = destination->surface,
        .source = source->surface,
        .destination_offset = destination->offset,
        .source_area = {source->offset,
                        extent_in_blocks(source->surface.format, extent.width, extent.height)},
        .slices = MAX(extent.depth, layer_count),
    };
}

static void copy_between(VkCommandBuffer handle, const struct copy_end *source,
                         const struct copy_end *destination, VkExtent3D extent,
                         uint32_t layer_count)
{
    struct surface_transfer copy = transfer_between(source, destination, extent, layer_count);
    record_surface_copy(list_of(handle), &copy);
    if (destination->layout) {
        struct written_blocks blocks = {
            .layout = destination->layout,
            .level = destination->level,
            .first_slice = destination->first_slice,
            .slices = copy.slices,
            .area = {copy.destination_offset, copy.source_area.extent},
        };
        record_decode(list_of(handle), &blocks);
    }
}

static void copy_image(VkCommandBuffer handle, VkImage source, VkImage destination,
                       VkImageCopy region)
{
    const VkImageAspectFlags both = VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;
    VkImageAspectFlags aspects = region.srcSubresource.aspectMask;
    for_each_bit(aspect, aspects) {
        if (aspects == both)
            region.srcSubresource.aspectMask = region.dstSubresource.aspectMask = 1U << aspect;
        struct copy_end from = image_end(source, &region.srcSubresource, region.srcOffset);
        struct copy_end to = image_end(destination, &region.dstSubresource, region.dstOffset);
        copy_between(handle, &from, &to, region.extent, region.srcSubresource.layerCount);
    }
}

void scoria_CmdCopyImage(VkCommandBuffer handle, VkImage source, UNUSED VkImageLayout source_layout,
                         VkImage destination, UNUSED VkImageLayout destination_layout,
                         uint32_t count, const VkImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        copy_image(handle, source, destination, regions[i]);
}

void scoria_CmdCopyImage2(VkCommandBuffer handle, const VkCopyImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkImageCopy2 *region = &info->pRegions[i];
        copy_image(handle, info->srcImage, info->dstImage,
                   (VkImageCopy){region->srcSubresource, region->srcOffset, region->dstSubresource,
                                 region->dstOffset, region->extent});
    }
}

static struct copy_end buffer_end(VkBuffer buffer, const VkBufferImageCopy *region,
                                  const struct surface *image)
{
    VkExtent2D size =
        extent_in_blocks(image->format, MAX(region->bufferRowLength, region->imageExtent.width),
                         MAX(region->bufferImageHeight, region->imageExtent.height));
    size_t row_pitch = (size_t)size.width * image->texel_bytes;
    struct surface surface = {
        .base = buffer_address(buffer, region->bufferOffset),
        .format = image->format,
        .texel_bytes = image->texel_bytes,
        .width = size.width,
        .height = size.height,
        .slices = image->slices,
        .samples = 1,
        .row_pitch = row_pitch,
        .slice_pitch = row_pitch * size.height,
    };
    return (struct copy_end){.surface = surface};
}

static VkBufferImageCopy plain_region(const VkBufferImageCopy2 *region)
{
    return (VkBufferImageCopy){region->bufferOffset,      region->bufferRowLength,
                               region->bufferImageHeight, region->imageSubresource,
                               region->imageOffset,       region->imageExtent};
}

static void upload(VkCommandBuffer handle, VkBuffer buffer, VkImage image, VkBufferImageCopy region)
{
    struct copy_end to = image_end(image, &region.imageSubresource, region.imageOffset);
    struct copy_end from = buffer_end(buffer, &region, &to.surface);
    copy_between(handle, &from, &to, region.imageExtent, region.imageSubresource.layerCount);
}

void scoria_CmdCopyBufferToImage(VkCommandBuffer handle, VkBuffer buffer, VkImage image,
                                 UNUSED VkImageLayout layout, uint32_t count,
                                 const VkBufferImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        upload(handle, buffer, image, regions[i]);
}

void scoria_CmdCopyBufferToImage2(VkCommandBuffer handle, const VkCopyBufferToImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++)
        upload(handle, info->srcBuffer, info->dstImage, plain_region(&info->pRegions[i]));
}

static void download(VkCommandBuffer handle, VkImage image, VkBuffer buffer,
                     VkBufferImageCopy region)
{
    struct copy_end from = image_end(image, &region.imageSubresource, region.imageOffset);
    struct copy_end to = buffer_end(buffer, &region, &from.surface);
    copy_between(handle, &from, &to, region.imageExtent, region.imageSubresource.layerCount);
}

void scoria_CmdCopyImageToBuffer(VkCommandBuffer handle, VkImage image, UNUSED VkImageLayout layout,
                                 VkBuffer buffer, uint32_t count, const VkBufferImageCopy *regions)
{
    for (uint32_t i = 0; i < count; i++)
        download(handle, image, buffer, regions[i]);
}

void scoria_CmdCopyImageToBuffer2(VkCommandBuffer handle, const VkCopyImageToBufferInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++)
        download(handle, info->srcImage, info->dstBuffer, plain_region(&info->pRegions[i]));
}

static void resolve_image(VkCommandBuffer handle, VkImage source, VkImage destination,
                          VkImageResolve region)
{
    struct copy_end from = image_end(source, &region.srcSubresource, region.srcOffset);
    struct copy_end to = image_end(destination, &region.dstSubresource, region.dstOffset);
    struct surface_transfer resolve =
        transfer_between(&from, &to, region.extent, region.srcSubresource.layerCount);
    record_surface_resolve(list_of(handle), &resolve);
}

void scoria_CmdResolveImage(VkCommandBuffer handle, VkImage source,
                            UNUSED VkImageLayout source_layout, VkImage destination,
                            UNUSED VkImageLayout destination_layout, uint32_t count,
                            const VkImageResolve *regions)
{
    for (uint32_t i = 0; i < count; i++)
        resolve_image(handle, source, destination, regions[i]);
}

void scoria_CmdResolveImage2(VkCommandBuffer handle, const VkResolveImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkImageResolve2 *region = &info->pRegions[i];
        resolve_image(handle, info->srcImage, info->dstImage,
                      (VkImageResolve){region->srcSubresource, region->srcOffset,
                                       region->dstSubresource, region->dstOffset, region->extent});
    }
}
