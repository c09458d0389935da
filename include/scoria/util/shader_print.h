/*
 * What SCORIA_DEBUG=printf prints for debugPrintfEXT. The front end describes each call as a
 * `print_site` in the shader's constant data, and compiled code passes that to shader_print with
 * the values of all its lanes.
 */
#pragma once

#include "scoria/util/base.h"

#define MAX_PRINTED_VALUES 64

/* It lies in the shader's constant data, so it holds no pointer. */
struct print_site {
    uint32_t value_count; /* of scalars: a vector counts as several */
    /* The width that an integer had before it was zero-extended. 0 for a float, which is a double.
     */
    uint8_t integer_bits[MAX_PRINTED_VALUES];
    char format[];
};

/* Prints a line for each lane in the bit set `lanes`. */
void shader_print(const struct print_site *site, const uint64_t (*values)[LANES], uint32_t lanes);
