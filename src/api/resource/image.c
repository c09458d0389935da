/* Images and their views. */
#include "scoria/api/resource/image.h"

#include "api/resource/sampler.h"
#include "api/resource/sparse_image.h"
#include "scoria/api/device/device.h"
#include "scoria/api/device/instance.h"
#include "scoria/api/resource/memory.h"

static enum binding_kind binding_kind_of(const VkImageCreateInfo *info)
{
    if (info->flags & VK_IMAGE_CREATE_SPARSE_BINDING_BIT)
        return BINDS_SPARSELY;
    const VkExternalMemoryImageCreateInfo *external =
        FIND_IN_CHAIN(info->pNext, VkExternalMemoryImageCreateInfo);
    return external && external->handleTypes ? BINDS_EXTERNAL_MEMORY : BINDS_OWN_MEMORY;
}

VkResult image_lay_out(VkDevice device, const VkImageCreateInfo *info, struct image_layout *layout)
{
    const struct object *subject = &device_from_handle(device)->object;
    if (format_index(info->format) == 0)
        return report_error(subject, VK_ERROR_FORMAT_NOT_SUPPORTED,
                            "images of format %d are not supported", info->format);
    if (info->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT &&
        (info->samples > 1 || binding_kind_of(info) != BINDS_SPARSELY ||
         !image_can_be_paged(info->format, info->imageType, info->tiling)))
        return report_error(subject, VK_ERROR_FORMAT_NOT_SUPPORTED,
                            "such a %s image cannot be partly resident",
                            format_info(info->format)->name);
    image_layout_init(layout, info);
    if (layout->size_bytes > physical_device_of(subject)->properties.maxMemoryAllocationSize)
        return report_error(subject, VK_ERROR_OUT_OF_DEVICE_MEMORY,
                            "a %ux%ux%u %s image of %u layers exceeds maxResourceSize",
                            info->extent.width, info->extent.height, info->extent.depth,
                            format_info(info->format)->name, info->arrayLayers);
    return VK_SUCCESS;
}

VkResult scoria_CreateImage(VkDevice device, const VkImageCreateInfo *info,
                            const VkAllocationCallbacks *allocator, VkImage *created)
{
    struct image_layout layout = {0};
    VkResult result = image_lay_out(device, info, &layout);
    if (result != VK_SUCCESS)
        return result;
    struct image *image =
        device_create_object(device, allocator, VK_OBJECT_TYPE_IMAGE, sizeof(*image));
    if (!image)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    image->layout = layout;
    image->flags = info->flags;
    image->binding = binding_kind_of(info);
    if (image->binding == BINDS_SPARSELY) {
        result = reserve_sparse_range(&image->object, &image->sparse, layout.size_bytes);
        if (result != VK_SUCCESS) {
            object_destroy(&image->object);
            return result;
        }
        image_layout_bind(&image->layout, 0, image->sparse.address);
    }
    *created = image_to_handle(image);
    return VK_SUCCESS;
}

void scoria_DestroyImage(VkDevice device UNUSED, VkImage image,
                         const VkAllocationCallbacks *allocator UNUSED)
{
    if (image)
        sparse_range_release(&image_from_handle(image)->sparse);
    object_destroy(object_from_handle((uint64_t)image));
}

void scoria_GetDeviceImageMemoryRequirements(VkDevice device,
                                             const VkDeviceImageMemoryRequirements *info,
                                             VkMemoryRequirements2 *requirements)
{
    /* This query cannot fail, so an impossible image asks for more memory than there can be. */
    VkDeviceSize bytes = INT64_MAX;
    struct image_layout layout;
    if (image_lay_out(device, info->pCreateInfo, &layout) == VK_SUCCESS)
        bytes = image_layout_memory_bytes(&layout, info->planeAspect);
    fill_memory_requirements(requirements, bytes, binding_kind_of(info->pCreateInfo));
}

