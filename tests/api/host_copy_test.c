/* Copies between images and the host's memory, with no command buffer. */
#include "support/api_test.h"

#define WIDTH 37
#define HEIGHT 21
#define COLOR_LEVEL(level) {VK_IMAGE_ASPECT_COLOR_BIT, level, 0, 1}

static const struct image *host_image(struct gpu *gpu, VkFormat format, uint32_t width,
                                      uint32_t height)
{
    const struct image_info info = {format, width, height,
                                    .usage = VK_IMAGE_USAGE_SAMPLED_BIT |
                                             VK_IMAGE_USAGE_HOST_TRANSFER_BIT};
    const struct image *image = image_create(gpu, info);
    gpu_run(gpu);
    return image;
}

static void to_image(struct gpu *gpu, const struct image *image, VkHostImageCopyFlags flags,
                     VkMemoryToImageCopy region)
{
    region.sType = VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY;
    region.imageSubresource = (VkImageSubresourceLayers)COLOR_LEVEL(0);
    const VkCopyMemoryToImageInfo info = {VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO,
                                          NULL,
                                          flags,
                                          image->handle,
                                          VK_IMAGE_LAYOUT_GENERAL,
                                          1,
                                          &region};
    CHECK_VK(GPU_PROC(gpu, vkCopyMemoryToImage)(gpu->device, &info));
}

static void from_image(struct gpu *gpu, const struct image *image, VkHostImageCopyFlags flags,
                       void *memory)
{
    const VkImageToMemoryCopy region = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY,
        .pHostPointer = memory,
        .imageSubresource = COLOR_LEVEL(0),
        .imageExtent = {WIDTH, HEIGHT, 1},
    };
    const VkCopyImageToMemoryInfo info = {VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO,
                                          NULL,
                                          flags,
                                          image->handle,
                                          VK_IMAGE_LAYOUT_GENERAL,
                                          1,
                                          &region};
    CHECK_VK(GPU_PROC(gpu, vkCopyImageToMemory)(gpu->device, &info));
}

static const struct image *numbered_image(struct gpu *gpu, uint32_t numbers[WIDTH * HEIGHT])
{
    const struct image *image = host_image(gpu, VK_FORMAT_R32_UINT, WIDTH, HEIGHT);
    for (uint32_t i = 0; i < WIDTH * HEIGHT; i++)
        numbers[i] = i;
    to_image(gpu, image, 0,
             (VkMemoryToImageCopy){.pHostPointer = numbers, .imageExtent = {WIDTH, HEIGHT, 1}});
    return image;
}

static void the_host_and_the_queue_see_the_same_texels(void **state)
{
    struct gpu *gpu = test_gpu(state, "hostImageCopy");
    uint32_t expected[WIDTH * HEIGHT], read[WIDTH * HEIGHT];
    const struct image *image = numbered_image(gpu, expected);
    const uint32_t patch[] = {9000, 9001, 0, 9002, 9003};
    to_image(gpu, image, 0,
             (VkMemoryToImageCopy){.pHostPointer = patch,
                                   .memoryRowLength = 3,
                                   .imageOffset = {3, 7},
                                   .imageExtent = {2, 2, 1}});
    for (uint32_t i = 0; i < 4; i++)
        expected[(7 + i / 2) * WIDTH + 3 + i % 2] = 9000 + i;
    assert_words(pixels_read(gpu, image).data, expected, ARRAY_LENGTH(expected));
    from_image(gpu, image, 0, read);
    assert_words(read, expected, ARRAY_LENGTH(expected));
}

