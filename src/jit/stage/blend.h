/* Blending: from a shader's colour and an attachment's packed texels to new packed texels. */
#pragma once

#include "jit/stage/keys.h"
#include "jit/texel/texel.h"

/* Red, green, blue and alpha as 32-bit floats. */
struct blend_sources {
    jit_value color[4], second_color[4], constant[4];
};

/* Replaces the attachment's `words` with the result. */
void emit_blend(struct builder *b, const struct color_key *key, const struct blend_sources *sources,
                jit_value *words);
