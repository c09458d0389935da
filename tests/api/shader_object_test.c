/* Shader objects and their binaries, pipeline binaries, and module identifiers. */
#include "support/api_test.h"
#include "support/shader_objects.h"

/* It covers the column that its first instance names. */
static const char column_vertex[] = R"(
    layout(location = 0) flat out uint two;
    void main() {
        vec2 pixel = vec2(gl_InstanceIndex + gl_VertexIndex * 0.5, gl_VertexIndex % 2);
        gl_Position = vec4(pixel / vec2(2, 0.5) - 1, 0, 1);
        two = 2;
    })";

static const char word_fragment[] = R"(
    layout(constant_id = 0) const uint factor = 1;
    layout(location = 0) flat in uint two;
    layout(location = 0) out vec4 color;
    void main() { color = unpackUnorm4x8(two * factor); })";

static VkShaderEXT create_fragment(struct gpu *gpu, uint32_t factor)
{
    const VkSpecializationInfo constants = {1, &(VkSpecializationMapEntry){0, 0, sizeof(factor)},
                                            sizeof(factor), &factor};
    return shader_object_create(gpu, (VkShaderCreateInfoEXT){.pSpecializationInfo = &constants},
                                VK_SHADER_STAGE_FRAGMENT_BIT, NULL, word_fragment);
}

static void objects_mix_with_each_other_and_with_pipelines(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderObject");
    const struct target *target = target_create(gpu, (struct target_info){4, 1});
    VkShaderEXT vertex = shader_object_create(gpu, (VkShaderCreateInfoEXT){0},
                                              VK_SHADER_STAGE_VERTEX_BIT, NULL, column_vertex);
    const struct graphics_info info = {target, .vertex = column_vertex, .fragment = word_fragment,
                                       .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    VkCommandBuffer commands = target_begin(gpu, target);
    for (uint32_t column = 0; column < 4; column++) {
        if (column == 2)
            pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
        else
            shader_objects_bind(gpu, target, vertex, create_fragment(gpu, 2 + column % 3));
        vkCmdDraw(commands, 3, 1, 0, column);
    }
    assert_picture(target_finish(gpu, target), "4624");
}

static void a_binary_is_whole_or_refused(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderObject");
    VkShaderEXT shader = create_fragment(gpu, 4);
    size_t bytes;
    CHECK_VK(GPU_PROC(gpu, vkGetShaderBinaryDataEXT)(gpu->device, shader, &bytes, NULL));
    uint8_t *binary = gpu_alloc(gpu, bytes);
    CHECK_VK(GPU_PROC(gpu, vkGetShaderBinaryDataEXT)(gpu->device, shader, &bytes, binary));

    const VkShaderCreateInfoEXT info = {
        VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT, .stage = VK_SHADER_STAGE_FRAGMENT_BIT,
        .codeType = VK_SHADER_CODE_TYPE_BINARY_EXT, .codeSize = bytes, .pCode = binary};
    for (size_t i = 0; i < bytes; i += 7) {
        binary[i] ^= 1;
        assert_int_equal(GPU_PROC(gpu, vkCreateShadersEXT)(gpu->device, 1, &info, NULL, &shader),
                         VK_INCOMPATIBLE_SHADER_BINARY_EXT);
        assert_null(shader);
        binary[i] ^= 1;
    }
    CHECK_VK(GPU_PROC(gpu, vkCreateShadersEXT)(gpu->device, 1, &info, NULL, &shader));
    GPU_OWN(gpu, GPU_PROC(gpu, vkDestroyShaderEXT), shader);

    const struct target *target = target_create(gpu, (struct target_info){4, 1});
    shader_objects_bind(gpu, target,
                        shader_object_create(gpu, (VkShaderCreateInfoEXT){0},
                                             VK_SHADER_STAGE_VERTEX_BIT, NULL, column_vertex),
                        shader);
    vkCmdDraw(target_begin(gpu, target), 3, 1, 0, 1);
    assert_picture(target_finish(gpu, target), ".8..");
}

/* A compute pipeline that writes 5, and the create info that it came from. */
struct original {
    struct buffer *result;
    struct pipeline *pipeline;
    VkComputePipelineCreateInfo info;
};

static struct original create_original(struct gpu *gpu)
{
    struct original original = {buffer_create(gpu, sizeof(uint32_t), NULL)};
    const struct compute_info info = {
        .bindings = {storage_buffer(original.result)},
        .shader =
            "layout(binding = 0) buffer Result { uint result; }; void main() { result = 5; }"};
    original.pipeline = compute_pipeline_create(gpu, &info);
    original.info = (VkComputePipelineCreateInfo){
        VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL, info.shader),
        .layout = original.pipeline->layout};
    return original;
}

