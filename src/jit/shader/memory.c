/*
 * Loads and stores. From the cheapest to the dearest: one scalar access where all lanes go to one
 * place; a vector access for each run of lanes whose offsets grow evenly; a vector access for each
 * lane and a transposition; a gather or scatter.
 */
#include "jit/shader/emitter.h"

#include "jit/builder/residency.h"
#include "scoria/abi/rays.h"
#include "scoria/abi/shader_calls.h"

/* The most that a lane moves at once: four 64-bit values. */
#define MAX_ACCESS_BYTES (MAX_RESULTS * sizeof(uint64_t))
#define WORDS_PER_VEC4 4
/* Below this, adding a constant after sign extension gives the same as adding it before. */
#define MAX_DISPLACEMENT (1U << 30)

struct lane_access {
    struct address at;
    jit_value mask; /* the lanes that touch memory */
    jit_type element;
    uint32_t element_bytes, count;
    bool is_constant;
};

jit_value emit_base_address(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    const struct shader_call *call = e->call;
    size_t table = offsetof(struct set_tables, descriptors);
    switch (instr->imm.base.kind) {
    case IR_BASE_SHARED_MEMORY:
        return call->shared_memory;
    case IR_BASE_PAYLOAD:
        return LOAD_MEMBER(b, b->pointer, call->context, workgroup_args, payload);
    case IR_BASE_RAY_QUERIES:
        return jit_offset_by(b, e->frame, e->ray_queries_offset);
    case IR_BASE_RAY_ARGS:
        return call->context;
    case IR_BASE_RAY_AREA:
        return jit_load_constant(b, b->pointer, call->context,
                                 offsetof(struct ray_shader_args, areas) +
                                     instr->imm.base.set * sizeof(void *));
    case IR_BASE_CONSTANT_DATA:
        if (!e->constant_data)
            e->constant_data = jit_constant_data(b, call->shader->constant_data,
                                                 call->shader->constant_data_bytes);
        return e->constant_data;
    case IR_BASE_PUSH_CONSTANTS:
        return jit_load_constant(b, b->pointer, call->context,
                                 offsetof(struct shader_context, resources.push_constants));
    case IR_BASE_DYNAMIC_BUFFERS:
        table = offsetof(struct set_tables, dynamic_buffers);
        break;
    default:
        break;
    }
    jit_value tables = jit_load_constant(b, b->pointer, call->context,
                                         offsetof(struct shader_context, resources.tables));
    return jit_load_constant(b, b->pointer, tables,
                             table + instr->imm.base.set * sizeof(struct set_tables));
}

struct address memory_address(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    const struct ir_instr *base_instr = instr->operands[IR_MEMORY_BASE];
    jit_value in_bounds = operand(e, instr, IR_MEMORY_IN_BOUNDS);
    const struct ir_instr *offset = instr->operands[IR_MEMORY_OFFSET];
    struct address at = {
        /* Making it anew is cheaper than keeping it across barriers, and keeps it a pointer. */
        .base = base_instr->op == IR_BASE_ADDRESS ? emit_base_address(e, base_instr)
                                                  : value_of(e, base_instr),
        .offset = offset,
        .in_bounds = in_bounds ? in_bounds : jit_bool(b, true),
        .is_uniform = is_scalar(e, base_instr) && is_scalar(e, offset),
        .is_far = base_instr->op != IR_BASE_ADDRESS,
        .shape = shape_of(e, offset),
    };
    if (jit_is_vector(at.base)) {
        at.lane_bases = at.base;
        at.base = jit_zero(b->pointer);
        at.shape = shape_of_sum(at.shape, shape_of(e, base_instr));
        at.shape.is_certain = false;
    }
    at.base = jit_bitcast(b, at.base, b->pointer);
    return at;
}

struct based_offsets address_offsets(struct emitter *e, const struct address *at)
{
    struct builder *b = e->b;
    jit_value offsets = value_of(e, at->offset);
    if (at->lane_bases)
        return (struct based_offsets){at->base,
                                      jit_add(b, at->lane_bases, jit_uresize(b, offsets, b->i64))};
    if (!at->is_far)
        return (struct based_offsets){at->base, offsets};
    if (!jit_is_vector(offsets))
        return (struct based_offsets){at->base, jit_uresize(b, offsets, b->i64)};
    /* Gathers take signed offsets, which reach all of 4 GiB from its middle. */
    return (struct based_offsets){jit_offset_by(b, at->base, 1U << 31),
                                  jit_xor(b, offsets, jit_int(b, INT32_MIN))};
}

jit_value lanes_in_memory(struct emitter *e, const struct address *at, jit_value lanes)
{
    lanes = jit_and(e->b, lanes, at->in_bounds);
    if (!at->is_far || !e->call->shader->modes.has_sparse_buffers)
        return lanes;
    struct based_offsets all = address_offsets(e, at);
    return jit_resident_lanes(e->b, all.base, all.offsets, lanes);
}

