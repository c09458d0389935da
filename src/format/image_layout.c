/* The layout of images in memory. */
#include "scoria/format/image_layout.h"

#define LINEAR_PITCH_ALIGNMENT 16
/* The blocks across one tile of the rasterizer. */
#define TILE_BLOCKS 16
#define PADDED_PITCH_MIN_BLOCKS 128
#define PADDED_PITCH_MIN_BYTES 1024
#define ATTACHMENT_USAGE \
    (VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT)

static uint32_t minify(uint32_t size, uint32_t level)
{
    return MAX(size >> level, 1);
}

/*
 * In a wide image the pitch is an odd number of tiles. Otherwise the rows of one tile, or of one
 * sampled area, would compete for the same few sets of the cache.
 */
static size_t blocked_row_pitch(uint32_t width, uint32_t texel_bytes)
{
    uint64_t blocks = divide_up(width, BLOCK_SIZE);
    if (blocks >= PADDED_PITCH_MIN_BLOCKS)
        blocks = (divide_up(blocks, TILE_BLOCKS) | 1) * TILE_BLOCKS;
    return blocks * BLOCK_TEXELS * texel_bytes;
}

/* Likewise an odd number of cache lines. */
static size_t linear_row_pitch(uint32_t width, uint32_t texel_bytes)
{
    uint64_t bytes = (uint64_t)width * texel_bytes;
    if (bytes >= PADDED_PITCH_MIN_BYTES)
        return (divide_up(bytes, CACHE_LINE_BYTES) | 1) * CACHE_LINE_BYTES;
    return align_up(bytes, LINEAR_PITCH_ALIGNMENT);
}

/* Fills in all of a level's surface except its address. */
static struct surface level_shape(const struct image_layout *layout,
                                  const struct plane_layout *plane, uint32_t level)
{
    const struct format_info *format = format_info(plane->format);
    struct surface surface = {
        .format = plane->format,
        .texel_bytes = format->texel_bytes,
        .width = (uint32_t)divide_up(minify(plane->width, level), format->block_width),
        .height = (uint32_t)divide_up(minify(plane->height, level), format->block_height),
        .slices = minify(layout->extent.depth, level) * layout->layers,
        .samples = layout->samples,
        .blocked = plane->blocked,
    };
    if (layout->is_paged) {
        surface.page = page_shape(surface.texel_bytes, layout->type == VK_IMAGE_TYPE_3D);
        surface.row_pitch =
            divide_up(surface.width, 1U << surface.page.width_log2) * SPARSE_PAGE_BYTES;
        surface.slice_pitch =
            surface.row_pitch * divide_up(surface.height, 1U << surface.page.height_log2);
    } else if (plane->blocked) {
        surface.row_pitch = blocked_row_pitch(surface.width, surface.texel_bytes);
        surface.slice_pitch = surface.row_pitch * divide_up(surface.height, BLOCK_SIZE);
    } else {
        surface.row_pitch = linear_row_pitch(surface.width, surface.texel_bytes);
        surface.slice_pitch = surface.row_pitch * surface.height;
    }
    surface.sample_pitch =
        surface.slice_pitch * divide_up(surface.slices, 1U << surface.page.depth_log2);
    return surface;
}

static uint64_t level_offset(const struct image_layout *layout, const struct plane_layout *plane,
                             uint32_t level)
{
    uint64_t offset = 0;
    for (uint32_t i = 0; i < level; i++) {
        uint64_t bytes = level_shape(layout, plane, i).sample_pitch * layout->samples;
        offset += align_up(bytes, IMAGE_ALIGNMENT);
    }
    return offset;
}

static void add_plane(struct image_layout *layout, uint32_t index, struct format_plane format,
                      bool blocked)
{
    struct plane_layout *plane = &layout->planes[index];
    *plane = (struct plane_layout){
        .format = format.format,
        .width = (uint32_t)divide_up(layout->extent.width, format.width_divisor),
        .height = (uint32_t)divide_up(layout->extent.height, format.height_divisor),
        .blocked = blocked,
        .offset = layout->disjoint ? 0 : layout->size_bytes,
    };
    plane->size_bytes = level_offset(layout, plane, layout->levels);
    /* A sparse range has slack of its own. */
    if (!layout->is_paged)
        plane->size_bytes += PLANE_SLACK_BYTES;
    layout->size_bytes += plane->size_bytes;
}

