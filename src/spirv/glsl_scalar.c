/*
 * The instructions of GLSL.std.450 that treat each component by itself. The formulas are those from
 * which Vulkan's "Precision of GLSL.std.450 Instructions" derives its bounds.
 */
#include <math.h>
#include <spirv/unified1/GLSL.std.450.h>

#include "spirv/emit.h"

/* Beyond this, multiplying reaches slow denormals over too much of the range from 0 to 1. */
#define MAX_MULTIPLIED_POWER 16
/* From here on, tanh rounds to 1. */
#define TANH_SATURATION 10

static struct ir_instr *fused_multiply_add(struct translator *t, struct ir_instr *const *x)
{
    return ir_ternary(&t->b, IR_FMA, x[0], x[1], x[2]);
}

static struct ir_instr *float_sign(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *one = with_sign_of(t, float_like(t, x[0], 1), x[0]);
    return choose(t, with_float(t, IR_FEQ, x[0], 0), x[0], one);
}

static struct ir_instr *integer_sign(struct translator *t, struct ir_instr *const *x)
{
    return with_int(t, IR_SMIN, with_int(t, IR_SMAX, x[0], UINT64_MAX), 1);
}

/* Never fused with a product that feeds it, which could make it negative. */
static struct ir_instr *fraction(struct translator *t, struct ir_instr *const *x)
{
    t->b.exact = true;
    return binary(t, IR_FSUB, x[0], unary(t, IR_FLOOR, x[0]));
}

static struct ir_instr *radians(struct translator *t, struct ir_instr *const *x)
{
    return with_float(t, IR_FMUL, x[0], M_PI / 180);
}

static struct ir_instr *degrees(struct translator *t, struct ir_instr *const *x)
{
    return with_float(t, IR_FMUL, x[0], 180 / M_PI);
}

static struct ir_instr *tangent(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *sine = unary(t, IR_SIN, x[0]);
    return binary(t, IR_FDIV, sine, unary(t, IR_COS, x[0]));
}

/* sqrt(sign * x * x + addend) */
static struct ir_instr *root_of_square_plus(struct translator *t, struct ir_instr *x, int sign,
                                            double addend)
{
    struct ir_instr *factor = sign < 0 ? unary(t, IR_FNEG, x) : x;
    return unary(t, IR_SQRT, multiply_add(t, factor, x, float_like(t, x, addend)));
}

static struct ir_instr *arc_sine(struct translator *t, struct ir_instr *const *x)
{
    return binary(t, IR_ATAN2, x[0], root_of_square_plus(t, x[0], -1, 1));
}

static struct ir_instr *arc_cosine(struct translator *t, struct ir_instr *const *x)
{
    return binary(t, IR_ATAN2, root_of_square_plus(t, x[0], -1, 1), x[0]);
}

static struct ir_instr *arc_tangent(struct translator *t, struct ir_instr *const *x)
{
    return with_float(t, IR_ATAN2, x[0], 1);
}

/* e to the power of scale * x */
static struct ir_instr *exp_of(struct translator *t, struct ir_instr *x, double scale)
{
    return unary(t, IR_EXP2, with_float(t, IR_FMUL, x, scale * M_LOG2E));
}

/* IR_LOG2 treats a negative operand as zero. */
static struct ir_instr *binary_logarithm(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *result = unary(t, IR_LOG2, x[0]);
    if (!spv_keeps_special_values(t))
        return result;
    return choose(t, with_float(t, IR_FLT, x[0], 0), float_like(t, x[0], NAN), result);
}

/* scale * ln(x) */
static struct ir_instr *log_of(struct translator *t, struct ir_instr *x, double scale)
{
    return with_float(t, IR_FMUL, binary_logarithm(t, &x), scale * M_LN2);
}

static struct ir_instr *exponential(struct translator *t, struct ir_instr *const *x)
{
    return exp_of(t, x[0], 1);
}

static struct ir_instr *logarithm(struct translator *t, struct ir_instr *const *x)
{
    return log_of(t, x[0], 1);
}

static struct ir_instr *half_of_exponentials(struct translator *t, enum ir_op op,
                                             struct ir_instr *x)
{
    struct ir_instr *rising = exp_of(t, x, 1);
    return with_float(t, IR_FMUL, binary(t, op, rising, exp_of(t, x, -1)), 0.5);
}

static struct ir_instr *hyperbolic_sine(struct translator *t, struct ir_instr *const *x)
{
    return half_of_exponentials(t, IR_FSUB, x[0]);
}

static struct ir_instr *hyperbolic_cosine(struct translator *t, struct ir_instr *const *x)
{
    return half_of_exponentials(t, IR_FADD, x[0]);
}

