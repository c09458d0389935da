/* Depth is compared in the attachment's own format. */
#include "jit/stage/depth_stencil.h"

#include "jit/stage/attachment.h"

#define STENCIL_MAX 255

/* Of floats, or of integers that are not negative. */
static jit_value compare(struct builder *b, VkCompareOp op, jit_value reference, jit_value test)
{
    switch (op) {
    case VK_COMPARE_OP_LESS:
        return jit_lt(b, reference, test);
    case VK_COMPARE_OP_EQUAL:
        return jit_eq(b, reference, test);
    case VK_COMPARE_OP_LESS_OR_EQUAL:
        return jit_le(b, reference, test);
    case VK_COMPARE_OP_GREATER:
        return jit_gt(b, reference, test);
    case VK_COMPARE_OP_NOT_EQUAL:
        return jit_ne(b, reference, test);
    case VK_COMPARE_OP_GREATER_OR_EQUAL:
        return jit_ge(b, reference, test);
    default:
        return jit_broadcast(b, jit_bool(b, op == VK_COMPARE_OP_ALWAYS));
    }
}

/* Depth */

/* The smaller (`end` 0) or larger (1) limit of each lane's viewport. */
static jit_value depth_limit(struct group *group, bool has_viewports, uint32_t end)
{
    struct builder *b = group->b;
    size_t offset = offsetof(struct fragment_constants, depth_range) + end * sizeof(float);
    if (!has_viewports)
        return group_constant(group, b->f32, offset);

    _Static_assert(MAX_VIEWPORTS == LANES, "the limits of all viewports are one vector");
    int32_t every_other[LANES];
    for (int32_t i = 0; i < LANES; i++)
        every_other[i] = 2 * i + (int32_t)end;
    LLVMBasicBlockRef resume = begin_hoisting(group);
    jit_value constants = LOAD_MEMBER(b, b->pointer, group->args, fragment_args, constants);
    jit_value ranges = LOAD_MEMBER(b, jit_vector_type(b->f32, 2 * MAX_VIEWPORTS), constants,
                                   fragment_constants, depth_range);
    jit_value limit = jit_permute(b, jit_shuffle(b, ranges, NULL, LANES, every_other),
                                  group_viewport_index(group));
    end_hoisting(group, resume);
    return limit;
}

static jit_value packed_depth(struct group *group, const struct depth_stencil_inputs *inputs,
                              jit_value sample)
{
    struct builder *b = group->b;
    jit_value depth = inputs->depth ? jit_bitcast(b, inputs->depth, b->f32)
                                    : primitive_plane(group, offsetof(struct primitive, depth),
                                                      sample_offset(group, sample));
    jit_value low = depth_limit(group, inputs->has_viewports, 0);
    jit_value high = depth_limit(group, inputs->has_viewports, 1);
    jit_value values[4] = {jit_clamp(b, depth, low, high)}, word;
    emit_pack(b, &format_table[group->key->depth_format], values, &word);
    return word;
}

/* The unused byte of a 24-bit depth may hold anything. */
static jit_value comparable_depth(struct builder *b, const struct format_info *format,
                                  jit_value word)
{
    if (format->numeric == NUMERIC_SFLOAT)
        return jit_bitcast(b, word, b->f32);
    return jit_bit_field(b, word, 0, format->channels[0].bits);
}

static jit_value within_bounds(const struct group *group, const struct format_info *format,
                               jit_value stored)
{
    struct builder *b = group->b;
    jit_value values[4];
    emit_unpack(b, format, &stored, values);
    jit_value above = jit_ge(b, values[0], GROUP_CONSTANT(group, b->f32, depth_bounds[0]));
    return jit_and(b, above, jit_le(b, values[0], GROUP_CONSTANT(group, b->f32, depth_bounds[1])));
}

static struct attachment_texels depth_texels(const struct group *group, jit_value sample)
{
    return attachment_texels(group, TARGET_DEPTH, &format_table[group->key->depth_format], sample);
}

/* Stencil */

struct stencil_test {
    jit_value stored, reference;
    jit_value masked_stored, masked_reference;
    jit_value depth_passes;
};

struct stencil_result {
    jit_value passes, value;
};

static jit_value stencil_operation(struct builder *b, VkStencilOp op,
                                   const struct stencil_test *test)
{
    jit_value one = jit_int(b, 1);
    switch (op) {
    case VK_STENCIL_OP_ZERO:
        return jit_zero(LLVMTypeOf(test->stored));
    case VK_STENCIL_OP_REPLACE:
        return test->reference;
    case VK_STENCIL_OP_INCREMENT_AND_CLAMP:
        return jit_min(b, jit_add(b, test->stored, one), jit_int(b, STENCIL_MAX));
    case VK_STENCIL_OP_DECREMENT_AND_CLAMP:
        return jit_max(b, jit_sub(b, test->stored, one), jit_int(b, 0));
    case VK_STENCIL_OP_INVERT:
        return jit_not(b, test->stored);
    case VK_STENCIL_OP_INCREMENT_AND_WRAP:
        return jit_add(b, test->stored, one);
    case VK_STENCIL_OP_DECREMENT_AND_WRAP:
        return jit_sub(b, test->stored, one);
    default:
        return test->stored;
    }
}

