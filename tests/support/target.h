/* A set of attachments, and dynamic rendering to it. */
#pragma once

#include "pixels.h"

#define TARGET_MAX_COLORS 8

struct target_info {
    uint32_t width, height; /* default 16 */
    uint32_t layers;        /* with multiview, at least enough for the mask */
    uint32_t view_mask;
    VkSampleCountFlagBits samples;      /* colour is resolved at the end of a pass */
    VkFormat colors[TARGET_MAX_COLORS]; /* default one R8G8B8A8_UNORM, unless `no_color` */
    bool no_color, is_left_unresolved;
    VkFormat depth_stencil; /* default none */
    VkClearColorValue clear_color;
    VkImageUsageFlags usage; /* of the images, beyond attachment and transfer */
};

struct target {
    struct target_info info;
    uint32_t color_count;
    struct image *colors[TARGET_MAX_COLORS];
    struct image *resolved[TARGET_MAX_COLORS]; /* with one sample, the same as `colors` */
    struct image *depth_stencil;
    VkClearDepthStencilValue clear_depth_stencil; /* starts as 1 and 0 */
    VkAttachmentStoreOp multisample_store;        /* starts as STORE */
};

struct target *target_create(struct gpu *gpu, struct target_info info);

/* Begins a pass that clears, or one that keeps what is there. Both return gpu_commands. */
VkCommandBuffer target_begin(struct gpu *gpu, const struct target *target);
VkCommandBuffer target_resume(struct gpu *gpu, const struct target *target);
/* Ends the pass and records a barrier. */
void target_end(struct gpu *gpu);
/* Ends the pass, runs it, and reads the first colour attachment, which has 4-byte texels. */
struct pixels target_finish(struct gpu *gpu, const struct target *target);

/* The format if the target has that aspect, or else VK_FORMAT_UNDEFINED. */
VkFormat target_aspect_format(const struct target *target, VkImageAspectFlagBits aspect);
