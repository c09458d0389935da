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
    size_t launch_bytes; /* of the arena, that task workgroups have written */
    struct deferred_call *first_call, *last_call;
    const struct active_counters *counters;
    bool counters_changed;
    const struct draw_state *setup_state; /* what `setup` was derived from */
    const struct raster_setup *setup;

    struct feedback_state feedback;
    bool captures;
    struct scratch task_memory; /* a part for each worker */
};

/* `rendering` lasts until the scope ends. */
void renderer_begin(struct renderer *renderer, const struct rendering *rendering);
void renderer_flush(struct renderer *renderer, enum flush flush);
void renderer_draw(struct renderer *renderer, const struct draw_state *state,
                   const struct draw_range *range);
void renderer_clear(struct renderer *renderer, uint32_t target, VkClearValue value,
                    VkClearRect rect);

/* mesh_draw.c. `size` is in task workgroups, if there is a task shader. */
void renderer_draw_mesh(struct renderer *renderer, const struct draw_state *state,
                        const uint32_t size[3], uint32_t draw_index);

/* Completes a draw that has its state, and may flush to make room. False if it can have no effect.
 */
bool renderer_prepare_draw(struct renderer *renderer, struct draw *draw);
/* May be called once for each view after that. */
void renderer_add_draw(struct renderer *renderer, const struct draw *draw);
/* Memory until the next flush. NULL loses the device. */
void *renderer_allocate(struct renderer *renderer, size_t bytes);
