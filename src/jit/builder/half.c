#include "jit/builder/half.h"

#define DROPPED_MANTISSA_BITS 13
#define FLOAT_EXPONENT_MASK 0x7f800000
#define HALF_MAGNITUDE_MASK 0x7fff
#define HALF_INFINITY 0x7c00
#define SMALLEST_NORMAL_HALF 0x1p-14f
/* Between the two exponent biases. It makes a half's bits, moved into place, the float's. */
#define REBIAS 0x1p112f

static bool converts_halves(const struct builder *b)
{
    return !JIT_X86 || b->isa >= CPU_ISA_AVX2;
}

static jit_value as_bits(struct builder *b, jit_value x)
{
    return jit_bitcast(b, x, b->i32);
}

static jit_value with_sign(struct builder *b, jit_value magnitude_bits, jit_value sign_on_top)
{
    jit_value sign = jit_and(b, sign_on_top, jit_int(b, INT32_MIN));
    return jit_bitcast(b, jit_or(b, magnitude_bits, sign), b->f32);
}

/* No step multiplies a denormal, which is slow on many CPUs. */
static jit_value widen_by_arithmetic(struct builder *b, jit_value bits)
{
    bits = jit_uresize(b, bits, b->i32);
    jit_value magnitude = jit_and(b, bits, jit_int(b, HALF_MAGNITUDE_MASK));
    jit_value rebias = jit_int(b, float_to_bits(REBIAS) - float_to_bits(1));
    jit_value normal = jit_add(b, jit_shl(b, magnitude, jit_int(b, DROPPED_MANTISSA_BITS)), rebias);
    jit_value is_special = jit_ge(b, magnitude, jit_int(b, HALF_INFINITY));
    normal = jit_add(b, normal, jit_select(b, is_special, rebias, jit_int(b, 0)));
    jit_value denormal = jit_mul(b, jit_int_to_float(b, magnitude, b->f32), jit_float(b, 0x1p-24f));
    jit_value is_denormal = jit_lt(b, magnitude, jit_int(b, 1 << 10));
    return with_sign(b, jit_select(b, is_denormal, as_bits(b, denormal), normal),
                     jit_shl(b, bits, jit_int(b, 16)));
}

jit_value jit_half_to_float(struct builder *b, jit_value bits)
{
    if (!converts_halves(b))
        return widen_by_arithmetic(b, bits);
    jit_value x = jit_fresize(b, jit_bitcast(b, jit_uresize(b, bits, b->i16), b->f16), b->f32);
    /* Else LLVM would narrow the operations that follow to halves again. */
    return LLVMIsConstant(x) || b->effort == EFFORT_QUICK
               ? x
               : jit_intrinsic(b, "llvm.arithmetic.fence", 1, &x);
}

/* Adding a power of two that is larger by the dropped bits rounds them off. */
static jit_value round_magnitude(struct builder *b, jit_value x)
{
    jit_value magnitude = jit_abs(b, x);
    jit_value scale =
        jit_clamp(b, magnitude, jit_float(b, SMALLEST_NORMAL_HALF), jit_float(b, 0x1p16f));
    scale = jit_add(b, jit_and(b, as_bits(b, scale), jit_int(b, FLOAT_EXPONENT_MASK)),
                    jit_int(b, DROPPED_MANTISSA_BITS << 23));
    scale = jit_bitcast(b, scale, b->f32);
    jit_value rounded = jit_sub(b, jit_add(b, magnitude, scale), scale);
    /* What is too large for a half overflows here. */
    return jit_mul(b, jit_mul(b, rounded, jit_float(b, REBIAS)), jit_float(b, 1 / REBIAS));
}

jit_value jit_round_to_half(struct builder *b, jit_value x)
{
    if (converts_halves(b))
        return jit_half_to_float(b, jit_float_to_half(b, x));
    return with_sign(b, as_bits(b, round_magnitude(b, x)), as_bits(b, x));
}

static jit_value narrow_by_arithmetic(struct builder *b, jit_value x)
{
    jit_value rounded = round_magnitude(b, x);
    jit_value normal =
        jit_sub(b, as_bits(b, rounded), jit_int(b, float_to_bits(REBIAS) - float_to_bits(1)));
    /* The exponent of an infinity or a NaN keeps the five low bits that it needs. */
    normal = jit_bit_field(b, normal, DROPPED_MANTISSA_BITS, 15);
    jit_value is_finite = jit_lt(b, rounded, jit_float(b, 0x1p16f));
    normal = jit_or(b, normal, jit_select(b, is_finite, jit_int(b, 0), jit_int(b, HALF_INFINITY)));
    jit_value denormal = jit_float_to_int(b, jit_mul(b, rounded, jit_float(b, 0x1p24f)), b->i32);
    jit_value is_denormal = jit_lt(b, rounded, jit_float(b, SMALLEST_NORMAL_HALF));
    jit_value sign = jit_and(b, jit_ushr(b, as_bits(b, x), jit_int(b, 16)), jit_int(b, 0x8000));
    return jit_uresize(b, jit_or(b, jit_select(b, is_denormal, denormal, normal), sign), b->i16);
}

/* To the neighbour with an odd mantissa if it is not exact, so that rounding again does no harm. */
static jit_value round_to_odd_float(struct builder *b, jit_value x)
{
    jit_value nearest = jit_fresize(b, x, b->f32);
    jit_value magnitude = jit_abs(b, x), back = jit_abs(b, jit_fresize(b, nearest, b->f64));
    jit_value is_above = jit_gt(b, back, magnitude), is_below = jit_lt(b, back, magnitude);
    jit_value toward_zero = jit_sub(b, as_bits(b, nearest), jit_uresize(b, is_above, b->i32));
    jit_value sticky = jit_uresize(b, jit_or(b, is_above, is_below), b->i32);
    return jit_bitcast(b, jit_or(b, toward_zero, sticky), b->f32);
}

jit_value jit_float_to_half(struct builder *b, jit_value x)
{
    if (jit_element_type(x) == b->f64)
        x = round_to_odd_float(b, x);
    if (!converts_halves(b))
        return narrow_by_arithmetic(b, x);
    return jit_bitcast(b, jit_fresize(b, x, b->f16), b->i16);
}
