/* The small extensions of SPIR-V. */
#include <math.h>

#include "shader_check.h"

static void rotations_wrap_in_the_subgroup_or_the_cluster(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderSubgroupRotate shaderSubgroupRotateClustered");
    check_workgroup(gpu, (struct compute_info){.shader = R"(
        #extension GL_KHR_shader_subgroup_rotate : require
        layout(local_size_x = 32) in;
        REPORT
        void main() {
            uint lane = gl_SubgroupInvocationID;
            CHECK(subgroupRotate(lane, 5) == (lane + 5) % gl_SubgroupSize);
            CHECK(subgroupRotate(vec2(lane, 7), gl_SubgroupID + 1) ==
                  vec2((lane + gl_SubgroupID + 1) % gl_SubgroupSize, 7));
            CHECK(subgroupClusteredRotate(lane, 3, 4) == lane / 4 * 4 + (lane + 3) % 4);
            DONE;
        })"},
                    32);
}

static void quads_vote_among_themselves(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderQuadControl shaderMaximalReconvergence");
    check_workgroup(gpu, (struct compute_info){.shader = R"(
        #extension GL_KHR_shader_subgroup_vote : require
        #extension GL_EXT_shader_quad_control : require
        #extension GL_EXT_maximal_reconvergence : require
        layout(local_size_x = 16) in;
        REPORT
        void main() [[maximally_reconverges]] {
            uint lane = gl_SubgroupInvocationID;
            CHECK(subgroupQuadAny(lane == 6) == (lane / 4 == 1));
            CHECK(subgroupQuadAll(lane != 9) == (lane / 4 != 2));
            DONE;
        })"},
                    16);
}

static void compute_shaders_take_derivatives_in_either_grouping(void **state)
{
    struct gpu *gpu = test_gpu(state, "computeDerivativeGroupQuads computeDerivativeGroupLinear");
    /* glslang has these under their first name, which has the same numbers. */
    instance_log.tolerated = "SPV_NV_compute_shader_derivatives";
    check_workgroup(gpu, (struct compute_info){.shader = R"(
        #extension GL_NV_compute_shader_derivatives : require
        layout(local_size_x = 6, local_size_y = 4, local_size_z = 2) in;
        layout(derivative_group_quadsNV) in;
        REPORT
        void main() {
            uvec3 id = gl_LocalInvocationID;
            CHECK(gl_LocalInvocationIndex == id.x + 6 * id.y + 24 * id.z);
            CHECK(dFdx(vec3(id)) == vec3(1, 0, 0) && dFdy(vec3(id)) == vec3(0, 1, 0));
            DONE;
        })"},
                    48);
    check_workgroup(gpu, (struct compute_info){.shader = R"(
        #extension GL_NV_compute_shader_derivatives : require
        layout(local_size_x = 20) in;
        layout(derivative_group_linearNV) in;
        REPORT
        void main() {
            float index = gl_LocalInvocationIndex;
            CHECK(dFdx(index) == 1 && dFdy(index) == 2);
            DONE;
        })"},
                    20);
}

/* Runs SPIR-V that has the vec4s %a and %b, and leaves the vec4 %result. */
static const struct buffer *evaluate(struct gpu *gpu, const char *capabilities, const char *modes,
                                     const char *body, const float operands[8])
{
    const struct buffer *buffer = buffer_create(gpu, 8 * sizeof(float), operands);
    const char *shader = gpu_format(gpu, R"(
        OpCapability Shader
        %s
        %%glsl = OpExtInstImport "GLSL.std.450"
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %%main "main" %%data
        OpExecutionMode %%main LocalSize 1 1 1
        %s
        OpDecorate %%Data Block
        OpMemberDecorate %%Data 0 Offset 0
        OpMemberDecorate %%Data 1 Offset 16
        OpDecorate %%data DescriptorSet 0
        OpDecorate %%data Binding 0
        %%void = OpTypeVoid
        %%function = OpTypeFunction %%void
        %%bool = OpTypeBool
        %%true = OpConstantTrue %%bool
        %%uint = OpTypeInt 32 0
        %%zero = OpConstant %%uint 0
        %%one = OpConstant %%uint 1
        %%float = OpTypeFloat 32
        %%vec4 = OpTypeVector %%float 4
        %%Data = OpTypeStruct %%vec4 %%vec4
        %%data_pointer = OpTypePointer StorageBuffer %%Data
        %%pointer = OpTypePointer StorageBuffer %%vec4
        %%data = OpVariable %%data_pointer StorageBuffer
        %%main = OpFunction %%void None %%function
        %%start = OpLabel
        %%first = OpAccessChain %%pointer %%data %%zero
        %%second = OpAccessChain %%pointer %%data %%one
        %%a = OpLoad %%vec4 %%first
        %%b = OpLoad %%vec4 %%second
        %s
        OpStore %%first %%result
        OpReturn
        OpFunctionEnd)",
                                    capabilities, modes, body);
    dispatch(gpu, &(struct compute_info){.shader = shader, .bindings = {storage_buffer(buffer)}},
             1);
    return buffer;
}

