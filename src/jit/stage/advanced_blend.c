/*
 * The tables of "Advanced Blend Operations". As there, `s` is of the source and `d` of the
 * destination.
 */
#include "jit/stage/advanced_blend.h"
#include "scoria/format/format.h"

struct color {
    jit_value rgb[3], alpha;
};

static jit_value complement(struct builder *b, jit_value x)
{
    return jit_sub(b, jit_float(b, 1), x);
}

static jit_value times(struct builder *b, float factor, jit_value x)
{
    return jit_mul(b, jit_float(b, factor), x);
}

static jit_value at_most_one(struct builder *b, jit_value x)
{
    return jit_min(b, x, jit_float(b, 1));
}

static jit_value at_least_zero(struct builder *b, jit_value x)
{
    return jit_max(b, x, jit_float(b, 0));
}

/* x <= limit ? low : high */
static jit_value split_at(struct builder *b, jit_value x, float limit, jit_value low,
                          jit_value high)
{
    return jit_select(b, jit_le(b, x, jit_float(b, limit)), low, high);
}

/* Functions of one channel */

static jit_value hard_light(struct builder *b, jit_value s, jit_value d)
{
    jit_value screened = complement(b, times(b, 2, jit_mul(b, complement(b, s), complement(b, d))));
    return split_at(b, s, 0.5f, times(b, 2, jit_mul(b, s, d)), screened);
}

static jit_value soft_light(struct builder *b, jit_value s, jit_value d)
{
    jit_value cubic =
        jit_mad(b, jit_mad(b, d, jit_float(b, 16), jit_float(b, -12)), d, jit_float(b, 3));
    jit_value lighter = split_at(b, d, 0.25f, jit_mul(b, d, cubic), jit_sub(b, jit_sqrt(b, d), d));
    jit_value reach = split_at(b, s, 0.5f, jit_mul(b, d, complement(b, d)), lighter);
    return jit_mad(b, jit_mad(b, s, jit_float(b, 2), jit_float(b, -1)), reach, d);
}

/* min(1, x / divisor), and 1 where the divisor is not positive. */
static jit_value limited_ratio(struct builder *b, jit_value x, jit_value divisor)
{
    return split_at(b, divisor, 0, jit_float(b, 1), at_most_one(b, jit_div(b, x, divisor)));
}

static jit_value color_dodge(struct builder *b, jit_value s, jit_value d)
{
    return split_at(b, d, 0, jit_float(b, 0), limited_ratio(b, d, complement(b, s)));
}

static jit_value vivid_light(struct builder *b, jit_value s, jit_value d)
{
    jit_value burnt = complement(b, limited_ratio(b, complement(b, d), times(b, 2, s)));
    jit_value dodged = limited_ratio(b, d, times(b, 2, complement(b, s)));
    return jit_select(b, jit_lt(b, s, jit_float(b, 0.5f)), burnt, dodged);
}

static jit_value pin_light(struct builder *b, jit_value s, jit_value d)
{
    jit_value doubled = times(b, 2, s), raised = jit_sub(b, doubled, jit_float(b, 1));
    return jit_select(b, jit_gt(b, raised, d), at_least_zero(b, raised), jit_min(b, doubled, d));
}

