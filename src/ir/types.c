/* The types, and which of them each arithmetic operation takes and gives. */
#include "ir/internal.h"

static const struct {
    const char *name;
    uint32_t bits;
} types[] = {
    [IR_VOID] = {"void", 0}, [IR_BOOL] = {"bool", 1}, [IR_I8] = {"i8", 8},
    [IR_I16] = {"i16", 16},  [IR_I32] = {"i32", 32},  [IR_I64] = {"i64", 64},
    [IR_F16] = {"f16", 16},  [IR_F32] = {"f32", 32},  [IR_F64] = {"f64", 64},
};

uint32_t ir_type_bits(enum ir_type type)
{
    return types[type].bits;
}

const char *ir_type_name(enum ir_type type)
{
    return types[type].name;
}

uint64_t ir_type_mask(enum ir_type type)
{
    return types[type].bits == 64 ? UINT64_MAX : low_bits(types[type].bits);
}

static bool takes_type(enum ir_op op, enum ir_type type)
{
    if (op == IR_SELECT)
        return true;
    if (op >= IR_EXP2 && op <= IR_ATAN2)
        return type == IR_F32;
    if (op >= IR_UDOT && op <= IR_SUDOT)
        return type == IR_I32;
    if (op >= IR_FADD)
        return ir_type_is_float(type);
    bool is_logical = (op >= IR_AND && op <= IR_NOT) || op == IR_IEQ || op == IR_INE;
    return ir_type_is_integer(type) || (is_logical && type == IR_BOOL);
}

static bool is_comparison(enum ir_op op)
{
    return (op >= IR_IEQ && op <= IR_SLE) || (op >= IR_FEQ && op <= IR_FLE);
}

enum ir_type ir_result_type(enum ir_op op, struct ir_instr *const *operands)
{
    if (!ir_op_is_arithmetic(op) || ir_op_is_conversion(op))
        return IR_VOID;
    int count = ir_op_info[op].operand_count;
    if (!operands[count - 1])
        return IR_VOID;
    enum ir_type type = operands[count - 1]->type;
    for (int i = 0; i < count - 1; i++) {
        enum ir_type expected = op == IR_SELECT && i == 0 ? IR_BOOL : type;
        if (!operands[i] || operands[i]->type != expected)
            return IR_VOID;
    }
    if (!takes_type(op, type))
        return IR_VOID;
    return is_comparison(op) ? IR_BOOL : type;
}

bool ir_conversion_fits(enum ir_op op, enum ir_type from, enum ir_type to)
{
    switch (op) {
    case IR_BITCAST:
        return from != IR_VOID && ir_type_bits(from) == ir_type_bits(to);
    case IR_U2U:
        return (ir_type_is_integer(from) || from == IR_BOOL) && ir_type_is_integer(to);
    case IR_S2S:
        return ir_type_is_integer(from) && ir_type_is_integer(to);
    case IR_F2F:
        return ir_type_is_float(from) && ir_type_is_float(to);
    case IR_U2F:
    case IR_S2F:
        return ir_type_is_integer(from) && ir_type_is_float(to);
    case IR_F2U:
    case IR_F2S:
        return ir_type_is_float(from) && ir_type_is_integer(to);
    default:
        return false;
    }
}
