/* Walks the IR, and keeps the LLVM value of each instruction. */
#include "jit/shader/emitter.h"

#include "jit/texture/image_call.h"
#include "scoria/ir/passes.h"
#include "scoria/util/settings.h"

jit_type scalar_type(const struct emitter *e, enum ir_type type)
{
    const struct builder *b = e->b;
    const jit_type types[] = {
        [IR_VOID] = b->none, [IR_BOOL] = b->i1, [IR_I8] = b->i8,
        [IR_I16] = b->i16,   [IR_I32] = b->i32, [IR_I64] = b->i64,
        [IR_F16] = b->i16,   [IR_F32] = b->f32, [IR_F64] = b->f64,
    };
    return types[type];
}

#define MAX_REMAKE_COST 6
#define MAX_QUICK_BLOCK_INSTRUCTIONS 256

static jit_value emit_instruction(struct emitter *e, const struct ir_instr *instr);

/* Indices made from the invocation's ID are cheaper to work out again than to store and load. */
static uint32_t remake_cost(const struct emitter *e, const struct ir_instr *instr)
{
    if (instr->op == IR_LOAD_SYSTEM)
        return 1;
    if (!is_trivial(instr))
        return 0;
    uint32_t cost = 1;
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        const struct ir_instr *source = instr->operands[i];
        if (source->op == IR_CONST)
            continue;
        if (!e->nodes[source->id].remake_cost)
            return 0;
        cost += e->nodes[source->id].remake_cost;
    }
    return cost <= MAX_REMAKE_COST ? cost : 0;
}

static jit_value conform(struct emitter *e, const struct ir_instr *instr, jit_value value)
{
    value = jit_bitcast(e->b, value, scalar_type(e, instr->type));
    if (!instr->divergent && jit_is_vector(value))
        value = first_lane_value(e, value, active_lanes(e));
    return value;
}

jit_value value_of(struct emitter *e, const struct ir_instr *instr)
{
    if (!instr)
        return NULL;
    if (instr->op == IR_CONST)
        return jit_constant(scalar_type(e, instr->type), instr->imm.bits);
    struct emitted *node = &e->nodes[instr->id];
    node->is_anchored = true;
    if (node->remake_cost && node->results[0]->epoch != e->epoch)
        return conform(e, instr, emit_instruction(e, instr));
    return recall(e, node->results[0]);
}

bool is_scalar(const struct emitter *e, const struct ir_instr *instr)
{
    if (instr->op == IR_CONST || !instr->divergent)
        return true;
    const struct held *held = e->nodes[instr->id].results[0];
    return held && !jit_is_vector(held->value);
}

jit_value operand(struct emitter *e, const struct ir_instr *instr, uint32_t index)
{
    return index < instr->operand_count ? value_of(e, instr->operands[index]) : NULL;
}

void define_result(struct emitter *e, const struct ir_instr *instr, uint32_t index, jit_value value)
{
    e->nodes[instr->id].results[index] = hold(e, conform(e, instr, value));
}

static jit_value emit_extract(struct emitter *e, const struct ir_instr *instr)
{
    const struct ir_instr *source = instr->operands[0];
    if (source->op == IR_BLOCK || source->op == IR_LOOP)
        return emit_region_value(e, instr);
    const struct emitted *node = &e->nodes[source->id];
    return recall(e, (node->cells ? node->cells : node->results)[instr->imm.index]);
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
    case IR_PRINT:
        emit_print(e, instr);
        return NULL;
    case IR_REPORT:
        emit_report(e, instr);
        return NULL;
    case IR_RAY_CALL:
        return emit_ray_call(e, instr);
    case IR_CLOCK:
        return jit_call_pointer(e->b, e->b->i64, jit_import(e->b, "clock_nanoseconds"), 0, NULL);
    case IR_MEMORY_BARRIER:
        LLVMBuildFence(e->b->llvm, LLVMAtomicOrderingAcquireRelease, false, "");
        return NULL;
    case IR_BARRIER:
    case IR_SUBGROUP_BARRIER:
        emit_wait(e, instr->op == IR_SUBGROUP_BARRIER);
        return NULL;
    case IR_MATRIX_PRODUCT:
        emit_matrix_product(e, instr);
        return NULL;
    default:
        if (OP_IS_IN(instr->op, IR_STAGE_OPS))
            return emit_stage_op(e, instr);
        if (OP_IS_IN(instr->op, IR_SUBGROUP_OPS))
            return emit_subgroup_op(e, instr);
        if (is_half_op(instr))
            return emit_half_op(e, instr);
        return emit_alu(
            e, instr,
            (jit_value[]){operand(e, instr, 0), operand(e, instr, 1), operand(e, instr, 2)});
    }
}

/* Pins the floats from `first` to before `end` that nothing has used yet, such as running sums. */
static void pin_unused_floats(struct emitter *e, const struct ir_instr *first,
                              const struct ir_instr *end)
{
    for (const struct ir_instr *instr = first; instr != end; instr = instr->next) {
        struct emitted *node = &e->nodes[instr->id];
        bool is_computed = is_alu_op(instr->op) || instr->op == IR_INTERPOLATE;
        if (is_computed && instr->type == IR_F32 && !is_scalar(e, instr) && !node->is_anchored)
            pin_where_made(e, node->results[0]);
    }
}

/* Selecting instructions takes more than linear time in the length of a basic block. */
static void limit_block_length(struct emitter *e)
{
    if (e->b->effort != EFFORT_QUICK || ++e->emitted_count % MAX_QUICK_BLOCK_INSTRUCTIONS)
        return;
    LLVMBasicBlockRef next = jit_new_block(e->b);
    LLVMBuildBr(e->b->llvm, next);
    jit_enter_block(e->b, next);
}

void emit_list(struct emitter *e, const struct ir_list *list)
{
    const struct ir_instr *unbranched = list->first; /* the first since the last branch */
    ir_for_each(instr, list) {
        limit_block_length(e);
        LLVMBasicBlockRef block = LLVMGetInsertBlock(e->b->llvm);
        jit_value value = emit_instruction(e, instr);
        if (LLVMGetInsertBlock(e->b->llvm) != block) {
            /* Into a branch of the shader's own, sinking saves work. */
            if (!e->nodes[instr->id].region)
                pin_unused_floats(e, unbranched, instr);
            unbranched = instr;
        }
        if (value && instr->type != IR_VOID)
            define_result(e, instr, 0, value);
        note_shape(e, instr);
        e->nodes[instr->id].remake_cost = remake_cost(e, instr);
    }
}

jit_value begin_stage_function(struct builder *b, const char *name)
{
    jit_type type = jit_function_type(b->none, JIT_TYPES(b->pointer, b->i32));
    jit_begin_function(b, name, type, JIT_EXPORTED);
    return jit_parameter(b, 0);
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
        .inlining_budget = INLINING_BUDGET,
        .nodes = ARENA_ARRAY(&b->arena, struct emitted, shader->instr_count),
    };
    helpers_begin(&e);
    survey_scopes(&e);
    frame_begin(&e);
    e.mask = hold(&e, mask_pack(&e, call->mask ? call->mask : jit_all_lanes(b)));
    emit_list(&e, &shader->body);
    return (uint32_t)align_up(e.frame_bytes, CACHE_LINE_BYTES);
}
