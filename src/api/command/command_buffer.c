/* Beginning, ending and executing command buffers. */
#include "api/command/command_buffer.h"

#include "api/pipeline/render_pass.h"
#include "api/pipeline/static_state.h"
#include "api/resource/buffer.h"
#include "scoria/exec/sync_commands.h"

void command_buffer_reset(struct command_buffer *buffer, bool release_memory)
{
    if (release_memory)
        command_list_finish(&buffer->list);
    else
        command_list_reset(&buffer->list);
    buffer->result = VK_SUCCESS;
    buffer->in_rendering = false;
}

static struct attachment_formats inherited_formats(const VkCommandBufferInheritanceInfo *info)
{
    if (info->renderPass)
        return render_pass_from_handle(info->renderPass)->subpasses[info->subpass].formats;
    const VkCommandBufferInheritanceRenderingInfo *rendering =
        FIND_IN_CHAIN(info->pNext, VkCommandBufferInheritanceRenderingInfo);
    if (!rendering)
        return (struct attachment_formats){0};
    return attachment_formats_of(rendering->pColorAttachmentFormats,
                                 rendering->colorAttachmentCount, rendering->depthAttachmentFormat,
                                 rendering->stencilAttachmentFormat);
}

static void inherit(struct command_buffer *buffer, const VkCommandBufferBeginInfo *info)
{
    const VkCommandBufferInheritanceInfo *inheritance = info->pInheritanceInfo;
    if (inheritance->occlusionQueryEnable || inheritance->pipelineStatistics)
        command_buffer_begin_counting(buffer);
    /* Without this flag, the render pass and its formats are ignored and may be garbage. */
    if (info->flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT) {
        buffer->in_rendering = true;
        buffer->recording.scope.formats = inherited_formats(inheritance);
        color_locations_of(buffer->recording.scope.locations,
                           FIND_IN_CHAIN(inheritance->pNext, VkRenderingAttachmentLocationInfo));
    }
}

VkResult scoria_BeginCommandBuffer(VkCommandBuffer commandBuffer,
                                   const VkCommandBufferBeginInfo *pBeginInfo)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    command_buffer_reset(buffer, false);
    struct recording *recording = &buffer->recording;
    memset(recording, 0, sizeof(*recording));
    recording->graphics.dirty = recording->compute.dirty = DIRTY_ALL;
    recording->draw.index_buffer.index_bytes = sizeof(uint32_t);
    state_set_defaults(&recording->draw.state);
    if (buffer->level == VK_COMMAND_BUFFER_LEVEL_SECONDARY && pBeginInfo->pInheritanceInfo)
        inherit(buffer, pBeginInfo);
    return VK_SUCCESS;
}

VkResult scoria_EndCommandBuffer(VkCommandBuffer commandBuffer)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    if (buffer->list.out_of_memory)
        command_buffer_fail(buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    return buffer->result;
}

VkResult scoria_ResetCommandBuffer(VkCommandBuffer commandBuffer, VkCommandBufferResetFlags flags)
{
    command_buffer_reset(command_buffer_from_handle(commandBuffer),
                         flags & VK_COMMAND_BUFFER_RESET_RELEASE_RESOURCES_BIT);
    return VK_SUCCESS;
}

void scoria_CmdExecuteCommands(VkCommandBuffer commandBuffer, uint32_t commandBufferCount,
                               const VkCommandBuffer *pCommandBuffers)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    for (uint32_t i = 0; i < commandBufferCount; i++) {
        const struct command_buffer *secondary = command_buffer_from_handle(pCommandBuffers[i]);
        command_buffer_fail(buffer, secondary->result);
        record_call(&buffer->list, &secondary->list);
    }
}

void scoria_CmdBeginConditionalRenderingEXT(
    VkCommandBuffer commandBuffer,
    const VkConditionalRenderingBeginInfoEXT *pConditionalRenderingBegin)
{
    const VkConditionalRenderingBeginInfoEXT *info = pConditionalRenderingBegin;
    record_begin_condition(&command_buffer_from_handle(commandBuffer)->list,
                           (const uint32_t *)buffer_address(info->buffer, info->offset),
                           info->flags & VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT);
}

void scoria_CmdEndConditionalRenderingEXT(VkCommandBuffer commandBuffer)
{
    record_end_condition(&command_buffer_from_handle(commandBuffer)->list);
}

/* A device group has one device, and the mask may not be zero. */
void scoria_CmdSetDeviceMask(UNUSED VkCommandBuffer commandBuffer, UNUSED uint32_t deviceMask)
{
}
