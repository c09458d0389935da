/* Blits. Array layers are blitted as a range in z that is not scaled. */
#include "api/command/command_buffer.h"
#include "scoria/api/resource/image.h"
#include "scoria/exec/transfer_commands.h"

static struct surface pixels_of(const struct image_layout *layout, VkImageAspectFlags aspect,
                                uint32_t level)
{
    return layout->decoded_count ? image_layout_decoded_surface(layout, layout->format, level, 0)
                                 : image_layout_surface(layout, aspect, level, 0);
}

static void set_box(VkOffset3D box[2], const struct image_layout *layout,
                    const VkImageSubresourceLayers *subresource, const VkOffset3D corners[2])
{
    box[0] = corners[0];
    box[1] = corners[1];
    if (layout->type != VK_IMAGE_TYPE_3D) {
        box[0].z = (int32_t)subresource->baseArrayLayer;
        box[1].z = box[0].z + (int32_t)MIN(subresource->layerCount,
                                           layout->layers - subresource->baseArrayLayer);
    }
}

static void blit_region(VkCommandBuffer handle, const VkBlitImageInfo2 *info,
                        const VkImageBlit2 *region)
{
    const struct image_layout *source = &image_from_handle(info->srcImage)->layout;
    const struct image_layout *destination = &image_from_handle(info->dstImage)->layout;
    struct blit blit = {.filter = info->filter};
    set_box(blit.source_box, source, &region->srcSubresource, region->srcOffsets);
    set_box(blit.destination_box, destination, &region->dstSubresource, region->dstOffsets);
    for_each_bit(aspect, region->srcSubresource.aspectMask) {
        blit.source = pixels_of(source, 1U << aspect, region->srcSubresource.mipLevel);
        blit.destination =
            image_layout_surface(destination, 1U << aspect, region->dstSubresource.mipLevel, 0);
        record_blit(&command_buffer_from_handle(handle)->list, &blit);
    }
}

void scoria_CmdBlitImage2(VkCommandBuffer handle, const VkBlitImageInfo2 *info)
{
    for (uint32_t i = 0; i < info->regionCount; i++)
        blit_region(handle, info, &info->pRegions[i]);
}

void scoria_CmdBlitImage(VkCommandBuffer handle, VkImage source, UNUSED VkImageLayout source_layout,
                         VkImage destination, UNUSED VkImageLayout destination_layout,
                         uint32_t count, const VkImageBlit *regions, VkFilter filter)
{
    VkBlitImageInfo2 info = {.srcImage = source, .dstImage = destination, .filter = filter};
    for (uint32_t i = 0; i < count; i++) {
        VkImageBlit2 region = {
            .srcSubresource = regions[i].srcSubresource,
            .srcOffsets = {regions[i].srcOffsets[0], regions[i].srcOffsets[1]},
            .dstSubresource = regions[i].dstSubresource,
            .dstOffsets = {regions[i].dstOffsets[0], regions[i].dstOffsets[1]},
        };
        blit_region(handle, &info, &region);
    }
}
