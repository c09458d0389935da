/* Which formats, and which images of them, are supported. The format table has the facts. */
#include "api/device/capabilities.h"
#include "api/resource/sparse_image.h"
#include "scoria/api/device/instance.h"
#include "scoria/api/resource/memory.h"
#include "scoria/format/image_layout.h"

#define ATTACHMENT_FEATURES \
    (VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT)
/* The bits that VkFormatFeatureFlags shares with VkFormatFeatureFlags2. */
#define FIRST_FEATURE_BITS 0x7fffffff

void scoria_GetPhysicalDeviceFormatProperties(VkPhysicalDevice physical UNUSED, VkFormat format,
                                              VkFormatProperties *properties)
{
    const struct format_info *info = format_info(format);
    properties->linearTilingFeatures = info->linear_features & FIRST_FEATURE_BITS;
    properties->optimalTilingFeatures = info->optimal_features & FIRST_FEATURE_BITS;
    properties->bufferFeatures = info->buffer_features & FIRST_FEATURE_BITS;
}

void scoria_GetPhysicalDeviceFormatProperties2(VkPhysicalDevice physical, VkFormat format,
                                               VkFormatProperties2 *properties)
{
    scoria_GetPhysicalDeviceFormatProperties(physical, format, &properties->formatProperties);
    VkFormatProperties3 *wide = FIND_IN_CHAIN(properties->pNext, VkFormatProperties3);
    if (wide) {
        const struct format_info *info = format_info(format);
        wide->linearTilingFeatures = info->linear_features;
        wide->optimalTilingFeatures = info->optimal_features;
        wide->bufferFeatures = info->buffer_features;
    }
    /* A tile is resolved while it is in the cache. */
    VkSubpassResolvePerformanceQueryEXT *resolve =
        FIND_IN_CHAIN(properties->pNext, VkSubpassResolvePerformanceQueryEXT);
    if (resolve)
        resolve->optimal = VK_TRUE;
}

static VkFormatFeatureFlags2 tiling_features(const struct format_info *format, VkImageTiling tiling)
{
    if (tiling == VK_IMAGE_TILING_LINEAR)
        return format->linear_features;
    return tiling == VK_IMAGE_TILING_OPTIMAL ? format->optimal_features : 0;
}

/* Formats of this kind are compatible whenever their texels have the same size. */
static bool is_ordinary_color(const struct format_info *format)
{
    return format->aspects == VK_IMAGE_ASPECT_COLOR_BIT && !format->needs_ycbcr_conversion &&
           (format->layout == FORMAT_PLAIN || format->layout == FORMAT_SHARED_EXPONENT);
}

/* The features that a view of the image can have, through any format that it may use. */
static VkFormatFeatureFlags2 view_features(const VkPhysicalDeviceImageFormatInfo2 *info)
{
    const struct format_info *format = format_info(info->format);
    VkFormatFeatureFlags2 features = tiling_features(format, info->tiling);
    if (!(info->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT))
        return features;

    bool views_blocks = info->flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT;
    const struct format_info *plane = format_info(format->planes[0].format);
    if (!views_blocks && !is_ordinary_color(plane))
        return features;
    for (uint32_t i = 0; i < format_count; i++) {
        const struct format_info *other = &format_table[i];
        if (is_ordinary_color(other) && other->texel_bytes == plane->texel_bytes)
            features |= tiling_features(other, info->tiling);
    }
    return features;
}

static bool usage_is_supported(const VkPhysicalDeviceImageFormatInfo2 *info)
{
    static const struct {
        VkImageUsageFlags usage;
        VkFormatFeatureFlags2 any_of;
    } needs[] = {
        {VK_IMAGE_USAGE_TRANSFER_SRC_BIT, VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT},
        {VK_IMAGE_USAGE_TRANSFER_DST_BIT, VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT},
        {VK_IMAGE_USAGE_HOST_TRANSFER_BIT, VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT},
        {VK_IMAGE_USAGE_SAMPLED_BIT, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT},
        {VK_IMAGE_USAGE_STORAGE_BIT, VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT},
        {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT},
        {VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT,
         VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT},
        {VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT, ATTACHMENT_FEATURES},
        {VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, ATTACHMENT_FEATURES},
        {VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT, ATTACHMENT_FEATURES},
    };
    const VkImageStencilUsageCreateInfo *stencil =
        FIND_IN_CHAIN(info->pNext, VkImageStencilUsageCreateInfo);
    VkImageUsageFlags unmet = info->usage | (stencil ? stencil->stencilUsage : 0);
    VkFormatFeatureFlags2 features = view_features(info);
    for (size_t i = 0; i < ARRAY_LENGTH(needs); i++) {
        if (features & needs[i].any_of)
            unmet &= ~needs[i].usage;
    }
    return unmet == 0;
}

