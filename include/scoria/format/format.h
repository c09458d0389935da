/*
 * The one table of formats, and conversion between texels and values. The table is generated from
 * vk.xml, and format_info gives a format's row: its channels, its planes and its features.
 * Transfers convert with the functions here, and the JIT builds its own conversions from the same
 * rows.
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/util/base.h"

#define MAX_PLANES 3

enum format_layout {
    FORMAT_PLAIN,           /* each channel is a run of bits of its own */
    FORMAT_SHARED_EXPONENT, /* E5B9G9R9; the channels are the mantissas */
    FORMAT_SUBSAMPLED,      /* 4:2:2 in one plane: a block is two pixels that share R and B */
    FORMAT_PLANAR,          /* Y'CbCr in several planes, or depth with stencil */
    FORMAT_BC,
    FORMAT_ETC,
    FORMAT_ASTC,
};

enum numeric_format {
    NUMERIC_UNORM,
    NUMERIC_SNORM,
    NUMERIC_USCALED,
    NUMERIC_SSCALED,
    NUMERIC_UINT,
    NUMERIC_SINT,
    NUMERIC_UFLOAT,
    NUMERIC_SFLOAT,
    NUMERIC_SRGB, /* alpha is UNORM */
};

/* Bits `shift` and up of the texel, read as one little-endian number. No bits if absent. */
struct format_channel {
    uint8_t bits, shift;
};

struct format_plane {
    VkFormat format;
    uint8_t width_divisor, height_divisor;
};

struct format_info {
    const char *name; /* without VK_FORMAT_ */
    VkFormat format;
    uint8_t layout;  /* enum format_layout */
    uint8_t numeric; /* enum numeric_format; of the depth, if there is stencil too */
    /* Of a whole block if it has several pixels. 0 for a planar format: ask its planes. */
    uint8_t texel_bytes;
    uint8_t block_width, block_height;
    /* R, G, B, A. Depth or stencil alone is R. A planar or compressed format has only `bits`. */
    struct format_channel channels[4];
    /* The colour aspect, or else depth, stencil or both. Planes have no bits here. */
    VkImageAspectFlags aspects;
    bool needs_ycbcr_conversion;
    /* A format that is not planar is its own only plane. Depth comes before stencil. */
    uint8_t plane_count;
    struct format_plane planes[MAX_PLANES];
    /* Compressed: the format it decodes to, and a compatible format that decodes differently. */
    VkFormat decoded, twin;
    VkFormatFeatureFlags2 linear_features, optimal_features, buffer_features;
};

/* Row 0 is VK_FORMAT_UNDEFINED. There are at most 256 rows. */
extern const struct format_info format_table[];
extern const uint32_t format_count;

/* Row 0, which has no features, for a format that the driver does not know. */
uint32_t format_index(VkFormat format);

static inline const struct format_info *format_info(VkFormat format)
{
    return &format_table[format_index(format)];
}

static inline bool format_is_compressed(const struct format_info *format)
{
    return format->layout >= FORMAT_BC;
}

static inline bool format_is_integer(const struct format_info *format)
{
    return format->numeric == NUMERIC_UINT || format->numeric == NUMERIC_SINT;
}

static inline bool format_is_signed(const struct format_info *format)
{
    return format->numeric == NUMERIC_SNORM || format->numeric == NUMERIC_SSCALED ||
           format->numeric == NUMERIC_SINT || format->numeric == NUMERIC_SFLOAT;
}

static inline enum numeric_format format_channel_numeric(const struct format_info *format,
                                                         uint32_t channel)
{
    return format->numeric == NUMERIC_SRGB && channel == 3 ? NUMERIC_UNORM : format->numeric;
}

/* The plane that holds one aspect. COLOR means plane 0. */
uint32_t format_aspect_plane(const struct format_info *format, VkImageAspectFlags aspect);
/* The format of that plane, or UNDEFINED if the format lacks a DEPTH or STENCIL aspect asked for.
 */
VkFormat format_of_aspect(VkFormat format, VkImageAspectFlags aspect);

/*
 * These take plain and shared-exponent formats. Values are floats (linear, for sRGB), or integers
 * for an integer format; depth and stencil are component 0. Absent channels read as (0, 0, 0, 1).
 * Packing clamps to the format's range. A 64-bit channel is two components, low word first.
 */
void format_unpack_row(const struct format_info *format, const void *texels,
                       VkClearColorValue *values, uint32_t count);
void format_pack_row(const struct format_info *format, const VkClearColorValue *values,
                     void *texels, uint32_t count);
/* `format` is one plane's, and says which member of `value` counts. */
void format_pack_clear(VkFormat format, VkClearValue value, void *texel);

/* The linear value of each 8-bit sRGB code. */
extern const float srgb_to_linear_table[256];
/* The way back: the code at each of SRGB_STEPS equal steps, and the linear value where each ends.
 */
#define SRGB_STEPS 4096
extern const uint8_t srgb_step_codes[SRGB_STEPS + 1];
extern const float srgb_code_ends[256];

/* `linear` is from 0 to 1. A step is narrower than any code, so it spans at most two. */
static inline uint32_t linear_to_srgb_code(float linear)
{
    uint32_t code = srgb_step_codes[(uint32_t)(linear * SRGB_STEPS)];
    return code + (linear >= srgb_code_ends[code]);
}
