/* Resetting and reading query results, for the host and the queue alike. */
#include "exec/query/results.h"

#include <stdatomic.h>

uint32_t query_value_count(const struct query_range *range)
{
    if (range->type == VK_QUERY_TYPE_PIPELINE_STATISTICS)
        return (uint32_t)__builtin_popcount(range->statistics);
    return range->type == VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT ? 2 : 1;
}

static size_t word_count(const struct query_range *range, uint32_t query_count)
{
    return (size_t)query_count * (QUERY_FIRST_VALUE + query_value_count(range));
}

_Atomic uint64_t *query_words(const struct query_range *range, uint32_t query)
{
    return range->words + word_count(range, query);
}

size_t query_range_bytes(const struct query_range *range)
{
    return word_count(range, range->count) * sizeof(uint64_t);
}

struct query_range query_subrange(const struct query_range *range, uint32_t first, uint32_t count)
{
    struct query_range part = *range;
    first = MIN(first, range->count);
    part.words = query_words(range, first);
    part.count = MIN(count, range->count - first);
    return part;
}

void query_range_reset(const struct query_range *range)
{
    size_t count = word_count(range, range->count);
    for (size_t i = 0; i < count; i++)
        atomic_store_explicit(&range->words[i], 0, memory_order_release);
}

bool query_range_is_available(const struct query_range *range)
{
    for (uint32_t query = 0; query < range->count; query++) {
        if (!query_words(range, query)[QUERY_AVAILABLE])
            return false;
    }
    return true;
}

/* A value too large for 32 bits may wrap or saturate. Wrapping keeps differences of timestamps. */
static void write_value(uint8_t *values, uint32_t index, uint64_t value, VkQueryResultFlags flags)
{
    uint32_t narrow = (uint32_t)value;
    if (flags & VK_QUERY_RESULT_64_BIT)
        memcpy(values + index * sizeof(value), &value, sizeof(value));
    else
        memcpy(values + index * sizeof(narrow), &narrow, sizeof(narrow));
}

bool query_range_read(const struct query_range *range, const struct query_output *output)
{
    uint32_t value_count = query_value_count(range);
    bool all_available = true;
    for (uint32_t query = 0; query < range->count; query++) {
        const _Atomic uint64_t *words = query_words(range, query);
        uint8_t *values = output->address + query * output->stride_bytes;
        bool available = words[QUERY_AVAILABLE];
        all_available &= available;
        if (available || output->flags & VK_QUERY_RESULT_PARTIAL_BIT) {
            for (uint32_t i = 0; i < value_count; i++)
                write_value(values, i, words[QUERY_FIRST_VALUE + i], output->flags);
        }
        if (output->flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT)
            write_value(values, value_count, available, output->flags);
    }
    return all_available;
}
