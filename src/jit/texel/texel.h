/*
 * Texels of any plain or shared-exponent format, one in each lane: loads, stores and conversions.
 *
 * A packed texel is texel_word_count() vectors of 32-bit integers, lowest word first. The bits
 * beyond a texel's last byte are ignored when unpacking, and zero after packing.
 */
#pragma once

#include "jit/builder/builder.h"
#include "scoria/format/format.h"

#define MAX_TEXEL_WORDS 8
#define FLOAT_MANTISSA_BITS 23

static inline uint32_t texel_word_count(uint32_t texel_bytes)
{
    return (texel_bytes + 3) / 4;
}

/*
 * Values are as in format_unpack_row: vectors of floats, or of 32-bit integers for an integer or
 * 64-bit format, with (0, 0, 0, 1) for absent channels. sRGB is decoded.
 */
void emit_unpack(struct builder *b, const struct format_info *format, const jit_value *words,
                 jit_value values[4]);
/*
 * For plain formats. Values may be scalars, and are reinterpreted if they are of the other 32-bit
 * type. NULL leaves a channel zero. Floats are clamped to a normalised format's range, and integers
 * to theirs.
 */
void emit_pack(struct builder *b, const struct format_info *format, const jit_value values[4],
               jit_value *words);
/* Red, green and blue in any order, then alpha. */
bool format_is_four_unorm_bytes(const struct format_info *format);
/* The bits of word `word` that belong to the channels in `components`. */
uint32_t texel_word_mask(const struct format_info *format, VkColorComponentFlags components,
                         uint32_t word);

/*
 * The texels at `base` + `offsets`, touching no byte outside them. Lanes outside `mask`, which may
 * be NULL, touch nothing and read zero.
 */
void emit_load_texels(struct builder *b, uint32_t texel_bytes, jit_value base, jit_value offsets,
                      jit_value mask, jit_value *words);
void emit_store_texels(struct builder *b, uint32_t texel_bytes, jit_value base, jit_value offsets,
                       jit_value mask, const jit_value *words);

/*
 * Between words and one vector of 16 texels as they lie side by side in memory. Its elements are
 * 8 or 16 bits wide for texels of that size, else 32. `texel_bytes` is a power of two up to 16.
 */
jit_type texel_run_type(struct builder *b, uint32_t texel_bytes, uint32_t texel_count);
void emit_split_texels(struct builder *b, uint32_t texel_bytes, jit_value run, jit_value *words);
jit_value emit_join_texels(struct builder *b, uint32_t texel_bytes, const jit_value *words);
