/* Conversion between texels and values. Rows go a channel at a time, so that loops stay simple. */
#include <math.h>

#include "format/bits.h"
#include "format/pack_vectors.h"
#include "scoria/util/cpu.h"
#include "scoria/util/settings.h"

#define FLOAT_MANTISSA_BITS 23
#define FLOAT_INFINITY_BITS 0x7f800000U
#define SMALL_EXPONENT_BITS 5
#define SMALL_EXPONENT_BIAS 15
#define SMALL_REBIAS ((127U - SMALL_EXPONENT_BIAS) << FLOAT_MANTISSA_BITS)
#define SHARED_MANTISSA_BITS 9

/* An unsigned float with five exponent bits. */
static inline float small_float_to_float(uint32_t code, uint32_t mantissa_bits)
{
    uint32_t bits = code << (FLOAT_MANTISSA_BITS - mantissa_bits);
    if (code >> mantissa_bits == low_bits(SMALL_EXPONENT_BITS))
        return float_from_bits(bits | FLOAT_INFINITY_BITS);
    if (code >> mantissa_bits == 0)
        return (float)code / (float)(1U << (SMALL_EXPONENT_BIAS - 1 + mantissa_bits));
    return float_from_bits(bits + SMALL_REBIAS);
}

/* Rounds the magnitude of `value` to nearest even. */
static inline uint32_t float_to_small_float(float value, uint32_t mantissa_bits)
{
    uint32_t bits = float_to_bits(fabsf(value));
    uint32_t infinity = low_bits(SMALL_EXPONENT_BITS) << mantissa_bits;
    if (bits > FLOAT_INFINITY_BITS)
        return infinity | 1U << (mantissa_bits - 1);

    uint32_t dropped = FLOAT_MANTISSA_BITS - mantissa_bits;
    if (bits > SMALL_REBIAS + low_bits(FLOAT_MANTISSA_BITS)) {
        bits -= SMALL_REBIAS;
    } else {
        dropped = MIN(dropped + 1 + (SMALL_REBIAS >> 23) - (bits >> FLOAT_MANTISSA_BITS), 31);
        bits = (bits & low_bits(FLOAT_MANTISSA_BITS)) | 1U << FLOAT_MANTISSA_BITS;
    }
    uint32_t rounded = (bits + low_bits(dropped - 1) + (bits >> dropped & 1)) >> dropped;
    return MIN(rounded, infinity);
}

static uint32_t float_to_unsigned_float(float value, uint32_t mantissa_bits)
{
    if (value < 0)
        return 0;
    uint32_t code = float_to_small_float(value, mantissa_bits);
    /* "Unsigned 11-Bit Floating-Point Numbers": a finite value stays finite. */
    return isfinite(value) ? MIN(code, (low_bits(SMALL_EXPONENT_BITS) << mantissa_bits) - 1) : code;
}

/* A NaN gives zero. */
static float clamp_float(float value, float low, float high)
{
    return value == value ? CLAMP(value, low, high) : 0;
}

/* In single precision like compiled code, so that a cleared depth equals the same depth drawn. */
static inline uint32_t scale_and_round(float value, uint32_t scale)
{
    return (uint32_t)lrintf(value * (float)scale);
}

static ALWAYS_INLINE uint32_t decode_channel(enum numeric_format numeric, uint32_t bits,
                                             uint32_t code)
{
    switch (numeric) {
    case NUMERIC_UNORM:
        return float_to_bits((float)code / (float)low_bits(bits));
    case NUMERIC_SNORM:
        return float_to_bits(MAX((float)sign_extend(code, bits) / (float)low_bits(bits - 1), -1));
    case NUMERIC_USCALED:
        return float_to_bits((float)code);
    case NUMERIC_SSCALED:
        return float_to_bits((float)sign_extend(code, bits));
    case NUMERIC_UINT:
        return code;
    case NUMERIC_SINT:
        return (uint32_t)sign_extend(code, bits);
    case NUMERIC_UFLOAT:
        return float_to_bits(small_float_to_float(code, bits - SMALL_EXPONENT_BITS));
    case NUMERIC_SFLOAT:
        if (bits == 32)
            return code;
        return float_to_bits(small_float_to_float(code & 0x7fff, 10)) | (code & 0x8000) << 16;
    case NUMERIC_SRGB:
        return float_to_bits(srgb_to_linear_table[code]);
    }
    return 0;
}

