/* The instructions that use a sampler. */
#include "jit/texture/sampling.h"

/* One gradient serves a whole quad, so all that follows from it takes a quarter of the work. */
static jit_value quad_difference(struct builder *b, jit_value x, int32_t lane)
{
    jit_value first = jit_shuffle(b, x, NULL, QUADS, (int32_t[]){0, 4, 8, 12});
    return jit_sub(
        b, jit_shuffle(b, x, NULL, QUADS, (int32_t[]){lane, 4 + lane, 8 + lane, 12 + lane}), first);
}

static jit_value select_layer(const struct image_code *code, jit_value coord)
{
    struct builder *b = code->b;
    jit_value length = load_array_length(b, code->operands[IMAGE_TEXTURE], code->op.dim);
    jit_value last = jit_int_to_float(b, jit_sub(b, length, jit_int(b, 1)), b->f32);
    jit_value index = jit_round_to_int(b, jit_clamp(b, coord, jit_float(b, 0), last));
    return code->op.dim == IMAGE_CUBE ? jit_mul(b, index, jit_int(b, CUBE_FACES)) : index;
}

static struct sample_point locate(const struct image_code *code)
{
    struct builder *b = code->b;
    struct sample_point point = {0};
    uint32_t count = code->op.dim == IMAGE_CUBE ? 3 : image_axis_count(code->op.dim);
    for (uint32_t i = 0; i < count; i++) {
        point.coords[i] = float_operand(code, IMAGE_COORD + i);
        if (code->operands[IMAGE_DDX]) {
            point.gradients[0][i] = float_operand(code, IMAGE_DDX + i);
            point.gradients[1][i] = float_operand(code, IMAGE_DDY + i);
        } else if (!code->operands[IMAGE_LOD]) {
            point.gradients[0][i] = quad_difference(b, point.coords[i], 1);
            point.gradients[1][i] = quad_difference(b, point.coords[i], 2);
        }
    }
    /* A level query has no layer. */
    if (code->op.arrayed && code->operands[IMAGE_COORD + count])
        point.layer = select_layer(code, float_operand(code, IMAGE_COORD + count));
    if (code->op.dim == IMAGE_CUBE)
        project_onto_cube(b, &point);
    return point;
}

void emit_sample(const struct image_code *code, jit_value results[4])
{
    struct sample_point point = locate(code);
    if (code->view.ycbcr || code->format.layout > FORMAT_SHARED_EXPONENT) {
        struct level_choice levels = choose_levels(code, &point);
        sample_ycbcr(code, &point, &levels, results);
        return;
    }

    jit_value values[4];
    if (can_share_plan(code)) {
        share_plan(code, &point);
        filter_shared_plan(code, &point, values);
    } else {
        struct level_choice levels = choose_levels(code, &point);
        filter_plane(code, &point, &levels, values);
    }
    emit_swizzle(code, values, results);
}

void emit_gather(const struct image_code *code, jit_value results[4])
{
    struct builder *b = code->b;
    struct sample_point point = locate(code);
    struct level level = load_level(code, NULL);
    struct footprint footprint =
        load_footprint(code, &point, &level, (struct linear_lanes){.any = true}, FOOTPRINT_TEXELS);
    jit_value values[4][4];
    unpack_footprint(code, &footprint, values);

    /* "Texel Gathering": counter-clockwise from the lower left. */
    static const uint32_t order[] = {2, 3, 1, 0};
    for (uint32_t i = 0; i < 4; i++) {
        jit_value swizzled[4];
        emit_swizzle(code, values[order[i] % footprint.texels.count], swizzled);
        results[i] = jit_bitcast(b, swizzled[code->op.gather_component], b->i32);
        if (code->view.has_min_lod) {
            jit_value has_base = jit_lt(b, TEXTURE_MEMBER(code, f32, min_lod), jit_float(b, 1));
            results[i] = jit_select(b, has_base, results[i], jit_int(b, 0));
        }
    }
}

void emit_query_lod(const struct image_code *code, jit_value results[4])
{
    struct sample_point point = locate(code);
    struct level_choice levels = choose_levels(code, &point);
    results[0] = jit_spread_over_quads(code->b, levels.lod);
    results[1] = jit_spread_over_quads(code->b, levels.unclamped_lod);
}
