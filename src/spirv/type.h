/*
 * SPIR-V types. A value of any type is a flat array of scalars, its cells, in declaration order:
 * a matrix is its columns, one after the other.
 */
#pragma once

#include <spirv/unified1/spirv.h>

#include "scoria/ir/ir.h"
#include "spirv/decoration.h"

enum type_kind {
    TYPE_VOID,
    TYPE_SCALAR,
    TYPE_VECTOR,
    TYPE_MATRIX,
    TYPE_ARRAY,
    TYPE_STRUCT,
    TYPE_POINTER,       /* cells: enum pointer_cell, or enum texel_cell in the Image class */
    TYPE_IMAGE,         /* one cell: the address of a struct texture */
    TYPE_SAMPLER,       /* one cell: the address of a struct sampler */
    TYPE_SAMPLED_IMAGE, /* two cells: both of those */
    TYPE_RAY_TREE,      /* one cell: the address of an acceleration structure */
    TYPE_RAY_QUERY,     /* one cell, which only counts: see PLACE_RAY_QUERIES */
    TYPE_FUNCTION,
};

/* In both kinds of pointer the first cell has 64 bits and the others 32. */
enum pointer_cell {
    POINTER_BASE,
    POINTER_OFFSET, /* in bytes, cells or descriptors, as enum place says */
    POINTER_LIMIT,  /* bytes from the base to the end of the buffer, or the last descriptor */
    POINTER_VERTEX = POINTER_LIMIT,
    POINTER_CELLS,
};

enum texel_cell {
    TEXEL_TEXTURE,
    TEXEL_COORD,
    TEXEL_SAMPLE = TEXEL_COORD + 3,
    TEXEL_CELLS,
};

/* Every type has two layouts in memory. */
enum packing {
    AS_DECORATED, /* and packed where a decoration is missing */
    PACKED,       /* Workgroup memory without an explicit layout ignores the decorations */
    PACKING_COUNT,
};

/* What a type's own decorations do not say: those of a struct member lay out the matrices in it. */
struct layout {
    enum packing packing;
    uint32_t matrix_stride_bytes; /* 0 for packed columns */
    bool row_major;
};

struct member {
    struct type *type;
    struct decorations decorations;
    uint32_t first_cell;
    uint32_t offset_bytes[PACKING_COUNT];
};

struct image_type {
    SpvDim dim;
    bool arrayed, multisampled, is_storage;
};

/* A cooperative matrix is an array of the elements that one invocation holds, with a shape. */
struct cooperative_shape {
    uint32_t rows, columns; /* 0 for any other type */
    SpvCooperativeMatrixUse use;
};

struct type {
    enum type_kind kind;
    const struct decorations *decorations;
    enum ir_type scalar; /* of a scalar, vector or matrix, or of an image's texels */
    bool is_signed;
    struct type *element; /* or the pointee, which a forward pointer does not have yet */
    uint32_t length;      /* elements or members; 0 for a runtime array */
    struct member *members;
    SpvStorageClass storage;
    struct image_type image;
    struct cooperative_shape cooperative;

    uint32_t depth;
    uint32_t cell_count;                  /* above MAX_CELLS if the type can have no value */
    uint8_t *cell_types;                  /* made on demand by spv_cell_types */
    uint32_t widest_bytes;                /* of its scalars; a boolean counts as 4 */
    uint32_t size_bytes[PACKING_COUNT];   /* except for arrays and matrices: see spv_size_bytes */
    uint32_t stride_bytes[PACKING_COUNT]; /* of an array */
};

/* The type with every array dimension taken off. */
static inline struct type *innermost_type(struct type *type)
{
    while (type->kind == TYPE_ARRAY)
        type = type->element;
    return type;
}

struct layout spv_member_layout(const struct member *member, enum packing packing);
/* Bytes between the elements of an array, the columns of a matrix or the components of a vector. */
uint32_t spv_stride_bytes(const struct type *type, struct layout layout);
/* From the first byte to the last, without trailing padding. */
uint32_t spv_size_bytes(const struct type *type, struct layout layout);
