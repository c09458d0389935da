/* Dynamic rendering, to which render passes are lowered too. */
#include "api/command/command_buffer.h"
#include "api/pipeline/static_state.h"
#include "scoria/api/resource/image.h"
#include "scoria/exec/render_commands.h"

/* In any other layout, shaders may read the image while it is an attachment. */
static bool only_attachment_access(VkImageLayout layout, VkImageAspectFlags aspect)
{
    switch (layout) {
    case VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL:
        return true;
    case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL:
        return aspect == VK_IMAGE_ASPECT_DEPTH_BIT;
    case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL:
        return aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
    default:
        return false;
    }
}

/*
 * Each part of a suspended render pass is a scope of its own: only the first loads as asked, and
 * only the last stores as asked and resolves.
 */
static void parse_attachment(struct attachment *attachment, const VkRenderingAttachmentInfo *info,
                             VkImageAspectFlags aspect, VkRenderingFlags flags)
{
    if (!info || !info->imageView)
        return;
    struct surface surface = image_view_surface(image_view_from_handle(info->imageView), aspect);
    if (!surface.base)
        return;
    attachment->surface = surface;
    attachment->is_read = !only_attachment_access(info->imageLayout, aspect);

    bool keeps =
        (flags & VK_RENDERING_RESUMING_BIT) || info->loadOp == VK_ATTACHMENT_LOAD_OP_NONE_EXT;
    attachment->load_op = keeps ? VK_ATTACHMENT_LOAD_OP_LOAD : info->loadOp;
    if (attachment->load_op == VK_ATTACHMENT_LOAD_OP_CLEAR)
        format_pack_clear(surface.format, info->clearValue, attachment->clear_texel);

    attachment->store_op = VK_ATTACHMENT_STORE_OP_STORE;
    if (flags & VK_RENDERING_SUSPENDING_BIT)
        return;
    if (info->storeOp == VK_ATTACHMENT_STORE_OP_DONT_CARE)
        attachment->store_op = VK_ATTACHMENT_STORE_OP_DONT_CARE;

    if (info->resolveMode != VK_RESOLVE_MODE_NONE && info->resolveImageView) {
        attachment->resolve_surface =
            image_view_surface(image_view_from_handle(info->resolveImageView), aspect);
        if (attachment->resolve_surface.base)
            attachment->resolve_mode = info->resolveMode;
    }
}

/* `mode` is what the attachment's info asks for. */
static void add_implicit_samples(struct attachment *attachment, VkResolveModeFlagBits mode,
                                 const VkRenderingInfo *info)
{
    const VkMultisampledRenderToSingleSampledInfoEXT *implicit =
        FIND_IN_CHAIN(info->pNext, VkMultisampledRenderToSingleSampledInfoEXT);
    if (!implicit || !implicit->multisampledRenderToSingleSampledEnable ||
        attachment->surface.samples != 1)
        return;
    attachment->implicit_samples = MIN(implicit->rasterizationSamples, MAX_SAMPLES);
    if (info->flags & VK_RENDERING_SUSPENDING_BIT)
        return;
    bool is_color = format_info(attachment->surface.format)->aspects == VK_IMAGE_ASPECT_COLOR_BIT;
    VkResolveModeFlagBits usual =
        is_color ? VK_RESOLVE_MODE_AVERAGE_BIT : VK_RESOLVE_MODE_SAMPLE_ZERO_BIT;
    if (attachment->store_op == VK_ATTACHMENT_STORE_OP_STORE)
        attachment->resolve_mode = mode ? mode : usual;
    attachment->store_op = VK_ATTACHMENT_STORE_OP_DONT_CARE;
}

static void add_attachment(struct attachment *attachment, const VkRenderingAttachmentInfo *given,
                           VkImageAspectFlags aspect, const VkRenderingInfo *info)
{
    parse_attachment(attachment, given, aspect, info->flags);
    if (attachment->surface.base)
        add_implicit_samples(attachment, given->resolveMode, info);
}

static void note_written_blocks(struct rendering_scope *scope, VkImageView handle, VkRect2D area)
{
    const struct image_view *view = image_view_from_handle(handle);
    if (!view || !view->image->layout.decoded_count)
        return;
    scope->written_blocks[scope->written_blocks_count++] = (struct written_blocks){
        .layout = &view->image->layout,
        .level = view->range.baseMipLevel,
        .first_slice = view->range.baseArrayLayer,
        .slices = view->range.layerCount,
        .area = area,
    };
}

