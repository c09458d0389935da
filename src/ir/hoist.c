/* Moves loop invariants out of their loops, which spares LLVM a loop analysis. */
#include "ir/internal.h"

struct loop_nest {
    struct loop_nest *outer;
    struct ir_instr *loop;
    uint32_t depth;
};

struct hoister {
    struct ir_shader *shader;
    uint32_t *depths; /* by id: how many loops enclose the instruction */
};

/* The smallest loop depth at which all the operands exist. */
static uint32_t depth_of_operands(const struct hoister *h, const struct ir_instr *instr,
                                  uint32_t depth)
{
    if (instr->op == IR_EXTRACT && instr->operands[0]->op == IR_LOOP)
        return depth;
    uint32_t deepest = 0;
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        if (instr->operands[i])
            deepest = MAX(deepest, h->depths[instr->operands[i]->id]);
    }
    return deepest;
}

static bool is_constant_load(const struct ir_instr *instr)
{
    return instr->op == IR_LOAD && instr->imm.memory.flags == IR_MEMORY_CONSTANT;
}

static void hoist_list(struct hoister *h, struct ir_list *list, struct loop_nest *nest)
{
    /* A load may fault, so it leaves only a loop that runs it before any branch. */
    bool always_runs = nest->loop && list == &nest->loop->body;
    ir_for_each_safe(instr, list) {
        uint32_t depth = nest->depth;
        if (ir_is_pure(instr))
            depth = depth_of_operands(h, instr, depth);
        else if (always_runs && is_constant_load(instr))
            depth = MAX(depth_of_operands(h, instr, depth), depth - 1);
        h->depths[instr->id] = depth;

        if (depth < nest->depth) {
            const struct loop_nest *left = nest;
            while (left->depth > depth + 1)
                left = left->outer;
            ir_move_before(h->shader, instr, left->loop);
        } else if (ir_is_region(instr)) {
            struct loop_nest inner = {nest, instr, depth + 1};
            hoist_list(h, &instr->body, instr->op == IR_LOOP ? &inner : nest);
            always_runs = false;
        }
    }
}

void ir_hoist(struct ir_shader *shader, struct arena *scratch, void *context)
{
    (void)context;
    struct hoister h = {shader, ARENA_ARRAY(scratch, uint32_t, shader->instr_count)};
    hoist_list(&h, &shader->body, &(struct loop_nest){0});
}
