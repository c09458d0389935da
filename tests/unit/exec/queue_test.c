/* The work queue and queries, over a renderer that holds callbacks back until a scope ends. */
#include <stdatomic.h>

#include "exec/executor.h"
#include "scoria/exec/query.h"
#include "scoria/exec/sync_commands.h"
#include "scoria/exec/work_queue.h"
#include "scoria/util/cpu.h"
#include "unit.h"

#define FOREVER UINT64_MAX
#define MILLISECOND 1000000

typedef void (*command_function)(struct executor *executor, const void *arguments);

struct renderer {
    struct executor *executor;
    bool in_scope;
    uint32_t view_mask;
    uint32_t held_count;
    struct {
        command_function run;
        const void *arguments;
    } held[8];
    struct active_counters counters; /* as of the last notice */
};

struct shader_thread {
    bool has_failed;
};

static struct renderer the_renderer;
static struct shader_thread the_thread;
static int live_shader_threads, shader_thread_limit;
static struct work_queue *queue;

struct shader_thread *shader_thread_create(struct jit *jit)
{
    (void)jit;
    if (live_shader_threads == shader_thread_limit)
        return NULL;
    live_shader_threads++;
    the_thread.has_failed = false;
    return &the_thread;
}

bool shader_thread_has_failed(const struct shader_thread *thread)
{
    return thread->has_failed;
}

void shader_thread_destroy(struct shader_thread *thread)
{
    (void)thread;
    live_shader_threads--;
}

struct renderer *renderer_create(struct executor *executor)
{
    the_renderer = (struct renderer){executor};
    return &the_renderer;
}

void renderer_destroy(struct renderer *renderer)
{
    renderer->executor = NULL;
}

void renderer_counters_changed(struct renderer *renderer)
{
    renderer->counters = renderer->executor->counters;
}

void renderer_after_draws(struct renderer *renderer, command_function run, const void *arguments)
{
    if (!renderer->in_scope) {
        run(renderer->executor, arguments);
        return;
    }
    renderer->held[renderer->held_count].run = run;
    renderer->held[renderer->held_count++].arguments = arguments;
}

uint32_t renderer_view_mask(const struct renderer *renderer)
{
    return renderer->view_mask;
}

static void begin_scope(struct executor *executor, const void *view_mask)
{
    executor->renderer->in_scope = true;
    executor->renderer->view_mask = *(const uint32_t *)view_mask;
}

static void end_scope(struct executor *executor, const void *arguments)
{
    (void)arguments;
    struct renderer *renderer = executor->renderer;
    for (uint32_t i = 0; i < renderer->held_count; i++)
        renderer->held[i].run(executor, renderer->held[i].arguments);
    *renderer = (struct renderer){executor, .counters = renderer->counters};
}

/* Counter c counts 100 + c. */
static void draw(struct executor *executor, const void *arguments)
{
    (void)arguments;
    for (uint32_t c = 0; c < COUNTER_COUNT && !executor->condition_fails; c++) {
        if (executor->renderer->counters.totals[c])
            *executor->renderer->counters.totals[c] += 100 + c;
    }
}

static void lose_device(struct executor *executor, const void *arguments)
{
    (void)arguments;
    executor->lost = true;
}

static int create_queue(void **state)
{
    (void)state;
    shader_thread_limit = 2;
    queue = work_queue_create(NULL, 2);
    return queue == NULL;
}

static int destroy_queue(void **state)
{
    (void)state;
    work_queue_destroy(queue);
    return live_shader_threads != 0 || the_renderer.executor != NULL;
}

static bool is_set(const void *counter)
{
    return *(const _Atomic uint64_t *)counter != 0;
}

static void submit(struct command_list *list)
{
    assert_int_equal(work_queue_submit(queue, list), VK_SUCCESS);
}

static void submit_and_wait(struct command_list *list)
{
    submit(list);
    assert_int_equal(work_queue_wait_idle(queue), VK_SUCCESS);
}

