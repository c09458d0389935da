/* Instructions that others build: the stage through its hooks, and the sampling code. */
#include "jit/shader/emitter.h"

#include "jit/texture/image_call.h"
#include "scoria/abi/shader_calls.h"

static jit_value load_system(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    const struct shader_call *call = e->call;
    enum ir_system_value value = instr->imm.system.value;
    if (value == IR_SYSTEM_LANE_INDEX)
        return jit_lane_steps(b, 1);
    if (value == IR_SYSTEM_VIEW_INDEX)
        return jit_load_constant(b, b->i32, call->context,
                                 offsetof(struct shader_context, view_index));
    return call->hooks->load_system(call->stage, value, instr->imm.system.component);
}

static jit_value is_helper(struct emitter *e)
{
    const struct shader_call *call = e->call;
    jit_value live = call->hooks->live_lanes ? call->hooks->live_lanes(call->stage) : NULL;
    return live ? jit_not(e->b, live) : jit_bool(e->b, false);
}

jit_value emit_stage_op(struct emitter *e, const struct ir_instr *instr)
{
    const struct stage_hooks *hooks = e->call->hooks;
    void *stage = e->call->stage;
    enum io_slot slot = instr->imm.io.slot;
    const jit_value operands[] = {operand(e, instr, 0), operand(e, instr, 1)};
    if (hooks->output_row && (instr->op == IR_LOAD_OUTPUT || instr->op == IR_STORE_OUTPUT))
        return emit_row_access(e, instr, hooks->output_row(stage, slot));
    switch (instr->op) {
    case IR_LOAD_SYSTEM:
        return load_system(e, instr);
    case IR_LOAD_INPUT:
        return hooks->load_input(stage, slot, operands[0]);
    case IR_INTERPOLATE:
        return hooks->interpolate(stage, slot, instr->imm.io.at, operands);
    case IR_LOAD_OUTPUT:
        return hooks->load_output(stage, slot, operands[0]);
    case IR_STORE_OUTPUT:
        hooks->store_output(stage, slot, operands[0], operands[1], active_lanes(e));
        return NULL;
    case IR_EMIT_VERTEX:
        hooks->emit_vertex(stage, instr->imm.index, active_lanes(e));
        return NULL;
    case IR_END_PRIMITIVE:
        hooks->end_primitive(stage, instr->imm.index, active_lanes(e));
        return NULL;
    case IR_DEMOTE:
    case IR_KILL:
        emit_demote(e, instr);
        return NULL;
    default:
        return is_helper(e);
    }
}

/* Helper lanes run outside their primitive, so what they read is no fault of the shader's. */
void emit_report(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    jit_value faulty = jit_and(b, writing_lanes(e), operand(e, instr, 0));
    jit_value site = operand(e, instr, 1), value = operand(e, instr, 2),
              limit = operand(e, instr, 3);
    struct jit_if branch = jit_if_unlikely(b, jit_any(b, faulty));
    jit_call_pointer(b, b->none, jit_import(b, "bounds_report"),
                     JIT_VALUES(jit_bitcast(b, site, b->pointer),
                                first_lane_value(e, value, faulty),
                                first_lane_value(e, limit, faulty)));
    jit_end_if(b, &branch);
}

void emit_print(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    const size_t row_bytes = sizeof(uint64_t[LANES]);
    jit_value values = jit_stack_memory(b, instr->operand_count * row_bytes);
    for (uint32_t i = 1; i < instr->operand_count; i++)
        jit_store(b, jit_broadcast(b, operand(e, instr, i)), values, (i - 1) * row_bytes);
    jit_call_pointer(b, b->none, jit_import(b, "shader_print"),
                     JIT_VALUES(jit_bitcast(b, operand(e, instr, 0), b->pointer), values,
                                jit_mask_to_bits(b, writing_lanes(e))));
}

static bool has_divergent_descriptor(const struct image_call *call)
{
    jit_value sampler = call->operands[IMAGE_SAMPLER];
    return jit_is_vector(call->operands[IMAGE_TEXTURE]) || (sampler && jit_is_vector(sampler));
}

/* Takes the descriptors of the first candidate, and narrows the mask to the lanes that share them.
 */
static void pick_descriptors(struct emitter *e, struct image_call *call, jit_value candidates)
{
    struct builder *b = e->b;
    for (uint32_t i = IMAGE_TEXTURE; i <= IMAGE_SAMPLER; i++) {
        jit_value addresses = call->operands[i];
        if (!addresses)
            continue;
        jit_value address = first_lane_value(e, addresses, candidates);
        if (jit_is_vector(addresses))
            call->mask = jit_and(b, call->mask, jit_eq(b, addresses, address));
        call->operands[i] = jit_bitcast(b, address, b->pointer);
    }
}

