/* What a primitive covers, and where: conservative shapes, sample locations and barycentrics. */
#include "support/api_test.h"
#include "support/stages.h"

static struct pixels draw_conservatively(struct gpu *gpu, VkConservativeRasterizationModeEXT mode,
                                         float extra)
{
    const VkPipelineRasterizationConservativeStateCreateInfoEXT conservative = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_CONSERVATIVE_STATE_CREATE_INFO_EXT,
        .conservativeRasterizationMode = mode,
        .extraPrimitiveOverestimationSize = extra,
    };
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){8, 8}),
        .raster.pNext = &conservative,
        .fragment = R"(
            #extension GL_NV_conservative_raster_underestimation : require
            layout(location = 0) out vec4 color;
            void main() { color = unpackUnorm4x8(gl_FragFullyCoveredNV ? 2 : 1); })",
    };
    stages_apply(gpu, &info, (struct stages){3});
    const struct corner corners[] = {{1.75f, 1.75f}, {6.5f, 1.75f}, {1.75f, 6.5f}};
    return corners_render(gpu, &info, corners, 3);
}

static void conservative_triangles(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_EXT_conservative_rasterization");
    assert_picture(draw_conservatively(gpu, VK_CONSERVATIVE_RASTERIZATION_MODE_OVERESTIMATE_EXT, 0),
                   "........ .111111. .122211. .12211.. .1211... .111.... .11..... ........");
    assert_picture(
        draw_conservatively(gpu, VK_CONSERVATIVE_RASTERIZATION_MODE_UNDERESTIMATE_EXT, 0),
        "........ ........ ..222... ..22.... ..2..... ........ ........ ........");
    assert_picture(draw_conservatively(gpu, VK_CONSERVATIVE_RASTERIZATION_MODE_OVERESTIMATE_EXT, 1),
                   "11111111 11111111 11222111 11221111 1121111. 111111.. 11111... 1111....");
}

/* A vertical edge a quarter of the way into the second pixel. Each pixel shows its sample mask. */
static struct pixels draw_sample_masks(struct gpu *gpu, const VkSampleLocationEXT *locations)
{
    const VkPipelineSampleLocationsStateCreateInfoEXT moved = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SAMPLE_LOCATIONS_STATE_CREATE_INFO_EXT,
        .sampleLocationsEnable = VK_TRUE,
        .sampleLocationsInfo =
            {VK_STRUCTURE_TYPE_SAMPLE_LOCATIONS_INFO_EXT, NULL, 2, {1, 1}, 2, locations},
    };
    struct buffer *masks = buffer_create(gpu, 3 * sizeof(uint32_t), NULL);
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){3, 1, .samples = 2}),
        .multisample.pNext = locations ? &moved : NULL,
        .bindings = {storage_buffer(masks)},
        .fragment = R"(
            layout(binding = 0) buffer Masks { int masks[]; };
            void main() { masks[int(gl_FragCoord.x)] = gl_SampleMaskIn[0]; })",
    };
    stages_apply(gpu, &info, (struct stages){3});
    const struct corner corners[] = {{1.3f, -9}, {1.3f, 9}, {-20, 0}};
    corners_render(gpu, &info, corners, 3);
    return (struct pixels){3, 1, 1, sizeof(uint32_t), masks->data};
}

static void two_samples_can_be_moved(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_EXT_sample_locations fragmentStoresAndAtomics");
    /* The standard locations are (0.75, 0.75) and (0.25, 0.25). */
    assert_picture(draw_sample_masks(gpu, NULL), "32.");
    assert_picture(draw_sample_masks(gpu, (VkSampleLocationEXT[]){{0.125f, 0.5f}, {0.5f, 0.5f}}),
                   "31.");
    assert_picture(draw_sample_masks(gpu, (VkSampleLocationEXT[]){{0, 0}, {0.25f, 0.875f}}), "33.");
}

