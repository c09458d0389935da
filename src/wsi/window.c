/* Surfaces, and the queries about them. */
#include "wsi/window.h"

#include "scoria/api/device/instance.h"
#include "scoria/api/device/out_array.h"
#include "scoria/api/resource/memory.h"
#include "scoria/format/image_layout.h"

static const VkSurfaceFormatKHR surface_formats[] = {
    {VK_FORMAT_B8G8R8A8_SRGB, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR},
    {VK_FORMAT_B8G8R8A8_UNORM, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR},
    {VK_FORMAT_R8G8B8A8_SRGB, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR},
    {VK_FORMAT_R8G8B8A8_UNORM, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR},
};

static const VkPresentModeKHR present_modes[] = {
    VK_PRESENT_MODE_FIFO_KHR,
    VK_PRESENT_MODE_MAILBOX_KHR,
    VK_PRESENT_MODE_IMMEDIATE_KHR,
};

VkResult window_create(VkInstance instance, const VkAllocationCallbacks *allocator,
                       const struct window *description, VkSurfaceKHR *created)
{
    struct window *window = object_create(&instance_from_handle(instance)->object, allocator,
                                          VK_OBJECT_TYPE_SURFACE_KHR, sizeof(*window));
    if (!window)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    window->system = description->system;
    window->connection = description->connection;
    window->native = description->native;
    *created = (VkSurfaceKHR)window;
    return VK_SUCCESS;
}

VkResult window_report_missing_library(VkInstance instance, const char *problem)
{
    return report_error(&instance_from_handle(instance)->object, VK_ERROR_INITIALIZATION_FAILED,
                        "cannot load the window system's library: %s", problem);
}

struct window *window_from_handle(VkSurfaceKHR handle)
{
    return (struct window *)surface_object_from_handle((uint64_t)handle);
}

VkResult window_report_foreign(const struct object *asker)
{
    return report_error(asker, VK_ERROR_SURFACE_LOST_KHR,
                        "the surface is of a kind that Scoria does not support");
}

void scoria_DestroySurfaceKHR(VkInstance instance UNUSED, VkSurfaceKHR surface,
                              const VkAllocationCallbacks *allocator UNUSED)
{
    object_destroy(surface_object_from_handle((uint64_t)surface));
}

static VkResult query(VkPhysicalDevice physical, VkSurfaceKHR surface, struct window_state *state)
{
    const struct window *window = window_from_handle(surface);
    *state = (struct window_state){0};
    if (!window)
        return window_report_foreign(object_from_handle((uint64_t)physical));
    return window->system->query(window, state);
}

VkResult scoria_GetPhysicalDeviceSurfaceSupportKHR(VkPhysicalDevice physical,
                                                   uint32_t family UNUSED, VkSurfaceKHR surface,
                                                   VkBool32 *supported)
{
    struct window_state state = {0};
    VkResult result = window_from_handle(surface) ? query(physical, surface, &state) : VK_SUCCESS;
    *supported = state.takes_frames;
    return result;
}

VkResult scoria_GetPhysicalDeviceSurfaceCapabilitiesKHR(VkPhysicalDevice physical,
                                                        VkSurfaceKHR surface,
                                                        VkSurfaceCapabilitiesKHR *capabilities)
{
    struct window_state state;
    VkResult result = query(physical, surface, &state);
    if (result != VK_SUCCESS)
        return result;

    bool any_size = state.extent.width == SIZE_OF_SWAPCHAIN;
    *capabilities = (VkSurfaceCapabilitiesKHR){
        .minImageCount = 2,
        .maxImageCount = MAX_SWAPCHAIN_IMAGES,
        .currentExtent = state.extent,
        .minImageExtent = any_size ? (VkExtent2D){1, 1} : state.extent,
        .maxImageExtent = any_size ? (VkExtent2D){MAX_IMAGE_SIZE, MAX_IMAGE_SIZE} : state.extent,
        .maxImageArrayLayers = 1,
        .supportedTransforms = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .currentTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        .supportedCompositeAlpha =
            VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR,
        .supportedUsageFlags = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                               VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT |
                               VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
                               VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
    };
    if (state.has_alpha)
        capabilities->supportedCompositeAlpha |= VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR;
    return VK_SUCCESS;
}

