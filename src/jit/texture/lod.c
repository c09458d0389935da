/* "Scale Factor Operation, LOD Operation and Image Level(s) Selection". */
#include "jit/builder/flow.h"
#include "jit/texture/sampling.h"

#define GOLDEN_RATIO_32 0x9e3779b1

/*
 * log2(x) / 2 within 0.0005, and exact at powers of two: a float's bits are its logarithm but for
 * an error that depends on the mantissa alone. Zero, infinity and NaN give finite results.
 */
static jit_value half_log2(struct builder *b, jit_value x)
{
    jit_value bits = jit_bitcast(b, x, b->i32), one = jit_int(b, float_to_bits(1));
    jit_value linear = jit_int_to_float(b, jit_sub(b, bits, one), b->f32);
    jit_value m = jit_bitcast(b, jit_or(b, jit_bit_field(b, bits, 0, 23), one), b->f32);
    jit_value arch = jit_mul(b, jit_sub(b, m, jit_float(b, 1)), jit_sub(b, jit_float(b, 2), m));
    jit_value height = jit_mad(b, m, jit_float(b, -0.079609f), jit_float(b, 0.291041f));
    return jit_mad(b, arch, height, jit_mul(b, linear, jit_float(b, 0x1p-24f)));
}

/* In texels of the first level. */
static jit_value squared_length(const struct image_code *code, const jit_value gradient[3])
{
    struct builder *b = code->b;
    struct level first = load_level(code, NULL);
    jit_value sum = NULL;
    for (uint32_t axis = 0; axis < image_axis_count(code->op.dim); axis++) {
        jit_value texels = jit_mul(b, gradient[axis], first.size[axis]);
        sum = sum ? jit_mad(b, texels, texels, sum) : jit_mul(b, texels, texels);
    }
    return sum;
}

/* Returns the square of eta. A footprint is never taken to be narrower than a texel. */
static jit_value choose_probes(const struct image_code *code, const struct sample_point *point,
                               const jit_value squares[2], struct level_choice *choice)
{
    struct builder *b = code->b;
    jit_value one = jit_float(b, 1), limit = SAMPLER_MEMBER(code, f32, max_anisotropy);
    jit_value narrow = jit_max(b, jit_min(b, squares[0], squares[1]), one);
    jit_value ratio = jit_div(b, jit_max(b, squares[0], squares[1]), narrow);
    ratio = jit_clamp(b, ratio, one, jit_mul(b, limit, limit));

    /* A ratio just above a whole number does not deserve another probe. */
    jit_value count = jit_ceil(b, jit_sub(b, jit_sqrt(b, ratio), jit_float(b, 0.125f)));
    choice->probe_count = count;
    choice->probe_texels = jit_sqrt(b, jit_max(b, squares[0], squares[1]));
    jit_value x_is_major = jit_gt(b, squares[0], squares[1]);
    for (uint32_t axis = 0; axis < image_axis_count(code->op.dim); axis++) {
        jit_value span =
            jit_select(b, x_is_major, point->gradients[0][axis], point->gradients[1][axis]);
        choice->probe_span[axis] = jit_clamp(b, span, jit_float(b, -1), one);
    }
    return ratio;
}

static jit_value base_lod(const struct image_code *code, const struct sample_point *point,
                          struct level_choice *choice)
{
    struct builder *b = code->b;
    if (code->operands[IMAGE_LOD])
        return float_operand(code, IMAGE_LOD);
    jit_value squares[] = {squared_length(code, point->gradients[0]),
                           squared_length(code, point->gradients[1])};
    jit_value square = jit_max(b, squares[0], squares[1]);
    if (takes_probes(code))
        square = jit_div(b, square, choose_probes(code, point, squares, choice));
    return half_log2(b, square);
}

static jit_value total_bias(const struct image_code *code)
{
    struct builder *b = code->b;
    jit_value bias = SAMPLER_MEMBER(code, f32, lod_bias);
    if (!code->operands[IMAGE_BIAS])
        return bias;
    return jit_clamp(b, jit_add(b, bias, float_operand(code, IMAGE_BIAS)),
                     jit_float(b, -MAX_SAMPLER_LOD_BIAS), jit_float(b, MAX_SAMPLER_LOD_BIAS));
}

