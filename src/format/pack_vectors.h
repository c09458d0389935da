/* Row conversion in vectors, for the formats that blits and resolves mostly meet. */
#pragma once

#include "scoria/format/format.h"
#include "scoria/util/isa.h"

/*
 * These convert as much of the start of a row as they can, to the bits that pack.c would give, and
 * return how many texels that was. `values` is 16-byte aligned, and the thread rounds to nearest.
 */
DECLARE_FOR_EACH_ISA(uint32_t, unpack_vectors, const struct format_info *format,
                     const uint8_t *texels, VkClearColorValue *values, uint32_t count);
DECLARE_FOR_EACH_ISA(uint32_t, pack_vectors, const struct format_info *format,
                     const VkClearColorValue *values, uint8_t *texels, uint32_t count);
