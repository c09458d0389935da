/* How far two drivers' pictures of a scene are apart. */
#pragma once

#include "support/pixels.h"

/* A pixel is an outlier if a channel differs by more than this, out of 255. */
#define OUTLIER_DIFFERENCE 24

/* Pixels that are background in both pictures do not count, or a sparse picture would be close to
 * an empty one. */
struct difference {
    double mean;          /* of the colour channels, out of 255 */
    double outlier_share; /* from 0 to 1 */
};

struct difference compare_pictures(struct pixels a, struct pixels b, uint32_t background);
