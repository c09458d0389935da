/* Whatever numbers a draw is fed, it ends, and it touches nothing outside its scissor. */
#include <math.h>

#include "support/api_test.h"

#define SIZE 96
#define MARGIN 13
#define VERTEX_COUNT 600
#define NEEDS                                                                            \
    "robustBufferAccess geometryShader tessellationShader fillModeNonSolid largePoints " \
    "wideLines depthClamp shaderClipDistance samplerAnisotropy"

static const char vertex_shader[] = R"(
    layout(location = 0) in vec4 position;
    layout(location = 0) out vec4 wild;
    out float gl_ClipDistance[1];
    void main() {
        gl_Position = wild = position;
        gl_PointSize = position.x * 9;
        gl_ClipDistance[0] = position.y + 0.9;
    })";

static const char fragment_shader[] = R"(
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) in vec4 wild;
    layout(location = 0) out vec4 color;
    void main() { color = vec4(texture(image, wild.xy / wild.z, wild.w).rgb, 1); })";

/* One float in four is wild, so that many primitives have a part on the screen. */
static struct buffer *wild_vertices(struct gpu *gpu, uint64_t seed)
{
    static const float wild[] = {NAN,    -NAN,   INFINITY, -INFINITY, 3.4e38F, -3.4e38F, 1e19F,
                                 -1e19F, 2.2e9F, -32768,   1e-45F,    1e-20F,  0,        -0.0F};
    struct buffer *buffer = buffer_create(gpu, VERTEX_COUNT * sizeof(float[4]), NULL);
    for (uint32_t i = 0; i < VERTEX_COUNT * 4; i++) {
        buffer->floats[i] = i % 4 == 3 ? 1 : random_between(&seed, i % 4 == 2 ? 0 : -1, 1);
        if (random_below(&seed, 4) == 0)
            buffer->floats[i] = wild[random_below(&seed, ARRAY_LENGTH(wild))];
    }
    return buffer;
}

static struct graphics_info wild_info(struct gpu *gpu, VkPrimitiveTopology topology,
                                      VkSampleCountFlagBits samples)
{
    struct image *image =
        image_create(gpu, (struct image_info){.width = 16, .height = 8, .levels = 5});
    const uint32_t texels[16 * 8] = {0};
    image_write(gpu, image, 0, texels, sizeof(texels));
    image_generate_levels(gpu, image);
    const VkSamplerCreateInfo sampler = {.magFilter = VK_FILTER_LINEAR,
                                         .minFilter = VK_FILTER_LINEAR,
                                         .anisotropyEnable = samples > 1,
                                         .maxAnisotropy = 16};
    const struct target_info target = {SIZE, SIZE, .samples = samples,
                                       .depth_stencil = VK_FORMAT_D32_SFLOAT};
    return (struct graphics_info){
        .target = target_create(gpu, target),
        .vertex = vertex_shader,
        .fragment = fragment_shader,
        .bindings = {sampled_image(image, sampler_create(gpu, sampler))},
        .attributes = {{.format = VK_FORMAT_R32G32B32A32_SFLOAT}},
        .vertex_bindings = {{.stride = sizeof(float[4])}},
        .topology = topology,
        .scissors = {{{MARGIN, MARGIN}, {SIZE - 2 * MARGIN, SIZE - 2 * MARGIN}}},
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS_OR_EQUAL),
    };
}

static VkCommandBuffer begin_wild_pass(struct gpu *gpu, const struct graphics_info *info)
{
    pipeline_bind(gpu, graphics_pipeline_create(gpu, info));
    buffer_bind_vertices(gpu, 0, wild_vertices(gpu, info->topology));
    return target_begin(gpu, info->target);
}

static void assert_drawn_only_in_scissor(struct pixels pixels)
{
    for (uint32_t y = 0; y < SIZE; y++) {
        for (uint32_t x = 0; x < SIZE; x++) {
            if (MIN(x, y) < MARGIN || MAX(x, y) >= SIZE - MARGIN)
                assert_pixel(pixels, x, y, CLEAR);
        }
    }
    assert_true(count_pixels(pixels, BLACK) > 0);
}

static void draw_wild(struct gpu *gpu, const struct graphics_info *info)
{
    vkCmdDraw(begin_wild_pass(gpu, info), VERTEX_COUNT, 1, 0, 0);
    assert_drawn_only_in_scissor(target_finish(gpu, info->target));
}

