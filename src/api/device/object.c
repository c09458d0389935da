/* Allocation and release of objects, through the application's callbacks if it gave any. */
#include "scoria/api/device/object.h"

#include <stdlib.h>
#include <vulkan/vk_icd.h>

#include "api/device/private_data.h"

#define OBJECT_ALIGNMENT_BYTES 16

/* An allocator without functions stands for the C library's. */
static void *allocate(const VkAllocationCallbacks *allocator, VkObjectType type, size_t bytes)
{
    bytes = MAX(bytes, 1);
    if (!allocator->pfnAllocation)
        return calloc(1, bytes);

    VkSystemAllocationScope scope = VK_SYSTEM_ALLOCATION_SCOPE_OBJECT;
    if (type == VK_OBJECT_TYPE_INSTANCE)
        scope = VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE;
    else if (type == VK_OBJECT_TYPE_DEVICE)
        scope = VK_SYSTEM_ALLOCATION_SCOPE_DEVICE;
    void *memory =
        allocator->pfnAllocation(allocator->pUserData, bytes, OBJECT_ALIGNMENT_BYTES, scope);
    return memory ? memset(memory, 0, bytes) : NULL;
}

void *object_alloc(const struct object *object, size_t bytes)
{
    return allocate(&object->allocator, object->type, bytes);
}

void object_free(const struct object *object, void *memory)
{
    if (!object->allocator.pfnFree)
        free(memory);
    else if (memory)
        object->allocator.pfnFree(object->allocator.pUserData, memory);
}

void object_init(struct object *object, const struct object *parent, VkObjectType type)
{
    *object = (struct object){
        .loader_data = ICD_LOADER_MAGIC,
        .type = type,
        .instance = parent->instance,
        .device = parent->device,
        .allocator = parent->allocator,
    };
}

void object_finish(struct object *object)
{
    private_values_free(object);
    object_free(object, object->name);
    object->name = NULL;
}

void *object_create(const struct object *parent, const VkAllocationCallbacks *allocator,
                    VkObjectType type, size_t bytes)
{
    assert(bytes >= sizeof(struct object));
    if (!allocator)
        allocator = &parent->allocator;
    struct object *object = allocate(allocator, type, bytes);
    if (!object)
        return NULL;
    object_init(object, parent, type);
    object->allocator = *allocator;
    return object;
}

void *object_create_root(const VkAllocationCallbacks *allocator, VkObjectType type, size_t bytes)
{
    return object_create(&(const struct object){0}, allocator, type, bytes);
}

void object_destroy(struct object *object)
{
    if (!object)
        return;
    object_finish(object);
    object_free(object, object);
}

/* The loader's record starts with a VkIcdWsiPlatform, which is a small number. */
struct object *surface_object_from_handle(uint64_t handle)
{
    struct object *object = object_from_handle(handle);
    return object && (uint32_t)object->loader_data == ICD_LOADER_MAGIC ? object : NULL;
}