static void one_sample_is_drawn_as_four(void **state)
{
    struct gpu *gpu = test_gpu(state, "multisampledRenderToSingleSampled");
    const struct image *image = image_create(
        gpu, (struct image_info){
                 .width = 70,
                 .height = 1,
                 .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
                 .flags = VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT});
    uint32_t before[70];
    for (uint32_t i = 0; i < ARRAY_LENGTH(before); i++)
        before[i] = RGBA(200, 0, 0, i);
    image_write(gpu, image, 0, before, sizeof(before));
    gpu_barrier(gpu);

    struct graphics_info info = {.target = target_create(gpu, (struct target_info){70, 1}),
                                 .multisample.rasterizationSamples = 4};
    stages_apply(gpu, &info, (struct stages){3});
    const struct corner corners[] = {{1.5f, -9, .value = {0, 0.4f}},
                                     {1.5f, 9, .value = {0, 0.4f}},
                                     {-20, 0, .value = {0, 0.4f}}};
    VkCommandBuffer commands = pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    buffer_bind_vertices(gpu, 0, BUFFER_OF(gpu, corners));
    const VkMultisampledRenderToSingleSampledInfoEXT four = {
        VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT, NULL, VK_TRUE, 4};
    const VkRenderingAttachmentInfo color = {VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                             NULL,
                                             image->view,
                                             VK_IMAGE_LAYOUT_GENERAL,
                                             VK_RESOLVE_MODE_AVERAGE_BIT,
                                             .resolveImageLayout = VK_IMAGE_LAYOUT_GENERAL};
    const VkRenderingInfo rendering = {
        VK_STRUCTURE_TYPE_RENDERING_INFO, &four,
        .renderArea.extent = {70, 1},     .layerCount = 1,
        .colorAttachmentCount = 1,        .pColorAttachments = &color};
    vkCmdBeginRendering(commands, &rendering);
    vkCmdDraw(commands, 3, 1, 0, 0);
    target_end(gpu);

    struct pixels pixels = pixels_read(gpu, image);
    assert_pixel(pixels, 0, 0, RGBA(0, 102, 0, 0));
    assert_pixel_near(pixels, 1, 0, RGBA(100, 51, 0, 0), 1);
    assert_words((uint32_t *)pixels.data + 2, before + 2, 68);
}

/* The corners' own values, weighed by the barycentrics, are the varying; and they are exact. */
static void barycentrics_weigh_the_corners(void **state)
{
    struct gpu *gpu = test_gpu(state, STAGES_NEEDS "fragmentShaderBarycentric");
    /* The last corner is behind the near plane. */
    const struct corner corners[] = {
        {-2, 1, 0.5f, 1, {1e-9f}}, {17, 3, 0.5f, 2, {1}}, {6, 30, -0.3f, 3, {3}}};
    for (uint32_t n = 1; n <= 3; n++) {
        for (uint32_t with = 0; with < STAGE_CHOICES; with += WITH_GEOMETRY) {
            struct graphics_info info = {
                .target = target_create(gpu, (struct target_info){0}),
                .fragment = R"(
                    #extension GL_EXT_fragment_shader_barycentric : require
                    layout(location = 0) in vec4 value;
                    layout(location = 1) pervertexEXT in float own[];
                    layout(location = 0) out vec4 color;
                    void main() {
                        vec3 all = vec3(own[0], own[1], own[2]);
                        vec3 expected = CORNERS == 3 ? vec3(1e-9, 1, 3) : CORNERS == 2 ? vec3(1e-9, 1, 1) : vec3(1);
                        bool is_right = all == expected && abs(dot(all, gl_BaryCoordEXT) - value.x) < 1e-5 &&
                                        abs(dot(gl_BaryCoordNoPerspEXT, vec3(1)) - 1) < 1e-5;
                        color = vec4(!is_right, is_right, 0, 1);
                    })",
            };
            stages_apply(gpu, &info,
                         (struct stages){n, with,
                                         .last_declarations = "layout(location = 1) out float own;",
                                         .last_code = "own = value.x;"});
            const struct corner point = {4.5f, 4.5f, .value = {1}};
            struct pixels pixels = corners_render(gpu, &info, n == 1 ? &point : corners, n);
            assert_int_equal(count_pixels(pixels, RED), 0);
            assert_int_not_equal(count_pixels(pixels, GREEN), 0);
        }
    }
}

API_TEST_MAIN(API_TEST(conservative_triangles), API_TEST(two_samples_can_be_moved),
              API_TEST(one_sample_is_drawn_as_four), API_TEST(barycentrics_weigh_the_corners))
