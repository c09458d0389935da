/* Checks a shader against the rules of ir.h. */
#include <stdlib.h>

#include "ir/internal.h"

struct check_state {
    bool seen, visible, open;
    const struct ir_instr *first_break; /* to this BLOCK */
};

struct checker {
    const struct ir_shader *shader;
    struct check_state *states; /* by id */
};

static bool has_type(const struct ir_instr *value, enum ir_type type)
{
    return value && value->type == type;
}

static bool is_absent_or(const struct ir_instr *value, enum ir_type type)
{
    return !value || value->type == type;
}

static bool is_value(const struct ir_instr *value)
{
    return value && value->type != IR_VOID;
}

static bool has_several_results(const struct ir_instr *instr)
{
    return instr->op == IR_BLOCK || instr->op == IR_LOOP || instr->op == IR_LOAD ||
           instr->op == IR_IMAGE || instr->op == IR_MATRIX_PRODUCT;
}

static const char *check_operands(const struct checker *c, const struct ir_instr *instr)
{
    int expected = ir_op_info[instr->op].operand_count;
    if (expected != IR_VARIADIC && instr->operand_count != (uint32_t)expected)
        return "an instruction has the wrong number of operands";
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        const struct ir_instr *operand = instr->operands[i];
        if (!operand)
            continue;
        if (operand->id >= c->shader->instr_count)
            return "an operand's id is out of range";
        if (!ir_is_const(operand) && !c->states[operand->id].visible)
            return "an operand is not visible where it is used";
        if (has_several_results(operand) != (instr->op == IR_EXTRACT))
            return "EXTRACT, and nothing else, reads an instruction with several results";
    }
    return NULL;
}

static bool carry_same_types(const struct ir_instr *a, const struct ir_instr *b)
{
    if (a->operand_count != b->operand_count)
        return false;
    for (uint32_t i = 0; i < a->operand_count; i++) {
        if (!is_value(a->operands[i]) || !has_type(b->operands[i], a->operands[i]->type))
            return false;
    }
    return true;
}

static const char *check_break(const struct checker *c, const struct ir_instr *instr)
{
    const struct ir_instr *target = instr->imm.target;
    if (!target || target->op != IR_BLOCK || !c->states[target->id].open)
        return "a BREAK is not inside its BLOCK";
    struct check_state *state = &c->states[target->id];
    if (!state->first_break)
        state->first_break = instr;
    return carry_same_types(state->first_break, instr) ? NULL
                                                       : "the BREAKs to a BLOCK differ in type";
}

static const char *check_extract(const struct checker *c, const struct ir_instr *instr)
{
    const struct ir_instr *source = instr->operands[0];
    uint32_t index = instr->imm.index;
    if (!source)
        return "an EXTRACT has no source";
    if (!ir_is_region(source)) {
        uint32_t count = source->op == IR_LOAD    ? source->imm.memory.count
                         : source->op == IR_IMAGE ? 4
                                                  : ir_product_cells(source->imm.product).c;
        return index < count && instr->type == source->type ? NULL
                                                            : "an EXTRACT has no such result";
    }
    const struct check_state *state = &c->states[source->id];
    if (state->open != (source->op == IR_LOOP))
        return "an EXTRACT is inside its BLOCK, or outside its LOOP";
    const struct ir_instr *carrier = source->op == IR_LOOP ? source : state->first_break;
    if (!carrier || index >= carrier->operand_count ||
        !has_type(carrier->operands[index], instr->type))
        return "an EXTRACT has no such result";
    return NULL;
}

static const char *check_memory(const struct ir_instr *instr)
{
    struct ir_instr *const *operands = instr->operands;
    if (instr->operand_count < IR_MEMORY_VALUES || !has_type(operands[IR_MEMORY_BASE], IR_I64) ||
        !has_type(operands[IR_MEMORY_OFFSET], IR_I32) ||
        !is_absent_or(operands[IR_MEMORY_IN_BOUNDS], IR_BOOL))
        return "an address is not a 64-bit base, a 32-bit offset and a boolean";
    if (instr->op == IR_ATOMIC)
        return NULL;
    uint32_t count = instr->imm.memory.count;
    if (count < 1 || count > 4)
        return "a LOAD or STORE does not move 1 to 4 values";
    if (instr->op == IR_LOAD)
        return NULL;
    if (instr->operand_count != IR_MEMORY_VALUES + count)
        return "a STORE has the wrong number of values";
    for (uint32_t i = IR_MEMORY_VALUES; i < instr->operand_count; i++) {
        if (!is_value(operands[i]) || operands[i]->type != operands[IR_MEMORY_VALUES]->type)
            return "the values of a STORE differ in type";
    }
    return NULL;
}

static const char *check_image(const struct ir_instr *instr)
{
    if (!has_type(instr->operands[IMAGE_TEXTURE], IR_I64) ||
        !is_absent_or(instr->operands[IMAGE_SAMPLER], IR_I64))
        return "a texture or sampler is not a 64-bit address";
    for (uint32_t i = IMAGE_COORD; i < IMAGE_OPERAND_COUNT; i++) {
        if (instr->operands[i] && ir_type_bits(instr->operands[i]->type) != 32)
            return "an operand of an IMAGE is not 32 bits wide";
    }
    return NULL;
}

static const char *check_product(const struct ir_instr *instr)
{
    struct ir_product_cells cells = ir_product_cells(instr->imm.product);
    if (instr->operand_count != cells.a + cells.b + cells.c)
        return "a MATRIX_PRODUCT has the wrong number of cells";
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        if (!has_type(instr->operands[i],
                      i < cells.a + cells.b ? instr->operands[0]->type : instr->type))
            return "the cells of a MATRIX_PRODUCT differ in type";
    }
    return NULL;
}

