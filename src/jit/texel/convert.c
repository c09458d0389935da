/* Conversion between packed texels and values, in all lanes at once. */
#include <math.h>

#include "jit/builder/half.h"
#include "jit/builder/transcendental.h"
#include "jit/texel/texel.h"

#define SMALL_EXPONENT_BITS 5
#define SMALL_EXPONENT_BIAS 15
#define FLOAT_EXPONENT_BIAS 127

/*
 * A minimax fit that is off by at most a hundredth of a step between two codes. It ends just above
 * one, so that white is clamped to exactly one.
 */
static jit_value srgb_code_to_linear(struct builder *b, jit_value code)
{
    static const double fit[] = {0.000875729941, 0.0343741154, 0.499443762, 0.765856112,
                                 -0.527936851,   0.309860331,  -0.08247};
    float curve[ARRAY_LENGTH(fit)];
    for (uint32_t i = 0; i < ARRAY_LENGTH(fit); i++)
        curve[i] = (float)(fit[i] / pow(UINT8_MAX, i));
    jit_value x = jit_int_to_float(b, code, b->f32);
    return jit_select(
        b, jit_le(b, x, jit_float(b, 0.04045f * UINT8_MAX)),
        jit_mul(b, x, jit_float(b, 1 / (12.92f * UINT8_MAX))),
        jit_min(b, jit_polynomial(b, x, ARRAY_LENGTH(curve), curve), jit_float(b, 1)));
}

/* A minimax fit in the fourth root, off by at most 7.1e-6. */
static jit_value linear_to_srgb(struct builder *b, jit_value x)
{
    static const float curve[] = {-0.0614229806f, 0.162933582f, 1.25166874f,
                                  -0.570248076f,  0.282911909f, -0.0658431786f};
    return jit_select(b, jit_le(b, x, jit_float(b, 0.0031308f)),
                      jit_mul(b, x, jit_float(b, 12.92f)),
                      jit_polynomial(b, jit_sqrt(b, jit_sqrt(b, x)), ARRAY_LENGTH(curve), curve));
}

/* code / max. A reciprocal alone will do for narrow channels, if it takes `max` to exactly 1. */
static jit_value normalize(struct builder *b, jit_value code, uint32_t max)
{
    jit_value value = jit_int_to_float(b, code, b->f32);
    float reciprocal = 1.0f / (float)max;
    if (max < 1024 && reciprocal * (float)max == 1)
        return jit_mul(b, value, jit_float(b, reciprocal));
    /* Two products round as well as a quotient only if their sum is fused. */
    if (b->isa < CPU_ISA_AVX2)
        return jit_div(b, value, jit_float(b, (float)max));
    jit_value rest = jit_mul(b, value, jit_float(b, (float)(1.0 / max - reciprocal)));
    return jit_mad(b, value, jit_float(b, reciprocal), rest);
}

static jit_value extract_code(struct builder *b, const jit_value *words,
                              struct format_channel channel, bool is_signed)
{
    jit_value word = words[channel.shift / 32];
    uint32_t shift = channel.shift % 32;
    if (channel.bits == 32)
        return word;
    if (!is_signed)
        return jit_bit_field(b, word, shift, channel.bits);
    word = jit_shl(b, word, jit_int(b, 32 - shift - channel.bits));
    return jit_sshr(b, word, jit_int(b, 32 - channel.bits));
}

static jit_value decode_channel(struct builder *b, enum numeric_format numeric, uint32_t bits,
                                jit_value code)
{
    switch (numeric) {
    case NUMERIC_UNORM:
        return normalize(b, code, low_bits(bits));
    case NUMERIC_SNORM:
        return jit_max(b, normalize(b, code, low_bits(bits - 1)), jit_float(b, -1));
    case NUMERIC_USCALED:
    case NUMERIC_SSCALED:
        return jit_int_to_float(b, code, b->f32);
    case NUMERIC_UFLOAT:
        return jit_half_to_float(b, jit_shl(b, code, jit_int(b, 15 - bits)));
    case NUMERIC_SFLOAT:
        return bits == 32 ? jit_bitcast(b, code, b->f32) : jit_half_to_float(b, code);
    case NUMERIC_SRGB:
        return srgb_code_to_linear(b, code);
    default:
        return code;
    }
}

static void unpack_shared_exponent(struct builder *b, const struct format_info *format,
                                   const jit_value *words, jit_value values[3])
{
    int32_t rebias = FLOAT_EXPONENT_BIAS - SMALL_EXPONENT_BIAS - format->channels[0].bits;
    jit_value exponent = jit_ushr(b, words[0], jit_int(b, 32 - SMALL_EXPONENT_BITS));
    exponent = jit_add(b, exponent, jit_int(b, rebias));
    jit_value scale = jit_bitcast(b, jit_shl(b, exponent, jit_int(b, FLOAT_MANTISSA_BITS)), b->f32);
    for (uint32_t c = 0; c < 3; c++) {
        jit_value mantissa = extract_code(b, words, format->channels[c], false);
        values[c] = jit_mul(b, jit_int_to_float(b, mantissa, b->f32), scale);
    }
}

