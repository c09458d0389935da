/* What shaders load and store: layouts, pointers, descriptor arrays, atomics and robustness. */
#include "shader_check.h"

/* A buffer in which word i is the float i, so that a value tells its offset. */
static const struct buffer *counting_buffer(struct gpu *gpu, uint32_t count)
{
    const struct buffer *buffer = buffer_create(gpu, count * sizeof(float), NULL);
    for (uint32_t i = 0; i < count; i++)
        buffer->floats[i] = (float)i;
    return buffer;
}

static void block_layouts(void **state)
{
    static const char shader[] = R"(
        #extension GL_EXT_scalar_block_layout : require
        layout(local_size_x = 3) in; REPORT
        struct Item { vec3 v; float f[2]; };
        #define MEMBERS { float first; mat3x2 columns; layout(row_major) mat3x2 rows; Item items[3]; }
        layout(binding = 1, std140) uniform Wide MEMBERS wide;
        layout(binding = 2, std430) buffer Usual MEMBERS usual;
        layout(binding = 2, scalar) buffer Tight MEMBERS tight;
        void main() {
            uint i = gl_LocalInvocationIndex;
            CHECK(wide.columns[i] == vec2(4, 5) + 4 * i && wide.rows[i] == vec2(16, 20) + i);
            CHECK(wide.items[i].f[1] == 32 + 12 * i);
            CHECK(usual.columns[i] == vec2(2, 3) + 2 * i && usual.rows == mat3x2(8, 12, 9, 13, 10, 14));
            CHECK(usual.items[i].v == vec3(16, 17, 18) + 8 * i);
            Item item = tight.items[i];
            CHECK(tight.rows[2][i & 1] == 9 + 3 * (i & 1) && item.f[i & 1] == 16 + 5 * i + (i & 1));
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "scalarBlockLayout");
    const struct buffer *data = counting_buffer(gpu, 64);
    const struct compute_info info = {
        .shader = shader, .bindings = {[1] = uniform_buffer(data), storage_buffer(data)}};
    check_workgroup(gpu, info, 3);
}

static void narrow_stores_leave_their_neighbours(void **state)
{
    struct gpu *gpu = test_gpu(state, "storageBuffer8BitAccess storageBuffer16BitAccess");
    const uint32_t before[] = {~0U, ~0U, ~0U, ~0U};
    const struct buffer *data = BUFFER_OF(gpu, before);
    const struct compute_info info = {
        .bindings = {storage_buffer(data)},
        .shader = R"(
            #extension GL_EXT_shader_8bit_storage : require
            #extension GL_EXT_shader_16bit_storage : require
            layout(local_size_x = 2) in;
            layout(binding = 0) buffer Data { u8vec3 bytes[2]; float16_t halves[4]; };
            void main() {
                uint i = gl_LocalInvocationIndex;
                bytes[i] = u8vec3(uvec3(1, 2, 3) + 3 * i);
                halves[3 * i] = float16_t(float(int(bytes[i].x)));
            })",
    };
    dispatch(gpu, &info, 1);
    const uint32_t after[] = {0xff030201, 0xff060504, 0xffff3c00, 0x4400ffff};
    assert_words(data->words, after, ARRAY_LENGTH(after));
}

static void private_and_shared_arrays(void **state)
{
    static const char shader[] = R"(
        #extension GL_EXT_null_initializer : require
        layout(local_size_x = 40) in; REPORT
        struct Entry { bool odd; dvec2 pair; };
        const Entry table[3] = {{false, {1, 2}}, {true, {3, 4}}, {false, {5, 6}}};
        shared Entry entries[40];
        shared uint zeros[40] = {};
        void main() {
            uint i = gl_LocalInvocationIndex;
            CHECK(zeros[39 - i] == 0);
            entries[i] = table[i % 3];
            int own[40][2];
            for (int k = 0; k < 40; k++)
                own[k] = int[](k, -k);
            barrier();
            uint other = 39 - i;
            CHECK(entries[other].odd == (other % 3 == 1));
            CHECK(entries[other].pair[i & 1] == 1 + 2 * (other % 3) + (i & 1));
            CHECK(own[other][1] == -int(other));
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "shaderFloat64 shaderZeroInitializeWorkgroupMemory");
    check_workgroup(gpu, (struct compute_info){.shader = shader}, 40);
}

static void stray_indices_stay_in_their_array(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 16) in; REPORT
        shared struct { uint before, items[4], after; } common_guarded;
        void main() {
            struct { uint before, items[4], after; } guarded = {7, {0, 0, 0, 0}, 7};
            common_guarded.before = common_guarded.after = 7;
            barrier();
            int lane = int(gl_LocalInvocationIndex);
            for (int scale = 1; scale < 1 << 28; scale *= 8) {
                guarded.items[(lane - 8) * scale] = 1;
                common_guarded.items[(lane - 8) * scale] = 1;
            }
            barrier();
            CHECK(guarded.before == 7 && guarded.after == 7);
            CHECK(common_guarded.before == 7 && common_guarded.after == 7);
            DONE;
        })";
    check_workgroup(test_gpu(state, ""), (struct compute_info){.shader = shader}, 16);
}

