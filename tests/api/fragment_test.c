/* Fragment inputs, coverage, the depth and stencil tests, and what reaches the attachments. */
#include "support/api_test.h"

#define SIZE 4
#define PIXELS (SIZE * SIZE)

static struct target *small_target(struct gpu *gpu, struct target_info info)
{
    info.width = info.height = SIZE;
    return target_create(gpu, info);
}

static void draw(struct gpu *gpu, const struct pipeline *pipeline)
{
    vkCmdDraw(pipeline_bind(gpu, pipeline), 3, 1, 0, 0);
}

/* Draws two full-screen triangles, one with each description. */
static struct pixels render_two(struct gpu *gpu, const struct graphics_info *first,
                                const struct graphics_info *second)
{
    struct pipeline *pipelines[] = {graphics_pipeline_create(gpu, first),
                                    graphics_pipeline_create(gpu, second)};
    target_begin(gpu, first->target);
    draw(gpu, pipelines[0]);
    draw(gpu, pipelines[1]);
    return target_finish(gpu, first->target);
}

static const char green[] = R"(
    layout(location = 0) out vec4 color;
    void main() { color = vec4(0, 1, 0, 1); })";

/* Its depth is 1/8, 3/8, 5/8 and 7/8 in the four columns. */
static const char depth_ramp[] = R"(
    void main() { gl_FragDepth = gl_FragCoord.x / 4; })";

/* Interpolation */

/* The triangle is (0, 0), (8, 0), (0, 8) in pixels, and w is 4 at the second corner. */
static const char slanted_triangle[] = R"(
    layout(location = 0) out float perspective;
    layout(location = 1) out vec2 position;
    layout(location = 2) out int first;
    void main() {
        position = 8 * vec2(gl_VertexIndex == 1, gl_VertexIndex == 2);
        perspective = position.x / 8;
        first = gl_VertexIndex + 7;
        gl_Position = vec4(position / 2 - 1, 0, 1) * (gl_VertexIndex == 1 ? 4 : 1);
    })";

static void each_qualifier_interpolates_its_own_way(void **state)
{
    struct gpu *gpu = test_gpu(state, "sampleRateShading");
    struct graphics_info info = {
        .target = small_target(gpu, (struct target_info){0}),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = slanted_triangle,
        .fragment = R"(
            layout(location = 0) in float perspective;
            layout(location = 1) noperspective in vec2 position;
            layout(location = 2) flat in int first;
            layout(location = 0) out vec4 color;
            void main() {
                float b = gl_FragCoord.x / 8, inverse_w = 1 - b + b / 4;
                vec2 offset = vec2(0.25, -0.375);
                color = vec4(
                    abs(perspective - b / 4 / inverse_w) < 1e-5 &&
                        abs(gl_FragCoord.w - inverse_w) < 1e-5,
                    distance(position, gl_FragCoord.xy) < 1e-4,
                    distance(interpolateAtOffset(position, offset), gl_FragCoord.xy + offset) < 1e-4,
                    first == 7);
            })",
    };
    assert_all_pixels(render(gpu, &info, 3), WHITE);
}

static void sample_shading_interpolates_at_each_sample(void **state)
{
    struct gpu *gpu = test_gpu(state, "sampleRateShading");
    struct graphics_info info = {
        .target = small_target(gpu, (struct target_info){.samples = VK_SAMPLE_COUNT_4_BIT}),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = slanted_triangle,
        .fragment = R"(
            layout(location = 1) noperspective sample in vec2 position;
            layout(location = 0) out vec4 color;
            const vec2 locations[] = {{6, 2}, {14, 6}, {2, 10}, {10, 14}};
            void main() {
                vec2 pixel = floor(gl_FragCoord.xy);
                int other = (gl_SampleID + int(pixel.x)) % 4;
                color = vec4(
                    gl_SamplePosition == locations[gl_SampleID] / 16,
                    distance(position, pixel + gl_SamplePosition) < 1e-4,
                    distance(interpolateAtSample(position, other), pixel + locations[other] / 16) <
                        1e-4,
                    gl_SampleMaskIn[0] == 1 << gl_SampleID);
            })",
    };
    assert_all_pixels(render(gpu, &info, 3), WHITE);
}

