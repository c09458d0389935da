/*
 * From coordinates to texels and weights. Whatever a coordinate is, NaN included, the last step for
 * each index is an integer clamp, so that no offset lies outside the level.
 */
#include "texture/merge.h"
#include "texture/sampling.h"

/* Far enough out that no offset leads back inside, yet small enough for fixed point. */
#define NORMALIZED_LIMIT (2 - MIN_TEXEL_OFFSET)
#define UNNORMALIZED_LIMIT (2 * MAX_IMAGE_SIZE)

static bool is_seamless_cube(const struct image_code *code)
{
    return code->op.dim == IMAGE_CUBE && !code->sampler.non_seamless;
}

static VkSamplerAddressMode address_mode(const struct image_code *code, uint32_t axis)
{
    if (is_seamless_cube(code))
        return VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    return code->sampler.address_modes >> axis * ADDRESS_MODE_BITS & low_bits(ADDRESS_MODE_BITS);
}

bool has_border(const struct image_code *code)
{
    bool found = false;
    for (uint32_t axis = 0; axis < image_axis_count(code->op.dim); axis++)
        found |= address_mode(code, axis) == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
    return found;
}

/* Brings a coordinate into the first period, or near the image, without changing its texels. */
static jit_value reduce_range(const struct image_code *code, uint32_t axis, jit_value coord)
{
    struct builder *b = code->b;
    if (is_seamless_cube(code))
        return jit_clamp(b, coord, jit_float(b, 0), jit_float(b, 1));
    switch (address_mode(code, axis)) {
    case VK_SAMPLER_ADDRESS_MODE_REPEAT:
        return jit_sub(b, coord, jit_floor(b, coord));
    case VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT:
        return jit_mad(b, jit_floor(b, jit_mul(b, coord, jit_float(b, 0.5f))), jit_float(b, -2),
                       coord);
    default: {
        float limit = code->sampler.unnormalized ? UNNORMALIZED_LIMIT : NORMALIZED_LIMIT;
        return jit_clamp(b, coord, jit_float(b, -limit), jit_float(b, limit));
    }
    }
}

/* Sets the first index and the fraction. */
static struct axis_texels split_coordinate(const struct image_code *code, jit_value coord,
                                           jit_value size, struct linear_lanes linear)
{
    struct builder *b = code->b;
    jit_value scale =
        code->sampler.unnormalized ? jit_float(b, 1) : jit_int_to_float(b, size, b->f32);
    jit_value nearest = jit_round_to_int(b, jit_floor(b, jit_mul(b, coord, scale)));
    if (!linear.any)
        return (struct axis_texels){.index[0] = nearest};

    jit_value fixed = jit_round_to_int(b, jit_mad(b, jit_mul(b, coord, jit_float(b, SUBTEXELS)),
                                                  scale, jit_float(b, -SUBTEXELS / 2.0f)));
    if (linear.mask)
        fixed = jit_select(b, linear.mask, fixed, jit_shl(b, nearest, jit_int(b, SUBTEXEL_BITS)));
    return (struct axis_texels){
        .index[0] = jit_sshr(b, fixed, jit_int(b, SUBTEXEL_BITS)),
        .fraction = jit_bit_field(b, fixed, 0, SUBTEXEL_BITS),
    };
}

static jit_value modulo(struct builder *b, jit_value index, jit_value period)
{
    jit_value centre = jit_add(b, jit_int_to_float(b, index, b->f32), jit_float(b, 0.5f));
    jit_value periods = jit_floor(b, jit_div(b, centre, jit_int_to_float(b, period, b->f32)));
    return jit_sub(b, index, jit_mul(b, jit_round_to_int(b, periods), period));
}

/* Without an offset, the first index is within one of the period. */
static void wrap_repeating(struct builder *b, jit_value period, jit_value offset,
                           jit_value index[2])
{
    jit_value last = jit_sub(b, period, jit_int(b, 1));
    if (offset)
        index[0] = modulo(b, jit_add(b, jit_min(b, index[0], last), offset), period);
    index[0] = jit_umin(b, index[0], last);
    index[1] = jit_select(b, jit_eq(b, index[0], last), jit_int(b, 0),
                          jit_add(b, index[0], jit_int(b, 1)));
}

static void wrap_clamping(struct builder *b, VkSamplerAddressMode mode, jit_value size,
                          struct axis_texels *texels)
{
    texels->index[1] = jit_add(b, texels->index[0], jit_int(b, 1));
    for (uint32_t i = 0; i < 2; i++) {
        jit_value index = texels->index[i];
        if (mode == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER)
            texels->is_border[i] = jit_ule(b, size, index);
        if (mode == VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE)
            index = jit_max(b, index, jit_not(b, index));
        texels->index[i] = jit_clamp(b, index, jit_int(b, 0), jit_sub(b, size, jit_int(b, 1)));
    }
}

