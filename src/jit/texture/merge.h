/* Values that one of two ways through an `if` gives. */
#pragma once

#include "jit/builder/flow.h"

#define MAX_MERGED_VALUES 24

struct merge {
    uint32_t count;
    jit_value *places[MAX_MERGED_VALUES];
    jit_value variables[MAX_MERGED_VALUES];
};

/* Call at the end of the first arm, when `places` hold its values. */
static inline struct merge merge_begin(struct builder *b, uint32_t count, jit_value *const *places)
{
    struct merge merge = {count};
    for (uint32_t i = 0; i < count; i++) {
        merge.places[i] = places[i];
        merge.variables[i] = jit_variable_from(b, jit_broadcast(b, *places[i]));
    }
    return merge;
}

/* Ends the `if`. The places hold the values of its second arm, and get the merged ones. */
static inline void merge_end_if(struct builder *b, const struct merge *merge, struct jit_if *branch)
{
    for (uint32_t i = 0; i < merge->count; i++)
        jit_write(b, merge->variables[i], *merge->places[i]);
    jit_end_if(b, branch);
    for (uint32_t i = 0; i < merge->count; i++)
        *merge->places[i] = jit_read(b, merge->variables[i]);
}
