/* SCORIA_DEBUG=bounds: a stray access does no harm, and is reported once with its place. */
#include <stdio.h>
#include <unistd.h>

#include "support/api_test.h"

static char printed[4096];

/* Runs what was recorded, and keeps what the driver prints meanwhile. */
static void run_and_listen(struct gpu *gpu)
{
    FILE *file = tmpfile();
    int original = dup(STDERR_FILENO);
    if (!file || original < 0)
        gpu_fail("cannot redirect stderr");
    dup2(fileno(file), STDERR_FILENO);
    gpu_run(gpu);
    dup2(original, STDERR_FILENO);
    close(original);
    ssize_t length = pread(fileno(file), printed, sizeof(printed) - 1, 0);
    printed[MAX(length, 0)] = '\0';
    fclose(file);
}

/* `texts` ends with NULL, and has one entry for each line. */
static void assert_reports(const char *const *texts)
{
    int32_t unexpected_lines = 0;
    for (const char *end = printed; (end = strchr(end, '\n')); end++)
        unexpected_lines++;
    for (; *texts; texts++, unexpected_lines--) {
        if (!strstr(printed, *texts))
            gpu_fail("no \"%s\" in:\n%s", *texts, printed);
    }
    if (unexpected_lines)
        gpu_fail("too many reports:\n%s", printed);
}
#define ASSERT_REPORTS(...) assert_reports((const char *[]){__VA_ARGS__, NULL})

static void dispatch_and_listen(struct gpu *gpu, const struct compute_info *info)
{
    vkCmdDispatch(pipeline_bind(gpu, compute_pipeline_create(gpu, info)), 50, 1, 1);
    run_and_listen(gpu);
}

static void buffer_accesses_stop_at_the_range(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const uint32_t words[8] = {0, 0, 0, 0, 7, 7, 7, 7};
    struct buffer *buffer = BUFFER_OF(gpu, words);
    struct compute_info info = {
        .bindings = {uniform_buffer(buffer), storage_buffer(buffer)},
        .shader = R"(
            layout(local_size_x = 5) in;
            layout(binding = 1) buffer Words { uint words[]; };
            void main() {
                words[gl_LocalInvocationID.x] = words[6] + 1;
                atomicAdd(words[-1 - gl_LocalInvocationID.y], 1);
            })",
    };
    info.bindings[1].buffer.range = 16;
    dispatch_and_listen(gpu, &info);
    ASSERT_REPORTS("set 0, binding 1: write at byte offset 16, with 16 bytes",
                   "set 0, binding 1: read at byte offset 24, with 16 bytes",
                   "set 0, binding 1: atomic at byte offset -4, with 16 bytes");
    assert_words(buffer->words, ((uint32_t[]){1, 1, 1, 1, 7, 7, 7, 7}), 8);
}

static void descriptors_arrays_and_texels_are_checked(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderStorageImageArrayDynamicIndexing");
    struct buffer *buffer = BUFFER_OF(gpu, ((uint32_t[]){9, 5}));
    const struct image_info shape = {
        VK_FORMAT_R32_UINT, 8, 4, .usage = VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_SAMPLED_BIT};
    struct image *image = image_create(gpu, shape);
    const struct compute_info info = {
        .bindings = {storage_buffer(buffer), storage_image(image),
                     next_element(storage_image(image)),
                     sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0}))},
        .shader = R"(
            layout(binding = 0) buffer Words { int nine; uint sum; };
            layout(binding = 1, r32ui) uniform uimage2D images[2];
            layout(binding = 2) uniform usampler2D sampled;
            shared uint cells[3];
            void main() {
                cells[nine] = 0;
                imageStore(images[nine], ivec2(0), uvec4(1));
                imageStore(images[0], ivec2(7, nine), uvec4(1));
                sum = imageLoad(images[1], ivec2(-nine, 3)).x + cells[2];
                sum += texelFetch(sampled, ivec2(0), nine).x;
            })",
    };
    dispatch_and_listen(gpu, &info);
    ASSERT_REPORTS("array index 9, with 3 elements",
                   "set 0, binding 1: descriptor index 9, with 2 descriptors",
                   "set 0, binding 1: write at y 9, with 4 texels",
                   "set 0, binding 1: read at x -9, with 8 texels",
                   "set 0, binding 2: read at level 9, with 1 levels");
    assert_int_equal(buffer->words[1], 0);
}

