/* Arithmetic, bit, comparison and logical instructions, and the integer dot products. */
#include "spirv/emit.h"

enum adjustment {
    SWAP = 1 << 0,   /* the operands */
    NEGATE = 1 << 1, /* the result */
};

/* An unordered comparison is the negation of the opposite ordered one. */
static const struct {
    enum ir_op op;
    enum adjustment adjustments;
} direct_ops[] = {
    [SpvOpFNegate] = {IR_FNEG},
    [SpvOpIAdd] = {IR_IADD},
    [SpvOpFAdd] = {IR_FADD},
    [SpvOpISub] = {IR_ISUB},
    [SpvOpFSub] = {IR_FSUB},
    [SpvOpIMul] = {IR_IMUL},
    [SpvOpFMul] = {IR_FMUL},
    [SpvOpUDiv] = {IR_UDIV},
    [SpvOpSDiv] = {IR_SDIV},
    [SpvOpFDiv] = {IR_FDIV},
    [SpvOpUMod] = {IR_UREM},
    [SpvOpSRem] = {IR_SREM},
    [SpvOpVectorTimesScalar] = {IR_FMUL},
    [SpvOpLogicalEqual] = {IR_IEQ},
    [SpvOpLogicalNotEqual] = {IR_INE},
    [SpvOpLogicalOr] = {IR_OR},
    [SpvOpLogicalAnd] = {IR_AND},
    [SpvOpLogicalNot] = {IR_NOT},
    [SpvOpIEqual] = {IR_IEQ},
    [SpvOpINotEqual] = {IR_INE},
    [SpvOpUGreaterThan] = {IR_ULT, SWAP},
    [SpvOpSGreaterThan] = {IR_SLT, SWAP},
    [SpvOpUGreaterThanEqual] = {IR_ULE, SWAP},
    [SpvOpSGreaterThanEqual] = {IR_SLE, SWAP},
    [SpvOpULessThan] = {IR_ULT},
    [SpvOpSLessThan] = {IR_SLT},
    [SpvOpULessThanEqual] = {IR_ULE},
    [SpvOpSLessThanEqual] = {IR_SLE},
    [SpvOpFOrdEqual] = {IR_FEQ},
    [SpvOpFUnordEqual] = {IR_FNE, NEGATE},
    [SpvOpFOrdNotEqual] = {IR_FNE},
    [SpvOpFUnordNotEqual] = {IR_FEQ, NEGATE},
    [SpvOpFOrdLessThan] = {IR_FLT},
    [SpvOpFUnordLessThan] = {IR_FLE, SWAP | NEGATE},
    [SpvOpFOrdGreaterThan] = {IR_FLT, SWAP},
    [SpvOpFUnordGreaterThan] = {IR_FLE, NEGATE},
    [SpvOpFOrdLessThanEqual] = {IR_FLE},
    [SpvOpFUnordLessThanEqual] = {IR_FLT, SWAP | NEGATE},
    [SpvOpFOrdGreaterThanEqual] = {IR_FLE, SWAP},
    [SpvOpFUnordGreaterThanEqual] = {IR_FLT, NEGATE},
    [SpvOpBitwiseOr] = {IR_OR},
    [SpvOpBitwiseXor] = {IR_XOR},
    [SpvOpBitwiseAnd] = {IR_AND},
    [SpvOpNot] = {IR_NOT},
    [SpvOpBitReverse] = {IR_BIT_REVERSE},
};

static struct ir_instr *direct(struct translator *t, struct ir_instr *const *x)
{
    enum ir_op op = direct_ops[t->now.opcode].op;
    enum adjustment adjustments = direct_ops[t->now.opcode].adjustments;
    if (!x[1])
        return unary(t, op, x[0]);
    struct ir_instr *result =
        adjustments & SWAP ? binary(t, op, x[1], x[0]) : binary(t, op, x[0], x[1]);
    return adjustments & NEGATE ? unary(t, IR_NOT, result) : result;
}

