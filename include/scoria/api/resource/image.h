/*
 * Images and their views. An image is an `image_layout`, which says where its texels lie once
 * memory is bound. A view has two faces: shaders read its `texture`, and rendering draws to the
 * surface that image_view_surface gives.
 */
#pragma once

#include "scoria/api/device/object.h"
#include "scoria/api/resource/memory.h"
#include "scoria/format/texture.h"

struct image {
    struct object object;
    struct image_layout layout;
    VkImageCreateFlags flags;
    enum binding_kind binding;
    struct sparse_range sparse;
};

DEFINE_HANDLE_CASTS(image, VkImage)

struct image_view {
    struct object object;
    const struct image *image;
    VkFormat format;
    /* With no VK_REMAINING_* left. In a 2D view of a 3D image, the layers are depth slices. */
    VkImageSubresourceRange range;
    struct texture texture;
    /* What a storage image descriptor gets: `texture`, unless the view is of some slices only. */
    const struct texture *storage_texture;
    struct texture sliced[];
};

DEFINE_HANDLE_CASTS(image_view, VkImageView)

/*
 * The view's first level and its layers, in the view's format. `aspect` is COLOR, DEPTH or STENCIL;
 * as an attachment, a view has all the aspects of its format. A NULL base if it lacks that one.
 */
struct surface image_view_surface(const struct image_view *view, VkImageAspectFlags aspect);

/* `range` with VK_REMAINING_MIP_LEVELS and VK_REMAINING_ARRAY_LAYERS resolved. */
VkImageSubresourceRange image_resolve_range(const struct image *image,
                                            VkImageSubresourceRange range);
/* The layer count of `subresource`, with VK_REMAINING_ARRAY_LAYERS resolved. */
uint32_t image_layer_count(VkImage image, const VkImageSubresourceLayers *subresource);

/* Reports an image that cannot be created. */
VkResult image_lay_out(VkDevice device, const VkImageCreateInfo *info, struct image_layout *layout);
