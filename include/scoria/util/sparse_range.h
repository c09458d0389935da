/*
 * A range of addresses whose pages come and go. Reserve it once. Then map pages of shared memory
 * into it, which stay where they were too, or take them out again. Where nothing is mapped, the
 * range reads as zero until it is written, and costs no memory.
 */
#pragma once

#include "scoria/util/base.h"

#define SPARSE_BLOCK_BYTES (UINT64_C(64) << 10)

struct sparse_range {
    uint8_t *address; /* NULL if nothing is reserved */
    uint64_t size_bytes;
};

/* The size is rounded up to whole blocks. False, with `errno` set, if there is no room. */
bool sparse_range_reserve(struct sparse_range *range, uint64_t size_bytes);
/* Accepts a range that was never reserved. */
void sparse_range_release(const struct sparse_range *range);

/*
 * Maps `pages`, which lie in a MAP_SHARED mapping, or nothing if that is NULL. False, with `errno`
 * set, if the process has run out of mappings.
 */
bool sparse_range_map(const struct sparse_range *range, uint64_t offset_bytes, uint64_t size_bytes,
                      uint8_t *pages);
