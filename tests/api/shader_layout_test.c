/* The optional widths and layouts of blocks, and variable pointers. */
#include "shader_check.h"

/* Byte i is i + 1, so that a value tells its offset. */
static const struct buffer *counting_bytes(struct gpu *gpu)
{
    uint8_t bytes[64];
    for (size_t i = 0; i < sizeof(bytes); i++)
        bytes[i] = (uint8_t)(i + 1);
    return BUFFER_OF(gpu, bytes);
}

/* The shader sees counting bytes both at binding 1 and as its push constants. */
static void check_constants(struct gpu *gpu, const char *shader, uint32_t invocations)
{
    const struct buffer *report = report_create(gpu);
    const struct buffer *data = counting_bytes(gpu);
    const struct compute_info info = {
        .prelude = CHECK_PRELUDE,
        .shader = shader,
        .bindings = {storage_buffer(report), uniform_buffer(data)},
    };
    const struct pipeline *pipeline = compute_pipeline_create(gpu, &info);
    pipeline_push(gpu, pipeline, data->data, (uint32_t)data->bytes);
    vkCmdDispatch(pipeline_bind(gpu, pipeline), 1, 1, 1);
    gpu_run(gpu);
    assert_report(report, invocations);
}

static void constants_have_8_bit_members(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 3) in; REPORT
        layout(binding = 1) uniform Block { uint8_t one; i8vec3 three; uint8_t spaced[3]; } block;
        layout(push_constant) uniform Push { uint8_t one; u8vec2 two; int8_t packed[3]; } push;
        void main() {
            uint i = gl_LocalInvocationIndex;
            CHECK(uint(block.one) == 1 && ivec3(block.three) == ivec3(5, 6, 7));
            CHECK(uint(block.spaced[i]) == 17 + 16 * i);
            CHECK(uint(push.one) == 1 && uvec2(push.two) == uvec2(3, 4));
            CHECK(int(push.packed[gl_NumWorkGroups.x]) == 6);
            DONE;
        })";
    check_constants(
        test_gpu(state, "shaderInt8 uniformAndStorageBuffer8BitAccess storagePushConstant8"),
        shader, 3);
}

static void constants_have_16_bit_members(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 3) in; REPORT
        layout(binding = 1) uniform Block { uint16_t one; i16vec2 two; uint16_t spaced[3]; } block;
        layout(push_constant) uniform Push { uint16_t packed[29]; float16_t last; } push;
        void main() {
            uint i = gl_LocalInvocationIndex;
            CHECK(uint(block.one) == 0x0201 && ivec2(block.two) == ivec2(0x0605, 0x0807));
            CHECK(uint(block.spaced[i]) == 0x1211 + 0x1010 * i);
            CHECK(uint(push.packed[gl_NumWorkGroups.x]) == 0x0403);
            CHECK(float(push.last) == 1 + 0x3b / 1024.0);
            DONE;
        })";
    check_constants(test_gpu(state, "shaderInt16 shaderFloat16 storagePushConstant16 "
                                    "uniformAndStorageBuffer16BitAccess"),
                    shader, 3);
}

static void uniform_blocks_may_be_laid_out_like_storage_blocks(void **state)
{
    static const char shader[] = R"(
        #extension GL_EXT_scalar_block_layout : require
        layout(local_size_x = 3) in; REPORT
        struct Item { uint word; };
        layout(binding = 1, std430) uniform Block { uint words[3]; Item items[3]; uvec2 pairs[3]; };
        void main() {
            uint i = gl_LocalInvocationIndex;
            CHECK((words[i] & 0xff) == 1 + 4 * i);
            CHECK((items[i].word & 0xff) == 13 + 4 * i);
            CHECK((pairs[i] & 0xff) == uvec2(25, 29) + 8 * i);
            DONE;
        })";
    check_constants(test_gpu(state, "uniformBufferStandardLayout"), shader, 3);
}

static void workgroup_blocks_take_scalar_layout_and_16_bit_members(void **state)
{
    static const char shader[] = R"(
        #extension GL_EXT_shared_memory_block : require
        #extension GL_EXT_scalar_block_layout : require
        layout(local_size_x = 4) in; REPORT
        layout(scalar) shared Triples { uvec3 triples[4]; };
        shared Halves { uint16_t halves[24]; };
        void main() {
            uint i = gl_LocalInvocationIndex, other = 3 - i;
            triples[i] = uvec3(1, 2, 3) + (i << 16);
            barrier();
            CHECK(uint(halves[6 * other + 4]) == 3 && uint(halves[6 * other + 5]) == other);
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "shaderInt16 scalarBlockLayout workgroupMemoryExplicitLayout "
                                      "workgroupMemoryExplicitLayoutScalarBlockLayout "
                                      "workgroupMemoryExplicitLayout16BitAccess");
    check_workgroup(gpu, (struct compute_info){.shader = shader}, 4);
}

