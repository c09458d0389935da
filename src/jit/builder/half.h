/*
 * 16-bit floats. They are kept as integers and computed with as 32-bit floats, because LLVM takes
 * vectors of its own half type apart for many operations, and for all of them on a CPU without
 * F16C.
 */
#pragma once

#include "jit/builder/builder.h"

/* `bits` is an integer of any width, of which the low 16 count. */
jit_value jit_half_to_float(struct builder *b, jit_value bits);
/* From a float of 32 or 64 bits to a 16-bit integer, rounding to nearest even. */
jit_value jit_float_to_half(struct builder *b, jit_value x);
/* The same as those two in turn, for a 32-bit float, but cheaper. */
jit_value jit_round_to_half(struct builder *b, jit_value x);
