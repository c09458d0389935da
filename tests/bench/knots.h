/* The scene that both the drivers and Embree trace: six instances of one mesh, which fill the view.
 */
#pragma once

#include "mesh.h"

#define KNOT_COUNT 6
#define KNOT_COLUMNS 900
#define KNOT_ROWS 100

VkTransformMatrixKHR transform_of(struct matrix matrix);
VkTransformMatrixKHR knot_transform(uint32_t index);
