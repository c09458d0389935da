/* Compressed blocks, built field by field, against pixels worked out from their formats' rules. */
#include "groups.h"
#include "scoria/format/image_layout.h"

struct block {
    uint8_t bytes[16];
    uint32_t used_bits;
};

/* BC and ASTC fill a block from its lowest bit. */
static void put(struct block *block, uint32_t bits, uint64_t value)
{
    for (uint32_t i = 0; i < bits; i++, block->used_bits++)
        block->bytes[block->used_bits / 8] |= (value >> i & 1) << block->used_bits % 8;
}

/* The fields of ETC are listed from the highest bit of the first byte. */
static void put_high_first(struct block *block, uint32_t bits, uint64_t value)
{
    for (uint32_t i = bits; i-- > 0; block->used_bits++)
        block->bytes[block->used_bits / 8] |= (value >> i & 1) << (7 - block->used_bits % 8);
}

/* Pixel (x, y) of a 4x4 image that holds `block`, seen through a view of `format`. */
static VkClearColorValue decode_as(VkFormat image_format, VkFormat format,
                                   const struct block *block, uint32_t x, uint32_t y)
{
    struct image_layout layout;
    image_layout_init(&layout, &(VkImageCreateInfo){
                                   .flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT,
                                   .format = image_format,
                                   .extent = {4, 4, 1},
                                   .mipLevels = 1,
                                   .arrayLayers = 1,
                                   .samples = 1,
                               });
    uint8_t *memory = test_malloc(layout.size_bytes);
    image_layout_bind(&layout, 0, memory);
    memcpy(memory, block->bytes, format_info(format)->texel_bytes);
    assert_true(image_layout_decode(&layout, 0, 0, (VkRect2D){{0, 0}, {1, 1}}));
    struct surface pixels = image_layout_decoded_surface(&layout, format, 0, 0);
    VkClearColorValue value;
    format_unpack_row(format_info(pixels.format), pixels.base + surface_offset(&pixels, x, y),
                      &value, 1);
    test_free(memory);
    return value;
}

