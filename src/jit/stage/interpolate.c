/* Evaluates the planes and varyings of struct primitive. What the shader does not use is dropped.
 */
#include "jit/stage/interpolate.h"

#define PLANE(group, member, offset) \
    primitive_plane(group, offsetof(struct primitive, member), offset)
#define WORD(group, type, member) primitive_word(group, type, offsetof(struct primitive, member))

/* A primitive that faces the screen squarely has one w, so its runs need no division. */
static jit_value w_at(struct group *group, struct pixel_offset offset)
{
    struct builder *b = group->b;
    jit_value one = jit_float(b, 1), zero = jit_float(b, 0);
    if (!group->is_run)
        return jit_div(b, one, PLANE(group, inverse_w, offset));

    LLVMBasicBlockRef resume = begin_hoisting(group);
    jit_value slopes = jit_or(b, jit_ne(b, WORD(group, b->f32, inverse_w.dx), zero),
                              jit_ne(b, WORD(group, b->f32, inverse_w.dy), zero));
    jit_value varies = jit_extract(b, slopes, jit_int(b, 0));
    jit_value at_origin = jit_div(b, one, WORD(group, b->f32, inverse_w.at_origin));
    end_hoisting(group, resume);

    jit_value w = jit_variable_from(b, at_origin);
    struct jit_if branch = jit_if(b, varies);
    jit_write(b, w, jit_div(b, one, PLANE(group, inverse_w, offset)));
    jit_end_if(b, &branch);
    return jit_read(b, w);
}

static struct barycentrics barycentrics_at(struct group *group, struct pixel_offset offset)
{
    struct builder *b = group->b;
    jit_value w = w_at(group, offset);
    jit_value weight1 = PLANE(group, weight1, offset), weight2 = PLANE(group, weight2, offset);
    struct barycentrics result;
    result.perspective[0] = jit_mul(b, weight1, w);
    result.perspective[1] = jit_mul(b, weight2, w);
    result.linear[0] = jit_mul(b, weight1, WORD(group, b->f32, w1));
    result.linear[1] = jit_mul(b, weight2, WORD(group, b->f32, w2));
    return result;
}

/* The first covered sample, or the centre if the covered samples are known to surround that. */
static struct pixel_offset centroid(const struct group *group)
{
    struct builder *b = group->b;
    jit_value coverage = group->raster_coverage, first = jit_int(b, 0);
    uint32_t all = 0;
    for (uint32_t sample = group->key->samples; sample-- > 0;) {
        jit_value index = jit_int(b, sample);
        first = jit_select(b, covers_sample(b, coverage, index), index, first);
        all |= (uint32_t)!group->key->moves_samples << 4 * sample;
    }
    jit_value is_partial =
        jit_and(b, jit_ne(b, coverage, jit_int(b, 0)), jit_ne(b, coverage, jit_int(b, all)));
    struct pixel_offset offset = sample_offset(group, first);
    offset.x = jit_select(b, is_partial, offset.x, jit_float(b, 0));
    offset.y = jit_select(b, is_partial, offset.y, jit_float(b, 0));
    return offset;
}

static struct pixel_offset fragment_offset(const struct group *group)
{
    return sample_offset(group, group->sample);
}

static bool needs_barycentrics(const struct fragment_inputs *inputs)
{
    return inputs->layout->smooth_vec4s ||
           inputs->shader->usage.system_values >> IR_SYSTEM_POINT_COORD & 1;
}

void prepare_fragment_inputs(struct fragment_inputs *inputs)
{
    struct group *group = inputs->group;
    if (!needs_barycentrics(inputs))
        return;
    inputs->at_fragment = barycentrics_at(group, fragment_offset(group));
    inputs->at_centroid =
        group->sample ? inputs->at_fragment : barycentrics_at(group, centroid(group));
}

static struct barycentrics barycentrics_for(const struct fragment_inputs *inputs,
                                            enum ir_sample_point at, const jit_value operands[2])
{
    switch (at) {
    case IR_AT_CENTROID:
        return inputs->at_centroid;
    case IR_AT_SAMPLE:
        return barycentrics_at(inputs->group, sample_offset(inputs->group, operands[0]));
    case IR_AT_OFFSET:
        return barycentrics_at(inputs->group, (struct pixel_offset){operands[0], operands[1]});
    default:
        return inputs->at_fragment;
    }
}

static jit_value varying_word(struct group *group, uint32_t index)
{
    return primitive_word(group, group->b->f32,
                          offsetof(struct primitive, varyings) + index * sizeof(float));
}

static jit_value value_at_corner(struct group *group, uint32_t index, uint32_t smooth_words,
                                 jit_value corner)
{
    struct builder *b = group->b;
    jit_value value = varying_word(group, index);
    for (uint32_t i = 1; corner && i < 3; i++)
        value = jit_select(b, jit_eq(b, corner, jit_int(b, i)),
                           varying_word(group, i * smooth_words + index), value);
    return value;
}

jit_value interpolate_input(const struct fragment_inputs *inputs, enum io_slot slot,
                            enum ir_sample_point at, const jit_value operands[2])
{
    struct group *group = inputs->group;
    struct builder *b = group->b;
    uint32_t word = inputs->layout->words[slot];
    if (word == NO_WORD || word < 4)
        return jit_int(b, 0);
    uint32_t index = word - 4, smooth_words = 4 * inputs->layout->smooth_vec4s;
    if (index >= smooth_words)
        return varying_word(group, 2 * smooth_words + index);
    if (inputs->shader->inputs[slot].per_vertex)
        return value_at_corner(group, index, smooth_words, operands[0]);

