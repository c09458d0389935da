/*
 * Arithmetic on 16-bit floats: the operands are widened, and the result is rounded. A 32-bit float
 * has enough bits for that to be the correctly rounded result of all but a fused multiply-add.
 */
#include "jit/shader/emitter.h"

#include "jit/builder/half.h"

bool is_half_op(const struct ir_instr *instr)
{
    return instr->op != IR_SELECT && instr->op != IR_BITCAST &&
           (instr->type == IR_F16 || instr->operands[0]->type == IR_F16);
}

static jit_value wide_operand(struct emitter *e, const struct ir_instr *source)
{
    jit_value value = value_of(e, source);
    if (source->type != IR_F16)
        return value;
    const struct held *widened = source->op == IR_CONST ? NULL : e->nodes[source->id].widened;
    bool is_at_hand = widened && widened->epoch == e->epoch &&
                      jit_is_vector(widened->value) == jit_is_vector(value);
    return is_at_hand ? widened->value : jit_half_to_float(e->b, value);
}

jit_value emit_half_op(struct emitter *e, const struct ir_instr *instr)
{
    jit_value operands[3] = {0};
    for (uint32_t i = 0; i < instr->operand_count; i++)
        operands[i] = wide_operand(e, instr->operands[i]);
    if (instr->type != IR_F16)
        return emit_alu(e, instr, operands);

    struct ir_instr wide = {.op = instr->op, .type = IR_F32};
    jit_value result = instr->op == IR_F2F ? operands[0] : emit_alu(e, &wide, operands);
    /* Whichever of the two forms nothing uses is dead code. A value that is made anew keeps its
     * first. */
    struct emitted *node = &e->nodes[instr->id];
    if (jit_element_type(result) == e->b->f32 && !node->results[0])
        node->widened = hold(e, jit_round_to_half(e->b, result));
    return jit_float_to_half(e->b, result);
}
