/* The commands of a rendering scope: each is recorded here, and run on the renderer. */
#include "exec/render/renderer.h"
#include "scoria/util/sparse_range.h"

static void run_begin_rendering(struct executor *executor, const void *arguments)
{
    renderer_begin(executor->renderer, arguments);
}

void record_begin_rendering(struct command_list *list, const struct rendering *rendering)
{
    command_list_add(list, run_begin_rendering, rendering, sizeof(*rendering));
}

static void run_flush(struct executor *executor, const void *arguments)
{
    renderer_flush(executor->renderer, *(const enum flush *)arguments);
}

void record_end_rendering(struct command_list *list)
{
    command_list_add(list, run_flush, &(enum flush){FLUSH_END}, sizeof(enum flush));
}

void record_rendering_barrier(struct command_list *list)
{
    command_list_add(list, run_flush, &(enum flush){FLUSH_MEMORY}, sizeof(enum flush));
}

struct clear_command {
    uint32_t target;
    VkClearValue value;
    VkClearRect rect;
};

static void run_clear(struct executor *executor, const void *arguments)
{
    const struct clear_command *clear = arguments;
    if (!executor->condition_fails)
        renderer_clear(executor->renderer, clear->target, clear->value, clear->rect);
}

void record_clear_attachment(struct command_list *list, uint32_t target, VkClearValue value,
                             VkClearRect rect)
{
    assert(target < TARGET_COUNT);
    struct clear_command clear = {target, value, rect};
    command_list_add(list, run_clear, &clear, sizeof(clear));
}

struct draw_command {
    const struct draw_state *state;
    struct draw_range range;
};

static void run_draw(struct executor *executor, const void *arguments)
{
    const struct draw_command *draw = arguments;
    if (!executor->condition_fails)
        renderer_draw(executor->renderer, draw->state, &draw->range);
}

void record_draw(struct command_list *list, const struct draw_state *state,
                 const struct draw_range *range)
{
    struct draw_command draw = {state, *range};
    command_list_add(list, run_draw, &draw, sizeof(draw));
}

struct indirect_command {
    const struct draw_state *state;
    struct indirect_draws draws;
};

static struct draw_range read_range(const void *parameters, bool indexed, uint32_t index)
{
    if (indexed) {
        const VkDrawIndexedIndirectCommand *p = parameters;
        return (struct draw_range){p->indexCount,    p->firstIndex,   p->instanceCount,
                                   p->firstInstance, p->vertexOffset, index,
                                   .indexed = true};
    }
    const VkDrawIndirectCommand *p = parameters;
    return (struct draw_range){p->vertexCount, p->firstVertex, p->instanceCount, p->firstInstance,
                               .draw_index = index};
}

static void run_indirect_draws(struct executor *executor, const void *arguments)
{
    const struct indirect_command *command = arguments;
    const struct indirect_draws *draws = &command->draws;
    if (executor->condition_fails)
        return;
    uint32_t count = draws->count ? MIN(*draws->count, draws->max_count) : draws->max_count;
    for (uint32_t i = 0; i < count; i++) {
        const void *parameters = draws->parameters + (size_t)i * draws->stride_bytes;
        if (draws->kind == DRAW_MESH) {
            uint32_t size[3];
            memcpy(size, parameters, sizeof(size));
            renderer_draw_mesh(executor->renderer, command->state, size, i);
        } else {
            struct draw_range range = read_range(parameters, draws->kind == DRAW_INDICES, i);
            renderer_draw(executor->renderer, command->state, &range);
        }
    }
}

void record_indirect_draws(struct command_list *list, const struct draw_state *state,
                           const struct indirect_draws *draws)
{
    struct indirect_command command = {state, *draws};
    command_list_add(list, run_indirect_draws, &command, sizeof(command));
}

struct byte_count_command {
    const struct draw_state *state;
    struct byte_count_draw draw;
};

static void run_byte_count_draw(struct executor *executor, const void *arguments)
{
    const struct byte_count_command *command = arguments;
    const struct byte_count_draw *draw = &command->draw;
    if (executor->condition_fails || *draw->byte_count < draw->skipped_bytes)
        return;
    struct draw_range range = {
        .count = (*draw->byte_count - draw->skipped_bytes) / MAX(draw->vertex_stride_bytes, 1),
        .instance_count = draw->instance_count,
        .first_instance = draw->first_instance,
    };
    renderer_draw(executor->renderer, command->state, &range);
}

void record_byte_count_draw(struct command_list *list, const struct draw_state *state,
                            const struct byte_count_draw *draw)
{
    struct byte_count_command command = {state, *draw};
    command_list_add(list, run_byte_count_draw, &command, sizeof(command));
}

struct bind_feedback_command {
    uint32_t index;
    struct feedback_binding binding;
};

/* Feedback is not active, and its end flushed all that was captured. */
static void run_bind_feedback_buffer(struct executor *executor, const void *arguments)
{
    const struct bind_feedback_command *bind = arguments;
    executor->renderer->feedback.addresses[bind->index] = bind->binding.address;
    executor->renderer->feedback.size_bytes[bind->index] = bind->binding.size_bytes;
}

void record_bind_feedback_buffer(struct command_list *list, uint32_t index,
                                 struct feedback_binding binding)
{
    assert(index < MAX_FEEDBACK_BUFFERS);
    struct bind_feedback_command bind = {index, binding};
    command_list_add(list, run_bind_feedback_buffer, &bind, sizeof(bind));
}

static void run_begin_feedback(struct executor *executor, const void *arguments)
{
    uint32_t *const *counters = arguments;
    struct feedback_state *feedback = &executor->renderer->feedback;
    for (uint32_t i = 0; i < MAX_FEEDBACK_BUFFERS; i++)
        feedback->offset_bytes[i] = counters[i] ? *counters[i] : 0;
    memset(feedback->overflowed, false, sizeof(feedback->overflowed));
    executor->renderer->captures = true;
}

void record_begin_feedback(struct command_list *list,
                           uint32_t *const counters[MAX_FEEDBACK_BUFFERS])
{
    command_list_add(list, run_begin_feedback, (const void *)counters,
                     MAX_FEEDBACK_BUFFERS * sizeof(*counters));
}

static void run_end_feedback(struct executor *executor, const void *arguments)
{
    uint32_t *const *counters = arguments;
    struct renderer *renderer = executor->renderer;
    renderer_flush(renderer, FLUSH_DRAWS);
    renderer->captures = false;
    for (uint32_t i = 0; i < MAX_FEEDBACK_BUFFERS; i++) {
        if (counters[i] && sparse_page_state(counters[i]) != PAGE_ABSENT)
            *counters[i] = (uint32_t)renderer->feedback.offset_bytes[i];
    }
}

void record_end_feedback(struct command_list *list, uint32_t *const counters[MAX_FEEDBACK_BUFFERS])
{
    command_list_add(list, run_end_feedback, (const void *)counters,
                     MAX_FEEDBACK_BUFFERS * sizeof(*counters));
}
