/* Moving texels between memory and words. */
#include "jit/builder/access.h"
#include "jit/texel/texel.h"

/* Texels that are not whole words move in pieces of 8 or 16 bits. */
static uint32_t piece_bytes(uint32_t texel_bytes)
{
    return MIN(texel_bytes & -texel_bytes, 4);
}

static void gather_pieces(struct builder *b, uint32_t texel_bytes, jit_value base,
                          jit_value offsets, jit_value mask, jit_value *words)
{
    uint32_t step = piece_bytes(texel_bytes);
    for (uint32_t byte = 0; byte < texel_bytes; byte += step) {
        jit_value piece = jit_gather(b, jit_integer_type(b, step * 8), jit_offset_by(b, base, byte),
                                     offsets, mask);
        piece = jit_shl(b, jit_uresize(b, piece, b->i32), jit_int(b, byte % 4 * 8));
        words[byte / 4] = byte % 4 ? jit_or(b, words[byte / 4], piece) : piece;
    }
}

/* Lanes outside the mask go to `spare`, so that every lane can access a whole texel at once. */
static struct lane_addresses addresses_or_spare(struct builder *b, jit_value base,
                                                jit_value offsets, jit_value mask, jit_value spare)
{
    if (!mask)
        return jit_lane_addresses(b, base, offsets);
    jit_value addresses =
        jit_add(b, LLVMBuildPtrToInt(b->llvm, base, b->i64, ""), jit_sresize(b, offsets, b->i64));
    addresses = jit_select(b, mask, addresses, LLVMBuildPtrToInt(b->llvm, spare, b->i64, ""));
    jit_value array = jit_spill(b, jit_broadcast(b, addresses));
    struct lane_addresses result;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        result.lanes[lane] = jit_load(b, b->pointer, array, lane * sizeof(void *));
        /* Else LLVM would extract the lanes from the register, at twice the cost. */
        LLVMSetVolatile(result.lanes[lane], true);
    }
    return result;
}

void emit_load_texels(struct builder *b, uint32_t texel_bytes, jit_value base, jit_value offsets,
                      jit_value mask, jit_value *words)
{
    offsets = jit_broadcast(b, offsets);
    if (texel_bytes % 4 || texel_bytes == 4) {
        gather_pieces(b, texel_bytes, base, offsets, mask, words);
        return;
    }
    static const uint32_t zeros[MAX_TEXEL_WORDS];
    jit_value spare = mask ? jit_constant_data(b, zeros, sizeof(zeros)) : NULL;
    struct lane_addresses addresses = addresses_or_spare(b, base, offsets, mask, spare);
    uint32_t count = texel_word_count(texel_bytes);
    for (uint32_t i = 0; i < count; i += 4)
        jit_load_transposed(b, &addresses, i * sizeof(uint32_t), MIN(count - i, 4), words + i);
}

void emit_store_texels(struct builder *b, uint32_t texel_bytes, jit_value base, jit_value offsets,
                       jit_value mask, const jit_value *words)
{
    uint32_t step = piece_bytes(texel_bytes), count = texel_word_count(texel_bytes);
    if (step == sizeof(uint32_t) && count > 1 && count <= 4) {
        struct lane_addresses addresses =
            addresses_or_spare(b, base, offsets, mask, jit_stack_memory(b, texel_bytes));
        jit_store_transposed(b, &addresses, 0, count, words);
        return;
    }
    for (uint32_t byte = 0; byte < texel_bytes; byte += step) {
        jit_value piece = jit_ushr(b, words[byte / 4], jit_int(b, byte % 4 * 8));
        jit_scatter(b, jit_uresize(b, piece, jit_integer_type(b, step * 8)),
                    jit_offset_by(b, base, byte), offsets, mask);
    }
}

jit_type texel_run_type(struct builder *b, uint32_t texel_bytes, uint32_t texel_count)
{
    assert(__builtin_popcount(texel_bytes) == 1 && texel_bytes <= 16);
    return jit_vector_type(jit_integer_type(b, piece_bytes(texel_bytes) * 8),
                           texel_count * texel_word_count(texel_bytes));
}

void emit_split_texels(struct builder *b, uint32_t texel_bytes, jit_value run, jit_value *words)
{
    uint32_t count = texel_word_count(texel_bytes);
    for (uint32_t word = 0; word < count; word++) {
        int32_t indices[LANES];
        for (uint32_t lane = 0; lane < LANES; lane++)
            indices[lane] = (int32_t)(lane * count + word);
        words[word] = jit_uresize(b, jit_shuffle(b, run, NULL, LANES, indices), b->i32);
    }
}

jit_value emit_join_texels(struct builder *b, uint32_t texel_bytes, const jit_value *words)
{
    uint32_t count = texel_word_count(texel_bytes);
    if (count == 1)
        return jit_uresize(b, words[0], jit_integer_type(b, texel_bytes * 8));
    int32_t indices[4 * LANES];
    for (uint32_t i = 0; i < count * LANES; i++)
        indices[i] = (int32_t)(i % count * LANES + i / count);
    return jit_shuffle(b, jit_concat(b, count, words), NULL, count * LANES, indices);
}
