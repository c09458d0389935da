/* The order of the passes. */
#include "ir/internal.h"

/* Each round can unroll one more level of a loop nest, and promote what that uncovers. */
#define MAX_ROUNDS 8
/* These budgets are sizes of code, as ir_cost measures them. */
#define UNROLL_BUDGET 16384

static void rewrite_and_sweep(struct ir_shader *shader, struct rewrite_options *options)
{
    ir_run_pass(shader, ir_rewrite, options);
    ir_run_pass(shader, ir_sweep, NULL);
}

void ir_optimize(struct ir_shader *shader)
{
    struct rewrite_options options = {.unroll_budget = UNROLL_BUDGET};
    for (uint32_t round = 0; round < MAX_ROUNDS; round++) {
        uint32_t size_before = shader->instr_count, budget_before = options.unroll_budget;
        if (shader->variables)
            ir_run_pass(shader, ir_promote, NULL);
        rewrite_and_sweep(shader, &options);
        if (round > 0 && shader->instr_count == size_before &&
            options.unroll_budget == budget_before)
            break;
    }
    ir_run_pass(shader, ir_hoist, NULL);
    ir_run_pass(shader, ir_merge_accesses, NULL);
    /* Last, so that an expression has one shape by the time that it is fused. */
    rewrite_and_sweep(shader, &(struct rewrite_options){.fuse = true});
    ir_analyze(shader);
}

static void drop_outputs(struct ir_shader *shader, struct ir_list *list,
                         const struct io_set *wanted)
{
    ir_for_each_safe(instr, list) {
        drop_outputs(shader, &instr->body, wanted);
        if (instr->op == IR_STORE_OUTPUT && !io_set_has(wanted, instr->imm.io.slot) &&
            !io_set_has(&shader->usage.outputs_read, instr->imm.io.slot))
            ir_unlink(shader, instr);
    }
}

void ir_keep_outputs(struct ir_shader *shader, const struct io_set *wanted)
{
    ir_analyze(shader);
    drop_outputs(shader, &shader->body, wanted);
    ir_optimize(shader);
}
