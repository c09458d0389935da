/* Fetches, writes, atomics and queries, inside and outside their views. */
#include "fixture.h"

static VkClearColorValue paint_place(uint32_t level, uint32_t x, uint32_t y, uint32_t z)
{
    return (VkClearColorValue){.uint32 = {1 + x, 1 + y, 1 + z, 1 + level}};
}

/* Lanes in an aligned block, in a row, or anywhere in and around the image. */
static void choose_positions(uint64_t *seed, uint32_t pattern, struct instruction *instruction)
{
    int32_t left = (int32_t)random_below(seed, 4) * 4, top = (int32_t)random_below(seed, 3) * 4;
    int32_t layer = (int32_t)random_below(seed, 3);
    for (int32_t lane = 0; lane < LANES; lane++) {
        int32_t place[3] = {left + lane, top, layer};
        if (pattern == 0) {
            place[0] = left + (lane & 1) + (lane >> 1 & 2);
            place[1] = top + (lane >> 1 & 1) + (lane >> 2 & 2);
        }
        for (uint32_t i = 0; i < 3; i++) {
            if (pattern == 2 && random_below(seed, 4) == 0)
                place[i] = random_below(seed, 2) ? -1 : INT32_MAX - lane;
            operand(instruction, IMAGE_COORD + i)->ints[lane] = place[i];
        }
    }
    instruction->skipped_lanes = random_below(seed, 2) ? random_next(seed) & 0xfffe : 0;
}

static bool lane_is_inside(const struct instruction *instruction, uint32_t lane, uint32_t level)
{
    const union lanes *coords = &instruction->operands[IMAGE_COORD];
    const struct texture *texture = instruction->texture;
    return level < texture->levels &&
           (uint32_t)coords[0].ints[lane] < texture->extent[0] >> level &&
           (uint32_t)coords[1].ints[lane] < texture->extent[1] >> level &&
           (uint32_t)coords[2].ints[lane] < texture->layers;
}

static void check_fetches(uint64_t *seed, enum cpu_isa isa, const struct test_image *image)
{
    struct instruction fetch = {.op = {IMAGE_FETCH, IMAGE_2D, .arrayed = true},
                                .texture = &image->texture};
    for (uint32_t call = 0; call < 300; call++) {
        choose_positions(seed, call % 3, &fetch);
        uint32_t level = random_below(seed, 2) * random_below(seed, 3);
        for (uint32_t lane = 0; lane < LANES; lane++)
            operand(&fetch, IMAGE_LOD)->ints[lane] = (int32_t)level;
        run_on(isa, &fetch);
        for_each_bit(lane, ALL_LANES & ~fetch.skipped_lanes) {
            const union lanes *at = &fetch.operands[IMAGE_COORD];
            VkClearColorValue expected = {.uint32[3] =
                                              !format_info(image->view.format)->channels[3].bits};
            if (lane_is_inside(&fetch, (uint32_t)lane, level)) {
                expected =
                    image_read(image, level, at[0].ints[lane], at[1].ints[lane], at[2].ints[lane]);
            }
            for (uint32_t c = 0; c < 4; c++)
                assert_int_equal(fetch.results[c].ints[lane], expected.int32[c]);
        }
    }
}

/* `model` gets the same texels through the host's packer. */
static void check_writes(uint64_t *seed, enum cpu_isa isa, struct test_image *image,
                         struct test_image *model)
{
    struct instruction write = {.op = {IMAGE_WRITE, IMAGE_2D, .arrayed = true},
                                .texture = &image->texture};
    for (uint32_t call = 0; call < 100; call++) {
        choose_positions(seed, call % 3, &write);
        for (uint32_t lane = 0; lane < LANES; lane++) {
            VkClearColorValue value;
            for (uint32_t c = 0; c < 4; c++) {
                value.uint32[c] = random_below(seed, 256);
                operand(&write, IMAGE_DATA + c)->ints[lane] = value.int32[c];
            }
            if (write.skipped_lanes >> lane & 1 || !lane_is_inside(&write, lane, 0))
                continue;
            const union lanes *at = &write.operands[IMAGE_COORD];
            image_write(model, 0, at[0].ints[lane], at[1].ints[lane], at[2].ints[lane], value);
        }
        run_on(isa, &write);
        assert_memory_equal(image->layout.planes[0].base, model->layout.planes[0].base,
                            image->layout.size_bytes);
    }
}

static void fetches_and_writes_stay_inside_the_view(void **state)
{
    (void)state;
    static const VkFormat formats[] = {VK_FORMAT_R8_UINT, VK_FORMAT_R8G8_UINT,
                                       VK_FORMAT_R8G8B8A8_UINT, VK_FORMAT_R16G16B16A16_UINT,
                                       VK_FORMAT_R32G32B32A32_UINT};
    uint64_t seed = 1;
    for (uint32_t round = 0; round < 4 * ARRAY_LENGTH(formats); round++) {
        struct image_shape shape = {formats[round / 4], VK_IMAGE_VIEW_TYPE_2D_ARRAY,
                                    {23, 10, 1},        .levels = 2,
                                    .layers = 2,        .blocked = round % 2};
        struct test_image image, model;
        image_create(&image, shape);
        image_create(&model, shape);
        enum cpu_isa isa = round & 2 ? cpu_best_isa() : round / 4 % (cpu_best_isa() + 1);
        check_writes(&seed, isa, &image, &model);
        image_paint(&image, paint_place);
        check_fetches(&seed, isa, &image);
        image_destroy(&image);
        image_destroy(&model);
    }
}