static struct stencil_result test_face(struct builder *b, struct stencil_key face,
                                       const struct stencil_test *test)
{
    jit_value passes = compare(b, face.compare, test->masked_reference, test->masked_stored);
    jit_value on_pass = jit_select(b, test->depth_passes, stencil_operation(b, face.pass, test),
                                   stencil_operation(b, face.depth_fail, test));
    return (struct stencil_result){
        passes, jit_select(b, passes, on_pass, stencil_operation(b, face.fail, test))};
}

/* The front or back one of a pair of fragment_constants. */
static jit_value face_constant(struct group *group, size_t offset_bytes)
{
    struct builder *b = group->b;
    LLVMBasicBlockRef resume = begin_hoisting(group);
    jit_value front = group_constant(group, b->i32, offset_bytes);
    jit_value back = group_constant(group, b->i32, offset_bytes + sizeof(uint32_t));
    jit_value value = jit_select(b, group_back_facing(group), back, front);
    end_hoisting(group, resume);
    return value;
}

#define FACE_CONSTANT(group, member) \
    face_constant(group, offsetof(struct fragment_constants, member))

/* Returns the lanes that pass. */
static jit_value test_stencil(struct group *group, jit_value reference,
                              const struct sample_loop *samples, jit_value depth_passes)
{
    struct builder *b = group->b;
    const struct stencil_key *faces = group->key->stencil;
    struct attachment_texels texels =
        attachment_texels(group, TARGET_STENCIL, format_info(VK_FORMAT_S8_UINT), samples->sample);
    struct stencil_test test = {
        .reference = reference ? jit_broadcast(b, jit_bitcast(b, reference, b->i32))
                               : FACE_CONSTANT(group, stencil_reference),
        .depth_passes = depth_passes,
    };
    attachment_load(b, &texels, &test.stored);
    jit_value compare_mask = FACE_CONSTANT(group, stencil_compare_mask);
    test.masked_stored = jit_and(b, test.stored, compare_mask);
    test.masked_reference = jit_and(b, test.reference, compare_mask);

    struct stencil_result result = test_face(b, faces[0], &test);
    if (memcmp(&faces[0], &faces[1], sizeof(faces[0])) != 0) {
        struct stencil_result back = test_face(b, faces[1], &test);
        jit_value is_back = group_back_facing(group);
        result.passes = jit_select(b, is_back, back.passes, result.passes);
        result.value = jit_select(b, is_back, back.value, result.value);
    }
    if (fragment_key_writes_stencil(group->key)) {
        jit_value changes = jit_and(b, jit_xor(b, test.stored, result.value),
                                    FACE_CONSTANT(group, stencil_write_mask));
        jit_value updated = jit_xor(b, test.stored, changes);
        attachment_store(b, &texels, &updated, samples->covered, VK_COLOR_COMPONENT_R_BIT);
    }
    return result.passes;
}

void emit_depth_stencil_tests(struct group *group, const struct depth_stencil_inputs *inputs)
{
    struct builder *b = group->b;
    const struct fragment_key *key = group->key;
    bool reads_depth = key->depth_compare != VK_COMPARE_OP_ALWAYS || key->depth_bounds;
    if (!reads_depth && !key->stencil_test)
        return;

    for_each_sample(samples, group) {
        jit_value passes = jit_all_lanes(b);
        if (reads_depth) {
            struct attachment_texels texels = depth_texels(group, samples.sample);
            jit_value stored, depth = packed_depth(group, inputs, samples.sample);
            attachment_load(b, &texels, &stored);
            passes = compare(b, key->depth_compare, comparable_depth(b, texels.format, depth),
                             comparable_depth(b, texels.format, stored));
            if (key->depth_bounds) {
                /* A sample that is out of bounds does not reach the stencil test. */
                samples.covered =
                    jit_and(b, samples.covered, within_bounds(group, texels.format, stored));
                passes = jit_and(b, passes, samples.covered);
            }
        }
        if (key->stencil_test)
            passes = jit_and(b, passes,
                             test_stencil(group, inputs->stencil_reference, &samples, passes));
        keep_sample(group, &samples, passes);
    }
}

void emit_depth_write(struct group *group, const struct depth_stencil_inputs *inputs)
{
    if (!group->key->depth_write)
        return;
    for_each_sample(samples, group) {
        struct attachment_texels texels = depth_texels(group, samples.sample);
        jit_value depth = packed_depth(group, inputs, samples.sample);
        attachment_store(group->b, &texels, &depth, samples.covered, VK_COLOR_COMPONENT_R_BIT);
    }
}
