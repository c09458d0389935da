/* How transfer commands address buffers and images. tests/unit/exec checks their arithmetic. */
#include "support/api_test.h"

#define GENERAL VK_IMAGE_LAYOUT_GENERAL
#define COLOR VK_IMAGE_ASPECT_COLOR_BIT
#define DEPTH VK_IMAGE_ASPECT_DEPTH_BIT
#define STENCIL VK_IMAGE_ASPECT_STENCIL_BIT
#define ATTACHMENT VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT

static struct image *filled_image(struct gpu *gpu, struct image_info info, const void *texels,
                                  size_t bytes)
{
    struct image *image = image_create(gpu, info);
    image_write(gpu, image, 0, texels, bytes);
    return image;
}

static void clear_color(struct gpu *gpu, const struct image *image, VkClearColorValue color,
                        VkImageSubresourceRange range)
{
    gpu_barrier(gpu);
    vkCmdClearColorImage(gpu_commands(gpu), image->handle, GENERAL, &color, 1, &range);
    gpu_barrier(gpu);
}

static const VkImageSubresourceRange all_color = {COLOR, 0, VK_REMAINING_MIP_LEVELS, 0,
                                                  VK_REMAINING_ARRAY_LAYERS};

static struct image *clear_image(struct gpu *gpu, struct image_info info)
{
    struct image *image = image_create(gpu, info);
    clear_color(gpu, image, (VkClearColorValue){0}, all_color);
    return image;
}

static struct pixels read_aspect(struct gpu *gpu, const struct image *image,
                                 VkImageAspectFlags aspect, uint32_t level, uint32_t texel_bytes)
{
    VkBufferImageCopy region = image_level_region(image, level);
    region.imageSubresource.aspectMask = aspect;
    return pixels_read_region(gpu, image, region, texel_bytes);
}

static void copy_image(struct gpu *gpu, const struct image *from, const struct image *to,
                       VkImageCopy2 region)
{
    region.sType = VK_STRUCTURE_TYPE_IMAGE_COPY_2;
    const VkCopyImageInfo2 info = {VK_STRUCTURE_TYPE_COPY_IMAGE_INFO_2,
                                   NULL,
                                   from->handle,
                                   GENERAL,
                                   to->handle,
                                   GENERAL,
                                   1,
                                   &region};
    gpu_barrier(gpu);
    vkCmdCopyImage2(gpu_commands(gpu), &info);
    gpu_barrier(gpu);
}

static void buffers_are_filled_updated_and_copied(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct buffer *buffer = buffer_create(gpu, 8 * sizeof(uint32_t) + 3, NULL);
    VkCommandBuffer commands = gpu_commands(gpu);
    vkCmdFillBuffer(commands, buffer->handle, 24, VK_WHOLE_SIZE, 0x01020304);
    uint32_t update[] = {5, 6};
    vkCmdUpdateBuffer(commands, buffer->handle, 4, sizeof(update), update);
    memset(update, 0, sizeof(update));
    gpu_barrier(gpu);
    vkCmdCopyBuffer(commands, buffer->handle, buffer->handle, 1, &(VkBufferCopy){8, 0, 4});
    const VkBufferCopy2 region = {VK_STRUCTURE_TYPE_BUFFER_COPY_2, NULL, 25, 16, 2};
    vkCmdCopyBuffer2(commands, &(VkCopyBufferInfo2){VK_STRUCTURE_TYPE_COPY_BUFFER_INFO_2, NULL,
                                                    buffer->handle, buffer->handle, 1, &region});
    gpu_run(gpu);
    const uint32_t expected[] = {6, 5, 6, 0, 0x0203, 0, 0x01020304, 0x01020304, 0};
    assert_memory_equal(buffer->data, expected, buffer->bytes);
}

