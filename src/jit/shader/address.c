/* Where the lanes of a load, a store or an atomic go. */
#include "jit/shader/lane_access.h"

#include "jit/builder/residency.h"
#include "scoria/abi/rays.h"
#include "scoria/abi/shader_calls.h"

/* Below this, adding a constant after sign extension gives the same as adding it before. */
#define MAX_DISPLACEMENT (1U << 30)

jit_value emit_base_address(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    const struct shader_call *call = e->call;
    size_t table = offsetof(struct set_tables, descriptors);
    switch (instr->imm.base.kind) {
    case IR_BASE_SHARED_MEMORY:
        return call->shared_memory;
    case IR_BASE_PAYLOAD:
        return LOAD_MEMBER(b, b->pointer, call->context, workgroup_args, payload);
    case IR_BASE_RAY_QUERIES:
        return jit_offset_by(b, e->frame, e->ray_queries_offset);
    case IR_BASE_RAY_ARGS:
        return call->context;
    case IR_BASE_RAY_AREA:
        return jit_load_constant(b, b->pointer, call->context,
                                 offsetof(struct ray_shader_args, areas) +
                                     instr->imm.base.set * sizeof(void *));
    case IR_BASE_CONSTANT_DATA:
        if (!e->constant_data)
            e->constant_data = jit_constant_data(b, call->shader->constant_data,
                                                 call->shader->constant_data_bytes);
        return e->constant_data;
    case IR_BASE_PUSH_CONSTANTS:
        return jit_load_constant(b, b->pointer, call->context,
                                 offsetof(struct shader_context, resources.push_constants));
    case IR_BASE_DYNAMIC_BUFFERS:
        table = offsetof(struct set_tables, dynamic_buffers);
        break;
    default:
        break;
    }
    jit_value tables = jit_load_constant(b, b->pointer, call->context,
                                         offsetof(struct shader_context, resources.tables));
    return jit_load_constant(b, b->pointer, tables,
                             table + instr->imm.base.set * sizeof(struct set_tables));
}

struct address memory_address(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    const struct ir_instr *base_instr = instr->operands[IR_MEMORY_BASE];
    jit_value in_bounds = operand(e, instr, IR_MEMORY_IN_BOUNDS);
    const struct ir_instr *offset = instr->operands[IR_MEMORY_OFFSET];
    struct address at = {
        /* Making it anew is cheaper than keeping it across barriers, and keeps it a pointer. */
        .base = base_instr->op == IR_BASE_ADDRESS ? emit_base_address(e, base_instr)
                                                  : value_of(e, base_instr),
        .offset = offset,
        .in_bounds = in_bounds ? in_bounds : jit_bool(b, true),
        .is_uniform = is_scalar(e, base_instr) && is_scalar(e, offset),
        .is_far = base_instr->op != IR_BASE_ADDRESS,
        .shape = shape_of(e, offset),
    };
    if (jit_is_vector(at.base)) {
        at.lane_bases = at.base;
        at.base = jit_zero(b->pointer);
        at.shape = shape_of_sum(at.shape, shape_of(e, base_instr));
        at.shape.is_certain = false;
    }
    at.base = jit_bitcast(b, at.base, b->pointer);
    return at;
}

struct based_offsets address_offsets(struct emitter *e, const struct address *at)
{
    struct builder *b = e->b;
    jit_value offsets = value_of(e, at->offset);
    if (at->lane_bases)
        return (struct based_offsets){at->base,
                                      jit_add(b, at->lane_bases, jit_uresize(b, offsets, b->i64))};
    if (!at->is_far)
        return (struct based_offsets){at->base, offsets};
    if (!jit_is_vector(offsets))
        return (struct based_offsets){at->base, jit_uresize(b, offsets, b->i64)};
    /* Gathers take signed offsets, which reach all of 4 GiB from its middle. */
    return (struct based_offsets){jit_offset_by(b, at->base, 1U << 31),
                                  jit_xor(b, offsets, jit_int(b, INT32_MIN))};
}

bool may_be_absent(const struct emitter *e, const struct address *at)
{
    return at->is_far && e->call->shader->modes.has_sparse_buffers;
}

jit_value lanes_in_memory(struct emitter *e, const struct address *at, jit_value lanes)
{
    lanes = jit_and(e->b, lanes, at->in_bounds);
    if (!may_be_absent(e, at))
        return lanes;
    struct based_offsets all = address_offsets(e, at);
    return jit_resident_lanes(e->b, all.base, all.offsets, lanes);
}

const struct ir_instr *without_constant(const struct ir_instr *offset, uint32_t *constant)
{
    bool has_constant = offset->op == IR_IADD && offset->operands[1]->op == IR_CONST;
    *constant = has_constant ? (uint32_t)offset->operands[1]->imm.bits : 0;
    return has_constant ? offset->operands[0] : offset;
}

/* A guess is checked on the vector, so that is at hand. */
static struct lane_value offset_on_lane(struct emitter *e, const struct address *at, uint32_t lane)
{
    if (at->shape.is_certain)
        return value_on_lane(e, at->offset, lane);
    struct lane_value offset;
    offset.variable = jit_extract(e->b, value_of(e, without_constant(at->offset, &offset.constant)),
                                  jit_int(e->b, lane));
    return offset;
}

jit_value lane_address(struct emitter *e, const struct address *at, uint32_t lane)
{
    struct builder *b = e->b;
    if (at->lane_bases)
        return jit_offset(b, at->base,
                          jit_extract(b, address_offsets(e, at).offsets, jit_int(b, lane)));
    struct lane_value offset = offset_on_lane(e, at, lane);
    if (!offset.variable)
        return jit_offset_by(b, at->base, offset.constant);
    if (!at->is_far && offset.constant < MAX_DISPLACEMENT)
        return jit_offset_by(b, jit_offset(b, at->base, offset.variable), offset.constant);
    jit_value sum = jit_add(b, offset.variable, jit_int(b, offset.constant));
    return jit_offset(b, at->base, at->is_far ? jit_uresize(b, sum, b->i64) : sum);
}
