/* Creation and destruction of the logical device. */
#include "scoria/api/device/device.h"

#include <stdio.h>
#include <unistd.h>

#include "api/device/capabilities.h"
#include "api/device/queue_family.h"
#include "scoria/api/device/instance.h"
#include "scoria/exec/work_queue.h"
#include "scoria/jit/jit.h"
#include "scoria/util/settings.h"
#include "scoria/util/trace.h"
#include <stdlib.h>

static VkResult enable_requested(struct device *device, const VkDeviceCreateInfo *info)
{
    memcpy(device->extensions, device->object.instance->extensions, sizeof(device->extensions));
    VkResult result = enable_extensions(&device->object, info->ppEnabledExtensionNames,
                                        info->enabledExtensionCount, device->extensions);
    if (result != VK_SUCCESS)
        return result;

    VkPhysicalDeviceFeatures2 chain = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
        .pNext = (void *)info->pNext,
    };
    if (info->pEnabledFeatures)
        chain.features = *info->pEnabledFeatures;
    return enable_features(&device->object, &chain, &device->features);
}

static void start_trace(void)
{
    char path[sizeof("scoria-2147483647.json")];
    snprintf(path, sizeof(path), "scoria-%u.json", (unsigned)getpid());
    trace_open(path);
}

static VkResult add_queue(struct device *device, uint32_t family, uint32_t index)
{
    if (family >= QUEUE_FAMILY_COUNT || index >= queue_families[family].queueCount ||
        device->queue_count == MAX_QUEUES)
        return report_error(&device->object, VK_ERROR_INITIALIZATION_FAILED,
                            "there is no queue %u of family %u", index, family);
    struct queue *queue =
        object_create(&device->object, NULL, VK_OBJECT_TYPE_QUEUE, sizeof(*queue));
    if (!queue)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    uint32_t worker_count = settings_get()->worker_count;
    queue->work = device->queue_count ? work_queue_create_sibling(device->queues[0]->work)
                                      : work_queue_create(device->jit, worker_count);
    if (!queue->work) {
        object_destroy(&queue->object);
        return report_error(&device->object, VK_ERROR_OUT_OF_HOST_MEMORY,
                            "cannot start %u workers: out of memory or threads", worker_count);
    }
    queue->family = family;
    queue->index = index;
    device->queues[device->queue_count++] = queue;
    return VK_SUCCESS;
}

/* A device that is asked for no queue still has one, for the host's waits. */
static VkResult add_queues(struct device *device, const VkDeviceCreateInfo *info)
{
    if (debug_is_on(DEBUG_TRACE))
        start_trace();
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++) {
        const VkDeviceQueueCreateInfo *asked = &info->pQueueCreateInfos[i];
        for (uint32_t index = 0; index < asked->queueCount && result == VK_SUCCESS; index++)
            result = add_queue(device, asked->queueFamilyIndex, index);
    }
    return result == VK_SUCCESS && !device->queue_count ? add_queue(device, 0, 0) : result;
}

/* Lets submitted work finish first. */
static void destroy_queues(struct device *device)
{
    while (device->queue_count) {
        struct queue *queue = device->queues[--device->queue_count];
        work_queue_destroy(queue->work);
        object_destroy(&queue->object);
    }
}

static VkResult check_priorities(const struct device *device, const VkDeviceCreateInfo *info)
{
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++) {
        const VkDeviceQueueGlobalPriorityCreateInfo *asked =
            FIND_IN_CHAIN(info->pQueueCreateInfos[i].pNext, VkDeviceQueueGlobalPriorityCreateInfo);
        /* An application that can query the priorities is told that it has ignored the answer. */
        if (asked && asked->globalPriority > VK_QUEUE_GLOBAL_PRIORITY_MEDIUM)
            return report_error(&device->object,
                                device->features.globalPriorityQuery
                                    ? VK_ERROR_INITIALIZATION_FAILED
                                    : VK_ERROR_NOT_PERMITTED,
                                "a queue's global priority cannot be above medium");
    }
    return VK_SUCCESS;
}

static VkResult device_init(struct device *device, const VkDeviceCreateInfo *info)
{
    device->object.device = device;
    pthread_mutex_init(&device->private_data_lock, NULL);
    pthread_mutex_init(&device->programs_lock, NULL);
    pthread_mutex_init(&device->combinations_lock, NULL);
    pthread_mutex_init(&device->texel_ranges_lock, NULL);
    VkResult result = enable_requested(device, info);
    if (result == VK_SUCCESS)
        result = check_priorities(device, info);
    if (result != VK_SUCCESS)
        return result;
    device->jit = jit_create();
    if (!device->jit)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    return add_queues(device, info);
}

VkResult scoria_CreateDevice(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                             const VkAllocationCallbacks *allocator, VkDevice *created)
{
    struct device *device = object_create(&physical_device_from_handle(physical)->object, allocator,
                                          VK_OBJECT_TYPE_DEVICE, sizeof(*device));
    if (!device)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkResult result = device_init(device, info);
    if (result != VK_SUCCESS) {
        scoria_DestroyDevice(device_to_handle(device), allocator);
        return result;
    }
    *created = device_to_handle(device);
    return VK_SUCCESS;
}

void scoria_DestroyDevice(VkDevice handle, const VkAllocationCallbacks *allocator UNUSED)
{
    struct device *device = device_from_handle(handle);
    if (!device)
        return;
    destroy_queues(device);
    hash_map_finish(&device->programs, NULL);
    hash_map_finish(&device->combinations, NULL);
    hash_map_finish(&device->texel_ranges, free);
    if (device->jit)
        jit_destroy(device->jit);
    pthread_mutex_destroy(&device->private_data_lock);
    pthread_mutex_destroy(&device->programs_lock);
    pthread_mutex_destroy(&device->combinations_lock);
    pthread_mutex_destroy(&device->texel_ranges_lock);
    object_destroy(&device->object);
}

void scoria_GetDeviceQueue2(VkDevice handle, const VkDeviceQueueInfo2 *info, VkQueue *found)
{
    const struct device *device = device_from_handle(handle);
    *found = VK_NULL_HANDLE;
    /* Queues are created without flags, and asking with other flags must give a null handle. */
    for (uint32_t i = 0; i < device->queue_count && !info->flags; i++) {
        const struct queue *queue = device->queues[i];
        if (queue->family == info->queueFamilyIndex && queue->index == info->queueIndex)
            *found = queue_to_handle(queue);
    }
}

void scoria_GetDeviceQueue(VkDevice device, uint32_t family, uint32_t index, VkQueue *queue)
{
    const VkDeviceQueueInfo2 info = {.queueFamilyIndex = family, .queueIndex = index};
    scoria_GetDeviceQueue2(device, &info, queue);
}
