/* A native window has one swapchain at most that is not retired, over all instances and devices. */
#pragma once

#include "wsi/window.h"

/* A swapchain's hold on its window. A zeroed one holds nothing. */
struct window_claim {
    const struct window *window;
    struct window_claim *next;
};

/* False if the window is claimed already, through this surface or another. */
bool window_claim(struct window_claim *claim, const struct window *window);
/* Accepts a claim that was never made, or is given up already. */
void window_claim_give_up(struct window_claim *claim);
