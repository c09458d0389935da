/* Error reports, and VK_EXT_debug_utils: messengers and object names. */
#include <stdarg.h>
#include <stdio.h>

#include "scoria/api/device/device.h"
#include "scoria/api/device/instance.h"
#include "scoria/util/log.h"

#define MESSAGE_BYTES 1024

struct messenger {
    struct object object;
    struct messenger *next;
    VkDebugUtilsMessengerCreateInfoEXT info;
};

DEFINE_HANDLE_CASTS(messenger, VkDebugUtilsMessengerEXT)

VkResult scoria_CreateDebugUtilsMessengerEXT(VkInstance handle,
                                             const VkDebugUtilsMessengerCreateInfoEXT *info,
                                             const VkAllocationCallbacks *allocator,
                                             VkDebugUtilsMessengerEXT *created)
{
    struct instance *instance = instance_from_handle(handle);
    struct messenger *messenger = object_create(
        &instance->object, allocator, VK_OBJECT_TYPE_DEBUG_UTILS_MESSENGER_EXT, sizeof(*messenger));
    if (!messenger)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    messenger->info = *info;

    pthread_mutex_lock(&instance->messengers_lock);
    messenger->next = instance->messengers;
    instance->messengers = messenger;
    pthread_mutex_unlock(&instance->messengers_lock);
    *created = messenger_to_handle(messenger);
    return VK_SUCCESS;
}

void scoria_DestroyDebugUtilsMessengerEXT(VkInstance instance_handle,
                                          VkDebugUtilsMessengerEXT handle,
                                          const VkAllocationCallbacks *allocator UNUSED)
{
    struct instance *instance = instance_from_handle(instance_handle);
    struct messenger *messenger = messenger_from_handle(handle);
    if (!messenger)
        return;
    pthread_mutex_lock(&instance->messengers_lock);
    struct messenger **link = &instance->messengers;
    while (*link != messenger)
        link = &(*link)->next;
    *link = messenger->next;
    pthread_mutex_unlock(&instance->messengers_lock);
    object_destroy(&messenger->object);
}

void scoria_SubmitDebugUtilsMessageEXT(VkInstance handle,
                                       VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                       VkDebugUtilsMessageTypeFlagsEXT types,
                                       const VkDebugUtilsMessengerCallbackDataEXT *data)
{
    struct instance *instance = instance_from_handle(handle);
    pthread_mutex_lock(&instance->messengers_lock);
    for (struct messenger *each = instance->messengers; each; each = each->next) {
        if ((each->info.messageSeverity & severity) && (each->info.messageType & types))
            each->info.pfnUserCallback(severity, types, data, each->info.pUserData);
    }
    pthread_mutex_unlock(&instance->messengers_lock);
}

VkResult report_error(const struct object *object, VkResult result, const char *format, ...)
{
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);

    if (object->name)
        log_message("%s: %s", object->name, message);
    else
        log_message("%s", message);

    const VkDebugUtilsObjectNameInfoEXT subject = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
        .objectType = object->type,
        .objectHandle = (uintptr_t)object,
        .pObjectName = object->name,
    };
    const VkDebugUtilsMessengerCallbackDataEXT data = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CALLBACK_DATA_EXT,
        .pMessageIdName = "Scoria",
        .messageIdNumber = result,
        .pMessage = message,
        .objectCount = 1,
        .pObjects = &subject,
    };
    scoria_SubmitDebugUtilsMessageEXT(instance_to_handle(object->instance),
                                      VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
                                      VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT, &data);
    return result;
}

/* NULL if the handle is the loader's or a layer's, as it is for some types. */
static struct object *named_object(VkDevice device, const VkDebugUtilsObjectNameInfoEXT *info)
{
    switch (info->objectType) {
    case VK_OBJECT_TYPE_INSTANCE:
        return &device_from_handle(device)->object.instance->object;
    case VK_OBJECT_TYPE_PHYSICAL_DEVICE:
        return &physical_device_of(&device_from_handle(device)->object)->object;
    case VK_OBJECT_TYPE_SURFACE_KHR:
        /* The loader unwraps a surface only for a device that has VK_KHR_swapchain. */
        return surface_object_from_handle(info->objectHandle);
    case VK_OBJECT_TYPE_UNKNOWN:
    case VK_OBJECT_TYPE_DEBUG_REPORT_CALLBACK_EXT:
    case VK_OBJECT_TYPE_DEBUG_UTILS_MESSENGER_EXT:
    case VK_OBJECT_TYPE_VALIDATION_CACHE_EXT:
        return NULL;
    default:
        return object_from_handle(info->objectHandle);
    }
}

VkResult scoria_SetDebugUtilsObjectNameEXT(VkDevice device,
                                           const VkDebugUtilsObjectNameInfoEXT *info)
{
    struct object *object = named_object(device, info);
    if (!object)
        return VK_SUCCESS;
    char *name = NULL;
    if (info->pObjectName && info->pObjectName[0]) {
        size_t bytes = strlen(info->pObjectName) + 1;
        name = object_alloc(object, bytes);
        if (!name)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        memcpy(name, info->pObjectName, bytes);
    }
    object_free(object, object->name);
    object->name = name;
    return VK_SUCCESS;
}

/* Tags and labels are for layers and tools. No message of the driver's mentions them. */

VkResult scoria_SetDebugUtilsObjectTagEXT(VkDevice device UNUSED,
                                          const VkDebugUtilsObjectTagInfoEXT *info UNUSED)
{
    return VK_SUCCESS;
}

void scoria_QueueBeginDebugUtilsLabelEXT(VkQueue queue UNUSED,
                                         const VkDebugUtilsLabelEXT *label UNUSED)
{
}

void scoria_QueueInsertDebugUtilsLabelEXT(VkQueue queue UNUSED,
                                          const VkDebugUtilsLabelEXT *label UNUSED)
{
}

void scoria_QueueEndDebugUtilsLabelEXT(VkQueue queue UNUSED)
{
}
