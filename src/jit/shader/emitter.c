/* Walks the IR, and keeps the LLVM value of each instruction. */
#include "shader/emitter.h"

#include "scoria/ir_passes.h"
#include "scoria/settings.h"

jit_type scalar_type(const struct emitter *e, enum ir_type type)
{
    const struct builder *b = e->b;
    const jit_type types[] = {
        [IR_VOID] = b->none, [IR_BOOL] = b->i1, [IR_I8] = b->i8,
        [IR_I16] = b->i16,   [IR_I32] = b->i32, [IR_I64] = b->i64,
        [IR_F16] = b->f16,   [IR_F32] = b->f32, [IR_F64] = b->f64,
    };
    return types[type];
}

jit_value value_of(struct emitter *e, const struct ir_instr *instr)
{
    if (!instr)
        return NULL;
    if (instr->op == IR_CONST)
        return jit_constant(scalar_type(e, instr->type), instr->imm.bits);
    return recall(e, e->nodes[instr->id].results[0]);
}

jit_value operand(struct emitter *e, const struct ir_instr *instr, uint32_t index)
{
    return index < instr->operand_count ? value_of(e, instr->operands[index]) : NULL;
}

void define_result(struct emitter *e, const struct ir_instr *instr, uint32_t index, jit_value value)
{
    value = jit_bitcast(e->b, value, scalar_type(e, instr->type));
    if (!instr->divergent && jit_is_vector(value))
        value = first_lane_value(e, value, active_lanes(e));
    e->nodes[instr->id].results[index] = hold(e, value);
}

static jit_value emit_extract(struct emitter *e, const struct ir_instr *instr)
{
    const struct ir_instr *source = instr->operands[0];
    if (source->op == IR_BLOCK || source->op == IR_LOOP)
        return emit_scope_value(e, instr);
    return recall(e, e->nodes[source->id].results[instr->imm.index]);
}

/* Returns the value, unless the instruction has none or several. */
static jit_value emit_instruction(struct emitter *e, const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_EXTRACT:
        return emit_extract(e, instr);
    case IR_BLOCK:
    case IR_IF:
    case IR_LOOP:
    case IR_BREAK:
    case IR_REPEAT:
        emit_control(e, instr);
        return NULL;
    case IR_LOAD_VARIABLE:
        return emit_load_variable(e, instr);
    case IR_STORE_VARIABLE:
        emit_store_variable(e, instr);
        return NULL;
    case IR_BASE_ADDRESS:
        return emit_base_address(e, instr);
    case IR_LOAD:
        emit_load(e, instr);
        return NULL;
    case IR_STORE:
        emit_store(e, instr);
        return NULL;
    case IR_ATOMIC:
        return emit_atomic(e, instr);
    case IR_IMAGE:
        emit_image(e, instr);
        return NULL;
    case IR_MEMORY_BARRIER:
        LLVMBuildFence(e->b->llvm, LLVMAtomicOrderingAcquireRelease, false, "");
        return NULL;
    case IR_BARRIER:
        emit_barrier(e);
        return NULL;
    default:
        if (OP_IS_IN(instr->op, IR_STAGE_OPS))
            return emit_stage_op(e, instr);
        if (OP_IS_IN(instr->op, IR_SUBGROUP_OPS))
            return emit_subgroup_op(e, instr);
        return emit_alu(
            e, instr,
            (jit_value[]){operand(e, instr, 0), operand(e, instr, 1), operand(e, instr, 2)});
    }
}

void emit_list(struct emitter *e, const struct ir_list *list)
{
    ir_for_each(instr, list) {
        jit_value value = emit_instruction(e, instr);
        if (value && instr->type != IR_VOID)
            define_result(e, instr, 0, value);
        e->nodes[instr->id].shape = find_shape(e, instr);
    }
}

uint32_t emit_shader(struct builder *b, const struct shader_call *call)
{
    const struct ir_shader *shader = call->shader;
    if (debug_is_on(DEBUG_IR)) {
        flockfile(stderr);
        ir_print(shader, stderr);
        funlockfile(stderr);
    }
    struct emitter e = {
        .b = b,
        .call = call,
        .nodes = ARENA_ARRAY(&b->arena, struct node, shader->instr_count),
    };
    survey_scopes(&e);
    frame_begin(&e);
    e.mask = hold(&e, mask_pack(&e, call->mask ? call->mask : jit_all_lanes(b)));
    emit_list(&e, &shader->body);
    return (uint32_t)align_up(e.frame_bytes, CACHE_LINE_BYTES);
}