static void wild_positions_sizes_and_coordinates(void **state)
{
    static const struct {
        VkPrimitiveTopology topology;
        VkPolygonMode mode;
    } shapes[] = {
        {VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
        {VK_PRIMITIVE_TOPOLOGY_LINE_STRIP},
        {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP},
        {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, VK_POLYGON_MODE_LINE},
        {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN, VK_POLYGON_MODE_POINT},
    };
    struct gpu *gpu = test_gpu(state, NEEDS);
    for (uint32_t i = 0; i < 2 * ARRAY_LENGTH(shapes); i++) {
        test_context("round %u", i);
        bool is_plain = i % 2 == 0;
        struct graphics_info info = wild_info(gpu, shapes[i / 2].topology, is_plain ? 1 : 4);
        info.raster.polygonMode = shapes[i / 2].mode;
        info.raster.lineWidth = is_plain ? 1 : 5;
        info.raster.depthClampEnable = !is_plain;
        draw_wild(gpu, &info);
    }
}

static void wild_tessellation_levels(void **state)
{
    static const char *const layouts[] = {"quads, fractional_odd_spacing", "isolines",
                                          "triangles, fractional_even_spacing"};
    struct gpu *gpu = test_gpu(state, NEEDS);
    for (size_t i = 0; i < ARRAY_LENGTH(layouts); i++) {
        struct graphics_info info = wild_info(gpu, VK_PRIMITIVE_TOPOLOGY_PATCH_LIST, 1);
        info.prelude = gpu_format(gpu, "#define LAYOUT %s", layouts[i]);
        info.tessellation.patchControlPoints = 12;
        info.control = R"(
            layout(vertices = 1) out;
            layout(location = 0) in vec4 wild[];
            void main() {
                for (int i = 0; i < 4; i++)
                    gl_TessLevelOuter[i] = wild[i].z * 5;
                gl_TessLevelInner = float[](wild[int(wild[4].x)].x, wild[5].y * 5);
            })";
        info.evaluation = R"(
            layout(LAYOUT) in;
            layout(location = 0) out vec4 wild;
            void main() { gl_Position = wild = vec4(gl_TessCoord.xy * 2 - 1, 0, 1); })";
        draw_wild(gpu, &info);
    }
}

static void wild_vertex_indices_with_robustness(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    uint32_t indices[300];
    uint64_t seed = 1;
    for (size_t i = 0; i < ARRAY_LENGTH(indices); i++)
        indices[i] = i % 7 ? random_below(&seed, VERTEX_COUNT) : random_next(&seed);
    const struct graphics_info info = wild_info(gpu, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, 1);
    buffer_bind_indices(gpu, BUFFER_OF(gpu, indices), VK_INDEX_TYPE_UINT32);
    VkCommandBuffer commands = begin_wild_pass(gpu, &info);
    const int32_t offsets[] = {0, -1, INT32_MIN, INT32_MAX, 1 << 28};
    for (size_t i = 0; i < ARRAY_LENGTH(offsets); i++) {
        vkCmdDrawIndexed(commands, ARRAY_LENGTH(indices), 2, 0, offsets[i], offsets[i]);
        vkCmdDraw(commands, 30, 1, offsets[i], 0);
    }
    assert_drawn_only_in_scissor(target_finish(gpu, info.target));
}

static void empty_draws_draw_nothing(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const struct graphics_info info = wild_info(gpu, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP, 1);
    struct buffer *zeros = buffer_create(gpu, 64, NULL);
    buffer_bind_indices(gpu, zeros, VK_INDEX_TYPE_UINT16);
    VkCommandBuffer commands = begin_wild_pass(gpu, &info);
    for (uint32_t vertices = 0; vertices < 3; vertices++) {
        vkCmdDraw(commands, vertices, 5, 0, 0);
        vkCmdDrawIndexed(commands, vertices, 5, 0, 0, 0);
    }
    vkCmdDraw(commands, VERTEX_COUNT, 0, 0, 0);
    vkCmdDrawIndexed(commands, 30, 0, 0, 0, 0);
    for (uint32_t draws = 0; draws < 2; draws++) {
        vkCmdDrawIndirect(commands, zeros->handle, 0, draws, 32);
        vkCmdDrawIndexedIndirect(commands, zeros->handle, 0, draws, 32);
    }
    assert_all_pixels(target_finish(gpu, info.target), CLEAR);
}

API_TEST_MAIN(API_TEST(wild_positions_sizes_and_coordinates), API_TEST(wild_tessellation_levels),
              API_TEST(wild_vertex_indices_with_robustness), API_TEST(empty_draws_draw_nothing))
