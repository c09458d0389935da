/* The fragment function: the loop over a quad list, and the order of the fragment operations. */
#include "jit/shader/shader.h"
#include "jit/stage/attachment.h"
#include "jit/stage/color_output.h"
#include "jit/stage/depth_stencil.h"
#include "jit/stage/interpolate.h"

#define MAX_UNROLLED_SAMPLES 4
/* In a longer shader the savings of a second copy are lost among its own work. */
#define MAX_COPIED_INSTRUCTIONS 400
/* Finding the winners of a tile costs about a tenth of this many instructions. */
#define MIN_HELD_INSTRUCTIONS 250
#define INSTRUCTIONS_PER_SAMPLE 100

enum test_order {
    TESTS_EARLY,
    TESTS_EARLY_WRITE_LATE, /* the shader may still uncover samples, or read the old depth */
    TESTS_LATE,
};

struct fragment_stage {
    struct group group;
    const struct ir_shader *shader; /* NULL if there is none, or nothing comes of it */
    const struct image_profile *profile;
    enum test_order order;
    struct fragment_inputs inputs;
    struct depth_stencil_inputs tests;
    jit_value outputs[IO_SLOT_COUNT];
    jit_value live;                        /* a variable: the lanes that are not helpers */
    jit_value samples_passed, invocations; /* variables; the second is NULL without a shader */
    struct jit_if any_left;                /* around all that is done only for covered samples */
    uint32_t frame_bytes;
    bool copies_code; /* for runs; without that, their blocks are taken for loose quads */
    bool finds_winners;
    jit_value skips_tests; /* a scalar, or NULL for never */
};

/* Planning */

static bool writes_output(const struct ir_shader *shader, enum io_slot slot)
{
    return io_set_has(&shader->usage.outputs_written, slot);
}

static bool may_uncover(const struct ir_shader *shader, const struct fragment_key *key)
{
    return shader->usage.demotes || writes_output(shader, IO_SAMPLE_MASK) || key->alpha_to_coverage;
}

static bool feeds_tests(const struct ir_shader *shader, const struct fragment_key *key)
{
    return (key->depth_format && writes_output(shader, IO_FRAG_DEPTH)) ||
           (key->stencil_test && writes_output(shader, IO_STENCIL_REFERENCE));
}

static bool has_effect(const struct ir_shader *shader, const struct fragment_key *key)
{
    bool writes_color = false;
    for (uint32_t i = 0; i < MAX_COLOR_ATTACHMENTS; i++)
        writes_color |= key->colors[i].format != 0;
    return writes_color || shader->usage.writes_memory || may_uncover(shader, key) ||
           feeds_tests(shader, key);
}

/* Unless the shader asks for early tests, they come early only where nothing can tell. */
static enum test_order choose_order(const struct ir_shader *shader, const struct fragment_key *key)
{
    if (!shader || shader->modes.early_fragment_tests)
        return TESTS_EARLY;
    if (shader->usage.writes_memory || feeds_tests(shader, key))
        return TESTS_LATE;
    if (!may_uncover(shader, key) && !key->depth_stencil_feedback)
        return TESTS_EARLY;
    return fragment_key_writes_stencil(key) ? TESTS_LATE : TESTS_EARLY_WRITE_LATE;
}

/* Whether it makes no difference when the shader runs, or if it does for a hidden fragment. */
static bool shading_can_wait(const struct ir_shader *shader, const struct fragment_key *key)
{
    return key->samples == 1 && key->stipple == STIPPLE_NONE && !key->depth_stencil_feedback &&
           !shader->usage.writes_memory && !shader->usage.sees_coverage &&
           !shader->modes.post_depth_coverage && !may_uncover(shader, key) &&
           !feeds_tests(shader, key);
}

