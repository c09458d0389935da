/* Samplers and Y'CbCr conversions. */
#pragma once

#include "scoria/api/device/object.h"
#include "scoria/format/texture.h"

struct sampler_object {
    struct object object;
    struct sampler sampler;
};

DEFINE_HANDLE_CASTS(sampler_object, VkSampler)

struct conversion_object {
    struct object object;
    struct ycbcr_conversion conversion;
};

DEFINE_HANDLE_CASTS(conversion_object, VkSamplerYcbcrConversion)
