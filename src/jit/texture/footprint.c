/*
 * From coordinates to texels and weights. Whatever a coordinate is, NaN included, the last step for
 * each index is an integer test or clamp, so that no offset lies outside the level.
 */
#include "jit/texel/halves.h"
#include "jit/texture/footprint_plan.h"
#include "jit/texture/merge.h"
#include "jit/texture/sampling.h"
#include "jit/texture/swatch.h"

/* Far enough out that no offset leads back inside, yet small enough for fixed point. */
#define NORMALIZED_LIMIT (2 - MIN_TEXEL_OFFSET)
#define UNNORMALIZED_LIMIT (2 * MAX_IMAGE_SIZE)
#define LOOKAHEAD_PIXELS (2 * BLOCK_SIZE)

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
static jit_value reduce_range(const struct image_code *code, uint32_t axis, jit_value coord,
                              struct linear_lanes linear)
{
    struct builder *b = code->b;
    if (is_seamless_cube(code))
        return jit_clamp(b, coord, jit_float(b, 0), jit_float(b, 1));
    switch (address_mode(code, axis)) {
    case VK_SAMPLER_ADDRESS_MODE_REPEAT:
        return jit_sub(b, coord, jit_floor(b, coord));
    case VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT:
        coord = jit_mad(b, jit_floor(b, jit_mul(b, coord, jit_float(b, 0.5f))), jit_float(b, -2),
                        coord);
        /* Plain linear filtering is symmetric, so the mirrored half can be moved inside too. */
        if (linear.any && !linear.mask && code->op.action == IMAGE_SAMPLE &&
            !code->operands[IMAGE_OFFSET])
            return jit_min(b, coord, jit_sub(b, jit_float(b, 2), coord));
        return coord;
    default: {
        float limit = code->sampler.unnormalized ? UNNORMALIZED_LIMIT : NORMALIZED_LIMIT;
        return jit_clamp(b, coord, jit_float(b, -limit), jit_float(b, limit));
    }
    }
}

/* Sets the first index, which is not wrapped yet, and the fraction. */
static struct axis_texels split_coordinate(const struct image_code *code, uint32_t axis,
                                           jit_value coord, const struct level *level,
                                           struct linear_lanes linear)
{
    struct builder *b = code->b;
    coord = reduce_range(code, axis, coord, linear);
    jit_value scale = code->sampler.unnormalized ? jit_float(b, 1) : level->size[axis];
    jit_value index = jit_round_to_int(b, jit_floor(b, jit_mul(b, coord, scale)));
    struct axis_texels texels = {0};
    if (linear.any) {
        jit_value fixed = jit_round_to_int(b, jit_mad(b, jit_mul(b, coord, jit_float(b, SUBTEXELS)),
                                                      scale, jit_float(b, -SUBTEXELS / 2.0f)));
        if (linear.mask) {
            fixed = jit_select(b, linear.mask, fixed, jit_shl(b, index, jit_int(b, SUBTEXEL_BITS)));
        }
        index = jit_sshr(b, fixed, jit_int(b, SUBTEXEL_BITS));
        texels.fraction = jit_bit_field(b, fixed, 0, SUBTEXEL_BITS);
    }
    jit_value offset = code->operands[IMAGE_OFFSET + axis];
    texels.index[0] = offset ? jit_add(b, index, offset) : index;
    return texels;
}

static jit_value modulo(struct builder *b, jit_value index, jit_value period)
{
    jit_value centre = jit_add(b, jit_int_to_float(b, index, b->f32), jit_float(b, 0.5f));
    jit_value periods = jit_floor(b, jit_div(b, centre, jit_int_to_float(b, period, b->f32)));
    return jit_sub(b, index, jit_mul(b, jit_round_to_int(b, periods), period));
}

/* Without an offset, the first index is within one of the period. */
static void wrap_repeating(struct builder *b, jit_value last, bool has_offset, jit_value index[2])
{
    if (has_offset)
        index[0] = modulo(b, index[0], jit_add(b, last, jit_int(b, 1)));
    index[0] = jit_umin(b, index[0], last);
    index[1] = jit_select(b, jit_eq(b, index[0], last), jit_int(b, 0),
                          jit_add(b, index[0], jit_int(b, 1)));
}

static void wrap_clamping(struct builder *b, VkSamplerAddressMode mode, jit_value last,
                          struct axis_texels *texels)
{
    texels->index[1] = jit_add(b, texels->index[0], jit_int(b, 1));
    for (uint32_t i = 0; i < 2; i++) {
        jit_value index = texels->index[i];
        if (mode == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER)
            texels->is_border[i] = jit_ult(b, last, index);
        if (mode == VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE)
            index = jit_max(b, index, jit_not(b, index));
        texels->index[i] = jit_clamp(b, index, jit_int(b, 0), last);
    }
}

