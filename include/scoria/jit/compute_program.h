/*
 * A compute shader's machine code, and how it is called. Create a program from the shader's IR. To
 * run workgroups, fill a `workgroup_args` with memory of the sizes that its `workgroup_code` names,
 * and call stage_run.
 */
#pragma once

#include "scoria/abi/shader_calls.h"
#include "scoria/ir/ir.h"
#include "scoria/jit/jit.h"

struct compute_program;

/* Takes over the shader, even when it fails. NULL on failure, with the cause in `failure`. */
struct compute_program *compute_program_create(struct jit *jit, struct ir_shader *shader,
                                               struct failure *failure);
void compute_program_destroy(struct compute_program *program);
const struct workgroup_code *compute_program_code(const struct compute_program *program);
const struct ir_shader *compute_program_shader(const struct compute_program *program);