static void the_centroid_lies_inside_the_primitive(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct graphics_info info = {
        .target = small_target(gpu, (struct target_info){.samples = VK_SAMPLE_COUNT_4_BIT}),
        /* Its right edge, at x = 1.25, covers one sample of column 1 and not the centre. */
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = R"(
            layout(location = 0) out vec2 x;
            void main() {
                vec2 position = vec2[](vec2(1.25, -20), vec2(1.25, 20), vec2(-20, 0))[gl_VertexIndex];
                x = position.xx;
                gl_Position = vec4(position / 2 - 1, 0, 1);
            })",
        .fragment = R"(
            layout(location = 0) centroid in vec2 x;
            layout(location = 0) out vec4 color;
            void main() { color = vec4(x.x < 1.25, gl_SampleMaskIn[0] == 4, 0, 0); })",
    };
    struct pixels pixels = render(gpu, &info, 3);
    assert_pixel(pixels, 0, 1, RGBA(255, 0, 0, 0));
    assert_pixel_near(pixels, 1, 1, RGBA(64, 64, 0, 0), 1);
}

static void demoted_invocations_still_feed_derivatives(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderDemoteToHelperInvocation");
    struct graphics_info info = {
        .target = small_target(gpu, (struct target_info){0}),
        .fragment = R"(
            #extension GL_EXT_demote_to_helper_invocation : require
            layout(location = 0) out vec4 color;
            void main() {
                if (int(gl_FragCoord.x) % 2 == 1)
                    demote;
                color = vec4(0, dFdx(float(helperInvocationEXT())), 0, 1);
            })",
    };
    assert_picture(render(gpu, &info, 3), "G.G. G.G. G.G. G.G.");
}

/* Coverage */

static void the_shader_and_the_state_both_mask_samples(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct graphics_info info = {
        .target = small_target(gpu, (struct target_info){.samples = VK_SAMPLE_COUNT_4_BIT}),
        .multisample.pSampleMask = &(VkSampleMask){0xe},
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() {
                gl_SampleMask[0] = (2 << int(gl_FragCoord.x)) - 1;
                color = vec4(1, gl_SampleMaskIn[0] == 0xe, 0, 0);
            })",
    };
    struct pixels pixels = render(gpu, &info, 3);
    for (uint32_t x = 0; x < SIZE; x++)
        assert_pixel_near(pixels, x, 0, RGBA(64 * x, 64 * x, 0, 0), 1);
}

static void alpha_becomes_coverage_before_it_becomes_one(void **state)
{
    struct gpu *gpu = test_gpu(state, "alphaToOne");
    struct graphics_info info = {
        .target = small_target(gpu, (struct target_info){.samples = VK_SAMPLE_COUNT_4_BIT}),
        .multisample = {.alphaToCoverageEnable = VK_TRUE, .alphaToOneEnable = VK_TRUE},
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() { color = vec4(1, 0, 0, floor(gl_FragCoord.x) / 2); })",
    };
    struct pixels pixels = render(gpu, &info, 3);
    assert_pixel(pixels, 0, 0, CLEAR);
    assert_pixel_near(pixels, 1, 0, RGBA(128, 0, 0, 128), 1);
    assert_pixel(pixels, 2, 0, RED);
    assert_pixel(pixels, 3, 0, RED);
}

/* Depth and stencil */

static struct graphics_info depth_ramp_info(const struct target *target)
{
    return (struct graphics_info){
        .target = target,
        .fragment = depth_ramp,
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_ALWAYS),
        .blend[0].colorWriteMask = VK_COLOR_COMPONENT_B_BIT,
    };
}

static void depth_bounds_test_the_stored_depth(void **state)
{
    struct gpu *gpu = test_gpu(state, "depthBounds");
    struct target *target =
        small_target(gpu, (struct target_info){.depth_stencil = VK_FORMAT_D16_UNORM});
    struct graphics_info ramp = depth_ramp_info(target);
    struct graphics_info bounded = {
        .target = target,
        .fragment = green,
        .depth_stencil = {.depthBoundsTestEnable = VK_TRUE,
                          .minDepthBounds = 0.25f,
                          .maxDepthBounds = 0.75f},
    };
    struct pixels pixels = render_two(gpu, &ramp, &bounded);
    assert_picture(pixels, "?GG? ?GG? ?GG? ?GG?");
    assert_int_equal(count_pixels(pixels, GREEN), PIXELS / 2);
}

