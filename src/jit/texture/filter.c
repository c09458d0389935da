/* "Texel Filtering": within a slice, then across slices, levels and anisotropic probes. */
#include "jit/texel/halves.h"
#include "jit/texture/footprint_plan.h"
#include "jit/texture/merge.h"
#include "jit/texture/sampling.h"

static jit_value border_value(const struct image_code *code, uint32_t channel)
{
    struct builder *b = code->b;
    if (code->op.asks_residency)
        return jit_float(code->b, 0);
    size_t offset = offsetof(struct sampler, border) + channel * sizeof(uint32_t);
    jit_type type = format_is_integer(&code->format) ? b->i32 : b->f32;
    jit_value value = jit_load_constant(b, type, code->operands[IMAGE_SAMPLER], offset);
    enum numeric_format numeric = code->format.numeric;
    if (numeric != NUMERIC_UNORM && numeric != NUMERIC_SNORM && numeric != NUMERIC_SRGB)
        return value;
    return jit_clamp(b, value, jit_float(b, numeric == NUMERIC_SNORM ? -1 : 0), jit_float(b, 1));
}

static jit_value compare_depth(const struct image_code *code, jit_value depth)
{
    struct builder *b = code->b;
    jit_value reference = float_operand(code, IMAGE_DREF);
    if (code->format.numeric == NUMERIC_UNORM)
        reference = jit_clamp(b, reference, jit_float(b, 0), jit_float(b, 1));
    static jit_value (*const comparisons[])(struct builder *, jit_value, jit_value) = {
        [VK_COMPARE_OP_LESS] = jit_lt,          [VK_COMPARE_OP_EQUAL] = jit_eq,
        [VK_COMPARE_OP_LESS_OR_EQUAL] = jit_le, [VK_COMPARE_OP_GREATER] = jit_gt,
        [VK_COMPARE_OP_NOT_EQUAL] = jit_ne,     [VK_COMPARE_OP_GREATER_OR_EQUAL] = jit_ge,
    };
    VkCompareOp op = code->sampler.compare_op;
    if (op == VK_COMPARE_OP_NEVER || op == VK_COMPARE_OP_ALWAYS)
        return jit_broadcast(b, jit_float(b, op == VK_COMPARE_OP_ALWAYS));
    return jit_select(b, comparisons[op](b, reference, depth), jit_float(b, 1), jit_float(b, 0));
}

void unpack_footprint(const struct image_code *code, const struct footprint *footprint,
                      jit_value values[4][4])
{
    for (uint32_t i = 0; i < footprint->texels.count; i++) {
        emit_unpack(code->b, &code->format, footprint->texels.words[i], values[i]);
        jit_value is_border = footprint->is_border[i];
        for (uint32_t c = 0; is_border && c < 4; c++) {
            if (code->format.channels[c].bits)
                values[i][c] = jit_select(code->b, is_border, border_value(code, c), values[i][c]);
        }
        if (code->operands[IMAGE_DREF] && !format_is_integer(&code->format))
            values[i][0] = compare_depth(code, values[i][0]);
    }
}

/* Sets `total` to what adding terms starts from. */
static void start_total(const struct image_code *code, jit_value total[4])
{
    float identity = -0.0f;
    if (code->sampler.reduction == VK_SAMPLER_REDUCTION_MODE_MIN)
        identity = __builtin_inff();
    if (code->sampler.reduction == VK_SAMPLER_REDUCTION_MODE_MAX)
        identity = -__builtin_inff();
    for (uint32_t c = 0; c < 4; c++)
        total[c] = jit_broadcast(code->b, jit_float(code->b, identity));
}

/* A term without weight has no say, even if it is infinite or a NaN. Absent channels are copied. */
static void add_term(const struct image_code *code, jit_value total[4], const jit_value term[4],
                     jit_value weight)
{
    struct builder *b = code->b;
    VkSamplerReductionMode mode = code->sampler.reduction;
    bool is_float =
        code->format.numeric == NUMERIC_SFLOAT || code->format.numeric == NUMERIC_UFLOAT;
    bool weight_suffices = mode == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE &&
                           (!is_float || code->operands[IMAGE_DREF]);
    jit_value counts = jit_ne(b, weight, jit_float(b, 0));
    for (uint32_t c = 0; c < 4; c++) {
        if (!code->format.channels[c].bits) {
            total[c] = term[c];
            continue;
        }
        jit_value next = mode == VK_SAMPLER_REDUCTION_MODE_MIN ? jit_min(b, term[c], total[c])
                         : mode == VK_SAMPLER_REDUCTION_MODE_MAX
                             ? jit_max(b, term[c], total[c])
                             : jit_mad(b, term[c], weight, total[c]);
        total[c] = weight_suffices ? next : jit_select(b, counts, next, total[c]);
    }
}