/* A negative code has bits above the channel's. */
static ALWAYS_INLINE uint32_t encode_channel(enum numeric_format numeric, uint32_t bits,
                                             uint32_t word)
{
    float value = float_from_bits(word);
    int32_t signed_max = (int32_t)low_bits(bits - 1);
    switch (numeric) {
    case NUMERIC_UNORM:
        return scale_and_round(clamp_float(value, 0, 1), low_bits(bits));
    case NUMERIC_SNORM:
        return scale_and_round(clamp_float(value, -1, 1), signed_max);
    case NUMERIC_USCALED:
        return scale_and_round(clamp_float(value, 0, (float)low_bits(bits)), 1);
    case NUMERIC_SSCALED:
        return scale_and_round(clamp_float(value, (float)(-signed_max - 1), (float)signed_max), 1);
    case NUMERIC_UINT:
        return MIN(word, low_bits(bits));
    case NUMERIC_SINT:
        return (uint32_t)CLAMP((int32_t)word, -signed_max - 1, signed_max);
    case NUMERIC_UFLOAT:
        return float_to_unsigned_float(value, bits - SMALL_EXPONENT_BITS);
    case NUMERIC_SFLOAT:
        return bits == 32 ? word : float_to_small_float(value, 10) | (word >> 16 & 0x8000);
    case NUMERIC_SRGB:
        return linear_to_srgb_code(clamp_float(value, 0, 1));
    }
    return 0;
}

/* One channel of a row of texels, as bits of a word of 1, 2 or 4 bytes in each. */
struct channel_run {
    enum numeric_format numeric;
    uint32_t bits, shift;
    uint32_t offset_bytes, word_bytes, stride_bytes;
};

/* A 64-bit channel is moved as two 32-bit integers. */
static struct channel_run find_channel(const struct format_info *format, uint32_t component)
{
    struct format_channel channel = format->channels[component];
    enum numeric_format numeric = format_channel_numeric(format, component);
    if (format->channels[0].bits == 64) {
        channel = (struct format_channel){format->channels[component / 2].bits / 2, component * 32};
        numeric = NUMERIC_UINT;
    }
    uint32_t word_bytes = MIN(format->texel_bytes & -format->texel_bytes, 4);
    return (struct channel_run){
        .numeric = numeric,
        .bits = channel.bits,
        .shift = channel.shift % (word_bytes * 8),
        .offset_bytes = channel.shift / (word_bytes * 8) * word_bytes,
        .word_bytes = word_bytes,
        .stride_bytes = format->texel_bytes,
    };
}

static ALWAYS_INLINE uint32_t load_word(const uint8_t *address, uint32_t bytes)
{
    uint32_t word = 0;
    if (bytes == 4)
        memcpy(&word, address, 4);
    else if (bytes == 2)
        memcpy(&word, address, 2);
    else
        word = *address;
    return word;
}

static ALWAYS_INLINE void store_word(uint8_t *address, uint32_t bytes, uint32_t word)
{
    if (bytes == 4)
        memcpy(address, &word, 4);
    else if (bytes == 2)
        memcpy(address, &word, 2);
    else
        *address = (uint8_t)word;
}

static VkClearColorValue unpack_shared_exponent(uint32_t word)
{
    int exponent = (int)(word >> 3 * SHARED_MANTISSA_BITS);
    float scale = ldexpf(1, exponent - SMALL_EXPONENT_BIAS - SHARED_MANTISSA_BITS);
    VkClearColorValue value = {.float32[3] = 1};
    for (uint32_t c = 0; c < 3; c++, word >>= SHARED_MANTISSA_BITS)
        value.float32[c] = (float)(word & low_bits(SHARED_MANTISSA_BITS)) * scale;
    return value;
}

/* "RGB to Shared Exponent Conversion". */
static uint32_t pack_shared_exponent(const VkClearColorValue *value)
{
    double clamped[3];
    double largest = 0x1p-16;
    for (uint32_t c = 0; c < 3; c++) {
        clamped[c] = clamp_float(value->float32[c], 0, 0x1.ffp15f);
        largest = MAX(largest, clamped[c]);
    }
    int exponent = ilogb(largest) + 1;
    if (ldexp(largest, SHARED_MANTISSA_BITS - exponent) + 0.5 >= 1 << SHARED_MANTISSA_BITS)
        exponent++;

    uint32_t word = (uint32_t)(exponent + SMALL_EXPONENT_BIAS) << 3 * SHARED_MANTISSA_BITS;
    for (uint32_t c = 0; c < 3; c++) {
        uint32_t mantissa = (uint32_t)(ldexp(clamped[c], SHARED_MANTISSA_BITS - exponent) + 0.5);
        word |= mantissa << c * SHARED_MANTISSA_BITS;
    }
    return word;
}

/* `run` as a word of its own, with constants for the compiler to specialise a loop by. */
static ALWAYS_INLINE struct channel_run whole_word(struct channel_run run,
                                                   enum numeric_format numeric, uint32_t bits)
{
    return (struct channel_run){
        numeric, bits, 0, run.offset_bytes + run.shift / 8, bits / 8, run.stride_bytes};
}

