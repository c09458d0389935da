#include "api_test.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define FAIL_AT(place, format, ...) \
    gpu_fail("%s:%d: " format, (place).file, (place).line, __VA_ARGS__)

static char context[256];

void test_context(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof(context), format, arguments);
    va_end(arguments);
}

static void fail_test(void)
{
    if (*context)
        fprintf(stderr, "in: %s\n", context);
    fail();
}

static bool driver_is_scoria(void)
{
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(instance_physical_device(), &properties);
    return strstr(properties.deviceName, "Scoria") == properties.deviceName;
}

struct gpu *test_gpu(void **state, const char *needs)
{
    gpu_destroy(*state);
    *state = NULL;
    char missing[VK_MAX_EXTENSION_NAME_SIZE];
    *state = gpu_create(needs, missing);
    if (!*state && !driver_is_scoria())
        skip();
    if (!*state)
        gpu_fail("the device lacks %s", missing);
    return *state;
}

int api_test_teardown(void **state)
{
    gpu_destroy(*state);
    *state = NULL;
    bool is_valid = instance_log.validation_errors == 0;
    instance_log = (struct instance_log){0};
    *context = '\0';
    return is_valid ? 0 : -1;
}

int api_test_main(int argc, char **argv, const struct CMUnitTest *tests, size_t count)
{
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    gpu_failure_handler = fail_test;
    instance_request_validation();
    int failures = _cmocka_run_group_tests(argv[0], tests, count, NULL, NULL);
    instance_destroy();
    return failures || instance_log.validation_errors ? EXIT_FAILURE : EXIT_SUCCESS;
}

static size_t pixel_count(struct pixels pixels)
{
    return pixels_bytes(pixels) / pixels.texel_bytes;
}

/* One tall layer, in which pixel_word reaches every pixel. */
static struct pixels stacked(struct pixels pixels)
{
    pixels.height *= pixels.layers;
    pixels.layers = 1;
    return pixels;
}

static uint32_t nth_word(struct pixels pixels, size_t index)
{
    return pixel_word(stacked(pixels), index % pixels.width, index / pixels.width);
}

size_t count_pixels(struct pixels pixels, uint32_t word)
{
    size_t count = 0;
    for (size_t i = 0; i < pixel_count(pixels); i++)
        count += nth_word(pixels, i) == word;
    return count;
}

static bool bytes_are_near(const void *a, const void *b, size_t count, int tolerance)
{
    for (size_t i = 0; i < count; i++) {
        if (abs(((const uint8_t *)a)[i] - ((const uint8_t *)b)[i]) > tolerance)
            return false;
    }
    return true;
}

static void fail_at_pixel(struct place place, struct pixels pixels, size_t index, uint32_t expected)
{
    size_t row = index / pixels.width;
    FAIL_AT(place, "pixel (%zu, %zu) of layer %zu is 0x%08x, not 0x%08x", index % pixels.width,
            row % pixels.height, row / pixels.height, nth_word(pixels, index), expected);
}

void check_pixel(struct place place, struct pixels pixels, uint32_t x, uint32_t y, uint32_t word,
                 int tolerance)
{
    uint32_t actual = pixel_word(pixels, x, y);
    if (!bytes_are_near(&actual, &word, sizeof(word), tolerance))
        fail_at_pixel(place, pixels, (size_t)y * pixels.width + x, word);
}

void check_all_pixels(struct place place, struct pixels pixels, uint32_t word)
{
    for (size_t i = 0; i < pixel_count(pixels); i++) {
        if (nth_word(pixels, i) != word)
            fail_at_pixel(place, pixels, i, word);
    }
}

void check_pixels(struct place place, struct pixels actual, struct pixels expected, int tolerance)
{
    if (pixels_bytes(actual) != pixels_bytes(expected))
        FAIL_AT(place, "%zu bytes, not %zu", pixels_bytes(actual), pixels_bytes(expected));
    for (size_t i = 0; i < pixel_count(actual); i++) {
        size_t offset = i * actual.texel_bytes;
        if (!bytes_are_near((char *)actual.data + offset, (char *)expected.data + offset,
                            actual.texel_bytes, tolerance))
            fail_at_pixel(place, actual, i, nth_word(expected, i));
    }
}

static char symbol_of(uint32_t word)
{
    static const uint32_t colors[] = {CLEAR, BLACK, RED, GREEN, BLUE, YELLOW, WHITE};
    for (size_t i = 0; i < ARRAY_LENGTH(colors); i++) {
        if (word == colors[i])
            return ".KRGBYW"[i];
    }
    return word <= 9 ? '0' + word : '*';
}

void check_picture(struct place place, struct pixels pixels, const char *picture)
{
    size_t count = 0;
    bool matches = true;
    for (const char *symbol = picture; *symbol; symbol++) {
        if (isspace(*symbol))
            continue;
        if (count < pixel_count(pixels) && *symbol != '?')
            matches &= *symbol == symbol_of(nth_word(pixels, count));
        count++;
    }
    if (matches && count == pixel_count(pixels))
        return;
    for (size_t i = 0; i < pixel_count(pixels); i++)
        fprintf(stderr, "%c%s", symbol_of(nth_word(pixels, i)), (i + 1) % pixels.width ? "" : "\n");
    FAIL_AT(place, "the picture above should be:\n%s", picture);
}

void check_words(struct place place, const uint32_t *actual, const uint32_t *expected, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (actual[i] != expected[i])
            FAIL_AT(place, "word %zu of %zu is %u (%#x), not %u (%#x)", i, count, actual[i],
                    actual[i], expected[i], expected[i]);
    }
}

void check_floats(struct place place, const float *actual, const float *expected, size_t count,
                  float tolerance)
{
    for (size_t i = 0; i < count; i++) {
        if (actual[i] != expected[i] && !(fabsf(actual[i] - expected[i]) <= tolerance))
            FAIL_AT(place, "float %zu of %zu is %.9g, not %.9g", i, count, actual[i], expected[i]);
    }
}