/* Blocks suit the rasterizer. Rows suit samplers, which load two neighbours at once. */
static bool prefers_blocks(const VkImageCreateInfo *info)
{
    const struct format_info *format = format_info(info->format);
    if (info->tiling == VK_IMAGE_TILING_LINEAR || format->layout == FORMAT_SUBSAMPLED)
        return false;
    if (format->aspects != VK_IMAGE_ASPECT_COLOR_BIT || info->samples > 1)
        return true;
    /* OpenGL layers let every texture be an attachment, but one with levels is mostly sampled. */
    bool is_texture = info->mipLevels > 1 && info->usage & VK_IMAGE_USAGE_SAMPLED_BIT;
    return info->usage & ATTACHMENT_USAGE && !is_texture;
}

void image_layout_init(struct image_layout *layout, const VkImageCreateInfo *info)
{
    const struct format_info *format = format_info(info->format);
    *layout = (struct image_layout){
        .format = info->format,
        .type = info->imageType,
        .extent = info->extent,
        .levels = info->mipLevels,
        .layers = info->arrayLayers,
        .samples = info->samples,
        .disjoint = info->flags & VK_IMAGE_CREATE_DISJOINT_BIT && format->plane_count > 1,
        .is_paged = info->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT,
        .plane_count = format->plane_count,
    };
    bool blocked = !layout->is_paged && prefers_blocks(info);
    for (uint32_t i = 0; i < format->plane_count; i++)
        add_plane(layout, i, format->planes[i], blocked);

    if (format_is_compressed(format)) {
        bool has_twin = format->twin && info->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
        VkFormat decoded[] = {format->decoded, format_info(format->twin)->decoded};
        layout->decoded_count = has_twin ? 2 : 1;
        for (uint32_t i = 0; i < layout->decoded_count; i++)
            add_plane(layout, 1 + i, (struct format_plane){decoded[i], 1, 1}, false);
    }
}

static uint32_t aspect_plane(const struct image_layout *layout, VkImageAspectFlags aspect)
{
    return format_aspect_plane(format_info(layout->format), aspect);
}

uint64_t image_layout_memory_bytes(const struct image_layout *layout, VkImageAspectFlags aspect)
{
    if (layout->disjoint)
        return layout->planes[aspect_plane(layout, aspect)].size_bytes;
    return layout->size_bytes;
}

void image_layout_bind(struct image_layout *layout, VkImageAspectFlags aspect, uint8_t *memory)
{
    for (uint32_t i = 0; i < layout->plane_count + layout->decoded_count; i++) {
        if (!layout->disjoint || i == aspect_plane(layout, aspect))
            layout->planes[i].base = memory + layout->planes[i].offset;
    }
}

VkExtent3D image_layout_level_extent(const struct image_layout *layout, uint32_t level)
{
    return (VkExtent3D){minify(layout->extent.width, level), minify(layout->extent.height, level),
                        minify(layout->extent.depth, level)};
}

VkSubresourceLayout image_layout_subresource(const struct image_layout *layout,
                                             const VkImageSubresource *subresource)
{
    const struct plane_layout *plane =
        &layout->planes[aspect_plane(layout, subresource->aspectMask)];
    struct surface shape = level_shape(layout, plane, subresource->mipLevel);
    return (VkSubresourceLayout){
        .offset = plane->offset + level_offset(layout, plane, subresource->mipLevel) +
                  subresource->arrayLayer * shape.slice_pitch,
        .size = shape.slice_pitch * (shape.slices / layout->layers),
        .rowPitch = shape.row_pitch,
        .arrayPitch = shape.slice_pitch,
        .depthPitch = shape.slice_pitch,
    };
}

static struct surface plane_surface(const struct image_layout *layout, uint32_t index,
                                    uint32_t level, uint32_t first_slice)
{
    const struct plane_layout *plane = &layout->planes[index];
    struct surface surface = level_shape(layout, plane, level);
    if (plane->base) {
        surface.base = plane->base + level_offset(layout, plane, level);
        surface.base = surface_slice_base(&surface, first_slice);
    }
    surface.slices -= first_slice;
    return surface;
}

struct surface image_layout_surface(const struct image_layout *layout, VkImageAspectFlags aspect,
                                    uint32_t level, uint32_t first_slice)
{
    assert(level < layout->levels);
    return plane_surface(layout, aspect_plane(layout, aspect), level, first_slice);
}

struct surface image_layout_decoded_surface(const struct image_layout *layout, VkFormat format,
                                            uint32_t level, uint32_t first_slice)
{
    assert(layout->decoded_count > 0 && level < layout->levels);
    bool is_twin = layout->decoded_count == 2 && format != layout->format;
    struct surface surface = plane_surface(layout, is_twin ? 2 : 1, level, first_slice);
    surface.format = format_info(format)->decoded;
    return surface;
}
