/* Each image and sampler feature, from GLSL to the value that the specification gives. */
#include <stdio.h>

#include "support/api_test.h"

#define MAX_PROBES 12
#define LINEAR_FILTERS .magFilter = VK_FILTER_LINEAR, .minFilter = VK_FILTER_LINEAR

/* Expressions that the first pixel evaluates in order, where `uv` is 0 and grows by 1 a pixel. */
struct experiment {
    const char *declarations;
    struct binding bindings[MAX_BINDINGS - 1];
    struct probe {
        const char *expression; /* anything that vec4() takes */
        float expected[4];
    } probes[MAX_PROBES];
    float tolerance;
    uint32_t repeats; /* code with images is tuned at the soonest when it has run once */
};

static struct gpu *texture_gpu(void **state, const char *needs)
{
    char all_needs[256];
    snprintf(all_needs, sizeof(all_needs), "fragmentStoresAndAtomics %s", needs);
    return test_gpu(state, all_needs);
}

static void check_experiment(struct gpu *gpu, const struct experiment *experiment)
{
    const struct buffer *results = buffer_create(gpu, sizeof(float[MAX_PROBES][4]), NULL);
    struct graphics_info info = {
        .target =
            target_create(gpu, (struct target_info){.width = 1, .height = 1, .no_color = true}),
        .prelude = experiment->declarations,
    };
    uint32_t binding_count = 0, probe_count = 0;
    for (; experiment->bindings[binding_count].type; binding_count++)
        info.bindings[binding_count] = experiment->bindings[binding_count];
    info.bindings[binding_count] = storage_buffer(results);

    const char *body = "";
    for (; probe_count < MAX_PROBES && experiment->probes[probe_count].expression; probe_count++) {
        body = gpu_format(gpu, "%s results[%u] = vec4(%s);\n", body, probe_count,
                          experiment->probes[probe_count].expression);
    }
    info.fragment = gpu_format(gpu,
                               "layout(binding = %u) buffer Results { vec4 results[]; };\n"
                               "void main() { vec2 uv = gl_FragCoord.xy - 0.5;\n%s }",
                               binding_count, body);
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    for (uint32_t run = 0; run <= experiment->repeats; run++) {
        target_begin(gpu, info.target);
        vkCmdDraw(pipeline_bind(gpu, pipeline), 3, 1, 0, 0);
        target_end(gpu);
        gpu_run(gpu);
        for (size_t i = 0; i < probe_count; i++) {
            test_context("%s", experiment->probes[i].expression);
            assert_floats(results->floats + 4 * i, experiment->probes[i].expected, 4,
                          experiment->tolerance);
        }
    }
}
#define CHECK_EXPERIMENT(gpu, ...) check_experiment(gpu, &(struct experiment){__VA_ARGS__})

/* A float image whose texels count up in memory order, from 1000 times their level. */
static struct image *counting_image(struct gpu *gpu, struct image_info info)
{
    info.format = info.format ? info.format : VK_FORMAT_R32_SFLOAT;
    struct image *image = image_create(gpu, info);
    for (uint32_t level = 0; level < image->info.levels; level++) {
        VkExtent3D extent = image_level_region(image, level).imageExtent;
        size_t count = (size_t)extent.width * extent.height * extent.depth * image->info.layers;
        float *texels = gpu_alloc(gpu, count * sizeof(float));
        for (size_t i = 0; i < count; i++)
            texels[i] = (float)(1000 * (size_t)level + i);
        image_write(gpu, image, level, texels, count * sizeof(float));
    }
    return image;
}

/* A 2D view of the first layer. */
static struct image *view_as(struct gpu *gpu, const struct image *image, VkImageViewCreateInfo info)
{
    struct image *copy = gpu_alloc(gpu, sizeof(*copy));
    *copy = *image;
    info.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO;
    info.image = image->handle;
    info.viewType = VK_IMAGE_VIEW_TYPE_2D;
    info.format = info.format ? info.format : image->info.format;
    info.subresourceRange.aspectMask = image->aspects;
    info.subresourceRange.levelCount = image->info.levels;
    info.subresourceRange.layerCount = 1;
    CHECK_VK(vkCreateImageView(gpu->device, &info, NULL, &copy->view));
    GPU_OWN(gpu, vkDestroyImageView, copy->view);
    return copy;
}

