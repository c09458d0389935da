/* Arithmetic, comparisons and conversions. None of them traps or gives poison, on any lane. */
#include "jit/shader/emitter.h"

#include <math.h>

#include "jit/builder/byte_dot.h"
#include "jit/builder/transcendental.h"

typedef jit_value unary_op(struct builder *b, jit_value x);
typedef jit_value binary_op(struct builder *b, jit_value x, jit_value y);

static jit_value reverse_bits(struct builder *b, jit_value x)
{
    return jit_intrinsic(b, "llvm.bitreverse", 1, &x);
}

static jit_value ordered_not_equal(struct builder *b, jit_value x, jit_value y)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    return LLVMBuildFCmp(b->llvm, LLVMRealONE, v[0], v[1], "");
}

static unary_op *const unary_ops[IR_OP_COUNT] = {
    [IR_IABS] = jit_abs,
    [IR_NOT] = jit_not,
    [IR_BIT_COUNT] = jit_bit_count,
    [IR_BIT_REVERSE] = reverse_bits,
    [IR_LEADING_ZEROS] = jit_leading_zeros,
    [IR_TRAILING_ZEROS] = jit_trailing_zeros,
    [IR_FNEG] = jit_neg,
    [IR_FABS] = jit_abs,
    [IR_FLOOR] = jit_floor,
    [IR_CEIL] = jit_ceil,
    [IR_TRUNC] = jit_trunc,
    [IR_ROUND_EVEN] = jit_round_even,
    [IR_SQRT] = jit_sqrt,
    [IR_EXP2] = jit_exp2,
    [IR_LOG2] = jit_log2,
    [IR_SIN] = jit_sin,
    [IR_COS] = jit_cos,
};

static binary_op *const binary_ops[IR_OP_COUNT] = {
    [IR_IADD] = jit_add,
    [IR_ISUB] = jit_sub,
    [IR_IMUL] = jit_mul,
    [IR_UMUL_HIGH] = jit_umul_high,
    [IR_SMUL_HIGH] = jit_smul_high,
    [IR_UDIV] = jit_udiv,
    [IR_SDIV] = jit_sdiv,
    [IR_UREM] = jit_urem,
    [IR_SREM] = jit_srem,
    [IR_UMIN] = jit_umin,
    [IR_UMAX] = jit_umax,
    [IR_SMIN] = jit_min,
    [IR_SMAX] = jit_max,
    [IR_AND] = jit_and,
    [IR_OR] = jit_or,
    [IR_XOR] = jit_xor,
    [IR_SHL] = jit_shl,
    [IR_USHR] = jit_ushr,
    [IR_SSHR] = jit_sshr,
    [IR_IEQ] = jit_eq,
    [IR_INE] = jit_ne,
    [IR_ULT] = jit_ult,
    [IR_ULE] = jit_ule,
    [IR_SLT] = jit_lt,
    [IR_SLE] = jit_le,
    [IR_FADD] = jit_add,
    [IR_FSUB] = jit_sub,
    [IR_FMUL] = jit_mul,
    [IR_FDIV] = jit_div,
    [IR_FMIN] = jit_min,
    [IR_FMAX] = jit_max,
    [IR_ATAN2] = jit_atan2,
    [IR_FEQ] = jit_eq,
    [IR_FNE] = ordered_not_equal,
    [IR_FLT] = jit_lt,
    [IR_FLE] = jit_le,
};

bool is_alu_op(enum ir_op op)
{
    return op == IR_SELECT || OP_IS_IN(op, IR_INTEGER_OPS) || OP_IS_IN(op, IR_FLOAT_OPS) ||
           OP_IS_IN(op, IR_CONVERSION_OPS);
}

bool is_trivial(const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_UDIV:
    case IR_SDIV:
    case IR_UREM:
    case IR_SREM:
    case IR_FDIV:
    case IR_SQRT:
    case IR_EXP2:
    case IR_LOG2:
    case IR_SIN:
    case IR_COS:
    case IR_ATAN2:
        return false;
    default:
        return is_alu_op(instr->op);
    }
}

