/* The operations of VK_EXT_blend_operation_advanced. */
#pragma once

#include "jit/builder/builder.h"
#include "jit/stage/keys.h"

/* Each colour is red, green, blue and alpha, as 32-bit floats. */
void emit_advanced_blend(struct builder *b, const struct color_key *key, const jit_value source[4],
                         const jit_value destination[4], jit_value result[4]);
