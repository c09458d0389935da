/* A pipeline's shader stages, from their create info to shader IR. */
#pragma once

#include "scoria/api/device/device.h"
#include "scoria/spirv/spirv.h"

struct pipeline;
struct pipeline_layout;

static inline bool behaviour_is_robust(VkPipelineRobustnessBufferBehavior behaviour)
{
    return behaviour >= VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_ROBUST_BUFFER_ACCESS;
}

/* The result points into the create info, its module and `layout`, which may be NULL. */
struct spirv_source shader_source_of(const struct pipeline *pipeline,
                                     const VkPipelineShaderStageCreateInfo *info,
                                     const struct pipeline_layout *layout,
                                     const void *pipeline_chain);
/* Moves all that `source` points to into the arena. False if memory runs out. */
bool shader_source_keep(struct spirv_source *source, struct arena *arena);

/* The caller destroys the shader. A failure is reported. */
VkResult shader_translate(const struct device *device, const struct spirv_source *source,
                          enum shader_stage stage, struct ir_shader **translated);