static void buffer_rows_and_images_have_their_own_pitch(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const uint32_t words[] = {9, 1, 2, 9, 3, 4, 9, 9, 9, 9, 5, 6, 9, 7, 8};
    const struct image *image = clear_image(
        gpu, (struct image_info){.width = 3, .height = 3, .layers = 3, .usage = ATTACHMENT});
    const VkBufferImageCopy2 region = {
        VK_STRUCTURE_TYPE_BUFFER_IMAGE_COPY_2, NULL, 4, 3, 3, {COLOR, 0, 1, 2}, {1, 1}, {2, 2, 1}};
    vkCmdCopyBufferToImage2(gpu_commands(gpu),
                            &(VkCopyBufferToImageInfo2){
                                VK_STRUCTURE_TYPE_COPY_BUFFER_TO_IMAGE_INFO_2, NULL,
                                BUFFER_OF(gpu, words)->handle, image->handle, GENERAL, 1, &region});
    assert_picture(pixels_read(gpu, image), "... ... ...  ... .12 .34  ... .56 .78");

    const struct buffer *back = buffer_create(gpu, sizeof(words), NULL);
    vkCmdCopyImageToBuffer2(
        gpu_commands(gpu),
        &(VkCopyImageToBufferInfo2){VK_STRUCTURE_TYPE_COPY_IMAGE_TO_BUFFER_INFO_2, NULL,
                                    image->handle, GENERAL, back->handle, 1, &region});
    gpu_run(gpu);
    for (size_t i = 0; i < ARRAY_LENGTH(words); i++)
        assert_int_equal(back->words[i], words[i] % 9);
}

static void layers_and_slices_are_copied_to_each_other(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const uint32_t words[] = {1, 2, 3, 4, 5, 6};
    const struct image *array =
        filled_image(gpu, (struct image_info){.width = 2, .layers = 3}, words, sizeof(words));
    const struct image *volume = clear_image(gpu, (struct image_info){.width = 2, .depth = 4});
    copy_image(gpu, array, volume,
               (VkImageCopy2){.srcSubresource = {COLOR, 0, 1, 2},
                              .dstSubresource = {COLOR, 0, 0, 1},
                              .dstOffset.z = 2,
                              .extent = {2, 1, 2}});
    const VkImageCopy back = {{COLOR, 0, 0, 1}, {1, 0, 1}, {COLOR, 0, 0, 3}, {0}, {1, 1, 3}};
    vkCmdCopyImage(gpu_commands(gpu), volume->handle, GENERAL, array->handle, GENERAL, 1, &back);
    assert_picture(pixels_read(gpu, volume), ".. .. 34 56");
    assert_picture(pixels_read(gpu, array), ".2 44 66");
}

static void depth_and_stencil_are_cleared_and_copied_apart(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct image_info info = {VK_FORMAT_D24_UNORM_S8_UINT, .width = 5, .height = 3};
    const struct image *from = image_create(gpu, info);
    const struct image *to = image_create(gpu, info);
    VkImageSubresourceRange range = {DEPTH | STENCIL, 0, 1, 0, 1};
    vkCmdClearDepthStencilImage(gpu_commands(gpu), from->handle, GENERAL,
                                &(VkClearDepthStencilValue){1, 3}, 1, &range);
    gpu_barrier(gpu);
    range.aspectMask = STENCIL;
    vkCmdClearDepthStencilImage(gpu_commands(gpu), from->handle, GENERAL,
                                &(VkClearDepthStencilValue){0, 0x107}, 1, &range);
    copy_image(gpu, from, to,
               (VkImageCopy2){.srcSubresource = {DEPTH | STENCIL, 0, 0, 1},
                              .dstSubresource = {DEPTH | STENCIL, 0, 0, 1},
                              .extent = {5, 3, 1}});
    assert_all_pixels(read_aspect(gpu, to, STENCIL, 0, 1), 7);
    assert_int_equal(pixel_word(read_aspect(gpu, to, DEPTH, 0, 4), 4, 2) & 0xffffff, 0xffffff);
}

