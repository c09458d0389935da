/* Image layouts, and fills and copies against a texel-by-texel model. */
#include "groups.h"
#include "scoria/format/image_layout.h"

#define SIZE 64
#define SURFACE_BYTES (SIZE * SIZE * 16)

static struct surface random_surface(uint64_t *seed, uint8_t *memory, uint32_t texel_bytes)
{
    for (size_t i = 0; i < (size_t)SIZE * SIZE * texel_bytes; i++)
        memory[i] = (uint8_t)random_next(seed);
    bool blocked = random_below(seed, 2);
    return (struct surface){.base = memory,
                            .texel_bytes = texel_bytes,
                            .blocked = blocked,
                            .row_pitch = (size_t)SIZE * texel_bytes * (blocked ? BLOCK_SIZE : 1)};
}

static VkOffset2D random_corner(uint64_t *seed)
{
    uint32_t mask = random_below(seed, 2) ? ~0U : ~3U;
    return (VkOffset2D){(int32_t)(random_below(seed, 16) & mask),
                        (int32_t)(random_below(seed, 16) & mask)};
}

static void fills_and_copies_touch_exactly_their_area(void **state)
{
    (void)state;
    static uint8_t from[SURFACE_BYTES], to[SURFACE_BYTES], expected[SURFACE_BYTES];
    static const uint32_t sizes[] = {1, 2, 3, 4, 6, 8, 12, 16};
    uint64_t seed = 2;
    for (uint32_t round = 0; round < 1000; round++) {
        uint32_t bytes = sizes[round / 2 % ARRAY_LENGTH(sizes)];
        bool fills = round % 2;
        struct surface source = random_surface(&seed, from, bytes);
        struct surface destination = random_surface(&seed, to, bytes);
        VkRect2D area = {random_corner(&seed), {random_below(&seed, 49), random_below(&seed, 49)}};
        VkOffset2D corner = random_corner(&seed);

        memcpy(expected, to, sizeof(to));
        for (uint32_t y = 0; y < area.extent.height; y++) {
            for (uint32_t x = 0; x < area.extent.width; x++) {
                size_t offset = surface_offset(&source, area.offset.x + x, area.offset.y + y);
                memcpy(expected + surface_offset(&destination, corner.x + x, corner.y + y),
                       fills ? from : from + offset, bytes);
            }
        }
        if (fills)
            surface_fill(&destination, (VkRect2D){corner, area.extent}, from);
        else
            surface_copy(&destination, corner, &source, area);
        assert_int_equal(memcmp(to, expected, sizeof(to)), 0);
    }
}

/* Marks each texel's bytes, which must not have been marked before. */
static void claim_texels(const struct surface *surface)
{
    for (uint32_t i = 0; i < surface->slices * surface->samples; i++) {
        struct surface slice = surface_slice(surface, i / surface->samples, i % surface->samples);
        for (uint32_t texel = 0; texel < slice.width * slice.height; texel++) {
            size_t offset = surface_offset(&slice, texel % slice.width, texel / slice.width);
            for (uint32_t byte = 0; byte < slice.texel_bytes; byte++)
                assert_int_equal(slice.base[offset + byte]++, 0);
        }
    }
}

static void check_no_overlap(VkImageCreateInfo info, VkImageAspectFlags aspects)
{
    struct image_layout layout;
    image_layout_init(&layout, &info);
    uint8_t *memory = test_calloc(1, layout.size_bytes);
    image_layout_bind(&layout, 0, memory);
    const struct format_info *format = format_info(info.format);
    for (uint32_t level = 0; level < info.mipLevels; level++) {
        for_each_bit(bit, aspects) {
            struct surface surface = image_layout_surface(&layout, 1U << bit, level, 0);
            claim_texels(&surface);
        }
        for (uint32_t i = 0; i < layout.decoded_count; i++) {
            struct surface surface =
                image_layout_decoded_surface(&layout, i ? format->twin : info.format, level, 0);
            claim_texels(&surface);
        }
    }
    for (uint32_t i = 1; i <= PLANE_SLACK_BYTES; i++)
        assert_int_equal(memory[layout.size_bytes - i], 0);
    test_free(memory);
}

static void subresources_do_not_overlap(void **state)
{
    (void)state;
    VkImageCreateInfo info = {.format = VK_FORMAT_R8G8B8_UNORM,
                              .extent = {513, 7, 3},
                              .mipLevels = 10,
                              .arrayLayers = 1,
                              .samples = 1};
    check_no_overlap(info, VK_IMAGE_ASPECT_COLOR_BIT);
    info.format = VK_FORMAT_ASTC_10x6_SRGB_BLOCK;
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    check_no_overlap(info, VK_IMAGE_ASPECT_COLOR_BIT);

    info.extent = (VkExtent3D){514, 6, 1};
    info.arrayLayers = 2;
    info.format = VK_FORMAT_G8_B8R8_2PLANE_420_UNORM;
    check_no_overlap(info, VK_IMAGE_ASPECT_PLANE_0_BIT | VK_IMAGE_ASPECT_PLANE_1_BIT);
    info.format = VK_FORMAT_D24_UNORM_S8_UINT;
    info.samples = 4;
    check_no_overlap(info, VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT);
}

static void a_plane_may_pass_four_gib(void **state)
{
    (void)state;
    struct image_layout layout;
    const VkImageCreateInfo info = {.format = VK_FORMAT_R8G8B8A8_UNORM,
                                    .extent = {MAX_IMAGE_SIZE, MAX_IMAGE_SIZE, 1},
                                    .mipLevels = 1,
                                    .arrayLayers = MAX_IMAGE_LAYERS,
                                    .samples = 1};
    image_layout_init(&layout, &info);
    uint64_t texel_bytes = UINT64_C(4) * MAX_IMAGE_SIZE * MAX_IMAGE_SIZE * MAX_IMAGE_LAYERS;
    assert_in_range(layout.size_bytes, texel_bytes, texel_bytes + texel_bytes / 100);
}

int run_layout_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fills_and_copies_touch_exactly_their_area),
        cmocka_unit_test(subresources_do_not_overlap),
        cmocka_unit_test(a_plane_may_pass_four_gib),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
