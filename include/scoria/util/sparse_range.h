/*
 * A range of addresses whose pages come and go. Reserve it once. Then map pages of shared memory
 * into it, which stay where they were too, or take them out again.
 *
 * A page that is not mapped is *absent*. It costs no memory, and reads as zero because writers
 * leave it so: they either look the page up first, or call sparse_discard afterwards.
 */
#pragma once

#include "scoria/util/base.h"

#define SPARSE_PAGE_BITS 16
#define SPARSE_PAGE_BYTES (UINT64_C(1) << SPARSE_PAGE_BITS)

struct sparse_range {
    uint8_t *address; /* NULL if nothing is reserved */
    uint64_t size_bytes;
};

/* The size is rounded up to whole pages. False, with `errno` set, if there is no room. */
bool sparse_range_reserve(struct sparse_range *range, uint64_t size_bytes);
/* Accepts a range that was never reserved. */
void sparse_range_release(const struct sparse_range *range);

/*
 * Maps `pages`, which lie in a MAP_SHARED mapping, or nothing if that is NULL. False, with `errno`
 * set, if the process has run out of mappings.
 */
bool sparse_range_map(const struct sparse_range *range, uint64_t offset_bytes, uint64_t size_bytes,
                      uint8_t *pages);

enum page_state {
    PAGE_ORDINARY, /* in no sparse range */
    PAGE_RESIDENT,
    PAGE_ABSENT,
};

/*
 * A byte of enum page_state for each page of the process's addresses, so that a bare pointer is
 * enough to ask. It is NULL until the first range is reserved.
 */
extern uint8_t *_Atomic sparse_page_states;

static inline enum page_state sparse_page_state(const void *address)
{
    const uint8_t *states = sparse_page_states;
    return states ? states[(uintptr_t)address >> SPARSE_PAGE_BITS] : PAGE_ORDINARY;
}

/* Undoes whatever was written to absent pages among these bytes, which may be any memory. */
void sparse_discard(void *address, uint64_t bytes);
