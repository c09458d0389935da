/*
 * Loads and stores. From the cheapest to the dearest: one scalar access where all lanes go to one
 * place; a masked vector access where they lie side by side; a few vector accesses where they have
 * some other shape; and accesses for lanes that may lie anywhere.
 */
#include "jit/shader/lane_access.h"

#include "jit/builder/residency.h"
#include "scoria/util/sparse_range.h"

/* Kernels take the strides of their arrays as arguments, and the innermost is mostly 1. */
static void guess_dense(const struct emitter *e, struct lane_access *access)
{
    struct lane_shape *shape = &access->at.shape;
    if (shape->run_lanes || !access->at.is_far || e->b->effort != EFFORT_FULL ||
        e->call->shader->stage != STAGE_COMPUTE)
        return;
    *shape = (struct lane_shape){LANES};
    for (uint32_t lane = 0; lane < LANES; lane++)
        shape->steps[lane] = lane * access->count * access->element_bytes;
    access->is_blind_guess = true;
}

static uint32_t existing_lanes(const struct ir_shader *shader)
{
    const uint32_t *size = shader->modes.local_size;
    return stage_has_workgroups(shader->stage) ? MIN(size[0] * size[1] * size[2], LANES) : LANES;
}

static struct lane_access describe_access(struct emitter *e, const struct ir_instr *instr,
                                          enum ir_type type, jit_value lanes)
{
    struct lane_access access = {
        .at = memory_address(e, instr),
        .element = scalar_type(e, type),
        .element_bytes = ir_type_bits(type) / 8,
        .count = instr->imm.memory.count,
        .lane_count = existing_lanes(e->call->shader),
        .is_constant = instr->imm.memory.flags & IR_MEMORY_CONSTANT,
    };
    access.mask = jit_and(e->b, lanes, access.at.in_bounds);
    guess_dense(e, &access);
    return access;
}

/* Keeps LLVM from moving or merging accesses across this point. It costs no instruction. */
static void fence_if_volatile(struct emitter *e, const struct ir_instr *instr)
{
    if (instr->imm.memory.flags & IR_MEMORY_VOLATILE)
        LLVMBuildFence(e->b->llvm, LLVMAtomicOrderingSequentiallyConsistent, true, "");
}

jit_value zeros_to_read(struct emitter *e)
{
    static const uint8_t nothing[MAX_ACCESS_BYTES];
    if (!e->zeros)
        e->zeros = jit_constant_data(e->b, nothing, sizeof(nothing));
    return e->zeros;
}

/* Where the run from lane `first` on starts, which may be before the buffer: go by a lane within.
 */
static jit_value dense_run_address(struct emitter *e, const struct lane_access *access,
                                   uint32_t first)
{
    struct builder *b = e->b;
    const struct address *at = &access->at;
    if (!at->is_far || is_all_lanes(access->mask))
        return lane_address(e, at, first);
    struct lane_value start = value_on_lane(e, at->offset, first);
    jit_value idle_lanes =
        jit_trailing_zeros(b, jit_ushr(b, jit_mask_to_bits(b, access->mask), jit_int(b, first)));
    jit_value skipped = jit_mul(b, idle_lanes, jit_int(b, access->element_bytes));
    jit_value within = jit_add(b, skipped, jit_int(b, start.constant));
    if (start.variable)
        within = jit_add(b, within, start.variable);
    return jit_offset(b, at->base,
                      jit_sub(b, jit_uresize(b, within, b->i64), jit_uresize(b, skipped, b->i64)));
}

jit_value read_memory(struct emitter *e, const struct lane_access *access, jit_type type,
                      jit_value pointer, size_t offset)
{
    return access->is_constant ? jit_load_constant(e->b, type, pointer, offset)
                               : jit_load(e->b, type, pointer, offset);
}

/* `pointer` is where all lanes of the access's mask read. */
static void load_uniform(struct emitter *e, const struct lane_access *access, jit_value pointer,
                         jit_value *results)
{
    struct builder *b = e->b;
    jit_value in_bounds = access->at.in_bounds;
    if (!is_all_lanes(in_bounds)) {
        jit_value is_needed = jit_is_vector(in_bounds) ? jit_any(b, access->mask) : in_bounds;
        pointer = jit_select(b, is_needed, pointer, zeros_to_read(e));
    }
    for (uint32_t i = 0; i < access->count; i++) {
        results[i] = read_memory(e, access, access->element, pointer, i * access->element_bytes);
        if (jit_is_vector(in_bounds))
            results[i] = jit_select(b, in_bounds, results[i], jit_zero(access->element));
    }
}

