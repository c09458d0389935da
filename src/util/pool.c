#include "scoria/util/pool.h"

#include <limits.h>
#include <linux/futex.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "scoria/util/affinity.h"
#include "scoria/util/cpu.h"
#include "scoria/util/dealer.h"
#include "scoria/util/settings.h"
#include "scoria/util/trace.h"

#define THREAD_STACK_BYTES ((size_t)16 << 20)
#define MAX_LOOP_THREADS 32
/* About what a sleep and a wake-up cost, so spinning at most doubles the price of a wait. */
#define SPIN_NANOSECONDS 50000
/* In `pool.attendance`, beside the number of threads that are inside the shared work. */
#define DOOR_OPEN 0x80000000U

struct pool {
    uint32_t worker_count, started_count;
    _Atomic uint32_t next_worker;
    _Atomic bool stopping;
    void (*work)(void *context, uint32_t worker);
    void *context;
    _Atomic uint32_t attendance;
    struct wakeup work_posted, all_left;
    pthread_t threads[];
};

uint32_t wakeup_count(struct wakeup *wakeup)
{
    return atomic_load(&wakeup->count);
}

static void sleep_on(struct wakeup *wakeup, uint32_t count_seen, uint64_t nanoseconds)
{
    struct timespec timeout = timespec_of(nanoseconds);
    bool endless = nanoseconds > INT64_MAX;
    atomic_fetch_add(&wakeup->sleepers, 1);
    syscall(SYS_futex, &wakeup->count, FUTEX_WAIT_PRIVATE, count_seen, endless ? NULL : &timeout,
            NULL, 0);
    atomic_fetch_sub(&wakeup->sleepers, 1);
}

bool wakeup_wait_until(struct wakeup *wakeup, uint32_t count_seen, uint64_t deadline_nanoseconds)
{
    uint64_t stop_spinning = clock_nanoseconds() + SPIN_NANOSECONDS;
    while (atomic_load(&wakeup->count) == count_seen) {
        uint64_t now = clock_nanoseconds();
        if (now >= deadline_nanoseconds)
            return false;
        if (now < stop_spinning)
            cpu_relax();
        else
            sleep_on(wakeup, count_seen, deadline_nanoseconds - now);
    }
    return true;
}

void wakeup_wait(struct wakeup *wakeup, uint32_t count_seen)
{
    wakeup_wait_until(wakeup, count_seen, UINT64_MAX);
}

void wakeup_signal(struct wakeup *wakeup)
{
    atomic_fetch_add(&wakeup->count, 1);
    if (atomic_load(&wakeup->sleepers))
        syscall(SYS_futex, &wakeup->count, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}

struct thread_entry {
    void (*run)(void *context);
    void *context;
};

static _Thread_local bool is_own_thread;

static void *enter_thread(void *argument)
{
    struct thread_entry entry = *(struct thread_entry *)argument;
    free(argument);
    is_own_thread = true;
    cpu_enter_float_mode();
    entry.run(entry.context);
    return NULL;
}

/* A new thread inherits the signal mask. Faults stay deliverable, for the host's crash handler. */
static void block_asynchronous_signals(sigset_t *previous)
{
    static const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGSYS, SIGTRAP};
    sigset_t blocked;
    sigfillset(&blocked);
    for (size_t i = 0; i < ARRAY_LENGTH(faults); i++)
        sigdelset(&blocked, faults[i]);
    pthread_sigmask(SIG_SETMASK, &blocked, previous);
}

bool thread_start(pthread_t *thread, const char *name, void (*run)(void *context), void *context)
{
    struct thread_entry *entry = malloc(sizeof(*entry));
    pthread_attr_t attributes;
    if (!entry || pthread_attr_init(&attributes)) {
        free(entry);
        return false;
    }
    *entry = (struct thread_entry){run, context};
    pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);

    sigset_t previous;
    block_asynchronous_signals(&previous);
    bool started = pthread_create(thread, &attributes, enter_thread, entry) == 0;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pthread_attr_destroy(&attributes);

    if (!started) {
        free(entry);
        return false;
    }
    pthread_setname_np(*thread, name);
    affinity_widen(*thread);
    return true;
}

bool thread_call(void (*run)(void *context), void *context)
{
    if (is_own_thread) {
        run(context);
        return true;
    }
    pthread_t thread;
    if (!thread_start(&thread, "scoria-compile", run, context))
        return false;
    pthread_join(thread, NULL);
    return true;
}

