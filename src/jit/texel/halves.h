/*
 * Arithmetic on the 16-bit halves of lanes: vectors of 2 * LANES elements, in which 8-bit texels
 * are filtered at twice the rate of floats. On x86 each operation is one instruction for each
 * register. They are named outright, since LLVM finds them in plain arithmetic only some of the
 * time.
 */
#pragma once

#include "jit/builder/builder.h"

/* Each lane's half `half` of `left`, and then that of `right`. */
jit_value pair_halves(struct builder *b, jit_value left, jit_value right, uint32_t half);

/* x[2i] * y[2i] + x[2i + 1] * y[2i + 1], from signed halves to 32-bit lanes. */
jit_value dot_halves(struct builder *b, jit_value x, jit_value y);

/*
 * Decodes sRGB. Each half has a code in its upper byte, and zero in the lower. Results run from 0
 * to FIXED_LINEAR_ONE, and are right to within 0.08 of the step between two codes.
 */
#define FIXED_LINEAR_ONE 32385
jit_value srgb_halves_to_linear(struct builder *b, jit_value codes);
