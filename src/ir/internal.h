/* What the files of the IR share. */
#pragma once

#include "scoria/ir/build.h"
#include "scoria/ir/passes.h"

#define NO_IMMEDIATE ((union ir_immediate){.bits = 0})
#define MAX_ARITHMETIC_OPERANDS 3

/* Like ir_for_each, but the visited instruction may be removed or moved. */
#define ir_for_each_safe(instr, list) /* NOLINTNEXTLINE(*-macro-parentheses) */ \
    for (struct ir_instr *instr = (list)->first, *instr##_next;                 \
         (instr) && (instr##_next = (instr)->next, true); (instr) = instr##_next)

/* shader.c */

/* An instruction in no list. The operands are copied; if `operands` is NULL, so is each of them. */
struct ir_instr *ir_instr_create(struct ir_shader *shader, enum ir_op op, enum ir_type type,
                                 union ir_immediate imm, uint32_t operand_count,
                                 struct ir_instr *const *operands);
/* Puts `instr` in the body of `parent`, after `previous`, or first if that is NULL. */
void ir_link(struct ir_shader *shader, struct ir_instr *parent, struct ir_instr *previous,
             struct ir_instr *instr);
void ir_unlink(struct ir_shader *shader, struct ir_instr *instr);
/* Moves an instruction to just before `position`. */
void ir_move_before(struct ir_shader *shader, struct ir_instr *instr, struct ir_instr *position);
/* Roughly how many machine instructions it becomes, not counting its body. */
uint32_t ir_cost(const struct ir_instr *instr);
/* Whether the instruction must run even if nothing uses its result. */
bool ir_has_effect(const struct ir_instr *instr);

/* `scratch` is freed when the pass ends, even if it ends by failing. */
typedef void ir_pass(struct ir_shader *shader, struct arena *scratch, void *context);
void ir_run_pass(struct ir_shader *shader, ir_pass *pass, void *context);

static inline struct ir_list *ir_body_of(struct ir_shader *shader, struct ir_instr *region)
{
    return region ? &region->body : &shader->body;
}

static inline bool ir_is_region(const struct ir_instr *instr)
{
    return instr->op == IR_BLOCK || instr->op == IR_IF || instr->op == IR_LOOP;
}

static inline bool ir_is_terminator(const struct ir_instr *instr)
{
    return instr->op == IR_BREAK || instr->op == IR_LOOP || instr->op == IR_REPEAT;
}

static inline bool ir_is_const(const struct ir_instr *instr)
{
    return instr->op == IR_CONST;
}

static inline bool ir_is_pure(const struct ir_instr *instr)
{
    return ir_op_info[instr->op].flags & IR_PURE;
}

/* NULL if the LOOP never repeats. */
static inline struct ir_instr *ir_repeat_of(const struct ir_instr *loop)
{
    return loop->body.last->op == IR_REPEAT ? loop->body.last : NULL;
}

/* types.c */

static inline bool ir_op_is_conversion(enum ir_op op)
{
    return op >= IR_BITCAST && op <= IR_F2S;
}

/* SELECT, and the integer, float and conversion operations. */
static inline bool ir_op_is_arithmetic(enum ir_op op)
{
    return op == IR_SELECT || (op >= IR_IADD && op <= IR_F2S);
}

static inline bool ir_type_is_integer(enum ir_type type)
{
    return type >= IR_I8 && type <= IR_I64;
}

const char *ir_type_name(enum ir_type type);
/* A mask of all the bits that a value of the type has. */
uint64_t ir_type_mask(enum ir_type type);
/* The type of arithmetic other than a conversion, or VOID if the operands do not fit it. */
enum ir_type ir_result_type(enum ir_op op, struct ir_instr *const *operands);
bool ir_conversion_fits(enum ir_op op, enum ir_type from, enum ir_type to);

/* fold.c */

int64_t ir_const_signed(const struct ir_instr *constant);
double ir_float_value(enum ir_type type, uint64_t bits);
uint64_t ir_float_bits(enum ir_type type, double value);
/* Evaluates well-typed arithmetic. False if an operand is not constant, or the JIT defines it. */
bool ir_fold(enum ir_op op, enum ir_type type, struct ir_instr *const *operands, uint64_t *bits);

/* The passes that ir_optimize runs. */

struct rewrite_options {
    bool fuse;
    uint32_t unroll_budget; /* by how much loops may still grow the shader; counted down */
};

/* Turns the cells of variables that are only indexed by constants into values. */
ir_pass ir_promote;
/* Simplifies everything, given a struct rewrite_options. ir_sweep must run next. */
ir_pass ir_rewrite;
/* Moves what does not change in a loop to before it. */
ir_pass ir_hoist;
/* Makes one LOAD or STORE of those that move neighbouring values. */
ir_pass ir_merge_accesses;
/* Copies what is live to a fresh arena, numbered in order, and frees the old one. */
ir_pass ir_sweep;
