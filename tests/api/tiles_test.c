/* Passes that outgrow the bins or the cache, and so take several rounds or stream their tiles. */
#include "support/api_test.h"

#define FIELD_SIZE 256
#define FIELD_PIXELS (FIELD_SIZE * FIELD_SIZE)

/* Instance i covers pixel i modulo the field, and its 100 varyings make its bin record large. */
static const char bulky_vertex[] = R"(
    layout(location = 0) out vec4 bulk[25];
    void main() {
        ivec2 pixel = ivec2(gl_InstanceIndex % 256, gl_InstanceIndex / 256 % 256);
        vec2 corner = vec2(gl_VertexIndex == 1, gl_VertexIndex == 2) * 1.25;
        gl_Position = vec4((vec2(pixel) + corner) / 128 - 1, 0, 1);
        for (int i = 0; i < 25; i++)
            bulk[i] = vec4(gl_InstanceIndex / 65536);
    })";

static void order_holds_when_one_draw_fills_the_bins_many_times(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct graphics_info info = {
        .target =
            target_create(gpu, (struct target_info){.width = FIELD_SIZE, .height = FIELD_SIZE}),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .blend = {BLEND(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_SRC_ALPHA)},
        .vertex = bulky_vertex,
        /* Each sweep of the field adds its own channel, and halves what came before. */
        .fragment = R"(
            layout(location = 0) in vec4 bulk[25];
            layout(location = 0) out vec4 color;
            void main() {
                vec4 sum = vec4(0);
                for (int i = 0; i < 25; i++)
                    sum += bulk[i];
                color = vec4(equal(round(sum.xyz / 25), vec3(0, 1, 2)), 0) * 200 / 255;
                color.a = dot(sum, vec4(1)) < 0 ? 0 : 0.5; // keeps every varying alive
            })",
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    VkCommandBuffer commands = target_begin(gpu, info.target);
    pipeline_bind(gpu, pipeline);
    vkCmdDraw(commands, 3, 3 * FIELD_PIXELS, 0, 0);
    struct pixels pixels = target_finish(gpu, info.target);
    for (uint32_t i = 0; i < FIELD_PIXELS; i++)
        assert_pixel_near(pixels, i % FIELD_SIZE, i / FIELD_SIZE, RGBA(50, 100, 200, 223), 2);
}

/* One input primitive makes several segments, so a job has to get new ones part way. */
static void one_primitive_can_outgrow_a_segment(void **state)
{
    struct gpu *gpu = test_gpu(state, "geometryShader");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 2048, .height = 1024}),
        .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
        .vertex = "void main() {}",
        /* Each sliver crosses every column of tiles, and misses all but row 0's samples. */
        .geometry = R"(
            layout(points, invocations = 32) in;
            layout(triangle_strip, max_vertices = 384) out;
            layout(location = 0) flat out int id;
            void main() {
                for (int i = 0; i < 384; i++) {
                    gl_Position = vec4(i % 3 == 1 ? 7 : -1, i % 3 == 2 ? -1 + 1.4 / 512 : -1, 0, 1);
                    id = (gl_PrimitiveIDIn * 32 + gl_InvocationID) * 128 + i / 3;
                    EmitVertex();
                    if (i % 3 == 2)
                        EndPrimitive();
                }
            })",
        .fragment = R"(
            layout(location = 0) flat in int id;
            layout(location = 0) out vec4 color;
            void main() { color = unpackUnorm4x8(id); })",
    };
    const uint32_t points = 24;
    struct pixels pixels = render(gpu, &info, points);
    assert_int_equal(count_pixels(pixels, points * 32 * 128 - 1), 2048);
    assert_int_equal(count_pixels(pixels, CLEAR), 2048 * 1023);
}

static void check_large_target(void **state, struct target_info target_info,
                               VkAttachmentStoreOp store)
{
    test_context("%ux%u, %u samples", target_info.width, target_info.height, target_info.samples);
    struct gpu *gpu = test_gpu(state, "");
    target_info.clear_color = (VkClearColorValue){.float32 = {0, 0, 1, 1}};
    target_info.depth_stencil = VK_FORMAT_D32_SFLOAT;
    struct target *target = target_create(gpu, target_info);
    target->multisample_store = store;
    const VkRect2D drawn = {{70, 3}, {target_info.width - 170, target_info.height - 5}};
    const struct graphics_info info = {
        .target = target,
        .scissors = {drawn},
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() { color = vec4(0, 1, 0, 1); })",
    };
    struct pixels pixels = render(gpu, &info, 3);
    size_t drawn_count = (size_t)drawn.extent.width * drawn.extent.height;
    assert_int_equal(count_pixels(pixels, GREEN), drawn_count);
    assert_int_equal(count_pixels(pixels, BLUE),
                     (size_t)target_info.width * target_info.height - drawn_count);
    assert_pixel(pixels, 69, 3, BLUE);
    assert_pixel(pixels, 70, 3, GREEN);
    assert_pixel(pixels, target_info.width - 101, target_info.height - 3, GREEN);
}

static void large_targets_are_cleared_drawn_and_resolved_to_the_last_pixel(void **state)
{
    const VkAttachmentStoreOp keep = VK_ATTACHMENT_STORE_OP_STORE;
    const VkAttachmentStoreOp drop = VK_ATTACHMENT_STORE_OP_DONT_CARE;
    check_large_target(state, (struct target_info){1400, 900}, keep);
    check_large_target(state, (struct target_info){1401, 899}, keep);
    check_large_target(state, (struct target_info){16384, 130}, keep);
    check_large_target(state, (struct target_info){300, 16384}, keep);
    check_large_target(state, (struct target_info){701, 500, .samples = 4}, keep);
    check_large_target(state, (struct target_info){701, 500, .samples = 4}, drop);
}

API_TEST_MAIN(API_TEST(order_holds_when_one_draw_fills_the_bins_many_times),
              API_TEST(one_primitive_can_outgrow_a_segment),
              API_TEST(large_targets_are_cleared_drawn_and_resolved_to_the_last_pixel))
