/*
 * Loading and storing the texels of images. A load for each lane beats a gather instruction on most
 * CPUs, and PLANE_SLACK_BYTES lets every load be of whole words.
 */
#include "texture/image_code.h"
#include "texture/merge.h"

/* Both texels of a pair must fit one 128-bit load. */
#define MAX_PAIRED_TEXEL_BYTES 8
#define QUADS (LANES / 4)

static void load_words(const struct image_code *code, jit_value offsets, uint32_t bytes,
                       jit_value *words)
{
    struct lane_addresses addresses = jit_lane_addresses(code->b, load_plane_base(code), offsets);
    uint32_t count = MIN(texel_word_count(bytes), 4);
    jit_value loaded[4];
    jit_load_transposed(code->b, &addresses, 0, count == 3 ? 4 : count, loaded);
    memcpy(words, loaded, count * sizeof(jit_value));
}

/*
 * Whether each quad's texels lie side by side, as they do when a fragment shader reads its own
 * pixel of a blocked image, or a compute shader works along the rows of a linear one.
 */
static jit_value quads_are_runs(const struct image_code *code, jit_value offsets, jit_value mask)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    jit_value steps = jit_and(b, jit_lane_steps(b, (int32_t)bytes), jit_int(b, 4 * bytes - 1));
    jit_value in_run = jit_eq(b, jit_sub(b, offsets, steps), jit_quad_swizzle(b, offsets, 0));
    return jit_all(b, mask ? jit_and(b, in_run, mask) : in_run);
}

static bool can_move_runs(const struct image_code *code)
{
    return __builtin_popcount(code->format.texel_bytes) == 1;
}

static jit_value quad_address(const struct image_code *code, jit_value offsets, uint32_t quad)
{
    struct builder *b = code->b;
    return jit_offset(b, load_plane_base(code), jit_extract(b, offsets, jit_int(b, 4 * quad)));
}

static void load_runs(const struct image_code *code, jit_value offsets, jit_value *words)
{
    struct builder *b = code->b;
    jit_type type = texel_run_type(b, code->format.texel_bytes, 4);
    jit_value runs[QUADS];
    for (uint32_t quad = 0; quad < QUADS; quad++)
        runs[quad] = jit_load(b, type, quad_address(code, offsets, quad), 0);
    emit_split_texels(b, code->format.texel_bytes, jit_concat(b, QUADS, runs), words);
}

/* A buffer has no slack, and may have no texel at all. */
static void load_scattered(const struct image_code *code, jit_value offsets, jit_value mask,
                           jit_value *words)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    if (code->op.dim == IMAGE_BUFFER) {
        emit_load_texels(b, bytes, load_plane_base(code), offsets, mask, words);
        return;
    }
    load_words(code, mask ? jit_select(b, mask, offsets, jit_int(b, 0)) : offsets, bytes, words);
    for (uint32_t i = 0; mask && i < texel_word_count(bytes); i++)
        words[i] = jit_select(b, mask, words[i], jit_int(b, 0));
}

void load_texel(const struct image_code *code, jit_value offsets, jit_value mask, jit_value *words)
{
    struct builder *b = code->b;
    if (!can_move_runs(code)) {
        load_scattered(code, offsets, mask, words);
        return;
    }
    uint32_t count = texel_word_count(code->format.texel_bytes);
    struct jit_if branch = jit_if(b, quads_are_runs(code, offsets, mask));
    load_runs(code, offsets, words);
    struct merge merge = merge_begin(b, count, words);
    jit_else(b, &branch);
    load_scattered(code, offsets, mask, words);
    merge_end_if(b, &merge, &branch, words);
}

void store_texel(const struct image_code *code, jit_value offsets, jit_value mask,
                 const jit_value *words)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    struct jit_if branch = jit_if(b, quads_are_runs(code, offsets, mask));
    jit_value texels = emit_join_texels(b, bytes, words);
    uint32_t length = jit_length(texels) / QUADS;
    for (uint32_t quad = 0; quad < QUADS; quad++) {
        jit_store(b, jit_slice(b, texels, quad * length, length), quad_address(code, offsets, quad),
                  0);
    }
    jit_else(b, &branch);
    emit_store_texels(b, bytes, load_plane_base(code), offsets, mask, words);
    jit_end_if(b, &branch);
}

/* Where a row wraps or is clamped. That is rare, so the code is made small rather than fast. */
static void reload_if_apart(const struct image_code *code, const jit_value offsets[2],
                            jit_value *words)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    struct merge merge = merge_begin(b, texel_word_count(bytes), words);
    jit_value apart = jit_ne(b, jit_sub(b, offsets[1], offsets[0]), jit_int(b, bytes));
    struct jit_if branch = jit_if_unlikely(b, jit_any(b, apart));
    for (uint32_t i = 0; i < texel_word_count(bytes); i++) {
        jit_value base = jit_offset_by(b, load_plane_base(code), i * sizeof(uint32_t));
        words[i] = jit_gather(b, b->i32, base, offsets[1], NULL);
    }
    merge_end_if(b, &merge, &branch, words);
}

void load_texel_pair(const struct image_code *code, const jit_value offsets[2],
                     jit_value words[2][MAX_TEXEL_WORDS])
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    if (code->view.blocked || bytes > MAX_PAIRED_TEXEL_BYTES || bytes % 3 == 0) {
        load_words(code, offsets[0], bytes, words[0]);
        load_words(code, offsets[1], bytes, words[1]);
        return;
    }
    load_words(code, offsets[0], 2 * bytes, words[0]);
    for (uint32_t i = 0; i < texel_word_count(bytes); i++)
        words[1][i] = jit_ushr(b, words[0][bytes / 4 + i], jit_int(b, bytes % 4 * 8));
    reload_if_apart(code, offsets, words[1]);
}
