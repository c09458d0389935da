/* Cutting a transfer into horizontal bands. */
#include "exec/transfer/bands.h"

#include "scoria/util/trace.h"

struct bands {
    const struct banded_work *work;
    VkRect2D first; /* before it is cut to the area */
    uint32_t per_slice;
};

static void run_band(void *context, uint32_t index, uint32_t worker)
{
    (void)worker;
    const struct bands *bands = context;
    const struct banded_work *work = bands->work;
    VkRect2D band = bands->first;
    band.offset.y += index % bands->per_slice * band.extent.height;

    uint64_t start = trace_begin();
    work->run(work->context, index / bands->per_slice, rectangle_intersection(band, work->area));
    trace_end(start, work->name);
}

void run_in_bands(struct pool *pool, const struct banded_work *work)
{
    VkRect2D area = work->area;
    uint64_t row_cost_bytes = (uint64_t)area.extent.width * work->texel_cost_bytes;
    if (!row_cost_bytes || !area.extent.height)
        return;

    uint32_t rows_above = (uint32_t)area.offset.y % BLOCK_SIZE;
    uint32_t band_rows = align_up(divide_up(PIECE_BYTES, row_cost_bytes), BLOCK_SIZE);
    struct bands bands = {
        .work = work,
        .first = {{area.offset.x, area.offset.y - rows_above}, {area.extent.width, band_rows}},
        .per_slice = divide_up(rows_above + area.extent.height, band_rows),
    };
    uint32_t count = bands.per_slice * work->slices;
    if (pool && row_cost_bytes * area.extent.height * work->slices >= 2 * PIECE_BYTES) {
        pool_for(pool, count, run_band, &bands);
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        run_band(&bands, i, 0);
}
