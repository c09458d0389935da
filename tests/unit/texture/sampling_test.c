/* Sampling, against the specification's formulas and against properties that follow from them. */
#include <math.h>

#include "reference.h"

/* Three axes and the level each round a weight to 1/256, and values span up to 2. */
#define FILTER_TOLERANCE 0.016

static const VkSamplerCreateInfo trilinear = {
    .magFilter = VK_FILTER_LINEAR,
    .minFilter = VK_FILTER_LINEAR,
    .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR,
    .maxLod = VK_LOD_CLAMP_NONE,
};

static VkClearColorValue paint_noise(uint32_t level, uint32_t x, uint32_t y, uint32_t z)
{
    uint64_t seed = level << 24 | z << 16 | y << 8 | x;
    VkClearColorValue value;
    for (uint32_t c = 0; c < 4; c++)
        value.float32[c] = random_between(&seed, 0, 1);
    return value;
}

struct scenario {
    struct test_image image;
    VkSamplerReductionModeCreateInfo reduction;
    VkSamplerCreateInfo info;
    struct sampler sampler;
    struct instruction instruction;
    uint32_t axes;
};

static void choose_scenario(uint64_t *seed, uint32_t round, struct scenario *s)
{
    static const VkFormat formats[] = {
        VK_FORMAT_R8G8B8A8_UNORM,      VK_FORMAT_R8_UNORM,         VK_FORMAT_B8G8R8A8_SRGB,
        VK_FORMAT_R8G8_UNORM,          VK_FORMAT_R8G8B8_UNORM,     VK_FORMAT_R16G16B16A16_SFLOAT,
        VK_FORMAT_R16G16_SNORM,        VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_B8G8R8A8_UNORM,
        VK_FORMAT_R5G6B5_UNORM_PACK16, VK_FORMAT_R32_SFLOAT,
    };
    s->axes = (const uint32_t[]){2, 1, 2, 3}[round % 4];
    bool arrayed = s->axes < 3 && random_below(seed, 2);
    struct image_shape shape = {
        .format = formats[round % ARRAY_LENGTH(formats)],
        .type = s->axes == 3 ? VK_IMAGE_VIEW_TYPE_3D : VK_IMAGE_VIEW_TYPE_2D_ARRAY,
        .extent = {8 + random_below(seed, 30), s->axes > 1 ? 1 + random_below(seed, 20) : 1,
                   s->axes > 2 ? 1 + random_below(seed, 9) : 1},
        .levels = random_below(seed, 4) ? 4 : 1,
        .layers = arrayed ? 3 : 1,
        .blocked = random_below(seed, 2),
    };
    image_create(&s->image, shape);
    image_paint(&s->image, paint_noise);

    s->reduction = (VkSamplerReductionModeCreateInfo){
        .sType = VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO,
        .reductionMode = random_below(seed, 5) ? 0 : 1 + random_below(seed, 2),
    };
    s->info = (VkSamplerCreateInfo){
        .pNext = &s->reduction,
        .magFilter = random_below(seed, 4) > 0,
        .minFilter = random_below(seed, 4) > 0,
        .mipmapMode = random_below(seed, 2),
        .addressModeU = random_below(seed, 5),
        .addressModeV = random_below(seed, 5),
        .addressModeW = random_below(seed, 5),
        .mipLodBias = random_between(seed, -1, 1),
        .minLod = random_below(seed, 4) ? -1 : 0.7f,
        .maxLod = random_below(seed, 4) ? VK_LOD_CLAMP_NONE : 2.2f,
        .borderColor = VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE,
    };
    sampler_init(&s->sampler, &s->info);
    s->instruction = (struct instruction){
        .op = {.action = IMAGE_SAMPLE, .dim = IMAGE_1D + s->axes - 1, .arrayed = arrayed},
        .texture = &s->image.texture,
        .sampler = &s->sampler,
    };
    for (uint32_t i = 0; i < s->axes + arrayed; i++)
        operand(&s->instruction, IMAGE_COORD + i);
    for (uint32_t i = 0, has_offsets = !random_below(seed, 3); has_offsets && i < s->axes; i++)
        operand(&s->instruction, IMAGE_OFFSET + i);
    if (random_below(seed, 2))
        operand(&s->instruction, IMAGE_LOD);
}