static void clears_keep_to_their_levels_and_layers(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const VkClearColorValue red = {.float32 = {2, -1, 0, 1}};
    const struct image *array =
        clear_image(gpu, (struct image_info){.width = 4, .layers = 3, .levels = 3});
    clear_color(gpu, array, red,
                (VkImageSubresourceRange){COLOR, 1, VK_REMAINING_MIP_LEVELS, 1, 1});
    assert_picture(read_aspect(gpu, array, COLOR, 0, 4), ".... .... ....");
    assert_picture(read_aspect(gpu, array, COLOR, 1, 4), ".. RR ..");
    assert_picture(read_aspect(gpu, array, COLOR, 2, 4), ". R .");

    const struct image *volume = clear_image(gpu, (struct image_info){.depth = 5, .levels = 2});
    clear_color(gpu, volume, red, (VkImageSubresourceRange){COLOR, 0, 1, 0, 1});
    assert_picture(read_aspect(gpu, volume, COLOR, 0, 4), "RRRRR");
    assert_picture(read_aspect(gpu, volume, COLOR, 1, 4), "..");
}

/* A BC1 block whose indices all pick its first colour. */
#define SOLID_BC1(rgb565) (rgb565), 0

static void compressed_blocks_are_copied_and_then_blitted(void **state)
{
    struct gpu *gpu = test_gpu(state, "textureCompressionBC");
    const uint32_t blocks[] = {SOLID_BC1(0xf800), SOLID_BC1(0x07e0)};
    const struct image *compressed = filled_image(
        gpu, (struct image_info){VK_FORMAT_BC1_RGB_UNORM_BLOCK, 6, 4}, blocks, sizeof(blocks));
    const uint32_t blue[] = {SOLID_BC1(0x001f)};
    const struct image *raw =
        filled_image(gpu, (struct image_info){VK_FORMAT_R32G32_UINT}, blue, sizeof(blue));
    copy_image(gpu, raw, compressed,
               (VkImageCopy2){.srcSubresource = {COLOR, 0, 0, 1},
                              .dstSubresource = {COLOR, 0, 0, 1},
                              .extent = {1, 1, 1}});
    copy_image(gpu, compressed, raw,
               (VkImageCopy2){.srcSubresource = {COLOR, 0, 0, 1},
                              .srcOffset.x = 4,
                              .dstSubresource = {COLOR, 0, 0, 1},
                              .extent = {2, 4, 1}});
    assert_words(read_aspect(gpu, raw, COLOR, 0, 8).data, &blocks[2], 2);

    const struct image *image = image_create(gpu, (struct image_info){.width = 6, .height = 2});
    const VkImageBlit mirror = {
        {COLOR, 0, 0, 1}, {{6, 0, 0}, {0, 2, 1}}, {COLOR, 0, 0, 1}, {{0, 0, 0}, {6, 2, 1}}};
    vkCmdBlitImage(gpu_commands(gpu), compressed->handle, GENERAL, image->handle, GENERAL, 1,
                   &mirror, VK_FILTER_NEAREST);
    assert_picture(pixels_read(gpu, image), "GGBBBB GGBBBB");
}

static void planes_are_copied_at_their_own_size(void **state)
{
    struct gpu *gpu = test_gpu(state, "samplerYcbcrConversion");
    const VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = VK_FORMAT_G8_B8R8_2PLANE_420_UNORM,
        .extent = {4, 2, 1},
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = 1,
        .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
    };
    struct image planar = {0};
    CHECK_VK(vkCreateImage(gpu->device, &info, NULL, &planar.handle));
    GPU_OWN(gpu, vkDestroyImage, planar.handle);
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(gpu->device, planar.handle, &needs);
    CHECK_VK(vkBindImageMemory(gpu->device, planar.handle, memory_allocate(gpu, &needs, 0), 0));
    const VkImageMemoryBarrier transition = {VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                             .newLayout = GENERAL, .image = planar.handle,
                                             .subresourceRange = all_color};
    vkCmdPipelineBarrier(gpu_commands(gpu), VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT,
                         VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, NULL, 0, NULL, 1, &transition);

    const uint8_t bytes[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 3, 0};
    const VkBufferImageCopy planes[] = {
        {0, 0, 0, {VK_IMAGE_ASPECT_PLANE_0_BIT, 0, 0, 1}, {0}, {4, 2, 1}},
        {8, 0, 0, {VK_IMAGE_ASPECT_PLANE_1_BIT, 0, 0, 1}, {0}, {2, 1, 1}},
    };
    vkCmdCopyBufferToImage(gpu_commands(gpu), BUFFER_OF(gpu, bytes)->handle, planar.handle, GENERAL,
                           2, planes);
    const struct image *chroma = image_create(gpu, (struct image_info){VK_FORMAT_R8G8_UNORM, 2});
    copy_image(gpu, &planar, chroma,
               (VkImageCopy2){.srcSubresource = planes[1].imageSubresource,
                              .dstSubresource = {COLOR, 0, 0, 1},
                              .extent = {2, 1, 1}});
    assert_picture(pixels_read_region(gpu, &planar, planes[0], 1), "1234 5678");
    assert_picture(read_aspect(gpu, chroma, COLOR, 0, 2), "93");
}

