/* What depends on the order of a pixel's fragments: interlock, attachment reads, advanced blends.
 */
#include "support/api_test.h"
#include "support/stages.h"

#define LAYERS 5

/* Triangles on the first pixel, few enough to share a vector. The value is each one's number. */
static void draw_layers(struct gpu *gpu, struct graphics_info *info)
{
    struct corner corners[3 * LAYERS];
    for (uint32_t i = 0; i < LAYERS; i++) {
        /* With four samples, neighbours in the list cover different ones. */
        float left = (float)(i % 2) / 2 * (info->target->info.samples > 1);
        corners[3 * i] = (struct corner){left, -1, .value = {(float)i + 1}};
        corners[3 * i + 1] = (struct corner){left, 2, .value = {(float)i + 1}};
        corners[3 * i + 2] = (struct corner){left + 0.6f, 0.5f, .value = {(float)i + 1}};
    }
    stages_apply(gpu, info, (struct stages){3});
    vkCmdDraw(corners_begin(gpu, info, corners, 3 * LAYERS), 3 * LAYERS, 1, 0, 0);
}

static void critical_sections_run_in_primitive_order(void **state)
{
    struct gpu *gpu = test_gpu(state, "fragmentShaderPixelInterlock fragmentStoresAndAtomics");
    for (uint32_t samples = 1; samples <= 4; samples *= 4) {
        struct buffer *digits = buffer_create(gpu, sizeof(uint32_t), NULL);
        struct graphics_info info = {
            .target = target_create(gpu, (struct target_info){1, 1, .samples = samples}),
            .bindings = {storage_buffer(digits)},
            .fragment = R"(
                #extension GL_ARB_fragment_shader_interlock : require
                layout(pixel_interlock_ordered) in;
                layout(location = 0) flat in vec4 value;
                layout(binding = 0) coherent buffer Digits { uint digits[]; };
                void main() {
                    uint pixel = uint(gl_FragCoord.x);
                    beginInvocationInterlockARB();
                    digits[pixel] = digits[pixel] * 10 + uint(value.x);
                    endInvocationInterlockARB();
                })",
        };
        draw_layers(gpu, &info);
        target_finish(gpu, info.target);
        assert_int_equal(digits->words[0], 12345);
    }
}

/* An image with mip levels is stored in rows, and so is drawn in a buffer. */
static void attachment_reads_see_earlier_fragments(void **state)
{
    struct gpu *gpu =
        test_gpu(state, "rasterizationOrderColorAttachmentAccess dynamicRenderingLocalRead");
    for (uint32_t levels = 1; levels <= 2; levels++) {
        struct target *target =
            target_create(gpu, (struct target_info){2, 2, .colors = {VK_FORMAT_R32_UINT}});
        struct image *image =
            image_create(gpu, (struct image_info){VK_FORMAT_R32_UINT, 2, 2, .levels = levels,
                                                  .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
                                                           VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT});
        image->view =
            image_view_create(gpu, image, VK_IMAGE_VIEW_TYPE_2D,
                              (VkImageSubresourceRange){VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1});
        target->colors[0] = target->resolved[0] = image;
        struct graphics_info info = {
            .target = target,
            .bindings = {{VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT,
                          .image = {NULL, image->view, VK_IMAGE_LAYOUT_GENERAL}}},
            .blend_state.flags =
                VK_PIPELINE_COLOR_BLEND_STATE_CREATE_RASTERIZATION_ORDER_ATTACHMENT_ACCESS_BIT_EXT,
            .fragment = R"(
                layout(location = 0) flat in vec4 value;
                layout(binding = 0, input_attachment_index = 0) uniform usubpassInput digits;
                layout(location = 0) out uint result;
                void main() { result = subpassLoad(digits).x * 10 + uint(value.x); })",
        };
        draw_layers(gpu, &info);
        assert_pixel(target_finish(gpu, target), 0, 0, 12345);
    }
}

/* The source is (0.5, 0.25, 1) at alpha 0.5, and the destination (0.25, 0.5, 0) at alpha 0.75. */
static void advanced_blend_operations(void **state)
{
    static const struct {
        VkBlendOp op;
        VkBlendOverlapEXT overlap;
        float expected[4];
    } cases[] = {
        /* Both cover 3/8 of the pixel, only the source 1/8, and only the destination 3/8. */
        {VK_BLEND_OP_MULTIPLY_EXT,
         VK_BLEND_OVERLAP_UNCORRELATED_EXT,
         {0.203125f, 0.265625f, 0.125f, 0.875f}},
        {VK_BLEND_OP_DIFFERENCE_EXT, VK_BLEND_OVERLAP_CONJOINT_EXT, {0.1875f, 0.25f, 0.5f, 0.75f}},
        {VK_BLEND_OP_XOR_EXT, VK_BLEND_OVERLAP_DISJOINT_EXT, {0.25f, 0.3125f, 0.25f, 0.75f}},
        /* The luminosities are 0.4075 and 0.37. */
        {VK_BLEND_OP_HSL_LUMINOSITY_EXT,
         VK_BLEND_OVERLAP_CONJOINT_EXT,
         {0.20625f, 0.39375f, 0.01875f, 0.75f}},
        {VK_BLEND_OP_PLUS_CLAMPED_EXT, VK_BLEND_OVERLAP_UNCORRELATED_EXT, {0.4375f, 0.5f, 0.5f, 1}},
    };
    struct gpu *gpu = test_gpu(state, "advancedBlendCoherentOperations");
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        test_context("operation %u", cases[i].op);
        const VkPipelineColorBlendAdvancedStateCreateInfoEXT advanced = {
            VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_ADVANCED_STATE_CREATE_INFO_EXT, NULL, VK_FALSE,
            VK_TRUE, cases[i].overlap};
        const struct graphics_info info = {
            .target = target_create(
                gpu, (struct target_info){1, 1, .colors = {VK_FORMAT_R32G32B32A32_SFLOAT},
                                          .clear_color = {{0.1875f, 0.375f, 0, 0.75f}}}),
            .blend = {{VK_TRUE, .colorBlendOp = cases[i].op, .alphaBlendOp = cases[i].op}},
            .blend_state.pNext = &advanced,
            .fragment = "layout(location = 0) out vec4 color; void main() { color = vec4(0.5, "
                        "0.25, 1, 0.5); }",
        };
        pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
        vkCmdDraw(target_begin(gpu, info.target), 3, 1, 0, 0);
        target_end(gpu);
        const struct image *image = info.target->colors[0];
        assert_floats(pixels_read_region(gpu, image, image_level_region(image, 0), 16).data,
                      cases[i].expected, 4, 1e-6f);
    }
}

API_TEST_MAIN(API_TEST(critical_sections_run_in_primitive_order),
              API_TEST(attachment_reads_see_earlier_fragments), API_TEST(advanced_blend_operations))
