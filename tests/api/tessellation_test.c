/* Tessellation: every patch of a large draw, the spacings, winding, and what discards a patch. */
#include <math.h>

#include "support/api_test.h"
#include "support/capture.h"
#include "support/stages.h"

#define NEEDS STAGES_NEEDS "transformFeedback primitivesGeneratedQuery "

/* Patches of one vertex fill the target, row by row. */
static struct graphics_info grid_info(struct gpu *gpu, const char *layout, uint32_t columns,
                                      float level)
{
    return (struct graphics_info){
        .target = target_create(gpu, (struct target_info){256, 256}),
        .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
        .tessellation.patchControlPoints = 1,
        .prelude = gpu_format(gpu, "#define LAYOUT %s\n#define COLUMNS %u\n#define LEVEL %f",
                              layout, columns, level),
        .vertex = "void main() {}",
        .control = R"(
            layout(vertices = 1) out;
            layout(location = 0) patch out vec2 cell;
            void main() {
                cell = vec2(gl_PrimitiveID % COLUMNS, gl_PrimitiveID / COLUMNS);
                gl_TessLevelOuter = float[](LEVEL, LEVEL, LEVEL, LEVEL);
                gl_TessLevelInner = float[](LEVEL, LEVEL);
            })",
        .evaluation = R"(
            layout(LAYOUT) in;
            layout(location = 0) patch in vec2 cell;
            void main() {
                gl_Position = vec4((cell + gl_TessCoord.xy) / COLUMNS * 2 - 1, 0, 1);
                gl_PointSize = 1;
            })",
    };
}

static struct pixels render_and_count(struct gpu *gpu, struct graphics_info *info,
                                      uint32_t patch_count, uint32_t *primitive_count)
{
    count_fragments(info);
    VkQueryPool pool = query_pool_create(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT, 1, 0);
    VkCommandBuffer commands = pipeline_bind(gpu, graphics_pipeline_create(gpu, info));
    target_begin(gpu, info->target);
    vkCmdBeginQuery(commands, pool, 0, 0);
    vkCmdDraw(commands, patch_count, 1, 0, 0);
    vkCmdEndQuery(commands, pool, 0);
    const struct pixels pixels = target_finish(gpu, info->target);
    query_read(gpu, pool, 0, 1, primitive_count);
    return pixels;
}

static void every_quad_patch_of_a_large_draw_covers_its_cell_once(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const uint32_t columns_and_levels[][2] = {{32, 16}, {8, 64}, {256, 1}, {64, 3}};
    for (size_t i = 0; i < ARRAY_LENGTH(columns_and_levels); i++) {
        uint32_t columns = columns_and_levels[i][0], level = columns_and_levels[i][1], count;
        test_context("%u patches at level %u", columns * columns, level);
        struct graphics_info info = grid_info(gpu, "quads", columns, level);
        assert_all_pixels(render_and_count(gpu, &info, columns * columns, &count), 1);
        assert_int_equal(count, columns * columns * level * level * 2);
    }
}

static void each_domain_and_spacing_gives_its_number_of_primitives(void **state)
{
    static const struct {
        const char *layout;
        float level;
        uint32_t primitives;
    } cases[] = {
        {"triangles", 1, 1},
        {"triangles", 15.2f, 3 * 16 * 16 / 2},
        {"triangles, fractional_odd_spacing", 5.5f, (3 * 7 * 7 - 1) / 2},
        {"triangles, point_mode", 4, 12 + 6 + 1},
        {"quads, fractional_even_spacing", 1, 2 * 2 * 2},
        {"quads, fractional_odd_spacing", 1000, 2 * 63 * 63},
        {"quads, point_mode", 6.1f, 8 * 8},
        {"isolines", 1000, 64 * 64},
        /* The number of lines always has equal spacing. */
        {"isolines, fractional_even_spacing", 2.5f, 3 * 4},
        {"isolines, point_mode", 5, 5 * 6},
        {"quads", 0, 0},
        {"isolines", -1, 0},
    };
    struct gpu *gpu = test_gpu(state, NEEDS);
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        test_context("%s at level %g", cases[i].layout, cases[i].level);
        struct graphics_info info = grid_info(gpu, cases[i].layout, 16, cases[i].level);
        uint32_t count, expected = 100 * cases[i].primitives;
        render_and_count(gpu, &info, 100, &count);
        assert_words(&count, &expected, 1);
    }
}

/* The domain maps onto the framebuffer with v downwards, which is how an upper-left origin draws
 * it. So with that origin, counter-clockwise triangles face the front. */
static void winding_follows_the_vertex_order_and_the_domain_origin(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    for (uint32_t i = 0; i < 8; i++) {
        bool is_clockwise = i & 1, is_lower_left = i & 2;
        const char *layout =
            gpu_format(gpu, "%s, %s", i & 4 ? "quads" : "triangles", is_clockwise ? "cw" : "ccw");
        test_context("%s, origin %d", layout, is_lower_left);
        const VkPipelineTessellationDomainOriginStateCreateInfo origin = {
            VK_STRUCTURE_TYPE_PIPELINE_TESSELLATION_DOMAIN_ORIGIN_STATE_CREATE_INFO,
            .domainOrigin = is_lower_left,
        };
        struct graphics_info info = grid_info(gpu, layout, 1, 5);
        info.tessellation.pNext = &origin;
        info.fragment = R"(
            layout(location = 0) out vec4 color;
            void main() { color = vec4(!gl_FrontFacing, gl_FrontFacing, 0, 1); })";
        const struct pixels pixels = render(gpu, &info, 1);
        bool is_front = is_clockwise == is_lower_left;
        assert_pixel(pixels, 10, 10, is_front ? GREEN : RED);
        assert_pixel(pixels, 0, 0, is_front ? GREEN : RED);
        assert_int_equal(count_pixels(pixels, is_front ? RED : GREEN), 0);
    }
}

static void equal_spacing_divides_a_line_evenly(void **state)
{
    enum {
        LEVEL = 7
    };
    struct gpu *gpu = test_gpu(state, NEEDS);
    struct graphics_info info = grid_info(gpu, "isolines, point_mode", 1, LEVEL);
    info.evaluation = R"(
        layout(LAYOUT) in;
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out vec2 coordinate;
        void main() { coordinate = gl_TessCoord.xy; gl_PointSize = 1; })";
    uint32_t word_count = 2 * LEVEL * (LEVEL + 1);
    const struct pipeline *pipeline = capture_pipeline_create(gpu, &info);
    struct capture capture = capture_begin(gpu, info.target, pipeline, word_count);
    vkCmdDraw(gpu_commands(gpu), 1, 1, 0, 0);
    capture_end(gpu, &capture);
    assert_int_equal(capture.word_count, word_count);

    uint64_t seen = 0;
    for (const float *at = capture.buffer->floats; at < capture.buffer->floats + word_count;
         at += 2) {
        long column = lroundf(at[0] * LEVEL), line = lroundf(at[1] * LEVEL);
        assert_floats(at, ((float[]){(float)column / LEVEL, (float)line / LEVEL}), 2, 1e-4f);
        seen |= UINT64_C(1) << (line * (LEVEL + 1) + column);
    }
    assert_int_equal(seen, (UINT64_C(1) << LEVEL * (LEVEL + 1)) - 1);
}

API_TEST_MAIN(API_TEST(every_quad_patch_of_a_large_draw_covers_its_cell_once),
              API_TEST(each_domain_and_spacing_gives_its_number_of_primitives),
              API_TEST(winding_follows_the_vertex_order_and_the_domain_origin),
              API_TEST(equal_spacing_divides_a_line_evenly))