static bool enter_shared_work(struct pool *pool)
{
    uint32_t attendance = atomic_load(&pool->attendance);
    while (attendance & DOOR_OPEN) {
        if (atomic_compare_exchange_weak(&pool->attendance, &attendance, attendance + 1))
            return true;
    }
    return false;
}

static void run_worker(void *context)
{
    struct pool *pool = context;
    uint32_t worker = atomic_fetch_add(&pool->next_worker, 1);
    for (uint32_t seen = 0;;) {
        wakeup_wait(&pool->work_posted, seen);
        seen = wakeup_count(&pool->work_posted);
        if (atomic_load(&pool->stopping))
            return;
        if (!enter_shared_work(pool))
            continue;
        pool->work(pool->context, worker);
        if (atomic_fetch_sub(&pool->attendance, 1) == 1)
            wakeup_signal(&pool->all_left);
    }
}

struct pool *pool_create(uint32_t worker_count)
{
    assert(worker_count > 0);
    struct pool *pool = calloc(1, sizeof(*pool) + worker_count * sizeof(pthread_t));
    if (!pool)
        return NULL;
    pool->worker_count = worker_count;
    pool->next_worker = 1;
    uint32_t thread_count = debug_is_on(DEBUG_SOLO) ? 0 : worker_count - 1;
    for (; pool->started_count < thread_count; pool->started_count++) {
        if (!thread_start(&pool->threads[pool->started_count], "scoria-worker", run_worker, pool)) {
            pool_destroy(pool);
            return NULL;
        }
    }
    return pool;
}

void pool_destroy(struct pool *pool)
{
    if (!pool)
        return;
    atomic_store(&pool->stopping, true);
    wakeup_signal(&pool->work_posted);
    for (uint32_t i = 0; i < pool->started_count; i++)
        pthread_join(pool->threads[i], NULL);
    free(pool);
}

uint32_t pool_worker_count(const struct pool *pool)
{
    return pool->worker_count;
}

static void wait_until_all_have_left(struct pool *pool)
{
    for (;;) {
        uint32_t seen = wakeup_count(&pool->all_left);
        if (!atomic_load(&pool->attendance))
            return;
        wakeup_wait(&pool->all_left, seen);
    }
}

void pool_share(struct pool *pool, void (*work)(void *context, uint32_t worker), void *context)
{
    uint64_t start = trace_begin();
    pool->work = work;
    pool->context = context;
    atomic_store(&pool->attendance, DOOR_OPEN);
    wakeup_signal(&pool->work_posted);

    work(context, 0);

    atomic_fetch_and(&pool->attendance, ~DOOR_OPEN);
    wait_until_all_have_left(pool);
    trace_end(start, "shared");
}

struct loop {
    void (*item)(void *context, uint32_t index, uint32_t worker);
    void *context;
    struct dealer dealer;
};

static void run_loop(void *context, uint32_t worker)
{
    struct loop *loop = context;
    for (uint32_t index; dealer_take(&loop->dealer, worker, &index);) {
        uint64_t start = trace_begin();
        loop->item(loop->context, index, worker);
        trace_end(start, "item");
    }
}

void pool_for(struct pool *pool, uint32_t count,
              void (*item)(void *context, uint32_t index, uint32_t worker), void *context)
{
    if (count == 1)
        item(context, 0, 0);
    if (count <= 1)
        return;

    struct loop loop = {item, context};
    dealer_start(&loop.dealer, count, pool->worker_count);
    pool_share(pool, run_loop, &loop);
}

struct threaded_loop {
    _Atomic uint32_t next;
    uint32_t count;
    void (*item)(void *context, uint32_t index);
    void *context;
};

static void run_threaded_loop(void *context)
{
    struct threaded_loop *loop = context;
    for (uint32_t i = loop->next++; i < loop->count; i = loop->next++)
        loop->item(loop->context, i);
}

bool threads_for(uint32_t thread_limit, uint32_t count, void (*item)(void *context, uint32_t index),
                 void *context)
{
    struct threaded_loop loop = {.count = count, .item = item, .context = context};
    pthread_t threads[MAX_LOOP_THREADS];
    uint32_t started = 0, wanted = MIN(MIN(thread_limit, count), MAX_LOOP_THREADS);
    while (started < wanted &&
           thread_start(&threads[started], "scoria-compile", run_threaded_loop, &loop))
        started++;
    for (uint32_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    return started > 0 || count == 0;
}
