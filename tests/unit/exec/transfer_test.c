/* Transfers against texel-by-texel readings of the specification, on random shapes. */
#include <math.h>
#include <stdlib.h>

#include "exec/executor.h"
#include "exec/transfer/resolve.h"
#include "scoria/exec/transfer_commands.h"
#include "unit.h"

#define ROUNDS 150

struct picture {
    struct image_layout layout;
    struct surface surface;
    struct surface before; /* a copy of the first contents */
};

static struct executor executor;
static struct command_list list;
static uint64_t seed = 1;

static void run_recorded(void)
{
    assert_false(list.out_of_memory);
    command_list_run(&list, &executor);
    command_list_reset(&list);
}

static uint8_t *random_bytes(size_t count)
{
    uint8_t *bytes = aligned_alloc(IMAGE_ALIGNMENT, align_up(count, IMAGE_ALIGNMENT));
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)random_next(&seed);
    return bytes;
}

static struct picture picture_create(VkFormat format, VkExtent3D size, uint32_t samples,
                                     bool blocked)
{
    VkImageCreateInfo info = {
        .imageType = VK_IMAGE_TYPE_2D,
        .format = format,
        .extent = {size.width, size.height, 1},
        .mipLevels = 1,
        .arrayLayers = size.depth,
        .samples = samples,
        .tiling = blocked ? VK_IMAGE_TILING_OPTIMAL : VK_IMAGE_TILING_LINEAR,
        .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
    };
    struct picture picture;
    image_layout_init(&picture.layout, &info);
    size_t bytes = picture.layout.size_bytes;
    image_layout_bind(&picture.layout, 0, random_bytes(bytes));
    picture.surface = image_layout_surface(&picture.layout, format_info(format)->aspects, 0, 0);
    assert_int_equal(picture.surface.blocked, blocked);
    picture.before = picture.surface;
    picture.before.base = memcpy(malloc(bytes), picture.surface.base, bytes);
    return picture;
}

static void picture_destroy(struct picture *picture)
{
    free(picture->surface.base);
    free(picture->before.base);
}

/* Now and then large enough to be shared between workers. */
static VkExtent3D random_size(void)
{
    uint32_t limit = random_below(&seed, 40) ? 24 : 300;
    return (VkExtent3D){1 + random_below(&seed, limit * 3), 1 + random_below(&seed, limit),
                        1 + random_below(&seed, 3)};
}

static bool coin(void)
{
    return random_below(&seed, 2);
}

static size_t texel_count(const struct surface *surface)
{
    return (size_t)surface->width * surface->height * surface->slices;
}

static VkOffset3D nth_texel(const struct surface *surface, size_t index)
{
    size_t row = index / surface->width;
    return (VkOffset3D){index % surface->width, row % surface->height, row / surface->height};
}

static uint8_t *texel_at(const struct surface *surface, VkOffset3D at, uint32_t sample)
{
    return surface_slice(surface, at.z, sample).base + surface_offset(surface, at.x, at.y);
}

static VkClearColorValue value_at(const struct surface *surface, VkOffset3D at, uint32_t sample)
{
    VkClearColorValue value;
    format_unpack_row(format_info(surface->format), texel_at(surface, at, sample), &value, 1);
    return value;
}

static void assert_same_texel(const struct surface *a, VkOffset3D a_at, const struct surface *b,
                              VkOffset3D b_at, uint32_t sample)
{
    assert_memory_equal(texel_at(a, a_at, sample), texel_at(b, b_at, sample), a->texel_bytes);
}

/* The texel is `expected`, rounded either way. An sRGB step is up to 2.3 times a linear one. */
static void assert_rounds(const struct surface *surface, VkOffset3D at, const double expected[4])
{
    const struct format_info *format = format_info(surface->format);
    VkClearColorValue value = value_at(surface, at, 0);
    for (uint32_t c = 0; c < 4 && format->channels[c].bits; c++) {
        double step = format_channel_numeric(format, c) == NUMERIC_SRGB ? 2.3 : 1;
        double tolerance = 0.501 * step / low_bits(format->channels[c].bits) + 2e-7;
        assert_true(fabs(value.float32[c] - expected[c]) <= tolerance);
    }
}

static void random_run(uint32_t source_size, uint32_t destination_size, int32_t *source_start,
                       int32_t *destination_start, uint32_t *length)
{
    uint32_t alignment = coin() ? BLOCK_SIZE : 1;
    *length = 1 + random_below(&seed, MIN(source_size, destination_size));
    *source_start = random_below(&seed, source_size - *length + 1) & -alignment;
    *destination_start = random_below(&seed, destination_size - *length + 1) & -alignment;
}

