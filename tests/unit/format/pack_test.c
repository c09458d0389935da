/* The format table, and texels whose bits the specification's "Formats" chapter spells out. */
#include <math.h>

#include "groups.h"
#include "scoria/format/format.h"
#include "scoria/format/surface.h"

static void channels_fill_their_texel_without_overlap(void **state)
{
    (void)state;
    for (uint32_t row = 1; row < format_count; row++) {
        const struct format_info *format = &format_table[row];
        assert_int_equal(format_index(format->format), row);
        if (format->layout != FORMAT_PLAIN)
            continue;
        bool used[MAX_TEXEL_BYTES * 8] = {false};
        uint32_t total = 0;
        for (const struct format_channel *c = format->channels; c < format->channels + 4; c++) {
            for (uint32_t bit = c->shift; bit < c->shift + c->bits; bit++, total++) {
                assert_true(bit < format->texel_bytes * 8U && !used[bit]);
                used[bit] = true;
            }
        }
        if (!strchr(format->name, 'X'))
            assert_int_equal(total, format->texel_bytes * 8);
    }
}

static void unknown_formats_have_no_features(void **state)
{
    (void)state;
    const struct format_info *format = format_info(VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG);
    assert_int_equal(format->format, VK_FORMAT_UNDEFINED);
    assert_false(format->linear_features | format->optimal_features | format->buffer_features);
}

static void aspects_name_planes(void **state)
{
    (void)state;
    assert_int_equal(format_of_aspect(VK_FORMAT_D24_UNORM_S8_UINT, VK_IMAGE_ASPECT_DEPTH_BIT),
                     VK_FORMAT_X8_D24_UNORM_PACK32);
    assert_int_equal(format_of_aspect(VK_FORMAT_D32_SFLOAT_S8_UINT, VK_IMAGE_ASPECT_STENCIL_BIT),
                     VK_FORMAT_S8_UINT);
    assert_int_equal(format_of_aspect(VK_FORMAT_S8_UINT, VK_IMAGE_ASPECT_STENCIL_BIT),
                     VK_FORMAT_S8_UINT);
    assert_int_equal(format_of_aspect(VK_FORMAT_D16_UNORM, VK_IMAGE_ASPECT_STENCIL_BIT),
                     VK_FORMAT_UNDEFINED);
    assert_int_equal(
        format_of_aspect(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, VK_IMAGE_ASPECT_PLANE_1_BIT),
        VK_FORMAT_R8G8_UNORM);
}

struct known_texel {
    VkFormat format;
    uint64_t bits;
    VkClearColorValue value;
};

static uint64_t pack_one(VkFormat format, VkClearColorValue value)
{
    uint64_t bits = 0;
    format_pack_row(format_info(format), &value, &bits, 1);
    return bits;
}

static void known_texels_convert_both_ways(void **state)
{
    (void)state;
    static const struct known_texel texels[] = {
        {VK_FORMAT_R8G8B8A8_UNORM, 0xff0033ff, {{1, 0.2f, 0, 1}}},
        {VK_FORMAT_B8G8R8_UNORM, 0xff3300, {{1, 0.2f, 0, 1}}},
        {VK_FORMAT_R5G6B5_UNORM_PACK16, 0xf800, {{1, 0, 0, 1}}},
        {VK_FORMAT_B5G5R5A1_UNORM_PACK16, 0x003e, {{1, 0, 0, 0}}},
        {VK_FORMAT_A4R4G4B4_UNORM_PACK16, 0x3f00, {{1, 0, 0, 0.2f}}},
        {VK_FORMAT_R10X6G10X6_UNORM_2PACK16, 0xffc00000, {{0, 1, 0, 1}}},
        {VK_FORMAT_R8G8_SNORM, 0x7f81, {{-1, 1, 0, 1}}},
        {VK_FORMAT_R16_SSCALED, 0xfffd, {{-3, 0, 0, 1}}},
        {VK_FORMAT_A2B10G10R10_SINT_PACK32, 0x800017ff, {.int32 = {-1, 5, 0, -2}}},
        {VK_FORMAT_R16G16B16_SFLOAT, 0x0001c0003c00, {{1, -2, 0x1p-24f, 1}}},
        {VK_FORMAT_B10G11R11_UFLOAT_PACK32, 0x702003c0, {{1, 2, 0.5f, 1}}},
        {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 0x80010100, {{1, 0.5f, 0, 1}}},
        {VK_FORMAT_X8_D24_UNORM_PACK32, 0xffffff, {{1, 0, 0, 1}}},
        {VK_FORMAT_R64_UINT, 0x500000007, {.uint32 = {7, 5, 0, 1}}},
    };
    for (const struct known_texel *t = texels; t < texels + ARRAY_LENGTH(texels); t++) {
        VkClearColorValue value;
        format_unpack_row(format_info(t->format), &t->bits, &value, 1);
        assert_memory_equal(&value, &t->value, sizeof(value));
        assert_int_equal(pack_one(t->format, t->value), t->bits);
    }
}

