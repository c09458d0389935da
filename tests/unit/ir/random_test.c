/* Random structured programs do the same before and after ir_optimize. */
#include <math.h>

#include "ir_test.h"

#define PROGRAM_COUNT 3000
#define VARIABLE_COUNT 8
#define ARRAY_CELLS 4
#define MAX_DEPTH 5
#define MAX_VALUES 4096

struct generator {
    struct ir_builder b;
    uint64_t seed;
    struct ir_variable *variables[VARIABLE_COUNT];
    struct ir_instr *values[MAX_VALUES]; /* those that are visible */
    struct ir_instr *blocks[2 * MAX_DEPTH + 2];
    uint32_t value_count, block_count;
};

#define PICK(g, array) ((array)[below(g, ARRAY_LENGTH(array))])

static const enum ir_type variable_types[VARIABLE_COUNT] = {IR_I32, IR_I32, IR_I32,  IR_I32,
                                                            IR_F32, IR_F32, IR_BOOL, IR_I32};

static uint32_t below(struct generator *g, uint32_t bound)
{
    return random_below(&g->seed, bound);
}

static struct ir_instr *integer(struct generator *g, uint32_t value)
{
    return ir_const(&g->b, IR_I32, value);
}

/* Mostly a recent value, sometimes a constant that an identity looks for. */
static struct ir_instr *any_value(struct generator *g, enum ir_type type)
{
    static const uint32_t integers[] = {0, 1, 2, 3, 4, 32, UINT32_MAX};
    static const float floats[] = {0, -0.0f, 1, -1, 2, 3, 0.25f, INFINITY, NAN};
    for (uint32_t i = below(g, 5) ? g->value_count : 0; i-- > 0;) {
        if (g->values[i]->type == type && below(g, 3) == 0)
            return g->values[i];
    }
    if (type == IR_F32)
        return ir_const_float(&g->b, type, PICK(g, floats));
    return ir_const(&g->b, type, PICK(g, integers));
}

static void remember(struct generator *g, struct ir_instr *value)
{
    if (g->value_count < MAX_VALUES)
        g->values[g->value_count++] = value;
}

static struct ir_instr *any_arithmetic(struct generator *g)
{
    static const enum ir_op integer_ops[] = {
        IR_IADD, IR_IADD, IR_ISUB, IR_IMUL, IR_UDIV, IR_UREM, IR_UMIN, IR_SMAX,
        IR_AND,  IR_OR,   IR_XOR,  IR_NOT,  IR_SHL,  IR_USHR, IR_SSHR, IR_SELECT,
        IR_IEQ,  IR_INE,  IR_ULT,  IR_ULE,  IR_SLT,  IR_SLE,  IR_S2F,
    };
    static const enum ir_op float_ops[] = {IR_FADD, IR_FSUB, IR_FMUL, IR_FDIV,  IR_FMA,
                                           IR_FNEG, IR_FABS, IR_FMIN, IR_FLOOR, IR_FMAX,
                                           IR_CEIL, IR_FEQ,  IR_FLT,  IR_SELECT};
    static const enum ir_op bool_ops[] = {IR_AND, IR_OR,  IR_XOR, IR_NOT,
                                          IR_IEQ, IR_INE, IR_U2U, IR_SELECT};
    enum ir_type type = PICK(g, variable_types);
    enum ir_op op = type == IR_I32   ? PICK(g, integer_ops)
                    : type == IR_F32 ? PICK(g, float_ops)
                                     : PICK(g, bool_ops);
    struct ir_instr *x = any_value(g, op == IR_SELECT ? IR_BOOL : type);
    struct ir_instr *y = any_value(g, type), *z = any_value(g, type);
    if (op == IR_U2U || op == IR_S2F)
        return ir_convert(&g->b, op, op == IR_U2U ? IR_I32 : IR_F32, x);
    if (ir_op_info[op].operand_count == 1)
        return ir_unary(&g->b, op, x);
    return ir_op_info[op].operand_count == 2 ? ir_binary(&g->b, op, x, y)
                                             : ir_ternary(&g->b, op, x, y, z);
}

static struct ir_instr *any_load(struct generator *g)
{
    union ir_immediate slot = {.io.slot = below(g, 3)};
    if (below(g, 2))
        return ir_add(&g->b, below(g, 2) ? IR_LOAD_INPUT : IR_LOAD_OUTPUT, IR_I32, slot, 1, NULL);
    struct ir_instr *address[] = {ir_const(&g->b, IR_I64, 0), any_value(g, IR_I32), NULL};
    union ir_immediate imm = {.memory = {1, IR_MEMORY_CONSTANT}};
    return ir_extract(&g->b, IR_I32, ir_add(&g->b, IR_LOAD, IR_I32, imm, 3, address), 0);
}

/* Floats go to a slot that is never read back, since the sign of a NaN may change. */
static void output(struct generator *g, struct ir_instr *value)
{
    if (value->type == IR_BOOL)
        value = ir_convert(&g->b, IR_U2U, IR_I32, value);
    union ir_immediate slot = {.io.slot = value->type == IR_F32 ? 3 : below(g, 3)};
    ir_add(&g->b, IR_STORE_OUTPUT, IR_VOID, slot, 2, (struct ir_instr *[]){NULL, value});
}

static void access_variable(struct generator *g, bool stores)
{
    uint32_t index = below(g, VARIABLE_COUNT);
    struct ir_variable *variable = g->variables[index];
    struct ir_instr *cell = variable->cell_count > 1 ? any_value(g, IR_I32) : integer(g, 0);
    if (stores)
        ir_store_variable(&g->b, variable, cell, any_value(g, variable_types[index]));
    else
        remember(g, ir_load_variable(&g->b, variable_types[index], variable, cell));
}

