/* BC6H and BC7. A block's pixels are partitioned into subsets, each with its own endpoints. */
#include "format/decode.h"

#define HALF_ONE 0x3c00

/* The subset of each pixel: one bit each for two subsets, and two bits for three. */
static const uint16_t two_subsets[64] = {
    0xcccc, 0x8888, 0xeeee, 0xecc8, 0xc880, 0xfeec, 0xfec8, 0xec80, 0xc800, 0xffec, 0xfe80,
    0xe800, 0xffe8, 0xff00, 0xfff0, 0xf000, 0xf710, 0x008e, 0x7100, 0x08ce, 0x008c, 0x7310,
    0x3100, 0x8cce, 0x088c, 0x3110, 0x6666, 0x366c, 0x17e8, 0x0ff0, 0x718e, 0x399c, 0xaaaa,
    0xf0f0, 0x5a5a, 0x33cc, 0x3c3c, 0x55aa, 0x9696, 0xa55a, 0x73ce, 0x13c8, 0x324c, 0x3bdc,
    0x6996, 0xc33c, 0x9966, 0x0660, 0x0272, 0x04e4, 0x4e40, 0x2720, 0xc936, 0x936c, 0x39c6,
    0x639c, 0x9336, 0x9cc6, 0x817e, 0xe718, 0xccf0, 0x0fcc, 0x7744, 0xee22,
};
static const uint32_t three_subsets[64] = {
    0xaa685050, 0x6a5a5040, 0x5a5a4200, 0x5450a0a8, 0xa5a50000, 0xa0a05050, 0x5555a0a0, 0x5a5a5050,
    0xaa550000, 0xaa555500, 0xaaaa5500, 0x90909090, 0x94949494, 0xa4a4a4a4, 0xa9a59450, 0x2a0a4250,
    0xa5945040, 0x0a425054, 0xa5a5a500, 0x55a0a0a0, 0xa8a85454, 0x6a6a4040, 0xa4a45000, 0x1a1a0500,
    0x0050a4a4, 0xaaa59090, 0x14696914, 0x69691400, 0xa08585a0, 0xaa821414, 0x50a4a450, 0x6a5a0200,
    0xa9a58000, 0x5090a0a8, 0xa8a09050, 0x24242424, 0x00aa5500, 0x24924924, 0x24499224, 0x50a50a50,
    0x500aa550, 0xaaaa4444, 0x66660000, 0xa5a0a5a0, 0x50a050a0, 0x69286928, 0x44aaaa44, 0x66666600,
    0xaa444444, 0x54a854a8, 0x95809580, 0x96969600, 0xa85454a8, 0x80959580, 0xaa141414, 0x96960000,
    0xaaaa1414, 0xa05050a0, 0xa0a5a5a0, 0x96000000, 0x40804080, 0xa9a8a9a8, 0xaaaaaa44, 0x2a4a5254,
};

/* The anchor pixel of the second of two subsets, and of the second and third of three. */
static const uint8_t anchors[3][64] = {
    {15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 2,  8, 2, 2, 8,
     8,  15, 2,  8,  2,  2,  8,  8,  2,  2,  15, 15, 6,  8,  2,  8,  15, 15, 2, 8, 2, 2,
     2,  15, 15, 6,  6,  2,  6,  8,  15, 15, 2,  2,  15, 15, 15, 15, 15, 2,  2, 15},
    {3,  3,  15, 15, 8, 3,  15, 15, 8,  8,  6, 6,  6, 5,  3, 3,  3,  3,  8,  15, 3,  3,
     6,  10, 5,  8,  8, 6,  8,  5,  15, 15, 8, 15, 3, 5,  6, 10, 8,  15, 15, 3,  15, 5,
     15, 15, 15, 15, 3, 15, 5,  5,  5,  8,  5, 10, 5, 10, 8, 13, 15, 12, 3,  3},
    {15, 8, 8, 3,  15, 15, 3,  8,  15, 15, 15, 15, 15, 15, 15, 8,  15, 8,  15, 3,  15, 8,
     15, 8, 3, 15, 6,  10, 15, 15, 10, 8,  15, 3,  15, 10, 10, 8,  9,  10, 6,  15, 8,  15,
     3,  6, 6, 8,  15, 3,  15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 3,  15, 15, 8},
};

