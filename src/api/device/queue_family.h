/* The queue families: a general one, one for compute, and one for transfers. */
#pragma once

#include <vulkan/vulkan_core.h>

#define QUEUE_FAMILY_COUNT 3

extern const VkQueueFamilyProperties queue_families[QUEUE_FAMILY_COUNT];