static jit_value mix_channel(struct builder *b, VkBlendOp op, jit_value s, jit_value d)
{
    jit_value sum = jit_add(b, s, d), product = jit_mul(b, s, d), one = jit_float(b, 1);
    switch (op) {
    case VK_BLEND_OP_SRC_EXT:
    case VK_BLEND_OP_SRC_OVER_EXT:
    case VK_BLEND_OP_SRC_IN_EXT:
    case VK_BLEND_OP_SRC_ATOP_EXT:
        return s;
    case VK_BLEND_OP_MULTIPLY_EXT:
        return product;
    case VK_BLEND_OP_SCREEN_EXT:
        return jit_sub(b, sum, product);
    case VK_BLEND_OP_OVERLAY_EXT:
        return hard_light(b, d, s);
    case VK_BLEND_OP_DARKEN_EXT:
        return jit_min(b, s, d);
    case VK_BLEND_OP_LIGHTEN_EXT:
        return jit_max(b, s, d);
    case VK_BLEND_OP_COLORDODGE_EXT:
        return color_dodge(b, s, d);
    case VK_BLEND_OP_COLORBURN_EXT:
        return complement(b, split_at(b, complement(b, d), 0, jit_float(b, 0),
                                      limited_ratio(b, complement(b, d), s)));
    case VK_BLEND_OP_HARDLIGHT_EXT:
        return hard_light(b, s, d);
    case VK_BLEND_OP_SOFTLIGHT_EXT:
        return soft_light(b, s, d);
    case VK_BLEND_OP_DIFFERENCE_EXT:
        return jit_abs(b, jit_sub(b, d, s));
    case VK_BLEND_OP_EXCLUSION_EXT:
        return jit_sub(b, sum, times(b, 2, product));
    case VK_BLEND_OP_INVERT_EXT:
        return complement(b, d);
    case VK_BLEND_OP_INVERT_RGB_EXT:
        return jit_mul(b, s, complement(b, d));
    case VK_BLEND_OP_LINEARDODGE_EXT:
        return at_most_one(b, sum);
    case VK_BLEND_OP_LINEARBURN_EXT:
        return at_least_zero(b, jit_sub(b, sum, one));
    case VK_BLEND_OP_VIVIDLIGHT_EXT:
        return vivid_light(b, s, d);
    case VK_BLEND_OP_LINEARLIGHT_EXT:
        return at_most_one(b, at_least_zero(b, jit_sub(b, jit_add(b, sum, s), one)));
    case VK_BLEND_OP_PINLIGHT_EXT:
        return pin_light(b, s, d);
    case VK_BLEND_OP_HARDMIX_EXT:
        return jit_select(b, jit_lt(b, sum, one), jit_float(b, 0), one);
    default:
        return d;
    }
}

/* Hue, saturation and luminosity */

static jit_value least(struct builder *b, struct color c)
{
    return jit_min(b, jit_min(b, c.rgb[0], c.rgb[1]), c.rgb[2]);
}

static jit_value greatest(struct builder *b, struct color c)
{
    return jit_max(b, jit_max(b, c.rgb[0], c.rgb[1]), c.rgb[2]);
}

static jit_value luminosity(struct builder *b, struct color c)
{
    jit_value sum = jit_mad(b, c.rgb[1], jit_float(b, 0.59f), times(b, 0.30f, c.rgb[0]));
    return jit_mad(b, c.rgb[2], jit_float(b, 0.11f), sum);
}

/* Where `condition` holds, scales each channel's distance from `centre`. */
static struct color scale_about(struct builder *b, struct color c, jit_value centre,
                                jit_value factor, jit_value condition)
{
    for (uint32_t i = 0; i < 3; i++)
        c.rgb[i] = jit_select(b, condition,
                              jit_mad(b, jit_sub(b, c.rgb[i], centre), factor, centre), c.rgb[i]);
    return c;
}

static struct color with_luminosity(struct builder *b, struct color c, struct color model)
{
    jit_value change = jit_sub(b, luminosity(b, model), luminosity(b, c));
    for (uint32_t i = 0; i < 3; i++)
        c.rgb[i] = jit_add(b, c.rgb[i], change);
    jit_value middle = luminosity(b, c), low = least(b, c), high = greatest(b, c);
    c = scale_about(b, c, middle, jit_div(b, middle, jit_sub(b, middle, low)),
                    jit_lt(b, low, jit_float(b, 0)));
    return scale_about(b, c, middle, jit_div(b, complement(b, middle), jit_sub(b, high, middle)),
                       jit_gt(b, high, jit_float(b, 1)));
}

static struct color with_saturation(struct builder *b, struct color c, struct color model)
{
    jit_value low = least(b, c), own = jit_sub(b, greatest(b, c), low);
    jit_value wanted = jit_sub(b, greatest(b, model), least(b, model));
    jit_value factor = split_at(b, own, 0, jit_float(b, 0), jit_div(b, wanted, own));
    for (uint32_t i = 0; i < 3; i++)
        c.rgb[i] = jit_mul(b, jit_sub(b, c.rgb[i], low), factor);
    return c;
}

