/* Arenas, hash maps, the worker pool, settings, the floating-point mode and the trace. */
#include <fenv.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "scoria/util/affinity.h"
#include "scoria/util/arena.h"
#include "scoria/util/cgroup.h"
#include "scoria/util/dealer.h"
#include "scoria/util/failure.h"
#include "scoria/util/hash_map.h"
#include "scoria/util/pool.h"
#include "scoria/util/settings.h"
#include "scoria/util/trace.h"
#include "unit.h"

static void test_bit_helpers(void **state)
{
    (void)state;
    assert_int_equal(align_up(65, 64), 128);
    assert_int_equal(align_up(64, 64), 64);
    assert_int_equal(divide_up(10, 3), 4);
    assert_int_equal(low_bits(0), 0);
    assert_int_equal(low_bits(32), UINT32_MAX);
    uint64_t visited = 0;
    for_each_bit(bit, UINT64_C(1) << 63 | 0x21)
        visited = visited * 100 + bit + 1;
    assert_int_equal(visited, 10664);
}

static void test_arena_allocations_are_aligned_zeroed_and_apart(void **state)
{
    (void)state;
    enum {
        COUNT = 300
    };
    uint64_t seed = 1;
    struct arena arena = {0};
    for (uint32_t round = 0; round < 4; round++) {
        uint8_t *blocks[COUNT];
        size_t sizes[COUNT];
        for (uint32_t i = 0; i < COUNT; i++) {
            size_t alignment = (size_t)1 << random_below(&seed, 7);
            sizes[i] = random_below(&seed, i % 50 ? 200 : 100000);
            blocks[i] = arena_alloc(&arena, sizes[i], alignment);
            assert_non_null(blocks[i]);
            assert_int_equal((uintptr_t)blocks[i] % alignment, 0);
            for (size_t j = 0; j < sizes[i]; j++)
                assert_int_equal(blocks[i][j], 0);
            memset(blocks[i], (int)(i % 255 + 1), sizes[i]);
        }
        for (uint32_t i = 0; i < COUNT; i++) {
            for (size_t j = 0; j < sizes[i]; j++)
                assert_int_equal(blocks[i][j], i % 255 + 1);
        }
        arena_reset(&arena);
    }
    arena_finish(&arena);
}

static void test_arena_reuses_its_memory(void **state)
{
    (void)state;
    struct arena arena = {0};
    char *first = arena_copy(&arena, "text", 5);
    assert_string_equal(first, "text");
    arena_reset(&arena);
    assert_ptr_equal(arena_reserve(&arena, 8, 16), first);
    arena_finish(&arena);
}

static void test_arena_reports_exhaustion(void **state)
{
    (void)state;
    static struct failure failure;
    static struct arena arena;
    assert_null(arena_alloc(&arena, SIZE_MAX - 8, 8));
    arena.on_failure = &failure;
    if (!setjmp(failure.exit)) {
        arena_reserve(&arena, SIZE_MAX - 8, 8);
        fail();
    }
    assert_int_equal(failure.result, VK_ERROR_OUT_OF_HOST_MEMORY);
    assert_string_equal(failure.message, "out of memory");
    arena_finish(&arena);
}

static void mark_absent(void *present)
{
    *(bool *)present = false;
}

static void test_hash_map_agrees_with_an_array(void **state)
{
    (void)state;
    enum {
        KEYS = 500
    };
    uint32_t keys[KEYS];
    bool present[KEYS] = {0};
    uint64_t seed = 2;
    struct hash_map map = {0};
    for (uint32_t step = 0; step < 20000; step++) {
        uint32_t key = random_below(&seed, KEYS);
        assert_ptr_equal(hash_map_find(&map, &key, sizeof(key)),
                         present[key] ? &present[key] : NULL);
        keys[key] = key;
        bool wanted = random_below(&seed, 3);
        if (!wanted)
            hash_map_remove(&map, &key, sizeof(key));
        else if (!present[key])
            assert_true(hash_map_insert(&map, &keys[key], sizeof(key), &present[key]));
        present[key] = wanted;
    }
    hash_map_finish(&map, mark_absent);
    assert_null(memchr(present, true, sizeof(present)));
}

#define WORKERS 4

struct visits {
    _Atomic uint32_t counts[200];
    _Atomic bool busy[WORKERS];
    _Atomic bool worker_was_shared;
};

static void visit(void *context, uint32_t index, uint32_t worker)
{
    struct visits *visits = context;
    if (worker >= WORKERS || atomic_exchange(&visits->busy[worker], true)) {
        visits->worker_was_shared = true;
        return;
    }
    visits->counts[index]++;
    visits->busy[worker] = false;
}

static void test_pool_runs_each_item_once(void **state)
{
    (void)state;
    for (uint32_t workers = 1; workers <= WORKERS; workers += 3) {
        struct pool *pool = pool_create(workers);
        assert_int_equal(pool_worker_count(pool), workers);
        for (uint32_t count = 0; count <= 200; count++) {
            struct visits visits = {0};
            pool_for(pool, count, visit, &visits);
            assert_false(visits.worker_was_shared);
            for (uint32_t i = 0; i < 200; i++)
                assert_int_equal(visits.counts[i], i < count);
        }
        pool_destroy(pool);
    }
}

