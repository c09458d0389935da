/* VK_EXT_headless_surface: a window of any size that shows nothing. */
#include "wsi/window.h"

static VkResult query(const struct window *window UNUSED, struct window_state *state)
{
    *state = (struct window_state){{SIZE_OF_SWAPCHAIN, SIZE_OF_SWAPCHAIN}, true, true};
    return VK_SUCCESS;
}

VkResult scoria_CreateHeadlessSurfaceEXT(VkInstance instance,
                                         const VkHeadlessSurfaceCreateInfoEXT *info UNUSED,
                                         const VkAllocationCallbacks *allocator,
                                         VkSurfaceKHR *created)
{
    static const struct window_system headless = {.query = query};
    return window_create(instance, allocator, &(struct window){.system = &headless}, created);
}
