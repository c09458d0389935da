/* An active query's values are the totals that the executor's counters are added to. */
#include <stdatomic.h>

#include "exec/executor.h"
#include "exec/query/results.h"
#include "scoria/util/cpu.h"
#include "scoria/util/sparse_range.h"

static void run_reset(struct executor *executor, const void *arguments)
{
    (void)executor;
    query_range_reset(arguments);
}

void record_reset_queries(struct command_list *list, struct query_range range)
{
    command_list_add(list, run_reset, &range, sizeof(range));
}

struct result_copy {
    struct query_range range;
    struct query_output output;
};

/* VK_QUERY_RESULT_WAIT_BIT has nothing to wait for: every earlier query is complete. */
static void run_copy(struct executor *executor, const void *arguments)
{
    (void)executor;
    const struct result_copy *copy = arguments;
    query_range_read(&copy->range, &copy->output);
    sparse_discard(copy->output.address,
                   copy->range.count * copy->output.stride_bytes + query_range_bytes(&copy->range));
}

void record_copy_query_results(struct command_list *list, struct query_range range,
                               struct query_output output)
{
    struct result_copy copy = {range, output};
    command_list_add(list, run_copy, &copy, sizeof(copy));
}

struct counting_query {
    struct query_range range;
    uint32_t stream;
};

/* The counter behind each of the query's values. Returns how many there are. */
static uint32_t list_counters(const struct counting_query *query, uint32_t counters[COUNTER_COUNT])
{
    uint32_t count = 0;
    switch (query->range.type) {
    case VK_QUERY_TYPE_OCCLUSION:
        counters[count++] = COUNTER_SAMPLES_PASSED;
        break;
    case VK_QUERY_TYPE_PIPELINE_STATISTICS:
        for_each_bit(statistic, query->range.statistics & low_bits(COUNTER_SAMPLES_PASSED))
            counters[count++] = statistic;
        break;
    case VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT:
        counters[count++] = COUNTER_FEEDBACK_WRITTEN + query->stream;
        counters[count++] = COUNTER_FEEDBACK_NEEDED + query->stream;
        break;
    case VK_QUERY_TYPE_MESH_PRIMITIVES_GENERATED_EXT:
        counters[count++] = COUNTER_MESH_PRIMITIVES;
        break;
    case VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT:
        counters[count++] = COUNTER_PRIMITIVES_GENERATED + query->stream;
        break;
    default:
        break;
    }
    return count;
}

/* Points the query's counters at `values`, or at nothing if that is NULL. */
static void direct_counters(struct executor *executor, const struct counting_query *query,
                            _Atomic uint64_t *values)
{
    uint32_t counters[COUNTER_COUNT];
    uint32_t count = list_counters(query, counters);
    for (uint32_t i = 0; i < count; i++)
        executor->counters.totals[counters[i]] = values ? &values[i] : NULL;
    renderer_counters_changed(executor->renderer);
}

static void make_available(const struct query_range *range, uint32_t query)
{
    atomic_store_explicit(&query_words(range, query)[QUERY_AVAILABLE], 1, memory_order_release);
}

/* Under multiview the specification lets the first query hold the result, and the others zero. */
static void complete_further_views(struct executor *executor, const struct query_range *range)
{
    uint32_t views = (uint32_t)__builtin_popcount(renderer_view_mask(executor->renderer));
    for (uint32_t query = 1; query < MIN(views, range->count); query++)
        make_available(range, query);
}

static void run_begin(struct executor *executor, const void *arguments)
{
    const struct counting_query *query = arguments;
    direct_counters(executor, query, query->range.words + QUERY_FIRST_VALUE);
}

static void complete_query(struct executor *executor, const void *arguments)
{
    (void)executor;
    make_available(arguments, 0);
}

static void run_end(struct executor *executor, const void *arguments)
{
    const struct counting_query *query = arguments;
    direct_counters(executor, query, NULL);
    complete_further_views(executor, &query->range);
    renderer_after_draws(executor->renderer, complete_query, &query->range);
}

static void record_counting(struct command_list *list,
                            void (*run)(struct executor *executor, const void *arguments),
                            struct counting_query query)
{
    if (query.range.count && query.stream < MAX_STREAMS)
        command_list_add(list, run, &query, sizeof(query));
}

void record_begin_query(struct command_list *list, struct query_range range, uint32_t stream)
{
    assert(stream < MAX_STREAMS);
    record_counting(list, run_begin, (struct counting_query){range, stream});
}

void record_end_query(struct command_list *list, struct query_range range, uint32_t stream)
{
    record_counting(list, run_end, (struct counting_query){range, stream});
}

static void complete_timestamp(struct executor *executor, const void *arguments)
{
    (void)executor;
    const struct query_range *range = arguments;
    range->words[QUERY_FIRST_VALUE] = clock_nanoseconds();
    make_available(range, 0);
}

/* A timestamp may be taken at any stage later than the one asked for. */
static void run_timestamp(struct executor *executor, const void *arguments)
{
    complete_further_views(executor, arguments);
    renderer_after_draws(executor->renderer, complete_timestamp, arguments);
}

void record_timestamp(struct command_list *list, struct query_range range)
{
    if (range.count)
        command_list_add(list, run_timestamp, &range, sizeof(range));
}