static struct surface_transfer random_transfer(const struct surface *destination,
                                               const struct surface *source)
{
    struct surface_transfer transfer = {*destination, *source};
    VkRect2D *area = &transfer.source_area;
    random_run(source->width, destination->width, &area->offset.x, &transfer.destination_offset.x,
               &area->extent.width);
    random_run(source->height, destination->height, &area->offset.y, &transfer.destination_offset.y,
               &area->extent.height);
    transfer.slices = 1 + random_below(&seed, MIN(source->slices, destination->slices));
    return transfer;
}

/* False if the transfer does not write that texel. */
static bool find_source(const struct surface_transfer *transfer, VkOffset3D to, VkOffset3D *from)
{
    uint32_t x = to.x - transfer->destination_offset.x;
    uint32_t y = to.y - transfer->destination_offset.y;
    VkRect2D area = transfer->source_area;
    *from = (VkOffset3D){area.offset.x + x, area.offset.y + y, to.z};
    return x < area.extent.width && y < area.extent.height && (uint32_t)to.z < transfer->slices;
}

static void test_buffers_are_written_exactly(void **state)
{
    (void)state;
    enum {
        BYTES = 700000,
        START = 12,
        WORDS = 150001
    };
    uint8_t *source = random_bytes(BYTES);
    uint8_t *destination = calloc(BYTES, 1);
    record_buffer_fill(&list, destination + START, WORDS, 0x04030201);
    record_buffer_copy(&list, destination + 101, source + 7, 300003);
    run_recorded();
    for (size_t i = 0; i < BYTES; i++) {
        uint8_t filled = i >= START && i < START + WORDS * 4 ? 1 + i % 4 : 0;
        assert_int_equal(destination[i], i >= 101 && i < 101 + 300003 ? source[i - 94] : filled);
    }
    free(source);
    free(destination);
}

static void test_copies_move_every_sample_and_nothing_else(void **state)
{
    (void)state;
    static const VkFormat formats[] = {VK_FORMAT_R8_UINT, VK_FORMAT_R8G8B8_UINT, VK_FORMAT_R32_UINT,
                                       VK_FORMAT_R32G32B32A32_UINT};
    for (uint32_t round = 0; round < ROUNDS; round++) {
        VkFormat format = formats[round % ARRAY_LENGTH(formats)];
        uint32_t samples = round % 5 ? 1 : 4;
        struct picture from = picture_create(format, random_size(), samples, coin() || samples > 1);
        struct picture to = picture_create(format, random_size(), samples, coin() || samples > 1);
        struct surface_transfer copy = random_transfer(&to.surface, &from.surface);
        record_surface_copy(&list, &copy);
        run_recorded();
        for (size_t i = 0; i < texel_count(&to.surface) * samples; i++) {
            VkOffset3D at = nth_texel(&to.surface, i / samples);
            VkOffset3D source;
            if (find_source(&copy, at, &source))
                assert_same_texel(&to.surface, at, &from.surface, source, i % samples);
            else
                assert_same_texel(&to.surface, at, &to.before, at, i % samples);
        }
        picture_destroy(&from);
        picture_destroy(&to);
    }
}

static void test_a_copy_stays_inside_both_surfaces(void **state)
{
    (void)state;
    struct picture from = picture_create(VK_FORMAT_R8_UINT, (VkExtent3D){8, 8, 1}, 1, true);
    struct picture to = picture_create(VK_FORMAT_R8_UINT, (VkExtent3D){16, 4, 2}, 1, true);
    struct surface_transfer copy = {to.surface, from.surface, {2, 1}, {{0, 0}, {999, 999}}, 9};
    record_surface_copy(&list, &copy);
    run_recorded();
    for (size_t i = 0; i < texel_count(&to.surface); i++) {
        VkOffset3D at = nth_texel(&to.surface, i);
        if (at.z == 0 && at.y >= 1 && at.x >= 2 && at.x < 10)
            assert_same_texel(&to.surface, at, &from.surface, (VkOffset3D){at.x - 2, at.y - 1}, 0);
        else
            assert_same_texel(&to.surface, at, &to.before, at, 0);
    }
    picture_destroy(&from);
    picture_destroy(&to);
}