static struct ir_instr *negate(struct translator *t, struct ir_instr *const *x)
{
    return binary(t, IR_ISUB, zero(t, x[0]->type), x[0]);
}

/* A cooperative matrix may hold integers. */
static struct ir_instr *scale(struct translator *t, struct ir_instr *const *x)
{
    return binary(t, ir_type_is_float(x[0]->type) ? IR_FMUL : IR_IMUL, x[0], x[1]);
}

/* The remainder, with the sign of the divisor. */
static struct ir_instr *signed_modulo(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *remainder = binary(t, IR_SREM, x[0], x[1]);
    struct ir_instr *signs_differ = with_int(t, IR_SLT, binary(t, IR_XOR, remainder, x[1]), 0);
    struct ir_instr *wraps = binary(t, IR_AND, signs_differ, with_int(t, IR_INE, remainder, 0));
    return choose(t, wraps, binary(t, IR_IADD, remainder, x[1]), remainder);
}

/* Not fused: where the quotient rounds up to an integer, that would give a result of the wrong
 * sign. */
static struct ir_instr *float_modulo(struct translator *t, struct ir_instr *const *x)
{
    enum ir_op rounding = t->now.opcode == SpvOpFMod ? IR_FLOOR : IR_TRUNC;
    t->b.exact = true;
    struct ir_instr *quotient = unary(t, rounding, binary(t, IR_FDIV, x[0], x[1]));
    return binary(t, IR_FSUB, x[0], binary(t, IR_FMUL, x[1], quotient));
}

static struct ir_instr *test_nan(struct translator *t, struct ir_instr *const *x)
{
    return is_nan(t, x[0]);
}

static struct ir_instr *test_infinity(struct translator *t, struct ir_instr *const *x)
{
    return with_float(t, IR_FEQ, unary(t, IR_FABS, x[0]), __builtin_inf());
}

/* Shift counts, and the offsets and widths of bit fields, can have any integer type. */
static struct ir_instr *as_count(struct translator *t, const struct ir_instr *base,
                                 struct ir_instr *count)
{
    return convert(t, IR_U2U, base->type, count);
}

static struct ir_instr *shift(struct translator *t, struct ir_instr *const *x)
{
    enum ir_op op = t->now.opcode == SpvOpShiftLeftLogical    ? IR_SHL
                    : t->now.opcode == SpvOpShiftRightLogical ? IR_USHR
                                                              : IR_SSHR;
    return binary(t, op, x[0], as_count(t, x[0], x[1]));
}

/* `count` low bits, from none to all of them. */
static struct ir_instr *field_mask(struct translator *t, struct ir_instr *count)
{
    struct ir_instr *ones = int_like(t, count, UINT64_MAX);
    struct ir_instr *some = unary(t, IR_NOT, binary(t, IR_SHL, ones, count));
    return choose(t, with_int(t, IR_ULT, count, ir_type_bits(count->type)), some, ones);
}

static struct ir_instr *insert_field(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *offset = as_count(t, x[0], x[2]);
    struct ir_instr *mask = binary(t, IR_SHL, field_mask(t, as_count(t, x[0], x[3])), offset);
    struct ir_instr *changes = binary(t, IR_XOR, x[0], binary(t, IR_SHL, x[1], offset));
    return binary(t, IR_XOR, x[0], binary(t, IR_AND, changes, mask));
}

static struct ir_instr *extract_unsigned_field(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *shifted = binary(t, IR_USHR, x[0], as_count(t, x[0], x[1]));
    return binary(t, IR_AND, shifted, field_mask(t, as_count(t, x[0], x[2])));
}

static struct ir_instr *extract_signed_field(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *count = as_count(t, x[0], x[2]);
    struct ir_instr *down =
        binary(t, IR_ISUB, int_like(t, count, ir_type_bits(count->type)), count);
    struct ir_instr *up = binary(t, IR_ISUB, down, as_count(t, x[0], x[1]));
    struct ir_instr *field = binary(t, IR_SSHR, binary(t, IR_SHL, x[0], up), down);
    return choose(t, with_int(t, IR_IEQ, count, 0), zero(t, field->type), field);
}

