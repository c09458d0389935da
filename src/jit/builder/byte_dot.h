/* Dot products of the four bytes in each 32-bit word. All ways to build them are exact. */
#pragma once

#include "jit/builder/builder.h"

struct byte_signs {
    bool x_is_signed, y_is_signed;
};

/* `sum` plus the dot product, modulo 2^32. Where one factor is used many times, make it `y`. */
jit_value jit_add_byte_dot(struct builder *b, jit_value sum, jit_value x, jit_value y,
                           struct byte_signs signs);
