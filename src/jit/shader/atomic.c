/* Atomic operations on buffers and shared memory. Lanes take their turns lowest first. */
#include "jit/shader/emitter.h"

#include "jit/builder/atomic.h"

static const enum ir_op arithmetic[] = {
    [ATOMIC_ADD] = IR_IADD,  [ATOMIC_AND] = IR_AND,   [ATOMIC_OR] = IR_OR,
    [ATOMIC_XOR] = IR_XOR,   [ATOMIC_SMIN] = IR_SMIN, [ATOMIC_SMAX] = IR_SMAX,
    [ATOMIC_UMIN] = IR_UMIN, [ATOMIC_UMAX] = IR_UMAX, [ATOMIC_FADD] = IR_FADD,
    [ATOMIC_FMIN] = IR_FMIN, [ATOMIC_FMAX] = IR_FMAX,
};

struct atomic {
    enum atomic_op op;
    jit_type type;
    /* One worker runs a whole workgroup, so shared memory needs no locked instruction. */
    bool is_private;
    jit_value base, offsets;
    jit_value value, comparator; /* NULL where absent */
};

static jit_value modify_private(struct builder *b, const struct atomic *atomic, jit_value pointer)
{
    jit_value old = jit_load(b, atomic->type, pointer, 0);
    jit_value value = atomic->value;
    if (atomic->op == ATOMIC_COMPARE_EXCHANGE)
        value = jit_select(b, jit_eq(b, old, atomic->comparator), value, old);
    else if (atomic->op >= ATOMIC_ADD)
        value = combine(b, arithmetic[atomic->op], old, value);
    if (atomic->op != ATOMIC_LOAD)
        jit_store(b, value, pointer, 0);
    return old;
}

static jit_value modify(struct builder *b, const struct atomic *atomic, jit_value pointer)
{
    if (atomic->is_private)
        return modify_private(b, atomic, pointer);
    return jit_atomic(b, atomic->op, atomic->type, pointer, atomic->value, atomic->comparator);
}

/* The lanes go to one counter: their values are combined first, and applied in one operation. */
static jit_value modify_once(struct builder *b, struct atomic atomic, jit_value mask)
{
    enum ir_op op = arithmetic[atomic.op];
    jit_value values = atomic.value;
    jit_value old = jit_variable_from(b, jit_zero(atomic.type));
    struct jit_if needed = jit_if(b, jit_any(b, mask));
    atomic.value = reduce_lanes(b, op, values, mask, LANES);
    jit_write(b, old, modify(b, &atomic, jit_offset(b, atomic.base, atomic.offsets)));
    jit_end_if(b, &needed);
    jit_value seen =
        combine(b, op, jit_read(b, old), scan_lanes(b, op, values, mask, LANES, false));
    return jit_select(b, mask, seen, jit_zero(atomic.type));
}

/* An operand that a loop reads lane by lane. */
struct lane_operand {
    jit_value value, array;
};

static struct lane_operand prepare_operand(struct builder *b, jit_value value)
{
    return (struct lane_operand){value, value && jit_is_vector(value) ? jit_spill(b, value) : NULL};
}

static jit_value on_lane(struct builder *b, struct lane_operand x, jit_value lane)
{
    return x.array ? jit_load_element(b, jit_element_type(x.value), x.array, lane) : x.value;
}

static jit_value modify_each(struct builder *b, struct atomic atomic, jit_value mask)
{
    struct lane_operand offsets = prepare_operand(b, atomic.offsets);
    struct lane_operand values = prepare_operand(b, atomic.value);
    struct lane_operand comparators = prepare_operand(b, atomic.comparator);
    jit_value results = jit_spill(b, jit_zero(jit_lanes_type(atomic.type)));

    struct jit_loop loop = jit_for_each_lane(b, mask);
    atomic.value = on_lane(b, values, loop.index);
    atomic.comparator = on_lane(b, comparators, loop.index);
    jit_value old = modify(b, &atomic, jit_offset(b, atomic.base, on_lane(b, offsets, loop.index)));
    jit_store(b, old, jit_element_address(b, atomic.type, results, loop.index), 0);
    jit_end_loop(b, &loop);
    return jit_load(b, jit_lanes_type(atomic.type), results, 0);
}

jit_value emit_atomic(struct emitter *e, const struct ir_instr *instr)
{
    const struct ir_instr *base = instr->operands[IR_MEMORY_BASE];
    struct atomic atomic = {
        .op = instr->imm.memory.atomic,
        .is_private = base->op == IR_BASE_ADDRESS && base->imm.base.kind == IR_BASE_SHARED_MEMORY,
        .value = operand(e, instr, IR_MEMORY_VALUES),
        .comparator = operand(e, instr, IR_MEMORY_VALUES + 1),
    };
    if (atomic.op >= ATOMIC_FADD && instr->type == IR_F16)
        atomic.value = jit_bitcast(e->b, atomic.value, e->b->f16);
    atomic.type = atomic.value ? jit_element_type(atomic.value) : scalar_type(e, instr->type);
    struct address at = memory_address(e, instr);
    struct based_offsets addresses = address_offsets(e, &at);
    atomic.base = addresses.base;
    atomic.offsets = addresses.offsets;
    jit_value lanes = atomic.op == ATOMIC_LOAD ? trusted_lanes(e) : writing_lanes(e);
    jit_value mask = lanes_in_memory(e, &at, lanes);

    bool is_associative = atomic.op >= ATOMIC_ADD && atomic.op <= ATOMIC_UMAX;
    if (is_associative && at.is_uniform)
        return modify_once(e->b, atomic, mask);
    return modify_each(e->b, atomic, mask);
}
