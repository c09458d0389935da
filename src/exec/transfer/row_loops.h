/* The vector loops of blits and resolves. 8-bit UNORM channels are worked on where they lie. */
#pragma once

#include "scoria/util/isa.h"

/* Averages `bytes`, a multiple of 16, over 2, 4 or 8 samples. */
DECLARE_FOR_EACH_ISA(void, average_bytes, uint8_t *output, const uint8_t *input, size_t bytes,
                     uint32_t samples, size_t sample_pitch);

/*
 * Filters a row of four-byte texels. `corners` are the rows of top-left, top-right, bottom-left and
 * bottom-right texels. `count` is a multiple of LANES.
 */
DECLARE_FOR_EACH_ISA(void, filter_bytes, uint8_t *output, const uint8_t *const corners[4],
                     const float *x_weights, float y_weight, uint32_t count);

/*
 * Moves each of `values` towards `others` by its weight, or if `weights` is NULL by `weight`. A
 * weight of zero leaves even an infinity as it is. `count` is a multiple of LANES.
 */
DECLARE_FOR_EACH_ISA(void, mix_floats, float *values, const float *others, const float *weights,
                     float weight, uint32_t count);