/* Binding 0 has two images, and binding 1 up to 1,000 buffers, of which this set has `count`. */
static struct descriptor_set create_sparse_set(struct gpu *gpu, uint32_t count)
{
    const VkDescriptorSetLayoutBinding bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 2, VK_SHADER_STAGE_ALL},
        {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1000, VK_SHADER_STAGE_ALL},
    };
    const VkDescriptorBindingFlags partial = VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT;
    const VkDescriptorSetLayoutBindingFlagsCreateInfo flags = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, NULL, 2,
        (VkDescriptorBindingFlags[]){
            partial, partial | VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT}};
    const VkDescriptorSetLayoutCreateInfo layout = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, &flags, 0, 2, bindings};
    struct descriptor_set set;
    CHECK_VK(vkCreateDescriptorSetLayout(gpu->device, &layout, NULL, &set.layout));
    GPU_OWN(gpu, vkDestroyDescriptorSetLayout, set.layout);

    const VkDescriptorPoolSize sizes[] = {{bindings[0].descriptorType, 2},
                                          {bindings[1].descriptorType, 1000}};
    const VkDescriptorPoolCreateInfo pool = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, 1, 2, sizes};
    const VkDescriptorSetVariableDescriptorCountAllocateInfo counts = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO, NULL, 1, &count};
    VkDescriptorSetAllocateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, &counts,
                                        VK_NULL_HANDLE, 1, &set.layout};
    CHECK_VK(vkCreateDescriptorPool(gpu->device, &pool, NULL, &info.descriptorPool));
    GPU_OWN(gpu, vkDestroyDescriptorPool, info.descriptorPool);
    CHECK_VK(vkAllocateDescriptorSets(gpu->device, &info, &set.handle));
    return set;
}

static void dispatch_with_set(struct gpu *gpu, struct descriptor_set set, const char *body)
{
    const char *prelude = R"(
        layout(binding = 0) uniform sampler2D images[2];
        layout(binding = 1) buffer Word { float word; } buffers[1000];)";
    struct pipeline pipeline = {.bind_point = VK_PIPELINE_BIND_POINT_COMPUTE, .set = set};
    const VkPipelineLayoutCreateInfo layout = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, NULL,
                                               0, 1, &set.layout};
    CHECK_VK(vkCreatePipelineLayout(gpu->device, &layout, NULL, &pipeline.layout));
    GPU_OWN(gpu, vkDestroyPipelineLayout, pipeline.layout);
    const VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, prelude, body),
        .layout = pipeline.layout,
    };
    CHECK_VK(
        vkCreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline.handle));
    GPU_OWN(gpu, vkDestroyPipeline, pipeline.handle);
    vkCmdDispatch(pipeline_bind(gpu, &pipeline), 2, 1, 1);
    run_and_listen(gpu);
}

#define SPARSE_SETS "descriptorBindingPartiallyBound descriptorBindingVariableDescriptorCount"

static void a_variable_count_is_the_limit(void **state)
{
    struct gpu *gpu = test_gpu(state, SPARSE_SETS);
    struct buffer *buffer = BUFFER_OF(gpu, ((float[]){1}));
    struct descriptor_set set = create_sparse_set(gpu, 3);
    const VkWriteDescriptorSet write = {
        VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
        NULL,
        set.handle,
        .dstBinding = 1,
        .dstArrayElement = 2,
        .descriptorCount = 1,
        .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
        .pBufferInfo = &(VkDescriptorBufferInfo){buffer->handle, 0, VK_WHOLE_SIZE}};
    vkUpdateDescriptorSets(gpu->device, 1, &write, 0, NULL);
    dispatch_with_set(gpu, set, "void main() { buffers[2].word = buffers[999].word * 0 + 5; }");
    ASSERT_REPORTS("set 0, binding 1: descriptor index 999, with 3 descriptors");
    assert_floats((const float *)buffer->words, (float[]){5}, 1, 0);

    dispatch_with_set(gpu, create_sparse_set(gpu, 0), "void main() { buffers[0].word = 1; }");
    ASSERT_REPORTS("binding 1: descriptor index 0, with 0 descriptors", "never written");
}

