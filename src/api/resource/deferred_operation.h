/*
 * VK_KHR_deferred_host_operations. Nothing is ever deferred, which the extension allows: a command
 * that could be spreads its work over threads of its own, and is complete when it returns.
 */
#pragma once

#include "scoria/api/device/object.h"

/* What such a command returns, if its work has given `result`. The handle may be null. */
VkResult complete_deferrable(VkDeferredOperationKHR handle, VkResult result);
