/* The optional formats, alignments and sizes of images and texel buffers. */
#include "shader_check.h"

#define GENERAL VK_IMAGE_LAYOUT_GENERAL

static struct image *storage_texel(struct gpu *gpu, VkFormat format)
{
    return image_create(gpu, (struct image_info){format, .usage = VK_IMAGE_USAGE_STORAGE_BIT});
}

static void extended_formats_are_stored_and_loaded(void **state)
{
    static const struct {
        VkFormat format;
        const char *qualifier, *prefix, *value;
        uint32_t word;
    } rows[] = {
        {VK_FORMAT_R16G16_SFLOAT, "rg16f", "", "1, -2, 0, 1", 0xc0003c00},
        {VK_FORMAT_R16G16_SNORM, "rg16_snorm", "", "1, -1, 0, 1", 0x80017fff},
        {VK_FORMAT_R16G16_SINT, "rg16i", "i", "3, -2, 0, 1", 0xfffe0003},
        {VK_FORMAT_A2B10G10R10_UNORM_PACK32, "rgb10_a2", "", "1, 0, 1, 0", 0x3ff003ff},
        {VK_FORMAT_A2B10G10R10_UINT_PACK32, "rgb10_a2ui", "u", "1, 2, 3, 2", 0x80300801},
        {VK_FORMAT_B10G11R11_UFLOAT_PACK32, "r11f_g11f_b10f", "", "1, 0, 2, 1", 0x800003c0},
    };
    struct gpu *gpu = test_gpu(state, "shaderStorageImageExtendedFormats");
    for (size_t i = 0; i < ARRAY_LENGTH(rows); i++) {
        test_context("%s", rows[i].qualifier);
        const struct image *image = storage_texel(gpu, rows[i].format);
        const char *shader =
            gpu_format(gpu, R"(
            layout(local_size_x = 1) in; REPORT
            layout(binding = 1, %s) uniform %simage2D image;
            #define VALUE %svec4(%s)
            void main() {
                imageStore(image, ivec2(0), VALUE);
                CHECK(imageLoad(image, ivec2(0)) == VALUE);
                DONE;
            })",
                       rows[i].qualifier, rows[i].prefix, rows[i].prefix, rows[i].value);
        check_workgroup(
            gpu, (struct compute_info){.shader = shader, .bindings[1] = storage_image(image)}, 1);
        assert_pixel(pixels_read(gpu, image), 0, 0, rows[i].word);
    }
}

static struct binding sampled_halfword(struct gpu *gpu, VkFormat format, uint16_t texel)
{
    const struct image *image = image_create(gpu, (struct image_info){format});
    image_write(gpu, image, 0, &texel, sizeof(texel));
    return sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0}));
}

static void formats_with_4_bit_alpha_on_top_are_sampled(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 1) in; REPORT
        layout(binding = 1) uniform sampler2D argb;
        layout(binding = 2) uniform sampler2D abgr;
        void main() {
            CHECK(round(15 * textureLod(argb, vec2(0.5), 0)) == vec4(2, 3, 4, 1));
            CHECK(round(15 * textureLod(abgr, vec2(0.5), 0)) == vec4(4, 3, 2, 1));
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "formatA4R4G4B4 formatA4B4G4R4");
    const struct compute_info info = {
        .shader = shader,
        .bindings = {[1] = sampled_halfword(gpu, VK_FORMAT_A4R4G4B4_UNORM_PACK16, 0x1234),
                     sampled_halfword(gpu, VK_FORMAT_A4B4G4R4_UNORM_PACK16, 0x1234)},
    };
    check_workgroup(gpu, info, 1);
}

/* The CTS takes these for integer formats, so it cannot check them. */
static void scaled_formats_are_cleared_sampled_and_blitted_as_floats(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 1) in; REPORT
        layout(binding = 1) uniform sampler2D scaled;
        void main() {
            CHECK(textureLod(scaled, vec2(0.5), 0) == vec4(100, -3, 0, 1));
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "");
    const struct image *scaled = image_create(gpu, (struct image_info){VK_FORMAT_R8G8_SSCALED});
    const struct image *real = image_create(gpu, (struct image_info){VK_FORMAT_R16G16_SFLOAT});
    vkCmdClearColorImage(gpu_commands(gpu), scaled->handle, GENERAL,
                         &(VkClearColorValue){.float32 = {100, -3}}, 1,
                         &(VkImageSubresourceRange){VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1});
    gpu_barrier(gpu);
    const VkImageSubresourceLayers layer = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkImageBlit blit = {layer, {{0}, {1, 1, 1}}, layer, {{0}, {1, 1, 1}}};
    vkCmdBlitImage(gpu_commands(gpu), scaled->handle, GENERAL, real->handle, GENERAL, 1, &blit,
                   VK_FILTER_NEAREST);
    const struct binding sampled =
        sampled_image(scaled, sampler_create(gpu, (VkSamplerCreateInfo){0}));
    check_workgroup(gpu, (struct compute_info){.shader = shader, .bindings[1] = sampled}, 1);
    assert_pixel(pixels_read(gpu, real), 0, 0, 0xc2005640);
}

