/*
 * Loading and storing the texels of images. A load for each lane beats a gather instruction on most
 * CPUs, and PLANE_SLACK_BYTES lets every load be of whole words.
 */
#include "jit/builder/residency.h"
#include "jit/texture/image_code.h"
#include "jit/texture/merge.h"
#include "jit/texture/swatch.h"

/* Both texels of a pair must fit one 128-bit load. */
#define MAX_PAIRED_TEXEL_BYTES 8

static jit_value join_scalars(struct builder *b, uint32_t count, const jit_value *scalars)
{
    jit_value vector = LLVMGetPoison(jit_vector_type(LLVMTypeOf(scalars[0]), count));
    for (uint32_t i = 0; i < count; i++)
        vector = jit_insert(b, vector, jit_int(b, i), scalars[i]);
    return vector;
}

/* Two lanes' offsets come in one load, because a load that is forwarded from a store is slow. */
static jit_value lane_offset(const struct image_code *code, jit_value array, uint32_t lane,
                             jit_value *pair)
{
    struct builder *b = code->b;
    if (code->view.is_large)
        return jit_load(b, b->i64, array, lane * sizeof(uint64_t));
    if (lane % 2)
        return jit_ushr(b, *pair, jit_int(b, 32));
    *pair = jit_load(b, b->i64, array, lane * sizeof(uint32_t));
    /* Else LLVM would extract the lanes from the register, at twice the cost. */
    LLVMSetVolatile(*pair, true);
    return jit_and(b, *pair, jit_int64(b, UINT32_MAX));
}

/* `loaded` has each lane's 1, 2 or 4 words. Gives a vector for each word. */
static void transpose_lanes(struct builder *b, const jit_value loaded[LANES], uint32_t count,
                            jit_value *words)
{
    /* Vector i takes from each quad the lanes that make its words fill that quad's place. */
    jit_value vectors[4];
    uint32_t lanes_per_quad = 4 / count;
    for (uint32_t i = 0; i < count; i++) {
        jit_value parts[LANES] = {NULL};
        for (uint32_t part = 0; part < LANES / count; part++)
            parts[part] =
                loaded[part / lanes_per_quad * 4 + i * lanes_per_quad + part % lanes_per_quad];
        vectors[i] =
            count == 4 ? jit_concat(b, QUADS, parts) : join_scalars(b, LANES / count, parts);
        vectors[i] = jit_bitcast(b, vectors[i], jit_lanes_type(b->i32));
    }
    if (count == 4) {
        jit_transpose_quads(b, vectors, words);
        return;
    }
    for (uint32_t word = 0; word < count; word++) {
        int32_t indices[LANES];
        for (uint32_t i = 0; i < LANES; i++)
            indices[i] = (int32_t)(count == 1 ? i : (i & ~3U) + i % 2 * 2 + word + (i & 2) * 8);
        words[word] = jit_shuffle(b, vectors[0], vectors[count - 1], LANES, indices);
    }
}

/* Addresses that share each lane's offset, and so the work on it. */
struct bases {
    uint32_t count;
    jit_value loads[4];
    jit_value prefetches[2]; /* of two rows, or NULL */
};

/* The two diagonals of a 4x4 block reach every row of its texels, however it is turned. */
static void prefetch_for_lane(struct builder *b, const struct bases *bases, uint32_t lane,
                              jit_value offset)
{
    static const uint32_t diagonals[2] = {0x9009, 0x0660};
    for (uint32_t row = 0; row < 2 && bases->prefetches[row]; row++) {
        if (diagonals[row] >> lane & 1)
            jit_prefetch(b, jit_offset(b, bases->prefetches[row], offset));
    }
}

/* A tile is shaded a row of blocks at a time, and its rows are too short for the CPU to foresee. */
static void prefetch_block_below(const struct image_code *code, jit_value address)
{
    jit_prefetch(code->b, jit_offset(code->b, address, load_level(code, NULL).row_pitch));
}

