/* Makes random programs, and evaluates them. */
#include "random_program.h"

#include "unit.h"

#define MAX_NESTING 4
#define STATEMENTS_PER_FUNCTION 14

struct generator {
    struct arena *arena;
    uint64_t seed;
    uint32_t function;
    uint32_t statements_left;
};

/* What may be jumped out of. */
struct position {
    uint32_t depth;
    bool may_break, may_continue, may_return;
};

static uint32_t pick(struct generator *g, uint32_t bound)
{
    return random_below(&g->seed, bound);
}

static const struct expression *random_value(struct generator *g, uint32_t depth, bool is_uniform);

static const struct expression *random_condition(struct generator *g, bool is_uniform)
{
    static const SpvOp comparisons[] = {SpvOpULessThan, SpvOpSLessThan, SpvOpIEqual,
                                        SpvOpINotEqual};
    struct expression *e = ARENA_ARRAY(g->arena, struct expression, 5);
    /* Two bits of each side, so that equality is not rare. */
    e[4] = (struct expression){EXPRESSION_CONSTANT, pick(g, 2) ? 3 : 0x80000001};
    for (uint32_t i = 1; i <= 2; i++)
        e[i] = (struct expression){EXPRESSION_BINARY, 0, SpvOpBitwiseAnd,
                                   random_value(g, 1, is_uniform), &e[4]};
    e[0] = (struct expression){EXPRESSION_BINARY, 0, comparisons[pick(g, 4)], &e[1], &e[2]};
    return e;
}

static uint32_t random_variable(struct generator *g, bool is_uniform)
{
    return PROGRAM_VARIABLES - 1 -
           pick(g, is_uniform ? PROGRAM_UNIFORM_VARIABLES : PROGRAM_VARIABLES);
}

/* `is_uniform` is a tendency: a variable may have become divergent. */
static const struct expression *random_value(struct generator *g, uint32_t depth, bool is_uniform)
{
    static const SpvOp ops[] = {SpvOpIAdd, SpvOpIAdd,       SpvOpISub,      SpvOpIMul,
                                SpvOpUDiv, SpvOpBitwiseXor, SpvOpBitwiseOr, SpvOpShiftRightLogical};
    struct expression *e = ARENA_NEW(g->arena, struct expression);
    e->kind =
        MIN(pick(g, depth ? EXPRESSION_SELECT + 3 : EXPRESSION_INDEX + 1), EXPRESSION_SELECT + 1);
    if (e->kind > EXPRESSION_SELECT)
        e->kind = EXPRESSION_BINARY;
    if (is_uniform && (e->kind == EXPRESSION_INDEX || e->kind == EXPRESSION_ARRAY))
        e->kind = EXPRESSION_VARIABLE;
    e->op = ops[pick(g, ARRAY_LENGTH(ops))];
    if (e->kind == EXPRESSION_VARIABLE)
        e->value = random_variable(g, is_uniform);
    else
        e->value = pick(g, 2) ? pick(g, 9) : random_next(&g->seed);
    if (e->kind >= EXPRESSION_ARRAY)
        e->x = random_value(g, depth - 1, is_uniform);
    if (e->kind >= EXPRESSION_BINARY)
        e->y = random_value(g, depth - 1, is_uniform);
    if (e->kind == EXPRESSION_SELECT)
        e->condition = random_condition(g, is_uniform);
    return e;
}

static const struct statement *random_list(struct generator *g, struct position at);

static void fill_compound(struct generator *g, struct statement *s, struct position at)
{
    bool is_uniform = pick(g, 5) < 2;
    at.depth++;
    s->value =
        s->kind == STATEMENT_IF ? random_condition(g, is_uniform) : random_value(g, 1, is_uniform);
    if (s->kind == STATEMENT_LOOP) {
        s->bodies[0] = random_list(g, (struct position){at.depth, true, true, at.may_return});
        if (pick(g, 3) == 0)
            s->bodies[1] = random_list(g, (struct position){MAX_NESTING});
        return;
    }
    at.may_break |= s->kind == STATEMENT_SWITCH;
    uint32_t arms = s->kind == STATEMENT_SWITCH ? SWITCH_ARMS : 1 + pick(g, 2);
    for (uint32_t i = 0; i < arms; i++)
        s->bodies[i] = random_list(g, at);
}

