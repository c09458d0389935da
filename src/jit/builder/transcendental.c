/* The coefficients are minimax fits, found by Remez exchange. */
#include "jit/builder/transcendental.h"

#include <float.h>
#include <math.h>

#define MANTISSA_BITS 23
#define EXPONENT_BIAS 127
/* Adding this rounds a float of moderate size to an integer, and leaves that in the low bits. */
#define ROUNDING_BIAS 0x1.8p23f

#define POLYNOMIAL(b, x, ...) jit_polynomial(b, x, JIT_LIST(float, __VA_ARGS__))

jit_value jit_polynomial(struct builder *b, jit_value x, uint32_t count, const float *coefficients)
{
    jit_value sum = jit_float(b, coefficients[count - 1]);
    for (uint32_t i = count - 1; i-- > 0;)
        sum = jit_mad(b, sum, x, jit_float(b, coefficients[i]));
    return sum;
}

static jit_value clamp_keeping_nan(struct builder *b, jit_value x, float low, float high)
{
    return jit_min(b, jit_float(b, high), jit_max(b, jit_float(b, low), x));
}

static jit_value flip_sign(struct builder *b, jit_value x, jit_value sign_bit)
{
    return jit_bitcast(b, jit_xor(b, jit_bitcast(b, x, b->i32), sign_bit), b->f32);
}

/* At the ends of the clamp the power of two is 0 or infinity, so denormal results are flushed. */
jit_value jit_exp2(struct builder *b, jit_value x)
{
    x = clamp_keeping_nan(b, x, -EXPONENT_BIAS, EXPONENT_BIAS + 1);
    jit_value whole = jit_floor(b, x);
    jit_value exponent = jit_add(b, whole, jit_float(b, ROUNDING_BIAS + EXPONENT_BIAS));
    jit_value power = jit_shl(b, jit_bitcast(b, exponent, b->i32), jit_int(b, MANTISSA_BITS));
    jit_value rest = POLYNOMIAL(b, jit_sub(b, x, whole), 1.0f, 0.693151312f, 0.24016445f,
                                0.0557999131f, 0.00901703028f, 0.00186713008f);
    return jit_mul(b, rest, jit_bitcast(b, power, b->f32));
}

/* Denormals count as zero, and so do negative numbers, for which the result is undefined. */
jit_value jit_log2(struct builder *b, jit_value x)
{
    /* x = 2^exponent * (1 + t), with 1 + t within a factor of sqrt(2) of 1. */
    jit_value lowest_mantissa = jit_int(b, float_to_bits((float)M_SQRT1_2));
    jit_value shifted = jit_sub(b, jit_bitcast(b, x, b->i32), lowest_mantissa);
    jit_value exponent = jit_sshr(b, shifted, jit_int(b, MANTISSA_BITS));
    jit_value mantissa = jit_add(b, jit_bit_field(b, shifted, 0, MANTISSA_BITS), lowest_mantissa);
    jit_value t = jit_sub(b, jit_bitcast(b, mantissa, b->f32), jit_float(b, 1));

    jit_value slope = POLYNOMIAL(b, t, 1.44269478f, -0.721357133f, 0.480939086f, -0.360087581f,
                                 0.286717432f, -0.250075828f, 0.236813307f, -0.145621725f);
    jit_value result = jit_mad(b, slope, t, jit_int_to_float(b, exponent, b->f32));
    result = jit_select(b, jit_lt(b, x, jit_float(b, FLT_MIN)), jit_float(b, -INFINITY), result);
    return jit_select(b, jit_lt(b, x, jit_float(b, INFINITY)), result, x);
}

/* sin(x - half_turns * pi), for an angle within a quarter turn of that many half turns. */
static jit_value reduced_sine(struct builder *b, jit_value x, jit_value half_turns)
{
    /* The first part of pi is short, so that its product is exact even without FMA. */
    static const float pi_parts[] = {3.140625f, 9.67653585e-4f, 5.12656584e-12f};
    for (uint32_t i = 0; i < ARRAY_LENGTH(pi_parts); i++)
        x = jit_mad(b, half_turns, jit_float(b, -pi_parts[i]), x);
    jit_value square = jit_mul(b, x, x);
    jit_value factor =
        POLYNOMIAL(b, square, 1.0f, -0.166666571f, 0.00833301729f, -0.000198066152f, 2.6008e-6f);
    return clamp_keeping_nan(b, jit_mul(b, x, factor), -1, 1);
}

static jit_value sign_if_odd(struct builder *b, jit_value biased)
{
    return jit_shl(b, jit_bitcast(b, biased, b->i32), jit_int(b, 31));
}

jit_value jit_sin(struct builder *b, jit_value x)
{
    jit_value biased = jit_mad(b, x, jit_float(b, (float)M_1_PI), jit_float(b, ROUNDING_BIAS));
    jit_value half_turns = jit_sub(b, biased, jit_float(b, ROUNDING_BIAS));
    return flip_sign(b, reduced_sine(b, x, half_turns), sign_if_odd(b, biased));
}

/* cos(x) = sin(x - (k - 1/2) * pi) for even k, and its negative for odd k. */
jit_value jit_cos(struct builder *b, jit_value x)
{
    jit_value k = jit_mad(b, x, jit_float(b, (float)M_1_PI), jit_float(b, 0.5f));
    jit_value biased = jit_add(b, k, jit_float(b, ROUNDING_BIAS));
    k = jit_sub(b, biased, jit_float(b, ROUNDING_BIAS));
    jit_value half_turns = jit_sub(b, k, jit_float(b, 0.5f));
    return flip_sign(b, reduced_sine(b, x, half_turns), sign_if_odd(b, biased));
}

static jit_value reflect_if(struct builder *b, jit_value condition, jit_value angle, double sum)
{
    return jit_select(b, condition, jit_sub(b, jit_float(b, (float)sum), angle), angle);
}

jit_value jit_atan2(struct builder *b, jit_value y, jit_value x)
{
    jit_value rise = jit_abs(b, y);
    jit_value run = jit_abs(b, x);
    jit_value is_steep = jit_gt(b, rise, run);
    jit_value ratio =
        jit_div(b, jit_select(b, is_steep, run, rise), jit_select(b, is_steep, rise, run));
    /* 0 / 0 and infinity / infinity. */
    jit_value diagonal =
        jit_select(b, jit_eq(b, run, jit_float(b, 0)), jit_float(b, 0), jit_float(b, 1));
    ratio = jit_select(b, jit_eq(b, rise, run), diagonal, ratio);

    jit_value factor = POLYNOMIAL(b, jit_mul(b, ratio, ratio), 1.0f, -0.33328492f, 0.19897874f,
                                  -0.135445794f, 0.0848411092f, -0.0377967876f, 0.00810639163f);
    jit_value angle = reflect_if(b, is_steep, jit_mul(b, ratio, factor), M_PI_2);
    angle = reflect_if(b, jit_lt(b, jit_bitcast(b, x, b->i32), jit_int(b, 0)), angle, M_PI);
    return flip_sign(b, angle, jit_and(b, jit_bitcast(b, y, b->i32), jit_int(b, INT32_MIN)));
}
