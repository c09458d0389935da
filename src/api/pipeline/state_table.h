/*
 * The fields of `struct graphics_state`, cut as finely as pipelines can make them dynamic. One
 * table says where each lies, which library subset gives it and what must be redone if it changes.
 */
#pragma once

#include "scoria/state.h"

/* The parts of a draw's or dispatch's recorded state that are out of date. */
enum dirty_bits {
    DIRTY_DESCRIPTORS = 1 << 0,
    DIRTY_PUSH_CONSTANTS = 1 << 1,
    DIRTY_GEOMETRY_CODE = 1 << 2,
    DIRTY_FRAGMENT_CODE = 1 << 3,
    DIRTY_VERTEX_BUFFERS = 1 << 4,
    DIRTY_INDEX_BUFFER = 1 << 5,
    DIRTY_ASSEMBLY = 1 << 6,
    DIRTY_VIEWPORT = 1 << 7,
    DIRTY_RASTER = 1 << 8,
    DIRTY_FRAGMENT_CONSTANTS = 1 << 9,
    DIRTY_ALL = (1 << 10) - 1,
};
