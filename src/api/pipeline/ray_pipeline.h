/* Ray-tracing pipelines and their libraries. A library is compiled when it is made, like any other.
 */
#pragma once

#include "api/pipeline/pipeline.h"
#include "scoria/jit/ray_program.h"
#include "scoria/rays/launch.h"

/* Its own programs and groups come first, then those of each library. */
struct ray_pipeline {
    struct pipeline pipeline;
    uint32_t own_program_count, program_count, group_count;
    struct ray_program **programs;
    struct shader_group_handle *groups;
    struct ray_pipeline_needs needs; /* once it is compiled */
};

/* The steps of pipeline.h. */
VkResult ray_pipeline_init(struct ray_pipeline *pipeline,
                           const VkRayTracingPipelineCreateInfoKHR *info);
bool ray_pipeline_compile(struct ray_pipeline *pipeline, struct failure *failure);
void ray_pipeline_finish(struct ray_pipeline *pipeline);

/* NULL past the last. */
const struct ir_shader *ray_pipeline_shader(const struct ray_pipeline *pipeline, uint32_t index);
