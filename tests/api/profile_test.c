/* The device against Khronos's Roadmap profiles, which profile_checks.py turns into C. */
#include <stdio.h>

#include "support/api_test.h"

static uint32_t checked_count, unmet_count;

static void check(bool is_met, const char *what)
{
    checked_count++;
    unmet_count += !is_met;
    if (!is_met)
        fprintf(stderr, "not met: %s\n", what);
}

#define EQUAL(member, value) check((member) == (value), #member " == " #value)
#define AT_LEAST(member, value) check((double)(member) >= (value), #member " >= " #value)
#define AT_MOST(member, value) check((double)(member) <= (value), #member " <= " #value)
#define HAS_BITS(member, bits) check(((member) & (bits)) == (bits), #member " has " #bits)

/* These fill `got`, which is the query's own structure or one that extends it. */
static inline void get_features(void *got)
{
    VkPhysicalDeviceFeatures2 head = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, got};
    bool is_head = *(VkStructureType *)got == head.sType;
    vkGetPhysicalDeviceFeatures2(instance_physical_device(), is_head ? got : &head);
}

static inline void get_properties(void *got)
{
    VkPhysicalDeviceProperties2 head = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, got};
    bool is_head = *(VkStructureType *)got == head.sType;
    vkGetPhysicalDeviceProperties2(instance_physical_device(), is_head ? got : &head);
}

__attribute__((unused)) static void get_format(VkFormat format, void *got)
{
    VkFormatProperties2 head = {VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, got};
    bool is_head = *(VkStructureType *)got == head.sType;
    vkGetPhysicalDeviceFormatProperties2(instance_physical_device(), format, is_head ? got : &head);
}

__attribute__((unused)) static void get_first_family(VkQueueFamilyProperties2 *got)
{
    vkGetPhysicalDeviceQueueFamilyProperties2(instance_physical_device(), &(uint32_t){1}, got);
}

static void has_version(uint32_t major, uint32_t minor, uint32_t patch)
{
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(instance_physical_device(), &properties);
    AT_LEAST(properties.apiVersion, VK_MAKE_API_VERSION(0, major, minor, patch));
}

static void has_extension(const char *name, uint32_t version)
{
    static VkExtensionProperties extensions[512];
    uint32_t count = ARRAY_LENGTH(extensions);
    CHECK_VK(
        vkEnumerateDeviceExtensionProperties(instance_physical_device(), NULL, &count, extensions));
    bool is_offered = false;
    for (uint32_t i = 0; i < count; i++) {
        if (strcmp(extensions[i].extensionName, name) == 0)
            is_offered = extensions[i].specVersion >= version;
    }
    check(is_offered, name);
}

static void conclude(void **state)
{
    (void)state;
    uint32_t checked = checked_count, unmet = unmet_count;
    checked_count = unmet_count = 0;
    assert_int_equal(unmet, 0);
    assert_true(checked > 1);
}

#include "profile_checks.h"

API_TEST_MAIN(PROFILE_TESTS)
