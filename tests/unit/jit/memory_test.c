/* Loads and stores at offsets of every shape that the emitter tells apart. */
#include "harness.h"
#include "scoria/ir/passes.h"

#define CASE_COUNT 150
#define REGION_BYTES 8192
#define MAX_INVOCATIONS 64

enum offset_kind {
    OFFSET_LINEAR,
    OFFSET_CLAMPED, /* linear, except near the end */
    OFFSET_STEPPED, /* the same for 16 invocations at a time, or for 8; loads only */
    OFFSET_TABLE,   /* read from memory */
    OFFSET_KIND_COUNT,
};

/* Element (x, y) lies at x * x_stride + y * y_stride + first, in bytes. */
struct pattern {
    enum offset_kind kind;
    uint32_t x_stride, y_stride, first, limit;
    bool is_in_base; /* added to the 64-bit base, not given as the offset */
};

/* Each invocation copies `count` values. */
struct copy {
    uint32_t size[2];
    enum ir_type type;
    uint32_t count;
    struct pattern from, to;
    bool is_masked, checks_bounds;
};

struct memory {
    uint8_t source[REGION_BYTES], target[REGION_BYTES];
    uint32_t table[MAX_INVOCATIONS]; /* a permutation of each row's x */
    uint32_t flags[MAX_INVOCATIONS];
};

enum flag {
    FLAG_ACTIVE = 1,
    FLAG_LOAD_IN_BOUNDS = 2,
    FLAG_STORE_IN_BOUNDS = 4,
};

/* Stores never overlap, since the order of their lanes is not defined. */
static struct pattern random_pattern(uint64_t *seed, const struct copy *copy, bool is_store)
{
    uint32_t bytes = ir_type_bits(copy->type) / 8;
    uint32_t elements = copy->count + (random_below(seed, 3) ? 0 : random_below(seed, 3));
    if (!is_store && random_below(seed, 3) == 0)
        elements = random_below(seed, 2);
    struct pattern p = {
        .kind = random_below(seed, 2) ? OFFSET_LINEAR : random_below(seed, OFFSET_KIND_COUNT),
        .x_stride = elements * bytes,
        .y_stride = (elements * copy->size[0] + random_below(seed, 3)) * bytes,
        .first = random_below(seed, 8) * bytes,
        .limit = copy->size[0] - 1 - (is_store ? 0 : random_below(seed, 2)),
        .is_in_base = random_below(seed, 5) == 0,
    };
    if (is_store && p.kind == OFFSET_STEPPED)
        p.kind = OFFSET_LINEAR;
    return p;
}

static struct copy random_copy(uint64_t *seed)
{
    static const uint32_t sizes[][2] = {{32, 1}, {16, 2}, {8, 8}, {4, 8}, {24, 1}, {12, 3}, {7, 3}};
    static const enum ir_type types[] = {IR_I32, IR_F32, IR_I32, IR_I64, IR_I16, IR_I8};
    struct copy copy = {
        .type = types[random_below(seed, ARRAY_LENGTH(types))],
        .count = random_below(seed, 3) ? 1 + random_below(seed, 4) : 1,
        .is_masked = random_below(seed, 2),
        .checks_bounds = random_below(seed, 3) == 0,
    };
    memcpy(copy.size, sizes[random_below(seed, ARRAY_LENGTH(sizes))], sizeof(copy.size));
    copy.from = random_pattern(seed, &copy, false);
    copy.to = random_pattern(seed, &copy, true);
    return copy;
}

static uint32_t offset_of(const struct pattern *p, const struct memory *m, uint32_t x, uint32_t y)
{
    if (p->kind == OFFSET_CLAMPED)
        x = MIN(x, p->limit);
    if (p->kind == OFFSET_STEPPED)
        x = (x + p->limit % 2 * 8) / LANES;
    if (p->kind == OFFSET_TABLE)
        x = m->table[x];
    return x * p->x_stride + y * p->y_stride + p->first;
}

static struct ir_instr *load_word(struct ir_builder *b, size_t array, struct ir_instr *index)
{
    return load_from_buffer(b, IR_I32,
                            with_constant(b, IR_IADD, with_constant(b, IR_IMUL, index, 4), array));
}

static struct ir_instr *has_flag(struct ir_builder *b, struct ir_instr *flags, enum flag flag)
{
    return with_constant(b, IR_INE, with_constant(b, IR_AND, flags, flag), 0);
}

static void build_address(struct ir_builder *b, const struct pattern *p, size_t region,
                          struct ir_instr **operands)
{
    struct ir_instr *x = local_id(b, 0);
    if (p->kind == OFFSET_CLAMPED)
        x = with_constant(b, IR_UMIN, x, p->limit);
    if (p->kind == OFFSET_STEPPED)
        x = with_constant(b, IR_UDIV, with_constant(b, IR_IADD, x, p->limit % 2 * 8), LANES);
    if (p->kind == OFFSET_TABLE)
        x = load_word(b, offsetof(struct memory, table), x);
    struct ir_instr *offset = ir_binary(b, IR_IADD, with_constant(b, IR_IMUL, x, p->x_stride),
                                        with_constant(b, IR_IMUL, local_id(b, 1), p->y_stride));
    operands[IR_MEMORY_BASE] = buffer_address(b);
    if (p->is_in_base) {
        operands[IR_MEMORY_BASE] =
            ir_binary(b, IR_IADD, buffer_address(b), ir_convert(b, IR_U2U, IR_I64, offset));
        offset = ir_const(b, IR_I32, 0);
    }
    operands[IR_MEMORY_OFFSET] = with_constant(b, IR_IADD, offset, region + p->first);
}