static const struct buffer *evaluate_strictly(struct gpu *gpu, const char *instruction,
                                              const float operands[8])
{
    return evaluate(gpu, "OpCapability FloatControls2\nOpExtension \"SPV_KHR_float_controls2\"",
                    "OpExecutionModeId %main FPFastMathDefault %float %zero",
                    gpu_format(gpu, "%%result = OpExtInst %%vec4 %%glsl %s", instruction),
                    operands);
}

static void without_fast_math_zeros_have_an_order_and_nans_appear(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderFloatControls2");
    const uint32_t minus_zero = 0x80000000, one = float_to_bits(1), two = float_to_bits(2);
    const float pairs[8] = {0.0f, -0.0f, 1, NAN, -0.0f, 0.0f, 2, 2};
    assert_words(evaluate_strictly(gpu, "NMin %a %b", pairs)->words,
                 ((uint32_t[]){minus_zero, minus_zero, one, two}), 4);
    assert_words(evaluate_strictly(gpu, "NMax %a %b", pairs)->words, ((uint32_t[]){0, 0, two, two}),
                 4);

    const float odd[8] = {-1, -INFINITY, -0.0f, NAN};
    const float *logarithms = evaluate_strictly(gpu, "Log %a", odd)->floats;
    assert_true(isnan(logarithms[0]) && isnan(logarithms[1]) && isnan(logarithms[3]));
    assert_true(logarithms[2] == -INFINITY);
    assert_false(isnan(evaluate_strictly(gpu, "FSign %a", odd)->floats[3]));
    assert_true(isnan(evaluate_strictly(gpu, "Tanh %a", odd)->floats[3]));
}

static void hints_change_nothing_and_a_replicate_fills_its_composite(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderExpectAssume shaderReplicatedComposites");
    const char *capabilities = R"(
        OpCapability ExpectAssumeKHR
        OpCapability ReplicatedCompositesEXT
        OpExtension "SPV_KHR_expect_assume"
        OpExtension "SPV_EXT_replicated_composites")";
    const struct buffer *result = evaluate(gpu, capabilities, "", R"(
        OpAssumeTrueKHR %true
        %index = OpExpectKHR %uint %one %zero
        %part = OpVectorExtractDynamic %float %b %index
        %result = OpCompositeConstructReplicateEXT %vec4 %part)",
                                           (float[8]){[4] = 5, 6, 7, 8});
    assert_floats(result->floats, ((float[]){6, 6, 6, 6}), 4, 0);
}

static void the_decorations_of_hlsl_compilers_are_accepted(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_GOOGLE_decorate_string VK_GOOGLE_hlsl_functionality1 "
                                      "VK_GOOGLE_user_type");
    const char *extensions = R"(
        OpExtension "SPV_GOOGLE_decorate_string"
        OpExtension "SPV_GOOGLE_hlsl_functionality1"
        OpExtension "SPV_GOOGLE_user_type")";
    const char *decorations = R"(
        OpDecorateString %data UserTypeGOOGLE "rwstructuredbuffer"
        OpMemberDecorateString %Data 0 UserSemantic "COLOR")";
    const struct buffer *result = evaluate(gpu, extensions, decorations,
                                           "%result = OpFAdd %vec4 %a %b", (float[8]){1, [4] = 2});
    assert_floats(result->floats, &(float){3}, 1, 0);
}

API_TEST_MAIN(API_TEST(rotations_wrap_in_the_subgroup_or_the_cluster),
              API_TEST(quads_vote_among_themselves),
              API_TEST(compute_shaders_take_derivatives_in_either_grouping),
              API_TEST(without_fast_math_zeros_have_an_order_and_nans_appear),
              API_TEST(hints_change_nothing_and_a_replicate_fills_its_composite),
              API_TEST(the_decorations_of_hlsl_compilers_are_accepted))
