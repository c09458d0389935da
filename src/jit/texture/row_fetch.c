#include "jit/texture/row_fetch.h"

bool can_fetch_rows(const struct image_code *code, const struct image_call *call)
{
    const uint64_t plain = 1U << IMAGE_TEXTURE | 3U << IMAGE_COORD;
    const uint64_t harmless = 1U << IMAGE_SAMPLER | 1U << IMAGE_LOD;
    jit_value level = call->operands[IMAGE_LOD];
    return call->row_lanes >= MIN_ROW_LANES && call->op.action == IMAGE_FETCH &&
           call->op.dim == IMAGE_2D && (code->op.operands & ~harmless) == plain &&
           (!level || LLVMIsNull(level)) && !code->view.blocked && !is_paged(code) &&
           !code->view.has_min_lod && code->format.layout <= FORMAT_SHARED_EXPONENT &&
           __builtin_popcount(code->format.texel_bytes) == 1;
}

/* Whether `x` grows by `step` from each lane of a row to the next. */
static jit_value has_step(struct builder *b, jit_value x, uint32_t row_lanes, int32_t step)
{
    if (!jit_is_vector(x))
        return jit_bool(b, step == 0);
    int32_t firsts[LANES];
    int32_t steps[LANES];
    for (uint32_t lane = 0; lane < LANES; lane++) {
        firsts[lane] = (int32_t)(lane - lane % row_lanes);
        steps[lane] = (int32_t)(lane % row_lanes) * step;
    }
    jit_value expected =
        jit_add(b, jit_shuffle(b, x, NULL, LANES, firsts), jit_int_vector(b->i32, LANES, steps));
    return jit_all(b, jit_eq(b, x, expected));
}

struct row_fetch locate_rows(const struct image_code *code, const struct image_call *call)
{
    struct builder *b = code->b;
    uint32_t row_lanes = call->row_lanes;
    jit_value x = jit_bitcast(b, call->operands[IMAGE_COORD], b->i32);
    jit_value y = jit_bitcast(b, call->operands[IMAGE_COORD + 1], b->i32);
    struct row_fetch rows = {
        jit_and(b, has_step(b, x, row_lanes, 1), has_step(b, y, row_lanes, 0)),
        row_lanes,
    };
    struct level level = load_level(code, NULL);
    for (uint32_t first = 0; first < LANES; first += row_lanes) {
        jit_value left = jit_extract(b, x, jit_int(b, first));
        jit_value row = jit_extract(b, y, jit_int(b, first));
        jit_value right = jit_add(b, jit_uresize(b, left, b->i64), jit_int(b, row_lanes - 1));
        jit_value inside = jit_and(b, jit_ule(b, right, jit_uresize(b, level.last[0], b->i64)),
                                   jit_ule(b, row, level.last[1]));
        rows.works = jit_and(b, rows.works, inside);
        jit_value offset =
            jit_add(b, row_offset(code, &level, row, NULL), column_offset(code, left));
        rows.addresses[first / row_lanes] = jit_offset(b, load_plane_base(code), offset);
    }
    return rows;
}

void fetch_rows(const struct image_code *code, const struct row_fetch *rows, jit_value results[4])
{
    struct builder *b = code->b;
    uint32_t count = LANES / rows->row_lanes;
    jit_type type = texel_run_type(b, code->format.texel_bytes, rows->row_lanes);
    jit_value runs[ARRAY_LENGTH(rows->addresses)];
    for (uint32_t i = 0; i < count; i++)
        runs[i] = jit_load(b, type, rows->addresses[i], 0);
    jit_value words[MAX_TEXEL_WORDS];
    emit_split_texels(b, code->format.texel_bytes, jit_concat(b, count, runs), words);
    jit_value values[4];
    emit_unpack(b, &code->format, words, values);
    emit_swizzle(code, values, results);
}
