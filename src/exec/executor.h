/* What the commands of one queue share while they run. One thread at a time runs commands, strictly
 * in order. */
#pragma once

#include "scoria/abi/draw.h"
#include "scoria/exec/command_list.h"
#include "scoria/jit/jit.h"
#include "scoria/util/pool.h"

struct renderer;

struct executor {
    struct jit *jit;
    struct pool *pool;                     /* NULL when the host copies an image */
    struct shader_thread **shader_threads; /* one for each worker */
    struct renderer *renderer;
    struct active_counters counters;
    /* Conditional rendering has turned draws, dispatches and attachment clears off. */
    bool condition_fails;
    /* Work was dropped for want of memory: the device is lost. Workers may set it. */
    _Atomic bool lost;
};

/*
 * Outside a rendering scope, a command is complete when it returns. Inside, draws pile up until the
 * scope ends or is flushed.
 */

/* NULL if memory runs out. Needs the executor's pool and shader threads. */
struct renderer *renderer_create(struct executor *executor);
void renderer_destroy(struct renderer *renderer);
/* Call after changing `executor.counters`. */
void renderer_counters_changed(struct renderer *renderer);
/* Runs `run` once the draws so far are complete: at once, if there are none. Calls keep their
 * order. */
void renderer_after_draws(struct renderer *renderer,
                          void (*run)(struct executor *executor, const void *arguments),
                          const void *arguments);
/* The views of the open scope, or 0. */
uint32_t renderer_view_mask(const struct renderer *renderer);
