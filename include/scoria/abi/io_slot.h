/*
 * Names for the 32-bit words that pass between stages. A shader's inputs and outputs, built in or
 * not, are all slots. The IR loads and stores them by number, an `io_set` says which of them a
 * shader uses, and linking gives each one that is needed a word in a vertex record.
 */
#pragma once

#include "scoria/abi/limits.h"
#include "scoria/util/base.h"

/*
 * A 64-bit value takes two slots, low word first. A 16-bit value is widened: halves to float,
 * integers by their signedness.
 */
enum io_slot {
    /* Location * 4 + Component: vertex attributes, varyings and fragment colours. */
    IO_GENERIC = 0,
    /* The same for variables decorated Patch. */
    IO_PATCH = IO_GENERIC + MAX_VARYING_WORDS,
    IO_TESS_LEVEL_OUTER = IO_PATCH + MAX_VARYING_WORDS,
    IO_TESS_LEVEL_INNER = IO_TESS_LEVEL_OUTER + 4,

    IO_POSITION = IO_TESS_LEVEL_INNER + 2,
    IO_POINT_SIZE = IO_POSITION + 4,
    IO_CLIP_DISTANCE,
    IO_CULL_DISTANCE = IO_CLIP_DISTANCE + MAX_CLIP_DISTANCES,
    /* These four are slots as outputs only. As inputs they are system values. */
    IO_LAYER = IO_CULL_DISTANCE + MAX_CLIP_DISTANCES,
    IO_VIEWPORT_INDEX,
    IO_VIEWPORT_MASK,
    IO_PRIMITIVE_ID,
    /* Added by the driver: how many vertices precede this one in its geometry-shader strip. */
    IO_STRIP_POSITION,

    /* A mesh shader's, for each primitive. */
    IO_PRIMITIVE_INDICES,
    IO_CULL_PRIMITIVE = IO_PRIMITIVE_INDICES + 3,
    /* Of a whole workgroup: the vertices and primitives that it makes, or the size of its launch.
     */
    IO_WORKGROUP_RESULTS,

    /* Inputs of a fragment shader that set-up writes, and no shader. */
    IO_BARYCENTRICS = IO_WORKGROUP_RESULTS + 3,
    IO_LINEAR_BARYCENTRICS = IO_BARYCENTRICS + 3,
    IO_EDGE_PLANES = IO_LINEAR_BARYCENTRICS + 3, /* distances from the edges, for FullyCovered */

    IO_SECOND_COLOR =
        IO_EDGE_PLANES +
        3 * MAX_OWN_EDGES, /* Location * 4 + Component of Index 1, for dual-source blending */
    IO_FRAG_DEPTH = IO_SECOND_COLOR + 4 * MAX_DUAL_SOURCE_ATTACHMENTS,
    IO_STENCIL_REFERENCE,
    IO_SAMPLE_MASK,
    IO_SLOT_COUNT,
};

static inline bool io_slot_is_per_patch(enum io_slot slot)
{
    return slot >= IO_PATCH && slot < IO_POSITION;
}

struct io_set {
    uint64_t bits[(IO_SLOT_COUNT + 63) / 64];
};

static inline void io_set_add(struct io_set *set, enum io_slot slot)
{
    assert(slot < IO_SLOT_COUNT);
    set->bits[slot / 64] |= UINT64_C(1) << (slot % 64);
}

static inline bool io_set_has(const struct io_set *set, enum io_slot slot)
{
    assert(slot < IO_SLOT_COUNT);
    return set->bits[slot / 64] >> (slot % 64) & 1;
}
