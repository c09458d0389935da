/* The sizes of a texture's levels, and where their texels are. */
#include "jit/texture/image_code.h"

_Static_assert(LEVEL_TABLE_LENGTH == LANES, "a level table is one vector");

jit_value load_extent(struct builder *b, jit_value texture, uint32_t axis)
{
    size_t offset = offsetof(struct texture, extent) + axis * sizeof(uint32_t);
    return jit_load_constant(b, b->i32, texture, offset);
}

jit_value load_array_length(struct builder *b, jit_value texture, enum image_dim dim)
{
    jit_value layers = LOAD_MEMBER(b, b->i32, texture, texture, layers);
    return dim == IMAGE_CUBE ? jit_udiv(b, layers, jit_int(b, CUBE_FACES)) : layers;
}

static jit_value plane_address(const struct image_code *code)
{
    size_t offset = offsetof(struct texture, planes) + code->plane * sizeof(struct texture_plane);
    return jit_offset_by(code->b, code->operands[IMAGE_TEXTURE], offset);
}

jit_value load_plane_base(const struct image_code *code)
{
    return LOAD_MEMBER(code->b, code->b->pointer, plane_address(code), texture_plane, base);
}

static jit_value look_up(const struct image_code *code, jit_type type, size_t table_offset,
                         jit_value index)
{
    struct builder *b = code->b;
    jit_value plane = plane_address(code);
    if (!jit_is_vector(index))
        return jit_load_constant(b, type, jit_element_address(b, type, plane, index), table_offset);
    return jit_permute(b, jit_load_constant(b, jit_lanes_type(type), plane, table_offset), index);
}
#define LOOK_UP(code, type, table, index) \
    look_up(code, (code)->b->type, offsetof(struct texture_plane, table), index)

jit_value as_offset(const struct image_code *code, jit_value x)
{
    return code->view.is_large ? jit_sresize(code->b, x, code->b->i64) : x;
}

static jit_value look_up_offset(const struct image_code *code, size_t table_offset, jit_value index)
{
    struct builder *b = code->b;
    jit_value low = look_up(code, b->i32, table_offset, index);
    if (!code->view.is_large)
        return low;
    jit_value high = look_up(code, b->i32, table_offset + offsetof(struct wide_table, high), index);
    return jit_or(b, jit_uresize(b, low, b->i64),
                  jit_shl(b, jit_uresize(b, high, b->i64), jit_int(b, 32)));
}

struct level load_level(const struct image_code *code, jit_value index)
{
    jit_value zero = jit_int(code->b, 0);
    if (!index || !code->view.mipmapped)
        index = zero;
    struct level level = {
        .index = index,
        .offset = index == zero
                      ? as_offset(code, zero)
                      : look_up_offset(code, offsetof(struct texture_plane, level_offsets), index),
        .row_pitch = as_offset(code, LOOK_UP(code, i32, row_pitches, index)),
        .slice_pitch = look_up_offset(code, offsetof(struct texture_plane, slice_pitches), index),
    };
    for (uint32_t axis = 0; axis < image_axis_count(code->op.dim); axis++) {
        level.last[axis] = LOOK_UP(code, i32, last_texels[axis], index);
        level.size[axis] = LOOK_UP(code, f32, sizes[axis], index);
    }
    return level;
}

/* One axis's part of an offset in pages. Within a page, a step along it is 1 << `step_log2` bytes.
 */
static jit_value paged_offset(const struct image_code *code, jit_value coord, uint32_t size_log2,
                              uint32_t step_log2, jit_value page_pitch)
{
    struct builder *b = code->b;
    jit_value page = jit_ushr(b, coord, jit_int(b, size_log2));
    jit_value within =
        jit_shl(b, jit_and(b, coord, jit_int(b, (1 << size_log2) - 1)), jit_int(b, step_log2));
    return jit_mad(b, as_offset(code, page), page_pitch, as_offset(code, within));
}

static jit_value paged_row_offset(const struct image_code *code, const struct level *level,
                                  jit_value y, jit_value slice)
{
    struct builder *b = code->b;
    struct page_shape page = code->page;
    uint32_t slice_log2 = SPARSE_PAGE_BITS - page.depth_log2;
    jit_value offset = level->offset;
    if (slice && page.depth_log2)
        slice = jit_add(b, slice, TEXTURE_MEMBER(code, i32, first_slice));
    if (slice)
        offset = jit_add(
            b, offset, paged_offset(code, slice, page.depth_log2, slice_log2, level->slice_pitch));
    if (y)
        offset = jit_add(b, offset,
                         paged_offset(code, y, page.height_log2, slice_log2 - page.height_log2,
                                      level->row_pitch));
    return offset;
}

/* The orders of blocks and pages are surface_offset's. */
jit_value column_offset(const struct image_code *code, jit_value x)
{
    struct builder *b = code->b;
    if (is_paged(code)) {
        struct page_shape page = code->page;
        uint32_t texel_log2 =
            SPARSE_PAGE_BITS - page.depth_log2 - page.height_log2 - page.width_log2;
        return paged_offset(code, x, page.width_log2, texel_log2,
                            as_offset(code, jit_int(b, SPARSE_PAGE_BYTES)));
    }
    if (code->view.blocked) {
        jit_value blocks = jit_shl(b, jit_and(b, x, jit_int(b, ~3)), jit_int(b, 1));
        x = jit_add(b, jit_add(b, x, jit_and(b, x, jit_int(b, ~1))), blocks);
    }
    return as_offset(code, jit_mul(b, x, jit_int(b, code->format.texel_bytes)));
}

jit_value row_offset(const struct image_code *code, const struct level *level, jit_value y,
                     jit_value slice)
{
    struct builder *b = code->b;
    if (is_paged(code))
        return paged_row_offset(code, level, y, slice);
    jit_value offset = slice ? jit_mad(b, as_offset(code, slice), level->slice_pitch, level->offset)
                             : level->offset;
    if (!y)
        return offset;
    if (code->view.blocked) {
        jit_value pairs = jit_or(b, jit_shl(b, jit_and(b, y, jit_int(b, 2)), jit_int(b, 1)),
                                 jit_and(b, y, jit_int(b, 1)));
        offset =
            jit_mad(b, as_offset(code, pairs), jit_int(b, 2 * code->format.texel_bytes), offset);
        y = jit_ushr(b, y, jit_int(b, 2));
    }
    return jit_mad(b, as_offset(code, y), level->row_pitch, offset);
}