/* The lanes of a quad lie `step` apart. Small steps keep all sixteen close, as in real frames. */
static void choose_operands(uint64_t *seed, struct instruction *instruction)
{
    float step = exp2f(random_between(seed, -8, 0));
    for (uint32_t i = 0; i < 3; i++) {
        float centre = random_between(seed, -1.5f, 2.5f);
        for (uint32_t lane = 0; lane < LANES; lane++) {
            instruction->operands[IMAGE_COORD + i].floats[lane] =
                centre + random_between(seed, -step, step);
            if (instruction->present >> (IMAGE_OFFSET + i) & 1)
                instruction->operands[IMAGE_OFFSET + i].ints[lane] = random_below(seed, 64) - 32;
        }
    }
    for (uint32_t lane = 0; lane < LANES; lane++)
        instruction->operands[IMAGE_LOD].floats[lane] = random_between(seed, -2, 5);
}

static double implicit_lod(const struct scenario *s, uint32_t lane)
{
    double squares[2] = {0, 0};
    for (uint32_t i = 0; i < 2 * s->axes; i++) {
        const float *quad = &s->instruction.operands[IMAGE_COORD + i / 2].floats[lane & ~3U];
        uint32_t size = s->image.texture.extent[i / 2];
        squares[i % 2] += pow((quad[1 + i % 2] - quad[0]) * size, 2);
    }
    return log2(fmax(fmax(squares[0], squares[1]), 1e-30)) / 2;
}

/* Returns whether the lane's result is certain enough to have been checked. */
static bool check_lane(const struct scenario *s, uint32_t lane)
{
    const union lanes *operands = s->instruction.operands;
    struct reference_sample sample = {&s->image, &s->info, s->reduction.reductionMode, s->axes};
    for (uint32_t i = 0; i < s->axes; i++) {
        sample.coords[i] = operands[IMAGE_COORD + i].floats[lane];
        sample.offsets[i] = operands[IMAGE_OFFSET + i].ints[lane];
    }
    if (s->instruction.op.arrayed)
        sample.layer = (uint32_t)CLAMP(rintf(operands[IMAGE_COORD + s->axes].floats[lane]), 0, 2);
    bool has_lod = s->instruction.present >> IMAGE_LOD & 1;
    sample.lod = has_lod ? operands[IMAGE_LOD].floats[lane] : implicit_lod(s, lane);
    double expected[4];
    reference_sample(&sample, expected);
    for (uint32_t c = 0; c < 4 && !sample.is_ambiguous; c++) {
        float actual = s->instruction.results[c].floats[lane];
        if (!(fabs(actual - expected[c]) <= FILTER_TOLERANCE)) {
            fail_msg("%s, sampler %x: %g, not %g", format_info(s->image.view.format)->name,
                     s->sampler.key.bits, actual, expected[c]);
        }
    }
    return !sample.is_ambiguous;
}

static void run_wild_operands(uint64_t *seed, enum cpu_isa isa, struct instruction instruction)
{
    static const float wild[] = {NAN,  -NAN,  INFINITY, -INFINITY, 3e38f, -3e38f,
                                 3e9f, -1e7f, -1e-30f,  0,         1};
    for (uint32_t round = 0; round < 50; round++) {
        for (uint32_t i = 0; i < IMAGE_OPERAND_COUNT * LANES; i++) {
            float *value = &instruction.operands[i / LANES].floats[i % LANES];
            *value = wild[random_below(seed, ARRAY_LENGTH(wild))];
        }
        run_on(isa, &instruction);
    }
}

static void random_samplers_follow_the_formulas(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (uint32_t round = 0; round < 44; round++) {
        struct scenario s;
        choose_scenario(&seed, round, &s);
        enum cpu_isa isa = round % (cpu_best_isa() + 1);
        uint32_t checked = 0;
        for (uint32_t call = 0; call < 40; call++) {
            choose_operands(&seed, &s.instruction);
            run_on(isa, &s.instruction);
            for (uint32_t lane = 0; lane < LANES; lane++)
                checked += check_lane(&s, lane);
        }
        assert_true(checked > 30 * LANES);
        run_wild_operands(&seed, isa, s.instruction);
        image_destroy(&s.image);
    }
}

