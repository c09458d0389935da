#include "jit/texture/swatch.h"

#define SWATCH_SIDE 8
#define SWATCH_VECTORS (SWATCH_SIDE * SWATCH_SIDE / LANES)
/* Coordinates are packed, x below y. */
#define Y_SHIFT 16
#define BOTH_AXES(value) ((value) | (value) << Y_SHIFT)

/* Mipmapped images are minified by design, and then no swatch fits more often than not. */
bool can_use_swatch(const struct image_code *code)
{
    uint32_t bytes = code->format.texel_bytes;
    return code->b->isa == CPU_ISA_AVX512 && code->b->effort == EFFORT_FULL &&
           !code->is_scattered && code->op.dim == IMAGE_2D && !code->op.arrayed &&
           !code->view.mipmapped && !code->view.ycbcr && !code->view.is_large && !is_paged(code) &&
           !code->sampler.anisotropic && code->format.layout <= FORMAT_SHARED_EXPONENT &&
           __builtin_popcount(bytes) == 1 && bytes <= (code->view.blocked ? 8 : 4);
}

static jit_value pack_coordinates(struct builder *b, jit_value x, jit_value y)
{
    return jit_or(b, x, jit_shl(b, y, jit_int(b, Y_SHIFT)));
}

static jit_value least_of_each_axis(struct builder *b, jit_value x, jit_value y)
{
    jit_type halves = jit_vector_type(b->i16, 2 * QUADS);
    jit_value least = jit_umin(b, jit_bitcast(b, x, halves), jit_bitcast(b, y, halves));
    return jit_bitcast(b, least, LLVMTypeOf(x));
}

/* Over a block of pixels, coordinates are least at a corner. If they are not, nothing fits. */
static jit_value swatch_corner(const struct image_code *code, jit_value packed, jit_value last)
{
    struct builder *b = code->b;
    jit_value least = jit_shuffle(b, packed, NULL, QUADS, (int32_t[]){0, 5, 10, 15});
    least = least_of_each_axis(b, least, jit_shuffle(b, least, NULL, 4, (int32_t[]){2, 3, 0, 1}));
    least = least_of_each_axis(b, least, jit_shuffle(b, least, NULL, 4, (int32_t[]){1, 0, 3, 2}));

    /* The swatch stays within the level's memory, which has whole blocks. */
    jit_value in_block = jit_int(b, code->view.blocked ? BOTH_AXES(BLOCK_SIZE - 1) : 0);
    jit_value limit = jit_sub(b, jit_or(b, last, in_block), jit_int(b, BOTH_AXES(SWATCH_SIDE - 1)));
    least = least_of_each_axis(b, least, jit_splat(b, limit, QUADS));
    return jit_extract(b, jit_and(b, least, jit_not(b, in_block)), jit_int(b, 0));
}

/* A swatch's place along one axis, or along both if the coordinates are packed. */
struct swatch_place {
    jit_value corner, fits;
    jit_value firsts; /* of each lane's texels, from the corner */
};

static struct swatch_place find_span(const struct image_code *code, jit_value coordinates,
                                     jit_value last, uint32_t texel_count)
{
    struct builder *b = code->b;
    coordinates = jit_broadcast(b, coordinates);
    struct swatch_place span = {.corner = swatch_corner(code, coordinates, last)};
    jit_value reach = span.firsts = jit_sub(b, coordinates, span.corner);
    if (texel_count > 1)
        reach = jit_or(b, reach, jit_add(b, reach, jit_int(b, BOTH_AXES(1))));
    jit_value excess = jit_and(b, reach, jit_int(b, ~BOTH_AXES(SWATCH_SIDE - 1)));
    span.fits = jit_not(b, jit_any(b, jit_ne(b, excess, jit_int(b, 0))));
    return span;
}

static struct texel_swatch place_both_axes(const struct image_code *code, const struct level *level,
                                           struct square_place place, uint32_t texel_count)
{
    struct builder *b = code->b;
    struct swatch_place span =
        find_span(code, pack_coordinates(b, place.x, place.y),
                  pack_coordinates(b, level->last[0], level->last[1]), texel_count);
    return (struct texel_swatch){
        .fits = span.fits,
        .corner = {jit_bit_field(b, span.corner, 0, Y_SHIFT),
                   jit_ushr(b, span.corner, jit_int(b, Y_SHIFT))},
        .firsts = {span.firsts, jit_ushr(b, span.firsts, jit_int(b, Y_SHIFT))},
    };
}

/* Twice the work for one sample, but those of a filter share their rows and columns. */
static struct texel_swatch place_each_axis(const struct image_code *code, const struct level *level,
                                           struct square_place place, uint32_t texel_count)
{
    struct builder *b = code->b;
    struct swatch_place x = find_span(code, place.x, level->last[0], texel_count);
    struct swatch_place y = find_span(code, place.y, level->last[1], texel_count);
    return (struct texel_swatch){
        .fits = jit_and(b, x.fits, y.fits),
        .corner = {x.corner, y.corner},
        .firsts = {x.firsts, y.firsts},
    };
}

