/* Device memory: host memory that is always mapped. */
#pragma once

#include "api/object.h"

/* A vector load that starts inside a resource may run this far past its end. */
#define MEMORY_PADDING_BYTES 256
#define MEMORY_ALIGNMENT_BYTES CACHE_LINE_BYTES
#define MEMORY_TYPE_BITS 1U

struct device_memory {
    struct object object;
    uint8_t *address;
    VkDeviceSize size_bytes;
    bool imported; /* the application owns the bytes */
};

DEFINE_HANDLE_CASTS(device_memory, VkDeviceMemory)
