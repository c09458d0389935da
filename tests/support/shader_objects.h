/* Drawing with shader objects, for which all state is dynamic. */
#pragma once

#include "pipeline.h"

/* `info` has its layouts and specialization. The stage, the code and the entry point are added. */
VkShaderEXT shader_object_create(struct gpu *gpu, VkShaderCreateInfoEXT info,
                                 VkShaderStageFlagBits stage, const char *prelude,
                                 const char *text);

/* Binds the two, and sets the state to filled triangles over the whole target, with no tests. */
void shader_objects_bind(struct gpu *gpu, const struct target *target, VkShaderEXT vertex,
                         VkShaderEXT fragment);
