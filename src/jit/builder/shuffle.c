/* Moving elements within and between vectors. */
#include "jit/builder/access.h"

jit_value jit_extract(struct builder *b, jit_value x, jit_value index)
{
    return jit_is_vector(x) ? LLVMBuildExtractElement(b->llvm, x, index, "") : x;
}

jit_value jit_insert(struct builder *b, jit_value vector, jit_value index, jit_value element)
{
    return LLVMBuildInsertElement(b->llvm, vector, element, index, "");
}

jit_value jit_shuffle(struct builder *b, jit_value x, jit_value y, uint32_t count,
                      const int32_t *indices)
{
    assert(count <= JIT_MAX_ELEMENTS);
    jit_value v[] = {x, y ? y : LLVMGetPoison(LLVMTypeOf(x))};
    jit_unify(b, 2, v);
    return LLVMBuildShuffleVector(b->llvm, jit_broadcast(b, v[0]), jit_broadcast(b, v[1]),
                                  jit_int_vector(b->i32, count, indices), "");
}

static jit_value consecutive(struct builder *b, jit_value x, jit_value y, uint32_t first,
                             uint32_t count)
{
    assert(count <= JIT_MAX_ELEMENTS);
    int32_t indices[JIT_MAX_ELEMENTS];
    for (uint32_t i = 0; i < count; i++)
        indices[i] = (int32_t)(first + i);
    return jit_shuffle(b, x, y, count, indices);
}

jit_value jit_slice(struct builder *b, jit_value x, uint32_t first, uint32_t count)
{
    return consecutive(b, x, NULL, first, count);
}

jit_value jit_concat(struct builder *b, uint32_t count, const jit_value *parts)
{
    if (count == 1)
        return parts[0];
    jit_value low = jit_concat(b, count / 2, parts);
    jit_value high = jit_concat(b, count / 2, parts + count / 2);
    return consecutive(b, low, high, 0, 2 * jit_length(low));
}

jit_value jit_quad_swizzle(struct builder *b, jit_value x, uint32_t pattern)
{
    if (!jit_is_vector(x))
        return x;
    int32_t indices[JIT_MAX_ELEMENTS];
    for (uint32_t i = 0; i < jit_length(x); i++)
        indices[i] = (int32_t)((i & ~3U) | (pattern >> 2 * (i & 3) & 3));
    return jit_shuffle(b, x, NULL, jit_length(x), indices);
}

static jit_value permute_words_avx2(struct builder *b, jit_value words, jit_value indices)
{
    jit_value from_half[2];
    for (uint32_t source = 0; source < 2; source++) {
        jit_value table = jit_slice(b, words, 8 * source, 8);
        jit_value parts[2];
        for (uint32_t half = 0; half < 2; half++)
            parts[half] = jit_intrinsic(b, "llvm.x86.avx2.permd",
                                        JIT_VALUES(table, jit_slice(b, indices, 8 * half, 8)));
        from_half[source] = jit_concat(b, 2, parts);
    }
    jit_value is_upper = jit_lt(b, jit_shl(b, indices, jit_int(b, 28)), jit_int(b, 0));
    return jit_select(b, is_upper, from_half[1], from_half[0]);
}

static jit_value permute_words(struct builder *b, jit_value words, jit_value indices)
{
    if (b->isa == CPU_ISA_AVX512)
        return jit_intrinsic(b, "llvm.x86.avx512.permvar.si.512", JIT_VALUES(words, indices));
    if (b->isa == CPU_ISA_AVX2)
        return permute_words_avx2(b, words, indices);
    jit_value table = jit_stack_memory(b, LANES * sizeof(uint32_t));
    jit_store(b, words, table, 0);
    jit_value lanes = jit_and(b, indices, jit_int(b, LANES - 1));
    return jit_gather(b, b->i32, table, jit_shl(b, lanes, jit_int(b, 2)), NULL);
}

jit_value jit_permute(struct builder *b, jit_value x, jit_value indices)
{
    if (!jit_is_vector(x))
        return x;
    indices = jit_broadcast(b, jit_uresize(b, indices, b->i32));
    jit_type integer = jit_integer_type(b, jit_element_bits(x));
    jit_value bits = jit_bitcast(b, x, integer);
    jit_value low = permute_words(b, jit_uresize(b, bits, b->i32), indices);
    jit_value result = jit_uresize(b, low, integer);
    if (integer == b->i64) {
        jit_value high = jit_uresize(b, jit_ushr(b, bits, jit_int(b, 32)), b->i32);
        high = jit_uresize(b, permute_words(b, high, indices), integer);
        result = jit_or(b, result, jit_shl(b, high, jit_int(b, 32)));
    }
    return jit_bitcast(b, result, jit_element_type(x));
}

/* Element i of each quad is element `picks[i]` of the same quad: of x, or from 4 on, of y. */
static jit_value shuffle_quads(struct builder *b, jit_value x, jit_value y, const uint8_t picks[4])
{
    uint32_t count = jit_length(x);
    int32_t indices[JIT_MAX_ELEMENTS];
    for (uint32_t i = 0; i < count; i++) {
        uint32_t pick = picks[i & 3];
        indices[i] = (int32_t)((i & ~3U) + (pick & 3) + (pick >= 4 ? count : 0));
    }
    return jit_shuffle(b, x, y, count, indices);
}

void jit_transpose_quads(struct builder *b, const jit_value in[4], jit_value out[4])
{
    static const uint8_t interleave_words[2][4] = {{0, 4, 1, 5}, {2, 6, 3, 7}};
    static const uint8_t interleave_pairs[2][4] = {{0, 1, 4, 5}, {2, 3, 6, 7}};
    jit_value rows[4];
    for (uint32_t i = 0; i < 4; i++)
        rows[i] = jit_broadcast(b, jit_bitcast(b, in[i], b->i32));
    for (uint32_t half = 0; half < 2; half++) {
        jit_value first = shuffle_quads(b, rows[0], rows[1], interleave_words[half]);
        jit_value second = shuffle_quads(b, rows[2], rows[3], interleave_words[half]);
        for (uint32_t i = 0; i < 2; i++)
            out[2 * half + i] = shuffle_quads(b, first, second, interleave_pairs[i]);
    }
}

jit_value jit_spread_over_quads(struct builder *b, jit_value x)
{
    if (jit_length(x) != LANES / 4)
        return x;
    int32_t quads[LANES];
    for (int32_t lane = 0; lane < LANES; lane++)
        quads[lane] = lane / 4;
    return jit_shuffle(b, x, NULL, LANES, quads);
}
