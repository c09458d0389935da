#include "jit/builder/byte_dot.h"

#define SIGN_BITS 0x80808080U

static uint32_t register_words(const struct builder *b)
{
    return 4U << jit_register_rank(b);
}

/* Calls one of x86's intrinsics on each register of some vectors, in the types that it declares. */
static jit_value for_each_register(struct builder *b, const char *name, uint32_t count,
                                   const jit_value *operands)
{
    jit_value function =
        LLVMGetIntrinsicDeclaration(b->module, LLVMLookupIntrinsicID(name, strlen(name)), NULL, 0);
    uint32_t words = register_words(b);
    jit_value parts[LANES];
    for (uint32_t part = 0; part < LANES / words; part++) {
        jit_value slices[3];
        for (uint32_t i = 0; i < count; i++)
            slices[i] = jit_bitcast(b, jit_slice(b, operands[i], part * words, words),
                                    LLVMTypeOf(LLVMGetParam(function, i)));
        parts[part] = jit_intrinsic(b, name, count, slices);
    }
    return jit_concat(b, LANES / words, parts);
}

static jit_value add_mixed_dot(struct builder *b, jit_value sum, jit_value unsigned_bytes,
                               jit_value signed_bytes)
{
    const char *name =
        b->isa == CPU_ISA_AVX512 ? "llvm.x86.avx512.vpdpbusd.512" : "llvm.x86.avx512.vpdpbusd.256";
    return for_each_register(b, name, JIT_VALUES(sum, unsigned_bytes, signed_bytes));
}

/* VNNI multiplies unsigned bytes by signed ones. Flipping a byte's sign bit moves it by 128. */
static jit_value dot_by_vnni(struct builder *b, jit_value sum, jit_value x, jit_value y,
                             struct byte_signs signs)
{
    if (signs.x_is_signed != signs.y_is_signed)
        return signs.y_is_signed ? add_mixed_dot(b, sum, x, y) : add_mixed_dot(b, sum, y, x);
    jit_value flips = jit_constant(LLVMTypeOf(x), SIGN_BITS), flipped = jit_xor(b, x, flips);
    jit_value zero = jit_zero(LLVMTypeOf(x));
    if (signs.y_is_signed)
        return jit_sub(b, add_mixed_dot(b, sum, flipped, y), add_mixed_dot(b, zero, flips, y));
    return jit_sub(b, add_mixed_dot(b, sum, y, flipped), add_mixed_dot(b, zero, y, flips));
}

/* One byte of each element, extended to the element's width. */
static jit_value byte_of(struct builder *b, jit_value x, uint32_t byte, bool is_signed)
{
    uint32_t top = jit_element_bits(x) - 8;
    x = jit_shl(b, x, jit_int(b, top - 8 * byte));
    return is_signed ? jit_sshr(b, x, jit_int(b, top)) : jit_ushr(b, x, jit_int(b, top));
}

/* x86 multiplies 16-bit integers and adds each pair of products in one instruction. */
static jit_value dot_by_pairs(struct builder *b, jit_value sum, jit_value x, jit_value y,
                              struct byte_signs signs)
{
    static const char *const names[] = {"llvm.x86.sse2.pmadd.wd", "llvm.x86.avx2.pmadd.wd",
                                        "llvm.x86.avx512.pmaddw.d.512"};
    jit_type words = LLVMTypeOf(x), halves = jit_vector_type(b->i16, 2 * LANES);
    for (uint32_t byte = 0; byte < 2; byte++) {
        jit_value x_pairs =
            jit_bitcast(b, byte_of(b, jit_bitcast(b, x, halves), byte, signs.x_is_signed), words);
        jit_value y_pairs =
            jit_bitcast(b, byte_of(b, jit_bitcast(b, y, halves), byte, signs.y_is_signed), words);
        sum = jit_add(
            b, sum,
            for_each_register(b, names[jit_register_rank(b)], JIT_VALUES(x_pairs, y_pairs)));
    }
    return sum;
}

jit_value jit_add_byte_dot(struct builder *b, jit_value sum, jit_value x, jit_value y,
                           struct byte_signs signs)
{
    jit_value v[] = {sum, x, y};
    jit_unify(b, ARRAY_LENGTH(v), v);
    if (JIT_X86 && jit_is_vector(v[0]))
        return (b->has_vnni ? dot_by_vnni : dot_by_pairs)(b, v[0], v[1], v[2], signs);
    for (uint32_t byte = 0; byte < sizeof(uint32_t); byte++)
        sum = jit_add(b, sum,
                      jit_mul(b, byte_of(b, x, byte, signs.x_is_signed),
                              byte_of(b, y, byte, signs.y_is_signed)));
    return sum;
}
