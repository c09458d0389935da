/* The library's exports: the interface between the Vulkan loader and a driver. */
#include "scoria/api/device/dispatch.h"

#define EXPORT __attribute__((visibility("default")))

EXPORT VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version);
EXPORT PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name);
EXPORT PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name);

/* From version 3 on, the loader lets a driver make its own surfaces. */
#define OLDEST_INTERFACE_VERSION 3
#define NEWEST_INTERFACE_VERSION 7

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version)
{
    if (*version < OLDEST_INTERFACE_VERSION)
        return VK_ERROR_INCOMPATIBLE_DRIVER;
    *version = MIN(*version, NEWEST_INTERFACE_VERSION);
    return VK_SUCCESS;
}

PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name)
{
    return physical_device_proc_address(instance, name);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name)
{
    /* Version 7 asks for the other two exports through this one. */
    if (strcmp(name, "vk_icdNegotiateLoaderICDInterfaceVersion") == 0)
        return (PFN_vkVoidFunction)vk_icdNegotiateLoaderICDInterfaceVersion;
    if (strcmp(name, "vk_icdGetPhysicalDeviceProcAddr") == 0)
        return (PFN_vkVoidFunction)vk_icdGetPhysicalDeviceProcAddr;
    return scoria_GetInstanceProcAddr(instance, name);
}
