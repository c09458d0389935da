/* What the maintenance extensions, and others as small, add to commands and objects. */
#include "support/api_test.h"

#define GENERAL VK_IMAGE_LAYOUT_GENERAL

/* Draws a point for each index, at the pixel that the index names. */
static struct pixels draw_indices(struct gpu *gpu, VkBuffer indices, VkDeviceSize bytes)
{
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){8, 1}),
        .vertex = "void main() { gl_Position = vec4((gl_VertexIndex - 3.5) / 4, 0, 0, 1); }",
        .fragment = "layout(location = 0) out vec4 color; void main() { color = vec4(1); }",
    };
    VkCommandBuffer commands = pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    GPU_PROC(gpu, vkCmdBindIndexBuffer2)(commands, indices, 0, bytes, VK_INDEX_TYPE_UINT8);
    vkCmdDrawIndexed(target_begin(gpu, info.target), 4, 1, 0, 1, 0);
    return target_finish(gpu, info.target);
}

/* The shader sets no point size, which then is 1. */
static void indices_beyond_the_bound_size_are_zero(void **state)
{
    struct gpu *gpu = test_gpu(state, "maintenance5 maintenance6 indexTypeUint8 nullDescriptor "
                                      "robustBufferAccess robustBufferAccess2");
    VkBuffer indices = BUFFER_OF(gpu, ((uint8_t[]){2, 3, 5, 6}))->handle;
    assert_picture(draw_indices(gpu, indices, VK_WHOLE_SIZE), "...WW.WW");
    assert_picture(draw_indices(gpu, indices, 2), ".W.WW...");
    assert_picture(draw_indices(gpu, VK_NULL_HANDLE, 0), ".W......");
}

static void formats_of_maintenance5_are_drawn_and_sampled(void **state)
{
    struct gpu *gpu = test_gpu(state, "maintenance5");
    const struct image *alpha = image_create(gpu, (struct image_info){VK_FORMAT_A8_UNORM, 1, 1});
    image_write(gpu, alpha, 0, &(uint8_t){255}, 1);
    const struct graphics_info info = {
        .target = target_create(
            gpu, (struct target_info){2, 1, .colors = {VK_FORMAT_A1B5G5R5_UNORM_PACK16}}),
        .bindings = {sampled_image(alpha, sampler_create(gpu, (VkSamplerCreateInfo){0}))},
        .fragment = R"(
            layout(binding = 0) uniform sampler2D image;
            layout(location = 0) out vec4 color;
            void main() { color = texture(image, vec2(0)).argb; })",
    };
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdDraw(target_begin(gpu, info.target), 3, 1, 0, 0);
    target_end(gpu);
    const struct image *color = info.target->colors[0];
    const uint16_t *texels = pixels_read_region(gpu, color, image_level_region(color, 0), 2).data;
    assert_int_equal(texels[1], 0x001f);
}

static void depth_is_copied_to_a_colour_image(void **state)
{
    struct gpu *gpu = test_gpu(state, "maintenance8");
    const struct image *depth = image_create(gpu, (struct image_info){VK_FORMAT_D32_SFLOAT, 3, 1});
    const struct image *color = image_create(gpu, (struct image_info){VK_FORMAT_R32_SFLOAT, 3, 1});
    const float values[] = {0.25f, 1, 0.75f};
    image_write(gpu, depth, 0, values, sizeof(values));
    const VkImageCopy region = {.srcSubresource = {VK_IMAGE_ASPECT_DEPTH_BIT, 0, 0, 1},
                                .dstSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                .extent = {3, 1, 1}};
    vkCmdCopyImage(gpu_commands(gpu), depth->handle, GENERAL, color->handle, GENERAL, 1, &region);
    gpu_barrier(gpu);
    assert_floats(pixels_read(gpu, color).data, values, 3, 0);
}

static void a_sliced_view_shows_a_storage_image_only_its_slices(void **state)
{
    struct gpu *gpu = test_gpu(state, "imageSlicedViewOf3D");
    const VkImageViewSlicedCreateInfoEXT slices = {
        VK_STRUCTURE_TYPE_IMAGE_VIEW_SLICED_CREATE_INFO_EXT, NULL, 2, 3};
    const struct image *image =
        image_create(gpu, (struct image_info){VK_FORMAT_R32_UINT, 1, 1, 6, .view_next = &slices,
                                              .usage = VK_IMAGE_USAGE_STORAGE_BIT});
    image_write(gpu, image, 0, (uint32_t[6]){0}, 6 * sizeof(uint32_t));
    const struct compute_info info = {.bindings = {storage_image(image)}, .shader = R"(
        layout(binding = 0, r32ui) uniform uimage3D image;
        void main() {
            imageStore(image, ivec3(0, 0, gl_WorkGroupID.x),
                       uvec4(imageSize(image).z + gl_WorkGroupID.x));
        })"};
    dispatch(gpu, &info, 3);
    assert_picture(pixels_read(gpu, image), "..345.");
}

