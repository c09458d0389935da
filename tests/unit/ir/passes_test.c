/* The passes, as input and expected IR. */
#include "ir_test.h"

/* Uniform values, so that the expected text needs no marks of divergence. */
#define N "%n = load_system.i32 [view_index 0];"
#define X "%x = load_system.f32 [sample_position 0];"
#define Y "%y = load_system.f32 [sample_position 1];"
#define C N "%c = ult.bool %n, i32:9;"
#define PUSH "%p = base_address.i64 [2 0];"

struct pass_case {
    const char *name, *input, *expected;
};

static const struct pass_case cases[] = {
    {"a variable becomes a block result",
     "variable $v 1 4;" C "store_variable [$v] i32:0, i32:1;"
     "%b = block {; if %c {; demote; store_variable [$v] i32:0, %n; break [%b]; }; break [%b]; };"
     "%v = load_variable.i32 [$v] i32:0; store_output [0] _, %v",
     C "%b = block {; if %c {; demote; break [%b] %n; }; break [%b] i32:1; };"
       "%v = extract.i32 [0] %b; store_output [0] _, %v"},
    {"neighbouring loads merge, unless a store lies between",
     PUSH N "%m = iadd.i32 %n, i32:4; %o = iadd.i32 %n, i32:8;"
            "%a = load.i32 [1 0 0] %p, %n; %x = extract.i32 [0] %a; %b = load.i32 [1 0 0] %p, %m; "
            "%y = extract.i32 [0] %b;"
            "store [2 0 0] %p, %m, _, %x, %y; %c = load.i32 [1 0 0] %p, %o; %z = extract.i32 [0] "
            "%c; store_output [0] _, %z",
     PUSH N "%m = iadd.i32 %n, i32:4; %o = iadd.i32 %n, i32:8;"
            "%a = load.i32 [2 0 0] %p, %n; %x = extract.i32 [0] %a; %y = extract.i32 [1] %a;"
            "store [2 0 0] %p, %m, _, %x, %y; %c = load.i32 [1 0 0] %p, %o; %z = extract.i32 [0] "
            "%c; store_output [0] _, %z"},
    {"a counter becomes a parameter and a dead sum goes",
     "variable $v 2 4;" N "%b = block {; %l = loop {; %i = load_variable.i32 [$v] i32:0;"
     "%e = ule.bool %n, %i; if %e {; break [%b]; }; store_output [0] _, %i;"
     "%s = load_variable.i32 [$v] i32:1; %t = iadd.i32 %s, %i; store_variable [$v] i32:1, %t;"
     "%j = iadd.i32 %i, i32:1; store_variable [$v] i32:0, %j; repeat; }; }",
     N "%b = block {; %l = loop i32:0 {; %i = extract.i32 [0] %l; %e = ule.bool %n, %i;"
       "if %e {; break [%b]; }; store_output [0] _, %i; %j = iadd.i32 %i, i32:1; repeat %j; }; }"},
    {"an array is promoted after unrolling",
     "variable $a 3 4;" N "%b = block {; %l = loop i32:0 {; %i = extract.i32 [0] %l;"
     "%e = ieq.bool %i, i32:3; if %e {; break [%b]; }; %v = imul.i32 %n, %i;"
     "store_variable [$a] %i, %v; %j = iadd.i32 %i, i32:1; repeat %j; }; };"
     "%r = load_variable.i32 [$a] i32:2; store_output [0] _, %r",
     N "%r = imul.i32 %n, i32:2; store_output [0] _, %r"},
    {"a long loop stays, and its invariant leaves",
     N "%b = block {; %l = loop i32:0 {; %i = extract.i32 [0] %l; %e = ieq.bool %i, i32:999;"
       "if %e {; break [%b]; }; %v = imul.i32 %n, %n; store_output [0] _, %v;"
       "%j = iadd.i32 %i, i32:1; repeat %j; }; }",
     N "%v = imul.i32 %n, %n; %b = block {; %l = loop i32:0 {; %i = extract.i32 [0] %l;"
       "%e = ieq.bool %i, i32:999; if %e {; break [%b]; }; store_output [0] _, %v;"
       "%j = iadd.i32 %i, i32:1; repeat %j; }; }"},
    {"a guarded load stays in its loop",
     C PUSH "%b = block {; %l = loop {; if %c {; break [%b]; }; %m = load.i32 [1 1 0] %p, %n;"
            "%v = extract.i32 [0] %m; store_output [0] _, %v; repeat; }; }"},
    {"a loop that waits for a volatile value stays",
     PUSH "%b = block {; %l = loop {; %m = load.i32 [1 2 0] %p, i32:0; %v = extract.i32 [0] %m;"
          "%e = ine.bool %v, i32:0; if %e {; break [%b]; }; repeat; }; }"},
    {"an unread array and an idle loop go",
     "variable $a 9 4;" C "%b = block {; %l = loop {; if %c {; break [%b]; };"
     "store_variable [$a] %n, %n; repeat; }; }",
     ""},
    {"a constant branch goes",
     "%b = block {; if false {; demote; break [%b] i32:1; }; if true {; break [%b] i32:2; };"
     "break [%b] i32:3; }; %v = extract.i32 [0] %b; store_output [0] _, %v",
     "store_output [0] _, i32:2"},
    {"a condition is known on both sides of its branch",
     X Y "%c = flt.bool %x, %y; %d = not.bool %c; %b = block {; if %d {;"
         "%s = select.i32 %c, i32:1, i32:2; store_output [0] _, %s; break [%b]; };"
         "%t = select.i32 %c, i32:3, i32:4; store_output [0] _, %t; break [%b]; }",
     X Y "%c = flt.bool %x, %y; %d = not.bool %c; %b = block {; if %d {;"
         "store_output [0] _, i32:2; break [%b]; }; store_output [0] _, i32:3; break [%b]; }"},
    {"a small branch becomes a select",
     C "%b = block {; if %c {; %m = not.i32 %n; break [%b] %m; }; break [%b] i32:3; };"
       "%v = extract.i32 [0] %b; store_output [0] _, %v",
     C "%m = not.i32 %n; %v = select.i32 %c, %m, i32:3; store_output [0] _, %v"},
    {"a block with one way out becomes an exit",
     C "%o = block {; %b = block {; if %c {; break [%b]; }; break [%o]; }; demote; break [%o]; }",
     N "%d = ule.bool i32:9, %n; %o = block {; if %d {; break [%o]; }; demote; break [%o]; }"},
    {"integer identities",
     N "%a = iadd.i32 i32:3, %n; %b = isub.i32 %a, i32:3; %c = udiv.i32 %b, i32:8;"
       "%z = xor.i32 %c, %c; %d = or.i32 %z, %c; store_output [0] _, %d",
     N "%c = ushr.i32 %n, i32:3; store_output [0] _, %c"},
    {"a clamp that cannot bite goes, and one that can stays",
     N "%a = and.i32 %n, i32:7; %b = imul.i32 %a, i32:3; %c = umin.i32 %b, i32:21;"
       "%d = smin.i32 %c, i32:20; store_output [0] _, %d",
     N "%a = and.i32 %n, i32:7; %b = imul.i32 %a, i32:3; %d = umin.i32 %b, i32:20;"
       "store_output [0] _, %d"},
    {"a sum that may wrap has no bound",
     N "%a = and.i32 %n, i32:7; %b = iadd.i32 %a, i32:-3; %c = umin.i32 %b, i32:4;"
       "store_output [0] _, %c"},
    {"float identities",
     X "%a = fmul.f32 f32:1, %x; %b = fadd.f32 %a, f32:-0; %c = fdiv.f32 %b, f32:4;"
       "store_output [0] _, %c",
     X "%c = fmul.f32 %x, f32:0.25; store_output [0] _, %c"},
    {"what would change a float stays",
     X "%a = fadd.f32 %x, f32:0; %b = fdiv.f32 %a, f32:3 exact; %c = fsub.f32 %b, %b;"
       "%d = fmul.f32 %c, f32:0; store_output [0] _, %d"},
    {"constant loads merge across a store, and are trimmed",
     PUSH "%l = load.i32 [4 1 0] %p, i32:0; %a = extract.i32 [1] %l; store [1 0 0] %p, %a, _, %a;"
          "%m = load.i32 [4 1 0] %p, i32:0, true; %b = extract.i32 [1] %m; store_output [0] _, %b",
     PUSH "%l = load.i32 [2 1 0] %p, i32:0; %a = extract.i32 [1] %l; store [1 0 0] %p, %a, _, %a;"
          "store_output [0] _, %a"},
    {"other loads do not",
     PUSH "%l = load.i32 [1 0 0] %p, i32:0; %a = extract.i32 [0] %l; store [1 0 0] %p, %a, _, %a;"
          "%m = load.i32 [1 0 0] %p, i32:0; %b = extract.i32 [0] %m; store_output [0] _, %b"},
    {"samples merge",
     PUSH X "%i = image.f32 [0 0 0 0 0 0 0] %p, %p, %x; %a = extract.f32 [0] %i;"
            "store_output [0] _, %a; %j = image.f32 [0 0 0 0 0 0 0] %p, %p, %x;"
            "%b = extract.f32 [1] %j; store_output [1] _, %b",
     PUSH X "%i = image.f32 [0 0 0 0 0 0 0] %p, %p, %x; %a = extract.f32 [0] %i;"
            "store_output [0] _, %a; %b = extract.f32 [1] %i; store_output [1] _, %b"},
    {"a product fuses even if it has another use",
     X Y "%m = fmul.f32 %x, %y; %s = fsub.f32 %m, f32:2; store_output [0] _, %s;"
         "store_output [1] _, %m",
     X Y "%m = fmul.f32 %x, %y; %s = fma.f32 %x, %y, f32:-2; store_output [0] _, %s;"
         "store_output [1] _, %m"},
    {"a sum fuses as written, whatever came before",
     X Y "%a = fmul.f32 %x, %x; %b = fmul.f32 %y, %y; %s = fadd.f32 %a, %b; %t = fadd.f32 %b, %a;"
         "store_output [0] _, %s; store_output [1] _, %t",
     X Y "%a = fmul.f32 %x, %x; %b = fmul.f32 %y, %y; %s = fma.f32 %y, %y, %a;"
         "%t = fma.f32 %x, %x, %b; store_output [0] _, %s; store_output [1] _, %t"},
    {"exact arithmetic never fuses",
     X "%a = fmul.f32 %x, %x exact; %s = fadd.f32 %a, %x; %b = fmul.f32 %x, %x;"
       "%t = fadd.f32 %b, %s exact; store_output [0] _, %t"},
    {"a fraction is taken of the rounded product",
     X "%m = fmul.f32 %x, %x; %f = floor.f32 %m; %s = fsub.f32 %m, %f; store_output [0] _, %s"},
};

