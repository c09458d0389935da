/* Compiled for each instruction set. Covers UNORM, sRGB and float texels of a word, and four
 * halves. */
#include "format/pack_vectors.h"

#include "scoria/util/simd.h"

#define FLOAT_MANTISSA_BITS 23
#define FLOAT_INFINITY 0x7f800000
/* Small floats have five exponent bits. */
#define SMALL_EXPONENT_BITS 5
#define SMALL_REBIAS ((127 - 15) << FLOAT_MANTISSA_BITS)
#define SMALLEST_NORMAL 0x1p-14F
#define HALF_MANTISSA_BITS 10
#define HALF_SIGN 0x8000

typedef uint8_t vbyte __attribute__((vector_size(SIMD_LANES)));
typedef uint16_t vhalf __attribute__((vector_size(SIMD_LANES * 2)));

static bool fits_word(const struct format_info *format)
{
    enum numeric_format numeric = format->numeric;
    return format->layout == FORMAT_PLAIN && format->texel_bytes <= 4 && format->texel_bytes != 3 &&
           (numeric == NUMERIC_UNORM || numeric == NUMERIC_SRGB || numeric == NUMERIC_UFLOAT ||
            numeric == NUMERIC_SFLOAT);
}

static ALWAYS_INLINE vint load_words(const uint8_t *texels, uint32_t texel_bytes)
{
    vbyte bytes;
    vhalf halves;
    switch (texel_bytes) {
    case 1:
        memcpy(&bytes, texels, sizeof(bytes));
        return __builtin_convertvector(bytes, vint);
    case 2:
        memcpy(&halves, texels, sizeof(halves));
        return __builtin_convertvector(halves, vint);
    default:
        return simd_load(texels);
    }
}

static ALWAYS_INLINE void store_words(uint8_t *texels, uint32_t texel_bytes, vint words)
{
    if (texel_bytes == 1) {
        vbyte bytes = __builtin_convertvector(words, vbyte);
        memcpy(texels, &bytes, sizeof(bytes));
    } else if (texel_bytes == 2) {
        vhalf halves = __builtin_convertvector(words, vhalf);
        memcpy(texels, &halves, sizeof(halves));
    } else {
        simd_store(texels, words);
    }
}

static ALWAYS_INLINE vfloat look_up(const float *table, vint indices)
{
    vfloat values = {0};
#pragma GCC unroll 16
    for_each_lane(lane)
        values[lane] = table[indices[lane]];
    return values;
}

static ALWAYS_INLINE int32_t small_infinity(uint32_t mantissa_bits)
{
    return (int32_t)(low_bits(SMALL_EXPONENT_BITS) << mantissa_bits);
}

static ALWAYS_INLINE float smallest_step(uint32_t mantissa_bits)
{
    return SMALLEST_NORMAL / (float)(1U << mantissa_bits);
}

static ALWAYS_INLINE vint decode_magnitude(vint codes, uint32_t mantissa_bits)
{
    vint bits = codes << (FLOAT_MANTISSA_BITS - mantissa_bits);
    bits = simd_select(codes >= small_infinity(mantissa_bits), bits | FLOAT_INFINITY,
                       bits + SMALL_REBIAS);
    vint denormal = (vint)(simd_to_float(codes) * smallest_step(mantissa_bits));
    return simd_select(codes < 1 << mantissa_bits, denormal, bits);
}

/* `largest` is the code that finite values stop at. */
static ALWAYS_INLINE vint encode_magnitude(vint words, uint32_t mantissa_bits, int32_t largest)
{
    uint32_t dropped = FLOAT_MANTISSA_BITS - mantissa_bits;
    int32_t infinity = small_infinity(mantissa_bits);
    vint bits = words & INT32_MAX;
    vint rounding = (int32_t)low_bits(dropped - 1) + (bits >> dropped & 1);
    vint codes = simd_min((bits - SMALL_REBIAS + rounding) >> dropped, simd_int(largest));
    /* From here upwards, a float's last bit is worth the smallest step. */
    vfloat base = simd_float(smallest_step(mantissa_bits) * 0x1p23F);
    codes = simd_select((vfloat)bits < SMALLEST_NORMAL, (vint)((vfloat)bits + base) - (vint)base,
                        codes);
    codes = simd_select(bits == FLOAT_INFINITY, simd_int(infinity), codes);
    return simd_select(bits > FLOAT_INFINITY, simd_int(infinity | 1 << (mantissa_bits - 1)), codes);
}

static ALWAYS_INLINE vint decode_halves(vint codes)
{
    return decode_magnitude(codes & (HALF_SIGN - 1), HALF_MANTISSA_BITS) |
           (vint)((vuint)(codes & HALF_SIGN) << 16);
}

