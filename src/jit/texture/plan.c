/* Writes down the footprints of a sample's levels and probes: see footprint_plan.h. */
#include "jit/texture/image_key.h"
#include "jit/texture/merge.h"
#include "jit/texture/sampling.h"

/* A bilinear probe reaches two texels. With this many of a level to each, none is passed over. */
#define TEXELS_PER_PROBE 1.5f

struct plan_cursor plan_cursor_create(const struct image_code *code)
{
    struct builder *b = code->b;
    jit_value plan = jit_offset_by(b, code->thread, offsetof(struct shader_thread, plan));
    return (struct plan_cursor){
        plan,
        jit_variable_from(b, jit_offset_by(b, plan, offsetof(struct footprint_plan, footprints)))};
}

jit_value plan_next_footprint(struct builder *b, struct plan_cursor cursor)
{
    jit_value footprint = jit_read(b, cursor.footprint);
    jit_write(b, cursor.footprint, jit_offset_by(b, footprint, sizeof(union planned_footprint)));
    return footprint;
}

jit_value plan_level(struct builder *b, struct plan_cursor cursor, const struct level *level)
{
    return jit_offset(b, jit_offset_by(b, cursor.plan, offsetof(struct footprint_plan, levels)),
                      jit_mul(b, level->index, jit_int(b, sizeof(struct planned_level))));
}

struct level load_lowest_level(const struct image_code *code, jit_value level_bits)
{
    struct builder *b = code->b;
    return load_level(
        code, jit_and(b, jit_trailing_zeros(b, level_bits), jit_int(b, LEVEL_TABLE_LENGTH - 1)));
}

/* A coarser level needs fewer, since the footprint is shorter in its texels. */
static jit_value probes_in_level(struct builder *b, const struct level_choice *levels,
                                 jit_value level)
{
    jit_value per_texel = jit_sub(b, jit_int(b, float_to_bits(1 / TEXELS_PER_PROBE)),
                                  jit_shl(b, level, jit_int(b, FLOAT_MANTISSA_BITS)));
    jit_value count =
        jit_ceil(b, jit_mul(b, levels->probe_texels, jit_bitcast(b, per_texel, b->f32)));
    count = jit_spread_over_quads(b, jit_clamp(b, count, jit_float(b, 1), levels->probe_count));
    if (!levels->needed_levels)
        return count;
    jit_value weight = jit_spread_over_quads(b, level_weight(b, levels, level));
    return jit_select(b, jit_ne(b, weight, jit_float(b, 0)), count, jit_float(b, 1));
}

/* Probe n of `count`, from 1 on, is at first + n * step. */
struct probe_line {
    jit_value count, first[3], step[3];
};

/*
 * Most pixels need one probe. The CPU predicts the branch on that, and so starts on the texels
 * without waiting for the roots and quotients that the count comes from.
 */
static struct probe_line place_probes(const struct image_code *code,
                                      const struct sample_point *point,
                                      const struct level_choice *levels, jit_value level)
{
    struct builder *b = code->b;
    uint32_t axis_count = image_axis_count(code->op.dim);
    jit_value one = jit_float(b, 1), zero = jit_broadcast(b, jit_float(b, 0));
    struct probe_line line = {probes_in_level(b, levels, level)};
    jit_value is_line = jit_gt(b, line.count, one);
    jit_value *members[7] = {&line.count};

    struct jit_if branch = jit_if(b, jit_any(b, jit_and(b, code->mask, is_line)));
    /* Each probe is in the middle of its share of the span. */
    jit_value spacing = jit_div(b, one, line.count), back = jit_float(b, -0.5f);
    jit_value start = jit_mad(b, spacing, back, back);
    for (uint32_t axis = 0; axis < axis_count; axis++) {
        jit_value span =
            jit_select(b, is_line, jit_spread_over_quads(b, levels->probe_span[axis]), zero);
        line.first[axis] = jit_mad(b, span, start, point->coords[axis]);
        line.step[axis] = jit_mul(b, span, spacing);
        members[1 + 2 * axis] = &line.first[axis];
        members[2 + 2 * axis] = &line.step[axis];
    }
    struct merge merge = merge_begin(b, 1 + 2 * axis_count, members);
    jit_else(b, &branch);
    line = (struct probe_line){one, .step = {zero, zero, zero}};
    memcpy(line.first, point->coords, sizeof(line.first));
    merge_end_if(b, &merge, &branch);
    return line;
}