static void avx2_and_avx512_give_the_same_bits(void **state)
{
    (void)state;
    if (cpu_best_isa() < CPU_ISA_AVX512)
        skip();
    uint64_t seed = 2;
    for (uint32_t round = 0; round < 22; round += 2) {
        struct scenario s;
        choose_scenario(&seed, round, &s);
        for (uint32_t call = 0; call < 100; call++) {
            choose_operands(&seed, &s.instruction);
            struct instruction other = s.instruction;
            run_on(CPU_ISA_AVX512, &s.instruction);
            run_on(CPU_ISA_AVX2, &other);
            assert_memory_equal(s.instruction.results, other.results, sizeof(other.results));
        }
        image_destroy(&s.image);
    }
}

/* One lane off its texel's centre sends all lanes down another path. */
static void lanes_do_not_affect_each_other(void **state)
{
    (void)state;
    static const VkFormat formats[] = {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R16G16_SFLOAT};
    for (uint32_t i = 0; i < ARRAY_LENGTH(formats); i++) {
        struct test_image image;
        image_create(&image,
                     (struct image_shape){formats[i], .extent = {19, 7, 1}, .blocked = true});
        image_paint(&image, paint_noise);
        struct sampler sampler;
        sampler_init(&sampler, &trilinear);
        struct instruction centred = {
            .op = {IMAGE_SAMPLE, IMAGE_2D}, .texture = &image.texture, .sampler = &sampler};
        for (uint32_t lane = 0; lane < LANES; lane++) {
            operand(&centred, IMAGE_COORD)->floats[lane] = ((float)lane + 0.5f) / 19;
            operand(&centred, IMAGE_COORD + 1)->floats[lane] = 2.5f / 7;
        }
        struct instruction shifted = centred;
        shifted.operands[IMAGE_COORD].floats[0] = 1.0f / 19;
        run(&centred);
        run(&shifted);
        for (uint32_t c = 0; c < 2; c++) {
            const float *texels = centred.results[c].floats;
            assert_near(texels[5], image_read(&image, 0, 5, 2, 0).float32[c], 1e-7);
            assert_near(shifted.results[c].floats[0], (texels[0] + texels[1]) / 2, 1e-6);
            for (uint32_t lane = 1; lane < LANES; lane++)
                assert_int_equal(shifted.results[c].ints[lane], centred.results[c].ints[lane]);
        }
        image_destroy(&image);
    }
}

#define CUBE_SIZE 8

/* The point on the cube, by the table "Cube Map Face and Coordinate Selection", and which cube. */
static VkClearColorValue paint_position(uint32_t level, uint32_t x, uint32_t y, uint32_t z)
{
    float s = (float)(2 * x + 1) / (float)(CUBE_SIZE >> level) - 1;
    float t = (float)(2 * y + 1) / (float)(CUBE_SIZE >> level) - 1;
    VkClearColorValue faces[] = {{{1, -t, -s}}, {{-1, -t, s}}, {{s, 1, t}},
                                 {{s, -1, -t}}, {{s, -t, 1}},  {{-s, -t, -1}}};
    faces[z % 6].float32[3] = floorf((float)z / 6);
    return faces[z % 6];
}

/* Along an edge two faces count alike, and at a corner three: each is half a texel further in. */
static void cubes_filter_across_edges_and_corners(void **state)
{
    (void)state;
    struct test_image image;
    image_create(&image, (struct image_shape){VK_FORMAT_R32G32B32A32_SFLOAT,
                                              VK_IMAGE_VIEW_TYPE_CUBE_ARRAY,
                                              {CUBE_SIZE, CUBE_SIZE, 1},
                                              .layers = 12});
    image_paint(&image, paint_position);
    struct sampler sampler;
    sampler_init(&sampler, &trilinear);
    struct instruction sample = {.op = {IMAGE_SAMPLE, IMAGE_CUBE, .arrayed = true},
                                 .texture = &image.texture,
                                 .sampler = &sampler};
    operand(&sample, IMAGE_LOD);
    operand(&sample, IMAGE_COORD + 3)->floats[0] = 7;
    for (uint32_t place = 0; place < 27; place++) {
        float point[3], faces = 0;
        for (uint32_t i = 0, digits = place; i < 3; i++, digits /= 3) {
            point[i] = (const float[]){0.25f, 1, -1}[digits % 3];
            faces += digits % 3 ? 1 : 0;
            operand(&sample, IMAGE_COORD + i)->floats[0] = 5 * point[i];
        }
        run(&sample);
        for (uint32_t i = 0; i < 3 && place; i++) {
            float inset = fabsf(point[i]) == 1 ? (faces - 1) / faces / CUBE_SIZE : 0;
            assert_near(sample.results[i].floats[0], point[i] * (1 - inset), 1e-3f);
        }
        assert_near(sample.results[3].floats[0], 1, 1e-6f);
    }
    uint64_t seed = 3;
    run_wild_operands(&seed, cpu_best_isa(), sample);
    image_destroy(&image);
}