jit_value combine(struct builder *b, enum ir_op op, jit_value x, jit_value y)
{
    if (op != IR_FMIN && op != IR_FMAX)
        return binary_ops[op](b, x, y);
    return jit_select(b, jit_ne(b, y, y), x, binary_ops[op](b, x, y));
}

/* A divisor that would trap counts as one, as it does when the IR is folded. */
static jit_value safe_divisor(struct builder *b, jit_value x, jit_value y, bool is_signed)
{
    jit_value traps = jit_eq(b, y, jit_int(b, 0));
    if (is_signed) {
        jit_value lowest =
            jit_constant(jit_element_type(x), UINT64_C(1) << (jit_element_bits(x) - 1));
        jit_value by_minus_one = jit_eq(b, y, jit_int(b, -1));
        if (!LLVMIsNull(by_minus_one))
            traps = jit_or(b, traps, jit_and(b, by_minus_one, jit_eq(b, x, lowest)));
    }
    return jit_select(b, traps, jit_int(b, 1), y);
}

/*
 * Out of range, x86 gives the lowest integer from a signed conversion of 32 or 64 bits, whatever
 * the instruction set. Unsigned conversions differ, so those saturate.
 */
static jit_value float_to_integer(struct builder *b, jit_value x, jit_type type, bool is_signed)
{
    uint32_t bits = jit_type_bits(type);
    if (!is_signed && bits < 32)
        x = jit_clamp(b, x, jit_float(b, 0), jit_float(b, (float)low_bits(bits)));
    if (is_signed || bits < 32)
        return jit_uresize(b, jit_float_to_int(b, x, bits < 32 ? b->i32 : type), type);
    jit_value converted = jit_float_to_uint(b, jit_max(b, x, jit_float(b, 0)), type);
    jit_value is_too_large = jit_ge(b, x, jit_float(b, ldexpf(1, (int)bits)));
    return jit_select(b, is_too_large, jit_int(b, -1), converted);
}

static jit_value convert(struct builder *b, enum ir_op op, jit_value x, jit_type type)
{
    switch (op) {
    case IR_U2U:
        return jit_uresize(b, x, type);
    case IR_S2S:
        return jit_sresize(b, x, type);
    case IR_F2F:
        return jit_fresize(b, x, type);
    case IR_U2F:
        return jit_uint_to_float(b, x, type);
    case IR_S2F:
        return jit_int_to_float(b, x, type);
    case IR_F2U:
    case IR_F2S:
        return float_to_integer(b, x, type, op == IR_F2S);
    default:
        return jit_bitcast(b, x, type);
    }
}

jit_value emit_alu(struct emitter *e, const struct ir_instr *instr, const jit_value *operands)
{
    struct builder *b = e->b;
    enum ir_op op = instr->op;
    jit_value x = operands[0];
    jit_value y = operands[1];
    switch (op) {
    case IR_SELECT:
        return jit_select(b, x, y, operands[2]);
    case IR_FMA:
        return jit_mad(b, x, y, operands[2]);
    case IR_UDOT:
    case IR_SDOT:
    case IR_SUDOT:
        return jit_add_byte_dot(b, jit_int(b, 0), x, y,
                                (struct byte_signs){op != IR_UDOT, op == IR_SDOT});
    case IR_UDIV:
    case IR_UREM:
    case IR_SDIV:
    case IR_SREM:
        return binary_ops[op](b, x, safe_divisor(b, x, y, op == IR_SDIV || op == IR_SREM));
    case IR_SHL:
    case IR_USHR:
    case IR_SSHR:
        return binary_ops[op](b, x, jit_and(b, y, jit_int(b, jit_element_bits(y) - 1)));
    default:
        if (binary_ops[op])
            return binary_ops[op](b, x, y);
        return unary_ops[op] ? unary_ops[op](b, x) : convert(b, op, x, scalar_type(e, instr->type));
    }
}
