/* VK_KHR_xlib_surface. */
#include <X11/Xlib-xcb.h>

#include "scoria/api/platform_entry_points.h"
#include "scoria/util/optional_library.h"
#include "wsi/x11.h"

static __typeof__(XGetXCBConnection) *connection_of;

static const char *load_library(void)
{
    static const struct library_symbol symbols[] = {{"XGetXCBConnection", (void *)&connection_of}};
    static struct optional_library library = OPTIONAL_LIBRARY("libX11-xcb.so.1", symbols);
    return optional_library_load(&library);
}

VkResult scoria_CreateXlibSurfaceKHR(VkInstance instance, const VkXlibSurfaceCreateInfoKHR *info,
                                     const VkAllocationCallbacks *allocator, VkSurfaceKHR *created)
{
    const char *problem = load_library();
    if (problem)
        return window_report_missing_library(instance, problem);
    return x11_create_window(instance, allocator, connection_of(info->dpy), info->window, created);
}

VkBool32 scoria_GetPhysicalDeviceXlibPresentationSupportKHR(VkPhysicalDevice physical UNUSED,
                                                            uint32_t family UNUSED,
                                                            Display *display, VisualID visual)
{
    return !load_library() && x11_visual_takes_frames(connection_of(display), visual);
}
