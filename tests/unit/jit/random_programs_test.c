/*
 * Random shaders go from SPIR-V to machine code and must agree with their scalar evaluation.
 * RANDOM_PROGRAMS=COUNT or COUNT,FIRST_SEED in the environment runs other seeds than the quick set.
 */
#include <stdlib.h>

#include "harness.h"
#include "random_program.h"
#include "scoria/spirv/spirv.h"

#define QUICK_PROGRAM_COUNT 40
#define INPUTS_PER_PROGRAM 6

static void translate(struct ir_shader *shader, struct program *program)
{
    static const struct binding_layout binding = {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, 0};
    struct spirv_source source = {.entry_point = "main", .sets = {{1, &binding}}};
    source.words = program_to_spirv(program, &source.word_count);
    source.robust_buffers = source.word_count % 3 == 0;
    spirv_translate(shader, &source);
}

static void check_program(uint64_t seed)
{
    struct program program = program_generate(seed);
    struct ir_shader *shader = create_compute_shader();
    translate(shader, &program);
    struct compute_program *compiled = compile_compute(seed % (cpu_best_isa() + 1), shader);

    uint64_t input_seed = seed;
    for (uint32_t run = 0; run < INPUTS_PER_PROGRAM; run++) {
        struct program_buffer expected = {0};
        for (uint32_t i = 0; i < PROGRAM_INPUT_WORDS; i++)
            expected.input[i] = random_next(&input_seed);
        struct program_buffer actual = expected;
        program_evaluate(&program, &expected);
        run_workgroup(compiled, &actual, sizeof(actual));
        if (memcmp(&actual, &expected, sizeof(actual)) != 0)
            fail_msg("the program with seed %llu gives other results", (unsigned long long)seed);
    }
    compute_program_destroy(compiled);
    arena_finish(&program.arena);
}

static void compiled_programs_agree_with_scalar_evaluation(void **state)
{
    (void)state;
    char *range = getenv("RANDOM_PROGRAMS");
    uint64_t count = range ? strtoull(range, &range, 10) : QUICK_PROGRAM_COUNT;
    uint64_t first = range && *range == ',' ? strtoull(range + 1, NULL, 10) : 0;
    for (uint64_t seed = first; seed < first + count; seed++)
        check_program(seed);
}

int run_random_program_tests(void)
{
    const struct CMUnitTest random_programs[] = {
        cmocka_unit_test(compiled_programs_agree_with_scalar_evaluation),
    };
    return cmocka_run_group_tests(random_programs, NULL, NULL);
}
