/* SPIR-V to shader IR. */
#pragma once

#include "scoria/descriptor.h"
#include "scoria/failure.h"
#include "scoria/ir.h"

struct spirv_source {
    const uint32_t *words;
    size_t word_count;
    const char *entry_point;
    const VkSpecializationInfo *specialization; /* or NULL */
    struct set_layout sets[MAX_DESCRIPTOR_SETS];
    /* Out-of-range buffer loads give zero, and such stores and atomics do nothing. */
    bool robust_buffers;
};

/*
 * Fills the empty `shader` with the entry point of its stage, every call inlined, and optimises it.
 * A module that is malformed or unsupported exits through `shader->arena.on_failure`.
 */
void spirv_translate(struct ir_shader *shader, const struct spirv_source *source);
