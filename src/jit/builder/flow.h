/* Functions, variables and control flow. Conditions are scalar booleans: see jit_any. */
#pragma once

#include "jit/builder/builder.h"

enum jit_linkage {
    JIT_EXPORTED, /* the module's entry point */
    JIT_PRIVATE,  /* called from this module only */
    JIT_INLINED,  /* private, and with full effort inlined into every caller */
};

jit_type jit_function_type(jit_type result, uint32_t count, const jit_type *parameters);
/*
 * Starts a function and returns it. A function that is being built is set aside until this one has
 * ended. Vectors may be passed and returned between compiled functions, but not to or from C.
 */
jit_value jit_begin_function(struct builder *b, const char *name, jit_type type,
                             enum jit_linkage linkage);
jit_value jit_parameter(struct builder *b, uint32_t index);
/* An early return; `result` is NULL if there is none. What is built next is unreachable. */
void jit_return(struct builder *b, jit_value result);
void jit_end_function(struct builder *b, jit_value result);

/* Calls a function of this module. */
jit_value jit_call(struct builder *b, jit_value function, uint32_t count,
                   const jit_value *arguments);
/* Calls an address. The function's type follows from `result` and the arguments. */
jit_value jit_call_pointer(struct builder *b, jit_type result, jit_value pointer, uint32_t count,
                           const jit_value *arguments);
/*
 * The address of one of the module's imports. It is bound by name when the code is loaded, so that
 * object code holds no address of this process.
 */
jit_value jit_import(struct builder *b, const char *name);

/* A variable ends up in registers. A scalar that is written to a vector variable is broadcast. */
jit_value jit_variable(struct builder *b, jit_type type);
/* A variable of the value's type, which is written here. */
jit_value jit_variable_from(struct builder *b, jit_value initial);
jit_value jit_read(struct builder *b, jit_value variable);
void jit_write(struct builder *b, jit_value variable, jit_value value);

/*
 *     struct jit_if branch = jit_if(b, condition);
 *     ...
 *     jit_else(b, &branch);
 *     ...
 *     jit_end_if(b, &branch);
 */
struct jit_if {
    LLVMBasicBlockRef end;
};

struct jit_if jit_if(struct builder *b, jit_value condition);
/* The same, with the first arm laid out of the way. */
struct jit_if jit_if_unlikely(struct builder *b, jit_value condition);
void jit_else(struct builder *b, struct jit_if *branch);
/* Skips the rest of an arm, of a branch that has no other. */
void jit_leave_if(struct builder *b, const struct jit_if *branch, jit_value condition);
void jit_end_if(struct builder *b, struct jit_if *branch);

/* A loop repeats until it is broken out of. */
struct jit_loop {
    LLVMBasicBlockRef head, end;
    jit_value index;         /* of a jit_for or jit_for_each_lane */
    jit_value counter, next; /* a phi, and what it becomes in the next iteration */
};

struct jit_loop jit_loop(struct builder *b);
/* for (index = first; index < limit; index += step), on unsigned scalars. */
struct jit_loop jit_for(struct builder *b, jit_value first, jit_value limit, jit_value step);
/* Runs once for each lane of the mask, lowest first. */
struct jit_loop jit_for_each_lane(struct builder *b, jit_value mask);
void jit_break_if(struct builder *b, const struct jit_loop *loop, jit_value condition);
void jit_end_loop(struct builder *b, const struct jit_loop *loop);

/* Bare basic blocks, for control flow that is neither an if nor a loop. */
LLVMBasicBlockRef jit_new_block(struct builder *b);
/* Goes on building at the end of `block`, which is laid out after all the code so far. */
void jit_enter_block(struct builder *b, LLVMBasicBlockRef block);
/* Marks successor 0 or 1 of a conditional branch as rarely taken. */
void jit_mark_unlikely(struct builder *b, jit_value branch, uint32_t successor);
/*
 * Makes LLVM have a vector of LANES 32-bit elements worked out by this point. Left alone, it sinks
 * arithmetic past any branches to its first use, and spills all the operands on the way.
 */
void jit_pin(struct builder *b, jit_value vector);