/* Calls `function`, specialised for the channels that blits and resolves mostly meet. */
#define WITH_CHANNEL(run, function, ...)                                           \
    if ((run).numeric == NUMERIC_UNORM && (run).bits == 8 && (run).shift % 8 == 0) \
        function(whole_word(run, NUMERIC_UNORM, 8), __VA_ARGS__);                  \
    else if ((run).numeric == NUMERIC_SRGB)                                        \
        function(whole_word(run, NUMERIC_SRGB, 8), __VA_ARGS__);                   \
    else if ((run).numeric == NUMERIC_SFLOAT && (run).bits == 16)                  \
        function(whole_word(run, NUMERIC_SFLOAT, 16), __VA_ARGS__);                \
    else if ((run).numeric == NUMERIC_SFLOAT && (run).bits == 32)                  \
        function(whole_word(run, NUMERIC_SFLOAT, 32), __VA_ARGS__);                \
    else                                                                           \
        function(run, __VA_ARGS__)

static ALWAYS_INLINE void unpack_channel(struct channel_run run, const uint8_t *texels,
                                         VkClearColorValue *values, uint32_t component,
                                         uint32_t count)
{
    const uint8_t *word = texels + run.offset_bytes;
    for (size_t i = 0; i < count; i++, word += run.stride_bytes) {
        uint32_t code = load_word(word, run.word_bytes) >> run.shift & low_bits(run.bits);
        values[i].uint32[component] = decode_channel(run.numeric, run.bits, code);
    }
}

/* The texels' bits for this channel are zero so far. */
static ALWAYS_INLINE void pack_channel(struct channel_run run, uint8_t *texels,
                                       const VkClearColorValue *values, uint32_t component,
                                       uint32_t count)
{
    uint8_t *word = texels + run.offset_bytes;
    for (size_t i = 0; i < count; i++, word += run.stride_bytes) {
        uint32_t code = encode_channel(run.numeric, run.bits, values[i].uint32[component]);
        uint32_t others = run.bits == 8 * run.word_bytes ? 0 : load_word(word, run.word_bytes);
        store_word(word, run.word_bytes, others | (code & low_bits(run.bits)) << run.shift);
    }
}

static void unpack_texels(const struct format_info *format, const void *texels,
                          VkClearColorValue *values, uint32_t count)
{
    if (format->layout == FORMAT_SHARED_EXPONENT) {
        for (size_t i = 0; i < count; i++)
            values[i] = unpack_shared_exponent(load_word((const uint8_t *)texels + i * 4, 4));
        return;
    }
    uint32_t one = format_is_integer(format) ? 1 : float_to_bits(1);
    for (uint32_t c = 0; c < 4; c++) {
        struct channel_run run = find_channel(format, c);
        for (size_t i = 0; !run.bits && i < count; i++)
            values[i].uint32[c] = c == 3 ? one : 0;
        if (run.bits) {
            WITH_CHANNEL(run, unpack_channel, texels, values, c, count);
        }
    }
}

static void pack_texels(const struct format_info *format, const VkClearColorValue *values,
                        void *texels, uint32_t count)
{
    if (format->layout == FORMAT_SHARED_EXPONENT) {
        for (size_t i = 0; i < count; i++)
            store_word((uint8_t *)texels + i * 4, 4, pack_shared_exponent(&values[i]));
        return;
    }
    memset(texels, 0, (size_t)count * format->texel_bytes);
    for (uint32_t c = 0; c < 4; c++) {
        struct channel_run run = find_channel(format, c);
        if (run.bits) {
            WITH_CHANNEL(run, pack_channel, texels, values, c, count);
        }
    }
}

/* Single values, such as the clear values that an application's thread packs, never qualify. */
static bool suits_vectors(const VkClearColorValue *values, uint32_t count)
{
    return count >= LANES && (uintptr_t)values % sizeof(*values) == 0;
}

void format_unpack_row(const struct format_info *format, const void *texels,
                       VkClearColorValue *values, uint32_t count)
{
    assert(format->layout <= FORMAT_SHARED_EXPONENT);
    size_t done = 0;
    if (suits_vectors(values, count)) {
        done = FOR_ISA(settings_get()->isa, unpack_vectors)(format, texels, values, count);
    }
    if (done < count) {
        unpack_texels(format, (const uint8_t *)texels + done * format->texel_bytes, values + done,
                      count - done);
    }
}

void format_pack_row(const struct format_info *format, const VkClearColorValue *values,
                     void *texels, uint32_t count)
{
    assert(format->layout <= FORMAT_SHARED_EXPONENT);
    size_t done = 0;
    if (suits_vectors(values, count)) {
        done = FOR_ISA(settings_get()->isa, pack_vectors)(format, values, texels, count);
    }
    if (done < count) {
        pack_texels(format, values + done, (uint8_t *)texels + done * format->texel_bytes,
                    count - done);
    }
}

void format_pack_clear(VkFormat format, VkClearValue value, void *texel)
{
    const struct format_info *info = format_info(format);
    VkClearColorValue color = value.color;
    /* "Clear Values": the stencil value is cut to the plane's bits. Depth is component 0 already.
     */
    if (info->aspects == VK_IMAGE_ASPECT_STENCIL_BIT)
        color.uint32[0] = value.depthStencil.stencil & UINT8_MAX;
    uint64_t float_mode = cpu_enter_float_mode();
    format_pack_row(info, &color, texel, 1);
    cpu_restore_float_mode(float_mode);
}
