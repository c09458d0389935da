/*
 * Beside another driver, the loader passes Scoria surfaces that Scoria did not create. This test
 * stands in for the loader, so that it needs no second driver.
 */
#include <dlfcn.h>
#include <vulkan/vk_icd.h>

#include "unit.h"

static PFN_vkGetInstanceProcAddr find_command;

#define COMMAND(instance, name) ((PFN_##name)find_command(instance, #name))

static VkInstance create_instance(void)
{
    void *driver = dlopen(DRIVER_PATH, RTLD_NOW);
    assert_non_null(driver);
    find_command = (PFN_vkGetInstanceProcAddr)dlsym(driver, "vk_icdGetInstanceProcAddr");
    const char *extension = VK_KHR_SURFACE_EXTENSION_NAME;
    const VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                       .enabledExtensionCount = 1,
                                       .ppEnabledExtensionNames = &extension};
    VkInstance instance;
    assert_int_equal(COMMAND(NULL, vkCreateInstance)(&info, NULL, &instance), VK_SUCCESS);
    return instance;
}

static void a_foreign_surface_is_not_supported(void **state)
{
    (void)state;
    VkInstance instance = create_instance();
    VkPhysicalDevice physical;
    COMMAND(instance, vkEnumeratePhysicalDevices)(instance, &(uint32_t){1}, &physical);
    VkIcdSurfaceDisplay display = {{VK_ICD_WSI_PLATFORM_DISPLAY}};
    const VkSurfaceKHR surfaces[] = {(VkSurfaceKHR)&display, VK_NULL_HANDLE};
    for (size_t i = 0; i < sizeof(surfaces) / sizeof(VkSurfaceKHR); i++) {
        VkBool32 is_supported = VK_TRUE;
        assert_int_equal(COMMAND(instance, vkGetPhysicalDeviceSurfaceSupportKHR)(
                             physical, 0, surfaces[i], &is_supported),
                         VK_SUCCESS);
        assert_false(is_supported);
        VkSurfaceCapabilitiesKHR capabilities;
        assert_int_equal(COMMAND(instance, vkGetPhysicalDeviceSurfaceCapabilitiesKHR)(
                             physical, surfaces[i], &capabilities),
                         VK_ERROR_SURFACE_LOST_KHR);
        COMMAND(instance, vkDestroySurfaceKHR)(instance, surfaces[i], NULL);
    }
    COMMAND(instance, vkDestroyInstance)(instance, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_foreign_surface_is_not_supported)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
