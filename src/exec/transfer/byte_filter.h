/* Linear filtering of texels of four UNORM bytes, which need no unpacking into values. */
#pragma once

#include "scoria/transfer_commands.h"

/* Texels are filtered this many at a time, so rows have room for a multiple of it. */
#define BYTE_FILTER_TEXELS 4

/* `corners` are rows of top-left, top-right, bottom-left and bottom-right texels. */
void filter_byte_texels(uint8_t *output, const uint8_t *const corners[4], const float *x_weights,
                        float y_weight, uint32_t count);

/* Whether the blit makes a mip level, in which each texel is the average of one quad. */
bool blit_is_halving(const struct blit *blit);
/* `band` is whole rows of the destination, from the top of a row of blocks on. */
void halve_band(const struct surface *destination, const struct surface *source, VkRect2D band);
