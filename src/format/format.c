/* Questions about formats that the table does not answer directly. */
#include "scoria/format/format.h"

uint32_t format_aspect_plane(const struct format_info *format, VkImageAspectFlags aspect)
{
    switch (aspect) {
    case VK_IMAGE_ASPECT_STENCIL_BIT:
        return format->aspects & VK_IMAGE_ASPECT_DEPTH_BIT ? 1 : 0;
    case VK_IMAGE_ASPECT_PLANE_1_BIT:
        return 1;
    case VK_IMAGE_ASPECT_PLANE_2_BIT:
        return 2;
    default:
        return 0;
    }
}

VkFormat format_of_aspect(VkFormat format, VkImageAspectFlags aspect)
{
    const struct format_info *info = format_info(format);
    VkImageAspectFlags needed = aspect & (VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT);
    if (needed & ~info->aspects)
        return VK_FORMAT_UNDEFINED;
    return info->planes[format_aspect_plane(info, aspect)].format;
}