/* `expected` is out of 255. */
static void check_pixel(VkFormat format, const struct block *block, uint32_t x, uint32_t y,
                        const float expected[4])
{
    VkClearColorValue value = decode_as(format, format, block, x, y);
    for (uint32_t c = 0; c < 4; c++)
        assert_float_equal(value.float32[c] * 255, expected[c], 0.01f);
}
#define CHECK_PIXEL(format, block, x, y, ...) \
    check_pixel(VK_FORMAT_##format##_BLOCK, &(block), x, y, (const float[]){__VA_ARGS__})

static void bc1_has_four_colors_or_three_and_clear(void **state)
{
    (void)state;
    struct block four = {0}, three = {0};
    put(&four, 64, 0xe4001ff800);
    CHECK_PIXEL(BC1_RGBA_UNORM, four, 0, 0, 255, 0, 0, 255);
    CHECK_PIXEL(BC1_RGBA_UNORM, four, 2, 0, 170, 0, 85, 255);
    put(&three, 64, 0xe4f800001f);
    CHECK_PIXEL(BC1_RGBA_UNORM, three, 3, 0, 0, 0, 0, 0);
    CHECK_PIXEL(BC1_RGB_UNORM, three, 3, 0, 0, 0, 0, 255);
}

static void bc2_to_bc5_interpolate_single_channels(void **state)
{
    (void)state;
    struct block block = {0};
    put(&block, 16, 0x00d2); /* from 210 to 0, or from -46 to 0 */
    put(&block, 48, 2 | 6 << 3);
    put(&block, 64, 0xffff);
    CHECK_PIXEL(BC2_UNORM, block, 1, 0, 255, 255, 255, 0xdd);
    CHECK_PIXEL(BC3_UNORM, block, 0, 0, 255, 255, 255, 180);
    CHECK_PIXEL(BC5_UNORM, block, 1, 0, 60, 255, 0, 255);
    CHECK_PIXEL(BC4_SNORM, block, 0, 0, -46 * 0.8f / 127 * 255, 0, 0, 255);

    VkClearColorValue twin =
        decode_as(VK_FORMAT_BC4_UNORM_BLOCK, VK_FORMAT_BC4_SNORM_BLOCK, &block, 1, 0);
    assert_float_equal(twin.float32[0], -1, 0);
}

static void bc6h_spans_the_finite_halves(void **state)
{
    (void)state;
    struct block block = {0};
    put(&block, 5, 3);
    put(&block, 30, 1023 | 495 << 10);
    put(&block, 30, 0);
    put(&block, 7, 15 << 3);
    /* 495 * 31 + 15 is the half 1.0. */
    VkFormat format = VK_FORMAT_BC6H_UFLOAT_BLOCK;
    VkClearColorValue first = decode_as(format, format, &block, 0, 0);
    assert_memory_equal(&first, ((float[]){65504, 1, 0, 1}), sizeof(first));
    CHECK_PIXEL(BC6H_UFLOAT, block, 1, 0, 0, 0, 0, 255);
}

static void bc7_partitions_and_rotates(void **state)
{
    (void)state;
    struct block split = {0}, rotated = {0};
    put(&split, 2, 2);
    put(&split, 6, 13); /* the upper and the lower half */
    put(&split, 24, 63);
    put(&split, 24, 63 << 12);
    put(&split, 24, 0);
    put(&split, 2, 1);
    put(&split, 5, 3 << 2);
    CHECK_PIXEL(BC7_UNORM, split, 0, 0, 255, 2, 2, 255);
    CHECK_PIXEL(BC7_UNORM, split, 1, 0, 148, 2, 2, 255); /* 27/64 of the way from 255 to 2 */
    CHECK_PIXEL(BC7_UNORM, split, 0, 2, 0, 253, 0, 255);

    put(&rotated, 6, 1 << 5);
    put(&rotated, 2, 1);
    put(&rotated, 42, 127);
    put(&rotated, 16, 17);
    CHECK_PIXEL(BC7_UNORM, rotated, 3, 3, 17, 0, 0, 255);
}

static void etc2_has_its_modes(void **state)
{
    (void)state;
    struct block individual = {0}, t_mode = {0};
    put_high_first(&individual, 24, 0x8f4000);
    put_high_first(&individual, 8, 7 << 2); /* tables 0 and 7, side by side */
    put_high_first(&individual, 32, 0x01000100);
    CHECK_PIXEL(ETC2_R8G8B8_UNORM, individual, 0, 0, 0x88 + 2, 0x44 + 2, 2, 255);
    CHECK_PIXEL(ETC2_R8G8B8_UNORM, individual, 2, 0, 255 - 183, 0, 0, 255);

    put_high_first(&t_mode, 16, 0xfb20); /* red overflows; the first colour is (15, 2, 0) */
    put_high_first(&t_mode, 16, 0x444d); /* (4, 4, 4), distance 64, and not opaque */
    put_high_first(&t_mode, 32, 0x00040002);
    CHECK_PIXEL(ETC2_R8G8B8A1_UNORM, t_mode, 0, 0, 255, 0x22, 0, 255);
    CHECK_PIXEL(ETC2_R8G8B8A1_UNORM, t_mode, 0, 1, 132, 132, 132, 255);
    CHECK_PIXEL(ETC2_R8G8B8A1_UNORM, t_mode, 0, 2, 0, 0, 0, 0);
}

static void eac_scales_its_modifiers(void **state)
{
    (void)state;
    struct block block = {0};
    put_high_first(&block, 16, 100 << 8 | 2 << 4);
    put_high_first(&block, 6, 3 << 3 | 7); /* -15, and below it +14 */
    CHECK_PIXEL(ETC2_R8G8B8A8_UNORM, block, 0, 1, 2, 2, 2, 128);
    CHECK_PIXEL(EAC_R11_UNORM, block, 0, 0, 564 / 2047.0f * 255, 0, 0, 255);
    CHECK_PIXEL(EAC_R11_SNORM, block, 0, 1, 255, 0, 0, 255);
}

static void astc_decodes_constant_and_illegal_blocks(void **state)
{
    (void)state;
    struct block constant = {0}, reserved = {0};
    put(&constant, 64, 0xfffffffffffffdfc);
    put(&constant, 64, 0xffff000001004000);
    CHECK_PIXEL(ASTC_4x4_UNORM, constant, 3, 3, 255 / 4.0f, 255 / 256.0f, 0, 255);
    CHECK_PIXEL(ASTC_12x10_UNORM, constant, 3, 3, 255 / 4.0f, 255 / 256.0f, 0, 255);
    CHECK_PIXEL(ASTC_4x4_UNORM, reserved, 0, 0, 255, 0, 255, 255);
}

int run_decode_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bc1_has_four_colors_or_three_and_clear),
        cmocka_unit_test(bc2_to_bc5_interpolate_single_channels),
        cmocka_unit_test(bc6h_spans_the_finite_halves),
        cmocka_unit_test(bc7_partitions_and_rotates),
        cmocka_unit_test(etc2_has_its_modes),
        cmocka_unit_test(eac_scales_its_modifiers),
        cmocka_unit_test(astc_decodes_constant_and_illegal_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
