/* Makes each BLOCK as small as it can be, and dissolves those that are not worth their branches. */
#include "ir/rewrite.h"

/* In units of ir_cost. Testing a mask and branching on it is worth several instructions itself. */
#define MAX_FLATTENED_COST 20

#define for_each_in_block_chain(instr, block) /* NOLINTNEXTLINE(*-macro-parentheses) */ \
    for (struct ir_instr *instr = rewritten_of(block)->next_break; instr;               \
         (instr) = rewritten_of(instr)->next_break)

/* What comes before the first way out need not be inside, and outside it stays visible. */
static void move_out_prefix(struct rewriter *r, struct ir_instr *block)
{
    for_each_in_block_chain(exit, block)
    {
        for (struct ir_instr *holder = exit;
             holder != block && rewritten_of(holder)->leaves != block; holder = holder->parent)
            rewritten_of(holder)->leaves = block;
    }
    ir_for_each_safe(instr, &block->body) {
        if (rewritten_of(instr)->leaves == block)
            break;
        ir_move_before(r->shader, instr, block);
    }
}

/* block { if c { A; break }  B }, where B never breaks to the block, is if !c { B }  A. */
static void invert_branch(struct rewriter *r, struct ir_instr *block)
{
    struct ir_instr *branch = block->body.first;
    struct ir_list taken = branch->body;
    ir_unlink(r->shader, block);
    ir_unlink(r->shader, branch);
    branch->operands[0] = rewrite_arithmetic(r, IR_NOT, IR_BOOL, branch->operands[0], NULL, NULL);
    branch->body = block->body;
    ir_for_each(instr, &branch->body)
        instr->parent = branch;
    rewrite_append(r, branch);
    ir_for_each_safe(instr, &taken) {
        if (instr != taken.last)
            rewrite_append(r, instr);
    }
}

/* Whether `region` is cheap pure code that breaks to `block`, at its end or from simple IFs. */
static bool can_flatten(const struct ir_instr *region, const struct ir_instr *block, uint32_t *cost)
{
    ir_for_each(instr, &region->body) {
        if (instr->op == IR_BREAK)
            return instr->imm.target == block;
        *cost += ir_cost(instr);
        bool is_branch = instr->op == IR_IF && region == block;
        if (*cost > MAX_FLATTENED_COST ||
            !(is_branch ? can_flatten(instr, block, cost) : ir_is_pure(instr)))
            return false;
    }
    return false;
}

static void move_out_pure_code(struct rewriter *r, struct ir_instr *region, struct ir_instr *block)
{
    ir_for_each_safe(instr, &region->body) {
        if (ir_is_pure(instr))
            ir_move_before(r->shader, instr, block);
        else
            move_out_pure_code(r, instr, block);
    }
}

static struct ir_instr **flatten(struct rewriter *r, struct ir_instr *block)
{
    move_out_pure_code(r, block, block);
    ir_unlink(r->shader, block);
    struct ir_instr *last = block->body.last, **results = last->operands;
    for (const struct ir_instr *branch = last->previous; branch; branch = branch->previous) {
        for (uint32_t i = 0; i < last->operand_count; i++)
            results[i] = rewrite_arithmetic(r, IR_SELECT, results[i]->type, branch->operands[0],
                                            branch->body.last->operands[i], results[i]);
    }
    return results;
}

static struct ir_instr *result_of(struct rewriter *r, struct ir_instr *block, uint32_t index)
{
    struct ir_instr *value = rewritten_of(block)->next_break->operands[index];
    bool is_common = rewrite_is_visible(value);
    for_each_in_block_chain(exit, block) is_common &= exit->operands[index] == value;
    return is_common ? value : rewrite_extract(r, value->type, block, index);
}

struct ir_instr **rewrite_finish_block(struct rewriter *r, struct ir_instr *block)
{
    move_out_prefix(r, block);
    struct ir_instr *exit = rewritten_of(block)->next_break;
    if (!exit) {
        ir_unlink(r->shader, block);
        return NULL;
    }
    uint32_t cost = 0;
    if (can_flatten(block, block, &cost))
        return flatten(r, block);
    const struct ir_instr *first = block->body.first;
    if (!rewritten_of(exit)->next_break && first->op == IR_IF && first->body.last == exit) {
        invert_branch(r, block);
        return exit->operands;
    }
    struct ir_instr **results = ARENA_ARRAY(r->scratch, struct ir_instr *, exit->operand_count);
    for (uint32_t i = 0; i < exit->operand_count; i++)
        results[i] = result_of(r, block, i);
    return results;
}
