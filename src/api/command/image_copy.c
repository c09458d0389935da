#include "api/command/image_copy.h"

#include "scoria/exec/transfer_commands.h"

/* One end of a copy. The offset is in texel blocks. */
struct copy_end {
    const struct image_layout *layout; /* NULL for plain memory */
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

static void copy_between(struct command_list *list, const struct copy_end *source,
                         const struct copy_end *destination, VkExtent3D extent,
                         uint32_t layer_count)
{
    struct surface_transfer copy = transfer_between(source, destination, extent, layer_count);
    record_surface_copy(list, &copy);
    if (destination->layout) {
        struct written_blocks blocks = {
            .layout = destination->layout,
            .level = destination->level,
            .first_slice = destination->first_slice,
            .slices = copy.slices,
            .area = {copy.destination_offset, copy.source_area.extent},
        };
        record_decode(list, &blocks);
    }
}

void record_image_copy(struct command_list *list, VkImage source, VkImage destination,
                       VkImageCopy region)
{
    const VkImageAspectFlags both = VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;
    VkImageAspectFlags aspects = region.srcSubresource.aspectMask;
    for_each_bit(aspect, aspects) {
        if (aspects == both)
            region.srcSubresource.aspectMask = region.dstSubresource.aspectMask = 1U << aspect;
        struct copy_end from = image_end(source, &region.srcSubresource, region.srcOffset);
        struct copy_end to = image_end(destination, &region.dstSubresource, region.dstOffset);
        copy_between(list, &from, &to, region.extent,
                     image_layer_count(source, &region.srcSubresource));
    }
}

static struct copy_end memory_end(const void *memory, const VkBufferImageCopy *region,
                                  const struct surface *image)
{
    VkExtent2D size =
        extent_in_blocks(image->format, MAX(region->bufferRowLength, region->imageExtent.width),
                         MAX(region->bufferImageHeight, region->imageExtent.height));
    size_t row_pitch = (size_t)size.width * image->texel_bytes;
    struct surface surface = {
        .base = (uint8_t *)memory + region->bufferOffset,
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

void record_upload(struct command_list *list, const void *memory, VkImage image,
                   VkBufferImageCopy region)
{
    struct copy_end to = image_end(image, &region.imageSubresource, region.imageOffset);
    struct copy_end from = memory_end(memory, &region, &to.surface);
    copy_between(list, &from, &to, region.imageExtent,
                 image_layer_count(image, &region.imageSubresource));
}

void record_download(struct command_list *list, VkImage image, void *memory,
                     VkBufferImageCopy region)
{
    struct copy_end from = image_end(image, &region.imageSubresource, region.imageOffset);
    struct copy_end to = memory_end(memory, &region, &from.surface);
    copy_between(list, &from, &to, region.imageExtent,
                 image_layer_count(image, &region.imageSubresource));
}

void record_image_resolve(struct command_list *list, VkImage source, VkImage destination,
                          VkImageResolve region)
{
    struct copy_end from = image_end(source, &region.srcSubresource, region.srcOffset);
    struct copy_end to = image_end(destination, &region.dstSubresource, region.dstOffset);
    struct surface_transfer resolve = transfer_between(
        &from, &to, region.extent, image_layer_count(source, &region.srcSubresource));
    record_surface_resolve(list, &resolve);
}
