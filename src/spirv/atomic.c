/* What orders invocations against each other: atomics, barriers and the clock. */
#include "spirv/bounds.h"
#include "spirv/emit.h"

enum atomic_operand {
    ATOMIC_POINTER,
    ATOMIC_SCOPE,
    ATOMIC_SEMANTICS,
    ATOMIC_VALUE,
    /* OpAtomicCompareExchange has the semantics for inequality first. */
    ATOMIC_NEW_VALUE,
    ATOMIC_COMPARATOR,
};

#define BOTH_WAYS \
    (SpvMemorySemanticsAcquireReleaseMask | SpvMemorySemanticsSequentiallyConsistentMask)
#define RELEASES (SpvMemorySemanticsReleaseMask | BOTH_WAYS)
#define ACQUIRES (SpvMemorySemanticsAcquireMask | BOTH_WAYS)
#define ANY_ORDER (SpvMemorySemanticsAcquireMask | RELEASES)
#define SHARED_BETWEEN_THREADS \
    (SpvMemorySemanticsUniformMemoryMask | SpvMemorySemanticsImageMemoryMask)

/*
 * The semantics are the operand after the scope. One thread runs a whole workgroup, in program
 * order, so only a wider scope needs a fence.
 */
static void order_memory(struct translator *t, uint32_t scope_operand, uint32_t wanted_orders)
{
    SpvScope scope = spv_constant(t, spv_word(t, scope_operand));
    uint32_t semantics = spv_constant(t, spv_word(t, scope_operand + 1));
    bool is_wide =
        scope != SpvScopeWorkgroup && scope != SpvScopeSubgroup && scope != SpvScopeInvocation;
    if (is_wide && (semantics & wanted_orders) && (semantics & SHARED_BETWEEN_THREADS))
        add_plain(t, IR_MEMORY_BARRIER, IR_VOID);
}

static struct ir_instr *memory_atomic(struct translator *t, const struct value *pointer,
                                      enum atomic_op op, struct ir_instr *value,
                                      struct ir_instr *comparator)
{
    const struct pointer *to = pointer->pointer;
    REQUIRE(t, to->place == PLACE_MEMORY,
            "the pointer is not into a buffer, an image or Workgroup");
    REQUIRE(t, op == ATOMIC_LOAD || !(to->memory_flags & IR_MEMORY_CONSTANT),
            "it writes to something that is read-only");
    struct ir_instr *offset = pointer->cells[POINTER_OFFSET];
    struct ir_instr *operands[] = {
        pointer->cells[POINTER_BASE],
        offset,
        spv_in_bounds(t, pointer, offset, to->pointee->widest_bytes),
        value,
        comparator,
    };
    spv_report_memory(t, pointer, "atomic", offset, operands[IR_MEMORY_IN_BOUNDS]);
    union ir_immediate imm = {.memory = {.count = 1, .flags = IR_MEMORY_VOLATILE, .atomic = op}};
    return ir_add(&t->b, IR_ATOMIC, value->type, imm, ARRAY_LENGTH(operands), operands);
}

static struct ir_instr *value_operand(struct translator *t, enum ir_type type)
{
    switch (t->now.opcode) {
    case SpvOpAtomicLoad:
        return zero(t, type);
    case SpvOpAtomicIIncrement:
        return ir_const(&t->b, type, 1);
    case SpvOpAtomicIDecrement:
        return ir_const(&t->b, type, UINT64_MAX);
    case SpvOpAtomicISub:
        return binary(t, IR_ISUB, zero(t, type), spv_scalar(t, ATOMIC_VALUE));
    case SpvOpAtomicCompareExchange:
    case SpvOpAtomicCompareExchangeWeak:
        return spv_scalar(t, ATOMIC_NEW_VALUE);
    default:
        return spv_scalar(t, ATOMIC_VALUE);
    }
}

static bool type_fits(enum atomic_op op, enum ir_type type)
{
    if (ir_type_is_float(type))
        return op <= ATOMIC_EXCHANGE || op >= ATOMIC_FADD;
    return (type == IR_I32 || type == IR_I64) && op < ATOMIC_FADD;
}

/* Zink declares all memory as integers, and breaks the rules by adding floats to those. */
static enum ir_type operand_type(const struct value *pointer, enum atomic_op op)
{
    enum ir_type pointee = pointer->pointer->pointee->scalar;
    bool is_memory = pointer->pointer->place == PLACE_MEMORY;
    return op >= ATOMIC_FADD && is_memory && pointee == IR_I32 ? IR_F32 : pointee;
}

