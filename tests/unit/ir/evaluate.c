/* An evaluator that shares no arithmetic with the IR's own folding. */
#include <math.h>

#include "ir_test.h"

typedef uint32_t lane_words[LANES];

struct instr_state {
    lane_words value;
    lane_words *results;
    uint32_t arrived, arrivals; /* at the end of a BLOCK: which lanes, and in how many groups */
};

struct evaluator {
    struct arena arena;
    struct machine *machine;
    bool check_uniformity;
    struct instr_state *states;
    lane_words **variables;
};

static uint32_t operand(const struct evaluator *e, const struct ir_instr *instr, uint32_t index,
                        uint32_t lane)
{
    const struct ir_instr *value = index < instr->operand_count ? instr->operands[index] : NULL;
    if (!value)
        return 0;
    return value->op == IR_CONST ? value->imm.bits : e->states[value->id].value[lane];
}

static uint32_t float_operation(enum ir_op op, float x, float y, float z)
{
    /* clang-format off */
    switch (op) {
    case IR_FADD:  return float_to_bits(x + y);
    case IR_FSUB:  return float_to_bits(x - y);
    case IR_FMUL:  return float_to_bits(x * y);
    case IR_FDIV:  return float_to_bits(x / y);
    case IR_FMA:   return float_to_bits(fmaf(x, y, z));
    case IR_FNEG:  return float_to_bits(-x);
    case IR_FABS:  return float_to_bits(fabsf(x));
    case IR_FMIN:  return float_to_bits(x < y ? x : y);
    case IR_FMAX:  return float_to_bits(x > y ? x : y);
    case IR_FLOOR: return float_to_bits(floorf(x));
    case IR_CEIL:  return float_to_bits(ceilf(x));
    case IR_FEQ:   return x == y;
    case IR_FLT:   return x < y;
    default:       fail_msg("cannot evaluate %s", ir_op_info[op].name); return 0;
    }
    /* clang-format on */
}

static uint32_t arithmetic(enum ir_op op, uint32_t x, uint32_t y, uint32_t z)
{
    /* clang-format off */
    switch (op) {
    case IR_SELECT: return x ? y : z;
    case IR_IADD:   return x + y;
    case IR_ISUB:   return x - y;
    case IR_IMUL:   return x * y;
    case IR_UDIV:   return x / MAX(y, 1);
    case IR_UREM:   return x % MAX(y, 1);
    case IR_UMIN:   return MIN(x, y);
    case IR_UMAX:   return MAX(x, y);
    case IR_SMAX:   return MAX((int32_t)x, (int32_t)y);
    case IR_AND:    return x & y;
    case IR_OR:     return x | y;
    case IR_XOR:    return x ^ y;
    case IR_NOT:    return ~x;
    case IR_SHL:    return x << y % 32;
    case IR_USHR:   return x >> y % 32;
    case IR_SSHR:   return (int32_t)x >> y % 32;
    case IR_IEQ:    return x == y;
    case IR_INE:    return x != y;
    case IR_ULT:    return x < y;
    case IR_ULE:    return x <= y;
    case IR_SLT:    return (int32_t)x < (int32_t)y;
    case IR_SLE:    return (int32_t)x <= (int32_t)y;
    case IR_U2U:    return x;
    case IR_S2F:    return float_to_bits((float)(int32_t)x);
    default:        return float_operation(op, float_from_bits(x), float_from_bits(y),
                                           float_from_bits(z));
    }
    /* clang-format on */
}

static uint32_t *cell(const struct evaluator *e, const struct ir_variable *variable, uint32_t index)
{
    return e->variables[variable->id][MIN(index, variable->cell_count - 1)];
}

