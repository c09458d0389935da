/*
 * Promotes variables to values.
 *
 * A cell that is stored inside a BLOCK becomes one of its results, and inside a LOOP one of its
 * parameters. Most cells are temporaries, so each is carried only by the scopes within its live
 * range. That keeps the work in proportion to what is really carried.
 */
#include "internal.h"

#define MAX_PROMOTED_CELLS 65536

/* Positions count instructions and ends of scopes, in program order. */
struct cell {
    enum ir_type type;
    struct ir_instr *value; /* at the point that the rewriting has reached; NULL stands for zero */
    /* The scope of a store that comes before every other access on any path, else NULL. */
    const struct ir_instr *home;
    const struct ir_instr *last_load;
    uint32_t live_until; /* 0 until it has been worked out */
    uint32_t last_carried_store;
};

struct variable_state {
    bool stays_in_memory;
    struct cell **cells;
};

struct carried {
    struct carried *next;
    struct cell *cell;
    struct ir_instr *value_on_entry;
};

struct instr_state {
    uint32_t start, end; /* a scope's end is 0 while the survey is inside it */
    struct ir_instr *replacement;
    struct carried *carried; /* the cells that a scope changes, and that are read later */
    uint32_t carried_count;
    uint32_t first_result; /* a BLOCK's index for the first of them */
    bool is_break_target;
};

struct promoter {
    struct ir_builder builder;
    struct arena *scratch;
    struct variable_state *variables; /* by id */
    struct instr_state *states;       /* by id, for the instructions that were there at first */
    uint32_t position;
};

/* NULL unless the instruction accesses a variable that is being promoted. */
static struct cell *cell_of(struct promoter *p, const struct ir_instr *instr)
{
    if (instr->op != IR_LOAD_VARIABLE && instr->op != IR_STORE_VARIABLE)
        return NULL;
    const struct ir_variable *variable = instr->imm.variable;
    struct variable_state *state = &p->variables[variable->id];
    if (!ir_is_const(instr->operands[0]) || variable->cell_count > MAX_PROMOTED_CELLS)
        state->stays_in_memory = true;
    if (state->stays_in_memory)
        return NULL;
    if (!state->cells)
        state->cells = ARENA_ARRAY(p->scratch, struct cell *, variable->cell_count);
    struct cell **cell = &state->cells[MIN(instr->operands[0]->imm.bits, variable->cell_count - 1)];
    if (!*cell)
        *cell = ARENA_NEW(p->scratch, struct cell);
    return *cell;
}

static void survey_access(struct promoter *p, const struct ir_instr *instr, struct cell *cell)
{
    bool is_store = instr->op == IR_STORE_VARIABLE;
    enum ir_type type = is_store ? instr->operands[1]->type : instr->type;
    if (cell->type == IR_VOID) {
        cell->type = type;
        cell->home = is_store ? instr->parent : NULL;
    }
    /* An index out of range can land on a cell of another type. */
    if (cell->type != type)
        p->variables[instr->imm.variable->id].stays_in_memory = true;
    if (cell->home && p->states[cell->home->id].end)
        cell->home = NULL;
    if (!is_store)
        cell->last_load = instr;
}

static void survey(struct promoter *p, const struct ir_list *list)
{
    ir_for_each(instr, list) {
        p->states[instr->id].start = ++p->position;
        struct cell *cell = cell_of(p, instr);
        if (cell)
            survey_access(p, instr, cell);
        survey(p, &instr->body);
        p->states[instr->id].end = ++p->position;
    }
}

/* A load inside a loop keeps the cell live to the end of that loop. */
static uint32_t live_until(const struct promoter *p, struct cell *cell)
{
    if (cell->live_until || !cell->last_load)
        return cell->live_until;
    const struct ir_instr *last = cell->last_load;
    for (const struct ir_instr *scope = last->parent; scope != cell->home; scope = scope->parent) {
        if (scope->op == IR_LOOP)
            last = scope;
    }
    return cell->live_until = p->states[last->id].end;
}

static void carry_outwards(struct promoter *p, const struct ir_instr *store, struct cell *cell)
{
    uint32_t range_end = live_until(p, cell);
    for (const struct ir_instr *scope = store->parent; scope != cell->home; scope = scope->parent) {
        struct instr_state *state = &p->states[scope->id];
        if (state->end > range_end || state->start < cell->last_carried_store)
            break;
        struct carried *carried = ARENA_NEW(p->scratch, struct carried);
        *carried = (struct carried){state->carried, cell};
        state->carried = carried;
        state->carried_count++;
    }
    cell->last_carried_store = p->states[store->id].start;
}

