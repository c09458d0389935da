/*
 * The primitive assembler. Restart indices divide an instance into runs, and primitive i of a run
 * is a pure function of the topology, the run's length and i. So a draw can be cut anywhere: a copy
 * of the assembler carries on from the cut.
 */
#pragma once

#include "scoria/abi/draw.h"

struct assembler {
    VkPrimitiveTopology topology;
    uint32_t corner_count; /* of a primitive, with adjacency */
    uint32_t step;         /* vertices from one primitive to the next */
    bool provoking_last, restarts;
    const uint8_t *indices; /* from the draw's first */
    uint32_t index_bytes;   /* 0 if the draw has no indices */
    uint32_t stored_indices;
    uint32_t vertex_count, instance_count;
    uint32_t index_base; /* added to each index, or to each position if there are none */

    uint32_t instance;
    uint32_t run_start, run_length, run_primitives;
    uint32_t next_in_run;
    uint32_t next_id;
};

/* Consecutive primitives of one run. */
struct primitive_span {
    uint32_t instance; /* from 0 */
    uint32_t run_start, run_length, run_primitives;
    uint32_t first, count;
    uint32_t first_id;
};

/* A span of n primitives has at most n * step + SPAN_EXTRA_VERTICES vertices. */
#define SPAN_EXTRA_VERTICES 7

void assembler_start(struct assembler *assembler, const struct draw_state *state,
                     const struct draw_range *range);

static inline bool assembler_is_done(const struct assembler *assembler)
{
    return assembler->instance == assembler->instance_count;
}

/* The next one to `max_count` primitives. The assembler is not done. */
struct primitive_span assembler_next(struct assembler *assembler, uint32_t max_count);
/* Passes over up to `max_count` primitives, and returns how many there were. */
uint64_t assembler_skip(struct assembler *assembler, uint64_t max_count);

/* Writes the VertexIndex of each vertex that the span uses, and returns their number. */
uint32_t span_vertex_indices(const struct assembler *assembler, const struct primitive_span *span,
                             uint32_t *indices);
/*
 * Given a value for each of those vertices, writes primitive i's to corners[c][first + i]. Corners
 * are in the specification's order, except that a last provoking vertex is rotated to be the last
 * (ignoring adjacency), which keeps the winding.
 */
void span_corners(const struct assembler *assembler, const struct primitive_span *span,
                  const uint32_t *values, uint32_t *const *corners, uint32_t first);
