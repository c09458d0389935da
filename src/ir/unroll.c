/* Decides which loops to unroll, by running their counters until an exit is certain to be taken. */
#include "ir/rewrite.h"

#define MAX_TRIPS 64
/* In units of ir_cost. Unrolling is worth more where it can take an array out of memory. */
#define MAX_UNROLLED_COST 320
#define MAX_UNROLLED_COST_WITH_ARRAYS 1280
/* How much more it may cost where the shader asks for it. */
#define REQUEST_FACTOR 3
/* How many operations may lie between a counter and its test, or its next value. */
#define MAX_EXPRESSION_DEPTH 4

struct body_summary {
    uint32_t cost;
    bool indexes_array, has_loop;
};

/* Stops once the body is too large in any case. */
static void summarize(const struct ir_list *list, struct body_summary *summary)
{
    ir_for_each(instr, list) {
        summary->cost += ir_cost(instr);
        if (summary->cost > MAX_UNROLLED_COST_WITH_ARRAYS * REQUEST_FACTOR)
            return;
        if (instr->op == IR_LOAD_VARIABLE || instr->op == IR_STORE_VARIABLE)
            summary->indexes_array |= !ir_is_const(instr->operands[0]);
        summary->has_loop |= instr->op == IR_LOOP;
        summarize(&instr->body, summary);
    }
}

struct known {
    bool is_known;
    uint64_t bits;
};

struct simulation {
    struct rewriter *rewriter;
    const struct ir_instr *loop;
    struct known *parameters, *next_parameters;
};

static struct known known_if_const(const struct ir_instr *value)
{
    return (struct known){ir_is_const(value), value->imm.bits};
}

/* `value` is an old one that is visible in the loop's own list. */
static struct known evaluate(const struct simulation *s, const struct ir_instr *value, int depth)
{
    if (value->parent != s->loop)
        return known_if_const(rewrite_lookup(s->rewriter, value));
    if (value->op == IR_EXTRACT && value->operands[0] == s->loop)
        return s->parameters[value->imm.index];
    struct known result = {0};
    if (!ir_op_is_arithmetic(value->op) || depth == MAX_EXPRESSION_DEPTH)
        return result;

    struct ir_instr constants[MAX_ARITHMETIC_OPERANDS], *operands[MAX_ARITHMETIC_OPERANDS] = {0};
    for (uint32_t i = 0; i < value->operand_count; i++) {
        struct known operand = evaluate(s, value->operands[i], depth + 1);
        if (!operand.is_known)
            return result;
        constants[i] = (struct ir_instr){
            .op = IR_CONST, .type = value->operands[i]->type, .imm.bits = operand.bits};
        operands[i] = &constants[i];
    }
    result.is_known = ir_fold(value->op, value->type, operands, &result.bits);
    return result;
}

static bool must_exit(const struct simulation *s)
{
    ir_for_each(instr, &s->loop->body) {
        if (instr->op != IR_IF)
            continue;
        struct known condition = evaluate(s, instr->operands[0], 0);
        if (condition.is_known && condition.bits)
            return true;
    }
    return false;
}

/* False if no parameter is known any more. */
static bool advance(struct simulation *s)
{
    const struct ir_instr *repeat = ir_repeat_of(s->loop);
    struct known *next = s->next_parameters;
    bool any_known = false;
    for (uint32_t i = 0; i < repeat->operand_count; i++) {
        next[i] = evaluate(s, repeat->operands[i], 0);
        any_known |= next[i].is_known;
    }
    s->next_parameters = s->parameters;
    s->parameters = next;
    return any_known;
}

static uint32_t allowed_repeats(const struct rewriter *r, const struct ir_instr *loop,
                                struct body_summary body)
{
    /* Inner loops go first, unless an array may be waiting for the outer counter. */
    if (body.has_loop && !body.indexes_array)
        return 0;
    uint32_t limit = body.indexes_array ? MAX_UNROLLED_COST_WITH_ARRAYS : MAX_UNROLLED_COST;
    if (loop->imm.asks_unrolling)
        limit *= REQUEST_FACTOR;
    return MIN(MIN(limit, r->options->unroll_budget) / MAX(body.cost, 1), MAX_TRIPS);
}

uint32_t rewrite_plan_unrolling(struct rewriter *r, const struct ir_instr *loop,
                                struct ir_instr *const *parameters)
{
    if (!ir_repeat_of(loop))
        return 1;
    struct body_summary body = {0};
    summarize(&loop->body, &body);
    uint32_t max_repeats = allowed_repeats(r, loop, body), count = loop->operand_count;
    struct simulation s = {r, loop, ARENA_ARRAY(r->scratch, struct known, count),
                           ARENA_ARRAY(r->scratch, struct known, count)};
    for (uint32_t i = 0; i < count; i++)
        s.parameters[i] = known_if_const(parameters[i]);

    uint32_t repeats = 0;
    while (!must_exit(&s)) {
        if (repeats++ == max_repeats || !advance(&s))
            return 0;
    }
    r->options->unroll_budget -= repeats * body.cost;
    return repeats + 1;
}
