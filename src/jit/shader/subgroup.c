/* Operations across the lanes: each vector works on its own, and then takes in the others' results.
 */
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

static jit_value shift_up(struct builder *b, enum ir_op op, jit_value x, int32_t distance,
                          int32_t cluster_lanes)
{
    int32_t sources[LANES];
    for (int32_t lane = 0; lane < LANES; lane++) {
        bool is_cut_off = cluster_lanes < LANES && lane % cluster_lanes < distance;
        sources[lane] = is_cut_off ? lane : LANES + lane - distance;
    }
    return jit_shuffle(b, identity(op, jit_element_type(x)), x, LANES, sources);
}

jit_value scan_lanes(struct builder *b, enum ir_op op, jit_value x, jit_value mask,
                     uint32_t cluster_lanes, bool inclusive)
{
    int32_t width = (int32_t)MIN(cluster_lanes, LANES);
    x = without_inactive(b, op, x, mask);
    if (!inclusive)
        x = shift_up(b, op, x, 1, width);
    for (int32_t distance = 1; distance < width; distance *= 2)
        x = combine(b, op, shift_up(b, op, x, distance, width), x);
    return x;
}

/* In the type that it is computed with. No instruction set shuffles booleans. */
static jit_value scanned_value(struct emitter *e, const struct ir_instr *instr)
{
    jit_value x = operand(e, instr, 0);
    if (instr->type == IR_BOOL)
        return jit_sresize(e->b, x, e->b->i32);
    return instr->type == IR_F16 ? jit_half_to_float(e->b, x) : x;
}

/* Of the vectors in this one's cluster: all of them for a reduction, and for a scan those before
 * it. */
static jit_value combine_vectors(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    enum ir_op op = instr->imm.scan.op;
    jit_value own_total = reduce_lanes(b, op, scanned_value(e, instr), trusted_lanes(e), LANES);
    struct meeting totals = meet(e, instr, own_total);
    jit_value cluster_vectors = jit_int(b, instr->imm.scan.cluster_lanes / LANES);
    jit_value result = identity(op, LLVMTypeOf(own_total));
    for (uint32_t i = 0; i < totals.count; i++) {
        jit_value counts = instr->imm.scan.kind == IR_SCAN_REDUCE
                               ? jit_ult(b, jit_xor(b, totals.own, jit_int(b, i)), cluster_vectors)
                               : jit_ult(b, jit_int(b, i), totals.own);
        result = jit_select(b, jit_and(b, counts, totals.is_present[i]),
                            combine(b, op, result, totals.values[i]), result);
    }
    return result;
}

static jit_value scan_subgroup(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    enum ir_op op = instr->imm.scan.op;
    uint32_t cluster_lanes = instr->imm.scan.cluster_lanes;
    jit_value others = ir_is_meeting(e->call->shader, instr) ? combine_vectors(e, instr) : NULL;
    if (instr->imm.scan.kind == IR_SCAN_REDUCE)
        return others
                   ? others
                   : reduce_lanes(b, op, scanned_value(e, instr), trusted_lanes(e), cluster_lanes);
    jit_value own = scan_lanes(b, op, scanned_value(e, instr), trusted_lanes(e), cluster_lanes,
                               instr->imm.scan.kind == IR_SCAN_INCLUSIVE);
    return others ? combine(b, op, others, own) : own;
}

static jit_value emit_scan(struct emitter *e, const struct ir_instr *instr)
{
    jit_value x = scan_subgroup(e, instr);
    if (instr->type == IR_F16)
        return jit_float_to_half(e->b, x);
    return instr->type == IR_BOOL ? jit_lt(e->b, x, jit_int(e->b, 0)) : x;
}

static jit_value read_lanes(struct builder *b, jit_value x, jit_value lanes)
{
    if (jit_is_vector(lanes))
        return jit_permute(b, x, lanes);
    return jit_extract(b, x, jit_and(b, lanes, jit_int(b, LANES - 1)));
}

static jit_value emit_shuffle(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    struct meeting sources = meet(e, instr, operand(e, instr, 0));
    jit_value lanes = operand(e, instr, 1);
    jit_value result = read_lanes(b, sources.values[0], lanes);
    for (uint32_t i = 1; i < sources.count; i++) {
        jit_value start = jit_and(b, lanes, jit_int(b, (int64_t)(sources.count - 1) * LANES));
        result = jit_select(b, jit_eq(b, start, jit_int(b, (int64_t)i * LANES)),
                            read_lanes(b, sources.values[i], lanes), result);
    }
    return result;
}

static jit_value emit_ballot(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    jit_value own = jit_mask_to_bits(b, jit_and(b, trusted_lanes(e), operand(e, instr, 0)));
    struct meeting votes = meet(e, instr, jit_uresize(b, own, scalar_type(e, instr->type)));
    jit_value bits = votes.values[0];
    for (uint32_t i = 1; i < votes.count; i++)
        bits = jit_or(b, bits, jit_shl(b, votes.values[i], jit_int(b, (int64_t)i * LANES)));
    return bits;
}

static jit_value emit_read_first(struct emitter *e, const struct ir_instr *instr)
{
    jit_value lanes = trusted_lanes(e);
    if (e->dismisses_lanes)
        lanes = jit_select(e->b, jit_any(e->b, lanes), lanes, active_lanes(e));
    struct meeting firsts = meet(e, instr, first_lane_value(e, operand(e, instr, 0), lanes));
    jit_value first = firsts.values[firsts.count - 1];
    for (uint32_t i = firsts.count - 1; i-- > 0;)
        first = jit_select(e->b, firsts.is_present[i], firsts.values[i], first);
    return first;
}

jit_value emit_subgroup_op(struct emitter *e, const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_BALLOT:
        return emit_ballot(e, instr);
    case IR_READ_FIRST:
        return emit_read_first(e, instr);
    case IR_SHUFFLE:
        return emit_shuffle(e, instr);
    case IR_QUAD_SWIZZLE:
        return jit_quad_swizzle(e->b, operand(e, instr, 0), instr->imm.index);
    default:
        return emit_scan(e, instr);
    }
}
