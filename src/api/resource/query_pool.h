/* Query pools. scoria/exec/query.h says how their results are kept. */
#pragma once

#include "scoria/api/device/object.h"
#include "scoria/exec/query.h"

struct query_pool {
    struct object object;
    struct query_range queries;
    _Atomic uint64_t words[];
};

DEFINE_HANDLE_CASTS(query_pool, VkQueryPool)

static inline struct query_range queries_of(VkQueryPool pool, uint32_t first, uint32_t count)
{
    return query_subrange(&query_pool_from_handle(pool)->queries, first, count);
}
