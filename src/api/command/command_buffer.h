/* Command buffers: the list that is recorded, and the state that recording keeps track of. */
#pragma once

#include "api/pipeline/state_table.h"
#include "scoria/abi/draw.h"
#include "scoria/abi/stage.h"
#include "scoria/api/device/object.h"
#include "scoria/exec/command_list.h"
#include "scoria/exec/transfer_commands.h"

struct pipeline;
struct render_pass;
struct shader_object;
struct set_schema;

/* The descriptors pushed last. A push makes a new copy, as earlier commands point to this one. */
struct pushed_set {
    const struct set_schema *schema;
    const union descriptor *descriptors;
    uint32_t descriptor_count;
};

/* What graphics, compute and ray tracing each have one of. */
struct bind_point {
    const struct pipeline *pipeline; /* NULL while shader objects are in use */
    uint32_t push_constant_bytes;    /* as far as the shaders read */
    uint32_t dirty;                  /* enum dirty_bits */
    struct set_tables tables[MAX_DESCRIPTOR_SETS];
    uint32_t set_count; /* up to the last that is bound */
    struct pushed_set pushed;
    alignas(16) uint8_t push_constants[MAX_PUSH_CONSTANT_BYTES];
    /* Copies of the above in the command list, current unless dirty. */
    struct shader_resources recorded;
};

struct draw_bindings {
    struct graphics_state state;
    struct graphics_program *program; /* current unless the code before the rasterizer is dirty */
    struct vertex_buffer vertex_buffers[MAX_VERTEX_BINDINGS];
    struct index_buffer index_buffer;
    /* The last draw's state, and its copy in the command list. */
    struct draw_state current;
    const struct draw_state *recorded;
};

struct rendering_scope {
    struct attachment_formats formats;
    uint8_t locations[MAX_COLOR_ATTACHMENTS]; /* for shader objects, as in blend_state */
    /* The blocks of compressed images that are drawn to, and must be decoded afterwards. */
    struct written_blocks written_blocks[MAX_COLOR_ATTACHMENTS];
    uint32_t written_blocks_count;
};

struct pass_attachment {
    VkImageView view;
    VkClearValue clear_value;
    uint32_t loaded_views; /* those that have had their load operation; bit 0 without multiview */
};

struct pass_instance {
    const struct render_pass *pass; /* NULL outside one, or if memory ran out */
    struct pass_attachment *attachments;
    VkRect2D area;
    uint32_t layer_count;
    uint32_t subpass;
};

/* All of this starts afresh with each vkBeginCommandBuffer. */
struct recording {
    struct bind_point graphics, compute, rays;
    struct draw_bindings draw;
    struct shader_object *shaders[STAGE_COUNT];
    const uint8_t *descriptor_buffers[MAX_DESCRIPTOR_SETS];
    struct rendering_scope scope;
    struct pass_instance pass;
    uint32_t counting_queries; /* active occlusion and statistics queries */
};

struct command_buffer {
    struct object object;
    struct command_list list;
    /* The first error of this recording. The list may run only if there is none. */
    VkResult result;
    /* Also true throughout a secondary buffer that continues a render pass. */
    bool in_rendering;
    VkCommandBufferLevel level;
    struct command_buffer *previous, *next; /* the pool's list */
    struct recording recording;
};

DEFINE_HANDLE_CASTS(command_buffer, VkCommandBuffer)

/* Makes vkEndCommandBuffer return an error. */
static inline void command_buffer_fail(struct command_buffer *buffer, VkResult result)
{
    if (buffer->result == VK_SUCCESS)
        buffer->result = result;
}

/* Forgets what was recorded. */
void command_buffer_reset(struct command_buffer *buffer, bool release_memory);

/* Uninitialised memory that lives as long as the commands. NULL fails the recording. */
static inline void *command_buffer_reserve(struct command_buffer *buffer, size_t bytes)
{
    void *memory = arena_reserve(&buffer->list.arena, bytes, 16);
    if (UNLIKELY(!memory))
        buffer->list.out_of_memory = true;
    return memory;
}

/* Draws between these two use fragment code that counts samples and invocations. They nest. */
static inline void command_buffer_begin_counting(struct command_buffer *buffer)
{
    buffer->recording.counting_queries++;
    buffer->recording.graphics.dirty |= DIRTY_FRAGMENT_CODE;
}

static inline void command_buffer_end_counting(struct command_buffer *buffer)
{
    buffer->recording.counting_queries--;
    buffer->recording.graphics.dirty |= DIRTY_FRAGMENT_CODE;
}
