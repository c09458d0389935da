/* The binds of vkQueueBindSparse. */
#pragma once

#include "scoria/exec/command_list.h"

#include <vulkan/vulkan_core.h>

/* A bind that does not fit its resource or its memory is reported, and fails the list. */
void record_sparse_binds(struct command_list *list, const VkBindSparseInfo *batch);
