/* Arithmetic on constants, rounded exactly as compiled code rounds it. */
#include <math.h>

#include "ir/internal.h"
#include "scoria/util/cpu.h"

int64_t ir_const_signed(const struct ir_instr *constant)
{
    uint32_t unused_bits = 64 - ir_type_bits(constant->type);
    return (int64_t)(constant->imm.bits << unused_bits) >> unused_bits;
}

union float_bits {
    uint16_t u16;
    uint64_t u64;
    _Float16 f16;
    double f64;
};

double ir_float_value(enum ir_type type, uint64_t bits)
{
    if (type == IR_F16)
        return (union float_bits){.u16 = bits}.f16;
    return type == IR_F32 ? float_from_bits(bits) : (union float_bits){.u64 = bits}.f64;
}

uint64_t ir_float_bits(enum ir_type type, double value)
{
    if (type == IR_F16)
        return (union float_bits){.f16 = (_Float16)value}.u16;
    return type == IR_F32 ? float_to_bits((float)value) : (union float_bits){.f64 = value}.u64;
}

/* A zero divisor counts as one, and the quotient that overflows wraps. */
static uint64_t fold_division(enum ir_op op, const struct ir_instr *x, const struct ir_instr *y)
{
    uint64_t a = x->imm.bits, b = y->imm.bits;
    bool is_quotient = op == IR_UDIV || op == IR_SDIV;
    if (b == 0)
        return is_quotient ? a : 0;
    if (op == IR_UDIV || op == IR_UREM)
        return is_quotient ? a / b : a % b;
    int64_t dividend = ir_const_signed(x), divisor = ir_const_signed(y);
    if (divisor == -1)
        return is_quotient ? -a : 0;
    return is_quotient ? dividend / divisor : dividend % divisor;
}

static uint64_t fold_integer_unary(enum ir_op op, const struct ir_instr *x)
{
    uint64_t a = x->imm.bits, reversed = 0;
    uint32_t width = ir_type_bits(x->type);
    switch (op) {
    case IR_IABS:
        return ir_const_signed(x) < 0 ? -a : a;
    case IR_BIT_COUNT:
        return __builtin_popcountll(a);
    case IR_BIT_REVERSE:
        for_each_bit(bit, a)
            reversed |= UINT64_C(1) << (width - 1 - bit);
        return reversed;
    case IR_LEADING_ZEROS:
        return a ? __builtin_clzll(a) - (64 - width) : width;
    case IR_TRAILING_ZEROS:
        return a ? (uint32_t)__builtin_ctzll(a) : width;
    default:
        return ~a;
    }
}

static uint64_t fold_dot(enum ir_op op, uint64_t a, uint64_t b)
{
    int64_t sum = 0;
    for (uint32_t byte = 0; byte < sizeof(uint32_t); byte++, a >>= 8, b >>= 8)
        sum += (int64_t)(op == IR_UDOT ? (uint8_t)a : (int8_t)a) *
               (op == IR_SDOT ? (int8_t)b : (uint8_t)b);
    return (uint64_t)sum;
}

static uint64_t fold_integer_binary(enum ir_op op, const struct ir_instr *x,
                                    const struct ir_instr *y)
{
    uint64_t a = x->imm.bits, b = y->imm.bits;
    int64_t signed_a = ir_const_signed(x), signed_b = ir_const_signed(y);
    uint32_t width = ir_type_bits(x->type), shift = b & (width - 1);
    /* clang-format off */
    switch (op) {
    case IR_IADD:      return a + b;
    case IR_ISUB:      return a - b;
    case IR_IMUL:      return a * b;
    case IR_UMUL_HIGH: return (uint64_t)((unsigned __int128)a * b >> width);
    case IR_SMUL_HIGH: return (uint64_t)((__int128)signed_a * signed_b >> width);
    case IR_UMIN:      return MIN(a, b);
    case IR_UMAX:      return MAX(a, b);
    case IR_SMIN:      return MIN(signed_a, signed_b);
    case IR_SMAX:      return MAX(signed_a, signed_b);
    case IR_AND:       return a & b;
    case IR_OR:        return a | b;
    case IR_XOR:       return a ^ b;
    case IR_SHL:       return a << shift;
    case IR_USHR:      return a >> shift;
    case IR_SSHR:      return signed_a >> shift;
    case IR_UDOT:
    case IR_SDOT:
    case IR_SUDOT:     return fold_dot(op, a, b);
    case IR_IEQ:       return a == b;
    case IR_INE:       return a != b;
    case IR_ULT:       return a < b;
    case IR_ULE:       return a <= b;
    case IR_SLT:       return signed_a < signed_b;
    case IR_SLE:       return signed_a <= signed_b;
    default:           return fold_division(op, x, y);
    }
    /* clang-format on */
}

