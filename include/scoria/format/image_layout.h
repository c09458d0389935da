/*
 * Where the planes, levels, layers and samples of an image lie in memory. image_layout_init works
 * that out from the create info, and image_layout_bind adds the address. After that,
 * image_layout_surface gives any one level as a surface, which is what all other code works on.
 */
#pragma once

#include "scoria/format/format.h"
#include "scoria/format/surface.h"

#define MAX_IMAGE_LEVELS 15
#define MAX_IMAGE_SIZE (1 << (MAX_IMAGE_LEVELS - 1))
#define MAX_IMAGE_SIZE_CUBE (2 * MAX_IMAGE_SIZE)
#define MAX_IMAGE_SIZE_3D 4096
#define MAX_IMAGE_LAYERS 2048
#define IMAGE_ALIGNMENT CACHE_LINE_BYTES
/* Samplers may load, and ignore, this much beyond any texel. */
#define PLANE_SLACK_BYTES IMAGE_ALIGNMENT

/* Levels follow one another. A level is its samples, and a sample is its slices. */
struct plane_layout {
    VkFormat format;
    uint32_t width, height; /* of level 0, in pixels */
    bool blocked;
    uint64_t offset; /* from the start of the memory that it is bound to */
    uint64_t size_bytes;
    uint8_t *base; /* NULL until bound */
};

/*
 * A compressed image has further planes that hold its pixels decoded, which are all that samplers
 * and blits read: one for its format, and one for that format's twin if views may have it. Whoever
 * writes blocks calls image_layout_decode afterwards.
 */
struct image_layout {
    VkFormat format;
    VkImageType type;
    VkExtent3D extent;
    uint32_t levels, layers, samples;
    bool disjoint;
    bool is_paged;          /* it may be partly resident */
    uint32_t plane_count;   /* the format's own */
    uint32_t decoded_count; /* those that follow them */
    struct plane_layout planes[MAX_PLANES];
    uint64_t size_bytes; /* of all planes together */
};

/*
 * Partly resident images are in pages. Otherwise, with optimal tiling, attachments are blocked
 * unless they are mipmapped colour textures. All else is linear.
 */
void image_layout_init(struct image_layout *layout, const VkImageCreateInfo *info);

/* In these two, `aspect` names the plane of a disjoint image, and is otherwise ignored. */
uint64_t image_layout_memory_bytes(const struct image_layout *layout, VkImageAspectFlags aspect);
void image_layout_bind(struct image_layout *layout, VkImageAspectFlags aspect, uint8_t *memory);

/* In pixels of plane 0. */
VkExtent3D image_layout_level_extent(const struct image_layout *layout, uint32_t level);
VkSubresourceLayout image_layout_subresource(const struct image_layout *layout,
                                             const VkImageSubresource *subresource);

/* One level of one aspect, from layer (or 3D slice) `first_slice` on. */
struct surface image_layout_surface(const struct image_layout *layout, VkImageAspectFlags aspect,
                                    uint32_t level, uint32_t first_slice);
/* The same for a compressed image's decoded pixels, as a view of `format` sees them. */
struct surface image_layout_decoded_surface(const struct image_layout *layout, VkFormat format,
                                            uint32_t level, uint32_t first_slice);

/*
 * Brings the decoded pixels up to date with an area, in blocks, of one slice. Does nothing for an
 * uncompressed image. Threads may work on different blocks at once. False if memory runs out.
 */
bool image_layout_decode(const struct image_layout *layout, uint32_t level, uint32_t slice,
                         VkRect2D blocks);
