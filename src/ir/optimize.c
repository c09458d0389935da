/* The order of the passes. */
#include "internal.h"

void ir_optimize(struct ir_shader *shader)
{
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
