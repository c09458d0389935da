/* The compute stage: loops over workgroups and their subgroups, around the shader's code. */
#pragma once

#include "scoria/compute_program.h"
#include "shader/shader.h"

#define COMPUTE_FUNCTION "run"
/* A million invocations. */
#define SUBGROUPS_BEFORE_TUNING 65536

struct compute_request {
    const struct ir_shader *shader;
    struct compute_code code; /* `frame_bytes` is a result */
    struct image_profile *profile;
    bool uses_profile;
};

/* Builds COMPUTE_FUNCTION, which takes the arguments and a count of workgroups. */
void emit_compute_stage(struct builder *b, void *request);
