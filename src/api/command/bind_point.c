/* Binding of pipelines, descriptor sets, push descriptors and push constants. */
#include "api/command/bind_point.h"

#include "api/pipeline/first_use.h"
#include "api/pipeline/shader_object.h"
#include "api/resource/descriptor_set.h"
#include "scoria/jit/jit.h"

void bind_point_lacks_code(struct command_buffer *buffer, VkResult cause)
{
    if (!jit_has_shut_down())
        command_buffer_fail(buffer, cause);
}

void bind_point_report_no_pipeline(struct command_buffer *buffer, const char *kind)
{
    if (buffer->result == VK_SUCCESS)
        bind_point_lacks_code(buffer, report_error(&buffer->object, VK_ERROR_UNKNOWN,
                                                   "no complete %s pipeline is bound", kind));
}

void scoria_CmdBindPipeline(VkCommandBuffer commandBuffer,
                            UNUSED VkPipelineBindPoint pipelineBindPoint, VkPipeline pipeline)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    struct pipeline *bound = pipeline_from_handle(pipeline);
    if (!bound)
        return;
    /* Do not try a failing compile again for each bind. */
    VkResult result = buffer->result == VK_SUCCESS ? pipeline_make_ready(bound) : VK_SUCCESS;
    if (UNLIKELY(result != VK_SUCCESS))
        bind_point_lacks_code(buffer, result);
    struct bind_point *point = bind_point_of(buffer, bound->bind_point);
    if (point->pipeline != bound)
        point->dirty |= DIRTY_PRE_RASTER_CODE | DIRTY_FRAGMENT_CODE;
    bind_point_read_push_constants(point, bound->push_constant_bytes);
    point->pipeline = bound;

    if (bound->bind_point == VK_PIPELINE_BIND_POINT_GRAPHICS) {
        const struct graphics_pipeline *graphics = (const struct graphics_pipeline *)bound;
        point->dirty |=
            state_merge(&buffer->recording.draw.state, &graphics->state, &graphics->static_mask);
    }
}

static void bind_shader(struct command_buffer *buffer, enum shader_stage stage,
                        struct shader_object *object)
{
    struct bind_point *point = bind_point_of(buffer, stage_info(stage).bind_point);
    struct shader_object **bound = buffer->recording.shaders;
    /* Binding a pipeline has unbound the objects of its kind. */
    for (uint32_t other = 0; point->pipeline && other < STAGE_COUNT; other++) {
        if (stage_info(other).bind_point == stage_info(stage).bind_point)
            bound[other] = NULL;
    }
    if (point->pipeline || bound[stage] != object)
        point->dirty |= DIRTY_PRE_RASTER_CODE | DIRTY_FRAGMENT_CODE;
    point->pipeline = NULL;
    bound[stage] = object;
    if (object)
        bind_point_read_push_constants(
            point, MAX(point->push_constant_bytes, object->shader->ir->usage.push_constant_bytes));
}

void scoria_CmdBindShadersEXT(VkCommandBuffer handle, uint32_t count,
                              const VkShaderStageFlagBits *stages, const VkShaderEXT *shaders)
{
    for (uint32_t i = 0; i < count; i++) {
        enum shader_stage stage = shader_stage_of(stages[i]);
        struct shader_object *object = shaders ? shader_object_from_handle(shaders[i]) : NULL;
        if (stage <= STAGE_COMPUTE && (!object || object->shader->ir->stage == stage))
            bind_shader(command_buffer_from_handle(handle), stage, object);
    }
}

/* Dynamic buffers cannot be updated after they are bound, so a copy stays right. */
static const union descriptor *offset_dynamic_buffers(struct command_buffer *buffer,
                                                      const struct set_contents *set,
                                                      const uint32_t *offsets, uint32_t count)
{
    union descriptor *copies = command_list_copy(
        &buffer->list, set->dynamic_buffers, set->schema->dynamic_buffer_count * sizeof(*copies));
    for (uint32_t i = 0; copies && i < count; i++) {
        if (copies[i].buffer.size_bytes)
            copies[i].buffer.address += offsets[i];
    }
    return copies;
}

void scoria_CmdBindDescriptorSets(VkCommandBuffer commandBuffer,
                                  VkPipelineBindPoint pipelineBindPoint,
                                  UNUSED VkPipelineLayout layout, uint32_t firstSet,
                                  uint32_t descriptorSetCount,
                                  const VkDescriptorSet *pDescriptorSets,
                                  uint32_t dynamicOffsetCount, const uint32_t *pDynamicOffsets)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    struct bind_point *point = bind_point_of(buffer, pipelineBindPoint);
    uint32_t offsets_used = 0;
    for (uint32_t i = 0; i < descriptorSetCount && firstSet + i < MAX_DESCRIPTOR_SETS; i++) {
        const struct descriptor_set *set = descriptor_set_from_handle(pDescriptorSets[i]);
        if (!set)
            continue;
        bind_point_bind_set(point, firstSet + i, set->contents.descriptors);
        if (!set->contents.schema->dynamic_buffer_count)
            continue;
        uint32_t count =
            MIN(set->contents.schema->dynamic_buffer_count, dynamicOffsetCount - offsets_used);
        point->tables[firstSet + i].dynamic_buffers =
            offset_dynamic_buffers(buffer, &set->contents, pDynamicOffsets + offsets_used, count);
        offsets_used += count;
    }
}