#define SAMPLED(gpu, image, ...) \
    sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){__VA_ARGS__}))

static void levels_follow_gradients_biases_and_limits(void **state)
{
    struct gpu *gpu = texture_gpu(state, "shaderResourceMinLod minLod samplerAnisotropy");
    const struct image *image =
        counting_image(gpu, (struct image_info){.width = 8, .height = 8, .levels = 4});
    const VkImageViewMinLodCreateInfoEXT min_lod = {
        VK_STRUCTURE_TYPE_IMAGE_VIEW_MIN_LOD_CREATE_INFO_EXT, .minLod = 2};
    CHECK_EXPERIMENT(
        gpu,
        "#extension GL_ARB_sparse_texture_clamp : require\n"
        "layout(binding = 0) uniform sampler2D image;"
        "layout(binding = 1) uniform sampler2D limited;"
        "layout(binding = 2) uniform sampler2D anisotropic;",
        {SAMPLED(gpu, image, .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR),
         SAMPLED(gpu, view_as(gpu, image, (VkImageViewCreateInfo){.pNext = &min_lod}), 0),
         SAMPLED(gpu, image, LINEAR_FILTERS, .anisotropyEnable = true, .maxAnisotropy = 4)},
        {{"texture(image, uv / 4)", {1000, 0, 0, 1}},
         {"texture(image, uv / 4, 0.5)", {1500, 0, 0, 1}},
         {"textureProj(image, vec3(uv, 2))", {2000, 0, 0, 1}},
         {"textureLod(image, uv, 9)", {3000, 0, 0, 1}},
         {"textureGrad(image, uv, vec2(0), vec2(0, 0.5))", {2000, 0, 0, 1}},
         {"textureClampARB(image, uv / 64, 1.25)", {1250, 0, 0, 1}},
         {"textureQueryLod(image, uv * 4), textureSize(image, 1)", {3, 5, 4, 4}},
         {"textureQueryLevels(image)", {4, 4, 4, 4}},
         {"texelFetchOffset(image, ivec2(1), 1, ivec2(1, 2))", {1014, 0, 0, 1}},
         {"textureLod(limited, uv, 0)", {2000, 0, 0, 1}},
         {"textureGrad(anisotropic, vec2(4.5 / 8), vec2(0.5, 0), vec2(0, 0.125))", {36, 0, 0, 1}}},
        .tolerance = 0.01f);
}

#define TRILINEAR(gpu, image, ...) \
    SAMPLED(gpu, image, LINEAR_FILTERS, .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR, __VA_ARGS__)

/* Tuned code lets such samples share their work. Each here differs a little from the one before. */
static void samples_at_one_point_follow_their_own_images_and_samplers(void **state)
{
    struct gpu *gpu = texture_gpu(state, "");
    const struct image *image =
        counting_image(gpu, (struct image_info){.width = 8, .height = 8, .levels = 4});
    const struct image *shallow =
        counting_image(gpu, (struct image_info){.width = 8, .height = 8, .levels = 2});
    const struct image *tall =
        counting_image(gpu, (struct image_info){.width = 8, .height = 16, .levels = 4});
    const struct image *large =
        counting_image(gpu, (struct image_info){.width = 16, .height = 16, .levels = 4});
    const struct binding plain = TRILINEAR(gpu, image, .maxLod = 8);
    CHECK_EXPERIMENT(
        gpu,
        "layout(binding = 0) uniform sampler2D first;"
        "layout(binding = 1) uniform sampler2D second;"
        "layout(binding = 2) uniform sampler2D biased;"
        "layout(binding = 3) uniform sampler2D third;"
        "layout(binding = 4) uniform sampler2D limited;"
        "layout(binding = 5) uniform sampler2D tall;"
        "layout(binding = 6) uniform sampler2D large;"
        "layout(binding = 7) uniform sampler2D shallow;"
        "layout(binding = 8) uniform sampler2D clamped;\n"
        "#define MIDDLE(map) texture(map, uv / 2 + 0.5).r\n"
        "#define CORNER(map) texture(map, uv / 4).r\n",
        {plain, plain, TRILINEAR(gpu, image, .maxLod = 8, .mipLodBias = -0.5f), plain,
         TRILINEAR(gpu, image, .maxLod = 1), TRILINEAR(gpu, tall, .maxLod = 8),
         TRILINEAR(gpu, large, .maxLod = 8), TRILINEAR(gpu, shallow, .maxLod = 8),
         TRILINEAR(gpu, image, .maxLod = 8, .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE)},
        {{"MIDDLE(shallow), MIDDLE(first), MIDDLE(second), MIDDLE(biased)",
          {1007.5f, 2001.5f, 2001.5f, 1504.5f}},
         {"MIDDLE(limited), MIDDLE(third), MIDDLE(tall), MIDDLE(large)",
          {1007.5f, 2001.5f, 3000.5f, 3001.5f}},
         {"CORNER(large), CORNER(first), CORNER(clamped), CORNER(second)",
          {2007.5f, 1007.5f, 1006, 1007.5f}},
         {"texture(first, uv / 2, -1).r, texture(second, uv / 2, -2).r, "
          "texture(third, uv / 2, 1).r, textureLod(first, uv / 2, 1).r",
          {1007.5f, 31.5f, 3000, 1007.5f}}},
        .repeats = 1);
}

