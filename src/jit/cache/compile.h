/* From a module's description to machine code. Thread-safe; compiles run in parallel. */
#pragma once

#include "jit/backend/loader.h"
#include "jit/builder/builder.h"
#include "scoria/jit/jit.h"

struct jit_code {
    struct loaded_object object;
    struct code_needs needs;
};

/*
 * Loads the module's code from a cache, or else builds and compiles it. Returns NULL on failure,
 * with the cause in `failure`; it does not jump.
 */
struct jit_code *jit_compile(struct jit *jit, const struct jit_module *module,
                             struct failure *failure);
/* Frees the machine code. NULL is ignored. */
void jit_code_destroy(struct jit_code *code);

/* Like jit_create, for any instruction set that the host has, and with no disk cache. */
struct jit *jit_create_for_isa(enum cpu_isa isa);
struct tuner *jit_tuner(struct jit *jit);

/*
 * The one object that the jit keeps for the sampling code: made by `create` on first use, and
 * passed to `destroy` by jit_destroy. NULL if `create` fails.
 */
void *jit_attachment(struct jit *jit, void *(*create)(struct jit *jit),
                     void (*destroy)(void *attachment));
