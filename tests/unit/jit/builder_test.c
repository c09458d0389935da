/* The builder's memory access, shuffles and flow, and the life of compiled code. */
#include <pthread.h>
#include <stdio.h>

#include "harness.h"
#include "jit/builder/access.h"
#include "jit/builder/flow.h"

#define WORD_BYTES sizeof(uint32_t)
#define VECTOR_BYTES (LANES * WORD_BYTES)
#define TABLE_WORDS 256

struct table_input {
    uint32_t offsets[LANES];
    uint32_t mask;
    uint32_t table[TABLE_WORDS];
};

/* The offsets are distinct multiples of 16 bytes. */
static struct table_input random_table(uint64_t seed)
{
    struct table_input in = {.mask = random_next(&seed) & ALL_LANES};
    for (uint32_t lane = 0; lane < LANES; lane++)
        in.offsets[lane] = (lane * 7 % LANES * 4 + random_below(&seed, 4)) * 16;
    for (uint32_t i = 0; i < TABLE_WORDS; i++)
        in.table[i] = random_next(&seed);
    return in;
}

static jit_value load_offsets(struct builder *b, jit_value in)
{
    return jit_load(b, jit_lanes_type(b->i32), in, offsetof(struct table_input, offsets));
}

static jit_value table_address(struct builder *b, jit_value in)
{
    return jit_offset_by(b, in, offsetof(struct table_input, table));
}

struct transposed_output {
    uint32_t words[4][4][LANES];
    uint32_t copies[4][TABLE_WORDS];
};

static void transpose_both_ways(struct builder *b, jit_value in, jit_value out)
{
    struct lane_addresses from = jit_lane_addresses(b, table_address(b, in), load_offsets(b, in));
    struct lane_addresses to = jit_lane_addresses_at(b, out, in);
    for (uint32_t n = 0; n < 4; n++) {
        jit_value words[4];
        jit_load_transposed(b, &from, 0, n + 1, words);
        for (uint32_t i = 0; i <= n; i++)
            jit_store(b, words[i], out, (4 * n + i) * VECTOR_BYTES);
        size_t copy = offsetof(struct transposed_output, copies) + WORD_BYTES * TABLE_WORDS * n;
        jit_store_transposed(b, &to, copy, n + 1, words);
    }
}

static void transposed_access_moves_exactly_the_words_asked_for(void **state)
{
    (void)state;
    struct table_input in = random_table(1);
    struct transposed_output expected = {0};
    for (uint32_t n = 0; n < 4; n++) {
        for (uint32_t i = 0; i < (n + 1) * LANES; i++) {
            uint32_t index = in.offsets[i % LANES] / WORD_BYTES + i / LANES;
            expected.words[n][i / LANES][i % LANES] = expected.copies[n][index] = in.table[index];
        }
    }
    for_each_isa(isa) {
        struct transposed_output out = {0};
        run_kernel_once(isa, transpose_both_ways, &in, &out);
        assert_memory_equal(&out, &expected, sizeof(out));
    }
}

struct gather_output {
    uint32_t words[LANES], bytes[LANES], permuted[LANES], quotients[LANES];
    uint32_t scattered[TABLE_WORDS];
};

static void gather_and_scatter(struct builder *b, jit_value in, jit_value out)
{
    jit_value offsets = load_offsets(b, in);
    jit_value table = table_address(b, in);
    jit_value mask =
        jit_mask_from_bits(b, jit_load(b, b->i32, in, offsetof(struct table_input, mask)));
    jit_value words = jit_gather(b, b->i32, table, offsets, mask);
    jit_value bytes = jit_uresize(b, jit_gather(b, b->i8, table, offsets, mask), b->i32);
    jit_value first = jit_load(b, jit_lanes_type(b->i32), table, 0);
    jit_store(b, words, out, offsetof(struct gather_output, words));
    jit_store(b, bytes, out, offsetof(struct gather_output, bytes));
    jit_store(b, jit_permute(b, words, first), out, offsetof(struct gather_output, permuted));
    jit_store(b, jit_udiv(b, first, jit_add(b, offsets, jit_int(b, 1))), out,
              offsetof(struct gather_output, quotients));
    jit_scatter(b, first, jit_offset_by(b, out, offsetof(struct gather_output, scattered)), offsets,
                mask);
}

static void masked_lanes_read_zero_and_write_nothing(void **state)
{
    (void)state;
    struct table_input in = random_table(2);
    struct gather_output expected = {0};
    for_each_bit(lane, in.mask) {
        expected.words[lane] = in.table[in.offsets[lane] / WORD_BYTES];
        expected.bytes[lane] = expected.words[lane] & 0xff;
        expected.scattered[in.offsets[lane] / WORD_BYTES] = in.table[lane];
    }
    for (uint32_t lane = 0; lane < LANES; lane++) {
        expected.permuted[lane] = expected.words[in.table[lane] % LANES];
        expected.quotients[lane] = in.table[lane] / (in.offsets[lane] + 1);
    }
    for_each_isa(isa) {
        struct gather_output out = {0};
        run_kernel_once(isa, gather_and_scatter, &in, &out);
        assert_memory_equal(&out, &expected, sizeof(out));
    }
}