static VkClearColorValue paint_indices(uint32_t level, uint32_t x, uint32_t y, uint32_t z)
{
    (void)z;
    return (VkClearColorValue){{(float)(10 * y + x), (float)level, (float)(y % 2), (float)(x % 2)}};
}

static void assert_first_lane(const struct instruction *instruction, const float expected[4])
{
    for (uint32_t c = 0; c < 4; c++)
        assert_near(instruction->results[c].floats[0], expected[c], 1e-5f);
}

static void gathers_go_round_the_footprint(void **state)
{
    (void)state;
    struct test_image image;
    image_create(&image, (struct image_shape){VK_FORMAT_D32_SFLOAT, .extent = {8, 8, 1}});
    image_paint(&image, paint_indices);
    VkSamplerCreateInfo info = trilinear;
    info.compareEnable = true;
    info.compareOp = VK_COMPARE_OP_LESS;
    struct sampler sampler;
    sampler_init(&sampler, &info);
    struct instruction gather = {
        .op = {IMAGE_GATHER, IMAGE_2D}, .texture = &image.texture, .sampler = &sampler};
    operand(&gather, IMAGE_COORD)->floats[0] = 0;
    operand(&gather, IMAGE_COORD + 1)->floats[0] = 2.75f / 8;
    run(&gather);
    assert_first_lane(&gather, (float[]){37, 30, 20, 27});

    operand(&gather, IMAGE_DREF)->floats[0] = 25;
    run(&gather);
    assert_first_lane(&gather, (float[]){1, 1, 0, 1});
    gather.op.action = IMAGE_SAMPLE;
    run(&gather);
    assert_near(gather.results[0].floats[0], 1 - 0.5f * 0.75f, 0);
    image_destroy(&image);
}

/* The footprint is four texels wide and one high, so that rows must stay sharp. */
static void anisotropy_blurs_along_one_axis(void **state)
{
    (void)state;
    struct test_image image;
    image_create(&image, (struct image_shape){VK_FORMAT_R32G32B32A32_SFLOAT, .extent = {16, 16, 1},
                                              .levels = 5});
    image_paint(&image, paint_indices);
    VkSamplerCreateInfo info = trilinear;
    struct sampler sampler;
    sampler_init(&sampler, &info);
    struct instruction sample = {
        .op = {IMAGE_SAMPLE, IMAGE_2D}, .texture = &image.texture, .sampler = &sampler};
    for (uint32_t i = 0; i < 2; i++) {
        operand(&sample, IMAGE_COORD + i)->floats[0] = 7.5f / 16;
        operand(&sample, IMAGE_DDX + i)->floats[0] = i ? 0 : 4.0f / 16;
        operand(&sample, IMAGE_DDY + i)->floats[0] = i ? 1.0f / 16 : 0;
    }
    run(&sample);
    assert_near(sample.results[1].floats[0], 2, 0);

    info.anisotropyEnable = true;
    info.maxAnisotropy = 16;
    sampler_init(&sampler, &info);
    run(&sample);
    assert_near(sample.results[1].floats[0], 0, 0);
    assert_near(sample.results[2].floats[0], 1, 0);
    assert_near(sample.results[3].floats[0], 0.5f, 0.15f);
    uint64_t seed = 4;
    run_wild_operands(&seed, cpu_best_isa(), sample);
    image_destroy(&image);
}

/* The sRGB EOTF of the Khronos Data Format Specification, for a code that need not be whole. */
static double srgb_to_linear(double code)
{
    double x = code / UINT8_MAX;
    return x <= 0.04045 ? x / 12.92 : pow((x + 0.055) / 1.055, 2.4);
}

static VkClearColorValue paint_srgb_ramp(uint32_t level, uint32_t x, uint32_t y, uint32_t z)
{
    (void)level, (void)y, (void)z;
    float linear = (float)srgb_to_linear(x);
    return (VkClearColorValue){.float32 = {linear, linear, linear, (float)x / UINT8_MAX}};
}

