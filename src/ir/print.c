/*
 * The IR as text, one instruction to a line:
 *
 *     %7 = load.f32 [2 1 0] %5, i32:16 divergent
 *
 * The brackets hold the fields of the immediate, in the order of their declaration.
 * An absent operand is `_`, or left out at the end.
 */
#include <ctype.h>
#include <inttypes.h>

#include "ir/internal.h"

static const char *const system_value_names[IR_SYSTEM_COUNT] = {
#define X(name, type, per_lane) #name,
    IR_SYSTEM_VALUES(X)
#undef X
};

static void print_lowercase(const char *text, FILE *stream)
{
    for (; *text; text++)
        fputc(tolower((unsigned char)*text), stream);
}

static void print_operand(const struct ir_instr *value, FILE *stream)
{
    if (!value)
        fputc('_', stream);
    else if (!ir_is_const(value))
        fprintf(stream, "%%%u", value->id);
    else if (value->type == IR_BOOL)
        fputs(value->imm.bits ? "true" : "false", stream);
    else if (ir_type_is_float(value->type))
        fprintf(stream, "%s:%.*g", ir_type_name(value->type), value->type == IR_F64 ? 17 : 9,
                ir_float_value(value->type, value->imm.bits));
    else
        fprintf(stream, "%s:%" PRId64, ir_type_name(value->type), ir_const_signed(value));
}

static void print_immediate(enum ir_op op, union ir_immediate imm, FILE *stream)
{
    switch (op) {
    case IR_EXTRACT:
    case IR_EMIT_VERTEX:
    case IR_END_PRIMITIVE:
    case IR_QUAD_SWIZZLE:
    case IR_RAY_CALL:
        fprintf(stream, " [%u]", imm.index);
        break;
    case IR_BREAK:
        fprintf(stream, " [%%%u]", imm.target->id);
        break;
    case IR_LOAD_VARIABLE:
    case IR_STORE_VARIABLE:
        fprintf(stream, " [$%u]", imm.variable->id);
        break;
    case IR_BASE_ADDRESS:
        fprintf(stream, " [%u %u]", imm.base.kind, imm.base.set);
        break;
    case IR_LOAD:
    case IR_STORE:
    case IR_ATOMIC:
        fprintf(stream, " [%u %u %u]", imm.memory.count, imm.memory.flags, imm.memory.atomic);
        break;
    case IR_IMAGE:
        fprintf(stream, " [%u %u %u %u %u %u %u]", imm.image.action, imm.image.dim,
                imm.image.arrayed, imm.image.gather_component, imm.image.atomic,
                imm.image.is_writable, imm.image.asks_residency);
        break;
    case IR_LOAD_SYSTEM:
        fputs(" [", stream);
        print_lowercase(system_value_names[imm.system.value], stream);
        fprintf(stream, " %u]", imm.system.component);
        break;
    case IR_INTERPOLATE:
        fprintf(stream, " [%u %u]", imm.io.slot, imm.io.at);
        break;
    case IR_LOAD_INPUT:
    case IR_LOAD_OUTPUT:
    case IR_STORE_OUTPUT:
        fprintf(stream, " [%u]", imm.io.slot);
        break;
    case IR_MATRIX_PRODUCT:
        fprintf(stream, " [%u %u %u %u %u]", imm.product.rows, imm.product.depth, imm.product.width,
                imm.product.a_is_signed, imm.product.b_is_signed);
        break;
    case IR_SCAN:
        fputs(" [", stream);
        print_lowercase(ir_op_info[imm.scan.op].name, stream);
        fprintf(stream, " %u %u]", imm.scan.kind, imm.scan.cluster_lanes);
        break;
    default:
        break;
    }
}

static void print_instr(const struct ir_instr *instr, FILE *stream)
{
    if (instr->type != IR_VOID || instr->op == IR_BLOCK || instr->op == IR_LOOP)
        fprintf(stream, "%%%u = ", instr->id);
    print_lowercase(ir_op_info[instr->op].name, stream);
    if (instr->type != IR_VOID)
        fprintf(stream, ".%s", ir_type_name(instr->type));
    print_immediate(instr->op, instr->imm, stream);

    uint32_t count = instr->operand_count;
    while (count && !instr->operands[count - 1])
        count--;
    for (uint32_t i = 0; i < count; i++) {
        fputs(i ? ", " : " ", stream);
        print_operand(instr->operands[i], stream);
    }
    if (instr->exact)
        fputs(" exact", stream);
    if (instr->divergent)
        fputs(" divergent", stream);
}

static void print_list(const struct ir_list *list, int indent, FILE *stream)
{
    ir_for_each(instr, list) {
        fprintf(stream, "%*s", indent, "");
        print_instr(instr, stream);
        if (ir_is_region(instr)) {
            fputs(" {\n", stream);
            print_list(&instr->body, indent + 2, stream);
            fprintf(stream, "%*s}", indent, "");
        }
        fputc('\n', stream);
    }
}

void ir_print(const struct ir_shader *shader, FILE *stream)
{
    for (const struct ir_variable *v = shader->variables; v; v = v->next)
        fprintf(stream, "variable $%u %u %u\n", v->id, v->cell_count, v->cell_bytes);
    print_list(&shader->body, 0, stream);
}