static void an_images_own_bytes_can_be_saved_and_restored(void **state)
{
    struct gpu *gpu = test_gpu(state, "hostImageCopy maintenance5");
    uint32_t numbers[WIDTH * HEIGHT];
    const struct image *source = numbered_image(gpu, numbers);
    VkSubresourceHostMemcpySize size = {VK_STRUCTURE_TYPE_SUBRESOURCE_HOST_MEMCPY_SIZE};
    VkSubresourceLayout2 layout = {VK_STRUCTURE_TYPE_SUBRESOURCE_LAYOUT_2, &size};
    const VkImageSubresource2 first = {
        VK_STRUCTURE_TYPE_IMAGE_SUBRESOURCE_2, NULL, {VK_IMAGE_ASPECT_COLOR_BIT}};
    GPU_PROC(gpu, vkGetImageSubresourceLayout2)(gpu->device, source->handle, &first, &layout);
    void *saved = gpu_alloc(gpu, size.size);
    from_image(gpu, source, VK_HOST_IMAGE_COPY_MEMCPY, saved);

    const struct image *restored = host_image(gpu, VK_FORMAT_R32_UINT, WIDTH, HEIGHT);
    to_image(gpu, restored, VK_HOST_IMAGE_COPY_MEMCPY,
             (VkMemoryToImageCopy){.pHostPointer = saved, .imageExtent = {WIDTH, HEIGHT, 1}});
    assert_words(pixels_read(gpu, restored).data, numbers, ARRAY_LENGTH(numbers));
}

static void the_host_copies_from_image_to_image(void **state)
{
    struct gpu *gpu = test_gpu(state, "hostImageCopy");
    uint32_t numbers[WIDTH * HEIGHT];
    const struct image *source = numbered_image(gpu, numbers);
    const struct image *destination = host_image(gpu, VK_FORMAT_R32_UINT, WIDTH, HEIGHT);
    const VkImageCopy2 region = {VK_STRUCTURE_TYPE_IMAGE_COPY_2,
                                 NULL,
                                 COLOR_LEVEL(0),
                                 {5, 6},
                                 COLOR_LEVEL(0),
                                 {30, 1},
                                 {7, 3, 1}};
    const VkCopyImageToImageInfo info = {VK_STRUCTURE_TYPE_COPY_IMAGE_TO_IMAGE_INFO,
                                         NULL,
                                         0,
                                         source->handle,
                                         VK_IMAGE_LAYOUT_GENERAL,
                                         destination->handle,
                                         VK_IMAGE_LAYOUT_GENERAL,
                                         1,
                                         &region};
    CHECK_VK(GPU_PROC(gpu, vkCopyImageToImage)(gpu->device, &info));
    struct pixels pixels = pixels_read(gpu, destination);
    for (uint32_t i = 0; i < 7 * 3; i++)
        assert_pixel(pixels, 30 + i % 7, 1 + i / 7, (6 + i / 7) * WIDTH + 5 + i % 7);
}

/* Samplers read a decoded copy, which has to follow. */
static void compressed_blocks_from_the_host_can_be_sampled(void **state)
{
    struct gpu *gpu = test_gpu(state, "hostImageCopy textureCompressionBC");
    const struct image *image = host_image(gpu, VK_FORMAT_BC1_RGB_UNORM_BLOCK, 4, 4);
    const uint16_t red_over_blue[] = {0xf800, 0x001f, 0x0000, 0x5555};
    to_image(gpu, image, 0,
             (VkMemoryToImageCopy){.pHostPointer = red_over_blue, .imageExtent = {4, 4, 1}});
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){1, 4}),
        .bindings = {sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0}))},
        .fragment = R"(
            layout(binding = 0) uniform sampler2D image;
            layout(location = 0) out vec4 color;
            void main() { color = texture(image, gl_FragCoord.xy / 4); })",
    };
    assert_picture(render(gpu, &info, 3), "R R B B");
}

API_TEST_MAIN(API_TEST(the_host_and_the_queue_see_the_same_texels),
              API_TEST(an_images_own_bytes_can_be_saved_and_restored),
              API_TEST(the_host_copies_from_image_to_image),
              API_TEST(compressed_blocks_from_the_host_can_be_sampled))
