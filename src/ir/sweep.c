/*
 * Dead code removal, as a copying collector. Only effects are live at first, so results, parameters
 * and variables that merely feed one another are dropped, and so are regions that achieve nothing.
 */
#include "ir/internal.h"

struct instr_state {
    bool is_live;
    uint8_t loaded_count; /* of a LOAD: one more than its last live result */
    struct ir_instr *next_pending;
    /* From a BLOCK through its BREAKs, a LOOP to its REPEAT, or a variable through its stores. */
    struct ir_instr *next_feeder;
    struct result *results; /* of a BLOCK, or a LOOP's parameters */
    struct ir_instr *copy;
};

struct result {
    bool is_live;
    uint32_t new_index;
};

struct variable_state {
    struct ir_instr *first_store;
    struct ir_variable *copy; /* made when it is first found to be live */
};

struct sweeper {
    struct ir_builder builder;
    struct arena *scratch;
    struct instr_state *states;       /* by id */
    struct variable_state *variables; /* by id */
    struct ir_instr *pending;
};

static void mark(struct sweeper *s, struct ir_instr *instr)
{
    if (!instr || s->states[instr->id].is_live)
        return;
    s->states[instr->id].is_live = true;
    s->states[instr->id].next_pending = s->pending;
    s->pending = instr;
}

/* The region whose results or parameters are this instruction's operands, or NULL. */
static const struct ir_instr *receiver_of(const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_BREAK:
        return instr->imm.target;
    case IR_REPEAT:
        return instr->parent;
    default:
        return instr->op == IR_LOOP ? instr : NULL;
    }
}

static void push_feeder(struct sweeper *s, struct ir_instr **first, struct ir_instr *instr)
{
    s->states[instr->id].next_feeder = *first;
    *first = instr;
}

static void find_roots(struct sweeper *s, const struct ir_list *list)
{
    ir_for_each(instr, list) {
        const struct ir_instr *receiver = receiver_of(instr);
        if (receiver) {
            struct instr_state *state = &s->states[receiver->id];
            if (!state->results)
                state->results = ARENA_ARRAY(s->scratch, struct result, instr->operand_count);
            if (instr != receiver)
                push_feeder(s, &state->next_feeder, instr);
        } else if (instr->op == IR_STORE_VARIABLE) {
            push_feeder(s, &s->variables[instr->imm.variable->id].first_store, instr);
        } else if (!ir_is_region(instr) && ir_has_effect(instr)) {
            mark(s, instr);
        }
        find_roots(s, &instr->body);
    }
}

static void mark_feeders(struct sweeper *s, struct ir_instr *first)
{
    for (struct ir_instr *feeder = first; feeder; feeder = s->states[feeder->id].next_feeder)
        mark(s, feeder);
}

static void mark_result(struct sweeper *s, struct ir_instr *source, uint32_t index)
{
    struct instr_state *state = &s->states[source->id];
    if (!ir_is_region(source)) {
        state->loaded_count = MAX(state->loaded_count, index + 1);
        return;
    }
    state->results[index].is_live = true;
    for (const struct ir_instr *feeder = source->op == IR_LOOP ? source : state->next_feeder;
         feeder; feeder = s->states[feeder->id].next_feeder)
        mark(s, feeder->operands[index]);
}

static void mark_variable(struct sweeper *s, const struct ir_variable *variable)
{
    struct variable_state *state = &s->variables[variable->id];
    if (state->copy)
        return;
    state->copy = ir_variable_create(&s->builder, variable->cell_count, variable->cell_bytes);
    mark_feeders(s, state->first_store);
}

static void mark_what_is_needed(struct sweeper *s, const struct ir_instr *instr)
{
    mark(s, instr->parent);
    mark(s, instr->body.last);
    if (instr->op == IR_BLOCK)
        mark_feeders(s, s->states[instr->id].next_feeder);
    else if (instr->op == IR_EXTRACT)
        mark_result(s, instr->operands[0], instr->imm.index);
    else if (instr->op == IR_LOAD_VARIABLE)
        mark_variable(s, instr->imm.variable);
    for (uint32_t i = 0; !receiver_of(instr) && i < instr->operand_count; i++)
        mark(s, instr->operands[i]);
}

static struct ir_instr *copy_of(struct sweeper *s, const struct ir_instr *value)
{
    if (!value)
        return NULL;
    struct instr_state *state = &s->states[value->id];
    if (!state->copy)
        state->copy = ir_const(&s->builder, value->type, value->imm.bits);
    return state->copy;
}

static union ir_immediate copy_immediate(const struct sweeper *s, const struct ir_instr *instr)
{
    union ir_immediate imm = instr->imm;
    if (instr->op == IR_BREAK)
        imm.target = s->states[imm.target->id].copy;
    else if (instr->op == IR_LOAD_VARIABLE || instr->op == IR_STORE_VARIABLE)
        imm.variable = s->variables[imm.variable->id].copy;
    else if (instr->op == IR_EXTRACT && ir_is_region(instr->operands[0]))
        imm.index = s->states[instr->operands[0]->id].results[imm.index].new_index;
    else if (instr->op == IR_LOAD && !ir_has_effect(instr))
        imm.memory.count = s->states[instr->id].loaded_count;
    return imm;
}

static void copy_operands(struct sweeper *s, const struct ir_instr *instr, struct ir_instr *copy)
{
    const struct ir_instr *receiver = receiver_of(instr);
    struct result *results = receiver ? s->states[receiver->id].results : NULL;
    copy->operand_count = 0;
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        if (results)
            results[i].new_index = copy->operand_count;
        if (!results || results[i].is_live)
            copy->operands[copy->operand_count++] = copy_of(s, instr->operands[i]);
    }
}

static void copy_list(struct sweeper *s, const struct ir_list *list, struct ir_instr *parent)
{
    struct ir_shader *shader = s->builder.shader;
    struct ir_instr *previous = NULL;
    ir_for_each(instr, list) {
        if (!s->states[instr->id].is_live)
            continue;
        struct ir_instr *copy = ir_instr_create(
            shader, instr->op, instr->type, copy_immediate(s, instr), instr->operand_count, NULL);
        copy->exact = instr->exact;
        copy_operands(s, instr, copy);
        ir_link(shader, parent, previous, copy);
        s->states[instr->id].copy = previous = copy;
        copy_list(s, &instr->body, copy);
    }
}

void ir_sweep(struct ir_shader *shader, struct arena *scratch, void *context)
{
    (void)context;
    /* The old arena takes the place of the empty scratch, and is freed as that. */
    *scratch = shader->arena;
    shader->arena = (struct arena){.on_failure = scratch->on_failure};
    struct sweeper s = {
        .builder = {shader},
        .scratch = scratch,
        .states = ARENA_ARRAY(scratch, struct instr_state, shader->instr_count),
        .variables = ARENA_ARRAY(scratch, struct variable_state, shader->variable_count),
    };
    struct ir_list old_body = shader->body;
    shader->body = (struct ir_list){0};
    shader->variables = NULL;
    shader->instr_count = shader->variable_count = 0;
    if (shader->constant_data)
        shader->constant_data =
            arena_copy(&shader->arena, shader->constant_data, shader->constant_data_bytes);

    find_roots(&s, &old_body);
    while (s.pending) {
        const struct ir_instr *instr = s.pending;
        s.pending = s.states[instr->id].next_pending;
        mark_what_is_needed(&s, instr);
    }
    copy_list(&s, &old_body, NULL);
}
