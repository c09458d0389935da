/*
 * The frame: private arrays, and what outlives a barrier.
 *
 * A barrier returns from the function, and a switch at its start leads back to the next
 * instruction. The code is built once, in order, and each barrier starts a new epoch, as does the
 * head of a loop that holds one. A value that is used in a later epoch than its own is stored where
 * it was made and loaded where it is used.
 */
#include "jit/shader/emitter.h"

#include <llvm-c/Target.h>

#include "scoria/abi/rays.h"
#include "scoria/abi/shader_calls.h"
#include "scoria/util/failure.h"

#define MAX_FRAME_BYTES ((uint64_t)32 << 20)

static uint32_t frame_allocate(struct emitter *e, uint64_t bytes)
{
    uint64_t offset = align_up(e->frame_bytes, bytes > sizeof(uint64_t) ? CACHE_LINE_BYTES : bytes);
    if (offset + bytes > MAX_FRAME_BYTES)
        fail_with(e->b->arena.on_failure, VK_ERROR_OUT_OF_HOST_MEMORY,
                  "the shader needs more than %llu bytes of variables for each invocation",
                  (unsigned long long)(MAX_FRAME_BYTES / LANES));
    e->frame_bytes = (uint32_t)(offset + bytes);
    return (uint32_t)offset;
}

static uint32_t frame_allocate_for(struct emitter *e, jit_type type)
{
    return frame_allocate(e, LLVMABISizeOfType(LLVMGetModuleDataLayout(e->b->module), type));
}

void frame_begin(struct emitter *e)
{
    struct builder *b = e->b;
    const struct shader_call *call = e->call;
    e->frame = call->frame ? call->frame
                           : jit_load_constant(b, b->pointer, call->context,
                                               offsetof(struct shader_context, frame));
    e->variable_offsets = ARENA_ARRAY(&b->arena, uint32_t, call->shader->variable_count);
    for (const struct ir_variable *v = call->shader->variables; v; v = v->next) {
        uint64_t bytes = (uint64_t)MAX(v->cell_count, 1) * MAX(v->cell_bytes, 1) * LANES;
        e->variable_offsets[v->id] = frame_allocate(e, bytes);
    }
    if (call->shader->modes.ray_query_count)
        e->ray_queries_offset =
            frame_allocate(e, call->shader->modes.ray_query_count * sizeof(struct ray_query));

    if (call->resume_point &&
        (call->shader->usage.has_barrier || call->shader->usage.has_meeting)) {
        LLVMBasicBlockRef start = jit_new_block(b);
        e->resume_switch = LLVMBuildSwitch(b->llvm, call->resume_point, start, 0);
        jit_enter_block(b, start);
    }
}

void emit_wait(struct emitter *e, bool is_meeting)
{
    if (!e->resume_switch)
        return;
    jit_value point = jit_int(e->b, ++e->resume_point_count * 2 + (is_meeting ? MEETING_BIT : 0));
    jit_return(e->b, point);
    LLVMAddCase(e->resume_switch, point, LLVMGetInsertBlock(e->b->llvm));
    e->epoch++;
}

struct held *hold(struct emitter *e, jit_value value)
{
    LLVMBasicBlockRef block = LLVMGetInsertBlock(e->b->llvm);
    struct held *held = ARENA_NEW(&e->b->arena, struct held);
    *held = (struct held){value, e->epoch, block, LLVMGetLastInstruction(block)};
    return held;
}

/* Returns the block to come back to. */
static LLVMBasicBlockRef go_where_made(struct builder *b, const struct held *held)
{
    LLVMBasicBlockRef current = LLVMGetInsertBlock(b->llvm);
    jit_value next =
        held->after ? LLVMGetNextInstruction(held->after) : LLVMGetFirstInstruction(held->block);
    LLVMPositionBuilder(b->llvm, held->block, next);
    return current;
}

