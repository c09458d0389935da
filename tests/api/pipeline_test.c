/* Pipeline creation: libraries, caches, feedback, and failures. */
#include "support/api_test.h"
#include "support/libraries.h"

/* Every subset has a say in the picture, whose second pixel alone turns from red to yellow. */
static struct graphics_info library_scene(struct gpu *gpu, const VkSpecializationInfo *constants)
{
    return (struct graphics_info){
        .target = target_create(gpu, (struct target_info){.width = 4,
                                                          .height = 1,
                                                          .depth_stencil = VK_FORMAT_D32_SFLOAT,
                                                          .clear_color.float32 = {1, 0, 0, 1}}),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
        .vertex = R"(
            void main() {
                int right = gl_VertexIndex % 2;
                gl_Position = vec4(right * 2 - 1, gl_VertexIndex / 2 * 2 - 1, right, 1);
            })",
        .scissors = {{{1, 0}, {3, 1}}},
        .fragment = R"(
            layout(constant_id = 0) const float green = 0;
            layout(location = 0) out vec4 color;
            void main() { color = vec4(0, green, 0, 0); })",
        .specialization = constants,
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
        .blend = {BLEND(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE)},
    };
}

/* Each digit says which library a subset goes in; 4 is the final pipeline itself. */
static struct pipeline *link_as(struct gpu *gpu, const struct graphics_info *info,
                                const char *places, bool nested)
{
    struct link_step final = {0};
    for (int place = 0; place <= 4; place++) {
        struct link_step step = nested || place == 4 ? final : (struct link_step){0};
        for (int subset = 0; subset < 4; subset++)
            step.subsets |= (places[subset] - '0' == place) << subset;
        if (place == 4)
            return link_pipeline(gpu, *info, step);
        if (!step.subsets)
            continue;
        step.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
        final.library_count = nested ? 1 : final.library_count + 1;
        final.libraries[final.library_count - 1] = link_pipeline(gpu, *info, step)->handle;
    }
    return NULL;
}

static void libraries_link_in_any_grouping(void **state)
{
    struct gpu *gpu = test_gpu(state, "graphicsPipelineLibrary VK_KHR_pipeline_library");
    /* The layer looks for the libraries' state in the final pipeline's own create info. */
    instance_log.tolerated = "VUID-VkGraphicsPipelineCreateInfo-renderPass-0605";
    const float green = 1;
    const VkSpecializationInfo constants = {1, &(VkSpecializationMapEntry){0, 0, 4}, 4, &green};
    struct graphics_info info = library_scene(gpu, &constants);
    ((struct target *)info.target)->clear_depth_stencil.depth = 0.5f;

    static const char *const groupings[] = {"0124", "4210", "0004", "0114", "0044", "4004", "0123"};
    /* The last is not nested, as a library may not have all four subsets. */
    for (size_t i = 0; i < ARRAY_LENGTH(groupings) * 2 - 1; i++) {
        test_context("%s, nested: %zu", groupings[i / 2], i % 2);
        pipeline_bind(gpu, link_as(gpu, &info, groupings[i / 2], i % 2));
        vkCmdDraw(target_begin(gpu, info.target), 4, 1, 0, 0);
        assert_picture(target_finish(gpu, info.target), "RYRR");
    }
}

static VkPipelineLayout independent_layout(struct gpu *gpu, VkDescriptorSetLayout first,
                                           VkDescriptorSetLayout second)
{
    const VkPipelineLayoutCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
        .flags = VK_PIPELINE_LAYOUT_CREATE_INDEPENDENT_SETS_BIT_EXT,
        .setLayoutCount = second ? 2 : 1,
        .pSetLayouts = (VkDescriptorSetLayout[]){first, second},
    };
    VkPipelineLayout layout;
    CHECK_VK(vkCreatePipelineLayout(gpu->device, &info, NULL, &layout));
    GPU_OWN(gpu, vkDestroyPipelineLayout, layout);
    return layout;
}

