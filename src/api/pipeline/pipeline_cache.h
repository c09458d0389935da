/* Pipeline caches: the code that pipelines were created with, in a form that can be saved. */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/jit/code_cache.h"

/* NULL for a null handle. */
struct code_cache *pipeline_cache_code(VkPipelineCache handle);
