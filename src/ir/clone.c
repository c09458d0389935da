/* Copies a shader into an arena of its own. Ids stay the same, and so does the shader's hash. */
#include "scoria/ir/ir.h"
#include "scoria/util/failure.h"

#include <stdlib.h>

struct cloning {
    const struct ir_shader *original;
    struct ir_shader *copy;
    struct ir_instr **instrs; /* the copies, by id */
    struct ir_variable **variables;
};

/* Its links still lead into the original. */
static struct ir_instr *copy_of(struct cloning *cloning, const struct ir_instr *instr)
{
    if (!instr)
        return NULL;
    struct ir_instr **copy = &cloning->instrs[instr->id];
    if (!*copy)
        *copy = arena_copy(&cloning->copy->arena, instr, sizeof(*instr));
    return *copy;
}

static struct ir_list clone_list(struct cloning *cloning, const struct ir_list *list)
{
    ir_for_each(instr, list) {
        struct ir_instr *copy = copy_of(cloning, instr);
        copy->parent = copy_of(cloning, instr->parent);
        copy->previous = copy_of(cloning, instr->previous);
        copy->next = copy_of(cloning, instr->next);
        copy->operands =
            ARENA_ARRAY(&cloning->copy->arena, struct ir_instr *, instr->operand_count);
        for (uint32_t i = 0; i < instr->operand_count; i++)
            copy->operands[i] = copy_of(cloning, instr->operands[i]);
        if (instr->op == IR_BREAK)
            copy->imm.target = copy_of(cloning, instr->imm.target);
        if (instr->op == IR_LOAD_VARIABLE || instr->op == IR_STORE_VARIABLE)
            copy->imm.variable = cloning->variables[instr->imm.variable->id];
        copy->body = clone_list(cloning, &instr->body);
    }
    return (struct ir_list){copy_of(cloning, list->first), copy_of(cloning, list->last)};
}

static void clone_contents(void *context)
{
    struct cloning *cloning = context;
    struct ir_shader *copy = cloning->copy;
    cloning->instrs = ARENA_ARRAY(&copy->arena, struct ir_instr *, copy->instr_count);
    cloning->variables = ARENA_ARRAY(&copy->arena, struct ir_variable *, copy->variable_count);
    for (struct ir_variable **link = &copy->variables; *link; link = &(*link)->next) {
        *link = arena_copy(&copy->arena, *link, sizeof(**link));
        cloning->variables[(*link)->id] = *link;
    }
    if (copy->constant_data)
        copy->constant_data =
            arena_copy(&copy->arena, copy->constant_data, copy->constant_data_bytes);
    copy->body = clone_list(cloning, &cloning->original->body);
}

struct ir_shader *ir_shader_clone(const struct ir_shader *shader)
{
    struct ir_shader *copy = malloc(sizeof(*copy));
    if (!copy)
        return NULL;
    struct failure failure;
    *copy = *shader;
    copy->arena = (struct arena){.on_failure = &failure};
    if (!failure_catch(&failure, clone_contents, &(struct cloning){shader, copy})) {
        ir_shader_destroy(copy);
        return NULL;
    }
    copy->arena.on_failure = NULL;
    return copy;
}
