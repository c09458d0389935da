/* ETC2 and EAC. A half block is a big-endian number, and its pixels go down the columns. */
#include "format/decode.h"

#define EAC_MAX 2047

static uint64_t read_big_endian(const uint8_t *block)
{
    return __builtin_bswap64(read_half_block(block));
}

/* Bits `high` down to `low`. */
static uint32_t field(uint64_t bits, uint32_t high, uint32_t low)
{
    return (uint32_t)(bits >> low) & low_bits(high - low + 1);
}

/* Turns a pixel's index in reading order into its index in the block, which goes by columns. */
static uint32_t column_order(uint32_t pixel)
{
    return pixel % 4 * 4 + pixel / 4;
}

static void paint(uint8_t color[4], const uint8_t base[3], int32_t change)
{
    for (uint32_t c = 0; c < 3; c++)
        color[c] = (uint8_t)CLAMP(base[c] + change, 0, UINT8_MAX);
    color[3] = UINT8_MAX;
}

/* The individual and differential modes: one half of the pixels. */
static void sub_block_palette(uint64_t bits, uint32_t half, bool is_differential, bool is_opaque,
                              uint8_t palette[4][4])
{
    static const uint8_t modifiers[8][2] = {{2, 8},   {5, 17},  {9, 29},   {13, 42},
                                            {18, 60}, {24, 80}, {33, 106}, {47, 183}};
    uint8_t base[3];
    for (uint32_t c = 0; c < 3; c++) {
        uint32_t byte = field(bits, 63 - 8 * c, 56 - 8 * c);
        if (is_differential)
            base[c] = widen_to_byte((byte >> 3) + (half ? sign_extend(byte, 3) : 0), 5);
        else
            base[c] = widen_to_byte(half ? byte & 0xf : byte >> 4, 4);
    }
    const uint8_t *pair = modifiers[field(bits, 39 - 3 * half, 37 - 3 * half)];
    for (uint32_t i = 0; i < 4; i++) {
        int32_t change = is_opaque || i % 2 ? pair[i % 2] : 0;
        paint(palette[i], base, i < 2 ? change : -change);
    }
}

/* `packed` is four bits for each of red, green and blue, from the top. */
static void widen_rgb4(uint32_t packed, uint8_t color[3])
{
    for (uint32_t c = 0; c < 3; c++)
        color[c] = widen_to_byte(packed >> (8 - 4 * c) & 0xf, 4);
}

static const uint8_t distances[8] = {3, 6, 11, 16, 23, 32, 41, 64};

static void t_mode_palette(uint64_t bits, uint8_t palette[4][4])
{
    uint8_t first[3], second[3];
    widen_rgb4(field(bits, 60, 59) << 10 | field(bits, 57, 48), first);
    widen_rgb4(field(bits, 47, 36), second);
    int32_t distance = distances[field(bits, 35, 34) << 1 | field(bits, 32, 32)];
    paint(palette[0], first, 0);
    paint(palette[1], second, distance);
    paint(palette[2], second, 0);
    paint(palette[3], second, -distance);
}

static void h_mode_palette(uint64_t bits, uint8_t palette[4][4])
{
    uint32_t packed[] = {field(bits, 62, 56) << 5 | field(bits, 52, 51) << 3 | field(bits, 49, 47),
                         field(bits, 46, 35)};
    int32_t distance =
        distances[field(bits, 34, 34) << 2 | field(bits, 32, 32) << 1 | (packed[0] >= packed[1])];
    for (uint32_t i = 0; i < 4; i++) {
        uint8_t base[3];
        widen_rgb4(packed[i / 2], base);
        paint(palette[i], base, i % 2 ? -distance : distance);
    }
}

static void decode_planar(uint64_t bits, uint8_t pixels[BLOCK_PIXELS][4])
{
    /* For each channel: at the origin, four pixels to the right, and four pixels down. */
    uint32_t codes[3][3] = {
        {field(bits, 62, 57), field(bits, 38, 34) << 1 | field(bits, 32, 32), field(bits, 18, 13)},
        {field(bits, 56, 56) << 6 | field(bits, 54, 49), field(bits, 31, 25), field(bits, 12, 6)},
        {field(bits, 48, 48) << 5 | field(bits, 44, 43) << 3 | field(bits, 41, 39),
         field(bits, 24, 19), field(bits, 5, 0)},
    };
    memset(pixels, UINT8_MAX, sizeof(uint8_t[BLOCK_PIXELS][4]));
    for (uint32_t c = 0; c < 3; c++) {
        uint32_t width = c == 1 ? 7 : 6;
        int32_t origin = widen_to_byte(codes[c][0], width);
        int32_t dx = widen_to_byte(codes[c][1], width) - origin;
        int32_t dy = widen_to_byte(codes[c][2], width) - origin;
        for (int32_t i = 0; i < BLOCK_PIXELS; i++) {
            int32_t value = (i % 4 * dx + i / 4 * dy + 4 * origin + 2) >> 2;
            pixels[i][c] = (uint8_t)CLAMP(value, 0, UINT8_MAX);
        }
    }
}

