/*
 * Random compute shaders with divergent control flow, as trees that can be written as SPIR-V and
 * evaluated one invocation at a time.
 *
 *     main() {
 *         variables = some from the input, some from the invocation's index
 *         for (round = 0; round < input[0] % 4; round++) {
 *             functions[0]();
 *             if (exchanges) {
 *                 shared[index] = variables[0]; barrier();
 *                 variables[1] += shared[(index + 5) % invocations]; barrier();
 *             }
 *         }
 *         output = variables
 *     }
 */
#pragma once

#include <spirv/unified1/spirv.h>

#include "scoria/util/arena.h"

#define PROGRAM_VARIABLES 6
#define PROGRAM_UNIFORM_VARIABLES 3 /* the last ones start the same in all invocations */
#define PROGRAM_ARRAY_CELLS 5
#define PROGRAM_FUNCTIONS 3
#define PROGRAM_MAX_INVOCATIONS 48
#define PROGRAM_INPUT_WORDS 64
#define PROGRAM_OUTPUT_WORDS 10 /* of an invocation: its variables, then what it stores */
#define PROGRAM_ROUND_LIMIT 4
#define PROGRAM_LOOP_LIMIT 5
#define PROGRAM_EXCHANGE_DISTANCE 5
#define SWITCH_ARMS 4 /* the last is the default */

/* Binding 0 of set 0. Word w of invocation i is output[w * invocations + i]. */
struct program_buffer {
    uint32_t input[PROGRAM_INPUT_WORDS];
    uint32_t output[PROGRAM_OUTPUT_WORDS * PROGRAM_MAX_INVOCATIONS];
};

enum expression_kind {
    EXPRESSION_CONSTANT,
    EXPRESSION_VARIABLE,
    EXPRESSION_INDEX, /* of the invocation */
    EXPRESSION_ARRAY, /* cell x, modulo the length */
    EXPRESSION_INPUT, /* word x, modulo the length */
    EXPRESSION_BINARY,
    EXPRESSION_SELECT, /* condition ? x : y */
};

/* Values are unsigned 32-bit integers. A condition is a BINARY with a comparison. */
struct expression {
    enum expression_kind kind;
    uint32_t value; /* the constant, or the variable's number */
    SpvOp op;
    const struct expression *x, *y, *condition;
};

enum statement_kind {
    STATEMENT_ASSIGN,      /* variable `number` = value */
    STATEMENT_STORE_ARRAY, /* array[place] = value */
    STATEMENT_OUTPUT,      /* one of the invocation's spare output words = value */
    STATEMENT_IF,          /* value ? bodies[0] : bodies[1] */
    STATEMENT_LOOP,        /* bodies[0], value % limit times; bodies[1] is the continue construct */
    STATEMENT_SWITCH,      /* on value % 6; an arm without a BREAK falls through to the next */
    STATEMENT_CALL,        /* function `number` */
    STATEMENT_BREAK,
    STATEMENT_CONTINUE,
    STATEMENT_RETURN,
};

#define SWITCH_MODULUS 6

/* A jump is the last statement of its list. */
struct statement {
    enum statement_kind kind;
    uint32_t number;
    const struct expression *value, *place;
    const struct statement *bodies[SWITCH_ARMS];
    const struct statement *next;
};

struct program {
    struct arena arena;
    uint32_t local_size[2];
    bool exchanges;
    const struct statement *functions[PROGRAM_FUNCTIONS]; /* each calls only later ones */
};

static inline uint32_t program_invocations(const struct program *program)
{
    return program->local_size[0] * program->local_size[1];
}

/* Release it with arena_finish. */
struct program program_generate(uint64_t seed);
void program_evaluate(const struct program *program, struct program_buffer *buffer);
/* The words live in the program's arena. */
const uint32_t *program_to_spirv(struct program *program, size_t *word_count);