/* "Wrapping Operation". A seamless cube's linear texels are left up to one step outside. */
static void wrap(const struct image_code *code, uint32_t axis, jit_value last,
                 struct axis_texels *texels)
{
    struct builder *b = code->b;
    jit_value *index = texels->index;
    bool has_offset = code->operands[IMAGE_OFFSET + axis];
    VkSamplerAddressMode mode = address_mode(code, axis);

    if (is_seamless_cube(code) && texels->fraction) {
        index[0] = jit_min(b, index[0], last);
        index[1] = jit_add(b, index[0], jit_int(b, 1));
    } else if (mode == VK_SAMPLER_ADDRESS_MODE_REPEAT) {
        wrap_repeating(b, last, has_offset, index);
    } else if (mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT) {
        jit_value period_last = jit_mad(b, last, jit_int(b, 2), jit_int(b, 1));
        wrap_repeating(b, period_last, has_offset, index);
        for (uint32_t i = 0; i < 2; i++)
            index[i] = jit_min(b, index[i], jit_sub(b, period_last, index[i]));
    } else {
        wrap_clamping(b, mode, last, texels);
    }
}

struct axis_texels find_axis_texels(const struct image_code *code, uint32_t axis, jit_value coord,
                                    const struct level *level, struct linear_lanes linear)
{
    struct axis_texels texels = split_coordinate(code, axis, coord, level, linear);
    wrap(code, axis, level->last[axis], &texels);
    return texels;
}

jit_value is_at_texel_centres(const struct image_code *code, const struct sample_point *point)
{
    struct builder *b = code->b;
    struct level level = load_level(code, NULL);
    jit_value fractions = jit_int(b, 0);
    for (uint32_t axis = 0; axis < image_axis_count(code->op.dim); axis++) {
        struct axis_texels texels = split_coordinate(code, axis, point->coords[axis], &level,
                                                     (struct linear_lanes){.any = true});
        fractions = jit_or(b, fractions, texels.fraction);
    }
    return jit_not(b, jit_any(b, jit_and(b, code->mask, jit_ne(b, fractions, jit_int(b, 0)))));
}

static void weigh_texels(struct builder *b, const struct axis_texels axes[2], uint32_t weight_bits,
                         jit_value weights[4])
{
    jit_value widening = jit_int(b, weight_bits - SUBTEXEL_BITS);
    weights[1] = jit_shl(b, axes[0].fraction, widening);
    weights[0] = jit_sub(b, jit_int(b, 1 << weight_bits), weights[1]);
    if (!axes[1].fraction)
        return;
    weights[3] = jit_ushr(b, jit_mul(b, axes[0].fraction, axes[1].fraction),
                          jit_int(b, 2 * SUBTEXEL_BITS - weight_bits));
    weights[2] = jit_sub(b, jit_shl(b, axes[1].fraction, widening), weights[3]);
    weights[1] = jit_sub(b, weights[1], weights[3]);
    weights[0] = jit_sub(b, weights[0], weights[2]);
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

/* What the steps of loading one footprint share. */
struct lookup {
    const struct sample_point *point;
    const struct level *level;
    uint32_t axis_count;
    struct axis_texels axes[2];
};

/* Wraps the axes, and sets the offsets and the footprint's borders. Corners change its weights. */
static void find_offsets(const struct image_code *code, struct lookup *lookup, jit_value offsets[4],
                         struct footprint *footprint)
{
    struct builder *b = code->b;
    const struct axis_texels *axes = lookup->axes;
    for (uint32_t axis = 0; axis < lookup->axis_count; axis++)
        wrap(code, axis, lookup->level->last[axis], &lookup->axes[axis]);

    bool crosses_edges = is_seamless_cube(code) && footprint->texels.count == 4;
    jit_value is_corner[4];
    for (uint32_t i = 0; i < footprint->texels.count; i++) {
        jit_value face = lookup->point->face, x = axes[0].index[i % 2], y = axes[1].index[i / 2];
        if (crosses_edges) {
            is_corner[i] = jit_ult(b, lookup->level->last[0], jit_umin(b, x, y));
            cross_cube_edge(b, lookup->level->last[0], &face, &x, &y);
        }
        jit_value row = row_offset(code, lookup->level, y, slice_of(b, lookup->point->layer, face));
        offsets[i] = jit_add(b, row, column_offset(code, x));
        footprint->is_border[i] =
            either(b, either(b, axes[0].is_border[i % 2], axes[1].is_border[i / 2]),
                   lookup->point->is_border);
    }
    if (crosses_edges)
        share_corner_weight(b, is_corner, footprint->weights);
}

static void arrange(struct builder *b, enum footprint_form form, struct texel_square *texels)
{
    for (uint32_t i = 0; form == FOOTPRINT_HALVES && i < texels->count; i += 2) {
        jit_value left = texels->words[i][0], right = texels->words[i + 1][0];
        texels->words[i][0] = pair_halves(b, left, right, 0);
        texels->words[i + 1][0] = pair_halves(b, left, right, 1);
    }
}

/* Lists the members that the two ways of loading set differently. */
static uint32_t list_members(const struct image_code *code, struct footprint *footprint,
                             jit_value *members[MAX_MERGED_VALUES])
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < footprint->texels.count; i++) {
        for (uint32_t word = 0; word < texel_word_count(code->format.texel_bytes); word++)
            members[count++] = &footprint->texels.words[i][word];
        if (has_border(code))
            members[count++] = &footprint->is_border[i];
        if (is_seamless_cube(code))
            members[count++] = &footprint->weights[i];
    }
    return count;
}