static double float_of(const struct ir_instr *constant)
{
    return ir_float_value(constant->type, constant->imm.bits);
}

/* A double has more than twice the digits of a float, so rounding these twice changes nothing. */
static double fold_rounded(enum ir_op op, double a, double b)
{
    /* clang-format off */
    switch (op) {
    case IR_FADD:       return a + b;
    case IR_FSUB:       return a - b;
    case IR_FMUL:       return a * b;
    case IR_FDIV:       return a / b;
    case IR_FLOOR:      return floor(a);
    case IR_CEIL:       return ceil(a);
    case IR_TRUNC:      return trunc(a);
    case IR_ROUND_EVEN: return nearbyint(a);
    default:            return sqrt(a);
    }
    /* clang-format on */
}

static uint64_t fold_fma(enum ir_type type, double a, double b, double c)
{
    return ir_float_bits(type, type == IR_F32 ? fmaf((float)a, (float)b, (float)c) : fma(a, b, c));
}

static uint64_t fold_float(enum ir_op op, struct ir_instr *const *operands)
{
    const struct ir_instr *x = operands[0], *y = operands[ir_op_info[op].operand_count > 1];
    uint64_t sign = UINT64_C(1) << (ir_type_bits(x->type) - 1);
    double a = float_of(x), b = float_of(y);
    /* clang-format off */
    switch (op) {
    case IR_FMA:  return fold_fma(x->type, a, b, float_of(operands[2]));
    case IR_FNEG: return x->imm.bits ^ sign;
    case IR_FABS: return x->imm.bits & ~sign;
    case IR_FMIN: return (a < b ? x : y)->imm.bits;
    case IR_FMAX: return (a > b ? x : y)->imm.bits;
    case IR_FEQ:  return a == b;
    case IR_FNE:  return a < b || a > b;
    case IR_FLT:  return a < b;
    case IR_FLE:  return a <= b;
    default:      return ir_float_bits(x->type, fold_rounded(op, a, b));
    }
    /* clang-format on */
}

/* Saturates, and NaN gives zero. */
static uint64_t float_to_integer(double value, enum ir_type type, bool is_signed)
{
    uint64_t largest = ir_type_mask(type) >> is_signed;
    double limit = ldexp(1, (int)ir_type_bits(type) - is_signed);
    if (value >= limit)
        return largest;
    if (value > 0)
        return (uint64_t)value;
    if (!is_signed || isnan(value))
        return 0;
    return value <= -limit ? ~largest : (uint64_t)(int64_t)value;
}

static uint64_t fold_conversion(enum ir_op op, enum ir_type type, const struct ir_instr *x)
{
    uint64_t a = x->imm.bits;
    int64_t signed_a = ir_const_signed(x);
    switch (op) {
    case IR_S2S:
        return signed_a;
    case IR_F2F:
        return ir_float_bits(type, float_of(x));
    case IR_U2F: /* by way of a double, 64 bits would be rounded twice */
        return type == IR_F32 ? float_to_bits((float)a) : ir_float_bits(type, (double)a);
    case IR_S2F:
        return type == IR_F32 ? float_to_bits((float)signed_a)
                              : ir_float_bits(type, (double)signed_a);
    case IR_F2U:
    case IR_F2S:
        return float_to_integer(float_of(x), type, op == IR_F2S);
    default:
        return a;
    }
}

bool ir_fold(enum ir_op op, enum ir_type type, struct ir_instr *const *operands, uint64_t *bits)
{
    /* The C library would not give the bits that the JIT's polynomials give. */
    if (op >= IR_EXP2 && op <= IR_ATAN2)
        return false;
    int count = ir_op_info[op].operand_count;
    for (int i = 0; i < count; i++) {
        if (!ir_is_const(operands[i]))
            return false;
    }

    if (op == IR_SELECT) {
        *bits = operands[operands[0]->imm.bits ? 1 : 2]->imm.bits;
    } else if (op < IR_FADD) {
        *bits = count == 1 ? fold_integer_unary(op, operands[0])
                           : fold_integer_binary(op, operands[0], operands[1]);
    } else {
        /* This is the application's thread, which may flush denormals or trap. */
        uint64_t mode = cpu_enter_float_mode();
        *bits = ir_op_is_conversion(op) ? fold_conversion(op, type, operands[0])
                                        : fold_float(op, operands);
        cpu_restore_float_mode(mode);
    }
    *bits &= ir_type_mask(type);
    return true;
}