    struct barycentrics all = barycentrics_for(inputs, at, operands);
    const jit_value *weights =
        inputs->shader->inputs[slot].no_perspective ? all.linear : all.perspective;
    jit_value value = varying_word(group, index);
    for (uint32_t i = 0; i < 2; i++)
        value = jit_mad(b, weights[i], varying_word(group, (i + 1) * smooth_words + index), value);
    return value;
}

/* Built-ins */

/* From the pixel's top-left corner. */
static jit_value position_in_pixel(const struct group *group, uint32_t axis)
{
    struct builder *b = group->b;
    struct pixel_offset offset = fragment_offset(group);
    jit_value from_centre = axis ? offset.y : offset.x;
    return from_centre ? jit_add(b, from_centre, jit_float(b, 0.5f)) : jit_float(b, 0.5f);
}

static jit_value frag_coord(struct group *group, uint32_t component)
{
    struct builder *b = group->b;
    if (component == 2)
        return PLANE(group, depth, fragment_offset(group));
    if (component == 3)
        return PLANE(group, inverse_w, fragment_offset(group));
    jit_value corner = jit_int_to_float(b, group_pixel_coord(group, component), b->f32);
    return jit_add(b, corner, position_in_pixel(group, component));
}

static jit_value sample_mask(const struct fragment_inputs *inputs)
{
    const struct group *group = inputs->group;
    struct builder *b = group->b;
    if (group->sample)
        return jit_shl(b, jit_ushr(b, inputs->coverage, jit_int(b, 31)), group->sample);
    jit_value mask = jit_int(b, 0);
    for (uint32_t sample = 0; sample < group->key->samples; sample++) {
        jit_value moved = jit_ushr(b, inputs->coverage, jit_int(b, 3 * (int64_t)sample));
        mask = jit_or(b, mask, jit_and(b, moved, jit_int(b, 1 << sample)));
    }
    return mask;
}

/* The shader reads the Layer that was written, even if the attachments do not have that layer. */
static jit_value layer(const struct fragment_inputs *inputs, bool of_attachment)
{
    const struct group *group = inputs->group;
    const struct vertex_layout *layout = inputs->layout;
    struct builder *b = group->b;
    jit_value drawn = LOAD_MEMBER(b, b->i32, group->args, fragment_args, layer);
    jit_value multiview = LOAD_MEMBER(b, b->i8, group->args, fragment_args, multiview);
    if (of_attachment)
        return drawn;
    if (layout->words[IO_LAYER] < 4 * (1 + layout->smooth_vec4s + layout->flat_vec4s))
        return jit_bitcast(
            b, interpolate_input(inputs, IO_LAYER, IR_AT_CENTROID, (jit_value[2]){0}), b->i32);
    return jit_select(b, jit_ne(b, multiview, jit_int(b, 0)), jit_int(b, 0), drawn);
}

/* Set-up has scaled the planes so that half a pixel is the least distance of a covered one. */
static jit_value is_fully_covered(const struct fragment_inputs *inputs)
{
    struct group *group = inputs->group;
    struct builder *b = group->b;
    jit_value covered = jit_all_lanes(b);
    for (uint32_t edge = 0; edge < MAX_OWN_EDGES; edge++) {
        jit_value plane[3];
        for (uint32_t i = 0; i < 3; i++)
            plane[i] = interpolate_input(inputs, IO_EDGE_PLANES + 3 * edge + i, IR_AT_FRAGMENT,
                                         (jit_value[2]){0});
        jit_value distance =
            jit_mad(b, plane[1], group->x, jit_mad(b, plane[2], group->y, plane[0]));
        covered = jit_and(b, covered, jit_ge(b, distance, jit_float(b, 0.5f)));
    }
    return covered;
}

jit_value fragment_system_value(const struct fragment_inputs *inputs, enum ir_system_value value,
                                uint32_t component)
{
    struct group *group = inputs->group;
    struct builder *b = group->b;
    switch (value) {
    case IR_SYSTEM_FRAG_COORD:
        return frag_coord(group, component);
    case IR_SYSTEM_PIXEL_COORD:
        return group_pixel_coord(group, component);
    case IR_SYSTEM_POINT_COORD:
        return inputs->at_fragment.perspective[component];
    case IR_SYSTEM_FRONT_FACING:
        return jit_not(b, group_back_facing(group));
    case IR_SYSTEM_PRIMITIVE_ID:
        return WORD(group, b->i32, primitive_id);
    case IR_SYSTEM_LAYER:
    case IR_SYSTEM_ATTACHMENT_LAYER:
        return layer(inputs, value == IR_SYSTEM_ATTACHMENT_LAYER);
    case IR_SYSTEM_VIEWPORT_INDEX:
        return group_viewport_index(group);
    case IR_SYSTEM_SAMPLE_ID:
        return group->sample ? group->sample : jit_int(b, 0);
    case IR_SYSTEM_SAMPLE_POSITION:
        return position_in_pixel(group, component);
    case IR_SYSTEM_FULLY_COVERED:
        return is_fully_covered(inputs);
    case IR_SYSTEM_SAMPLE_MASK:
        return sample_mask(inputs);
    default:
        refuse_system_value(b, "fragment");
    }
}
