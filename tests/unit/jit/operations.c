#include "operations.h"

#define OP_AND_COMMA(name, operands, flags) IR_##name,

struct operations operations_on(enum ir_type type)
{
    static const enum ir_op integer_ops[] = {IR_INTEGER_OPS(OP_AND_COMMA)};
    static const enum ir_op float_ops[] = {IR_FLOAT_OPS(OP_AND_COMMA)};
    struct operations ops = {type};
    bool is_float = ir_type_is_float(type);
    for (size_t i = 0; i < (is_float ? ARRAY_LENGTH(float_ops) : ARRAY_LENGTH(integer_ops)); i++) {
        enum ir_op op = is_float ? float_ops[i] : integer_ops[i];
        if (type == IR_I32 || op < IR_UDOT || op > IR_SUDOT)
            ops.list[ops.count++] = (struct operation){op};
    }
    for (enum ir_type to = IR_I8; to <= IR_F64; to++) {
        if (ir_type_is_float(to) && is_float) {
            ops.list[ops.count++] = (struct operation){IR_F2F, to};
        } else if (ir_type_is_float(to)) {
            ops.list[ops.count++] = (struct operation){IR_U2F, to};
            ops.list[ops.count++] = (struct operation){IR_S2F, to};
        } else {
            ops.list[ops.count++] = (struct operation){is_float ? IR_F2U : IR_U2U, to};
            ops.list[ops.count++] = (struct operation){is_float ? IR_F2S : IR_S2S, to};
        }
    }
    return ops;
}

enum ir_type integer_of_size(enum ir_type type)
{
    return ir_type_is_float(type) ? IR_I16 + (type - IR_F16) : type;
}

struct ir_instr *operation_apply(struct ir_builder *b, struct operation operation,
                                 struct ir_instr *const x[3])
{
    if (operation.result)
        return ir_convert(b, operation.op, operation.result, x[0]);
    switch (ir_op_info[operation.op].operand_count) {
    case 1:
        return ir_unary(b, operation.op, x[0]);
    case 2:
        return ir_binary(b, operation.op, x[0], x[1]);
    default:
        return ir_ternary(b, operation.op, x[0], x[1], x[2]);
    }
}