static void packing_clamps_and_rounds(void **state)
{
    (void)state;
    static const struct known_texel texels[] = {
        {VK_FORMAT_R8G8B8A8_UNORM, 0x4000ff00, {{-1, 2, NAN, 0.25f}}},
        {VK_FORMAT_R8G8B8A8_SRGB, 0x400000bc, {{0.5f, 0, 0, 0.25f}}},
        {VK_FORMAT_R8G8_SINT, 0x7f80, {.int32 = {-1000, 1000}}},
        {VK_FORMAT_R16G16_SFLOAT, 0x3c007c00, {{65520, 1 + 0x1p-11f}}},
        {VK_FORMAT_B10G11R11_UFLOAT_PACK32, 0xf80007bf, {{1e9f, -1, INFINITY}}},
    };
    for (const struct known_texel *t = texels; t < texels + ARRAY_LENGTH(texels); t++)
        assert_int_equal(pack_one(t->format, t->value), t->bits);

    uint8_t stencil;
    format_pack_clear(VK_FORMAT_S8_UINT, (VkClearValue){.depthStencil = {1, 0x134}}, &stencil);
    assert_int_equal(stencil, 0x34);
}

/* Some values have two codes, so it is the value that must survive. */
static void values_survive_packing(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (const struct format_info *f = format_table + 1; f < format_table + format_count; f++) {
        for (uint32_t i = 0; f->layout <= FORMAT_SHARED_EXPONENT && i < 500; i++) {
            uint32_t texel[MAX_TEXEL_BYTES / 4];
            for (uint32_t word = 0; word < ARRAY_LENGTH(texel); word++)
                texel[word] = random_next(&seed);
            VkClearColorValue before, after;
            format_unpack_row(f, texel, &before, 1);
            format_pack_row(f, &before, texel, 1);
            format_unpack_row(f, texel, &after, 1);
            for (uint32_t c = 0; c < 4; c++) {
                if (format_is_integer(f) || !isnan(before.float32[c]) || !isnan(after.float32[c]))
                    assert_int_equal(before.uint32[c], after.uint32[c]);
            }
        }
    }
}

#define ROW_TEXELS 250

/* Any bits at all, or else a float in or near the range of small floats. */
static uint32_t random_value(uint64_t *seed)
{
    if (random_below(seed, 4) == 0)
        return random_next(seed) & (random_below(seed, 2) ? UINT32_MAX : 0xffc00000);
    return float_to_bits(ldexpf(random_between(seed, -0.2f, 1), (int)random_below(seed, 44) - 26));
}

/* Rows are converted in vectors, and single texels are not. */
static void rows_convert_like_single_texels(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (const struct format_info *f = format_table + 1; f < format_table + format_count; f++) {
        if (f->layout > FORMAT_SHARED_EXPONENT)
            continue;
        alignas(16) VkClearColorValue values[ROW_TEXELS];
        uint8_t texels[ROW_TEXELS * MAX_TEXEL_BYTES], texel[MAX_TEXEL_BYTES];
        for (uint32_t i = 0; i < 4 * ROW_TEXELS; i++)
            values[i / 4].uint32[i % 4] = random_value(&seed);
        format_pack_row(f, values, texels, ROW_TEXELS);
        for (size_t i = 0; i < ROW_TEXELS; i++) {
            format_pack_row(f, &values[i], texel, 1);
            assert_memory_equal(texel, texels + i * f->texel_bytes, f->texel_bytes);
        }
        for (size_t i = 0; i < sizeof(texels); i++)
            texels[i] = (uint8_t)random_next(&seed);
        format_unpack_row(f, texels, values, ROW_TEXELS);
        for (size_t i = 0; i < ROW_TEXELS; i++) {
            VkClearColorValue value;
            format_unpack_row(f, texels + i * f->texel_bytes, &value, 1);
            assert_memory_equal(&value, &values[i], sizeof(value));
        }
    }
}

int run_pack_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(channels_fill_their_texel_without_overlap),
        cmocka_unit_test(unknown_formats_have_no_features),
        cmocka_unit_test(aspects_name_planes),
        cmocka_unit_test(known_texels_convert_both_ways),
        cmocka_unit_test(packing_clamps_and_rounds),
        cmocka_unit_test(values_survive_packing),
        cmocka_unit_test(rows_convert_like_single_texels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
