/* A VkSurfaceKHR, and what each window system provides for it. */
#pragma once

#include "api/object.h"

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

DEFINE_HANDLE_CASTS(window, VkSurfaceKHR)

struct window_state {
    VkExtent2D extent;
    bool takes_frames; /* else its pixels have another format */
    bool has_alpha;
};

/* One swapchain's use of a window. A window system's own presenter starts with this. */
struct presenter {
    const struct window *window;
    VkExtent2D extent;
    VkPresentModeKHR mode;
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
    /* These two run on the queue's thread. No pixels mean that the frame has to be dropped. */
    VkResult (*begin_frame)(struct presenter *presenter, uint8_t **pixels);
    VkResult (*show_frame)(struct presenter *presenter);
    /* The frame has to be shown before vkQueuePresentKHR returns. */
    bool is_synchronous;
};

VkResult window_create(VkInstance instance, const VkAllocationCallbacks *allocator,
                       const struct window *description, VkSurfaceKHR *created);
