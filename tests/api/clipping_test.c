/* Between the last shader and the rasterizer: clipping, depth, and the provoking vertex. */
#include <math.h>

#include "support/api_test.h"
#include "support/stages.h"
#include "support/topology.h"

#define WIDTH 8

/* Along the target's one row: a point in each pixel, a line, or a triangle. The value's x is the
 * position in pixels, and the depth runs from `left_z` to `right_z`. Returns the count. */
static uint32_t row_corners(struct corner corners[WIDTH], uint32_t size, float left_z,
                            float right_z)
{
    const float places[][3][2] = {
        [2] = {{0, 0.5f}, {WIDTH, 0.5f}},
        [3] = {{0, -1}, {0, 3}, {2 * WIDTH, -1}},
    };
    uint32_t count = size == 1 ? WIDTH : size;
    for (uint32_t i = 0; i < count; i++) {
        float x = size == 1 ? i + 0.5f : places[size][i][0];
        float y = size == 1 ? 0.5f : places[size][i][1];
        corners[i] = (struct corner){x, y, left_z + (right_z - left_z) * x / WIDTH, .value = {x}};
    }
    return count;
}

static const char green_fragment[] = R"(
    layout(location = 0) out vec4 color;
    void main() { color = vec4(0, 1, 0, 1); })";

static void clip_distances_cut_and_reach_the_fragment_shader(void **state)
{
    struct gpu *gpu = test_gpu(state, STAGES_NEEDS "shaderClipDistance");
    for (uint32_t i = 0; i < 3 * STAGE_CHOICES; i++) {
        struct graphics_info info = {
            .target = target_create(gpu, (struct target_info){WIDTH, 1}),
            .fragment = R"(
                in float gl_ClipDistance[8];
                layout(location = 0) out vec4 color;
                void main() { color = vec4(gl_ClipDistance[3], 0, 0, 0) / 255; })",
        };
        const struct stages stages = {1 + i % 3, i / 3, .last_code = R"(
            gl_ClipDistance[7] = 6.1 - value.x;
            gl_ClipDistance[0] = value.x - 0.9;
            gl_ClipDistance[3] = value.x + 0.5;
            gl_ClipDistance[1] = gl_ClipDistance[2] = gl_ClipDistance[4] = 1;
            gl_ClipDistance[5] = gl_ClipDistance[6] = 0;)"};
        stages_apply(gpu, &info, stages);
        struct corner corners[WIDTH];
        uint32_t count = row_corners(corners, stages.corners, 0, 0);
        assert_picture(corners_render(gpu, &info, corners, count), ".23456..");
    }
}

/* A primitive goes only if one and the same distance is negative at all of its vertices. */
static void cull_distances_discard_whole_primitives(void **state)
{
    /* For each pixel, which vertices have a negative first and second distance. */
    static const uint32_t negative[WIDTH][2] = {{0, 0}, {7, 0}, {0, 7}, {1, 0},
                                                {1, 6}, {3, 0}, {6, 6}, {7, 7}};
    static const char *const pictures[] = {"G.....G.", "G..GG.G.", "G..GGGG."};
    struct gpu *gpu = test_gpu(state, STAGES_NEEDS "shaderCullDistance shaderClipDistance");
    for (uint32_t i = 0; i < 3 * STAGE_CHOICES; i++) {
        struct graphics_info info = {
            .target = target_create(gpu, (struct target_info){WIDTH, 1}),
            .fragment = green_fragment,
        };
        uint32_t size = 1 + i % 3;
        stages_apply(gpu, &info, (struct stages){size, i / 3, .last_code = R"(
            gl_ClipDistance[0] = 1; gl_CullDistance[0] = value.x; gl_CullDistance[1] = value.y;)"});
        struct corner corners[3 * WIDTH];
        for (uint32_t x = 0; x < WIDTH; x++) {
            corners_around_pixel(&corners[x * size], size, x, 0);
            for (uint32_t k = 0; k < 2 * size; k++)
                corners[x * size + k / 2].value[k % 2] = negative[x][k % 2] >> k / 2 & 1 ? -1 : 1;
        }
        assert_picture(corners_render(gpu, &info, corners, size * WIDTH), pictures[size - 1]);
    }
}

/* The depth buffer is cleared to 1. */
static struct graphics_info depth_info(struct gpu *gpu, VkFormat format, uint32_t size)
{
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){WIDTH, 1, .depth_stencil = format}),
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_ALWAYS),
    };
    stages_apply(gpu, &info, (struct stages){size});
    return info;
}