void emit_unpack(struct builder *b, const struct format_info *format, const jit_value *words,
                 jit_value values[4])
{
    bool is_wide = format->channels[0].bits == 64;
    for (uint32_t c = 0; c < 4; c++) {
        bool is_integer = format_is_integer(format) || is_wide;
        values[c] = jit_broadcast(b, is_integer ? jit_int(b, c == 3) : jit_float(b, c == 3));
    }
    if (format->layout == FORMAT_SHARED_EXPONENT) {
        unpack_shared_exponent(b, format, words, values);
        return;
    }
    for (uint32_t c = 0; c < 4; c++) {
        struct format_channel channel = format->channels[c];
        if (is_wide && format->channels[c / 2].bits) {
            values[c] = words[c];
        } else if (!is_wide && channel.bits) {
            bool is_signed = format_is_signed(format) && format->numeric != NUMERIC_SFLOAT;
            values[c] = decode_channel(b, format_channel_numeric(format, c), channel.bits,
                                       extract_code(b, words, channel, is_signed));
        }
    }
}

/* Rounds to nearest even. A finite value stays finite, and a negative one becomes zero. */
static jit_value float_to_unsigned_float(struct builder *b, jit_value value, uint32_t mantissa_bits)
{
    uint32_t dropped = FLOAT_MANTISSA_BITS - mantissa_bits;
    int32_t infinity = (int32_t)(low_bits(SMALL_EXPONENT_BITS) << mantissa_bits);
    int32_t rebias = (FLOAT_EXPONENT_BIAS - SMALL_EXPONENT_BIAS) << FLOAT_MANTISSA_BITS;
    jit_value positive = jit_max(b, value, jit_float(b, 0));
    jit_value bits = jit_bitcast(b, positive, b->i32);

    jit_value rounding = jit_add(b, jit_bit_field(b, bits, dropped, 1),
                                 jit_int(b, (int32_t)low_bits(dropped - 1) - rebias));
    jit_value normal = jit_ushr(b, jit_add(b, bits, rounding), jit_int(b, dropped));
    float steps_per_unit = (float)(1U << (SMALL_EXPONENT_BIAS - 1 + mantissa_bits));
    jit_value denormal = jit_round_to_int(b, jit_mul(b, positive, jit_float(b, steps_per_unit)));

    jit_value code = jit_select(b, jit_lt(b, positive, jit_float(b, 0x1p-14f)), denormal,
                                jit_min(b, normal, jit_int(b, infinity - 1)));
    code =
        jit_select(b, jit_eq(b, value, jit_float(b, __builtin_inff())), jit_int(b, infinity), code);
    return jit_select(b, jit_ne(b, value, value), jit_int(b, infinity | 1 << (mantissa_bits - 1)),
                      code);
}

/* Clamps, with zero for a NaN, then scales and rounds. */
static jit_value quantize(struct builder *b, jit_value value, float low, float high, float scale)
{
    if (low < 0)
        value = jit_select(b, jit_eq(b, value, value), value, jit_float(b, 0));
    value = jit_clamp(b, value, jit_float(b, low), jit_float(b, high));
    return jit_round_to_int(b, jit_mul(b, value, jit_float(b, scale)));
}

/* A negative code has bits above the channel's. */
static jit_value encode_channel(struct builder *b, enum numeric_format numeric, uint32_t bits,
                                jit_value value)
{
    jit_value integer = jit_bitcast(b, value, b->i32), real = jit_bitcast(b, value, b->f32);
    int32_t signed_max = (int32_t)low_bits(bits - 1);
    if (bits == 32)
        return integer;
    switch (numeric) {
    case NUMERIC_UNORM:
        return quantize(b, real, 0, 1, (float)low_bits(bits));
    case NUMERIC_SNORM:
        return quantize(b, real, -1, 1, (float)signed_max);
    case NUMERIC_USCALED:
        return quantize(b, real, 0, (float)low_bits(bits), 1);
    case NUMERIC_SSCALED:
        return quantize(b, real, (float)(-signed_max - 1), (float)signed_max, 1);
    case NUMERIC_UINT:
        return jit_umin(b, integer, jit_int(b, low_bits(bits)));
    case NUMERIC_SINT:
        return jit_clamp(b, integer, jit_int(b, -signed_max - 1), jit_int(b, signed_max));
    case NUMERIC_UFLOAT:
        return float_to_unsigned_float(b, real, bits - SMALL_EXPONENT_BITS);
    case NUMERIC_SFLOAT:
        return jit_uresize(b, jit_float_to_half(b, real), b->i32);
    case NUMERIC_SRGB:
        real = linear_to_srgb(b, jit_clamp(b, real, jit_float(b, 0), jit_float(b, 1)));
        return jit_round_to_int(b, jit_mul(b, real, jit_float(b, (float)low_bits(bits))));
    }
    return integer;
}