static void samplers_wrap_reduce_and_gather(void **state)
{
    struct gpu *gpu = texture_gpu(
        state, "samplerMirrorClampToEdge samplerFilterMinmax shaderImageGatherExtended");
    const struct image *image = counting_image(gpu, (struct image_info){.width = 4, .height = 4});
    const VkSamplerReductionModeCreateInfo maximum = {
        VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO,
        .reductionMode = VK_SAMPLER_REDUCTION_MODE_MAX};
    const VkSamplerCreateInfo in_texels = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
        LINEAR_FILTERS,
        .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .unnormalizedCoordinates = true,
    };
    VkSampler unnormalized;
    CHECK_VK(vkCreateSampler(gpu->device, &in_texels, NULL, &unnormalized));
    GPU_OWN(gpu, vkDestroySampler, unnormalized);
    CHECK_EXPERIMENT(
        gpu,
        "layout(binding = 0) uniform sampler2D mirrored;"
        "layout(binding = 1) uniform sampler2D maximum;"
        "layout(binding = 2) uniform sampler2D unnormalized;"
        "const ivec2 offsets[] = {{0, 0}, {1, 0}, {0, 2}, {-1, -1}};",
        {SAMPLED(gpu, image, .addressModeU = VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE,
                 .addressModeV = VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT),
         SAMPLED(gpu, image, .pNext = &maximum, LINEAR_FILTERS),
         sampled_image(image, unnormalized)},
        {{"texture(mirrored, vec2(-0.3, 1.3))", {9, 0, 0, 1}},
         {"texture(maximum, vec2(0.4, 0.375))", {6, 0, 0, 1}},
         {"textureLod(unnormalized, vec2(2, 9), 0)", {13.5f, 0, 0, 1}},
         {"textureGather(mirrored, vec2(0.5))", {9, 10, 6, 5}},
         {"textureGather(mirrored, vec2(0.5), 3)", {1, 1, 1, 1}},
         {"textureGatherOffset(mirrored, vec2(0.5), ivec2(uv) + 1)", {14, 15, 11, 10}},
         {"textureGatherOffsets(mirrored, vec2(0.5), offsets)", {5, 6, 13, 0}}});
}

