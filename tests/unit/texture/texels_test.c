/* Compiled loads, stores and conversions of every format agree with the host's. */
#include <math.h>

#include "fixture.h"
#include "jit/builder/access.h"
#include "jit/builder/flow.h"
#include "jit/texel/texel.h"

struct conversion {
    uint8_t texels[LANES * MAX_TEXEL_BYTES]; /* unpacked, then overwritten by packing */
    union lanes to_pack[4], unpacked[4];
};

static void emit_conversion(struct builder *b, void *context)
{
    const struct format_info *format = context;
    jit_begin_function(b, "convert", jit_function_type(b->none, 1, &b->pointer), JIT_EXPORTED);
    jit_value data = jit_parameter(b, 0), offsets = jit_lane_steps(b, format->texel_bytes);
    jit_value words[MAX_TEXEL_WORDS], values[4];
    emit_load_texels(b, format->texel_bytes, data, offsets, NULL, words);
    emit_unpack(b, format, words, values);
    for (size_t c = 0; c < 4; c++) {
        size_t offset = c * sizeof(union lanes);
        jit_store(b, values[c], data, offsetof(struct conversion, unpacked) + offset);
        values[c] = jit_load(b, jit_lanes_type(b->i32), data,
                             offsetof(struct conversion, to_pack) + offset);
    }
    if (format->layout == FORMAT_PLAIN) {
        emit_pack(b, format, values, words);
        emit_store_texels(b, format->texel_bytes, data, offsets, NULL, words);
    }
    jit_end_function(b, NULL);
}

/* NaNs may differ in their payload. The ends of a normalised range must be exact. */
static void assert_close(const struct format_info *format, VkClearColorValue actual,
                         VkClearColorValue expected, float relative_tolerance)
{
    for (uint32_t c = 0; c < 4; c++) {
        float x = actual.float32[c], y = expected.float32[c];
        float tolerance = fabsf(y) == 1 ? 0 : fabsf(y) * relative_tolerance;
        bool is_close = (isnan(x) && isnan(y)) || fabsf(x - y) <= tolerance;
        if (actual.uint32[c] != expected.uint32[c] && (format_is_integer(format) || !is_close))
            fail_msg("%s, component %u: %a, not %a", format->name, c, x, y);
    }
}

static void check_conversion(uint64_t *seed, const struct format_info *format,
                             void (*convert)(struct conversion *))
{
    struct conversion data;
    for (size_t i = 0; i < sizeof(data.texels); i++)
        data.texels[i] = random_below(seed, 8) ? (uint8_t)random_next(seed) : UINT8_MAX;
    VkClearColorValue unpacked[LANES], to_pack[LANES], packed[2][LANES];
    format_unpack_row(format, data.texels, unpacked, LANES);
    for (uint32_t i = 0; i < 4 * LANES; i++) {
        int32_t *bits = &to_pack[i / 4].int32[i % 4];
        *bits = random_below(seed, 2) ? (int32_t)random_next(seed) : unpacked[i / 4].int32[i % 4];
        /* An sRGB value may fall either side of the step between two codes; a code's own cannot. */
        if (format->numeric == NUMERIC_SRGB)
            *bits = unpacked[i / 4].int32[i % 4];
        data.to_pack[i % 4].ints[i / 4] = *bits;
    }
    convert(&data);
    format_unpack_row(format, data.texels, packed[0], LANES);
    format_pack_row(format, to_pack, data.texels, LANES);
    format_unpack_row(format, data.texels, packed[1], LANES);

    for (uint32_t lane = 0; lane < LANES; lane++) {
        VkClearColorValue actual;
        for (uint32_t c = 0; c < 4; c++)
            actual.int32[c] = data.unpacked[c].ints[lane];
        assert_close(format, actual, unpacked[lane],
                     format->numeric == NUMERIC_SRGB ? 0.001f : 0x1p-23f);
        if (format->layout == FORMAT_PLAIN)
            assert_close(format, packed[0][lane], packed[1][lane], 0);
    }
}

static void every_format_converts_as_on_the_host(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (uint32_t row = 1; row < format_count; row++) {
        struct format_info format = format_table[row];
        if (format.layout > FORMAT_SHARED_EXPONENT ||
            !(format.optimal_features | format.buffer_features))
            continue;
        struct failure failure;
        struct jit_module module = {"test", emit_conversion, &format, EFFORT_FULL};
        struct jit_code *code =
            jit_compile(test_jit(row % (cpu_best_isa() + 1)), &module, &failure);
        if (!code)
            fail_msg("%s: %s", format.name, failure.message);
        for (uint32_t round = 0; code && round < 100; round++)
            check_conversion(&seed, &format, code->object.entry);
        jit_code_destroy(code);
    }
}

int run_texel_tests(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_format_converts_as_on_the_host)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