static void assert_becomes(struct ir_shader *shader, const char *text)
{
    struct ir_shader *expected = parse_shader(text);
    assert_same_shader(shader, expected);
    ir_shader_destroy(expected);
    ir_shader_destroy(shader);
}

/* A case with no expected text must come through unchanged. */
static void optimizes_as_expected(void **state)
{
    const struct pass_case *c = *state;
    struct ir_shader *shader = parse_shader(c->input);
    assert_well_formed(shader);
    ir_optimize(shader);
    assert_becomes(shader, c->expected ? c->expected : c->input);
}

static void constant_data_is_read_at_compile_time(void **state)
{
    (void)state;
    static const uint32_t data[] = {10, 20, 30};
    struct ir_shader *shader =
        parse_shader("%p = base_address.i64 [4 0]; %l = load.i32 [2 1 0] %p, i32:4;"
                     "%v = extract.i32 [1] %l; store_output [0] _, %v");
    shader->constant_data = data;
    shader->constant_data_bytes = sizeof(data);
    ir_optimize(shader);
    assert_becomes(shader, "store_output [0] _, i32:30");
}

static void unwanted_outputs_go_unless_read_back(void **state)
{
    (void)state;
    struct ir_shader *shader =
        parse_shader("%a = load_input.i32 [5]; store_output [0] _, %a; store_output [1] _, i32:7;"
                     "%b = load_output.i32 [1]; store_output [2] _, %b");
    struct io_set wanted = {0};
    io_set_add(&wanted, 2);
    ir_keep_outputs(shader, &wanted);
    assert_false(io_set_has(&shader->usage.inputs_read, 5));
    assert_becomes(shader, "store_output [1] _, i32:7; %b = load_output.i32 [1] divergent;"
                           "store_output [2] _, %b divergent");
}

