/* VK_EXT_shader_object. A draw links the objects that are bound, the first time that it meets them.
 */
#pragma once

#include "api/pipeline/program_cache.h"
#include "scoria/jit/compute_program.h"

struct combination;

struct shader_object {
    struct object object;
    struct translated_shader *shader;
    struct compute_program *compute;  /* of a compute shader */
    struct combination *combinations; /* that it is part of */
    size_t binary_bytes;
    alignas(16) uint8_t binary[];
};
DEFINE_HANDLE_CASTS(shader_object, VkShaderEXT)

/* It lives until one of the objects is destroyed. NULL on failure, with the cause in `failure`. */
struct graphics_program *
shader_objects_program(struct device *device,
                       struct shader_object *const objects[GRAPHICS_STAGE_COUNT],
                       struct failure *failure);
