/* Operations across the lanes. */
#include "jit/shader/emitter.h"

#include <math.h>

#include "jit/builder/half.h"

static jit_value identity(enum ir_op op, jit_type type)
{
    uint64_t sign_bit = UINT64_C(1) << (jit_type_bits(type) - 1);
    switch (op) {
    case IR_IMUL:
        return jit_constant(type, 1);
    case IR_FMUL:
        return LLVMConstReal(type, 1);
    case IR_AND:
    case IR_UMIN:
        return jit_constant(type, UINT64_MAX);
    case IR_SMIN:
        return jit_constant(type, sign_bit - 1);
    case IR_SMAX:
        return jit_constant(type, sign_bit);
    case IR_FMIN:
        return LLVMConstReal(type, INFINITY);
    case IR_FMAX:
        return LLVMConstReal(type, -INFINITY);
    default:
        return jit_zero(type);
    }
}

static jit_value without_inactive(struct builder *b, enum ir_op op, jit_value x, jit_value mask)
{
    return jit_select(b, mask, jit_broadcast(b, x), identity(op, jit_element_type(x)));
}

jit_value reduce_lanes(struct builder *b, enum ir_op op, jit_value x, jit_value mask,
                       uint32_t cluster_lanes)
{
    x = without_inactive(b, op, x, mask);
    for (int32_t distance = 1; distance < (int32_t)MIN(cluster_lanes, LANES); distance *= 2) {
        int32_t partners[LANES];
        for (int32_t lane = 0; lane < LANES; lane++)
            partners[lane] = lane ^ distance;
        x = combine(b, op, x, jit_shuffle(b, x, NULL, LANES, partners));
    }
    return cluster_lanes >= LANES ? jit_extract(b, x, jit_int(b, 0)) : x;
}

static jit_value shift_up(struct builder *b, enum ir_op op, jit_value x, int32_t distance)
{
    int32_t sources[LANES];
    for (int32_t lane = 0; lane < LANES; lane++)
        sources[lane] = LANES + lane - distance;
    return jit_shuffle(b, identity(op, jit_element_type(x)), x, LANES, sources);
}

jit_value scan_lanes(struct builder *b, enum ir_op op, jit_value x, jit_value mask, bool inclusive)
{
    x = without_inactive(b, op, x, mask);
    if (!inclusive)
        x = shift_up(b, op, x, 1);
    for (int32_t distance = 1; distance < LANES; distance *= 2)
        x = combine(b, op, shift_up(b, op, x, distance), x);
    return x;
}

static jit_value emit_scan(struct emitter *e, const struct ir_instr *instr, jit_value x)
{
    struct builder *b = e->b;
    enum ir_op op = instr->imm.scan.op;
    /* No instruction set shuffles booleans. */
    bool is_boolean = instr->type == IR_BOOL;
    if (is_boolean)
        x = jit_sresize(b, x, b->i32);
    else if (instr->type == IR_F16)
        x = jit_half_to_float(b, x);
    if (instr->imm.scan.kind == IR_SCAN_REDUCE)
        x = reduce_lanes(b, op, x, trusted_lanes(e), instr->imm.scan.cluster_lanes);
    else
        x = scan_lanes(b, op, x, trusted_lanes(e), instr->imm.scan.kind == IR_SCAN_INCLUSIVE);
    if (instr->type == IR_F16)
        return jit_float_to_half(b, x);
    return is_boolean ? jit_lt(b, x, jit_int(b, 0)) : x;
}

static jit_value emit_shuffle(struct builder *b, jit_value x, jit_value lanes)
{
    if (jit_is_vector(lanes))
        return jit_permute(b, x, lanes);
    return jit_extract(b, x, jit_and(b, lanes, jit_int(b, LANES - 1)));
}

static jit_value read_first(struct emitter *e, jit_value x)
{
    jit_value lanes = trusted_lanes(e);
    if (e->dismisses_lanes)
        lanes = jit_select(e->b, jit_any(e->b, lanes), lanes, active_lanes(e));
    return first_lane_value(e, x, lanes);
}

jit_value emit_subgroup_op(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    jit_value x = operand(e, instr, 0);
    switch (instr->op) {
    case IR_BALLOT:
        return jit_mask_to_bits(b, jit_and(b, trusted_lanes(e), x));
    case IR_READ_FIRST:
        return read_first(e, x);
    case IR_SHUFFLE:
        return emit_shuffle(b, x, operand(e, instr, 1));
    case IR_QUAD_SWIZZLE:
        return jit_quad_swizzle(b, x, instr->imm.index);
    default:
        return emit_scan(e, instr, x);
    }
}
