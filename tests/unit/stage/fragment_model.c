/* Follows the tables of the chapters "Fragment Operations" and "The Framebuffer" row by row. */
#include "fragment_model.h"

#include <math.h>

static bool compare(VkCompareOp op, float reference, float test)
{
    const bool results[] = {
        false,
        reference < test,
        reference == test,
        reference <= test,
        reference > test,
        reference != test,
        reference >= test,
        true,
    };
    return results[op];
}

static void update_stencil(const VkStencilOpState *face, VkStencilOp op, uint8_t *stencil)
{
    int old = *stencil;
    const uint32_t results[] = {
        old, 0, face->reference, MIN(old + 1, 255), MAX(old - 1, 0), ~old, old + 1, old - 1,
    };
    *stencil = (old & ~face->writeMask) | (results[op] & face->writeMask);
}

bool model_tests(const struct depth_stencil_state *state, bool back_facing, float depth,
                 struct model_sample *sample)
{
    if (state->depth_bounds_test &&
        (sample->depth < state->depth_bounds[0] || sample->depth > state->depth_bounds[1]))
        return false;
    bool passes = !state->depth_test || compare(state->depth_compare, depth, sample->depth);
    if (state->stencil_test) {
        const VkStencilOpState *face = &state->stencil[back_facing];
        uint8_t mask = face->compareMask;
        if (!compare(face->compareOp, face->reference & mask, sample->stencil & mask)) {
            update_stencil(face, face->failOp, &sample->stencil);
            return false;
        }
        update_stencil(face, passes ? face->passOp : face->depthFailOp, &sample->stencil);
    }
    if (passes && state->depth_test && state->depth_write)
        sample->depth = depth;
    return passes;
}

struct operands {
    float source[4], second[4], destination[4], constant[4];
    float low, high;
};

static float factor(const struct operands *x, VkBlendFactor name, uint32_t c)
{
    float saturate = c == 3 ? 1 : fminf(x->source[3], 1 - x->destination[3]);
    const float factors[] = {
        0,
        1,
        x->source[c],
        1 - x->source[c],
        x->destination[c],
        1 - x->destination[c],
        x->source[3],
        1 - x->source[3],
        x->destination[3],
        1 - x->destination[3],
        x->constant[c],
        1 - x->constant[c],
        x->constant[3],
        1 - x->constant[3],
        saturate,
        x->second[c],
        1 - x->second[c],
        x->second[3],
        1 - x->second[3],
    };
    return factors[name];
}

static float blend(const struct operands *x, const VkColorBlendEquationEXT *equation, uint32_t c)
{
    bool is_alpha = c == 3;
    float s = x->source[c], d = x->destination[c];
    float source =
        s * factor(x, is_alpha ? equation->srcAlphaBlendFactor : equation->srcColorBlendFactor, c);
    float destination =
        d * factor(x, is_alpha ? equation->dstAlphaBlendFactor : equation->dstColorBlendFactor, c);
    const float results[] = {source + destination, source - destination, destination - source,
                             fminf(s, d), fmaxf(s, d)};
    return results[is_alpha ? equation->alphaBlendOp : equation->colorBlendOp];
}

static uint8_t logic(VkLogicOp op, uint8_t s, uint8_t d)
{
    const int results[] = {0,        s & d,    s & ~d, s,      ~s & d, d,      s ^ d,    s | d,
                           ~(s | d), ~(s ^ d), ~d,     s | ~d, ~s,     ~s | d, ~(s & d), ~0};
    return results[op];
}

static void write_channels(const struct format_info *format, uint32_t channels,
                           const uint8_t *texel, uint8_t *stored)
{
    for_each_bit(c, channels) {
        struct format_channel channel = format->channels[c];
        for (uint32_t bit = channel.shift; bit < channel.shift + channel.bits; bit++)
            stored[bit / 8] ^= (stored[bit / 8] ^ texel[bit / 8]) & 1 << bit % 8;
    }
}

void model_color(const struct graphics_state *state, const float color[4],
                 const float second_color[4], struct model_sample *sample)
{
    const struct format_info *format = format_info(state->formats.color[0]);
    const struct attachment_blend *attachment = &state->blend.attachments[0];
    bool is_float = format->numeric == NUMERIC_SFLOAT;
    struct operands x = {.low = format_is_signed(format) ? -1 : 0, .high = 1};
    if (is_float)
        x = (struct operands){.low = -INFINITY, .high = INFINITY};

    VkClearColorValue value;
    format_unpack_row(format, sample->color, &value, 1);
    for (uint32_t c = 0; c < 4; c++) {
        x.source[c] = CLAMP(color[c], x.low, x.high);
        x.second[c] = CLAMP(second_color[c], x.low, x.high);
        x.constant[c] = CLAMP(state->blend.constants[c], x.low, x.high);
        x.destination[c] = value.float32[c];
    }
    bool blends = attachment->enable && !state->blend.logic_op_enable;
    for (uint32_t c = 0; c < 4; c++)
        value.float32[c] = blends ? blend(&x, &attachment->function.equation, c) : color[c];

    uint8_t texel[sizeof(sample->color)];
    format_pack_row(format, &value, texel, 1);
    if (state->blend.logic_op_enable && !is_float && format->numeric != NUMERIC_SRGB) {
        for (uint32_t i = 0; i < format->texel_bytes; i++)
            texel[i] = logic(state->blend.logic_op, texel[i], sample->color[i]);
    }
    write_channels(format, attachment->write_mask, texel, sample->color);
}
