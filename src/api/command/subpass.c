/* Render pass commands. Each subpass is lowered to one scope of dynamic rendering. */
#include "api/command/command_buffer.h"
#include "api/pipeline/render_pass.h"
#include "scoria/format/format.h"

static const struct subpass *current_subpass(const struct pass_instance *instance)
{
    return &instance->pass->subpasses[instance->subpass];
}

static uint32_t current_views(const struct pass_instance *instance)
{
    return MAX(current_subpass(instance)->view_mask, 1);
}

static VkRenderingInfo rendering_of_views(const struct pass_instance *instance, uint32_t views)
{
    return (VkRenderingInfo){
        .sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
        .renderArea = instance->area,
        .layerCount = instance->layer_count,
        .viewMask = current_subpass(instance)->view_mask ? views : 0,
    };
}

/* Does the load operations that this subpass owes an attachment, in a scope of their own. */
static void load_separately(struct command_buffer *buffer, uint32_t index)
{
    const struct pass_instance *instance = &buffer->recording.pass;
    const struct attachment_description *description = &instance->pass->attachments[index];
    struct pass_attachment *attachment = &instance->attachments[index];
    uint32_t views = current_views(instance) & ~attachment->loaded_views;
    attachment->loaded_views |= views;

    VkImageAspectFlags aspects = format_info(description->format)->aspects;
    if (description->load_ops[PASS_ASPECT_MAIN] != VK_ATTACHMENT_LOAD_OP_CLEAR)
        aspects &= VK_IMAGE_ASPECT_STENCIL_BIT;
    if (description->load_ops[PASS_ASPECT_STENCIL] != VK_ATTACHMENT_LOAD_OP_CLEAR)
        aspects &= ~VK_IMAGE_ASPECT_STENCIL_BIT;
    if (!views || !aspects)
        return;

    VkRenderingAttachmentInfo clear = {
        .sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
        .imageView = attachment->view,
        .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
        .storeOp = VK_ATTACHMENT_STORE_OP_STORE,
        .clearValue = attachment->clear_value,
    };
    VkRenderingInfo rendering = rendering_of_views(instance, views);
    rendering.colorAttachmentCount = aspects & VK_IMAGE_ASPECT_COLOR_BIT ? 1 : 0;
    rendering.pColorAttachments = &clear;
    rendering.pDepthAttachment = aspects & VK_IMAGE_ASPECT_DEPTH_BIT ? &clear : NULL;
    rendering.pStencilAttachment = aspects & VK_IMAGE_ASPECT_STENCIL_BIT ? &clear : NULL;
    scoria_CmdBeginRendering(command_buffer_to_handle(buffer), &rendering);
    scoria_CmdEndRendering(command_buffer_to_handle(buffer));
}

/* True if the subpass's own scope is to load the attachment: when all its views are new to it. */
static bool claim_load(struct command_buffer *buffer, uint32_t index)
{
    const struct pass_instance *instance = &buffer->recording.pass;
    struct pass_attachment *attachment = &instance->attachments[index];
    if (attachment->loaded_views & current_views(instance)) {
        load_separately(buffer, index);
        return false;
    }
    attachment->loaded_views |= current_views(instance);
    return true;
}

static void lower_target(struct command_buffer *buffer, const struct subpass_target *target,
                         VkRenderingAttachmentInfo *infos, uint32_t aspect_count)
{
    const struct pass_instance *instance = &buffer->recording.pass;
    if (target->attachment == VK_ATTACHMENT_UNUSED)
        return;
    const struct attachment_description *description =
        &instance->pass->attachments[target->attachment];
    const struct pass_attachment *attachment = &instance->attachments[target->attachment];
    bool loads = claim_load(buffer, target->attachment);
    bool stores = description->last_subpass == instance->subpass;
    for (uint32_t aspect = 0; aspect < aspect_count; aspect++) {
        infos[aspect] = (VkRenderingAttachmentInfo){
            .sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
            .imageView = attachment->view,
            .imageLayout = target->layouts[aspect],
            .loadOp = loads ? description->load_ops[aspect] : VK_ATTACHMENT_LOAD_OP_LOAD,
            .storeOp = stores ? description->store_ops[aspect] : VK_ATTACHMENT_STORE_OP_STORE,
            .clearValue = attachment->clear_value,
        };
        infos[aspect].resolveMode = target->resolve_modes[aspect];
        if (target->resolve_attachment != VK_ATTACHMENT_UNUSED)
            infos[aspect].resolveImageView = instance->attachments[target->resolve_attachment].view;
    }
}

/* Attachments that the subpass's scope does not draw to have load operations too. */
static void load_other_attachments(struct command_buffer *buffer)
{
    const struct pass_instance *instance = &buffer->recording.pass;
    const struct subpass *subpass = current_subpass(instance);
    /* Shaders read inputs from memory, so one that is also drawn to must be cleared beforehand. */
    for (uint32_t i = 0; i < subpass->input_count; i++)
        load_separately(buffer, subpass->inputs[i]);
    /* A colour resolve overwrites all that a clear would, but this one may skip an aspect. */
    if (subpass->depth_stencil.resolve_attachment != VK_ATTACHMENT_UNUSED)
        load_separately(buffer, subpass->depth_stencil.resolve_attachment);
    for (uint32_t i = 0; i < subpass->color_count; i++) {
        uint32_t resolve = subpass->colors[i].resolve_attachment;
        if (resolve != VK_ATTACHMENT_UNUSED)
            instance->attachments[resolve].loaded_views |= current_views(instance);
    }
}

