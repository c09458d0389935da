/* Turns the names of features and extensions into what vkCreateDevice takes. */
#pragma once

#include "gpu.h"

#define MAX_NEEDED_EXTENSIONS 64

struct needs {
    VkBaseOutStructure *features; /* a pNext chain */
    const char *extensions[MAX_NEEDED_EXTENSIONS];
    uint32_t extension_count;
};

/* Returns false if the physical device lacks it. `name` must outlive `needs`. */
bool needs_add(struct gpu *gpu, struct needs *needs, const char *name);
