/*
 * The decoders of compressed blocks, after the Khronos Data Format Specification. Each writes a
 * block's pixels in reading order, as texels of `format->decoded`.
 */
#pragma once

#include "format/bits.h"
#include "scoria/format/format.h"

/* Of a BC or ETC block. */
#define BLOCK_PIXELS 16
/* Most blocks are one or two independent parts of this size. */
#define HALF_BLOCK_BYTES 8

void decode_bc1_to_bc5(const struct format_info *format, const uint8_t *block, void *pixels);
void decode_bc6h(bool is_signed, const uint8_t *block, uint16_t pixels[BLOCK_PIXELS][4]);
void decode_bc7(const uint8_t *block, uint8_t pixels[BLOCK_PIXELS][4]);
void decode_etc(const struct format_info *format, const uint8_t *block, void *pixels);

static inline uint64_t read_half_block(const uint8_t *block)
{
    uint64_t bits;
    memcpy(&bits, block, sizeof(bits));
    return bits;
}

/* Widens a code to 8 bits by repeating it. It has at least four. */
static inline uint8_t widen_to_byte(uint32_t code, uint32_t bits)
{
    return (uint8_t)(code << (8 - bits) | code >> (2 * bits - 8));
}
