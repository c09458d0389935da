#include "exec/render/scheduler.h"

#include <stdatomic.h>

#include "exec/render/jobs.h"
#include "exec/render/round.h"
#include "exec/render/segment_heap.h"
#include "scoria/util/settings.h"
#include "scoria/util/trace.h"

/* How far the newest job may run ahead of the oldest. */
#define JOB_WINDOW 1024
#define ROUND_BYTES_PER_WORKER (2U << 20)

struct worker {
    struct tile_worker tiles;
    struct binner binner;
    struct geometry_worker *geometry;
    struct scheduler *scheduler;
    uint32_t index, job_number;
    uint64_t job_bytes;
};

struct job_slot {
    struct segment_queue segments; /* closed, and not yet published */
    bool is_finished;
};

struct scheduler {
    struct executor *executor;
    uint32_t worker_count;
    struct worker *workers;
    const struct pending_work *work;
    /* The queue's thread does the geometry by itself, and calls the others only for rounds. */
    bool shares_only_rounds;

    alignas(CACHE_LINE_BYTES) struct wakeup progress;
    alignas(CACHE_LINE_BYTES) pthread_mutex_t lock; /* for all below */
    uint64_t locked_since;                          /* for the trace */
    struct segment_heap heap;
    struct job_cursor cursor;
    uint32_t oldest_job, next_job;
    struct job_slot slots[JOB_WINDOW];
    struct bin_lists lists;
    struct segment_queue published;
    struct round round;
    bool round_is_running, round_has_work_left;
    uint32_t workers_in_round;
};

static void lock(struct scheduler *scheduler)
{
    pthread_mutex_lock(&scheduler->lock);
    scheduler->locked_since = trace_begin();
}

static void unlock(struct scheduler *scheduler)
{
    trace_end(scheduler->locked_since, "lock");
    pthread_mutex_unlock(&scheduler->lock);
}

static bool jobs_are_finished(const struct scheduler *scheduler)
{
    return job_cursor_is_done(&scheduler->cursor) && scheduler->oldest_job == scheduler->next_job;
}

/* Publishes, in order, all that no unfinished job holds back. */
static void publish(struct scheduler *scheduler)
{
    for (; scheduler->oldest_job != scheduler->next_job; scheduler->oldest_job++) {
        struct job_slot *slot = &scheduler->slots[scheduler->oldest_job % JOB_WINDOW];
        for (struct segment *segment; (segment = segment_queue_pop(&slot->segments));) {
            bin_lists_add(&scheduler->lists, scheduler->heap.memory, segment);
            feedback_place(scheduler->work->feedback, segment);
            segment_queue_push(&scheduler->published, segment);
        }
        if (!slot->is_finished)
            break;
        slot->is_finished = false;
    }
    /* Workers that wait for the last jobs are left in peace: it is a round that they need. */
    if (!job_cursor_is_done(&scheduler->cursor) || scheduler->heap.free_count <= 1)
        wakeup_signal(&scheduler->progress);
}

/*
 * A round is best started while its segments are still in the cache. But it has a price, which they
 * must outweigh: its tiles are fetched and stored, and transient ones have to go to memory after
 * all.
 */
static size_t round_bytes(const struct scheduler *scheduler)
{
    const struct scope *scope = scheduler->work->scope;
    size_t traffic_bytes = 2 * scope->tile_bytes * scheduler->lists.waiting_count;
    return MAX(MAX(traffic_bytes, scope->transient_bytes),
               (size_t)scheduler->worker_count * ROUND_BYTES_PER_WORKER);
}

static bool round_is_due(const struct scheduler *scheduler)
{
    const struct segment_queue *published = &scheduler->published;
    if (jobs_are_finished(scheduler))
        return !scheduler->round.is_last;
    return published->used_bytes >= round_bytes(scheduler) ||
           published->count >= scheduler->heap.segment_count * 7 / 8 ||
           (published->count && scheduler->heap.free_count <= 1);
}

static void end_round(struct scheduler *scheduler)
{
    for (uint32_t i = 0; i < scheduler->round.segment_count; i++)
        segment_heap_give(&scheduler->heap, scheduler->round.segments[i]);
    scheduler->round_is_running = false;
    wakeup_signal(&scheduler->progress);
}

