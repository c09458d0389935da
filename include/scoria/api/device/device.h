/*
 * The logical device. It records which features and extensions are enabled, and owns the compiler
 * and the queues. Every other object is made with device_create_object, and finds its device
 * through `object.device`.
 */
#pragma once

#include <pthread.h>

#include "scoria/api/device/object.h"
#include "scoria/api/support.h"
#include "scoria/util/hash_map.h"

struct jit;
struct work_queue;

#define MAX_QUEUES 8

struct queue {
    struct object object;
    struct work_queue *work;
    uint32_t family, index;
};
DEFINE_HANDLE_CASTS(queue, VkQueue)

struct device {
    struct object object;
    struct device_features features;  /* those enabled, each under its name in Vulkan */
    bool extensions[EXTENSION_COUNT]; /* those enabled, and those of the instance */
    struct jit *jit;
    struct queue *queues[MAX_QUEUES];
    uint32_t queue_count;

    pthread_mutex_t programs_lock;
    struct hash_map programs;             /* see program_cache.h */
    _Atomic uint32_t unused_pipelines[2]; /* graphics, compute: see first_use.h */
    pthread_mutex_t combinations_lock;
    struct hash_map combinations; /* of the shader objects that have been drawn with */
    pthread_mutex_t texel_ranges_lock;
    struct hash_map texel_ranges; /* see texel_range.h */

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

/* Any of the queues serves for waiting and waking. */
static inline struct work_queue *work_queue_of(VkDevice device)
{
    return device_from_handle(device)->queues[0]->work;
}