struct planner {
    const struct image_code *code;
    const struct level_choice *levels;
    struct linear_lanes linear;
    struct plan_cursor cursor;
};

static void add_footprint(const struct planner *planner, const struct sample_point *point,
                          const struct level *level)
{
    const struct image_code *code = planner->code;
    struct builder *b = code->b;
    jit_value footprint = plan_next_footprint(b, planner->cursor);
    if (can_locate_early(code, planner->linear)) {
        locate_footprint(code, footprint, point, level, planner->linear);
        return;
    }
    for (uint32_t axis = 0; axis < image_axis_count(code->op.dim); axis++)
        jit_store(b, jit_broadcast(b, point->coords[axis]), footprint, axis * sizeof(float[LANES]));
}

static void add_probes(const struct planner *planner, const struct sample_point *point,
                       const struct level *level)
{
    const struct image_code *code = planner->code;
    struct builder *b = code->b;
    struct probe_line line = place_probes(code, point, planner->levels, level->index);
    jit_value record = plan_level(b, planner->cursor, level);
    jit_store(b, line.count, record, offsetof(struct planned_level, probe_counts));

    struct jit_loop loop =
        jit_for(b, jit_int(b, 1), jit_int(b, MAX_SAMPLER_ANISOTROPY + 1), jit_int(b, 1));
    jit_value number = jit_int_to_float(b, jit_broadcast(b, loop.index), b->f32);
    struct sample_point probe = *point;
    for (uint32_t axis = 0; axis < image_axis_count(code->op.dim); axis++)
        probe.coords[axis] =
            jit_mad(b, line.step[axis], jit_min(b, number, line.count), line.first[axis]);
    add_footprint(planner, &probe, level);
    jit_store(b, loop.index, record, offsetof(struct planned_level, footprint_count));
    jit_break_if(b, &loop,
                 jit_not(b, jit_any(b, jit_and(b, code->mask, jit_lt(b, number, line.count)))));
    jit_end_loop(b, &loop);
}

static void add_levels(const struct planner *planner, const struct sample_point *point)
{
    const struct image_code *code = planner->code;
    struct builder *b = code->b;
    jit_value needed =
        jit_and(b, planner->levels->needed_levels, jit_int(b, low_bits(LEVEL_TABLE_LENGTH)));
    jit_store(b, needed, planner->cursor.plan, offsetof(struct footprint_plan, level_bits));

    jit_value left = jit_variable_from(b, needed);
    struct jit_loop loop = jit_loop(b);
    jit_value bits = jit_read(b, left), rest = jit_and(b, bits, jit_sub(b, bits, jit_int(b, 1)));
    struct level level = load_lowest_level(code, bits);
    (takes_probes(code) ? add_probes : add_footprint)(planner, point, &level);
    jit_store(b, jit_spread_over_quads(b, level_weight(b, planner->levels, level.index)),
              plan_level(b, planner->cursor, &level), offsetof(struct planned_level, weights));
    jit_write(b, left, rest);
    jit_break_if(b, &loop, jit_eq(b, rest, jit_int(b, 0)));
    jit_end_loop(b, &loop);
}

void write_plan(const struct image_code *code, const struct sample_point *point,
                const struct level_choice *levels, struct linear_lanes linear)
{
    struct planner planner = {code, levels, linear, plan_cursor_create(code)};
    jit_store(code->b, jit_int64(code->b, 0), planner.cursor.plan,
              offsetof(struct footprint_plan, scalar_inputs));
    if (code->view.mipmapped) {
        add_levels(&planner, point);
    } else {
        struct level level = load_level(code, NULL);
        add_probes(&planner, point, &level);
    }
}

#define PLAIN_OPERANDS (1U << IMAGE_TEXTURE | 1U << IMAGE_SAMPLER | 3U << IMAGE_COORD)

bool can_share_plan(const struct image_code *code)
{
    uint64_t others = code->op.operands ^ PLAIN_OPERANDS;
    bool is_linear =
        code->sampler.min_linear && code->sampler.mag_linear && !format_is_integer(&code->format);
    return code->op.shares_point && code->op.dim == IMAGE_2D && code->view.mipmapped &&
           (!others || others == 1U << IMAGE_BIAS || others == 1U << IMAGE_LOD) &&
           !code->view.has_min_lod && !code->view.is_large &&
           can_locate_early(code, (struct linear_lanes){is_linear});
}

