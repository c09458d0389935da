/* Memory that others see too: the application's own pages, and files that processes hand on. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>

#include "scoria/api/device/device.h"
#include "scoria/api/resource/memory.h"

#define HOST_ALLOCATION VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT
#define OPAQUE_FILE VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT

VkExternalMemoryProperties external_memory_properties(VkExternalMemoryHandleTypeFlagBits type)
{
    /* A handle type is always compatible with itself, supported or not. */
    VkExternalMemoryProperties properties = {.compatibleHandleTypes = type};
    if (type == HOST_ALLOCATION || type == OPAQUE_FILE)
        properties.externalMemoryFeatures = VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT;
    if (type == OPAQUE_FILE) {
        properties.externalMemoryFeatures |= VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT;
        properties.exportFromImportedHandleTypes = type;
    }
    return properties;
}

static VkResult refuse_handle_type(const struct object *object,
                                   VkExternalMemoryHandleTypeFlagBits type)
{
    return report_error(object, VK_ERROR_INVALID_EXTERNAL_HANDLE,
                        "memory of handle type 0x%x is not supported here", type);
}

static VkResult import_pointer(struct device_memory *memory,
                               const VkImportMemoryHostPointerInfoEXT *info)
{
    if (info->handleType != HOST_ALLOCATION)
        return refuse_handle_type(&memory->object, info->handleType);
    memory->address = info->pHostPointer;
    return VK_SUCCESS;
}

/* The file stays the application's unless this succeeds. */
static VkResult import_file(struct device_memory *memory, const VkImportMemoryFdInfoKHR *info)
{
    if (info->handleType != OPAQUE_FILE)
        return refuse_handle_type(&memory->object, info->handleType);
    if (!shared_memory_map_file(&memory->shared, info->fd,
                                memory->size_bytes + MEMORY_PADDING_BYTES))
        return report_error(&memory->object, VK_ERROR_INVALID_EXTERNAL_HANDLE,
                            "cannot import %" PRIu64 " bytes from file descriptor %d: %s",
                            memory->size_bytes, info->fd, strerror(errno));
    memory->file = info->fd;
    memory->address = memory->shared.address;
    return VK_SUCCESS;
}

VkResult memory_import(struct device_memory *memory, const void *chain)
{
    const VkImportMemoryHostPointerInfoEXT *pointer =
        FIND_IN_CHAIN(chain, VkImportMemoryHostPointerInfoEXT);
    if (pointer && pointer->handleType)
        return import_pointer(memory, pointer);
    const VkImportMemoryFdInfoKHR *file = FIND_IN_CHAIN(chain, VkImportMemoryFdInfoKHR);
    return file && file->handleType ? import_file(memory, file) : VK_SUCCESS;
}

VkResult scoria_GetMemoryFdKHR(VkDevice device UNUSED, const VkMemoryGetFdInfoKHR *info, int *file)
{
    const struct device_memory *memory = device_memory_from_handle(info->memory);
    if (info->handleType != OPAQUE_FILE || !memory->shared.address)
        return refuse_handle_type(&memory->object, info->handleType);
    *file = fcntl(memory->file, F_DUPFD_CLOEXEC, 0);
    if (*file < 0)
        return report_error(&memory->object, VK_ERROR_TOO_MANY_OBJECTS, "cannot export memory: %s",
                            strerror(errno));
    return VK_SUCCESS;
}

/* This may not be asked of opaque files, and no other kind is supported. */
VkResult scoria_GetMemoryFdPropertiesKHR(VkDevice device, VkExternalMemoryHandleTypeFlagBits type,
                                         int file UNUSED,
                                         VkMemoryFdPropertiesKHR *properties UNUSED)
{
    return refuse_handle_type(&device_from_handle(device)->object, type);
}

VkResult scoria_GetMemoryHostPointerPropertiesEXT(VkDevice device,
                                                  VkExternalMemoryHandleTypeFlagBits type,
                                                  const void *pointer UNUSED,
                                                  VkMemoryHostPointerPropertiesEXT *properties)
{
    if (type != HOST_ALLOCATION)
        return refuse_handle_type(&device_from_handle(device)->object, type);
    properties->memoryTypeBits = 1U << MEMORY_TYPE_PRIVATE;
    return VK_SUCCESS;
}
