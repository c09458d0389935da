/* What a task or mesh workgroup writes: rows of words, which then become records. */
#pragma once

#include "jit/builder/builder.h"
#include "jit/stage/link.h"

/* In all of these, `args` is the address of the struct workgroup_args. */

/* The address of the first word of the slot's row. */
jit_value mesh_output_row(struct builder *b, const struct linked_shaders *link, jit_value args,
                          enum io_slot slot);
/* Clears what the shader need not write. */
void begin_mesh_outputs(struct builder *b, const struct linked_shaders *link,
                        const struct ir_shader *shader, jit_value args);
/* Holds a mesh shader's counts and indices to their limits, and writes its records. */
void finish_mesh_outputs(struct builder *b, const struct linked_shaders *link, jit_value args);
