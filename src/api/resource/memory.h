/* Device memory: host memory that is always mapped. */
#pragma once

#include "api/object.h"
#include "scoria/shared_memory.h"

#define MEMORY_TYPE_BITS 1U
/* A vector load that starts inside a resource may run this far past its end. */
#define MEMORY_PADDING_BYTES 256
#define MEMORY_ALIGNMENT_BYTES CACHE_LINE_BYTES
#define HOST_POINTER_ALIGNMENT_BYTES 4096

struct device_memory {
    struct object object;
    uint8_t *address;
    VkDeviceSize size_bytes;
    bool imported; /* the bytes were allocated elsewhere */
    /* Of memory that can be exported, or was imported from a file. Else no address, and no file. */
    struct shared_memory shared;
    int file;
};

DEFINE_HANDLE_CASTS(device_memory, VkDeviceMemory)

#define MAX_SWAPCHAIN_IMAGES 16

/* The first member of a swapchain. An application may bind images of its own to this memory. */
struct swapchain_memory {
    struct object object;
    VkDeviceMemory of_image[MAX_SWAPCHAIN_IMAGES];
};

DEFINE_HANDLE_CASTS(swapchain_memory, VkSwapchainKHR)

/* The machine's physical memory, which is the device's one heap. */
VkDeviceSize host_memory_bytes(void);

/* What can be done with memory of an external handle type; no features if it is unsupported. */
VkExternalMemoryProperties external_memory_properties(VkExternalMemoryHandleTypeFlagBits type);

/* Sets the memory's address, if the chain of a VkMemoryAllocateInfo has something to import. */
VkResult memory_import(struct device_memory *memory, const void *chain);

/* Answers a query about a resource of `bytes`, which may be bound to imported memory if `external`.
 */
void fill_memory_requirements(VkMemoryRequirements2 *requirements, VkDeviceSize bytes,
                              bool external);
