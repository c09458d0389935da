/* Arithmetic in shaders: precision against libm, and exact results where the spec gives them. */
#include <math.h>

#include "shader_check.h"

#define SAMPLES 1024
/* The bound of inversesqrt, which at 16 bits is as tight as any over these ranges. */
#define HALF_ULPS 2

static double inverse_sqrt(double x)
{
    return 1 / sqrt(x);
}

static double to_the_fifth(double x)
{
    return pow(x, 5);
}

static double gamma_curve(double x)
{
    return pow(x, 2.25);
}

static double angle_to_minus_one(double x)
{
    return atan2(x, -1);
}

/* The bounds are the spec's, or for an inherited precision, what its formula allows at the least.
 */
static const struct function_case {
    const char *expression;
    double (*reference)(double);
    float low, high;
    double ulps, absolute;
} functions[] = {
    {"exp(x)", exp, -8, 8, 19},
    {"exp2(x)", exp2, -8, 8, 19},
    {"log(x)", log, 0.01f, 100, 3, 0x1p-21},
    {"log2(x)", log2, 0.01f, 100, 3, 0x1p-21},
    {"inversesqrt(x)", inverse_sqrt, 0.01f, 100, 2},
    {"pow(x, T(5))", to_the_fifth, 0.25f, 4, 23},
    {"pow(x, T(2.25))", gamma_curve, 0.25f, 4, 23},
    {"sin(x)", sin, -3.14f, 3.14f, 0, 0x1p-11},
    {"cos(x)", cos, -3.14f, 3.14f, 0, 0x1p-11},
    {"tan(x)", tan, -1.4f, 1.4f, 0, 0x1p-11},
    {"asin(x)", asin, -1, 1, 4096},
    {"acos(x)", acos, -1, 1, 4096},
    {"atan(x)", atan, -50, 50, 4096},
    {"atan(x, T(-1))", angle_to_minus_one, -50, 50, 4096},
    {"sinh(x)", sinh, -8, 8, 19, 0x1p-21},
    {"cosh(x)", cosh, -8, 8, 19},
    {"tanh(x)", tanh, -100, 100, 19, 0x1p-21},
    {"asinh(x)", asinh, -100, 100, 4, 0x1p-20},
    {"acosh(x)", acosh, 1.1f, 100, 4, 0x1p-20},
    {"atanh(x)", atanh, -0.9f, 0.9f, 4, 0x1p-20},
};

/* Each sample is (x, f(x)). The shader writes x back, rounded to the type under test. */
static const float *evaluate_functions(struct gpu *gpu, const char *type)
{
    const struct buffer *buffer =
        buffer_create(gpu, ARRAY_LENGTH(functions) * SAMPLES * 2 * sizeof(float), NULL);
    const char *cases = "";
    for (size_t i = 0; i < ARRAY_LENGTH(functions); i++) {
        cases =
            gpu_format(gpu, "%s x = T(mix(%f, %f, a)); samples[%zu + i] = vec2(x, %s);\n", cases,
                       functions[i].low, functions[i].high, i * SAMPLES, functions[i].expression);
    }
    const struct compute_info info = {
        .prelude = gpu_format(gpu, "%s#define T %s", CHECK_PRELUDE, type),
        .bindings = {storage_buffer(buffer)},
        .shader = gpu_format(gpu, R"(
            layout(local_size_x = 64) in;
            layout(binding = 0) buffer Samples { vec2 samples[]; };
            void main() { uint i = gl_GlobalInvocationID.x; float a = i / %d.0; T x; %s })",
                             SAMPLES, cases),
    };
    dispatch(gpu, &info, SAMPLES / 64);
    return buffer->floats;
}

static void check_functions(const float *samples, bool is_half)
{
    for (size_t i = 0; i < ARRAY_LENGTH(functions) * SAMPLES; i++) {
        const struct function_case *function = &functions[i / SAMPLES];
        double expected = function->reference(samples[2 * i]);
        double ulp = ldexp(1, ilogb(fmax(fabs(expected), 0x1p-14)) - (is_half ? 10 : 23));
        double bound = fmax((is_half ? HALF_ULPS : function->ulps) * ulp, function->absolute);
        if (!(fabs(samples[2 * i + 1] - expected) <= bound)) {
            fail_msg("%s at %a is %a, not %a", function->expression, samples[2 * i],
                     samples[2 * i + 1], expected);
        }
    }
}

static void single_precision_functions(void **state)
{
    check_functions(evaluate_functions(test_gpu(state, ""), "float"), false);
}

