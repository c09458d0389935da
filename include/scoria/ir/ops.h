/*
 * Every IR instruction and system value. One list yields the enum, the names and the properties,
 * and the comment on a row says what its operands and its immediate are. ir.h explains the IR
 * itself.
 */
#pragma once

enum ir_op_flags {
    IR_PURE = 1 << 0,        /* depends on its operands alone, and is safe to run on any lane */
    IR_COMMUTATIVE = 1 << 1, /* in its first two operands */
    IR_EFFECT = 1 << 2,      /* stays even when its result is unused */
    IR_PER_LANE = 1 << 3,    /* divergent whatever its operands are */
    IR_CROSS_LANE = 1 << 4,  /* depends on other lanes, or on which are active: never moved */
};

#define IR_VARIADIC (-1)
#define IR_ARITHMETIC (IR_PURE | IR_COMMUTATIVE)

/* X(name, operand count, flags) */
#define IR_OPS(X)        \
    IR_FLOW_OPS(X)       \
    IR_INTEGER_OPS(X)    \
    IR_FLOAT_OPS(X)      \
    IR_CONVERSION_OPS(X) \
    IR_MEMORY_OPS(X)     \
    IR_STAGE_OPS(X)      \
    IR_SUBGROUP_OPS(X)

#define IR_FLOW_OPS(X)                                                                       \
    X(CONST, 0, IR_PURE)              /* imm.bits, zero-extended */                          \
    X(EXTRACT, 1, IR_PURE)            /* result imm.index of an instruction with several */  \
    X(SELECT, 3, IR_PURE)             /* condition, if true, if false */                     \
    X(BLOCK, 0, IR_EFFECT)            /* its results are the operands of the BREAKs to it */ \
    X(IF, 1, IR_EFFECT)               /* lanes that enter never come back to what follows */ \
    X(LOOP, IR_VARIADIC, IR_EFFECT)   /* operands: the first iteration's parameters */       \
    X(BREAK, IR_VARIADIC, IR_EFFECT)  /* to the end of the enclosing BLOCK imm.target */     \
    X(REPEAT, IR_VARIADIC, IR_EFFECT) /* last in a LOOP's body: the next parameters */

/*
 * AND, OR, XOR, NOT, IEQ and INE also take booleans. A shift count has the value's type and is
 * taken modulo its width. Division by zero and overflowing division give a fixed value and do not
 * trap.
 */
#define IR_INTEGER_OPS(X)                                                      \
    X(IADD, 2, IR_ARITHMETIC)                                                  \
    X(ISUB, 2, IR_PURE)                                                        \
    X(IMUL, 2, IR_ARITHMETIC)                                                  \
    X(UMUL_HIGH, 2, IR_ARITHMETIC)                                             \
    X(SMUL_HIGH, 2, IR_ARITHMETIC)                                             \
    X(UDIV, 2, IR_PURE)                                                        \
    X(SDIV, 2, IR_PURE)                                                        \
    X(UREM, 2, IR_PURE)                                                        \
    X(SREM, 2, IR_PURE)                                                        \
    X(IABS, 1, IR_PURE)                                                        \
    X(UMIN, 2, IR_ARITHMETIC)                                                  \
    X(UMAX, 2, IR_ARITHMETIC)                                                  \
    X(SMIN, 2, IR_ARITHMETIC)                                                  \
    X(SMAX, 2, IR_ARITHMETIC)                                                  \
    X(AND, 2, IR_ARITHMETIC)                                                   \
    X(OR, 2, IR_ARITHMETIC)                                                    \
    X(XOR, 2, IR_ARITHMETIC)                                                   \
    X(NOT, 1, IR_PURE)                                                         \
    X(SHL, 2, IR_PURE)                                                         \
    X(USHR, 2, IR_PURE)                                                        \
    X(SSHR, 2, IR_PURE)                                                        \
    X(BIT_COUNT, 1, IR_PURE)                                                   \
    X(BIT_REVERSE, 1, IR_PURE)                                                 \
    X(LEADING_ZEROS, 1, IR_PURE)  /* the width, for zero */                    \
    X(TRAILING_ZEROS, 1, IR_PURE) /* the width, for zero */                    \
    X(UDOT, 2, IR_ARITHMETIC)     /* of the four bytes in each of two words */ \
    X(SDOT, 2, IR_ARITHMETIC)                                                  \
    X(SUDOT, 2, IR_PURE) /* signed bytes, unsigned bytes */                    \
    X(IEQ, 2, IR_ARITHMETIC)                                                   \
    X(INE, 2, IR_ARITHMETIC)                                                   \
    X(ULT, 2, IR_PURE)                                                         \
    X(ULE, 2, IR_PURE)                                                         \
    X(SLT, 2, IR_PURE)                                                         \
    X(SLE, 2, IR_PURE)