struct partition {
    uint32_t subsets, index;
};

static uint32_t subset_of(struct partition partition, uint32_t pixel)
{
    if (partition.subsets == 3)
        return three_subsets[partition.index] >> 2 * pixel & 3;
    return partition.subsets == 2 ? two_subsets[partition.index] >> pixel & 1 : 0;
}

/* The bits of a block that have not been read yet. */
__extension__ typedef unsigned __int128 bit_stream;

static bit_stream open_stream(const uint8_t *block)
{
    bit_stream stream;
    memcpy(&stream, block, sizeof(stream));
    return stream;
}

static uint32_t take(bit_stream *stream, uint32_t count)
{
    uint32_t bits = (uint32_t)*stream & low_bits(count);
    *stream >>= count;
    return bits;
}

/* Each pixel's weight out of 64. An anchor's index lacks its top bit, which is zero. */
static void take_weights(bit_stream *stream, struct partition partition, uint32_t index_bits,
                         uint8_t weights[BLOCK_PIXELS])
{
    uint32_t last = low_bits(index_bits);
    for (uint32_t i = 0; i < BLOCK_PIXELS; i++) {
        uint32_t subset = subset_of(partition, i);
        uint32_t anchor = subset ? anchors[partition.subsets + subset - 3][partition.index] : 0;
        weights[i] = (uint8_t)((take(stream, index_bits - (i == anchor)) * 64 + last / 2) / last);
    }
}

static int32_t interpolate(int32_t first, int32_t second, int32_t weight)
{
    return (first * (64 - weight) + second * weight + 32) >> 6;
}

/* The widths of a BC7 mode's fields, in bits. */
static const struct bc7_mode {
    uint8_t subsets, partition, rotation, index_choice, color, alpha;
    uint8_t endpoint_low_bit, subset_low_bit, index, second_index;
} bc7_modes[8] = {
    {3, 4, 0, 0, 4, 0, 1, 0, 3, 0}, {2, 6, 0, 0, 6, 0, 0, 1, 3, 0}, {3, 6, 0, 0, 5, 0, 0, 0, 2, 0},
    {2, 6, 0, 0, 7, 0, 1, 0, 2, 0}, {1, 0, 2, 1, 5, 6, 0, 0, 2, 3}, {1, 0, 2, 0, 7, 8, 0, 0, 2, 2},
    {1, 0, 0, 0, 7, 7, 1, 0, 4, 0}, {2, 6, 0, 0, 5, 5, 1, 0, 2, 0},
};

static void take_bc7_endpoints(bit_stream *stream, const struct bc7_mode *mode,
                               uint8_t endpoints[6][4])
{
    for (uint32_t c = 0; c < 4; c++) {
        for (uint32_t i = 0; i < 2U * mode->subsets; i++)
            endpoints[i][c] = (uint8_t)take(stream, c < 3 ? mode->color : mode->alpha);
    }
    uint32_t extra_bits = mode->endpoint_low_bit | mode->subset_low_bit, low_bit = 0;
    for (uint32_t i = 0; i < 2U * mode->subsets; i++) {
        if (mode->endpoint_low_bit || i % 2 == 0)
            low_bit = take(stream, extra_bits);
        for (uint32_t c = 0; c < 4; c++) {
            uint32_t bits = c < 3 ? mode->color : mode->alpha;
            uint32_t code = (uint32_t)endpoints[i][c] << extra_bits | low_bit;
            endpoints[i][c] = bits ? widen_to_byte(code, bits + extra_bits) : UINT8_MAX;
        }
    }
}

