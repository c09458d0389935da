/* Finds a function's blocks and edges, then its order, loops, dominators and joins. */
#include "spirv/graph.h"

static bool is_terminator(SpvOp opcode)
{
    /* OpBranch, OpBranchConditional, OpSwitch, OpKill, OpReturn, OpReturnValue, OpUnreachable */
    return (opcode >= SpvOpBranch && opcode <= SpvOpUnreachable) ||
           opcode == SpvOpIgnoreIntersectionKHR || opcode == SpvOpTerminateRayKHR ||
           opcode == SpvOpEmitMeshTasksEXT || opcode == SpvOpTerminateInvocation;
}

static struct block *start_block(struct translator *t, struct function *function)
{
    struct block *block = SPV_NEW(t, struct block);
    spv_spend(t, sizeof(*block) / sizeof(void *));
    block->function = function;
    block->body_position = t->now.next_position;
    struct definition *label = spv_id(t, t->now.result_id);
    REQUIRE(t, label->kind == DEFINED_OTHER, "the id is defined twice");
    label->kind = DEFINED_LABEL;
    label->block = block;
    return block;
}

/* Reads from after the label to the terminator. */
static void find_block_end(struct translator *t, struct block *block)
{
    do {
        spv_read(t, t->now.next_position);
        SpvOp opcode = t->now.opcode;
        REQUIRE(t, opcode != SpvOpLabel && opcode != SpvOpFunctionEnd,
                "the block before it has no terminator");
        if (opcode == SpvOpSelectionMerge || opcode == SpvOpLoopMerge)
            block->merge_position = t->now.position;
    } while (!is_terminator(t->now.opcode));
    block->terminator_position = t->now.position;
}

static struct block *find_blocks(struct translator *t, struct function *function)
{
    struct block *first = NULL;
    struct block **link = &first;
    for (spv_read(t, function->position); t->now.opcode != SpvOpFunctionEnd;
         spv_read(t, t->now.next_position)) {
        if (t->now.opcode == SpvOpLabel) {
            *link = start_block(t, function);
            find_block_end(t, *link);
            link = &(*link)->next;
        }
    }
    REQUIRE(t, first, "the function has no body");
    return first;
}

static struct block *block_operand(struct translator *t, const struct block *user, uint32_t operand)
{
    struct block *block = spv_id_of_kind(t, spv_word(t, operand), DEFINED_LABEL)->block;
    REQUIRE(t, block->function == user->function, "%%%u is a label of another function",
            spv_word(t, operand));
    return block;
}

static struct branch *add_edge(struct translator *t, struct block *source, uint32_t operand)
{
    struct block *target = block_operand(t, source, operand);
    if (target->last_source != source) {
        target->last_source = source;
        target->edge_from_last_source = &source->edges[source->edge_count++];
        target->edge_from_last_source->target = target;
    }
    return target->edge_from_last_source;
}

static void add_switch_edges(struct translator *t, struct block *block)
{
    const struct type *selector = spv_type(t, spv_id(t, spv_word(t, 0))->type_id);
    uint32_t literal_words = selector->scalar == IR_I64 ? 2 : 1;
    const struct branch *default_edge = add_edge(t, block, 1);
    for (uint32_t i = 2; i < t->now.operand_count; i += literal_words + 1) {
        struct branch *edge = add_edge(t, block, i + literal_words);
        if (edge == default_edge)
            continue;
        struct switch_case *entry = SPV_NEW(t, struct switch_case);
        *entry = (struct switch_case){edge->cases, spv_word(t, i)};
        if (literal_words == 2)
            entry->literal |= (uint64_t)spv_word(t, i + 1) << 32;
        edge->cases = entry;
    }
}

static void find_edges(struct translator *t, struct block *block)
{
    if (block->merge_position) {
        spv_read(t, block->merge_position);
        block->merge = block_operand(t, block, 0);
        if (t->now.opcode == SpvOpLoopMerge) {
            block->continue_target = block_operand(t, block, 1);
            block->asks_unrolling = spv_word(t, 2) & SpvLoopControlUnrollMask;
        }
    }
    spv_read(t, block->terminator_position);
    block->edges = SPV_ARRAY(t, struct branch, t->now.operand_count / 2 + 1);
    if (t->now.opcode == SpvOpBranch) {
        add_edge(t, block, 0);
    } else if (t->now.opcode == SpvOpBranchConditional) {
        add_edge(t, block, 1);
        add_edge(t, block, 2);
    } else if (t->now.opcode == SpvOpSwitch) {
        add_switch_edges(t, block);
    }
}

