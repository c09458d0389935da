/*
 * The instance, and the one physical device that is part of it. Any object reaches both through its
 * `object.instance`, which is how limits are read and how errors find the application's messengers.
 */
#pragma once

#include <pthread.h>

#include "scoria/api/device/object.h"
#include "scoria/api/support.h"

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
    uint32_t minor_version;           /* of Vulkan, that the application is written for */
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