void scoria_CmdBeginRendering(VkCommandBuffer commandBuffer, const VkRenderingInfo *pRenderingInfo)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    struct rendering_scope *scope = &buffer->recording.scope;
    const VkRenderingInfo *info = pRenderingInfo;
    struct rendering rendering = {
        .area = info->renderArea,
        .layer_count = info->layerCount,
        .view_mask = info->viewMask,
        .resumes = info->flags & VK_RENDERING_RESUMING_BIT,
    };
    struct attachment *attachments = rendering.attachments;

    *scope = (struct rendering_scope){0};
    color_locations_of(scope->locations, NULL);
    for (uint32_t i = 0; i < MIN(info->colorAttachmentCount, MAX_COLOR_ATTACHMENTS); i++) {
        const VkRenderingAttachmentInfo *color = &info->pColorAttachments[i];
        struct attachment *attachment = &attachments[TARGET_COLOR + i];
        add_attachment(attachment, color, VK_IMAGE_ASPECT_COLOR_BIT, info);
        scope->formats.color[i] = attachment->surface.format;
        note_written_blocks(
            scope, attachment->resolve_surface.base ? color->resolveImageView : color->imageView,
            info->renderArea);
    }
    add_attachment(&attachments[TARGET_DEPTH], info->pDepthAttachment, VK_IMAGE_ASPECT_DEPTH_BIT,
                   info);
    add_attachment(&attachments[TARGET_STENCIL], info->pStencilAttachment,
                   VK_IMAGE_ASPECT_STENCIL_BIT, info);
    scope->formats.depth = attachments[TARGET_DEPTH].surface.format;
    scope->formats.stencil = attachments[TARGET_STENCIL].surface.format;

    record_begin_rendering(&buffer->list, &rendering);
    buffer->in_rendering = true;
    buffer->recording.graphics.dirty |= DIRTY_FRAGMENT_CODE;
}

void scoria_CmdEndRendering(VkCommandBuffer commandBuffer)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    const struct rendering_scope *scope = &buffer->recording.scope;
    record_end_rendering(&buffer->list);
    buffer->in_rendering = false;
    for (uint32_t i = 0; i < scope->written_blocks_count; i++)
        record_decode(&buffer->list, &scope->written_blocks[i]);
}

/* A bit per enum target_index. Attachments that the scope lacks are left out. */
static uint32_t targets_to_clear(const struct attachment_formats *formats,
                                 const VkClearAttachment *clear)
{
    if (clear->aspectMask & VK_IMAGE_ASPECT_COLOR_BIT) {
        uint32_t index = clear->colorAttachment;
        return index < MAX_COLOR_ATTACHMENTS && formats->color[index] ? 1U << (TARGET_COLOR + index)
                                                                      : 0;
    }
    uint32_t targets = 0;
    if ((clear->aspectMask & VK_IMAGE_ASPECT_DEPTH_BIT) && formats->depth)
        targets |= 1U << TARGET_DEPTH;
    if ((clear->aspectMask & VK_IMAGE_ASPECT_STENCIL_BIT) && formats->stencil)
        targets |= 1U << TARGET_STENCIL;
    return targets;
}

void scoria_CmdClearAttachments(VkCommandBuffer commandBuffer, uint32_t attachmentCount,
                                const VkClearAttachment *pAttachments, uint32_t rectCount,
                                const VkClearRect *pRects)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    for (uint32_t i = 0; i < attachmentCount; i++) {
        for_each_bit(target, targets_to_clear(&buffer->recording.scope.formats, &pAttachments[i])) {
            for (uint32_t rect = 0; rect < rectCount; rect++)
                record_clear_attachment(&buffer->list, target, pAttachments[i].clearValue,
                                        pRects[rect]);
        }
    }
}

/* Only shader objects need this. A pipeline must have the same mapping of its own. */
void scoria_CmdSetRenderingAttachmentLocations(VkCommandBuffer commandBuffer,
                                               const VkRenderingAttachmentLocationInfo *info)
{
    struct recording *recording = &command_buffer_from_handle(commandBuffer)->recording;
    color_locations_of(recording->scope.locations, info);
    recording->graphics.dirty |= DIRTY_FRAGMENT_CODE;
}

/* A shader reads an input attachment through its descriptor, whatever index it has. */
void scoria_CmdSetRenderingInputAttachmentIndices(
    UNUSED VkCommandBuffer commandBuffer, UNUSED const VkRenderingInputAttachmentIndexInfo *info)
{
}
