/* What the build takes from SPIR-V's JSON grammar. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct opcode_info {
    const char *name; /* NULL if there is no such opcode */
    uint8_t min_words;
    bool has_type, has_result;
};

struct opcode_info spv_opcode_info(uint32_t number);

/* These give "unknown" for a number without a name. */
const char *spv_glsl_name(uint32_t number);
const char *spv_builtin_name(uint32_t number);
const char *spv_capability_name(uint32_t number);
const char *spv_mode_name(uint32_t number);
const char *spv_storage_name(uint32_t number);
