/*
 * Structured control flow on 16 lanes.
 *
 * Uniform IFs and BLOCKs are plain branches. Divergent ones leave lanes waiting: the rest of the
 * mask behind an IF, and the lanes that have broken out at the end of a BLOCK. A BREAK to a
 * divergent BLOCK adds its lanes to those, and jumps to the nearest place where lanes may be
 * waiting. That place passes control on to the next if it turns out to have none.
 */
#include "jit/shader/emitter.h"

/* The longest body of a divergent IF that is run without testing whether any lane needs it. */
#define MAX_UNTESTED_INSTRUCTIONS 8

/* A result of a BLOCK, or a parameter of a LOOP. */
struct slot {
    const struct ir_instr *reader; /* NULL if it is unused */
    struct cell cell;
    struct lane_shape shape; /* of a result */
};

struct flow_region {
    uint32_t depth;
    bool has_barrier, has_meeting; /* a meeting counts as both */
    bool strands_helpers;          /* it demotes, or depends on memory that helpers cannot change */
    uint32_t repeats_from; /* the position of the outermost LOOP that it is, or is in; or 0 */
    bool sheds_lanes;      /* some lanes may break out of it, and past its end, while others stay */
    uint32_t slot_count;
    struct slot *slots;
    const struct ir_instr *first_break;

    uint32_t loop_depth;
    bool has_results;          /* a BREAK to it has been built */
    LLVMBasicBlockRef landing; /* a BLOCK's end, or a LOOP's head */
    struct cell mask;          /* if it sheds lanes: those that reach the landing */
};

static struct flow_region *region_of(const struct emitter *e, const struct ir_instr *instr)
{
    return e->nodes[instr->id].region;
}

static void create_slots(struct emitter *e, struct flow_region *region, uint32_t count)
{
    if (region->slots)
        return;
    region->slots = ARENA_ARRAY(&e->b->arena, struct slot, count);
    region->slot_count = count;
}

static void note_reader(struct emitter *e, const struct ir_instr *extract)
{
    struct flow_region *source = region_of(e, extract->operands[0]);
    if (source && extract->imm.index < source->slot_count)
        source->slots[extract->imm.index].reader = extract;
}

static bool strands_helpers(const struct ir_instr *instr)
{
    return instr->op == IR_DEMOTE || instr->op == IR_KILL || instr->op == IR_ATOMIC ||
           (instr->op == IR_LOAD && instr->imm.memory.flags & IR_MEMORY_VOLATILE) ||
           (instr->op == IR_IMAGE && instr->imm.image.action == IMAGE_ATOMIC);
}

static bool may_drop_helpers(const struct emitter *e, const struct flow_region *loop)
{
    return e->dismissed && (e->call->shader->usage.demotes || loop->strands_helpers);
}

static struct flow_region *create_scope(struct emitter *e, const struct ir_instr *instr,
                                        const struct flow_region *outer, uint32_t position)
{
    struct flow_region *region = e->nodes[instr->id].region =
        ARENA_NEW(&e->b->arena, struct flow_region);
    region->depth = outer->depth + 1;
    region->loop_depth = outer->loop_depth + (instr->op == IR_LOOP);
    region->repeats_from =
        region->loop_depth && !outer->loop_depth ? position : outer->repeats_from;
    if (instr->op == IR_LOOP)
        create_slots(e, region, instr->operand_count);
    return region;
}

/* Returns the depth of the outermost divergent BLOCK that the list breaks to. */
static uint32_t survey_list(struct emitter *e, const struct ir_list *list,
                            struct flow_region *outer, uint32_t *position)
{
    uint32_t reach = UINT32_MAX;
    ir_for_each(instr, list) {
        ++*position;
        if (ir_reads_quad(e->call->shader, instr))
            e->last_quad_read = *position;
        outer->strands_helpers |= strands_helpers(instr);
        if (instr->op == IR_BLOCK || instr->op == IR_IF || instr->op == IR_LOOP) {
            struct flow_region *region = create_scope(e, instr, outer, *position);
            uint32_t inner_reach = survey_list(e, &instr->body, region, position);
            outer->strands_helpers |= region->strands_helpers;
            e->dismisses_lanes |= instr->op == IR_LOOP && may_drop_helpers(e, region);
            region->sheds_lanes = inner_reach < region->depth;
            outer->has_barrier |= region->has_barrier;
            outer->has_meeting |= region->has_meeting;
            reach = MIN(reach, inner_reach);
        } else if (instr->op == IR_BREAK) {
            struct flow_region *target = region_of(e, instr->imm.target);
            create_slots(e, target, instr->operand_count);
            if (!target->first_break)
                target->first_break = instr;
            if (instr->imm.target->divergent)
                reach = MIN(reach, target->depth);
        } else if (instr->op == IR_EXTRACT) {
            note_reader(e, instr);
        } else if (instr->op == IR_BARRIER) {
            outer->has_barrier = true;
        } else if (ir_is_meeting(e->call->shader, instr)) {
            outer->has_barrier = outer->has_meeting = true;
        }
    }
    return reach;
}

