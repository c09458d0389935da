/* A block, or else each quad, is one run of memory: see surface.h. */
#include "jit/stage/attachment.h"

#include "scoria/format/surface.h"

/* As surface_offset, for the corners of quads. */
static jit_value quad_offsets(struct builder *b, jit_value positions, jit_value row_pitch,
                              uint32_t texel_bytes)
{
    jit_value block_x = jit_and(b, positions, jit_int(b, TILE_SIZE - BLOCK_SIZE));
    jit_value block_y = jit_bit_field(b, positions, POSITION_Y_SHIFT + 2, TILE_SIZE_LOG2 - 2);
    jit_value right = jit_and(b, positions, jit_int(b, 2));
    jit_value lower =
        jit_and(b, jit_ushr(b, positions, jit_int(b, POSITION_Y_SHIFT)), jit_int(b, 2));
    jit_value texel = jit_or(b, jit_shl(b, jit_or(b, block_x, lower), jit_int(b, 2)),
                             jit_shl(b, right, jit_int(b, 1)));
    return jit_mad(b, block_y, row_pitch, jit_mul(b, texel, jit_int(b, texel_bytes)));
}

struct attachment_texels attachment_texels(const struct group *group, enum target_index target,
                                           const struct format_info *format, jit_value sample)
{
    struct builder *b = group->b;
    struct attachment_texels texels = {format, group->is_run ? 1 : QUADS_PER_GROUP};

    LLVMBasicBlockRef resume = begin_hoisting(group);
    jit_value tile = jit_offset_by(b, group->args,
                                   offsetof(struct fragment_args, targets) +
                                       target * sizeof(struct tile_target));
    jit_value base = LOAD_MEMBER(b, b->pointer, tile, tile_target, base);
    jit_value row_pitch = LOAD_MEMBER(b, b->i32, tile, tile_target, row_pitch);
    jit_value sample_pitch = LOAD_MEMBER(b, b->i64, tile, tile_target, sample_pitch);
    jit_value positions =
        group->is_run ? jit_extract(b, group->positions, jit_int(b, 0)) : group->positions;
    jit_value offsets = quad_offsets(b, positions, row_pitch, format->texel_bytes);
    for (uint32_t i = 0; i < texels.piece_count; i++) {
        jit_value offset = jit_uresize(b, jit_extract(b, offsets, jit_int(b, i)), b->i64);
        texels.addresses[i] = jit_offset(b, base, offset);
    }
    end_hoisting(group, resume);

    jit_value advance = jit_mul(b, jit_uresize(b, group->block, b->i64),
                                jit_int64(b, (uint64_t)BLOCK_TEXELS * format->texel_bytes));
    advance = jit_mad(b, jit_uresize(b, sample, b->i64), sample_pitch, advance);
    for (uint32_t i = 0; i < texels.piece_count; i++)
        texels.addresses[i] = jit_offset(b, texels.addresses[i], advance);
    return texels;
}

static jit_value load_piece(struct builder *b, const struct attachment_texels *texels, uint32_t i)
{
    jit_type type = texel_run_type(b, texels->format->texel_bytes, LANES / texels->piece_count);
    return jit_load(b, type, texels->addresses[i], 0);
}

void attachment_load(struct builder *b, const struct attachment_texels *texels, jit_value *words)
{
    jit_value pieces[QUADS_PER_GROUP];
    for (uint32_t i = 0; i < texels->piece_count; i++)
        pieces[i] = load_piece(b, texels, i);
    emit_split_texels(b, texels->format->texel_bytes, jit_concat(b, texels->piece_count, pieces),
                      words);
}

/* The bits to change, as they lie in memory. Those of no channel may change too. */
static jit_value written_bits(struct builder *b, const struct format_info *format, jit_value mask,
                              VkColorComponentFlags components)
{
    jit_value lanes = jit_sresize(b, jit_broadcast(b, mask), b->i32);
    jit_value words[MAX_TEXEL_WORDS];
    for (uint32_t i = 0; i < texel_word_count(format->texel_bytes); i++)
        words[i] = jit_and(b, lanes, jit_int(b, ~texel_word_mask(format, ~components, i)));
    return emit_join_texels(b, format->texel_bytes, words);
}

/*
 * Quads may share a position, so each is read again after the one before has been stored. Masked
 * stores would do as well, but they stall a later load of the same quad.
 */
void attachment_store(struct builder *b, const struct attachment_texels *texels,
                      const jit_value *words, jit_value mask, VkColorComponentFlags components)
{
    jit_value values = emit_join_texels(b, texels->format->texel_bytes, words);
    jit_value written = written_bits(b, texels->format, mask, components);
    uint32_t length = jit_length(values) / texels->piece_count;
    for (uint32_t i = 0; i < texels->piece_count; i++) {
        jit_value old = load_piece(b, texels, i);
        jit_value changes = jit_and(b, jit_xor(b, old, jit_slice(b, values, i * length, length)),
                                    jit_slice(b, written, i * length, length));
        jit_store(b, jit_xor(b, old, changes), texels->addresses[i], 0);
    }
}