static const char *check_variable(const struct checker *c, const struct ir_instr *instr)
{
    const struct ir_variable *variable = instr->imm.variable;
    const struct ir_instr *value = instr->op == IR_LOAD_VARIABLE ? instr : instr->operands[1];
    if (!variable || variable->id >= c->shader->variable_count)
        return "a variable is not the shader's";
    if (!has_type(instr->operands[0], IR_I32))
        return "a cell index is not a 32-bit integer";
    if (!is_value(value) || ir_type_bits(value->type) > variable->cell_bytes * 8)
        return "a value does not fit its cell";
    return NULL;
}

static const char *check_io(const struct ir_instr *instr)
{
    const struct ir_instr *value = instr->op == IR_STORE_OUTPUT ? instr->operands[1] : instr;
    if (instr->imm.io.slot >= IO_SLOT_COUNT)
        return "a slot is out of range";
    if (instr->op != IR_INTERPOLATE && !is_absent_or(instr->operands[0], IR_I32))
        return "a vertex index is not a 32-bit integer";
    return value && ir_type_bits(value->type) == 32 ? NULL : "a slot's value is not 32 bits wide";
}

static bool arithmetic_fits(const struct ir_instr *instr)
{
    if (!ir_op_is_conversion(instr->op))
        return is_value(instr) && ir_result_type(instr->op, instr->operands) == instr->type;
    return instr->operands[0] &&
           ir_conversion_fits(instr->op, instr->operands[0]->type, instr->type);
}

static const char *require(bool condition, const char *rule)
{
    return condition ? NULL : rule;
}

static const char *check_operation(const struct checker *c, const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_CONST:
        return "a CONST is in a list";
    case IR_EXTRACT:
        return check_extract(c, instr);
    case IR_IF:
    case IR_BALLOT:
        return require(has_type(instr->operands[0], IR_BOOL), "a condition is not a boolean");
    case IR_BREAK:
        return check_break(c, instr);
    case IR_REPEAT:
        if (!instr->parent || instr->parent->op != IR_LOOP)
            return "a REPEAT is not directly in a LOOP";
        return require(carry_same_types(instr->parent, instr), "a REPEAT does not fit its LOOP");
    case IR_LOAD_VARIABLE:
    case IR_STORE_VARIABLE:
        return check_variable(c, instr);
    case IR_LOAD:
    case IR_STORE:
    case IR_ATOMIC:
        return check_memory(instr);
    case IR_IMAGE:
        return check_image(instr);
    case IR_MATRIX_PRODUCT:
        return check_product(instr);
    case IR_RAY_CALL:
        return require(has_type(instr->operands[0], IR_I64), "a RAY_CALL has no address");
    case IR_LOAD_SYSTEM:
        return require(instr->imm.system.value < IR_SYSTEM_COUNT, "a system value is unknown");
    case IR_LOAD_INPUT:
    case IR_INTERPOLATE:
    case IR_LOAD_OUTPUT:
    case IR_STORE_OUTPUT:
        return check_io(instr);
    case IR_SHUFFLE:
    case IR_READ_FIRST:
    case IR_QUAD_SWIZZLE:
    case IR_SCAN:
        if (instr->op == IR_SHUFFLE && !has_type(instr->operands[1], IR_I32))
            return "a lane is not a 32-bit integer";
        return require(has_type(instr->operands[0], instr->type),
                       "a subgroup operation changes its value's type");
    default:
        return require(!ir_op_is_arithmetic(instr->op) || arithmetic_fits(instr),
                       "arithmetic has the wrong types");
    }
}

static const char *check_position(const struct checker *c, const struct ir_instr *instr)
{
    if (instr->id >= c->shader->instr_count || c->states[instr->id].seen)
        return "an id is out of range or used twice";
    if (ir_is_terminator(instr) && instr->next)
        return "an instruction follows a BREAK, LOOP or REPEAT";
    if (ir_is_region(instr) && !(instr->body.last && ir_is_terminator(instr->body.last)))
        return "a body does not end in a BREAK, LOOP or REPEAT";
    return require(ir_is_region(instr) || !instr->body.first, "only a region has a body");
}

static const char *check_list(const struct checker *c, const struct ir_list *list,
                              const struct ir_instr *parent)
{
    const struct ir_instr *previous = NULL;
    ir_for_each(instr, list) {
        if (instr->parent != parent || instr->previous != previous)
            return "an instruction's links are wrong";
        previous = instr;
        const char *broken = check_position(c, instr);
        broken = broken ? broken : check_operands(c, instr);
        broken = broken ? broken : check_operation(c, instr);
        if (broken)
            return broken;
        c->states[instr->id] = (struct check_state){.seen = true, .visible = true, .open = true};
        broken = check_list(c, &instr->body, instr);
        if (broken)
            return broken;
        c->states[instr->id].open = false;
    }
    ir_for_each(instr, list)
        c->states[instr->id].visible = false;
    return require(list->last == previous, "a list's end is wrong");
}

const char *ir_check(const struct ir_shader *shader)
{
    struct checker c = {shader, calloc((size_t)shader->instr_count + 1, sizeof(*c.states))};
    if (!c.states)
        return "out of memory";
    const char *broken = check_list(&c, &shader->body, NULL);
    free(c.states);
    return broken;
}
