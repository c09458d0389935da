/* Which images can be partly resident. */
#pragma once

#include "scoria/format/format.h"

/* Apart from its samples, of which it has one. */
bool image_can_be_paged(VkFormat format, VkImageType type, VkImageTiling tiling);