/* Pushes are incremental between identically defined layouts, even if they are two objects. */
static void carry_over_pushed(const struct set_contents *set, const struct pushed_set *previous)
{
    if (previous->schema != set->schema)
        set_contents_clear(set);
    if (!previous->schema)
        return;
    memcpy(set->descriptors, previous->descriptors,
           MIN(set->descriptor_count, previous->descriptor_count) * sizeof(union descriptor));
    if (previous->schema != set->schema)
        set_contents_place_samplers(set);
}

/* Binds a new copy of the pushed set, for the caller to write. False if memory runs out. */
static bool begin_push(struct command_buffer *buffer, VkPipelineBindPoint which,
                       VkPipelineLayout layout, uint32_t set_index, struct set_contents *set)
{
    struct set_schema *schema = pipeline_layout_from_handle(layout)->sets[set_index];
    *set = (struct set_contents){.schema = schema, .descriptor_count = schema->descriptor_count};
    set->descriptors =
        command_buffer_reserve(buffer, set->descriptor_count * sizeof(union descriptor));
    if (!set->descriptors)
        return false;

    struct bind_point *point = bind_point_of(buffer, which);
    carry_over_pushed(set, &point->pushed);
    point->pushed = (struct pushed_set){schema, set->descriptors, set->descriptor_count};
    bind_point_bind_set(point, set_index, set->descriptors);
    return true;
}

void scoria_CmdPushDescriptorSet(VkCommandBuffer commandBuffer,
                                 VkPipelineBindPoint pipelineBindPoint, VkPipelineLayout layout,
                                 uint32_t set, uint32_t descriptorWriteCount,
                                 const VkWriteDescriptorSet *pDescriptorWrites)
{
    struct set_contents contents;
    if (!begin_push(command_buffer_from_handle(commandBuffer), pipelineBindPoint, layout, set,
                    &contents))
        return;
    for (uint32_t i = 0; i < descriptorWriteCount; i++)
        set_contents_write(&contents, &pDescriptorWrites[i]);
}

void scoria_CmdPushDescriptorSetWithTemplate(VkCommandBuffer commandBuffer,
                                             VkDescriptorUpdateTemplate descriptorUpdateTemplate,
                                             VkPipelineLayout layout, uint32_t set,
                                             const void *pData)
{
    const struct update_template *update = update_template_from_handle(descriptorUpdateTemplate);
    struct set_contents contents;
    if (begin_push(command_buffer_from_handle(commandBuffer), update->bind_point, layout, set,
                   &contents))
        set_contents_write_template(&contents, update, pData);
}

static void push_constants(struct bind_point *point, uint32_t offset, uint32_t bytes,
                           const void *values)
{
    memcpy(point->push_constants + offset, values, bytes);
    point->dirty |= DIRTY_PUSH_CONSTANTS;
}

void scoria_CmdPushConstants(VkCommandBuffer commandBuffer, UNUSED VkPipelineLayout layout,
                             VkShaderStageFlags stageFlags, uint32_t offset, uint32_t size,
                             const void *pValues)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    if (UNLIKELY((uint64_t)offset + size > MAX_PUSH_CONSTANT_BYTES)) {
        command_buffer_fail(buffer, report_error(&buffer->object, VK_ERROR_UNKNOWN,
                                                 "push constants end past the limit of %d bytes",
                                                 MAX_PUSH_CONSTANT_BYTES));
        return;
    }
    for_each_bit(point, bind_points_of(stageFlags))
        push_constants(bind_point_of(buffer, all_bind_points[point]), offset, size, pValues);
}

uint32_t bind_points_of(VkShaderStageFlags stages)
{
    uint32_t points = 0;
#pragma GCC unroll 3
    for (uint32_t i = 0; i < ARRAY_LENGTH(all_bind_points); i++)
        points |= stages & stages_of_bind_point(all_bind_points[i]) ? 1U << i : 0;
    return points;
}

void scoria_CmdBindDescriptorSets2(VkCommandBuffer handle, const VkBindDescriptorSetsInfo *info)
{
    for_each_bit(point, bind_points_of(info->stageFlags))
        scoria_CmdBindDescriptorSets(handle, all_bind_points[point], info->layout, info->firstSet,
                                     info->descriptorSetCount, info->pDescriptorSets,
                                     info->dynamicOffsetCount, info->pDynamicOffsets);
}

void scoria_CmdPushDescriptorSet2(VkCommandBuffer handle, const VkPushDescriptorSetInfo *info)
{
    for_each_bit(point, bind_points_of(info->stageFlags))
        scoria_CmdPushDescriptorSet(handle, all_bind_points[point], info->layout, info->set,
                                    info->descriptorWriteCount, info->pDescriptorWrites);
}

void scoria_CmdPushDescriptorSetWithTemplate2(VkCommandBuffer handle,
                                              const VkPushDescriptorSetWithTemplateInfo *info)
{
    scoria_CmdPushDescriptorSetWithTemplate(handle, info->descriptorUpdateTemplate, info->layout,
                                            info->set, info->pData);
}

void scoria_CmdPushConstants2(VkCommandBuffer handle, const VkPushConstantsInfo *info)
{
    scoria_CmdPushConstants(handle, info->layout, info->stageFlags, info->offset, info->size,
                            info->pValues);
}
