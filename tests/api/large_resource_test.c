/* Buffers and images whose offsets pass 2 and 4 GiB. Only a few pages of each are touched. */
#include "shader_check.h"

#define GIB (UINT64_C(1) << 30)

static struct gpu *gpu_with_heap(void **state, const char *needs, uint64_t bytes)
{
    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(instance_physical_device(), &memory);
    if (memory.memoryHeaps[0].size < bytes)
        skip();
    return test_gpu(state, needs);
}

static void a_device_address_reaches_past_two_gib(void **state)
{
    struct gpu *gpu = gpu_with_heap(state, "bufferDeviceAddress shaderInt64", 5 * GIB);
    const struct buffer *buffer = buffer_reserve(gpu, 4 * GIB);
    const uint32_t firsts[] = {5 * GIB / 2 / sizeof(uint32_t), 4 * GIB / sizeof(uint32_t) - 64};
    for (size_t round = 0; round < ARRAY_LENGTH(firsts); round++) {
        uint32_t *words = buffer->words + firsts[round];
        for (uint32_t i = 0; i < 64; i++)
            words[i] = 1000 + i;
        const struct {
            VkDeviceAddress address;
            uint32_t first;
        } given = {buffer_address(gpu, buffer), firsts[round]};
        const struct compute_info info = {
            .bindings[1] = uniform_buffer(buffer_create(gpu, sizeof(given), &given)),
            .shader = R"(
                #extension GL_EXT_buffer_reference : require
                layout(local_size_x = 16) in; REPORT
                layout(buffer_reference) buffer Words { uint words[]; };
                layout(binding = 1) uniform Given { Words far; uint first; };
                void main() {
                    uint i = gl_LocalInvocationIndex;
                    CHECK(far.words[first] == 1000);
                    CHECK(far.words[first + i] == 1000 + i);
                    CHECK(far.words[int(first + OPAQUE(i * 3))] == 1000 + i * 3);
                    far.words[first + 48 + i] = i;
                    atomicAdd(far.words[first + 48 + i], 7);
                    DONE;
                })",
        };
        check_workgroup(gpu, info, 16);
        for (uint32_t i = 0; i < 16; i++)
            assert_int_equal(words[48 + i], i + 7);
    }
}

static void a_storage_range_reaches_four_gib_less_one_byte(void **state)
{
    static const char *const needs[] = {"", "robustBufferAccess robustBufferAccess2"};
    for (size_t round = 0; round < ARRAY_LENGTH(needs); round++) {
        struct gpu *gpu = gpu_with_heap(state, needs[round], 5 * GIB);
        assert_int_equal(gpu->properties.limits.maxStorageBufferRange, UINT32_MAX);
        const struct buffer *buffer = buffer_reserve(gpu, UINT32_MAX);
        uint32_t *last = buffer->words + UINT32_MAX / sizeof(uint32_t) - 32;
        for (uint32_t i = 0; i < 16; i++)
            last[i] = 1000 + i;
        const struct compute_info info = {
            .bindings[1] = storage_buffer(buffer),
            .shader = R"(
                layout(local_size_x = 16) in; REPORT
                layout(binding = 1) buffer Words { uint words[]; };
                void main() {
                    uint i = gl_LocalInvocationIndex, first = words.length() - 32;
                    CHECK(words.length() == 0x3fffffff);
                    CHECK(words[first] == 1000 && words[first + i] == 1000 + i);
                    CHECK(words[first + OPAQUE(15 - i)] == 1015 - i);
                    words[first + 16 + i] = i + 1;
                    DONE;
                })",
        };
        check_workgroup(gpu, info, 16);
        for (uint32_t i = 0; i < 16; i++)
            assert_int_equal(last[16 + i], i + 1);
    }
}

/* Fills the 4x4 pixels in the last corner of a layer, with the same bytes over and over. */
static void write_corner(struct gpu *gpu, const struct image *image, uint32_t level, uint32_t layer,
                         uint64_t bytes)
{
    int32_t corner = (int32_t)(image->info.width >> level) - 4;
    const VkBufferImageCopy region = {
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, level, layer, 1},
        .imageOffset = {corner, corner},
        .imageExtent = {4, 4, 1},
    };
    const struct buffer *source = BUFFER_OF(gpu, ((uint64_t[]){bytes, bytes}));
    vkCmdCopyBufferToImage(gpu_commands(gpu), source->handle, image->handle,
                           VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    gpu_barrier(gpu);
}

static struct binding filtered(struct gpu *gpu, const struct image *image)
{
    const VkSamplerCreateInfo info = {.magFilter = VK_FILTER_LINEAR, .minFilter = VK_FILTER_LINEAR};
    return sampled_image(image, sampler_create(gpu, info));
}