uint32_t fragment_replaced_channels(const struct linked_shaders *link,
                                    const struct fragment_key *key)
{
    const struct ir_shader *shader = link->shaders[STAGE_FRAGMENT];
    if (!shader || !key->depth_write || !shading_can_wait(shader, key) ||
        shader->instr_count + INSTRUCTIONS_PER_SAMPLE * shader->usage.sample_count <
            MIN_HELD_INSTRUCTIONS)
        return 0;
    uint32_t channels = 0;
    for (uint32_t i = 0; i < MAX_COLOR_ATTACHMENTS; i++) {
        const struct color_key *color = &key->colors[i];
        if (color->format && (color->blends || color->logic_op != VK_LOGIC_OP_COPY))
            return 0;
        channels |= (uint32_t)(color->format ? color->write_mask : 0) << 4 * i;
    }
    return channels;
}

/* The shader */

static jit_value load_system(void *context, enum ir_system_value value, uint32_t component)
{
    const struct fragment_stage *stage = context;
    return fragment_system_value(&stage->inputs, value, component);
}

static jit_value interpolate(void *context, enum io_slot slot, enum ir_sample_point at,
                             const jit_value operands[2])
{
    const struct fragment_stage *stage = context;
    return interpolate_input(&stage->inputs, slot, at, operands);
}

static jit_value load_input(void *context, enum io_slot slot, jit_value vertex)
{
    return interpolate(context, slot, IR_AT_FRAGMENT, (jit_value[2]){vertex});
}

static void store_output(void *context, enum io_slot slot, jit_value vertex, jit_value value,
                         jit_value mask)
{
    struct fragment_stage *stage = context;
    (void)vertex, (void)mask;
    stage->outputs[slot] = value;
}

static jit_value live_lanes(void *context)
{
    const struct fragment_stage *stage = context;
    return jit_read(stage->group.b, stage->live);
}

static void demote(void *context, jit_value mask)
{
    const struct fragment_stage *stage = context;
    struct builder *b = stage->group.b;
    jit_value live = jit_and(b, live_lanes(context), jit_not(b, mask));
    jit_write(b, stage->live, live);
    jit_leave_if(b, &stage->any_left, jit_not(b, jit_any(b, live)));
}

static const struct stage_hooks hooks = {
    .load_system = load_system,
    .load_input = load_input,
    .interpolate = interpolate,
    .store_output = store_output,
    .demote = demote,
    .live_lanes = live_lanes,
};

static void run_shader(struct fragment_stage *stage)
{
    struct group *group = &stage->group;
    struct builder *b = group->b;
    jit_value covered = covered_lanes(group);
    stage->live = jit_variable_from(b, covered);
    prepare_fragment_inputs(&stage->inputs);
    struct shader_call call = {
        .shader = stage->shader,
        .image_profile = stage->profile,
        .hooks = &hooks,
        .stage = stage,
        .context = group->args,
        .is_scattered = stage->copies_code && !group->is_run,
        .mask = stage->shader->usage.needs_helpers ? jit_whole_quads(b, covered) : covered,
    };
    stage->frame_bytes = emit_shader(b, &call);
    if (stage->shader->usage.demotes)
        keep_lanes(group, live_lanes(stage));
}

/* Coverage */

/* Of the shader's SampleMask, and of alpha to coverage, which rounds alpha to a count of samples.
 */
static void apply_multisample_coverage(struct fragment_stage *stage)
{
    const struct group *group = &stage->group;
    struct builder *b = group->b;
    jit_value mask = stage->outputs[IO_SAMPLE_MASK], *alpha = &stage->outputs[IO_GENERIC + 3];
    bool uses_alpha = group->key->alpha_to_coverage && *alpha;
    if (mask || uses_alpha) {
        for_each_sample(samples, group) {
            if (mask) {
                jit_value bit = jit_shl(b, jit_int(b, 1), samples.sample);
                bit = jit_and(b, jit_bitcast(b, mask, b->i32), bit);
                keep_sample(group, &samples, jit_ne(b, bit, jit_int(b, 0)));
            }
            if (uses_alpha) {
                float step = 1.0f / (float)group->key->samples;
                jit_value needed = jit_mad(b, jit_int_to_float(b, samples.sample, b->f32),
                                           jit_float(b, step), jit_float(b, step / 2));
                keep_sample(group, &samples, jit_ge(b, jit_bitcast(b, *alpha, b->f32), needed));
            }
        }
    }
    if (group->key->alpha_to_one)
        *alpha = jit_float(b, 1);
}