static void libraries_have_independent_sets(void **state)
{
    struct gpu *gpu = test_gpu(state, "graphicsPipelineLibrary VK_KHR_pipeline_library");
    /* The layer does not see that a stage leaves out only the sets it has no use for. */
    instance_log.tolerated = "VUID-VkGraphicsPipelineCreateInfo-";
    const float red[4] = {1, 0, 0, 1};
    const float green[4] = {0, 1, 0, 0};
    const struct descriptor_set vertex_set = descriptor_set_create(
        gpu, (struct binding[MAX_BINDINGS]){uniform_buffer(BUFFER_OF(gpu, red))});
    const struct descriptor_set fragment_set = descriptor_set_create(
        gpu, (struct binding[MAX_BINDINGS]){storage_buffer(BUFFER_OF(gpu, red)),
                                            uniform_buffer(BUFFER_OF(gpu, green))});
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 1, .height = 1}),
        .vertex = R"(
            layout(set = 0, binding = 0) uniform First { vec4 first; };
            layout(location = 0) out vec4 passed;
            void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; passed = first; })",
        .fragment = R"(
            layout(set = 1, binding = 1) uniform Second { vec4 second; };
            layout(location = 0) in vec4 passed;
            layout(location = 0) out vec4 color;
            void main() { color = passed + second; })",
    };
    const struct link_step before = {VERTEX_INPUT | PRE_RASTER, VK_PIPELINE_CREATE_LIBRARY_BIT_KHR,
                                     independent_layout(gpu, vertex_set.layout, NULL)};
    const struct link_step after = {FRAGMENT | OUTPUT, VK_PIPELINE_CREATE_LIBRARY_BIT_KHR,
                                    independent_layout(gpu, NULL, fragment_set.layout)};
    const struct link_step whole = {
        .layout = independent_layout(gpu, vertex_set.layout, fragment_set.layout),
        .library_count = 2,
        .libraries = {link_pipeline(gpu, info, before)->handle,
                      link_pipeline(gpu, info, after)->handle},
    };
    VkCommandBuffer commands = pipeline_bind(gpu, link_pipeline(gpu, info, whole));
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, whole.layout, 0, 2,
                            (VkDescriptorSet[]){vertex_set.handle, fragment_set.handle}, 0, NULL);
    vkCmdDraw(target_begin(gpu, info.target), 1, 1, 0, 0);
    assert_picture(target_finish(gpu, info.target), "Y");
}

static VkPipelineCache cache_create(struct gpu *gpu, const void *data, size_t bytes)
{
    const VkPipelineCacheCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO,
                                            .initialDataSize = bytes, .pInitialData = data};
    VkPipelineCache cache;
    CHECK_VK(vkCreatePipelineCache(gpu->device, &info, NULL, &cache));
    GPU_OWN(gpu, vkDestroyPipelineCache, cache);
    return cache;
}

static void cache_data_starts_with_the_header(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    VkPipelineCache cache = cache_create(gpu, NULL, 0);
    VkPipelineCache foreign = cache_create(gpu, "not a cache", 11);
    CHECK_VK(vkMergePipelineCaches(gpu->device, cache, 1, &foreign));

    size_t bytes;
    CHECK_VK(vkGetPipelineCacheData(gpu->device, cache, &bytes, NULL));
    VkPipelineCacheHeaderVersionOne *header = gpu_alloc(gpu, bytes);
    CHECK_VK(vkGetPipelineCacheData(gpu->device, cache, &bytes, header));
    assert_int_equal(header->headerSize, 32);
    assert_int_equal(header->headerVersion, VK_PIPELINE_CACHE_HEADER_VERSION_ONE);
    assert_int_equal(header->vendorID, gpu->properties.vendorID);
    assert_int_equal(header->deviceID, gpu->properties.deviceID);
    assert_memory_equal(header->pipelineCacheUUID, gpu->properties.pipelineCacheUUID, VK_UUID_SIZE);

    bytes = sizeof(*header) - 1;
    assert_int_equal(vkGetPipelineCacheData(gpu->device, cache, &bytes, header), VK_INCOMPLETE);
    assert_int_equal(bytes, 0);
}

