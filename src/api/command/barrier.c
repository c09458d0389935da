/*
 * Barriers and event commands. Commands complete in order, memory is coherent and image layouts are
 * all alike, so stages, access masks and transitions call for nothing. Only the draws of one
 * rendering scope overlap.
 */
#include "api/command/command_buffer.h"
#include "api/resource/event.h"
#include "scoria/exec/render_commands.h"
#include "scoria/exec/sync_commands.h"
#include "scoria/exec/work_queue.h"

static void add_barrier(VkCommandBuffer handle)
{
    struct command_buffer *command_buffer = command_buffer_from_handle(handle);
    if (command_buffer->in_rendering)
        record_rendering_barrier(&command_buffer->list);
}

void scoria_CmdPipelineBarrier2(VkCommandBuffer handle, UNUSED const VkDependencyInfo *dependency)
{
    add_barrier(handle);
}

/* NOLINTNEXTLINE(readability-function-size): the parameters are Vulkan's */
void scoria_CmdPipelineBarrier(VkCommandBuffer handle, UNUSED VkPipelineStageFlags source_stages,
                               UNUSED VkPipelineStageFlags destination_stages,
                               UNUSED VkDependencyFlags flags, UNUSED uint32_t memory_count,
                               UNUSED const VkMemoryBarrier *memory, UNUSED uint32_t buffer_count,
                               UNUSED const VkBufferMemoryBarrier *buffers,
                               UNUSED uint32_t image_count,
                               UNUSED const VkImageMemoryBarrier *images)
{
    add_barrier(handle);
}

static void change_event(VkCommandBuffer handle, VkEvent event, bool is_set)
{
    record_store(&command_buffer_from_handle(handle)->list, &event_from_handle(event)->is_set,
                 is_set);
}

void scoria_CmdSetEvent2(VkCommandBuffer handle, VkEvent event,
                         UNUSED const VkDependencyInfo *dependency)
{
    change_event(handle, event, true);
}

void scoria_CmdSetEvent(VkCommandBuffer handle, VkEvent event, UNUSED VkPipelineStageFlags stages)
{
    change_event(handle, event, true);
}

void scoria_CmdResetEvent2(VkCommandBuffer handle, VkEvent event,
                           UNUSED VkPipelineStageFlags2 stages)
{
    change_event(handle, event, false);
}

void scoria_CmdResetEvent(VkCommandBuffer handle, VkEvent event, UNUSED VkPipelineStageFlags stages)
{
    change_event(handle, event, false);
}

/* Events are set only outside a rendering scope, so waiting inside one orders none of its draws. */
void scoria_CmdWaitEvents2(VkCommandBuffer handle, uint32_t count, const VkEvent *events,
                           UNUSED const VkDependencyInfo *dependencies)
{
    struct command_list *list = &command_buffer_from_handle(handle)->list;
    for (uint32_t i = 0; i < count; i++)
        record_wait(list, &event_from_handle(events[i])->is_set, true);
}

/* NOLINTNEXTLINE(readability-function-size): the parameters are Vulkan's */
void scoria_CmdWaitEvents(VkCommandBuffer handle, uint32_t count, const VkEvent *events,
                          UNUSED VkPipelineStageFlags source_stages,
                          UNUSED VkPipelineStageFlags destination_stages,
                          UNUSED uint32_t memory_count, UNUSED const VkMemoryBarrier *memory,
                          UNUSED uint32_t buffer_count, UNUSED const VkBufferMemoryBarrier *buffers,
                          UNUSED uint32_t image_count, UNUSED const VkImageMemoryBarrier *images)
{
    scoria_CmdWaitEvents2(handle, count, events, NULL);
}
