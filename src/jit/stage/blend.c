/*
 * Any format blends in floats. Four 8-bit UNORM channels blend in 16-bit integers instead, two
 * channels to a vector; blending needs no more precision than the attachment has.
 */
#include "stage/blend.h"

#define ALPHA 3

enum operand {
    OPERAND_SOURCE,
    OPERAND_SECOND_SOURCE,
    OPERAND_DESTINATION,
    OPERAND_CONSTANT,
    OPERAND_ZERO,
    OPERAND_COUNT,
};

/* What a VkBlendFactor is made of. SRC_ALPHA_SATURATE is the one that does not fit. */
struct factor {
    uint8_t operand;
    bool is_alpha, is_inverted;
};

#define FACTOR_AND_INVERSE(name, operand, is_alpha)        \
    [VK_BLEND_FACTOR_##name] = {operand, is_alpha, false}, \
    [VK_BLEND_FACTOR_ONE_MINUS_##name] = {operand, is_alpha, true}

static const struct factor factors[] = {
    [VK_BLEND_FACTOR_ZERO] = {OPERAND_ZERO, false, false},
    [VK_BLEND_FACTOR_ONE] = {OPERAND_ZERO, false, true},
    FACTOR_AND_INVERSE(SRC_COLOR, OPERAND_SOURCE, false),
    FACTOR_AND_INVERSE(SRC_ALPHA, OPERAND_SOURCE, true),
    FACTOR_AND_INVERSE(SRC1_COLOR, OPERAND_SECOND_SOURCE, false),
    FACTOR_AND_INVERSE(SRC1_ALPHA, OPERAND_SECOND_SOURCE, true),
    FACTOR_AND_INVERSE(DST_COLOR, OPERAND_DESTINATION, false),
    FACTOR_AND_INVERSE(DST_ALPHA, OPERAND_DESTINATION, true),
    FACTOR_AND_INVERSE(CONSTANT_COLOR, OPERAND_CONSTANT, false),
    FACTOR_AND_INVERSE(CONSTANT_ALPHA, OPERAND_CONSTANT, true),
};

/* The operands in either arithmetic: a vector for each channel, or for each pair, then alpha. */
struct blender {
    struct builder *b;
    jit_value operands[OPERAND_COUNT][4];
    jit_value one;
    bool clamps_factors; /* 1 - x can exceed 1 only in a signed format */
};

static jit_value invert(const struct blender *blender, jit_value x)
{
    jit_value inverse = jit_sub(blender->b, blender->one, x);
    return blender->clamps_factors ? jit_min(blender->b, inverse, blender->one) : inverse;
}

static jit_value factor_value(const struct blender *blender, VkBlendFactor name, uint32_t index,
                              bool is_for_alpha)
{
    if (name == VK_BLEND_FACTOR_SRC_ALPHA_SATURATE) {
        jit_value room = invert(blender, blender->operands[OPERAND_DESTINATION][ALPHA]);
        return is_for_alpha ? blender->one
                            : jit_min(blender->b, blender->operands[OPERAND_SOURCE][ALPHA], room);
    }
    struct factor factor = factors[name];
    jit_value value = blender->operands[factor.operand][factor.is_alpha ? ALPHA : index];
    return factor.is_inverted ? invert(blender, value) : value;
}

/* Floats */

/* A factor of zero hides even an infinite or NaN operand. */
static jit_value float_term(const struct blender *blender, enum operand operand,
                            VkBlendFactor factor, uint32_t channel)
{
    if (factor == VK_BLEND_FACTOR_ZERO)
        return blender->operands[OPERAND_ZERO][channel];
    return jit_mul(blender->b, blender->operands[operand][channel],
                   factor_value(blender, factor, channel, channel == ALPHA));
}

static jit_value blend_float_channel(const struct blender *blender, struct blend_equation equation,
                                     uint32_t channel)
{
    struct builder *b = blender->b;
    jit_value source = float_term(blender, OPERAND_SOURCE, equation.source, channel);
    jit_value destination = float_term(blender, OPERAND_DESTINATION, equation.destination, channel);
    switch (equation.op) {
    case VK_BLEND_OP_SUBTRACT:
        return jit_sub(b, source, destination);
    case VK_BLEND_OP_REVERSE_SUBTRACT:
        return jit_sub(b, destination, source);
    case VK_BLEND_OP_MIN:
        return jit_min(b, source, destination);
    case VK_BLEND_OP_MAX:
        return jit_max(b, source, destination);
    default:
        return jit_add(b, source, destination);
    }
}

/* A fixed-point attachment blends only values within its range. */
static jit_value clamp_to_format(struct builder *b, const struct format_info *format, jit_value x)
{
    if (format->numeric == NUMERIC_SFLOAT || format->numeric == NUMERIC_UFLOAT)
        return x;
    return jit_clamp(b, x, jit_float(b, format_is_signed(format) ? -1 : 0), jit_float(b, 1));
}

static void blend_floats(struct builder *b, const struct color_key *key,
                         const struct blend_sources *sources, jit_value *words)
{
    const struct format_info *format = &format_table[key->format];
    struct blender blender = {
        .b = b,
        .one = jit_float(b, 1),
        .clamps_factors = format->numeric == NUMERIC_SNORM,
    };
    emit_unpack(b, format, words, blender.operands[OPERAND_DESTINATION]);
    for (uint32_t c = 0; c < 4; c++) {
        blender.operands[OPERAND_SOURCE][c] = clamp_to_format(b, format, sources->color[c]);
        blender.operands[OPERAND_SECOND_SOURCE][c] =
            clamp_to_format(b, format, sources->second_color[c]);
        blender.operands[OPERAND_CONSTANT][c] = clamp_to_format(b, format, sources->constant[c]);
        blender.operands[OPERAND_ZERO][c] = jit_float(b, 0);
    }

    jit_value results[4] = {0};
    for_each_bit(c, key->write_mask)
        results[c] = blend_float_channel(&blender, c == ALPHA ? key->alpha : key->color, c);
    emit_pack(b, format, results, words);
}

/* Bytes. Pair 0 is bytes 0 and 2 of each texel; pair 1 is byte 1 and alpha, which is byte 3. */

#define BYTE_MAX 255

static bool has_four_bytes(const struct format_info *format)
{
    bool matches = format->numeric == NUMERIC_UNORM && format->channels[ALPHA].shift == 24;
    for (uint32_t c = 0; c < 4; c++)
        matches &= format->channels[c].bits == 8;
    return matches;
}

static jit_value as_pairs(struct builder *b, jit_value words)
{
    return jit_bitcast(b, jit_broadcast(b, words), jit_vector_type(b->i16, 2 * LANES));
}

/* Each pair's first half is half `first` of `x`, and its second is half `second` of `y`. */
static jit_value mix_pairs(struct builder *b, jit_value x, int32_t first, jit_value y,
                           int32_t second)
{
    int32_t indices[2 * LANES];
    for (int32_t i = 0; i < 2 * LANES; i += 2) {
        indices[i] = i + first;
        indices[i + 1] = 2 * LANES + i + second;
    }
    return jit_shuffle(b, x, y, 2 * LANES, indices);
}

static void set_pairs(struct blender *blender, enum operand operand, jit_value even, jit_value odd)
{
    blender->operands[operand][0] = even;
    blender->operands[operand][1] = odd;
    blender->operands[operand][ALPHA] = mix_pairs(blender->b, odd, 1, odd, 1);
}

/* Adding 2^23 rounds a float to an integer, which it leaves in the low bits. */
static void quantize_operand(struct blender *blender, enum operand operand,
                             const struct format_info *format, const jit_value color[4])
{
    struct builder *b = blender->b;
    jit_value bytes[4] = {0}, pairs[2];
    for (uint32_t c = 0; c < 4; c++) {
        jit_value rounded = jit_mad(b, clamp_to_format(b, format, color[c]), jit_float(b, BYTE_MAX),
                                    jit_float(b, 0x1p23f));
        bytes[format->channels[c].shift / 8] = jit_bitcast(b, rounded, b->i32);
    }
    for (uint32_t i = 0; i < 2; i++) {
        jit_value high = jit_shl(b, bytes[i + 2], jit_int(b, 16));
        pairs[i] = as_pairs(b, jit_or(b, jit_and(b, bytes[i], jit_int(b, UINT16_MAX)), high));
    }
    set_pairs(blender, operand, pairs[0], pairs[1]);
}

static jit_value pair_term(const struct blender *blender, enum operand operand, uint32_t pair,
                           VkBlendFactor color_factor, VkBlendFactor alpha_factor)
{
    struct builder *b = blender->b;
    jit_value factor = factor_value(blender, color_factor, pair, false);
    if (pair == 1)
        factor = mix_pairs(b, factor, 0, factor_value(blender, alpha_factor, pair, true), 1);
    return jit_mul(b, blender->operands[operand][pair], factor);
}

static jit_value add_saturating(struct builder *b, jit_value x, jit_value y)
{
    return jit_intrinsic(b, "llvm.uadd.sat", JIT_VALUES(x, y));
}

static jit_value combine_products(struct builder *b, VkBlendOp op, jit_value source,
                                  jit_value destination)
{
    switch (op) {
    case VK_BLEND_OP_SUBTRACT:
        return jit_intrinsic(b, "llvm.usub.sat", JIT_VALUES(source, destination));
    case VK_BLEND_OP_REVERSE_SUBTRACT:
        return jit_intrinsic(b, "llvm.usub.sat", JIT_VALUES(destination, source));
    case VK_BLEND_OP_MIN:
        return jit_umin(b, source, destination);
    case VK_BLEND_OP_MAX:
        return jit_umax(b, source, destination);
    default:
        return add_saturating(b, source, destination);
    }
}

static jit_value blend_pair(const struct blender *blender, const struct color_key *key,
                            uint32_t pair)
{
    struct builder *b = blender->b;
    jit_value source =
        pair_term(blender, OPERAND_SOURCE, pair, key->color.source, key->alpha.source);
    jit_value destination = pair_term(blender, OPERAND_DESTINATION, pair, key->color.destination,
                                      key->alpha.destination);
    jit_value sum = combine_products(b, key->color.op, source, destination);
    if (pair == 1 && key->alpha.op != key->color.op)
        sum = mix_pairs(b, sum, 0, combine_products(b, key->alpha.op, source, destination), 1);
    /* Exactly sum / 255, rounded to nearest and at most 255. */
    sum = add_saturating(b, sum, jit_constant(LLVMTypeOf(sum), 128));
    return jit_ushr(b, add_saturating(b, sum, jit_ushr(b, sum, jit_int(b, 8))), jit_int(b, 8));
}

static jit_value blend_bytes(struct builder *b, const struct color_key *key,
                             const struct blend_sources *sources, jit_value word)
{
    const struct format_info *format = &format_table[key->format];
    jit_value stored = as_pairs(b, word), zero = jit_zero(LLVMTypeOf(stored));
    struct blender blender = {.b = b, .one = jit_constant(LLVMTypeOf(stored), BYTE_MAX)};
    quantize_operand(&blender, OPERAND_SOURCE, format, sources->color);
    quantize_operand(&blender, OPERAND_SECOND_SOURCE, format, sources->second_color);
    quantize_operand(&blender, OPERAND_CONSTANT, format, sources->constant);
    set_pairs(&blender, OPERAND_DESTINATION, jit_and(b, stored, blender.one),
              jit_ushr(b, stored, jit_int(b, 8)));
    set_pairs(&blender, OPERAND_ZERO, zero, zero);

    jit_value even = blend_pair(&blender, key, 0), odd = blend_pair(&blender, key, 1);
    return jit_bitcast(b, jit_or(b, even, jit_shl(b, odd, jit_int(b, 8))), LLVMTypeOf(word));
}

void emit_blend(struct builder *b, const struct color_key *key, const struct blend_sources *sources,
                jit_value *words)
{
    if (has_four_bytes(&format_table[key->format]))
        words[0] = blend_bytes(b, key, sources, words[0]);
    else
        blend_floats(b, key, sources, words);
}
