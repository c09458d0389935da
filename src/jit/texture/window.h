/*
 * Unless an image is minified, the texels of all 16 lanes mostly lie within 8x8 of them. With
 * AVX-512 it is then far cheaper to load that window whole, and to pick from it by permutes.
 */
#pragma once

#include "core/flow.h"
#include "texture/image_code.h"

struct texel_window {
    jit_value fits; /* a scalar */
    jit_value corner[2];
    jit_value firsts[2]; /* the low bits place each lane's first texel, from the corner */
};

bool can_use_window(const struct image_code *code);
/* Finds a window for a square of texels in each lane. None fits if any lane `is_outside`. */
struct texel_window find_window(const struct image_code *code, const struct level *level,
                                struct square_place place, uint32_t texel_count,
                                jit_value is_outside);
/* With `code->only_windows` there is no other arm, and the `if` is not to be ended. */
struct jit_if if_window_fits(const struct image_code *code, const struct texel_window *window);
void load_from_window(const struct image_code *code, const struct level *level,
                      const struct texel_window *window, struct texel_square *square);
