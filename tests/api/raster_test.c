/* Which pixels a triangle, a point or a line covers. */
#include <math.h>
#include <stdlib.h>

#include "support/api_test.h"
#include "support/stages.h"
#include "support/topology.h"

#define SIDE 128
#define LINE_NEEDS \
    "wideLines rectangularLines bresenhamLines stippledRectangularLines stippledBresenhamLines "
#define RECTANGULAR VK_LINE_RASTERIZATION_MODE_RECTANGULAR_EXT
#define BRESENHAM VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT
#define SMOOTH VK_LINE_RASTERIZATION_MODE_RECTANGULAR_SMOOTH_EXT

static struct graphics_info counting_info(struct gpu *gpu, uint32_t width, uint32_t height,
                                          struct stages stages)
{
    struct graphics_info info = {.target = target_create(gpu, (struct target_info){width, height})};
    count_fragments(&info);
    stages_apply(gpu, &info, stages);
    return info;
}

/* How far a pixel's centre is inside a shape, in pixels. */
typedef double depth_inside(const struct corner *corners, double width, double x, double y);

/* Each pixel must be drawn once for each shape that it is inside. A centre closer to a shape's edge
 * than `margin` may or may not count. */
static void check_coverage(struct pixels pixels, const struct corner *corners, uint32_t count,
                           uint32_t size, depth_inside *inside, double width, double margin)
{
    for (uint32_t y = 0; y < pixels.height; y++) {
        for (uint32_t x = 0; x < pixels.width; x++) {
            uint32_t least = 0, most = 0, actual = pixel_word(pixels, x, y);
            for (uint32_t first = 0; first < count; first += size) {
                double depth = inside(&corners[first], width, x + 0.5, y + 0.5);
                least += depth > margin;
                most += depth >= -margin;
            }
            assert_pixel(pixels, x, y, CLAMP(actual, least, most));
        }
    }
}

static double cross(struct corner a, struct corner b, double x, double y)
{
    return ((double)b.x - a.x) * (y - a.y) - ((double)b.y - a.y) * (x - a.x);
}

/* Only its sign is used, so it is not scaled to pixels. */
static double inside_triangle(const struct corner *c, double width, double x, double y)
{
    (void)width;
    double sign = cross(c[0], c[1], c[2].x, c[2].y) < 0 ? -1 : 1;
    return fmin(fmin(sign * cross(c[0], c[1], x, y), sign * cross(c[1], c[2], x, y)),
                sign * cross(c[2], c[0], x, y));
}

static double inside_square(const struct corner *c, double width, double x, double y)
{
    (void)width;
    return c->value[0] / 2 - fmax(fabs(x - c->x), fabs(y - c->y));
}

static double inside_rectangle(const struct corner *c, double width, double x, double y)
{
    double dx = c[1].x - c[0].x, dy = c[1].y - c[0].y, length = sqrt(dx * dx + dy * dy);
    double along = ((x - c[0].x) * dx + (y - c[0].y) * dy) / length;
    return fmin(fmin(along, length - along), width / 2 - fabs(cross(c[0], c[1], x, y)) / length);
}

/* On the grid of 1/256 pixel, so that snapping moves nothing. */
static float random_near(uint64_t *seed, float centre, float reach)
{
    return roundf((centre + random_between(seed, -reach, reach)) * 256) / 256;
}

/* Shapes from smaller than a pixel to larger than the target. */
static void random_shapes(struct corner *corners, uint32_t count, uint32_t size, uint64_t seed)
{
    for (uint32_t first = 0; first < count; first += size) {
        float x = random_between(&seed, 0, SIDE), y = random_between(&seed, 0, SIDE);
        float reach = 1 << random_below(&seed, 9);
        for (uint32_t i = first; i < first + size; i++) {
            corners[i] = (struct corner){random_near(&seed, x, reach)};
            corners[i].y = random_near(&seed, y, reach);
        }
    }
}

static void triangles_cover_the_centres_inside_them(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct corner corners[3 * 300];
    random_shapes(corners, ARRAY_LENGTH(corners), 3, 1);
    const struct graphics_info info = counting_info(gpu, SIDE, SIDE, (struct stages){3});
    check_coverage(corners_render(gpu, &info, corners, ARRAY_LENGTH(corners)), corners,
                   ARRAY_LENGTH(corners), 3, inside_triangle, 0, 0);
}