static void store_uniform(struct emitter *e, const struct lane_access *access,
                          const jit_value *values)
{
    struct builder *b = e->b;
    struct jit_if needed = jit_if(b, jit_any(b, access->mask));
    jit_value pointer = lane_address(e, &access->at, 0);
    for (uint32_t i = 0; i < access->count; i++)
        jit_store(b, last_lane_value(e, values[i], access->mask), pointer,
                  i * access->element_bytes);
    jit_end_if(b, &needed);
}

/* Whether a masked vector access for each run would do. */
static bool is_dense(const struct lane_access *access)
{
    return access->count == 1 && has_stride(&access->at.shape, (int32_t)access->element_bytes);
}

static bool has_masked_loads(const struct builder *b, const struct lane_access *access)
{
    return b->isa >= (access->element_bytes < sizeof(uint32_t) ? CPU_ISA_AVX512 : CPU_ISA_AVX2);
}

static jit_value load_dense_runs(struct emitter *e, const struct lane_access *access)
{
    uint32_t run_lanes = access->at.shape.run_lanes;
    jit_value parts[LANES];
    for (uint32_t first = 0; first < LANES; first += run_lanes)
        parts[first / run_lanes] = jit_load_masked(
            e->b, jit_vector_type(access->element, run_lanes), dense_run_address(e, access, first),
            jit_slice(e->b, access->mask, first, run_lanes));
    return jit_concat(e->b, LANES / run_lanes, parts);
}

static void store_dense_runs(struct emitter *e, const struct lane_access *access, jit_value value)
{
    uint32_t run_lanes = access->at.shape.run_lanes;
    for (uint32_t first = 0; first < LANES; first += run_lanes)
        jit_store_masked(e->b, jit_slice(e->b, jit_broadcast(e->b, value), first, run_lanes),
                         dense_run_address(e, access, first),
                         jit_slice(e->b, access->mask, first, run_lanes));
}

static jit_value steps_within_runs(const struct lane_shape *shape, jit_value offsets)
{
    int32_t steps[LANES];
    for (uint32_t lane = 0; lane < LANES; lane++)
        steps[lane] = step_within_run(shape, lane);
    return jit_int_vector(jit_element_type(offsets), LANES, steps);
}

static jit_value holds_on_existing_lanes(struct builder *b, const struct lane_access *access,
                                         jit_value mask)
{
    if (access->lane_count < LANES)
        mask = jit_or(b, mask, jit_ge(b, jit_lane_steps(b, 1), jit_int(b, access->lane_count)));
    return jit_all(b, mask);
}

/* Whether the lanes have their expected shape, and all of them touch memory. */
static jit_value runs_are_whole(struct emitter *e, const struct lane_access *access)
{
    struct builder *b = e->b;
    const struct address *at = &access->at;
    if (at->shape.is_certain)
        return holds_on_existing_lanes(b, access, access->mask);
    int32_t firsts[LANES];
    for (int32_t lane = 0; lane < LANES; lane++)
        firsts[lane] = lane - lane % at->shape.run_lanes;
    jit_value offsets = at->lane_bases ? address_offsets(e, at).offsets
                                       : value_of(e, without_constant(at->offset, &(uint32_t){0}));
    jit_value expected = jit_add(b, jit_shuffle(b, offsets, NULL, LANES, firsts),
                                 steps_within_runs(&at->shape, offsets));
    return holds_on_existing_lanes(b, access,
                                   jit_and(b, access->mask, jit_eq(b, offsets, expected)));
}

/* A guess of one run, tested on some lanes only. */
struct run_guess {
    jit_value holds;
    jit_value start; /* where lane 0 would be */
};

static struct run_guess test_run(struct emitter *e, const struct lane_access *access,
                                 jit_value lanes)
{
    struct builder *b = e->b;
    struct based_offsets at = address_offsets(e, &access->at);
    jit_value starts = jit_sub(b, at.offsets, steps_within_runs(&access->at.shape, at.offsets));
    jit_value start = first_lane_value(e, starts, lanes);
    jit_value differs = jit_any(b, jit_and(b, lanes, jit_ne(b, starts, start)));
    /* Going back from the first lane to lane 0 must not have wrapped around. */
    jit_value wraps = jit_any(b, jit_and(b, lanes, jit_gt(b, starts, at.offsets)));
    return (struct run_guess){jit_not(b, jit_or(b, differs, wraps)), jit_offset(b, at.base, start)};
}

/* With some lanes idle, only this way can still succeed. */
static bool is_worth_testing_as_run(const struct lane_access *access)
{
    return is_dense(access) && access->at.shape.run_lanes == LANES && !is_all_lanes(access->mask);
}

/* A quick way to load that holds only if a test passes. */
struct quick_load {
    struct jit_if fails;
    jit_value results[MAX_RESULTS]; /* variables */
};