static void filter_floats(const struct image_code *code, const struct footprint *footprint,
                          jit_value total[4])
{
    struct builder *b = code->b;
    jit_value values[4][4];
    unpack_footprint(code, footprint, values);
    if (footprint->texels.count == 1) {
        memcpy(total, values[0], sizeof(values[0]));
        return;
    }
    start_total(code, total);
    for (uint32_t i = 0; i < footprint->texels.count; i++) {
        jit_value weight = jit_int_to_float(b, footprint->weights[i], b->f32);
        weight = jit_mul(b, weight, jit_float(b, 1.0f / (1 << TEXEL_WEIGHT_BITS)));
        add_term(code, total, values[i], weight);
    }
}

static bool filters_bytes(const struct image_code *code)
{
    const struct format_info *format = &code->format;
    bool is_bytes = format->numeric == NUMERIC_UNORM || format->numeric == NUMERIC_SRGB;
    for (uint32_t c = 0; c < 4; c++)
        is_bytes &= format->channels[c].bits == 0 || format->channels[c].bits == 8;
    return is_bytes && (code->sampler.min_linear || code->sampler.mag_linear) &&
           !has_border(code) && !code->operands[IMAGE_DREF] &&
           code->sampler.reduction == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
}

static bool is_srgb_channel(const struct image_code *code, uint32_t channel)
{
    return format_channel_numeric(&code->format, channel) == NUMERIC_SRGB;
}

/* What a sum of filter_bytes has to be multiplied by. */
static float byte_sum_unit(const struct image_code *code, uint32_t channel)
{
    uint32_t white = is_srgb_channel(code, channel) ? FIXED_LINEAR_ONE : UINT8_MAX;
    return 1.0f / (float)(white << HALF_WEIGHT_BITS);
}

static jit_value linear_halves(const struct image_code *code, jit_value halves, uint32_t channel)
{
    struct builder *b = code->b;
    uint32_t shift = code->format.channels[channel].shift % 16;
    if (!is_srgb_channel(code, channel))
        return jit_bit_field(b, halves, shift, 8);
    return srgb_halves_to_linear(b, shift ? jit_and(b, halves, jit_int(b, 0xff00))
                                          : jit_shl(b, halves, jit_int(b, 8)));
}

/* One multiply-add weighs a channel of both texels of a row. */
static void filter_bytes(const struct image_code *code, const struct footprint *footprint,
                         jit_value total[4])
{
    struct builder *b = code->b;
    for (uint32_t c = 0; c < 4; c++) {
        struct format_channel channel = code->format.channels[c];
        total[c] = jit_broadcast(b, jit_float(b, c == 3));
        if (!channel.bits)
            continue;
        jit_value sum = jit_int(b, 0);
        for (uint32_t i = 0; i < footprint->texels.count; i += 2) {
            jit_value halves = footprint->texels.words[i + channel.shift / 16][0];
            jit_value weights = pair_halves(b, footprint->weights[i], footprint->weights[i + 1], 0);
            sum = jit_add(b, sum, dot_halves(b, linear_halves(code, halves, c), weights));
        }
        total[c] = jit_int_to_float(b, sum, b->f32);
    }
}

/* What filter_bytes gives when one texel has all the weight. */
static void weigh_one_texel(const struct image_code *code, jit_value word, jit_value total[4])
{
    struct builder *b = code->b;
    jit_value halves = jit_bitcast(b, word, jit_vector_type(b->i16, 2 * LANES));
    for (uint32_t c = 0; c < 4; c++) {
        struct format_channel channel = code->format.channels[c];
        total[c] = jit_broadcast(b, jit_float(b, c == 3));
        if (!channel.bits)
            continue;
        jit_value linear = jit_bitcast(b, linear_halves(code, halves, c), jit_lanes_type(b->i32));
        linear = jit_bit_field(b, linear, channel.shift & 16, 16);
        total[c] = jit_int_to_float(b, jit_shl(b, linear, jit_int(b, HALF_WEIGHT_BITS)), b->f32);
    }
}

/* What one turn of a loop over levels or probes filters. */
struct visit {
    struct sample_point point;
    struct level level;
    struct linear_lanes linear;
};

static void filter_slice(const struct image_code *code, const struct visit *visit,
                         jit_value total[4])
{
    bool in_bytes = filters_bytes(code);
    struct footprint footprint = load_footprint(code, &visit->point, &visit->level, visit->linear,
                                                in_bytes ? FOOTPRINT_HALVES : FOOTPRINT_TEXELS);
    if (in_bytes && !visit->linear.any)
        weigh_one_texel(code, footprint.texels.words[0][0], total);
    else if (in_bytes)
        filter_bytes(code, &footprint, total);
    else
        filter_floats(code, &footprint, total);
}

