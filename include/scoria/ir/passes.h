/*
 * Transformations of the shader IR, and ways to look at it. A shader goes through ir_optimize when
 * it has been built, and again through ir_keep_outputs when it is linked. All of these exit through
 * the shader's `arena.on_failure`.
 */
#pragma once

#include <stdio.h>

#include "scoria/ir/ir.h"
#include "scoria/util/digest.h"

/*
 * Promotes variables to values, folds and merges instructions, unrolls short counted loops, turns
 * small branches into selects, fuses multiplies with adds, and drops dead code; then ir_analyze.
 * It can be run again. It compacts the shader: earlier instruction pointers become invalid, and so
 * does anything else that was allocated in its arena. Afterwards each result of a BLOCK and each
 * parameter of a LOOP has exactly one EXTRACT, right after the BLOCK or at the start of the LOOP.
 */
void ir_optimize(struct ir_shader *shader);

/* Fills in `usage` and every instruction's `divergent`. */
void ir_analyze(struct ir_shader *shader);

/* Drops the stores to other outputs, unless the shader reads them back; then ir_optimize. */
void ir_keep_outputs(struct ir_shader *shader, const struct io_set *wanted);

/* NULL if the shader follows every rule of ir.h, else the first rule broken. */
const char *ir_check(const struct ir_shader *shader);

/* Adds all that the shader's code depends on. */
void ir_hash(const struct ir_shader *shader, struct hasher *hasher);

void ir_print(const struct ir_shader *shader, FILE *stream);
