/* The X Window System. Both xcb and Xlib windows are reached through xcb. */
#pragma once

#include <xcb/xcb.h>

#include "wsi/window.h"

VkResult x11_create_window(VkInstance instance, const VkAllocationCallbacks *allocator,
                           xcb_connection_t *connection, xcb_window_t id, VkSurfaceKHR *created);
bool x11_visual_takes_frames(xcb_connection_t *connection, xcb_visualid_t visual);
