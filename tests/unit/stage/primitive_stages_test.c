/* The tessellation and geometry functions, called as the geometry module calls them. */
#include "harness.h"

#define VALUE IO_GENERIC
#define OTHER_VALUE (IO_GENERIC + 4)
#define FLAT_VALUE (IO_GENERIC + 8)
#define CORNERS 3
#define MAX_VERTICES 5
#define LIVE_LANES 0x7fffU

static alignas(CACHE_LINE_BYTES) uint32_t records_in[CORNERS * LANES * 16];
static alignas(CACHE_LINE_BYTES) uint32_t records_out[2 * LANES * (MAX_VERTICES + 1) * 16];

static uint32_t input_value(uint32_t lane, uint32_t corner)
{
    return 100 * corner + lane;
}

static void fill_inputs(const struct vertex_layout *layout, enum io_slot slot,
                        uint32_t offsets[][LANES])
{
    for (uint32_t i = 0; i < CORNERS * LANES; i++) {
        uint32_t lane = i / CORNERS, corner = i % CORNERS;
        offsets[corner][lane] = i * layout->stride_bytes;
        records_in[i * layout->stride_bytes / 4 + layout->words[slot]] = input_value(lane, corner);
    }
}

/* Geometry */

static struct ir_builder begin_geometry_shader(void)
{
    struct ir_builder b = begin_shader(STAGE_GEOMETRY);
    b.shader->modes = (struct ir_modes){
        .input_vertices = CORNERS,
        .output_vertices = MAX_VERTICES,
        .output_primitive_vertices = 3,
        .invocations = 1,
    };
    return b;
}

static void emit_corner(struct ir_builder *b, uint32_t corner)
{
    output(b, VALUE, NULL, input(b, VALUE, integer(b, corner)));
    statement(b, IR_EMIT_VERTEX, 0);
}

/*
 * Step i is skipped by the lanes whose PrimitiveId has bit i: for good if `leaves`, which keeps the
 * others in lockstep. It emits two vertices, and step 1 ends the strip.
 */
static struct ir_shader *skipping_shader(bool leaves)
{
    struct ir_builder b = begin_geometry_shader();
    struct ir_instr *id = system_value(&b, IR_SYSTEM_PRIMITIVE_ID), *all = ir_open_block(&b);
    for (uint32_t step = 0; step < 4; step++) {
        struct ir_instr *block = leaves ? all : ir_open_block(&b);
        struct ir_instr *bit = ir_binary(&b, IR_AND, id, integer(&b, 1 << step));
        ir_open_if(&b, ir_binary(&b, IR_INE, bit, integer(&b, 0)));
        ir_break(&b, block);
        ir_close(&b);
        emit_corner(&b, step % CORNERS);
        emit_corner(&b, (step + 1) % CORNERS);
        if (step == 1)
            statement(&b, IR_END_PRIMITIVE, 0);
        if (!leaves)
            ir_close(&b);
    }
    ir_close(&b);
    return b.shader;
}

static void check_skipping_lane(const struct geometry_shader_args *args,
                                const struct vertex_layout *layout, uint32_t lane, bool leaves)
{
    uint32_t count = 0, strip_position = 0;
    for (uint32_t step = 0; step < 4 && LIVE_LANES >> lane & 1; step++) {
        if (lane & (leaves ? low_bits(step + 1) : 1U << step))
            continue;
        for (uint32_t i = 0; i < 2 && count < MAX_VERTICES; i++) {
            uint32_t index = lane * (MAX_VERTICES + 1) + count++;
            assert_int_equal(record_word(layout, records_out, index, VALUE),
                             input_value(lane, (step + i) % CORNERS));
            assert_int_equal(record_word(layout, records_out, index, IO_STRIP_POSITION),
                             strip_position++);
        }
        if (step == 1)
            strip_position = 0;
    }
    assert_int_equal(args->emitted[0][lane], count);
}

