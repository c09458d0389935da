/* A pipeline's shader stages, from their create info to shader IR. */
#pragma once

#include "scoria/api/device/device.h"
#include "scoria/spirv/spirv.h"
#include "scoria/util/digest.h"

struct pipeline;
struct pipeline_layout;

static inline bool behaviour_is_robust(VkPipelineRobustnessBufferBehavior behaviour)
{
    return behaviour >= VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_ROBUST_BUFFER_ACCESS;
}

/* What the device's features and the settings decide. The caller adds the rest. */
struct spirv_source shader_source_for(const struct device *device, const char *entry_point,
                                      const VkSpecializationInfo *specialization);
/* The size that the chain of a stage or a shader object requires, or else the device's. */
uint32_t subgroup_size_for(const void *stage_chain);
/* The result points into the create info, its module, the pipeline and `layout`, which may be NULL.
 */
struct spirv_source shader_source_of(struct pipeline *pipeline,
                                     const VkPipelineShaderStageCreateInfo *info,
                                     const struct pipeline_layout *layout,
                                     const void *pipeline_chain);
/* Adds all that the translation depends on. */
void shader_source_hash(const struct spirv_source *source, struct hasher *hasher);

/* The caller destroys the shader. A failure is reported. */
VkResult shader_translate(const struct device *device, const struct spirv_source *source,
                          enum shader_stage stage, struct ir_shader **translated);
