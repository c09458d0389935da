/* The commands that bind sets in descriptor buffers. */
#include "api/command/bind_point.h"
#include "api/resource/descriptor_set.h"

void scoria_CmdBindDescriptorBuffersEXT(VkCommandBuffer handle, uint32_t count,
                                        const VkDescriptorBufferBindingInfoEXT *infos)
{
    struct recording *recording = &command_buffer_from_handle(handle)->recording;
    for (uint32_t i = 0; i < MIN(count, MAX_DESCRIPTOR_SETS); i++)
        recording->descriptor_buffers[i] = (const uint8_t *)(uintptr_t)infos[i].address;
}

void scoria_CmdSetDescriptorBufferOffsetsEXT(VkCommandBuffer handle, VkPipelineBindPoint bind_point,
                                             UNUSED VkPipelineLayout layout, uint32_t first_set,
                                             uint32_t count, const uint32_t *buffer_indices,
                                             const VkDeviceSize *offsets)
{
    struct command_buffer *buffer = command_buffer_from_handle(handle);
    for (uint32_t i = 0; i < count && first_set + i < MAX_DESCRIPTOR_SETS; i++) {
        const uint8_t *start =
            buffer->recording.descriptor_buffers[buffer_indices[i] % MAX_DESCRIPTOR_SETS];
        bind_point_bind_set(bind_point_of(buffer, bind_point), first_set + i,
                            (const union descriptor *)(start + offsets[i]));
    }
}

void scoria_CmdBindDescriptorBufferEmbeddedSamplersEXT(VkCommandBuffer handle,
                                                       VkPipelineBindPoint bind_point,
                                                       VkPipelineLayout layout, uint32_t set)
{
    struct command_buffer *buffer = command_buffer_from_handle(handle);
    struct set_schema *schema = pipeline_layout_from_handle(layout)->sets[set];
    const struct set_contents contents = {
        schema, command_buffer_reserve(buffer, schema->descriptor_count * sizeof(union descriptor)),
        schema->descriptor_count};
    if (!contents.descriptors)
        return;
    set_contents_clear(&contents);
    bind_point_bind_set(bind_point_of(buffer, bind_point), set, contents.descriptors);
}

void scoria_CmdSetDescriptorBufferOffsets2EXT(VkCommandBuffer handle,
                                              const VkSetDescriptorBufferOffsetsInfoEXT *info)
{
    for_each_bit(point, bind_points_of(info->stageFlags))
        scoria_CmdSetDescriptorBufferOffsetsEXT(handle, all_bind_points[point], info->layout,
                                                info->firstSet, info->setCount,
                                                info->pBufferIndices, info->pOffsets);
}

void scoria_CmdBindDescriptorBufferEmbeddedSamplers2EXT(
    VkCommandBuffer handle, const VkBindDescriptorBufferEmbeddedSamplersInfoEXT *info)
{
    for_each_bit(point, bind_points_of(info->stageFlags))
        scoria_CmdBindDescriptorBufferEmbeddedSamplersEXT(handle, all_bind_points[point],
                                                          info->layout, info->set);
}
