#include "jit/cache/tuner.h"

#include "jit/backend/exit_guard.h"
#include "scoria/util/pool.h"
#include "scoria/util/settings.h"

#define WORKERS_PER_THREAD 4

struct tuning_run {
    struct tuner *tuner;
    struct tiered_code *code; /* NULL once that is gone */
    struct jit_module module;
    bool reads_context;
};

void tuner_init(struct tuner *tuner, struct jit *jit)
{
    *tuner = (struct tuner){
        .jit = jit,
        .mode = debug_is_on(DEBUG_TUNE)    ? TUNE_AT_ONCE
                : debug_is_on(DEBUG_QUICK) ? TUNE_NEVER
                                           : TUNE_IN_BACKGROUND,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
    };
}

void tuner_stop(struct tuner *tuner)
{
    pthread_mutex_lock(&tuner->lock);
    tuner->is_stopped = true;
    pthread_cond_broadcast(&tuner->changed);
    pthread_mutex_unlock(&tuner->lock);
    for (uint32_t i = 0; i < tuner->thread_count; i++)
        pthread_join(tuner->threads[i], NULL);
}

static void emit_and_release_context(struct builder *b, void *context)
{
    struct tuning_run *run = context;
    run->module.emit(b, run->module.context);
    pthread_mutex_lock(&run->tuner->lock);
    run->reads_context = false;
    pthread_cond_broadcast(&run->tuner->changed);
    pthread_mutex_unlock(&run->tuner->lock);
}

static bool can_replace(const struct jit_code *quick, const struct jit_code *tuned)
{
    return tuned && tuned->needs.frame_bytes <= quick->needs.frame_bytes &&
           tuned->needs.reads_inputs <= quick->needs.reads_inputs;
}

/* The lock is held before and after, but not meanwhile. */
static void compile_tuned(struct tuner *tuner, struct tiered_code *code)
{
    struct tuning_run run = {tuner, code, code->module, .reads_context = true};
    struct jit_module module = run.module;
    module.emit = emit_and_release_context;
    module.context = &run;
    code->run = &run;
    pthread_mutex_unlock(&tuner->lock);
    struct failure ignored;
    struct jit_code *tuned = jit_compile(tuner->jit, &module, &ignored);
    pthread_mutex_lock(&tuner->lock);

    if (run.code && can_replace(code->quick, tuned)) {
        code->tuned = tuned;
        atomic_store_explicit(&code->tuned_entry, tuned->object.entry, memory_order_release);
    } else {
        jit_code_destroy(tuned);
    }
    if (run.code)
        code->run = NULL;
    pthread_cond_broadcast(&tuner->changed);
}

static void run_thread(void *context)
{
    struct tuner *tuner = context;
    exit_guard_mark_background();
    pthread_mutex_lock(&tuner->lock);
    while (!tuner->is_stopped) {
        struct tiered_code *code = tuner->first_waiting;
        if (code) {
            tuner->first_waiting = code->next_waiting;
            compile_tuned(tuner, code);
        } else {
            tuner->idle_count++;
            pthread_cond_wait(&tuner->changed, &tuner->lock);
            tuner->idle_count--;
        }
    }
    pthread_mutex_unlock(&tuner->lock);
}

/*
 * Where `code` is in the queue, or else where it belongs. The smallest come first: they are soon
 * done, and the sampling code among them serves many shaders.
 */
static struct tiered_code **place_in_queue(struct tuner *tuner, const struct tiered_code *code)
{
    struct tiered_code **place = &tuner->first_waiting;
    while (*place && *place != code &&
           (*place)->quick->object.pages.bytes <= code->quick->object.pages.bytes)
        place = &(*place)->next_waiting;
    return place;
}

static void enqueue(struct tuner *tuner, struct tiered_code *code)
{
    struct tiered_code **place = place_in_queue(tuner, code);
    code->next_waiting = *place;
    *place = code;
    pthread_cond_broadcast(&tuner->changed);
    uint32_t limit = CLAMP(settings_get()->worker_count / WORKERS_PER_THREAD, 1, MAX_TUNER_THREADS);
    if (!tuner->idle_count && tuner->thread_count < limit && !tuner->is_stopped)
        tuner->thread_count +=
            thread_start(&tuner->threads[tuner->thread_count], "scoria-tuner", run_thread, tuner);
}

bool tiered_code_init(struct tiered_code *code, struct jit *jit, struct jit_module module,
                      struct failure *failure)
{
    module.effort = EFFORT_QUICK;
    struct jit_code *quick = jit_compile(jit, &module, failure);
    module.effort = EFFORT_FULL;
    /* Quick code reuses none of its stack, so a huge shader may fit only with full effort. */
    if (!quick && failure->result == VK_ERROR_OUT_OF_DEVICE_MEMORY)
        quick = jit_compile(jit, &module, failure);
    *code = (struct tiered_code){jit_tuner(jit), quick, .module = module};
    return quick != NULL;
}

void tiered_code_finish(struct tiered_code *code)
{
    struct tuner *tuner = code->tuner;
    if (code->is_claimed) {
        pthread_mutex_lock(&tuner->lock);
        struct tiered_code **place = place_in_queue(tuner, code);
        if (*place == code)
            *place = code->next_waiting;
        while (code->run && code->run->reads_context)
            pthread_cond_wait(&tuner->changed, &tuner->lock);
        if (code->run)
            code->run->code = NULL;
        pthread_mutex_unlock(&tuner->lock);
    }
    jit_code_destroy(code->quick);
    jit_code_destroy(code->tuned);
}

void tiered_code_tune(struct tiered_code *code, struct digest inputs)
{
    assert(code->is_claimed);
    struct tuner *tuner = code->tuner;
    pthread_mutex_lock(&tuner->lock);
    code->module.inputs = inputs;
    if (tuner->mode == TUNE_AT_ONCE)
        compile_tuned(tuner, code);
    else
        enqueue(tuner, code);
    pthread_mutex_unlock(&tuner->lock);
}
