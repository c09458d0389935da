/*
 * Copies to, from and between images, for both command buffers and the host. Memory that holds an
 * image's texels counts as a linear surface.
 */
#pragma once

#include "scoria/api/resource/image.h"
#include "scoria/exec/command_list.h"

/* The `bufferOffset` of these regions counts from `memory`. */
void record_upload(struct command_list *list, const void *memory, VkImage image,
                   VkBufferImageCopy region);
void record_download(struct command_list *list, VkImage image, void *memory,
                     VkBufferImageCopy region);

void record_image_copy(struct command_list *list, VkImage source, VkImage destination,
                       VkImageCopy region);
void record_image_resolve(struct command_list *list, VkImage source, VkImage destination,
                          VkImageResolve region);

static inline VkImageCopy plain_image_region(const VkImageCopy2 *region)
{
    return (VkImageCopy){region->srcSubresource, region->srcOffset, region->dstSubresource,
                         region->dstOffset, region->extent};
}
