/* The code that instructions become: how much of it there is, and its results at the edges. */
#include "harness.h"

/* Loads `type` from the uniform buffer as %x, runs `code`, and stores its %r to a storage buffer.
 */
#define THROUGH_BUFFERS(layout, types, type, code)                                                 \
    {                                                                                              \
        .annotations = "OpDecorate %block Block | OpMemberDecorate %block 0 Offset 0 |" layout "|" \
                       "OpDecorate %from DescriptorSet 0 | OpDecorate %from Binding 0 |"           \
                       "OpDecorate %to DescriptorSet 0 | OpDecorate %to Binding 1",                \
        .declarations = types                                                                      \
        "| %block = OpTypeStruct " type "|"                                                        \
        "%from_type = OpTypePointer Uniform %block | %from = OpVariable %from_type Uniform |"      \
        "%to_type = OpTypePointer StorageBuffer %block |"                                          \
        "%to = OpVariable %to_type StorageBuffer",                                                 \
        .main = "%in = OpLoad %block %from | %x = OpCompositeExtract " type " %in 0 |" code "|"    \
                "%result = OpCompositeConstruct %block %r | OpStore %to %result",                  \
    }
#define ON_VECTOR(code) THROUGH_BUFFERS("", "%five = OpConstant %float 5", "%vec4", code)
#define MATRIX_STRIDE "OpMemberDecorate %block 0 MatrixStride 16 |"
#define COPY(layout, types) THROUGH_BUFFERS(layout, types, "%t", "%r = OpCopyObject %t %x")
#define TWO_PAIRS                       \
    COPY("OpDecorate %t ArrayStride 8", \
         "%vec2 = OpTypeVector %float 2 | %t = OpTypeArray %vec2 %2i")
#define MATRIX_2X4 "%t = OpTypeMatrix %vec4 2"

static const struct cost_case {
    const char *name;
    struct assembly assembly;
    struct {
        enum ir_op op;
        uint32_t count;
    } costs[3];
    bool robust_buffers;
} cost_cases[] = {
    {"normalize divides once",
     ON_VECTOR("%r = OpExtInst %vec4 %glsl Normalize %x"),
     {{IR_FDIV, 1}, {IR_SQRT, 1}, {IR_FMA, 3}}},
    {"a vector over a scalar divides once",
     ON_VECTOR("%w = OpVectorShuffle %vec4 %x %x 3 3 3 3 | %r = OpFDiv %vec4 %x %w"),
     {{IR_FDIV, 1}}},
    {"a small whole power multiplies",
     ON_VECTOR("%y = OpCompositeConstruct %vec4 %five %five %five %five |"
               "%r = OpExtInst %vec4 %glsl Pow %x %y"),
     {{IR_FMUL, 12}, {IR_EXP2, 0}, {IR_LOG2, 0}}},
    {"a matrix product fuses",
     THROUGH_BUFFERS(MATRIX_STRIDE, "%t = OpTypeMatrix %vec4 4", "%t",
                     "%r = OpMatrixTimesMatrix %t %x %x"),
     {{IR_FMA, 48}, {IR_FADD, 0}}},
    {"NoContraction keeps a product from fusing",
     THROUGH_BUFFERS(MATRIX_STRIDE "OpDecorate %r NoContraction", "%t = OpTypeMatrix %vec4 4", "%t",
                     "%r = OpMatrixTimesMatrix %t %x %x"),
     {{IR_FMA, 0}, {IR_FADD, 48}}},
    {"a column-major matrix moves by columns", COPY(MATRIX_STRIDE, MATRIX_2X4), {{IR_STORE, 2}}},
    {"a row-major matrix moves by rows",
     COPY(MATRIX_STRIDE "OpMemberDecorate %block 0 RowMajor", MATRIX_2X4),
     {{IR_STORE, 4}}},
    {"adjacent vectors move together, unchecked",
     TWO_PAIRS,
     {{IR_STORE, 1}, {IR_LOAD, 3}, {IR_ULT, 0}}},
    {"robustness checks each vector", TWO_PAIRS, {{IR_STORE, 2}, {IR_ULT, 4}}, true},
};

static void test_cost(void **state)
{
    const struct cost_case *test = *state;
    struct module module = assemble(&test->assembly);
    module.robust_buffers = test->robust_buffers;
    struct ir_shader *shader = translate(module);
    for (size_t i = 0; i < ARRAY_LENGTH(test->costs); i++)
        assert_int_equal(count_op(shader, test->costs[i].op), test->costs[i].count);
    assert_int_equal(count_op(shader, IR_LOAD_VARIABLE), 0);
    ir_shader_destroy(shader);
}