static void store_where_made(struct emitter *e, struct held *held)
{
    held->frame_offset = frame_allocate_for(e, LLVMTypeOf(held->value));
    held->is_in_frame = true;
    LLVMBasicBlockRef current = go_where_made(e->b, held);
    jit_store(e->b, held->value, e->frame, held->frame_offset);
    LLVMPositionBuilderAtEnd(e->b->llvm, current);
}

void pin_where_made(struct emitter *e, const struct held *held)
{
    LLVMBasicBlockRef current = go_where_made(e->b, held);
    jit_pin(e->b, held->value);
    LLVMPositionBuilderAtEnd(e->b->llvm, current);
}

jit_value recall(struct emitter *e, struct held *held)
{
    if (held->epoch == e->epoch || LLVMIsConstant(held->value))
        return held->value;
    if (!held->is_in_frame)
        store_where_made(e, held);
    return jit_load(e->b, LLVMTypeOf(held->value), e->frame, held->frame_offset);
}

struct cell cell_create(struct emitter *e, jit_type type, bool outlives_barrier)
{
    if (outlives_barrier && e->resume_switch)
        return (struct cell){.type = type, .frame_offset = frame_allocate_for(e, type)};
    return (struct cell){.type = type, .variable = jit_variable(e->b, type)};
}

jit_value cell_read(struct emitter *e, const struct cell *cell)
{
    if (cell->variable)
        return jit_read(e->b, cell->variable);
    return jit_load(e->b, cell->type, e->frame, cell->frame_offset);
}

void cell_write(struct emitter *e, const struct cell *cell, jit_value value)
{
    if (LLVMGetTypeKind(cell->type) == LLVMVectorTypeKind)
        value = jit_broadcast(e->b, value);
    if (cell->variable)
        jit_write(e->b, cell->variable, value);
    else
        jit_store(e->b, value, e->frame, cell->frame_offset);
}

/* A variable holds all lanes of its first cell side by side, then those of the second, and so on.
 */
struct variable_access {
    jit_value base;
    jit_value offsets; /* of the cell if the index is uniform, else of each lane's element */
    jit_type element;
};

static struct variable_access access_variable(struct emitter *e, const struct ir_instr *instr,
                                              enum ir_type type)
{
    struct builder *b = e->b;
    const struct ir_variable *variable = instr->imm.variable;
    jit_type element = scalar_type(e, type == IR_BOOL ? IR_I32 : type);
    jit_value index = operand(e, instr, 0);
    jit_value last = jit_int(b, MAX(variable->cell_count, 1) - 1);
    index = jit_select(b, jit_ult(b, index, last), index, last);
    jit_value offsets = jit_mul(b, index, jit_int(b, variable->cell_bytes * LANES));
    if (jit_is_vector(offsets))
        offsets = jit_add(b, offsets, jit_lane_steps(b, (int32_t)jit_type_bits(element) / 8));
    return (struct variable_access){
        jit_offset_by(b, e->frame, e->variable_offsets[variable->id]),
        offsets,
        element,
    };
}

jit_value emit_load_variable(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    struct variable_access at = access_variable(e, instr, instr->type);
    jit_value value =
        jit_is_vector(at.offsets)
            ? jit_gather(b, at.element, at.base, at.offsets, NULL)
            : jit_load(b, jit_lanes_type(at.element), jit_offset(b, at.base, at.offsets), 0);
    return instr->type == IR_BOOL ? jit_ne(b, value, jit_int(b, 0)) : value;
}

void emit_store_variable(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    enum ir_type type = instr->operands[1]->type;
    struct variable_access at = access_variable(e, instr, type);
    jit_value value = jit_broadcast(b, operand(e, instr, 1));
    if (type == IR_BOOL)
        value = jit_uresize(b, value, at.element);
    if (jit_is_vector(at.offsets)) {
        jit_scatter(b, value, at.base, at.offsets, active_lanes(e));
        return;
    }
    /* A whole store, unlike a masked one, can be forwarded to the load that usually follows. */
    jit_value cell = jit_offset(b, at.base, at.offsets);
    jit_value old = jit_load(b, LLVMTypeOf(value), cell, 0);
    jit_store(b, jit_select(b, active_lanes(e), value, old), cell, 0);
}