static void apply_stipple(struct group *group)
{
    struct builder *b = group->b;
    for_each_sample(samples, group) {
        jit_value at = group->key->stipple == STIPPLE_SAMPLES ? samples.sample : NULL;
        jit_value distance =
            primitive_plane(group, offsetof(struct primitive, weight2), sample_offset(group, at));
        jit_value factor =
            jit_int_to_float(b, GROUP_CONSTANT(group, b->i32, stipple_factor), b->f32);
        jit_value steps = jit_div(b, jit_max(b, distance, jit_float(b, 0)), factor);
        jit_value index = jit_and(b, jit_float_to_int(b, steps, b->i32), jit_int(b, 15));
        jit_value bit = jit_ushr(b, GROUP_CONSTANT(group, b->i32, stipple_pattern), index);
        keep_sample(group, &samples, jit_ne(b, jit_and(b, bit, jit_int(b, 1)), jit_int(b, 0)));
    }
}

/* How much of a pixel at `distance` along a line lies between 0 and `length`. */
static jit_value share_between_ends(struct builder *b, jit_value distance, jit_value length)
{
    jit_value half = jit_float(b, 0.5f), zero = jit_float(b, 0);
    jit_value from = jit_max(b, jit_sub(b, distance, half), zero);
    return jit_max(b, jit_sub(b, jit_min(b, jit_add(b, distance, half), length), from), zero);
}

/* Scales alpha by the share of the pixel that the line covers. Stipple's dashes end sharply. */
static void smooth_line(struct fragment_stage *stage)
{
    struct group *group = &stage->group;
    struct builder *b = group->b;
    jit_value dx = primitive_word(group, b->f32, offsetof(struct primitive, weight2.dx));
    jit_value dy = primitive_word(group, b->f32, offsetof(struct primitive, weight2.dy));
    jit_value length =
        jit_div(b, jit_float(b, 1), jit_sqrt(b, jit_mad(b, dx, dx, jit_mul(b, dy, dy))));
    jit_value turned = jit_sub(b, jit_mul(b, dx, group->y), jit_mul(b, dy, group->x));
    jit_value across =
        jit_mad(b, turned, length, primitive_word(group, b->f32, offsetof(struct primitive, w2)));
    jit_value share = jit_sub(b, GROUP_CONSTANT(group, b->f32, line_reach), jit_abs(b, across));
    share = jit_clamp(b, share, jit_float(b, 0), jit_float(b, 1));
    if (group->key->stipple == STIPPLE_NONE) {
        jit_value along =
            primitive_plane(group, offsetof(struct primitive, weight2), sample_offset(group, NULL));
        share = jit_mul(b, share, share_between_ends(b, jit_mul(b, along, length), length));
    }
    jit_value *alpha = &stage->outputs[IO_GENERIC + 3];
    *alpha = *alpha ? jit_mul(b, jit_bitcast(b, *alpha, b->f32), share) : share;
}

static void count_lanes(struct builder *b, jit_value counter, jit_value mask)
{
    jit_value count = jit_bit_count(b, jit_mask_to_bits(b, mask));
    jit_write(b, counter, jit_add(b, jit_read(b, counter), count));
}

/* What follows once coverage can no longer fail a test. */
static void accept_samples(struct fragment_stage *stage)
{
    struct group *group = &stage->group;
    if (!group->defers_sample_mask)
        emit_depth_write(group, &stage->tests);
    if (group->key->counting) {
        for_each_sample(samples, group) {
            count_lanes(group->b, stage->samples_passed, samples.covered);
        }
    }
}

