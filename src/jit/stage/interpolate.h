/* A fragment shader's inputs: varyings and built-ins. */
#pragma once

#include "jit/stage/group.h"

/* The weights of a primitive's second and third vertex. */
struct barycentrics {
    jit_value perspective[2], linear[2];
};

struct fragment_inputs {
    struct group *group;
    const struct ir_shader *shader;
    const struct vertex_layout *layout;
    jit_value coverage; /* as group.coverage held it before the depth and stencil tests */
    struct barycentrics at_fragment, at_centroid;
};

/* Builds what all inputs share. Call it before the shader, with the other members set. */
void prepare_fragment_inputs(struct fragment_inputs *inputs);

/* As in struct stage_hooks. The first operand of a per-vertex input is the corner. */
jit_value interpolate_input(const struct fragment_inputs *inputs, enum io_slot slot,
                            enum ir_sample_point at, const jit_value operands[2]);
jit_value fragment_system_value(const struct fragment_inputs *inputs, enum ir_system_value value,
                                uint32_t component);
