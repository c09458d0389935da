/* The analysis must put back exactly the marks of divergence that each text has. */
#include "ir_test.h"

#define VALUES                                       \
    "%u = load_system.i32 [view_index 0];"           \
    "%d = load_system.i32 [lane_index 0] divergent;" \
    "%uc = ieq.bool %u, i32:0; %dc = ieq.bool %d, i32:0 divergent;"

static void invert_marks(const struct ir_list *list)
{
    ir_for_each(instr, list) {
        instr->divergent = !instr->divergent;
        invert_marks(&instr->body);
    }
}

static void assert_marks_in_workgroup(const char *text, uint32_t width, uint32_t height)
{
    struct ir_shader *shader = parse_shader(text), *expected = parse_shader(text);
    memcpy(shader->modes.local_size, (uint32_t[]){width, height, 2}, 3 * sizeof(uint32_t));
    invert_marks(&shader->body);
    ir_analyze(shader);
    assert_same_shader(shader, expected);
    ir_shader_destroy(shader);
    ir_shader_destroy(expected);
}

static void assert_marks(const char *text)
{
    assert_marks_in_workgroup(text, 1, 1);
}

static void a_counter_is_uniform_until_it_leaves_its_loop(void **state)
{
    (void)state;
    assert_marks(VALUES "%b = block divergent {; %l = loop i32:0 {; %i = extract.i32 [0] %l;"
                        "%e = ieq.bool %i, %d divergent; if %e divergent {; break [%b] %i; };"
                        "%j = iadd.i32 %i, i32:1; repeat %j; }; };"
                        "%r = extract.i32 [0] %b divergent");
}

static void divergence_travels_around_a_loop(void **state)
{
    (void)state;
    assert_marks(VALUES "%l = loop %u, %u, %u {; %a = extract.i32 [0] %l divergent;"
                        "%b = extract.i32 [1] %l divergent; %c = extract.i32 [2] %l;"
                        "repeat %b, %d, %c; }");
}

static void lanes_that_leave_for_good_do_not_part_the_rest(void **state)
{
    (void)state;
    assert_marks(VALUES "%o = block divergent {; %b = block {; if %dc divergent {; break [%o]; };"
                        "if %uc {; break [%b] i32:1, %d; }; break [%b] %u, %u; };"
                        "%r = extract.i32 [0] %b; %s = extract.i32 [1] %b divergent;"
                        "break [%o]; }");
}

static void a_uniform_break_from_a_divergent_block_diverges(void **state)
{
    (void)state;
    assert_marks(VALUES "%o = block divergent {; %b = block divergent {;"
                        "if %dc divergent {; break [%b]; }; break [%o] i32:1; };"
                        "break [%o] i32:2; }; %r = extract.i32 [0] %o divergent");
}

static void subgroup_operations_can_give_uniform_values(void **state)
{
    (void)state;
    assert_marks(VALUES "%a = ballot.i32 %dc; %b = read_first.i32 %d; %c = shuffle.i32 %d, %u;"
                        "%e = shuffle.i32 %d, %d divergent; %f = scan.i32 [iadd 0 16] %d;"
                        "%g = scan.i32 [iadd 0 4] %u divergent;"
                        "%h = scan.i32 [iadd 1 16] %u divergent;"
                        "%i = atomic.i32 [1 0 4] i64:0, %u, _, %u divergent");
}

static void local_ids_are_uniform_where_a_subgroup_fits(void **state)
{
    (void)state;
    assert_marks_in_workgroup("%y = load_system.i32 [local_id 1]", 32, 3);
    assert_marks_in_workgroup("%y = load_system.i32 [local_id 1] divergent;"
                              "%z = load_system.i32 [local_id 2]",
                              8, 2);
    assert_marks_in_workgroup("%z = load_system.i32 [local_id 2] divergent", 8, 3);
}

int run_uniformity_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_counter_is_uniform_until_it_leaves_its_loop),
        cmocka_unit_test(divergence_travels_around_a_loop),
        cmocka_unit_test(lanes_that_leave_for_good_do_not_part_the_rest),
        cmocka_unit_test(a_uniform_break_from_a_divergent_block_diverges),
        cmocka_unit_test(subgroup_operations_can_give_uniform_values),
        cmocka_unit_test(local_ids_are_uniform_where_a_subgroup_fits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