static struct geometry_shader_args geometry_shader_args(void)
{
    struct geometry_shader_args args = {
        .context = test_context(),
        .input = (const uint8_t *)records_in,
        .lane_mask = LIVE_LANES,
        .output = (uint8_t *)records_out,
    };
    for (uint32_t lane = 0; lane < LANES; lane++)
        args.primitive_ids[lane] = lane;
    return args;
}

static void each_lane_emits_its_own_vertices_up_to_the_maximum(void **state)
{
    (void)state;
    for (uint32_t round = 0; round < 2 * CPU_ISA_COUNT; round++) {
        bool leaves = round < CPU_ISA_COUNT;
        struct graphics_program *program =
            make_program(jit_for_round(round),
                         SHADERS(copying_vertex_shader(SLOTS(VALUE)), skipping_shader(leaves),
                                 reading_fragment_shader(SLOTS(VALUE))));
        const struct pre_raster_code *code = geometry_of(program, NULL);
        struct geometry_shader_args args = geometry_shader_args();
        fill_inputs(code->vertex.output, VALUE, args.input_offsets);
        stage_run(code->geometry_shader.function, &args.context, 0);
        for (uint32_t lane = 0; lane < LANES; lane++)
            check_skipping_lane(&args, code->output, lane, leaves);
        graphics_program_destroy(program);
    }
}

static void passthrough_keeps_words_in_place_and_copies_flat_ones(void **state)
{
    (void)state;

    struct ir_builder b = begin_geometry_shader();
    b.shader->modes.passthrough = true;
    for (uint32_t i = 0; i < 4; i++)
        b.shader->inputs[IO_POSITION + i].passthrough = true;
    b.shader->inputs[VALUE].passthrough = b.shader->inputs[FLAT_VALUE].passthrough = true;
    output(&b, OTHER_VALUE, NULL, input(&b, OTHER_VALUE, integer(&b, 1)));
    struct ir_shader *fragment = reading_fragment_shader(SLOTS(VALUE, OTHER_VALUE, FLAT_VALUE));
    fragment->inputs[FLAT_VALUE].flat = true;
    struct graphics_program *program = make_program(
        jit_for_round(1),
        SHADERS(copying_vertex_shader(SLOTS(VALUE, OTHER_VALUE, FLAT_VALUE)), b.shader, fragment));

    const struct pre_raster_code *code = geometry_of(program, NULL);
    assert_int_equal(code->vertex.output->words[VALUE], code->output->words[VALUE]);
    assert_int_equal(code->output->words[VALUE], 4);
    assert_in_range(code->output->words[OTHER_VALUE], 8, 11);
    assert_false(io_set_has(&code->geometry_shader.passed_through, OTHER_VALUE));

    struct geometry_shader_args args = geometry_shader_args();
    args.provoking_vertex = 2;
    fill_inputs(code->vertex.output, OTHER_VALUE, args.input_offsets);
    fill_inputs(code->vertex.output, FLAT_VALUE, args.input_offsets);
    stage_run(code->geometry_shader.function, &args.context, 0);
    for_each_bit(lane, LIVE_LANES) {
        assert_int_equal(record_word(code->output, records_out, lane, OTHER_VALUE),
                         input_value(lane, 1));
        assert_int_equal(record_word(code->output, records_out, lane, FLAT_VALUE),
                         input_value(lane, 2));
    }
    graphics_program_destroy(program);
}

/* Tessellation */