/* "Wrapping Operation". A seamless cube's linear texels are left up to one step outside. */
struct axis_texels find_axis_texels(const struct image_code *code, uint32_t axis, jit_value coord,
                                    jit_value size, struct linear_lanes linear)
{
    struct builder *b = code->b;
    struct axis_texels texels =
        split_coordinate(code, reduce_range(code, axis, coord), size, linear);
    jit_value *index = texels.index;
    jit_value offset = code->operands[IMAGE_OFFSET + axis];
    VkSamplerAddressMode mode = address_mode(code, axis);

    if (is_seamless_cube(code) && linear.any) {
        index[0] = jit_min(b, index[0], jit_sub(b, size, jit_int(b, 1)));
        index[1] = jit_add(b, index[0], jit_int(b, 1));
    } else if (mode == VK_SAMPLER_ADDRESS_MODE_REPEAT) {
        wrap_repeating(b, size, offset, index);
    } else if (mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT) {
        jit_value period = jit_add(b, size, size);
        wrap_repeating(b, period, offset, index);
        for (uint32_t i = 0; i < 2; i++)
            index[i] = jit_min(b, index[i], jit_add(b, period, jit_not(b, index[i])));
    } else {
        if (offset)
            index[0] = jit_add(b, index[0], offset);
        wrap_clamping(b, mode, size, &texels);
    }
    return texels;
}

static void weigh_taps(struct builder *b, const struct axis_texels axes[2], uint32_t weight_bits,
                       struct footprint *footprint)
{
    struct tap *taps = footprint->taps;
    jit_value widening = jit_int(b, weight_bits - SUBTEXEL_BITS);
    taps[1].weight = jit_shl(b, axes[0].fraction, widening);
    taps[0].weight = jit_sub(b, jit_int(b, 1 << weight_bits), taps[1].weight);
    if (footprint->count == 2)
        return;
    taps[3].weight = jit_ushr(b, jit_mul(b, axes[0].fraction, axes[1].fraction),
                              jit_int(b, 2 * SUBTEXEL_BITS - weight_bits));
    taps[2].weight = jit_sub(b, jit_shl(b, axes[1].fraction, widening), taps[3].weight);
    taps[1].weight = jit_sub(b, taps[1].weight, taps[3].weight);
    taps[0].weight = jit_sub(b, taps[0].weight, taps[2].weight);
}

static jit_value either(struct builder *b, jit_value x, jit_value y)
{
    return x && y ? jit_or(b, x, y) : x ? x : y;
}

static jit_value slice_of(struct builder *b, jit_value layer, jit_value face)
{
    return layer && face ? jit_add(b, layer, face) : layer ? layer : face;
}

/* No texel lies beyond a corner. The average of the other three stands in for it. */
static void share_corner_weight(struct builder *b, const jit_value is_corner[4],
                                jit_value weights[4])
{
    jit_value weight = jit_int(b, 0);
    for (uint32_t i = 0; i < 4; i++)
        weight = jit_select(b, is_corner[i], weights[i], weight);
    jit_value third = jit_ushr(b, jit_mul(b, weight, jit_int(b, 0x5555)), jit_int(b, 16));
    for (uint32_t i = 0; i < 4; i++) {
        jit_value change = jit_select(b, is_corner[i], jit_mul(b, third, jit_int(b, -3)), third);
        weights[i] = jit_add(b, weights[i], change);
    }
}

static void cross_cube_edges(const struct image_code *code, const struct sample_point *point,
                             const struct level *level, const struct axis_texels axes[2],
                             struct tap taps[4])
{
    struct builder *b = code->b;
    jit_value size = level->size[0];
    jit_value values[8], is_corner[4];
    for (uint32_t i = 0; i < 4; i++) {
        values[i] = taps[i].offset;
        values[4 + i] = taps[i].weight;
    }
    struct merge merge = merge_begin(b, ARRAY_LENGTH(values), values);
    jit_value farthest = jit_umax(b, axes[0].index[0], axes[1].index[0]);
    jit_value at_edge = jit_ule(b, jit_sub(b, size, jit_int(b, 1)), farthest);
    struct jit_if branch = jit_if_unlikely(b, jit_any(b, at_edge));
    for (uint32_t i = 0; i < 4; i++) {
        jit_value face = point->face, x = axes[0].index[i % 2], y = axes[1].index[i / 2];
        is_corner[i] = jit_ule(b, size, jit_umin(b, x, y));
        cross_cube_edge(b, size, &face, &x, &y);
        jit_value row = row_offset(code, level, y, slice_of(b, point->layer, face));
        values[i] = jit_add(b, row, column_offset(code, x));
    }
    share_corner_weight(b, is_corner, values + 4);
    merge_end_if(b, &merge, &branch, values);
    for (uint32_t i = 0; i < 4; i++) {
        taps[i].offset = values[i];
        taps[i].weight = values[4 + i];
    }
}

struct footprint find_footprint(const struct image_code *code, const struct sample_point *point,
                                const struct level *level, struct linear_lanes linear,
                                uint32_t weight_bits)
{
    struct builder *b = code->b;
    uint32_t axis_count = MIN(image_axis_count(code->op.dim), 2);
    struct axis_texels axes[2] = {0};
    for (uint32_t i = 0; i < axis_count; i++)
        axes[i] = find_axis_texels(code, i, point->coords[i], level->size[i], linear);

    struct footprint footprint = {.count = linear.any ? 2 * axis_count : 1};
    jit_value slice = slice_of(b, point->layer, point->face);
    for (uint32_t i = 0; i < footprint.count; i++) {
        struct tap *tap = &footprint.taps[i];
        tap->offset = jit_add(b, row_offset(code, level, axes[1].index[i / 2], slice),
                              column_offset(code, axes[0].index[i % 2]));
        tap->is_border = either(b, axes[0].is_border[i % 2], axes[1].is_border[i / 2]);
        tap->is_border = either(b, tap->is_border, point->is_border);
    }
    if (linear.any)
        weigh_taps(b, axes, weight_bits, &footprint);
    if (linear.any && is_seamless_cube(code))
        cross_cube_edges(code, point, level, axes, footprint.taps);
    return footprint;
}
