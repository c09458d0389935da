/* The draw commands, and the binding of their index buffer. */
#include "api/command/draw_state.h"
#include "api/resource/buffer.h"
#include "scoria/exec/render_commands.h"

static uint32_t index_bytes_of(VkIndexType type)
{
    if (type == VK_INDEX_TYPE_UINT8_EXT)
        return sizeof(uint8_t);
    return type == VK_INDEX_TYPE_UINT16 ? sizeof(uint16_t) : sizeof(uint32_t);
}

void scoria_CmdBindIndexBuffer2(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                                VkDeviceSize size, VkIndexType indexType)
{
    struct recording *recording = &command_buffer_from_handle(commandBuffer)->recording;
    recording->draw.index_buffer = (struct index_buffer){
        .address = buffer_address(buffer, offset),
        .size_bytes = buffer_range(buffer, offset, size),
        .index_bytes = index_bytes_of(indexType),
    };
    recording->graphics.dirty |= DIRTY_INDEX_BUFFER;
}

void scoria_CmdBindIndexBuffer(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                               VkIndexType indexType)
{
    scoria_CmdBindIndexBuffer2(commandBuffer, buffer, offset, VK_WHOLE_SIZE, indexType);
}

static void draw(VkCommandBuffer handle, const struct draw_range *range)
{
    if (!range->count || !range->instance_count)
        return;
    struct command_buffer *buffer = command_buffer_from_handle(handle);
    const struct draw_state *state = current_draw_state(buffer);
    if (LIKELY(state))
        record_draw(&buffer->list, state, range);
}

void scoria_CmdDraw(VkCommandBuffer commandBuffer, uint32_t vertexCount, uint32_t instanceCount,
                    uint32_t firstVertex, uint32_t firstInstance)
{
    struct draw_range range = {vertexCount, firstVertex, instanceCount, firstInstance};
    draw(commandBuffer, &range);
}

void scoria_CmdDrawIndexed(VkCommandBuffer commandBuffer, uint32_t indexCount,
                           uint32_t instanceCount, uint32_t firstIndex, int32_t vertexOffset,
                           uint32_t firstInstance)
{
    struct draw_range range = {indexCount,    firstIndex,   instanceCount,
                               firstInstance, vertexOffset, .indexed = true};
    draw(commandBuffer, &range);
}

static const void *strided_element(const void *first, uint32_t index, uint32_t stride_bytes)
{
    return (const uint8_t *)first + (size_t)index * stride_bytes;
}

void scoria_CmdDrawMultiEXT(VkCommandBuffer commandBuffer, uint32_t drawCount,
                            const VkMultiDrawInfoEXT *pVertexInfo, uint32_t instanceCount,
                            uint32_t firstInstance, uint32_t stride)
{
    struct draw_range range = {.instance_count = instanceCount, .first_instance = firstInstance};
    for (; range.draw_index < drawCount; range.draw_index++) {
        const VkMultiDrawInfoEXT *info = strided_element(pVertexInfo, range.draw_index, stride);
        range.count = info->vertexCount;
        range.first = info->firstVertex;
        draw(commandBuffer, &range);
    }
}

void scoria_CmdDrawMultiIndexedEXT(VkCommandBuffer commandBuffer, uint32_t drawCount,
                                   const VkMultiDrawIndexedInfoEXT *pIndexInfo,
                                   uint32_t instanceCount, uint32_t firstInstance, uint32_t stride,
                                   const int32_t *pVertexOffset)
{
    struct draw_range range = {
        .instance_count = instanceCount, .first_instance = firstInstance, .indexed = true};
    for (; range.draw_index < drawCount; range.draw_index++) {
        const VkMultiDrawIndexedInfoEXT *info =
            strided_element(pIndexInfo, range.draw_index, stride);
        range.count = info->indexCount;
        range.first = info->firstIndex;
        range.vertex_offset = pVertexOffset ? *pVertexOffset : info->vertexOffset;
        draw(commandBuffer, &range);
    }
}