static void views_select_levels_layers_and_components(void **state)
{
    (void)state;
    struct test_image image;
    image_create(&image, (struct image_shape){VK_FORMAT_R8G8B8A8_UINT,
                                              VK_IMAGE_VIEW_TYPE_2D_ARRAY,
                                              {20, 9, 1},
                                              .levels = 4,
                                              .layers = 5});
    image_paint(&image, paint_place);
    image.view.subresourceRange = (VkImageSubresourceRange){VK_IMAGE_ASPECT_COLOR_BIT, 1, 2, 2, 3};
    image.view.components =
        (VkComponentMapping){VK_COMPONENT_SWIZZLE_A, VK_COMPONENT_SWIZZLE_ONE,
                             VK_COMPONENT_SWIZZLE_IDENTITY, VK_COMPONENT_SWIZZLE_R};
    image_update_view(&image);
    struct instruction query = {.op = {IMAGE_QUERY_SIZE, IMAGE_2D, .arrayed = true},
                                .texture = &image.texture};
    operand(&query, IMAGE_LOD)->ints[0] = 1;
    run(&query);
    for (uint32_t i = 0; i < 3; i++)
        assert_int_equal(query.results[i].ints[0], ((int[]){5, 2, 3})[i]);

    struct instruction fetch = query;
    fetch.op.action = IMAGE_FETCH;
    for (uint32_t i = 0; i < 3; i++)
        operand(&fetch, IMAGE_COORD + i)->ints[0] = i ? 1 : 4;
    run(&fetch);
    for (uint32_t i = 0; i < 4; i++)
        assert_int_equal(fetch.results[i].ints[0], ((int[]){3, 1, 4, 5})[i]);

    query.texture = fetch.texture = &null_texture;
    run(&query);
    run(&fetch);
    for (uint32_t i = 0; i < 3; i++)
        assert_int_equal(query.results[i].ints[0] | fetch.results[i].ints[0], 0);
    image_destroy(&image);
}

static void atomics_take_turns_on_texel_buffers(void **state)
{
    (void)state;
    uint64_t counters[3] = {0, UINT32_MAX, 0};
    struct texture buffer;
    texture_init_buffer(&buffer, VK_FORMAT_R64_UINT, (uint8_t *)counters, 2 * sizeof(uint64_t));
    struct instruction add = {.op = {IMAGE_ATOMIC, IMAGE_BUFFER, .atomic = ATOMIC_ADD},
                              .texture = &buffer};
    for (int32_t lane = 0; lane < LANES; lane++) {
        operand(&add, IMAGE_COORD)->ints[lane] = 1 + lane % 2;
        operand(&add, IMAGE_DATA)->ints[lane] = 1;
        operand(&add, IMAGE_DATA + 1)->ints[lane] = 0;
    }
    run(&add);
    assert_int_equal(counters[1], UINT64_C(0x100000007));
    assert_int_equal(counters[0] | counters[2], 0);
    assert_int_equal(add.results[0].ints[14], 6);
    assert_int_equal(add.results[1].ints[14], 1);
}

static void blocks_that_shaders_write_are_decoded(void **state)
{
    (void)state;
    struct test_image image;
    image_create(&image, (struct image_shape){VK_FORMAT_BC1_RGB_UNORM_BLOCK, .extent = {7, 7, 1}});
    image.view.format = VK_FORMAT_R32G32_UINT;
    image_update_view(&image);
    struct instruction write = {
        .op = {IMAGE_WRITE, IMAGE_2D}, .texture = &image.texture, .skipped_lanes = 0xfffe};
    operand(&write, IMAGE_COORD)->ints[0] = operand(&write, IMAGE_COORD + 1)->ints[0] = 1;
    operand(&write, IMAGE_DATA)->ints[0] = 0x07e0; /* green */
    operand(&write, IMAGE_DATA + 1)->ints[0] = 0;
    run(&write);

    image.view.format = image.layout.format;
    image_update_view(&image);
    struct instruction fetch = {.op = {IMAGE_FETCH, IMAGE_2D}, .texture = &image.texture};
    operand(&fetch, IMAGE_COORD)->ints[0] = operand(&fetch, IMAGE_COORD + 1)->ints[0] = 6;
    run(&fetch);
    for (uint32_t c = 0; c < 4; c++)
        assert_near(fetch.results[c].floats[0], c % 2, 0);
    image_destroy(&image);
}

int run_storage_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fetches_and_writes_stay_inside_the_view),
        cmocka_unit_test(views_select_levels_layers_and_components),
        cmocka_unit_test(atomics_take_turns_on_texel_buffers),
        cmocka_unit_test(blocks_that_shaders_write_are_decoded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