static void a_compressed_array_may_decode_to_more_than_two_gib(void **state)
{
    /* BC1 blocks whose pixels all take the first of two 5:6:5 colours. */
    const uint64_t red = 0xf800, green = 0x07e0;
    struct gpu *gpu = gpu_with_heap(state, "textureCompressionBC", 6 * GIB);
    for (uint32_t layers = 24; layers <= 56; layers += 32) {
        const struct image *image =
            image_create(gpu, (struct image_info){VK_FORMAT_BC1_RGB_UNORM_BLOCK, 4096, 4096,
                                                  .layers = layers, .levels = 13});
        write_corner(gpu, image, 0, layers - 1, red);
        write_corner(gpu, image, 9, layers - 1, green);
        const struct compute_info info = {
            .bindings[1] = filtered(gpu, image),
            .shader = R"(
                layout(local_size_x = 16) in; REPORT
                layout(binding = 1) uniform sampler2DArray image;
                void main() {
                    int layer = OPAQUE(textureSize(image, 0).z - 1);
                    CHECK(texelFetch(image, ivec3(4095, 4095, layer), 0) == vec4(1, 0, 0, 1));
                    CHECK(textureLod(image, vec3(vec2(4094) / 4096, layer), 0) == vec4(1, 0, 0, 1));
                    CHECK(textureLod(image, vec3(0.75, 0.75, layer), 9) == vec4(0, 1, 0, 1));
                    DONE;
                })",
        };
        check_workgroup(gpu, info, 16);
    }
}

static void the_largest_cube_is_sampled(void **state)
{
    struct gpu *gpu = gpu_with_heap(state, "", 9 * GIB);
    assert_int_equal(gpu->properties.limits.maxImageDimensionCube, 32768);
    const struct image *image = image_create(
        gpu, (struct image_info){VK_FORMAT_R8_UNORM, 32768, 32768, .layers = 6, .levels = 16,
                                 .flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT});
    write_corner(gpu, image, 0, 5, UINT64_MAX);
    write_corner(gpu, image, 13, 5, UINT64_MAX / 5);
    const struct compute_info info = {
        .bindings[1] = filtered(gpu, image),
        .shader = R"(
            layout(local_size_x = 16) in; REPORT
            layout(binding = 1) uniform samplerCube image;
            void main() {
                /* On the face at -z, both coordinates run against x and y. */
                float near_corner = OPAQUE(4.0 / 32768 - 1);
                CHECK(textureLod(image, vec3(near_corner, near_corner, -1), 0).r == 1);
                CHECK(abs(textureLod(image, vec3(0, 0, -1), 13).r - 0.2) < 0.001);
                CHECK(textureSize(image, 0).x == 32768 && textureSize(image, 15).x == 1);
                DONE;
            })",
    };
    check_workgroup(gpu, info, 16);
}

static void a_far_layer_is_drawn_to_and_stored_to(void **state)
{
    struct gpu *gpu = gpu_with_heap(state, "", 6 * GIB);
    const struct image *image =
        image_create(gpu, (struct image_info){.width = 1024,
                                              .height = 1024,
                                              .layers = 1100,
                                              .usage = VK_IMAGE_USAGE_STORAGE_BIT |
                                                       VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT});
    struct target *target = target_create(gpu, (struct target_info){4, 4});
    target->colors[0]->view =
        image_view_create(gpu, image, VK_IMAGE_VIEW_TYPE_2D,
                          (VkImageSubresourceRange){VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 1099, 1});
    const struct graphics_info draw = {
        .target = target,
        .fragment =
            "layout(location = 0) out vec4 color; void main() { color = vec4(0, 1, 0, 1); }",
    };
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &draw));
    vkCmdDraw(target_begin(gpu, target), 3, 1, 0, 0);
    target_end(gpu);
    const struct compute_info copy = {
        .bindings = {storage_image(image)},
        .shader = R"(
            layout(local_size_x = 2) in;
            layout(binding = 0, rgba8) uniform image2DArray image;
            void main() {
                int x = int(gl_LocalInvocationIndex);
                imageStore(image, ivec3(4 + x, 0, 1099), imageLoad(image, ivec3(x, 0, 1099)).grba);
            })",
    };
    dispatch(gpu, &copy, 1);
    const VkBufferImageCopy row = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1099, 1},
                                   .imageExtent = {6, 1, 1}};
    assert_picture(pixels_read_region(gpu, image, row, 4), "GGGGRR");
}

API_TEST_MAIN(API_TEST(a_device_address_reaches_past_two_gib),
              API_TEST(a_storage_range_reaches_four_gib_less_one_byte),
              API_TEST(a_compressed_array_may_decode_to_more_than_two_gib),
              API_TEST(the_largest_cube_is_sampled),
              API_TEST(a_far_layer_is_drawn_to_and_stored_to))
