/* What span_corners does, a vector at a time, for the lists of triangles that most draws are. */
#pragma once

#include "scoria/raster/raster.h"
#include "scoria/util/isa.h"

/*
 * `values` has one for each corner of `count` primitives. Writes the corners of some leading
 * primitives after the end of `list`, and returns their number.
 */
DECLARE_FOR_EACH_ISA(uint32_t, split_list_corners, const struct primitive_list *list,
                     const uint32_t *values, uint32_t count);
