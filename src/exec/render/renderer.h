/* Collects the draws of a rendering scope, and hands them to the scheduler as late as it can. */
#pragma once

#include "exec/render/scheduler.h"

struct deferred_call;

struct renderer {
    struct executor *executor;
    struct scheduler *scheduler;
    struct scope scope;

    /* These last until the next flush. */
    struct arena arena;
    struct draw *draws;
    uint32_t draw_count;
    uint64_t weight;
    uint32_t fragment_frame_bytes;
    struct deferred_call *first_call, *last_call;
    const struct active_counters *counters;
    bool counters_changed;
    const struct draw_state *setup_state; /* what `setup` was derived from */
    const struct raster_setup *setup;

    struct feedback_state feedback;
    bool captures;
};

/* `rendering` lasts until the scope ends. */
void renderer_begin(struct renderer *renderer, const struct rendering *rendering);
void renderer_flush(struct renderer *renderer, enum flush flush);
void renderer_draw(struct renderer *renderer, const struct draw_state *state,
                   const struct draw_range *range);
void renderer_clear(struct renderer *renderer, uint32_t target, VkClearValue value,
                    VkClearRect rect);