static void start_round(struct scheduler *scheduler)
{
    bin_lists_sort(&scheduler->lists, scheduler->heap.memory, scheduler->published.first);
    round_start(&scheduler->round, &scheduler->lists, &scheduler->published,
                jobs_are_finished(scheduler));
    scheduler->round_is_running = scheduler->round_has_work_left = true;
    wakeup_signal(&scheduler->progress);
}

/* False if memory runs out. */
static bool prepare_worker(struct worker *worker, const struct pending_work *work)
{
    return binner_set_grid(&worker->binner, &work->scope->grid) &&
           tile_worker_prepare(&worker->tiles, work);
}

/* NULL for one that lacks the memory: the others do without it. Worker 0 is ready beforehand. */
static struct worker *arriving_worker(struct scheduler *scheduler, uint32_t index)
{
    struct worker *worker = &scheduler->workers[index];
    return index == 0 || prepare_worker(worker, scheduler->work) ? worker : NULL;
}

static void work_on_round(void *context, uint32_t worker_index)
{
    struct scheduler *scheduler = context;
    struct worker *worker = arriving_worker(scheduler, worker_index);
    if (worker)
        round_work(&scheduler->round, &worker->tiles, worker_index);
}

static bool help_with_round(struct worker *worker)
{
    struct scheduler *scheduler = worker->scheduler;
    if (!scheduler->round_is_running && round_is_due(scheduler))
        start_round(scheduler);
    if (!scheduler->round_has_work_left)
        return false;

    scheduler->workers_in_round++;
    unlock(scheduler);
    if (scheduler->shares_only_rounds && round_can_be_shared(&scheduler->round))
        pool_share(scheduler->executor->pool, work_on_round, scheduler);
    else
        round_work(&scheduler->round, &worker->tiles, worker->index);
    lock(scheduler);
    scheduler->round_has_work_left = false;
    if (--scheduler->workers_in_round == 0)
        end_round(scheduler);
    return true;
}
static void wait_for_progress(struct scheduler *scheduler)
{
    uint32_t seen = wakeup_count(&scheduler->progress);
    unlock(scheduler);
    wakeup_wait(&scheduler->progress, seen);
    lock(scheduler);
}

/* Locks the scheduler. `segment` may be NULL. */
static struct job_slot *hand_in(struct worker *worker, struct segment *segment)
{
    struct job_slot *slot = &worker->scheduler->slots[worker->job_number % JOB_WINDOW];
    lock(worker->scheduler);
    if (segment) {
        worker->job_bytes += segment->used_bytes;
        segment_queue_push(&slot->segments, segment);
    }
    return slot;
}

/*
 * Only the oldest job may take the last free segment. Its segments can always be published and
 * drawn, so the heap cannot fill up with work that waits for it.
 */
static struct segment *exchange_segment(struct binner *binner, struct segment *full)
{
    struct worker *worker = CONTAINER_OF(binner, struct worker, binner);
    struct scheduler *scheduler = worker->scheduler;
    hand_in(worker, full);
    if (full) {
        publish(scheduler);
        help_with_round(worker);
    }
    while (scheduler->heap.free_count <= (worker->job_number != scheduler->oldest_job)) {
        if (!help_with_round(worker))
            wait_for_progress(scheduler);
    }
    struct segment *empty = segment_heap_take(&scheduler->heap);
    trace_level("free segments", scheduler->heap.free_count);
    unlock(scheduler);
    return empty;
}

/* False if there is none to take now. */
static bool run_next_job(struct worker *worker)
{
    struct scheduler *scheduler = worker->scheduler;
    if (job_cursor_is_done(&scheduler->cursor) ||
        scheduler->next_job - scheduler->oldest_job == JOB_WINDOW)
        return false;
    struct job job;
    job_cursor_next(&scheduler->cursor, &job);
    worker->job_number = scheduler->next_job++;
    worker->job_bytes = 0;
    unlock(scheduler);

    uint64_t start = trace_begin();
    if (!job_run(&job, scheduler->work->draws, worker->geometry, &worker->binner))
        scheduler->executor->lost = true;
    struct segment *segment = binner_close(&worker->binner);
    trace_end(start, "geometry");

    hand_in(worker, segment)->is_finished = true;
    job_cursor_learn(&scheduler->cursor, &job, worker->job_bytes);
    publish(scheduler);
    return true;
}

