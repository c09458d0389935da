/*
 * Four quads may have four primitives. Each vec4 of theirs is loaded into the 128 bits of its own
 * quad, where a permute within the quad spreads any of its words.
 */
#include "jit/stage/group.h"

#include "scoria/format/surface.h"

#define QUAD_PIXELS 4
#define FIRST_PIXEL_BITS 0x11111111 /* of quad_list.coverage */

static jit_value list_entries(const struct group *group, jit_value index)
{
    struct builder *b = group->b;
    jit_value list = LOAD_MEMBER(b, b->pointer, group->args, fragment_args, quads);
    return jit_element_address(b, jit_vector_type(b->i32, QUADS_PER_GROUP), list, index);
}

jit_value group_run_length(const struct group *group, jit_value index)
{
    struct builder *b = group->b;
    jit_value position = LOAD_MEMBER(b, b->i32, list_entries(group, index), quad_list, positions);
    return jit_ushr(b, position, jit_int(b, POSITION_RUN_SHIFT));
}

/* Bits `first` to `first + count - 1` of each lane's own number. */
static jit_value lane_bits(struct builder *b, uint32_t first, uint32_t count)
{
    return jit_bit_field(b, jit_lane_steps(b, 1), first, count);
}

/* Of each lane's quad, in the first block of a run. */
static jit_value quad_in_tile(const struct group *group, uint32_t axis)
{
    return jit_bit_field(group->b, jit_spread_over_quads(group->b, group->positions),
                         axis * POSITION_Y_SHIFT, TILE_SIZE_LOG2);
}

/* The framebuffer coordinate that each lane would have in the tile's first quad. */
static jit_value lane_in_first_quad(const struct group *group, uint32_t axis)
{
    struct builder *b = group->b;
    size_t member =
        axis ? offsetof(struct fragment_args, tile_y) : offsetof(struct fragment_args, tile_x);
    return jit_add(b, jit_load_constant(b, b->i32, group->args, member), lane_bits(b, axis, 1));
}

jit_value group_pixel_coord(const struct group *group, uint32_t axis)
{
    struct builder *b = group->b;
    jit_value coord = jit_add(b, quad_in_tile(group, axis), lane_in_first_quad(group, axis));
    return axis ? coord : jit_mad(b, group->block, jit_int(b, BLOCK_SIZE), coord);
}

static jit_value placement(struct group *group)
{
    return primitive_word(group, group->b->i32, offsetof(struct primitive, placement));
}

static jit_value centre_from_origin(struct group *group, uint32_t axis)
{
    struct builder *b = group->b;
    jit_value origin =
        jit_ushr(b, placement(group), jit_int(b, axis ? PLACEMENT_Y_SHIFT : PLACEMENT_X_SHIFT));
    origin = jit_and(b, origin, jit_int(b, PLACEMENT_COORD_MASK));
    jit_value own = jit_int_to_float(b, jit_sub(b, quad_in_tile(group, axis), origin), b->f32);
    return jit_add(b, own, group->first_centres[axis]);
}

static void load_group(struct group *group, jit_value index)
{
    struct builder *b = group->b;
    jit_value entries = list_entries(group, index);
    jit_value base = LOAD_MEMBER(b, b->pointer, group->args, fragment_args, primitives);
    for (uint32_t quad = 0; quad < QUADS_PER_GROUP; quad++) {
        jit_value offset = jit_load_constant(
            b, b->i32, entries, offsetof(struct quad_list, primitives) + quad * sizeof(uint32_t));
        group->primitives[quad] = jit_offset(b, base, jit_uresize(b, offset, b->i64));
    }

    jit_type per_quad = jit_vector_type(b->i32, QUADS_PER_GROUP);
    group->primitive_offsets = LOAD_MEMBER(b, per_quad, entries, quad_list, primitives);
    group->positions = LOAD_MEMBER(b, per_quad, entries, quad_list, positions);
    group->x = centre_from_origin(group, 0);
    group->y = centre_from_origin(group, 1);
    jit_value coverage =
        group->is_run
            ? jit_int(b, low_bits(QUAD_PIXELS * group->key->samples))
            : jit_spread_over_quads(b, LOAD_MEMBER(b, per_quad, entries, quad_list, coverage));
    group->raster_coverage =
        jit_and(b, jit_ushr(b, coverage, lane_bits(b, 0, 2)), jit_int(b, FIRST_PIXEL_BITS));
}

