/*
 * The logical device. It records which features and extensions are enabled, and owns the compiler
 * and the queue. Every other object is made with device_create_object, and finds its device through
 * `object.device`.
 */
#pragma once

#include <pthread.h>

#include "scoria/api/device/object.h"
#include "scoria/api/support.h"

struct jit;
struct work_queue;

struct queue {
    struct object object;
    struct work_queue *work;
};
DEFINE_HANDLE_CASTS(queue, VkQueue)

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

static inline struct work_queue *work_queue_of(VkDevice device)
{
    return device_from_handle(device)->queue->work;
}
