#include "texture/window.h"

#include "core/flow.h"

#define WINDOW_SIDE 8
#define WINDOW_VECTORS (WINDOW_SIDE * WINDOW_SIDE / LANES)
/* Coordinates are packed, x below y. */
#define Y_SHIFT 16
#define BOTH_AXES(value) ((value) | (value) << Y_SHIFT)

/* Mipmapped images are minified by design, and then no window fits more often than not. */
bool can_use_window(const struct image_code *code)
{
    uint32_t bytes = code->format.texel_bytes;
    return code->b->isa == CPU_ISA_AVX512 && code->b->effort == EFFORT_FULL &&
           !code->is_scattered && code->op.dim == IMAGE_2D && !code->op.arrayed &&
           !code->view.mipmapped && !code->view.ycbcr && !code->sampler.anisotropic &&
           code->format.layout <= FORMAT_SHARED_EXPONENT && __builtin_popcount(bytes) == 1 &&
           bytes <= (code->view.blocked ? 8 : 4);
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
static jit_value window_corner(const struct image_code *code, const struct level *level,
                               jit_value packed)
{
    struct builder *b = code->b;
    jit_value least = jit_shuffle(b, packed, NULL, QUADS, (int32_t[]){0, 5, 10, 15});
    least = least_of_each_axis(b, least, jit_shuffle(b, least, NULL, 4, (int32_t[]){2, 3, 0, 1}));
    least = least_of_each_axis(b, least, jit_shuffle(b, least, NULL, 4, (int32_t[]){1, 0, 3, 2}));

    /* The window stays within the level's memory, which has whole blocks. */
    jit_value last = pack_coordinates(b, level->last[0], level->last[1]);
    jit_value in_block = jit_int(b, code->view.blocked ? BOTH_AXES(BLOCK_SIZE - 1) : 0);
    jit_value limit = jit_sub(b, jit_or(b, last, in_block), jit_int(b, BOTH_AXES(WINDOW_SIDE - 1)));
    least = least_of_each_axis(b, least, jit_splat(b, limit, QUADS));
    return jit_extract(b, jit_and(b, least, jit_not(b, in_block)), jit_int(b, 0));
}

struct texel_window find_window(const struct image_code *code, const struct level *level,
                                struct square_place place, uint32_t texel_count,
                                jit_value is_outside)
{
    struct builder *b = code->b;
    jit_value packed = jit_broadcast(b, pack_coordinates(b, place.x, place.y));
    jit_value corner = window_corner(code, level, packed);
    jit_value first = jit_sub(b, packed, corner), reach = first;
    if (texel_count > 1)
        reach = jit_or(b, first, jit_add(b, first, jit_int(b, BOTH_AXES(1))));
    jit_value strays =
        jit_ne(b, jit_and(b, reach, jit_int(b, ~BOTH_AXES(WINDOW_SIDE - 1))), jit_int(b, 0));
    if (is_outside)
        strays = jit_or(b, strays, is_outside);
    jit_value is_large =
        jit_ge(b, jit_min(b, level->last[0], level->last[1]), jit_int(b, WINDOW_SIDE - 1));
    return (struct texel_window){
        .fits = jit_and(b, is_large, jit_not(b, jit_any(b, strays))),
        .corner = {jit_bit_field(b, corner, 0, Y_SHIFT), jit_ushr(b, corner, jit_int(b, Y_SHIFT))},
        .indices = jit_or(b, first, jit_ushr(b, first, jit_int(b, Y_SHIFT - 3))),
    };
}

void require_window(const struct image_code *code, const struct texel_window *window)
{
    struct builder *b = code->b;
    LLVMBasicBlockRef rest = jit_new_block(b);
    jit_mark_unlikely(b, LLVMBuildCondBr(b->llvm, window->fits, rest, code->give_up), 1);
    jit_enter_block(b, rest);
}

/* Each word of the window's texels, two rows to a vector. */
struct window_words {
    jit_value rows[MAX_TEXEL_WORDS][WINDOW_VECTORS];
};

static void load_rows(const struct image_code *code, jit_value address, jit_value pitch,
                      struct window_words *window)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    for (uint32_t i = 0; i < WINDOW_VECTORS; i++) {
        jit_value rows[2];
        for (uint32_t k = 0; k < 2; k++, address = jit_offset(b, address, pitch))
            rows[k] = jit_load(b, texel_run_type(b, bytes, WINDOW_SIDE), address, 0);
        emit_split_texels(b, bytes, jit_concat(b, 2, rows), &window->rows[0][i]);
    }
}

static void load_blocks(const struct image_code *code, jit_value address, jit_value pitch,
                        struct window_words *window)
{
    struct builder *b = code->b;
    uint32_t bytes = code->format.texel_bytes;
    const struct surface pair = {.texel_bytes = 1, .blocked = true};
    for (uint32_t half = 0; half < 2; half++, address = jit_offset(b, address, pitch)) {
        jit_value blocks[2][MAX_TEXEL_WORDS];
        for (size_t k = 0; k < 2; k++) {
            jit_type type = texel_run_type(b, bytes, BLOCK_TEXELS);
            emit_split_texels(b, bytes, jit_load(b, type, address, k * BLOCK_TEXELS * bytes),
                              blocks[k]);
        }
        for (uint32_t i = 0; i < 2; i++) {
            int32_t order[LANES];
            for (uint32_t k = 0; k < LANES; k++)
                order[k] = (int32_t)surface_offset(&pair, k % WINDOW_SIDE, 2 * i + k / WINDOW_SIDE);
            for (uint32_t word = 0; word < texel_word_count(bytes); word++)
                window->rows[word][2 * half + i] =
                    jit_shuffle(b, blocks[0][word], blocks[1][word], LANES, order);
        }
    }
    jit_prefetch(b, address);
}

static jit_value pick(struct builder *b, const jit_value rows[WINDOW_VECTORS], jit_value indices)
{
    jit_value halves[2];
    for (size_t i = 0; i < 2; i++)
        halves[i] = jit_intrinsic(b, "llvm.x86.avx512.vpermi2var.d.512",
                                  JIT_VALUES(rows[2 * i], indices, rows[2 * i + 1]));
    jit_value is_lower = jit_ne(b, jit_and(b, indices, jit_int(b, 2 * LANES)), jit_int(b, 0));
    return jit_select(b, is_lower, halves[1], halves[0]);
}

void load_from_window(const struct image_code *code, const struct level *level,
                      const struct texel_window *window, struct texel_square *square)
{
    struct builder *b = code->b;
    jit_value offset = jit_add(b, row_offset(code, level, window->corner[1], NULL),
                               column_offset(code, window->corner[0]));
    struct window_words words;
    (code->view.blocked ? load_blocks : load_rows)(
        code, jit_offset(b, load_plane_base(code), offset), level->row_pitch, &words);
    for (uint32_t i = 0; i < square->count; i++) {
        jit_value indices = jit_add(b, window->indices, jit_int(b, i / 2 * WINDOW_SIDE + i % 2));
        for (uint32_t word = 0; word < texel_word_count(code->format.texel_bytes); word++)
            square->words[i][word] = pick(b, words.rows[word], indices);
    }
}