struct jit_loop begin_blocks(struct group *group, jit_value index, jit_value block_count)
{
    struct builder *b = group->b;
    load_group(group, index);
    jit_value x = jit_variable_from(b, group->x);
    /* Hoisted code is added to this basic block, so it gets its branch last. */
    group->before_blocks = LLVMGetInsertBlock(b->llvm);
    jit_enter_block(b, jit_new_block(b));
    group->first_of_blocks = LLVMGetInsertBlock(b->llvm);

    jit_value block = jit_variable_from(b, jit_int(b, 0));
    struct jit_loop loop = jit_loop(b);
    group->block = jit_read(b, block);
    group->x = jit_read(b, x);
    jit_value next = jit_add(b, group->block, jit_int(b, 1));
    jit_write(b, block, next);
    jit_write(b, x, jit_add(b, group->x, jit_float(b, BLOCK_SIZE)));
    group->is_last_block = block_count ? jit_ule(b, block_count, next) : jit_bool(b, true);
    return loop;
}

void end_blocks(struct group *group, const struct jit_loop *loop)
{
    jit_break_if(group->b, loop, group->is_last_block);
    jit_end_loop(group->b, loop);
    LLVMBasicBlockRef after = LLVMGetInsertBlock(group->b->llvm);
    LLVMPositionBuilderAtEnd(group->b->llvm, group->before_blocks);
    LLVMBuildBr(group->b->llvm, group->first_of_blocks);
    LLVMPositionBuilderAtEnd(group->b->llvm, after);
    group->before_blocks = NULL;
}

LLVMBasicBlockRef begin_hoisting(const struct group *group)
{
    LLVMBasicBlockRef current = LLVMGetInsertBlock(group->b->llvm);
    if (group->is_run && group->before_blocks)
        LLVMPositionBuilderAtEnd(group->b->llvm, group->before_blocks);
    return current;
}

void end_hoisting(const struct group *group, LLVMBasicBlockRef resume)
{
    LLVMPositionBuilderAtEnd(group->b->llvm, resume);
}

static jit_value load_for_all_lanes(const struct group *group, jit_type type, jit_value address,
                                    size_t offset_bytes)
{
    return jit_broadcast(group->b, jit_load_constant(group->b, type, address, offset_bytes));
}

/* `count` adjacent words within one vec4. Equal loads are merged later. */
static void primitive_words(struct group *group, size_t offset_bytes, uint32_t count,
                            jit_value *words)
{
    struct builder *b = group->b;
    group->reads_inputs |= offset_bytes >= offsetof(struct primitive, inverse_w);
    if (group->is_run) {
        LLVMBasicBlockRef resume = begin_hoisting(group);
        for (uint32_t i = 0; i < count; i++)
            words[i] = load_for_all_lanes(group, b->f32, group->primitives[0],
                                          offset_bytes + i * sizeof(float));
        end_hoisting(group, resume);
        return;
    }

    jit_value vec4s[QUADS_PER_GROUP];
    for (uint32_t quad = 0; quad < QUADS_PER_GROUP; quad++)
        vec4s[quad] = jit_load_constant(b, jit_vector_type(b->f32, 4), group->primitives[quad],
                                        offset_bytes / VEC4_BYTES * VEC4_BYTES);
    jit_value row = jit_concat(b, QUADS_PER_GROUP, vec4s);
    uint32_t first = offset_bytes % VEC4_BYTES / sizeof(float);
    for (uint32_t i = 0; i < count; i++)
        words[i] = jit_quad_swizzle(b, row, (first + i) * 0x55);
}

