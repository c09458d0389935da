/* The instructions with integer coordinates. All are robust: nothing outside the view is touched.
 */
#include "jit/builder/atomic.h"
#include "jit/builder/flow.h"
#include "jit/builder/residency.h"
#include "jit/texture/image_code.h"

struct texel_position {
    jit_value offsets; /* from the plane's base */
    jit_value inside;  /* the active lanes that name a texel */
    jit_value x, y, slice;
};

static void require_below(struct builder *b, struct texel_position *position, jit_value index,
                          jit_value limit)
{
    position->inside = jit_and(b, position->inside, jit_ult(b, index, limit));
}

static struct level locate_level(const struct image_code *code, struct texel_position *position)
{
    struct builder *b = code->b;
    jit_value index = code->operands[IMAGE_LOD];
    if (!index)
        return load_level(code, NULL);
    require_below(b, position, index, TEXTURE_MEMBER(code, i32, levels));
    if (code->view.has_min_lod) {
        jit_value first = jit_float_to_int(b, TEXTURE_MEMBER(code, f32, min_lod), b->i32);
        position->inside = jit_and(b, position->inside, jit_ge(b, index, first));
    }
    return load_level(code, jit_and(b, index, jit_int(b, LEVEL_TABLE_LENGTH - 1)));
}

/* "Image Coordinate Validation". A cube's faces are plain layers here. */
static struct texel_position locate_texel(const struct image_code *code)
{
    struct builder *b = code->b;
    struct texel_position position = {.inside = code->mask};
    struct level level = locate_level(code, &position);
    uint32_t axes = image_axis_count(code->op.dim);
    jit_value coords[3] = {NULL};
    for (uint32_t i = 0; i < axes; i++) {
        coords[i] = code->operands[IMAGE_COORD + i];
        if (code->operands[IMAGE_OFFSET + i])
            coords[i] = jit_add(b, coords[i], code->operands[IMAGE_OFFSET + i]);
        require_below(b, &position, coords[i], jit_add(b, level.last[i], jit_int(b, 1)));
    }
    if (code->op.arrayed || code->op.dim == IMAGE_CUBE) {
        coords[2] = code->operands[IMAGE_COORD + axes];
        require_below(b, &position, coords[2], TEXTURE_MEMBER(code, i32, layers));
    }
    position.x = coords[0];
    position.y = coords[1];
    position.slice = coords[2];
    position.offsets =
        jit_add(b, row_offset(code, &level, coords[1], coords[2]), column_offset(code, coords[0]));

    jit_value sample = code->operands[IMAGE_SAMPLE_INDEX];
    if (sample) {
        require_below(b, &position, sample, TEXTURE_MEMBER(code, i32, samples));
        jit_value pitch = jit_uresize(b, TEXTURE_MEMBER(code, i64, planes[0].sample_pitch),
                                      jit_element_type(position.offsets));
        position.offsets = jit_mad(b, as_offset(code, sample), pitch, position.offsets);
    }
    return position;
}

static struct texel_position locate_written_texel(const struct image_code *code)
{
    struct texel_position position = locate_texel(code);
    if (code->view.is_sparse)
        position.inside =
            jit_resident_lanes(code->b, load_plane_base(code), position.offsets, position.inside);
    return position;
}

void emit_fetch(const struct image_code *code, jit_value results[4])
{
    struct builder *b = code->b;
    struct texel_position position = locate_texel(code);
    if (code->op.asks_residency) {
        results[0] = jit_uresize(
            b, jit_absent_lanes(b, load_plane_base(code), position.offsets, position.inside),
            b->i32);
        return;
    }
    jit_value words[MAX_TEXEL_WORDS];
    load_texel(code, (struct texel_place){position.offsets, position.inside}, words);
    jit_value values[4];
    emit_unpack(b, &code->format, words, values);
    emit_swizzle(code, values, results);
}

void decode_written_block(struct shader_thread *thread, const struct texture *texture, int32_t x,
                          int32_t y, uint32_t slice)
{
    if (!image_layout_decode(texture->image, texture->first_level, texture->first_slice + slice,
                             (VkRect2D){{x, y}, {1, 1}}))
        thread->has_failed = true;
}

static jit_value on_lane(struct builder *b, jit_value vector, jit_value lane)
{
    return vector ? jit_extract(b, vector, lane) : jit_int(b, 0);
}

void emit_write(const struct image_code *code)
{
    struct builder *b = code->b;
    struct texel_position position = locate_written_texel(code);
    jit_value words[MAX_TEXEL_WORDS];
    emit_pack(b, &code->format, &code->operands[IMAGE_DATA], words);
    store_texel(code, position.offsets, position.inside, words);
    if (!code->view.holds_blocks)
        return;
    struct jit_loop loop = jit_for_each_lane(b, position.inside);
    jit_call_pointer(
        b, b->none, jit_import(b, "decode_written_block"),
        JIT_VALUES(code->thread, code->operands[IMAGE_TEXTURE], on_lane(b, position.x, loop.index),
                   on_lane(b, position.y, loop.index), on_lane(b, position.slice, loop.index)));
    jit_end_loop(b, &loop);
}

/* One lane's value or comparator, from its low and high word; NULL if there is none. */
static jit_value atomic_operand(const struct image_code *code, uint32_t first, jit_type type,
                                jit_value lane)
{
    struct builder *b = code->b;
    const jit_value *words = &code->operands[first];
    if (!words[0])
        return NULL;
    jit_value low = on_lane(b, words[0], lane);
    if (type != b->i64)
        return jit_bitcast(b, low, type);
    jit_value high = jit_uresize(b, on_lane(b, words[1], lane), type);
    return jit_or(b, jit_uresize(b, low, type), jit_shl(b, high, jit_int(b, 32)));
}

void emit_atomic_texels(const struct image_code *code, jit_value results[4])
{
    struct builder *b = code->b;
    bool is_float = code->op.atomic >= ATOMIC_FADD;
    bool is_wide = code->format.texel_bytes == sizeof(uint64_t) && !is_float;
    if (!is_wide && code->format.texel_bytes != sizeof(uint32_t))
        return;
    jit_type type = is_wide ? b->i64 : is_float ? b->f32 : b->i32;
    struct texel_position position = locate_written_texel(code);
    jit_value old_values = jit_spill(b, jit_zero(jit_lanes_type(type)));

    struct jit_loop loop = jit_for_each_lane(b, position.inside);
    jit_value texel =
        jit_offset(b, load_plane_base(code), on_lane(b, position.offsets, loop.index));
    jit_value old = jit_atomic(b, code->op.atomic, type, texel,
                               atomic_operand(code, IMAGE_DATA, type, loop.index),
                               atomic_operand(code, IMAGE_DATA + 2, type, loop.index));
    jit_store(b, old, jit_element_address(b, type, old_values, loop.index), 0);
    jit_end_loop(b, &loop);

    jit_type run = texel_run_type(b, code->format.texel_bytes, LANES);
    emit_split_texels(b, code->format.texel_bytes, jit_load(b, run, old_values, 0), results);
}
