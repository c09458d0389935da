/*
 * What every Vulkan object has: its allocator, debug name and private data.
 *
 * The entry point vkFoo is the function scoria_Foo, whose prototype is generated. It serves the
 * command's aliases too. The library does not link unless every supported command has one.
 */
#pragma once

#include "scoria/api/device/chain.h"
#include "scoria/api/entry_points.h"
#include "scoria/util/base.h"

/* For the parameters of an entry point that this driver has no use for. */
#define UNUSED __attribute__((unused))

struct device;
struct instance;
struct private_value;

/* The first member of every object, so that any handle is a pointer to one. */
struct object {
    uintptr_t loader_data; /* the loader's own, in dispatchable objects */
    VkObjectType type;
    struct instance *instance;
    struct device *device; /* NULL in objects that belong to no device */
    VkAllocationCallbacks allocator;
    char *name;
    struct private_value *private_values;
};

/*
 * A zeroed object of `bytes`, 16-byte aligned, or NULL if memory runs out. It uses the parent's
 * allocator if `allocator` is NULL.
 */
void *object_create(const struct object *parent, const VkAllocationCallbacks *allocator,
                    VkObjectType type, size_t bytes);
/* Frees the object with the allocator that made it. Accepts NULL. */
void object_destroy(struct object *object);

/* An object with no parent: the instance. */
void *object_create_root(const VkAllocationCallbacks *allocator, VkObjectType type, size_t bytes);

/* Creation and destruction for an object inside memory that someone else owns. */
void object_init(struct object *object, const struct object *parent, VkObjectType type);
void object_finish(struct object *object);

/* Zeroed, 16-byte aligned memory from the object's allocator, or NULL. `bytes` may be zero. */
void *object_alloc(const struct object *object, size_t bytes);
/* `memory` may be NULL. */
void object_free(const struct object *object, void *memory);

/* Sends the message to stderr and to the application's debug messengers, and returns `result`. */
VkResult report_error(const struct object *object, VkResult result, const char *format, ...)
    PRINTF_LIKE(3);

static inline struct object *object_from_handle(uint64_t handle)
{
    return (struct object *)(uintptr_t)handle;
}

/* NULL if the handle is null, or is the loader's own record of a surface. */
struct object *surface_object_from_handle(uint64_t handle);

/* Defines name_from_handle() and name_to_handle() for `struct name`. A null handle is NULL. */
#define DEFINE_HANDLE_CASTS(name, handle_type)                          \
    static inline struct name *name##_from_handle(handle_type handle)   \
    {                                                                   \
        return (struct name *)(uintptr_t)handle;                        \
    }                                                                   \
    static inline handle_type name##_to_handle(const struct name *self) \
    {                                                                   \
        return (handle_type)(uintptr_t)self;                            \
    }