/*
 * A tile is shaded a row of blocks at a time, so the texels under the next rows are wanted soon.
 * The CPU cannot foresee that, and waiting for them would take as long as all the arithmetic.
 */
static jit_value lookahead(const struct image_code *code, const struct lookup *lookup)
{
    struct builder *b = code->b;
    const jit_value *downwards = lookup->point->gradients[1];
    if (!downwards[1])
        return NULL;
    /* A step of anisotropic filtering is many texels long, and the next is not much like it. */
    float pixels = code->sampler.anisotropic ? BLOCK_SIZE : LOOKAHEAD_PIXELS;
    struct level first = load_level(code, NULL);
    jit_value texels[2];
    for (uint32_t axis = 0; axis < 2; axis++) {
        jit_value step =
            jit_mul(b, jit_extract(b, downwards[axis], jit_int(b, 0)), first.size[axis]);
        step = jit_float_to_int(b, jit_mul(b, step, jit_float(b, pixels)), b->i32);
        texels[axis] = jit_sshr(b, step, lookup->level->index);
    }
    return jit_mad(b, as_offset(code, texels[1]), lookup->level->row_pitch,
                   column_offset(code, texels[0]));
}

static void load_anywhere(const struct image_code *code, struct lookup lookup,
                          enum footprint_form form, struct footprint *footprint)
{
    jit_value offsets[4];
    find_offsets(code, &lookup, offsets, footprint);
    load_apart(code, offsets, &footprint->texels);
    arrange(code->b, form, &footprint->texels);
}

static jit_value lanes_at_edge(struct builder *b, const struct lookup *lookup)
{
    jit_value at_edge = NULL;
    for (uint32_t i = 0; i < lookup->axis_count; i++)
        at_edge = either(b, at_edge, jit_ule(b, lookup->level->last[i], lookup->axes[i].index[0]));
    return at_edge;
}

static void finish_inside(const struct image_code *code, const struct sample_point *point,
                          enum footprint_form form, struct footprint *footprint)
{
    arrange(code->b, form, &footprint->texels);
    for (uint32_t i = 0; has_border(code) && i < footprint->texels.count; i++)
        footprint->is_border[i] = point->is_border ? point->is_border : jit_bool(code->b, false);
}

/* Mostly no lane is at an edge. Then nothing wraps, and the texels are neighbours in memory. */
static void load_lane_by_lane(const struct image_code *code, struct lookup lookup,
                              enum footprint_form form, struct footprint *footprint)
{
    struct builder *b = code->b;
    const struct sample_point *point = lookup.point;
    struct footprint inside = *footprint;
    jit_value *members[MAX_MERGED_VALUES];

    struct jit_if branch = jit_if_unlikely(b, jit_any(b, lanes_at_edge(b, &lookup)));
    load_anywhere(code, lookup, form, footprint);
    struct merge merge = merge_begin(b, list_members(code, footprint, members), members);

    jit_else(b, &branch);
    *footprint = inside;
    struct square_place place = {lookup.axes[0].index[0], lookup.axes[1].index[0],
                                 slice_of(b, point->layer, point->face), lookahead(code, &lookup),
                                 point->location};
    load_neighbours(code, lookup.level, place, &footprint->texels);
    finish_inside(code, point, form, footprint);
    merge_end_if(b, &merge, &branch);
}