static void begin_subpass(struct command_buffer *buffer)
{
    const struct pass_instance *instance = &buffer->recording.pass;
    const struct subpass *subpass = current_subpass(instance);
    load_other_attachments(buffer);

    VkRenderingAttachmentInfo colors[MAX_COLOR_ATTACHMENTS] = {0};
    VkRenderingAttachmentInfo depth_stencil[PASS_ASPECT_COUNT] = {0};
    for (uint32_t i = 0; i < subpass->color_count; i++)
        lower_target(buffer, &subpass->colors[i], &colors[i], 1);
    lower_target(buffer, &subpass->depth_stencil, depth_stencil, PASS_ASPECT_COUNT);

    const VkMultisampledRenderToSingleSampledInfoEXT implicit = {
        .sType = VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT,
        .multisampledRenderToSingleSampledEnable = subpass->implicit_samples != 0,
        .rasterizationSamples = subpass->implicit_samples,
    };
    VkRenderingInfo rendering = rendering_of_views(instance, subpass->view_mask);
    rendering.pNext = &implicit;
    rendering.colorAttachmentCount = subpass->color_count;
    rendering.pColorAttachments = colors;
    rendering.pDepthAttachment = &depth_stencil[PASS_ASPECT_MAIN];
    rendering.pStencilAttachment = &depth_stencil[PASS_ASPECT_STENCIL];
    scoria_CmdBeginRendering(command_buffer_to_handle(buffer), &rendering);
}

static bool is_cleared(const struct attachment_description *description)
{
    return description->load_ops[PASS_ASPECT_MAIN] == VK_ATTACHMENT_LOAD_OP_CLEAR ||
           description->load_ops[PASS_ASPECT_STENCIL] == VK_ATTACHMENT_LOAD_OP_CLEAR;
}

void scoria_CmdBeginRenderPass2(VkCommandBuffer commandBuffer,
                                const VkRenderPassBeginInfo *pRenderPassBegin,
                                UNUSED const VkSubpassBeginInfo *pSubpassBeginInfo)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    const VkRenderPassBeginInfo *info = pRenderPassBegin;
    const struct render_pass *pass = render_pass_from_handle(info->renderPass);
    const struct framebuffer *framebuffer = framebuffer_from_handle(info->framebuffer);
    const VkRenderPassAttachmentBeginInfo *imageless =
        FIND_IN_CHAIN(info->pNext, VkRenderPassAttachmentBeginInfo);
    const VkImageView *views =
        framebuffer->imageless && imageless ? imageless->pAttachments : framebuffer->attachments;

    struct pass_attachment *attachments =
        command_buffer_reserve(buffer, pass->attachment_count * sizeof(*attachments));
    if (!attachments)
        return;
    for (uint32_t i = 0; i < pass->attachment_count; i++) {
        attachments[i] = (struct pass_attachment){.view = views[i]};
        /* If nothing is cleared, the pointer is ignored whatever the count says. */
        if (i < info->clearValueCount && is_cleared(&pass->attachments[i]))
            attachments[i].clear_value = info->pClearValues[i];
    }
    buffer->recording.pass =
        (struct pass_instance){pass, attachments, info->renderArea, framebuffer->layer_count};
    begin_subpass(buffer);
}

void scoria_CmdNextSubpass2(VkCommandBuffer commandBuffer,
                            UNUSED const VkSubpassBeginInfo *pSubpassBeginInfo,
                            UNUSED const VkSubpassEndInfo *pSubpassEndInfo)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    struct pass_instance *instance = &buffer->recording.pass;
    if (!instance->pass || instance->subpass + 1 >= instance->pass->subpass_count)
        return;
    scoria_CmdEndRendering(commandBuffer);
    instance->subpass++;
    begin_subpass(buffer);
}

void scoria_CmdEndRenderPass2(VkCommandBuffer commandBuffer,
                              UNUSED const VkSubpassEndInfo *pSubpassEndInfo)
{
    struct pass_instance *instance = &command_buffer_from_handle(commandBuffer)->recording.pass;
    if (instance->pass)
        scoria_CmdEndRendering(commandBuffer);
    instance->pass = NULL;
}

void scoria_CmdBeginRenderPass(VkCommandBuffer commandBuffer,
                               const VkRenderPassBeginInfo *pRenderPassBegin,
                               UNUSED VkSubpassContents contents)
{
    scoria_CmdBeginRenderPass2(commandBuffer, pRenderPassBegin, NULL);
}

void scoria_CmdNextSubpass(VkCommandBuffer commandBuffer, UNUSED VkSubpassContents contents)
{
    scoria_CmdNextSubpass2(commandBuffer, NULL, NULL);
}

void scoria_CmdEndRenderPass(VkCommandBuffer commandBuffer)
{
    scoria_CmdEndRenderPass2(commandBuffer, NULL);
}
