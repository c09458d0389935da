/* Where a primitive goes: viewports, viewport masks, layers and views. */
#include "support/api_test.h"
#include "support/stages.h"

#define NEEDS STAGES_NEEDS "multiViewport shaderOutputViewportIndex shaderOutputLayer "
#define ANY_STAGE_ROUTES "#extension GL_ARB_shader_viewport_layer_array : require\n"
#define MASKS "#extension GL_NV_viewport_array2 : require\n"

/* Viewport i is row i of the target. */
static struct graphics_info rows_info(struct gpu *gpu, uint32_t width, uint32_t rows,
                                      uint32_t layers)
{
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){width, rows, layers}),
        .viewport_count = rows,
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() { color = vec4(1 + gl_ViewportIndex, gl_Layer, 0, 0) / 255; })",
    };
    for (uint32_t i = 0; i < rows; i++) {
        info.viewports[i] = (VkViewport){0, i, width, 1, 0, 1};
        info.scissors[i] = (VkRect2D){{0, i}, {width, 1}};
    }
    return info;
}

/* Primitive x covers column x of whichever viewport it goes to, and has values[x] as its value. */
static struct pixels render_columns(struct gpu *gpu, const struct graphics_info *info,
                                    uint32_t size, const float (*values)[2])
{
    uint32_t count = info->target->info.width * size;
    struct corner *corners = gpu_alloc(gpu, count * sizeof(*corners));
    for (uint32_t i = 0; i < count; i++) {
        if (i % size == 0)
            corners_around_pixel(&corners[i], size, i / size, 0);
        corners[i].y *= info->target->info.height;
        memcpy(corners[i].value, values[i / size], sizeof(*values));
    }
    return corners_render(gpu, info, corners, count);
}

static void the_last_stage_chooses_among_16_viewports_and_the_layers(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    float routes[16][2];
    uint32_t expected[3][16][16] = {0};
    for (uint32_t x = 0; x < 16; x++) {
        uint32_t viewport = x * 5 % 16, layer = x % 3;
        routes[x][0] = viewport;
        routes[x][1] = layer;
        expected[layer][viewport][x] = RGBA(1 + viewport, layer, 0, 0);
    }
    for (uint32_t i = 0; i < 3 * STAGE_CHOICES; i++) {
        struct graphics_info info = rows_info(gpu, 16, 16, 3);
        const struct stages stages = {
            1 + i % 3, i / 3, .last_declarations = i / 3 & WITH_GEOMETRY ? "" : ANY_STAGE_ROUTES,
            .last_code = "gl_ViewportIndex = int(value.x); gl_Layer = int(value.y);"};
        stages_apply(gpu, &info, stages);
        assert_words(render_columns(gpu, &info, stages.corners, routes).data, expected[0][0],
                     3 * 16 * 16);
    }
}

static void a_mask_sends_a_primitive_to_each_of_its_viewports(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "VK_NV_viewport_array2");
    const float masks[][2] = {{0}, {1}, {0x8000}, {0xffff}, {0x5a5a}, {0x0180}, {6}, {0x7ffe}};
    uint32_t expected[16][ARRAY_LENGTH(masks)] = {0};
    for (size_t x = 0; x < ARRAY_LENGTH(masks); x++) {
        for_each_bit(viewport, (uint32_t)masks[x][0])
            expected[viewport][x] = 1 + viewport;
    }
    for (uint32_t i = 0; i < 3 * STAGE_CHOICES; i++) {
        struct graphics_info info = rows_info(gpu, ARRAY_LENGTH(masks), 16, 1);
        const struct stages stages = {1 + i % 3, i / 3, .last_declarations = MASKS,
                                      .last_code = "gl_ViewportMask[0] = int(value.x);"};
        stages_apply(gpu, &info, stages);
        assert_words(render_columns(gpu, &info, stages.corners, masks).data, expected[0],
                     16 * ARRAY_LENGTH(masks));
    }
}

static void a_relative_layer_adds_the_viewport_index(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "VK_NV_viewport_array2");
    const float routes[][2] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}};
    const char *const codes[] = {
        "gl_ViewportIndex = int(value.x); gl_Layer = int(value.y);",
        "gl_ViewportMask[0] = 1 << int(value.x); gl_Layer = int(value.y);"};
    const uint32_t expected[3][2][4] = {
        {{RGBA(1, 0, 0, 0)}},
        {{[2] = RGBA(1, 1, 0, 0)}, {[1] = RGBA(2, 1, 0, 0)}},
        {{0}, {[3] = RGBA(2, 2, 0, 0)}},
    };
    for (uint32_t i = 0; i < 2 * STAGE_CHOICES; i++) {
        struct graphics_info info = rows_info(gpu, 4, 2, 3);
        const struct stages stages = {3, i / 2,
                                      .last_declarations =
                                          MASKS "layout(viewport_relative) out highp int gl_Layer;",
                                      .last_code = codes[i % 2]};
        stages_apply(gpu, &info, stages);
        assert_words(render_columns(gpu, &info, 3, routes).data, expected[0][0], 3 * 2 * 4);
    }
}