static ALWAYS_INLINE vint encode_halves(vint words)
{
    return encode_magnitude(words, HALF_MANTISSA_BITS, small_infinity(HALF_MANTISSA_BITS)) |
           (words >> 16 & HALF_SIGN);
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

static ALWAYS_INLINE vfloat decode_channel(enum numeric_format numeric, uint32_t bits, vint codes)
{
    switch (numeric) {
    case NUMERIC_UNORM:
        return simd_to_float(codes) / (float)low_bits(bits);
    case NUMERIC_SRGB:
        return look_up(srgb_to_linear_table, codes);
    case NUMERIC_UFLOAT:
        return (vfloat)decode_magnitude(codes, bits - SMALL_EXPONENT_BITS);
    default:
        return (vfloat)(bits == 32 ? codes : decode_halves(codes));
    }
}

static ALWAYS_INLINE vint encode_channel(enum numeric_format numeric, uint32_t bits, vfloat values)
{
    vfloat unit = simd_min_float(simd_max_float(values, simd_float(0)), simd_float(1));
    uint32_t mantissa_bits = bits - SMALL_EXPONENT_BITS;
    switch (numeric) {
    case NUMERIC_UNORM:
        return simd_round(unit * (float)low_bits(bits));
    case NUMERIC_SRGB:
        return encode_srgb(unit);
    case NUMERIC_UFLOAT:
        return encode_magnitude((vint)values, mantissa_bits, small_infinity(mantissa_bits) - 1) &
               ~(values < 0);
    default:
        return bits == 32 ? (vint)values : encode_halves((vint)values);
    }
}

static ALWAYS_INLINE void unpack_words(const struct format_info *format, const uint8_t *texels,
                                       VkClearColorValue *values)
{
    vint words = load_words(texels, format->texel_bytes);
    vfloat channels[4];
#pragma GCC unroll 4
    for (uint32_t c = 0; c < 4; c++) {
        struct format_channel channel = format->channels[c];
        vint codes = words >> channel.shift & (int32_t)low_bits(channel.bits);
        channels[c] = channel.bits
                          ? decode_channel(format_channel_numeric(format, c), channel.bits, codes)
                          : simd_float(c == 3);
    }
    simd_transpose_fours(channels);
#pragma GCC unroll 16
    for_each_lane(lane)
        *(vec4 *)&values[lane] = simd_transposed_lane(channels, lane);
}

static ALWAYS_INLINE void pack_words(const struct format_info *format,
                                     const VkClearColorValue *values, uint8_t *texels)
{
    static const uint32_t offsets[LANES] = {0,   16,  32,  48,  64,  80,  96,  112,
                                            128, 144, 160, 176, 192, 208, 224, 240};
    vfloat channels[4];
    simd_load_vec4s(values, offsets, channels);
    vuint words = {0};
#pragma GCC unroll 4
    for (uint32_t c = 0; c < 4; c++) {
        struct format_channel channel = format->channels[c];
        if (channel.bits)
            words |=
                (vuint)encode_channel(format_channel_numeric(format, c), channel.bits, channels[c])
                << channel.shift;
    }
    store_words(texels, format->texel_bytes, (vint)words);
}

uint32_t THIS_ISA(unpack_vectors)(const struct format_info *format, const uint8_t *texels,
                                  VkClearColorValue *values, uint32_t count)
{
    /* A copy cannot be changed by the stores, so what follows from it leaves the loop. */
    const struct format_info own = *format;
    size_t done = 0;
    if (fits_word(&own)) {
        for (; done + SIMD_LANES <= count; done += SIMD_LANES)
            unpack_words(&own, texels + done * own.texel_bytes, values + done);
    } else if (own.format == VK_FORMAT_R16G16B16A16_SFLOAT) {
        for (; done + SIMD_LANES / 4 <= count; done += SIMD_LANES / 4)
            simd_store(values + done,
                       decode_halves(load_words(texels + done * sizeof(uint64_t), 2)));
    }
    return (uint32_t)done;
}

uint32_t THIS_ISA(pack_vectors)(const struct format_info *format, const VkClearColorValue *values,
                                uint8_t *texels, uint32_t count)
{
    const struct format_info own = *format;
    size_t done = 0;
    if (fits_word(&own)) {
        for (; done + SIMD_LANES <= count; done += SIMD_LANES)
            pack_words(&own, values + done, texels + done * own.texel_bytes);
    } else if (own.format == VK_FORMAT_R16G16B16A16_SFLOAT) {
        for (; done + SIMD_LANES / 4 <= count; done += SIMD_LANES / 4)
            store_words(texels + done * sizeof(uint64_t), 2,
                        encode_halves(simd_load(values + done)));
    }
    return (uint32_t)done;
}