void scoria_GetImageMemoryRequirements2(VkDevice device UNUSED,
                                        const VkImageMemoryRequirementsInfo2 *info,
                                        VkMemoryRequirements2 *requirements)
{
    const struct image *image = image_from_handle(info->image);
    const VkImagePlaneMemoryRequirementsInfo *plane =
        FIND_IN_CHAIN(info->pNext, VkImagePlaneMemoryRequirementsInfo);
    VkDeviceSize bytes = image_layout_memory_bytes(&image->layout, plane ? plane->planeAspect : 0);
    fill_memory_requirements(requirements, bytes, image->binding);
}

void scoria_GetImageMemoryRequirements(VkDevice device, VkImage image,
                                       VkMemoryRequirements *requirements)
{
    const VkImageMemoryRequirementsInfo2 info = {.image = image};
    VkMemoryRequirements2 chain = {0};
    scoria_GetImageMemoryRequirements2(device, &info, &chain);
    *requirements = chain.memoryRequirements;
}

static uint8_t *address_to_bind(const VkBindImageMemoryInfo *bind)
{
    const VkBindImageMemorySwapchainInfoKHR *alias =
        FIND_IN_CHAIN(bind->pNext, VkBindImageMemorySwapchainInfoKHR);
    if (alias && alias->swapchain) {
        const struct swapchain_memory *swapchain = swapchain_memory_from_handle(alias->swapchain);
        return device_memory_from_handle(swapchain->of_image[alias->imageIndex])->address;
    }
    return device_memory_from_handle(bind->memory)->address + bind->memoryOffset;
}

VkResult scoria_BindImageMemory2(VkDevice device UNUSED, uint32_t count,
                                 const VkBindImageMemoryInfo *binds)
{
    for (uint32_t i = 0; i < count; i++) {
        const VkBindImagePlaneMemoryInfo *plane =
            FIND_IN_CHAIN(binds[i].pNext, VkBindImagePlaneMemoryInfo);
        image_layout_bind(&image_from_handle(binds[i].image)->layout,
                          plane ? plane->planeAspect : 0, address_to_bind(&binds[i]));
        report_bound(binds[i].pNext);
    }
    return VK_SUCCESS;
}

VkResult scoria_BindImageMemory(VkDevice device, VkImage image, VkDeviceMemory memory,
                                VkDeviceSize offset)
{
    const VkBindImageMemoryInfo bind = {.image = image, .memory = memory, .memoryOffset = offset};
    return scoria_BindImageMemory2(device, 1, &bind);
}

void scoria_GetImageSubresourceLayout(VkDevice device UNUSED, VkImage image,
                                      const VkImageSubresource *subresource,
                                      VkSubresourceLayout *layout)
{
    *layout = image_layout_subresource(&image_from_handle(image)->layout, subresource);
}

/* A copy with VK_HOST_IMAGE_COPY_MEMCPY is like any other: its texels are tightly packed. */
static void describe_subresource(const struct image_layout *layout,
                                 const VkImageSubresource *subresource,
                                 VkSubresourceLayout2 *answer)
{
    answer->subresourceLayout = image_layout_subresource(layout, subresource);
    VkSubresourceHostMemcpySize *packed = FIND_IN_CHAIN(answer->pNext, VkSubresourceHostMemcpySize);
    if (!packed)
        return;
    struct surface surface =
        image_layout_surface(layout, subresource->aspectMask, subresource->mipLevel, 0);
    packed->size = (VkDeviceSize)surface.texel_bytes * surface.width * surface.height *
                   (surface.slices / layout->layers);
}

void scoria_GetImageSubresourceLayout2(VkDevice device UNUSED, VkImage image,
                                       const VkImageSubresource2 *subresource,
                                       VkSubresourceLayout2 *answer)
{
    describe_subresource(&image_from_handle(image)->layout, &subresource->imageSubresource, answer);
}

