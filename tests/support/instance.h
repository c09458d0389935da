/* The process's one instance, and what the driver and the validation layer tell it. */
#pragma once

#include <stdbool.h>
#include <vulkan/vulkan.h>

struct instance_log {
    uint32_t validation_errors; /* each is also printed */
    /* Validation errors whose name or message has this text are not counted; "" matches all. */
    const char *tolerated;
    char driver_errors[4096]; /* what the driver sent through VK_EXT_debug_utils */
};
extern struct instance_log instance_log;

/* Turns on the Khronos validation layer. Must come before the first instance_get. */
void instance_request_validation(void);
/* Adds an instance extension, on the same terms. */
void instance_request_extension(const char *name);

/* Created by the first call: loading a driver and the layer takes longer than most tests. */
VkInstance instance_get(void);
VkPhysicalDevice instance_physical_device(void);
void instance_destroy(void);

/* The function of an instance extension, like GPU_PROC. */
#define INSTANCE_PROC(name) ((PFN_##name)vkGetInstanceProcAddr(instance_get(), #name))