static VkComputePipelineCreateInfo empty_compute_info(struct gpu *gpu)
{
    static const char shader[] = "void main() {}";
    return (VkComputePipelineCreateInfo){
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL, shader),
        .layout = compute_pipeline_create(gpu, &(struct compute_info){.shader = shader})->layout,
    };
}

/* Returns a bit for each of the three pipelines that was made. */
static uint32_t create_three(struct gpu *gpu, const VkComputePipelineCreateInfo infos[3],
                             VkResult expected)
{
    VkPipeline pipelines[3];
    memset(pipelines, 0xff, sizeof(pipelines));
    assert_int_equal(vkCreateComputePipelines(gpu->device, NULL, 3, infos, NULL, pipelines),
                     expected);
    uint32_t made = 0;
    for (uint32_t i = 0; i < 3; i++) {
        made |= (pipelines[i] != VK_NULL_HANDLE) << i;
        vkDestroyPipeline(gpu->device, pipelines[i], NULL);
    }
    return made;
}

static void creation_can_refuse_to_compile(void **state)
{
    struct gpu *gpu = test_gpu(state, "pipelineCreationCacheControl");
    VkComputePipelineCreateInfo infos[3];
    infos[0] = infos[1] = infos[2] = empty_compute_info(gpu);
    infos[1].stage =
        shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL,
                            "shared int never_compiled; void main() { never_compiled = 1; }");
    infos[1].flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
    assert_int_equal(create_three(gpu, infos, VK_PIPELINE_COMPILE_REQUIRED), 0x5);
    infos[1].flags |= VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT;
    assert_int_equal(create_three(gpu, infos, VK_PIPELINE_COMPILE_REQUIRED), 0x1);
    infos[0].stage = infos[1].stage;
    assert_int_equal(create_three(gpu, infos, VK_SUCCESS), 0x7);
}

#define MANY_PIPELINES 40

static void one_call_creates_many_pipelines_in_order(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct buffer *words = buffer_create(gpu, MANY_PIPELINES * sizeof(uint32_t), NULL);
    struct pipeline pipeline =
        *compute_pipeline_create(gpu, &(struct compute_info){.shader = "void main() {}",
                                                             .bindings = {storage_buffer(words)}});
    VkPipelineShaderStageCreateInfo stage =
        shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL, R"(
        layout(constant_id = 0) const uint number = 0;
        layout(binding = 0) buffer Words { uint words[]; };
        layout(push_constant) uniform Place { uint place; };
        void main() { words[place] = number; })");
    static const VkSpecializationMapEntry entry = {0, 0, sizeof(uint32_t)};
    uint32_t numbers[MANY_PIPELINES];
    VkSpecializationInfo constants[MANY_PIPELINES];
    VkComputePipelineCreateInfo infos[MANY_PIPELINES];
    for (uint32_t i = 0; i < MANY_PIPELINES; i++) {
        numbers[i] = 100 + i;
        constants[i] = (VkSpecializationInfo){1, &entry, sizeof(uint32_t), &numbers[i]};
        stage.pSpecializationInfo = &constants[i];
        infos[i] = (VkComputePipelineCreateInfo){VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                                 .stage = stage, .layout = pipeline.layout};
    }
    VkPipeline handles[MANY_PIPELINES];
    CHECK_VK(vkCreateComputePipelines(gpu->device, NULL, MANY_PIPELINES, infos, NULL, handles));
    for (uint32_t i = 0; i < MANY_PIPELINES; i++) {
        pipeline.handle = handles[i];
        GPU_OWN(gpu, vkDestroyPipeline, handles[i]);
        pipeline_push(gpu, &pipeline, &i, sizeof(i));
        vkCmdDispatch(pipeline_bind(gpu, &pipeline), 1, 1, 1);
    }
    gpu_run(gpu);
    assert_memory_equal(words->words, numbers, sizeof(numbers));
}

