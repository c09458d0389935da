/* Works out one lane of an offset in scalar form, so that the vector may never be needed. */
#include "jit/shader/emitter.h"

/* How many instructions are repeated before a lane is extracted instead. */
#define ADDRESS_BUDGET 24

struct lane_walk {
    struct emitter *e;
    uint32_t lane;
    uint32_t budget;
};

static struct lane_value walk_sum(struct lane_walk *walk, const struct ir_instr *instr);

static jit_value joined(struct builder *b, struct lane_value x)
{
    if (!x.variable)
        return jit_int(b, x.constant);
    return x.constant ? jit_add(b, x.variable, jit_int(b, x.constant)) : x.variable;
}

/* Any other instruction: repeated on scalars while the budget lasts. */
static jit_value walk_term(struct lane_walk *walk, const struct ir_instr *instr)
{
    struct emitter *e = walk->e;
    if (!instr->divergent || !walk->budget || !is_alu_op(instr->op) || is_half_op(instr))
        return jit_extract(e->b, value_of(e, instr), jit_int(e->b, walk->lane));
    walk->budget--;
    jit_value operands[3] = {0};
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        const struct ir_instr *source = instr->operands[i];
        operands[i] =
            source->type == IR_I32 ? joined(e->b, walk_sum(walk, source)) : walk_term(walk, source);
    }
    return emit_alu(e, instr, operands);
}

static struct lane_value walk_sum(struct lane_walk *walk, const struct ir_instr *instr)
{
    struct builder *b = walk->e->b;
    if (instr->op == IR_CONST)
        return (struct lane_value){NULL, (uint32_t)instr->imm.bits};
    bool is_scaling =
        (instr->op == IR_IMUL || instr->op == IR_SHL) && instr->operands[1]->op == IR_CONST;
    if (!walk->budget || (instr->op != IR_IADD && !is_scaling))
        return (struct lane_value){walk_term(walk, instr), 0};

    walk->budget--;
    struct lane_value x = walk_sum(walk, instr->operands[0]);
    struct lane_value y = walk_sum(walk, instr->operands[1]);
    if (is_scaling) {
        uint32_t factor = instr->op == IR_SHL ? 1U << (y.constant % 32) : y.constant;
        return (struct lane_value){x.variable ? jit_mul(b, x.variable, jit_int(b, factor)) : NULL,
                                   x.constant * factor};
    }
    jit_value sum = x.variable && y.variable ? jit_add(b, x.variable, y.variable)
                    : x.variable             ? x.variable
                                             : y.variable;
    return (struct lane_value){sum, x.constant + y.constant};
}

struct lane_value value_on_lane(struct emitter *e, const struct ir_instr *offset, uint32_t lane)
{
    return walk_sum(&(struct lane_walk){e, lane, ADDRESS_BUDGET}, offset);
}
