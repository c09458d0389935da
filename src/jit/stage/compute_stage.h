/* The compute stage: loops over workgroups and their subgroups, around the shader's code. */
#pragma once

#include "jit/shader/shader.h"
#include "scoria/jit/compute_program.h"

/* Builds the function of `code`, and returns the bytes of its frame. */
uint32_t emit_compute_stage(struct builder *b, const struct image_profile *profile,
                            const struct ir_shader *shader, const struct compute_code *code);
