/* The builder: checks types, folds constants and appends. */
#include "ir/internal.h"
#include "scoria/util/failure.h"

static _Noreturn void refuse(const struct ir_builder *b, enum ir_op op, const char *reason)
{
    fail_with(b->shader->arena.on_failure, VK_ERROR_UNKNOWN, "invalid shader: %s %s",
              ir_op_info[op].name, reason);
}

struct ir_instr *ir_add(struct ir_builder *b, enum ir_op op, enum ir_type type,
                        union ir_immediate imm, uint32_t operand_count,
                        struct ir_instr *const *operands)
{
    if (ir_is_terminated(b))
        refuse(b, op, "follows the last instruction of its region");
    return ir_add_after(b, ir_body_of(b->shader, b->region)->last, op, type, imm, operand_count,
                        operands);
}

/* A NULL position is the start of the open region. */
struct ir_instr *ir_add_after(struct ir_builder *b, struct ir_instr *position, enum ir_op op,
                              enum ir_type type, union ir_immediate imm, uint32_t operand_count,
                              struct ir_instr *const *operands)
{
    struct ir_instr *instr = ir_instr_create(b->shader, op, type, imm, operand_count, operands);
    instr->exact = b->exact && ir_op_is_arithmetic(op) && ir_type_is_float(type);
    if (op != IR_CONST)
        ir_link(b->shader, position ? position->parent : b->region, position, instr);
    return instr;
}

struct ir_instr *ir_const(struct ir_builder *b, enum ir_type type, uint64_t bits)
{
    union ir_immediate imm = {.bits = bits & ir_type_mask(type)};
    return ir_instr_create(b->shader, IR_CONST, type, imm, 0, NULL);
}

struct ir_instr *ir_const_float(struct ir_builder *b, enum ir_type type, double value)
{
    if (!ir_type_is_float(type))
        refuse(b, IR_CONST, "has a float value but not a float type");
    return ir_const(b, type, ir_float_bits(type, value));
}

static struct ir_instr *fold_or_add(struct ir_builder *b, enum ir_op op, enum ir_type type,
                                    struct ir_instr *const *operands)
{
    uint64_t bits;
    if (ir_fold(op, type, operands, &bits))
        return ir_const(b, type, bits);
    return ir_add(b, op, type, NO_IMMEDIATE, ir_op_info[op].operand_count, operands);
}

static struct ir_instr *arithmetic(struct ir_builder *b, enum ir_op op, int operand_count,
                                   struct ir_instr *const operands[MAX_ARITHMETIC_OPERANDS])
{
    if (ir_op_info[op].operand_count != operand_count)
        refuse(b, op, "has the wrong number of operands");
    enum ir_type type = ir_result_type(op, operands);
    if (type == IR_VOID)
        refuse(b, op, "has operands of the wrong types");
    if (op == IR_SELECT && ir_is_const(operands[0]))
        return operands[operands[0]->imm.bits ? 1 : 2];
    return fold_or_add(b, op, type, operands);
}

struct ir_instr *ir_unary(struct ir_builder *b, enum ir_op op, struct ir_instr *x)
{
    return arithmetic(b, op, 1, (struct ir_instr *[]){x, NULL, NULL});
}

struct ir_instr *ir_binary(struct ir_builder *b, enum ir_op op, struct ir_instr *x,
                           struct ir_instr *y)
{
    return arithmetic(b, op, 2, (struct ir_instr *[]){x, y, NULL});
}

struct ir_instr *ir_ternary(struct ir_builder *b, enum ir_op op, struct ir_instr *x,
                            struct ir_instr *y, struct ir_instr *z)
{
    return arithmetic(b, op, 3, (struct ir_instr *[]){x, y, z});
}

struct ir_instr *ir_convert(struct ir_builder *b, enum ir_op op, enum ir_type type,
                            struct ir_instr *x)
{
    if (!x || !ir_conversion_fits(op, x->type, type))
        refuse(b, op, "cannot convert between these types");
    return x->type == type ? x : fold_or_add(b, op, type, &x);
}

struct ir_instr *ir_extract(struct ir_builder *b, enum ir_type type, struct ir_instr *source,
                            uint32_t index)
{
    return ir_add(b, IR_EXTRACT, type, (union ir_immediate){.index = index}, 1, &source);
}

struct ir_variable *ir_variable_create(struct ir_builder *b, uint32_t cell_count,
                                       uint32_t cell_bytes)
{
    struct ir_shader *shader = b->shader;
    struct ir_variable *variable = ARENA_NEW(&shader->arena, struct ir_variable);
    /* An index is clamped to the last cell, so there must be one. */
    *variable = (struct ir_variable){shader->variables, shader->variable_count++,
                                     MAX(cell_count, 1), cell_bytes};
    shader->variables = variable;
    return variable;
}

static void check_cell(const struct ir_builder *b, enum ir_op op, const struct ir_instr *cell,
                       enum ir_type type)
{
    if (!cell || cell->type != IR_I32)
        refuse(b, op, "has an index that is not a 32-bit integer");
    if (type == IR_VOID)
        refuse(b, op, "has no value");
}

struct ir_instr *ir_load_variable(struct ir_builder *b, enum ir_type type,
                                  struct ir_variable *variable, struct ir_instr *cell)
{
    check_cell(b, IR_LOAD_VARIABLE, cell, type);
    return ir_add(b, IR_LOAD_VARIABLE, type, (union ir_immediate){.variable = variable}, 1, &cell);
}

void ir_store_variable(struct ir_builder *b, struct ir_variable *variable, struct ir_instr *cell,
                       struct ir_instr *value)
{
    check_cell(b, IR_STORE_VARIABLE, cell, value ? value->type : IR_VOID);
    ir_add(b, IR_STORE_VARIABLE, IR_VOID, (union ir_immediate){.variable = variable}, 2,
           (struct ir_instr *[]){cell, value});
}

struct ir_instr *ir_open_block(struct ir_builder *b)
{
    return b->region = ir_add(b, IR_BLOCK, IR_VOID, NO_IMMEDIATE, 0, NULL);
}

struct ir_instr *ir_open_if(struct ir_builder *b, struct ir_instr *condition)
{
    if (!condition || condition->type != IR_BOOL)
        refuse(b, IR_IF, "has a condition that is not a boolean");
    return b->region = ir_add(b, IR_IF, IR_VOID, NO_IMMEDIATE, 1, &condition);
}

struct ir_instr *ir_open_loop(struct ir_builder *b)
{
    return b->region = ir_add(b, IR_LOOP, IR_VOID, NO_IMMEDIATE, 0, NULL);
}

void ir_break(struct ir_builder *b, struct ir_instr *block)
{
    assert(block->op == IR_BLOCK);
    ir_add(b, IR_BREAK, IR_VOID, (union ir_immediate){.target = block}, 0, NULL);
}

void ir_close(struct ir_builder *b)
{
    assert(b->region);
    struct ir_instr *region = b->region;
    if (!ir_is_terminated(b)) {
        if (region->op == IR_BLOCK)
            ir_break(b, region);
        else if (region->op == IR_LOOP)
            ir_add(b, IR_REPEAT, IR_VOID, NO_IMMEDIATE, 0, NULL);
        else
            refuse(b, IR_IF, "does not end in a break");
    }
    b->region = region->parent;
}

bool ir_is_terminated(const struct ir_builder *b)
{
    const struct ir_instr *last = ir_body_of(b->shader, b->region)->last;
    return last && ir_is_terminator(last);
}