static struct ir_instr *count_bits(struct translator *t, struct ir_instr *const *x)
{
    return convert(t, IR_U2U, spv_result_type(t)->scalar, unary(t, IR_BIT_COUNT, x[0]));
}

static const struct {
    scalar_function function;
    uint32_t operand_count;
} composed_ops[] = {
    [SpvOpSNegate] = {negate, 1},
    [SpvOpMatrixTimesScalar] = {scale, 2},
    [SpvOpSMod] = {signed_modulo, 2},
    [SpvOpFRem] = {float_modulo, 2},
    [SpvOpFMod] = {float_modulo, 2},
    [SpvOpIsNan] = {test_nan, 1},
    [SpvOpIsInf] = {test_infinity, 1},
    [SpvOpShiftRightLogical] = {shift, 2},
    [SpvOpShiftRightArithmetic] = {shift, 2},
    [SpvOpShiftLeftLogical] = {shift, 2},
    [SpvOpBitFieldInsert] = {insert_field, 4},
    [SpvOpBitFieldSExtract] = {extract_signed_field, 3},
    [SpvOpBitFieldUExtract] = {extract_unsigned_field, 3},
    [SpvOpBitCount] = {count_bits, 1},
};

/* The carry, the borrow or the high half that goes with `low`, the result of x and y. */
static struct ir_instr *overflow_of(struct translator *t, struct ir_instr *x, struct ir_instr *y,
                                    struct ir_instr *low)
{
    switch (t->now.opcode) {
    case SpvOpIAddCarry:
        return convert(t, IR_U2U, x->type, binary(t, IR_ULT, low, x));
    case SpvOpISubBorrow:
        return convert(t, IR_U2U, x->type, binary(t, IR_ULT, x, y));
    default:
        return binary(t, t->now.opcode == SpvOpUMulExtended ? IR_UMUL_HIGH : IR_SMUL_HIGH, x, y);
    }
}

static void extended_arithmetic(struct translator *t, enum ir_op op)
{
    struct value result = spv_new_result(t);
    uint32_t count = result.type->cell_count / 2;
    REQUIRE(t, result.type->cell_count % 2 == 0, "the result is not a pair");
    struct ir_instr **x = spv_cells(t, 0, count);
    struct ir_instr **y = spv_cells(t, 1, count);
    for (uint32_t i = 0; i < count; i++) {
        result.cells[i] = binary(t, op, x[i], y[i]);
        result.cells[count + i] = overflow_of(t, x[i], y[i], result.cells[i]);
    }
    spv_define(t, result);
}

static void reduce_booleans(struct translator *t, enum ir_op op)
{
    struct value vector = spv_vector(t, 0);
    struct ir_instr *result = vector.cells[0];
    for (uint32_t i = 1; i < vector.type->cell_count; i++)
        result = binary(t, op, result, vector.cells[i]);
    spv_define_scalar(t, result);
}

static struct ir_instr *add_saturating(struct translator *t, struct ir_instr *x, struct ir_instr *y,
                                       bool is_signed)
{
    struct ir_instr *sum = binary(t, IR_IADD, x, y);
    if (!is_signed)
        return choose(t, binary(t, IR_ULT, sum, x), int_like(t, x, UINT64_MAX), sum);
    struct ir_instr *is_negative = with_int(t, IR_SLT, y, 0);
    struct ir_instr *overflows = binary(t, IR_INE, is_negative, binary(t, IR_SLT, sum, x));
    struct ir_instr *limit = choose(t, is_negative, int_like(t, x, sign_bit(x->type)),
                                    int_like(t, x, sign_bit(x->type) - 1));
    return choose(t, overflows, limit, sum);
}