void survey_scopes(struct emitter *e)
{
    struct flow_region outermost = {0};
    e->dismisses_lanes = e->call->shader->usage.kills;
    survey_list(e, &e->call->shader->body, &outermost, &(uint32_t){0});
}

static bool holds_mask(const struct ir_instr *reader)
{
    return reader->divergent && reader->type == IR_BOOL;
}

/* Cells start as zero, so that the lanes that nothing writes hold no poison. */
static void create_cells(struct emitter *e, struct flow_region *region)
{
    for (uint32_t i = 0; i < region->slot_count; i++) {
        struct slot *slot = &region->slots[i];
        if (!slot->reader)
            continue;
        jit_type type = scalar_type(e, slot->reader->type);
        if (holds_mask(slot->reader))
            type = LLVMTypeOf(mask_pack(e, jit_all_lanes(e->b)));
        else if (slot->reader->divergent)
            type = jit_lanes_type(type);
        slot->cell = cell_create(e, type, region->has_barrier);
        cell_write(e, &slot->cell, jit_zero(type));
    }
    if (region->sheds_lanes) {
        jit_value no_lanes = mask_pack(e, jit_bool(e->b, false));
        region->mask = cell_create(e, LLVMTypeOf(no_lanes), region->has_barrier);
        cell_write(e, &region->mask, no_lanes);
    }
}

/* With `merges`, the inactive lanes keep what they were given earlier. */
static void pass_values(struct emitter *e, const struct ir_instr *carrier,
                        struct flow_region *region, bool merges)
{
    struct builder *b = e->b;
    for (uint32_t i = 0; i < region->slot_count; i++) {
        const struct slot *slot = &region->slots[i];
        if (!slot->reader)
            continue;
        jit_value value = operand(e, carrier, i);
        if (holds_mask(slot->reader))
            value = mask_pack(e, value);
        if (merges)
            value = jit_select(b, active_lanes(e), value, cell_read(e, &slot->cell));
        cell_write(e, &slot->cell, value);
    }
    if (region->sheds_lanes) {
        jit_value mask = recall(e, e->mask);
        cell_write(e, &region->mask, merges ? jit_or(b, cell_read(e, &region->mask), mask) : mask);
    }
}

jit_value emit_region_value(struct emitter *e, const struct ir_instr *instr)
{
    const struct flow_region *region = region_of(e, instr->operands[0]);
    if (instr->imm.index >= region->slot_count)
        return jit_zero(scalar_type(e, instr->type)); /* no lane ever gets here */
    jit_value value = cell_read(e, &region->slots[instr->imm.index].cell);
    return holds_mask(instr) ? mask_unpack(e, value) : value;
}

void jump_to_waiting_lanes(struct emitter *e)
{
    if (e->waiting)
        LLVMBuildBr(e->b->llvm, e->waiting);
    else
        LLVMBuildUnreachable(e->b->llvm);
}

static void skip_unless_active(struct emitter *e)
{
    if (!e->waiting)
        return;
    LLVMBasicBlockRef rest = jit_new_block(e->b);
    LLVMBuildCondBr(e->b->llvm, jit_any(e->b, active_lanes(e)), rest, e->waiting);
    jit_enter_block(e->b, rest);
}

/* Whether the instructions from `instr` on are a few trivial ones and a divergent BREAK. */
static bool is_short_exit(const struct ir_instr *instr)
{
    for (uint32_t i = 0; i < MAX_UNTESTED_INSTRUCTIONS && instr && is_trivial(instr); i++)
        instr = instr->next;
    return instr && instr->op == IR_BREAK && instr->imm.target->divergent;
}

static void emit_block(struct emitter *e, const struct ir_instr *block)
{
    struct flow_region *region = region_of(e, block);
    struct held *entry_mask = e->mask;
    LLVMBasicBlockRef waiting = e->waiting;
    create_cells(e, region);
    region->landing = jit_new_block(e->b);
    if (block->divergent)
        e->waiting = region->landing;
    emit_list(e, &block->body);

    e->waiting = waiting;
    jit_enter_block(e->b, region->landing);
    e->mask = region->sheds_lanes ? hold(e, cell_read(e, &region->mask)) : entry_mask;
    if (block->divergent && region->sheds_lanes)
        skip_unless_active(e);
}

static void emit_uniform_if(struct emitter *e, const struct ir_instr *instr, jit_value condition)
{
    struct held *mask = e->mask;
    LLVMBasicBlockRef body = jit_new_block(e->b);
    LLVMBasicBlockRef rest = jit_new_block(e->b);
    LLVMBuildCondBr(e->b->llvm, condition, body, rest);
    jit_enter_block(e->b, body);
    emit_list(e, &instr->body);
    jit_enter_block(e->b, rest);
    e->mask = mask;
}