static uint32_t push_constant_bytes_of(const char *text)
{
    struct ir_shader *shader = parse_shader(text);
    ir_analyze(shader);
    uint32_t bytes = shader->usage.push_constant_bytes;
    ir_shader_destroy(shader);
    return bytes;
}

static void usage_bounds_the_push_constants_that_are_read(void **state)
{
    (void)state;
    assert_int_equal(push_constant_bytes_of(PUSH "%a = load_input.i32 [0]"), 0);
    assert_int_equal(push_constant_bytes_of(PUSH "%a = load.i32 [3 1 0] %p, i32:16;"
                                                 "%b = load.i32 [1 1 0] %p, i32:0"),
                     28);
    assert_int_equal(
        push_constant_bytes_of(PUSH "%a = load_input.i32 [0]; %b = load.i32 [1 1 0] %p, %a"),
        MAX_PUSH_CONSTANT_BYTES);
}

/* Quadratic work here would take minutes, and recursion along the chain would overflow the stack.
 */
static void a_long_shader_is_no_trouble(void **state)
{
    (void)state;
    struct ir_builder b = {create_shader(NULL)};
    struct ir_instr *zero = ir_const(&b, IR_I32, 0), *outer = ir_open_block(&b);
    struct ir_instr *x = ir_add(&b, IR_LOAD_SYSTEM, IR_I32, (union ir_immediate){0}, 0, NULL);
    for (uint32_t i = 0; i < 20000; i++) {
        struct ir_variable *temporary = ir_variable_create(&b, 1, 4);
        ir_store_variable(&b, temporary, zero, ir_binary(&b, IR_IMUL, x, x));
        ir_open_if(&b, ir_binary(&b, IR_IEQ, x, zero));
        ir_break(&b, outer);
        ir_close(&b);
        x = ir_load_variable(&b, IR_I32, temporary, zero);
    }
    ir_add(&b, IR_STORE_OUTPUT, IR_VOID, (union ir_immediate){0}, 2, (struct ir_instr *[]){0, x});
    ir_close(&b);
    ir_optimize(b.shader);
    assert_well_formed(b.shader);
    assert_null(b.shader->variables);
    ir_shader_destroy(b.shader);
}

int run_pass_tests(void)
{
    struct CMUnitTest tests[4 + ARRAY_LENGTH(cases)] = {
        cmocka_unit_test(constant_data_is_read_at_compile_time),
        cmocka_unit_test(unwanted_outputs_go_unless_read_back),
        cmocka_unit_test(usage_bounds_the_push_constants_that_are_read),
        cmocka_unit_test(a_long_shader_is_no_trouble),
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++)
        tests[4 + i] = (struct CMUnitTest){cases[i].name, optimizes_as_expected,
                                           .initial_state = (void *)&cases[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
