/*
 * Translated shaders, and the device's cache of the programs that are linked from them. Pipelines,
 * libraries and shader objects all come here, so the same shaders are linked and compiled once.
 */
#pragma once

#include "api/pipeline/shader_stage.h"
#include "scoria/jit/graphics_program.h"

/* It never changes. Linking works on a clone. */
struct translated_shader {
    _Atomic uint32_t references;
    struct digest source;
    struct ir_shader *ir;
};

/* A failure is reported. */
VkResult translated_shader_create(const struct device *device, const struct spirv_source *source,
                                  enum shader_stage stage, struct translated_shader **created);
/* Both accept NULL. */
struct translated_shader *translated_shader_retain(struct translated_shader *shader);
void translated_shader_release(struct translated_shader *shader);

struct linked_program {
    struct graphics_program *program;
    struct digest key;
    uint32_t references;
    bool is_cached;
};

struct link_request {
    struct translated_shader *shaders[GRAPHICS_STAGE_COUNT]; /* NULL for absent stages */
    bool robust_vertex_fetch; /* even if the device's features do not ask for it */
    /* The caller wants to see each compile, for a cache of the application's. */
    bool is_private;
};

/* NULL on failure, with the cause in `failure`. */
struct linked_program *linked_program_acquire(struct device *device,
                                              const struct link_request *request,
                                              struct failure *failure);
/* Accepts NULL. */
void linked_program_release(struct device *device, struct linked_program *linked);
