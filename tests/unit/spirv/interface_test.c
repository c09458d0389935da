/* The slots, decorations and modes of the shaders in shaders/. */
#include "harness.h"

static enum io_slot at(uint32_t location, uint32_t component)
{
    return IO_GENERIC + location * 4 + component;
}

static void assert_captured(const struct ir_shader *shader, enum io_slot slot, uint32_t buffer,
                            uint32_t offset_bytes)
{
    assert_true(shader->outputs[slot].captured);
    assert_int_equal(shader->outputs[slot].feedback_buffer, buffer);
    assert_int_equal(shader->outputs[slot].feedback_offset_bytes, offset_bytes);
}

static void test_vertex(void **state)
{
    (void)state;
    struct ir_shader *shader = translate(load_sample("all.vert", STAGE_VERTEX));
    const struct ir_usage *usage = &shader->usage;
    /* The dvec3 takes a location and a half. */
    assert_true(io_set_has(&usage->inputs_read, at(2, 1)));
    assert_false(io_set_has(&usage->inputs_read, at(2, 2)));
    /* Each element of an array starts at the array's component. */
    assert_true(io_set_has(&usage->outputs_written, at(1, 3)));
    assert_false(io_set_has(&usage->outputs_written, at(1, 1)));

    assert_false(io_set_has(&usage->outputs_written, IO_POINT_SIZE));
    assert_int_equal(shader->modes.clip_distance_count, 3);
    assert_int_equal(shader->modes.cull_distance_count, 0);

    assert_captured(shader, at(4, 0), 1, 8);
    assert_captured(shader, at(5, 0), 1, 16);
    assert_captured(shader, at(5, 3), 1, 28);
    assert_false(shader->outputs[at(0, 2)].captured);
    assert_int_equal(shader->modes.feedback_stride_bytes[1], 40);

    /* The constant array is read from memory, and not copied to a variable first. */
    assert_int_equal(shader->constant_data_bytes, 3 * 2 * sizeof(float));
    assert_int_equal(count_op(shader, IR_STORE_VARIABLE), 0);
    ir_shader_destroy(shader);
}

static void test_tessellation(void **state)
{
    (void)state;
    struct ir_shader *control = translate(load_sample("all.tesc", STAGE_TESS_CONTROL));
    assert_int_equal(control->modes.output_vertices, 4);
    assert_true(control->usage.has_barrier);
    assert_true(io_set_has(&control->usage.outputs_read, at(0, 0)));
    assert_true(io_set_has(&control->usage.outputs_written, IO_PATCH + at(4, 0)));
    assert_true(io_set_has(&control->usage.outputs_written, IO_TESS_LEVEL_OUTER + 3));
    assert_false(io_set_has(&control->usage.outputs_written, IO_TESS_LEVEL_INNER + 1));
    ir_shader_destroy(control);

    struct ir_shader *evaluation = translate(load_sample("all.tese", STAGE_TESS_EVALUATION));
    assert_int_equal(evaluation->modes.tessellation.domain, TESS_QUADS);
    assert_int_equal(evaluation->modes.tessellation.spacing, TESS_FRACTIONAL_ODD);
    assert_int_equal(evaluation->modes.tessellation.winding, TESS_CLOCKWISE);
    assert_true(io_set_has(&evaluation->usage.inputs_read, IO_PATCH + at(4, 0)));
    assert_true(io_set_has(&evaluation->usage.inputs_read, IO_TESS_LEVEL_INNER));
    ir_shader_destroy(evaluation);
}

static void test_geometry(void **state)
{
    (void)state;
    struct ir_shader *shader = translate(load_sample("all.geom", STAGE_GEOMETRY));
    assert_int_equal(shader->modes.input_vertices, 6);
    assert_int_equal(shader->modes.invocations, 2);
    assert_int_equal(shader->modes.output_vertices, 12);
    assert_int_equal(shader->modes.output_primitive_vertices, 1);
    assert_int_equal(shader->usage.streams, 1 << 0 | 1 << 2);
    assert_int_equal(shader->outputs[at(1, 0)].stream, 2);
    assert_captured(shader, at(1, 0), 3, 4);
    ir_shader_destroy(shader);
}

