/* From a builder's module to machine code. Thread-safe; compiles run in parallel. */
#pragma once

#include "core/builder.h"
#include "scoria/jit.h"

struct jit_code;

/*
 * Calls `emit` to fill a new module, then compiles it, unless a cache has it, and loads it. `name`
 * labels it in dumps and profiles. `emit` may give up through `b->arena.on_failure`. Returns NULL
 * on failure, with the cause in `failure`; it does not jump.
 */
struct jit_code *jit_compile(struct jit *jit, const char *name,
                             void (*emit)(struct builder *b, void *context), void *context,
                             struct failure *failure);
/* The same in half the time, for code that is replaced if it gets hot. It gives the same bits. */
struct jit_code *jit_compile_quickly(struct jit *jit, const char *name,
                                     void (*emit)(struct builder *b, void *context), void *context,
                                     struct failure *failure);
/* The address of an exported function, or NULL if there is none of that name. */
void *jit_code_function(const struct jit_code *code, const char *name);
/* Frees the machine code. NULL is ignored. */
void jit_code_destroy(struct jit_code *code);

/* Like jit_create, for any instruction set that the host has, and with no disk cache. */
struct jit *jit_create_for_isa(enum cpu_isa isa);

/*
 * The one object that the jit keeps for the sampling code: made by `create` on first use, and
 * passed to `destroy` at the start of jit_destroy. NULL if `create` fails.
 */
void *jit_attachment(struct jit *jit, void *(*create)(struct jit *jit),
                     void (*destroy)(void *attachment));
