/* Shader modules, and the other places that a pipeline's SPIR-V may come from. */
#pragma once

#include "api/pipeline/pipeline.h"

struct module_words {
    const uint32_t *words;
    size_t count;
};

/* The `words` of a stage that has only an identifier, which the pipeline's cache does not know. */
extern const uint32_t unknown_module[1];

/* Call it for the stages of a create info in their order. The result lasts through the creation. */
struct module_words find_module_words(struct pipeline *pipeline,
                                      const VkPipelineShaderStageCreateInfo *stage);