/* A grid whose vertices are shaken onto multiples of 1/8 pixel, where many samples lie on edges. */
static struct corner shaken_vertex(uint32_t column, uint32_t row)
{
    uint64_t seed = column << 16 | row;
    float x = 4.0f * column - 3.5f, y = 4.0f * row - 3.5f, step = column < 17 ? 0.5f : 0.125f;
    x += step * ((int)random_below(&seed, 3) - 1);
    y += step * ((int)random_below(&seed, 3) - 1);
    return (struct corner){x, y, .value = {64 / 255.0f}};
}

static void check_watertight(struct gpu *gpu, const struct corner *corners, uint32_t count)
{
    for (VkSampleCountFlagBits samples = 1; samples <= 8; samples *= 2) {
        if (!(gpu->properties.limits.framebufferColorSampleCounts & samples))
            continue;
        struct graphics_info info = {
            .target = target_create(gpu, (struct target_info){SIDE, SIDE, .samples = samples}),
            .blend = {BLEND(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE)},
        };
        stages_apply(gpu, &info, (struct stages){3});
        test_context("%u samples", samples);
        assert_all_pixels(corners_render(gpu, &info, corners, count), 64);
    }
}

static void a_mesh_covers_each_sample_once(void **state)
{
    enum {
        CELLS = SIDE / 4 + 2
    };
    static const uint32_t steps[6][2] = {{0, 0}, {1, 0}, {0, 1}, {0, 1}, {1, 1}, {1, 0}};
    struct gpu *gpu = test_gpu(state, "");
    struct corner *corners = gpu_alloc(gpu, sizeof(*corners) * 6 * CELLS * CELLS);
    for (uint32_t i = 0; i < 6 * CELLS * CELLS; i++)
        corners[i] =
            shaken_vertex(i / 6 % CELLS + steps[i % 6][0], i / 6 / CELLS + steps[i % 6][1]);
    check_watertight(gpu, corners, 6 * CELLS * CELLS);
}

/* The spokes reach from just outside the target to far beyond any guard band. */
static void a_clipped_fan_covers_each_sample_once(void **state)
{
    enum {
        SPOKES = 48
    };
    struct corner corners[3 * SPOKES];
    for (uint32_t i = 0; i < ARRAY_LENGTH(corners); i++) {
        uint32_t spoke = (i / 3 + (i % 3 == 2)) % SPOKES;
        double reach = i % 3 ? 200 * pow(10, spoke % 5) : 0, angle = 2 * M_PI * spoke / SPOKES;
        corners[i] = (struct corner){60.5 + reach * cos(angle), 70.5 + reach * sin(angle),
                                     .value = {64 / 255.0f}};
    }
    check_watertight(test_gpu(state, ""), corners, ARRAY_LENGTH(corners));
}

static void points_are_squares_of_their_size(void **state)
{
    struct gpu *gpu = test_gpu(state, "largePoints");
    uint64_t seed = 2;
    struct corner corners[120];
    for (uint32_t i = 0; i < ARRAY_LENGTH(corners); i++) {
        corners[i] = (struct corner){random_near(&seed, SIDE / 2.0f, SIDE / 2.0f)};
        corners[i].y = random_near(&seed, SIDE / 2.0f, SIDE / 2.0f);
        corners[i].value[0] = 1 + random_below(&seed, i % 10 ? 64 : 2000) / 8.0f;
    }
    const struct graphics_info info =
        counting_info(gpu, SIDE, SIDE, (struct stages){1, .last_code = "gl_PointSize = value.x;"});
    check_coverage(corners_render(gpu, &info, corners, ARRAY_LENGTH(corners)), corners,
                   ARRAY_LENGTH(corners), 1, inside_square, 0, 0);
}

static void a_point_may_be_smaller_than_a_pixel(void **state)
{
    struct gpu *gpu = test_gpu(state, "largePoints");
    /* The value is the size. The first alone reaches its pixel's centre. */
    const struct corner corners[] = {
        {0.625f, 0.5f, .value = {0.5f}},
        {1.875f, 0.5f, .value = {0.5f}},
        {2.5f, 0.5f, .value = {0}},
        {3.5f, 0.5f, .value = {-3}},
    };
    const struct graphics_info info =
        counting_info(gpu, 4, 1, (struct stages){1, .last_code = "gl_PointSize = value.x;"});
    assert_picture(corners_render(gpu, &info, corners, ARRAY_LENGTH(corners)), "1...");
}