jit_value primitive_word(struct group *group, jit_type type, size_t offset_bytes)
{
    jit_value word;
    primitive_words(group, offset_bytes, 1, &word);
    return jit_bitcast(group->b, word, type);
}

jit_value primitive_plane(struct group *group, size_t offset_bytes, struct pixel_offset offset)
{
    struct builder *b = group->b;
    jit_value plane[3];
    primitive_words(group, offset_bytes, 3, plane);
    /* The inner term is the same all along a run, and the whole for all samples of a pixel. */
    jit_value centre = jit_mad(b, plane[1], group->x, jit_mad(b, plane[2], group->y, plane[0]));
    if (!offset.x)
        return centre;
    return jit_add(b, centre, jit_mad(b, plane[1], offset.x, jit_mul(b, plane[2], offset.y)));
}

jit_value group_back_facing(struct group *group)
{
    struct builder *b = group->b;
    jit_value bit = jit_and(b, placement(group), jit_int(b, PLACEMENT_BACK_FACING));
    return jit_ne(b, bit, jit_int(b, 0));
}

jit_value group_viewport_index(struct group *group)
{
    return jit_ushr(group->b, placement(group), jit_int(group->b, PLACEMENT_VIEWPORT_SHIFT));
}

jit_value group_constant(const struct group *group, jit_type type, size_t offset_bytes)
{
    struct builder *b = group->b;
    LLVMBasicBlockRef resume = begin_hoisting(group);
    jit_value constants = LOAD_MEMBER(b, b->pointer, group->args, fragment_args, constants);
    jit_value value = load_for_all_lanes(group, type, constants, offset_bytes);
    end_hoisting(group, resume);
    return value;
}

/* Samples */

static jit_value sample_shift(struct builder *b, jit_value sample)
{
    return jit_mul(b, sample, jit_int(b, QUAD_PIXELS));
}

/* `locations` is one member of a struct sample_locations. */
static jit_value offset_from_table(struct builder *b, jit_value locations, jit_value sample)
{
    jit_value shift = sample_shift(b, sample);
    jit_value sixteenths = jit_and(b, jit_ushr(b, locations, shift), jit_int(b, 0xf));
    return jit_mad(b, jit_int_to_float(b, sixteenths, b->f32), jit_float(b, 1 / 16.0f),
                   jit_float(b, -0.5f));
}

struct pixel_offset sample_offset(const struct group *group, jit_value sample)
{
    uint32_t count = group->key->samples;
    if (!sample || count == 1)
        return (struct pixel_offset){0};
    struct builder *b = group->b;
    struct sample_locations standard = standard_sample_locations(count);
    jit_value x = jit_int(b, standard.x), y = jit_int(b, standard.y);
    if (group->key->moves_samples) {
        jit_value constants = LOAD_MEMBER(b, b->pointer, group->args, fragment_args, constants);
        x = LOAD_MEMBER(b, b->i32, constants, fragment_constants, sample_locations.x);
        y = LOAD_MEMBER(b, b->i32, constants, fragment_constants, sample_locations.y);
    }
    sample = jit_and(b, sample, jit_int(b, count - 1));
    return (struct pixel_offset){offset_from_table(b, x, sample), offset_from_table(b, y, sample)};
}

jit_value covers_sample(struct builder *b, jit_value coverage, jit_value sample)
{
    jit_value bit = jit_shl(b, jit_int(b, 1), sample_shift(b, sample));
    return jit_ne(b, jit_and(b, coverage, bit), jit_int(b, 0));
}

jit_value prepare_groups(struct group *group, jit_value group_count)
{
    struct builder *b = group->b;
    for (uint32_t axis = 0; axis < 2; axis++) {
        jit_value corner = jit_int_to_float(b, lane_in_first_quad(group, axis), b->f32);
        group->first_centres[axis] = jit_add(b, corner, jit_float(b, 0.5f));
    }
    if (group->defers_sample_mask)
        return group_count;
    jit_value mask = jit_extract(b, GROUP_CONSTANT(group, b->i32, sample_mask), jit_int(b, 0));
    mask = jit_and(b, mask, jit_int(b, low_bits(QUAD_PIXELS * group->key->samples)));
    return jit_select(b, jit_eq(b, mask, jit_int(b, 0)), jit_int(b, 0), group_count);
}

