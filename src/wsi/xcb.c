/* VK_KHR_xcb_surface. */
#include "scoria/api/platform_entry_points.h"
#include "wsi/x11.h"

VkResult scoria_CreateXcbSurfaceKHR(VkInstance instance, const VkXcbSurfaceCreateInfoKHR *info,
                                    const VkAllocationCallbacks *allocator, VkSurfaceKHR *created)
{
    return x11_create_window(instance, allocator, info->connection, info->window, created);
}

VkBool32 scoria_GetPhysicalDeviceXcbPresentationSupportKHR(VkPhysicalDevice physical UNUSED,
                                                           uint32_t family UNUSED,
                                                           xcb_connection_t *connection,
                                                           xcb_visualid_t visual)
{
    return x11_visual_takes_frames(connection, visual);
}
