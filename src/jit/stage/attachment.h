/* Loads and stores the 16 texels of a group in one sample of an attachment. */
#pragma once

#include "jit/stage/group.h"
#include "jit/texel/texel.h"

struct attachment_texels {
    const struct format_info *format;
    uint32_t piece_count; /* 1 for a whole block, else a piece for each quad */
    jit_value addresses[QUADS_PER_GROUP];
};

struct attachment_texels attachment_texels(const struct group *group, enum target_index target,
                                           const struct format_info *format, jit_value sample);
/* `words` are packed texels; see texel.h. */
void attachment_load(struct builder *b, const struct attachment_texels *texels, jit_value *words);
/* Changes only the lanes in `mask`, and only the channels in `components`. */
void attachment_store(struct builder *b, const struct attachment_texels *texels,
                      const jit_value *words, jit_value mask, VkColorComponentFlags components);