static void depth_clamping_limits_the_shaders_depth_to_the_viewport(void **state)
{
    struct gpu *gpu = test_gpu(state, "depthClamp");
    struct target *target =
        small_target(gpu, (struct target_info){.depth_stencil = VK_FORMAT_D32_SFLOAT});
    struct graphics_info info = depth_ramp_info(target);
    info.raster.depthClampEnable = VK_TRUE;
    info.viewports[0] = (VkViewport){0, 0, SIZE, SIZE, 0.75f, 0.25f};
    render(gpu, &info, 3);
    const float expected[] = {0.25f, 0.375f, 0.625f, 0.75f};
    assert_floats(pixels_read(gpu, target->depth_stencil).data, expected, SIZE, 0);
}

static void a_pipeline_without_a_fragment_shader_writes_depth(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct target *target = small_target(
        gpu, (struct target_info){.no_color = true, .depth_stencil = VK_FORMAT_D32_SFLOAT});
    struct graphics_info info = {
        .target = target,
        .viewports = {{0, 0, SIZE, SIZE, 0.5f, 0.5f}},
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
    };
    struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    target_begin(gpu, target);
    draw(gpu, pipeline);
    target_end(gpu);
    assert_all_pixels(pixels_read(gpu, target->depth_stencil), float_to_bits(0.5f));
}

static void only_early_tests_keep_hidden_fragments_from_writing_memory(void **state)
{
    for (uint32_t early = 0; early < 2; early++) {
        struct gpu *gpu = test_gpu(state, "fragmentStoresAndAtomics");
        struct target *target =
            small_target(gpu, (struct target_info){.depth_stencil = VK_FORMAT_D32_SFLOAT});
        struct buffer *count = buffer_create(gpu, sizeof(uint32_t), NULL);
        struct graphics_info ramp = depth_ramp_info(target);
        struct graphics_info counting = {
            .target = target,
            .fragment = gpu_format(gpu, "%s %s", early ? "layout(early_fragment_tests) in;" : "",
                                   R"(layout(binding = 0) buffer B { uint count; };
                                      void main() { atomicAdd(count, 1); })"),
            .bindings = {storage_buffer(count)},
            .viewports = {{0, 0, SIZE, SIZE, 0.75f, 0.75f}},
            .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
        };
        render_two(gpu, &ramp, &counting);
        assert_int_equal(count->words[0], early ? SIZE : PIXELS);
    }
}

static void post_depth_coverage_leaves_out_the_hidden_samples(void **state)
{
    for (uint32_t post_depth = 0; post_depth < 2; post_depth++) {
        struct gpu *gpu = test_gpu(state, "fragmentStoresAndAtomics VK_EXT_post_depth_coverage");
        struct target *target =
            small_target(gpu, (struct target_info){.samples = VK_SAMPLE_COUNT_4_BIT,
                                                   .depth_stencil = VK_FORMAT_D32_SFLOAT});
        struct buffer *seen = buffer_create(gpu, sizeof(uint32_t), NULL);
        const struct graphics_info hides_sample_1 = {
            .target = target,
            .fragment = green,
            .multisample.pSampleMask = &(VkSampleMask){0x2},
            .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
        };
        const struct graphics_info lacks_sample_2 = {
            .target = target,
            .prelude = post_depth ? "#extension GL_ARB_post_depth_coverage : require\n"
                                    "#define MODE post_depth_coverage"
                                  : "#define MODE early_fragment_tests",
            .fragment = R"(layout(MODE) in;
                           layout(binding = 0) buffer B { int seen; };
                           void main() { atomicOr(seen, gl_SampleMaskIn[0]); })",
            .bindings = {storage_buffer(seen)},
            .multisample.pSampleMask = &(VkSampleMask){0xb},
            .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
        };
        render_two(gpu, &hides_sample_1, &lacks_sample_2);
        assert_int_equal(seen->words[0], post_depth ? 0x9 : 0xb);
    }
}

