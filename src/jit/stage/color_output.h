/* Writes a fragment shader's colours to the samples that are still covered. */
#pragma once

#include "jit/stage/group.h"

/* `outputs` is indexed by slot, with NULL where the shader has written nothing. */
void emit_color_outputs(const struct group *group, const jit_value outputs[IO_SLOT_COUNT]);