/* With PostDepthCoverage "the sample mask test is instead performed after the depth test". */
static void take_post_depth_coverage(struct fragment_stage *stage)
{
    struct group *group = &stage->group;
    emit_depth_write(group, &stage->tests);
    apply_sample_mask(group);
    stage->inputs.coverage = jit_read(group->b, group->coverage);
}

/* The loops */

static void shade(struct fragment_stage *stage)
{
    struct group *group = &stage->group;
    memset(stage->outputs, 0, sizeof(stage->outputs));
    run_shader(stage);
    if (group->key->smooths_lines)
        smooth_line(stage);
    apply_multisample_coverage(stage);
    if (stage->order == TESTS_LATE) {
        stage->tests.depth = stage->outputs[IO_FRAG_DEPTH];
        stage->tests.stencil_reference = stage->outputs[IO_STENCIL_REFERENCE];
        emit_depth_stencil_tests(group, &stage->tests);
    }
    if (stage->order != TESTS_EARLY)
        accept_samples(stage);
    emit_color_outputs(group, stage->outputs);
}

static void write_winners(const struct group *group)
{
    struct builder *b = group->b;
    jit_value tag = LOAD_MEMBER(b, b->i32, group->args, fragment_args, winner_tag);
    jit_value winners = jit_shl(b, group->primitive_offsets, jit_int(b, WINNER_PRIMITIVE_SHIFT));
    winners = jit_spread_over_quads(b, jit_or(b, winners, tag));
    struct attachment_texels texels =
        attachment_texels(group, TARGET_WINNERS, format_info(VK_FORMAT_R32_UINT), jit_int(b, 0));
    attachment_store(b, &texels, &winners, covered_lanes(group), VK_COLOR_COMPONENT_R_BIT);
}

/* What is done before the shader for the lanes that have passed all tests so far. */
static void admit_fragments(struct fragment_stage *stage)
{
    if (stage->order == TESTS_EARLY)
        accept_samples(stage);
    if (stage->invocations)
        count_lanes(stage->group.b, stage->invocations, covered_lanes(&stage->group));
}

static void test_fragments(struct fragment_stage *stage)
{
    struct group *group = &stage->group;
    if (stage->skips_tests) {
        struct jit_if needs_tests = jit_if(group->b, jit_not(group->b, stage->skips_tests));
        emit_depth_stencil_tests(group, &stage->tests);
        admit_fragments(stage);
        jit_end_if(group->b, &needs_tests);
    } else if (stage->order != TESTS_LATE) {
        emit_depth_stencil_tests(group, &stage->tests);
    }
}

/* One invocation for each lane, which stands for `sample`, or for all its samples if NULL. */
static void process_fragments(struct fragment_stage *stage, jit_value sample)
{
    struct group *group = &stage->group;
    struct builder *b = group->b;
    start_coverage(group, sample);
    if (group->key->stipple != STIPPLE_NONE)
        apply_stipple(group);
    stage->inputs.coverage = jit_read(b, group->coverage);
    test_fragments(stage);
    if (group->defers_sample_mask)
        take_post_depth_coverage(stage);

    stage->any_left = jit_if(b, jit_any(b, covered_lanes(group)));
    if (!stage->skips_tests)
        admit_fragments(stage);
    if (stage->finds_winners)
        write_winners(group);
    if (stage->shader)
        shade(stage);
    jit_end_if(b, &stage->any_left);
}

static void process_group(struct fragment_stage *stage, jit_value index, jit_value block_count)
{
    struct group *group = &stage->group;
    struct builder *b = group->b;
    const struct fragment_key *key = group->key;
    struct jit_loop blocks = begin_blocks(group, index, block_count);
    if (key->per_sample) {
        struct jit_loop samples =
            jit_for(b, jit_int(b, 0), jit_int(b, key->samples), jit_int(b, 1));
        process_fragments(stage, samples.index);
        jit_end_loop(b, &samples);
    } else {
        process_fragments(stage, key->samples == 1 ? jit_int(b, 0) : NULL);
    }
    end_blocks(group, &blocks);
}