static void draw_indirect(VkCommandBuffer handle, const uint8_t *parameters, const uint8_t *count,
                          uint32_t max_count, uint32_t stride_bytes, enum draw_kind kind)
{
    if (!max_count)
        return;
    struct command_buffer *buffer = command_buffer_from_handle(handle);
    struct indirect_draws draws = {
        .parameters = parameters,
        .stride_bytes = stride_bytes,
        .max_count = max_count,
        .count = (const uint32_t *)count,
        .kind = kind,
    };
    const struct draw_state *state = current_draw_state(buffer);
    if (state)
        record_indirect_draws(&buffer->list, state, &draws);
}

void scoria_CmdDrawIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                            uint32_t drawCount, uint32_t stride)
{
    draw_indirect(commandBuffer, buffer_address(buffer, offset), NULL, drawCount, stride,
                  DRAW_VERTICES);
}

void scoria_CmdDrawIndexedIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer,
                                   VkDeviceSize offset, uint32_t drawCount, uint32_t stride)
{
    draw_indirect(commandBuffer, buffer_address(buffer, offset), NULL, drawCount, stride,
                  DRAW_INDICES);
}

void scoria_CmdDrawIndirectCount(VkCommandBuffer commandBuffer, VkBuffer buffer,
                                 VkDeviceSize offset, VkBuffer countBuffer,
                                 VkDeviceSize countBufferOffset, uint32_t maxDrawCount,
                                 uint32_t stride)
{
    draw_indirect(commandBuffer, buffer_address(buffer, offset),
                  buffer_address(countBuffer, countBufferOffset), maxDrawCount, stride,
                  DRAW_VERTICES);
}

void scoria_CmdDrawIndexedIndirectCount(VkCommandBuffer commandBuffer, VkBuffer buffer,
                                        VkDeviceSize offset, VkBuffer countBuffer,
                                        VkDeviceSize countBufferOffset, uint32_t maxDrawCount,
                                        uint32_t stride)
{
    draw_indirect(commandBuffer, buffer_address(buffer, offset),
                  buffer_address(countBuffer, countBufferOffset), maxDrawCount, stride,
                  DRAW_INDICES);
}

void scoria_CmdDrawIndirectByteCountEXT(VkCommandBuffer commandBuffer, uint32_t instanceCount,
                                        uint32_t firstInstance, VkBuffer counterBuffer,
                                        VkDeviceSize counterBufferOffset, uint32_t counterOffset,
                                        uint32_t vertexStride)
{
    if (!instanceCount || !vertexStride)
        return;
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    struct byte_count_draw parameters = {
        .byte_count = (const uint32_t *)buffer_address(counterBuffer, counterBufferOffset),
        .skipped_bytes = counterOffset,
        .vertex_stride_bytes = vertexStride,
        .instance_count = instanceCount,
        .first_instance = firstInstance,
    };
    const struct draw_state *state = current_draw_state(buffer);
    if (state)
        record_byte_count_draw(&buffer->list, state, &parameters);
}

void scoria_CmdDrawMeshTasksEXT(VkCommandBuffer commandBuffer, uint32_t groupCountX,
                                uint32_t groupCountY, uint32_t groupCountZ)
{
    const VkDrawMeshTasksIndirectCommandEXT size = {groupCountX, groupCountY, groupCountZ};
    const uint8_t *copy =
        command_list_copy(&command_buffer_from_handle(commandBuffer)->list, &size, sizeof(size));
    draw_indirect(commandBuffer, copy, NULL, 1, 0, DRAW_MESH);
}

void scoria_CmdDrawMeshTasksIndirectEXT(VkCommandBuffer commandBuffer, VkBuffer buffer,
                                        VkDeviceSize offset, uint32_t drawCount, uint32_t stride)
{
    draw_indirect(commandBuffer, buffer_address(buffer, offset), NULL, drawCount, stride,
                  DRAW_MESH);
}

void scoria_CmdDrawMeshTasksIndirectCountEXT(VkCommandBuffer commandBuffer, VkBuffer buffer,
                                             VkDeviceSize offset, VkBuffer countBuffer,
                                             VkDeviceSize countBufferOffset, uint32_t maxDrawCount,
                                             uint32_t stride)
{
    draw_indirect(commandBuffer, buffer_address(buffer, offset),
                  buffer_address(countBuffer, countBufferOffset), maxDrawCount, stride, DRAW_MESH);
}
