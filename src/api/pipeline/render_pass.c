/* Creation of render passes and framebuffers. */
#include "api/pipeline/render_pass.h"

#include "scoria/api/device/device.h"
#include "scoria/format/format.h"

static VkFormat attachment_format(const struct render_pass *pass, uint32_t attachment)
{
    return attachment == VK_ATTACHMENT_UNUSED ? VK_FORMAT_UNDEFINED
                                              : pass->attachments[attachment].format;
}

/* Notes the use, and returns the attachment's index. `reference` may be NULL. */
static uint32_t use_attachment(struct render_pass *pass, const VkAttachmentReference2 *reference,
                               uint32_t subpass)
{
    if (!reference || reference->attachment >= pass->attachment_count)
        return VK_ATTACHMENT_UNUSED;
    pass->attachments[reference->attachment].last_subpass = subpass;
    return reference->attachment;
}

static struct subpass_target parse_target(struct render_pass *pass,
                                          const VkAttachmentReference2 *reference,
                                          const VkAttachmentReference2 *resolve, uint32_t subpass)
{
    struct subpass_target target = {
        .attachment = use_attachment(pass, reference, subpass),
        .resolve_attachment = VK_ATTACHMENT_UNUSED,
    };
    if (target.attachment == VK_ATTACHMENT_UNUSED)
        return target;
    target.resolve_attachment = use_attachment(pass, resolve, subpass);
    const VkAttachmentReferenceStencilLayout *stencil =
        FIND_IN_CHAIN(reference->pNext, VkAttachmentReferenceStencilLayout);
    target.layouts[PASS_ASPECT_MAIN] = reference->layout;
    target.layouts[PASS_ASPECT_STENCIL] = stencil ? stencil->stencilLayout : reference->layout;
    return target;
}

static void parse_color_targets(struct render_pass *pass, const VkSubpassDescription2 *info,
                                uint32_t index)
{
    struct subpass *subpass = &pass->subpasses[index];
    subpass->color_count = MIN(info->colorAttachmentCount, MAX_COLOR_ATTACHMENTS);
    for (uint32_t i = 0; i < subpass->color_count; i++) {
        const VkAttachmentReference2 *resolve =
            info->pResolveAttachments ? &info->pResolveAttachments[i] : NULL;
        struct subpass_target *target = &subpass->colors[i];
        *target = parse_target(pass, &info->pColorAttachments[i], resolve, index);
        subpass->formats.color[i] = attachment_format(pass, target->attachment);
        target->resolve_modes[PASS_ASPECT_MAIN] =
            format_is_integer(format_info(subpass->formats.color[i]))
                ? VK_RESOLVE_MODE_SAMPLE_ZERO_BIT
                : VK_RESOLVE_MODE_AVERAGE_BIT;
    }
}

static void parse_depth_stencil_target(struct render_pass *pass, const VkSubpassDescription2 *info,
                                       uint32_t index)
{
    struct subpass *subpass = &pass->subpasses[index];
    struct subpass_target *target = &subpass->depth_stencil;
    const VkSubpassDescriptionDepthStencilResolve *resolve =
        FIND_IN_CHAIN(info->pNext, VkSubpassDescriptionDepthStencilResolve);
    *target = parse_target(pass, info->pDepthStencilAttachment,
                           resolve ? resolve->pDepthStencilResolveAttachment : NULL, index);
    if (resolve) {
        target->resolve_modes[PASS_ASPECT_MAIN] = resolve->depthResolveMode;
        target->resolve_modes[PASS_ASPECT_STENCIL] = resolve->stencilResolveMode;
    }
    VkFormat format = attachment_format(pass, target->attachment);
    subpass->formats.depth = format_of_aspect(format, VK_IMAGE_ASPECT_DEPTH_BIT);
    subpass->formats.stencil = format_of_aspect(format, VK_IMAGE_ASPECT_STENCIL_BIT);
}