/*
 * Without mask registers, booleans are packed to bytes between basic blocks and unpacked for each
 * use. The fence keeps LLVM from finding that these words are no more than booleans.
 */
static void set_coverage(const struct group *group, jit_value words)
{
    struct builder *b = group->b;
    if (b->isa < CPU_ISA_AVX512 && !LLVMIsConstant(words)) {
        words =
            jit_intrinsic(b, "llvm.arithmetic.fence", JIT_VALUES(jit_bitcast(b, words, b->f32)));
        words = jit_bitcast(b, words, b->i32);
    }
    jit_write(b, group->coverage, words);
}

void start_coverage(struct group *group, jit_value sample)
{
    struct builder *b = group->b;
    jit_value bits = group->raster_coverage;
    if (group->key->samples > 1 && !group->defers_sample_mask)
        bits = jit_and(b, bits, GROUP_CONSTANT(group, b->i32, sample_mask));
    if (sample)
        bits = jit_shl(b, bits, jit_sub(b, jit_int(b, 31), sample_shift(b, sample)));
    group->sample = sample;
    group->coverage = jit_variable(b, LLVMTypeOf(bits));
    set_coverage(group, bits);
}

void apply_sample_mask(const struct group *group)
{
    struct builder *b = group->b;
    jit_value mask = GROUP_CONSTANT(group, b->i32, sample_mask);
    if (group->sample)
        keep_lanes(group, covers_sample(b, mask, group->sample));
    else
        set_coverage(group, jit_and(b, jit_read(b, group->coverage), mask));
}

jit_value covered_lanes(const struct group *group)
{
    struct builder *b = group->b;
    jit_value coverage = jit_read(b, group->coverage), zero = jit_int(b, 0);
    return group->sample ? jit_lt(b, coverage, zero) : jit_ne(b, coverage, zero);
}

void keep_lanes(const struct group *group, jit_value mask)
{
    struct builder *b = group->b;
    set_coverage(group, jit_select(b, mask, jit_read(b, group->coverage), jit_int(b, 0)));
}

static void enter_sample(const struct group *group, struct sample_loop *loop, jit_value sample)
{
    loop->sample = sample;
    loop->covered = covers_sample(group->b, jit_read(group->b, group->coverage), sample);
}

struct sample_loop first_sample(const struct group *group)
{
    struct builder *b = group->b;
    struct sample_loop loop = {.passes_left = 1};
    if (group->sample) {
        loop.sample = group->sample;
        loop.covered = covered_lanes(group);
    } else if (group->unrolls_samples) {
        loop.passes_left = group->key->samples;
        enter_sample(group, &loop, jit_int(b, 0));
    } else {
        loop.loop = jit_for(b, jit_int(b, 0), jit_int(b, group->key->samples), jit_int(b, 1));
        enter_sample(group, &loop, loop.loop.index);
    }
    return loop;
}

void next_sample(const struct group *group, struct sample_loop *loop)
{
    if (--loop->passes_left)
        enter_sample(group, loop, jit_int(group->b, group->key->samples - loop->passes_left));
    else if (loop->loop.index)
        jit_end_loop(group->b, &loop->loop);
}

void keep_sample(const struct group *group, const struct sample_loop *loop, jit_value mask)
{
    struct builder *b = group->b;
    if (group->sample) {
        keep_lanes(group, mask);
        return;
    }
    jit_value coverage = jit_read(b, group->coverage);
    jit_value others = jit_not(b, jit_shl(b, jit_int(b, 1), sample_shift(b, loop->sample)));
    jit_write(b, group->coverage, jit_select(b, mask, coverage, jit_and(b, coverage, others)));
}
