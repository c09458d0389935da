/* BC1 to BC5: two endpoints, and for each pixel a point between them. */
#include <math.h>

#include "format/decode.h"

enum color_mode {
    FOUR_COLORS,
    THREE_COLORS_OR_BLACK,
    THREE_COLORS_OR_CLEAR,
};

static void decode_colors(uint64_t bits, enum color_mode mode, uint8_t pixels[BLOCK_PIXELS][4])
{
    uint16_t ends[] = {(uint16_t)bits, (uint16_t)(bits >> 16)};
    uint8_t palette[4][4];
    for (uint32_t i = 0; i < 2; i++) {
        palette[i][0] = widen_to_byte(ends[i] >> 11, 5);
        palette[i][1] = widen_to_byte(ends[i] >> 5 & 0x3f, 6);
        palette[i][2] = widen_to_byte(ends[i] & 0x1f, 5);
        palette[i][3] = UINT8_MAX;
    }
    bool has_four = mode == FOUR_COLORS || ends[0] > ends[1];
    for (uint32_t c = 0; c < 4; c++) {
        uint32_t first = palette[0][c], second = palette[1][c];
        palette[2][c] = has_four ? (2 * first + second + 1) / 3 : (first + second + 1) / 2;
        palette[3][c] = has_four ? (first + 2 * second + 1) / 3 : 0;
    }
    if (mode == THREE_COLORS_OR_BLACK)
        palette[3][3] = UINT8_MAX;
    for (uint32_t i = 0; i < BLOCK_PIXELS; i++)
        memcpy(pixels[i], palette[bits >> (32 + 2 * i) & 3], 4);
}

/* One channel, normalised and then multiplied by `scale`. */
static void decode_channel(uint64_t bits, bool is_signed, int32_t scale,
                           int32_t values[BLOCK_PIXELS])
{
    int32_t ends[2];
    float points[8];
    for (uint32_t i = 0; i < 2; i++) {
        uint8_t code = (uint8_t)(bits >> 8 * i);
        ends[i] = is_signed ? sign_extend(code, 8) : code;
        points[i] = is_signed ? MAX((float)ends[i] / INT8_MAX, -1) : (float)code / UINT8_MAX;
    }
    points[6] = is_signed ? -1 : 0;
    points[7] = 1;
    uint32_t steps = ends[0] > ends[1] ? 7 : 5;
    for (uint32_t i = 1; i < steps; i++)
        points[1 + i] = ((float)(steps - i) * points[0] + (float)i * points[1]) / (float)steps;
    for (uint32_t i = 0; i < BLOCK_PIXELS; i++)
        values[i] = (int32_t)lrintf(points[bits >> (16 + 3 * i) & 7] * (float)scale);
}

static void decode_bc4_or_bc5(const struct format_info *format, const uint8_t *block,
                              uint16_t *pixels)
{
    uint32_t channels = format->texel_bytes / HALF_BLOCK_BYTES;
    bool is_signed = format_is_signed(format);
    for (size_t c = 0; c < channels; c++) {
        int32_t values[BLOCK_PIXELS];
        decode_channel(read_half_block(block + c * HALF_BLOCK_BYTES), is_signed,
                       is_signed ? INT16_MAX : UINT16_MAX, values);
        for (size_t i = 0; i < BLOCK_PIXELS; i++)
            pixels[i * channels + c] = (uint16_t)values[i];
    }
}

static void decode_bc2_or_bc3(bool is_bc3, const uint8_t *block, uint8_t pixels[BLOCK_PIXELS][4])
{
    decode_colors(read_half_block(block + HALF_BLOCK_BYTES), FOUR_COLORS, pixels);
    uint64_t bits = read_half_block(block);
    int32_t alphas[BLOCK_PIXELS];
    if (is_bc3)
        decode_channel(bits, false, UINT8_MAX, alphas);
    for (uint32_t i = 0; i < BLOCK_PIXELS; i++)
        pixels[i][3] = is_bc3 ? (uint8_t)alphas[i] : widen_to_byte(bits >> 4 * i & 0xf, 4);
}

void decode_bc1_to_bc5(const struct format_info *format, const uint8_t *block, void *pixels)
{
    if (format->format >= VK_FORMAT_BC4_UNORM_BLOCK) {
        decode_bc4_or_bc5(format, block, pixels);
    } else if (format->format >= VK_FORMAT_BC2_UNORM_BLOCK) {
        decode_bc2_or_bc3(format->format >= VK_FORMAT_BC3_UNORM_BLOCK, block, pixels);
    } else {
        decode_colors(read_half_block(block),
                      format->channels[3].bits ? THREE_COLORS_OR_CLEAR : THREE_COLORS_OR_BLACK,
                      pixels);
    }
}