static void half_precision_functions(void **state)
{
    check_functions(evaluate_functions(test_gpu(state, "shaderFloat16"), "float16_t"), true);
}

static void common_functions_in_each_width(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 5) in; REPORT
        #define F(x) OPAQUE(T(x))
        void main() {
            CHECK(roundEven(F(2.5)) == T(2) && trunc(F(-2.5)) == T(-2) && ceil(F(-2.5)) == T(-2));
            CHECK(fract(F(-2.25)) == T(0.75) && mod(F(-7), F(4)) == T(1) && sign(F(-0.5)) == T(-1));
            CHECK(clamp(F(9), T(1), T(3)) == T(3) && mix(F(2), F(6), F(0.25)) == T(3));
            CHECK(step(F(2), F(2)) == T(1) && smoothstep(F(1), F(5), F(3)) == T(0.5));
            T whole; int exponent;
            CHECK(modf(F(-2.75), whole) == T(-0.75) && whole == T(-2));
            CHECK(frexp(F(48), exponent) == T(0.75) && exponent == 6);
            CHECK(ldexp(F(3), OPAQUE(-2)) == T(0.75));
            CHECK(min(F(2), F(0) / F(0)) == F(2) && max(F(0) / F(0), F(2)) == F(2));
            CHECK(isinf(F(1) / F(0)) && isnan(F(0) / F(0)) && !isnan(F(1)));

            V x = V(F(2), F(3), F(6)), up = V(F(0), F(1), F(0));
            CHECK(length(x) == T(7) && distance(x, x + up) == T(1) && normalize(up * T(4)) == up);
            CHECK(cross(x, up) == V(-6, 0, 2) && reflect(x, up) == V(2, -3, 6));
            CHECK(faceforward(x, up, up) == -x && refract(-up, up, F(0.5)) == -up);
            CHECK(refract(up.yxx, up, F(2)) == V(0));

            M m = M(V(F(2), 0, 0), V(F(1), 4, 0), V(F(3), 5, 1));
            CHECK(determinant(m) == T(8) && inverse(m) * m == M(1));
            CHECK(m * x == V(25, 42, 6) && x * m == V(4, 14, 27) && transpose(m)[0] == V(2, 1, 3));
            CHECK(outerProduct(x, up)[1] == x);
            DONE;
        })";
    static const char *const types[][3] = {{"float16_t", "f16vec3", "f16mat3"},
                                           {"float", "vec3", "mat3"},
                                           {"double", "dvec3", "dmat3"}};
    struct gpu *gpu = test_gpu(state, "shaderFloat16 shaderFloat64");
    for (size_t i = 0; i < ARRAY_LENGTH(types); i++) {
        test_context("%s", types[i][0]);
        const char *text = gpu_format(gpu, "#define T %s\n#define V %s\n#define M %s\n#line 1\n%s",
                                      types[i][0], types[i][1], types[i][2], shader);
        check_workgroup(gpu, (struct compute_info){.shader = text}, 5);
    }
}

/* Vulkan leaves this undefined. The value is that of C's pow(). */
static void zero_to_the_zeroth_power_is_one(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 5) in; REPORT
        void main() {
            float zero = OPAQUE(0.0), half_of_one = OPAQUE(0.5);
            CHECK(pow(zero, zero) == 1 && pow(zero, 0) == 1 && pow(0, zero) == 1);
            CHECK(exp2(log2(zero) * zero) == 1 && exp2(zero * log2(zero)) == 1);
            CHECK(pow(zero, half_of_one) == 0 && pow(zero, 0.5) == 0);
            DONE;
        })";
    check_workgroup(test_gpu(state, ""), (struct compute_info){.shader = shader}, 5);
}