static void test_a_worker_takes_its_own_hand_and_then_from_the_ends_of_others(void **state)
{
    (void)state;
    struct dealer dealer;
    dealer_start(&dealer, 7, 3);
    static const uint32_t expected[] = {2, 3, 6, 5, 4, 1, 0};
    uint32_t item;
    for (size_t i = 0; i < ARRAY_LENGTH(expected); i++) {
        assert_true(dealer_take(&dealer, 1, &item));
        assert_int_equal(item, expected[i]);
    }
    assert_false(dealer_take(&dealer, 0, &item));

    dealer_start(&dealer, UINT32_MAX, 4 * MAX_HANDS);
    assert_true(dealer_take(&dealer, MAX_HANDS + MAX_HANDS / 2, &item));
    assert_int_equal(item, UINT32_MAX / 2);
}

struct meeting {
    struct wakeup arrival;
    _Atomic uint32_t arrived; /* a bit for each worker */
};

static void meet(void *context, uint32_t worker)
{
    struct meeting *meeting = context;
    meeting->arrived |= 1U << worker;
    wakeup_signal(&meeting->arrival);
    for (;;) {
        uint32_t seen = wakeup_count(&meeting->arrival);
        if (meeting->arrived == low_bits(WORKERS))
            return;
        wakeup_wait(&meeting->arrival, seen);
    }
}

static void test_every_worker_joins_work_that_lasts(void **state)
{
    (void)state;
    struct pool *pool = pool_create(WORKERS);
    struct meeting meeting = {0};
    pool_share(pool, meet, &meeting);
    assert_int_equal(meeting.arrived, low_bits(WORKERS));
    pool_destroy(pool);
}

static void test_a_wait_ends_at_its_deadline_or_signal(void **state)
{
    (void)state;
    struct wakeup wakeup = {0};
    uint32_t seen = wakeup_count(&wakeup);
    uint64_t deadline = clock_nanoseconds() + 2000000;
    assert_false(wakeup_wait_until(&wakeup, seen, deadline));
    assert_true(clock_nanoseconds() >= deadline);
    wakeup_signal(&wakeup);
    assert_true(wakeup_wait_until(&wakeup, seen, 0));
}

/* Rounding upward makes this sum greater than one. */
static bool rounds_upward(void)
{
    volatile float tiny = 0x1p-30F;
    volatile float sum = 1 + tiny;
    return sum > 1;
}

struct thread_report {
    bool rounds_upward;
    sigset_t blocked;
};

static void report_thread(void *context)
{
    struct thread_report *report = context;
    report->rounds_upward = rounds_upward();
    pthread_sigmask(SIG_SETMASK, NULL, &report->blocked);
}

static void test_threads_ignore_the_hosts_rounding_and_signals(void **state)
{
    (void)state;
    fesetround(FE_UPWARD);
    struct thread_report report;
    pthread_t thread;
    assert_true(thread_start(&thread, "test", report_thread, &report));
    pthread_join(thread, NULL);
    assert_false(report.rounds_upward);
    assert_true(sigismember(&report.blocked, SIGINT));
    assert_false(sigismember(&report.blocked, SIGSEGV));

    uint64_t mode = cpu_enter_float_mode();
    assert_false(rounds_upward());
    cpu_restore_float_mode(mode);
    assert_true(rounds_upward());
    fesetround(FE_TONEAREST);
}

static void test_settings_are_parsed(void **state)
{
    (void)state;
    struct settings settings = settings_parse("7", "sse2", "trace,,ir", "32");
    assert_int_equal(settings.subgroup_size, 32);
    assert_int_equal(settings.worker_count, 7);
    assert_int_equal(settings.isa, CPU_ISA_BASELINE);
    assert_int_equal(settings.debug_switches, 1U << DEBUG_TRACE | 1U << DEBUG_IR);
    assert_int_equal(settings_parse(NULL, "avx512", NULL, NULL).isa, cpu_best_isa());
}

static void test_bad_settings_give_the_defaults(void **state)
{
    (void)state;
    static const char *const values[] = {NULL, "", "0", "-1", "2x", "100000", "tracer"};
    for (size_t i = 0; i < ARRAY_LENGTH(values); i++) {
        struct settings settings = settings_parse(values[i], values[i], values[i], values[i]);
        assert_int_equal(settings.subgroup_size, 16);
        assert_int_equal(settings.worker_count,
                         MIN(MIN(affinity_cpu_count(), cgroup_cpu_count("")), MAX_WORKERS));
        assert_int_equal(settings.isa, cpu_best_isa());
        assert_int_equal(settings.debug_switches, 0);
    }
}