struct texel_swatch find_swatch(const struct image_code *code, const struct level *level,
                                struct square_place place, uint32_t texel_count,
                                jit_value is_outside)
{
    struct builder *b = code->b;
    struct texel_swatch swatch =
        (code->is_filter_tap ? place_each_axis : place_both_axes)(code, level, place, texel_count);
    jit_value is_large =
        jit_ge(b, jit_min(b, level->last[0], level->last[1]), jit_int(b, SWATCH_SIDE - 1));
    swatch.fits = jit_and(b, is_large, swatch.fits);
    if (is_outside)
        swatch.fits = jit_and(b, swatch.fits, jit_not(b, jit_any(b, is_outside)));
    return swatch;
}

struct jit_if if_swatch_fits(const struct image_code *code, const struct texel_swatch *swatch)
{
    struct builder *b = code->b;
    if (code->is_filter_tap)
        inline_require(code, code->only_swatches ? swatch->fits : jit_bool(b, true));
    return code->only_swatches ? (struct jit_if){0} : jit_if(b, swatch->fits);
}

/* Each word of the swatch's texels, two rows or one block to a vector. */
struct swatch_words {
    jit_value vectors[MAX_TEXEL_WORDS][SWATCH_VECTORS];
};

static void load_rows(const struct image_code *code, jit_value address, jit_value pitch,
                      struct swatch_words *swatch)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    for (uint32_t i = 0; i < SWATCH_VECTORS; i++) {
        jit_value rows[2];
        for (uint32_t k = 0; k < 2; k++, address = jit_offset(b, address, pitch))
            rows[k] = jit_load(b, texel_run_type(b, bytes, SWATCH_SIDE), address, 0);
        emit_split_texels(b, bytes, jit_concat(b, 2, rows), &swatch->vectors[0][i]);
    }
}

static void load_blocks(const struct image_code *code, jit_value address, jit_value pitch,
                        struct swatch_words *swatch)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    for (uint32_t half = 0; half < 2; half++, address = jit_offset(b, address, pitch)) {
        for (size_t k = 0; k < 2; k++) {
            jit_type type = texel_run_type(b, bytes, BLOCK_TEXELS);
            jit_value block[MAX_TEXEL_WORDS];
            emit_split_texels(b, bytes, jit_load(b, type, address, k * BLOCK_TEXELS * bytes),
                              block);
            for (uint32_t word = 0; word < texel_word_count(bytes); word++)
                swatch->vectors[word][2 * half + k] = block[word];
        }
    }
    jit_prefetch(b, address);
}

/* One axis's part of the index of the texel that is `step` past each lane's first. */
static jit_value index_part(const struct image_code *code, const struct texel_swatch *swatch,
                            uint32_t axis, uint32_t step)
{
    struct builder *b = code->b;
    jit_value firsts = swatch->firsts[axis];
    if (!code->view.blocked)
        return jit_mul(b, jit_add(b, firsts, jit_int(b, step)), jit_int(b, axis ? SWATCH_SIDE : 1));
    const struct surface blocks = {
        .texel_bytes = 1, .row_pitch = (size_t)2 * BLOCK_TEXELS, .blocked = true};
    int32_t parts[LANES];
    for (uint32_t i = 0; i < LANES; i++)
        parts[i] = (int32_t)surface_offset(&blocks, axis ? 0 : i + step, axis ? i + step : 0);
    return jit_permute(b, jit_int_vector(b->i32, LANES, parts), firsts);
}

static jit_value pick(struct builder *b, const jit_value vectors[SWATCH_VECTORS], jit_value indices)
{
    jit_value halves[2];
    for (size_t i = 0; i < 2; i++)
        halves[i] = jit_intrinsic(b, "llvm.x86.avx512.vpermi2var.d.512",
                                  JIT_VALUES(vectors[2 * i], indices, vectors[2 * i + 1]));
    jit_value is_lower = jit_ne(b, jit_and(b, indices, jit_int(b, 2 * LANES)), jit_int(b, 0));
    return jit_select(b, is_lower, halves[1], halves[0]);
}

void load_from_swatch(const struct image_code *code, const struct level *level,
                      const struct texel_swatch *swatch, struct texel_square *square)
{
    struct builder *b = code->b;
    jit_value offset = jit_add(b, row_offset(code, level, swatch->corner[1], NULL),
                               column_offset(code, swatch->corner[0]));
    struct swatch_words words;
    (code->view.blocked ? load_blocks : load_rows)(
        code, jit_offset(b, load_plane_base(code), offset), level->row_pitch, &words);
    for (uint32_t i = 0; i < square->count; i++) {
        jit_value indices =
            jit_add(b, index_part(code, swatch, 0, i % 2), index_part(code, swatch, 1, i / 2));
        for (uint32_t word = 0; word < texel_word_count(code->format.texel_bytes); word++)
            square->words[i][word] = pick(b, words.vectors[word], indices);
    }
}