static struct statement *random_statement(struct generator *g, struct position at)
{
    static const enum statement_kind kinds[] = {
        STATEMENT_ASSIGN, STATEMENT_ASSIGN, STATEMENT_ASSIGN, STATEMENT_STORE_ARRAY,
        STATEMENT_OUTPUT, STATEMENT_CALL,   STATEMENT_IF,     STATEMENT_IF,
        STATEMENT_IF,     STATEMENT_LOOP,   STATEMENT_LOOP,   STATEMENT_SWITCH,
    };
    struct statement *s = ARENA_NEW(g->arena, struct statement);
    s->kind = kinds[pick(g, at.depth < MAX_NESTING ? ARRAY_LENGTH(kinds) : 5)];
    if (s->kind == STATEMENT_CALL && g->function + 1 == PROGRAM_FUNCTIONS)
        s->kind = STATEMENT_ASSIGN;
    if (s->kind == STATEMENT_CALL) {
        s->number = g->function + 1;
    } else if (s->kind >= STATEMENT_IF) {
        fill_compound(g, s, at);
    } else {
        s->number = random_variable(g, false);
        s->value = random_value(g, 2, s->number >= PROGRAM_VARIABLES - PROGRAM_UNIFORM_VARIABLES);
        s->place = random_value(g, 1, pick(g, 2));
    }
    return s;
}

static const struct statement *random_jump(struct generator *g, struct position at)
{
    const bool allowed[] = {at.may_break, at.may_continue, at.may_return, at.may_break};
    uint32_t choice = pick(g, 8);
    if (!at.depth || choice >= ARRAY_LENGTH(allowed) || !allowed[choice])
        return NULL;
    struct statement *jump = ARENA_NEW(g->arena, struct statement);
    jump->kind = STATEMENT_BREAK + choice % 3;
    return jump;
}

static const struct statement *random_list(struct generator *g, struct position at)
{
    const struct statement *list = random_jump(g, at);
    for (uint32_t n = at.depth ? pick(g, 4) : UINT32_MAX; n && g->statements_left; n--) {
        g->statements_left--;
        struct statement *s = random_statement(g, at);
        s->next = list;
        list = s;
    }
    return list;
}

struct program program_generate(uint64_t seed)
{
    static const uint32_t sizes[][2] = {{16, 1}, {32, 1}, {8, 4}, {21, 1}, {16, 3}, {5, 7}};
    struct program program = {0};
    struct generator g = {&program.arena, seed};
    memcpy(program.local_size, sizes[pick(&g, ARRAY_LENGTH(sizes))], sizeof(sizes[0]));
    program.exchanges = pick(&g, 2);
    for (; g.function < PROGRAM_FUNCTIONS; g.function++) {
        g.statements_left = STATEMENTS_PER_FUNCTION >> g.function;
        program.functions[g.function] = random_list(&g, (struct position){.may_return = true});
    }
    return program;
}

struct invocation {
    const struct program *program;
    struct program_buffer *buffer;
    uint32_t index;
    uint32_t variables[PROGRAM_VARIABLES];
    uint32_t array[PROGRAM_ARRAY_CELLS];
};

static uint32_t apply(SpvOp op, uint32_t x, uint32_t y)
{
    switch (op) {
    case SpvOpIAdd:
        return x + y;
    case SpvOpISub:
        return x - y;
    case SpvOpIMul:
        return x * y;
    case SpvOpUDiv:
        return x / (y | 1);
    case SpvOpShiftRightLogical:
        return x >> (y & 7);
    case SpvOpBitwiseAnd:
        return x & y;
    case SpvOpBitwiseOr:
        return x | y;
    case SpvOpBitwiseXor:
        return x ^ y;
    case SpvOpULessThan:
        return x < y;
    case SpvOpSLessThan:
        return (int32_t)x < (int32_t)y;
    default:
        return (x == y) == (op == SpvOpIEqual);
    }
}