static void test_clears_fill_every_sample_of_their_slices(void **state)
{
    (void)state;
    struct picture picture =
        picture_create(VK_FORMAT_R8G8B8A8_UINT, (VkExtent3D){301, 130, 3}, 4, true);
    record_surface_clear(&list, &picture.surface, 2, (VkClearValue){.color.uint32 = {1, 2, 3, 4}});
    run_recorded();
    for (size_t i = 0; i < texel_count(&picture.surface) * 4; i++) {
        VkOffset3D at = nth_texel(&picture.surface, i / 4);
        if (at.z < 2)
            assert_memory_equal(texel_at(&picture.surface, at, i % 4), "\1\2\3\4", 4);
        else
            assert_same_texel(&picture.surface, at, &picture.before, at, i % 4);
    }
    picture_destroy(&picture);
}

static void assert_resolved(const struct surface *destination, VkOffset3D at,
                            const struct surface *source, VkOffset3D from)
{
    if (format_is_integer(format_info(source->format))) {
        assert_same_texel(destination, at, source, from, 0);
        return;
    }
    double average[4] = {0};
    for (uint32_t sample = 0; sample < source->samples; sample++) {
        VkClearColorValue value = value_at(source, from, sample);
        for (uint32_t c = 0; c < 4; c++)
            average[c] += (double)value.float32[c] / source->samples;
    }
    assert_rounds(destination, at, average);
}

static void test_resolves_average(void **state)
{
    (void)state;
    static const VkFormat formats[] = {
        VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8_UNORM,     VK_FORMAT_R8G8B8_UNORM,
        VK_FORMAT_B8G8R8A8_SRGB,  VK_FORMAT_R16G16_UNORM, VK_FORMAT_R5G6B5_UNORM_PACK16,
        VK_FORMAT_R8G8B8A8_SINT,
    };
    for (uint32_t round = 0; round < ROUNDS; round++) {
        VkFormat format = formats[round % ARRAY_LENGTH(formats)];
        struct picture from = picture_create(format, random_size(), 2U << round % 3, true);
        struct picture to = picture_create(format, random_size(), 1, coin());
        /* Makes the samples of the first blocks agree. */
        for (uint32_t sample = 1; sample < from.surface.samples; sample++) {
            memcpy(surface_slice(&from.surface, 0, sample).base, from.surface.base,
                   from.surface.slice_pitch / 2);
        }
        struct surface_transfer resolve = random_transfer(&to.surface, &from.surface);
        record_surface_resolve(&list, &resolve);
        run_recorded();
        for (size_t i = 0; i < texel_count(&to.surface); i++) {
            VkOffset3D at = nth_texel(&to.surface, i);
            VkOffset3D source;
            if (find_source(&resolve, at, &source))
                assert_resolved(&to.surface, at, &from.surface, source);
            else
                assert_same_texel(&to.surface, at, &to.before, at, 0);
        }
        picture_destroy(&from);
        picture_destroy(&to);
    }
}

static uint32_t code_at(const struct surface *surface, VkOffset3D at, uint32_t sample)
{
    uint32_t code = 0;
    memcpy(&code, texel_at(surface, at, sample), surface->texel_bytes);
    return code & low_bits(format_info(surface->format)->channels[0].bits);
}

static void check_selection(VkFormat format, VkResolveModeFlagBits mode)
{
    struct picture from = picture_create(format, (VkExtent3D){70, 9, 1}, 8, true);
    struct picture to = picture_create(format, (VkExtent3D){70, 9, 1}, 1, true);
    surface_resolve(&to.surface, (VkOffset2D){0}, &from.surface, (VkRect2D){.extent = {70, 9}},
                    mode);
    for (size_t i = 0; i < texel_count(&to.surface); i++) {
        VkOffset3D at = nth_texel(&to.surface, i);
        uint32_t expected = code_at(&from.surface, at, 0);
        for (uint32_t sample = 1; mode != VK_RESOLVE_MODE_SAMPLE_ZERO_BIT && sample < 8; sample++) {
            uint32_t code = code_at(&from.surface, at, sample);
            expected = mode == VK_RESOLVE_MODE_MIN_BIT ? MIN(expected, code) : MAX(expected, code);
        }
        assert_int_equal(code_at(&to.surface, at, 0), expected);
    }
    picture_destroy(&from);
    picture_destroy(&to);
}

