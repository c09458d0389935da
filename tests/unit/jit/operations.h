/* The IR's arithmetic and conversions on one type, for tests that visit them all. */
#pragma once

#include "scoria/ir/build.h"

#define MAX_OPERATIONS 64

struct operation {
    enum ir_op op;
    enum ir_type result; /* of a conversion */
};

struct operations {
    enum ir_type type;
    uint32_t count;
    struct operation list[MAX_OPERATIONS];
};

struct operations operations_on(enum ir_type type);
struct ir_instr *operation_apply(struct ir_builder *b, struct operation operation,
                                 struct ir_instr *const x[3]);
enum ir_type integer_of_size(enum ir_type type);