static bool image_is_supported(const VkPhysicalDeviceImageFormatInfo2 *info)
{
    const struct format_info *format = format_info(info->format);
    if (info->flags & VK_IMAGE_CREATE_PROTECTED_BIT)
        return false;
    if (info->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT &&
        !image_can_be_paged(info->format, info->type, info->tiling))
        return false;
    if (info->flags & VK_IMAGE_CREATE_SPARSE_BINDING_BIT &&
        (info->flags & VK_IMAGE_CREATE_DISJOINT_BIT || info->tiling != VK_IMAGE_TILING_OPTIMAL))
        return false;
    if (format->needs_ycbcr_conversion && info->type != VK_IMAGE_TYPE_2D)
        return false;
    return tiling_features(format, info->tiling) != 0 && usage_is_supported(info);
}

/* The rule is that of "Supported Sample Counts". */
static VkSampleCountFlags sample_counts(const VkPhysicalDeviceImageFormatInfo2 *info)
{
    const struct format_info *format = format_info(info->format);
    bool multisamples =
        info->tiling == VK_IMAGE_TILING_OPTIMAL && info->type == VK_IMAGE_TYPE_2D &&
        !(info->flags &
          (VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT)) &&
        (format->optimal_features & ATTACHMENT_FEATURES) && !format->needs_ycbcr_conversion;
    return multisamples ? SUPPORTED_SAMPLE_COUNTS : VK_SAMPLE_COUNT_1_BIT;
}

static VkImageFormatProperties image_limits(const VkPhysicalDeviceImageFormatInfo2 *info)
{
    VkImageFormatProperties limits = {
        .maxExtent = {MAX_IMAGE_SIZE, info->type == VK_IMAGE_TYPE_1D ? 1 : MAX_IMAGE_SIZE, 1},
        .maxMipLevels = MAX_IMAGE_LEVELS,
        .maxArrayLayers = MAX_IMAGE_LAYERS,
        .sampleCounts = sample_counts(info),
    };
    if (info->type == VK_IMAGE_TYPE_2D && info->flags & VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT) {
        limits.maxExtent = (VkExtent3D){MAX_IMAGE_SIZE_CUBE, MAX_IMAGE_SIZE_CUBE, 1};
        limits.maxMipLevels = __builtin_ctz(MAX_IMAGE_SIZE_CUBE) + 1;
    } else if (info->type == VK_IMAGE_TYPE_3D) {
        limits.maxExtent = (VkExtent3D){MAX_IMAGE_SIZE_3D, MAX_IMAGE_SIZE_3D, MAX_IMAGE_SIZE_3D};
        limits.maxMipLevels = __builtin_ctz(MAX_IMAGE_SIZE_3D) + 1;
        limits.maxArrayLayers = 1;
    }
    if (format_info(info->format)->needs_ycbcr_conversion)
        limits.maxMipLevels = 1;
    return limits;
}

/* False if the application asks about a handle type that is not supported. */
static bool describe_external_image(const VkPhysicalDeviceImageFormatInfo2 *info, void *chain)
{
    const VkPhysicalDeviceExternalImageFormatInfo *asked =
        FIND_IN_CHAIN(info->pNext, VkPhysicalDeviceExternalImageFormatInfo);
    VkExternalMemoryHandleTypeFlagBits type = asked ? asked->handleType : 0;
    VkExternalMemoryProperties properties = external_memory_properties(type);
    VkExternalImageFormatProperties *answer = FIND_IN_CHAIN(chain, VkExternalImageFormatProperties);
    if (answer)
        answer->externalMemoryProperties = properties;
    return type == 0 || properties.externalMemoryFeatures != 0;
}

VkResult
scoria_GetPhysicalDeviceImageFormatProperties2(VkPhysicalDevice physical,
                                               const VkPhysicalDeviceImageFormatInfo2 *info,
                                               VkImageFormatProperties2 *properties)
{
    properties->imageFormatProperties = (VkImageFormatProperties){0};
    if (!image_is_supported(info) || !describe_external_image(info, properties->pNext))
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    properties->imageFormatProperties = image_limits(info);
    properties->imageFormatProperties.maxResourceSize =
        physical_device_from_handle(physical)->properties.maxMemoryAllocationSize;

    VkSamplerYcbcrConversionImageFormatProperties *ycbcr =
        FIND_IN_CHAIN(properties->pNext, VkSamplerYcbcrConversionImageFormatProperties);
    if (ycbcr)
        ycbcr->combinedImageSamplerDescriptorCount = 1;
    VkHostImageCopyDevicePerformanceQuery *host_copy =
        FIND_IN_CHAIN(properties->pNext, VkHostImageCopyDevicePerformanceQuery);
    if (host_copy)
        host_copy->optimalDeviceAccess = host_copy->identicalMemoryLayout = VK_TRUE;
    return VK_SUCCESS;
}

VkResult scoria_GetPhysicalDeviceImageFormatProperties(VkPhysicalDevice physical, VkFormat format,
                                                       VkImageType type, VkImageTiling tiling,
                                                       VkImageUsageFlags usage,
                                                       VkImageCreateFlags flags,
                                                       VkImageFormatProperties *properties)
{
    const VkPhysicalDeviceImageFormatInfo2 info = {
        .format = format, .type = type, .tiling = tiling, .usage = usage, .flags = flags};
    VkImageFormatProperties2 chain = {0};
    VkResult result = scoria_GetPhysicalDeviceImageFormatProperties2(physical, &info, &chain);
    *properties = chain.imageFormatProperties;
    return result;
}
