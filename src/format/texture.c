/* Textures and samplers, from their create infos. */
#include "scoria/format/texture.h"

#define IDENTITY_SWIZZLE                                                     \
    (SWIZZLE_R | SWIZZLE_G << SWIZZLE_BITS | SWIZZLE_B << 2 * SWIZZLE_BITS | \
     SWIZZLE_A << 3 * SWIZZLE_BITS)

const struct texture null_texture;
const struct sampler null_sampler;

static const void *find_in_chain(const void *chain, VkStructureType type)
{
    const VkBaseInStructure *link = chain;
    while (link && link->sType != type)
        link = link->pNext;
    return link;
}

static uint32_t pack_swizzle(VkComponentMapping mapping)
{
    VkComponentSwizzle components[] = {mapping.r, mapping.g, mapping.b, mapping.a};
    uint32_t packed = 0;
    for (uint32_t i = 0; i < 4; i++) {
        uint32_t swizzle = i;
        if (components[i] >= VK_COMPONENT_SWIZZLE_R)
            swizzle = SWIZZLE_R + components[i] - VK_COMPONENT_SWIZZLE_R;
        else if (components[i] != VK_COMPONENT_SWIZZLE_IDENTITY)
            swizzle = SWIZZLE_ZERO + components[i] - VK_COMPONENT_SWIZZLE_ZERO;
        packed |= swizzle << i * SWIZZLE_BITS;
    }
    return packed;
}

void ycbcr_conversion_init(struct ycbcr_conversion *conversion,
                           const VkSamplerYcbcrConversionCreateInfo *info)
{
    union texture_key *key = &conversion->key;
    key->bits = 0;
    key->swizzle = pack_swizzle(info->components);
    key->ycbcr = true;
    key->ycbcr_model = info->ycbcrModel;
    key->narrow_range = info->ycbcrRange == VK_SAMPLER_YCBCR_RANGE_ITU_NARROW;
    key->x_chroma_midpoint = info->xChromaOffset == VK_CHROMA_LOCATION_MIDPOINT;
    key->y_chroma_midpoint = info->yChromaOffset == VK_CHROMA_LOCATION_MIDPOINT;
    key->linear_chroma = info->chromaFilter == VK_FILTER_LINEAR;
}

/* What a view of `format` reads of one level. */
static struct surface viewed_surface(const struct texture *texture, VkFormat format,
                                     VkImageAspectFlags aspect, uint32_t level)
{
    level += texture->first_level;
    if (format_is_compressed(format_info(format)))
        return image_layout_decoded_surface(texture->image, format, level, texture->first_slice);
    return image_layout_surface(texture->image, aspect, level, texture->first_slice);
}

static void describe_size(struct texture_plane *plane, uint32_t level, const uint32_t size[3])
{
    for (uint32_t axis = 0; axis < 3; axis++) {
        plane->last_texels[axis][level] = (int32_t)size[axis] - 1;
        plane->sizes[axis][level] = (float)size[axis];
    }
}

static void set_wide_entry(struct wide_table *table, uint32_t level, uint64_t value)
{
    table->low[level] = (uint32_t)value;
    table->high[level] = (uint32_t)(value >> 32);
}

/* Returns the first level. */
static struct surface describe_plane(struct texture *texture, uint32_t index, VkFormat format,
                                     VkImageAspectFlags aspect)
{
    struct texture_plane *plane = &texture->planes[index];
    struct surface first = viewed_surface(texture, format, aspect, 0);
    uint32_t texels_per_block =
        index == 0 && format_info(format)->layout == FORMAT_SUBSAMPLED ? 2 : 1;
    plane->base = first.base;
    plane->sample_pitch = first.sample_pitch;
    for (uint32_t level = 0; level < texture->levels; level++) {
        struct surface surface = viewed_surface(texture, format, aspect, level);
        uint64_t offset = (uint64_t)(surface.base - first.base);
        texture->key.is_large |= offset + surface.samples * surface.sample_pitch > INT32_MAX;
        set_wide_entry(&plane->level_offsets, level, offset);
        plane->row_pitches[level] = (uint32_t)surface.row_pitch;
        set_wide_entry(&plane->slice_pitches, level, surface.slice_pitch);
        describe_size(
            plane, level,
            (uint32_t[]){surface.width * texels_per_block, surface.height, surface.slices});
    }
    return first;
}

/* Sets the planes, the extent and the layers. */
static void describe_memory(struct texture *texture, const VkImageViewCreateInfo *info)
{
    const struct format_info *format = format_info(info->format);
    VkImageAspectFlags aspect = info->subresourceRange.aspectMask;
    struct surface first = describe_plane(texture, 0, info->format, aspect);
    for (uint32_t i = 1; format->needs_ycbcr_conversion && i < format->plane_count; i++)
        describe_plane(texture, i, info->format, VK_IMAGE_ASPECT_PLANE_0_BIT << i);
    if (format->layout == FORMAT_SUBSAMPLED)
        describe_plane(texture, 1, info->format, aspect);

    /* Depth, stencil and decoded planes have formats of their own. */
    bool own_format = format->aspects == VK_IMAGE_ASPECT_COLOR_BIT && !format->decoded;
    texture->key.format = format_index(own_format ? info->format : first.format);
    texture->key.blocked = first.blocked;
    texture->key.opaque = format->decoded && !format->channels[3].bits;

    bool is_3d = info->viewType == VK_IMAGE_VIEW_TYPE_3D;
    texture->extent[0] = texture->planes[0].last_texels[0][0] + 1;
    texture->extent[1] = first.height;
    texture->extent[2] = is_3d ? first.slices : 1;
    texture->layers = is_3d ? 1 : MIN(info->subresourceRange.layerCount, first.slices);
}