static void translate_atomic(struct translator *t, enum atomic_op op)
{
    struct value pointer = spv_pointer_operand(t, ATOMIC_POINTER);
    const struct type *pointee = pointer.pointer->pointee;
    enum ir_type type = operand_type(&pointer, op);
    REQUIRE(t, pointee->kind == TYPE_SCALAR && type_fits(op, type),
            "the operation is not supported on this type");
    struct ir_instr *value = value_operand(t, type);
    if (value->type == pointee->scalar)
        value = convert(t, IR_BITCAST, type, value);
    struct ir_instr *comparator =
        op == ATOMIC_COMPARE_EXCHANGE ? spv_scalar(t, ATOMIC_COMPARATOR) : NULL;
    REQUIRE(t, value->type == type && (!comparator || comparator->type == type),
            "an operand does not have the type of the pointee");

    order_memory(t, ATOMIC_SCOPE, RELEASES);
    struct ir_instr *old = pointer.pointer->place == PLACE_TEXEL
                               ? spv_texel_atomic(t, &pointer, op, value, comparator)
                               : memory_atomic(t, &pointer, op, value, comparator);
    order_memory(t, ATOMIC_SCOPE, ACQUIRES);
    if (op != ATOMIC_STORE)
        spv_define_scalar(t, old);
}

static void control_barrier(struct translator *t)
{
    enum shader_stage stage = t->shader->stage;
    order_memory(t, 1, ANY_ORDER);
    if (spv_constant(t, spv_word(t, 0)) != SpvScopeWorkgroup)
        spv_subgroup_barrier(t);
    else if (stage_has_workgroups(stage) || stage == STAGE_TESS_CONTROL)
        add_plain(t, IR_BARRIER, IR_VOID);
}

/* On GPUs a subgroup runs in step, so programs take this to order its invocations too. */
static void memory_barrier(struct translator *t)
{
    order_memory(t, 0, ANY_ORDER);
    spv_subgroup_barrier(t);
}

/* The device's clock serves for every scope. The result is one long or two words. */
static void read_clock(struct translator *t)
{
    struct ir_instr *now = add_plain(t, IR_CLOCK, IR_I64);
    spv_define_from_bits(t, &now, 1);
}

bool spv_translate_atomic(struct translator *t)
{
    static const struct {
        SpvOp opcode;
        enum atomic_op op;
    } atomics[] = {
        {SpvOpAtomicLoad, ATOMIC_LOAD},
        {SpvOpAtomicStore, ATOMIC_STORE},
        {SpvOpAtomicExchange, ATOMIC_EXCHANGE},
        {SpvOpAtomicCompareExchange, ATOMIC_COMPARE_EXCHANGE},
        {SpvOpAtomicCompareExchangeWeak, ATOMIC_COMPARE_EXCHANGE},
        {SpvOpAtomicIIncrement, ATOMIC_ADD},
        {SpvOpAtomicIDecrement, ATOMIC_ADD},
        {SpvOpAtomicIAdd, ATOMIC_ADD},
        {SpvOpAtomicISub, ATOMIC_ADD},
        {SpvOpAtomicSMin, ATOMIC_SMIN},
        {SpvOpAtomicUMin, ATOMIC_UMIN},
        {SpvOpAtomicSMax, ATOMIC_SMAX},
        {SpvOpAtomicUMax, ATOMIC_UMAX},
        {SpvOpAtomicAnd, ATOMIC_AND},
        {SpvOpAtomicOr, ATOMIC_OR},
        {SpvOpAtomicXor, ATOMIC_XOR},
        {SpvOpAtomicFAddEXT, ATOMIC_FADD},
        {SpvOpAtomicFMinEXT, ATOMIC_FMIN},
        {SpvOpAtomicFMaxEXT, ATOMIC_FMAX},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(atomics); i++) {
        if (atomics[i].opcode == t->now.opcode) {
            translate_atomic(t, atomics[i].op);
            return true;
        }
    }
    if (t->now.opcode == SpvOpControlBarrier)
        control_barrier(t);
    else if (t->now.opcode == SpvOpMemoryBarrier)
        memory_barrier(t);
    else if (t->now.opcode == SpvOpReadClockKHR)
        read_clock(t);
    else
        return false;
    return true;
}