/* The T, H and planar modes are differential blocks whose red, green or blue overflows. */
static bool overflows(uint64_t bits, uint32_t channel)
{
    uint32_t byte = field(bits, 63 - 8 * channel, 56 - 8 * channel);
    return (byte >> 3) + (uint32_t)sign_extend(byte, 3) > 31;
}

static void decode_colors(uint64_t bits, bool has_punch_through, uint8_t pixels[BLOCK_PIXELS][4])
{
    bool is_differential = has_punch_through || field(bits, 33, 33);
    bool is_opaque = !has_punch_through || field(bits, 33, 33);
    uint8_t palettes[2][4][4];
    if (is_differential && (overflows(bits, 0) || overflows(bits, 1))) {
        (overflows(bits, 0) ? t_mode_palette : h_mode_palette)(bits, palettes[0]);
        memcpy(palettes[1], palettes[0], sizeof(palettes[0]));
    } else if (is_differential && overflows(bits, 2)) {
        decode_planar(bits, pixels);
        return;
    } else {
        sub_block_palette(bits, 0, is_differential, is_opaque, palettes[0]);
        sub_block_palette(bits, 1, is_differential, is_opaque, palettes[1]);
    }

    for (uint32_t i = 0; i < BLOCK_PIXELS; i++) {
        uint32_t bit = column_order(i);
        uint32_t index = field(bits, 16 + bit, 16 + bit) << 1 | field(bits, bit, bit);
        uint32_t half = (field(bits, 32, 32) ? i : bit) / 8;
        memcpy(pixels[i], palettes[half][index], 4);
        if (!is_opaque && index == 2)
            memset(pixels[i], 0, 4);
    }
}

static int32_t eac_modifier(uint64_t bits, uint32_t pixel)
{
    /* Indices 0 to 3 subtract these, and 4 to 7 add one less. */
    static const uint8_t modifiers[16][4] = {
        {3, 6, 9, 15}, {3, 7, 10, 13}, {2, 5, 8, 13}, {2, 4, 6, 13}, {3, 6, 8, 12}, {3, 7, 9, 11},
        {4, 7, 8, 11}, {3, 5, 8, 11},  {2, 6, 8, 10}, {2, 5, 8, 10}, {2, 4, 8, 10}, {2, 5, 7, 10},
        {3, 4, 7, 10}, {1, 2, 3, 10},  {4, 6, 8, 9},  {3, 5, 7, 9},
    };
    uint32_t index = field(bits, 47 - 3 * column_order(pixel), 45 - 3 * column_order(pixel));
    int32_t modifier = modifiers[field(bits, 51, 48)][index % 4];
    return index < 4 ? -modifier : modifier - 1;
}

static void decode_alpha(uint64_t bits, uint8_t pixels[BLOCK_PIXELS][4])
{
    for (uint32_t i = 0; i < BLOCK_PIXELS; i++) {
        int32_t alpha =
            (int32_t)field(bits, 63, 56) + eac_modifier(bits, i) * (int32_t)field(bits, 55, 52);
        pixels[i][3] = (uint8_t)CLAMP(alpha, 0, UINT8_MAX);
    }
}

/* An 11-bit value, widened to 16. */
static uint16_t eac_value(uint64_t bits, bool is_signed, uint32_t pixel)
{
    int32_t change = eac_modifier(bits, pixel) * MAX((int32_t)field(bits, 55, 52) * 8, 1);
    if (!is_signed) {
        int32_t value = CLAMP((int32_t)field(bits, 63, 56) * 8 + 4 + change, 0, EAC_MAX);
        return (uint16_t)(value << 5 | value >> 6);
    }
    int32_t value = MAX(sign_extend(field(bits, 63, 56), 8), -INT8_MAX) * 8 + change;
    int32_t magnitude = MIN(value < 0 ? -value : value, EAC_MAX / 2);
    magnitude = magnitude << 5 | magnitude >> 5;
    return (uint16_t)(value < 0 ? -magnitude : magnitude);
}

static void decode_eac(const struct format_info *format, const uint8_t *block, uint16_t *pixels)
{
    uint32_t channels = format->texel_bytes / HALF_BLOCK_BYTES;
    for (size_t c = 0; c < channels; c++) {
        uint64_t bits = read_big_endian(block + c * HALF_BLOCK_BYTES);
        for (size_t i = 0; i < BLOCK_PIXELS; i++)
            pixels[i * channels + c] = eac_value(bits, format_is_signed(format), (uint32_t)i);
    }
}

void decode_etc(const struct format_info *format, const uint8_t *block, void *pixels)
{
    if (format->format >= VK_FORMAT_EAC_R11_UNORM_BLOCK) {
        decode_eac(format, block, pixels);
    } else if (format->texel_bytes > HALF_BLOCK_BYTES) {
        decode_colors(read_big_endian(block + HALF_BLOCK_BYTES), false, pixels);
        decode_alpha(read_big_endian(block), pixels);
    } else {
        decode_colors(read_big_endian(block), format->channels[3].bits, pixels);
    }
}
