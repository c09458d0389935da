/* Which lanes point to absent pages of sparse resources: see sparse_range.h. */
#pragma once

#include "jit/builder/builder.h"

/* Those of `mask`, or of all if that is NULL. It is cheap while no sparse resource exists. */
jit_value jit_absent_lanes(struct builder *b, jit_value base, jit_value offsets, jit_value mask);
/* The others of `mask`. */
jit_value jit_resident_lanes(struct builder *b, jit_value base, jit_value offsets, jit_value mask);