static void generate_statements(struct generator *g, uint32_t depth);

static void break_somewhere(struct generator *g)
{
    ir_break(&g->b, g->blocks[below(g, 3) ? g->block_count - 1 : below(g, g->block_count)]);
}

static void generate_if(struct generator *g, uint32_t depth)
{
    struct ir_instr *condition = any_value(g, IR_BOOL);
    if (below(g, 3)) {
        struct ir_instr *x = any_value(g, IR_I32);
        condition = ir_binary(&g->b, IR_SLT, x, any_value(g, IR_I32));
        remember(g, condition);
    }
    ir_open_if(&g->b, condition);
    generate_statements(g, depth + 1);
    break_somewhere(g);
    ir_close(&g->b);
}

static void generate_block(struct generator *g, uint32_t depth)
{
    uint32_t value_count = g->value_count;
    g->blocks[g->block_count++] = ir_open_block(&g->b);
    if (below(g, 2))
        generate_if(g, depth);
    generate_statements(g, depth + 1);
    break_somewhere(g);
    ir_close(&g->b);
    g->block_count--;
    g->value_count = value_count;
}

static void generate_loop(struct generator *g, uint32_t depth)
{
    struct ir_builder *b = &g->b;
    uint32_t value_count = g->value_count;
    struct ir_variable *counter = ir_variable_create(b, 1, 4);
    struct ir_instr *zero = integer(g, 0);
    struct ir_instr *limit = ir_binary(b, IR_AND, any_value(g, IR_I32), integer(g, 3));
    ir_store_variable(b, counter, zero, zero);
    struct ir_instr *exit = g->blocks[g->block_count++] = ir_open_block(b);
    ir_open_loop(b);
    struct ir_instr *i = ir_load_variable(b, IR_I32, counter, zero);
    remember(g, i);
    if (below(g, 2))
        generate_statements(g, depth + 1);
    ir_open_if(b, ir_binary(b, IR_ULE, limit, i));
    ir_break(b, exit);
    ir_close(b);
    generate_block(g, depth);
    ir_store_variable(b, counter, zero, ir_binary(b, IR_IADD, i, integer(g, 1)));
    ir_close(b);
    ir_close(b);
    g->block_count--;
    g->value_count = value_count;
}

static void generate_statements(struct generator *g, uint32_t depth)
{
    uint32_t value_count = g->value_count;
    for (uint32_t count = depth ? below(g, 9) : 24; count > 0; count--) {
        uint32_t choice = below(g, depth < MAX_DEPTH - 1 ? 20 : 16);
        if (choice < 6)
            remember(g, any_arithmetic(g));
        else if (choice < 8)
            remember(g, any_load(g));
        else if (choice < 15)
            access_variable(g, choice < 12);
        else if (choice < 16)
            output(g, any_value(g, PICK(g, variable_types)));
        else if (choice < 18 || (choice == 18 && depth == 0))
            generate_block(g, depth);
        else if (choice < 19)
            generate_if(g, depth);
        else
            generate_loop(g, depth);
    }
    g->value_count = value_count;
}

/* Arithmetic is exact, because fusing is the one change that may alter a result. */
static struct ir_shader *generate(uint64_t seed)
{
    struct generator g = {.b = {create_shader(NULL), .exact = true}, .seed = seed};
    for (uint32_t i = 0; i < VARIABLE_COUNT; i++)
        g.variables[i] = ir_variable_create(&g.b, i == VARIABLE_COUNT - 1 ? ARRAY_CELLS : 1, 4);
    for (uint32_t i = 0; i < 3; i++)
        remember(&g, any_load(&g));
    remember(&g, ir_convert(&g.b, IR_S2F, IR_F32, g.values[0]));
    g.blocks[g.block_count++] = ir_open_block(&g.b);
    generate_statements(&g, 0);
    ir_close(&g.b);
    for (uint32_t i = 0; i < VARIABLE_COUNT; i++) {
        if (below(&g, 2))
            output(&g, ir_load_variable(&g.b, variable_types[i], g.variables[i], integer(&g, 0)));
    }
    return g.b.shader;
}

static struct machine random_machine(uint64_t seed)
{
    struct machine machine = {0};
    for (uint32_t word = 0; word < MACHINE_WORDS; word++) {
        machine.uniforms[word] = random_below(&seed, 9) - 3;
        for (uint32_t lane = 0; lane < LANES; lane++)
            machine.inputs[word][lane] = random_below(&seed, 9) - 3;
    }
    return machine;
}

/* The second run of the optimiser starts from results and parameters, not from variables. */
static void optimizing_keeps_behaviour(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < PROGRAM_COUNT; seed++) {
        struct ir_shader *shader = generate(seed);
        assert_well_formed(shader);
        struct machine expected = random_machine(seed);
        evaluate(shader, &expected, false);
        for (int run = 0; run < 2; run++) {
            ir_optimize(shader);
            assert_well_formed(shader);
            struct machine actual = random_machine(seed);
            evaluate(shader, &actual, true);
            if (memcmp(&actual, &expected, sizeof(actual)) != 0)
                fail_msg("program %u differs after run %d", (unsigned)seed, run);
        }
        ir_shader_destroy(shader);
    }
}

int run_random_tests(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(optimizing_keeps_behaviour)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
