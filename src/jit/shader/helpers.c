/*
 * The helper lanes of a fragment shader: pixels that are uncovered, demoted or killed.
 *
 * They stay in the mask, so that the live lanes of their quad get right derivatives, and only their
 * writes are left out. Two things keep that from doing harm:
 *
 * - A helper is *dismissed* once it may be on a path that the shader never meant it to take. It
 * then reads only memory that is safe to read, and takes no part in subgroup operations. Killed
 * lanes are dismissed from the start.
 * - Helpers leave a loop when no lane needs them in it any more, and are dismissed by that. They
 *   come back with stale values at the end of some enclosing BLOCK, or not at all.
 */
#include "jit/shader/emitter.h"

void helpers_begin(struct emitter *e)
{
    const struct ir_usage *usage = &e->call->shader->usage;
    if (e->call->hooks->live_lanes && (usage->demotes || usage->needs_helpers))
        e->dismissed = jit_variable_from(e->b, jit_zero(jit_lanes_type(e->b->i1)));
}

static void dismiss(struct emitter *e, jit_value lanes)
{
    jit_write(e->b, e->dismissed, jit_or(e->b, jit_read(e->b, e->dismissed), lanes));
}

jit_value trusted_lanes(struct emitter *e)
{
    if (!e->dismisses_lanes)
        return active_lanes(e);
    return jit_and(e->b, active_lanes(e), jit_not(e->b, jit_read(e->b, e->dismissed)));
}

/*
 * Killed lanes skip the other arm of their branch, and so lack the values made there. Those are
 * divergent, and so guarded, only if the lanes meet others right away.
 */
static bool is_followed_by_divergent_break(const struct ir_instr *instr)
{
    do
        instr = instr->next;
    while (instr && is_trivial(instr));
    return instr && instr->op == IR_BREAK && instr->imm.target->divergent;
}

void emit_demote(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    e->call->hooks->demote(e->call->stage, active_lanes(e));
    if (instr->op != IR_KILL)
        return;
    dismiss(e, active_lanes(e));
    if (!is_followed_by_divergent_break(instr)) {
        jump_to_waiting_lanes(e);
        jit_enter_block(b, jit_new_block(b));
    }
}

jit_value drop_needless_helpers(struct emitter *e, bool helpers_finish)
{
    struct builder *b = e->b;
    jit_value live = e->call->hooks->live_lanes(e->call->stage), active = active_lanes(e);
    jit_value needed = jit_whole_quads(b, jit_and(b, active, live));
    if (helpers_finish)
        needed = jit_or(b, needed, jit_and(b, jit_whole_quads(b, live), trusted_lanes(e)));
    dismiss(e, jit_and(b, active, jit_not(b, needed)));
    return jit_and(b, active, needed);
}