/* The pass has two of the image's four layers. The specification leaves undefined what the pass's
 * own pixels become; Scoria promises that other primitives and other memory come to no harm. */
static void a_layer_or_viewport_that_does_not_exist_damages_nothing(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const float routes[][2] = {{0, 0}, {0, 2},  {0, 3},  {0, -1},   {0, 1e9f},      {0, 65538},
                               {2, 0}, {16, 1}, {-1, 0}, {1e9f, 1}, {-2e9f, -2e9f}, {1, 0}};
    for (uint32_t i = 0; i < 6; i++) {
        struct graphics_info info = rows_info(gpu, ARRAY_LENGTH(routes), 2, 4);
        target_begin(gpu, info.target);
        target_end(gpu);
        struct target narrowed = *info.target;
        narrowed.info.layers = 2;
        info.target = &narrowed;
        const struct stages stages = {
            1 + i % 3, i / 3 * WITH_GEOMETRY, .last_declarations = i / 3 ? "" : ANY_STAGE_ROUTES,
            .last_code = "gl_ViewportIndex = int(value.x); gl_Layer = int(value.y);"};
        stages_apply(gpu, &info, stages);
        assert_picture(render_columns(gpu, &info, stages.corners, routes), R"(
            1??????????.  .??????????2
            .??????????.  .??????????.
            ............  ............
            ............  ............)");
    }
}

/* The specification allows this, and OpenGL, which Zink passes through, requires it. */
static void a_pass_of_one_layer_draws_every_layer_there(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const float routes[][2] = {{0}, {1}, {200}};
    const uint32_t expected[] = {RGBA(1, 0, 0, 0), RGBA(1, 1, 0, 0), RGBA(1, 200, 0, 0)};
    for (uint32_t i = 0; i < 6; i++) {
        struct graphics_info info = rows_info(gpu, ARRAY_LENGTH(routes), 1, 1);
        const struct stages stages = {1 + i % 3, i / 3 * WITH_GEOMETRY,
                                      .last_declarations = i / 3 ? "" : ANY_STAGE_ROUTES,
                                      .last_code = "gl_Layer = int(value.x);"};
        stages_apply(gpu, &info, stages);
        assert_words(render_columns(gpu, &info, stages.corners, routes).data, expected,
                     ARRAY_LENGTH(expected));
    }
}

/* Each stage moves the primitive right by the view's index, and the fragment shader shows it. */
static void every_stage_runs_for_each_view(void **state)
{
    struct gpu *gpu =
        test_gpu(state, NEEDS "multiview multiviewGeometryShader multiviewTessellationShader");
    const uint32_t view_mask = 0x2d, layers = 6;
    for (uint32_t i = 0; i < 3 * STAGE_CHOICES; i++) {
        struct graphics_info info = {
            .target = target_create(gpu, (struct target_info){32, 1, layers, view_mask}),
            .prelude = "#extension GL_EXT_multiview : require",
            .fragment = R"(
                layout(location = 0) out vec4 color;
                void main() { color = vec4(1 + gl_ViewIndex, 0, 0, 0) / 255; })",
        };
        const struct stages stages = {1 + i % 3, i / 3,
                                      .every_code = "position.x += gl_ViewIndex / 16.0;"};
        stages_apply(gpu, &info, stages);
        struct corner corners[3];
        corners_around_pixel(corners, stages.corners, 0, 0);
        const struct pixels pixels = corners_render(gpu, &info, corners, stages.corners);

        uint32_t moves =
            1 + (stages.with & WITH_TESSELLATION ? 2 : 0) + (stages.with & WITH_GEOMETRY ? 1 : 0);
        for_each_bit(view, view_mask) {
            assert_pixel(pixels_layer(pixels, view), moves * view, 0, 1 + view);
            assert_int_equal(count_pixels(pixels_layer(pixels, view), CLEAR), 31);
        }
    }
}

static void a_viewport_may_be_flipped_and_its_scissor_cuts(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){8, 4}),
        .viewports = {{2, 4, 4, -4, 0, 1}},
        .scissors = {{{3, 0}, {5, 3}}},
        .raster.cullMode = VK_CULL_MODE_FRONT_BIT, /* the flip turns the triangle over */
    };
    count_fragments(&info);
    stages_apply(gpu, &info, (struct stages){3});
    const struct corner corners[] = {{0, 0}, {0, 4.4f}, {8.8f, 0}};
    assert_picture(corners_render(gpu, &info, corners, 3), R"(
        ........
        ...1....
        ...11...
        ........)");
}

API_TEST_MAIN(API_TEST(the_last_stage_chooses_among_16_viewports_and_the_layers),
              API_TEST(a_mask_sends_a_primitive_to_each_of_its_viewports),
              API_TEST(a_relative_layer_adds_the_viewport_index),
              API_TEST(a_layer_or_viewport_that_does_not_exist_damages_nothing),
              API_TEST(a_pass_of_one_layer_draws_every_layer_there),
              API_TEST(every_stage_runs_for_each_view),
              API_TEST(a_viewport_may_be_flipped_and_its_scissor_cuts))
