/*
 * Runs ray-tracing pipelines. Each shader is compiled on its own, and a shader group's handle holds
 * the addresses of its shaders' code. A shader that traces a ray calls back into this module, which
 * walks the trees, groups the lanes by the shader that their table entry names, and calls each.
 * A lane keeps its place throughout, so payloads and rays are never moved.
 *
 * Describe a launch in a `ray_launch`. Each worker then creates a `ray_worker`, and runs any of
 * the launch's batches with it.
 */
#pragma once

#include "scoria/abi/rays.h"

/* Vulkan limits recursion through rays, but not through callable shaders. */
#define MAX_RAY_CALL_DEPTH 256

/* What vkGetRayTracingShaderGroupHandlesKHR gives. All zeros is a group that does nothing. */
struct shader_group_handle {
    const struct ray_shader_code *general; /* or the closest-hit shader */
    const struct ray_shader_code *any_hit, *intersection;
    uint64_t unused;
};

/* What is true of a pipeline as a whole. */
struct ray_pipeline_needs {
    uint32_t frame_bytes, payload_rows; /* the most that any shader has */
    uint32_t added_flags;               /* enum ray_flags */
};

struct ray_launch {
    struct ray_pipeline_needs needs;
    struct shader_resources resources;
    VkTraceRaysIndirectCommand2KHR parameters;
};

/* A batch is up to 16 neighbouring invocations. */
uint64_t ray_launch_batch_count(const struct ray_launch *launch);

struct ray_worker;

/* NULL if memory runs out. */
struct ray_worker *ray_worker_create(const struct ray_launch *launch, struct shader_thread *thread);
void ray_worker_destroy(struct ray_worker *worker);

/* False if a shader was left out, because memory ran out or calls nested too deeply. */
bool ray_worker_run(struct ray_worker *worker, uint64_t first_batch, uint64_t end_batch);

/*
 * What compiled shaders call. Tracing and executing take the outgoing rays and payload, and return
 * 0. A report takes the candidate's `t`, `kind` and attributes, and returns the lanes that hit.
 */
uint32_t ray_shader_trace(struct ray_shader_args *caller, uint32_t lanes);
uint32_t ray_shader_execute(struct ray_shader_args *caller, uint32_t lanes);
uint32_t ray_shader_report(struct ray_shader_args *caller, uint32_t lanes);
