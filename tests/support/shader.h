/* Shaders compiled at run time from text, so that each sits beside the code that uses it. */
#pragma once

#include "gpu.h"

struct spirv {
    uint32_t *words;
    size_t bytes;
};

/* Text that contains "OpCapability" is SPIR-V assembly, which nothing validates here. Other text is
 * GLSL without its #version line: "#version 460" and the `prelude`, if any, go before it. Both give
 * SPIR-V 1.5, unless the text has a comment like "; Version: 1.0" or "// Version: 1.6". */
struct spirv shader_compile(struct gpu *gpu, VkShaderStageFlagBits stage, const char *prelude,
                            const char *text);

/* The entry point is "main". */
VkPipelineShaderStageCreateInfo shader_stage_create(struct gpu *gpu, VkShaderStageFlagBits stage,
                                                    const char *prelude, const char *text);