void decode_bc7(const uint8_t *block, uint8_t pixels[BLOCK_PIXELS][4])
{
    if (!block[0]) {
        memset(pixels, 0, sizeof(uint8_t[BLOCK_PIXELS][4]));
        return;
    }
    uint32_t mode_index = (uint32_t)__builtin_ctz(block[0]);
    const struct bc7_mode *mode = &bc7_modes[mode_index];
    bit_stream stream = open_stream(block) >> (mode_index + 1);
    struct partition partition = {mode->subsets, take(&stream, mode->partition)};
    uint32_t rotation = take(&stream, mode->rotation);
    uint32_t color_set = take(&stream, mode->index_choice);
    uint32_t alpha_set = mode->second_index ? 1 - color_set : 0;
    uint8_t endpoints[6][4] = {0}, weights[2][BLOCK_PIXELS] = {0};
    take_bc7_endpoints(&stream, mode, endpoints);
    take_weights(&stream, partition, mode->index, weights[0]);
    if (mode->second_index)
        take_weights(&stream, partition, mode->second_index, weights[1]);

    /* A rotation exchanges alpha with one colour. */
    uint32_t places[4] = {0, 1, 2, (rotation + 3) % 4};
    places[places[3]] = 3;
    for (uint32_t i = 0; i < BLOCK_PIXELS; i++) {
        size_t first = 2 * (size_t)subset_of(partition, i);
        for (uint32_t c = 0; c < 4; c++) {
            pixels[i][places[c]] =
                (uint8_t)interpolate(endpoints[first][c], endpoints[first + 1][c],
                                     weights[c < 3 ? color_set : alpha_set][i]);
        }
    }
}

/*
 * BC6H modes, by the value of their mode bits. A layout lists the header's fields in the order that
 * they are stored: a channel, an endpoint from w to z, and in hexadecimal the last and the first of
 * its bits to be read. Endpoints after w are differences from it, unless they have as many bits.
 */
static const struct bc6h_mode {
    uint8_t bits, other_bits[3];
    const char *layout;
} bc6h_modes[32] = {
    [0] = {10,
           {5, 5, 5},
           "gy44 by44 bz44 rw90 gw90 bw90 rx40 gz44 gy30 gx40 bz00 gz30 bx40 bz11 "
           "by30 ry40 bz22 rz40 bz33 "},
    [1] = {7,
           {6, 6, 6},
           "gy55 gz54 rw60 bz10 by44 gw60 by55 bz22 gy44 bw60 bz33 bz45 rx50 gy30 "
           "gx50 gz30 bx50 by30 ry50 rz50 "},
    [2] = {11,
           {5, 4, 4},
           "rw90 gw90 bw90 rx40 rwaa gy30 gx30 gwaa bz00 gz30 bx30 bwaa bz11 by30 "
           "ry40 bz22 rz40 bz33 "},
    [6] = {11,
           {4, 5, 4},
           "rw90 gw90 bw90 rx30 rwaa gz44 gy30 gx40 gwaa gz30 bx30 bwaa bz11 by30 "
           "ry30 bz00 bz22 rz30 gy44 bz33 "},
    [10] = {11,
            {4, 4, 5},
            "rw90 gw90 bw90 rx30 rwaa by44 gy30 gx30 gwaa bz00 gz30 bx40 bwaa by30 "
            "ry30 bz21 rz30 bz34 "},
    [14] = {9,
            {5, 5, 5},
            "rw80 by44 gw80 gy44 bw80 bz44 rx40 gz44 gy30 gx40 bz00 gz30 bx40 bz11 "
            "by30 ry40 bz22 rz40 bz33 "},
    [18] = {8,
            {6, 5, 5},
            "rw70 gz44 by44 gw70 bz22 gy44 bw70 bz43 rx50 gy30 gx40 bz00 gz30 bx40 "
            "bz11 by30 ry50 rz50 "},
    [22] = {8,
            {5, 6, 5},
            "rw70 bz00 by44 gw70 gy45 bw70 gz55 bz44 rx40 gz44 gy30 gx50 gz30 bx40 "
            "bz11 by30 ry40 bz22 rz40 bz33 "},
    [26] = {8,
            {5, 5, 6},
            "rw70 bz11 by44 gw70 by55 gy44 bw70 bz45 rx40 gz44 gy30 gx40 bz00 gz30 "
            "bx50 by30 ry40 bz22 rz40 bz33 "},
    [30] = {6,
            {6, 6, 6},
            "rw50 gz44 bz10 by44 gw50 gy55 by55 bz22 gy44 bw50 gz55 bz33 bz45 rx50 "
            "gy30 gx50 gz30 bx50 by30 ry50 rz50 "},
    [3] = {10, {10, 10, 10}, "rw90 gw90 bw90 rx90 gx90 bx90 "},
    [7] = {11, {9, 9, 9}, "rw90 gw90 bw90 rx80 rwaa gx80 gwaa bx80 bwaa "},
    [11] = {12, {8, 8, 8}, "rw90 gw90 bw90 rx70 rwab gx70 gwab bx70 bwab "},
    [15] = {16, {4, 4, 4}, "rw90 gw90 bw90 rx30 rwaf gx30 gwaf bx30 bwaf "},
};

