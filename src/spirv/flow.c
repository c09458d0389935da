/* Emits a function's graph as nested IR regions, and inlines its calls. See graph.h. */
#include "spirv/bounds.h"
#include "spirv/emit.h"
#include "spirv/graph.h"
#include "spirv/pointer.h"
#include "spirv/rays.h"

#define MAX_NESTED_JOINS 32

struct call {
    struct call *caller;
    struct ir_instr *exit; /* the BLOCK that a return leaves */
    struct type *result_type;
    struct ir_variable *result;
};

static void emit_from(struct translator *t, struct block *block);

static struct label enter(struct translator *t, struct ir_instr *scope)
{
    t->nesting++;
    REQUIRE(t, t->nesting <= SPIRV_MAX_NESTING, "control flow and calls are nested over %u deep",
            SPIRV_MAX_NESTING);
    return (struct label){scope, t->nesting};
}

static void leave(struct translator *t)
{
    spv_note(t, t->b.region)->is_closed = true;
    ir_close(&t->b);
    t->nesting--;
}

void spv_begin_if(struct translator *t, struct ir_instr *condition)
{
    enter(t, ir_open_block(&t->b));
    enter(t, ir_open_if(&t->b, condition));
}

void spv_end_if(struct translator *t)
{
    ir_break(&t->b, t->b.region->parent);
    leave(t);
    leave(t);
}

/* The label that a branch leaves; NULL if the target is to be emitted in its place. */
static const struct label *label_for(const struct block *source, const struct block *target)
{
    if (target->order <= source->order)
        return &target->repeat;
    if (target->ladder)
        return &target->ladder->open_rung;
    return target->is_join ? &target->label : NULL;
}

/* Returns the block that the open scope goes on with, or NULL if the branch has ended it. */
static struct block *branch(struct translator *t, const struct block *source, struct block *target)
{
    const struct label *label = label_for(source, target);
    if (!label)
        return target;
    REQUIRE(t, label->scope, "the control flow is not structured");
    if (target->ladder)
        ir_store_variable(&t->b, target->ladder->wanted, int32(t, 0), int32(t, target->order));
    ir_break(&t->b, label->scope);
    return NULL;
}

static void branch_if(struct translator *t, struct ir_instr *condition, const struct block *source,
                      struct block *target)
{
    enter(t, ir_open_if(&t->b, condition));
    emit_from(t, branch(t, source, target));
    leave(t);
}

/* Exits go inside the IF, and the code that carries on after it: `if (!more) break; ...`. */
static bool else_is_the_exit(const struct block *block)
{
    const struct label *then_label = label_for(block, block->edges[0].target);
    const struct label *else_label = label_for(block, block->edges[1].target);
    if (!else_label || (block->edges[1].target == block->merge && !block->continue_target))
        return false;
    return !then_label || else_label->nesting < then_label->nesting;
}

static struct block *emit_conditional(struct translator *t, const struct block *block)
{
    struct ir_instr *condition = spv_scalar(t, 0);
    if (block->edge_count == 1)
        return branch(t, block, block->edges[0].target);
    bool invert = else_is_the_exit(block);
    branch_if(t, invert ? unary(t, IR_NOT, condition) : condition, block,
              block->edges[invert].target);
    return branch(t, block, block->edges[!invert].target);
}

/* A case that another falls into is a join, so nothing here needs to know about fall-through. */
static struct block *emit_switch(struct translator *t, const struct block *block)
{
    struct ir_instr *selector = spv_scalar(t, 0);
    for (uint32_t i = 1; i < block->edge_count; i++) {
        struct ir_instr *matches = NULL;
        for (const struct switch_case *entry = block->edges[i].cases; entry; entry = entry->next) {
            struct ir_instr *match = with_int(t, IR_IEQ, selector, entry->literal);
            matches = matches ? binary(t, IR_OR, matches, match) : match;
        }
        branch_if(t, matches, block, block->edges[i].target);
    }
    return branch(t, block, block->edges[0].target);
}

static void store_temporary(struct translator *t, struct ir_variable *variable, struct type *type,
                            uint32_t value_id)
{
    struct value value = spv_value(t, value_id);
    spv_check_cells(t, type, value.cells, value.type->cell_count);
    spv_store_cells(t, variable, int32(t, 0), &value);
}