static void integers_and_packing(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 5) in; REPORT
        void main() {
            CHECK(OPAQUE(int8_t(100)) + int8_t(100) == int8_t(-56));
            CHECK(OPAQUE(uint16_t(40000)) / uint16_t(7) == uint16_t(5714));
            CHECK(OPAQUE(-5l) * 3000000000l >> 4 == -937500000l);
            CHECK(unpack8(OPAQUE(0x04030201u)) == u8vec4(1, 2, 3, 4));
            CHECK(pack64(OPAQUE(u16vec4(1, 2, 3, 4))) == 0x0004000300020001ul);
            uint high, low, carry;
            umulExtended(OPAQUE(0xffffffffu), 3u, high, low);
            CHECK(high == 2 && low == 0xfffffffdu && uaddCarry(low, 4u, carry) == 1 && carry == 1);
            CHECK(usubBorrow(high, 3u, carry) == ~0u && carry == 1);
            CHECK(bitfieldInsert(OPAQUE(0xffffu), 0x5u, OPAQUE(4), 8) == 0xf05fu);
            CHECK(bitfieldExtract(OPAQUE(0xf0), 4, OPAQUE(4)) == -1);
            CHECK(bitfieldReverse(OPAQUE(1u)) == 0x80000000u && bitCount(OPAQUE(0xf1)) == 5);
            CHECK(findLSB(OPAQUE(0)) == -1 && findMSB(OPAQUE(-1)) == -1 && findMSB(OPAQUE(9u)) == 3);

            CHECK(packUnorm4x8(OPAQUE(vec4(-1, 0.2, 1, 2))) == 0xffff3300u);
            CHECK(packSnorm2x16(OPAQUE(vec2(-2, 1))) == 0x7fff8001u);
            CHECK(unpackSnorm4x8(OPAQUE(0x7f008180u)) == vec4(-1, -1, 0, 1));
            CHECK(unpackUnorm2x16(OPAQUE(0xffff0000u)) == vec2(0, 1));
            CHECK(packHalf2x16(OPAQUE(vec2(1, -2))) == 0xc0003c00u);
            CHECK(unpackHalf2x16(OPAQUE(0xc0003c00u)) == vec2(1, -2));
            CHECK(unpackDouble2x32(OPAQUE(-2.0lf)) == uvec2(0, 0xc0000000u));

            CHECK(OPAQUE(uintBitsToFloat(3)) * 2 == uintBitsToFloat(6) && OPAQUE(uintBitsToFloat(1)) > 0);
            precise float unfused = OPAQUE(4097.0) * OPAQUE(4097.0) - 16785408.0;
            CHECK(unfused == 0);
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "shaderInt8 shaderInt16 shaderInt64 shaderFloat64");
    check_workgroup(gpu, (struct compute_info){.shader = shader}, 5);
}

static void integer_dot_products(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderIntegerDotProduct");
    const uint32_t words[] = {0x80ff0102, 0x7fffff00, 0, 0};
    const struct buffer *buffer = BUFFER_OF(gpu, words);
    const struct compute_info info = {
        .bindings = {storage_buffer(buffer)},
        .shader = R"(; Version: 1.6
            OpCapability Shader
            OpCapability DotProduct
            OpCapability DotProductInput4x8BitPacked
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main "main" %buffer
            OpExecutionMode %main LocalSize 1 1 1
            OpDecorate %block Block
            OpMemberDecorate %block 0 Offset 0
            OpDecorate %buffer DescriptorSet 0
            OpDecorate %buffer Binding 0
            %void = OpTypeVoid
            %function = OpTypeFunction %void
            %uint = OpTypeInt 32 0
            %uvec4 = OpTypeVector %uint 4
            %block = OpTypeStruct %uvec4
            %pointer = OpTypePointer StorageBuffer %block
            %buffer = OpVariable %pointer StorageBuffer
            %main = OpFunction %void None %function
            %entry = OpLabel
            %in = OpLoad %block %buffer
            %x = OpCompositeExtract %uint %in 0 0
            %sum = OpCompositeExtract %uint %in 0 1
            %signed = OpSDot %uint %x %x PackedVectorFormat4x8Bit
            %unsigned = OpUDot %uint %x %x PackedVectorFormat4x8Bit
            %mixed = OpSUDot %uint %x %x PackedVectorFormat4x8Bit
            %saturated = OpSDotAccSat %uint %x %x %sum PackedVectorFormat4x8Bit
            %results = OpCompositeConstruct %uvec4 %signed %unsigned %mixed %saturated
            %out = OpCompositeConstruct %block %results
            OpStore %buffer %out
            OpReturn
            OpFunctionEnd)",
    };
    dispatch(gpu, &info, 1);
    const uint32_t expected[] = {5 + 1 + 128 * 128, 5 + 255 * 255 + 128 * 128, 5U - 255 - 128 * 128,
                                 INT32_MAX};
    assert_words(buffer->words, expected, ARRAY_LENGTH(expected));
}

API_TEST_MAIN(API_TEST(single_precision_functions), API_TEST(half_precision_functions),
              API_TEST(common_functions_in_each_width), API_TEST(zero_to_the_zeroth_power_is_one),
              API_TEST(integers_and_packing), API_TEST(integer_dot_products))