static const float *render_depths(struct gpu *gpu, const struct graphics_info *info, uint32_t size,
                                  float left_z, float right_z)
{
    struct corner corners[WIDTH];
    corners_render(gpu, info, corners, row_corners(corners, size, left_z, right_z));
    return pixels_read(gpu, info->target->depth_stencil).data;
}

struct depth_rules {
    bool clamps, clips, is_negative_one_to_one;
    float near, far;
};

static void check_depth_rules(struct gpu *gpu, uint32_t size, struct depth_rules rules)
{
    const VkPipelineRasterizationDepthClipStateCreateInfoEXT clip = {
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_DEPTH_CLIP_STATE_CREATE_INFO_EXT,
        .depthClipEnable = rules.clips,
    };
    const VkPipelineViewportDepthClipControlCreateInfoEXT control = {
        VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_DEPTH_CLIP_CONTROL_CREATE_INFO_EXT,
        .negativeOneToOne = rules.is_negative_one_to_one,
    };
    struct graphics_info info = depth_info(gpu, VK_FORMAT_D32_SFLOAT, size);
    info.raster.depthClampEnable = rules.clamps;
    info.raster.pNext = rules.clips == rules.clamps ? &clip : NULL; /* or else it is implied */
    info.viewport_next = &control;
    info.viewports[0] = (VkViewport){0, 0, WIDTH, 1, rules.near, rules.far};
    test_context("%u corners, clamp %d, clip %d, from -1 %d, range %g to %g", size, rules.clamps,
                 rules.clips, rules.is_negative_one_to_one, rules.near, rules.far);

    float expected[WIDTH];
    for (uint32_t x = 0; x < WIDTH; x++) {
        float z = -2 + 4 * (x + 0.5f) / WIDTH;
        z = rules.is_negative_one_to_one ? (z + 1) / 2 : z;
        float depth = rules.near + (rules.far - rules.near) * (rules.clamps ? CLAMP(z, 0, 1) : z);
        expected[x] = rules.clips && (z < 0 || z > 1) ? 1 : depth;
    }
    assert_floats(render_depths(gpu, &info, size, -2, 2), expected, WIDTH, 1e-3f);
}

static void depth_is_clipped_mapped_and_clamped_as_the_state_says(void **state)
{
    struct gpu *gpu = test_gpu(state, "depthClamp depthClipEnable depthClipControl");
    for (uint32_t size = 1; size <= 3; size++) {
        for (uint32_t i = 0; i < 8; i++)
            check_depth_rules(gpu, size, (struct depth_rules){i & 1, i & 2, i & 4, 0.4f, 0.6f});
        check_depth_rules(gpu, size, (struct depth_rules){true, false, false, 0.7f, 0.2f});
    }
}

static void an_unrestricted_depth_range_reaches_beyond_0_and_1(void **state)
{
    struct gpu *gpu = test_gpu(
        state, "depthClamp depthClipEnable depthClipControl VK_EXT_depth_range_unrestricted");
    check_depth_rules(gpu, 3, (struct depth_rules){true, false, false, -3, 5});
    check_depth_rules(gpu, 3, (struct depth_rules){false, true, true, -3, 5});
}

