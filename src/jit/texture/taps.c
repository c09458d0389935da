/*
 * Loading the texels of images. A load for each lane beats a gather instruction on most CPUs, and
 * PLANE_SLACK_BYTES lets every load be of whole words.
 */
#include "core/flow.h"
#include "texture/image_code.h"

/* Both texels of a pair must fit one 128-bit load. */
#define MAX_PAIRED_TEXEL_BYTES 8

static void load_words(const struct image_code *code, jit_value offsets, uint32_t bytes,
                       jit_value *words)
{
    struct lane_addresses addresses = jit_lane_addresses(code->b, load_plane_base(code), offsets);
    uint32_t count = MIN(texel_word_count(bytes), 4);
    jit_value loaded[4];
    jit_load_transposed(code->b, &addresses, 0, count == 3 ? 4 : count, loaded);
    memcpy(words, loaded, count * sizeof(jit_value));
}

void load_texel(const struct image_code *code, jit_value offsets, jit_value *words)
{
    load_words(code, offsets, code->format.texel_bytes, words);
}

/* Where a row wraps or is clamped. That is rare, so the code is made small rather than fast. */
static void reload_if_apart(const struct image_code *code, const jit_value offsets[2],
                            jit_value *words)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    jit_value variables[MAX_TEXEL_WORDS];
    for (uint32_t i = 0; i < texel_word_count(bytes); i++)
        variables[i] = jit_variable_from(b, words[i]);

    jit_value apart = jit_ne(b, jit_sub(b, offsets[1], offsets[0]), jit_int(b, bytes));
    struct jit_if branch = jit_if_unlikely(b, jit_any(b, apart));
    for (uint32_t i = 0; i < texel_word_count(bytes); i++) {
        jit_value base = jit_offset_by(b, load_plane_base(code), i * sizeof(uint32_t));
        jit_write(b, variables[i], jit_gather(b, b->i32, base, offsets[1], NULL));
    }
    jit_end_if(b, &branch);

    for (uint32_t i = 0; i < texel_word_count(bytes); i++)
        words[i] = jit_read(b, variables[i]);
}

void load_texel_pair(const struct image_code *code, const jit_value offsets[2],
                     jit_value words[2][MAX_TEXEL_WORDS])
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    if (code->view.blocked || bytes > MAX_PAIRED_TEXEL_BYTES || bytes % 3 == 0) {
        load_texel(code, offsets[0], words[0]);
        load_texel(code, offsets[1], words[1]);
        return;
    }
    load_words(code, offsets[0], 2 * bytes, words[0]);
    for (uint32_t i = 0; i < texel_word_count(bytes); i++)
        words[1][i] = jit_ushr(b, words[0][bytes / 4 + i], jit_int(b, bytes % 4 * 8));
    reload_if_apart(code, offsets, words[1]);
}