static void custom_borders_and_srgb_texels_are_swizzled(void **state)
{
    struct gpu *gpu = texture_gpu(state, "customBorderColors customBorderColorWithoutFormat "
                                         "borderColorSwizzle borderColorSwizzleFromImage");
    const struct image *image =
        image_create(gpu, (struct image_info){.format = VK_FORMAT_B8G8R8A8_SRGB});
    image_write(gpu, image, 0, (uint8_t[]){0, 188, 255, 51}, 4);
    image = view_as(gpu, image,
                    (VkImageViewCreateInfo){
                        .components = {VK_COMPONENT_SWIZZLE_A, VK_COMPONENT_SWIZZLE_IDENTITY,
                                       VK_COMPONENT_SWIZZLE_ONE, VK_COMPONENT_SWIZZLE_R}});
    const VkSamplerCustomBorderColorCreateInfoEXT border = {
        VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT,
        .customBorderColor = {{0.1f, 0.2f, 0.3f, 0.4f}}};
    CHECK_EXPERIMENT(gpu, "layout(binding = 0) uniform sampler2D image;",
                     {SAMPLED(gpu, image, .pNext = &border, LINEAR_FILTERS,
                              .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
                              .borderColor = VK_BORDER_COLOR_FLOAT_CUSTOM_EXT)},
                     {{"texture(image, vec2(0.5))", {0.2f, 0.5029f, 1, 1}},
                      {"texture(image, vec2(2))", {0.4f, 0.2f, 1, 0.1f}},
                      {"texture(image, vec2(1))", {0.3f, 0.3514f, 1, 0.55f}}},
                     .tolerance = 0.001f);
}

static void cubes_volumes_and_their_slices_are_sampled(void **state)
{
    struct gpu *gpu =
        texture_gpu(state, "imageCubeArray nonSeamlessCubeMap image2DViewOf3D sampler2DViewOf3D");
    const struct image *cubes = counting_image(
        gpu, (struct image_info){.layers = 12, .flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT});
    const struct image *volume = counting_image(
        gpu, (struct image_info){
                 .width = 2, .depth = 4, .flags = VK_IMAGE_CREATE_2D_VIEW_COMPATIBLE_BIT_EXT});
    const struct image *slice =
        view_as(gpu, volume, (VkImageViewCreateInfo){.subresourceRange.baseArrayLayer = 3});
    CHECK_EXPERIMENT(gpu,
                     "layout(binding = 0) uniform samplerCubeArray seamless;"
                     "layout(binding = 1) uniform samplerCubeArray with_seams;"
                     "layout(binding = 2) uniform sampler3D volume;"
                     "layout(binding = 3) uniform sampler2D slice;",
                     {SAMPLED(gpu, cubes, LINEAR_FILTERS),
                      SAMPLED(gpu, cubes, LINEAR_FILTERS,
                              .flags = VK_SAMPLER_CREATE_NON_SEAMLESS_CUBE_MAP_BIT_EXT),
                      SAMPLED(gpu, volume, LINEAR_FILTERS), SAMPLED(gpu, slice, 0)},
                     {{"texture(seamless, vec4(0, -1, 0, 1))", {9, 0, 0, 1}},
                      {"texture(seamless, vec4(0.5, 0, 1, 0))", {3, 0, 0, 1}},
                      {"texture(with_seams, vec4(0.5, 0, 1, 0))", {4, 0, 0, 1}},
                      {"textureSize(seamless, 0), textureSize(volume, 0).z", {1, 1, 2, 4}},
                      {"texture(volume, vec3(0.5))", {3.5f, 0, 0, 1}},
                      {"texture(slice, vec2(0.75))", {7, 0, 0, 1}}});
}

static void depth_is_compared_before_it_is_filtered(void **state)
{
    struct gpu *gpu = texture_gpu(state, "");
    const struct image *image =
        image_create(gpu, (struct image_info){VK_FORMAT_D16_UNORM, .width = 2});
    image_write(gpu, image, 0, (uint16_t[]){0x4000, 0xffff}, 4);
    CHECK_EXPERIMENT(gpu, "layout(binding = 0) uniform sampler2DShadow map;",
                     {SAMPLED(gpu, image, LINEAR_FILTERS, .compareEnable = true,
                              .compareOp = VK_COMPARE_OP_LESS_OR_EQUAL)},
                     {{"texture(map, vec3(0.375, 0.5, 0.5))", {0.25f, 0.25f, 0.25f, 0.25f}},
                      {"textureGather(map, vec2(0.5), 7)", {0, 1, 1, 0}}});
}

