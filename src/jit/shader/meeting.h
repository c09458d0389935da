/*
 * Where a subgroup is several vectors, they meet at each operation that spans it. A vector leaves a
 * value in the exchange and returns from its function, as it does at a barrier.
 *
 * Resume points are numbered in program order, and a loop that holds a meeting also ends in one.
 * So the vectors that wait at the lowest point are exactly those that take part in that operation,
 * in that iteration: they go on, and the others wait for them.
 */
#pragma once

#include "scoria/util/settings.h"

#define MAX_SUBGROUP_VECTORS (MAX_SUBGROUP_SIZE / LANES)
/* It is set in the resume points of meetings, and not in those of barriers. */
#define MEETING_BIT 1U

/* One serves a whole workgroup, since each subgroup runs to its next barrier before another starts.
 */
struct subgroup_exchange {
    uint64_t sent[MAX_SUBGROUP_VECTORS][LANES];
    uint64_t received[MAX_SUBGROUP_VECTORS][LANES]; /* zeros from a vector that is absent */
    uint32_t present;                               /* a bit for each vector at the meeting */
};

/* Hands out what was sent to the next meeting, and returns `present`: 0 if no vector waits for one.
 */
uint32_t hold_next_meeting(struct subgroup_exchange *exchange, const uint32_t *resume_points,
                           uint32_t vector_count);