static void point_coordinates_run_across_the_square(void **state)
{
    struct gpu *gpu = test_gpu(state, "largePoints");
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){6, 4}),
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() { color = vec4(dot(gl_PointCoord, vec2(4, 8)) - 0.5, 0, 0, 0) / 255; })",
        .scissors = {{{0, 0}, {6, 3}}},
    };
    stages_apply(gpu, &info, (struct stages){1, .last_code = "gl_PointSize = 4;"});
    assert_picture(corners_render(gpu, &info, &(struct corner){3, 2}, 1),
                   ".1234. .3456. .5678. ......");
}

static VkPipelineRasterizationLineStateCreateInfoEXT line_state(VkLineRasterizationModeEXT mode)
{
    return (VkPipelineRasterizationLineStateCreateInfoEXT){
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_LINE_STATE_CREATE_INFO_EXT,
        .lineRasterizationMode = mode,
    };
}

/* The ends stay within the target, since clipping a wide line may change its ends. */
static void rectangular_lines_cover_the_centres_inside_them(void **state)
{
    struct gpu *gpu = test_gpu(state, LINE_NEEDS);
    struct corner corners[2 * 60];
    random_shapes(corners, ARRAY_LENGTH(corners), 2, 3);
    for (uint32_t i = 0; i < ARRAY_LENGTH(corners); i++) {
        corners[i].x = fmodf(corners[i].x + 4 * SIDE, SIDE);
        corners[i].y = fmodf(corners[i].y + 4 * SIDE, SIDE);
    }
    const VkPipelineRasterizationLineStateCreateInfoEXT lines = line_state(RECTANGULAR);
    struct graphics_info info = counting_info(gpu, SIDE, SIDE, (struct stages){2});
    info.raster.pNext = &lines;
    const float widths[] = {1, 2.5f, 31};
    for (size_t i = 0; i < ARRAY_LENGTH(widths); i++) {
        test_context("width %g", widths[i]);
        info.raster.lineWidth = widths[i];
        check_coverage(corners_render(gpu, &info, corners, ARRAY_LENGTH(corners)), corners,
                       ARRAY_LENGTH(corners), 2, inside_rectangle, widths[i], 1 / 128.0);
    }
}

/* A pixel's alpha is near the share of it that the rectangle covers, and the shares add up. */
static void check_smooth_line(struct pixels pixels, const struct corner ends[2], double width)
{
    enum {
        STEPS = 8
    };
    double total = 0, area = width * hypotf(ends[1].x - ends[0].x, ends[1].y - ends[0].y);
    for (uint32_t i = 0; i < SIDE * SIDE; i++) {
        uint32_t x = i % SIDE, y = i / SIDE;
        double share = 0, alpha = (pixel_word(pixels, x, y) >> 24) / 255.0;
        for (uint32_t row = 0; row < STEPS; row++) {
            for (uint32_t column = 0; column < STEPS; column++)
                share += inside_rectangle(ends, width, x + (column + 0.5) / STEPS,
                                          y + (row + 0.5) / STEPS) > 0;
        }
        share /= STEPS * STEPS;
        if (fabs(alpha - share) > 0.2)
            fail_msg("pixel (%u, %u) has alpha %g, and %g of it is covered", x, y, alpha, share);
        total += alpha;
    }
    assert_float_equal(total, area, area / 100);
}

static void smooth_lines_scale_alpha_by_the_area_that_they_cover(void **state)
{
    struct gpu *gpu = test_gpu(state, "wideLines smoothLines");
    static const float places[][4] = {
        {10, 20.25f, 110, 20.25f}, {100, 115, 91, 9}, {15.5f, 100, 99, 23}, {120, 70, 8, 31}};
    const VkPipelineRasterizationLineStateCreateInfoEXT lines = line_state(SMOOTH);
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){SIDE, SIDE}),
        .raster.pNext = &lines,
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_LINE_WIDTH),
    };
    stages_apply(gpu, &info, (struct stages){2});
    for (uint32_t i = 0; i < 2 * ARRAY_LENGTH(places); i++) {
        const float *at = places[i / 2], width = i % 2 ? 4.5f : 1;
        test_context("line %u of width %g", i / 2, width);
        const struct corner ends[] = {{at[0], at[1], .value = {1, 1, 1, 1}},
                                      {at[2], at[3], .w = 3, .value = {1, 1, 1, 1}}};
        VkCommandBuffer commands = corners_begin(gpu, &info, ends, 2);
        vkCmdSetLineWidth(commands, width);
        vkCmdDraw(commands, 2, 1, 0, 0);
        check_smooth_line(target_finish(gpu, info.target), ends, width);
    }
}

