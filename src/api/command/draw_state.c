/* Copies the groups of state that changed since the last draw, and finds the code for them. */
#include "api/command/draw_state.h"

#include "api/command/bind_point.h"
#include "api/pipeline/shader_object.h"
#include "scoria/api/device/device.h"

#define DIRTY_RESOURCES (DIRTY_DESCRIPTORS | DIRTY_PUSH_CONSTANTS)

/* An attachment is drawn to only if both the pipeline and the rendering scope have it. */
static struct attachment_formats shared_formats(const struct attachment_formats *pipeline,
                                                const struct attachment_formats *scope)
{
    struct attachment_formats formats = {
        .depth = pipeline->depth ? scope->depth : VK_FORMAT_UNDEFINED,
        .stencil = pipeline->stencil ? scope->stencil : VK_FORMAT_UNDEFINED,
    };
    for (uint32_t i = 0; i < MAX_COLOR_ATTACHMENTS; i++)
        formats.color[i] = pipeline->color[i] ? scope->color[i] : VK_FORMAT_UNDEFINED;
    return formats;
}

/* `pipeline` is NULL for shader objects, here and below. */
static bool find_pre_raster_code(struct recording *recording, struct device *device,
                                 const struct graphics_pipeline *pipeline, struct failure *failure)
{
    struct draw_bindings *draw = &recording->draw;
    draw->program =
        pipeline ? pipeline->program : shader_objects_program(device, recording->shaders, failure);
    draw->current.pre_raster = pipeline ? pipeline->pre_raster : NULL;
    if (!draw->current.pre_raster && draw->program)
        draw->current.pre_raster =
            graphics_program_pre_raster(draw->program, &draw->state.vertex_input, failure);
    return draw->current.pre_raster;
}

/* Shader objects get from the rendering scope what no command sets. */
static void take_state_from_scope(struct graphics_state *state, const struct rendering_scope *scope)
{
    state->formats = scope->formats;
    memcpy(state->blend.locations, scope->locations, sizeof(scope->locations));
    state->multisample.sample_shading = false;
}

static bool find_fragment_code(struct recording *recording,
                               const struct graphics_pipeline *pipeline, struct failure *failure)
{
    struct draw_bindings *draw = &recording->draw;
    draw->current.fragment = NULL;
    if (draw->state.raster.discard)
        return true;

    if (pipeline)
        draw->state.formats = shared_formats(&pipeline->state.formats, &recording->scope.formats);
    else
        take_state_from_scope(&draw->state, &recording->scope);
    bool counting = recording->counting_queries > 0;
    if (pipeline && !counting &&
        memcmp(&draw->state.formats, &pipeline->state.formats, sizeof(draw->state.formats)) == 0)
        draw->current.fragment = pipeline->fragment;
    if (!draw->current.fragment)
        draw->current.fragment =
            graphics_program_fragment(draw->program, &draw->state, counting, failure);
    return draw->current.fragment;
}

static bool find_code(struct command_buffer *buffer, uint32_t dirty)
{
    struct recording *recording = &buffer->recording;
    const struct graphics_pipeline *pipeline =
        (const struct graphics_pipeline *)recording->graphics.pipeline;
    if (pipeline ? !pipeline->program
                 : !recording->shaders[STAGE_VERTEX] && !recording->shaders[STAGE_MESH]) {
        bind_point_report_no_pipeline(buffer, "graphics");
        return false;
    }
    /* Do not try a failing compile again for each draw. */
    if (buffer->result != VK_SUCCESS)
        return false;
    struct failure failure;
    if (((dirty & DIRTY_PRE_RASTER_CODE) &&
         !find_pre_raster_code(recording, buffer->object.device, pipeline, &failure)) ||
        ((dirty & DIRTY_FRAGMENT_CODE) && !find_fragment_code(recording, pipeline, &failure))) {
        bind_point_lacks_code(
            buffer, report_error(pipeline ? &pipeline->pipeline.object : &buffer->object,
                                 failure.result, "cannot compile the %s: %s",
                                 pipeline ? "pipeline" : "shader objects", failure.message));
        return false;
    }
    return true;
}

/* Only the bindings up to the last that an attribute reads are copied. */
static const struct vertex_buffer *record_vertex_buffers(struct command_buffer *buffer)
{
    struct draw_bindings *draw = &buffer->recording.draw;
    const struct vertex_input_state *input = &draw->state.vertex_input;
    uint32_t count = 1;
    for (uint32_t i = 0; i < MAX_VERTEX_ATTRIBUTES; i++)
        count = MAX(count, input->attributes[i].binding + 1U);

    struct vertex_buffer *copies = command_buffer_reserve(buffer, count * sizeof(*copies));
    for (uint32_t i = 0; copies && i < count; i++) {
        copies[i] = draw->vertex_buffers[i];
        copies[i].stride_bytes = input->bindings[i].stride_bytes;
        copies[i].divisor = input->bindings[i].divisor;
    }
    return copies;
}

static void record_fixed_function_state(struct command_buffer *buffer, uint32_t dirty)
{
    struct command_list *list = &buffer->list;
    struct draw_bindings *draw = &buffer->recording.draw;
    struct draw_state *current = &draw->current;
    const struct graphics_state *state = &draw->state;
    if (dirty & DIRTY_VERTEX_BUFFERS)
        current->vertex_buffers = record_vertex_buffers(buffer);
    if (dirty & DIRTY_INDEX_BUFFER)
        current->index_buffer =
            command_list_copy(list, &draw->index_buffer, sizeof(draw->index_buffer));
    if (dirty & DIRTY_ASSEMBLY)
        current->assembly = command_list_copy(list, &state->assembly, sizeof(state->assembly));
    if (dirty & DIRTY_VIEWPORT)
        current->viewport = command_list_copy(list, &state->viewport, sizeof(state->viewport));
    if (dirty & DIRTY_RASTER)
        current->raster = command_list_copy(list, &state->raster, sizeof(state->raster));
    if (dirty & DIRTY_FRAGMENT_CONSTANTS) {
        bool unrestricted =
            buffer->object.device->extensions[EXTENSION_EXT_depth_range_unrestricted];
        struct fragment_constants constants = fragment_constants_from_state(state, unrestricted);
        current->fragment_constants = command_list_copy(list, &constants, sizeof(constants));
    }
}

const struct draw_state *record_changed_draw_state(struct command_buffer *buffer)
{
    assert(buffer->recording.graphics.dirty);
    struct bind_point *point = &buffer->recording.graphics;
    struct draw_bindings *draw = &buffer->recording.draw;
    if ((point->dirty & (DIRTY_PRE_RASTER_CODE | DIRTY_FRAGMENT_CODE)) &&
        !find_code(buffer, point->dirty))
        return NULL;
    if (point->dirty & ~DIRTY_RESOURCES)
        record_fixed_function_state(buffer, point->dirty);
    bind_point_record_resources(&buffer->list, point);
    point->dirty = 0;

    struct draw_state *recorded = command_buffer_reserve(buffer, sizeof(*recorded));
    if (LIKELY(recorded)) {
        *recorded = draw->current;
        recorded->resources = point->recorded;
    }
    /* A group may be missing, and the functions that record draws may look into them. */
    draw->recorded = buffer->list.out_of_memory ? NULL : recorded;
    return draw->recorded;
}