/* The function f of the tables. */
static struct color mix_colors(struct builder *b, VkBlendOp op, struct color s, struct color d)
{
    switch (op) {
    case VK_BLEND_OP_HSL_HUE_EXT:
        return with_luminosity(b, with_saturation(b, s, d), d);
    case VK_BLEND_OP_HSL_SATURATION_EXT:
        return with_luminosity(b, with_saturation(b, d, s), d);
    case VK_BLEND_OP_HSL_COLOR_EXT:
        return with_luminosity(b, s, d);
    case VK_BLEND_OP_HSL_LUMINOSITY_EXT:
        return with_luminosity(b, d, s);
    default:
        for (uint32_t i = 0; i < 3; i++)
            s.rgb[i] = mix_channel(b, op, s.rgb[i], d.rgb[i]);
        return s;
    }
}

/* Compositing */

/* The parts of a pixel that both colours cover, or only one. The tables' X, Y and Z keep them. */
enum part {
    PART_BOTH,
    PART_SOURCE,
    PART_DESTINATION,
    PART_COUNT,
};

static uint32_t kept_parts(VkBlendOp op)
{
    const uint32_t both = 1 << PART_BOTH, source = 1 << PART_SOURCE,
                   destination = 1 << PART_DESTINATION;
    switch (op) {
    case VK_BLEND_OP_ZERO_EXT:
        return 0;
    case VK_BLEND_OP_SRC_EXT:
    case VK_BLEND_OP_DST_ATOP_EXT:
        return both | source;
    case VK_BLEND_OP_DST_EXT:
    case VK_BLEND_OP_SRC_ATOP_EXT:
    case VK_BLEND_OP_INVERT_EXT:
    case VK_BLEND_OP_INVERT_RGB_EXT:
        return both | destination;
    case VK_BLEND_OP_SRC_IN_EXT:
    case VK_BLEND_OP_DST_IN_EXT:
        return both;
    case VK_BLEND_OP_SRC_OUT_EXT:
        return source;
    case VK_BLEND_OP_DST_OUT_EXT:
        return destination;
    case VK_BLEND_OP_XOR_EXT:
        return source | destination;
    default:
        return both | source | destination;
    }
}

static jit_value area_of_both(struct builder *b, VkBlendOverlapEXT overlap, jit_value s,
                              jit_value d)
{
    if (overlap == VK_BLEND_OVERLAP_CONJOINT_EXT)
        return jit_min(b, s, d);
    if (overlap == VK_BLEND_OVERLAP_DISJOINT_EXT)
        return at_least_zero(b, jit_sub(b, s, complement(b, d)));
    return jit_mul(b, s, d);
}

/* The most that a stored colour can stand for, so that its rounding does not undo a sum of 1. */
static struct color unrounded(struct builder *b, const struct color_key *key, struct color stored)
{
    const struct format_info *format = &format_table[key->format];
    for (uint32_t i = 0; i < 3 && format->numeric == NUMERIC_UNORM; i++) {
        double steps = (double)MAX(low_bits(format->channels[i].bits), 1);
        stored.rgb[i] = jit_add(b, stored.rgb[i], jit_float(b, 0.49 / steps));
    }
    return stored;
}

/* From straight colours to a premultiplied one. */
static struct color composite(struct builder *b, VkBlendOp op, const struct color_key *key,
                              struct color s, struct color d)
{
    jit_value both = area_of_both(b, key->advanced.overlap, s.alpha, d.alpha),
              zero = jit_float(b, 0);
    const jit_value areas[PART_COUNT] = {both, jit_sub(b, s.alpha, both),
                                         jit_sub(b, d.alpha, both)};
    const struct color colors[PART_COUNT] = {
        mix_colors(b, op, s, op == VK_BLEND_OP_HARDMIX_EXT ? unrounded(b, key, d) : d), s, d};
    struct color sum = {{zero, zero, zero}, zero};
    for_each_bit(part, kept_parts(op)) {
        for (uint32_t i = 0; i < 3; i++)
            sum.rgb[i] = jit_mad(b, colors[part].rgb[i], areas[part], sum.rgb[i]);
        sum.alpha = jit_add(b, sum.alpha, areas[part]);
    }
    return sum;
}

