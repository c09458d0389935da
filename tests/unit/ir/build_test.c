/* The builder's folding and refusals, and the checker's rules. */
#include "ir_test.h"

static const struct {
    enum ir_op op;
    enum ir_type operand_type, type;
    uint64_t operands[3], result;
} folds[] = {
    {IR_IADD, IR_I8, IR_I8, {200, 100}, 44},
    {IR_UMUL_HIGH, IR_I64, IR_I64, {UINT64_MAX, UINT64_MAX}, UINT64_MAX - 1},
    {IR_SMUL_HIGH, IR_I16, IR_I16, {0x8000, 2}, 0xffff},
    {IR_SDIV, IR_I32, IR_I32, {-7, 2}, 0xfffffffd},
    {IR_SREM, IR_I32, IR_I32, {-7, 2}, 0xffffffff},
    {IR_SDIV, IR_I64, IR_I64, {INT64_MIN, -1}, INT64_MIN},
    {IR_UREM, IR_I32, IR_I32, {5, 0}, 0},
    {IR_UDOT, IR_I32, IR_I32, {0xff800102, 0xff020380}, 255 * 255 + 128 * 2 + 3 + 2 * 128},
    {IR_SDOT, IR_I32, IR_I32, {0xff800102, 0xff020380}, (uint32_t)(1 - 128 * 2 + 3 - 2 * 128)},
    {IR_SUDOT, IR_I32, IR_I32, {0xff800102, 0xff020380}, (uint32_t)(-255 - 128 * 2 + 3 + 2 * 128)},
    {IR_SSHR, IR_I8, IR_I8, {0x80, 9}, 0xc0},
    {IR_BIT_REVERSE, IR_I16, IR_I16, {3}, 0xc000},
    {IR_LEADING_ZEROS, IR_I16, IR_I16, {0x100}, 7},
    {IR_TRAILING_ZEROS, IR_I64, IR_I64, {0}, 64},
    {IR_SLT, IR_I8, IR_BOOL, {0xff, 0}, true},
    {IR_NOT, IR_BOOL, IR_BOOL, {true}, false},
    {IR_FADD, IR_F16, IR_F16, {0x6800, 0x3c00}, 0x6800},           /* 2048 + 1 is a tie */
    {IR_FMUL, IR_F32, IR_F32, {0x00800000, 0x3f000000}, 0x400000}, /* denormals are kept */
    {IR_FMA, IR_F32, IR_F32, {0x3f800001, 0x3f800001, 0xbf800002}, 0x28800000}, /* 2^-46 */
    {IR_FMIN, IR_F32, IR_F32, {0x3f800000, 0x7fc00000}, 0x7fc00000},
    {IR_FNE, IR_F32, IR_BOOL, {0x7fc00000, 0}, false},
    {IR_ROUND_EVEN, IR_F32, IR_F32, {0x40200000}, 0x40000000},
    {IR_S2S, IR_I8, IR_I32, {0x80}, 0xffffff80},
    {IR_F2F, IR_F32, IR_F16, {0x477ff000}, 0x7c00},             /* 65520 overflows */
    {IR_U2F, IR_I64, IR_F32, {0x8000008000000001}, 0x5f000001}, /* just above a tie */
    {IR_F2S, IR_F32, IR_I32, {0xc0200000}, 0xfffffffe},
    {IR_F2U, IR_F32, IR_I64, {0x7f800000}, UINT64_MAX},
};

static void constants_are_folded(void **state)
{
    (void)state;
    struct ir_builder b = {create_shader(NULL)};
    for (size_t i = 0; i < ARRAY_LENGTH(folds); i++) {
        enum ir_op op = folds[i].op;
        struct ir_instr *x[3], *result;
        for (int k = 0; k < 3; k++)
            x[k] = ir_const(&b, folds[i].operand_type, folds[i].operands[k]);
        if (op >= IR_BITCAST)
            result = ir_convert(&b, op, folds[i].type, x[0]);
        else if (ir_op_info[op].operand_count == 1)
            result = ir_unary(&b, op, x[0]);
        else
            result =
                op == IR_FMA ? ir_ternary(&b, op, x[0], x[1], x[2]) : ir_binary(&b, op, x[0], x[1]);
        assert_int_equal(result->op, IR_CONST);
        assert_int_equal(result->type, folds[i].type);
        assert_int_equal(result->imm.bits, folds[i].result);
    }
    assert_null(b.shader->body.first);
    assert_int_equal(ir_unary(&b, IR_SIN, ir_const_float(&b, IR_F32, 1))->op, IR_SIN);
    ir_shader_destroy(b.shader);
}

static bool builds(struct ir_shader *shader, enum ir_op op, enum ir_type x, enum ir_type y)
{
    struct ir_builder b = {shader};
    if (setjmp(shader->arena.on_failure->exit))
        return false;
    if (op >= IR_BITCAST)
        ir_convert(&b, op, y, ir_const(&b, x, 0));
    else
        ir_binary(&b, op, ir_const(&b, x, 0), ir_const(&b, y, 0));
    return true;
}

static void wrong_types_are_refused(void **state)
{
    (void)state;
    struct failure failure;
    struct ir_shader *shader = create_shader(&failure);
    assert_true(builds(shader, IR_AND, IR_BOOL, IR_BOOL));
    assert_false(builds(shader, IR_IADD, IR_BOOL, IR_BOOL));
    assert_false(builds(shader, IR_IADD, IR_I32, IR_I64));
    assert_false(builds(shader, IR_FADD, IR_I32, IR_I32));
    assert_false(builds(shader, IR_ATAN2, IR_F64, IR_F64));
    assert_false(builds(shader, IR_NOT, IR_I32, IR_I32));
    assert_false(builds(shader, IR_F2S, IR_I32, IR_I32));
    assert_false(builds(shader, IR_BITCAST, IR_I64, IR_F32));
    assert_non_null(strstr(failure.message, "BITCAST"));
    ir_shader_destroy(shader);
}

static void the_checker_names_the_broken_rule(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"%b = block {; %x = load_input.i32 [0]; break [%b]; }; store_output [0] _, %x", "visible"},
        {"%b = block {; demote; }", "does not end"},
        {"%b = block {; break [%b]; }; break [%b]", "not inside"},
        {"%b = block {; if true {; break [%b] i32:1; }; break [%b] f32:1; }", "differ in type"},
        {"%b = block {; break [%b]; }; %x = extract.i32 [0] %b", "no such result"},
        {"%l = loop i32:0 {; repeat; }", "does not fit"},
        {"%l = loop {; if true {; repeat; }; repeat; }", "not directly"},
        {"%x = fadd.f32 f32:1, i32:1", "wrong types"},
        {"%l = load.i32 [1 0 0] i64:0, i32:0; %x = not.i32 %l", "nothing else"},
        {"%l = load.i32 [1 0 0] i32:0, i32:0", "64-bit base"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct ir_shader *shader = parse_shader(cases[i][0]);
        const char *broken = ir_check(shader);
        if (!broken || !strstr(broken, cases[i][1]))
            fail_msg("%s: %s", cases[i][0], broken ? broken : "accepted");
        ir_shader_destroy(shader);
    }
}

int run_build_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constants_are_folded),
        cmocka_unit_test(wrong_types_are_refused),
        cmocka_unit_test(the_checker_names_the_broken_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