static void the_second_forms_of_binding_commands_bind(void **state)
{
    struct gpu *gpu = test_gpu(state, "maintenance6");
    const struct buffer *result = buffer_create(gpu, sizeof(uint32_t), NULL);
    const struct compute_info info = {.bindings = {storage_buffer(result)}, .shader = R"(
        layout(binding = 0) buffer Result { uint result; };
        layout(push_constant) uniform Push { layout(offset = 252) uint last; };
        void main() { result = last; })"};
    const struct pipeline *pipeline = compute_pipeline_create(gpu, &info);
    const VkBindDescriptorSetsInfo sets = {VK_STRUCTURE_TYPE_BIND_DESCRIPTOR_SETS_INFO,
                                           NULL,
                                           VK_SHADER_STAGE_ALL,
                                           pipeline->layout,
                                           0,
                                           1,
                                           &pipeline->set.handle};
    const VkPushConstantsInfo push = {VK_STRUCTURE_TYPE_PUSH_CONSTANTS_INFO,
                                      NULL,
                                      pipeline->layout,
                                      VK_SHADER_STAGE_ALL,
                                      252,
                                      sizeof(uint32_t),
                                      &(uint32_t){77}};
    VkCommandBuffer commands = gpu_commands(gpu);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline->handle);
    GPU_PROC(gpu, vkCmdBindDescriptorSets2)(commands, &sets);
    GPU_PROC(gpu, vkCmdPushConstants2)(commands, &push);
    vkCmdDispatch(commands, 1, 1, 1);
    gpu_run(gpu);
    assert_int_equal(result->words[0], 77);
}

static VkCommandBuffer begin_secondary(struct gpu *gpu)
{
    const VkCommandBufferAllocateInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, NULL,
                                              gpu->command_pool, VK_COMMAND_BUFFER_LEVEL_SECONDARY,
                                              1};
    const VkCommandBufferBeginInfo begin = {
        VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, NULL, 0,
        &(VkCommandBufferInheritanceInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO}};
    VkCommandBuffer commands;
    CHECK_VK(vkAllocateCommandBuffers(gpu->device, &info, &commands));
    CHECK_VK(vkBeginCommandBuffer(commands, &begin));
    return commands;
}

static void secondary_buffers_execute_each_other(void **state)
{
    struct gpu *gpu = test_gpu(state, "nestedCommandBuffer");
    const uint32_t expected[] = {1, 2, 3, 4, 5};
    const struct buffer *marks = buffer_create(gpu, sizeof(expected), NULL);
    VkCommandBuffer inner = NULL;
    for (uint32_t i = 0; i < ARRAY_LENGTH(expected); i++) {
        VkCommandBuffer outer = begin_secondary(gpu);
        if (inner)
            vkCmdExecuteCommands(outer, 1, &inner);
        vkCmdFillBuffer(outer, marks->handle, i * sizeof(uint32_t), sizeof(uint32_t), i + 1);
        CHECK_VK(vkEndCommandBuffer(outer));
        inner = outer;
    }
    vkCmdExecuteCommands(gpu_commands(gpu), 1, &inner);
    gpu_run(gpu);
    assert_words(marks->words, expected, ARRAY_LENGTH(expected));
}

static void add_to_chain(VkGraphicsPipelineCreateInfo *info, void *structure)
{
    ((VkBaseInStructure *)structure)->pNext = info->pNext;
    info->pNext = structure;
}

static void one_pipeline_can_be_robust_on_a_device_that_is_not(void **state)
{
    struct gpu *gpu = test_gpu(state, "pipelineRobustness");
    VkPipelineRobustnessCreateInfo robustness = {
        VK_STRUCTURE_TYPE_PIPELINE_ROBUSTNESS_CREATE_INFO,
        .storageBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_ROBUST_BUFFER_ACCESS_2};
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){6, 1, .colors = {VK_FORMAT_R32_UINT}}),
        .bindings = {storage_buffer(BUFFER_OF(gpu, ((uint32_t[]){1, 2, 3, 4, 5, 6})))},
        .fragment = R"(
            layout(binding = 0) readonly buffer Data { uint words[]; };
            layout(location = 0) out uint color;
            void main() { color = words[uint(gl_FragCoord.x)]; })",
        .adjust = add_to_chain,
        .user = &robustness,
    };
    info.bindings[0].buffer.range = 4 * sizeof(uint32_t);
    assert_picture(render(gpu, &info, 3), "1234..");
}