static void release(_Atomic uint64_t *gate, uint64_t value)
{
    *gate = value;
    work_queue_notify(queue);
}

static uint32_t next_in_order;

static void count_if_next(struct executor *executor, const void *number)
{
    (void)executor;
    next_in_order += *(const uint32_t *)number == next_in_order;
}

static void test_lists_run_in_order(void **state)
{
    (void)state;
    for (uint32_t i = 0; i < 3000; i++) {
        struct command_list *list = work_queue_new_list(queue);
        command_list_add(list, count_if_next, &i, sizeof(i));
        submit(list);
    }
    assert_int_equal(work_queue_wait_idle(queue), VK_SUCCESS);
    assert_int_equal(next_in_order, 3000);
}

static void test_a_wait_may_come_before_its_signal(void **state)
{
    (void)state;
    _Atomic uint64_t gate = 0;
    _Atomic uint64_t done = 0;
    struct command_list *list = work_queue_new_list(queue);
    record_wait(list, &gate, 5);
    record_signal(list, &done, 7);
    submit(list);
    release(&gate, 4);
    assert_int_equal(work_queue_wait(queue, is_set, &done, 0), VK_TIMEOUT);
    assert_int_equal(work_queue_wait(queue, is_set, &done, 2 * MILLISECOND), VK_TIMEOUT);
    release(&gate, 6);
    assert_int_equal(work_queue_wait(queue, is_set, &done, FOREVER - 1), VK_SUCCESS);
    assert_int_equal(done, 7);
}

static void test_destroying_ends_a_stall(void **state)
{
    (void)state;
    _Atomic uint64_t never = 0;
    _Atomic uint64_t reached = 0;
    struct command_list *list = work_queue_new_list(queue);
    record_wait(list, &never, 1);
    record_store(list, &reached, 1);
    submit(list);
    work_queue_destroy(queue);
    queue = NULL;
    assert_int_equal(reached, 1);
}

static void test_an_incomplete_list_is_refused(void **state)
{
    (void)state;
    _Atomic uint64_t reached = 0;
    struct command_list incomplete = {.out_of_memory = true};
    struct command_list *list = work_queue_new_list(queue);
    record_store(list, &reached, 1);
    record_call(list, &incomplete);
    assert_int_equal(work_queue_submit(queue, list), VK_ERROR_OUT_OF_HOST_MEMORY);
    submit_and_wait(work_queue_new_list(queue));
    assert_int_equal(reached, 0);
}

static void test_a_lost_device_ends_every_wait(void **state)
{
    (void)state;
    _Atomic uint64_t never = 0;
    struct command_list skipped = {0};
    record_store(&skipped, &never, 1);
    struct command_list *list = work_queue_new_list(queue);
    command_list_add(list, lose_device, NULL, 0);
    record_call(list, &skipped);
    record_wait(list, &never, 1);
    submit(list);
    assert_int_equal(work_queue_wait(queue, is_set, &never, FOREVER), VK_ERROR_DEVICE_LOST);
    assert_int_equal(work_queue_wait_idle(queue), VK_ERROR_DEVICE_LOST);
    assert_int_equal(work_queue_status(queue), VK_ERROR_DEVICE_LOST);
    assert_int_equal(work_queue_submit(queue, work_queue_new_list(queue)), VK_ERROR_DEVICE_LOST);
    assert_int_equal(never, 0);
    command_list_finish(&skipped);
}

static void test_a_failed_shader_loses_the_device(void **state)
{
    (void)state;
    _Atomic uint64_t fence = 0;
    the_thread.has_failed = true;
    struct command_list *list = work_queue_new_list(queue);
    record_signal(list, &fence, 1);
    submit(list);
    assert_int_equal(work_queue_wait(queue, is_set, &fence, FOREVER), VK_ERROR_DEVICE_LOST);
}

