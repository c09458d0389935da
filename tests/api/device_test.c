/* The instance and the device: what they report, what they refuse, and what objects all have. */
#include <dirent.h>

#include "support/api_test.h"

static VkResult try_device(const void *chain, const char *extension)
{
    const VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
        .queueCount = 1,
        .pQueuePriorities = &(float){1},
    };
    const VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .pNext = chain,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .enabledExtensionCount = extension != NULL,
        .ppEnabledExtensionNames = &extension,
    };
    VkDevice device = VK_NULL_HANDLE;
    VkResult result = vkCreateDevice(instance_physical_device(), &info, NULL, &device);
    if (result == VK_SUCCESS)
        vkDestroyDevice(device, NULL);
    return result;
}

static uint32_t count_threads(void)
{
    DIR *tasks = opendir("/proc/self/task");
    if (!tasks)
        gpu_fail("cannot list the threads");
    uint32_t count = 0;
    for (const struct dirent *entry; (entry = readdir(tasks));)
        count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}

/* This one has to come first, while there is no instance. */
static void being_enumerated_starts_no_thread(void **state)
{
    uint32_t before = count_threads();
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(instance_physical_device(), &properties);
    assert_int_equal(count_threads(), before);
    test_gpu(state, "");
    assert_true(count_threads() > before);
}

static void device_is_a_cpu_that_claims_no_conformance(void **state)
{
    (void)state;
    VkPhysicalDeviceDriverProperties driver = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES,
        .conformanceVersion = {9, 9, 9, 9},
    };
    VkPhysicalDeviceProperties2 chain = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &driver};
    vkGetPhysicalDeviceProperties2(instance_physical_device(), &chain);
    assert_memory_equal(chain.properties.deviceName, "Scoria", 6);
    assert_int_equal(chain.properties.deviceType, VK_PHYSICAL_DEVICE_TYPE_CPU);
    assert_int_equal(VK_API_VERSION_MINOR(chain.properties.apiVersion), 4);
    assert_memory_equal(&driver.conformanceVersion, &(VkConformanceVersion){0}, 4);
}

static void renamed_properties_agree(void **state)
{
    (void)state;
    VkPhysicalDeviceSubgroupProperties old = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SUBGROUP_PROPERTIES};
    VkPhysicalDeviceVulkan11Properties new = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES, &old};
    VkPhysicalDeviceProperties2 chain = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &new};
    vkGetPhysicalDeviceProperties2(instance_physical_device(), &chain);
    assert_ptr_equal(new.pNext, &old);
    assert_int_equal(old.subgroupSize, 16);
    assert_int_equal(new.subgroupSize, 16);
    assert_int_equal(old.supportedStages, new.subgroupSupportedStages);
    assert_int_equal(old.supportedOperations, new.subgroupSupportedOperations);
    assert_int_equal(old.quadOperationsInAllStages, new.subgroupQuadOperationsInAllStages);
}

static void first_form_of_the_feature_query_agrees_with_the_second(void **state)
{
    (void)state;
    VkPhysicalDeviceFeatures first;
    vkGetPhysicalDeviceFeatures(instance_physical_device(), &first);
    VkPhysicalDeviceFeatures2 second = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    vkGetPhysicalDeviceFeatures2(instance_physical_device(), &second);
    assert_true(first.robustBufferAccess);
    assert_memory_equal(&first, &second.features, sizeof(first));
}

static void unsupported_feature_is_refused_by_name(void **state)
{
    (void)state;
    const VkPhysicalDeviceFeatures2 core = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
                                            .features.sparseResidency16Samples = VK_TRUE};
    assert_int_equal(try_device(&core, NULL), VK_ERROR_FEATURE_NOT_PRESENT);
    assert_non_null(strstr(instance_log.driver_errors, "sparseResidency16Samples"));

    const VkPhysicalDeviceVulkan11Features chained = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES, .protectedMemory = VK_TRUE};
    assert_int_equal(try_device(&chained, NULL), VK_ERROR_FEATURE_NOT_PRESENT);
    assert_non_null(strstr(instance_log.driver_errors, "protectedMemory"));
}

static void device_group_has_one_member(void **state)
{
    (void)state;
    VkPhysicalDeviceGroupProperties groups[2] = {
        {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GROUP_PROPERTIES},
        {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GROUP_PROPERTIES},
    };
    uint32_t count = ARRAY_LENGTH(groups);
    CHECK_VK(vkEnumeratePhysicalDeviceGroups(instance_get(), &count, groups));
    assert_int_equal(count, 1);
    assert_int_equal(groups[0].physicalDeviceCount, 1);
    assert_ptr_equal(groups[0].physicalDevices[0], instance_physical_device());

    const VkDeviceGroupDeviceCreateInfo group = {VK_STRUCTURE_TYPE_DEVICE_GROUP_DEVICE_CREATE_INFO,
                                                 NULL, 1, groups[0].physicalDevices};
    assert_int_equal(try_device(&group, "VK_KHR_device_group"), VK_SUCCESS);
}

