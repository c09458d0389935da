/* Shaders that sample one image many times, which tuned code has its own way of doing. */
#include "support/api_test.h"

#define SIDE 96
/* Each layout of an image with each filter, at each size. */
#define SOURCE_COUNT 16

/* The image is x + width * y, which filtering gives exactly, and clamps at the edges. */
struct source {
    VkExtent2D size;
    VkFilter filter;
    struct binding binding;
};

static struct source source_create(struct gpu *gpu, uint32_t index)
{
    /* The target's, too minified along one axis for a window of texels, and smaller than one. */
    static const VkExtent2D sizes[] = {{SIDE, SIDE}, {3 * SIDE, SIDE}, {SIDE, 3 * SIDE}, {6, 6}};
    struct source source = {sizes[index / 4], (VkFilter)(index % 2)};
    VkImageUsageFlags usage = index / 2 % 2 ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT : 0;
    struct image *image =
        image_create(gpu, (struct image_info){.format = VK_FORMAT_R32_SFLOAT,
                                              .width = source.size.width,
                                              .height = source.size.height,
                                              .usage = usage | VK_IMAGE_USAGE_SAMPLED_BIT});
    size_t count = (size_t)source.size.width * source.size.height;
    float *texels = gpu_alloc(gpu, count * sizeof(float));
    for (size_t i = 0; i < count; i++)
        texels[i] = (float)i;
    image_write(gpu, image, 0, texels, count * sizeof(float));
    VkSampler sampler = sampler_create(
        gpu, (VkSamplerCreateInfo){.magFilter = source.filter,
                                   .minFilter = source.filter,
                                   .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                   .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE});
    source.binding = sampled_image(image, sampler);
    return source;
}

/* The shader's position of a tap, in texels from the centre of the first. */
static float tap_position(VkFilter filter, uint32_t side, uint32_t pixel, uint32_t tap)
{
    float position = (float)(pixel * MAX(side / SIDE, 1) + tap) - 1;
    if (filter == VK_FILTER_LINEAR)
        position += 0.25f;
    return CLAMP(position, 0, (float)side - 1);
}

static void check_sums(struct pixels sums, const struct source *source, uint32_t taps_across)
{
    for (uint32_t i = 0; i < SIDE * SIDE; i++) {
        uint32_t x = i % SIDE, y = i / SIDE;
        float expected = 0, sum = pixel_float(sums, x, y);
        for (uint32_t tap = 0; tap < taps_across * taps_across; tap++) {
            uint32_t width = source->size.width, height = source->size.height;
            expected += tap_position(source->filter, width, x, tap % taps_across) +
                        (float)width * tap_position(source->filter, height, y, tap / taps_across);
        }
        assert_floats(&sum, &expected, 1, 0.2f);
    }
}

static const char *filter_shader(struct gpu *gpu, uint32_t taps_across)
{
    const char *taps = "0";
    for (uint32_t i = 0; i < taps_across * taps_across; i++)
        taps = gpu_format(gpu, "%s + tap(%u, %u)", taps, i % taps_across, i / taps_across);
    return gpu_format(gpu, R"(
        layout(binding = 0) uniform sampler2D ramp;
        layout(location = 0) out float sum;
        float tap(float x, float y) {
            ivec2 size = textureSize(ramp, 0);
            vec2 texel = floor(gl_FragCoord.xy) * max(size / %u, 1) + vec2(x, y) - 1;
            return texture(ramp, (texel + 0.75) / size).x;
        }
        void main() { sum = %s; })",
                      SIDE, taps);
}

/* A pipeline is tuned for the source that it meets first, and must still serve all the others. */
static void check_filter(struct gpu *gpu, uint32_t taps_across)
{
    struct graphics_info info = {
        .target = target_create(
            gpu,
            (struct target_info){.width = SIDE, .height = SIDE, .colors = {VK_FORMAT_R32_SFLOAT}}),
        .fragment = filter_shader(gpu, taps_across),
    };
    struct source sources[SOURCE_COUNT];
    const struct pipeline *pipelines[SOURCE_COUNT];
    for (uint32_t i = 0; i < SOURCE_COUNT; i++) {
        sources[i] = source_create(gpu, i);
        info.bindings[0] = sources[i].binding;
        pipelines[i] = graphics_pipeline_create(gpu, &info);
    }
    for (uint32_t first = 0; first < 4; first++) {
        for (uint32_t step = 0; step <= SOURCE_COUNT; step++) {
            uint32_t i = (first + step) % SOURCE_COUNT;
            test_context("source %u after source %u", i, first);
            target_begin(gpu, info.target);
            VkCommandBuffer commands = pipeline_bind(gpu, pipelines[i]);
            vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipelines[first]->handle);
            vkCmdDraw(commands, 3, 1, 0, 0);
            check_sums(target_finish(gpu, info.target), &sources[i], taps_across);
        }
    }
}

static void four_taps_are_right_for_any_image_and_sampler(void **state)
{
    check_filter(test_gpu(state, ""), 2);
}

static void nine_taps_are_right_for_any_image_and_sampler(void **state)
{
    check_filter(test_gpu(state, ""), 3);
}

API_TEST_MAIN(API_TEST(four_taps_are_right_for_any_image_and_sampler),
              API_TEST(nine_taps_are_right_for_any_image_and_sampler))
