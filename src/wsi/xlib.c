/* VK_KHR_xlib_surface. */
#include <X11/Xlib-xcb.h>

#include "api/platform_entry_points.h"
#include "wsi/x11.h"

VkResult scoria_CreateXlibSurfaceKHR(VkInstance instance, const VkXlibSurfaceCreateInfoKHR *info,
                                     const VkAllocationCallbacks *allocator, VkSurfaceKHR *created)
{
    return x11_create_window(instance, allocator, XGetXCBConnection(info->dpy), info->window,
                             created);
}

VkBool32 scoria_GetPhysicalDeviceXlibPresentationSupportKHR(VkPhysicalDevice physical UNUSED,
                                                            uint32_t family UNUSED,
                                                            Display *display, VisualID visual)
{
    return x11_visual_takes_frames(XGetXCBConnection(display), visual);
}