static void explicit_workgroup_blocks_alias(void **state)
{
    static const char shader[] = R"(
        #extension GL_EXT_shared_memory_block : require
        layout(local_size_x = 4) in; REPORT
        shared Words { uint words[4]; };
        shared Bytes { layout(offset = 1) uint8_t bytes[15]; };
        void main() {
            uint i = gl_LocalInvocationIndex;
            words[i] = (i + 1) << 8;
            barrier();
            CHECK(uint(bytes[4 * (3 - i)]) == 4 - i);
            DONE;
        })";
    struct gpu *gpu = test_gpu(
        state, "shaderInt8 workgroupMemoryExplicitLayout workgroupMemoryExplicitLayout8BitAccess");
    check_workgroup(gpu, (struct compute_info){.shader = shader}, 4);
}

static void buffer_addresses_form_a_list(void **state)
{
    static const char shader[] = R"(
        #extension GL_EXT_buffer_reference2 : require
        layout(local_size_x = 4) in; REPORT
        layout(buffer_reference) buffer Node;
        layout(buffer_reference, buffer_reference_align = 16) buffer Node { Node next; uint value; };
        layout(binding = 1) buffer Head { Node nodes; };
        void main() {
            int i = int(gl_LocalInvocationIndex);
            Node own = nodes + i;
            own.value = 1 << i;
            own.next = i == 0 ? Node(0ul) : own - 1;
            groupMemoryBarrier();
            barrier();
            uint sum = 0;
            for (Node node = own; uint64_t(node) != 0; node = node.next)
                sum += node.value;
            CHECK(sum == (2 << i) - 1);
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "bufferDeviceAddress shaderInt64");
    const VkDeviceAddress head[] = {buffer_address(gpu, buffer_create(gpu, 64, NULL))};
    const struct compute_info info = {.shader = shader,
                                      .bindings[1] = storage_buffer(BUFFER_OF(gpu, head))};
    check_workgroup(gpu, info, 4);
}

static void variable_pointers_choose_a_buffer(void **state)
{
    struct gpu *gpu = test_gpu(state, "variablePointers variablePointersStorageBuffer");
    const uint32_t zeros[5] = {0};
    const struct buffer *low = BUFFER_OF(gpu, zeros);
    const struct buffer *high = BUFFER_OF(gpu, zeros);
    const struct compute_info info = {
        .bindings = {storage_buffer(low), storage_buffer(high)},
        .shader = R"(
            OpCapability Shader
            OpCapability VariablePointers
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main "main" %index %low %high
            OpExecutionMode %main LocalSize 4 1 1
            OpDecorate %index BuiltIn LocalInvocationIndex
            OpDecorate %array ArrayStride 4
            OpDecorate %word_pointer ArrayStride 4
            OpDecorate %block Block
            OpMemberDecorate %block 0 Offset 0
            OpDecorate %low DescriptorSet 0
            OpDecorate %low Binding 0
            OpDecorate %high DescriptorSet 0
            OpDecorate %high Binding 1
            %void = OpTypeVoid
            %function = OpTypeFunction %void
            %bool = OpTypeBool
            %uint = OpTypeInt 32 0
            %zero = OpConstant %uint 0
            %one = OpConstant %uint 1
            %array = OpTypeRuntimeArray %uint
            %block = OpTypeStruct %array
            %block_pointer = OpTypePointer StorageBuffer %block
            %word_pointer = OpTypePointer StorageBuffer %uint
            %input_pointer = OpTypePointer Input %uint
            %index = OpVariable %input_pointer Input
            %low = OpVariable %block_pointer StorageBuffer
            %high = OpVariable %block_pointer StorageBuffer
            %main = OpFunction %void None %function
            %entry = OpLabel
            %i = OpLoad %uint %index
            %in_low = OpAccessChain %word_pointer %low %zero %zero
            %in_high = OpAccessChain %word_pointer %high %zero %one
            %is_high = OpUGreaterThan %bool %i %one
            %chosen = OpSelect %word_pointer %is_high %in_high %in_low
            %target = OpPtrAccessChain %word_pointer %chosen %i
            %distance = OpPtrDiff %uint %target %chosen
            %value = OpIAdd %uint %distance %one
            OpStore %target %value
            OpReturn
            OpFunctionEnd)",
    };
    dispatch(gpu, &info, 1);
    assert_words(low->words, ((uint32_t[]){1, 2, 0, 0, 0}), 5);
    assert_words(high->words, ((uint32_t[]){0, 0, 0, 3, 4}), 5);
}

static struct binding one_texel(struct gpu *gpu, uint32_t color)
{
    const struct image *image = image_create(gpu, (struct image_info){0});
    image_write(gpu, image, 0, &color, sizeof(color));
    return sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0}));
}