/* A test costs more than a short exit does, when its branch is mispredicted now and then. */
static void emit_divergent_if(struct emitter *e, const struct ir_instr *instr, jit_value condition)
{
    struct builder *b = e->b;
    jit_value mask = recall(e, e->mask);
    jit_value entering = jit_and(b, mask, mask_pack(e, condition));
    struct held *staying = hold(e, jit_xor(b, mask, entering));
    LLVMBasicBlockRef waiting = e->waiting;
    LLVMBasicBlockRef rest = jit_new_block(b);

    e->mask = hold(e, entering);
    e->waiting = rest;
    if (!is_short_exit(instr->body.first))
        skip_unless_active(e);
    emit_list(e, &instr->body);

    jit_enter_block(b, rest);
    e->mask = staying;
    e->waiting = waiting;
    if (!is_short_exit(instr->next))
        skip_unless_active(e);
}

static void emit_loop(struct emitter *e, const struct ir_instr *loop)
{
    struct flow_region *region = region_of(e, loop);
    create_cells(e, region);
    pass_values(e, loop, region, false);
    region->landing = jit_new_block(e->b);
    LLVMBuildBr(e->b->llvm, region->landing);
    jit_enter_block(e->b, region->landing);
    if (region->has_barrier && e->resume_switch)
        e->epoch++;
    if (region->sheds_lanes)
        e->mask = hold(e, cell_read(e, &region->mask));
    emit_list(e, &loop->body);
}

static void guess_result_shapes(struct emitter *e, const struct ir_instr *exit,
                                struct flow_region *block)
{
    for (uint32_t i = 0; i < block->slot_count; i++) {
        struct slot *slot = &block->slots[i];
        if (!slot->reader || slot->reader->type != IR_I32)
            continue;
        struct lane_shape passed = shape_of(e, exit->operands[i]);
        slot->shape = shape_of_either(block->has_results ? slot->shape : passed, passed);
    }
}

struct lane_shape block_result_shape(const struct emitter *e, const struct ir_instr *instr)
{
    const struct flow_region *block = region_of(e, instr->operands[0]);
    return instr->imm.index < block->slot_count ? block->slots[instr->imm.index].shape
                                                : (struct lane_shape){0};
}

static void emit_break(struct emitter *e, const struct ir_instr *instr)
{
    const struct ir_instr *block = instr->imm.target;
    struct flow_region *target = region_of(e, block);
    guess_result_shapes(e, instr, target);
    bool has_earlier_results = target->has_results;
    target->has_results = true;
    if (!block->divergent) {
        pass_values(e, instr, target, false);
        LLVMBuildBr(e->b->llvm, target->landing);
        return;
    }
    bool may_repeat = region_of(e, instr->parent)->loop_depth > target->loop_depth;
    pass_values(e, instr, target, has_earlier_results || may_repeat);
    jump_to_waiting_lanes(e);
}

static void emit_repeat(struct emitter *e, const struct ir_instr *instr)
{
    struct flow_region *loop = region_of(e, instr->parent);
    /* If no lane waits, then all are here and stay together, and some of them are live. */
    if (may_drop_helpers(e, loop) && e->waiting) {
        bool helpers_finish = !loop->strands_helpers && e->last_quad_read > loop->repeats_from;
        e->mask = hold(e, mask_pack(e, drop_needless_helpers(e, helpers_finish)));
        skip_unless_active(e);
    }
    pass_values(e, instr, loop, false);
    if (loop->has_meeting)
        emit_wait(e, true);
    LLVMBuildBr(e->b->llvm, loop->landing);
}

const struct ir_instr *first_break_to(const struct emitter *e, const struct ir_instr *block)
{
    return region_of(e, block)->first_break;
}

const struct ir_instr *loop_next_value(const struct ir_instr *loop, uint32_t index)
{
    const struct ir_instr *last = loop->body.last;
    return last->op == IR_REPEAT ? last->operands[index] : NULL;
}

void emit_control(struct emitter *e, const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_BLOCK:
        emit_block(e, instr);
        break;
    case IR_IF:
        if (instr->divergent)
            emit_divergent_if(e, instr, operand(e, instr, 0));
        else
            emit_uniform_if(e, instr, operand(e, instr, 0));
        break;
    case IR_LOOP:
        emit_loop(e, instr);
        /* Only the outermost list can go on after a loop, which then never ends. */
        if (!instr->parent)
            jit_enter_block(e->b, jit_new_block(e->b));
        break;
    case IR_BREAK:
        emit_break(e, instr);
        break;
    default:
        emit_repeat(e, instr);
    }
}