static void find_phis(struct translator *t, struct block *block)
{
    for (uint32_t position = block->body_position; position < block->terminator_position;) {
        position = spv_read(t, position);
        if (t->now.opcode != SpvOpPhi)
            continue;
        struct phi *phi = SPV_NEW(t, struct phi);
        *phi = (struct phi){.next = block->function->phis, .type = spv_result_type(t)};
        block->function->phis = spv_id(t, t->now.result_id)->phi = phi;
        for (uint32_t i = 0; i < t->now.operand_count; i += 2) {
            struct block *source = block_operand(t, block, i + 1);
            struct phi_move *move = SPV_NEW(t, struct phi_move);
            *move = (struct phi_move){source->moves, phi, spv_word(t, i)};
            source->moves = move;
        }
    }
}

static void mark_reachable(struct block *entry)
{
    entry->is_reachable = true;
    for (struct block *stack = entry; stack;) {
        const struct block *block = stack;
        stack = block->search_parent;
        for (uint32_t i = 0; i < block->edge_count; i++) {
            struct block *target = block->edges[i].target;
            if (!target->is_reachable) {
                target->is_reachable = true;
                target->search_parent = stack;
                stack = target;
            }
        }
    }
}

/* A header also leads to its merge block and its continue target. These count as edges 0 and 1. */
#define STRUCTURAL_EDGES 2

static struct block *successor(const struct block *block, uint32_t index)
{
    if (index >= STRUCTURAL_EDGES)
        return block->edges[index - STRUCTURAL_EDGES].target;
    struct block *target = index == 0 ? block->merge : block->continue_target;
    return target && target->is_reachable ? target : NULL;
}

/* Reverse postorder. Searching the merge block first puts it after the rest of its construct. */
static void order_blocks(struct block *entry)
{
    struct block *finished = NULL;
    uint32_t order = UINT32_MAX;
    entry->is_visited = true;
    entry->search_parent = NULL;
    for (struct block *block = entry; block;) {
        if (block->next_successor < STRUCTURAL_EDGES + block->edge_count) {
            struct block *next = successor(block, block->next_successor++);
            if (next && !next->is_visited) {
                next->is_visited = true;
                next->search_parent = block;
                block = next;
            }
        } else {
            block->order = order--;
            block->next_in_order = finished;
            finished = block;
            block = block->search_parent;
        }
    }
}

/* Skew-binary jump pointers, which make each search up the dominator tree logarithmic. */
static void enter_dominator_tree(struct block *block)
{
    struct block *parent = block->dominator;
    const struct block *far = parent->far_dominator;
    bool equal_jumps = parent->depth - far->depth == far->depth - far->far_dominator->depth;
    block->depth = parent->depth + 1;
    block->far_dominator = equal_jumps ? far->far_dominator : parent;
}

static struct block *dominator_at_depth(struct block *block, uint32_t depth)
{
    while (block->depth > depth)
        block = block->far_dominator->depth >= depth ? block->far_dominator : block->dominator;
    return block;
}

static struct block *common_dominator(struct block *a, struct block *b)
{
    a = dominator_at_depth(a, b->depth);
    b = dominator_at_depth(b, a->depth);
    while (a != b) {
        bool can_jump = a->far_dominator != b->far_dominator;
        a = can_jump ? a->far_dominator : a->dominator;
        b = can_jump ? b->far_dominator : b->dominator;
    }
    return a;
}

static void add_join(struct block *join)
{
    struct block *dominator = join->dominator;
    join->earlier_join = dominator->last_join;
    if (dominator->last_join)
        dominator->last_join->later_join = join;
    dominator->last_join = join;
}

/* Every forward edge into a block has been seen before its turn comes, so one pass is enough. */
static void find_joins(struct block *entry)
{
    entry->far_dominator = entry;
    for (struct block *block = entry; block; block = block->next_in_order) {
        if (block != entry)
            enter_dominator_tree(block);
        if (block->is_join)
            add_join(block);
        for (uint32_t i = 0; i < STRUCTURAL_EDGES + block->edge_count; i++) {
            struct block *target = successor(block, i);
            if (!target)
                continue;
            if (target->order <= block->order) {
                target->is_loop |= i >= STRUCTURAL_EDGES;
            } else if (target->dominator) {
                target->dominator = common_dominator(target->dominator, block);
                target->is_join = true;
            } else {
                target->dominator = block;
            }
        }
    }
}

void spv_build_graph(struct translator *t, struct function *function)
{
    if (function->entry)
        return;
    struct block *entry = function->entry = find_blocks(t, function);
    struct block *block = entry;
    do {
        find_edges(t, block);
        find_phis(t, block);
        block = block->next;
    } while (block);
    mark_reachable(entry);
    order_blocks(entry);
    find_joins(entry);
}