/* Runs the operation once for each distinct descriptor of the `choosers`, of which there may be
 * none. */
static void call_for_each_descriptor(struct emitter *e, struct image_call call, jit_value choosers,
                                     jit_value results[MAX_RESULTS])
{
    struct builder *b = e->b;
    jit_value merged[MAX_RESULTS];
    for (uint32_t i = 0; i < MAX_RESULTS; i++)
        merged[i] = jit_variable_from(b, jit_zero(jit_lanes_type(b->i32)));
    jit_value remaining = jit_variable_from(b, call.mask);
    struct jit_loop loop = jit_loop(b);
    call.mask = jit_read(b, remaining);
    jit_value candidates = jit_and(b, call.mask, choosers);
    jit_break_if(b, &loop, jit_not(b, jit_any(b, candidates)));
    pick_descriptors(e, &call, candidates);
    emit_image_op(b, &call, results);
    for (uint32_t i = 0; i < MAX_RESULTS; i++) {
        if (results[i])
            jit_write(b, merged[i],
                      jit_select(b, call.mask, jit_bitcast(b, results[i], b->i32),
                                 jit_read(b, merged[i])));
    }
    jit_write(b, remaining, jit_xor(b, jit_read(b, remaining), call.mask));
    jit_end_loop(b, &loop);

    for (uint32_t i = 0; i < MAX_RESULTS; i++)
        results[i] = jit_read(b, merged[i]);
}

static void attach_profile(struct emitter *e, struct image_call *call)
{
    call->site = PROFILED_IMAGE_SITES;
    if (call->op.action >= IMAGE_QUERY_SIZE || e->image_site_count == PROFILED_IMAGE_SITES)
        return;
    call->site = e->image_site_count++;
    if (e->b->effort == EFFORT_QUICK)
        return;
    uint64_t seen = e->call->image_profile->descriptors[call->site];
    call->likely_descriptors = seen == DESCRIPTORS_VARY ? DESCRIPTORS_UNSEEN : seen;
    call->inlining_budget = &e->inlining_budget;
    call->is_one_of_many = e->call->shader->usage.sample_count > MAX_FULLY_INLINED_SAMPLES;
    call->is_scattered = e->call->is_scattered;
}

static bool samples_another_texture_at(const struct ir_instr *sample, const struct ir_instr *other)
{
    return other && other->op == sample->op && other->imm.image.action == IMAGE_SAMPLE &&
           other->operands[IMAGE_TEXTURE] != sample->operands[IMAGE_TEXTURE] &&
           other->operands[IMAGE_COORD] == sample->operands[IMAGE_COORD] &&
           other->operands[IMAGE_COORD + 1] == sample->operands[IMAGE_COORD + 1];
}

/* Only the nearest image instruction on each side can share its work. */
static bool shares_point(const struct ir_instr *instr)
{
    const struct ir_instr *before = instr->previous, *after = instr->next;
    while (before && before->op != instr->op)
        before = before->previous;
    while (after && after->op != instr->op)
        after = after->next;
    return instr->imm.image.action == IMAGE_SAMPLE &&
           (samples_another_texture_at(instr, before) || samples_another_texture_at(instr, after));
}

void emit_image(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    struct image_op op = instr->imm.image;
    bool writes = op.action == IMAGE_WRITE || op.action == IMAGE_ATOMIC;
    struct image_call call = {
        .op = op,
        .mask = writes ? writing_lanes(e) : active_lanes(e),
        .thread = jit_load_constant(b, b->pointer, e->call->context,
                                    offsetof(struct shader_context, thread)),
    };
    for (uint32_t i = 0; i < IMAGE_OPERAND_COUNT; i++)
        call.operands[i] = operand(e, instr, i);

    attach_profile(e, &call);
    call.shares_point = shares_point(instr);
    call.repeats_texture = e->last_texture == instr->operands[IMAGE_TEXTURE];
    e->last_texture = instr->operands[IMAGE_TEXTURE];
    struct lane_shape x = shape_of(e, instr->operands[IMAGE_COORD]);
    struct lane_shape y = shape_of(e, instr->operands[IMAGE_COORD + 1]);
    if (has_stride(&x, 1) && has_stride(&y, 0))
        call.row_lanes = MIN(x.run_lanes, y.run_lanes);

    jit_value results[MAX_RESULTS] = {0};
    if (has_divergent_descriptor(&call) || (writes && e->call->hooks->live_lanes)) {
        call_for_each_descriptor(e, call, trusted_lanes(e), results);
    } else {
        pick_descriptors(e, &call, call.mask);
        emit_image_op(b, &call, results);
    }
    for (uint32_t i = 0; i < MAX_RESULTS && instr->type != IR_VOID; i++)
        define_result(e, instr, i, results[i] ? results[i] : jit_int(b, 0));
}
