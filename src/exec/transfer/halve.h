/* The linear blit that makes a mip level, for texels of four UNORM or sRGB bytes. */
#pragma once

#include "scoria/exec/transfer_commands.h"

bool blit_is_halving(const struct blit *blit);
/* `band` is whole rows of the destination, from the top of a row of blocks on. */
void halve_band(const struct surface *destination, const struct surface *source, VkRect2D band);
