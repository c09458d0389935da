/*
 * Promotes variables to values.
 *
 * A cell that is stored inside a BLOCK becomes one of its results, and inside a LOOP one of its
 * parameters. Most cells are temporaries, so each is carried only by the regions within its live
 * range. That keeps the work in proportion to what is really carried.
 */
#include "ir/internal.h"

#define MAX_PROMOTED_CELLS 65536

/* Positions count instructions and ends of regions, in program order. */
struct promoted_cell {
    enum ir_type type;
    struct ir_instr *value; /* at the point that the rewriting has reached; NULL stands for zero */
    /* The region of a store that comes before every other access on any path, else NULL. */
    const struct ir_instr *home;
    const struct ir_instr *last_load;
    uint32_t live_until; /* 0 until it has been worked out */
    uint32_t last_carried_store;
};

struct promoted_variable {
    bool stays_in_memory;
    struct promoted_cell **cells;
};

struct carried {
    struct carried *next;
    struct promoted_cell *cell;
    struct ir_instr *value_on_entry;
};

struct promotion_state {
    uint32_t start, end; /* a region's end is 0 while the survey is inside it */
    struct ir_instr *replacement;
    struct carried *carried; /* the cells that a region changes, and that are read later */
    uint32_t carried_count;
    uint32_t first_result; /* a BLOCK's index for the first of them */
    bool is_break_target;
};

struct promoter {
    struct ir_builder builder;
    struct arena *scratch;
    struct promoted_variable *variables; /* by id */
    struct promotion_state *states;      /* by id, for the instructions that were there at first */
    uint32_t position;
};

/* NULL unless the instruction accesses a variable that is being promoted. */
static struct promoted_cell *cell_of(struct promoter *p, const struct ir_instr *instr)
{
    if (instr->op != IR_LOAD_VARIABLE && instr->op != IR_STORE_VARIABLE)
        return NULL;
    const struct ir_variable *variable = instr->imm.variable;
    struct promoted_variable *state = &p->variables[variable->id];
    if (!ir_is_const(instr->operands[0]) || variable->cell_count > MAX_PROMOTED_CELLS)
        state->stays_in_memory = true;
    if (state->stays_in_memory)
        return NULL;
    if (!state->cells)
        state->cells = ARENA_ARRAY(p->scratch, struct promoted_cell *, variable->cell_count);
    struct promoted_cell **cell =
        &state->cells[MIN(instr->operands[0]->imm.bits, variable->cell_count - 1)];
    if (!*cell)
        *cell = ARENA_NEW(p->scratch, struct promoted_cell);
    return *cell;
}

static void survey_access(struct promoter *p, const struct ir_instr *instr,
                          struct promoted_cell *cell)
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
        struct promoted_cell *cell = cell_of(p, instr);
        if (cell)
            survey_access(p, instr, cell);
        survey(p, &instr->body);
        p->states[instr->id].end = ++p->position;
    }
}

/* A load inside a loop keeps the cell live to the end of that loop. */
static uint32_t live_until(const struct promoter *p, struct promoted_cell *cell)
{
    if (cell->live_until || !cell->last_load)
        return cell->live_until;
    const struct ir_instr *last = cell->last_load;
    for (const struct ir_instr *region = last->parent; region != cell->home;
         region = region->parent) {
        if (region->op == IR_LOOP)
            last = region;
    }
    return cell->live_until = p->states[last->id].end;
}

static void carry_outwards(struct promoter *p, const struct ir_instr *store,
                           struct promoted_cell *cell)
{
    uint32_t range_end = live_until(p, cell);
    for (const struct ir_instr *region = store->parent; region != cell->home;
         region = region->parent) {
        struct promotion_state *state = &p->states[region->id];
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
        struct promoted_cell *cell = instr->op == IR_STORE_VARIABLE ? cell_of(p, instr) : NULL;
        if (cell)
            carry_outwards(p, instr, cell);
        find_carried_cells(p, &instr->body);
    }
}

static struct ir_instr *value_of(struct promoter *p, const struct promoted_cell *cell)
{
    return cell->value ? cell->value : ir_const(&p->builder, cell->type, 0);
}

/* Adds the values of a region's cells to the operands of a BREAK, LOOP or REPEAT. */
static void pass_cells(struct promoter *p, struct ir_instr *carrier,
                       const struct promotion_state *region)
{
    struct ir_instr **operands = ARENA_ARRAY(&p->builder.shader->arena, struct ir_instr *,
                                             carrier->operand_count + region->carried_count);
    for (uint32_t i = 0; i < carrier->operand_count; i++)
        operands[i] = carrier->operands[i];
    for (const struct carried *c = region->carried; c; c = c->next)
        operands[carrier->operand_count++] = value_of(p, c->cell);
    carrier->operands = operands;
}

/* Gives a region's cells their values from new EXTRACTs: after a BLOCK, or first in a LOOP. */
static void extract_cells(struct promoter *p, struct ir_instr *region, uint32_t first_index)
{
    struct ir_instr *parent = region->op == IR_LOOP ? region : region->parent;
    struct ir_instr *previous = region->op == IR_LOOP ? NULL : region;
    union ir_immediate imm = {.index = first_index};
    for (const struct carried *c = p->states[region->id].carried; c; c = c->next, imm.index++) {
        struct ir_instr *extract =
            ir_instr_create(p->builder.shader, IR_EXTRACT, c->cell->type, imm, 1, &region);
        ir_link(p->builder.shader, parent, previous, extract);
        c->cell->value = previous = extract;
    }
}

static void rewrite_from(struct promoter *p, struct ir_instr *first);

static void rewrite_region(struct promoter *p, struct ir_instr *region)
{
    struct promotion_state *state = &p->states[region->id];
    struct ir_instr *first = region->body.first;
    for (struct carried *c = state->carried; c; c = c->next)
        c->value_on_entry = c->cell->value;
    if (region->op == IR_LOOP)
        extract_cells(p, region, region->operand_count);
    rewrite_from(p, first);
    for (const struct carried *c = state->carried; c; c = c->next)
        c->cell->value = c->value_on_entry;
    if (region->op == IR_LOOP)
        pass_cells(p, region, state);
    else if (state->is_break_target)
        extract_cells(p, region, state->first_result);
}

static void rewrite_instr(struct promoter *p, struct ir_instr *instr, struct promoted_cell *cell)
{
    if (cell) {
        if (instr->op == IR_STORE_VARIABLE)
            cell->value = instr->operands[1];
        else
            p->states[instr->id].replacement = value_of(p, cell);
        ir_unlink(p->builder.shader, instr);
    } else if (instr->op == IR_BREAK) {
        struct promotion_state *target = &p->states[instr->imm.target->id];
        target->is_break_target = true;
        target->first_result = instr->operand_count;
        pass_cells(p, instr, target);
    } else if (instr->op == IR_REPEAT) {
        pass_cells(p, instr, &p->states[instr->parent->id]);
    } else if (ir_is_region(instr)) {
        rewrite_region(p, instr);
    }
}

/* Takes the next instruction early, so as to skip the EXTRACTs that are added on the way. */
static void rewrite_from(struct promoter *p, struct ir_instr *first)
{
    for (struct ir_instr *instr = first, *next; instr; instr = next) {
        next = instr->next;
        struct promoted_cell *cell = cell_of(p, instr);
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
        .variables = ARENA_ARRAY(scratch, struct promoted_variable, shader->variable_count),
        .states = ARENA_ARRAY(scratch, struct promotion_state, shader->instr_count),
    };
    survey(&p, &shader->body);
    find_carried_cells(&p, &shader->body);
    rewrite_from(&p, shader->body.first);
}
