/* The decorations that change what a shader does. All others are dropped as they are read. */
#pragma once

#include "scoria/util/base.h"

/* X(name, SPIR-V's name) */
#define DECORATIONS_WITH_LITERAL(X) \
    X(SPEC_ID, SpecId)              \
    X(ARRAY_STRIDE, ArrayStride)    \
    X(MATRIX_STRIDE, MatrixStride)  \
    X(OFFSET, Offset)               \
    X(SET, DescriptorSet)           \
    X(BINDING, Binding)             \
    X(BUILT_IN, BuiltIn)            \
    X(LOCATION, Location)           \
    X(COMPONENT, Component)         \
    X(INDEX, Index)                 \
    X(STREAM, Stream)               \
    X(XFB_BUFFER, XfbBuffer)        \
    X(XFB_STRIDE, XfbStride)        \
    X(FAST_MATH, FPFastMathMode)    \
    X(ROUNDING_MODE, FPRoundingMode)

#define DECORATIONS_WITHOUT_LITERAL(X) \
    X(BLOCK, Block)                    \
    X(BUFFER_BLOCK, BufferBlock)       \
    X(ROW_MAJOR, RowMajor)             \
    X(VOLATILE, Volatile)              \
    X(COHERENT, Coherent)              \
    X(FLAT, Flat)                      \
    X(NO_PERSPECTIVE, NoPerspective)   \
    X(CENTROID, Centroid)              \
    X(SAMPLE, Sample)                  \
    X(PATCH, Patch)                    \
    X(PER_PRIMITIVE, PerPrimitiveEXT)  \
    X(PER_VERTEX, PerVertexKHR)        \
    X(INVARIANT, Invariant)            \
    X(NO_CONTRACTION, NoContraction)   \
    X(PASSTHROUGH, PassthroughNV)      \
    X(VIEWPORT_RELATIVE, ViewportRelativeNV)

enum decoration {
#define X(name, spirv_name) DECOR_##name,
    DECORATIONS_WITH_LITERAL(X) DECORATIONS_WITHOUT_LITERAL(X)
#undef X
};
#define DECOR_LITERAL_COUNT DECOR_BLOCK

struct decorations {
    uint32_t present;                       /* a bit per enum decoration */
    uint32_t literals[DECOR_LITERAL_COUNT]; /* zero where absent */
};

/* Member decorations come before their struct type, and wait for it in a list. */
struct member_decorations {
    struct member_decorations *next;
    uint32_t member;
    struct decorations decorations;
};

static inline bool is_decorated(const struct decorations *decorations, enum decoration which)
{
    return decorations->present >> which & 1;
}

/* Where both have a decoration, that of `from` wins. */
void spv_merge_decorations(struct decorations *into, const struct decorations *from);