/* Builds the fallback; the quick way is built next. */
static struct quick_load begin_attempt(struct emitter *e, const struct lane_access *access,
                                       jit_value works)
{
    struct builder *b = e->b;
    struct quick_load attempt = {jit_if_unlikely(b, jit_not(b, works))};
    load_anywhere(e, access, !access->is_blind_guess, attempt.results);
    for (uint32_t i = 0; i < access->count; i++)
        attempt.results[i] = jit_variable_from(b, attempt.results[i]);
    jit_else(b, &attempt.fails);
    return attempt;
}

static void end_attempt(struct emitter *e, const struct lane_access *access,
                        struct quick_load *attempt, jit_value *results)
{
    for (uint32_t i = 0; i < access->count; i++)
        jit_write(e->b, attempt->results[i], results[i]);
    jit_end_if(e->b, &attempt->fails);
    for (uint32_t i = 0; i < access->count; i++)
        results[i] = jit_read(e->b, attempt->results[i]);
}

static void load_once_if_equal(struct emitter *e, const struct lane_access *access,
                               jit_value *results)
{
    struct run_guess guess = test_run(e, access, active_lanes(e));
    struct quick_load attempt = begin_attempt(e, access, guess.holds);
    load_uniform(e, access, guess.start, results);
    end_attempt(e, access, &attempt, results);
}

static void load_masked_if_dense(struct emitter *e, const struct lane_access *access,
                                 jit_value *results)
{
    struct run_guess guess = test_run(e, access, active_lanes(e));
    struct quick_load attempt = begin_attempt(e, access, guess.holds);
    results[0] = jit_load_masked(e->b, jit_lanes_type(access->element), guess.start, access->mask);
    end_attempt(e, access, &attempt, results);
}

static void store_masked_if_dense(struct emitter *e, const struct lane_access *access,
                                  const jit_value *values)
{
    struct builder *b = e->b;
    struct run_guess guess = test_run(e, access, active_lanes(e));
    struct jit_if broken = jit_if_unlikely(b, jit_not(b, guess.holds));
    store_anywhere(e, access, !access->is_blind_guess, values);
    jit_else(b, &broken);
    jit_store_masked(b, jit_broadcast(b, values[0]), guess.start, access->mask);
    jit_end_if(b, &broken);
}

static void load_runs_if_whole(struct emitter *e, const struct lane_access *access,
                               jit_value *results)
{
    jit_value whole = runs_are_whole(e, access);
    if (is_all_lanes(whole)) {
        load_shaped(e, access, results);
        return;
    }
    struct quick_load attempt = begin_attempt(e, access, whole);
    load_shaped(e, access, results);
    end_attempt(e, access, &attempt, results);
}

static void store_runs_if_whole(struct emitter *e, const struct lane_access *access,
                                const jit_value *values)
{
    struct builder *b = e->b;
    jit_value whole = runs_are_whole(e, access);
    if (is_all_lanes(whole)) {
        store_shaped(e, access, values);
        return;
    }
    struct jit_if broken = jit_if_unlikely(b, jit_not(b, whole));
    store_anywhere(e, access, !access->is_blind_guess, values);
    jit_else(b, &broken);
    store_shaped(e, access, values);
    jit_end_if(b, &broken);
}

/* Where nothing checks its address, a dismissed lane reads as if it were out of bounds. */
static void guard_against_dismissed_lanes(struct emitter *e, const struct ir_instr *instr,
                                          struct lane_access *access)
{
    struct address *at = &access->at;
    if (!e->dismisses_lanes || instr->operands[IR_MEMORY_IN_BOUNDS] || !at->is_far ||
        (at->is_uniform && access->is_constant))
        return;
    access->mask = trusted_lanes(e);
    at->in_bounds = at->is_uniform ? jit_any(e->b, access->mask) : access->mask;
}

/* A private row is all there, whichever lanes are active, and no other thread touches it. */
static bool is_whole_row(const struct ir_instr *instr, const struct lane_access *access)
{
    return instr->imm.memory.flags & IR_MEMORY_PRIVATE && access->at.shape.is_certain &&
           is_dense(access) && access->element_bytes >= sizeof(uint32_t) &&
           access->at.shape.run_lanes == LANES;
}

static jit_value load_row(struct emitter *e, const struct lane_access *access)
{
    return jit_load(e->b, jit_lanes_type(access->element), lane_address(e, &access->at, 0), 0);
}

/* Quick code is to be short, so it has no second way to fall back on for a rare shape. */
static bool uses_shape(const struct emitter *e, const struct lane_access *access)
{
    const struct lane_shape *shape = &access->at.shape;
    if (e->b->effort == EFFORT_FULL)
        return shape->run_lanes;
    return has_stride(shape, 0) ||
           has_stride(shape, (int32_t)(access->count * access->element_bytes));
}