/* A loop that adds terms to a total. Loops keep the code, and so the time to compile it, small. */
struct term_loop {
    struct jit_loop loop;
    jit_value totals[4], state_variable;
    jit_value state; /* a scalar that says what this turn is to do */
    bool replaces;   /* each lane has only one term with weight, which is taken bit for bit */
};

static struct term_loop begin_terms(const struct image_code *code, jit_value first_state)
{
    struct builder *b = code->b;
    struct term_loop terms = {.state_variable = jit_variable_from(b, first_state)};
    start_total(code, terms.totals);
    for (uint32_t c = 0; c < 4; c++)
        terms.totals[c] = jit_variable_from(b, terms.totals[c]);
    terms.loop = jit_loop(b);
    terms.state = jit_read(b, terms.state_variable);
    return terms;
}

/* Adds `values`, goes round again unless `next_state` is zero, and leaves the total in `values`. */
static void end_terms(const struct image_code *code, const struct term_loop *terms,
                      jit_value values[4], jit_value weight, jit_value next_state)
{
    struct builder *b = code->b;
    jit_value total[4];
    for (uint32_t c = 0; c < 4; c++) {
        total[c] = jit_read(b, terms->totals[c]);
        if (terms->replaces) {
            total[c] = jit_select(b, jit_ne(b, weight, jit_float(b, 0)),
                                  jit_bitcast(b, values[c], b->f32), total[c]);
        }
    }
    if (!terms->replaces)
        add_term(code, total, values, weight);
    for (uint32_t c = 0; c < 4; c++)
        jit_write(b, terms->totals[c], total[c]);
    jit_write(b, terms->state_variable, next_state);
    jit_break_if(b, &terms->loop, jit_eq(b, next_state, jit_int(b, 0)));
    jit_end_loop(b, &terms->loop);
    memcpy(values, total, sizeof(total));
}

/* The next turn's number if an active lane `needs_more`, else zero. */
static jit_value next_turn(const struct image_code *code, jit_value turn, jit_value needs_more)
{
    struct builder *b = code->b;
    return jit_select(b, jit_any(b, jit_and(b, code->mask, needs_more)),
                      jit_add(b, turn, jit_int(b, 1)), jit_int(b, 0));
}

static void filter_level(const struct image_code *code, const struct visit *visit,
                         jit_value values[4])
{
    struct builder *b = code->b;
    if (code->op.dim != IMAGE_3D) {
        filter_slice(code, visit, values);
        return;
    }

    struct axis_texels depth =
        find_axis_texels(code, 2, visit->point.coords[2], &visit->level, visit->linear);
    struct visit in_slice = *visit;
    struct sample_point *point = &in_slice.point;
    point->layer = depth.index[0];
    point->is_border = depth.is_border[0];
    if (!visit->linear.any) {
        filter_slice(code, &in_slice, values);
        return;
    }

    struct term_loop terms = begin_terms(code, jit_int(b, 0));
    jit_value is_first = jit_eq(b, terms.state, jit_int(b, 0));
    point->layer = jit_select(b, is_first, depth.index[0], depth.index[1]);
    if (point->is_border)
        point->is_border = jit_select(b, is_first, depth.is_border[0], depth.is_border[1]);
    filter_slice(code, &in_slice, values);

    jit_value fraction = jit_int_to_float(b, depth.fraction, b->f32);
    fraction = jit_mul(b, fraction, jit_float(b, 1.0f / SUBTEXELS));
    jit_value weight = jit_select(b, is_first, jit_sub(b, jit_float(b, 1), fraction), fraction);
    jit_value needs_second = jit_and(b, is_first, jit_ne(b, depth.fraction, jit_int(b, 0)));
    end_terms(code, &terms, values, weight, next_turn(code, terms.state, needs_second));
}

static struct linear_lanes choose_filters(const struct image_code *code, jit_value is_minified)
{
    union sampler_key sampler = code->sampler;
    if (format_is_integer(&code->format))
        return (struct linear_lanes){.any = false};
    if (sampler.min_linear == sampler.mag_linear)
        return (struct linear_lanes){.any = sampler.min_linear};
    return (struct linear_lanes){true,
                                 sampler.min_linear ? is_minified : jit_not(code->b, is_minified)};
}

/* Filters the plan's next footprint. */
static void filter_planned(const struct image_code *code, struct visit visit,
                           struct plan_cursor cursor, jit_value values[4])
{
    struct builder *b = code->b;
    jit_value footprint = plan_next_footprint(b, cursor);
    if (can_locate_early(code, visit.linear))
        visit.point.location = footprint;
    for (uint32_t axis = 0; !visit.point.location && axis < image_axis_count(code->op.dim); axis++)
        visit.point.coords[axis] =
            jit_load(b, jit_lanes_type(b->f32), footprint, axis * sizeof(float[LANES]));
    filter_level(code, &visit, values);
}

