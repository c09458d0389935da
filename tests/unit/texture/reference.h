/* The specification's sampling formulas for one point of a 1D, 2D or 3D image, in doubles. */
#pragma once

#include "fixture.h"

struct reference_sample {
    const struct test_image *image;
    const VkSamplerCreateInfo *sampler; /* its border is opaque white */
    VkSamplerReductionMode reduction;
    uint32_t axes;
    double coords[3];
    int32_t offsets[3];
    uint32_t layer;
    double lod; /* lambda_base */
    /* Set when the point is so near a step that rounding may decide the result. */
    bool is_ambiguous;
};

void reference_sample(struct reference_sample *sample, double result[4]);
