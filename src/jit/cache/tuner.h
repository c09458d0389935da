/*
 * Most code runs too little to repay optimising it. So all code is first compiled quickly, and what
 * turns out to be hot is compiled again by the tuner's threads, while the quick code goes on
 * running.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "jit/cache/compile.h"

#define MAX_TUNER_THREADS 4

enum tuning {
    TUNE_IN_BACKGROUND,
    TUNE_AT_ONCE, /* on the thread that asks, whether the code is hot or not */
    TUNE_NEVER,
};

struct tuner {
    struct jit *jit;
    enum tuning mode;

    pthread_mutex_t lock; /* guards the rest, and the tuning state of all its code */
    pthread_cond_t changed;
    struct tiered_code *first_waiting;
    pthread_t threads[MAX_TUNER_THREADS]; /* started as they are needed */
    uint32_t thread_count, idle_count;
    bool is_stopped;
};

void tuner_init(struct tuner *tuner, struct jit *jit);
/* Waits for the compiles that are under way, and starts no more. */
void tuner_stop(struct tuner *tuner);

/* A zeroed one has no code. */
struct tiered_code {
    struct tuner *tuner;
    struct jit_code *quick;
    _Atomic(void *) tuned_entry; /* NULL until it is ready */
    _Atomic bool is_claimed;

    struct jit_code *tuned;
    struct jit_module module;
    struct tiered_code *next_waiting;
    struct tuning_run *run; /* while a thread compiles it */
};

/* Compiles the module quickly. False on failure, with the cause in `failure`. */
bool tiered_code_init(struct tiered_code *code, struct jit *jit, struct jit_module module,
                      struct failure *failure);
/* Nothing reads the module's context afterwards. This does not wait for LLVM. */
void tiered_code_finish(struct tiered_code *code);

/* True for the first caller alone, who then calls tiered_code_tune. */
static inline bool tiered_code_claim(struct tiered_code *code)
{
    return !atomic_load_explicit(&code->is_claimed, memory_order_relaxed) &&
           code->tuner->mode != TUNE_NEVER && !atomic_exchange(&code->is_claimed, true);
}

/* If tuning fails, or its code has greater needs, the quick code will do. */
void tiered_code_tune(struct tiered_code *code, struct digest inputs);