/* "Texel Anisotropic Filtering": probes of equal weight along the footprint's longer axis. */
static void filter_probes(const struct image_code *code, struct visit visit,
                          struct plan_cursor cursor, jit_value values[4])
{
    struct builder *b = code->b;
    jit_value level = plan_level(b, cursor, &visit.level);
    jit_value turns = jit_load(b, b->i32, level, offsetof(struct planned_level, footprint_count));
    struct term_loop terms = begin_terms(code, jit_int(b, 0));
    filter_planned(code, visit, cursor, values);

    jit_value count =
        jit_load(b, jit_lanes_type(b->f32), level, offsetof(struct planned_level, probe_counts));
    jit_value number = jit_add(b, terms.state, jit_int(b, 1));
    jit_value has_probe = jit_le(b, jit_int_to_float(b, jit_broadcast(b, number), b->f32), count);
    end_terms(code, &terms, values, jit_select(b, has_probe, jit_float(b, 1), jit_float(b, 0)),
              jit_select(b, jit_eq(b, number, turns), jit_int(b, 0), number));

    bool is_sum = code->sampler.reduction == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
    for (uint32_t c = 0; is_sum && c < 4; c++) {
        if (code->format.channels[c].bits)
            values[c] = jit_div(b, values[c], count);
    }
}

/*
 * All lanes visit each level that any of them needs, which is mostly one or two. So a level's size
 * and place are always scalars.
 */
static void filter_levels(const struct image_code *code, struct visit visit,
                          struct plan_cursor cursor, jit_value values[4])
{
    struct builder *b = code->b;
    struct term_loop terms = begin_terms(
        code, jit_load(b, b->i32, cursor.plan, offsetof(struct footprint_plan, level_bits)));
    terms.replaces = !blends_levels(code);
    visit.level = load_lowest_level(code, terms.state);
    (takes_probes(code) ? filter_probes : filter_planned)(code, visit, cursor, values);
    jit_value weight = jit_load(b, jit_lanes_type(b->f32), plan_level(b, cursor, &visit.level),
                                offsetof(struct planned_level, weights));
    end_terms(code, &terms, values, weight,
              jit_and(b, terms.state, jit_sub(b, terms.state, jit_int(b, 1))));
}

static bool needs_plan(const struct image_code *code)
{
    return code->view.mipmapped || takes_probes(code);
}

static void filter_all(const struct image_code *code, const struct sample_point *point,
                       struct linear_lanes linear, jit_value values[4])
{
    struct visit visit = {*point, load_level(code, NULL), linear};
    if (needs_plan(code))
        (code->view.mipmapped ? filter_levels : filter_probes)(code, visit,
                                                               plan_cursor_create(code), values);
    else
        filter_level(code, &visit, values);

    for (uint32_t c = 0; filters_bytes(code) && c < 4; c++) {
        if (code->format.channels[c].bits)
            values[c] = jit_mul(code->b, values[c], jit_float(code->b, byte_sum_unit(code, c)));
    }
}

/* Passes over the screen often read an attachment pixel for pixel, through a linear sampler. */
static bool may_be_at_texel_centres(const struct image_code *code)
{
    return code->b->effort == EFFORT_FULL && code->view.blocked && code->op.dim == IMAGE_2D &&
           code->sampler.min_linear && code->sampler.mag_linear &&
           !format_is_integer(&code->format) && !needs_plan(code) && !code->operands[IMAGE_DREF];
}

void filter_plane(const struct image_code *code, const struct sample_point *point,
                  const struct level_choice *levels, jit_value values[4])
{
    struct builder *b = code->b;
    struct linear_lanes linear = choose_filters(code, levels->is_minified);
    if (needs_plan(code))
        write_plan(code, point, levels, linear);
    if (!may_be_at_texel_centres(code)) {
        filter_all(code, point, linear, values);
        return;
    }

    struct jit_if branch = jit_if(b, is_at_texel_centres(code, point));
    filter_all(code, point, (struct linear_lanes){.any = false}, values);
    struct merge merge =
        merge_begin(b, 4, (jit_value *[]){values, values + 1, values + 2, values + 3});
    jit_else(b, &branch);
    filter_all(code, point, linear, values);
    merge_end_if(b, &merge, &branch);
}

void filter_shared_plan(const struct image_code *code, const struct sample_point *point,
                        jit_value values[4])
{
    filter_all(code, point, (struct linear_lanes){.any = true}, values);
}
