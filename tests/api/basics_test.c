/* A triangle, a texture and a dispatch: the shortest paths through the driver. */
#include <stdio.h>

#include "support/api_test.h"

static void triangle_covers_the_pixel_centres_inside_it(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const float corners[][2] = {{-1, -1}, {0.9f, -1}, {-1, 0.9f}};
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 4, .height = 4}),
        .attributes = {{.format = VK_FORMAT_R32G32_SFLOAT}},
        .vertex_bindings = {{.stride = sizeof(corners[0])}},
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = R"(
            layout(location = 0) in vec2 corner;
            void main() { gl_Position = vec4(corner, 0, 1); })",
        .fragment = R"(
            layout(push_constant) uniform Constants { vec4 tint; };
            layout(location = 0) out vec4 color;
            void main() { color = tint; })",
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    const float green[4] = {0, 1, 0, 1};

    VkCommandBuffer commands = target_begin(gpu, info.target);
    pipeline_bind(gpu, pipeline);
    pipeline_push(gpu, pipeline, green, sizeof(green));
    buffer_bind_vertices(gpu, 0, BUFFER_OF(gpu, corners));
    vkCmdDraw(commands, 3, 1, 0, 0);
    assert_picture(target_finish(gpu, info.target), R"(
        GGG.
        GG..
        G...
        ....)");
}

static void texture_is_sampled(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const uint32_t texels[] = {RED, GREEN, BLUE, WHITE};
    const struct image *texture = image_create(gpu, (struct image_info){.width = 2, .height = 2});
    image_write(gpu, texture, 0, texels, sizeof(texels));
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 4, .height = 2}),
        .bindings = {sampled_image(texture, sampler_create(gpu, (VkSamplerCreateInfo){0}))},
        .fragment = R"(
            layout(binding = 0) uniform sampler2D image;
            layout(location = 0) out vec4 color;
            void main() { color = texture(image, gl_FragCoord.xy / vec2(4, 2)); })",
    };
    assert_picture(render(gpu, &info, 3), "RRGG BBWW");
}

static void dispatch_writes_a_buffer(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderInt64");
    const struct buffer *results = buffer_create(gpu, 6 * sizeof(uint32_t), NULL);
    const struct compute_info info = {
        .bindings = {storage_buffer(results)},
        .shader = R"(
            #extension GL_ARB_gpu_shader_int64 : require
            layout(local_size_x = 3) in;
            layout(binding = 0) buffer Results { uint squares[]; };
            void main() {
                uint64_t scaled = uint64_t(gl_GlobalInvocationID.x) << 20;
                squares[gl_GlobalInvocationID.x] = uint(scaled * scaled >> 40);
            })",
    };
    dispatch(gpu, &info, 2);
    const uint32_t squares[] = {0, 1, 4, 9, 16, 25};
    assert_words(results->words, squares, ARRAY_LENGTH(squares));
}

/* Every other test relies on this to notice its own misuse of the API. */
static void validation_layer_is_listening(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    fputs("one validation error is expected here\n", stderr);
    vkCmdSetLineWidth(gpu_commands(gpu), 2); /* without wideLines */
    assert_int_equal(instance_log.validation_errors, 1);
    instance_log.validation_errors = 0;
}

API_TEST_MAIN(API_TEST(triangle_covers_the_pixel_centres_inside_it), API_TEST(texture_is_sampled),
              API_TEST(dispatch_writes_a_buffer), API_TEST(validation_layer_is_listening))