static VkResult recreate(struct gpu *gpu, struct original *original, VkPipelineCache cache)
{
    VkResult result = vkCreateComputePipelines(gpu->device, cache, 1, &original->info, NULL,
                                               &original->pipeline->handle);
    GPU_OWN(gpu, vkDestroyPipeline, original->pipeline->handle);
    return result;
}

static void assert_it_runs(struct gpu *gpu, const struct original *original)
{
    vkCmdDispatch(pipeline_bind(gpu, original->pipeline), 1, 1, 1);
    gpu_run(gpu);
    assert_int_equal(original->result->words[0], 5);
}

static void an_identifier_finds_its_module_in_a_cache(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderModuleIdentifier pipelineCreationCacheControl");
    struct original original = create_original(gpu);
    VkPipelineCache cache;
    CHECK_VK(vkCreatePipelineCache(
        gpu->device, &(VkPipelineCacheCreateInfo){VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO},
        NULL, &cache));
    GPU_OWN(gpu, vkDestroyPipelineCache, cache);
    CHECK_VK(recreate(gpu, &original, cache));

    VkShaderModuleIdentifierEXT identifier = {VK_STRUCTURE_TYPE_SHADER_MODULE_IDENTIFIER_EXT};
    GPU_PROC(gpu, vkGetShaderModuleIdentifierEXT)(gpu->device, original.info.stage.module,
                                                  &identifier);
    const VkPipelineShaderStageModuleIdentifierCreateInfoEXT named = {
        VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT, NULL,
        identifier.identifierSize, identifier.identifier};
    original.info.stage.module = VK_NULL_HANDLE;
    original.info.stage.pNext = &named;
    original.info.flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
    assert_int_equal(recreate(gpu, &original, VK_NULL_HANDLE), VK_PIPELINE_COMPILE_REQUIRED);
    CHECK_VK(recreate(gpu, &original, cache));
    assert_it_runs(gpu, &original);
}

static void a_pipeline_binary_needs_no_module(void **state)
{
    struct gpu *gpu = test_gpu(state, "pipelineBinaries maintenance5");
    struct original original = create_original(gpu);
    const VkPipelineCreateFlags2CreateInfo capture = {
        VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO, NULL,
        VK_PIPELINE_CREATE_2_CAPTURE_DATA_BIT_KHR};
    original.info.pNext = &capture;
    CHECK_VK(recreate(gpu, &original, VK_NULL_HANDLE));

    VkPipelineBinaryKHR binary;
    const VkPipelineBinaryCreateInfoKHR info = {VK_STRUCTURE_TYPE_PIPELINE_BINARY_CREATE_INFO_KHR,
                                                .pipeline = original.pipeline->handle};
    VkPipelineBinaryHandlesInfoKHR handles = {VK_STRUCTURE_TYPE_PIPELINE_BINARY_HANDLES_INFO_KHR,
                                              NULL, 1, &binary};
    CHECK_VK(GPU_PROC(gpu, vkCreatePipelineBinariesKHR)(gpu->device, &info, NULL, &handles));
    GPU_OWN(gpu, GPU_PROC(gpu, vkDestroyPipelineBinaryKHR), binary);

    const VkPipelineBinaryInfoKHR given = {VK_STRUCTURE_TYPE_PIPELINE_BINARY_INFO_KHR, NULL, 1,
                                           &binary};
    original.info.pNext = &given;
    original.info.stage.module = VK_NULL_HANDLE;
    CHECK_VK(recreate(gpu, &original, VK_NULL_HANDLE));
    assert_it_runs(gpu, &original);
}

API_TEST_MAIN(API_TEST(objects_mix_with_each_other_and_with_pipelines),
              API_TEST(a_binary_is_whole_or_refused),
              API_TEST(an_identifier_finds_its_module_in_a_cache),
              API_TEST(a_pipeline_binary_needs_no_module))