static void test_a_half_built_queue_is_released(void **state)
{
    (void)state;
    shader_thread_limit = 3;
    assert_null(work_queue_create(NULL, 2));
    assert_int_equal(live_shader_threads, 2);
}

static void assert_results(const struct query_range *range, const uint64_t *expected,
                           size_t words_each)
{
    uint64_t results[16] = {0};
    struct query_output output = {(uint8_t *)results, words_each * sizeof(uint64_t),
                                  VK_QUERY_RESULT_64_BIT | VK_QUERY_RESULT_WITH_AVAILABILITY_BIT};
    query_range_read(range, &output);
    assert_memory_equal(results, expected, range->count * output.stride_bytes);
}

static void test_queries_take_their_own_counters(void **state)
{
    (void)state;
    _Atomic uint64_t words[4][4] = {0};
    const struct query_range ranges[] = {
        {words[0], 1, VK_QUERY_TYPE_OCCLUSION},
        {words[1], 1, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT},
        {words[2], 1, VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT},
        {words[3], 1, VK_QUERY_TYPE_PIPELINE_STATISTICS,
         VK_QUERY_PIPELINE_STATISTIC_INPUT_ASSEMBLY_PRIMITIVES_BIT |
             VK_QUERY_PIPELINE_STATISTIC_COMPUTE_SHADER_INVOCATIONS_BIT},
    };
    struct command_list *list = work_queue_new_list(queue);
    command_list_add(list, draw, NULL, 0);
    for (uint32_t i = 0; i < 4; i++)
        record_begin_query(list, ranges[i], i % 3);
    command_list_add(list, draw, NULL, 0);
    for (uint32_t i = 0; i < 4; i++)
        record_end_query(list, ranges[i], i % 3);
    command_list_add(list, draw, NULL, 0);
    submit_and_wait(list);

    assert_results(&ranges[0], (uint64_t[]){100 + COUNTER_SAMPLES_PASSED, 1}, 2);
    assert_results(&ranges[1], (uint64_t[]){101 + COUNTER_PRIMITIVES_GENERATED, 1}, 2);
    assert_results(&ranges[2],
                   (uint64_t[]){102 + COUNTER_FEEDBACK_WRITTEN, 102 + COUNTER_FEEDBACK_NEEDED, 1},
                   3);
    assert_results(
        &ranges[3],
        (uint64_t[]){100 + COUNTER_INPUT_PRIMITIVES, 100 + COUNTER_COMPUTE_INVOCATIONS, 1}, 3);
}

static void test_a_query_waits_for_its_draws_and_covers_each_view(void **state)
{
    (void)state;
    _Atomic uint64_t words[8] = {0};
    _Atomic uint64_t gate = 0;
    _Atomic uint64_t stalled = 0;
    struct query_range range = {words, 4, VK_QUERY_TYPE_OCCLUSION};
    struct command_list *list = work_queue_new_list(queue);
    command_list_add(list, begin_scope, &(uint32_t){0x15}, sizeof(uint32_t));
    record_begin_query(list, range, 0);
    command_list_add(list, draw, NULL, 0);
    record_end_query(list, range, 0);
    record_store(list, &stalled, 1);
    record_wait(list, &gate, 1);
    command_list_add(list, end_scope, NULL, 0);
    submit(list);

    assert_int_equal(work_queue_wait(queue, is_set, &stalled, FOREVER), VK_SUCCESS);
    struct query_range first = query_subrange(&range, 0, 1);
    assert_false(query_range_is_available(&first));
    release(&gate, 1);
    assert_int_equal(work_queue_wait_idle(queue), VK_SUCCESS);
    assert_results(&range, (uint64_t[]){100 + COUNTER_SAMPLES_PASSED, 1, 0, 1, 0, 1, 0, 0}, 2);
}

