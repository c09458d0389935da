/*
 * Threads. The pool is the workers that run a queue's commands: one thread at a time hands it work,
 * with pool_for or pool_share, and takes part as worker 0.
 *
 * The thread_* functions are for work outside the pool, such as compiling, and a `wakeup` is how
 * any of these threads waits for another.
 */
#pragma once

#include <pthread.h>

#include "scoria/util/base.h"

struct pool;

/* Starts `worker_count - 1` threads. NULL if memory or threads run out. */
struct pool *pool_create(uint32_t worker_count);
void pool_destroy(struct pool *pool);
uint32_t pool_worker_count(const struct pool *pool);

/*
 * Runs `work` on the caller, and on every other worker that wakes before the caller's run
 * ends; returns when all are back. So `work` must take pieces from `context` until none is left,
 * and must not count on company.
 */
void pool_share(struct pool *pool, void (*work)(void *context, uint32_t worker), void *context);

/* Runs `item` for each index below `count`, spread over the workers. */
void pool_for(struct pool *pool, uint32_t count,
              void (*item)(void *context, uint32_t index, uint32_t worker), void *context);

/* Starts a thread fit to run shaders: a large stack, our floating-point mode, no signals. */
bool thread_start(pthread_t *thread, const char *name, void (*run)(void *context), void *context);

/*
 * Runs `run` on such a thread, which may be the caller, and waits for it. This is for all that
 * recurses as deeply as a shader nests, since an application's thread may have a stack of any size.
 * False if no thread can be started.
 */
bool thread_call(void (*run)(void *context), void *context);

/*
 * The same for several long items, when the pool is not to be had: they run on up to `thread_limit`
 * threads of their own. It makes do with those that it can start, and is false if that is none.
 */
bool threads_for(uint32_t thread_limit, uint32_t count, void (*item)(void *context, uint32_t index),
                 void *context);

/* A counter to wait on. Waiters spin briefly before they sleep, since most waits are short. */
struct wakeup {
    _Atomic uint32_t count, sleepers;
};

/* Read the count, check the condition, and only then wait: no signal is lost in between. */
uint32_t wakeup_count(struct wakeup *wakeup);
void wakeup_wait(struct wakeup *wakeup, uint32_t count_seen);
/* False if `clock_nanoseconds` reached the deadline first. UINT64_MAX is never reached. */
bool wakeup_wait_until(struct wakeup *wakeup, uint32_t count_seen, uint64_t deadline_nanoseconds);
void wakeup_signal(struct wakeup *wakeup);