static uint32_t evaluate(const struct invocation *in, const struct expression *e)
{
    switch (e->kind) {
    case EXPRESSION_CONSTANT:
        return e->value;
    case EXPRESSION_VARIABLE:
        return in->variables[e->value];
    case EXPRESSION_INDEX:
        return in->index;
    case EXPRESSION_ARRAY:
        return in->array[evaluate(in, e->x) % PROGRAM_ARRAY_CELLS];
    case EXPRESSION_INPUT:
        return in->buffer->input[evaluate(in, e->x) % PROGRAM_INPUT_WORDS];
    case EXPRESSION_BINARY:
        return apply(e->op, evaluate(in, e->x), evaluate(in, e->y));
    default:
        return evaluate(in, evaluate(in, e->condition) ? e->x : e->y);
    }
}

static void write_output(struct invocation *in, uint32_t word, uint32_t value)
{
    in->buffer->output[word * program_invocations(in->program) + in->index] = value;
}

/* These return the jump that ended them, or NULL. */
static const struct statement *run_list(struct invocation *in, const struct statement *list);

static const struct statement *run_loop(struct invocation *in, const struct statement *s)
{
    for (uint32_t left = evaluate(in, s->value) % PROGRAM_LOOP_LIMIT; left; left--) {
        const struct statement *jump = run_list(in, s->bodies[0]);
        if (jump && jump->kind != STATEMENT_CONTINUE)
            return jump->kind == STATEMENT_RETURN ? jump : NULL;
        run_list(in, s->bodies[1]);
    }
    return NULL;
}

static const struct statement *run_switch(struct invocation *in, const struct statement *s)
{
    uint32_t selector = evaluate(in, s->value) % SWITCH_MODULUS;
    for (uint32_t arm = MIN(selector, SWITCH_ARMS - 1); arm < SWITCH_ARMS; arm++) {
        const struct statement *jump = run_list(in, s->bodies[arm]);
        if (jump)
            return jump->kind == STATEMENT_BREAK ? NULL : jump;
    }
    return NULL;
}

static const struct statement *run_statement(struct invocation *in, const struct statement *s)
{
    const uint32_t spare_words = PROGRAM_OUTPUT_WORDS - PROGRAM_VARIABLES;
    switch (s->kind) {
    case STATEMENT_ASSIGN:
        in->variables[s->number] = evaluate(in, s->value);
        return NULL;
    case STATEMENT_STORE_ARRAY:
        in->array[evaluate(in, s->place) % PROGRAM_ARRAY_CELLS] = evaluate(in, s->value);
        return NULL;
    case STATEMENT_OUTPUT:
        write_output(in, PROGRAM_VARIABLES + evaluate(in, s->place) % spare_words,
                     evaluate(in, s->value));
        return NULL;
    case STATEMENT_IF:
        return run_list(in, s->bodies[!evaluate(in, s->value)]);
    case STATEMENT_LOOP:
        return run_loop(in, s);
    case STATEMENT_SWITCH:
        return run_switch(in, s);
    case STATEMENT_CALL:
        run_list(in, in->program->functions[s->number]);
        return NULL;
    default:
        return s;
    }
}

static const struct statement *run_list(struct invocation *in, const struct statement *list)
{
    const struct statement *jump = NULL;
    for (; list && !jump; list = list->next)
        jump = run_statement(in, list);
    return jump;
}

void program_evaluate(const struct program *program, struct program_buffer *buffer)
{
    uint32_t count = program_invocations(program);
    struct invocation all[PROGRAM_MAX_INVOCATIONS];
    for (uint32_t i = 0; i < count; i++) {
        all[i] = (struct invocation){program, buffer, i};
        for (uint32_t v = 0; v < PROGRAM_VARIABLES; v++)
            all[i].variables[v] =
                buffer->input[v < PROGRAM_VARIABLES - PROGRAM_UNIFORM_VARIABLES ? v + i : v];
    }
    for (uint32_t round = 0; round < buffer->input[0] % PROGRAM_ROUND_LIMIT; round++) {
        for (uint32_t i = 0; i < count; i++)
            run_list(&all[i], program->functions[0]);
        for (uint32_t i = 0; i < count && program->exchanges; i++)
            all[i].variables[1] += all[(i + PROGRAM_EXCHANGE_DISTANCE) % count].variables[0];
    }
    for (uint32_t i = 0; i < count; i++) {
        for (uint32_t v = 0; v < PROGRAM_VARIABLES; v++)
            write_output(&all[i], v, all[i].variables[v]);
    }
}
