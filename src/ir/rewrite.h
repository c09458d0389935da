/*
 * The rewriter reads a shader in program order and builds a simpler one. Each new instruction is
 * made from operands that are already simplified, so one walk folds constants, applies algebra,
 * merges equal values, drops constant branches, unrolls loops and tidies blocks, all together.
 */
#pragma once

#include "ir/internal.h"

/* Every instruction that the rewriter makes is part of one of these. */
struct rewritten {
    struct ir_instr instr;
    bool is_open;          /* a region that is still being filled */
    uint32_t memory_epoch; /* when it read memory that can change, else 0 */
    uint64_t upper_bound;  /* of an integer, as unsigned, on the lanes that exist */
    /* A boolean is `known_value` for as long as the region `known_in` stays open. */
    bool known_value;
    struct ir_instr *known_in;
    /* From a BLOCK, through all the BREAKs to it. */
    struct ir_instr *next_break;
    /* Marks the instructions of a BLOCK's body that are or hold a BREAK to it. */
    const struct ir_instr *leaves;
};

/* What an old instruction has become. */
struct binding {
    struct ir_instr *value;    /* NULL for a LOOP that is being unrolled */
    struct ir_instr **results; /* of a BLOCK, or a LOOP's parameters */
};

struct numbered {
    struct ir_instr *instr;
    uint32_t hash;
};

struct rewriter {
    struct ir_shader *shader;
    struct arena *scratch;
    struct rewrite_options *options;
    struct binding *bindings; /* by old id */
    struct ir_instr *region;  /* where new instructions go */
    bool exact;               /* of the instruction being rewritten */
    uint32_t memory_epoch;    /* advances whenever memory may have changed */
    struct numbered *table;
    uint32_t table_capacity, table_count;
};

static inline struct rewritten *rewritten_of(struct ir_instr *instr)
{
    return CONTAINER_OF(instr, struct rewritten, instr);
}

static inline bool rewrite_is_visible(struct ir_instr *value)
{
    return !value->parent || rewritten_of(value->parent)->is_open;
}

static inline void rewrite_append(struct rewriter *r, struct ir_instr *instr)
{
    ir_link(r->shader, r->region, ir_body_of(r->shader, r->region)->last, instr);
}

/* rewrite.c: the new value of an old one, which may be NULL. */
struct ir_instr *rewrite_lookup(struct rewriter *r, const struct ir_instr *old);

/* numbering.c: appends a copy of `model`, unless an equal instruction is already visible. */
struct ir_instr *rewrite_emit(struct rewriter *r, const struct ir_instr *model);
struct ir_instr *rewrite_const(struct rewriter *r, enum ir_type type, uint64_t bits);
struct ir_instr *rewrite_extract(struct rewriter *r, enum ir_type type, struct ir_instr *source,
                                 uint32_t index);

/* algebra.c: the simplest form of an arithmetic operation. Operands it does not take are NULL. */
struct ir_instr *rewrite_arithmetic(struct rewriter *r, enum ir_op op, enum ir_type type,
                                    struct ir_instr *x, struct ir_instr *y, struct ir_instr *z);

/* range.c: a bound for a new instruction, and what bounds make of an integer operation, or NULL. */
uint64_t rewrite_upper_bound(const struct ir_shader *shader, const struct ir_instr *instr);
struct ir_instr *rewrite_with_bounds(struct rewriter *r, enum ir_op op, enum ir_type type,
                                     struct ir_instr *x, struct ir_instr *y);

/* blocks.c: shrinks or dissolves the BLOCK that has just been closed, and returns its results. */
struct ir_instr **rewrite_finish_block(struct rewriter *r, struct ir_instr *block);

/* unroll.c: how many copies of an old LOOP's body replace it; 0 if it should stay a loop. */
uint32_t rewrite_plan_unrolling(struct rewriter *r, const struct ir_instr *loop,
                                struct ir_instr *const *parameters);