static void commands_come_with_their_extension(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    assert_non_null(vkGetDeviceProcAddr(gpu->device, "vkTrimCommandPool"));
    assert_null(vkGetDeviceProcAddr(gpu->device, "vkTrimCommandPoolKHR"));
    assert_null(vkGetDeviceProcAddr(gpu->device, "vkCmdDrawMultiEXT"));
    assert_null(vkGetDeviceProcAddr(gpu->device, "vkNoSuchCommand"));

    gpu = test_gpu(state, "VK_KHR_maintenance1 multiDraw");
    assert_non_null(vkGetDeviceProcAddr(gpu->device, "vkTrimCommandPoolKHR"));
    assert_non_null(vkGetDeviceProcAddr(gpu->device, "vkCmdDrawMultiEXT"));
}

static VkPrivateDataSlot create_slot(struct gpu *gpu)
{
    const VkPrivateDataSlotCreateInfo info = {VK_STRUCTURE_TYPE_PRIVATE_DATA_SLOT_CREATE_INFO};
    VkPrivateDataSlot slot;
    CHECK_VK(vkCreatePrivateDataSlot(gpu->device, &info, NULL, &slot));
    return slot;
}

static uint64_t private_data_of(struct gpu *gpu, VkBuffer buffer, VkPrivateDataSlot slot)
{
    uint64_t data = 99;
    vkGetPrivateData(gpu->device, VK_OBJECT_TYPE_BUFFER, (uint64_t)buffer, slot, &data);
    return data;
}

static void private_data_belongs_to_one_object_and_slot(void **state)
{
    struct gpu *gpu = test_gpu(state, "privateData");
    VkBuffer buffer = buffer_create(gpu, 4, NULL)->handle;
    VkBuffer other_buffer = buffer_create(gpu, 4, NULL)->handle;
    VkPrivateDataSlot slot = create_slot(gpu), other_slot = create_slot(gpu);
    GPU_OWN(gpu, vkDestroyPrivateDataSlot, other_slot);

    CHECK_VK(vkSetPrivateData(gpu->device, VK_OBJECT_TYPE_BUFFER, (uint64_t)buffer, slot, 1));
    CHECK_VK(vkSetPrivateData(gpu->device, VK_OBJECT_TYPE_BUFFER, (uint64_t)buffer, slot, 2));
    assert_int_equal(private_data_of(gpu, buffer, slot), 2);
    assert_int_equal(private_data_of(gpu, buffer, other_slot), 0);
    assert_int_equal(private_data_of(gpu, other_buffer, slot), 0);

    /* A new slot starts empty, even at the old one's address. */
    vkDestroyPrivateDataSlot(gpu->device, slot, NULL);
    slot = create_slot(gpu);
    GPU_OWN(gpu, vkDestroyPrivateDataSlot, slot);
    assert_int_equal(private_data_of(gpu, buffer, slot), 0);
}

static VkBool32 keep_object_name(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                 VkDebugUtilsMessageTypeFlagsEXT types,
                                 const VkDebugUtilsMessengerCallbackDataEXT *data, void *name)
{
    (void)severity, (void)types;
    *(const char **)name = data->objectCount ? data->pObjects[0].pObjectName : NULL;
    return VK_FALSE;
}

static void error_message_carries_the_object_name(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const VkDebugUtilsObjectNameInfoEXT naming = {
        VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, NULL, VK_OBJECT_TYPE_DEVICE,
        (uint64_t)gpu->device, "main device"};
    CHECK_VK(GPU_PROC(gpu, vkSetDebugUtilsObjectNameEXT)(gpu->device, &naming));

    const char *name = NULL;
    const VkDebugUtilsMessengerCreateInfoEXT listening = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
        .pfnUserCallback = keep_object_name,
        .pUserData = (void *)&name,
    };
    VkDebugUtilsMessengerEXT messenger;
    CHECK_VK(
        INSTANCE_PROC(vkCreateDebugUtilsMessengerEXT)(gpu->instance, &listening, NULL, &messenger));
    const VkBufferCreateInfo too_large = {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                          .size = UINT64_MAX,
                                          .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    VkBuffer buffer;
    VkResult result = vkCreateBuffer(gpu->device, &too_large, NULL, &buffer);
    INSTANCE_PROC(vkDestroyDebugUtilsMessengerEXT)(gpu->instance, messenger, NULL);

    assert_int_equal(result, VK_ERROR_OUT_OF_DEVICE_MEMORY);
    assert_non_null(strstr(instance_log.driver_errors, "maxBufferSize"));
    assert_non_null(name);
    assert_string_equal(name, "main device");
}

API_TEST_MAIN(API_TEST(being_enumerated_starts_no_thread),
              API_TEST(device_is_a_cpu_that_claims_no_conformance),
              API_TEST(renamed_properties_agree),
              API_TEST(first_form_of_the_feature_query_agrees_with_the_second),
              API_TEST(unsupported_feature_is_refused_by_name),
              API_TEST(device_group_has_one_member), API_TEST(commands_come_with_their_extension),
              API_TEST(private_data_belongs_to_one_object_and_slot),
              API_TEST(error_message_carries_the_object_name))