static void check_srgb_ramp(enum cpu_isa isa, struct instruction *sample)
{
    for (uint32_t code = 0; code <= UINT8_MAX; code++) {
        for (uint32_t lane = 0; lane < LANES; lane++) {
            operand(sample, IMAGE_COORD)->floats[lane] = ((float)code + 0.5f) / (UINT8_MAX + 1);
            operand(sample, IMAGE_COORD + 1)->floats[lane] = 0.5f;
        }
        run_on(isa, sample);
        double step = srgb_to_linear(code + 0.5) - srgb_to_linear(code - 0.5);
        double tolerance = code == 0 || code == UINT8_MAX ? 0 : 0.08 * step;
        for (uint32_t c = 0; c < 3; c++)
            assert_near(sample->results[c].floats[0], (float)srgb_to_linear(code), tolerance);
        assert_near(sample->results[3].floats[0], (double)code / UINT8_MAX, 1e-7);
    }
}

/* Tuned code for a blocked image has a way of its own for the centres of texels. */
static void filters_decode_every_srgb_code_closely(void **state)
{
    (void)state;
    struct sampler sampler;
    sampler_init(&sampler, &trilinear);
    for (uint32_t blocked = 0; blocked < 2; blocked++) {
        struct test_image image;
        image_create(&image,
                     (struct image_shape){VK_FORMAT_R8G8B8A8_SRGB, .extent = {UINT8_MAX + 1, 1, 1},
                                          .blocked = blocked});
        image_paint(&image, paint_srgb_ramp);
        struct instruction sample = {
            .op = {IMAGE_SAMPLE, IMAGE_2D}, .texture = &image.texture, .sampler = &sampler};
        for (enum cpu_isa isa = 0; isa <= cpu_best_isa(); isa++)
            check_srgb_ramp(isa, &sample);
        image_destroy(&image);
    }
}

static VkClearColorValue paint_one_column(uint32_t level, uint32_t x, uint32_t y, uint32_t z)
{
    (void)y, (void)z;
    return (VkClearColorValue){.float32 = {level == 0 && x == 32}};
}

/* A line one texel wide is seen from wherever the middle half of a footprint lies across it. */
static void anisotropic_probes_pass_over_no_texel(void **state)
{
    (void)state;
    struct test_image image;
    image_create(&image,
                 (struct image_shape){VK_FORMAT_R8_UNORM, .extent = {64, 64, 1}, .levels = 7});
    image_paint(&image, paint_one_column);
    VkSamplerCreateInfo info = trilinear;
    info.anisotropyEnable = true;
    info.maxAnisotropy = 16;
    struct sampler sampler;
    sampler_init(&sampler, &info);
    struct instruction sample = {
        .op = {IMAGE_SAMPLE, IMAGE_2D}, .texture = &image.texture, .sampler = &sampler};
    for (uint32_t texels = 2; texels <= 16; texels++) {
        float length = (float)texels / 64;
        for (uint32_t lane = 0; lane < LANES; lane++) {
            float along = (float)lane / (LANES - 1) - 0.5f;
            operand(&sample, IMAGE_COORD)->floats[lane] = 32.5f / 64 + along * length / 2;
            operand(&sample, IMAGE_COORD + 1)->floats[lane] = 0.5f;
            operand(&sample, IMAGE_DDX)->floats[lane] = length;
            operand(&sample, IMAGE_DDX + 1)->floats[lane] = 0;
            operand(&sample, IMAGE_DDY)->floats[lane] = 0;
            operand(&sample, IMAGE_DDY + 1)->floats[lane] = 1.0f / 64;
        }
        run(&sample);
        for (uint32_t lane = 0; lane < LANES; lane++)
            assert_near(sample.results[0].floats[lane] * (float)texels, 1, 0.75);
    }
    image_destroy(&image);
}