/* Depths run from 1/2 to 3/4 over the triangle, so the slope is 1/64 and the unit is 2^-24. */
static void depth_bias_adds_slope_and_units_up_to_its_clamp(void **state)
{
    static const struct {
        uint32_t size;
        float constant, slope, clamp, bias;
    } cases[] = {
        {3, 0x1p18f, 0, 0, 0x1p-6f}, {3, 0, 3, 0, 3 / 64.0f},    {3, -0x1p18f, 4, 0, 3 / 64.0f},
        {3, 0, 8, 0.01f, 0.01f},     {3, 0, -8, -0.01f, -0.01f}, {3, 0, -8, 0.01f, -0.125f},
        {2, 0x1p18f, 3, 0, 0}, /* only polygons are sure to be biased; Scoria biases no other */
        {1, 0x1p18f, 3, 0, 0},
    };
    struct gpu *gpu = test_gpu(state, "depthBiasClamp");
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct graphics_info info = depth_info(gpu, VK_FORMAT_D32_SFLOAT, cases[i].size);
        info.raster.depthBiasEnable = VK_TRUE;
        info.raster.depthBiasConstantFactor = cases[i].constant;
        info.raster.depthBiasSlopeFactor = cases[i].slope;
        info.raster.depthBiasClamp = cases[i].clamp;
        test_context("case %zu", i);
        float expected[WIDTH];
        for (uint32_t x = 0; x < WIDTH; x++)
            expected[x] = 0.5f + (x + 0.5f) / 64 + cases[i].bias;
        assert_floats(render_depths(gpu, &info, cases[i].size, 0.5f, 0.625f), expected, WIDTH,
                      1e-6f);
    }
}

/* The unit of a 16-bit depth must tell two depths apart, and is at most twice 2^-16. */
static void depth_bias_units_of_a_fixed_point_format_in_each_polygon_mode(void **state)
{
    struct gpu *gpu = test_gpu(state, "fillModeNonSolid");
    const struct corner corners[] = {{0.5f, 0.5f, 0.2f}, {0.5f, 5, 0.2f}, {6.5f, 0.5f, 0.2f}};
    for (VkPolygonMode mode = VK_POLYGON_MODE_FILL; mode <= VK_POLYGON_MODE_POINT; mode++) {
        struct graphics_info info = depth_info(gpu, VK_FORMAT_D16_UNORM, 3);
        info.raster = (VkPipelineRasterizationStateCreateInfo){
            .polygonMode = mode, .depthBiasEnable = VK_TRUE, .depthBiasConstantFactor = 100};
        corners_render(gpu, &info, corners, 3);
        const struct image *depth = info.target->depth_stencil;
        const struct pixels pixels =
            pixels_read_region(gpu, depth, image_level_region(depth, 0), 2);
        uint32_t x = mode == VK_POLYGON_MODE_POINT ? 6 : 3;
        assert_in_range(pixel_word(pixels, x, 0), 65535 / 5 + 100, 65535 / 5 + 200);
    }
}

/* A floor that starts behind the eye. The value is the distance ahead, which at row y, of the
 * lower half of a target 32 high, is 16 / (y + 1/2 - 16). */
static void attributes_stay_in_perspective_when_a_vertex_is_behind_the_eye(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){4, 32, .colors = {VK_FORMAT_R32_SFLOAT}}),
    };
    stages_apply(gpu, &info, (struct stages){3, .last_code = R"(
        position = vec4(value.y, 1, value.x - 0.5, value.x);)"});
    const struct corner corners[] = {
        {.value = {-50, 0}}, {.value = {20, -100}}, {.value = {20, 100}}};
    const struct pixels pixels = corners_render(gpu, &info, corners, 3);
    for (uint32_t y = 0; y < 32; y++) {
        float distance = y > 16 ? 16 / (y - 15.5f) : 0;
        assert_floats(pixel_at(pixels, y % 4, y), &distance, 1, distance * 0.005f);
    }
}

#define RING_VERTICES 12

/* Vertices lie around a circle, and the one named by the push constant is behind the near plane. */
static const char ring_prelude[] = R"(
    layout(push_constant) uniform Constants { int clipped; };
    vec4 ring_position(int i) {
        return vec4(0.9 * cos(2.4 * i), 0.9 * sin(2.4 * i), i == clipped ? -0.5 : 0.5, 1);
    })";

