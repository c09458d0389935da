/* A shader's identity, for the caches of compiled code. */
#include "ir/internal.h"

/* Addresses differ from run to run, so what they lead to stands in for them. */
static uint64_t immediate_bits(const struct ir_instr *instr)
{
    if (instr->op == IR_BREAK)
        return instr->imm.target->id;
    if (instr->op == IR_LOAD_VARIABLE || instr->op == IR_STORE_VARIABLE)
        return instr->imm.variable->id;
    return instr->imm.bits;
}

static void hash_operand(const struct ir_instr *operand, struct hasher *hasher)
{
    uint64_t words[2] = {0};
    if (operand) {
        words[0] = 1 + (ir_is_const(operand) ? operand->type : IR_VOID);
        words[1] = ir_is_const(operand) ? operand->imm.bits : operand->id;
    }
    HASHER_ADD(hasher, words);
}

static void hash_list(const struct ir_list *list, struct hasher *hasher)
{
    ir_for_each(instr, list) {
        uint64_t bits = immediate_bits(instr);
        const uint32_t words[] = {
            instr->op | instr->type << 16 | instr->exact << 24 | instr->divergent << 25,
            instr->id,
            instr->parent ? instr->parent->id : UINT32_MAX,
            instr->operand_count,
            (uint32_t)bits,
            (uint32_t)(bits >> 32),
        };
        HASHER_ADD(hasher, words);
        for (uint32_t i = 0; i < instr->operand_count; i++)
            hash_operand(instr->operands[i], hasher);
        hash_list(&instr->body, hasher);
    }
}

void ir_hash(const struct ir_shader *shader, struct hasher *hasher)
{
    HASHER_ADD(hasher, shader->stage);
    HASHER_ADD(hasher, shader->modes);
    HASHER_ADD(hasher, shader->inputs);
    HASHER_ADD(hasher, shader->outputs);
    HASHER_ADD(hasher, shader->instr_count);
    HASHER_ADD(hasher, shader->variable_count);
    HASHER_ADD(hasher, shader->constant_data_bytes);
    hasher_add(hasher, shader->constant_data, shader->constant_data_bytes);
    for (const struct ir_variable *v = shader->variables; v; v = v->next) {
        const uint32_t words[] = {v->id, v->cell_count, v->cell_bytes};
        HASHER_ADD(hasher, words);
    }
    hash_list(&shader->body, hasher);
}
