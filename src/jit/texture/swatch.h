/*
 * Unless an image is minified, the texels of all 16 lanes mostly lie within 8x8 of them. With
 * AVX-512 it is then far cheaper to load that swatch whole, and to pick from it by permutes.
 */
#pragma once

#include "jit/builder/flow.h"
#include "jit/texture/image_code.h"

struct texel_swatch {
    jit_value fits; /* a scalar */
    jit_value corner[2];
    jit_value firsts[2]; /* the low bits place each lane's first texel, from the corner */
};

bool can_use_swatch(const struct image_code *code);
/* Finds a swatch for a square of texels in each lane. None fits if any lane `is_outside`. */
struct texel_swatch find_swatch(const struct image_code *code, const struct level *level,
                                struct square_place place, uint32_t texel_count,
                                jit_value is_outside);
/* With `code->only_swatches` there is no other arm, and the `if` is not to be ended. */
struct jit_if if_swatch_fits(const struct image_code *code, const struct texel_swatch *swatch);
void load_from_swatch(const struct image_code *code, const struct level *level,
                      const struct texel_swatch *swatch, struct texel_square *square);