/* Comparisons are false for NaN. EXP2 to ATAN2 take 32-bit floats only. */
#define IR_FLOAT_OPS(X)                                            \
    X(FADD, 2, IR_ARITHMETIC)                                      \
    X(FSUB, 2, IR_PURE)                                            \
    X(FMUL, 2, IR_ARITHMETIC)                                      \
    X(FDIV, 2, IR_PURE)                                            \
    X(FMA, 3, IR_ARITHMETIC)                                       \
    X(FNEG, 1, IR_PURE)                                            \
    X(FABS, 1, IR_PURE)                                            \
    X(FMIN, 2, IR_PURE) /* a < b ? a : b, so b if either is NaN */ \
    X(FMAX, 2, IR_PURE) /* a > b ? a : b */                        \
    X(FLOOR, 1, IR_PURE)                                           \
    X(CEIL, 1, IR_PURE)                                            \
    X(TRUNC, 1, IR_PURE)                                           \
    X(ROUND_EVEN, 1, IR_PURE)                                      \
    X(SQRT, 1, IR_PURE)                                            \
    X(EXP2, 1, IR_PURE)                                            \
    X(LOG2, 1, IR_PURE)                                            \
    X(SIN, 1, IR_PURE)                                             \
    X(COS, 1, IR_PURE)                                             \
    X(ATAN2, 2, IR_PURE) /* y, x */                                \
    X(FEQ, 2, IR_ARITHMETIC)                                       \
    X(FNE, 2, IR_ARITHMETIC)                                       \
    X(FLT, 2, IR_PURE)                                             \
    X(FLE, 2, IR_PURE)

/* The instruction's type is the destination. Out-of-range floats convert to some fixed integer. */
#define IR_CONVERSION_OPS(X)                                                \
    X(BITCAST, 1, IR_PURE)                                                  \
    X(U2U, 1, IR_PURE) /* truncates or zero-extends; also from a boolean */ \
    X(S2S, 1, IR_PURE) /* truncates or sign-extends */                      \
    X(F2F, 1, IR_PURE) /* rounds to nearest even */                         \
    X(U2F, 1, IR_PURE)                                                      \
    X(S2F, 1, IR_PURE)                                                      \
    X(F2U, 1, IR_PURE)                                                      \
    X(F2S, 1, IR_PURE)

/*
 * Memory is addressed as a 64-bit base plus an unsigned 32-bit byte offset; see enum
 * ir_memory_operand. LOAD and STORE move imm.memory.count adjacent values of one type.
 */
#define IR_MEMORY_OPS(X)                                                                           \
    X(LOAD_VARIABLE, 1, IR_PER_LANE) /* cell index, clamped; imm.variable */                       \
    X(STORE_VARIABLE, 2, IR_EFFECT)  /* cell index, value; imm.variable */                         \
    X(BASE_ADDRESS, 0, IR_PURE)      /* imm.base */                                                \
    X(LOAD, 3, 0)                                                                                  \
    X(STORE, IR_VARIADIC, IR_EFFECT)                                                               \
    X(ATOMIC, IR_VARIADIC, IR_EFFECT | IR_PER_LANE) /* value, comparator; imm.memory.atomic */     \
    X(IMAGE, IMAGE_OPERAND_COUNT, 0)        /* imm.image; writes and atomics are effects */        \
    X(REPORT, 4, IR_EFFECT)                 /* condition, then the arguments of bounds_report */   \
    X(PRINT, IR_VARIADIC, IR_EFFECT)        /* a print_site's address, then its 64-bit values */   \
    X(RAY_CALL, 1, IR_EFFECT | IR_PER_LANE) /* address; imm.index, an enum ray_call */             \
    X(CLOCK, 0, IR_EFFECT)                  /* uniform: the device's time, in 64 bits */           \
    X(MEMORY_BARRIER, 0, IR_EFFECT)         /* orders accesses against other workgroups */         \
    X(SUBGROUP_BARRIER, 0, IR_EFFECT | IR_CROSS_LANE) /* waits for the subgroup's other vectors */ \
    X(BARRIER, 0, IR_EFFECT | IR_CROSS_LANE)          /* waits for the workgroup or the patch */

