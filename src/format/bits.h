/* Bit fields, for the packers and decoders. */
#pragma once

#include <stdint.h>

/* The lowest `bits` bits of `code`, as a two's complement number. */
static inline int32_t sign_extend(uint32_t code, uint32_t bits)
{
    return (int32_t)(code << (32 - bits)) >> (32 - bits);
}