/* Loads `bytes` from each base, at each of the offsets that `array` points to. */
static void load_from_bases(const struct image_code *code, const struct bases *bases,
                            jit_value array, uint32_t bytes, jit_value (*words)[MAX_TEXEL_WORDS])
{
    struct builder *b = code->b;
    uint32_t count = bytes <= 4 ? 1 : bytes <= 8 ? 2 : 4;
    jit_type type = count == 1 ? b->f32 : count == 2 ? b->f64 : jit_vector_type(b->i32, 4);
    jit_value pair = NULL, loaded[4][LANES];
    for (uint32_t lane = 0; lane < LANES; lane++) {
        jit_value offset = lane_offset(code, array, lane, &pair);
        for (uint32_t i = 0; i < bases->count; i++)
            loaded[i][lane] = jit_load(b, type, jit_offset(b, bases->loads[i], offset), 0);
        prefetch_for_lane(b, bases, lane, offset);
    }
    for (uint32_t i = 0; i < bases->count; i++)
        transpose_lanes(b, loaded[i], count, words[i]);
}

/* Quick code gathers, which LLVM compiles in a fraction of the time. */
static void load_words(const struct image_code *code, jit_value offsets, jit_value *words)
{
    struct builder *b = code->b;
    if (code->op.asks_residency) {
        jit_value absent = jit_absent_lanes(b, load_plane_base(code), offsets, NULL);
        words[0] = as_words(b, jit_select(b, absent, jit_float(b, 1), jit_float(b, 0)));
        return;
    }
    if (b->effort == EFFORT_QUICK) {
        for (uint32_t i = 0; i < texel_word_count(code->format.texel_bytes); i++)
            words[i] =
                jit_gather(b, b->i32, jit_offset_by(b, load_plane_base(code), i * sizeof(uint32_t)),
                           offsets, NULL);
        return;
    }
    jit_value loaded[1][MAX_TEXEL_WORDS];
    load_from_bases(code, &(struct bases){1, {load_plane_base(code)}},
                    jit_spill(b, jit_broadcast(b, offsets)), code->format.texel_bytes, loaded);
    memcpy(words, loaded, texel_word_count(code->format.texel_bytes) * sizeof(jit_value));
}

/*
 * Texels lie side by side for a quad of a fragment shader that reads its own pixel of a blocked
 * image, and for a row of a compute shader's workgroup in a linear one.
 */
static uint32_t run_lanes(const struct image_code *code)
{
    return code->view.blocked ? 4 : 8;
}

static jit_value lanes_are_in_runs(const struct image_code *code, jit_value offsets, jit_value mask)
{
    struct builder *b = code->b;
    int32_t steps[LANES], firsts[LANES];
    for (uint32_t lane = 0; lane < LANES; lane++) {
        steps[lane] = (int32_t)(lane % run_lanes(code) * code->format.texel_bytes);
        firsts[lane] = (int32_t)(lane - lane % run_lanes(code));
    }
    jit_value in_run =
        jit_eq(b, jit_sub(b, offsets, jit_int_vector(jit_element_type(offsets), LANES, steps)),
               jit_shuffle(b, offsets, NULL, LANES, firsts));
    return jit_all(b, mask ? jit_and(b, in_run, mask) : in_run);
}

static bool can_move_runs(const struct image_code *code)
{
    return code->b->effort == EFFORT_FULL && !is_paged(code) &&
           __builtin_popcount(code->format.texel_bytes) == 1;
}

static jit_value run_address(const struct image_code *code, jit_value offsets, uint32_t run)
{
    struct builder *b = code->b;
    jit_value offset = jit_extract(b, offsets, jit_int(b, run * run_lanes(code)));
    return jit_offset(b, load_plane_base(code), offset);
}

