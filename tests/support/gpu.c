#include "gpu.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "instance.h"
#include "needs.h"

/* A Vulkan object or a block of host memory. They are released newest first. */
struct possession {
    struct possession *older;
    gpu_destroyer destroy;
    void *handle;
    alignas(max_align_t) char memory[];
};

void (*gpu_failure_handler)(void);
VkResult gpu_last_error;

void gpu_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    if (gpu_failure_handler)
        gpu_failure_handler();
    exit(EXIT_FAILURE);
}

void gpu_check(VkResult result, const char *call, const char *file, int line)
{
    if (result == VK_SUCCESS)
        return;
    gpu_last_error = result;
    gpu_fail("%s:%d: VkResult %d from %s", file, line, result, call);
}

double clock_ms(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec * 1e-6;
}

void *gpu_alloc(struct gpu *gpu, size_t bytes)
{
    struct possession *possession = calloc(1, sizeof(*possession) + bytes);
    if (!possession)
        gpu_fail("out of memory");
    possession->older = gpu->possessions;
    gpu->possessions = possession;
    return possession->memory;
}

void gpu_own(struct gpu *gpu, gpu_destroyer destroy, void *handle)
{
    gpu_alloc(gpu, 0);
    gpu->possessions->destroy = destroy;
    gpu->possessions->handle = handle;
}

char *gpu_format(struct gpu *gpu, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t bytes = vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = gpu_alloc(gpu, bytes);
    va_start(arguments, format);
    vsnprintf(text, bytes, format, arguments);
    va_end(arguments);
    return text;
}

static void create_device(struct gpu *gpu, const struct needs *needs)
{
    static const float priorities[GPU_MAX_QUEUES] = {1};
    VkQueueFamilyProperties families[GPU_MAX_QUEUES];
    uint32_t family_count = gpu->has_all_queues ? GPU_MAX_QUEUES : 1;
    vkGetPhysicalDeviceQueueFamilyProperties(gpu->physical, &family_count, families);
    VkDeviceQueueCreateInfo queues[GPU_MAX_QUEUES];
    for (uint32_t i = 0; i < family_count; i++)
        queues[i] = (VkDeviceQueueCreateInfo){
            .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
            .queueFamilyIndex = i,
            .queueCount = gpu->has_all_queues ? MIN(families[i].queueCount, GPU_MAX_QUEUES) : 1,
            .pQueuePriorities = priorities,
        };
    const VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .pNext = needs->features,
        .queueCreateInfoCount = family_count,
        .pQueueCreateInfos = queues,
        .enabledExtensionCount = needs->extension_count,
        .ppEnabledExtensionNames = needs->extensions,
    };
    CHECK_VK(vkCreateDevice(gpu->physical, &info, NULL, &gpu->device));
    vkGetDeviceQueue(gpu->device, 0, 0, &gpu->queue);
}

static void create_command_buffer(struct gpu *gpu)
{
    const VkCommandPoolCreateInfo pool = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
        .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
    };
    CHECK_VK(vkCreateCommandPool(gpu->device, &pool, NULL, &gpu->command_pool));
    GPU_OWN(gpu, vkDestroyCommandPool, gpu->command_pool);
    const VkCommandBufferAllocateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = gpu->command_pool,
        .commandBufferCount = 1,
    };
    CHECK_VK(vkAllocateCommandBuffers(gpu->device, &info, &gpu->commands));
}

struct gpu *gpu_create(const char *needs, char missing[VK_MAX_EXTENSION_NAME_SIZE])
{
    VkPhysicalDevice physical = instance_physical_device();
    struct gpu *gpu = calloc(1, sizeof(*gpu));
    if (!gpu)
        gpu_fail("out of memory");
    gpu->instance = instance_get();
    gpu->physical = physical;
    vkGetPhysicalDeviceProperties(physical, &gpu->properties);

