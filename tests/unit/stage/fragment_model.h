/* The specification's fragment operations for one sample, written for clarity and not for speed. */
#pragma once

#include "scoria/abi/state.h"
#include "scoria/format/format.h"

struct model_sample {
    uint8_t color[16]; /* a packed texel */
    float depth;
    uint8_t stencil;
};

/* The depth bounds, stencil and depth tests. Returns whether the sample passes them. */
bool model_tests(const struct depth_stencil_state *state, bool back_facing, float depth,
                 struct model_sample *sample);
/* Blending or the logic op, and the write mask, for attachment 0. */
void model_color(const struct graphics_state *state, const float color[4],
                 const float second_color[4], struct model_sample *sample);