static void load_runs(const struct image_code *code, jit_value offsets, jit_value *words)
{
    struct builder *b = code->b;
    jit_type type = texel_run_type(b, code->format.texel_bytes, run_lanes(code));
    uint32_t count = LANES / run_lanes(code);
    jit_value runs[QUADS];
    for (uint32_t run = 0; run < count; run++) {
        jit_value address = run_address(code, offsets, run);
        runs[run] = jit_load(b, type, address, 0);
        uint32_t bytes_before = run * run_lanes(code) * code->format.texel_bytes;
        if (code->view.blocked && bytes_before % CACHE_LINE_BYTES == 0)
            prefetch_block_below(code, address);
    }
    emit_split_texels(b, code->format.texel_bytes, jit_concat(b, count, runs), words);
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
    load_words(code, mask ? jit_select(b, mask, offsets, jit_int(b, 0)) : offsets, words);
    for (uint32_t i = 0; mask && i < texel_word_count(bytes); i++)
        words[i] = jit_select(b, mask, words[i], jit_int(b, 0));
}

static struct merge merge_words(const struct image_code *code, jit_value *words)
{
    return merge_begin(code->b, texel_word_count(code->format.texel_bytes),
                       (jit_value *[]){words, words + 1, words + 2, words + 3});
}

static void load_near_or_scattered(const struct image_code *code, struct texel_place place,
                                   jit_value *words)
{
    struct builder *b = code->b;
    if (!place.level || !can_use_swatch(code)) {
        load_scattered(code, place.offsets, place.mask, words);
        return;
    }
    struct texel_swatch swatch =
        find_swatch(code, place.level, (struct square_place){place.x, place.y}, 1, NULL);
    struct jit_if branch = if_swatch_fits(code, &swatch);
    struct texel_square texel = {1};
    load_from_swatch(code, place.level, &swatch, &texel);
    memcpy(words, texel.words[0], texel_word_count(code->format.texel_bytes) * sizeof(jit_value));
    if (code->only_swatches)
        return;
    struct merge merge = merge_words(code, words);
    jit_else(b, &branch);
    load_scattered(code, place.offsets, place.mask, words);
    merge_end_if(b, &merge, &branch);
}

void load_texel(const struct image_code *code, struct texel_place place, jit_value *words)
{
    struct builder *b = code->b;
    if (!can_move_runs(code) || code->is_filter_tap) {
        load_near_or_scattered(code, place, words);
        return;
    }
    struct jit_if branch = jit_if(b, lanes_are_in_runs(code, place.offsets, place.mask));
    load_runs(code, place.offsets, words);
    struct merge merge = merge_words(code, words);
    jit_else(b, &branch);
    load_near_or_scattered(code, place, words);
    merge_end_if(b, &merge, &branch);
}

void store_texel(const struct image_code *code, jit_value offsets, jit_value mask,
                 const jit_value *words)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    if (!can_move_runs(code)) {
        emit_store_texels(b, bytes, load_plane_base(code), offsets, mask, words);
        return;
    }
    struct jit_if branch = jit_if(b, lanes_are_in_runs(code, offsets, mask));
    jit_value texels = emit_join_texels(b, bytes, words);
    uint32_t count = LANES / run_lanes(code), length = jit_length(texels) / count;
    for (uint32_t run = 0; run < count; run++)
        jit_store(b, jit_slice(b, texels, run * length, length), run_address(code, offsets, run),
                  0);
    jit_else(b, &branch);
    emit_store_texels(b, bytes, load_plane_base(code), offsets, mask, words);
    jit_end_if(b, &branch);
}

jit_value offsets_in_level(const struct image_code *code, const struct level *level,
                           struct square_place place)
{
    struct builder *b = code->b;
    struct level within = *level;
    within.offset = as_offset(code, jit_int(b, 0));
    return jit_broadcast(b, jit_add(b, row_offset(code, &within, place.y, place.slice),
                                    column_offset(code, place.x)));
}