    struct needs wanted = {0};
    char *rest = gpu_format(gpu, "dynamicRendering %s", needs);
    for (const char *name; (name = strsep(&rest, " "));) {
        gpu->has_addresses |= strcmp(name, "bufferDeviceAddress") == 0;
        gpu->has_feedback |= strcmp(name, "transformFeedback") == 0;
        gpu->has_conditions |= strcmp(name, "conditionalRendering") == 0;
        gpu->has_descriptor_buffers |= strcmp(name, "descriptorBuffer") == 0;
        if (strcmp(name, "accelerationStructure") == 0)
            gpu->ray_usage |= VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_STORAGE_BIT_KHR |
                              VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_BIT_KHR;
        if (strcmp(name, "rayTracingPipeline") == 0)
            gpu->ray_usage |= VK_BUFFER_USAGE_SHADER_BINDING_TABLE_BIT_KHR;
        if (strcmp(name, "allQueues") == 0) {
            gpu->has_all_queues = true;
        } else if (*name && !needs_add(gpu, &wanted, name)) {
            snprintf(missing, VK_MAX_EXTENSION_NAME_SIZE, "%s", name);
            gpu_destroy(gpu);
            return NULL;
        }
    }
    create_device(gpu, &wanted);
    create_command_buffer(gpu);
    return gpu;
}

struct gpu *gpu_share(const struct gpu *gpu)
{
    struct gpu *shared = malloc(sizeof(*shared));
    if (!shared)
        gpu_fail("out of memory");
    *shared = *gpu;
    shared->is_shared = true;
    shared->recording = false;
    shared->possessions = NULL;
    create_command_buffer(shared);
    return shared;
}

void gpu_destroy(struct gpu *gpu)
{
    if (!gpu)
        return;
    if (gpu->device)
        vkDeviceWaitIdle(gpu->device);
    for (struct possession *each = gpu->possessions, *older; each; each = older) {
        older = each->older;
        if (each->destroy)
            each->destroy(gpu->device, each->handle, NULL);
        free(each);
    }
    if (!gpu->is_shared)
        vkDestroyDevice(gpu->device, NULL);
    free(gpu);
}

PFN_vkVoidFunction gpu_proc(struct gpu *gpu, const char *name)
{
    PFN_vkVoidFunction function = vkGetDeviceProcAddr(gpu->device, name);
    if (!function)
        gpu_fail("the device has no %s; is its extension among the needs?", name);
    return function;
}

VkCommandBuffer gpu_commands(struct gpu *gpu)
{
    if (!gpu->recording) {
        const VkCommandBufferBeginInfo info = {
            .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
            .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT,
        };
        CHECK_VK(vkBeginCommandBuffer(gpu->commands, &info));
        gpu->recording = true;
    }
    return gpu->commands;
}

void gpu_barrier(struct gpu *gpu)
{
    const VkMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
    };
    vkCmdPipelineBarrier(gpu_commands(gpu), VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                         &barrier, 0, NULL, 0, NULL);
}

void gpu_run(struct gpu *gpu)
{
    gpu_barrier(gpu);
    gpu->recording = false;
    CHECK_VK(vkEndCommandBuffer(gpu->commands));
    /* Invalid commands may crash a driver, which would bury the errors that explain it. */
    if (instance_log.validation_errors)
        gpu_fail("the validation layer reported errors");
    const VkSubmitInfo info = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .commandBufferCount = 1,
        .pCommandBuffers = &gpu->commands,
    };
    CHECK_VK(vkQueueSubmit(gpu->queue, 1, &info, VK_NULL_HANDLE));
    CHECK_VK(vkQueueWaitIdle(gpu->queue));
}

VkQueryPool query_pool_create(struct gpu *gpu, VkQueryType type, uint32_t count,
                              VkQueryPipelineStatisticFlags statistics)
{
    const VkQueryPoolCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
        .queryType = type,
        .queryCount = count,
        .pipelineStatistics = statistics,
    };
    VkQueryPool pool;
    CHECK_VK(vkCreateQueryPool(gpu->device, &info, NULL, &pool));
    GPU_OWN(gpu, vkDestroyQueryPool, pool);
    vkCmdResetQueryPool(gpu_commands(gpu), pool, 0, count);
    return pool;
}

void query_read(struct gpu *gpu, VkQueryPool pool, uint32_t query, uint32_t value_count,
                uint32_t *values)
{
    gpu_run(gpu);
    size_t bytes = value_count * sizeof(*values);
    CHECK_VK(vkGetQueryPoolResults(gpu->device, pool, query, 1, bytes, values, bytes,
                                   VK_QUERY_RESULT_WAIT_BIT));
}
