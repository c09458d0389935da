/* What the parts of one specialised image function share while it is built. */
#pragma once

#include "jit/builder/access.h"
#include "jit/texel/texel.h"
#include "jit/texture/image_call.h"
#include "jit/texture/image_key.h"

#define CUBE_FACES 6
#define QUADS (LANES / 4)

/* Code that is inline in a shader may touch no texel until it has passed inline_require(). */
struct inline_guard {
    jit_value has_expected_descriptors;
    LLVMBasicBlockRef fallback;
};

struct image_code {
    struct builder *b;
    union instruction_key op;
    union texture_key view;
    union sampler_key sampler;
    /* The texture and sampler are pointers, and the rest vectors of integers. NULL where absent. */
    jit_value operands[IMAGE_OPERAND_COUNT];
    jit_value mask, thread;
    bool is_scattered; /* see image_call */
    struct inline_guard guard;
    /* The guard is passed in if_swatch_fits(), and samples share the work that comes before. */
    bool is_filter_tap;
    bool only_swatches; /* a tap leaves texels that no swatch holds to the guard's fallback */

    /* The plane that is being read, which only Y'CbCr sampling changes. */
    uint32_t plane;
    struct format_info format;
    struct page_shape page; /* zeros unless the image is in pages */
};

static inline bool is_paged(const struct image_code *code)
{
    return code->page.width_log2;
}

/* `type` names a scalar type of the builder. */
#define TEXTURE_MEMBER(code, type, member) \
    LOAD_MEMBER((code)->b, (code)->b->type, (code)->operands[IMAGE_TEXTURE], texture, member)
#define SAMPLER_MEMBER(code, type, member) \
    LOAD_MEMBER((code)->b, (code)->b->type, (code)->operands[IMAGE_SAMPLER], sampler, member)

/* Of a texel's position within a layer or face. */
static inline uint32_t image_axis_count(enum image_dim dim)
{
    return dim == IMAGE_3D ? 3 : dim == IMAGE_2D || dim == IMAGE_CUBE ? 2 : 1;
}

static inline jit_value float_operand(const struct image_code *code, uint32_t operand)
{
    return jit_bitcast(code->b, code->operands[operand], code->b->f32);
}

/* Addressing: level.c */

/* Members are scalars, unless lanes differ in their level. */
struct level {
    jit_value index;
    jit_value last[3]; /* the last texel's index */
    jit_value size[3]; /* floats */
    jit_value offset, row_pitch, slice_pitch;
};

jit_value load_extent(struct builder *b, jit_value texture, uint32_t axis);
/* The length of an arrayed view: its layers, or for a cube array its cubes. */
jit_value load_array_length(struct builder *b, jit_value texture, enum image_dim dim);

/* `index` is NULL for the first level, and otherwise below LEVEL_TABLE_LENGTH. */
struct level load_level(const struct image_code *code, jit_value index);
jit_value load_plane_base(const struct image_code *code);
/* Offsets and pitches have 32 bits, or 64 in a large texture. This makes an integer one of them. */
jit_value as_offset(const struct image_code *code, jit_value x);
/* A texel's offset from the plane's base is the sum of these. NULL coordinates are zero. */
jit_value column_offset(const struct image_code *code, jit_value x);
jit_value row_offset(const struct image_code *code, const struct level *level, jit_value y,
                     jit_value slice);

/* Loads and stores: taps.c */

struct texel_place {
    jit_value offsets;
    jit_value mask; /* or NULL; lanes outside it can have any offset, and read zero */
    /* The same place as coordinates, if it is in a 2D level and has no mask. Else NULL. */
    const struct level *level;
    jit_value x, y;
};

void load_texel(const struct image_code *code, struct texel_place place, jit_value *words);
void store_texel(const struct image_code *code, jit_value offsets, jit_value mask,
                 const jit_value *words);
/* Four texels in reading order, or the two of one row. */
struct texel_square {
    uint32_t count;
    jit_value words[4][MAX_TEXEL_WORDS];
};

/* The first texel of a square that lies inside its level. All but `x` may be NULL. */
struct square_place {
    jit_value x, y, slice;
    /* A scalar guess at how many bytes further on a later call will read. */
    jit_value lookahead;
    jit_value
        ready_offsets; /* the address of its offsets_in_level, if they are in memory already */
};

/* For an image in rows. */
jit_value offsets_in_level(const struct image_code *code, const struct level *level,
                           struct square_place place);

void load_neighbours(const struct image_code *code, const struct level *level,
                     struct square_place place, struct texel_square *square);
/* The texels may be anywhere. */
void load_apart(const struct image_code *code, const jit_value offsets[4],
                struct texel_square *square);

/* The actions. Results that an action leaves alone are zero. */

void emit_sample(const struct image_code *code, jit_value results[4]);
void emit_gather(const struct image_code *code, jit_value results[4]);
void emit_query_lod(const struct image_code *code, jit_value results[4]);
void emit_fetch(const struct image_code *code, jit_value results[4]);
void emit_write(const struct image_code *code);
void emit_atomic_texels(const struct image_code *code, jit_value results[4]);

/* Inline code: image_function.c */

struct image_code image_code_inline(struct builder *b, struct image_key key,
                                    const struct image_call *call);
/* Leaves for the fallback unless the descriptors are as expected and the scalar condition holds. */
void inline_require(const struct image_code *code, jit_value condition);
void emit_action(const struct image_code *code, jit_value results[4]);
/* An operand or a result as a vector of integers; NULL gives zeros. */
jit_value as_words(struct builder *b, jit_value x);

/* Applies the view's swizzle. */
void emit_swizzle(const struct image_code *code, const jit_value values[4], jit_value results[4]);