static int hex_digit(char digit)
{
    return digit >= 'a' ? digit - 'a' + 10 : digit - '0';
}

static void take_bc6h_fields(bit_stream *stream, const char *layout, uint32_t codes[4][3])
{
    for (const char *field = layout; *field; field += sizeof("rw90")) {
        uint32_t *code = &codes[field[1] - 'w'][field[0] == 'r' ? 0 : field[0] == 'g' ? 1 : 2];
        int last = hex_digit(field[2]), first = hex_digit(field[3]);
        if (last >= first)
            *code |= take(stream, last - first + 1) << first;
        for (int bit = first; last < first && bit >= last; bit--)
            *code |= take(stream, 1) << bit;
    }
}

/* Spreads a code over 16 bits, or 15 and a sign. */
static int32_t unquantize(uint32_t code, uint32_t bits, bool is_signed)
{
    int32_t value = is_signed ? sign_extend(code, bits) : (int32_t)code;
    if (bits == 16 || value == 0)
        return value;
    uint32_t magnitude = (uint32_t)(value < 0 ? -value : value);
    uint32_t spread = magnitude >= low_bits(bits - is_signed) ? low_bits(16 - is_signed)
                                                              : (2 * magnitude + 1) << (15 - bits);
    return value < 0 ? -(int32_t)spread : (int32_t)spread;
}

/* Scales so that the largest value is the largest finite half. */
static uint16_t to_half(int32_t value, bool is_signed)
{
    if (!is_signed)
        return (uint16_t)(value * 31 >> 6);
    uint16_t magnitude = (uint16_t)((value < 0 ? -value : value) * 31 >> 5);
    return value < 0 && magnitude ? magnitude | 0x8000 : magnitude;
}

static void take_bc6h_endpoints(bit_stream *stream, const struct bc6h_mode *mode, bool is_signed,
                                int32_t endpoints[4][3])
{
    uint32_t codes[4][3] = {0};
    take_bc6h_fields(stream, mode->layout, codes);
    for (uint32_t i = 0; i < 4; i++) {
        for (uint32_t c = 0; c < 3; c++) {
            uint32_t code = codes[i][c];
            if (i > 0 && mode->other_bits[c] != mode->bits)
                code = codes[0][c] + (uint32_t)sign_extend(code, mode->other_bits[c]);
            endpoints[i][c] = unquantize(code & low_bits(mode->bits), mode->bits, is_signed);
        }
    }
}

void decode_bc6h(bool is_signed, const uint8_t *block, uint16_t pixels[BLOCK_PIXELS][4])
{
    bit_stream stream = open_stream(block);
    uint32_t mode_index = take(&stream, block[0] & 2 ? 5 : 2);
    /* A reserved mode is black. */
    int32_t endpoints[4][3] = {0};
    if (bc6h_modes[mode_index].layout)
        take_bc6h_endpoints(&stream, &bc6h_modes[mode_index], is_signed, endpoints);

    bool is_split = mode_index % 4 != 3;
    struct partition partition = {is_split ? 2 : 1, take(&stream, is_split ? 5 : 0)};
    uint8_t weights[BLOCK_PIXELS];
    take_weights(&stream, partition, is_split ? 3 : 4, weights);
    for (uint32_t i = 0; i < BLOCK_PIXELS; i++) {
        size_t first = 2 * (size_t)subset_of(partition, i);
        for (uint32_t c = 0; c < 3; c++) {
            int32_t value = interpolate(endpoints[first][c], endpoints[first + 1][c], weights[i]);
            pixels[i][c] = to_half(value, is_signed);
        }
        pixels[i][3] = HALF_ONE;
    }
}
