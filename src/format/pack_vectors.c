/* Compiled for each instruction set. Covers four 8-bit UNORM or sRGB channels, and four halves. */
#include "pack_vectors.h"

#include "scoria/simd.h"

#define FLOAT_INFINITY 0x7f800000
#define HALF_INFINITY 0x7c00
#define HALF_NAN 0x7e00
#define HALF_SIGN 0x8000
#define HALF_SMALLEST_NORMAL 0x400
#define HALF_DROPPED_BITS 13
#define HALF_REBIAS ((127 - 15) << 23)

typedef uint16_t vhalf __attribute__((vector_size(SIMD_LANES * 2)));

static bool has_four_bytes(const struct format_info *format)
{
    return format->layout == FORMAT_PLAIN && format->channels[3].bits == 8 &&
           (format->numeric == NUMERIC_UNORM || format->numeric == NUMERIC_SRGB);
}

static ALWAYS_INLINE vfloat look_up(const float *table, vint indices)
{
    vfloat values = {0};
#pragma GCC unroll 16
    for_each_lane(lane)
        values[lane] = table[indices[lane]];
    return values;
}

static ALWAYS_INLINE void unpack_bytes(const struct format_info *format, const uint8_t *texels,
                                       VkClearColorValue *values)
{
    vint words = simd_load(texels);
    vfloat channels[4];
#pragma GCC unroll 4
    for (uint32_t c = 0; c < 4; c++) {
        vint codes = words >> format->channels[c].shift & UINT8_MAX;
        channels[c] = format_channel_numeric(format, c) == NUMERIC_SRGB
                          ? look_up(srgb_to_linear_table, codes)
                          : simd_to_float(codes) / (float)UINT8_MAX;
    }
    simd_transpose_fours(channels);
#pragma GCC unroll 16
    for_each_lane(lane)
        *(vec4 *)&values[lane] = simd_transposed_lane(channels, lane);
}

static ALWAYS_INLINE vint encode_srgb(vfloat linear)
{
    vint steps = __builtin_convertvector(linear * (float)SRGB_STEPS, vint);
    vint codes = {0};
#pragma GCC unroll 16
    for_each_lane(lane)
        codes[lane] = srgb_step_codes[steps[lane]];
    return codes - (linear >= look_up(srgb_code_ends, codes));
}

static ALWAYS_INLINE void pack_bytes(const struct format_info *format,
                                     const VkClearColorValue *values, uint8_t *texels)
{
    static const uint32_t offsets[LANES] = {0,   16,  32,  48,  64,  80,  96,  112,
                                            128, 144, 160, 176, 192, 208, 224, 240};
    vfloat channels[4];
    simd_load_vec4s(values, offsets, channels);
    vint words = {0};
#pragma GCC unroll 4
    for (uint32_t c = 0; c < 4; c++) {
        vfloat value = simd_min_float(simd_max_float(channels[c], simd_float(0)), simd_float(1));
        bool is_srgb = format_channel_numeric(format, c) == NUMERIC_SRGB;
        vint codes = is_srgb ? encode_srgb(value) : simd_round(value * (float)UINT8_MAX);
        words |= (vint)((vuint)codes << format->channels[c].shift);
    }
    simd_store(texels, words);
}

static ALWAYS_INLINE void unpack_halves(const uint8_t *input, void *output)
{
    vhalf halves;
    memcpy(&halves, input, sizeof(halves));
    vint codes = __builtin_convertvector(halves, vint);
    vint magnitude = codes & (HALF_SIGN - 1);
    vint bits = magnitude << HALF_DROPPED_BITS;
    bits = simd_select(magnitude >= HALF_INFINITY, bits | FLOAT_INFINITY, bits + HALF_REBIAS);
    vint denormal = (vint)(simd_to_float(magnitude) * 0x1p-24F);
    bits = simd_select(magnitude < HALF_SMALLEST_NORMAL, denormal, bits);
    simd_store(output, bits | (vint)((vuint)(codes & HALF_SIGN) << 16));
}

static ALWAYS_INLINE void pack_halves(const void *input, uint8_t *output)
{
    vint words = simd_load(input);
    vint bits = words & INT32_MAX;
    vint rounding = (1 << (HALF_DROPPED_BITS - 1)) - 1 + (bits >> HALF_DROPPED_BITS & 1);
    vint codes = (bits - HALF_REBIAS + rounding) >> HALF_DROPPED_BITS;
    /* From one half upwards, a float's last bit is worth the smallest half-float. */
    vint denormal = (vint)((vfloat)bits + 0.5F) - (vint)simd_float(0.5F);
    codes =
        simd_select((vfloat)bits < 0x1p-14F, denormal, simd_min(codes, simd_int(HALF_INFINITY)));
    codes = simd_select(bits > FLOAT_INFINITY, simd_int(HALF_NAN), codes);
    vhalf halves = __builtin_convertvector(codes | (words >> 16 & HALF_SIGN), vhalf);
    memcpy(output, &halves, sizeof(halves));
}

uint32_t THIS_ISA(unpack_vectors)(const struct format_info *format, const uint8_t *texels,
                                  VkClearColorValue *values, uint32_t count)
{
    size_t done = 0;
    if (has_four_bytes(format)) {
        for (; done + SIMD_LANES <= count; done += SIMD_LANES)
            unpack_bytes(format, texels + done * sizeof(uint32_t), values + done);
    } else if (format->format == VK_FORMAT_R16G16B16A16_SFLOAT) {
        for (; done + SIMD_LANES / 4 <= count; done += SIMD_LANES / 4)
            unpack_halves(texels + done * sizeof(uint64_t), values + done);
    }
    return (uint32_t)done;
}

uint32_t THIS_ISA(pack_vectors)(const struct format_info *format, const VkClearColorValue *values,
                                uint8_t *texels, uint32_t count)
{
    size_t done = 0;
    if (has_four_bytes(format)) {
        for (; done + SIMD_LANES <= count; done += SIMD_LANES)
            pack_bytes(format, values + done, texels + done * sizeof(uint32_t));
    } else if (format->format == VK_FORMAT_R16G16B16A16_SFLOAT) {
        for (; done + SIMD_LANES / 4 <= count; done += SIMD_LANES / 4)
            pack_halves(values + done, texels + done * sizeof(uint64_t));
    }
    return (uint32_t)done;
}