static void blits_filter_slices_but_not_layers(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const uint32_t words[] = {1, 3, 5, 7};
    const struct image *volume = filled_image(
        gpu, (struct image_info){.width = 2, .depth = 2, .levels = 2}, words, sizeof(words));
    image_generate_levels(gpu, volume);
    assert_picture(read_aspect(gpu, volume, COLOR, 1, 4), "4");

    const struct image *array =
        filled_image(gpu, (struct image_info){.width = 2, .layers = 2}, words, sizeof(words));
    const struct image *smaller = clear_image(gpu, (struct image_info){.layers = 3});
    const VkImageBlit2 region = {VK_STRUCTURE_TYPE_IMAGE_BLIT_2, .srcSubresource = {COLOR, 0, 0, 2},
                                 .srcOffsets[1] = {2, 1, 1}, .dstSubresource = {COLOR, 0, 1, 2},
                                 .dstOffsets[1] = {1, 1, 1}};
    vkCmdBlitImage2(gpu_commands(gpu),
                    &(VkBlitImageInfo2){VK_STRUCTURE_TYPE_BLIT_IMAGE_INFO_2, NULL, array->handle,
                                        GENERAL, smaller->handle, GENERAL, 1, &region,
                                        VK_FILTER_LINEAR});
    assert_picture(pixels_read(gpu, smaller), ". 2 6");
}

static void samples_are_copied_and_then_resolved(void **state)
{
    struct gpu *gpu = test_gpu(state, "sampleRateShading");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 2, .height = 1, .samples = 4}),
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() { color = vec4((2 * gl_SampleID + floor(gl_FragCoord.x)) / 255, 0, 0, 0); })",
    };
    render(gpu, &info, 3);
    const struct image *copy = image_create(gpu, (struct image_info){.width = 2, .samples = 4});
    const VkImageSubresourceLayers first = {COLOR, 0, 0, 1};
    copy_image(
        gpu, info.target->colors[0], copy,
        (VkImageCopy2){.srcSubresource = first, .dstSubresource = first, .extent = {2, 1, 1}});

    const struct image *image = clear_image(gpu, (struct image_info){.width = 3, .layers = 2});
    vkCmdResolveImage(gpu_commands(gpu), copy->handle, GENERAL, image->handle, GENERAL, 1,
                      &(VkImageResolve){first, {0}, first, {1}, {2, 1, 1}});
    const VkImageResolve2 region = {
        VK_STRUCTURE_TYPE_IMAGE_RESOLVE_2, NULL, first, {1}, {COLOR, 0, 1, 1}, {0}, {1, 1, 1}};
    vkCmdResolveImage2(gpu_commands(gpu),
                       &(VkResolveImageInfo2){VK_STRUCTURE_TYPE_RESOLVE_IMAGE_INFO_2, NULL,
                                              copy->handle, GENERAL, image->handle, GENERAL, 1,
                                              &region});
    assert_picture(pixels_read(gpu, image), ".34 4..");
}

API_TEST_MAIN(API_TEST(buffers_are_filled_updated_and_copied),
              API_TEST(buffer_rows_and_images_have_their_own_pitch),
              API_TEST(layers_and_slices_are_copied_to_each_other),
              API_TEST(depth_and_stencil_are_cleared_and_copied_apart),
              API_TEST(clears_keep_to_their_levels_and_layers),
              API_TEST(compressed_blocks_are_copied_and_then_blitted),
              API_TEST(planes_are_copied_at_their_own_size),
              API_TEST(blits_filter_slices_but_not_layers),
              API_TEST(samples_are_copied_and_then_resolved))