/*
 * Vulkan leaves the derivatives of a quad open once a pixel of it is killed, but programs count on
 * those that a demoted one gives. So killed lanes go on from the end of the innermost construct.
 */
static void go_on_as_helpers(struct translator *t)
{
    struct ir_instr *block = t->b.region;
    while (block->op != IR_BLOCK)
        block = block->parent;
    ir_break(&t->b, block);
}

/* Returns from all calls at once. */
static void end_invocation(struct translator *t)
{
    const struct call *outermost = t->call;
    while (outermost->caller)
        outermost = outermost->caller;
    ir_break(&t->b, outermost->exit);
}

void spv_end_invocation_if(struct translator *t, struct ir_instr *condition)
{
    enter(t, ir_open_if(&t->b, condition));
    end_invocation(t);
    leave(t);
}

static struct block *emit_terminator(struct translator *t, const struct block *block)
{
    spv_read(t, block->terminator_position);
    /* A phi's variable is read only on entry to its block, so writing it on all edges is safe. */
    for (const struct phi_move *move = block->moves; move; move = move->next)
        store_temporary(t, move->phi->variable, move->phi->type, move->value_id);

    switch (t->now.opcode) {
    case SpvOpBranch:
        return branch(t, block, block->edges[0].target);
    case SpvOpBranchConditional:
        return emit_conditional(t, block);
    case SpvOpSwitch:
        return emit_switch(t, block);
    case SpvOpKill:
    case SpvOpTerminateInvocation:
        REQUIRE(t, t->shader->stage == STAGE_FRAGMENT, "it needs a fragment shader");
        add_plain(t, IR_KILL, IR_VOID);
        go_on_as_helpers(t);
        return NULL;
    case SpvOpUnreachable:
        /* Optimisers put OpKill into a function of its own, and this after the call. */
        if (!t->may_kill)
            break;
        go_on_as_helpers(t);
        return NULL;
    case SpvOpEmitMeshTasksEXT:
        spv_launch_mesh_workgroups(t);
        end_invocation(t);
        return NULL;
    case SpvOpIgnoreIntersectionKHR:
    case SpvOpTerminateRayKHR:
        spv_give_verdict(t);
        end_invocation(t);
        return NULL;
    case SpvOpReturnValue:
        store_temporary(t, t->call->result, t->call->result_type, spv_word(t, 0));
        break;
    default:
        break;
    }
    ir_break(&t->b, t->call->exit);
    return NULL;
}

/* Gives the function's parameters the values of the operands of `call`, after the first. */
static void pass_arguments(struct translator *t, const struct function *function,
                           const struct instruction *call)
{
    uint32_t operand = 1;
    spv_read(t, function->position);
    while (spv_read(t, t->now.next_position) < function->entry->body_position) {
        if (t->now.opcode != SpvOpFunctionParameter)
            continue;
        REQUIRE(t, operand < call->operand_count, "the call has no argument for it");
        spv_define(t, spv_value(t, call->operands[operand++]));
    }
    t->now = *call;
    REQUIRE(t, operand >= call->operand_count, "it has too many arguments");
}

/* The current instruction is the call, or all zero for the entry point. */
static struct value inline_function(struct translator *t, uint32_t function_id)
{
    struct instruction site = t->now;
    uint32_t line_position = t->line_position, live_ray_queries = t->live_ray_queries;
    const struct definition *definition = spv_id_of_kind(t, function_id, DEFINED_FUNCTION);
    struct function *function = definition->function;
    REQUIRE(t, !function->is_running, "recursion is not allowed");
    spv_build_graph(t, function);
    pass_arguments(t, function, &site);
    for (struct phi *phi = function->phis; phi; phi = phi->next)
        phi->variable = spv_create_cells(t, phi->type);

    struct call call = {.caller = t->call, .result_type = spv_type(t, definition->type_id)};
    call.result = spv_create_cells(t, call.result_type);
    call.exit = enter(t, ir_open_block(&t->b)).scope;
    t->call = &call;
    function->is_running = true;
    emit_from(t, function->entry);
    function->is_running = false;
    t->call = call.caller;
    leave(t);

    t->now = site;
    t->line_position = line_position;
    t->live_ray_queries = live_ray_queries;
    return spv_load_cells(t, call.result, int32(t, 0), call.result_type);
}