void texture_init_image(struct texture *texture, const struct image_layout *image,
                        const VkImageViewCreateInfo *info,
                        const struct ycbcr_conversion *conversion)
{
    const VkImageSubresourceRange *range = &info->subresourceRange;
    *texture = (struct texture){
        .levels = MIN(range->levelCount, image->levels - range->baseMipLevel),
        .samples = image->samples,
        .image = image,
        .first_level = range->baseMipLevel,
        .first_slice = range->baseArrayLayer,
    };
    union texture_key *key = &texture->key;
    key->bits = conversion ? conversion->key.bits : 0;
    if (!conversion)
        key->swizzle = pack_swizzle(info->components);
    describe_memory(texture, info);

    const VkImageViewMinLodCreateInfoEXT *min_lod =
        find_in_chain(info->pNext, VK_STRUCTURE_TYPE_IMAGE_VIEW_MIN_LOD_CREATE_INFO_EXT);
    if (min_lod && min_lod->minLod > (float)range->baseMipLevel) {
        texture->min_lod = min_lod->minLod - (float)range->baseMipLevel;
        key->has_min_lod = true;
    }
    texture->max_lod = (float)(texture->levels - 1);
    key->is_sparse = image->is_paged;
    key->mipmapped = texture->levels > 1;
    key->holds_blocks = image->decoded_count && !format_is_compressed(format_info(info->format));
}

void texture_keep_slices(struct texture *texture, uint32_t first, uint32_t count)
{
    struct texture_plane *plane = &texture->planes[0];
    first = MIN(first, texture->extent[2] - 1);
    /* In pages, slices are not evenly spaced, so compiled code adds `first_slice` itself. */
    if (!texture->key.is_sparse)
        plane->base +=
            first * ((uint64_t)plane->slice_pitches.high[0] << 32 | plane->slice_pitches.low[0]);
    texture->first_slice += first;
    texture->extent[2] = CLAMP(count, 1, texture->extent[2] - first);
    describe_size(plane, 0, texture->extent);
}

void texture_init_buffer(struct texture *texture, VkFormat format, uint8_t *address,
                         uint64_t size_bytes)
{
    uint64_t elements = size_bytes / format_info(format)->texel_bytes;
    *texture = (struct texture){
        .extent = {(uint32_t)MIN(elements, MAX_TEXEL_BUFFER_ELEMENTS), 1, 1},
        .layers = 1,
        .levels = 1,
        .samples = 1,
    };
    texture->planes[0].base = address;
    describe_size(texture->planes, 0, texture->extent);
    texture->key.format = format_index(format);
    texture->key.swizzle = IDENTITY_SWIZZLE;
    texture->key.is_sparse = sparse_page_state(address) != PAGE_ORDINARY;
}

static VkClearColorValue border_color(const VkSamplerCreateInfo *info)
{
    const VkSamplerCustomBorderColorCreateInfoEXT *custom =
        find_in_chain(info->pNext, VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT);
    switch (info->borderColor) {
    case VK_BORDER_COLOR_FLOAT_OPAQUE_BLACK:
        return (VkClearColorValue){.float32 = {0, 0, 0, 1}};
    case VK_BORDER_COLOR_INT_OPAQUE_BLACK:
        return (VkClearColorValue){.uint32 = {0, 0, 0, 1}};
    case VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE:
        return (VkClearColorValue){.float32 = {1, 1, 1, 1}};
    case VK_BORDER_COLOR_INT_OPAQUE_WHITE:
        return (VkClearColorValue){.uint32 = {1, 1, 1, 1}};
    case VK_BORDER_COLOR_FLOAT_CUSTOM_EXT:
    case VK_BORDER_COLOR_INT_CUSTOM_EXT:
        return custom ? custom->customBorderColor : (VkClearColorValue){0};
    default:
        return (VkClearColorValue){0};
    }
}

void sampler_init(struct sampler *sampler, const VkSamplerCreateInfo *info)
{
    *sampler = (struct sampler){
        .lod_bias = info->mipLodBias,
        .min_lod = MAX(info->minLod, 0),
        .max_lod = MAX(info->maxLod, 0),
        .max_anisotropy = CLAMP(info->maxAnisotropy, 1, MAX_SAMPLER_ANISOTROPY),
        .border = border_color(info),
    };
    union sampler_key *key = &sampler->key;
    key->bits = 0;
    key->mag_linear = info->magFilter == VK_FILTER_LINEAR;
    key->min_linear = info->minFilter == VK_FILTER_LINEAR;
    key->mip_linear = info->mipmapMode == VK_SAMPLER_MIPMAP_MODE_LINEAR;
    key->address_modes = info->addressModeU | info->addressModeV << ADDRESS_MODE_BITS |
                         info->addressModeW << 2 * ADDRESS_MODE_BITS;
    key->anisotropic = info->anisotropyEnable && info->maxAnisotropy > 1;
    key->compare_op = info->compareEnable ? info->compareOp : VK_COMPARE_OP_NEVER;
    key->unnormalized = info->unnormalizedCoordinates;
    key->non_seamless = (info->flags & VK_SAMPLER_CREATE_NON_SEAMLESS_CUBE_MAP_BIT_EXT) != 0;

    const VkSamplerReductionModeCreateInfo *reduction =
        find_in_chain(info->pNext, VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO);
    if (reduction)
        key->reduction = reduction->reductionMode;
}