/* Two pixels, each with chroma of its own. */
static struct binding two_plane_image(struct gpu *gpu)
{
    const VkSamplerYcbcrConversionCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO,
        .format = VK_FORMAT_G8_B8R8_2PLANE_444_UNORM,
    };
    VkSamplerYcbcrConversionInfo link = {VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO};
    CHECK_VK(vkCreateSamplerYcbcrConversion(gpu->device, &info, NULL, &link.conversion));
    GPU_OWN(gpu, vkDestroySamplerYcbcrConversion, link.conversion);
    const struct image *image =
        image_create(gpu, (struct image_info){info.format, .width = 2, .view_next = &link});

    const uint8_t bytes[] = {1, 2, 0, 0, 3, 4, 5, 6};
    const VkBufferImageCopy planes[] = {
        {0, 0, 0, {VK_IMAGE_ASPECT_PLANE_0_BIT, 0, 0, 1}, {0}, {2, 1, 1}},
        {4, 0, 0, {VK_IMAGE_ASPECT_PLANE_1_BIT, 0, 0, 1}, {0}, {2, 1, 1}},
    };
    vkCmdCopyBufferToImage(gpu_commands(gpu), BUFFER_OF(gpu, bytes)->handle, image->handle, GENERAL,
                           ARRAY_LENGTH(planes), planes);
    gpu_barrier(gpu);

    const VkSamplerAddressMode clamp = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    const VkSamplerCreateInfo sampler = {
        .pNext = &link, .addressModeU = clamp, .addressModeV = clamp, .addressModeW = clamp};
    struct binding binding = sampled_image(image, sampler_create(gpu, sampler));
    binding.has_immutable_sampler = true;
    return binding;
}

static void two_planes_may_have_full_chroma(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 1) in; REPORT
        layout(binding = 1) uniform sampler2D video;
        void main() {
            CHECK(round(255 * textureLod(video, vec2(0.25), 0)) == vec4(4, 1, 3, 255));
            CHECK(round(255 * textureLod(video, vec2(0.75), 0)) == vec4(6, 2, 5, 255));
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "samplerYcbcrConversion ycbcr2plane444Formats");
    check_workgroup(
        gpu, (struct compute_info){.shader = shader, .bindings[1] = two_plane_image(gpu)}, 1);
}

static void texels_outside_an_image_read_as_zero_and_take_no_write(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 4) in; REPORT
        layout(binding = 1, r32ui) uniform uimage2D stored;
        layout(binding = 2) uniform usampler2D sampled;
        void main() {
            ivec2 outside = ivec2[](ivec2(2, 0), ivec2(-1, 1), ivec2(0, 2), ivec2(1 << 30))
                [gl_LocalInvocationIndex];
            imageStore(stored, outside, uvec4(9));
            CHECK(imageLoad(stored, outside).rgb == uvec3(0));
            CHECK(texelFetch(sampled, outside, 0).rgb == uvec3(0));
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "robustImageAccess");
    const VkImageUsageFlags usage = VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_SAMPLED_BIT;
    const struct image *image =
        image_create(gpu, (struct image_info){VK_FORMAT_R32_UINT, 2, 2, .usage = usage});
    image_write(gpu, image, 0, (uint32_t[]){1, 2, 3, 4}, 4 * sizeof(uint32_t));
    const struct compute_info info = {
        .shader = shader,
        .bindings = {[1] = storage_image(image),
                     sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0}))},
    };
    check_workgroup(gpu, info, 4);
    assert_picture(pixels_read(gpu, image), "12 34");
}

