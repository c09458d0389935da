/* The blit that makes a mip level: each texel is the average of four. */
#pragma once

#include "scoria/transfer_commands.h"

/* Whether `halve_band` can do this linear blit of single slices. */
bool blit_is_halving(const struct blit *blit);
/* `band` is whole rows of the destination, from the top of a row of blocks on. */
void halve_band(const struct surface *destination, const struct surface *source, VkRect2D band);