static void each_lane_picks_its_descriptor(void **state)
{
    static const char shader[] = R"(
        #extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 20) in; REPORT
        layout(binding = 1) buffer Data { float values[]; } buffers[];
        layout(binding = 2) uniform sampler2D images[];
        void main() {
            uint i = gl_LocalInvocationIndex;
            int length = buffers[nonuniformEXT(i & 1)].values.length();
            CHECK(length == 4 + 5 * (i & 1));
            CHECK(buffers[nonuniformEXT(i & 1)].values[length - 1] == length - 1);
            CHECK(textureLod(images[nonuniformEXT(i % 3)], vec2(0.5), 0).rgb == mat3(1)[i % 3]);
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "runtimeDescriptorArray "
                                      "shaderStorageBufferArrayNonUniformIndexing "
                                      "shaderSampledImageArrayNonUniformIndexing");
    const struct compute_info info = {
        .shader = shader,
        .bindings = {[1] = storage_buffer(counting_buffer(gpu, 4)),
                     next_element(storage_buffer(counting_buffer(gpu, 9))),
                     one_texel(gpu, RED),
                     next_element(one_texel(gpu, GREEN)),
                     next_element(one_texel(gpu, BLUE))},
    };
    check_workgroup(gpu, info, 20);
}

static void robust_access_ends_with_the_range(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 32) in; REPORT
        layout(binding = 1) buffer Floats { vec2 pairs[]; };
        layout(binding = 1) buffer Words { uint words[]; };
        void main() {
            int i = int(gl_LocalInvocationIndex) - 8;
            bool inside = i >= 0 && i < 4;
            CHECK(pairs[i] == (inside ? vec2(2 * i, 2 * i + 1) : vec2(0)));
            if (!inside) {
                pairs[i] = vec2(-1);
                atomicExchange(words[2 * i], 1);
            }
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "robustBufferAccess robustBufferAccess2");
    const struct buffer *data = counting_buffer(gpu, 64);
    struct compute_info info = {.shader = shader, .bindings[1] = storage_buffer(data)};
    info.bindings[1].buffer.range = 8 * sizeof(float);
    check_workgroup(gpu, info, 32);
    assert_words(data->words, counting_buffer(gpu, 64)->words, 64);
}

static void atomics_of_each_type(void **state)
{
    struct gpu *gpu = test_gpu(
        state, "shaderInt64 shaderFloat64 shaderBufferInt64Atomics shaderSharedInt64Atomics "
               "shaderBufferFloat32AtomicAdd shaderBufferFloat64AtomicAdd "
               "shaderBufferFloat32AtomicMinMax vulkanMemoryModel "
               "vulkanMemoryModelDeviceScope");
    struct totals {
        uint64_t sum;
        double double_sum;
        float float_sum, lowest;
        uint32_t winners, flag;
    };
    const struct buffer *buffer = buffer_create(gpu, sizeof(struct totals), &(struct totals){0});
    const struct compute_info info = {
        .prelude = CHECK_PRELUDE,
        .bindings = {storage_buffer(buffer)},
        .shader = R"(
            #pragma use_vulkan_memory_model
            #extension GL_KHR_memory_scope_semantics : require
            #extension GL_EXT_shader_atomic_int64 : require
            #extension GL_EXT_shader_atomic_float : require
            #extension GL_EXT_shader_atomic_float2 : require
            layout(local_size_x = 50) in;
            layout(binding = 0) buffer Totals {
                uint64_t sum; double double_sum; float float_sum, lowest; uint winners, flag;
            };
            shared uint64_t group_sum;
            void main() {
                if (gl_LocalInvocationIndex == 0)
                    group_sum = 0;
                barrier();
                atomicAdd(group_sum, 1ul << 31);
                atomicAdd(double_sum, 0.25lf);
                atomicAdd(float_sum, 0.5);
                atomicMin(lowest, -float(gl_GlobalInvocationID.x));
                if (atomicCompSwap(flag, 0, 1) == 0)
                    atomicAdd(winners, 1, gl_ScopeDevice, gl_StorageSemanticsBuffer,
                              gl_SemanticsAcquireRelease);
                barrier();
                if (subgroupElect() && gl_SubgroupID == 0)
                    atomicAdd(sum, group_sum);
            })",
    };
    dispatch(gpu, &info, 200);
    const struct totals expected = {UINT64_C(10000) << 31, 2500, 5000, -9999, 1, 1};
    assert_memory_equal(buffer->words, &expected, sizeof(expected));
}

API_TEST_MAIN(API_TEST(block_layouts), API_TEST(narrow_stores_leave_their_neighbours),
              API_TEST(private_and_shared_arrays), API_TEST(stray_indices_stay_in_their_array),
              API_TEST(explicit_workgroup_blocks_alias), API_TEST(buffer_addresses_form_a_list),
              API_TEST(variable_pointers_choose_a_buffer), API_TEST(each_lane_picks_its_descriptor),
              API_TEST(robust_access_ends_with_the_range), API_TEST(atomics_of_each_type))