static struct ir_instr *hyperbolic_tangent(struct translator *t, struct ir_instr *const *x)
{
    /* In this order, the operands let a NaN through. */
    struct ir_instr *above = binary(t, IR_FMAX, float_like(t, x[0], -TANH_SATURATION), x[0]);
    struct ir_instr *e =
        exp_of(t, binary(t, IR_FMIN, float_like(t, x[0], TANH_SATURATION), above), 2);
    struct ir_instr *numerator = with_float(t, IR_FSUB, e, 1);
    return binary(t, IR_FDIV, numerator, with_float(t, IR_FADD, e, 1));
}

/* On the magnitude, since the sum cancels for large negative operands. */
static struct ir_instr *area_sine(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *magnitude = unary(t, IR_FABS, x[0]);
    struct ir_instr *sum = binary(t, IR_FADD, magnitude, root_of_square_plus(t, x[0], 1, 1));
    return with_sign_of(t, log_of(t, sum, 1), x[0]);
}

static struct ir_instr *area_cosine(struct translator *t, struct ir_instr *const *x)
{
    return log_of(t, binary(t, IR_FADD, x[0], root_of_square_plus(t, x[0], 1, -1)), 1);
}

static struct ir_instr *one_minus(struct translator *t, struct ir_instr *x)
{
    return binary(t, IR_FSUB, float_like(t, x, 1), x);
}

static struct ir_instr *area_tangent(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *numerator = with_float(t, IR_FADD, x[0], 1);
    return log_of(t, binary(t, IR_FDIV, numerator, one_minus(t, x[0])), 0.5);
}

static struct ir_instr *integer_power(struct translator *t, struct ir_instr *x, uint32_t exponent)
{
    if (exponent == 1)
        return x;
    struct ir_instr *root = integer_power(t, x, exponent / 2);
    struct ir_instr *square = binary(t, IR_FMUL, root, root);
    return exponent % 2 ? binary(t, IR_FMUL, square, x) : square;
}

static struct ir_instr *power(struct translator *t, struct ir_instr *const *x)
{
    float exponent = is_constant(x[1]) ? float_from_bits(x[1]->imm.bits) : 0;
    if (exponent >= 1 && exponent <= MAX_MULTIPLIED_POWER && exponent == truncf(exponent))
        return integer_power(t, x[0], (uint32_t)exponent);
    return unary(t, IR_EXP2, binary(t, IR_FMUL, x[1], unary(t, IR_LOG2, x[0])));
}

static struct ir_instr *inverse_root(struct translator *t, struct ir_instr *const *x)
{
    return reciprocal(t, unary(t, IR_SQRT, x[0]));
}

static struct ir_instr *float_clamp(struct translator *t, struct ir_instr *const *x)
{
    return binary(t, IR_FMIN, binary(t, IR_FMAX, x[0], x[1]), x[2]);
}

static struct ir_instr *unsigned_clamp(struct translator *t, struct ir_instr *const *x)
{
    return binary(t, IR_UMIN, binary(t, IR_UMAX, x[0], x[1]), x[2]);
}

static struct ir_instr *signed_clamp(struct translator *t, struct ir_instr *const *x)
{
    return binary(t, IR_SMIN, binary(t, IR_SMAX, x[0], x[1]), x[2]);
}

/* Of two equal numbers, only zeros differ in their bits. The negative one is the lesser. */
static struct ir_instr *ordering_zeros(struct translator *t, enum ir_op op, struct ir_instr *x,
                                       struct ir_instr *y)
{
    enum ir_type bits = integer_type(ir_type_bits(x->type));
    struct ir_instr *x_bits = convert(t, IR_BITCAST, bits, x);
    struct ir_instr *merged =
        binary(t, op == IR_FMIN ? IR_OR : IR_AND, x_bits, convert(t, IR_BITCAST, bits, y));
    struct ir_instr *unequal = binary(t, op, x, y);
    struct ir_instr *equal = convert(t, IR_BITCAST, x->type, merged);
    return choose(t, binary(t, IR_FEQ, x, y), equal, unequal);
}

/*
 * FMIN and FMAX already give y where x is NaN, so a constant y costs nothing more. Only NMin and
 * NMax must skip a NaN, but GPUs do so for FMin and FMax too, and programs count on it.
 */
static struct ir_instr *skipping_nan(struct translator *t, enum ir_op op, struct ir_instr *x,
                                     struct ir_instr *y)
{
    struct ir_instr *result =
        spv_keeps_special_values(t) ? ordering_zeros(t, op, x, y) : binary(t, op, x, y);
    return choose(t, binary(t, IR_FEQ, y, y), result, x);
}

static struct ir_instr *number_min(struct translator *t, struct ir_instr *const *x)
{
    return skipping_nan(t, IR_FMIN, x[0], x[1]);
}

