/*
 * Device memory, which is host memory that is always mapped. Binding a resource only gives it an
 * address. Memory that is exported, or imported from a file, is a shared mapping.
 */
#pragma once

#include "scoria/api/device/object.h"
#include "scoria/util/shared_memory.h"
#include "scoria/util/sparse_range.h"

/* The two types look alike. Only shared pages can be mapped twice, but they are never huge. */
enum memory_type {
    MEMORY_TYPE_PRIVATE,
    MEMORY_TYPE_SHARED,
    MEMORY_TYPE_COUNT,
};

/* Which types a resource can be bound to. */
enum binding_kind {
    BINDS_OWN_MEMORY,
    BINDS_EXTERNAL_MEMORY,
    BINDS_SPARSELY,
};

/* A vector load that starts inside a resource may run this far past its end. */
#define MEMORY_PADDING_BYTES 256

struct device_memory {
    struct object object;
    uint8_t *address;
    VkDeviceSize size_bytes;
    bool imported;       /* the bytes were allocated elsewhere */
    bool can_be_aliased; /* it has whole blocks of shared pages, for sparse resources */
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

/* Answers a query about a resource of `bytes`. */
void fill_memory_requirements(VkMemoryRequirements2 *requirements, VkDeviceSize bytes,
                              enum binding_kind kind);

/* Gives a sparse resource its addresses. A failure is reported. */
VkResult reserve_sparse_range(const struct object *resource, struct sparse_range *range,
                              VkDeviceSize bytes);

/* Binding cannot fail. This says so, if the chain of a bind info asks. */
void report_bound(const void *chain);