static void process_list(struct fragment_stage *stage, jit_value group_count)
{
    struct builder *b = stage->group.b;
    struct jit_loop groups = jit_for(b, jit_int(b, 0), group_count, jit_int(b, 1));
    jit_value run_length = group_run_length(&stage->group, groups.index);
    if (!stage->copies_code) {
        process_group(stage, groups.index, run_length);
    } else {
        struct jit_if is_mixed = jit_if(b, jit_eq(b, run_length, jit_int(b, 0)));
        process_group(stage, groups.index, NULL);
        jit_else(b, &is_mixed);
        stage->group.is_run = true;
        process_group(stage, groups.index, run_length);
        jit_end_if(b, &is_mixed);
    }
    jit_end_loop(b, &groups);
}

/* Finding winners gets a loop of its own, which is short enough to have a copy for runs. */
static void process_list_in_parts(struct fragment_stage *stage, jit_value group_count)
{
    struct builder *b = stage->group.b;
    jit_value args = stage->group.args, zero = jit_int(b, 0);
    struct jit_if has_tag =
        jit_if(b, jit_ne(b, LOAD_MEMBER(b, b->i32, args, fragment_args, winner_tag), zero));
    struct fragment_stage finder = *stage;
    finder.shader = NULL;
    finder.finds_winners = finder.copies_code = true;
    process_list(&finder, group_count);
    jit_else(b, &has_tag);
    stage->skips_tests = jit_ne(b, LOAD_MEMBER(b, b->i32, args, fragment_args, skips_tests), zero);
    process_list(stage, group_count);
    jit_end_if(b, &has_tag);
}

static void add_to_total(const struct group *group, jit_value counter, size_t offset_bytes)
{
    struct builder *b = group->b;
    if (!counter)
        return;
    jit_value total = jit_load(b, b->i64, group->args, offset_bytes);
    total = jit_add(b, total, jit_uresize(b, jit_read(b, counter), b->i64));
    jit_store(b, total, group->args, offset_bytes);
}

struct code_needs emit_fragment_stage(struct builder *b, const struct image_profile *profile,
                                      const struct linked_shaders *link,
                                      const struct fragment_key *key)
{
    const struct ir_shader *shader = link->shaders[STAGE_FRAGMENT];
    const struct vertex_layout *layout = link->code.output;
    bool copies_code =
        b->effort == EFFORT_FULL && (!shader || shader->instr_count <= MAX_COPIED_INSTRUCTIONS);
    struct fragment_stage stage = {
        .group = {.b = b,
                  .key = key,
                  .args = begin_stage_function(b, "fragment"),
                  .defers_sample_mask = shader && shader->modes.post_depth_coverage,
                  .unrolls_samples = copies_code && key->samples <= MAX_UNROLLED_SAMPLES},
        .shader = shader && has_effect(shader, key) ? shader : NULL,
        .profile = profile,
        .copies_code = copies_code,
        .inputs = {.group = &stage.group, .shader = shader, .layout = layout},
        .tests.has_viewports = layout->words[IO_VIEWPORT_INDEX] != NO_WORD ||
                               layout->words[IO_VIEWPORT_MASK] != NO_WORD,
    };
    stage.order = choose_order(stage.shader, key);
    if (key->counting) {
        stage.samples_passed = jit_variable_from(b, jit_int(b, 0));
        stage.invocations = shader ? jit_variable_from(b, jit_int(b, 0)) : NULL;
    }

    jit_value group_count = prepare_groups(&stage.group, jit_parameter(b, 1));
    if (b->effort == EFFORT_FULL && fragment_replaced_channels(link, key))
        process_list_in_parts(&stage, group_count);
    else
        process_list(&stage, group_count);
    add_to_total(&stage.group, stage.samples_passed,
                 offsetof(struct fragment_args, samples_passed));
    add_to_total(&stage.group, stage.invocations, offsetof(struct fragment_args, invocations));
    jit_end_function(b, NULL);
    return (struct code_needs){
        .frame_bytes = stage.frame_bytes,
        .reads_inputs = stage.group.reads_inputs,
    };
}