static void the_shader_may_export_the_stencil_reference(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_EXT_shader_stencil_export");
    struct target *target =
        small_target(gpu, (struct target_info){.depth_stencil = VK_FORMAT_D32_SFLOAT_S8_UINT});
    VkStencilOpState replace = {
        .passOp = VK_STENCIL_OP_REPLACE, .compareOp = VK_COMPARE_OP_ALWAYS, .writeMask = 0xff};
    VkStencilOpState equal = {
        .compareOp = VK_COMPARE_OP_EQUAL, .compareMask = 0xff, .reference = 2};
    struct graphics_info exporting = {
        .target = target,
        .fragment = R"(
            #extension GL_ARB_shader_stencil_export : require
            layout(location = 0) out vec4 color;
            void main() {
                gl_FragStencilRefARB = 256 + int(gl_FragCoord.x);
                color = vec4(0);
            })",
        .depth_stencil = {.stencilTestEnable = VK_TRUE, .front = replace, .back = replace},
    };
    struct graphics_info testing = {
        .target = target,
        .fragment = green,
        .depth_stencil = {.stencilTestEnable = VK_TRUE, .front = equal, .back = equal},
    };
    assert_picture(render_two(gpu, &exporting, &testing), "..G. ..G. ..G. ..G.");
}

/* Colour */

static void the_second_source_can_be_a_blend_factor(void **state)
{
    struct gpu *gpu = test_gpu(state, "dualSrcBlend");
    struct graphics_info info = {
        .target = small_target(gpu, (struct target_info){.clear_color = {{0, 0, 1, 1}}}),
        .fragment = R"(
            layout(location = 0, index = 0) out vec4 color;
            layout(location = 0, index = 1) out vec4 weight;
            void main() { color = vec4(1, 1, 0, 0); weight = vec4(1, 0.2, 0.6, 0); })",
        .blend = {BLEND(VK_BLEND_FACTOR_SRC1_COLOR, VK_BLEND_FACTOR_ONE_MINUS_SRC1_COLOR)},
    };
    assert_all_pixels(render(gpu, &info, 3), RGBA(255, 51, 102, 255));
}

static void each_attachment_has_its_own_format_and_write_mask(void **state)
{
    struct gpu *gpu = test_gpu(state, "logicOp independentBlend");
    struct target *target =
        small_target(gpu, (struct target_info){
                              .colors = {VK_FORMAT_R16G16_UINT, VK_FORMAT_R32_SFLOAT},
                              .clear_color.uint32 = {0xff, 0xff},
                          });
    struct graphics_info info = {
        .target = target,
        .fragment = R"(
            layout(location = 0) out uvec2 bits;
            layout(location = 1) out float number;
            void main() { bits = uvec2(0xff0); number = -2.5; })",
        .blend[0].colorWriteMask = VK_COLOR_COMPONENT_G_BIT,
        .blend_state = {.logicOpEnable = VK_TRUE, .logicOp = VK_LOGIC_OP_XOR},
    };
    assert_all_pixels(render(gpu, &info, 3), 0x0f0f00ff);
    /* Logic ops leave floats alone. */
    assert_all_pixels(pixels_read(gpu, target->colors[1]), float_to_bits(-2.5f));
}

API_TEST_MAIN(API_TEST(each_qualifier_interpolates_its_own_way),
              API_TEST(sample_shading_interpolates_at_each_sample),
              API_TEST(the_centroid_lies_inside_the_primitive),
              API_TEST(demoted_invocations_still_feed_derivatives),
              API_TEST(the_shader_and_the_state_both_mask_samples),
              API_TEST(alpha_becomes_coverage_before_it_becomes_one),
              API_TEST(depth_bounds_test_the_stored_depth),
              API_TEST(depth_clamping_limits_the_shaders_depth_to_the_viewport),
              API_TEST(a_pipeline_without_a_fragment_shader_writes_depth),
              API_TEST(only_early_tests_keep_hidden_fragments_from_writing_memory),
              API_TEST(post_depth_coverage_leaves_out_the_hidden_samples),
              API_TEST(the_shader_may_export_the_stencil_reference),
              API_TEST(the_second_source_can_be_a_blend_factor),
              API_TEST(each_attachment_has_its_own_format_and_write_mask))
