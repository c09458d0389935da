/*
 * Every operation on every type, as vectors and as scalars, against the IR's constant folding: a
 * shader must not give other results because an operand happens to be constant.
 */
#include "harness.h"
#include "operations.h"
#include "scoria/ir/passes.h"

#define ROUNDS 12

/* Operands and results are zero-extended. */
struct table {
    uint64_t operands[3][LANES];
    uint64_t results[MAX_OPERATIONS][LANES];
};

static struct operations exact_operations_on(enum ir_type type, enum cpu_isa isa)
{
    const struct operations all = operations_on(type);
    struct operations exact = {type};
    for (uint32_t i = 0; i < all.count; i++) {
        enum ir_op op = all.list[i].op;
        bool rounds_twice = op == IR_FMA && (isa < CPU_ISA_AVX2 || type == IR_F16);
        if ((op < IR_EXP2 || op > IR_ATAN2) && !rounds_twice)
            exact.list[exact.count++] = all.list[i];
    }
    return exact;
}

/* NaNs may differ in their payload, and floats that do not fit an integer give anything. */
static struct ir_instr *build_operation(struct ir_builder *b, struct operation operation,
                                        struct ir_instr *const x[3])
{
    struct ir_instr *result;
    if (operation.op == IR_F2U || operation.op == IR_F2S) {
        struct ir_instr *low = ir_const_float(b, x[0]->type, operation.op == IR_F2S ? -128 : 0);
        struct ir_instr *fits = ir_binary(b, IR_FMIN, ir_binary(b, IR_FMAX, x[0], low),
                                          ir_const_float(b, x[0]->type, 127));
        result = ir_convert(b, operation.op, operation.result, fits);
    } else {
        result = operation_apply(b, operation, x);
    }
    if (ir_type_is_float(result->type)) {
        result = ir_ternary(b, IR_SELECT, ir_binary(b, IR_FEQ, result, result), result,
                            ir_const_float(b, result->type, 42));
        result = ir_convert(b, IR_BITCAST, integer_of_size(result->type), result);
    }
    return ir_convert(b, IR_U2U, IR_I64, result);
}

/* With one invocation and no ID, all values are scalars. */
static void build_shader(struct ir_shader *shader, const struct operations *ops, uint32_t lanes)
{
    struct ir_builder b = {shader, .exact = true};
    shader->modes.local_size[0] = lanes;
    struct ir_instr *lane = lanes > 1
                                ? with_constant(&b, IR_IMUL, local_id(&b, 0), sizeof(uint64_t))
                                : ir_const(&b, IR_I32, 0);
    struct ir_instr *x[3];
    for (uint32_t i = 0; i < 3; i++) {
        struct ir_instr *offset = with_constant(&b, IR_IADD, lane, sizeof(uint64_t[LANES]) * i);
        x[i] = ir_convert(&b, IR_U2U, integer_of_size(ops->type),
                          load_from_buffer(&b, IR_I64, offset));
        x[i] = ir_convert(&b, IR_BITCAST, ops->type, x[i]);
    }
    for (uint32_t i = 0; i < ops->count; i++) {
        size_t row = offsetof(struct table, results) + sizeof(uint64_t[LANES]) * i;
        store_to_buffer(&b, with_constant(&b, IR_IADD, lane, row),
                        build_operation(&b, ops->list[i], x));
    }
    ir_analyze(shader);
}

static uint64_t random_operand(struct ir_builder *b, uint64_t *seed, enum ir_type type)
{
    uint64_t sign = UINT64_C(1) << (ir_type_bits(type) - 1);
    const uint64_t edges[] = {0, 1, sign, sign - 1, sign | (sign - 1)};
    switch (random_below(seed, 3)) {
    case 0:
        return edges[random_below(seed, ARRAY_LENGTH(edges))];
    case 1:
        if (ir_type_is_float(type))
            return ir_const_float(b, type, (double)random_below(seed, 1200) / 4 - 150)->imm.bits;
        return random_below(seed, 70);
    default:
        return ((uint64_t)random_next(seed) << 32 | random_next(seed)) & (sign | (sign - 1));
    }
}