/* %n has the bits of the float %x, and the result is the bits of %r. */
#define ON_FLOAT(code) \
    "%x = OpBitcast %float %n |" code "| %bits = OpBitcast %int %r | OpStore %out %bits"
#define TO_HALF(id) ON_FLOAT(id " = OpFConvert %half %x | %r = OpFConvert %float " id)
#define ON_INT(code) code "| OpStore %out %r"
#define SPLIT(instruction, type, member)                                            \
    "%x = OpBitcast %float %n | %p = OpExtInst " type " %glsl " instruction " %x |" \
    "%m = OpCompositeExtract " member "| %r = OpBitcast %int %m | OpStore %out %r"

static const struct value_case {
    const char *name, *main;
    uint32_t input, output;
} value_cases[] = {
    {"rounding to nearest half", TO_HALF("%h"), 0x3f801fff, 0x3f802000},
    {"rounding toward zero", TO_HALF("%rtz"), 0xbf801fff, 0xbf800000},
    {"rounding toward zero never overflows", TO_HALF("%rtz"), 0x7f000000, 0x477fe000},
    {"quantizing flushes a tiny value", ON_FLOAT("%r = OpQuantizeToF16 %float %x"), 0xb8000000,
     0x80000000},
    {"NMin skips a second NaN", ON_FLOAT("%r = OpExtInst %float %glsl NMin %x %nan"), 0x40000000,
     0x40000000},
    {"NMax skips a first NaN", ON_FLOAT("%r = OpExtInst %float %glsl NMax %nan %x"), 0x40000000,
     0x40000000},
    {"ldexp crosses the whole range", ON_FLOAT("%r = OpExtInst %float %glsl Ldexp %x %minus276"),
     0x7f000000, 0x00000001},
    {"frexp of a denormal", SPLIT("FrexpStruct", "%frexp", "%int %p 1"), 0x00000003, -147U},
    {"the significand of a denormal", SPLIT("FrexpStruct", "%frexp", "%float %p 0"), 0x80000003,
     0xbf400000},
    {"infinity has no fraction", SPLIT("ModfStruct", "%modf", "%float %p 0"), 0xff800000,
     0x80000000},
    {"SMod has the divisor's sign", ON_INT("%r = OpSMod %int %n %3i"), -7U, 2},
    {"a field of all 32 bits", ON_INT("%r = OpBitFieldInsert %int %4i %n %0i %32i"), 0xdeadbeef,
     0xdeadbeef},
    {"a signed field of no bits", ON_INT("%r = OpBitFieldSExtract %int %n %4i %0i"), ~0U, 0},
    {"a signed field", ON_INT("%r = OpBitFieldSExtract %int %n %4i %3i"), 0x50, -3U},
    {"FindSMsb of a negative", ON_INT("%r = OpExtInst %int %glsl FindSMsb %n"), -256U, 7},
    {"a packed dot product", ON_INT("%r = OpSUDot %int %n %n PackedVectorFormat4x8Bit"), 0xff020000,
     4 - 255},
    {"a dot product saturates", ON_INT("%r = OpSDotAccSat %int %n %n %n PackedVectorFormat4x8Bit"),
     0x7fffff00, 0x7fffffff},
};

static void test_value(void **state)
{
    const struct value_case *test = *state;
    struct module module = assemble(&(struct assembly){
        .annotations = "OpDecorate %rtz FPRoundingMode RTZ",
        .declarations = "%half = OpTypeFloat 16 | %nan = OpConstant %float 0x1.8p+128 |"
                        "%minus276 = OpConstant %int -276 | %32i = OpConstant %int 32 |"
                        "%frexp = OpTypeStruct %float %int | %modf = OpTypeStruct %float %float",
        .main = test->main,
    });
    module.n = test->input;
    assert_int_equal(folded_output(module), test->output);
}

int run_code_tests(void)
{
    struct CMUnitTest tests[ARRAY_LENGTH(cost_cases) + ARRAY_LENGTH(value_cases)];
    struct CMUnitTest *next = tests;
    for (const struct cost_case *c = cost_cases; c < cost_cases + ARRAY_LENGTH(cost_cases); c++)
        *next++ = (struct CMUnitTest){c->name, test_cost, .initial_state = (void *)c};
    for (const struct value_case *c = value_cases; c < value_cases + ARRAY_LENGTH(value_cases); c++)
        *next++ = (struct CMUnitTest){c->name, test_value, .initial_state = (void *)c};
    return cmocka_run_group_tests_name("code", tests, NULL, NULL);
}
