/* Averaging and filtering of 8-bit UNORM channels where they lie, without unpacking them. */
#pragma once

#include "scoria/isa.h"

/* Averages `bytes`, a multiple of 16, over 2, 4 or 8 samples. */
DECLARE_FOR_EACH_ISA(void, average_bytes, uint8_t *output, const uint8_t *input, size_t bytes,
                     uint32_t samples, size_t sample_pitch);

/*
 * Filters a row of four-byte texels. `corners` are the rows of top-left, top-right, bottom-left and
 * bottom-right texels. `count` is a multiple of LANES.
 */
DECLARE_FOR_EACH_ISA(void, filter_bytes, uint8_t *output, const uint8_t *const corners[4],
                     const float *x_weights, float y_weight, uint32_t count);
