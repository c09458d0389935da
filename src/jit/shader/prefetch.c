/*
 * Prefetches what a load will read in the next iteration of its loop. The CPU follows a few streams
 * of neighbouring lines by itself, but not the many rows of a tile. Rows a page apart would evict
 * each other from the first cache.
 */
#include "jit/shader/lane_access.h"

#define MAX_DEPTH 8

static bool is_inside(const struct ir_instr *instr, const struct ir_instr *loop)
{
    while (instr && instr != loop)
        instr = instr->parent;
    return instr;
}

static jit_value counter_growth(struct emitter *e, const struct ir_instr *counter,
                                const struct ir_instr *loop)
{
    const struct ir_instr *next = loop_next_value(loop, counter->imm.index);
    if (!next || next->op != IR_IADD || next->operands[0] != counter ||
        next->operands[1]->op != IR_CONST)
        return NULL;
    return value_of(e, next->operands[1]);
}

/* What an iteration adds to a value, as a scalar. NULL if that is not known. */
static jit_value growth(struct emitter *e, const struct ir_instr *value,
                        const struct ir_instr *loop, uint32_t depth)
{
    if (!is_inside(value, loop))
        return jit_int(e->b, 0);
    if (value->op == IR_EXTRACT && value->operands[0] == loop)
        return counter_growth(e, value, loop);
    if (depth == MAX_DEPTH || (value->op != IR_IADD && value->op != IR_IMUL))
        return NULL;

    bool first_is_fixed = !is_inside(value->operands[0], loop);
    const struct ir_instr *other = value->operands[!first_is_fixed];
    jit_value of_moving = growth(e, value->operands[first_is_fixed], loop, depth + 1);
    if (of_moving && value->op == IR_IMUL)
        return is_inside(other, loop) || other->divergent
                   ? NULL
                   : jit_mul(e->b, of_moving, value_of(e, other));
    jit_value of_other = of_moving ? growth(e, other, loop, depth + 1) : NULL;
    return of_other ? jit_add(e->b, of_moving, of_other) : NULL;
}

void prefetch_next_iteration(struct emitter *e, const struct ir_instr *load,
                             const struct address *at)
{
    struct builder *b = e->b;
    const struct ir_instr *loop = load->parent;
    while (loop && loop->op != IR_LOOP)
        loop = loop->parent;
    bool is_one_run = at->shape.is_certain && at->shape.run_lanes == LANES;
    if (b->effort != EFFORT_FULL || !loop || !at->is_far || !is_one_run)
        return;
    jit_value step = growth(e, at->offset, loop, 0);
    if (step && !LLVMIsNull(step))
        jit_prefetch_to_second_level(b, jit_offset(b, lane_address(e, at, 0), step));
}
