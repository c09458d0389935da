#include "jit/texel/halves.h"

#include "jit/texel/texel.h"

#define HALVES (2 * LANES)

jit_value pair_halves(struct builder *b, jit_value left, jit_value right, uint32_t half)
{
    /* Without a permute of two registers, a shift and a blend are cheapest. */
    uint32_t taken[2] = {half, half};
    if (b->isa < CPU_ISA_AVX512) {
        if (half)
            left = jit_ushr(b, left, jit_int(b, 16));
        else
            right = jit_shl(b, right, jit_int(b, 16));
        taken[0] = 0;
        taken[1] = 1;
    }
    int32_t indices[HALVES];
    for (uint32_t i = 0; i < HALVES; i++)
        indices[i] = (int32_t)((i & ~1U) + taken[i % 2] + i % 2 * HALVES);
    jit_type halves = jit_vector_type(b->i16, HALVES);
    return jit_shuffle(b, jit_bitcast(b, left, halves), jit_bitcast(b, right, halves), HALVES,
                       indices);
}

/* `names` has an intrinsic for each jit_register_rank. */
static jit_value for_each_register(struct builder *b, const char *const names[3], jit_value x,
                                   jit_value y)
{
    uint32_t rank = jit_register_rank(b), length = 8U << rank, count = HALVES / length;
    jit_value parts[4];
    for (uint32_t i = 0; i < count; i++) {
        parts[i] = jit_intrinsic(
            b, names[rank],
            JIT_VALUES(jit_slice(b, x, i * length, length), jit_slice(b, y, i * length, length)));
    }
    return jit_concat(b, count, parts);
}

jit_value dot_halves(struct builder *b, jit_value x, jit_value y)
{
    static const char *const names[] = {"llvm.x86.sse2.pmadd.wd", "llvm.x86.avx2.pmadd.wd",
                                        "llvm.x86.avx512.pmaddw.d.512"};
    if (JIT_X86)
        return for_each_register(b, names, x, y);
    jit_value products = jit_mul(b, jit_sresize(b, x, b->i32), jit_sresize(b, y, b->i32));
    jit_value terms[2];
    emit_split_texels(b, 2 * sizeof(uint32_t), products, terms);
    return jit_add(b, terms[0], terms[1]);
}

/* x * y / 2^16, unsigned. */
static jit_value multiply_fractions(struct builder *b, jit_value x, jit_value y)
{
    static const char *const names[] = {"llvm.x86.sse2.pmulhu.w", "llvm.x86.avx2.pmulhu.w",
                                        "llvm.x86.avx512.pmulhu.w.512"};
    return JIT_X86 ? for_each_register(b, names, x, y) : jit_umul_high(b, x, y);
}

/* (x + y + 1) / 2, unsigned and without overflow. */
static jit_value average(struct builder *b, jit_value x, jit_value y)
{
    static const char *const names[] = {"llvm.x86.sse2.pavg.w", "llvm.x86.avx2.pavg.w",
                                        "llvm.x86.avx512.pavg.w.512"};
    if (JIT_X86)
        return for_each_register(b, names, x, y);
    return jit_sub(b, jit_or(b, x, y), jit_ushr(b, jit_xor(b, x, y), jit_int(b, 1)));
}

/*
 * The curve's straight foot, plus a quartic in how far a code lies past the foot's end. The
 * constants come from a search over this very arithmetic.
 */
jit_value srgb_halves_to_linear(struct builder *b, jit_value codes)
{
    jit_type type = LLVMTypeOf(codes);
    jit_value foot = multiply_fractions(b, codes, jit_constant(type, 5042));
    jit_value past = jit_intrinsic(b, "llvm.usub.sat", JIT_VALUES(codes, jit_constant(type, 2656)));
    jit_value factor = multiply_fractions(b, past, jit_constant(type, 7900));
    factor = multiply_fractions(b, past, jit_sub(b, jit_constant(type, 33799), factor));
    factor = jit_add(b, jit_constant(type, 40350), factor);
    return average(b, foot, multiply_fractions(b, multiply_fractions(b, past, past), factor));
}