static void test_depth_and_stencil_resolves_select(void **state)
{
    (void)state;
    static const VkFormat formats[] = {VK_FORMAT_D16_UNORM, VK_FORMAT_X8_D24_UNORM_PACK32,
                                       VK_FORMAT_S8_UINT};
    for (size_t i = 0; i < ARRAY_LENGTH(formats); i++) {
        check_selection(formats[i], VK_RESOLVE_MODE_SAMPLE_ZERO_BIT);
        check_selection(formats[i], VK_RESOLVE_MODE_MIN_BIT);
        check_selection(formats[i], VK_RESOLVE_MODE_MAX_BIT);
    }
}

/* The unnormalized source coordinate of a destination texel. False if it is outside the box. */
static bool blit_coordinate(int32_t texel, int32_t to0, int32_t to1, int32_t from0, int32_t from1,
                            double *coordinate)
{
    *coordinate = (texel + 0.5 - to0) * (from1 - from0) / (to1 - to0) + from0;
    return texel >= MIN(to0, to1) && texel < MAX(to0, to1);
}

static void sample_source(const struct blit *blit, const double uvw[3], double result[4])
{
    const struct surface *source = &blit->source;
    const uint32_t size[3] = {source->width, source->height, source->slices};
    bool linear = blit->filter == VK_FILTER_LINEAR;
    for (uint32_t corner = 0; corner < (linear ? 8 : 1); corner++) {
        int32_t at[3];
        double weight = 1;
        for (uint32_t axis = 0; axis < 3; axis++) {
            double position = uvw[axis] - (linear ? 0.5 : 0);
            double texel = floor(position) + (corner >> axis & 1);
            weight *= linear ? 1 - fabs(position - texel) : 1;
            at[axis] = (int32_t)CLAMP(texel, 0, size[axis] - 1);
        }
        VkClearColorValue value = value_at(source, (VkOffset3D){at[0], at[1], at[2]}, 0);
        for (uint32_t c = 0; c < 4; c++)
            result[c] += weight * value.float32[c];
    }
}

static void check_blit(const struct blit *blit, const struct picture *destination)
{
    record_blit(&list, blit);
    run_recorded();
    const VkOffset3D *to = blit->destination_box;
    const VkOffset3D *from = blit->source_box;
    for (size_t i = 0; i < texel_count(&blit->destination); i++) {
        VkOffset3D at = nth_texel(&blit->destination, i);
        double uvw[3];
        double expected[4] = {0};
        if (blit_coordinate(at.x, to[0].x, to[1].x, from[0].x, from[1].x, &uvw[0]) &&
            blit_coordinate(at.y, to[0].y, to[1].y, from[0].y, from[1].y, &uvw[1]) &&
            blit_coordinate(at.z, to[0].z, to[1].z, from[0].z, from[1].z, &uvw[2])) {
            sample_source(blit, uvw, expected);
            assert_rounds(&blit->destination, at, expected);
        } else {
            assert_same_texel(&blit->destination, at, &destination->before, at, 0);
        }
    }
}

static void random_corners(uint32_t size, int32_t *first, int32_t *second)
{
    *first = random_below(&seed, size + 1);
    *second = (*first + 1 + random_below(&seed, size)) % (size + 1);
}

static void random_box(const struct surface *surface, VkOffset3D box[2])
{
    random_corners(surface->width, &box[0].x, &box[1].x);
    random_corners(surface->height, &box[0].y, &box[1].y);
    random_corners(surface->slices, &box[0].z, &box[1].z);
}

static void test_blits_scale_mirror_and_convert(void **state)
{
    (void)state;
    static const VkFormat formats[] = {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_B8G8R8A8_UNORM,
                                       VK_FORMAT_R8G8B8A8_SRGB, VK_FORMAT_R16G16B16A16_UNORM,
                                       VK_FORMAT_R8_UNORM};
    for (uint32_t round = 0; round < 4 * ROUNDS; round++) {
        bool unscaled = round % 4 == 0;
        VkExtent3D size = random_size();
        struct picture from = picture_create(formats[round % 5], size, 1, coin());
        struct picture to =
            picture_create(formats[round / 5 % 5], unscaled ? size : random_size(), 1, coin());
        struct blit blit = {to.surface, from.surface, .filter = (VkFilter)coin()};
        random_box(&from.surface, blit.source_box);
        random_box(&to.surface, blit.destination_box);
        if (unscaled) {
            bool mirrored = coin();
            blit.destination_box[mirrored] = blit.source_box[0];
            blit.destination_box[!mirrored] = blit.source_box[1];
        }
        check_blit(&blit, &to);
        picture_destroy(&from);
        picture_destroy(&to);
    }
}