static void test_a_mistyped_setting_lists_the_right_values(void **state)
{
    (void)state;
    char printed[2048] = "";
    FILE *original = stderr;
    stderr = fmemopen(printed, sizeof(printed) - 1, "w");
    settings_parse("many", "avx", "bound", "24");
    fclose(stderr);
    stderr = original;
    static const char *const expected[] = {"from 1 to 256",   "sse4, avx2 or avx512",
                                           "8, 16, 32 or 64", "'bound'",
                                           "  bounds ",       "  trace "};
    for (size_t i = 0; i < ARRAY_LENGTH(expected); i++)
        assert_non_null(strstr(printed, expected[i]));
}

static void test_cgroup_quotas_are_rounded_up_to_whole_cpus(void **state)
{
    (void)state;
    /* The outer group allows 2.5 CPUs, and those inside it have a wider quota or none. */
    assert_int_equal(cgroup_cpu_count(CGROUP_MOCKS "/v2"), 3);
    /* A container, which sees its own group at the top, and a service, whose slice has the quota.
     */
    assert_int_equal(cgroup_cpu_count(CGROUP_MOCKS "/v1"), 1);
    assert_int_equal(cgroup_cpu_count(CGROUP_MOCKS "/v1-service"), 2);
    assert_int_equal(cgroup_cpu_count(CGROUP_MOCKS "/none"), UINT32_MAX);
}

static void test_cgroup_memory_is_the_tightest_limit_less_what_cannot_be_dropped(void **state)
{
    (void)state;
    /* The outer group has the lower limit, and the inner one has less room. */
    assert_int_equal(cgroup_memory_bytes(CGROUP_MOCKS "/v2"), 8000000);
    assert_int_equal(cgroup_available_bytes(CGROUP_MOCKS "/v2"), 9000000 - (7000000 - 1500000));
    assert_int_equal(cgroup_memory_bytes(CGROUP_MOCKS "/v1"), 5000000);
    assert_int_equal(cgroup_available_bytes(CGROUP_MOCKS "/v1"), 5000000 - (4000000 - 300000));
    assert_int_equal(cgroup_available_bytes(CGROUP_MOCKS "/none"), UINT64_MAX);
}

static void add_spans(void *count)
{
    for (uint32_t i = 0; i < *(const uint32_t *)count; i++)
        trace_end(trace_begin(), "step");
}

static uint32_t count_lines_with(const char *path, const char *text)
{
    char line[256];
    uint32_t count = 0;
    FILE *file = fopen(path, "r");
    if (!file)
        return 0;
    while (fgets(line, sizeof(line), file))
        count += strstr(line, text) != NULL;
    fclose(file);
    return count;
}

static void test_the_trace_holds_each_threads_spans(void **state)
{
    (void)state;
    char path[] = "trace-XXXXXX";
    int descriptor = mkstemp(path);
    if (descriptor >= 0)
        close(descriptor);
    uint32_t count = 5000;
    assert_int_equal(trace_begin(), 0);

    trace_open(path);
    pthread_t thread;
    assert_true(thread_start(&thread, "test", add_spans, &count));
    char name[16];
    pthread_getname_np(pthread_self(), name, sizeof(name));
    pthread_setname_np(pthread_self(), "a\"b");
    add_spans(&count);
    pthread_setname_np(pthread_self(), name);
    pthread_join(thread, NULL);
    trace_close();
    add_spans(&count);

    assert_int_equal(count_lines_with(path, "\"name\":\"step\",\"ts\":"), 2 * count);
    assert_int_equal(count_lines_with(path, "thread_name"), 2);
    assert_int_equal(count_lines_with(path, "{\"name\":\"a_b\"}"), 1);
    /* One array, with a comma after all its 2 * count + 3 events but the last. */
    assert_int_equal(count_lines_with(path, "},\n"), 2 * count + 2);
    assert_int_equal(count_lines_with(path, "[") + count_lines_with(path, "]"), 2);
    unlink(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_bit_helpers),
        cmocka_unit_test(test_arena_allocations_are_aligned_zeroed_and_apart),
        cmocka_unit_test(test_arena_reuses_its_memory),
        cmocka_unit_test(test_arena_reports_exhaustion),
        cmocka_unit_test(test_hash_map_agrees_with_an_array),
        cmocka_unit_test(test_pool_runs_each_item_once),
        cmocka_unit_test(test_a_worker_takes_its_own_hand_and_then_from_the_ends_of_others),
        cmocka_unit_test(test_every_worker_joins_work_that_lasts),
        cmocka_unit_test(test_a_wait_ends_at_its_deadline_or_signal),
        cmocka_unit_test(test_threads_ignore_the_hosts_rounding_and_signals),
        cmocka_unit_test(test_settings_are_parsed),
        cmocka_unit_test(test_bad_settings_give_the_defaults),
        cmocka_unit_test(test_a_mistyped_setting_lists_the_right_values),
        cmocka_unit_test(test_cgroup_quotas_are_rounded_up_to_whole_cpus),
        cmocka_unit_test(test_cgroup_memory_is_the_tightest_limit_less_what_cannot_be_dropped),
        cmocka_unit_test(test_the_trace_holds_each_threads_spans),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
