/* Values that one of two ways through an `if` gives. */
#pragma once

#include "core/flow.h"

#define MAX_MERGED_VALUES 16

struct merge {
    uint32_t count;
    jit_value variables[MAX_MERGED_VALUES];
};

/* The values of the first way: before the `if`, or at the end of its first arm. */
static inline struct merge merge_begin(struct builder *b, uint32_t count, const jit_value *values)
{
    struct merge merge = {count};
    for (uint32_t i = 0; i < count; i++)
        merge.variables[i] = jit_variable_from(b, jit_broadcast(b, values[i]));
    return merge;
}

/* Ends the `if`. Takes the values of its last arm, and replaces them by the merged ones. */
static inline void merge_end_if(struct builder *b, const struct merge *merge, struct jit_if *branch,
                                jit_value *values)
{
    for (uint32_t i = 0; i < merge->count; i++)
        jit_write(b, merge->variables[i], values[i]);
    jit_end_if(b, branch);
    for (uint32_t i = 0; i < merge->count; i++)
        values[i] = jit_read(b, merge->variables[i]);
}
