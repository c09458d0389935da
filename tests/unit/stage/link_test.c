/* Record layouts, merged modes, and which state leads to a new compile. */
#include "harness.h"

static void only_what_is_read_or_captured_gets_a_word(void **state)
{
    (void)state;
    struct ir_shader *vertex = copying_vertex_shader(SLOTS(0, 1, 5, 8, 12, IO_CLIP_DISTANCE + 1));
    vertex->outputs[8] =
        (struct ir_output){.captured = true, .feedback_buffer = 2, .feedback_offset_bytes = 12};
    vertex->modes.feedback_stride_bytes[2] = 16;
    struct ir_shader *fragment = reading_fragment_shader(SLOTS(1, 5, 12, 20));
    fragment->inputs[1].flat = true;
    struct graphics_program *program = make_program(jit_for_round(0), SHADERS(vertex, fragment));
    const struct pre_raster_code *code = geometry_of(program, NULL);
    const uint16_t *words = code->output->words;

    assert_int_equal(words[IO_POSITION], 0);
    assert_int_equal(code->output->smooth_vec4s, 1);
    assert_int_equal(code->output->flat_vec4s, 1);
    assert_in_range(words[5], 4, 7);
    assert_in_range(words[12], 4, 7);
    assert_in_range(words[1], 8, 11);
    assert_in_range(words[8], 12, 15);
    assert_int_equal(words[0], NO_WORD);
    assert_int_equal(words[20], NO_WORD);
    assert_int_equal(code->clip_distance_count, 2);
    assert_int_not_equal(words[IO_CLIP_DISTANCE], NO_WORD);

    assert_int_equal(code->feedback[0].word_count, 0);
    assert_int_equal(code->feedback[2].word_count, 1);
    assert_int_equal(code->feedback[2].stride_bytes, 16);
    assert_int_equal(code->feedback[2].words[0].slot, 8);
    assert_int_equal(code->feedback[2].words[0].offset_bytes, 12);
    graphics_program_destroy(program);
}

static void tessellation_modes_come_from_either_stage(void **state)
{
    (void)state;
    struct ir_shader *control = begin_shader(STAGE_TESS_CONTROL).shader;
    struct ir_shader *evaluation = begin_shader(STAGE_TESS_EVALUATION).shader;
    control->modes.tessellation = (struct tessellation_modes){TESS_QUADS, .point_mode = true};
    evaluation->modes.tessellation.spacing = TESS_FRACTIONAL_ODD;
    evaluation->modes.output_vertices = 4;
    struct graphics_program *program = make_program(
        jit_for_round(0), SHADERS(begin_shader(STAGE_VERTEX).shader, control, evaluation));

    struct tessellation_modes modes = geometry_of(program, NULL)->tessellation.modes;
    assert_int_equal(modes.domain, TESS_QUADS);
    assert_int_equal(modes.spacing, TESS_FRACTIONAL_ODD);
    assert_true(modes.point_mode);
    graphics_program_destroy(program);
}

static void stages_that_do_not_fit_are_refused(void **state)
{
    (void)state;
    struct failure failure;
    assert_null(try_program(
        jit_for_round(0), false, &failure,
        SHADERS(begin_shader(STAGE_VERTEX).shader, begin_shader(STAGE_TESS_CONTROL).shader)));
    assert_non_null(strstr(failure.message, "one of the two tessellation shaders"));

    assert_null(try_program(jit_for_round(0), false, &failure,
                            SHADERS(begin_shader(STAGE_VERTEX).shader,
                                    begin_shader(STAGE_TESS_CONTROL).shader,
                                    begin_shader(STAGE_TESS_EVALUATION).shader)));
    assert_non_null(strstr(failure.message, "Triangles, Quads or Isolines"));
}

static void state_without_effect_compiles_nothing(void **unused)
{
    (void)unused;
    struct graphics_program *program =
        make_program(jit_for_round(0),
                     SHADERS(copying_vertex_shader(SLOTS(0)), reading_fragment_shader(SLOTS(0))));
    struct graphics_state state = {
        .vertex_input.attributes[0].format = VK_FORMAT_R32_SFLOAT,
        .raster.samples = 1,
        .formats.color = {VK_FORMAT_R8_UNORM, VK_FORMAT_R8_UNORM},
        .blend = {.locations = {0, 1}, .color_write_enables = 3, .attachments[0].write_mask = 1},
    };
    const struct pre_raster_code *geometry = geometry_of(program, &state.vertex_input);
    const struct fragment_code *fragment = fragment_of(program, &state);

    state.vertex_input.attributes[1].format = VK_FORMAT_R8_UINT;
    state.vertex_input.bindings[0].stride_bytes = 20;
    state.depth_stencil = (struct depth_stencil_state){.depth_test = true, .stencil_test = true};
    state.blend.attachments[0].write_mask = 0xf;
    state.blend.attachments[0].function.equation.colorBlendOp = VK_BLEND_OP_MAX;
    state.blend.attachments[1].write_mask = 0xf;
    state.multisample.sample_mask = 5;
    state.raster.line.stipple = true;
    assert_ptr_equal(geometry_of(program, &state.vertex_input), geometry);
    assert_ptr_equal(fragment_of(program, &state), fragment);

    state.vertex_input.attributes[0].offset_bytes = 4;
    state.blend.attachments[0].enable = true;
    assert_ptr_not_equal(geometry_of(program, &state.vertex_input), geometry);
    assert_ptr_not_equal(fragment_of(program, &state), fragment);
    graphics_program_destroy(program);
}

int run_link_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_what_is_read_or_captured_gets_a_word),
        cmocka_unit_test(tessellation_modes_come_from_either_stage),
        cmocka_unit_test(stages_that_do_not_fit_are_refused),
        cmocka_unit_test(state_without_effect_compiles_nothing),
    };
    return cmocka_run_group_tests_name("link", tests, NULL, NULL);
}
