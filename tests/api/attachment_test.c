/* The less usual ways to use attachments: feedback loops, none at all, two sources, any depth. */
#include "support/api_test.h"

#define FEEDBACK_LOOP VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT

static void change_layout(struct gpu *gpu, const struct image *image, VkImageLayout from,
                          VkImageLayout to)
{
    const VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .image = image->handle,
        .subresourceRange = {image->aspects, 0, 1, 0, 1},
    };
    vkCmdPipelineBarrier(gpu_commands(gpu), VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
}

static void add_flags(VkGraphicsPipelineCreateInfo *info, void *flags)
{
    info->flags |= *(const VkPipelineCreateFlags *)flags;
}

static void a_fragment_samples_the_pixel_that_it_replaces(void **state)
{
    struct gpu *gpu = test_gpu(state, "attachmentFeedbackLoopLayout");
    const VkImageUsageFlags usage =
        VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
    const struct target *target = target_create(gpu, (struct target_info){3, 1, .usage = usage});
    const struct image *image = target->colors[0];
    image_write(gpu, image, 0, (uint32_t[]){RED, GREEN, BLUE}, 3 * sizeof(uint32_t));
    struct graphics_info info = {
        .target = target,
        .bindings = {sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0}))},
        .fragment = R"(
            layout(binding = 0) uniform sampler2D own;
            layout(location = 0) out vec4 color;
            void main() { color = texelFetch(own, ivec2(gl_FragCoord), 0).brga; })",
        .adjust = add_flags,
        .user = &(VkPipelineCreateFlags){VK_PIPELINE_CREATE_COLOR_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT},
    };
    info.bindings[0].image.imageLayout = FEEDBACK_LOOP;
    const VkRenderingAttachmentInfo color = {VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                             .imageView = image->view,
                                             .imageLayout = FEEDBACK_LOOP};
    const VkRenderingInfo rendering = {VK_STRUCTURE_TYPE_RENDERING_INFO,
                                       .renderArea.extent = {3, 1}, .layerCount = 1,
                                       .colorAttachmentCount = 1, .pColorAttachments = &color};

    change_layout(gpu, image, VK_IMAGE_LAYOUT_GENERAL, FEEDBACK_LOOP);
    VkCommandBuffer commands = pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdBeginRendering(commands, &rendering);
    vkCmdDraw(commands, 3, 1, 0, 0);
    vkCmdEndRendering(commands);
    change_layout(gpu, image, FEEDBACK_LOOP, VK_IMAGE_LAYOUT_GENERAL);
    assert_picture(pixels_read(gpu, image), "GBR");
}

static void a_fragment_samples_the_depth_that_it_replaces(void **state)
{
    struct gpu *gpu = test_gpu(state, "attachmentFeedbackLoopLayout");
    const VkImageUsageFlags usage =
        VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
    const struct target *target = target_create(
        gpu, (struct target_info){2, 1, .depth_stencil = VK_FORMAT_D32_SFLOAT, .usage = usage});
    VkPipelineCreateFlags flags = VK_PIPELINE_CREATE_DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
    const struct graphics_info info = {
        .target = target,
        .bindings = {sampled_image(target->depth_stencil,
                                   sampler_create(gpu, (VkSamplerCreateInfo){0}))},
        .fragment = R"(
            layout(binding = 0) uniform sampler2D own;
            layout(location = 0) out vec4 color;
            void main() { color = texelFetch(own, ivec2(gl_FragCoord), 0).rrrr; })",
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
        .adjust = add_flags,
        .user = &flags,
    };
    target_begin(gpu, target);
    target_end(gpu);
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdDraw(target_resume(gpu, target), 3, 1, 0, 0);
    assert_picture(target_finish(gpu, target), "WW");
    assert_all_pixels(pixels_read(gpu, target->depth_stencil), 0);
}

