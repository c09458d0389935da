/*
 * The machine code of one ray-tracing shader, of any of the six kinds. It depends on no other
 * shader, so a pipeline shares its libraries' programs, and their groups keep their handles.
 * scoria/rays/launch.h calls the code.
 */
#pragma once

#include "scoria/abi/rays.h"
#include "scoria/ir/ir.h"
#include "scoria/jit/jit.h"

struct ray_program;

/* Takes over the shader, even when it fails. NULL if memory runs out. */
struct ray_program *ray_program_create(struct ir_shader *shader);

/* Once, before the code is used. False on failure, with the cause in `failure`. */
bool ray_program_compile(struct ray_program *program, struct jit *jit, struct failure *failure);

/* A program starts with one reference. Releasing NULL does nothing. */
struct ray_program *ray_program_retain(struct ray_program *program);
void ray_program_release(struct ray_program *program);

const struct ray_shader_code *ray_program_code(const struct ray_program *program);
const struct ir_shader *ray_program_shader(const struct ray_program *program);