/* Between pixel centres, the diamond-exit rule is Bresenham's algorithm without the last pixel.
 * The major step is odd, so the line never passes half way between two pixels. */
static void add_bresenham_line(uint32_t counts[SIDE][SIDE], int x, int y, int dx, int dy, int width)
{
    int steps = MAX(abs(dx), abs(dy));
    bool is_x_major = abs(dx) == steps;
    for (int i = 0; i < steps; i++) {
        long column = x + lround((double)dx * i / steps), row = y + lround((double)dy * i / steps);
        for (int side = -width / 2; side <= width / 2; side++)
            counts[row + (is_x_major ? side : 0)][column + (is_x_major ? 0 : side)]++;
    }
}

static void bresenham_lines_follow_the_diamond_exit_rule(void **state)
{
    struct gpu *gpu = test_gpu(state, LINE_NEEDS);
    const VkPipelineRasterizationLineStateCreateInfoEXT lines = line_state(BRESENHAM);
    struct graphics_info info = counting_info(gpu, SIDE, SIDE, (struct stages){2});
    info.raster.pNext = &lines;
    uint64_t seed = 4;
    for (int width = 1; width <= 5; width += 4) {
        uint32_t expected[SIDE][SIDE] = {0};
        struct corner corners[2 * 100];
        for (uint32_t i = 0; i < ARRAY_LENGTH(corners); i += 2) {
            int x = 44 + random_below(&seed, 40), y = 44 + random_below(&seed, 40);
            int major = 2 * (int)random_below(&seed, 40) - 39;
            int minor = (int)random_below(&seed, 2 * abs(major) + 1) - abs(major);
            int dx = i % 4 ? major : minor, dy = i % 4 ? minor : major;
            corners[i] = (struct corner){x + 0.5f, y + 0.5f};
            corners[i + 1] = (struct corner){x + dx + 0.5f, y + dy + 0.5f};
            add_bresenham_line(expected, x, y, dx, dy, width);
        }
        test_context("width %d", width);
        info.raster.lineWidth = width;
        assert_words(corners_render(gpu, &info, corners, ARRAY_LENGTH(corners)).data, expected[0],
                     SIDE * SIDE);
    }
}

#define STIPPLE_PATTERN 0x1f35
#define STIPPLE_WIDTH 16384
#define SEGMENT_PIXELS 5
#define SEGMENTS (STIPPLE_WIDTH / SEGMENT_PIXELS - 1)

/* Segments from end to end along one row, as strips of `run` segments or, if that is 1, a list. */
static void check_stipple(struct gpu *gpu, VkLineRasterizationModeEXT mode, uint32_t factor,
                          uint32_t run)
{
    VkPipelineRasterizationLineStateCreateInfoEXT lines = line_state(mode);
    lines.stippledLineEnable = VK_TRUE;
    lines.lineStippleFactor = factor;
    lines.lineStipplePattern = STIPPLE_PATTERN;
    struct graphics_info info = counting_info(gpu, STIPPLE_WIDTH, 1, (struct stages){2});
    info.raster.pNext = &lines;
    info.restart = run > 1;
    info.topology = run > 1 ? VK_PRIMITIVE_TOPOLOGY_LINE_STRIP : VK_PRIMITIVE_TOPOLOGY_LINE_LIST;
    test_context("mode %d, factor %u, strips of %u", mode, factor, run);

    struct corner *corners = gpu_alloc(gpu, (SEGMENTS + 1) * sizeof(*corners));
    const struct buffer *indices = buffer_create(gpu, sizeof(uint32_t) * 3 * (SEGMENTS + 1), NULL);
    uint32_t index_count = 0;
    for (uint32_t i = 0; i <= SEGMENTS; i++) {
        corners[i] = (struct corner){i * SEGMENT_PIXELS + (mode == BRESENHAM ? 0.5f : 0), 0.5f};
        indices->words[index_count++] = i;
        if (i > 0 && i % run == 0) {
            if (info.restart)
                indices->words[index_count++] = RESTART;
            indices->words[index_count++] = i;
        }
    }
    uint32_t *expected = gpu_alloc(gpu, STIPPLE_WIDTH * sizeof(*expected));
    for (uint32_t x = 0; x < SEGMENTS * SEGMENT_PIXELS; x++)
        expected[x] = STIPPLE_PATTERN >> x % (run * SEGMENT_PIXELS) / factor % 16 & 1;

    VkCommandBuffer commands = corners_begin(gpu, &info, corners, SEGMENTS + 1);
    buffer_bind_indices(gpu, indices, VK_INDEX_TYPE_UINT32);
    vkCmdDrawIndexed(commands, index_count, 1, 0, 0, 0);
    assert_words(target_finish(gpu, info.target).data, expected, STIPPLE_WIDTH);
}