static void load_lanes(struct emitter *e, const struct lane_access *access, jit_value *results)
{
    const struct lane_shape *shape = &access->at.shape;
    bool can_mask = has_masked_loads(e->b, access);
    if (!uses_shape(e, access))
        load_anywhere(e, access, false, results);
    else if (can_mask && shape->is_certain && is_dense(access))
        results[0] = load_dense_runs(e, access);
    else if (can_mask && is_worth_testing_as_run(access))
        load_masked_if_dense(e, access, results);
    else if (has_stride(shape, 0) && shape->run_lanes == LANES)
        load_once_if_equal(e, access, results);
    else
        load_runs_if_whole(e, access, results);
}

static void store_lanes(struct emitter *e, const struct lane_access *access,
                        const jit_value *values)
{
    bool can_mask = has_masked_stores(e->b);
    if (!uses_shape(e, access) || has_stride(&access->at.shape, 0))
        store_anywhere(e, access, false, values);
    else if (can_mask && access->at.shape.is_certain && is_dense(access))
        store_dense_runs(e, access, values[0]);
    else if (can_mask && is_worth_testing_as_run(access))
        store_masked_if_dense(e, access, values);
    else
        store_runs_if_whole(e, access, values);
}

void emit_load(struct emitter *e, const struct ir_instr *instr)
{
    struct lane_access access = describe_access(e, instr, instr->type, active_lanes(e));
    guard_against_dismissed_lanes(e, instr, &access);
    jit_value results[MAX_RESULTS] = {0};
    fence_if_volatile(e, instr);
    if (access.at.is_uniform)
        load_uniform(e, &access, lane_address(e, &access.at, 0), results);
    else if (is_whole_row(instr, &access))
        results[0] = load_row(e, &access);
    else
        load_lanes(e, &access, results);
    fence_if_volatile(e, instr);
    if (!access.at.is_uniform)
        prefetch_next_iteration(e, instr, &access.at);
    for (uint32_t i = 0; i < access.count; i++)
        define_result(e, instr, i, results[i]);
}

static void store_values(struct emitter *e, const struct ir_instr *instr,
                         const struct lane_access *access, const jit_value *values)
{
    if (access->at.is_uniform)
        store_uniform(e, access, values);
    else if (is_whole_row(instr, access))
        jit_store(e->b, jit_select(e->b, access->mask, values[0], load_row(e, access)),
                  lane_address(e, &access->at, 0), 0);
    else
        store_lanes(e, access, values);
}

/* Whether the values of some lane lie in two pages, of which only one may be resident. */
static jit_value straddles_pages(struct emitter *e, const struct lane_access *access)
{
    struct builder *b = e->b;
    struct based_offsets at = address_offsets(e, &access->at);
    jit_value first = jit_add(b, jit_uresize(b, jit_bitcast(b, at.base, b->i64), b->i32),
                              jit_uresize(b, at.offsets, b->i32));
    jit_value last =
        jit_add(b, first, jit_int(b, (access->count - 1) * (int64_t)access->element_bytes));
    return jit_any(b, jit_ne(b, jit_ushr(b, jit_xor(b, first, last), jit_int(b, SPARSE_PAGE_BITS)),
                             jit_int(b, 0)));
}

static void store_resident_values(struct emitter *e, const struct lane_access *access,
                                  const jit_value *values)
{
    struct builder *b = e->b;
    struct based_offsets at = address_offsets(e, &access->at);
    jit_value offsets = jit_broadcast(b, at.offsets);
    for (uint32_t i = 0; i < access->count; i++) {
        jit_value base = jit_offset_by(b, at.base, (size_t)i * access->element_bytes);
        jit_scatter(b, values[i], base, offsets,
                    jit_resident_lanes(b, base, offsets, access->mask));
    }
}

void emit_store(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    enum ir_type type = instr->operands[IR_MEMORY_VALUES]->type;
    bool is_private = instr->imm.memory.flags & IR_MEMORY_PRIVATE;
    jit_value lanes = is_private ? active_lanes(e) : writing_lanes(e);
    struct lane_access access = describe_access(e, instr, type, lanes);
    jit_value values[MAX_RESULTS];
    for (uint32_t i = 0; i < MAX_RESULTS; i++)
        values[i] = operand(e, instr, IR_MEMORY_VALUES + i);

    fence_if_volatile(e, instr);
    bool may_straddle = access.count > 1 && may_be_absent(e, &access.at);
    struct jit_if straddles;
    if (may_straddle) {
        straddles = jit_if_unlikely(b, straddles_pages(e, &access));
        store_resident_values(e, &access, values);
        jit_else(b, &straddles);
    }
    access.mask = lanes_in_memory(e, &access.at, lanes);
    store_values(e, instr, &access, values);
    if (may_straddle)
        jit_end_if(b, &straddles);
    fence_if_volatile(e, instr);
}