/* The "additional RGB" operations, on premultiplied colours. Channel 3 is alpha. */
static jit_value combine_channel(struct builder *b, VkBlendOp op, struct color source,
                                 struct color destination, uint32_t channel)
{
    bool is_alpha = channel == 3;
    jit_value s = is_alpha ? source.alpha : source.rgb[channel];
    jit_value d = is_alpha ? destination.alpha : destination.rgb[channel];
    jit_value sum = jit_add(b, s, d), alpha_sum = jit_add(b, source.alpha, destination.alpha);
    switch (op) {
    case VK_BLEND_OP_PLUS_EXT:
        return sum;
    case VK_BLEND_OP_PLUS_CLAMPED_EXT:
        return at_most_one(b, sum);
    case VK_BLEND_OP_PLUS_CLAMPED_ALPHA_EXT:
        return jit_min(b, at_most_one(b, alpha_sum), sum);
    case VK_BLEND_OP_PLUS_DARKER_EXT:
        return at_least_zero(b, jit_sub(b, at_most_one(b, alpha_sum), jit_sub(b, alpha_sum, sum)));
    case VK_BLEND_OP_MINUS_EXT:
        return jit_sub(b, d, s);
    case VK_BLEND_OP_MINUS_CLAMPED_EXT:
        return at_least_zero(b, jit_sub(b, d, s));
    case VK_BLEND_OP_CONTRAST_EXT: {
        jit_value grey = times(b, 0.5f, destination.alpha);
        jit_value gain = jit_sub(b, times(b, 2, s), source.alpha);
        return is_alpha ? d : jit_mad(b, jit_sub(b, d, grey), gain, grey);
    }
    case VK_BLEND_OP_INVERT_OVG_EXT:
        return jit_mad(b, source.alpha, is_alpha ? jit_float(b, 1) : complement(b, d),
                       jit_mul(b, complement(b, source.alpha), d));
    default:
        return op == VK_BLEND_OP_RED_EXT + channel ? s : d;
    }
}

static struct color premultiplied(struct builder *b, struct color c)
{
    for (uint32_t i = 0; i < 3; i++)
        c.rgb[i] = jit_mul(b, c.rgb[i], c.alpha);
    return c;
}

static struct color straight(struct builder *b, struct color c)
{
    jit_value zero = jit_float(b, 0);
    for (uint32_t i = 0; i < 3; i++)
        c.rgb[i] = jit_select(b, jit_eq(b, c.alpha, zero), zero, jit_div(b, c.rgb[i], c.alpha));
    return c;
}

static struct color blend_colors(struct builder *b, VkBlendOp op, const struct color_key *key,
                                 struct color s, struct color d)
{
    struct advanced_blend how = key->advanced;
    if (op < VK_BLEND_OP_PLUS_EXT)
        return composite(b, op, key, how.source_is_straight ? s : straight(b, s),
                         how.destination_is_straight ? d : straight(b, d));
    s = how.source_is_straight ? premultiplied(b, s) : s;
    d = how.destination_is_straight ? premultiplied(b, d) : d;
    struct color result = {.alpha = combine_channel(b, op, s, d, 3)};
    for (uint32_t i = 0; i < 3; i++)
        result.rgb[i] = combine_channel(b, op, s, d, i);
    return result;
}

void emit_advanced_blend(struct builder *b, const struct color_key *key, const jit_value source[4],
                         const jit_value destination[4], jit_value result[4])
{
    struct color blended = blend_colors(
        b, VK_BLEND_OP_ZERO_EXT + key->advanced_op - 1, key,
        (struct color){{source[0], source[1], source[2]}, source[3]},
        (struct color){{destination[0], destination[1], destination[2]}, destination[3]});
    if (key->advanced.destination_is_straight)
        blended = straight(b, blended);
    for_each_bit(c, key->write_mask) {
        result[c] = c == 3 ? blended.alpha : blended.rgb[c];
        if (key->advanced.clamps)
            result[c] = at_most_one(b, at_least_zero(b, result[c]));
    }
}
