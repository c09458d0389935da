/*
 * Image views, buffer views and samplers as compiled code reads them. Each is a key, which sampling
 * code is specialised for, and values that it loads at run time. None needs releasing.
 */
#pragma once

#include "scoria/format/image_layout.h"

#define MAX_TEXEL_BUFFER_ELEMENTS (1 << 27)
#define MAX_SAMPLER_ANISOTROPY 16
#define MAX_SAMPLER_LOD_BIAS 16
#define SUBTEXEL_BITS 8 /* also the precision of the weight between levels */
#define MIN_TEXEL_OFFSET (-32)
#define MAX_TEXEL_OFFSET 31

enum swizzle {
    SWIZZLE_R,
    SWIZZLE_G,
    SWIZZLE_B,
    SWIZZLE_A,
    SWIZZLE_ZERO,
    SWIZZLE_ONE,
};
#define SWIZZLE_BITS 3

union texture_key {
    struct {
        uint64_t format : 8;   /* row of the format table; 0 for a null descriptor */
        uint64_t swizzle : 12; /* four of enum swizzle, R lowest */
        uint64_t blocked : 1;
        uint64_t mipmapped : 1; /* has more than one level */
        uint64_t has_min_lod : 1;
        uint64_t opaque : 1;       /* decoded from a format without alpha, which borders lack too */
        uint64_t holds_blocks : 1; /* an uncompressed view of a compressed image */
        uint64_t is_large : 1;     /* a plane of it is too long for signed 32-bit offsets */
        uint64_t is_sparse : 1;    /* pages may be absent; an image is then stored in pages */
        /* Sampler Y'CbCr conversion. The swizzle is then the conversion's. */
        uint64_t ycbcr : 1;
        uint64_t ycbcr_model : 3; /* VkSamplerYcbcrModelConversion */
        uint64_t narrow_range : 1;
        uint64_t x_chroma_midpoint : 1, y_chroma_midpoint : 1;
        uint64_t linear_chroma : 1;
    };
    uint64_t bits;
};
#define TEXTURE_KEY_BITS 40

#define LEVEL_TABLE_LENGTH 16

/* A 64-bit table in two halves. Only the code for a large texture reads the upper one. */
struct wide_table {
    uint32_t low[LEVEL_TABLE_LENGTH], high[LEVEL_TABLE_LENGTH];
};

/* Tables have an entry for each level of the view, and are one vector long. */
struct texture_plane {
    uint8_t *base; /* of the view's first level and layer */
    uint64_t sample_pitch;
    struct wide_table level_offsets; /* of the view's first layer, from `base` */
    uint32_t row_pitches[LEVEL_TABLE_LENGTH];
    struct wide_table slice_pitches;
    /* For each axis: the last texel's index, and the size as a float. */
    int32_t last_texels[3][LEVEL_TABLE_LENGTH];
    float sizes[3][LEVEL_TABLE_LENGTH];
};

struct texture {
    union texture_key key;
    uint32_t extent[3]; /* of the view's first level; a buffer's width is its element count */
    uint32_t layers, levels, samples;
    float min_lod, max_lod; /* relative to the view's first level */
    /* A subsampled format has two over the same memory: pixels for luma, and blocks for chroma. */
    struct texture_plane planes[MAX_PLANES];
    /* With `key.holds_blocks`: where a shader's writes have to be decoded. */
    const struct image_layout *image;
    uint32_t first_level, first_slice;
};

union sampler_key {
    struct {
        uint32_t mag_linear : 1, min_linear : 1, mip_linear : 1;
        uint32_t address_modes : 9; /* three VkSamplerAddressMode, U lowest */
        uint32_t anisotropic : 1;
        uint32_t compare_op : 3; /* VkCompareOp */
        uint32_t reduction : 2;  /* VkSamplerReductionMode */
        uint32_t unnormalized : 1;
        uint32_t non_seamless : 1;
    };
    uint32_t bits;
};
#define ADDRESS_MODE_BITS 3

struct sampler {
    union sampler_key key;
    float lod_bias;
    float min_lod, max_lod; /* at least zero, below which all levels of detail mean the same */
    float max_anisotropy;
    VkClearColorValue border;
};

/* What a VkSamplerYcbcrConversion holds. */
struct ycbcr_conversion {
    union texture_key key;
};

/* For null descriptors, and for the half of an image descriptor that its type does not have. */
extern const struct texture null_texture;
extern const struct sampler null_sampler;

void ycbcr_conversion_init(struct ycbcr_conversion *conversion,
                           const VkSamplerYcbcrConversionCreateInfo *info);

/*
 * `image` is bound, and outlives the texture. `conversion` is the one chained to `info`, or NULL. A
 * view of both depth and stencil reads depth.
 */
void texture_init_image(struct texture *texture, const struct image_layout *image,
                        const VkImageViewCreateInfo *info,
                        const struct ycbcr_conversion *conversion);
/* Narrows a 3D texture of one level to at most `count` of its slices, from `first` on. */
void texture_keep_slices(struct texture *texture, uint32_t first, uint32_t count);
void texture_init_buffer(struct texture *texture, VkFormat format, uint8_t *address,
                         uint64_t size_bytes);

/* Reads the chain too. A Y'CbCr conversion is ignored: the view has the same one. */
void sampler_init(struct sampler *sampler, const VkSamplerCreateInfo *info);
