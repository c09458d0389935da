/* The compute stage: loops over workgroups and their subgroups, around the shader's code. */
#pragma once

#include "scoria/compute_program.h"
#include "shader/shader.h"

/* Builds the function of `code`, and returns the bytes of its frame. */
uint32_t emit_compute_stage(struct builder *b, const struct ir_shader *shader,
                            const struct compute_code *code);
