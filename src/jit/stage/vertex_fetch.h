/* Loads and converts the attributes of 16 vertices. */
#pragma once

#include "jit/stage/stages.h"

struct vertex_fetch {
    const struct vertex_key *key;
    bool robust;
    jit_value args; /* the address of the struct vertex_args */
    jit_value vertex_indices, instance_indices;
};

/* `inputs` is indexed by slot. Those of locations without an attribute are left as they are. */
void emit_vertex_fetch(struct builder *b, const struct vertex_fetch *fetch,
                       jit_value inputs[MAX_VARYING_WORDS]);
