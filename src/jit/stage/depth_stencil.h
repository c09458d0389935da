/* The depth bounds, stencil and depth tests. */
#pragma once

#include "jit/stage/group.h"

struct depth_stencil_inputs {
    jit_value depth, stencil_reference; /* from the shader, or NULL */
    bool has_viewports;                 /* else all primitives use the first */
};

/* Uncovers the samples that fail, and updates the stencil attachment. */
void emit_depth_stencil_tests(struct group *group, const struct depth_stencil_inputs *inputs);
/* Writes the depth of the samples that are still covered. */
void emit_depth_write(struct group *group, const struct depth_stencil_inputs *inputs);