/* In rows, all four texels are at one offset from different bases, and a small pair is one load. */
static void load_from_rows(const struct image_code *code, const struct level *level,
                           struct square_place place, struct texel_square *square)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    jit_value offsets = place.ready_offsets ? place.ready_offsets
                                            : jit_spill(b, offsets_in_level(code, level, place));
    jit_value upper = jit_offset(b, load_plane_base(code), level->offset);
    jit_value lower = jit_offset(b, upper, level->row_pitch);
    struct bases bases = {square->count / 2, {upper, lower}};
    for (uint32_t row = 0; place.lookahead && row < 2; row++)
        bases.prefetches[row] = jit_offset(b, bases.loads[row], place.lookahead);

    if (bytes > MAX_PAIRED_TEXEL_BYTES || bytes % 3 == 0) {
        bases.count = square->count;
        for (uint32_t tap = 0; tap < 4; tap++)
            bases.loads[tap] = jit_offset_by(b, tap < 2 ? upper : lower, (size_t)tap % 2 * bytes);
        load_from_bases(code, &bases, offsets, bytes, square->words);
        return;
    }
    jit_value pairs[2][MAX_TEXEL_WORDS];
    load_from_bases(code, &bases, offsets, 2 * bytes, pairs);
    for (uint32_t tap = 0; tap < square->count; tap++) {
        uint32_t start = tap % 2 * bytes;
        for (uint32_t i = 0; i < texel_word_count(bytes); i++) {
            square->words[tap][i] =
                jit_ushr(b, pairs[tap / 2][start / 4 + i], jit_int(b, start % 4 * 8));
        }
    }
}

void load_neighbours(const struct image_code *code, const struct level *level,
                     struct square_place place, struct texel_square *square)
{
    struct builder *b = code->b;
    if (!code->view.blocked && !is_paged(code)) {
        load_from_rows(code, level, place, square);
        return;
    }
    for (uint32_t i = 0; i < square->count; i++) {
        jit_value y = place.y ? jit_add(b, place.y, jit_int(b, i / 2)) : NULL;
        jit_value row = row_offset(code, level, y, place.slice);
        jit_value column = column_offset(code, jit_add(b, place.x, jit_int(b, i % 2)));
        load_words(code, jit_add(b, row, column), square->words[i]);
    }
}

/* Only the edges of images come here, so a loop makes the code small rather than fast. */
void load_apart(const struct image_code *code, const jit_value offsets[4],
                struct texel_square *square)
{
    struct builder *b = code->b;
    jit_type lanes = jit_lanes_type(b->i32);
    size_t vector_bytes = LANES * sizeof(uint32_t);
    uint32_t word_count = texel_word_count(code->format.texel_bytes);
    /* A record for each texel. It starts as the offsets, and ends as the words. */
    size_t record_bytes = MAX(word_count, jit_element_bits(offsets[0]) / 32) * vector_bytes;
    jit_value records = jit_stack_memory(b, square->count * record_bytes);
    for (uint32_t tap = 0; tap < square->count; tap++)
        jit_store(b, offsets[tap], records, tap * record_bytes);

    struct jit_loop loop =
        jit_for(b, jit_int(b, 0), jit_int(b, (int64_t)(square->count * record_bytes)),
                jit_int(b, (int64_t)record_bytes));
    jit_value record = jit_offset(b, records, loop.index), words[MAX_TEXEL_WORDS] = {NULL};
    load_words(code, jit_load(b, LLVMTypeOf(offsets[0]), record, 0), words);
    for (uint32_t i = 0; i < word_count; i++)
        jit_store(b, words[i], record, i * vector_bytes);
    jit_end_loop(b, &loop);

    for (uint32_t tap = 0; tap < square->count; tap++) {
        for (uint32_t i = 0; i < word_count; i++)
            square->words[tap][i] =
                jit_load(b, lanes, records, tap * record_bytes + i * vector_bytes);
    }
}