/* BT.601's 8-bit narrow-range red is Y' 81, Cb 90, Cr 240. */
static void ycbcr_formats_convert_to_rgb(void **state)
{
    (void)state;
    static const struct {
        VkFormat format;
        uint8_t texels[MAX_PLANES][4];
    } cases[] = {
        {VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM, {{81}, {90}, {240}}},
        {VK_FORMAT_G8_B8R8_2PLANE_422_UNORM, {{81}, {90, 240}}},
        {VK_FORMAT_B8G8R8G8_422_UNORM, {{90, 81, 240, 81}}},
    };
    struct ycbcr_conversion conversion;
    ycbcr_conversion_init(&conversion,
                          &(VkSamplerYcbcrConversionCreateInfo){
                              .ycbcrModel = VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601,
                              .ycbcrRange = VK_SAMPLER_YCBCR_RANGE_ITU_NARROW,
                              .chromaFilter = VK_FILTER_LINEAR,
                          });
    struct sampler sampler;
    sampler_init(&sampler, &trilinear);
    for (uint32_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct test_image image;
        image_create(&image, (struct image_shape){cases[i].format, .extent = {6, 4, 1}});
        for (uint32_t plane = 0; plane < image.layout.plane_count; plane++) {
            struct surface surface =
                image_layout_surface(&image.layout, VK_IMAGE_ASPECT_PLANE_0_BIT << plane, 0, 0);
            surface_fill(&surface, (VkRect2D){{0, 0}, {surface.width, surface.height}},
                         cases[i].texels[plane]);
        }
        texture_init_image(&image.texture, &image.layout, &image.view, &conversion);
        struct instruction sample = {
            .op = {IMAGE_SAMPLE, IMAGE_2D}, .texture = &image.texture, .sampler = &sampler};
        operand(&sample, IMAGE_COORD)->floats[0] = 0.95f;
        operand(&sample, IMAGE_COORD + 1)->floats[0] = 0.95f;
        run(&sample);
        for (uint32_t c = 0; c < 4; c++)
            assert_near(sample.results[c].floats[0], c % 3 ? 0 : 1, 0.005f);
        image_destroy(&image);
    }
}

/* A 4x4 block of pixels that lie about a texel apart, at any angle, in or around the image. */
static void choose_block(uint64_t *seed, struct scenario *s)
{
    for (uint32_t i = 0; i < 2; i++) {
        float size = (float)s->image.texture.extent[i];
        float corner = random_between(seed, -0.1f, 1.1f);
        float across = random_between(seed, -1.2f, 1.2f), down = random_between(seed, -1.2f, 1.2f);
        for (uint32_t lane = 0; lane < LANES; lane++) {
            uint32_t x = (lane & 1) | (lane >> 1 & 2), y = (lane >> 1 & 1) | (lane >> 2 & 2);
            operand(&s->instruction, IMAGE_COORD + i)->floats[lane] =
                corner + (across * (float)x + down * (float)y) / size;
        }
    }
}

static void blocks_of_pixels_follow_the_formulas(void **state)
{
    (void)state;
    static const VkFormat formats[] = {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM,
                                       VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_R16G16B16A16_SFLOAT};
    uint64_t seed = 1;
    uint32_t checked = 0;
    for (uint32_t round = 0; round < 4 * ARRAY_LENGTH(formats); round++) {
        struct scenario s = {.axes = 2};
        image_create(&s.image, (struct image_shape){
                                   formats[round / 4],
                                   VK_IMAGE_VIEW_TYPE_2D,
                                   {5 + random_below(&seed, 40), 5 + random_below(&seed, 40), 1},
                                   .blocked = round & 1});
        image_paint(&s.image, paint_noise);
        s.info.magFilter = s.info.minFilter = round >> 1 & 1;
        s.info.addressModeU = random_below(&seed, 5);
        s.info.addressModeV = random_below(&seed, 5);
        s.info.borderColor = VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE;
        sampler_init(&s.sampler, &s.info);
        s.instruction = (struct instruction){
            {IMAGE_SAMPLE, IMAGE_2D}, .texture = &s.image.texture, .sampler = &s.sampler};
        for (uint32_t block = 0; block < 300; block++) {
            choose_block(&seed, &s);
            run(&s.instruction);
            for (uint32_t lane = 0; lane < LANES; lane++)
                checked += check_lane(&s, lane);
        }
        image_destroy(&s.image);
    }
    assert_true(checked > 60000);
}

int run_sampling_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_samplers_follow_the_formulas),
        cmocka_unit_test(blocks_of_pixels_follow_the_formulas),
        cmocka_unit_test(avx2_and_avx512_give_the_same_bits),
        cmocka_unit_test(lanes_do_not_affect_each_other),
        cmocka_unit_test(cubes_filter_across_edges_and_corners),
        cmocka_unit_test(gathers_go_round_the_footprint),
        cmocka_unit_test(anisotropy_blurs_along_one_axis),
        cmocka_unit_test(anisotropic_probes_pass_over_no_texel),
        cmocka_unit_test(filters_decode_every_srgb_code_closely),
        cmocka_unit_test(ycbcr_formats_convert_to_rgb),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
