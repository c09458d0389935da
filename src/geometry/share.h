/* Finds the distinct vertices among a batch's indices, so that each is shaded once. */
#pragma once

#include "scoria/util/isa.h"

#define SHARE_TABLE_ENTRIES 8192

/* Direct-mapped by an index's low bits. Two indices that collide only cost a second shading. */
struct share_table {
    /* Between calls, each entry holds an index that does not map to it. */
    alignas(CACHE_LINE_BYTES) uint32_t indices[SHARE_TABLE_ENTRIES];
    uint32_t values[SHARE_TABLE_ENTRIES];
};

static inline void share_table_init(struct share_table *table)
{
    for (uint32_t i = 0; i < SHARE_TABLE_ENTRIES; i++)
        table->indices[i] = ~i;
}

/* `vertices` has room for 16 more entries, and `distinct` for twice `count` and 16 more. */
struct share_request {
    uint32_t *vertices; /* indices, which are replaced by the byte offsets of their records */
    uint32_t count;
    uint32_t *distinct;
    uint32_t first_offset, stride_bytes; /* of the distinct vertices' records */
};

/* Returns the number of distinct vertices. */
DECLARE_FOR_EACH_ISA(uint32_t, share_vertices, struct share_table *table,
                     struct share_request request);
