#include "image.h"

#include "buffer.h"

static VkImageAspectFlags format_aspects(VkFormat format)
{
    if (format == VK_FORMAT_S8_UINT)
        return VK_IMAGE_ASPECT_STENCIL_BIT;
    if (format >= VK_FORMAT_D16_UNORM && format <= VK_FORMAT_D32_SFLOAT)
        return VK_IMAGE_ASPECT_DEPTH_BIT;
    if (format >= VK_FORMAT_D16_UNORM_S8_UINT && format <= VK_FORMAT_D32_SFLOAT_S8_UINT)
        return VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;
    return VK_IMAGE_ASPECT_COLOR_BIT;
}

static VkImageViewType whole_view_type(const struct image_info *info)
{
    if (info->depth)
        return VK_IMAGE_VIEW_TYPE_3D;
    if (info->flags & VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT)
        return info->layers == 6 ? VK_IMAGE_VIEW_TYPE_CUBE : VK_IMAGE_VIEW_TYPE_CUBE_ARRAY;
    return info->layers ? VK_IMAGE_VIEW_TYPE_2D_ARRAY : VK_IMAGE_VIEW_TYPE_2D;
}

static struct image_info with_defaults(struct image_info info)
{
    info.format = info.format ?: VK_FORMAT_R8G8B8A8_UNORM;
    info.width = info.width ?: 1;
    info.height = info.height ?: 1;
    info.depth = info.depth ?: 1;
    info.layers = info.layers ?: 1;
    info.levels = info.levels ?: 1;
    info.samples = info.samples ?: VK_SAMPLE_COUNT_1_BIT;
    info.usage = info.usage ?: VK_IMAGE_USAGE_SAMPLED_BIT;
    info.usage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
    return info;
}

static VkImage create_bound_image(struct gpu *gpu, const struct image_info *info, VkImageType type)
{
    const VkImageCreateInfo create = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .flags = info->flags,
        .imageType = type,
        .format = info->format,
        .extent = {info->width, info->height, info->depth},
        .mipLevels = info->levels,
        .arrayLayers = info->layers,
        .samples = info->samples,
        .tiling = info->tiling,
        .usage = info->usage,
    };
    VkImage image;
    CHECK_VK(vkCreateImage(gpu->device, &create, NULL, &image));
    GPU_OWN(gpu, vkDestroyImage, image);
    if (info->flags & VK_IMAGE_CREATE_SPARSE_BINDING_BIT)
        return image;
    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(gpu->device, image, &requirements);
    CHECK_VK(vkBindImageMemory(gpu->device, image, memory_allocate(gpu, &requirements, 0), 0));
    return image;
}

struct image *image_create(struct gpu *gpu, struct image_info info)
{
    struct image *image = gpu_alloc(gpu, sizeof(*image));
    image->info = with_defaults(info);
    image->aspects = format_aspects(image->info.format);
    image->handle =
        create_bound_image(gpu, &image->info, info.depth ? VK_IMAGE_TYPE_3D : VK_IMAGE_TYPE_2D);

    const VkImageSubresourceRange whole = {image->aspects, 0, image->info.levels, 0,
                                           image->info.layers};
    image->view = image_view_create(gpu, image, whole_view_type(&info), whole);
    const VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .newLayout = VK_IMAGE_LAYOUT_GENERAL,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image->handle,
        .subresourceRange = whole,
    };
    vkCmdPipelineBarrier(gpu_commands(gpu), VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
    return image;
}

VkImageView image_view_create(struct gpu *gpu, const struct image *image, VkImageViewType type,
                              VkImageSubresourceRange range)
{
    const VkImageViewCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
        .pNext = image->info.view_next,
        .image = image->handle,
        .viewType = type,
        .format = image->info.format,
        .subresourceRange = range,
    };
    VkImageView view;
    CHECK_VK(vkCreateImageView(gpu->device, &info, NULL, &view));
    GPU_OWN(gpu, vkDestroyImageView, view);
    return view;
}

VkBufferImageCopy image_level_region(const struct image *image, uint32_t level)
{
    const struct image_info *info = &image->info;
    VkImageAspectFlags first_aspect = image->aspects & -image->aspects;
    return (VkBufferImageCopy){
        .imageSubresource = {first_aspect, level, 0, info->layers},
        .imageExtent = {MAX(info->width >> level, 1), MAX(info->height >> level, 1),
                        MAX(info->depth >> level, 1)},
    };
}

void image_write(struct gpu *gpu, const struct image *image, uint32_t level, const void *texels,
                 size_t bytes)
{
    const struct buffer *staging = buffer_create(gpu, bytes, texels);
    const VkBufferImageCopy region = image_level_region(image, level);
    gpu_barrier(gpu);
    vkCmdCopyBufferToImage(gpu_commands(gpu), staging->handle, image->handle,
                           VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    gpu_barrier(gpu);
}

static VkOffset3D far_corner(VkExtent3D extent)
{
    return (VkOffset3D){(int32_t)extent.width, (int32_t)extent.height, (int32_t)extent.depth};
}

void image_generate_levels(struct gpu *gpu, const struct image *image)
{
    for (uint32_t level = 1; level < image->info.levels; level++) {
        const VkBufferImageCopy from = image_level_region(image, level - 1);
        const VkBufferImageCopy to = image_level_region(image, level);
        const VkImageBlit blit = {
            .srcSubresource = from.imageSubresource,
            .srcOffsets[1] = far_corner(from.imageExtent),
            .dstSubresource = to.imageSubresource,
            .dstOffsets[1] = far_corner(to.imageExtent),
        };
        vkCmdBlitImage(gpu_commands(gpu), image->handle, VK_IMAGE_LAYOUT_GENERAL, image->handle,
                       VK_IMAGE_LAYOUT_GENERAL, 1, &blit, VK_FILTER_LINEAR);
        gpu_barrier(gpu);
    }
}

VkSampler sampler_create(struct gpu *gpu, VkSamplerCreateInfo info)
{
    info.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO;
    if (info.maxLod == 0 && !info.unnormalizedCoordinates)
        info.maxLod = VK_LOD_CLAMP_NONE;
    VkSampler sampler;
    CHECK_VK(vkCreateSampler(gpu->device, &info, NULL, &sampler));
    GPU_OWN(gpu, vkDestroySampler, sampler);
    return sampler;
}