static struct ir_instr *number_max(struct translator *t, struct ir_instr *const *x)
{
    return skipping_nan(t, IR_FMAX, x[0], x[1]);
}

static struct ir_instr *number_clamp(struct translator *t, struct ir_instr *const *x)
{
    return skipping_nan(t, IR_FMIN, number_max(t, x), x[2]);
}

/* Exact at both ends, unlike x + (y - x) * a, and no dearer when `a` is shared by a vector. */
static struct ir_instr *mix(struct translator *t, struct ir_instr *const *x)
{
    return multiply_add(t, x[1], x[2], binary(t, IR_FMUL, x[0], one_minus(t, x[2])));
}

static struct ir_instr *step(struct translator *t, struct ir_instr *const *x)
{
    return choose(t, binary(t, IR_FLT, x[1], x[0]), zero(t, x[0]->type), float_like(t, x[0], 1));
}

static struct ir_instr *smooth_step(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *distance = binary(t, IR_FSUB, x[2], x[0]);
    struct ir_instr *ratio = binary(t, IR_FDIV, distance, binary(t, IR_FSUB, x[1], x[0]));
    struct ir_instr *s = clamp_float(t, ratio, 0, 1);
    struct ir_instr *square = binary(t, IR_FMUL, s, s);
    return binary(t, IR_FMUL, square,
                  multiply_add(t, s, float_like(t, s, -2), float_like(t, s, 3)));
}

/* Three normal powers of two are enough to cross the whole range, denormals included. */
static struct ir_instr *scale_by_power_of_two(struct translator *t, struct ir_instr *const *x)
{
    REQUIRE(t, ir_type_is_float(x[0]->type), "the first operand is not a float");
    struct float_format format = float_format_of(x[0]->type);
    struct ir_instr *result = x[0];
    struct ir_instr *rest = convert(t, IR_S2S, x[1]->type == IR_I64 ? IR_I64 : IR_I32, x[1]);
    struct ir_instr *factors[3];
    for (size_t i = 0; i < ARRAY_LENGTH(factors); i++) {
        struct ir_instr *part =
            with_int(t, IR_SMIN, with_int(t, IR_SMAX, rest, 1 - (int64_t)format.bias), format.bias);
        rest = binary(t, IR_ISUB, rest, part);
        struct ir_instr *field = convert(t, IR_U2U, integer_type(ir_type_bits(result->type)),
                                         with_int(t, IR_IADD, part, format.bias));
        factors[i] =
            convert(t, IR_BITCAST, result->type, with_int(t, IR_SHL, field, format.mantissa_bits));
    }
    /* The largest step comes last, so that a denormal result is rounded only once. */
    for (size_t i = ARRAY_LENGTH(factors); i-- > 0;)
        result = binary(t, IR_FMUL, result, factors[i]);
    return result;
}

static struct ir_instr *as_result(struct translator *t, struct ir_instr *bit_number)
{
    return convert(t, IR_S2S, spv_result_type(t)->scalar, bit_number);
}

static struct ir_instr *lowest_bit(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *bit = unary(t, IR_TRAILING_ZEROS, x[0]);
    return as_result(t, choose(t, with_int(t, IR_IEQ, x[0], 0), int_like(t, bit, UINT64_MAX), bit));
}

static struct ir_instr *highest_bit(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *top = int_like(t, x[0], ir_type_bits(x[0]->type) - 1);
    return as_result(t, binary(t, IR_ISUB, top, unary(t, IR_LEADING_ZEROS, x[0])));
}

static struct ir_instr *highest_bit_unlike_sign(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *sign = with_int(t, IR_SSHR, x[0], ir_type_bits(x[0]->type) - 1);
    return highest_bit(t, (struct ir_instr *[]){binary(t, IR_XOR, x[0], sign)});
}

