/* The instance, and the queries of its physical device that are about no resource. */
#include "scoria/api/device/instance.h"

#include "api/device/capabilities.h"
#include "scoria/api/device/out_array.h"
#include "scoria/util/host_memory.h"

static void physical_device_init(struct physical_device *physical, const struct instance *instance)
{
    object_init(&physical->object, &instance->object, VK_OBJECT_TYPE_PHYSICAL_DEVICE);
    physical->heap_bytes = host_memory_bytes();
    device_properties_init(&physical->properties, physical->heap_bytes);
}

VkResult scoria_CreateInstance(const VkInstanceCreateInfo *info,
                               const VkAllocationCallbacks *allocator, VkInstance *created)
{
    struct instance *instance =
        object_create_root(allocator, VK_OBJECT_TYPE_INSTANCE, sizeof(*instance));
    if (!instance)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    instance->object.instance = instance;
    if (info->pApplicationInfo)
        instance->minor_version = VK_API_VERSION_MINOR(info->pApplicationInfo->apiVersion);
    pthread_mutex_init(&instance->messengers_lock, NULL);
    physical_device_init(&instance->physical_device, instance);

    VkResult result = enable_extensions(&instance->object, info->ppEnabledExtensionNames,
                                        info->enabledExtensionCount, instance->extensions);
    if (result != VK_SUCCESS) {
        scoria_DestroyInstance(instance_to_handle(instance), allocator);
        return result;
    }
    *created = instance_to_handle(instance);
    return VK_SUCCESS;
}

void scoria_DestroyInstance(VkInstance handle, const VkAllocationCallbacks *allocator UNUSED)
{
    struct instance *instance = instance_from_handle(handle);
    if (!instance)
        return;
    object_finish(&instance->physical_device.object);
    pthread_mutex_destroy(&instance->messengers_lock);
    object_destroy(&instance->object);
}

VkResult scoria_EnumerateInstanceVersion(uint32_t *version)
{
    *version = API_VERSION;
    return VK_SUCCESS;
}

VkResult scoria_EnumerateInstanceLayerProperties(uint32_t *count, VkLayerProperties *layers UNUSED)
{
    *count = 0;
    return VK_SUCCESS;
}

VkResult scoria_EnumerateDeviceLayerProperties(VkPhysicalDevice physical UNUSED, uint32_t *count,
                                               VkLayerProperties *layers)
{
    return scoria_EnumerateInstanceLayerProperties(count, layers);
}

/* Tools are layers, which add themselves to this list. */
VkResult scoria_GetPhysicalDeviceToolProperties(VkPhysicalDevice physical UNUSED, uint32_t *count,
                                                VkPhysicalDeviceToolProperties *tools UNUSED)
{
    *count = 0;
    return VK_SUCCESS;
}

static VkPhysicalDevice only_physical_device(VkInstance instance)
{
    return physical_device_to_handle(&instance_from_handle(instance)->physical_device);
}

VkResult scoria_EnumeratePhysicalDevices(VkInstance instance, uint32_t *count,
                                         VkPhysicalDevice *devices)
{
    struct out_array out = OUT_ARRAY(devices, count);
    VkPhysicalDevice *device = out_array_next(&out);
    if (device)
        *device = only_physical_device(instance);
    return out_array_result(&out);
}

VkResult scoria_EnumeratePhysicalDeviceGroups(VkInstance instance, uint32_t *count,
                                              VkPhysicalDeviceGroupProperties *groups)
{
    struct out_array out = OUT_ARRAY(groups, count);
    VkPhysicalDeviceGroupProperties *group = out_array_next(&out);
    if (group) {
        *group = (VkPhysicalDeviceGroupProperties){
            .sType = group->sType,
            .pNext = group->pNext,
            .physicalDeviceCount = 1,
            .physicalDevices = {only_physical_device(instance)},
        };
    }
    return out_array_result(&out);
}
