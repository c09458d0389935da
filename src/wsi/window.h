/* A VkSurfaceKHR, and what each window system provides for it. */
#pragma once

#include "scoria/api/device/object.h"

/* Every window system takes frames of packed rows of B, G, R and A bytes. */
#define FRAME_PIXEL_BYTES 4
/* In an extent: the window takes the size of its swapchain. */
#define SIZE_OF_SWAPCHAIN UINT32_MAX

struct window {
    struct object object;
    const struct window_system *system;
    void *connection;
    uintptr_t native; /* the window system's own name for it */
};

/*
 * NULL for a surface that Scoria did not create. Beside other drivers, the loader offers their
 * kinds of surface too, and passes us its own record of such a surface, or a null handle.
 */
struct window *window_from_handle(VkSurfaceKHR handle);
/* Returns VK_ERROR_SURFACE_LOST_KHR. */
VkResult window_report_foreign(const struct object *asker);

struct window_state {
    VkExtent2D extent;
    bool takes_frames; /* else its pixels have another format */
    bool has_alpha;
};

/* One swapchain's use of a window. A window system's own presenter starts with this. */
struct presenter {
    const struct window *window;
    VkExtent2D extent;
    VkPresentModeKHR mode; /* of the frame being shown */
    uint32_t image_count;
};

static inline size_t presenter_frame_bytes(const struct presenter *presenter)
{
    return (size_t)presenter->extent.width * presenter->extent.height * FRAME_PIXEL_BYTES;
}

/* Each function reports the errors that it returns. */
struct window_system {
    VkResult (*query)(const struct window *window, struct window_state *state);

    /* The rest is absent if nothing is shown. */
    size_t presenter_bytes;
    /* The presenter is zeroed past its first member. It is closed even if opening fails. */
    VkResult (*open)(struct presenter *presenter);
    void (*close)(struct presenter *presenter);
    /*
     * Waits until that many more frames could be shown, or gives VK_TIMEOUT. Absent if there is
     * always room. Only a synchronous system can have it, because it runs on the program's thread.
     */
    VkResult (*wait_for_room)(struct presenter *presenter, uint32_t frames, uint64_t deadline_ns);
    /* These two run on the queue's thread. */
    VkResult (*begin_frame)(struct presenter *presenter, uint8_t **pixels);
    VkResult (*show_frame)(struct presenter *presenter);
    /* The frame has to be shown before vkQueuePresentKHR returns. */
    bool is_synchronous;
};

VkResult window_create(VkInstance instance, const VkAllocationCallbacks *allocator,
                       const struct window *description, VkSurfaceKHR *created);
/* `problem` is from optional_library_load(). */
VkResult window_report_missing_library(VkInstance instance, const char *problem);