static void work_until_done(void *context, uint32_t worker_index)
{
    struct scheduler *scheduler = context;
    struct worker *worker = arriving_worker(scheduler, worker_index);
    if (!worker)
        return;

    lock(scheduler);
    for (;;) {
        if (help_with_round(worker) || run_next_job(worker))
            continue;
        if (scheduler->round.is_last)
            break;
        wait_for_progress(scheduler);
    }
    unlock(scheduler);
}

static bool prepare(struct scheduler *scheduler, const struct pending_work *work)
{
    const struct bin_grid *grid = &work->scope->grid;
    return prepare_worker(&scheduler->workers[0], work) &&
           bin_lists_set_grid(&scheduler->lists, grid, scheduler->heap.segment_count) &&
           round_prepare(&scheduler->round, work);
}

void scheduler_run(struct scheduler *scheduler, const struct pending_work *work)
{
    if (!prepare(scheduler, work)) {
        scheduler->executor->lost = true;
        return;
    }
    scheduler->work = work;
    job_cursor_start(&scheduler->cursor, work->draws, work->draw_count, work->weight,
                     scheduler->worker_count);
    scheduler->shares_only_rounds = is_one_job(work->weight);
    if (scheduler->shares_only_rounds)
        work_until_done(scheduler, 0);
    else
        pool_share(scheduler->executor->pool, work_until_done, scheduler);
}

static bool init_workers(struct scheduler *scheduler)
{
    enum cpu_isa isa = settings_get()->isa;
    for (uint32_t i = 0; i < scheduler->worker_count; i++) {
        struct worker *worker = &scheduler->workers[i];
        struct shader_thread *thread = scheduler->executor->shader_threads[i];
        worker->scheduler = scheduler;
        worker->index = i;
        worker->binner.heap = scheduler->heap.memory;
        worker->binner.exchange = exchange_segment;
        tile_worker_init(&worker->tiles, scheduler->heap.memory, thread, isa);
        worker->geometry = geometry_worker_create(&worker->binner, thread, isa);
        if (!worker->geometry)
            return false;
    }
    return true;
}

/* The lock is held for a moment at a time, so spinning for it beats sleeping. */
static void init_lock(pthread_mutex_t *lock)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
#if defined(__GLIBC__)
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ADAPTIVE_NP);
#endif
    pthread_mutex_init(lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

struct scheduler *scheduler_create(struct executor *executor)
{
    struct scheduler *scheduler = pages_map(sizeof(*scheduler));
    if (!scheduler)
        return NULL;
    init_lock(&scheduler->lock);
    scheduler->executor = executor;
    scheduler->worker_count = pool_worker_count(executor->pool);
    scheduler->round.worker_count = scheduler->worker_count;
    scheduler->workers = pages_map(scheduler->worker_count * sizeof(struct worker));
    if (!scheduler->workers || !segment_heap_init(&scheduler->heap, scheduler->worker_count) ||
        !init_workers(scheduler)) {
        scheduler_destroy(scheduler);
        return NULL;
    }
    return scheduler;
}

void scheduler_destroy(struct scheduler *scheduler)
{
    if (!scheduler)
        return;
    for (uint32_t i = 0; scheduler->workers && i < scheduler->worker_count; i++) {
        geometry_worker_destroy(scheduler->workers[i].geometry);
        binner_finish(&scheduler->workers[i].binner);
        tile_worker_finish(&scheduler->workers[i].tiles);
    }
    pages_unmap(scheduler->workers, scheduler->worker_count * sizeof(struct worker));
    round_finish(&scheduler->round);
    bin_lists_finish(&scheduler->lists);
    segment_heap_finish(&scheduler->heap);
    pthread_mutex_destroy(&scheduler->lock);
    pages_unmap(scheduler, sizeof(*scheduler));
}
