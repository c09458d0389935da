/* All queues can do all things. The lesser families exist for programs to test themselves with. */
#include "api/device/queue_family.h"

#include "scoria/api/device/object.h"
#include "scoria/api/device/out_array.h"

#define FAMILY(flags, count) \
    {(flags) | VK_QUEUE_TRANSFER_BIT | VK_QUEUE_SPARSE_BINDING_BIT, count, 64, {1, 1, 1}}

const VkQueueFamilyProperties queue_families[QUEUE_FAMILY_COUNT] = {
    FAMILY(VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT, 4),
    FAMILY(VK_QUEUE_COMPUTE_BIT, 2),
    FAMILY(0, 2),
};

void scoria_GetPhysicalDeviceQueueFamilyProperties(VkPhysicalDevice physical UNUSED,
                                                   uint32_t *count,
                                                   VkQueueFamilyProperties *families)
{
    struct out_array out = OUT_ARRAY(families, count);
    for (uint32_t i = 0; i < QUEUE_FAMILY_COUNT; i++)
        out_array_add(&out, &queue_families[i]);
}

/* Higher ones would rank the workers above other processes, which takes a privilege. */
static void list_global_priorities(VkQueueFamilyGlobalPriorityProperties *list)
{
    static const VkQueueGlobalPriority priorities[] = {
        VK_QUEUE_GLOBAL_PRIORITY_LOW,
        VK_QUEUE_GLOBAL_PRIORITY_MEDIUM,
    };
    list->priorityCount = ARRAY_LENGTH(priorities);
    memcpy(list->priorities, priorities, sizeof(priorities));
}

void scoria_GetPhysicalDeviceQueueFamilyProperties2(VkPhysicalDevice physical UNUSED,
                                                    uint32_t *count,
                                                    VkQueueFamilyProperties2 *families)
{
    struct out_array out = OUT_ARRAY(families, count);
    for (uint32_t i = 0; i < QUEUE_FAMILY_COUNT; i++) {
        VkQueueFamilyProperties2 *family = out_array_next(&out);
        if (!family)
            continue;
        family->queueFamilyProperties = queue_families[i];
        VkQueueFamilyGlobalPriorityProperties *list =
            FIND_IN_CHAIN(family->pNext, VkQueueFamilyGlobalPriorityProperties);
        if (list)
            list_global_priorities(list);
    }
}
