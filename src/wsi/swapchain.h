/*
 * Swapchains. Their images are ordinary images. Presenting one copies it to the window system's
 * memory, in queue order and on all workers, after which it can be acquired again.
 */
#pragma once

#include <pthread.h>

#include "scoria/api/resource/memory.h"
#include "wsi/window_claim.h"

struct swapchain {
    struct swapchain_memory memory;
    const struct window *window;
    struct window_claim claim;
    struct presenter *presenter; /* NULL if the window shows nothing */
    VkExtent2D extent;
    VkPresentModeKHR mode; /* of the last present that was queued */
    bool swaps_red_and_blue, sets_alpha;
    uint32_t image_count;
    VkImage images[MAX_SWAPCHAIN_IMAGES];

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    uint32_t free_images; /* a bit for each image that can be acquired */
    uint32_t last_acquired;
    uint32_t queued_presents;
    uint64_t presented_id; /* the highest present ID that has been shown */
    VkResult status;       /* an error is final */
};

DEFINE_HANDLE_CASTS(swapchain, VkSwapchainKHR)

/* Waits until no present is queued, and returns the swapchain's status. */
VkResult swapchain_wait_for_presents(struct swapchain *swapchain);
/* With the lock held, waits for `changed`. False once the deadline has passed. */
bool swapchain_wait_for_change(struct swapchain *swapchain, uint64_t deadline_ns);