static void texel_buffers_start_at_any_texel(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 1) in; REPORT
        layout(binding = 1) uniform usamplerBuffer fetched;
        layout(binding = 2, r16ui) uniform uimageBuffer stored;
        void main() {
            CHECK(textureSize(fetched) == 3 && texelFetch(fetched, 0).r == 2);
            imageStore(stored, 1, uvec4(9));
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "texelBufferAlignment shaderStorageImageExtendedFormats");
    const uint16_t texels[] = {1, 2, 3, 4};
    const struct buffer *buffer = BUFFER_OF(gpu, texels);
    const VkBufferViewCreateInfo view_info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO,
        .buffer = buffer->handle,
        .format = VK_FORMAT_R16_UINT,
        .offset = sizeof(texels[0]),
        .range = VK_WHOLE_SIZE,
    };
    VkBufferView view;
    CHECK_VK(vkCreateBufferView(gpu->device, &view_info, NULL, &view));
    GPU_OWN(gpu, vkDestroyBufferView, view);
    const struct compute_info info = {
        .shader = shader,
        .bindings = {[1] = {VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, .texels = view},
                     {VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, .texels = view}},
    };
    check_workgroup(gpu, info, 1);
    assert_memory_equal(buffer->data, ((uint16_t[]){1, 2, 9, 4}), sizeof(texels));
}

static void image_atomics_find_the_least_and_greatest_float(void **state)
{
    static const char shader[] = R"(
        #extension GL_EXT_shader_atomic_float2 : require
        layout(local_size_x = 20) in;
        layout(binding = 0, r32f) uniform image2D least;
        layout(binding = 1, r32f) uniform image2D greatest;
        void main() {
            float value = gl_LocalInvocationIndex * 7 % 20 - 8.5;
            imageAtomicMin(least, ivec2(0), value);
            imageAtomicMax(greatest, ivec2(0), value);
        })";
    struct gpu *gpu = test_gpu(state, "shaderImageFloat32Atomics shaderImageFloat32AtomicMinMax");
    const struct image *least = storage_texel(gpu, VK_FORMAT_R32_SFLOAT);
    const struct image *greatest = storage_texel(gpu, VK_FORMAT_R32_SFLOAT);
    image_write(gpu, least, 0, &(float){-1}, sizeof(float));
    image_write(gpu, greatest, 0, &(float){-1}, sizeof(float));
    const struct compute_info info = {.shader = shader,
                                      .bindings = {storage_image(least), storage_image(greatest)}};
    dispatch(gpu, &info, 1);
    assert_floats(pixels_read(gpu, least).data, &(float){-8.5f}, 1, 0);
    assert_floats(pixels_read(gpu, greatest).data, &(float){10.5f}, 1, 0);
}

/* Only the page of the one texel is touched, so the image takes address space and no more. */
static void a_cube_may_be_larger_than_a_2d_image(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x = 1) in; REPORT
        layout(binding = 1) uniform usamplerCube cube;
        void main() {
            CHECK(textureLod(cube, vec3(-0.99999, -0.99999, -1), 0).r == 7);
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "");
    uint32_t side = gpu->properties.limits.maxImageDimension2D + 2;
    assert_true(gpu->properties.limits.maxImageDimensionCube >= side);
    const struct image *cube =
        image_create(gpu, (struct image_info){VK_FORMAT_R8_UINT, side, side, .layers = 6,
                                              .flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT});
    const VkBufferImageCopy last_texel = {
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 5, 1},
        .imageOffset = {(int32_t)side - 1, (int32_t)side - 1},
        .imageExtent = {1, 1, 1},
    };
    vkCmdCopyBufferToImage(gpu_commands(gpu), buffer_create(gpu, 1, &(uint8_t){7})->handle,
                           cube->handle, GENERAL, 1, &last_texel);
    gpu_barrier(gpu);
    const struct binding sampled =
        sampled_image(cube, sampler_create(gpu, (VkSamplerCreateInfo){0}));
    check_workgroup(gpu, (struct compute_info){.shader = shader, .bindings[1] = sampled}, 1);
}

API_TEST_MAIN(API_TEST(extended_formats_are_stored_and_loaded),
              API_TEST(formats_with_4_bit_alpha_on_top_are_sampled),
              API_TEST(scaled_formats_are_cleared_sampled_and_blitted_as_floats),
              API_TEST(two_planes_may_have_full_chroma),
              API_TEST(texels_outside_an_image_read_as_zero_and_take_no_write),
              API_TEST(texel_buffers_start_at_any_texel),
              API_TEST(image_atomics_find_the_least_and_greatest_float),
              API_TEST(a_cube_may_be_larger_than_a_2d_image))