static struct lane_access describe_access(struct emitter *e, const struct ir_instr *instr,
                                          enum ir_type type, jit_value lanes)
{
    struct lane_access access = {
        .at = memory_address(e, instr),
        .element = scalar_type(e, type),
        .element_bytes = ir_type_bits(type) / 8,
        .count = instr->imm.memory.count,
        .is_constant = instr->imm.memory.flags & IR_MEMORY_CONSTANT,
    };
    access.mask = jit_and(e->b, lanes, access.at.in_bounds);
    return access;
}

/* Keeps LLVM from moving or merging accesses across this point. It costs no instruction. */
static void fence_if_volatile(struct emitter *e, const struct ir_instr *instr)
{
    if (instr->imm.memory.flags & IR_MEMORY_VOLATILE)
        LLVMBuildFence(e->b->llvm, LLVMAtomicOrderingSequentiallyConsistent, true, "");
}

/* What a lane that must not touch memory reads instead. */
static jit_value zeros(struct emitter *e)
{
    static const uint8_t nothing[MAX_ACCESS_BYTES];
    if (!e->zeros)
        e->zeros = jit_constant_data(e->b, nothing, sizeof(nothing));
    return e->zeros;
}

/* Of a lane that touches memory. The offset of any other may have wrapped around. */
static jit_value lane_address(struct emitter *e, const struct address *at, uint32_t lane)
{
    struct builder *b = e->b;
    if (!at->shape.is_certain) {
        struct based_offsets all = address_offsets(e, at);
        return jit_offset(b, all.base, jit_extract(b, all.offsets, jit_int(b, lane)));
    }
    struct lane_value offset = value_on_lane(e, at->offset, lane);
    if (!offset.variable)
        return jit_offset_by(b, at->base, offset.constant);
    if (!at->is_far && offset.constant < MAX_DISPLACEMENT)
        return jit_offset_by(b, jit_offset(b, at->base, offset.variable), offset.constant);
    jit_value sum = jit_add(b, offset.variable, jit_int(b, offset.constant));
    return jit_offset(b, at->base, at->is_far ? jit_uresize(b, sum, b->i64) : sum);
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

static jit_value read_memory(struct emitter *e, const struct lane_access *access, jit_type type,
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
        pointer = jit_select(b, is_needed, pointer, zeros(e));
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

/* The stride in elements, or -1 if runs of lanes do not lie close enough together. */
static int32_t element_stride(const struct lane_access *access)
{
    struct lane_shape shape = access->at.shape;
    int32_t bytes = (int32_t)access->element_bytes;
    if (!shape.run_lanes || shape.stride < 0 || shape.stride % bytes ||
        shape.stride > MAX_RESULTS * bytes)
        return -1;
    return shape.stride / bytes;
}

/* Whether a masked vector access for each run is known to do, so that nothing needs checking. */
static bool has_dense_runs(const struct lane_access *access)
{
    return access->at.shape.is_certain && element_stride(access) == 1 && access->count == 1 &&
           access->element_bytes >= sizeof(uint32_t);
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
        jit_store_masked(e->b, jit_slice(e->b, value, first, run_lanes),
                         dense_run_address(e, access, first),
                         jit_slice(e->b, access->mask, first, run_lanes));
}

/* Whether the lanes have their expected shape, and all of them touch memory. */
static jit_value runs_are_whole(struct emitter *e, const struct lane_access *access)
{
    struct builder *b = e->b;
    struct lane_shape shape = access->at.shape;
    if (shape.is_certain)
        return jit_all(b, access->mask);
    int32_t firsts[LANES];
    int32_t steps[LANES];
    for (int32_t lane = 0; lane < LANES; lane++) {
        firsts[lane] = lane - lane % shape.run_lanes;
        steps[lane] = lane % shape.run_lanes * shape.stride;
    }
    jit_value offsets = address_offsets(e, &access->at).offsets;
    jit_value expected = jit_add(b, jit_shuffle(b, offsets, NULL, LANES, firsts),
                                 jit_int_vector(jit_element_type(offsets), LANES, steps));
    return jit_all(b, jit_and(b, access->mask, jit_eq(b, offsets, expected)));
}

static void load_runs(struct emitter *e, const struct lane_access *access, jit_value *results)
{
    struct builder *b = e->b;
    uint32_t run_lanes = access->at.shape.run_lanes;
    uint32_t stride = (uint32_t)element_stride(access);
    jit_type span = jit_vector_type(access->element, stride * (run_lanes - 1) + access->count);
    jit_value parts[MAX_RESULTS][LANES];
    for (uint32_t run = 0; run < LANES / run_lanes; run++) {
        jit_value pointer = lane_address(e, &access->at, run * run_lanes);
        jit_value loaded = stride ? read_memory(e, access, span, pointer, 0) : NULL;
        for (uint32_t i = 0; i < access->count; i++) {
            int32_t picks[LANES];
            for (uint32_t lane = 0; lane < run_lanes; lane++)
                picks[lane] = (int32_t)(lane * stride + i);
            parts[i][run] = loaded ? jit_shuffle(b, loaded, NULL, run_lanes, picks)
                                   : jit_splat(b,
                                               read_memory(e, access, access->element, pointer,
                                                           i * access->element_bytes),
                                               run_lanes);
        }
    }
    for (uint32_t i = 0; i < access->count; i++)
        results[i] = jit_concat(b, LANES / run_lanes, parts[i]);
}

/* For lanes that form dense runs: each lane's values come right after those of the lane before. */
static void store_runs(struct emitter *e, const struct lane_access *access, const jit_value *values)
{
    struct builder *b = e->b;
    uint32_t run_lanes = access->at.shape.run_lanes;
    uint32_t count = access->count;
    jit_value vectors[MAX_RESULTS];
    for (uint32_t i = 0; i < MAX_RESULTS; i++)
        vectors[i] = jit_broadcast(b, values[MIN(i, count - 1)]);
    jit_value all = jit_concat(b, count == 3 ? 4 : count, vectors);
    for (uint32_t first = 0; first < LANES; first += run_lanes) {
        int32_t picks[MAX_RESULTS * LANES];
        for (uint32_t i = 0; i < run_lanes * count; i++)
            picks[i] = (int32_t)(i % count * LANES + first + i / count);
        jit_store(b, jit_shuffle(b, all, NULL, run_lanes * count, picks),
                  lane_address(e, &access->at, first), 0);
    }
}

/* Lanes outside the mask are sent to `spare`, so that no lane needs a branch. */
static struct lane_addresses addresses_or(struct emitter *e, const struct lane_access *access,
                                          jit_value spare)
{
    struct builder *b = e->b;
    struct based_offsets at = address_offsets(e, &access->at);
    if (is_all_lanes(access->mask))
        return jit_lane_addresses(b, at.base, at.offsets);
    jit_value wanted =
        jit_add(b, jit_bitcast(b, at.base, b->i64), jit_sresize(b, at.offsets, b->i64));
    return jit_lane_addresses(b, jit_zero(b->pointer),
                              jit_select(b, access->mask, wanted, jit_bitcast(b, spare, b->i64)));
}

static bool transposes(const struct lane_access *access)
{
    return access->count > 1 && access->element_bytes >= sizeof(uint32_t);
}

static uint32_t word_count(const struct lane_access *access)
{
    return access->count * access->element_bytes / sizeof(uint32_t);
}

static void load_transposed(struct emitter *e, const struct lane_access *access, jit_value *results)
{
    struct builder *b = e->b;
    struct lane_addresses addresses = addresses_or(e, access, zeros(e));
    jit_value words[2 * MAX_RESULTS] = {0};
    for (uint32_t first = 0; first < word_count(access); first += WORDS_PER_VEC4)
        jit_load_transposed(b, &addresses, first * sizeof(uint32_t),
                            MIN(word_count(access) - first, WORDS_PER_VEC4), words + first);
    for (uint32_t i = 0; i < access->count; i++) {
        jit_value bits = words[i];
        if (access->element_bytes == sizeof(uint64_t))
            bits = jit_or(b, jit_uresize(b, words[2 * i], b->i64),
                          jit_shl(b, jit_uresize(b, words[2 * i + 1], b->i64), jit_int(b, 32)));
        results[i] = jit_bitcast(b, bits, access->element);
    }
}

static void store_transposed(struct emitter *e, const struct lane_access *access,
                             const jit_value *values)
{
    struct builder *b = e->b;
    jit_value words[2 * MAX_RESULTS] = {0};
    for (uint32_t i = 0; i < access->count; i++) {
        if (access->element_bytes == sizeof(uint32_t)) {
            words[i] = values[i];
            continue;
        }
        jit_value bits = jit_bitcast(b, values[i], b->i64);
        words[2 * i] = jit_uresize(b, bits, b->i32);
        words[2 * i + 1] = jit_uresize(b, jit_ushr(b, bits, jit_int(b, 32)), b->i32);
    }
    struct lane_addresses addresses =
        addresses_or(e, access, jit_stack_memory(b, MAX_ACCESS_BYTES));
    for (uint32_t first = 0; first < word_count(access); first += WORDS_PER_VEC4)
        jit_store_transposed(b, &addresses, first * sizeof(uint32_t),
                             MIN(word_count(access) - first, WORDS_PER_VEC4), words + first);
}

/* `is_fallback` asks for short code rather than fast code. */
static void load_anywhere(struct emitter *e, const struct lane_access *access, bool is_fallback,
                          jit_value *results)
{
    if (transposes(access) && !is_fallback) {
        load_transposed(e, access, results);
        return;
    }
    struct based_offsets at = address_offsets(e, &access->at);
    for (uint32_t i = 0; i < access->count; i++)
        results[i] = jit_gather(e->b, access->element,
                                jit_offset_by(e->b, at.base, i * access->element_bytes), at.offsets,
                                access->mask);
}

static void store_anywhere(struct emitter *e, const struct lane_access *access, bool is_fallback,
                           const jit_value *values)
{
    if (transposes(access) && !is_fallback) {
        store_transposed(e, access, values);
        return;
    }
    struct based_offsets at = address_offsets(e, &access->at);
    for (uint32_t i = 0; i < access->count; i++)
        jit_scatter(e->b, values[i], jit_offset_by(e->b, at.base, i * access->element_bytes),
                    at.offsets, access->mask);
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
    load_anywhere(e, access, true, attempt.results);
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
    struct builder *b = e->b;
    struct based_offsets at = address_offsets(e, &access->at);
    jit_value active = active_lanes(e);
    jit_value first = first_lane_value(e, at.offsets, active);
    jit_value differs = jit_and(b, active, jit_ne(b, at.offsets, first));
    struct quick_load attempt = begin_attempt(e, access, jit_not(b, jit_any(b, differs)));
    load_uniform(e, access, jit_offset(b, at.base, first), results);
    end_attempt(e, access, &attempt, results);
}

static void load_runs_if_whole(struct emitter *e, const struct lane_access *access,
                               jit_value *results)
{
    jit_value whole = runs_are_whole(e, access);
    if (is_all_lanes(whole)) {
        load_runs(e, access, results);
        return;
    }
    struct quick_load attempt = begin_attempt(e, access, whole);
    load_runs(e, access, results);
    end_attempt(e, access, &attempt, results);
}

static void store_runs_if_whole(struct emitter *e, const struct lane_access *access,
                                const jit_value *values)
{
    struct builder *b = e->b;
    jit_value whole = runs_are_whole(e, access);
    if (is_all_lanes(whole)) {
        store_runs(e, access, values);
        return;
    }
    struct jit_if broken = jit_if_unlikely(b, jit_not(b, whole));
    store_anywhere(e, access, true, values);
    jit_else(b, &broken);
    store_runs(e, access, values);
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
    return instr->imm.memory.flags & IR_MEMORY_PRIVATE && has_dense_runs(access) &&
           access->at.shape.run_lanes == LANES;
}

static jit_value load_row(struct emitter *e, const struct lane_access *access)
{
    return jit_load(e->b, jit_lanes_type(access->element), lane_address(e, &access->at, 0), 0);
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
    else if (has_dense_runs(&access) && e->b->isa >= CPU_ISA_AVX2)
        results[0] = load_dense_runs(e, &access);
    else if (element_stride(&access) == 0 && access.at.shape.run_lanes == LANES)
        load_once_if_equal(e, &access, results);
    else if (element_stride(&access) >= 0)
        load_runs_if_whole(e, &access, results);
    else
        load_anywhere(e, &access, false, results);
    fence_if_volatile(e, instr);
    for (uint32_t i = 0; i < access.count; i++)
        define_result(e, instr, i, results[i]);
}

void emit_store(struct emitter *e, const struct ir_instr *instr)
{
    enum ir_type type = instr->operands[IR_MEMORY_VALUES]->type;
    bool is_private = instr->imm.memory.flags & IR_MEMORY_PRIVATE;
    jit_value lanes = is_private ? active_lanes(e) : writing_lanes(e);
    struct lane_access access = describe_access(e, instr, type, lanes);
    access.mask = lanes_in_memory(e, &access.at, lanes);
    jit_value values[MAX_RESULTS];
    for (uint32_t i = 0; i < MAX_RESULTS; i++)
        values[i] = operand(e, instr, IR_MEMORY_VALUES + i);
    fence_if_volatile(e, instr);
    if (access.at.is_uniform)
        store_uniform(e, &access, values);
    else if (is_whole_row(instr, &access))
        jit_store(e->b, jit_select(e->b, access.mask, values[0], load_row(e, &access)),
                  lane_address(e, &access.at, 0), 0);
    else if (has_dense_runs(&access) && e->b->isa == CPU_ISA_AVX512) /* AVX2's are slow on AMD */
        store_dense_runs(e, &access, values[0]);
    else if (element_stride(&access) == (int32_t)access.count)
        store_runs_if_whole(e, &access, values);
    else
        store_anywhere(e, &access, false, values);
    fence_if_volatile(e, instr);
}
