/* The queue's thread, the executor that it drives, and waiting in both directions. */
#include "scoria/exec/work_queue.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "exec/executor.h"
#include "scoria/util/log.h"
#include "scoria/util/trace.h"

/* Enough that a steady stream of submissions allocates nothing. */
#define MAX_SPARE_SUBMISSIONS 16

/* How long a signal from another process can go unnoticed. */
#define POLL_NANOSECONDS 500000

struct submission {
    struct command_list list;
    struct submission *next;
};

/* What sibling queues share. The first of them holds it. */
struct siblings {
    struct pool *pool;
    /* A queue runs while `turn` is the ticket that it has drawn. */
    _Atomic uint32_t next_ticket, turn;
    struct wakeup turn_passed, progress;
    _Atomic uint64_t unfinished_count; /* of submissions */
    _Atomic int32_t shared_counters;
    _Atomic bool lost;
};

struct work_queue {
    struct executor executor;
    struct siblings *siblings, held_siblings;
    pthread_t thread;
    bool thread_started;
    _Atomic bool stopping;

    pthread_mutex_t lock; /* guards the two lists */
    struct submission *first_pending, *last_pending;
    struct submission *spares;
    uint32_t spare_count;

    _Atomic uint64_t submitted_count, completed_count;
    struct wakeup submitted;
};

static struct work_queue *queue_of(struct executor *executor)
{
    return CONTAINER_OF(executor, struct work_queue, executor);
}

static void submission_destroy(struct submission *submission)
{
    command_list_finish(&submission->list);
    free(submission);
}

static void recycle(struct work_queue *queue, struct submission *submission)
{
    command_list_reset(&submission->list);
    pthread_mutex_lock(&queue->lock);
    bool keep = queue->spare_count < MAX_SPARE_SUBMISSIONS;
    if (keep) {
        submission->next = queue->spares;
        queue->spares = submission;
        queue->spare_count++;
    }
    pthread_mutex_unlock(&queue->lock);
    if (!keep)
        submission_destroy(submission);
}

static struct submission *take_pending(struct work_queue *queue)
{
    pthread_mutex_lock(&queue->lock);
    struct submission *submission = queue->first_pending;
    if (submission)
        queue->first_pending = submission->next;
    pthread_mutex_unlock(&queue->lock);
    return submission;
}

static void take_turn(struct siblings *siblings)
{
    uint32_t ticket = siblings->next_ticket++;
    for (;;) {
        uint32_t seen = wakeup_count(&siblings->turn_passed);
        if (siblings->turn == ticket)
            return;
        wakeup_wait(&siblings->turn_passed, seen);
    }
}

static void end_turn(struct siblings *siblings)
{
    siblings->turn++;
    wakeup_signal(&siblings->turn_passed);
}

/* Call before the host can learn that commands are complete. */
static void check_for_loss(struct executor *executor)
{
    for (uint32_t i = 0; i < pool_worker_count(executor->pool); i++) {
        if (shader_thread_has_failed(executor->shader_threads[i]))
            executor->lost = true;
    }
    struct siblings *siblings = queue_of(executor)->siblings;
    if (executor->lost && !atomic_exchange(&siblings->lost, true))
        log_message("the device is lost: it ran out of memory or could not compile sampling code");
    executor->lost = siblings->lost;
}

static void run_submission(struct work_queue *queue, struct submission *submission)
{
    take_turn(queue->siblings);
    check_for_loss(&queue->executor);
    uint64_t start = trace_begin();
    command_list_run(&submission->list, &queue->executor);
    trace_end(start, "submission");
    check_for_loss(&queue->executor);
    end_turn(queue->siblings);

    queue->siblings->unfinished_count--;
    queue->completed_count++;
    work_queue_notify(queue);
    recycle(queue, submission);
}

static void run_queue(void *context)
{
    struct work_queue *queue = context;
    for (;;) {
        uint32_t seen = wakeup_count(&queue->submitted);
        bool stopping = queue->stopping;
        struct submission *submission = take_pending(queue);
        if (submission)
            run_submission(queue, submission);
        else if (stopping)
            return;
        else
            wakeup_wait(&queue->submitted, seen);
    }
}

