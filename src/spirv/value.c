/* The values of ids: looking them up from any scope, and defining them with the right types. */
#include "spirv/emit.h"
#include "spirv/pointer.h"

struct instr_note *spv_note(struct translator *t, const struct ir_instr *instr)
{
    if (instr->id >= t->note_capacity) {
        uint32_t capacity = t->shader->instr_count * 2;
        struct instr_note *notes = SPV_ARRAY(t, struct instr_note, capacity);
        if (t->notes)
            memcpy(notes, t->notes, t->note_capacity * sizeof(*notes));
        t->notes = notes;
        t->note_capacity = capacity;
    }
    return &t->notes[instr->id];
}

static bool is_in_scope(struct translator *t, const struct ir_instr *instr)
{
    return !instr->parent || !spv_note(t, instr->parent)->is_closed;
}

bool spv_is_visible(struct translator *t, const struct value *value)
{
    for (uint32_t i = 0; i < value->type->cell_count; i++) {
        if (!is_in_scope(t, value->cells[i]))
            return false;
    }
    return true;
}

/* SPIR-V may use a value wherever it dominates, but the IR only inside the scope that defines it.
 */
static struct ir_instr *carry_out_of_scope(struct translator *t, struct ir_instr *instr)
{
    struct instr_note *note = spv_note(t, instr);
    if (!note->spill) {
        uint32_t bytes = instr->type == IR_BOOL ? 4 : ir_type_bits(instr->type) / 8;
        note->spill = ir_variable_create(&t->b, 1, bytes);
        ir_add_after(&t->b, instr, IR_STORE_VARIABLE, IR_VOID,
                     (union ir_immediate){.variable = note->spill}, 2,
                     (struct ir_instr *[]){int32(t, 0), instr});
    }
    return ir_load_variable(&t->b, instr->type, note->spill, int32(t, 0));
}

struct value spv_value(struct translator *t, uint32_t id)
{
    const struct definition *definition = spv_id(t, id);
    if (definition->kind == DEFINED_GLOBAL)
        return spv_global_address(t, definition->global);

    struct value value = spv_id_of_kind(t, id, DEFINED_VALUE)->value;
    if (definition->is_constant)
        return value;
    spv_spend(t, value.type->cell_count / 16);
    if (spv_is_visible(t, &value))
        return value;

    struct value carried = spv_new_value(t, value.type);
    carried.pointer = value.pointer;
    for (uint32_t i = 0; i < value.type->cell_count; i++) {
        struct ir_instr *cell = value.cells[i];
        carried.cells[i] = is_in_scope(t, cell) ? cell : carry_out_of_scope(t, cell);
    }
    return carried;
}

struct value spv_operand(struct translator *t, uint32_t operand)
{
    return spv_value(t, spv_word(t, operand));
}

struct ir_instr **spv_cells(struct translator *t, uint32_t operand, uint32_t count)
{
    struct value value = spv_operand(t, operand);
    REQUIRE(t, value.type->cell_count == count, "%%%u has %u components instead of %u",
            spv_word(t, operand), value.type->cell_count, count);
    return value.cells;
}

struct value spv_vector(struct translator *t, uint32_t operand)
{
    struct value value = spv_operand(t, operand);
    REQUIRE(t, value.type->kind == TYPE_SCALAR || value.type->kind == TYPE_VECTOR,
            "%%%u is not a scalar or a vector", spv_word(t, operand));
    return value;
}

struct ir_instr *spv_scalar(struct translator *t, uint32_t operand)
{
    return spv_cells(t, operand, 1)[0];
}

struct ir_instr *spv_int32(struct translator *t, uint32_t operand)
{
    return convert(t, IR_S2S, IR_I32, spv_scalar(t, operand));
}

uint32_t spv_constant(struct translator *t, uint32_t id)
{
    struct value value = spv_value(t, id);
    REQUIRE(t,
            value.type->kind == TYPE_SCALAR && !ir_type_is_float(value.type->scalar) &&
                is_constant(value.cells[0]),
            "%%%u is not an integer constant", id);
    return MIN(value.cells[0]->imm.bits, UINT32_MAX);
}

struct value spv_new_value(struct translator *t, struct type *type)
{
    spv_cell_types(t, type);
    spv_spend(t, type->cell_count);
    return (struct value){type, SPV_ARRAY(t, struct ir_instr *, MAX(type->cell_count, 1))};
}

struct value spv_new_result(struct translator *t)
{
    return spv_new_value(t, spv_result_type(t));
}

struct value spv_zero_value(struct translator *t, struct type *type)
{
    struct value value = spv_new_value(t, type);
    for (uint32_t i = 0; i < type->cell_count; i++)
        value.cells[i] = zero(t, type->cell_types[i]);
    return value;
}

void spv_check_cells(struct translator *t, struct type *type, struct ir_instr *const *cells,
                     uint32_t count)
{
    const uint8_t *cell_types = spv_cell_types(t, type);
    REQUIRE(t, count == type->cell_count, "a value has %u components where its type needs %u",
            count, type->cell_count);
    spv_spend(t, count / 16);
    for (uint32_t i = 0; i < count; i++)
        REQUIRE(t, cells[i]->type == cell_types[i], "a value does not have the type it needs");
}

void spv_define(struct translator *t, struct value value)
{
    struct type *type = spv_result_type(t);
    spv_check_cells(t, type, value.cells, value.type->cell_count);
    struct definition *definition = spv_id(t, t->now.result_id);
    REQUIRE(t, definition->kind == DEFINED_OTHER || definition->kind == DEFINED_VALUE,
            "the id is defined twice");
    /* A pointer's description only holds while it keeps its kind of cells. */
    bool same_class = type->kind == TYPE_POINTER && type->storage == value.type->storage;
    definition->kind = DEFINED_VALUE;
    definition->value = (struct value){type, value.cells, same_class ? value.pointer : NULL};
}

void spv_define_cells(struct translator *t, struct ir_instr *const *cells, uint32_t count)
{
    struct value result = spv_new_result(t);
    spv_check_cells(t, result.type, cells, count);
    memcpy(result.cells, cells, count * sizeof(*cells));
    spv_define(t, result);
}

void spv_define_scalar(struct translator *t, struct ir_instr *cell)
{
    spv_define_cells(t, &cell, 1);
}

void spv_map(struct translator *t, uint32_t operand_count, scalar_function function)
{
    struct value result = spv_new_result(t);
    struct value operands[MAX_MAP_OPERANDS];
    for (uint32_t i = 0; i < operand_count; i++) {
        operands[i] = spv_operand(t, i);
        uint32_t count = operands[i].type->cell_count;
        REQUIRE(t, count == 1 || count == result.type->cell_count,
                "%%%u has %u components and the result %u", spv_word(t, i), count,
                result.type->cell_count);
    }
    for (uint32_t cell = 0; cell < result.type->cell_count; cell++) {
        struct ir_instr *x[MAX_MAP_OPERANDS] = {0};
        for (uint32_t i = 0; i < operand_count; i++)
            x[i] = operands[i].cells[operands[i].type->cell_count == 1 ? 0 : cell];
        result.cells[cell] = function(t, x);
        spv_spend(t, 0);
    }
    spv_define(t, result);
}
