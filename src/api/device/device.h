/* The logical device. It has one queue. */
#pragma once

#include <pthread.h>

#include "api/object.h"
#include "api/support.h"

struct jit;
struct queue;

struct device {
    struct object object;
    struct device_features features;  /* those enabled, each under its name in Vulkan */
    bool extensions[EXTENSION_COUNT]; /* those enabled, and those of the instance */
    struct jit *jit;
    struct queue *queue;
    pthread_mutex_t private_data_lock;
    _Atomic uint64_t private_slots_created;
};

DEFINE_HANDLE_CASTS(device, VkDevice)

/* object_create() for a child of the device. */
static inline void *device_create_object(VkDevice device, const VkAllocationCallbacks *allocator,
                                         VkObjectType type, size_t bytes)
{
    return object_create(&device_from_handle(device)->object, allocator, type, bytes);
}
