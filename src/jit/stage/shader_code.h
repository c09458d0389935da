/* The machine code of one stage, which measures how long it runs and has itself tuned when hot. */
#pragma once

#include "jit/cache/tuner.h"
#include "jit/texture/image_profile.h"
#include "scoria/abi/shader_calls.h"
#include "scoria/ir/ir.h"

struct shader_source {
    const char *name;
    /* Builds the stage's function, and returns its needs. */
    struct code_needs (*emit)(struct builder *b, const struct image_profile *profile,
                              const void *context);
    const void *context;
    const struct ir_shader *shader; /* or NULL */
    struct hasher *state;           /* has been given all else that `emit` reads */
};

/* A zeroed one has no code. */
struct shader_code {
    struct stage_function function;
    struct tiered_code tiers;
    struct code_needs needs;

    struct code_needs (*emit)(struct builder *b, const struct image_profile *profile,
                              const void *context);
    const void *context;
    bool uses_images;
    _Atomic int64_t nanoseconds_before_tuning;
    struct image_profile profile, settled_profile; /* the second is what it is tuned for */
};

/*
 * The context and the shader must outlive the code. False on failure, with the cause in `failure`;
 * it does not jump.
 */
bool shader_code_init(struct shader_code *code, struct jit *jit, struct shader_source source,
                      struct failure *failure);
void shader_code_finish(struct shader_code *code);
