/*
 * The state that is compiled in. States that draw alike have the same key, so that dynamic state
 * compiles only when it must. Keys have no padding, and formats are rows of format_table.
 */
#pragma once

#include "jit/stage/link.h"
#include "scoria/abi/state.h"

enum fetch_rate {
    FETCH_PER_VERTEX,
    FETCH_PER_INSTANCE,
    FETCH_DIVIDED, /* per instance, with a divisor other than 1 */
};

struct attribute_key {
    uint8_t format; /* 0 if the shader does not read it, or nothing provides it */
    uint8_t binding;
    uint16_t offset_bytes;
};

struct vertex_key {
    struct attribute_key attributes[MAX_VERTEX_ATTRIBUTES];
    uint8_t rates[MAX_VERTEX_BINDINGS]; /* enum fetch_rate */
};

struct blend_equation {
    uint8_t source, destination; /* VkBlendFactor; both ONE for MIN and MAX */
    uint8_t op;                  /* VkBlendOp */
};

struct color_key {
    uint8_t format;   /* 0 if nothing is written */
    uint8_t location; /* of the output that the attachment gets */
    uint8_t write_mask;
    uint8_t logic_op; /* VkLogicOp; COPY if there is none */
    bool blends;
    struct blend_equation color, alpha;
    uint8_t advanced_op; /* in place of those: 1 for VK_BLEND_OP_ZERO_EXT, and so on */
    struct advanced_blend advanced;
};

struct stencil_key {
    uint8_t compare;                /* VkCompareOp */
    uint8_t fail, depth_fail, pass; /* VkStencilOp */
};

enum stipple {
    STIPPLE_NONE,
    STIPPLE_PIXELS,
    STIPPLE_SAMPLES,
};

struct fragment_key {
    struct color_key colors[MAX_COLOR_ATTACHMENTS];
    uint8_t depth_format;  /* 0 if depth is neither read nor written */
    uint8_t depth_compare; /* VkCompareOp */
    bool depth_write, depth_bounds;
    bool stencil_test;
    struct stencil_key stencil[2]; /* front, back */
    bool depth_stencil_feedback;
    uint8_t samples;
    bool per_sample, moves_samples;
    bool alpha_to_coverage, alpha_to_one;
    uint8_t stipple; /* enum stipple */
    bool smooths_lines;
    bool counting;
};

struct vertex_key vertex_key_from_state(const struct linked_shaders *link,
                                        const struct vertex_input_state *input);
struct fragment_key fragment_key_from_state(const struct linked_shaders *link,
                                            const struct graphics_state *state, bool counting);

static inline bool stencil_key_writes(struct stencil_key face)
{
    return face.fail != VK_STENCIL_OP_KEEP || face.depth_fail != VK_STENCIL_OP_KEEP ||
           face.pass != VK_STENCIL_OP_KEEP;
}

static inline bool fragment_key_writes_stencil(const struct fragment_key *key)
{
    return stencil_key_writes(key->stencil[0]) || stencil_key_writes(key->stencil[1]);
}