static void load_through_swatch(const struct image_code *code, struct lookup lookup,
                                enum footprint_form form, struct footprint *footprint)
{
    struct builder *b = code->b;
    struct footprint elsewhere = *footprint;
    struct square_place place = {lookup.axes[0].index[0], lookup.axes[1].index[0]};
    struct texel_swatch swatch =
        find_swatch(code, lookup.level, place, footprint->texels.count, lanes_at_edge(b, &lookup));
    struct jit_if branch = if_swatch_fits(code, &swatch);
    load_from_swatch(code, lookup.level, &swatch, &footprint->texels);
    finish_inside(code, lookup.point, form, footprint);
    if (code->only_swatches)
        return;

    jit_value *members[MAX_MERGED_VALUES];
    struct merge merge = merge_begin(b, list_members(code, footprint, members), members);
    jit_else(b, &branch);
    *footprint = elsewhere;
    load_lane_by_lane(code, lookup, form, footprint);
    merge_end_if(b, &merge, &branch);
}

static void load_linear(const struct image_code *code, struct lookup lookup,
                        enum footprint_form form, struct footprint *footprint)
{
    if (code->b->effort == EFFORT_QUICK)
        load_anywhere(code, lookup, form, footprint);
    else if (can_use_swatch(code))
        load_through_swatch(code, lookup, form, footprint);
    else
        load_lane_by_lane(code, lookup, form, footprint);
}

#define AXIS_MEMBER(member, axis) \
    (offsetof(struct footprint_location, member) + (axis) * sizeof(uint32_t[LANES]))

static struct lookup start_lookup(const struct image_code *code, const struct sample_point *point,
                                  const struct level *level, struct linear_lanes linear)
{
    struct builder *b = code->b;
    struct lookup lookup = {point, level, MIN(image_axis_count(code->op.dim), 2)};
    jit_type lanes = jit_lanes_type(b->i32);
    for (uint32_t i = 0; i < lookup.axis_count; i++) {
        if (point->location) {
            lookup.axes[i].index[0] = jit_load(b, lanes, point->location, AXIS_MEMBER(indices, i));
            lookup.axes[i].fraction =
                jit_load(b, lanes, point->location, AXIS_MEMBER(fractions, i));
        } else {
            lookup.axes[i] = split_coordinate(code, i, point->coords[i], level, linear);
        }
    }
    return lookup;
}

bool can_locate_early(const struct image_code *code, struct linear_lanes linear)
{
    return code->b->effort == EFFORT_FULL && linear.any && !code->view.blocked && !is_paged(code) &&
           code->op.dim != IMAGE_3D;
}

void locate_footprint(const struct image_code *code, jit_value location,
                      const struct sample_point *point, const struct level *level,
                      struct linear_lanes linear)
{
    struct builder *b = code->b;
    struct lookup lookup = start_lookup(code, point, level, linear);
    struct square_place place = {lookup.axes[0].index[0], lookup.axes[1].index[0],
                                 slice_of(b, point->layer, point->face)};
    jit_store(b, offsets_in_level(code, level, place), location,
              offsetof(struct footprint_location, offsets));
    for (uint32_t i = 0; i < lookup.axis_count; i++) {
        jit_store(b, jit_broadcast(b, lookup.axes[i].index[0]), location, AXIS_MEMBER(indices, i));
        jit_store(b, jit_broadcast(b, lookup.axes[i].fraction), location,
                  AXIS_MEMBER(fractions, i));
    }
}

struct footprint load_footprint(const struct image_code *code, const struct sample_point *point,
                                const struct level *level, struct linear_lanes linear,
                                enum footprint_form form)
{
    struct lookup lookup = start_lookup(code, point, level, linear);
    struct footprint footprint = {.texels.count = linear.any ? 2 * lookup.axis_count : 1};
    if (linear.any) {
        weigh_texels(code->b, lookup.axes,
                     form == FOOTPRINT_HALVES ? HALF_WEIGHT_BITS : TEXEL_WEIGHT_BITS,
                     footprint.weights);
        load_linear(code, lookup, form, &footprint);
    } else {
        jit_value offsets[4];
        find_offsets(code, &lookup, offsets, &footprint);
        struct texel_place place = {offsets[0], NULL, level, lookup.axes[0].index[0],
                                    lookup.axes[1].index[0]};
        load_texel(code, place, footprint.texels.words[0]);
    }
    return footprint;
}