static bool executor_init(struct executor *executor, struct jit *jit, struct pool *pool)
{
    uint32_t worker_count = pool_worker_count(pool);
    executor->jit = jit;
    executor->pool = pool;
    executor->shader_threads = calloc(worker_count, sizeof(struct shader_thread *));
    if (!executor->shader_threads)
        return false;
    for (uint32_t i = 0; i < worker_count; i++) {
        executor->shader_threads[i] = shader_thread_create(jit);
        if (!executor->shader_threads[i])
            return false;
    }
    executor->renderer = renderer_create(executor);
    return executor->renderer != NULL;
}

static void executor_finish(struct executor *executor)
{
    if (executor->renderer)
        renderer_destroy(executor->renderer);
    if (executor->shader_threads) {
        for (uint32_t i = 0; i < pool_worker_count(executor->pool); i++) {
            if (executor->shader_threads[i])
                shader_thread_destroy(executor->shader_threads[i]);
        }
    }
    free(executor->shader_threads);
}

static struct work_queue *create(struct jit *jit, struct siblings *siblings, uint32_t worker_count)
{
    struct work_queue *queue = calloc(1, sizeof(*queue));
    if (!queue)
        return NULL;
    pthread_mutex_init(&queue->lock, NULL);
    queue->siblings = siblings ? siblings : &queue->held_siblings;
    if (!siblings)
        queue->siblings->pool = pool_create(worker_count);
    queue->thread_started = queue->siblings->pool &&
                            executor_init(&queue->executor, jit, queue->siblings->pool) &&
                            thread_start(&queue->thread, "scoria-queue", run_queue, queue);
    if (!queue->thread_started) {
        work_queue_destroy(queue);
        return NULL;
    }
    return queue;
}

struct work_queue *work_queue_create(struct jit *jit, uint32_t worker_count)
{
    return create(jit, NULL, worker_count);
}

struct work_queue *work_queue_create_sibling(struct work_queue *first)
{
    return create(first->executor.jit, first->siblings, 0);
}

void work_queue_destroy(struct work_queue *queue)
{
    if (!queue)
        return;
    if (queue->thread_started) {
        queue->stopping = true;
        wakeup_signal(&queue->submitted);
        work_queue_notify(queue);
        pthread_join(queue->thread, NULL);
    }
    while (queue->spares) {
        struct submission *spare = queue->spares;
        queue->spares = spare->next;
        submission_destroy(spare);
    }
    executor_finish(&queue->executor);
    pool_destroy(queue->held_siblings.pool);
    pthread_mutex_destroy(&queue->lock);
    free(queue);
}

struct command_list *work_queue_new_list(struct work_queue *queue)
{
    pthread_mutex_lock(&queue->lock);
    struct submission *submission = queue->spares;
    if (submission) {
        queue->spares = submission->next;
        queue->spare_count--;
    }
    pthread_mutex_unlock(&queue->lock);
    if (!submission)
        submission = calloc(1, sizeof(*submission));
    return submission ? &submission->list : NULL;
}

