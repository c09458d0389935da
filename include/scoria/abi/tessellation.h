/*
 * The execution modes that drive the tessellator. Either tessellation shader may declare each of
 * them, so zero stands for "not declared" until linking merges the two.
 */
#pragma once

#include "scoria/util/base.h"

enum tess_domain {
    TESS_TRIANGLES = 1,
    TESS_QUADS,
    TESS_ISOLINES,
};

enum tess_spacing {
    TESS_EQUAL = 1,
    TESS_FRACTIONAL_EVEN,
    TESS_FRACTIONAL_ODD,
};

enum tess_winding {
    TESS_CLOCKWISE = 1,
    TESS_COUNTER_CLOCKWISE,
};

struct tessellation_modes {
    uint8_t domain;  /* enum tess_domain */
    uint8_t spacing; /* enum tess_spacing */
    uint8_t winding; /* enum tess_winding */
    bool point_mode;
};

static inline uint32_t tess_primitive_vertices(struct tessellation_modes modes)
{
    if (modes.point_mode)
        return 1;
    return modes.domain == TESS_ISOLINES ? 2 : 3;
}
