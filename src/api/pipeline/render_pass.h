/* Render passes and framebuffers. Subpasses run strictly in order, so dependencies are dropped. */
#pragma once

#include "scoria/abi/state.h"
#include "scoria/api/device/object.h"

/* An attachment has one of each thing for its colour or depth, and one for its stencil. */
enum pass_aspect {
    PASS_ASPECT_MAIN,
    PASS_ASPECT_STENCIL,
    PASS_ASPECT_COUNT,
};

struct attachment_description {
    VkFormat format;
    VkAttachmentLoadOp load_ops[PASS_ASPECT_COUNT];
    VkAttachmentStoreOp store_ops[PASS_ASPECT_COUNT];
    uint32_t last_subpass; /* that uses it in any way */
};

/* An attachment that a subpass draws to. Either index may be VK_ATTACHMENT_UNUSED. */
struct subpass_target {
    uint32_t attachment, resolve_attachment;
    VkImageLayout layouts[PASS_ASPECT_COUNT];
    VkResolveModeFlagBits resolve_modes[PASS_ASPECT_COUNT];
};

struct subpass {
    uint32_t view_mask;
    uint32_t implicit_samples; /* that attachments of one sample are drawn with, or 0 */
    uint32_t color_count;
    struct subpass_target colors[MAX_COLOR_ATTACHMENTS], depth_stencil;
    uint32_t input_count;
    const uint32_t *inputs; /* attachment indices, none of them unused */
    struct attachment_formats formats;
};

struct render_pass {
    struct object object;
    uint32_t attachment_count, subpass_count;
    struct attachment_description *attachments;
    struct subpass subpasses[];
};

DEFINE_HANDLE_CASTS(render_pass, VkRenderPass)

struct framebuffer {
    struct object object;
    uint32_t layer_count;
    bool imageless;
    VkImageView attachments[];
};

DEFINE_HANDLE_CASTS(framebuffer, VkFramebuffer)
