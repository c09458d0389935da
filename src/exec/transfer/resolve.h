/* Combining the samples of a multisampled surface. */
#pragma once

#include "scoria/format/surface.h"

/*
 * Resolves all samples of slice 0 of `source` into slice 0 of `destination`, on the calling thread.
 * The formats are the same, and the source is blocked. Integer colour formats take sample 0 for
 * AVERAGE.
 */
void surface_resolve(const struct surface *destination, VkOffset2D destination_offset,
                     const struct surface *source, VkRect2D source_area,
                     VkResolveModeFlagBits mode);
