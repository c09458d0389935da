#include "target.h"

#define DEFAULT_SIZE 16

static struct image *create_attachment(struct gpu *gpu, const struct target_info *info,
                                       VkFormat format, VkSampleCountFlagBits samples,
                                       VkImageUsageFlags usage)
{
    const struct image_info image = {
        .format = format,
        .width = info->width,
        .height = info->height,
        .layers = info->layers,
        .samples = samples,
        .usage = usage | info->usage,
    };
    return image_create(gpu, image);
}

struct target *target_create(struct gpu *gpu, struct target_info info)
{
    info.width = info.width ?: DEFAULT_SIZE;
    info.height = info.height ?: DEFAULT_SIZE;
    info.samples = info.samples ?: VK_SAMPLE_COUNT_1_BIT;
    if (!info.no_color && !info.colors[0])
        info.colors[0] = VK_FORMAT_R8G8B8A8_UNORM;

    struct target *target = gpu_alloc(gpu, sizeof(*target));
    target->info = info;
    target->clear_depth_stencil.depth = 1;
    const VkImageUsageFlags color_usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    for (uint32_t i = 0; i < TARGET_MAX_COLORS && info.colors[i]; i++) {
        target->colors[i] = target->resolved[i] =
            create_attachment(gpu, &info, info.colors[i], info.samples, color_usage);
        if (info.samples > 1 && !info.is_left_unresolved)
            target->resolved[i] = create_attachment(gpu, &info, info.colors[i], 1, color_usage);
        target->color_count++;
    }
    if (info.depth_stencil)
        target->depth_stencil = create_attachment(gpu, &info, info.depth_stencil, info.samples,
                                                  VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT);
    return target;
}

VkFormat target_aspect_format(const struct target *target, VkImageAspectFlagBits aspect)
{
    bool present = target->depth_stencil && (target->depth_stencil->aspects & aspect);
    return present ? target->info.depth_stencil : VK_FORMAT_UNDEFINED;
}

static VkRenderingAttachmentInfo attachment(const struct target *target, const struct image *image,
                                            VkAttachmentLoadOp load)
{
    return (VkRenderingAttachmentInfo){
        .sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
        .imageView = image ? image->view : VK_NULL_HANDLE,
        .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
        .resolveImageLayout = VK_IMAGE_LAYOUT_GENERAL,
        .loadOp = load,
        .storeOp =
            target->info.samples > 1 ? target->multisample_store : VK_ATTACHMENT_STORE_OP_STORE,
    };
}

static VkCommandBuffer begin_pass(struct gpu *gpu, const struct target *target,
                                  VkAttachmentLoadOp load)
{
    VkRenderingAttachmentInfo colors[TARGET_MAX_COLORS];
    for (uint32_t i = 0; i < target->color_count; i++) {
        colors[i] = attachment(target, target->colors[i], load);
        colors[i].clearValue.color = target->info.clear_color;
        if (target->resolved[i] != target->colors[i]) {
            colors[i].resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT;
            colors[i].resolveImageView = target->resolved[i]->view;
        }
    }
    VkRenderingAttachmentInfo depth_stencil = attachment(target, target->depth_stencil, load);
    depth_stencil.clearValue.depthStencil = target->clear_depth_stencil;

    const VkRenderingInfo info = {
        .sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
        .renderArea.extent = {target->info.width, target->info.height},
        .layerCount = target->info.layers ?: 1,
        .viewMask = target->info.view_mask,
        .colorAttachmentCount = target->color_count,
        .pColorAttachments = colors,
        .pDepthAttachment =
            target_aspect_format(target, VK_IMAGE_ASPECT_DEPTH_BIT) ? &depth_stencil : NULL,
        .pStencilAttachment =
            target_aspect_format(target, VK_IMAGE_ASPECT_STENCIL_BIT) ? &depth_stencil : NULL,
    };
    VkCommandBuffer commands = gpu_commands(gpu);
    vkCmdBeginRendering(commands, &info);
    return commands;
}

VkCommandBuffer target_begin(struct gpu *gpu, const struct target *target)
{
    return begin_pass(gpu, target, VK_ATTACHMENT_LOAD_OP_CLEAR);
}

VkCommandBuffer target_resume(struct gpu *gpu, const struct target *target)
{
    return begin_pass(gpu, target, VK_ATTACHMENT_LOAD_OP_LOAD);
}

void target_end(struct gpu *gpu)
{
    vkCmdEndRendering(gpu_commands(gpu));
    gpu_barrier(gpu);
}

struct pixels target_finish(struct gpu *gpu, const struct target *target)
{
    target_end(gpu);
    return pixels_read(gpu, target->resolved[0]);
}
