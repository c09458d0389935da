/* What draws and dispatches both do before they are recorded. */
#pragma once

#include "api/command/command_buffer.h"
#include "api/pipeline/pipeline.h"

/* For a command that is left out because it has no code to run. This fails the recording. */
void bind_point_lacks_code(struct command_buffer *buffer, VkResult cause);
/* For a command that has no pipeline bound. This reports that, and fails the recording. */
void bind_point_report_no_pipeline(struct command_buffer *buffer, const char *kind);

static inline struct bind_point *bind_point_of(struct command_buffer *buffer,
                                               VkPipelineBindPoint which)
{
    if (which == VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR)
        return &buffer->recording.rays;
    return which == VK_PIPELINE_BIND_POINT_COMPUTE ? &buffer->recording.compute
                                                   : &buffer->recording.graphics;
}

static const VkPipelineBindPoint all_bind_points[] = {VK_PIPELINE_BIND_POINT_GRAPHICS,
                                                      VK_PIPELINE_BIND_POINT_COMPUTE,
                                                      VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR};

/* Some commands name stages, and act on the bind point of each. A bit for each of the above. */
uint32_t bind_points_of(VkShaderStageFlags stages);

/* Only as many bytes are copied as the shaders can read. */
static inline void bind_point_read_push_constants(struct bind_point *point, uint32_t bytes)
{
    if (bytes > point->push_constant_bytes)
        point->dirty |= DIRTY_PUSH_CONSTANTS;
    point->push_constant_bytes = bytes;
}

static inline void bind_point_bind_set(struct bind_point *point, uint32_t set,
                                       const union descriptor *descriptors)
{
    assert(set < MAX_DESCRIPTOR_SETS);
    point->tables[set].descriptors = descriptors;
    point->set_count = MAX(point->set_count, set + 1);
    point->dirty |= DIRTY_DESCRIPTORS;
}

/* Brings `point->recorded` up to date, and leaves the dirty bits to the caller. */
static inline void bind_point_record_resources(struct command_list *list, struct bind_point *point)
{
    if (point->dirty & DIRTY_DESCRIPTORS)
        point->recorded.tables =
            command_list_copy(list, point->tables, point->set_count * sizeof(*point->tables));
    if (point->dirty & DIRTY_PUSH_CONSTANTS)
        point->recorded.push_constants =
            command_list_copy(list, point->push_constants, point->push_constant_bytes);
}