void scoria_GetDeviceImageSubresourceLayout(VkDevice device,
                                            const VkDeviceImageSubresourceInfo *info,
                                            VkSubresourceLayout2 *answer)
{
    struct image_layout layout = {.layers = 1};
    answer->subresourceLayout = (VkSubresourceLayout){0};
    if (image_lay_out(device, info->pCreateInfo, &layout) == VK_SUCCESS)
        describe_subresource(&layout, &info->pSubresource->imageSubresource, answer);
}

VkImageSubresourceRange image_resolve_range(const struct image *image,
                                            VkImageSubresourceRange range)
{
    if (range.levelCount == VK_REMAINING_MIP_LEVELS)
        range.levelCount = image->layout.levels - range.baseMipLevel;
    if (range.layerCount == VK_REMAINING_ARRAY_LAYERS)
        range.layerCount = image->layout.layers - range.baseArrayLayer;
    return range;
}

uint32_t image_layer_count(VkImage image, const VkImageSubresourceLayers *subresource)
{
    return MIN(subresource->layerCount,
               image_from_handle(image)->layout.layers - subresource->baseArrayLayer);
}

static VkImageSubresourceRange view_range(const struct image *image,
                                          const VkImageViewCreateInfo *info)
{
    VkImageSubresourceRange range = info->subresourceRange;
    bool layers_are_slices =
        image->layout.type == VK_IMAGE_TYPE_3D && info->viewType != VK_IMAGE_VIEW_TYPE_3D;
    if (layers_are_slices && range.layerCount == VK_REMAINING_ARRAY_LAYERS) {
        uint32_t depth = image_layout_level_extent(&image->layout, range.baseMipLevel).depth;
        range.layerCount = depth - range.baseArrayLayer;
    }
    return image_resolve_range(image, range);
}

static const struct ycbcr_conversion *view_conversion(const VkImageViewCreateInfo *info)
{
    const VkSamplerYcbcrConversionInfo *chained =
        FIND_IN_CHAIN(info->pNext, VkSamplerYcbcrConversionInfo);
    if (!chained || !chained->conversion)
        return NULL;
    return &conversion_object_from_handle(chained->conversion)->conversion;
}

VkResult scoria_CreateImageView(VkDevice device, const VkImageViewCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkImageView *created)
{
    const VkImageViewSlicedCreateInfoEXT *sliced =
        FIND_IN_CHAIN(info->pNext, VkImageViewSlicedCreateInfoEXT);
    struct image_view *view =
        device_create_object(device, allocator, VK_OBJECT_TYPE_IMAGE_VIEW,
                             sizeof(*view) + (sliced ? sizeof(struct texture) : 0));
    if (!view)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    view->image = image_from_handle(info->image);
    view->format = info->format;
    view->range = view_range(view->image, info);
    texture_init_image(&view->texture, &view->image->layout, info, view_conversion(info));
    view->storage_texture = &view->texture;
    if (sliced) {
        view->sliced[0] = view->texture;
        texture_keep_slices(view->sliced, sliced->sliceOffset, sliced->sliceCount);
        view->storage_texture = view->sliced;
    }
    *created = image_view_to_handle(view);
    return VK_SUCCESS;
}

void scoria_DestroyImageView(VkDevice device UNUSED, VkImageView view,
                             const VkAllocationCallbacks *allocator UNUSED)
{
    object_destroy(object_from_handle((uint64_t)view));
}

struct surface image_view_surface(const struct image_view *view, VkImageAspectFlags aspect)
{
    if (!(format_info(view->format)->aspects & aspect))
        return (struct surface){0};
    /* A colour view may be of one plane, which its own aspect names. */
    VkImageAspectFlags plane =
        aspect == VK_IMAGE_ASPECT_COLOR_BIT ? view->range.aspectMask : aspect;
    struct surface surface = image_layout_surface(
        &view->image->layout, plane, view->range.baseMipLevel, view->range.baseArrayLayer);
    surface.format = format_of_aspect(view->format, aspect);
    surface.slices = view->range.layerCount;
    return surface;
}
