/* A compiled compute shader, and how it is called. */
#pragma once

#include "scoria/ir.h"
#include "scoria/jit.h"
#include "scoria/shader_abi.h"

/* `context.frame` holds one frame of `frame_bytes` for each subgroup. */
struct compute_args {
    struct shader_context context;
    uint32_t workgroup_id[3], workgroup_count[3];
    uint8_t *shared_memory;
};

struct compute_code {
    /* Runs one whole workgroup. */
    void (*run)(const struct compute_args *args);
    uint32_t invocations, subgroups;
    uint32_t frame_bytes, shared_bytes;
    bool zero_shared_memory;
};

struct compute_program;

/* The shader is not needed afterwards. NULL on failure, with the cause in `failure`. */
struct compute_program *compute_program_create(struct jit *jit, struct ir_shader *shader,
                                               struct failure *failure);
void compute_program_destroy(struct compute_program *program);
const struct compute_code *compute_program_code(const struct compute_program *program);