/* Each invocation stores its number plus one through a pointer to the variable of its choice. */
static const char choose_shared_variable[] = R"(
    OpCapability Shader
    OpCapability VariablePointers
    OpExtension "SPV_KHR_non_semantic_info"
    %notes = OpExtInstImport "NonSemantic.Notes"
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main "main" %index %results %first %second
    OpExecutionMode %main LocalSize 2 1 1
    OpDecorate %index BuiltIn LocalInvocationIndex
    OpDecorate %array ArrayStride 4
    OpDecorate %block Block
    OpMemberDecorate %block 0 Offset 0
    OpDecorate %results DescriptorSet 0
    OpDecorate %results Binding 0
    %void = OpTypeVoid
    %function = OpTypeFunction %void
    %bool = OpTypeBool
    %uint = OpTypeInt 32 0
    %zero = OpConstant %uint 0
    %one = OpConstant %uint 1
    %workgroup = OpConstant %uint 2
    %acquire_release = OpConstant %uint 0x108
    %array = OpTypeRuntimeArray %uint
    %block = OpTypeStruct %array
    %block_pointer = OpTypePointer StorageBuffer %block
    %word_pointer = OpTypePointer StorageBuffer %uint
    %shared_pointer = OpTypePointer Workgroup %uint
    %input_pointer = OpTypePointer Input %uint
    %index = OpVariable %input_pointer Input
    %results = OpVariable %block_pointer StorageBuffer
    %first = OpVariable %shared_pointer Workgroup
    %second = OpVariable %shared_pointer Workgroup
    %main = OpFunction %void None %function
    %entry = OpLabel
    %i = OpLoad %uint %index
    %is_first = OpIEqual %bool %i %zero
    %own = OpSelect %shared_pointer %is_first %first %second
    %other = OpSelect %shared_pointer %is_first %second %first
    %value = OpIAdd %uint %i %one
    %note = OpExtInst %void %notes 1 %value
    OpStore %own %value
    OpControlBarrier %workgroup %workgroup %acquire_release
    %found = OpLoad %uint %other
    %result = OpAccessChain %word_pointer %results %zero %i
    OpStore %result %found
    OpReturn
    OpFunctionEnd)";

static void variable_pointers_choose_a_shared_variable(void **state)
{
    struct gpu *gpu = test_gpu(state, "variablePointers variablePointersStorageBuffer");
    const struct buffer *results = buffer_create(gpu, 2 * sizeof(uint32_t), NULL);
    const struct compute_info info = {.shader = choose_shared_variable,
                                      .bindings = {storage_buffer(results)}};
    dispatch(gpu, &info, 1);
    assert_words(results->words, ((uint32_t[]){2, 1}), 2);
}

/* Invocation i writes i + 1 to buffer i % 2 of array i / 2. */
static const char choose_buffer_array[] = R"(
    OpCapability Shader
    OpCapability VariablePointers
    OpCapability ShaderNonUniform
    OpCapability StorageBufferArrayNonUniformIndexing
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main "main" %index %first %second
    OpExecutionMode %main LocalSize 4 1 1
    OpDecorate %index BuiltIn LocalInvocationIndex
    OpDecorate %block Block
    OpMemberDecorate %block 0 Offset 0
    OpDecorate %first DescriptorSet 0
    OpDecorate %first Binding 0
    OpDecorate %second DescriptorSet 0
    OpDecorate %second Binding 1
    OpDecorate %word NonUniform
    %void = OpTypeVoid
    %function = OpTypeFunction %void
    %bool = OpTypeBool
    %uint = OpTypeInt 32 0
    %zero = OpConstant %uint 0
    %one = OpConstant %uint 1
    %two = OpConstant %uint 2
    %block = OpTypeStruct %uint
    %blocks = OpTypeArray %block %two
    %blocks_pointer = OpTypePointer StorageBuffer %blocks
    %word_pointer = OpTypePointer StorageBuffer %uint
    %input_pointer = OpTypePointer Input %uint
    %index = OpVariable %input_pointer Input
    %first = OpVariable %blocks_pointer StorageBuffer
    %second = OpVariable %blocks_pointer StorageBuffer
    %main = OpFunction %void None %function
    %entry = OpLabel
    %i = OpLoad %uint %index
    %is_first = OpULessThan %bool %i %two
    %chosen = OpSelect %blocks_pointer %is_first %first %second
    %element = OpBitwiseAnd %uint %i %one
    %word = OpAccessChain %word_pointer %chosen %element %zero
    %value = OpIAdd %uint %i %one
    OpStore %word %value
    OpReturn
    OpFunctionEnd)";

static void variable_pointers_choose_an_array_of_buffers(void **state)
{
    struct gpu *gpu = test_gpu(state, "variablePointers variablePointersStorageBuffer "
                                      "shaderStorageBufferArrayNonUniformIndexing");
    /* Newer validators refuse this. Shaders that older ones passed must still run. */
    instance_log.tolerated = "must not point to an array of Block";
    struct compute_info info = {.shader = choose_buffer_array};
    const struct buffer *buffers[4];
    for (size_t i = 0; i < ARRAY_LENGTH(buffers); i++) {
        buffers[i] = buffer_create(gpu, sizeof(uint32_t), NULL);
        info.bindings[i] = storage_buffer(buffers[i]);
        info.bindings[i].is_next_element = i % 2;
    }
    dispatch(gpu, &info, 1);
    for (size_t i = 0; i < ARRAY_LENGTH(buffers); i++)
        assert_int_equal(buffers[i]->words[0], i + 1);
}

API_TEST_MAIN(API_TEST(constants_have_8_bit_members), API_TEST(constants_have_16_bit_members),
              API_TEST(uniform_blocks_may_be_laid_out_like_storage_blocks),
              API_TEST(workgroup_blocks_take_scalar_layout_and_16_bit_members),
              API_TEST(variable_pointers_choose_a_shared_variable),
              API_TEST(variable_pointers_choose_an_array_of_buffers))