/* A 64-bit channel is two components of 32 bits. */
static struct format_channel component_channel(const struct format_info *format, uint32_t component)
{
    if (format->channels[0].bits != 64)
        return format->channels[component];
    return (struct format_channel){format->channels[component / 2].bits / 2, component * 32};
}

bool format_is_four_unorm_bytes(const struct format_info *format)
{
    bool matches = format->numeric == NUMERIC_UNORM && format->channels[3].shift == 24;
    for (uint32_t c = 0; c < 4; c++)
        matches &= format->channels[c].bits == 8;
    return matches;
}

/* In each quad, the four elements of each operand in turn, as bytes. */
static jit_value narrow_to_bytes(struct builder *b, const jit_value codes[4])
{
    static const char *const names[][2] = {
        {"llvm.x86.sse2.packssdw.128", "llvm.x86.sse2.packuswb.128"},
        {"llvm.x86.avx2.packssdw", "llvm.x86.avx2.packuswb"},
        {"llvm.x86.avx512.packssdw.512", "llvm.x86.avx512.packuswb.512"},
    };
    uint32_t rank = jit_register_rank(b), length = 4U << rank;
    jit_value parts[LANES / 4];
    for (uint32_t i = 0; i < LANES / length; i++) {
        jit_value slices[4];
        for (uint32_t c = 0; c < 4; c++)
            slices[c] = jit_slice(b, codes[c], i * length, length);
        jit_value first = jit_intrinsic(b, names[rank][0], 2, slices);
        jit_value second = jit_intrinsic(b, names[rank][0], 2, slices + 2);
        parts[i] = jit_intrinsic(b, names[rank][1], JIT_VALUES(first, second));
    }
    return jit_concat(b, LANES / length, parts);
}

/* x86 narrows with saturation, which takes a negative value to zero, and a NaN's INT_MIN too. */
static jit_value pack_unorm_bytes(struct builder *b, const struct format_info *format,
                                  const jit_value values[4])
{
    jit_value codes[4] = {0};
    for (uint32_t c = 0; c < 4; c++) {
        jit_value value = values[c] ? jit_bitcast(b, values[c], b->f32) : jit_float(b, 0);
        value = jit_min(b, jit_float(b, 1), jit_broadcast(b, value));
        codes[format->channels[c].shift / 8] =
            jit_round_to_int(b, jit_mul(b, value, jit_float(b, UINT8_MAX)));
    }
    int32_t by_texel[4 * LANES];
    for (int32_t i = 0; i < 4 * LANES; i++)
        by_texel[i] = i / 16 * 16 + i % 4 * 4 + i / 4 % 4;
    jit_value bytes = jit_shuffle(b, narrow_to_bytes(b, codes), NULL, 4 * LANES, by_texel);
    return jit_bitcast(b, bytes, jit_lanes_type(b->i32));
}

void emit_pack(struct builder *b, const struct format_info *format, const jit_value values[4],
               jit_value *words)
{
    assert(format->layout == FORMAT_PLAIN);
    if (JIT_X86 && format_is_four_unorm_bytes(format)) {
        words[0] = pack_unorm_bytes(b, format, values);
        return;
    }
    for (uint32_t i = 0; i < texel_word_count(format->texel_bytes); i++)
        words[i] = jit_zero(jit_lanes_type(b->i32));
    for (uint32_t c = 0; c < 4; c++) {
        struct format_channel channel = component_channel(format, c);
        if (!channel.bits || !values[c])
            continue;
        jit_value code = encode_channel(b, format_channel_numeric(format, c), channel.bits,
                                        jit_broadcast(b, values[c]));
        if (format_is_signed(format))
            code = jit_and(b, code, jit_int(b, low_bits(channel.bits)));
        jit_value *word = &words[channel.shift / 32];
        *word = jit_or(b, *word, jit_shl(b, code, jit_int(b, channel.shift % 32)));
    }
}

uint32_t texel_word_mask(const struct format_info *format, VkColorComponentFlags components,
                         uint32_t word)
{
    uint32_t mask = 0;
    for_each_bit(c, components & 0xf) {
        struct format_channel channel = component_channel(format, (uint32_t)c);
        if (channel.shift / 32 == word)
            mask |= low_bits(channel.bits) << channel.shift % 32;
    }
    return mask;
}