/*
 * The slot, imm.io.slot, is always constant. The vertex operand is NULL unless the variable is
 * per-vertex in a stage that sees several. Only control, task and mesh shaders load outputs or
 * store them at will: elsewhere all STORE_OUTPUTs come right before an EMIT_VERTEX, or at the very
 * end of the shader's outermost list.
 */
#define IR_STAGE_OPS(X)                                                                      \
    X(LOAD_SYSTEM, 0, IR_PURE)               /* imm.system */                                \
    X(LOAD_INPUT, 1, IR_PURE | IR_PER_LANE)  /* vertex, clamped */                           \
    X(INTERPOLATE, 2, IR_PURE | IR_PER_LANE) /* fragment inputs; see enum ir_sample_point */ \
    X(LOAD_OUTPUT, 1, IR_PER_LANE)           /* vertex, clamped */                           \
    X(STORE_OUTPUT, 2, IR_EFFECT)            /* vertex, value */                             \
    X(EMIT_VERTEX, 0, IR_EFFECT)             /* to stream imm.index */                       \
    X(END_PRIMITIVE, 0, IR_EFFECT)           /* of stream imm.index */                       \
    X(DEMOTE, 0, IR_EFFECT)                                                                  \
    X(KILL, 0, IR_EFFECT) /* demotes lanes that the shader has not meant to go on */         \
    X(IS_HELPER, 0, IR_PER_LANE)

/*
 * Derivatives, quad and vote operations, and elections are all written in terms of these. They work
 * across the subgroup, or across the whole vector where that holds two subgroups.
 */
#define IR_SUBGROUP_OPS(X)                                                                       \
    X(BALLOT, 1, IR_CROSS_LANE)       /* uniform: a bit for each active lane that holds true */  \
    X(READ_FIRST, 1, IR_CROSS_LANE)   /* uniform: the lowest active lane's value */              \
    X(SHUFFLE, 2, IR_CROSS_LANE)      /* value, lane modulo their number */                      \
    X(QUAD_SWIZZLE, 1, IR_CROSS_LANE) /* lane i of a quad reads lane (imm.index >> 2 * i) & 3 */ \
    X(SCAN, 1, IR_CROSS_LANE)         /* imm.scan, over the active lanes of each cluster */      \
    X(MATRIX_PRODUCT, IR_VARIADIC, IR_CROSS_LANE | IR_PER_LANE) /* see struct ir_product */

/* X(name, type, whether it differs between lanes). imm.system.component picks from vectors. */
#define IR_SYSTEM_VALUES(X)                                                                \
    X(LANE_INDEX, I32, true)                                                               \
    X(VIEW_INDEX, I32, false)                                                              \
    X(VERTEX_INDEX, I32, true)                                                             \
    X(INSTANCE_INDEX, I32, true)                                                           \
    X(BASE_VERTEX, I32, false)                                                             \
    X(BASE_INSTANCE, I32, false)                                                           \
    X(DRAW_INDEX, I32, false)                                                              \
    X(PRIMITIVE_ID, I32, true)                                                             \
    X(PATCH_VERTICES, I32, false)                                                          \
    X(CONTROL_POINT_ID, I32,                                                               \
      false) /* InvocationId in a control shader, whose lanes are patches */               \
    X(TESS_COORD, F32, true)                                                               \
    X(INVOCATION_ID, I32, true)                                                            \
    X(FRAG_COORD, F32, true)                                                               \
    X(PIXEL_COORD, I32, true)                                                              \
    X(POINT_COORD, F32, true)                                                              \
    X(FRONT_FACING, BOOL, true)                                                            \
    X(LAYER, I32, true)                                                                    \
    X(ATTACHMENT_LAYER, I32, false) /* the layer being drawn: the view, under multiview */ \
    X(VIEWPORT_INDEX, I32, true)                                                           \
    X(SAMPLE_ID, I32, false)                                                               \
    X(SAMPLE_POSITION, F32, false)                                                         \
    X(SAMPLE_MASK, I32, true)                                                              \
    X(FULLY_COVERED, BOOL, true)                                                           \
    X(WORKGROUP_ID, I32, false)                                                            \
    X(WORKGROUP_COUNT, I32, false)                                                         \
    X(LOCAL_ID, I32, true)                                                                 \
    X(VECTOR_INDEX, I32, false) /* which 16 invocations of the workgroup */