static struct graphics_info ring_info(struct gpu *gpu, const struct topology *topology, bool emits)
{
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){64, 64}),
        .topology = emits ? VK_PRIMITIVE_TOPOLOGY_POINT_LIST : topology->id,
        .prelude = gpu_format(gpu, "#define OUTPUT %s\n#define COUNT %d\n%s",
                              topology->corners == 2 ? "line_strip" : "triangle_strip",
                              RING_VERTICES, ring_prelude),
        .vertex = R"(
            layout(location = 0) out int index;
            void main() { index = gl_VertexIndex; gl_Position = ring_position(index); })",
        .fragment = R"(
            layout(binding = 0) buffer Seen { uint seen; };
            layout(location = 0) flat in int index;
            void main() { atomicOr(seen, 1 << index); })",
    };
    if (emits)
        info.geometry = R"(
            layout(points) in;
            layout(OUTPUT, max_vertices = COUNT) out;
            layout(location = 0) out int index;
            void main() {
                for (int i = 0; i < COUNT; i++) {
                    index = i;
                    gl_Position = ring_position(i);
                    EmitVertex();
                }
            })";
    return info;
}

/* The fragment shader collects the set of vertices whose flat value it sees. */
static void check_provoking(struct gpu *gpu, const struct topology *topology, bool emits,
                            VkProvokingVertexModeEXT mode, VkPolygonMode polygon_mode)
{
    const VkPipelineRasterizationProvokingVertexStateCreateInfoEXT provoking = {
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT,
        .provokingVertexMode = mode,
    };
    const struct buffer *seen = buffer_create(gpu, sizeof(uint32_t), NULL);
    struct graphics_info info = ring_info(gpu, topology, emits);
    info.raster.pNext = &provoking;
    info.raster.polygonMode = polygon_mode;
    info.bindings[0] = storage_buffer(seen);
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);

    const struct primitives primitives = topology_assemble(gpu, topology, NULL, RING_VERTICES);
    uint32_t expected = 0;
    for (uint32_t i = 0; i < primitives.count; i++)
        expected |= 1U << primitives.items[i].provoking[mode];
    for (int32_t clipped = -1; clipped < RING_VERTICES; clipped++) {
        test_context("%s, emitted %d, mode %d, polygon mode %d, vertex %d clipped", topology->name,
                     emits, mode, polygon_mode, clipped);
        seen->words[0] = 0;
        pipeline_bind(gpu, pipeline);
        pipeline_push(gpu, pipeline, &clipped, sizeof(clipped));
        vkCmdDraw(target_begin(gpu, info.target), emits ? 1 : RING_VERTICES, 1, 0, 0);
        target_end(gpu);
        gpu_run(gpu);
        assert_words(seen->words, &expected, 1);
    }
}

static void flat_attributes_follow_the_provoking_vertex(void **state)
{
    struct gpu *gpu =
        test_gpu(state, STAGES_NEEDS
                 "provokingVertexLast fragmentStoresAndAtomics fillModeNonSolid maintenance5");
    const struct topology *lines = &topologies[VK_PRIMITIVE_TOPOLOGY_LINE_STRIP];
    const struct topology *triangles = &topologies[VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP];
    for (VkProvokingVertexModeEXT mode = 0; mode < 2; mode++) {
        for (uint32_t id = VK_PRIMITIVE_TOPOLOGY_LINE_LIST; id < TOPOLOGY_COUNT; id++)
            check_provoking(gpu, &topologies[id], false, mode, VK_POLYGON_MODE_FILL);
        check_provoking(gpu, lines, true, mode, VK_POLYGON_MODE_FILL);
        check_provoking(gpu, triangles, true, mode, VK_POLYGON_MODE_FILL);
        check_provoking(gpu, triangles, false, mode, VK_POLYGON_MODE_LINE);
        check_provoking(gpu, triangles, false, mode, VK_POLYGON_MODE_POINT);
    }
}

API_TEST_MAIN(API_TEST(clip_distances_cut_and_reach_the_fragment_shader),
              API_TEST(cull_distances_discard_whole_primitives),
              API_TEST(depth_is_clipped_mapped_and_clamped_as_the_state_says),
              API_TEST(an_unrestricted_depth_range_reaches_beyond_0_and_1),
              API_TEST(depth_bias_adds_slope_and_units_up_to_its_clamp),
              API_TEST(depth_bias_units_of_a_fixed_point_format_in_each_polygon_mode),
              API_TEST(attributes_stay_in_perspective_when_a_vertex_is_behind_the_eye),
              API_TEST(flat_attributes_follow_the_provoking_vertex))