static void build_copy(struct ir_shader *shader, const struct copy *copy)
{
    struct ir_builder b = {shader};
    memcpy(shader->modes.local_size, copy->size, sizeof(copy->size));
    struct ir_instr *index = ir_binary(&b, IR_IADD, local_id(&b, 0),
                                       with_constant(&b, IR_IMUL, local_id(&b, 1), copy->size[0]));
    struct ir_instr *flags = load_word(&b, offsetof(struct memory, flags), index);
    struct ir_instr *block = ir_open_block(&b);
    if (copy->is_masked) {
        ir_open_if(&b, ir_unary(&b, IR_NOT, has_flag(&b, flags, FLAG_ACTIVE)));
        ir_break(&b, block);
        ir_close(&b);
    }
    union ir_immediate imm = {.memory = {.count = (uint8_t)copy->count}};
    struct ir_instr *operands[IR_MEMORY_VALUES + 4] = {0};
    build_address(&b, &copy->from, offsetof(struct memory, source), operands);
    if (copy->checks_bounds)
        operands[IR_MEMORY_IN_BOUNDS] = has_flag(&b, flags, FLAG_LOAD_IN_BOUNDS);
    struct ir_instr *load = ir_add(&b, IR_LOAD, copy->type, imm, IR_MEMORY_VALUES, operands);
    for (uint32_t i = 0; i < copy->count; i++)
        operands[IR_MEMORY_VALUES + i] = ir_extract(&b, copy->type, load, i);
    build_address(&b, &copy->to, offsetof(struct memory, target), operands);
    if (copy->checks_bounds)
        operands[IR_MEMORY_IN_BOUNDS] = has_flag(&b, flags, FLAG_STORE_IN_BOUNDS);
    ir_add(&b, IR_STORE, IR_VOID, imm, IR_MEMORY_VALUES + copy->count, operands);
    ir_close(&b);
    ir_optimize(shader);
}

static void copy_one_by_one(const struct copy *copy, struct memory *m)
{
    size_t bytes = copy->count * ir_type_bits(copy->type) / 8;
    for (uint32_t i = 0; i < copy->size[0] * copy->size[1]; i++) {
        uint32_t flags = m->flags[i] | (copy->is_masked ? 0 : FLAG_ACTIVE) |
                         (copy->checks_bounds ? 0 : FLAG_LOAD_IN_BOUNDS | FLAG_STORE_IN_BOUNDS);
        if (!(flags & FLAG_ACTIVE) || !(flags & FLAG_STORE_IN_BOUNDS))
            continue;
        uint32_t x = i % copy->size[0];
        uint32_t y = i / copy->size[0];
        uint8_t *target = m->target + offset_of(&copy->to, m, x, y);
        memcpy(target, m->source + offset_of(&copy->from, m, x, y), bytes);
        if (!(flags & FLAG_LOAD_IN_BOUNDS))
            memset(target, 0, bytes);
    }
}

static void fill_memory(struct memory *m, uint64_t *seed, uint32_t width, bool has_gaps)
{
    for (uint32_t i = 0; i < REGION_BYTES; i++) {
        m->source[i] = (uint8_t)random_next(seed);
        m->target[i] = (uint8_t)random_next(seed);
    }
    for (uint32_t i = 0; i < MAX_INVOCATIONS; i++) {
        m->table[i] = (i * 5 + 3) % width;
        uint32_t bits = random_next(seed);
        m->flags[i] = has_gaps ? bits | bits >> 16 : UINT32_MAX;
    }
}

static void copies_match_a_loop_over_the_invocations(void **state)
{
    (void)state;
    static struct memory actual;
    static struct memory expected;
    for (uint64_t number = 0; number < CASE_COUNT; number++) {
        uint64_t seed = number;
        struct copy copy = random_copy(&seed);
        struct ir_shader *shader = create_compute_shader();
        build_copy(shader, &copy);
        struct compute_program *program = compile_compute(number % (cpu_best_isa() + 1), shader);
        for (uint32_t run = 0; run < 4; run++) {
            fill_memory(&expected, &seed, copy.size[0], run > 0);
            actual = expected;
            copy_one_by_one(&copy, &expected);
            run_workgroup(program, &actual, sizeof(actual));
            if (memcmp(&actual, &expected, sizeof(actual)) != 0)
                fail_msg("copy %llu differs in run %u", (unsigned long long)number, run);
        }
        compute_program_destroy(program);
    }
}

int run_memory_tests(void)
{
    const struct CMUnitTest memory[] = {
        cmocka_unit_test(copies_match_a_loop_over_the_invocations),
    };
    return cmocka_run_group_tests(memory, NULL, NULL);
}