static void check_lane(struct ir_builder *b, const struct operations *ops,
                       const struct table *table, uint32_t lane)
{
    struct ir_instr *x[3];
    for (uint32_t i = 0; i < 3; i++)
        x[i] = ir_const(b, ops->type, table->operands[i][lane]);
    for (uint32_t i = 0; i < ops->count; i++) {
        const struct ir_instr *folded = build_operation(b, ops->list[i], x);
        assert_int_equal(folded->op, IR_CONST);
        if (folded->imm.bits != table->results[i][lane])
            fail_msg("%s of %llx and %llx, of type %d, gives %llx and folds to %llx",
                     ir_op_info[ops->list[i].op].name, (unsigned long long)x[0]->imm.bits,
                     (unsigned long long)x[1]->imm.bits, ops->type,
                     (unsigned long long)table->results[i][lane],
                     (unsigned long long)folded->imm.bits);
    }
}

static void check_type(enum cpu_isa isa, enum ir_type type, uint32_t lanes)
{
    struct operations ops = exact_operations_on(type, isa);
    struct ir_shader *shader = create_compute_shader();
    build_shader(shader, &ops, lanes);
    struct compute_program *program = compile_compute(isa, shader);
    struct ir_builder b = {create_compute_shader()};
    uint64_t seed = type;
    for (uint32_t round = 0; round < ROUNDS * LANES / lanes; round++) {
        struct table table = {0};
        for (uint32_t i = 0; i < 3 * lanes; i++)
            table.operands[i % 3][i / 3] = random_operand(&b, &seed, type);
        run_workgroup(program, &table, sizeof(table));
        for (uint32_t lane = 0; lane < lanes; lane++)
            check_lane(&b, &ops, &table, lane);
    }
    compute_program_destroy(program);
    ir_shader_destroy(b.shader);
}

static void vector_operations_agree_with_folding(void **state)
{
    (void)state;
    for_each_isa(isa) {
        for (enum ir_type type = IR_I8; type <= IR_F64; type++)
            check_type(isa, type, LANES);
    }
}

static void scalar_operations_agree_with_folding(void **state)
{
    (void)state;
    for (enum ir_type type = IR_I8; type <= IR_F64; type++)
        check_type(cpu_best_isa(), type, 1);
}

#define DIVISOR_COUNT 6

static const float divisors[DIVISOR_COUNT] = {3, 49, 255, -10, 1000, 0.375f};

static struct ir_shader *build_divisions(void)
{
    struct ir_shader *shader = create_compute_shader();
    struct ir_builder b = {shader};
    for (uint32_t i = 0; i < DIVISOR_COUNT; i++) {
        struct ir_instr *offset = ir_const(&b, IR_I32, i * sizeof(float));
        store_to_buffer(&b, offset,
                        ir_binary(&b, IR_FDIV, load_from_buffer(&b, IR_F32, offset),
                                  ir_const_float(&b, IR_F32, divisors[i])));
    }
    ir_optimize(shader);
    return shader;
}

/* The division becomes two multiplications, which must not spoil floor(x / 49.0). */
static void division_by_a_constant_keeps_exact_quotients(void **state)
{
    (void)state;
    for_each_isa(isa) {
        struct compute_program *program = compile_compute(isa, build_divisions());
        for (uint32_t n = 0; n <= 4096; n++) {
            float quotient = n == 4096 ? __builtin_inff() : (float)n;
            float values[DIVISOR_COUNT];
            for (uint32_t i = 0; i < DIVISOR_COUNT; i++)
                values[i] = quotient * divisors[i];
            run_workgroup(program, values, sizeof(values));
            for (uint32_t i = 0; i < DIVISOR_COUNT; i++)
                assert_int_equal(float_to_bits(values[i]), float_to_bits(quotient));
        }
        compute_program_destroy(program);
    }
}

int run_alu_tests(void)
{
    const struct CMUnitTest alu[] = {
        cmocka_unit_test(vector_operations_agree_with_folding),
        cmocka_unit_test(division_by_a_constant_keeps_exact_quotients),
        cmocka_unit_test(scalar_operations_agree_with_folding),
    };
    return cmocka_run_group_tests(alu, NULL, NULL);
}