static struct ir_instr *vector_dot(struct translator *t, const struct value *x,
                                   const struct value *y, enum ir_op op)
{
    struct ir_instr *sum = zero(t, spv_result_type(t)->scalar);
    for (uint32_t i = 0; i < x->type->cell_count; i++) {
        struct ir_instr *factor =
            convert(t, op == IR_UDOT ? IR_U2U : IR_S2S, sum->type, x->cells[i]);
        struct ir_instr *other =
            convert(t, op == IR_SDOT ? IR_S2S : IR_U2U, sum->type, y->cells[i]);
        sum = binary(t, IR_IADD, sum, binary(t, IR_IMUL, factor, other));
    }
    return sum;
}

/* A scalar operand is four packed bytes. */
static void integer_dot(struct translator *t, enum ir_op op)
{
    struct value x = spv_vector(t, 0);
    struct value y = spv_vector(t, 1);
    REQUIRE(t, x.type->cell_count == y.type->cell_count, "the vectors differ in length");
    struct ir_instr *sum =
        x.type->kind == TYPE_VECTOR
            ? vector_dot(t, &x, &y, op)
            : convert(t, IR_S2S, spv_result_type(t)->scalar, binary(t, op, x.cells[0], y.cells[0]));
    if (t->now.opcode >= SpvOpSDotAccSat)
        sum = add_saturating(t, sum, spv_scalar(t, 2), op != IR_UDOT);
    spv_define_scalar(t, sum);
}

/* Division is slow, and may be 2.5 ULP off. A shared reciprocal and a multiply are 1.5 ULP off. */
static bool divide_by_reciprocal(struct translator *t)
{
    struct value divisor = spv_operand(t, 1);
    if (divisor.type->kind != TYPE_VECTOR)
        return false;
    struct ir_instr *shared = divisor.cells[0];
    uint32_t count = divisor.type->cell_count;
    if (t->b.exact || shared->type != IR_F32 || is_constant(shared))
        return false;
    for (uint32_t i = 1; i < count; i++) {
        if (divisor.cells[i] != shared)
            return false;
    }
    struct value result = spv_new_value(t, divisor.type);
    struct ir_instr **dividend = spv_cells(t, 0, count);
    struct ir_instr *factor = reciprocal(t, shared);
    for (uint32_t i = 0; i < count; i++)
        result.cells[i] = binary(t, IR_FMUL, dividend[i], factor);
    spv_define(t, result);
    return true;
}

static bool translate_by_component(struct translator *t)
{
    SpvOp opcode = t->now.opcode;
    if (opcode < ARRAY_LENGTH(direct_ops) && direct_ops[opcode].op != IR_CONST)
        spv_map(t, ir_op_info[direct_ops[opcode].op].operand_count, direct);
    else if (opcode < ARRAY_LENGTH(composed_ops) && composed_ops[opcode].function)
        spv_map(t, composed_ops[opcode].operand_count, composed_ops[opcode].function);
    else
        return false;
    return true;
}

bool spv_translate_arithmetic(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpFDiv:
        return divide_by_reciprocal(t) || translate_by_component(t);
    case SpvOpIAddCarry:
        extended_arithmetic(t, IR_IADD);
        return true;
    case SpvOpISubBorrow:
        extended_arithmetic(t, IR_ISUB);
        return true;
    case SpvOpUMulExtended:
    case SpvOpSMulExtended:
        extended_arithmetic(t, IR_IMUL);
        return true;
    case SpvOpAny:
        reduce_booleans(t, IR_OR);
        return true;
    case SpvOpAll:
        reduce_booleans(t, IR_AND);
        return true;
    case SpvOpSDot:
    case SpvOpSDotAccSat:
        integer_dot(t, IR_SDOT);
        return true;
    case SpvOpUDot:
    case SpvOpUDotAccSat:
        integer_dot(t, IR_UDOT);
        return true;
    case SpvOpSUDot:
    case SpvOpSUDotAccSat:
        integer_dot(t, IR_SUDOT);
        return true;
    default:
        return translate_by_component(t);
    }
}
