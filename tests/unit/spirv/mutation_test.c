/* A damaged module is either refused with a message or translated to IR that follows its rules. */
#include <stdlib.h>

#include "harness.h"

#define MUTANTS_PER_SAMPLE 1500
#define ID_BOUND_WORD 3

static const struct {
    const char *name;
    enum shader_stage stage;
} samples[] = {
    {"all.vert", STAGE_VERTEX},
    {"all.tesc", STAGE_TESS_CONTROL},
    {"all.tese", STAGE_TESS_EVALUATION},
    {"all.geom", STAGE_GEOMETRY},
    {"all.frag", STAGE_FRAGMENT},
    {"all.comp", STAGE_COMPUTE},
    {"matrices.comp", STAGE_COMPUTE},
    {"all.task", STAGE_TASK},
    {"all.mesh", STAGE_MESH},
    {"all.rgen", STAGE_RAY_GENERATION},
    {"all.rahit", STAGE_ANY_HIT},
    {"all.rint", STAGE_INTERSECTION},
};

static bool is_accepted(const struct module *module)
{
    struct failure failure;
    struct ir_shader *shader = try_translate(module, &failure);
    if (!shader) {
        assert_int_equal(failure.result, VK_ERROR_UNKNOWN);
        assert_non_null(strstr(failure.message, "SPIR-V"));
        return false;
    }
    ir_shader_destroy(shader);
    return true;
}

/* Another id, another opcode, or one bit. */
static uint32_t mutate(uint64_t *seed, const struct module *module, uint32_t word)
{
    switch (random_below(seed, 3)) {
    case 0:
        return random_below(seed, module->words[ID_BOUND_WORD]);
    case 1:
        return (word & 0xffff0000) | random_below(seed, 404);
    default:
        return word ^ 1U << random_below(seed, 32);
    }
}

static void test_changed_words(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (size_t i = 0; i < ARRAY_LENGTH(samples); i++) {
        struct module module = load_sample(samples[i].name, samples[i].stage);
        module.n = 8;
        uint32_t accepted = 0;
        for (uint32_t mutant = 0; mutant < MUTANTS_PER_SAMPLE; mutant++) {
            uint32_t *word = &module.words[random_below(&seed, module.word_count)];
            uint32_t original = *word;
            *word = mutate(&seed, &module, original);
            module.robust_buffers = mutant % 2;
            module.reports_bounds = mutant % 4 == 3;
            accepted += is_accepted(&module);
            *word = original;
        }
        assert_in_range(accepted, 1, MUTANTS_PER_SAMPLE - 1);
        free(module.words);
    }
}

static void test_truncation(void **state)
{
    (void)state;
    struct module module = load_sample("all.geom", STAGE_GEOMETRY);
    while (module.word_count-- > 0)
        assert_false(is_accepted(&module));
    free(module.words);
}

int run_mutation_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_changed_words),
        cmocka_unit_test(test_truncation),
    };
    return cmocka_run_group_tests_name("mutation", tests, NULL, NULL);
}
