/* Packing, then blending or a logic op, for each colour attachment. */
#include "jit/stage/color_output.h"

#include "jit/stage/attachment.h"
#include "jit/stage/blend.h"

/* Components that the shader leaves out are undefined. We make them (0, 0, 0, 1). */
static void complete_color(struct builder *b, const struct format_info *format,
                           const jit_value *outputs, jit_value color[4])
{
    for (uint32_t c = 0; c < 4; c++) {
        jit_value missing = format_is_integer(format) ? jit_int(b, c == 3) : jit_float(b, c == 3);
        color[c] = jit_bitcast(b, outputs[c] ? outputs[c] : missing, b->f32);
    }
}

/* The number of a VkLogicOp is its truth table, from both bits set to neither. */
static jit_value apply_logic_op(struct builder *b, VkLogicOp op, jit_value source,
                                jit_value destination)
{
    jit_value result = jit_zero(LLVMTypeOf(source));
    for_each_bit(row, op & 0xf) {
        jit_value s = row & 2 ? jit_not(b, source) : source;
        jit_value d = row & 1 ? jit_not(b, destination) : destination;
        result = jit_or(b, result, jit_and(b, s, d));
    }
    return result;
}

static void write_attachment(const struct group *group, uint32_t index, const jit_value *outputs)
{
    struct builder *b = group->b;
    const struct color_key *key = &group->key->colors[index];
    const struct format_info *format = &format_table[key->format];
    struct blend_sources sources;
    jit_value packed[MAX_TEXEL_WORDS], words[MAX_TEXEL_WORDS];
    complete_color(b, format, &outputs[IO_GENERIC + 4 * key->location], sources.color);
    if (key->blends) {
        /* The later attachments have no second source, and may use no factor of it. */
        uint32_t second = IO_SECOND_COLOR + 4 * MIN(key->location, MAX_DUAL_SOURCE_ATTACHMENTS - 1);
        complete_color(b, format, &outputs[second], sources.second_color);
        for (uint32_t c = 0; c < 4; c++)
            sources.constant[c] = group_constant(
                group, b->f32,
                offsetof(struct fragment_constants, blend_constants) + c * sizeof(float));
    } else {
        emit_pack(b, format, sources.color, packed);
    }

    for_each_sample(samples, group) {
        struct attachment_texels texels =
            attachment_texels(group, TARGET_COLOR + index, format, samples.sample);
        bool replaces = !key->blends && key->logic_op == VK_LOGIC_OP_COPY;
        if (!replaces)
            attachment_load(b, &texels, words);
        if (key->blends) {
            emit_blend(b, key, &sources, words);
        } else if (!replaces) {
            for (uint32_t i = 0; i < texel_word_count(format->texel_bytes); i++)
                words[i] = apply_logic_op(b, key->logic_op, packed[i], words[i]);
        }
        attachment_store(b, &texels, replaces ? packed : words, samples.covered, key->write_mask);
    }
}

void emit_color_outputs(const struct group *group, const jit_value outputs[IO_SLOT_COUNT])
{
    for (uint32_t index = 0; index < MAX_COLOR_ATTACHMENTS; index++) {
        if (group->key->colors[index].format)
            write_attachment(group, index, outputs);
    }
}