static void compressed_images_are_decoded(void **state)
{
    static const struct {
        VkFormat format;
        uint64_t block[2];
        float color[4];
    } cases[] = {
        {VK_FORMAT_BC1_RGB_UNORM_BLOCK, {0x07ff}, {0, 1, 1, 1}},
        {VK_FORMAT_BC5_SNORM_BLOCK, {0x81, 0x7f}, {-1, 1, 0, 1}},
        {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, {0x0033ff}, {1, 53 / 255.0f, 2 / 255.0f, 1}},
        {VK_FORMAT_ASTC_5x5_UNORM_BLOCK, {0xfffffffffffffdfc, 0x3333ffff0000ffff}, {1, 0, 1, 0.2f}},
    };
    struct gpu *gpu = texture_gpu(
        state, "textureCompressionBC textureCompressionETC2 textureCompressionASTC_LDR");
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        const struct image *image =
            image_create(gpu, (struct image_info){cases[i].format, .width = 4, .height = 3});
        image_write(gpu, image, 0, cases[i].block, sizeof(cases[i].block));
        const float *color = cases[i].color;
        CHECK_EXPERIMENT(gpu, "layout(binding = 0) uniform sampler2D image;",
                         {SAMPLED(gpu, image, LINEAR_FILTERS)},
                         {{"texture(image, uv)", {color[0], color[1], color[2], color[3]}}},
                         .tolerance = 0.001f);
    }
}

static void ycbcr_is_converted_to_rgb(void **state)
{
    struct gpu *gpu = texture_gpu(state, "samplerYcbcrConversion");
    const VkSamplerYcbcrConversionCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO,
        .format = VK_FORMAT_G8B8G8R8_422_UNORM,
        .ycbcrModel = VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709,
        .ycbcrRange = VK_SAMPLER_YCBCR_RANGE_ITU_NARROW,
    };
    VkSamplerYcbcrConversionInfo link = {VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO};
    CHECK_VK(vkCreateSamplerYcbcrConversion(gpu->device, &info, NULL, &link.conversion));
    GPU_OWN(gpu, vkDestroySamplerYcbcrConversion, link.conversion);
    const struct image *image =
        image_create(gpu, (struct image_info){info.format, .width = 4, .view_next = &link});
    /* Black and white, then twice BT.709's green. */
    image_write(gpu, image, 0, (uint8_t[]){16, 128, 235, 128, 173, 42, 173, 26}, 8);
    struct binding video =
        SAMPLED(gpu, image, .pNext = &link, .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                .addressModeW = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE);
    video.has_immutable_sampler = true;
    CHECK_EXPERIMENT(gpu, "layout(binding = 0) uniform sampler2D video;", {video},
                     {{"texture(video, vec2(0.1))", {0, 0, 0, 1}},
                      {"texture(video, vec2(0.4))", {1, 1, 1, 1}},
                      {"texture(video, vec2(0.9))", {0, 1, 0, 1}}},
                     .tolerance = 0.01f);
}

static struct binding storage_of(struct gpu *gpu, VkFormat format, VkSampleCountFlagBits samples)
{
    return storage_image(
        image_create(gpu, (struct image_info){format, .width = 5, .height = 5, .samples = samples,
                                              .usage = VK_IMAGE_USAGE_STORAGE_BIT}));
}

static void storage_images_keep_what_is_written(void **state)
{
    struct gpu *gpu =
        texture_gpu(state, "shaderStorageImageReadWithoutFormat shaderStorageImageMultisample "
                           "shaderStorageImageWriteWithoutFormat robustImageAccess2");
    CHECK_EXPERIMENT(
        gpu,
        "#extension GL_EXT_shader_image_load_formatted : require\n"
        "layout(binding = 0) uniform image2D any_format;"
        "layout(binding = 1, rgba16i) uniform iimage2DMS samples;",
        {storage_of(gpu, VK_FORMAT_R16G16_SFLOAT, VK_SAMPLE_COUNT_1_BIT),
         storage_of(gpu, VK_FORMAT_R16G16B16A16_SINT, VK_SAMPLE_COUNT_4_BIT)},
        {{"(imageStore(any_format, ivec2(4), vec4(1, -2, 3, 4)), imageLoad(any_format, ivec2(4)))",
          {1, -2, 0, 1}},
         {"(imageStore(any_format, ivec2(5), vec4(7)), imageLoad(any_format, ivec2(5)))",
          {0, 0, 0, 1}},
         {"(imageStore(samples, ivec2(1), 2, ivec4(-5)), imageStore(samples, ivec2(1), 3, "
          "ivec4(6)),"
          "imageLoad(samples, ivec2(1), 2))",
          {-5, -5, -5, -5}},
         {"imageLoad(samples, ivec2(1), 4)", {0, 0, 0, 0}},
         {"imageSize(samples), imageSamples(samples), 0", {5, 5, 4, 0}}});
}