static void emit_instruction(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpPhi: {
        const struct phi *phi = spv_id(t, t->now.result_id)->phi;
        spv_define(t, spv_load_cells(t, phi->variable, int32(t, 0), phi->type));
        break;
    }
    case SpvOpFunctionCall:
        spv_define(t, inline_function(t, spv_word(t, 0)));
        break;
    case SpvOpSelectionMerge:
    case SpvOpLoopMerge:
    case SpvOpNop:
    case SpvOpLine:
    case SpvOpNoLine:
        break;
    default:
        spv_translate_operation(t);
    }
}

static struct block *emit_body(struct translator *t, const struct block *block)
{
    for (uint32_t position = block->body_position; position < block->terminator_position;) {
        position = spv_read(t, position);
        spv_track_line(t);
        emit_instruction(t);
    }
    return emit_terminator(t, block);
}

/* The joins of a loop header that come after the loop: its merge block, and any beyond that. */
static bool follows_loop(const struct block *header, const struct block *join)
{
    return !header->is_loop ||
           (header->merge && header->merge->is_reachable && join->order >= header->merge->order);
}

static bool has_many_joins(const struct block *block, const struct block *join, bool after_loop)
{
    uint32_t count = 0;
    for (; join && follows_loop(block, join) == after_loop; join = join->earlier_join)
        count++;
    return count > MAX_NESTED_JOINS;
}

/* Opens a BLOCK for `join` and each earlier one on the same side of the loop; returns the last. */
static struct block *open_joins(struct translator *t, const struct block *block, struct block *join,
                                bool after_loop)
{
    struct ladder *ladder =
        has_many_joins(block, join, after_loop) ? SPV_NEW(t, struct ladder) : NULL;
    struct block *innermost = NULL;
    for (; join && follows_loop(block, join) == after_loop; join = join->earlier_join) {
        if (ladder && innermost)
            join->ladder = ladder;
        else
            join->label = enter(t, ir_open_block(&t->b));
        innermost = join;
    }
    if (ladder)
        *ladder = (struct ladder){ir_variable_create(&t->b, 1, sizeof(uint32_t)),
                                  enter(t, ir_open_block(&t->b))};
    return innermost;
}

/* Opens the rung of `join`, which only the lanes that want it stay in. */
static void begin_rung(struct translator *t, struct block *join)
{
    struct ladder *ladder = join->ladder;
    join->ladder = NULL;
    ladder->open_rung = enter(t, ir_open_block(&t->b));
    struct ir_instr *wanted = ir_load_variable(&t->b, IR_I32, ladder->wanted, int32(t, 0));
    enter(t, ir_open_if(&t->b, with_int(t, IR_INE, wanted, join->order)));
    ir_break(&t->b, ladder->open_rung.scope);
    leave(t);
}

/* Emits `next`, then each of those joins after its BLOCK. The outermost is returned instead. */
static struct block *close_joins(struct translator *t, const struct block *block,
                                 struct block *join, bool after_loop, struct block *next)
{
    bool is_in_rung = false;
    for (; join && follows_loop(block, join) == after_loop; join = join->later_join) {
        emit_from(t, next);
        leave(t);
        if (is_in_rung && !join->ladder)
            leave(t);
        is_in_rung = join->ladder;
        if (is_in_rung)
            begin_rung(t, join);
        join->label.scope = NULL;
        next = join;
    }
    return next;
}

static void emit_loop(struct translator *t, struct block *header, struct block *last_inner_join)
{
    enter(t, ir_open_loop(&t->b));
    t->b.region->imm.asks_unrolling = header->asks_unrolling;
    header->repeat = enter(t, ir_open_block(&t->b));
    struct block *innermost = open_joins(t, header, last_inner_join, false);
    emit_from(t, close_joins(t, header, innermost, false, emit_body(t, header)));
    leave(t);
    header->repeat.scope = NULL;
    leave(t);
}

/* Emits `block` and all that it dominates, which ends the open scope. NULL emits nothing. */
static void emit_from(struct translator *t, struct block *block)
{
    while (block) {
        struct block *innermost = open_joins(t, block, block->last_join, true);
        struct block *next = NULL;
        if (block->is_loop)
            emit_loop(t, block, innermost ? innermost->earlier_join : block->last_join);
        else
            next = emit_body(t, block);
        block = close_joins(t, block, innermost, true, next);
    }
}

void spv_translate_entry_point(struct translator *t)
{
    inline_function(t, t->entry.function_id);
}
