/*
 * Memory that workers reuse. A `scratch` is a buffer that grows on demand and never shrinks: call
 * scratch_reserve before each use. A zeroed one is empty.
 */
#pragma once

#include "scoria/util/base.h"

struct scratch {
    uint8_t *data; /* cache-line aligned */
    size_t capacity_bytes;
};

/* Growing loses the contents. False if memory runs out. */
bool scratch_grow(struct scratch *scratch, size_t bytes);
void scratch_finish(struct scratch *scratch);

static inline bool scratch_reserve(struct scratch *scratch, size_t bytes)
{
    return LIKELY(bytes <= scratch->capacity_bytes) || scratch_grow(scratch, bytes);
}

/* Zeroed pages that cost nothing until they are touched. NULL if address space runs out. */
void *pages_map(size_t bytes);
void pages_unmap(void *pages, size_t bytes);

/* Into the second-level cache: CPUs drop prefetches into the first when they come in bursts. */
static ALWAYS_INLINE void prefetch_line(const void *address)
{
    __builtin_prefetch(address, 0, 2);
}

/* For memory that another core has read: a plain prefetch would leave the line shared with it. */
static ALWAYS_INLINE void prefetch_for_writing(const void *address)
{
#if defined(__x86_64__)
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1, 2);
#endif
}
