/*
 * Commands that draw. A rendering scope is what lies between record_begin_rendering and
 * record_end_rendering, and a render pass is recorded as one scope for each subpass. Draws and
 * clears inside a scope pile up, and are all complete when it ends or meets a barrier.
 */
#pragma once

#include "scoria/abi/draw.h"
#include "scoria/exec/command_list.h"
#include "scoria/format/surface.h"

struct attachment {
    struct surface surface; /* from the view's first layer on; a NULL base if there is none */
    /* LOAD, CLEAR or DONT_CARE. A store is skipped only for DONT_CARE. */
    VkAttachmentLoadOp load_op;
    VkAttachmentStoreOp store_op;
    bool is_read; /* shaders may read its memory during the scope */
    uint8_t clear_texel[MAX_TEXEL_BYTES];
    VkResolveModeFlagBits resolve_mode;
    struct surface resolve_surface;
    /*
     * Not 0 if `surface` has one sample and this many are to be drawn. The scope then draws to
     * memory of its own, which it fills from `surface` and resolves to it with `resolve_mode`.
     */
    uint32_t implicit_samples;
};

struct rendering {
    VkRect2D area;
    uint32_t layer_count;
    uint32_t view_mask; /* if not 0, these layers are drawn and `layer_count` is ignored */
    struct attachment attachments[TARGET_COUNT];
    bool resumes; /* the implicit samples are as the scope before has left them */
};

void record_begin_rendering(struct command_list *list, const struct rendering *rendering);
void record_end_rendering(struct command_list *list);
/* A barrier inside the scope: later draws see what earlier ones wrote. */
void record_rendering_barrier(struct command_list *list);
/* `target` is an enum target_index. The value is packed when the attachment's format is known. */
void record_clear_attachment(struct command_list *list, uint32_t target, VkClearValue value,
                             VkClearRect rect);

/* `state` is not copied. */
void record_draw(struct command_list *list, const struct draw_state *state,
                 const struct draw_range *range);

enum draw_kind {
    DRAW_VERTICES,
    DRAW_INDICES,
    DRAW_MESH,
};

struct indirect_draws {
    const uint8_t *parameters;
    uint32_t stride_bytes;
    uint32_t max_count;
    const uint32_t *count; /* NULL for `max_count` draws */
    enum draw_kind kind;
};

void record_indirect_draws(struct command_list *list, const struct draw_state *state,
                           const struct indirect_draws *draws);

struct byte_count_draw {
    const uint32_t *byte_count;
    uint32_t skipped_bytes, vertex_stride_bytes;
    uint32_t instance_count, first_instance;
};

void record_byte_count_draw(struct command_list *list, const struct draw_state *state,
                            const struct byte_count_draw *draw);

/* A NULL address if nothing is bound. */
struct feedback_binding {
    uint8_t *address;
    uint64_t size_bytes;
};

/* Buffers are bound apart from the begin command, so that one may be in another command buffer. */
void record_bind_feedback_buffer(struct command_list *list, uint32_t index,
                                 struct feedback_binding binding);
/* Each counter is the byte offset to resume at, or to be written back; NULL for none. */
void record_begin_feedback(struct command_list *list,
                           uint32_t *const counters[MAX_FEEDBACK_BUFFERS]);
void record_end_feedback(struct command_list *list, uint32_t *const counters[MAX_FEEDBACK_BUFFERS]);
