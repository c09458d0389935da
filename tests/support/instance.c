#include "instance.h"

#include <stdio.h>
#include <stdlib.h>

#include "gpu.h"

struct instance_log instance_log;

#define MAX_INSTANCE_EXTENSIONS 8

static const char *const layer = "VK_LAYER_KHRONOS_validation";
static bool validate;
static const char *extensions[MAX_INSTANCE_EXTENSIONS] = {VK_EXT_DEBUG_UTILS_EXTENSION_NAME};
static uint32_t extension_count = 1;
static VkInstance instance;
static VkDebugUtilsMessengerEXT messenger;

static bool is_tolerated(const char *text, const VkDebugUtilsMessengerCallbackDataEXT *data)
{
    return text && (strstr(data->pMessage, text) ||
                    (data->pMessageIdName && strstr(data->pMessageIdName, text)));
}

static VkBool32 log_error(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                          VkDebugUtilsMessageTypeFlagsEXT types,
                          const VkDebugUtilsMessengerCallbackDataEXT *data, void *user)
{
    (void)severity;
    struct instance_log *log = user;
    if (!(types & VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT)) {
        size_t used = strlen(log->driver_errors);
        snprintf(log->driver_errors + used, sizeof(log->driver_errors) - used, "%s\n",
                 data->pMessage);
    } else if (!is_tolerated(log->tolerated, data)) {
        fprintf(stderr, "%s: %s\n", data->pMessageIdName, data->pMessage);
        __atomic_fetch_add(&log->validation_errors, 1, __ATOMIC_RELAXED);
    }
    return VK_FALSE;
}

static void create_instance(void)
{
    /* The layer's cache on disk would hide a shader's errors from every run but the first. */
    const VkValidationFeatureDisableEXT no_cache =
        VK_VALIDATION_FEATURE_DISABLE_SHADER_VALIDATION_CACHE_EXT;
    const VkValidationFeaturesEXT validation = {
        .sType = VK_STRUCTURE_TYPE_VALIDATION_FEATURES_EXT,
        .disabledValidationFeatureCount = 1,
        .pDisabledValidationFeatures = &no_cache,
    };
    const VkApplicationInfo application = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
        .apiVersion = VK_API_VERSION_1_4,
    };
    const VkInstanceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pNext = validate ? &validation : NULL,
        .pApplicationInfo = &application,
        .enabledLayerCount = validate ? 1 : 0,
        .ppEnabledLayerNames = &layer,
        .enabledExtensionCount = extension_count,
        .ppEnabledExtensionNames = extensions,
    };
    VkResult result = vkCreateInstance(&info, NULL, &instance);
    if (result != VK_SUCCESS)
        gpu_fail("no Vulkan driver loads (VkResult %d); VK_LOADER_DEBUG=error says why", result);
}

static void create_messenger(void)
{
    const VkDebugUtilsMessengerCreateInfoEXT info = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT |
                       VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
        .pfnUserCallback = log_error,
        .pUserData = &instance_log,
    };
    PFN_vkVoidFunction create = vkGetInstanceProcAddr(instance, "vkCreateDebugUtilsMessengerEXT");
    CHECK_VK(((PFN_vkCreateDebugUtilsMessengerEXT)create)(instance, &info, NULL, &messenger));
}

static bool layer_knows_vulkan_1_4(void)
{
    VkLayerProperties layers[64];
    uint32_t count = ARRAY_LENGTH(layers);
    vkEnumerateInstanceLayerProperties(&count, layers);
    for (uint32_t i = 0; i < count; i++) {
        if (strcmp(layers[i].layerName, layer) == 0)
            return layers[i].specVersion >= VK_API_VERSION_1_4;
    }
    return false;
}

void instance_request_validation(void)
{
#ifdef VALIDATION_LAYER_FOLDER
    setenv("VK_LAYER_PATH", VALIDATION_LAYER_FOLDER, true);
#endif
    if (!layer_knows_vulkan_1_4())
        gpu_fail("there is no %s for Vulkan 1.4: run scripts/install-packages test", layer);
    validate = true;
    instance_request_extension(VK_EXT_VALIDATION_FEATURES_EXTENSION_NAME);
}

void instance_request_extension(const char *name)
{
    if (extension_count == MAX_INSTANCE_EXTENSIONS)
        gpu_fail("more than %d instance extensions are requested", MAX_INSTANCE_EXTENSIONS);
    extensions[extension_count++] = name;
}

VkInstance instance_get(void)
{
    if (!instance) {
        create_instance();
        create_messenger();
    }
    return instance;
}

VkPhysicalDevice instance_physical_device(void)
{
    uint32_t count = 1;
    VkPhysicalDevice physical;
    if (vkEnumeratePhysicalDevices(instance_get(), &count, &physical) < 0 || count == 0)
        gpu_fail("the Vulkan driver offers no device");
    return physical;
}

void instance_destroy(void)
{
    if (!instance)
        return;
    PFN_vkVoidFunction destroy = vkGetInstanceProcAddr(instance, "vkDestroyDebugUtilsMessengerEXT");
    ((PFN_vkDestroyDebugUtilsMessengerEXT)destroy)(instance, messenger, NULL);
    vkDestroyInstance(instance, NULL);
    instance = VK_NULL_HANDLE;
}