struct plan_inputs {
    jit_value scalars[PLAN_SCALAR_INPUTS];
    jit_value vectors[PLAN_VECTOR_INPUTS]; /* the last may be NULL */
};

static struct plan_inputs gather_inputs(const struct image_code *code)
{
    struct builder *b = code->b;
    const jit_value *operands = code->operands;
    /* What the code is specialised for. The texel's size is never zero. */
    uint64_t kind =
        (uint64_t)code->sampler.bits << 32 | code->op.operands << 8 | code->format.texel_bytes;
    _Static_assert(IMAGE_OPERAND_COUNT <= 24, "the operands fit between the other two");
    jit_value mask = jit_uresize(b, jit_mask_to_bits(b, code->mask), b->i64);
    jit_value max_lod = jit_uresize(b, TEXTURE_MEMBER(code, i32, max_lod), b->i64);
    jit_type lanes = jit_lanes_type(b->i32);
    return (struct plan_inputs){
        {jit_int64(b, kind), jit_or(b, mask, jit_shl(b, max_lod, jit_int(b, 32))),
         /* Each of these is two floats. */
         SAMPLER_MEMBER(code, i64, lod_bias), SAMPLER_MEMBER(code, i64, max_lod)},
        {operands[IMAGE_COORD], operands[IMAGE_COORD + 1],
         LOAD_MEMBER(b, lanes, operands[IMAGE_TEXTURE], texture, planes[0].row_pitches),
         LOAD_MEMBER(b, lanes, operands[IMAGE_TEXTURE], texture, planes[0].last_texels[0]),
         LOAD_MEMBER(b, lanes, operands[IMAGE_TEXTURE], texture, planes[0].last_texels[1]),
         operands[IMAGE_BIAS] ? operands[IMAGE_BIAS] : operands[IMAGE_LOD]},
    };
}

_Static_assert(offsetof(struct sampler, max_anisotropy) ==
                   offsetof(struct sampler, lod_bias) + 3 * sizeof(float),
               "a sampler's four floats are side by side");

#define SCALAR_INPUT(i) (offsetof(struct footprint_plan, scalar_inputs) + (i) * sizeof(uint64_t))
#define VECTOR_INPUT(i) \
    (offsetof(struct footprint_plan, vector_inputs) + (i) * sizeof(uint32_t[LANES]))

static jit_value inputs_differ(struct builder *b, jit_value plan, const struct plan_inputs *inputs)
{
    jit_value scalars = jit_int64(b, 0), vectors = jit_zero(jit_lanes_type(b->i32));
    for (uint32_t i = 0; i < PLAN_SCALAR_INPUTS; i++)
        scalars = jit_or(
            b, scalars, jit_xor(b, inputs->scalars[i], jit_load(b, b->i64, plan, SCALAR_INPUT(i))));
    for (uint32_t i = 0; i < PLAN_VECTOR_INPUTS && inputs->vectors[i]; i++)
        vectors = jit_or(b, vectors,
                         jit_xor(b, inputs->vectors[i],
                                 jit_load(b, LLVMTypeOf(vectors), plan, VECTOR_INPUT(i))));
    return jit_or(b, jit_ne(b, scalars, jit_int64(b, 0)),
                  jit_any(b, jit_ne(b, vectors, jit_int(b, 0))));
}

void share_plan(const struct image_code *code, const struct sample_point *point)
{
    struct builder *b = code->b;
    jit_value plan = plan_cursor_create(code).plan;
    struct plan_inputs inputs = gather_inputs(code);
    struct jit_if branch = jit_if(b, inputs_differ(b, plan, &inputs));
    struct level_choice levels = choose_levels(code, point);
    write_plan(code, point, &levels, (struct linear_lanes){.any = true});
    for (uint32_t i = 0; i < PLAN_SCALAR_INPUTS; i++)
        jit_store(b, inputs.scalars[i], plan, SCALAR_INPUT(i));
    for (uint32_t i = 0; i < PLAN_VECTOR_INPUTS && inputs.vectors[i]; i++)
        jit_store(b, inputs.vectors[i], plan, VECTOR_INPUT(i));
    jit_end_if(b, &branch);
}
