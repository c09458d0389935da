/* The primitives of each topology, by the formulas of the specification's "Primitive Topologies".
 * Nothing here is shared with the driver's assembler, which tests hold against it. */
#pragma once

#include "gpu.h"

#define TOPOLOGY_COUNT 10 /* all but patch lists */
#define RESTART UINT32_MAX

struct topology {
    VkPrimitiveTopology id;
    const char *name;
    const char *input; /* a geometry shader's, in GLSL */
    uint32_t size;     /* vertices of a primitive */
    uint32_t corners;  /* those that are not merely adjacent */
};
extern const struct topology topologies[TOPOLOGY_COUNT]; /* indexed by id */

struct primitive {
    uint32_t vertices[6];
    uint32_t corners[3];
    uint32_t provoking[2]; /* indexed by VkProvokingVertexModeEXT */
};

struct primitives {
    struct primitive *items;
    uint32_t count;
};

/* With no `indices`, they count from 0. */
struct primitives topology_assemble(struct gpu *gpu, const struct topology *topology,
                                    const uint32_t *indices, uint32_t count);