static void stipple_runs_on_along_a_strip_and_starts_again_with_each(void **state)
{
    struct gpu *gpu = test_gpu(state, LINE_NEEDS "smoothLines stippledSmoothLines");
    for (VkLineRasterizationModeEXT mode = RECTANGULAR; mode <= SMOOTH; mode++) {
        check_stipple(gpu, mode, 1, 1);
        check_stipple(gpu, mode, 1, 7);
        check_stipple(gpu, mode, 3, 1111);
        check_stipple(gpu, mode, 7, SEGMENTS);
    }
}

/* One triangle faces the front and one the back, which is culled. */
static void polygon_modes_draw_the_corners_or_edges_of_what_is_not_culled(void **state)
{
    struct gpu *gpu = test_gpu(state, STAGES_NEEDS LINE_NEEDS "fillModeNonSolid");
    const struct corner corners[] = {{0.5f, 0.5f}, {0.5f, 3.5f}, {3.5f, 0.5f},
                                     {4.5f, 0.5f}, {7.5f, 0.5f}, {4.5f, 3.5f}};
    const VkPipelineRasterizationLineStateCreateInfoEXT lines = line_state(BRESENHAM);
    for (uint32_t with = 0; with <= WITH_GEOMETRY; with += WITH_GEOMETRY) {
        struct graphics_info info = {
            .target = target_create(gpu, (struct target_info){8, 4}),
            .raster = {.pNext = &lines, .polygonMode = VK_POLYGON_MODE_POINT},
            .fragment = R"(
                layout(location = 0) out vec4 color;
                void main() { color = vec4(!gl_FrontFacing, gl_FrontFacing, 0, 1); })",
        };
        stages_apply(gpu, &info, (struct stages){3, with});
        assert_picture(corners_render(gpu, &info, corners, 6),
                       "G..GR..R ........ ........ G...R...");
        info.raster.polygonMode = VK_POLYGON_MODE_LINE;
        assert_picture(corners_render(gpu, &info, corners, 6),
                       "GGGGRRRR G.G.R.R. GG..RR.. G...R...");
        info.raster.cullMode = VK_CULL_MODE_BACK_BIT;
        assert_picture(corners_render(gpu, &info, corners, 6),
                       "GGGG.... G.G..... GG...... G.......");
        info.raster.frontFace = VK_FRONT_FACE_CLOCKWISE;
        assert_picture(corners_render(gpu, &info, corners, 6),
                       "....GGGG ....G.G. ....GG.. ....G...");
        info.dynamic = (VkPipelineDynamicStateCreateInfo)DYNAMIC_STATES(
            VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE);
        vkCmdSetRasterizerDiscardEnable(gpu_commands(gpu), VK_TRUE);
        assert_all_pixels(corners_render(gpu, &info, corners, 6), CLEAR);
    }
}

API_TEST_MAIN(API_TEST(triangles_cover_the_centres_inside_them),
              API_TEST(a_mesh_covers_each_sample_once),
              API_TEST(a_clipped_fan_covers_each_sample_once),
              API_TEST(points_are_squares_of_their_size),
              API_TEST(a_point_may_be_smaller_than_a_pixel),
              API_TEST(point_coordinates_run_across_the_square),
              API_TEST(rectangular_lines_cover_the_centres_inside_them),
              API_TEST(smooth_lines_scale_alpha_by_the_area_that_they_cover),
              API_TEST(bresenham_lines_follow_the_diamond_exit_rule),
              API_TEST(stipple_runs_on_along_a_strip_and_starts_again_with_each),
              API_TEST(polygon_modes_draw_the_corners_or_edges_of_what_is_not_culled))