/* `bits` has an element for each lane or each quad. */
static jit_value union_of_active(const struct image_code *code, jit_value bits)
{
    struct builder *b = code->b;
    jit_value is_active = code->mask;
    if (jit_length(bits) == QUADS) {
        jit_value quads = jit_int_vector(b->i32, QUADS, (int32_t[]){0xf, 0xf0, 0xf00, 0xf000});
        is_active = jit_ne(b, jit_and(b, jit_mask_to_bits(b, code->mask), quads), jit_int(b, 0));
    }
    return jit_intrinsic(b, "llvm.vector.reduce.or",
                         JIT_VALUES(jit_select(b, is_active, bits, jit_int(b, 0))));
}

/*
 * Returns `levels`, but read from memory where the last call most likely left the same value. The
 * CPU predicts that it did, and so starts on the texels while the level is still being worked out.
 */
static jit_value through_hint(const struct image_code *code, jit_value levels)
{
    struct builder *b = code->b;
    jit_value address = LLVMBuildPtrToInt(b->llvm, code->operands[IMAGE_TEXTURE], b->i32, "");
    jit_value index = jit_ushr(b, jit_mul(b, address, jit_int(b, GOLDEN_RATIO_32)),
                               jit_int(b, 32 - LEVEL_HINT_BITS));
    jit_value hints = jit_offset_by(b, code->thread, offsetof(struct shader_thread, level_hints));
    jit_value hint = jit_element_address(b, b->i32, hints, index);
    struct jit_if changed = jit_if_unlikely(b, jit_ne(b, jit_load(b, b->i32, hint, 0), levels));
    jit_store(b, levels, hint, 0);
    jit_end_if(b, &changed);
    jit_value same = jit_load(b, b->i32, hint, 0);
    LLVMSetVolatile(same, true);
    return same;
}

/* `choice->lod` is d' on entry. */
static void round_to_levels(const struct image_code *code, struct level_choice *choice)
{
    struct builder *b = code->b;
    if (!blends_levels(code))
        choice->lod = jit_abs(b, jit_ceil(b, jit_sub(b, choice->lod, jit_float(b, 0.5f))));
    jit_value fixed = jit_round_to_int(b, jit_mul(b, choice->lod, jit_float(b, SUBTEXELS)));
    choice->fixed_lod = fixed;

    jit_value one = jit_int(b, 1), shift = jit_int(b, SUBTEXEL_BITS);
    jit_value bits = jit_shl(b, one, jit_ushr(b, fixed, shift));
    if (blends_levels(code)) {
        jit_value next = jit_ushr(b, jit_add(b, fixed, jit_int(b, SUBTEXELS - 1)), shift);
        bits = jit_or(b, bits, jit_shl(b, one, next));
    }
    choice->needed_levels = through_hint(code, union_of_active(code, bits));
}

jit_value level_weight(struct builder *b, const struct level_choice *choice, jit_value level)
{
    jit_value centre = jit_shl(b, level, jit_int(b, SUBTEXEL_BITS));
    jit_value distance = jit_abs(b, jit_sub(b, choice->fixed_lod, centre));
    jit_value weight = jit_mad(b, jit_int_to_float(b, distance, b->f32),
                               jit_float(b, -1.0f / SUBTEXELS), jit_float(b, 1));
    return jit_max(b, weight, jit_float(b, 0));
}

struct level_choice choose_levels(const struct image_code *code, const struct sample_point *point)
{
    struct builder *b = code->b;
    struct level_choice choice = {.lod = jit_float(b, 0)};
    jit_value base = base_lod(code, point, &choice);
    if (code->operands[IMAGE_BIAS] || code->operands[IMAGE_MIN_LOD])
        base = jit_spread_over_quads(b, base);
    choice.unclamped_lod = jit_add(b, base, total_bias(code));

    jit_value low = SAMPLER_MEMBER(code, f32, min_lod);
    jit_value high = SAMPLER_MEMBER(code, f32, max_lod);
    if (code->operands[IMAGE_MIN_LOD])
        low = jit_max(b, float_operand(code, IMAGE_MIN_LOD), low);
    if (code->sampler.min_linear != code->sampler.mag_linear) {
        jit_value lod = jit_clamp(b, choice.unclamped_lod, low, high);
        choice.is_minified = jit_gt(b, jit_spread_over_quads(b, lod), jit_float(b, 0));
    }
    if (!code->view.mipmapped)
        return choice;

    high = jit_min(b, high, TEXTURE_MEMBER(code, f32, max_lod));
    choice.lod = jit_clamp(b, choice.unclamped_lod, low, high);
    if (code->view.has_min_lod)
        choice.lod = jit_max(b, choice.lod, TEXTURE_MEMBER(code, f32, min_lod));
    round_to_levels(code, &choice);
    return choice;
}