/* Either a function with its operand count, or one IR operation. */
static const struct scalar_instruction {
    scalar_function function;
    uint32_t operand_count;
    enum ir_op op;
    bool in_single_precision; /* the IR's transcendentals exist for 32 bits only */
} instructions[GLSLstd450Count] = {
    [GLSLstd450Round] = {.op = IR_ROUND_EVEN},
    [GLSLstd450RoundEven] = {.op = IR_ROUND_EVEN},
    [GLSLstd450Trunc] = {.op = IR_TRUNC},
    [GLSLstd450FAbs] = {.op = IR_FABS},
    [GLSLstd450SAbs] = {.op = IR_IABS},
    [GLSLstd450FSign] = {float_sign, 1},
    [GLSLstd450SSign] = {integer_sign, 1},
    [GLSLstd450Floor] = {.op = IR_FLOOR},
    [GLSLstd450Ceil] = {.op = IR_CEIL},
    [GLSLstd450Fract] = {fraction, 1},
    [GLSLstd450Radians] = {radians, 1},
    [GLSLstd450Degrees] = {degrees, 1},
    [GLSLstd450Sin] = {.op = IR_SIN, .in_single_precision = true},
    [GLSLstd450Cos] = {.op = IR_COS, .in_single_precision = true},
    [GLSLstd450Tan] = {tangent, 1, .in_single_precision = true},
    [GLSLstd450Asin] = {arc_sine, 1, .in_single_precision = true},
    [GLSLstd450Acos] = {arc_cosine, 1, .in_single_precision = true},
    [GLSLstd450Atan] = {arc_tangent, 1, .in_single_precision = true},
    [GLSLstd450Sinh] = {hyperbolic_sine, 1, .in_single_precision = true},
    [GLSLstd450Cosh] = {hyperbolic_cosine, 1, .in_single_precision = true},
    [GLSLstd450Tanh] = {hyperbolic_tangent, 1, .in_single_precision = true},
    [GLSLstd450Asinh] = {area_sine, 1, .in_single_precision = true},
    [GLSLstd450Acosh] = {area_cosine, 1, .in_single_precision = true},
    [GLSLstd450Atanh] = {area_tangent, 1, .in_single_precision = true},
    [GLSLstd450Atan2] = {.op = IR_ATAN2, .in_single_precision = true},
    [GLSLstd450Pow] = {power, 2, .in_single_precision = true},
    [GLSLstd450Exp] = {exponential, 1, .in_single_precision = true},
    [GLSLstd450Log] = {logarithm, 1, .in_single_precision = true},
    [GLSLstd450Exp2] = {.op = IR_EXP2, .in_single_precision = true},
    [GLSLstd450Log2] = {binary_logarithm, 1, .in_single_precision = true},
    [GLSLstd450Sqrt] = {.op = IR_SQRT},
    [GLSLstd450InverseSqrt] = {inverse_root, 1},
    [GLSLstd450FMin] = {number_min, 2},
    [GLSLstd450UMin] = {.op = IR_UMIN},
    [GLSLstd450SMin] = {.op = IR_SMIN},
    [GLSLstd450FMax] = {number_max, 2},
    [GLSLstd450UMax] = {.op = IR_UMAX},
    [GLSLstd450SMax] = {.op = IR_SMAX},
    [GLSLstd450FClamp] = {float_clamp, 3},
    [GLSLstd450UClamp] = {unsigned_clamp, 3},
    [GLSLstd450SClamp] = {signed_clamp, 3},
    [GLSLstd450FMix] = {mix, 3},
    [GLSLstd450Step] = {step, 2},
    [GLSLstd450SmoothStep] = {smooth_step, 3},
    [GLSLstd450Fma] = {fused_multiply_add, 3},
    [GLSLstd450Ldexp] = {scale_by_power_of_two, 2},
    [GLSLstd450FindILsb] = {lowest_bit, 1},
    [GLSLstd450FindSMsb] = {highest_bit_unlike_sign, 1},
    [GLSLstd450FindUMsb] = {highest_bit, 1},
    [GLSLstd450NMin] = {number_min, 2},
    [GLSLstd450NMax] = {number_max, 2},
    [GLSLstd450NClamp] = {number_clamp, 3},
};

static struct ir_instr *apply(struct translator *t, struct ir_instr *const *operands)
{
    const struct scalar_instruction *instruction = &instructions[t->now.extended_opcode];
    enum ir_type type = operands[0]->type;
    struct ir_instr *x[MAX_MAP_OPERANDS] = {0};
    for (uint32_t i = 0; i < MAX_MAP_OPERANDS && operands[i]; i++) {
        x[i] = instruction->in_single_precision ? convert(t, IR_F2F, IR_F32, operands[i])
                                                : operands[i];
    }
    struct ir_instr *result = instruction->function ? instruction->function(t, x)
                              : x[1]                ? binary(t, instruction->op, x[0], x[1])
                                                    : unary(t, instruction->op, x[0]);
    return instruction->in_single_precision ? convert(t, IR_F2F, type, result) : result;
}

bool spv_translate_glsl_scalar(struct translator *t)
{
    if (t->now.extended_opcode >= ARRAY_LENGTH(instructions))
        return false;
    const struct scalar_instruction *instruction = &instructions[t->now.extended_opcode];
    uint32_t operand_count = instruction->function
                                 ? instruction->operand_count
                                 : (uint32_t)ir_op_info[instruction->op].operand_count;
    if (operand_count)
        spv_map(t, operand_count, apply);
    return operand_count != 0;
}
