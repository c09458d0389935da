/* NonSemantic.DebugPrintf, whose one instruction takes a format string and the values to print. */
#include "scoria/util/shader_print.h"
#include "spirv/emit.h"
#include "spirv/pointer.h"

#define FORMAT_OPERAND 2

static const char *read_format(struct translator *t)
{
    struct instruction call = t->now;
    const struct definition *string = spv_id(t, spv_word(t, FORMAT_OPERAND));
    REQUIRE(t, string->is_declared, "the format is not defined");
    spv_read(t, string->position);
    const char *format = t->now.opcode == SpvOpString ? spv_string(t, &(uint32_t){0}) : NULL;
    t->now = call;
    REQUIRE(t, format, "the format is not an OpString");
    return format;
}

static struct ir_instr *add_value(struct translator *t, struct print_site *site, struct ir_instr *x)
{
    REQUIRE(t, site->value_count < MAX_PRINTED_VALUES, "it prints more than %u values",
            MAX_PRINTED_VALUES);
    bool is_float = ir_type_is_float(x->type);
    site->integer_bits[site->value_count++] = is_float ? 0 : MAX(ir_type_bits(x->type), 8);
    return is_float ? bits_of(t, convert(t, IR_F2F, IR_F64, x)) : convert(t, IR_U2U, IR_I64, x);
}

void spv_translate_print(struct translator *t)
{
    const char *format = read_format(t);
    size_t format_bytes = strlen(format) + 1, bytes = sizeof(struct print_site) + format_bytes;
    spv_spend(t, bytes / sizeof(void *));
    struct print_site *site = arena_alloc(&t->arena, bytes, alignof(struct print_site));
    memcpy(site->format, format, format_bytes);

    struct ir_instr *operands[1 + MAX_PRINTED_VALUES];
    for (uint32_t operand = FORMAT_OPERAND + 1; operand < t->now.operand_count; operand++) {
        struct value value = spv_operand(t, operand);
        for (uint32_t i = 0; i < value.type->cell_count; i++) {
            struct ir_instr *widened = add_value(t, site, value.cells[i]);
            operands[site->value_count] = widened;
        }
    }
    uint32_t offset = spv_add_constant_bytes(t, site, bytes);
    operands[0] = add_offset(t, spv_base_address(t, IR_BASE_CONSTANT_DATA, 0), offset);
    ir_add(&t->b, IR_PRINT, IR_VOID, (union ir_immediate){0}, 1 + site->value_count, operands);
}
