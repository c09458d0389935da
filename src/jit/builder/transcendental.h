/* Inline polynomials on 32-bit floats, within the precision that Vulkan asks of shaders. */
#pragma once

#include "jit/builder/builder.h"

/* The lowest power comes first. */
jit_value jit_polynomial(struct builder *b, jit_value x, uint32_t count, const float *coefficients);

jit_value jit_exp2(struct builder *b, jit_value x);
jit_value jit_log2(struct builder *b, jit_value x);
jit_value jit_sin(struct builder *b, jit_value x);
jit_value jit_cos(struct builder *b, jit_value x);
jit_value jit_atan2(struct builder *b, jit_value y, jit_value x);