static void unwritten_descriptors_are_reported_unless_null_is_allowed(void **state)
{
    const char *body = "void main() { buffers[1].word = textureLod(images[1], vec2(0), 0).x; }";
    struct gpu *gpu = test_gpu(state, SPARSE_SETS " nullDescriptor");
    dispatch_with_set(gpu, create_sparse_set(gpu, 3), body);
    assert_string_equal(printed, "");

    gpu = test_gpu(state, SPARSE_SETS);
    dispatch_with_set(gpu, create_sparse_set(gpu, 3), body);
    ASSERT_REPORTS("set 0, binding 0: the descriptor was never written",
                   "set 0, binding 1: the descriptor was never written");
}

static void the_source_line_is_named(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct compute_info info = {
        .bindings = {storage_buffer(buffer_create(gpu, 4, NULL))},
        .shader = R"(
            OpCapability Shader
            %debug = OpExtInstImport "NonSemantic.Shader.DebugInfo.100"
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main "main" %words
            OpExecutionMode %main LocalSize 1 1 1
            %glsl = OpString "blur.comp"
            %hlsl = OpString "blur.hlsl"
            OpDecorate %array ArrayStride 4
            OpDecorate %block Block
            OpMemberDecorate %block 0 Offset 0
            OpDecorate %words DescriptorSet 0
            OpDecorate %words Binding 0
            %void = OpTypeVoid
            %function = OpTypeFunction %void
            %uint = OpTypeInt 32 0
            %zero = OpConstant %uint 0
            %ten = OpConstant %uint 10
            %array = OpTypeRuntimeArray %uint
            %block = OpTypeStruct %array
            %to_block = OpTypePointer StorageBuffer %block
            %to_uint = OpTypePointer StorageBuffer %uint
            %words = OpVariable %to_block StorageBuffer
            %source = OpExtInst %void %debug DebugSource %hlsl
            %main = OpFunction %void None %function
            %entry = OpLabel
            %word = OpAccessChain %to_uint %words %zero %ten
            OpLine %glsl 42 0
            OpStore %word %ten
            %line = OpExtInst %void %debug DebugLine %source %ten %ten %zero %zero
            OpStore %word %zero
            OpReturn
            OpFunctionEnd ; Version: 1.6)",
    };
    dispatch_and_listen(gpu, &info);
    ASSERT_REPORTS("compute shader, blur.comp:42, set 0, binding 0: write at byte offset 40",
                   "compute shader, blur.hlsl:10, set 0, binding 0: write at byte offset 40");
}

/* The triangle's edges have helper lanes, whose coordinates are outside the image. */
static void an_extra_vertex_is_reported_and_sound_accesses_are_not(void **state)
{
    struct gpu *gpu = test_gpu(state, "geometryShader");
    const uint32_t green[9] = {GREEN, GREEN, GREEN, GREEN, GREEN, GREEN, GREEN, GREEN, GREEN};
    struct image *image = image_create(gpu, (struct image_info){.width = 3, .height = 3});
    image_write(gpu, image, 0, green, sizeof(green));
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){3, 3}),
        .bindings = {sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0}))},
        .geometry = R"(
            layout(triangles) in;
            layout(triangle_strip, max_vertices = 3) out;
            void main() {
                for (int i = 0; i < 6; i++) {
                    gl_Position = gl_in[i % 3].gl_Position;
                    EmitVertex();
                }
            })",
        .fragment = R"(
            layout(binding = 0) uniform sampler2D image;
            layout(location = 0) out vec4 color;
            void main() {
                color = texelFetch(image, ivec2(gl_FragCoord.xy), 0) * dFdx(gl_FragCoord.x);
            })",
    };
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdDraw(target_begin(gpu, info.target), 3, 1, 0, 0);
    target_end(gpu);
    run_and_listen(gpu);
    ASSERT_REPORTS("EmitVertex at vertex 3, with 3 at most");
    assert_non_null(strstr(printed, "geometry shader, SPIR-V word "));
    assert_all_pixels(pixels_read(gpu, info.target->colors[0]), GREEN);
}