static void test_results_follow_their_flags(void **state)
{
    (void)state;
    _Atomic uint64_t words[] = {1, 0x100000007, 0, 3};
    struct query_range range = {words, 2, VK_QUERY_TYPE_OCCLUSION};
    uint32_t results[4][4];
    memset(results, 0xff, sizeof(results));
    const VkQueryResultFlags flags[] = {0, VK_QUERY_RESULT_PARTIAL_BIT,
                                        VK_QUERY_RESULT_WITH_AVAILABILITY_BIT,
                                        VK_QUERY_RESULT_PARTIAL_BIT};
    struct command_list *list = work_queue_new_list(queue);
    for (uint32_t i = 0; i < 4; i++) {
        if (i == 3)
            record_reset_queries(list, query_subrange(&range, 1, 99));
        record_copy_query_results(list, range,
                                  (struct query_output){(uint8_t *)results[i], 8, flags[i]});
    }
    submit_and_wait(list);
    const uint32_t expected[4][4] = {
        {7, ~0U, ~0U, ~0U}, {7, ~0U, 3, ~0U}, {7, 1, ~0U, 0}, {7, ~0U, 0, ~0U}};
    assert_memory_equal(results, expected, sizeof(expected));
}

static void test_timestamps_are_on_the_host_clock(void **state)
{
    (void)state;
    _Atomic uint64_t words[4] = {0};
    struct query_range range = {words, 2, VK_QUERY_TYPE_TIMESTAMP};
    uint64_t before = clock_nanoseconds();
    struct command_list *list = work_queue_new_list(queue);
    record_timestamp(list, range);
    record_timestamp(list, query_subrange(&range, 1, 1));
    submit_and_wait(list);
    uint64_t times[2];
    assert_true(query_range_read(
        &range, &(struct query_output){(uint8_t *)times, 8, VK_QUERY_RESULT_64_BIT}));
    assert_in_range(times[0], before, times[1]);
    assert_in_range(times[1], times[0], clock_nanoseconds());
}

static void test_conditions_read_their_predicate(void **state)
{
    (void)state;
    static const uint32_t predicates[] = {0, 256};
    _Atomic uint64_t words[8] = {0};
    struct query_range range = {words, 4, VK_QUERY_TYPE_OCCLUSION};
    struct command_list *list = work_queue_new_list(queue);
    for (uint32_t i = 0; i < 4; i++) {
        record_begin_query(list, query_subrange(&range, i, 1), 0);
        record_begin_condition(list, &predicates[i % 2], i >= 2);
        command_list_add(list, draw, NULL, 0);
        record_end_condition(list);
        command_list_add(list, draw, NULL, 0);
        record_end_query(list, query_subrange(&range, i, 1), 0);
    }
    submit_and_wait(list);
    uint64_t once = 100 + COUNTER_SAMPLES_PASSED;
    assert_results(&range, (uint64_t[]){once, 1, 2 * once, 1, 2 * once, 1, once, 1}, 2);
}

#define QUEUE_TEST(test) cmocka_unit_test_setup_teardown(test, create_queue, destroy_queue)

int main(void)
{
    const struct CMUnitTest tests[] = {
        QUEUE_TEST(test_lists_run_in_order),
        QUEUE_TEST(test_a_wait_may_come_before_its_signal),
        QUEUE_TEST(test_destroying_ends_a_stall),
        QUEUE_TEST(test_an_incomplete_list_is_refused),
        QUEUE_TEST(test_a_lost_device_ends_every_wait),
        QUEUE_TEST(test_a_failed_shader_loses_the_device),
        QUEUE_TEST(test_a_half_built_queue_is_released),
        QUEUE_TEST(test_queries_take_their_own_counters),
        QUEUE_TEST(test_a_query_waits_for_its_draws_and_covers_each_view),
        QUEUE_TEST(test_results_follow_their_flags),
        QUEUE_TEST(test_timestamps_are_on_the_host_clock),
        QUEUE_TEST(test_conditions_read_their_predicate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
