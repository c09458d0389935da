/* Cutting a transfer into horizontal bands, so that workers can share it. */
#pragma once

#include "scoria/format/surface.h"
#include "scoria/util/pool.h"

/* About ten microseconds of copying: less is not worth handing to another worker. */
#define PIECE_BYTES ((size_t)128 << 10)

struct banded_work {
    const char *name; /* in the trace */
    VkRect2D area;
    uint32_t slices;
    /* What one texel costs, as a number of bytes that take as long to copy. */
    uint32_t texel_cost_bytes;
    void (*run)(const void *context, uint32_t slice, VkRect2D band);
    const void *context;
};

/* Runs each band of each slice once. Bands meet only between rows of blocks. The pool may be NULL.
 */
void run_in_bands(struct pool *pool, const struct banded_work *work);

static inline VkRect2D surface_area(const struct surface *surface)
{
    return (VkRect2D){.extent = {surface->width, surface->height}};
}
