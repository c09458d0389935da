/* Compute, task and mesh shaders: loops over workgroups and their subgroups, around the shader. */
#pragma once

#include "jit/builder/builder.h"
#include "jit/texture/image_profile.h"
#include "scoria/abi/shader_calls.h"
#include "scoria/ir/ir.h"

struct linked_shaders;

/* All but the function and its frame. The shader's workgroup size is within the limits. */
struct workgroup_code describe_workgroups(const struct ir_shader *shader);

/* Builds the function, and returns the bytes of its frame. `link` is NULL for a compute shader. */
uint32_t emit_workgroup_stage(struct builder *b, const struct image_profile *profile,
                              const struct ir_shader *shader, const struct linked_shaders *link);
