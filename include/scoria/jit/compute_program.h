/*
 * A compute shader's machine code, and how it is called. Create a program from the shader's IR. To
 * run workgroups, fill a `compute_args` with memory of the sizes that its `compute_code` names, and
 * call stage_run.
 */
#pragma once

#include "scoria/abi/shader_calls.h"
#include "scoria/ir/ir.h"
#include "scoria/jit/jit.h"

struct compute_args {
    struct shader_context context;
    uint32_t workgroup_id[3], workgroup_count[3];
    uint8_t *shared_memory;
};

struct compute_code {
    struct stage_function *function; /* runs so many workgroups, from `workgroup_id` on along x */
    uint32_t invocations, subgroups;
    uint32_t frame_bytes, shared_bytes; /* for a whole workgroup */
};

struct compute_program;

/* Takes over the shader, even when it fails. NULL on failure, with the cause in `failure`. */
struct compute_program *compute_program_create(struct jit *jit, struct ir_shader *shader,
                                               struct failure *failure);
void compute_program_destroy(struct compute_program *program);
const struct compute_code *compute_program_code(const struct compute_program *program);
const struct ir_shader *compute_program_shader(const struct compute_program *program);