static uint32_t execute(struct evaluator *e, const struct ir_instr *instr, uint32_t lane)
{
    struct machine *m = e->machine;
    uint32_t x = operand(e, instr, 0, lane), y = operand(e, instr, 1, lane);
    switch (instr->op) {
    case IR_EXTRACT:
        if (instr->operands[0]->op == IR_LOAD)
            return x;
        return e->states[instr->operands[0]->id].results[instr->imm.index][lane];
    case IR_LOAD_INPUT:
        return m->inputs[instr->imm.io.slot][lane];
    case IR_LOAD_VARIABLE:
        return cell(e, instr->imm.variable, x)[lane];
    case IR_STORE_VARIABLE:
        return cell(e, instr->imm.variable, x)[lane] = y;
    case IR_LOAD:
        return m->uniforms[y % MACHINE_WORDS];
    case IR_LOAD_OUTPUT:
        return m->memory[instr->imm.io.slot][lane];
    case IR_STORE_OUTPUT:
        if (instr->operands[1]->type == IR_F32 && isnan(float_from_bits(y)))
            y = float_to_bits(NAN);
        m->output_hash[lane] = (m->output_hash[lane] ^ m->output_hash[lane] >> 15) * 0x2c1b3c6d + y;
        return m->memory[instr->imm.io.slot][lane] = y;
    default:
        return arithmetic(instr->op, x, y, operand(e, instr, 2, lane)) &
               low_bits(ir_type_bits(instr->type));
    }
}

static void pass_operands(struct evaluator *e, const struct ir_instr *carrier,
                          const struct ir_instr *region, uint32_t active)
{
    struct instr_state *state = &e->states[region->id];
    if (!state->results)
        state->results = ARENA_ARRAY(&e->arena, lane_words, carrier->operand_count);
    for (uint32_t i = 0; i < carrier->operand_count; i++) {
        for_each_bit(lane, active)
            state->results[i][lane] = operand(e, carrier, i, lane);
    }
}

static uint32_t run_list(struct evaluator *e, const struct ir_list *list, uint32_t active);

static uint32_t run_if(struct evaluator *e, const struct ir_instr *instr, uint32_t active)
{
    uint32_t taken = 0;
    for_each_bit(lane, active)
        taken |= operand(e, instr, 0, lane) << lane;
    if (e->check_uniformity && !instr->divergent)
        assert_true(taken == 0 || taken == active);
    run_list(e, &instr->body, taken);
    return active & ~taken;
}

/* Returns the lanes that go on to the next instruction, or from a REPEAT to the next iteration. */
static uint32_t run_instr(struct evaluator *e, const struct ir_instr *instr, uint32_t active)
{
    struct instr_state *state = &e->states[instr->id];
    switch (instr->op) {
    case IR_BLOCK:
        state->arrived = state->arrivals = 0;
        run_list(e, &instr->body, active);
        assert_true(!e->check_uniformity || instr->divergent || state->arrivals <= 1);
        return state->arrived;
    case IR_IF:
        return run_if(e, instr, active);
    case IR_LOOP:
        pass_operands(e, instr, instr, active);
        while (active)
            active = run_list(e, &instr->body, active);
        return 0;
    case IR_REPEAT:
        pass_operands(e, instr, instr->parent, active);
        return active;
    case IR_BREAK:
        pass_operands(e, instr, instr->imm.target, active);
        e->states[instr->imm.target->id].arrived |= active;
        e->states[instr->imm.target->id].arrivals++;
        return 0;
    default:
        for_each_bit(lane, active) {
            state->value[lane] = execute(e, instr, lane);
            if (e->check_uniformity && !instr->divergent)
                assert_int_equal(state->value[lane], state->value[__builtin_ctz(active)]);
        }
        return active;
    }
}

static uint32_t run_list(struct evaluator *e, const struct ir_list *list, uint32_t active)
{
    for (const struct ir_instr *instr = list->first; instr && active; instr = instr->next)
        active = run_instr(e, instr, active);
    return active;
}

void evaluate(const struct ir_shader *shader, struct machine *machine, bool check_uniformity)
{
    struct evaluator e = {.machine = machine, .check_uniformity = check_uniformity};
    e.states = ARENA_ARRAY(&e.arena, struct instr_state, shader->instr_count);
    e.variables = ARENA_ARRAY(&e.arena, lane_words *, shader->variable_count);
    for (const struct ir_variable *v = shader->variables; v; v = v->next)
        e.variables[v->id] = ARENA_ARRAY(&e.arena, lane_words, v->cell_count);
    run_list(&e, &shader->body, ALL_LANES);
    arena_finish(&e.arena);
}
