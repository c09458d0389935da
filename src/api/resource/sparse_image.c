/* The queries about partly resident images. Every level is whole pages, so none has a mip tail. */
#include "api/resource/sparse_image.h"

#include "scoria/api/resource/image.h"

bool image_can_be_paged(VkFormat format, VkImageType type, VkImageTiling tiling)
{
    const struct format_info *info = format_info(format);
    return tiling == VK_IMAGE_TILING_OPTIMAL && type != VK_IMAGE_TYPE_1D &&
           info->aspects == VK_IMAGE_ASPECT_COLOR_BIT && info->layout <= FORMAT_SHARED_EXPONENT &&
           !info->needs_ycbcr_conversion && __builtin_popcount(info->texel_bytes) == 1 &&
           info->texel_bytes <= MAX_PAGED_TEXEL_BYTES;
}

/* The first half of a query with one answer or none. True if the answer is to be written. */
static bool answers(bool has_answer, uint32_t *count, const void *array)
{
    *count = has_answer && (!array || *count);
    return *count && array;
}

static VkSparseImageFormatProperties describe_pages(VkFormat format, VkImageType type)
{
    struct page_shape page = page_shape(format_info(format)->texel_bytes, type == VK_IMAGE_TYPE_3D);
    return (VkSparseImageFormatProperties){
        VK_IMAGE_ASPECT_COLOR_BIT,
        {1U << page.width_log2, 1U << page.height_log2, 1U << page.depth_log2}};
}

static bool is_supported(VkPhysicalDevice physical,
                         const VkPhysicalDeviceSparseImageFormatInfo2 *info)
{
    VkImageFormatProperties limits;
    return scoria_GetPhysicalDeviceImageFormatProperties(
               physical, info->format, info->type, info->tiling, info->usage,
               VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT,
               &limits) == VK_SUCCESS &&
           limits.sampleCounts & info->samples;
}

void scoria_GetPhysicalDeviceSparseImageFormatProperties2(
    VkPhysicalDevice physical, const VkPhysicalDeviceSparseImageFormatInfo2 *info, uint32_t *count,
    VkSparseImageFormatProperties2 *properties)
{
    if (answers(is_supported(physical, info), count, properties))
        properties->properties = describe_pages(info->format, info->type);
}

void scoria_GetPhysicalDeviceSparseImageFormatProperties(VkPhysicalDevice physical, VkFormat format,
                                                         VkImageType type,
                                                         VkSampleCountFlagBits samples,
                                                         VkImageUsageFlags usage,
                                                         VkImageTiling tiling, uint32_t *count,
                                                         VkSparseImageFormatProperties *properties)
{
    const VkPhysicalDeviceSparseImageFormatInfo2 info = {
        .format = format, .type = type, .samples = samples, .usage = usage, .tiling = tiling};
    if (answers(is_supported(physical, &info), count, properties))
        *properties = describe_pages(format, type);
}

static VkSparseImageMemoryRequirements describe_image(const struct image_layout *layout)
{
    return (VkSparseImageMemoryRequirements){describe_pages(layout->format, layout->type),
                                             .imageMipTailFirstLod = layout->levels};
}

void scoria_GetImageSparseMemoryRequirements(VkDevice device UNUSED, VkImage image, uint32_t *count,
                                             VkSparseImageMemoryRequirements *requirements)
{
    const struct image_layout *layout = &image_from_handle(image)->layout;
    if (answers(layout->is_paged, count, requirements))
        *requirements = describe_image(layout);
}

void scoria_GetImageSparseMemoryRequirements2(VkDevice device,
                                              const VkImageSparseMemoryRequirementsInfo2 *info,
                                              uint32_t *count,
                                              VkSparseImageMemoryRequirements2 *requirements)
{
    scoria_GetImageSparseMemoryRequirements(
        device, info->image, count, requirements ? &requirements->memoryRequirements : NULL);
}

void scoria_GetDeviceImageSparseMemoryRequirements(VkDevice device,
                                                   const VkDeviceImageMemoryRequirements *info,
                                                   uint32_t *count,
                                                   VkSparseImageMemoryRequirements2 *requirements)
{
    struct image_layout layout;
    bool is_paged =
        image_lay_out(device, info->pCreateInfo, &layout) == VK_SUCCESS && layout.is_paged;
    if (answers(is_paged, count, requirements))
        requirements->memoryRequirements = describe_image(&layout);
}
