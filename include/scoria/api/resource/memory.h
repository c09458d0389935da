/*
 * Device memory, which is host memory that is always mapped. Binding a resource only gives it an
 * address. Memory that is exported, or imported from a file, is a shared mapping.
 */
#pragma once

#include "scoria/api/device/object.h"
#include "scoria/util/shared_memory.h"

#define MEMORY_TYPE_BITS 1U
/* A vector load that starts inside a resource may run this far past its end. */
#define MEMORY_PADDING_BYTES 256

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

/* What can be done with memory of an external handle type; no features if it is unsupported. */
VkExternalMemoryProperties external_memory_properties(VkExternalMemoryHandleTypeFlagBits type);

/* Sets the memory's address, if the chain of a VkMemoryAllocateInfo has something to import. */
VkResult memory_import(struct device_memory *memory, const void *chain);

/* Answers a query about a resource of `bytes`, which may be bound to imported memory if `external`.
 */
void fill_memory_requirements(VkMemoryRequirements2 *requirements, VkDeviceSize bytes,
                              bool external);
/* Binding cannot fail. This says so, if the chain of a bind info asks. */
void report_bound(const void *chain);
