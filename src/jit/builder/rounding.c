/* Rounding floats to whole numbers. SSE2 has no instruction for it, and LLVM would call libm. */
#include "jit/builder/builder.h"

static bool has_rounding(const struct builder *b)
{
    return !JIT_X86 || b->isa >= CPU_ISA_SSE4;
}

static jit_value with_sign_of(struct builder *b, jit_value magnitude, jit_value x)
{
    return jit_intrinsic(b, "llvm.copysign", JIT_VALUES(magnitude, x));
}

jit_value jit_round_even(struct builder *b, jit_value x)
{
    if (has_rounding(b))
        return jit_intrinsic(b, "llvm.roundeven", 1, &x);
    /* From here on all floats are whole, so the sum is rounded to one. */
    jit_value all_whole = jit_float(b, jit_element_type(x) == b->f64 ? 0x1p52f : 0x1p23f);
    jit_value magnitude = jit_abs(b, x);
    jit_value rounded = jit_sub(b, jit_add(b, magnitude, all_whole), all_whole);
    return jit_select(b, jit_lt(b, magnitude, all_whole), with_sign_of(b, rounded, x), x);
}

jit_value jit_floor(struct builder *b, jit_value x)
{
    if (has_rounding(b))
        return jit_intrinsic(b, "llvm.floor", 1, &x);
    jit_value nearest = jit_round_even(b, x);
    return jit_select(b, jit_gt(b, nearest, x), jit_sub(b, nearest, jit_float(b, 1)), nearest);
}

jit_value jit_ceil(struct builder *b, jit_value x)
{
    if (has_rounding(b))
        return jit_intrinsic(b, "llvm.ceil", 1, &x);
    return jit_neg(b, jit_floor(b, jit_neg(b, x)));
}

jit_value jit_trunc(struct builder *b, jit_value x)
{
    if (has_rounding(b))
        return jit_intrinsic(b, "llvm.trunc", 1, &x);
    return with_sign_of(b, jit_floor(b, jit_abs(b, x)), x);
}
