/*
 * The inline code for fetches whose lanes are expected to walk along rows, as in a compute shader
 * that filters an image. Bounds and addresses are worked out once for each row, not for each lane.
 */
#pragma once

#include "jit/texture/image_code.h"

#define MIN_ROW_LANES 8

struct row_fetch {
    /* The lanes do lie along rows, inside the image. Then even the inactive ones may read. */
    jit_value works;
    uint32_t row_lanes;
    jit_value addresses[LANES / MIN_ROW_LANES];
};

bool can_fetch_rows(const struct image_code *code, const struct image_call *call);
/* Reads no texel, so it is safe whatever the descriptor turns out to be. */
struct row_fetch locate_rows(const struct image_code *code, const struct image_call *call);
void fetch_rows(const struct image_code *code, const struct row_fetch *rows, jit_value results[4]);
