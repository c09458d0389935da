/*
 * Upper bounds of integers, and the operations that they make needless. Above all, the clamp on an
 * index made from the invocation's ID goes, so that the JIT sees how the lanes lie in memory.
 */
#include "ir/rewrite.h"

static uint64_t bound_of(struct ir_instr *value)
{
    return rewritten_of(value)->upper_bound;
}

/* The bound of anything whose highest bit is no higher than that of `x`. */
static uint64_t fill_below(uint64_t x)
{
    return x ? UINT64_MAX >> __builtin_clzll(x) : 0;
}

static bool is_never_negative(struct ir_instr *value)
{
    return bound_of(value) <= ir_type_mask(value->type) >> 1;
}

static uint64_t system_value_bound(const struct ir_shader *shader, union ir_immediate imm)
{
    const uint32_t *size = shader->modes.local_size;
    switch (imm.system.value) {
    case IR_SYSTEM_LANE_INDEX:
        return LANES - 1;
    case IR_SYSTEM_LOCAL_ID:
        return (uint64_t)size[imm.system.component] - 1;
    case IR_SYSTEM_VECTOR_INDEX:
        return divide_up((uint64_t)size[0] * size[1] * size[2], LANES) - 1;
    default:
        return UINT64_MAX;
    }
}

static uint64_t binary_bound(const struct ir_instr *instr)
{
    uint64_t x = bound_of(instr->operands[0]);
    uint64_t y = bound_of(instr->operands[1]);
    bool y_is_known = ir_is_const(instr->operands[1]);
    uint64_t shift = y & (ir_type_bits(instr->type) - 1);
    uint64_t result;
    switch (instr->op) {
    case IR_IADD:
        return __builtin_add_overflow(x, y, &result) ? UINT64_MAX : result;
    case IR_IMUL:
        return __builtin_mul_overflow(x, y, &result) ? UINT64_MAX : result;
    case IR_SHL:
        return y_is_known && x <= UINT64_MAX >> shift ? x << shift : UINT64_MAX;
    case IR_USHR:
        return y_is_known ? x >> shift : x;
    case IR_UDIV:
        return y_is_known && y ? x / y : x;
    case IR_UREM:
        return y ? MIN(x, y - 1) : 0;
    case IR_AND:
    case IR_UMIN:
        return MIN(x, y);
    case IR_UMAX:
        return MAX(x, y);
    case IR_OR:
    case IR_XOR:
        return fill_below(x | y);
    default:
        return UINT64_MAX;
    }
}

uint64_t rewrite_upper_bound(const struct ir_shader *shader, const struct ir_instr *instr)
{
    uint64_t bound = UINT64_MAX;
    if (!ir_type_is_integer(instr->type))
        return instr->type == IR_BOOL ? 1 : bound;
    if (instr->op == IR_CONST)
        bound = instr->imm.bits;
    else if (instr->op == IR_LOAD_SYSTEM)
        bound = system_value_bound(shader, instr->imm);
    else if (instr->op == IR_SELECT)
        bound = MAX(bound_of(instr->operands[1]), bound_of(instr->operands[2]));
    else if (instr->op == IR_U2U)
        bound = bound_of(instr->operands[0]);
    else if (ir_op_is_arithmetic(instr->op) && instr->operand_count == 2)
        bound = binary_bound(instr);
    return MIN(bound, ir_type_mask(instr->type));
}

/* The twin of an operation for operands that are not negative, or else `op` itself. */
static enum ir_op unsigned_twin(enum ir_op op)
{
    static const enum ir_op twins[IR_OP_COUNT] = {
        [IR_SDIV] = IR_UDIV, [IR_SREM] = IR_UREM, [IR_SSHR] = IR_USHR, [IR_SMIN] = IR_UMIN,
        [IR_SMAX] = IR_UMAX, [IR_SLT] = IR_ULT,   [IR_SLE] = IR_ULE,
    };
    return twins[op] ? twins[op] : op;
}

struct ir_instr *rewrite_with_bounds(struct rewriter *r, enum ir_op op, enum ir_type type,
                                     struct ir_instr *x, struct ir_instr *y)
{
    if (!ir_type_is_integer(x->type))
        return NULL;
    if (unsigned_twin(op) != op && is_never_negative(x) && is_never_negative(y))
        return rewrite_arithmetic(r, unsigned_twin(op), type, x, y, NULL);
    if (ir_is_const(x) && op == IR_ULT && x->imm.bits >= bound_of(y))
        return rewrite_const(r, type, false);
    if (ir_is_const(x) && op == IR_ULE && x->imm.bits > bound_of(y))
        return rewrite_const(r, type, false);
    if (!ir_is_const(y))
        return NULL;

    uint64_t k = y->imm.bits;
    uint64_t bound = bound_of(x);
    if ((op == IR_ULT && bound < k) || (op == IR_ULE && bound <= k))
        return rewrite_const(r, type, true);
    bool changes_nothing = (op == IR_UMIN && bound <= k) || (op == IR_UMAX && k == 0) ||
                           (op == IR_UREM && bound < k) ||
                           (op == IR_AND && !(fill_below(bound) & ~k));
    return changes_nothing ? x : NULL;
}
