/*
 * Any format blends in floats. Four 8-bit UNORM channels blend in 16-bit integers instead, two
 * channels to a vector, which is within a hundredth of a step of the exact result.
 */
#include "jit/stage/blend.h"
#include "jit/stage/advanced_blend.h"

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
};

/*
 * On a signed format this can exceed 1. "Blend Operations" would clamp it, but the conformance
 * suite and piglit both expect that it is not, so no GPU does.
 */
static jit_value invert(const struct blender *blender, jit_value x)
{
    return jit_sub(blender->b, blender->one, x);
}

static jit_value factor_value(const struct blender *blender, VkBlendFactor name, uint32_t index,
                              bool is_for_alpha)
{
    if (name == VK_BLEND_FACTOR_SRC_ALPHA_SATURATE) {
        if (is_for_alpha)
            return blender->one;
        jit_value alpha = blender->operands[OPERAND_SOURCE][ALPHA];
        jit_value room = invert(blender, blender->operands[OPERAND_DESTINATION][ALPHA]);
        return (jit_is_float(room) ? jit_min : jit_umin)(blender->b, alpha, room);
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
    if (key->advanced_op) {
        emit_advanced_blend(b, key, blender.operands[OPERAND_SOURCE],
                            blender.operands[OPERAND_DESTINATION], results);
    } else {
        for_each_bit(c, key->write_mask)
            results[c] = blend_float_channel(&blender, c == ALPHA ? key->alpha : key->color, c);
    }
    emit_pack(b, format, results, words);
}

/*
 * Bytes. Pair 0 is bytes 0 and 2 of each texel; pair 1 is byte 1 and alpha, which is byte 3. A
 * factor runs from 0 to 65535. A colour that it multiplies is a byte and eight bits of fraction.
 */

#define FACTOR_ONE UINT16_MAX
#define COLOR_ONE (UINT8_MAX << 8)

struct byte_blender {
    struct blender factors;
    jit_value source[4], destination[2];
};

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

/* Gives the two pairs, and alpha twice as pair ALPHA. */
static void quantize(struct builder *b, const struct format_info *format, const jit_value color[4],
                     float one, jit_value pairs[4])
{
    jit_value bytes[4] = {0};
    for (uint32_t c = 0; c < 4; c++) {
        /* Adding 2^23 rounds a float to an integer, which it leaves in the low bits. */
        jit_value rounded = jit_mad(b, clamp_to_format(b, format, color[c]), jit_float(b, one),
                                    jit_float(b, 0x1p23f));
        bytes[format->channels[c].shift / 8] = jit_bitcast(b, rounded, b->i32);
    }
    for (uint32_t pair = 0; pair < 2; pair++) {
        jit_value high = jit_shl(b, bytes[pair + 2], jit_int(b, 16));
        pairs[pair] = mix_pairs(b, as_pairs(b, bytes[pair]), 0, as_pairs(b, high), 1);
    }
    pairs[ALPHA] = mix_pairs(b, as_pairs(b, bytes[3]), 0, as_pairs(b, bytes[3]), 0);
}

static jit_value pair_term(const struct blender *blender, jit_value color, uint32_t pair,
                           VkBlendFactor color_factor, VkBlendFactor alpha_factor)
{
    struct builder *b = blender->b;
    bool is_uniform = pair == 0 || alpha_factor == color_factor;
    if (is_uniform && color_factor == VK_BLEND_FACTOR_ONE)
        return color;
    jit_value factor = factor_value(blender, color_factor, pair, false);
    if (pair == 1)
        factor = mix_pairs(b, factor, 0, factor_value(blender, alpha_factor, pair, true), 1);
    return jit_umul_high(b, color, factor);
}

static jit_value add_saturating(struct builder *b, jit_value x, jit_value y)
{
    return jit_intrinsic(b, "llvm.uadd.sat", JIT_VALUES(x, y));
}

static jit_value combine_terms(struct builder *b, VkBlendOp op, jit_value source,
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

/* The results are in the upper bytes. */
static jit_value blend_pair(const struct byte_blender *blender, const struct color_key *key,
                            uint32_t pair)
{
    struct builder *b = blender->factors.b;
    jit_value source = pair_term(&blender->factors, blender->source[pair], pair, key->color.source,
                                 key->alpha.source);
    jit_value destination = pair_term(&blender->factors, blender->destination[pair], pair,
                                      key->color.destination, key->alpha.destination);
    jit_value sum = combine_terms(b, key->color.op, source, destination);
    if (pair == 1 && key->alpha.op != key->color.op)
        sum = mix_pairs(b, sum, 0, combine_terms(b, key->alpha.op, source, destination), 1);
    return add_saturating(b, sum, jit_constant(LLVMTypeOf(sum), 128));
}

static jit_value blend_bytes(struct builder *b, const struct color_key *key,
                             const struct blend_sources *sources, jit_value word)
{
    const struct format_info *format = &format_table[key->format];
    jit_value stored = as_pairs(b, word), byte = jit_int(b, 8), upper = jit_int(b, COLOR_ONE);
    struct byte_blender blender = {
        .factors = {.b = b, .one = jit_constant(LLVMTypeOf(stored), FACTOR_ONE)},
        .destination = {jit_shl(b, stored, byte), jit_and(b, stored, upper)},
    };
    jit_value(*operands)[4] = blender.factors.operands;
    quantize(b, format, sources->color, COLOR_ONE, blender.source);
    quantize(b, format, sources->color, FACTOR_ONE, operands[OPERAND_SOURCE]);
    quantize(b, format, sources->second_color, FACTOR_ONE, operands[OPERAND_SECOND_SOURCE]);
    quantize(b, format, sources->constant, FACTOR_ONE, operands[OPERAND_CONSTANT]);
    jit_value *destination = operands[OPERAND_DESTINATION];
    for (uint32_t pair = 0; pair < 2; pair++) {
        destination[pair] =
            jit_or(b, blender.destination[pair], jit_ushr(b, blender.destination[pair], byte));
        operands[OPERAND_ZERO][pair] = jit_zero(LLVMTypeOf(stored));
    }
    destination[ALPHA] = mix_pairs(b, destination[1], 1, destination[1], 1);

    jit_value even = jit_ushr(b, blend_pair(&blender, key, 0), byte);
    jit_value odd = jit_and(b, blend_pair(&blender, key, 1), upper);
    return jit_bitcast(b, jit_or(b, even, odd), LLVMTypeOf(word));
}

void emit_blend(struct builder *b, const struct color_key *key, const struct blend_sources *sources,
                jit_value *words)
{
    if (format_is_four_unorm_bytes(&format_table[key->format]) && !key->advanced_op)
        words[0] = blend_bytes(b, key, sources, words[0]);
    else
        blend_floats(b, key, sources, words);
}
