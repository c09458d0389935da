/*
 * The footprints that one sample filters, in each of its levels and for each anisotropic probe.
 *
 * A sample first writes them all down, and then filters them. So no turn of the second loop waits
 * for the arithmetic of its addresses. And the maps of a material, which are sampled at one point
 * and are mostly of one size, share the first loop: a plan has nothing of a texture but its shape.
 */
#pragma once

#include "scoria/format/texture.h"

/* Where a point lies in its level. */
struct footprint_location {
    alignas(CACHE_LINE_BYTES) uint64_t offsets[LANES]; /* 32 bits each, unless the image is large */
    uint32_t indices[2][LANES], fractions[2][LANES];
};

union planned_footprint {
    struct footprint_location location;
    float coords[3][LANES]; /* unless can_locate_early */
};

struct planned_level {
    alignas(CACHE_LINE_BYTES) float weights[LANES];
    float probe_counts[LANES];
    uint32_t footprint_count; /* the most probes of any active lane */
};

#define PLAN_SCALAR_INPUTS 4
#define PLAN_VECTOR_INPUTS 6

struct footprint_plan {
    /* All that it was worked out from. The first scalar is zero if it is not to be shared. */
    uint64_t scalar_inputs[PLAN_SCALAR_INPUTS];
    uint32_t level_bits;
    alignas(CACHE_LINE_BYTES) uint32_t vector_inputs[PLAN_VECTOR_INPUTS][LANES];
    struct planned_level levels[LEVEL_TABLE_LENGTH];
    /* From the lowest level on. Few but the first are ever touched. */
    union planned_footprint footprints[LEVEL_TABLE_LENGTH * MAX_SAMPLER_ANISOTROPY];
};