static void without_attachments_each_pipeline_has_its_own_sample_count(void **state)
{
    static const VkSampleCountFlagBits counts[] = {4, 1, 8};
    struct gpu *gpu =
        test_gpu(state, "variableMultisampleRate fragmentStoresAndAtomics sampleRateShading");
    const struct target *target = target_create(gpu, (struct target_info){3, 2, .no_color = true});
    const struct buffer *samples[ARRAY_LENGTH(counts)];
    target_begin(gpu, target);
    for (size_t i = 0; i < ARRAY_LENGTH(counts); i++) {
        samples[i] = buffer_create(gpu, sizeof(uint32_t), NULL);
        const struct graphics_info info = {
            .target = target,
            .bindings = {storage_buffer(samples[i])},
            .fragment = R"(
                layout(binding = 0) buffer Total { uint total; };
                void main() { atomicAdd(total, bitCount(gl_SampleMaskIn[0])); })",
            .multisample.rasterizationSamples = counts[i],
        };
        vkCmdDraw(pipeline_bind(gpu, graphics_pipeline_create(gpu, &info)), 3, 1, 0, 0);
    }
    target_end(gpu);
    gpu_run(gpu);
    for (size_t i = 0; i < ARRAY_LENGTH(counts); i++)
        assert_int_equal(samples[i]->words[0], 3 * 2 * counts[i]);
}

static void two_attachments_have_second_sources_of_their_own(void **state)
{
    struct gpu *gpu = test_gpu(state, "dualSrcBlend");
    const VkFormat format = VK_FORMAT_R8G8B8A8_UNORM;
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.colors = {format, format}}),
        .fragment = R"(
            layout(location = 0, index = 0) out vec4 colors[2];
            layout(location = 0, index = 1) out vec4 weights[2];
            void main() {
                colors = vec4[](vec4(1, 1, 0, 1), vec4(0, 1, 1, 1));
                weights = vec4[](vec4(1, 0, 1, 1), vec4(1, 1, 0, 1));
            })",
        .blend = {BLEND(VK_BLEND_FACTOR_SRC1_COLOR, VK_BLEND_FACTOR_ZERO),
                  BLEND(VK_BLEND_FACTOR_SRC1_COLOR, VK_BLEND_FACTOR_ZERO)},
    };
    assert_all_pixels(render(gpu, &info, 3), RED);
    assert_all_pixels(pixels_read(gpu, info.target->colors[1]), GREEN);
}

/* What a shader that writes -2 and 20 leaves in two pixels. */
static struct pixels write_wild_depths(struct gpu *gpu, VkFormat format)
{
    const struct target *target =
        target_create(gpu, (struct target_info){2, 1, .no_color = true, .depth_stencil = format});
    const struct graphics_info info = {
        .target = target,
        .fragment = "void main() { gl_FragDepth = gl_FragCoord.x < 1 ? -2 : 20; }",
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_ALWAYS),
    };
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdDraw(target_begin(gpu, target), 3, 1, 0, 0);
    target_end(gpu);
    return pixels_read(gpu, target->depth_stencil);
}

/* The specification leaves these depths undefined, but applications and the CTS rely on them. */
static void a_shaders_depth_leaves_0_to_1_only_if_the_range_is_unrestricted(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    assert_floats(write_wild_depths(gpu, VK_FORMAT_D32_SFLOAT).data, ((float[]){0, 1}), 2, 0);

    gpu = test_gpu(state, "VK_EXT_depth_range_unrestricted");
    assert_floats(write_wild_depths(gpu, VK_FORMAT_D32_SFLOAT).data, ((float[]){-2, 20}), 2, 0);
    struct pixels fixed = write_wild_depths(gpu, VK_FORMAT_X8_D24_UNORM_PACK32);
    assert_int_equal(pixel_word(fixed, 0, 0) & 0xffffff, 0);
    assert_int_equal(pixel_word(fixed, 1, 0) & 0xffffff, 0xffffff);
}

API_TEST_MAIN(API_TEST(a_fragment_samples_the_pixel_that_it_replaces),
              API_TEST(a_fragment_samples_the_depth_that_it_replaces),
              API_TEST(without_attachments_each_pipeline_has_its_own_sample_count),
              API_TEST(two_attachments_have_second_sources_of_their_own),
              API_TEST(a_shaders_depth_leaves_0_to_1_only_if_the_range_is_unrestricted))
