/* A Vulkan device for tests and the benchmark, reached through the real loader.
 *
 * The gpu owns all that this library makes, and destroys it with itself. No function returns an
 * error unless it says so: a failure goes to gpu_fail. Images stay in the general layout. */
#pragma once

#include <time.h>
#include <vulkan/vulkan.h>

#include "scoria/util/base.h"

#define GPU_MAX_QUEUES 8 /* families, and queues of each */

struct gpu {
    VkInstance instance;
    VkPhysicalDevice physical;
    VkPhysicalDeviceProperties properties;
    VkDevice device;
    VkQueue queue; /* of family 0 */
    VkCommandPool command_pool;
    VkDeviceSize allocated_bytes; /* device memory of the buffers and images */
    double compile_ms;            /* spent creating shader modules and pipelines */
    bool has_addresses, has_feedback, has_conditions, has_descriptor_buffers, has_all_queues;
    VkBufferUsageFlags ray_usage; /* what buffers need for the ray features that are on */
    bool is_shared;               /* the device is another gpu's */

    VkCommandBuffer commands;
    bool recording;
    struct possession *possessions;
};

/* `needs` is features and device extensions, separated by spaces: "geometryShader multiDraw
 * VK_NV_viewport_array2". A feature brings its extension; dynamicRendering is always on, and
 * "allQueues" asks for every queue of every family.
 * Returns NULL if the device lacks one, and its name in `missing`. */
struct gpu *gpu_create(const char *needs, char missing[VK_MAX_EXTENSION_NAME_SIZE]);
/* The same device and queue, with a command buffer and possessions of its own. */
struct gpu *gpu_share(const struct gpu *gpu);
void gpu_destroy(struct gpu *gpu);

/* The command buffer, begun if need be. */
VkCommandBuffer gpu_commands(struct gpu *gpu);
/* Records that all later commands, and the host, wait for all earlier ones. */
void gpu_barrier(struct gpu *gpu);
/* Submits what was recorded and waits for it. */
void gpu_run(struct gpu *gpu);

/* An extension's function: GPU_PROC(gpu, vkCmdDrawMultiEXT)(commands, ...). */
#define GPU_PROC(gpu, name) ((PFN_##name)gpu_proc(gpu, #name))
PFN_vkVoidFunction gpu_proc(struct gpu *gpu, const char *name);

/* Hands over an object: GPU_OWN(gpu, vkDestroyEvent, event). */
#define GPU_OWN(gpu, destroy, handle) gpu_own(gpu, (gpu_destroyer)(destroy), (void *)(handle))
typedef void (*gpu_destroyer)(VkDevice, void *handle, const VkAllocationCallbacks *);
void gpu_own(struct gpu *gpu, gpu_destroyer destroy, void *handle);

/* Zeroed memory and formatted text that last as long as the gpu. */
void *gpu_alloc(struct gpu *gpu, size_t bytes);
PRINTF_LIKE(2) char *gpu_format(struct gpu *gpu, const char *format, ...);

double clock_ms(clockid_t clock);

/* Already reset. */
VkQueryPool query_pool_create(struct gpu *gpu, VkQueryType type, uint32_t count,
                              VkQueryPipelineStatisticFlags statistics);
/* Runs what was recorded, then gives the `value_count` values of one query. */
void query_read(struct gpu *gpu, VkQueryPool pool, uint32_t query, uint32_t value_count,
                uint32_t *values);

/* Prints the message, calls gpu_failure_handler, and exits if there is none or it returns. */
__attribute__((noreturn)) PRINTF_LIKE(1) void gpu_fail(const char *format, ...);
extern void (*gpu_failure_handler)(void);
extern VkResult gpu_last_error; /* set before gpu_fail, if a Vulkan call has failed */

#define CHECK_VK(call) gpu_check(call, #call, __FILE__, __LINE__)
void gpu_check(VkResult result, const char *call, const char *file, int line);
