/*
 * A surface is one mip level of one plane of an image, as it lies in memory. It is a small value
 * that owns nothing. Transfers, attachments and presentation all work on surfaces, and use
 * surface_offset to find a texel whichever way they are stored.
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/util/sparse_range.h"

/*
 * Optimal-tiling attachments are stored in blocks of 4x4 texels, so that one shader call touches
 * one run of memory. A block is four 2x2 quads, and both are in reading order:
 *
 *      0  1  4  5
 *      2  3  6  7
 *      8  9 12 13
 *     10 11 14 15
 */
#define BLOCK_SIZE 4
#define BLOCK_TEXELS 16

/*
 * A partly resident image is stored in pages, each of which holds a box of texels in rows. The
 * boxes are Vulkan's standard sparse blocks. In 2D, each is whole tiles of the rasterizer.
 */
struct page_shape {
    uint8_t width_log2, height_log2, depth_log2;
};
#define MAX_PAGED_TEXEL_BYTES 16

static inline struct page_shape page_shape(uint32_t texel_bytes, bool is_3d)
{
    uint32_t bits = SPARSE_PAGE_BITS - __builtin_ctz(texel_bytes);
    if (is_3d)
        return (struct page_shape){(bits + 2) / 3, (bits + 1) / 3, bits / 3};
    return (struct page_shape){(bits + 1) / 2, bits / 2, 0};
}

/* Depth and stencil are always separate planes, and each sample has a slice of its own. */
struct surface {
    uint8_t *base;
    VkFormat format; /* of this plane: X8_D24_UNORM_PACK32 or S8_UINT for D24_UNORM_S8_UINT */
    uint32_t texel_bytes;
    uint32_t width, height; /* in texels; a compressed format's texel is its whole block */
    uint32_t slices;        /* array layers, or the depth of a 3D image */
    uint32_t samples;
    bool blocked;           /* else linear; a blocked surface's memory is padded to whole blocks */
    struct page_shape page; /* zeros unless it is in pages, and then not blocked */
    size_t row_pitch;       /* bytes between rows: of blocks or pages, if it has them */
    size_t slice_pitch;     /* likewise between slices of pages */
    size_t sample_pitch;
};

static inline bool surface_is_paged(const struct surface *surface)
{
    return surface->page.width_log2;
}

/* The byte offset of a texel from the start of its slice. */
static inline size_t surface_offset(const struct surface *surface, uint32_t x, uint32_t y)
{
    if (UNLIKELY(surface_is_paged(surface))) {
        struct page_shape page = surface->page;
        size_t texel =
            (y & low_bits(page.height_log2)) << page.width_log2 | (x & low_bits(page.width_log2));
        return (y >> page.height_log2) * surface->row_pitch +
               (x >> page.width_log2) * SPARSE_PAGE_BYTES + texel * surface->texel_bytes;
    }
    if (!surface->blocked)
        return y * surface->row_pitch + (size_t)x * surface->texel_bytes;
    size_t texel = (x & ~3U) * 4 + (y & 2) * 4 + (x & 2) * 2 + (y & 1) * 2 + (x & 1);
    return y / BLOCK_SIZE * surface->row_pitch + texel * surface->texel_bytes;
}

/* The address of a slice of sample 0. */
static inline uint8_t *surface_slice_base(const struct surface *surface, uint32_t slice)
{
    uint32_t depth_log2 = surface->page.depth_log2;
    if (!depth_log2)
        return surface->base + slice * surface->slice_pitch;
    /* Pages are aligned, so the base tells how deep into its page the surface starts. */
    size_t skipped = (uintptr_t)surface->base % SPARSE_PAGE_BYTES;
    size_t bytes = skipped + slice * (SPARSE_PAGE_BYTES >> depth_log2);
    return surface->base - skipped + bytes / SPARSE_PAGE_BYTES * surface->slice_pitch +
           bytes % SPARSE_PAGE_BYTES;
}

/* A surface of one slice and one sample, out of `surface`. */
static inline struct surface surface_slice(const struct surface *surface, uint32_t slice,
                                           uint32_t sample)
{
    assert(sample < surface->samples);
    struct surface result = *surface;
    result.base = surface_slice_base(surface, slice) + sample * surface->sample_pitch;
    result.slices = result.samples = 1;
    return result;
}

/* The part that two rectangles have in common. It is all zeros if there is none. */
static inline VkRect2D rectangle_intersection(VkRect2D a, VkRect2D b)
{
    int32_t left = MAX(a.offset.x, b.offset.x);
    int32_t top = MAX(a.offset.y, b.offset.y);
    int64_t right = MIN((int64_t)a.offset.x + a.extent.width, (int64_t)b.offset.x + b.extent.width);
    int64_t bottom =
        MIN((int64_t)a.offset.y + a.extent.height, (int64_t)b.offset.y + b.extent.height);
    if (right <= left || bottom <= top)
        return (VkRect2D){0};
    return (VkRect2D){{left, top}, {(uint32_t)(right - left), (uint32_t)(bottom - top)}};
}

#define MAX_TEXEL_BYTES 32

/* These work on slice 0, sample 0, on the calling thread. Any layout will do. */
void surface_fill(const struct surface *surface, VkRect2D area, const void *texel);
/* The texel sizes are equal. */
void surface_copy(const struct surface *destination, VkOffset2D destination_offset,
                  const struct surface *source, VkRect2D source_area);