static void test_blits_make_mip_levels(void **state)
{
    (void)state;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        VkFormat format = round % 3 ? VK_FORMAT_B8G8R8A8_UNORM : VK_FORMAT_R8G8B8A8_SRGB;
        VkExtent3D half = random_size();
        VkExtent3D whole = {2 * half.width + !(round % 7), 2 * half.height, half.depth};
        struct picture from = picture_create(format, whole, 1, round % 2);
        struct picture to = picture_create(format, half, 1, round % 2);
        struct blit blit = {to.surface, from.surface, .filter = VK_FILTER_LINEAR};
        blit.source_box[1] = (VkOffset3D){whole.width, whole.height, whole.depth};
        blit.destination_box[1] = (VkOffset3D){half.width, half.height, half.depth};
        check_blit(&blit, &to);
        picture_destroy(&from);
        picture_destroy(&to);
    }
}

static void test_integer_blits_clamp(void **state)
{
    (void)state;
    struct picture from = picture_create(VK_FORMAT_R32_SINT, (VkExtent3D){3, 1, 1}, 1, false);
    struct picture to = picture_create(VK_FORMAT_R8_SINT, (VkExtent3D){3, 1, 1}, 1, false);
    memcpy(from.surface.base, (int32_t[]){-1000, -5, 1000}, 3 * sizeof(int32_t));
    record_blit(&list, &(struct blit){to.surface, from.surface, .destination_box[1] = {3, 1, 1},
                                      .source_box[1] = {3, 1, 1}});
    run_recorded();
    const int8_t expected[] = {-128, -5, 127};
    assert_memory_equal(to.surface.base, expected, sizeof(expected));
    picture_destroy(&from);
    picture_destroy(&to);
}

/* Any bits at all, or else near the range of a half or of a normalized channel. */
static uint32_t random_float_bits(uint32_t kind)
{
    uint32_t bits = random_next(&seed);
    if (kind == 0)
        return bits;
    if (kind == 1)
        return (bits & 0x807ff001) | (100 + random_below(&seed, 46)) << 23;
    return float_to_bits((float)random_below(&seed, 2100) / 2040);
}

static void test_rows_convert_as_their_texels_do_alone(void **state)
{
    (void)state;
    enum {
        COUNT = 16387
    };
    static const VkFormat formats[] = {VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_R8G8B8A8_SRGB,
                                       VK_FORMAT_R16G16B16A16_SFLOAT};
    static alignas(CACHE_LINE_BYTES) VkClearColorValue row[COUNT];
    static uint16_t codes[4 * COUNT];
    for (size_t f = 0; f < ARRAY_LENGTH(formats); f++) {
        const struct format_info *format = format_info(formats[f]);
        uint8_t *texels = (uint8_t *)codes;
        for (size_t i = 0; i < ARRAY_LENGTH(codes); i++)
            codes[i] = (uint16_t)i;
        format_unpack_row(format, texels, row, COUNT);
        for (size_t i = 0; i < COUNT; i++) {
            VkClearColorValue alone;
            format_unpack_row(format, texels + i * format->texel_bytes, &alone, 1);
            assert_memory_equal(&row[i], &alone, sizeof(alone));
            for (uint32_t c = 0; c < 4; c++)
                row[i].uint32[c] = random_float_bits(i % 3);
        }
        format_pack_row(format, row, texels, COUNT);
        for (size_t i = 0; i < COUNT; i++) {
            uint8_t alone[MAX_TEXEL_BYTES];
            format_pack_row(format, &row[i], alone, 1);
            assert_memory_equal(texels + i * format->texel_bytes, alone, format->texel_bytes);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_buffers_are_written_exactly),
        cmocka_unit_test(test_copies_move_every_sample_and_nothing_else),
        cmocka_unit_test(test_a_copy_stays_inside_both_surfaces),
        cmocka_unit_test(test_clears_fill_every_sample_of_their_slices),
        cmocka_unit_test(test_resolves_average),
        cmocka_unit_test(test_depth_and_stencil_resolves_select),
        cmocka_unit_test(test_blits_scale_mirror_and_convert),
        cmocka_unit_test(test_blits_make_mip_levels),
        cmocka_unit_test(test_integer_blits_clamp),
        cmocka_unit_test(test_rows_convert_as_their_texels_do_alone),
    };
    executor.pool = pool_create(3);
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    command_list_finish(&list);
    pool_destroy(executor.pool);
    return failures;
}
