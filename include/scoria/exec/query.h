/*
 * Queries: where their results are kept, and the commands that produce them. The API layer owns the
 * memory of a pool, and describes any part of it as a `query_range`. The query_range_* functions
 * serve the host, and the record_* functions do the same things in queue order.
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/exec/command_list.h"

/* Consecutive queries of one pool. Each is a word that says it is available, then its values. */
struct query_range {
    _Atomic uint64_t *words;
    uint32_t count;
    VkQueryType type;
    VkQueryPipelineStatisticFlags statistics;
};

/* Where results go, and in what form. */
struct query_output {
    uint8_t *address;
    uint64_t stride_bytes;
    VkQueryResultFlags flags;
};

size_t query_range_bytes(const struct query_range *range);
/* Up to `count` queries from `first` on: those past the end of `range` are left out. */
struct query_range query_subrange(const struct query_range *range, uint32_t first, uint32_t count);

void query_range_reset(const struct query_range *range);
bool query_range_is_available(const struct query_range *range);
/* Writes results as vkGetQueryPoolResults does, but never waits. False if some are unavailable. */
bool query_range_read(const struct query_range *range, const struct query_output *output);

void record_reset_queries(struct command_list *list, struct query_range range);
void record_copy_query_results(struct command_list *list, struct query_range range,
                               struct query_output output);

/*
 * These act on the first query of the range. Under multiview they also use one of the following
 * queries for each further view.
 */
void record_begin_query(struct command_list *list, struct query_range range, uint32_t stream);
void record_end_query(struct command_list *list, struct query_range range, uint32_t stream);
void record_timestamp(struct command_list *list, struct query_range range);
