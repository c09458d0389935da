/* What the presentation tests share: a swapchain, frames to show, and a server of their own. */
#pragma once

#include <sys/resource.h>
#include <sys/types.h>

#include "support/api_test.h"

struct chain {
    struct gpu *gpu;
    VkSwapchainKHR handle;
    VkExtent2D extent;
    uint32_t image_count;
    VkImage images[8];
    VkFence acquired;
    const void *present_next; /* the pNext of its presents */
};

/* Members of `info` that are left zero get usual values. The mode has none: zero is IMMEDIATE. */
struct chain chain_create(struct gpu *gpu, VkSwapchainCreateInfoKHR info);
void chain_destroy(struct chain *chain);
/* Says whether such a swapchain can be created, and does not keep it. */
VkResult chain_try_create(struct gpu *gpu, VkSwapchainCreateInfoKHR info);

/* Waits for the image's fence too. */
VkResult chain_acquire(struct chain *chain, uint64_t timeout_ns, uint32_t *index);
/* Records a change of layout. */
void chain_transition(struct chain *chain, VkImage image, VkImageLayout from, VkImageLayout to);
/* Fills an acquired image with frame_word(), and presents it. */
VkResult chain_present(struct chain *chain, uint32_t index, uint32_t frame);
/* Acquires an image first. Returns the first error. */
VkResult chain_show(struct chain *chain, uint32_t frame);

/* The four bytes of a pixel in a frame; the last is not 255. */
static inline uint32_t frame_word(uint32_t frame, uint32_t x, uint32_t y)
{
    return RGBA(x % 256, y % 256, frame, 128);
}

/* Starts a program that inherits `socket`, and that ends when the test does. */
pid_t server_start(const char *const *arguments, int socket);
/* Accepts a server that is already stopped. */
void server_stop(pid_t *server);

/* Does what `ulimit -f` does, and returns the limit that was in force. */
struct rlimit file_limit_set(rlim_t bytes);
