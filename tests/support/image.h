/* Images with a view of the whole, and samplers. */
#pragma once

#include "gpu.h"

/* A count left at zero is 1. */
struct image_info {
    VkFormat format; /* default R8G8B8A8_UNORM */
    uint32_t width, height;
    uint32_t depth;  /* if given, the image is 3D */
    uint32_t layers; /* if given, the view is an array, unless a cube has just six */
    uint32_t levels;
    VkSampleCountFlagBits samples;
    VkImageUsageFlags usage;  /* default sampled; transfers are always allowed */
    VkImageCreateFlags flags; /* CUBE_COMPATIBLE makes the view a cube; SPARSE_* bind nothing */
    VkImageTiling tiling;
    const void *view_next; /* the pNext of its views */
};

struct image {
    VkImage handle;
    VkImageView view;
    VkImageAspectFlags aspects;
    struct image_info info; /* with the defaults filled in */
};

/* Records the transition to the general layout, so not for use inside a render pass. */
struct image *image_create(struct gpu *gpu, struct image_info info);
VkImageView image_view_create(struct gpu *gpu, const struct image *image, VkImageViewType type,
                              VkImageSubresourceRange range);

/* All layers of a level, as a copy command addresses them: depth rather than stencil. */
VkBufferImageCopy image_level_region(const struct image *image, uint32_t level);

/* These two record commands. The texels are tightly packed, layer after layer. */
void image_write(struct gpu *gpu, const struct image *image, uint32_t level, const void *texels,
                 size_t bytes);
void image_generate_levels(struct gpu *gpu, const struct image *image);

/* Sets sType, and makes a maxLod of zero unlimited. */
VkSampler sampler_create(struct gpu *gpu, VkSamplerCreateInfo info);