/* A swapchain can change to any mode, and its frames are never scaled. */
static void describe_modes(VkSurfaceCapabilities2KHR *capabilities,
                           const VkSurfacePresentModeEXT *asked)
{
    VkSurfacePresentScalingCapabilitiesEXT *scaling =
        FIND_IN_CHAIN(capabilities->pNext, VkSurfacePresentScalingCapabilitiesEXT);
    if (scaling) {
        *scaling = (VkSurfacePresentScalingCapabilitiesEXT){
            .sType = scaling->sType,
            .pNext = scaling->pNext,
            .minScaledImageExtent = capabilities->surfaceCapabilities.minImageExtent,
            .maxScaledImageExtent = capabilities->surfaceCapabilities.maxImageExtent,
        };
    }
    VkSurfacePresentModeCompatibilityEXT *compatible =
        FIND_IN_CHAIN(capabilities->pNext, VkSurfacePresentModeCompatibilityEXT);
    if (!compatible || !asked)
        return;
    /* The mode that is asked about has to be in the list, however short that is. */
    struct out_array out = OUT_ARRAY(compatible->pPresentModes, &compatible->presentModeCount);
    out_array_add(&out, &asked->presentMode);
    for (size_t i = 0; i < ARRAY_LENGTH(present_modes); i++) {
        if (present_modes[i] != asked->presentMode)
            out_array_add(&out, &present_modes[i]);
    }
}

VkResult
scoria_GetPhysicalDeviceSurfaceCapabilities2KHR(VkPhysicalDevice physical,
                                                const VkPhysicalDeviceSurfaceInfo2KHR *info,
                                                VkSurfaceCapabilities2KHR *capabilities)
{
    VkResult result = scoria_GetPhysicalDeviceSurfaceCapabilitiesKHR(
        physical, info->surface, &capabilities->surfaceCapabilities);
    if (result == VK_SUCCESS)
        describe_modes(capabilities, FIND_IN_CHAIN(info->pNext, VkSurfacePresentModeEXT));
    return result;
}

VkResult scoria_GetPhysicalDeviceSurfaceFormatsKHR(VkPhysicalDevice physical UNUSED,
                                                   VkSurfaceKHR surface UNUSED, uint32_t *count,
                                                   VkSurfaceFormatKHR *formats)
{
    struct out_array out = OUT_ARRAY(formats, count);
    for (size_t i = 0; i < ARRAY_LENGTH(surface_formats); i++)
        out_array_add(&out, &surface_formats[i]);
    return out_array_result(&out);
}

VkResult
scoria_GetPhysicalDeviceSurfaceFormats2KHR(VkPhysicalDevice physical UNUSED,
                                           const VkPhysicalDeviceSurfaceInfo2KHR *info UNUSED,
                                           uint32_t *count, VkSurfaceFormat2KHR *formats)
{
    struct out_array out = OUT_ARRAY(formats, count);
    for (size_t i = 0; i < ARRAY_LENGTH(surface_formats); i++) {
        VkSurfaceFormat2KHR *format = out_array_next(&out);
        if (format)
            format->surfaceFormat = surface_formats[i];
    }
    return out_array_result(&out);
}

VkResult scoria_GetPhysicalDeviceSurfacePresentModesKHR(VkPhysicalDevice physical UNUSED,
                                                        VkSurfaceKHR surface UNUSED,
                                                        uint32_t *count, VkPresentModeKHR *modes)
{
    struct out_array out = OUT_ARRAY(modes, count);
    for (size_t i = 0; i < ARRAY_LENGTH(present_modes); i++)
        out_array_add(&out, &present_modes[i]);
    return out_array_result(&out);
}

/* The device is alone in its group, and presents all of a window by itself. */

VkResult scoria_GetPhysicalDevicePresentRectanglesKHR(VkPhysicalDevice physical,
                                                      VkSurfaceKHR surface, uint32_t *count,
                                                      VkRect2D *rectangles)
{
    struct out_array out = OUT_ARRAY(rectangles, count);
    struct window_state state;
    if (query(physical, surface, &state) == VK_SUCCESS)
        out_array_add(&out, &(VkRect2D){.extent = state.extent});
    return out_array_result(&out);
}

VkResult
scoria_GetDeviceGroupPresentCapabilitiesKHR(VkDevice device UNUSED,
                                            VkDeviceGroupPresentCapabilitiesKHR *capabilities)
{
    *capabilities = (VkDeviceGroupPresentCapabilitiesKHR){
        .sType = capabilities->sType,
        .pNext = capabilities->pNext,
        .presentMask = {1},
        .modes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR,
    };
    return VK_SUCCESS;
}

VkResult scoria_GetDeviceGroupSurfacePresentModesKHR(VkDevice device UNUSED,
                                                     VkSurfaceKHR surface UNUSED,
                                                     VkDeviceGroupPresentModeFlagsKHR *modes)
{
    *modes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR;
    return VK_SUCCESS;
}
