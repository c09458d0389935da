/* What every API test includes. tests/api/basics_test.c shows the way.
 *
 * The validation layer is on, and any error from it fails the test. A test program takes a pattern
 * of the tests to run, and runs on whichever driver VK_DRIVER_FILES names. */
#pragma once

#include "unit.h"

#include "instance.h"
#include "pipeline.h"
#include "shader.h"

/* The test's device, with `needs` as for gpu_create. A second call destroys the first device.
 * If a need is not met, the test fails on Scoria and is skipped on any other driver. */
struct gpu *test_gpu(void **state, const char *needs);

#define API_TEST(function) cmocka_unit_test_teardown(function, api_test_teardown)
#define API_TEST_MAIN(...)                                            \
    int main(int argc, char **argv)                                   \
    {                                                                 \
        const struct CMUnitTest tests[] = {__VA_ARGS__};              \
        return api_test_main(argc, argv, tests, ARRAY_LENGTH(tests)); \
    }
int api_test_main(int argc, char **argv, const struct CMUnitTest *tests, size_t count);
int api_test_teardown(void **state);

/* Names the round of a test that loops. The name is printed if the test fails. */
PRINTF_LIKE(1) void test_context(const char *format, ...);

#define CLEAR RGBA(0, 0, 0, 0)
#define BLACK RGBA(0, 0, 0, 255)
#define RED RGBA(255, 0, 0, 255)
#define GREEN RGBA(0, 255, 0, 255)
#define BLUE RGBA(0, 0, 255, 255)
#define YELLOW RGBA(255, 255, 0, 255)
#define WHITE RGBA(255, 255, 255, 255)

/* Each assertion names the first difference. A tolerance is per byte, or per float. */
#define HERE ((struct place){__FILE__, __LINE__})
#define assert_pixel(pixels, x, y, word) check_pixel(HERE, pixels, x, y, word, 0)
#define assert_pixel_near(pixels, x, y, word, tolerance) \
    check_pixel(HERE, pixels, x, y, word, tolerance)
#define assert_all_pixels(pixels, word) check_all_pixels(HERE, pixels, word)
#define assert_pixels_equal(actual, expected) check_pixels(HERE, actual, expected, 0)
#define assert_pixels_near(actual, expected, tolerance) \
    check_pixels(HERE, actual, expected, tolerance)
#define assert_words(actual, expected, count) check_words(HERE, actual, expected, count)
#define assert_floats(actual, expected, count, tolerance) \
    check_floats(HERE, actual, expected, count, tolerance)

/* The picture has a character for each pixel of each layer, and any white space between them:
 * '.' CLEAR, 'K' BLACK, 'R', 'G', 'B', 'Y', 'W', a digit for a word of 1 to 9, '?' for any. */
#define assert_picture(pixels, picture) check_picture(HERE, pixels, picture)

/* How many pixels of all layers are the word. */
size_t count_pixels(struct pixels pixels, uint32_t word);

struct place {
    const char *file;
    int line;
};
void check_pixel(struct place place, struct pixels pixels, uint32_t x, uint32_t y, uint32_t word,
                 int tolerance);
void check_all_pixels(struct place place, struct pixels pixels, uint32_t word);
void check_pixels(struct place place, struct pixels actual, struct pixels expected, int tolerance);
void check_picture(struct place place, struct pixels pixels, const char *picture);
void check_words(struct place place, const uint32_t *actual, const uint32_t *expected,
                 size_t count);
void check_floats(struct place place, const float *actual, const float *expected, size_t count,
                  float tolerance);
