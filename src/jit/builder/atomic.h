/* One atomic operation on memory that other workers share. */
#pragma once

#include "jit/builder/builder.h"
#include "scoria/abi/image_op.h"

/* Returns the old value, of scalar type `type`. `value` and `comparator` are NULL where absent. */
jit_value jit_atomic(struct builder *b, enum atomic_op op, jit_type type, jit_value pointer,
                     jit_value value, jit_value comparator);
