/* The outputs of task and mesh shaders. Lanes usually write neighbouring words of a row. */
#include "jit/shader/emitter.h"
#include "scoria/abi/shader_calls.h"

static jit_value word_offsets(struct builder *b, jit_value indices)
{
    return jit_shl(b, indices, jit_int(b, 2));
}

/* Lane i goes to word `first` + i. The rows are the worker's own, so other words may be rewritten.
 */
static void store_side_by_side(struct builder *b, jit_value row, jit_value first, jit_value value,
                               jit_value mask)
{
    first = jit_clamp(b, first, jit_int(b, -LANES), jit_int(b, MAX_MESH_OUTPUTS));
    jit_value address = jit_offset(b, row, word_offsets(b, first));
    value = jit_broadcast(b, value);
    jit_store(b, jit_select(b, mask, value, jit_load(b, LLVMTypeOf(value), address, 0)), address,
              0);
}

static void store_to_row(struct emitter *e, const struct ir_instr *instr, jit_value row,
                         jit_value indices)
{
    struct builder *b = e->b;
    jit_value value = jit_bitcast(b, operand(e, instr, 1), b->i32);
    jit_value exists = jit_ult(b, indices, jit_int(b, MAX_MESH_OUTPUTS));
    if (!jit_is_vector(indices)) {
        jit_value word = jit_select(b, exists, indices, jit_int(b, -1));
        jit_store(b, first_lane_value(e, value, active_lanes(e)),
                  jit_offset(b, row, word_offsets(b, word)), 0);
        return;
    }

    jit_value mask = jit_and(b, active_lanes(e), exists);
    jit_value first = jit_extract(b, indices, jit_int(b, 0));
    struct lane_shape shape = shape_of(e, instr->operands[0]);
    if (shape.is_certain && has_stride(&shape, 1) && shape.run_lanes == LANES) {
        store_side_by_side(b, row, first, value, mask);
        return;
    }
    jit_value strays =
        jit_and(b, mask, jit_ne(b, indices, jit_add(b, first, jit_lane_steps(b, 1))));
    struct jit_if is_scattered = jit_if(b, jit_any(b, strays));
    jit_scatter(b, value, row, word_offsets(b, indices), mask);
    jit_else(b, &is_scattered);
    store_side_by_side(b, row, first, value, mask);
    jit_end_if(b, &is_scattered);
}

jit_value emit_row_access(struct emitter *e, const struct ir_instr *instr, jit_value row)
{
    struct builder *b = e->b;
    jit_value indices = instr->operands[0] ? operand(e, instr, 0) : jit_int(b, 0);
    if (instr->op == IR_STORE_OUTPUT) {
        store_to_row(e, instr, row, indices);
        return NULL;
    }
    jit_value offsets = word_offsets(b, jit_umin(b, indices, jit_int(b, MAX_MESH_OUTPUTS - 1)));
    if (jit_is_vector(offsets))
        return jit_gather(b, b->i32, row, offsets, NULL);
    return jit_load(b, b->i32, jit_offset(b, row, offsets), 0);
}
