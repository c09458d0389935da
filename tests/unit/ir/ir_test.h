/* What the tests of the IR share. */
#pragma once

#include "scoria/ir/build.h"
#include "scoria/ir/passes.h"
#include "scoria/util/failure.h"
#include "unit.h"

int run_build_tests(void);
int run_pass_tests(void);
int run_uniformity_tests(void);
int run_random_tests(void);

/* The caller arms `failure` if it expects one. */
struct ir_shader *create_shader(struct failure *failure);
void assert_well_formed(const struct ir_shader *shader);

/* Reads what ir_print writes. Values may have any names, and a `;` also ends a line. */
struct ir_shader *parse_shader(const char *text);
/* Compares two shaders but for their ids. */
void assert_same_shader(const struct ir_shader *actual, const struct ir_shader *expected);

#define MACHINE_WORDS 8

/* What a program can see and change. Each lane has a memory of its own. */
struct machine {
    uint32_t inputs[MACHINE_WORDS][LANES];
    uint32_t uniforms[MACHINE_WORDS];
    uint32_t memory[MACHINE_WORDS][LANES];
    uint32_t output_hash[LANES]; /* of every STORE_OUTPUT, in order */
};

/*
 * Runs 16 lanes in lockstep, on booleans and 32-bit values. With `check_uniformity`, fails the test
 * if lanes differ or part where ir_analyze said that they would not.
 */
void evaluate(const struct ir_shader *shader, struct machine *machine, bool check_uniformity);