/* Each invocation copies its corner, waits, and then takes the next invocation's copy as well. */
static struct ir_shader *exchanging_control_shader(void)
{
    struct ir_builder b = begin_shader(STAGE_TESS_CONTROL);
    b.shader->modes.output_vertices = CORNERS;
    struct ir_instr *own = system_value(&b, IR_SYSTEM_CONTROL_POINT_ID);
    struct ir_instr *next =
        ir_binary(&b, IR_UREM, ir_binary(&b, IR_IADD, own, integer(&b, 1)), integer(&b, CORNERS));
    output(&b, VALUE, own, input(&b, VALUE, own));
    statement(&b, IR_BARRIER, 0);
    output(&b, OTHER_VALUE, own,
           ir_add(&b, IR_LOAD_OUTPUT, IR_I32, (union ir_immediate){.io = {VALUE}}, 1, &next));
    output(&b, IO_TESS_LEVEL_INNER + 1, NULL, ir_const_float(&b, IR_F32, 7));
    output(&b, IO_PATCH, NULL, system_value(&b, IR_SYSTEM_PRIMITIVE_ID));
    return b.shader;
}

static struct ir_shader *picking_evaluation_shader(void)
{
    struct ir_builder b = begin_shader(STAGE_TESS_EVALUATION);
    b.shader->modes.tessellation.domain = TESS_QUADS;
    struct ir_instr *corner =
        ir_binary(&b, IR_UREM, input(&b, IO_PATCH, NULL), integer(&b, CORNERS));
    struct ir_instr *picked = input(&b, OTHER_VALUE, corner);
    struct ir_instr *last = input(&b, OTHER_VALUE, integer(&b, CORNERS - 1));
    output(&b, VALUE, NULL, picked);
    output(&b, OTHER_VALUE, NULL, last);
    return b.shader;
}

static void check_tessellation(const struct pre_raster_code *code)
{
    static alignas(CACHE_LINE_BYTES) uint32_t storage[32][LANES];
    assert_true(code->tessellation.patch_group_bytes <= sizeof(storage));
    struct patch_group *group = (struct patch_group *)storage;
    struct tess_control_args control = {
        .context = test_context(),
        .input = (const uint8_t *)records_in,
        .lane_mask = LIVE_LANES,
        .patch_vertices = CORNERS,
        .patches = group,
    };
    fill_inputs(code->vertex.output, VALUE, control.input_offsets);
    alignas(CACHE_LINE_BYTES) uint32_t patches[LANES];
    alignas(CACHE_LINE_BYTES) float zeros[LANES] = {0};
    for (uint32_t lane = 0; lane < LANES; lane++) {
        group->primitive_ids[lane] = lane + 1;
        patches[lane] = lane * 7 % (LANES - 1);
    }
    stage_run(code->tessellation.control, &control.context, 0);
    struct tess_evaluation_args arguments = {
        test_context(), group, patches, zeros, zeros, LANES, (uint8_t *)records_out};
    stage_run(code->tessellation.evaluation, &arguments.context, 0);

    for (uint32_t i = 0; i < LANES; i++) {
        uint32_t patch = patches[i];
        assert_true(group->inner_levels[1][patch] == 7);
        assert_int_equal(record_word(code->output, records_out, i, VALUE),
                         input_value(patch, (patch + 2) % CORNERS));
        assert_int_equal(record_word(code->output, records_out, i, OTHER_VALUE),
                         input_value(patch, 0));
    }
}

static void evaluation_sees_what_control_exchanged_across_a_barrier(void **state)
{
    (void)state;
    for (uint32_t round = 0; round < CPU_ISA_COUNT; round++) {
        struct graphics_program *program = make_program(
            jit_for_round(round), SHADERS(copying_vertex_shader(SLOTS(VALUE)),
                                          exchanging_control_shader(), picking_evaluation_shader(),
                                          reading_fragment_shader(SLOTS(VALUE, OTHER_VALUE))));
        check_tessellation(geometry_of(program, NULL));
        graphics_program_destroy(program);
    }
}

int run_primitive_stage_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lane_emits_its_own_vertices_up_to_the_maximum),
        cmocka_unit_test(passthrough_keeps_words_in_place_and_copies_flat_ones),
        cmocka_unit_test(evaluation_sees_what_control_exchanged_across_a_barrier),
    };
    return cmocka_run_group_tests_name("primitive stages", tests, NULL, NULL);
}