static void parse_subpass(struct render_pass *pass, const VkSubpassDescription2 *info,
                          uint32_t index, uint32_t *inputs)
{
    struct subpass *subpass = &pass->subpasses[index];
    subpass->view_mask = info->viewMask;
    const VkMultisampledRenderToSingleSampledInfoEXT *implicit =
        FIND_IN_CHAIN(info->pNext, VkMultisampledRenderToSingleSampledInfoEXT);
    if (implicit && implicit->multisampledRenderToSingleSampledEnable)
        subpass->implicit_samples = implicit->rasterizationSamples;
    subpass->inputs = inputs;
    for (uint32_t i = 0; i < info->inputAttachmentCount; i++) {
        uint32_t attachment = use_attachment(pass, &info->pInputAttachments[i], index);
        if (attachment != VK_ATTACHMENT_UNUSED)
            inputs[subpass->input_count++] = attachment;
    }
    parse_color_targets(pass, info, index);
    parse_depth_stencil_target(pass, info, index);
}

VkResult scoria_CreateRenderPass2(VkDevice device, const VkRenderPassCreateInfo2 *pCreateInfo,
                                  const VkAllocationCallbacks *pAllocator,
                                  VkRenderPass *pRenderPass)
{
    size_t bytes = sizeof(struct render_pass) + pCreateInfo->subpassCount * sizeof(struct subpass) +
                   pCreateInfo->attachmentCount * sizeof(struct attachment_description);
    for (uint32_t i = 0; i < pCreateInfo->subpassCount; i++)
        bytes += pCreateInfo->pSubpasses[i].inputAttachmentCount * sizeof(uint32_t);
    struct render_pass *pass =
        device_create_object(device, pAllocator, VK_OBJECT_TYPE_RENDER_PASS, bytes);
    if (!pass)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    pass->subpass_count = pCreateInfo->subpassCount;
    pass->attachment_count = pCreateInfo->attachmentCount;
    pass->attachments = (struct attachment_description *)&pass->subpasses[pass->subpass_count];
    for (uint32_t i = 0; i < pass->attachment_count; i++) {
        const VkAttachmentDescription2 *info = &pCreateInfo->pAttachments[i];
        pass->attachments[i] = (struct attachment_description){
            .format = info->format,
            .load_ops = {info->loadOp, info->stencilLoadOp},
            .store_ops = {info->storeOp, info->stencilStoreOp},
        };
    }
    uint32_t *inputs = (uint32_t *)&pass->attachments[pass->attachment_count];
    for (uint32_t i = 0; i < pass->subpass_count; i++) {
        parse_subpass(pass, &pCreateInfo->pSubpasses[i], i, inputs);
        inputs += pass->subpasses[i].input_count;
    }
    *pRenderPass = render_pass_to_handle(pass);
    return VK_SUCCESS;
}

void scoria_DestroyRenderPass(UNUSED VkDevice device, VkRenderPass renderPass,
                              UNUSED const VkAllocationCallbacks *pAllocator)
{
    object_destroy((struct object *)render_pass_from_handle(renderPass));
}

void scoria_GetRenderAreaGranularity(UNUSED VkDevice device, UNUSED VkRenderPass renderPass,
                                     VkExtent2D *pGranularity)
{
    *pGranularity = (VkExtent2D){1, 1};
}

void scoria_GetRenderingAreaGranularity(VkDevice device, UNUSED const VkRenderingAreaInfo *info,
                                        VkExtent2D *granularity)
{
    scoria_GetRenderAreaGranularity(device, VK_NULL_HANDLE, granularity);
}

VkResult scoria_CreateFramebuffer(VkDevice device, const VkFramebufferCreateInfo *pCreateInfo,
                                  const VkAllocationCallbacks *pAllocator,
                                  VkFramebuffer *pFramebuffer)
{
    bool imageless = pCreateInfo->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT;
    uint32_t view_count = imageless ? 0 : pCreateInfo->attachmentCount;
    struct framebuffer *framebuffer =
        device_create_object(device, pAllocator, VK_OBJECT_TYPE_FRAMEBUFFER,
                             sizeof(*framebuffer) + view_count * sizeof(VkImageView));
    if (!framebuffer)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    framebuffer->layer_count = pCreateInfo->layers;
    framebuffer->imageless = imageless;
    for (uint32_t i = 0; i < view_count; i++)
        framebuffer->attachments[i] = pCreateInfo->pAttachments[i];
    *pFramebuffer = framebuffer_to_handle(framebuffer);
    return VK_SUCCESS;
}

void scoria_DestroyFramebuffer(UNUSED VkDevice device, VkFramebuffer framebuffer,
                               UNUSED const VkAllocationCallbacks *pAllocator)
{
    object_destroy((struct object *)framebuffer_from_handle(framebuffer));
}