static void creation_gives_feedback(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    VkPipelineCreationFeedback whole = {0};
    VkPipelineCreationFeedback stage = {.flags = UINT32_MAX};
    const VkPipelineCreationFeedbackCreateInfo feedback = {
        VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO, NULL, &whole, 1, &stage};
    VkComputePipelineCreateInfo infos[3];
    infos[0] = infos[1] = infos[2] = empty_compute_info(gpu);
    infos[2].pNext = &feedback;
    assert_int_equal(create_three(gpu, infos, VK_SUCCESS), 0x7);
    assert_int_equal(whole.flags, VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT);
    assert_true(whole.duration > 0);
    assert_int_equal(stage.flags & ~VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT, 0);
}

static void drop_vertex_shader(VkGraphicsPipelineCreateInfo *info, void *user)
{
    (void)user;
    info->pStages++;
    info->stageCount--;
}

static void check_refusal(struct gpu *gpu, struct graphics_info info, const char *message)
{
    instance_log.tolerated = "";
    info.target = target_create(gpu, (struct target_info){0});
    info.may_fail = true;
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    assert_int_equal(pipeline->result, VK_ERROR_UNKNOWN);
    assert_null(pipeline->handle);
    assert_non_null(strstr(instance_log.driver_errors, message));
}

static void refused_shader_is_named_with_the_cause(void **state)
{
    const struct graphics_info info = {.fragment = R"(
        OpCapability Shader
        OpCapability FragmentDensityEXT
        OpMemoryModel Logical GLSL450
        OpEntryPoint Fragment %main "main"
        OpExecutionMode %main OriginUpperLeft
        %void = OpTypeVoid
        %signature = OpTypeFunction %void
        %main = OpFunction %void None %signature
        %entry = OpLabel
        OpReturn
        OpFunctionEnd)"};
    check_refusal(test_gpu(state, ""), info, "fragment shader \"main\"");
    assert_non_null(strstr(instance_log.driver_errors, "FragmentDensityEXT"));
}

/* Only SPIRV-Tools' validator sees this fault, and no cache may take its refusal for a pass. */
static void harmful_module_is_refused_each_time(void **state)
{
    const struct graphics_info info = {.fragment = R"(
        OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint Fragment %main "main"
        OpExecutionMode %main OriginUpperLeft
        %void = OpTypeVoid
        %bool = OpTypeBool
        %true = OpConstantTrue %bool
        %signature = OpTypeFunction %void
        %main = OpFunction %void None %signature
        %entry = OpLabel
        OpSelectionMerge %join None
        OpBranchConditional %true %side %join
        %side = OpLabel
        OpBranch %join
        %join = OpLabel
        %unset = OpPhi %bool %true %side
        OpReturn
        OpFunctionEnd)"};
    struct gpu *gpu = test_gpu(state, "");
    for (uint32_t i = 0; i < 2; i++)
        check_refusal(gpu, info, "OpPhi's number of incoming blocks");
}

static void missing_vertex_shader_is_named(void **state)
{
    const struct graphics_info info = {.fragment = "void main() {}", .adjust = drop_vertex_shader};
    check_refusal(test_gpu(state, ""), info, "no vertex shader");
}

API_TEST_MAIN(API_TEST(libraries_link_in_any_grouping), API_TEST(libraries_have_independent_sets),
              API_TEST(cache_data_starts_with_the_header), API_TEST(creation_can_refuse_to_compile),
              API_TEST(one_call_creates_many_pipelines_in_order), API_TEST(creation_gives_feedback),
              API_TEST(refused_shader_is_named_with_the_cause),
              API_TEST(harmful_module_is_refused_each_time),
              API_TEST(missing_vertex_shader_is_named))
