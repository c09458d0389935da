/* The fixed-function tessellator: from a patch's levels to points of its domain, and primitives. */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/abi/shader_calls.h"

#define MAX_PATTERN_VERTICES ((MAX_TESSELLATION_LEVEL + 1) * (MAX_TESSELLATION_LEVEL + 1))

struct tess_pattern {
    uint32_t vertex_count, primitive_count;
    /* Multiples of 2^-16, so that 1 - u - v is exact. Each may be read 16 entries past its end. */
    const float *u, *v;
    /* `tess_primitive_vertices` for each primitive. May be read 64 entries past its end. */
    const uint16_t *indices;
};

/* Keeps recent patterns, up to a fixed size. Each worker has its own. */
struct tessellator;

/* NULL if memory runs out. Nothing is allocated afterwards. */
struct tessellator *tessellator_create(void);
void tessellator_destroy(struct tessellator *tessellator);

/* Valid until the next call. A discarded patch has no vertices and no primitives. */
struct tess_pattern tessellate(struct tessellator *tessellator, struct tessellation_modes modes,
                               VkTessellationDomainOrigin origin, const struct patch_header *patch);