static jit_value emit_square_function(struct builder *b)
{
    jit_value function =
        jit_begin_function(b, "square", jit_function_type(b->i32, JIT_TYPES(b->i32)), JIT_PRIVATE);
    jit_end_function(b, jit_mul(b, jit_parameter(b, 0), jit_parameter(b, 0)));
    return function;
}

/* Adds up the squares of the odd numbers below the input, and three times the even ones. */
static void sum_with_calls(struct builder *b, jit_value in, jit_value out)
{
    jit_value sum = jit_variable_from(b, jit_int(b, 0));
    struct jit_loop loop = jit_for(b, jit_int(b, 0), jit_load(b, b->i32, in, 0), jit_int(b, 1));
    jit_value term = jit_variable(b, b->i32);
    struct jit_if odd = jit_if(b, jit_uresize(b, loop.index, b->i1));
    jit_write(b, term, jit_call(b, emit_square_function(b), 1, &loop.index));
    jit_else(b, &odd);
    jit_write(b, term, jit_call_pointer(b, b->i32, jit_import(b, "triple"), 1, &loop.index));
    jit_end_if(b, &odd);
    jit_write(b, sum, jit_add(b, jit_read(b, sum), jit_read(b, term)));
    jit_end_loop(b, &loop);
    jit_store(b, jit_read(b, sum), out, 0);
}

static void *compile_repeatedly(void *context)
{
    uint32_t *total = context;
    for (uint32_t round = 0; round < 4; round++) {
        uint32_t limit = 6;
        uint32_t sum = 0;
        run_kernel_once(cpu_best_isa(), sum_with_calls, &limit, &sum);
        *total += sum;
    }
    return NULL;
}

static void threads_compile_run_and_free_code_at_once(void **state)
{
    (void)state;
    pthread_t threads[3];
    uint32_t totals[ARRAY_LENGTH(threads)] = {0};
    for (size_t i = 0; i < ARRAY_LENGTH(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, compile_repeatedly, &totals[i]), 0);
    for (size_t i = 0; i < ARRAY_LENGTH(threads); i++) {
        pthread_join(threads[i], NULL);
        assert_int_equal(totals[i], 4 * (1 + 9 + 25 + 3 * (0 + 2 + 4)));
    }
}

static uint32_t executable_mapping_count(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    assert_non_null(maps);
    uint32_t count = 0;
    for (char line[512]; maps && fgets(line, sizeof(line), maps);)
        count += strstr(line, " r-xp ") != NULL;
    if (maps)
        fclose(maps);
    return count;
}

/* A process may have some 65,000 mappings, and a game may have more pipelines than that. */
static void loaded_code_shares_mappings_and_gives_them_back(void **state)
{
    (void)state;
    static struct kernel kernels[400];
    uint32_t before = executable_mapping_count();
    for (size_t i = 0; i < ARRAY_LENGTH(kernels); i++)
        kernels[i] = compile_kernel(cpu_best_isa(), sum_with_calls);
    assert_in_range(executable_mapping_count(), before + 1, before + ARRAY_LENGTH(kernels) / 2);
    for (size_t i = 0; i < ARRAY_LENGTH(kernels); i++)
        jit_code_destroy(kernels[i].code);
    assert_int_equal(executable_mapping_count(), before);
}

enum fault {
    GIVES_UP,
    MIXES_TYPES,
    CALLS_NOTHING,
    OUTGROWS_STACK,
};

static void emit_fault(struct builder *b, void *context)
{
    enum fault fault = *(enum fault *)context;
    jit_begin_function(b, "faulty", jit_function_type(b->i32, 0, NULL), JIT_EXPORTED);
    if (fault == GIVES_UP)
        fail_with(b->arena.on_failure, VK_ERROR_FEATURE_NOT_PRESENT, "gave up");
    if (fault == OUTGROWS_STACK)
        jit_call_pointer(b, b->none, jit_import(b, "puts"),
                         JIT_VALUES(jit_stack_memory(b, 8 << 20)));
    jit_value missing = jit_import(b, "no_such_function");
    jit_end_function(b,
                     jit_call_pointer(b, fault == MIXES_TYPES ? b->f32 : b->i32, missing, 0, NULL));
}

static void a_failed_compile_names_its_cause(void **state)
{
    (void)state;
    static const char *const causes[] = {"gave up", "invalid LLVM IR", "no_such_function",
                                         "stack frame size"};
    for (enum fault fault = GIVES_UP; fault <= OUTGROWS_STACK; fault++) {
        struct failure failure;
        struct jit_module module = {"test", emit_fault, &fault};
        assert_null(jit_compile(test_jit(cpu_best_isa()), &module, &failure));
        assert_true(failure.result < 0);
        assert_non_null(strstr(failure.message, causes[fault]));
    }
}

int run_builder_tests(void)
{
    const struct CMUnitTest builder[] = {
        cmocka_unit_test(a_failed_compile_names_its_cause),
        cmocka_unit_test(transposed_access_moves_exactly_the_words_asked_for),
        cmocka_unit_test(masked_lanes_read_zero_and_write_nothing),
        cmocka_unit_test(loaded_code_shares_mappings_and_gives_them_back),
        cmocka_unit_test(threads_compile_run_and_free_code_at_once),
    };
    return cmocka_run_group_tests(builder, NULL, NULL);
}