static void outputs_go_to_the_attachments_that_have_their_locations(void **state)
{
    struct gpu *gpu = test_gpu(state, "dynamicRenderingLocalRead");
    const VkFormat format = VK_FORMAT_R32_UINT;
    const VkRenderingAttachmentLocationInfo locations = {
        VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_LOCATION_INFO, NULL, 3,
        (uint32_t[]){1, VK_ATTACHMENT_UNUSED, 0}};
    VkRenderingAttachmentLocationInfo chained = locations;
    const struct graphics_info info = {
        .target =
            target_create(gpu, (struct target_info){1, 1, .colors = {format, format, format}}),
        .fragment = R"(
            layout(location = 0) out uint first;
            layout(location = 1) out uint second;
            void main() { first = 7; second = 8; })",
        .adjust = add_to_chain,
        .user = &chained,
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    GPU_PROC(gpu, vkCmdSetRenderingAttachmentLocations)(target_begin(gpu, info.target), &locations);
    vkCmdDraw(pipeline_bind(gpu, pipeline), 3, 1, 0, 0);
    assert_picture(target_finish(gpu, info.target), "8");
    assert_picture(pixels_read(gpu, info.target->colors[1]), ".");
    assert_picture(pixels_read(gpu, info.target->colors[2]), "7");
}

static void a_draw_reads_what_the_last_one_left_in_the_attachment(void **state)
{
    struct gpu *gpu = test_gpu(state, "dynamicRenderingLocalRead");
    const struct target *target =
        target_create(gpu, (struct target_info){70, 70, .colors = {VK_FORMAT_R32_UINT},
                                                .usage = VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT});
    const struct graphics_info info = {
        .target = target,
        .bindings = {{VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT,
                      .image = {NULL, target->colors[0]->view, GENERAL}}},
        .fragment = R"(
            layout(binding = 0, input_attachment_index = 0) uniform usubpassInput before;
            layout(location = 0) out uint color;
            void main() { color = 2 * subpassLoad(before).x + 1; })",
    };
    const VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL,
                                     VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                     VK_ACCESS_INPUT_ATTACHMENT_READ_BIT};
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    VkCommandBuffer commands = target_begin(gpu, target);
    for (uint32_t i = 0; i < 3; i++) {
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                             VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT, VK_DEPENDENCY_BY_REGION_BIT, 1,
                             &barrier, 0, NULL, 0, NULL);
        vkCmdDraw(commands, 3, 1, 0, 0);
    }
    assert_all_pixels(target_finish(gpu, target), 7);
}

static void depth_bias_can_be_given_in_units_of_depth(void **state)
{
    struct gpu *gpu = test_gpu(state, "depthBiasControl floatRepresentation");
    const VkDepthBiasRepresentationInfoEXT in_depth = {
        VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT, NULL,
        VK_DEPTH_BIAS_REPRESENTATION_FLOAT_EXT};
    const VkDepthBiasInfoEXT bias = {VK_STRUCTURE_TYPE_DEPTH_BIAS_INFO_EXT, &in_depth, 0.375f};
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.depth_stencil = VK_FORMAT_D32_SFLOAT}),
        .raster.depthBiasEnable = VK_TRUE,
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_ALWAYS),
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_DEPTH_BIAS),
    };
    GPU_PROC(gpu, vkCmdSetDepthBias2EXT)(gpu_commands(gpu), &bias);
    render(gpu, &info, 3);
    assert_all_pixels(pixels_read(gpu, info.target->depth_stencil), float_to_bits(0.375f));
}

static void each_stage_of_a_pipeline_is_an_executable(void **state)
{
    struct gpu *gpu = test_gpu(state, "pipelineExecutableInfo");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){0}),
        .fragment = "layout(location = 0) out vec4 color; void main() { color = gl_FragCoord; }",
    };
    const VkPipelineInfoKHR pipeline = {VK_STRUCTURE_TYPE_PIPELINE_INFO_KHR, NULL,
                                        graphics_pipeline_create(gpu, &info)->handle};
    VkPipelineExecutablePropertiesKHR executables[3];
    uint32_t count = ARRAY_LENGTH(executables);
    for (uint32_t i = 0; i < count; i++)
        executables[i] = (VkPipelineExecutablePropertiesKHR){
            VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_PROPERTIES_KHR};
    CHECK_VK(GPU_PROC(gpu, vkGetPipelineExecutablePropertiesKHR)(gpu->device, &pipeline, &count,
                                                                 executables));
    assert_int_equal(count, 2);
    assert_int_equal(executables[0].stages | executables[1].stages,
                     VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT);
}

API_TEST_MAIN(API_TEST(indices_beyond_the_bound_size_are_zero),
              API_TEST(formats_of_maintenance5_are_drawn_and_sampled),
              API_TEST(depth_is_copied_to_a_colour_image),
              API_TEST(a_sliced_view_shows_a_storage_image_only_its_slices),
              API_TEST(the_second_forms_of_binding_commands_bind),
              API_TEST(secondary_buffers_execute_each_other),
              API_TEST(one_pipeline_can_be_robust_on_a_device_that_is_not),
              API_TEST(outputs_go_to_the_attachments_that_have_their_locations),
              API_TEST(a_draw_reads_what_the_last_one_left_in_the_attachment),
              API_TEST(depth_bias_can_be_given_in_units_of_depth),
              API_TEST(each_stage_of_a_pipeline_is_an_executable))