static void mesh_counts_indices_and_launches_are_checked(void **state)
{
    struct gpu *gpu = test_gpu(state, "meshShader taskShader maintenance4");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){0}),
        .prelude = "#extension GL_EXT_mesh_shader : require",
        .task = R"(
            layout(local_size_x = 1) in;
            void main() { EmitMeshTasksEXT(1 + 70000 * gl_WorkGroupID.x, 1, 1); })",
        .mesh = R"(
            layout(local_size_x = 1) in;
            layout(points, max_vertices = 2, max_primitives = 1) out;
            void main() {
                SetMeshOutputsEXT(1, 4 + gl_WorkGroupID.x);
                gl_MeshVerticesEXT[0].gl_PointSize = 1;
                gl_PrimitivePointIndicesEXT[0] = 1 + gl_WorkGroupID.x;
            })",
        .fragment = "layout(location = 0) out vec4 color; void main() { color = vec4(1); }",
    };
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    GPU_PROC(gpu, vkCmdDrawMeshTasksEXT)(target_begin(gpu, info.target), 2, 1, 1);
    target_end(gpu);
    run_and_listen(gpu);
    ASSERT_REPORTS("EmitMeshTasks at size 70001", "SetMeshOutputs at primitive count 4",
                   "vertex index 1");
}

static void vertex_and_index_fetch_are_checked(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){3, 3}),
        .attributes = {{0, 0, VK_FORMAT_R32G32_SFLOAT, 0}},
        .vertex_bindings = {{0, 8}},
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = R"(
            layout(location = 0) in vec2 corner;
            void main() { gl_Position = vec4(corner, 0, 1); })",
        .fragment = "layout(location = 0) out vec4 color; void main() { color = vec4(1); }",
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    const struct buffer *corners = BUFFER_OF(gpu, ((float[]){-1, -1, 3, -1, -1, 3}));
    const struct buffer *indices = BUFFER_OF(gpu, ((uint32_t[]){0, 1, 2, 0, 1, 100000000}));
    instance_log.tolerated = "VUID-vkCmdDrawIndexed-robustBufferAccess2-";
    for (uint32_t count = 3; count <= 9; count += 3) {
        pipeline_bind(gpu, pipeline);
        buffer_bind_vertices(gpu, 0, corners);
        buffer_bind_indices(gpu, indices, VK_INDEX_TYPE_UINT32);
        vkCmdDrawIndexed(target_begin(gpu, info.target), count, 1, 0, 0, 0);
        target_end(gpu);
        run_and_listen(gpu);
        if (count == 3)
            assert_string_equal(printed, "");
        else if (count == 6)
            ASSERT_REPORTS("vertex fetch, binding 0: element 100000000, with 24 bytes");
        else
            ASSERT_REPORTS("index fetch: 9 indices from 0, with 6 indices");
        assert_all_pixels(pixels_read(gpu, info.target->colors[0]), WHITE);
    }
}

API_TEST_MAIN(API_TEST(vertex_and_index_fetch_are_checked),
              API_TEST(buffer_accesses_stop_at_the_range),
              API_TEST(descriptors_arrays_and_texels_are_checked),
              API_TEST(a_variable_count_is_the_limit),
              API_TEST(unwritten_descriptors_are_reported_unless_null_is_allowed),
              API_TEST(the_source_line_is_named),
              API_TEST(mesh_counts_indices_and_launches_are_checked),
              API_TEST(an_extra_vertex_is_reported_and_sound_accesses_are_not))
