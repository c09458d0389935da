/*
 * An image instruction. The SPIR-V front end describes each as an `image_op` with operands in the
 * order of `enum image_operand`. The IR carries that unchanged, and the JIT specialises sampling
 * code for it.
 */
#pragma once

#include "scoria/util/base.h"

enum image_action {
    IMAGE_SAMPLE,
    IMAGE_GATHER,
    IMAGE_FETCH, /* OpImageFetch and OpImageRead; input attachments are arrayed 2D fetches */
    IMAGE_WRITE,
    IMAGE_ATOMIC,
    IMAGE_QUERY_LOD,
    IMAGE_QUERY_SIZE, /* the extent, then the layer count if arrayed, in SPIR-V's order */
    IMAGE_QUERY_LEVELS,
    IMAGE_QUERY_SAMPLES,
};

enum image_dim {
    IMAGE_1D,
    IMAGE_2D,
    IMAGE_3D,
    IMAGE_CUBE,
    IMAGE_BUFFER,
};

enum atomic_op {
    ATOMIC_LOAD,
    ATOMIC_STORE,
    ATOMIC_EXCHANGE,
    ATOMIC_COMPARE_EXCHANGE,
    ATOMIC_ADD,
    ATOMIC_AND,
    ATOMIC_OR,
    ATOMIC_XOR,
    ATOMIC_SMIN,
    ATOMIC_SMAX,
    ATOMIC_UMIN,
    ATOMIC_UMAX,
    ATOMIC_FADD,
    ATOMIC_FMIN,
    ATOMIC_FMAX,
};

/*
 * The operands, NULL where absent; all but the first two are 32 bits wide. A sample with neither
 * LOD nor DDX takes its level from the quad. Projection is already divided out, and a gather with
 * four offsets is four instructions.
 */
enum image_operand {
    IMAGE_TEXTURE, /* the address of a struct texture */
    IMAGE_SAMPLER, /* the address of a struct sampler */
    IMAGE_COORD,   /* up to four, the layer last, as in SPIR-V */
    IMAGE_DREF = IMAGE_COORD + 4,
    IMAGE_LOD, /* float when sampling, else integer */
    IMAGE_BIAS,
    IMAGE_MIN_LOD,
    IMAGE_DDX,
    IMAGE_DDY = IMAGE_DDX + 3,
    IMAGE_OFFSET = IMAGE_DDY + 3,
    IMAGE_SAMPLE_INDEX = IMAGE_OFFSET + 3,
    /* The texel to write. For an atomic: the value's low and high word, then the comparator's. */
    IMAGE_DATA,
    IMAGE_OPERAND_COUNT = IMAGE_DATA + 4,
};

/*
 * There are four 32-bit results, float or integer as the view's format is. A depth comparison
 * gives one (four when gathering); an atomic gives the old value's low and high word.
 */
struct image_op {
    uint8_t action; /* enum image_action */
    uint8_t dim;    /* enum image_dim */
    bool arrayed;
    uint8_t gather_component;
    uint8_t atomic;   /* enum atomic_op */
    bool is_writable; /* a storage image: its texels may change while the shader runs */
    /* Instead of texels, it gives results that are not zero where they would come from absent
     * pages. */
    bool asks_residency;
};