static void image_atomics_take_floats_and_64_bits(void **state)
{
    struct gpu *gpu = texture_gpu(state, "shaderInt64 shaderImageInt64Atomics "
                                         "shaderImageFloat32Atomics shaderImageFloat32AtomicAdd");
    CHECK_EXPERIMENT(gpu,
                     "#extension GL_EXT_shader_atomic_float : require\n"
                     "#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require\n"
                     "#extension GL_EXT_shader_image_int64 : require\n"
                     "layout(binding = 0, r32f) uniform image2D reals;"
                     "layout(binding = 1, r64i) uniform i64image2D wide;"
                     "const ivec2 p = ivec2(3);",
                     {storage_of(gpu, VK_FORMAT_R32_SFLOAT, VK_SAMPLE_COUNT_1_BIT),
                      storage_of(gpu, VK_FORMAT_R64_SINT, VK_SAMPLE_COUNT_1_BIT)},
                     {{"(imageAtomicExchange(reals, p, 1.5), imageAtomicAdd(reals, p, 2.0)), "
                       "imageLoad(reals, p).xyw",
                       {1.5f, 3.5f, 0, 1}},
                      {"(imageStore(wide, p, i64vec4(5)), imageAtomicMin(wide, p, -(1l << 40))), "
                       "imageAtomicCompSwap(wide, p, -(1l << 40), 1l << 33), imageLoad(wide, p).xw",
                       {5, -0x1p40f, 0x1p33f, 1}}});
}

static void texel_buffers_and_null_descriptors_are_robust(void **state)
{
    struct gpu *gpu = texture_gpu(state, "robustBufferAccess robustBufferAccess2 nullDescriptor");
    const int16_t texels[] = {1, -2, 3, -4};
    const struct buffer *buffer = BUFFER_OF(gpu, texels);
    CHECK_EXPERIMENT(
        gpu,
        "#extension GL_EXT_samplerless_texture_functions : require\n"
        "layout(binding = 0) uniform itextureBuffer pairs;"
        "layout(binding = 1, r16i) uniform iimageBuffer singles;"
        "layout(binding = 2) uniform sampler2D none;",
        {texel_buffer(gpu, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, buffer, VK_FORMAT_R16G16_SINT),
         texel_buffer(gpu, VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, BUFFER_OF(gpu, texels),
                      VK_FORMAT_R16_SINT),
         SAMPLED(gpu, &(struct image){0}, 0)},
        {{"texelFetch(pairs, 1)", {3, -4, 0, 1}},
         {"texelFetch(pairs, 2)", {0, 0, 0, 1}},
         {"(imageStore(singles, 2, ivec4(9)), imageLoad(singles, 2).x), imageLoad(singles, 3).x, "
          "imageSize(singles), textureSize(pairs)",
          {9, -4, 4, 2}},
         {"texture(none, uv).rgb, textureQueryLevels(none)", {0, 0, 0, 0}},
         {"textureSize(none, 0), textureQueryLod(none, uv)", {0, 0, 0, 0}}});
}

API_TEST_MAIN(API_TEST(levels_follow_gradients_biases_and_limits),
              API_TEST(samples_at_one_point_follow_their_own_images_and_samplers),
              API_TEST(samplers_wrap_reduce_and_gather),
              API_TEST(custom_borders_and_srgb_texels_are_swizzled),
              API_TEST(cubes_volumes_and_their_slices_are_sampled),
              API_TEST(depth_is_compared_before_it_is_filtered),
              API_TEST(compressed_images_are_decoded), API_TEST(ycbcr_is_converted_to_rgb),
              API_TEST(storage_images_keep_what_is_written),
              API_TEST(image_atomics_take_floats_and_64_bits),
              API_TEST(texel_buffers_and_null_descriptors_are_robust))