static void find_carried_cells(struct promoter *p, const struct ir_list *list)
{
    ir_for_each(instr, list) {
        struct cell *cell = instr->op == IR_STORE_VARIABLE ? cell_of(p, instr) : NULL;
        if (cell)
            carry_outwards(p, instr, cell);
        find_carried_cells(p, &instr->body);
    }
}

static struct ir_instr *value_of(struct promoter *p, const struct cell *cell)
{
    return cell->value ? cell->value : ir_const(&p->builder, cell->type, 0);
}

/* Adds the values of a scope's cells to the operands of a BREAK, LOOP or REPEAT. */
static void pass_cells(struct promoter *p, struct ir_instr *carrier,
                       const struct instr_state *scope)
{
    struct ir_instr **operands = ARENA_ARRAY(&p->builder.shader->arena, struct ir_instr *,
                                             carrier->operand_count + scope->carried_count);
    for (uint32_t i = 0; i < carrier->operand_count; i++)
        operands[i] = carrier->operands[i];
    for (const struct carried *c = scope->carried; c; c = c->next)
        operands[carrier->operand_count++] = value_of(p, c->cell);
    carrier->operands = operands;
}

/* Gives a scope's cells their values from new EXTRACTs: after a BLOCK, or first in a LOOP. */
static void extract_cells(struct promoter *p, struct ir_instr *scope, uint32_t first_index)
{
    struct ir_instr *parent = scope->op == IR_LOOP ? scope : scope->parent;
    struct ir_instr *previous = scope->op == IR_LOOP ? NULL : scope;
    union ir_immediate imm = {.index = first_index};
    for (const struct carried *c = p->states[scope->id].carried; c; c = c->next, imm.index++) {
        struct ir_instr *extract =
            ir_instr_create(p->builder.shader, IR_EXTRACT, c->cell->type, imm, 1, &scope);
        ir_link(p->builder.shader, parent, previous, extract);
        c->cell->value = previous = extract;
    }
}

static void rewrite_from(struct promoter *p, struct ir_instr *first);

static void rewrite_scope(struct promoter *p, struct ir_instr *scope)
{
    struct instr_state *state = &p->states[scope->id];
    struct ir_instr *first = scope->body.first;
    for (struct carried *c = state->carried; c; c = c->next)
        c->value_on_entry = c->cell->value;
    if (scope->op == IR_LOOP)
        extract_cells(p, scope, scope->operand_count);
    rewrite_from(p, first);
    for (const struct carried *c = state->carried; c; c = c->next)
        c->cell->value = c->value_on_entry;
    if (scope->op == IR_LOOP)
        pass_cells(p, scope, state);
    else if (state->is_break_target)
        extract_cells(p, scope, state->first_result);
}

static void rewrite_instr(struct promoter *p, struct ir_instr *instr, struct cell *cell)
{
    if (cell) {
        if (instr->op == IR_STORE_VARIABLE)
            cell->value = instr->operands[1];
        else
            p->states[instr->id].replacement = value_of(p, cell);
        ir_unlink(p->builder.shader, instr);
    } else if (instr->op == IR_BREAK) {
        struct instr_state *target = &p->states[instr->imm.target->id];
        target->is_break_target = true;
        target->first_result = instr->operand_count;
        pass_cells(p, instr, target);
    } else if (instr->op == IR_REPEAT) {
        pass_cells(p, instr, &p->states[instr->parent->id]);
    } else if (ir_is_scope(instr)) {
        rewrite_scope(p, instr);
    }
}

/* Takes the next instruction early, so as to skip the EXTRACTs that are added on the way. */
static void rewrite_from(struct promoter *p, struct ir_instr *first)
{
    for (struct ir_instr *instr = first, *next; instr; instr = next) {
        next = instr->next;
        struct cell *cell = cell_of(p, instr);
        for (uint32_t i = 0; i < instr->operand_count; i++) {
            const struct ir_instr *operand = instr->operands[i];
            if (operand && p->states[operand->id].replacement)
                instr->operands[i] = p->states[operand->id].replacement;
        }
        rewrite_instr(p, instr, cell);
    }
}

void ir_promote(struct ir_shader *shader, struct arena *scratch, void *context)
{
    (void)context;
    struct promoter p = {
        .builder = {shader},
        .scratch = scratch,
        .variables = ARENA_ARRAY(scratch, struct variable_state, shader->variable_count),
        .states = ARENA_ARRAY(scratch, struct instr_state, shader->instr_count),
    };
    survey(&p, &shader->body);
    find_carried_cells(&p, &shader->body);
    rewrite_from(&p, shader->body.first);
}
