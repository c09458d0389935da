/* The instance and its one physical device. */
#pragma once

#include <pthread.h>

#include "api/object.h"
#include "api/support.h"

struct messenger;

struct physical_device {
    struct object object;
    struct device_properties properties;
    VkDeviceSize heap_bytes;
    _Atomic VkDeviceSize allocated_bytes;
};

DEFINE_HANDLE_CASTS(physical_device, VkPhysicalDevice)

struct instance {
    struct object object;
    bool extensions[EXTENSION_COUNT]; /* those enabled */
    struct physical_device physical_device;
    pthread_mutex_t messengers_lock;
    struct messenger *messengers;
};

DEFINE_HANDLE_CASTS(instance, VkInstance)

static inline struct physical_device *physical_device_of(const struct object *object)
{
    return &object->instance->physical_device;
}