VkResult work_queue_submit(struct work_queue *queue, struct command_list *list)
{
    struct submission *submission = CONTAINER_OF(list, struct submission, list);
    bool lost = queue->siblings->lost;
    if (lost || list->out_of_memory) {
        recycle(queue, submission);
        return lost ? VK_ERROR_DEVICE_LOST : VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    submission->next = NULL;
    pthread_mutex_lock(&queue->lock);
    *(queue->first_pending ? &queue->last_pending->next : &queue->first_pending) = submission;
    queue->last_pending = submission;
    queue->submitted_count++;
    queue->siblings->unfinished_count++;
    pthread_mutex_unlock(&queue->lock);
    wakeup_signal(&queue->submitted);
    return VK_SUCCESS;
}

void work_queue_notify(struct work_queue *queue)
{
    wakeup_signal(&queue->siblings->progress);
}

void work_queue_count_shared(struct work_queue *queue, int32_t change)
{
    queue->siblings->shared_counters += change;
}

/* Returns when something may have changed. False at the deadline. */
static bool wait_for_progress(struct work_queue *queue, uint32_t count_seen, uint64_t deadline)
{
    uint64_t next_look =
        queue->siblings->shared_counters ? deadline_after(POLL_NANOSECONDS) : UINT64_MAX;
    return wakeup_wait_until(&queue->siblings->progress, count_seen, MIN(deadline, next_look)) ||
           next_look < deadline;
}

/*
 * A loss is not reported while commands still run, since the application answers it by destroying
 * what they use.
 */
VkResult work_queue_status(struct work_queue *queue)
{
    bool gone = queue->siblings->lost && !queue->siblings->unfinished_count;
    return gone ? VK_ERROR_DEVICE_LOST : VK_SUCCESS;
}

VkResult work_queue_wait(struct work_queue *queue, bool (*is_met)(const void *context),
                         const void *context, uint64_t timeout_nanoseconds)
{
    uint64_t deadline = timeout_nanoseconds ? deadline_after(timeout_nanoseconds) : 0;
    for (;;) {
        uint32_t seen = wakeup_count(&queue->siblings->progress);
        if (is_met(context) && !queue->siblings->lost)
            return VK_SUCCESS;
        if (work_queue_status(queue) != VK_SUCCESS)
            return VK_ERROR_DEVICE_LOST;
        if (!deadline || !wait_for_progress(queue, seen, deadline))
            return VK_TIMEOUT;
    }
}

struct threshold {
    const _Atomic uint64_t *counter;
    uint64_t value;
};

static bool is_reached(const void *context)
{
    const struct threshold *threshold = context;
    return *threshold->counter >= threshold->value;
}

VkResult work_queue_wait_idle(struct work_queue *queue)
{
    struct threshold all = {&queue->completed_count, queue->submitted_count};
    return work_queue_wait(queue, is_reached, &all, UINT64_MAX);
}

static void run_wait(struct executor *executor, const void *arguments)
{
    if (LIKELY(is_reached(arguments)))
        return;
    struct work_queue *queue = queue_of(executor);
    /* The host may want a query's result from earlier in this list before it signals. */
    check_for_loss(executor);
    work_queue_notify(queue);
    end_turn(queue->siblings);
    uint64_t start = trace_begin();
    for (;;) {
        uint32_t seen = wakeup_count(&queue->siblings->progress);
        if (is_reached(arguments) || queue->stopping || queue->siblings->lost)
            break;
        wait_for_progress(queue, seen, UINT64_MAX);
    }
    trace_end(start, "wait for the host");
    take_turn(queue->siblings);
    check_for_loss(executor);
}

void record_wait(struct command_list *list, const _Atomic uint64_t *counter, uint64_t value)
{
    struct threshold threshold = {counter, value};
    command_list_add(list, run_wait, &threshold, sizeof(threshold));
}

struct signal {
    _Atomic uint64_t *counter;
    uint64_t value;
    bool is_added;
};

static void run_signal(struct executor *executor, const void *arguments)
{
    const struct signal *signal = arguments;
    check_for_loss(executor);
    if (signal->is_added)
        *signal->counter += signal->value;
    else
        *signal->counter = signal->value;
    work_queue_notify(queue_of(executor));
}

void record_signal(struct command_list *list, _Atomic uint64_t *counter, uint64_t value)
{
    struct signal signal = {counter, value};
    command_list_add(list, run_signal, &signal, sizeof(signal));
}

void record_addition(struct command_list *list, _Atomic uint64_t *counter, int64_t change)
{
    struct signal signal = {counter, (uint64_t)change, .is_added = true};
    command_list_add(list, run_signal, &signal, sizeof(signal));
}

struct callback {
    queue_callback *run;
    const void *arguments;
};

static void run_callback(struct executor *executor, const void *arguments)
{
    const struct callback *callback = arguments;
    callback->run(callback->arguments, executor->lost ? NULL : executor->pool);
}

void record_callback(struct command_list *list, queue_callback *run, const void *arguments)
{
    struct callback callback = {run, arguments};
    command_list_add(list, run_callback, &callback, sizeof(callback));
}

struct attempt {
    queue_attempt *run;
    const void *arguments;
};

static void run_attempt(struct executor *executor, const void *arguments)
{
    const struct attempt *attempt = arguments;
    if (!executor->lost && !attempt->run(attempt->arguments))
        executor->lost = true;
}

void record_attempt(struct command_list *list, queue_attempt *run, const void *arguments,
                    size_t bytes)
{
    struct attempt attempt = {run, command_list_copy(list, arguments, bytes)};
    command_list_add(list, run_attempt, &attempt, sizeof(attempt));
}
