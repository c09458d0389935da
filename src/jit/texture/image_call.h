/* What the shader emitter asks of the sampling code. */
#pragma once

#include "jit/builder/builder.h"
#include "jit/texture/image_profile.h"
#include "scoria/abi/image_op.h"

#define INLINING_BUDGET 48
#define MAX_FULLY_INLINED_SAMPLES 6

struct image_call {
    struct image_op op;
    /*
     * NULL where absent. The texture and the sampler are scalar pointers. The rest are 32-bit
     * floats or integers, scalars where uniform, and may hold anything on lanes outside the mask.
     */
    jit_value operands[IMAGE_OPERAND_COUNT];
    /* At least one lane. It includes helper lanes, except for writes and atomics. */
    jit_value mask;
    jit_value thread; /* the address of the struct shader_thread */
    uint32_t site;    /* the instruction's entry in an image_profile, or the number of entries */
    /* What that entry came to hold, or DESCRIPTORS_UNSEEN for no inline code. */
    uint64_t likely_descriptors;
    /* Inline code is slow to compile, so a shader has only so much. This is what it has left. */
    uint32_t *inlining_budget;
    bool is_one_of_many;  /* the shader samples too often for all of it to be inline in full */
    bool repeats_texture; /* the instruction before had the same one, as in a blur */
    bool shares_point;    /* another texture is sampled at the same coordinates, as in a material */
    bool is_scattered;    /* the lanes are unlikely to be one block of pixels */
    /* If not 0, aligned runs of so many lanes are likely to name adjacent texels of one row. */
    uint32_t row_lanes;
};

/* Results are 32-bit floats or integers, and may be scalars. Those not given stay NULL. */
void emit_image_op(struct builder *b, const struct image_call *call, jit_value results[4]);