static void test_passthrough(void **state)
{
    (void)state;
    struct ir_shader *shader = translate(load_sample("passthrough.geom", STAGE_GEOMETRY));
    assert_true(shader->modes.passthrough);
    assert_int_equal(shader->modes.output_primitive_vertices, 2);
    assert_true(shader->inputs[IO_POSITION + 3].passthrough);
    assert_true(shader->inputs[at(0, 2)].passthrough);
    assert_false(shader->inputs[at(1, 0)].passthrough);
    assert_true(shader->inputs[at(2, 1)].passthrough);
    assert_true(shader->modes.layer_is_viewport_relative);
    assert_true(io_set_has(&shader->usage.outputs_written, IO_VIEWPORT_MASK));
    ir_shader_destroy(shader);
}

static void test_fragment(void **state)
{
    (void)state;
    struct ir_shader *shader = translate(load_sample("all.frag", STAGE_FRAGMENT));
    assert_false(shader->inputs[at(0, 0)].flat);
    assert_true(shader->inputs[at(1, 0)].flat);
    assert_true(shader->inputs[at(2, 0)].no_perspective);
    assert_true(shader->modes.per_sample);
    assert_true(shader->usage.demotes);
    assert_true(io_set_has(&shader->usage.outputs_written, IO_SECOND_COLOR + 3));
    assert_true(io_set_has(&shader->usage.outputs_written, IO_STENCIL_REFERENCE));
    ir_shader_destroy(shader);
}

static void test_compute(void **state)
{
    (void)state;
    struct module module = load_sample("all.comp", STAGE_COMPUTE);
    module.n = 24;
    struct ir_shader *shader = translate(module);
    assert_int_equal(shader->modes.local_size[0], 24);
    assert_int_equal(shader->modes.local_size[1], 2);
    assert_int_equal(shader->modes.shared_bytes, 24 * 3 * sizeof(float) + sizeof(uint32_t));
    assert_true(shader->modes.zero_shared_memory);
    ir_shader_destroy(shader);
}

static void test_workgroup_layout_ignores_decorations(void **state)
{
    (void)state;
    struct ir_shader *shader = translate(assemble(&(struct assembly){
        STAGE_COMPUTE,
        .annotations = "OpExecutionMode %main LocalSize 1 1 1 | OpDecorate %array ArrayStride 16 |"
                       "OpDecorate %part ArrayStride 8 | OpMemberDecorate %struct 0 Offset 64",
        .declarations = "%array = OpTypeArray %int %4i | %struct = OpTypeStruct %array |"
                        "%whole = OpTypePointer Workgroup %struct |"
                        "%part = OpTypePointer Workgroup %int | %v = OpVariable %whole Workgroup",
        .main = "%p = OpAccessChain %part %v %0i %1i | %q = OpPtrAccessChain %part %p %2i |"
                "OpStore %q %n",
    }));
    assert_int_equal(shader->modes.shared_bytes, 4 * sizeof(int32_t));
    const struct ir_instr *store = shader->body.last;
    assert_int_equal(store->op, IR_STORE);
    assert_int_equal(store->operands[IR_MEMORY_OFFSET]->imm.bits, 3 * sizeof(int32_t));
    ir_shader_destroy(shader);
}

int run_interface_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_vertex),
        cmocka_unit_test(test_tessellation),
        cmocka_unit_test(test_geometry),
        cmocka_unit_test(test_passthrough),
        cmocka_unit_test(test_fragment),
        cmocka_unit_test(test_compute),
        cmocka_unit_test(test_workgroup_layout_ignores_decorations),
    };
    return cmocka_run_group_tests_name("interface", tests, NULL, NULL);
}
