/* Compiling again in the background. */
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "harness.h"
#include "jit/builder/flow.h"
#include "jit/cache/tuner.h"

struct probe {
    uint32_t tuned_frame_bytes;
    sem_t *gate; /* if not NULL, tuning waits for it */
    _Atomic uint32_t tunings;
};

/* The function returns the effort that it was compiled with. */
static void emit_effort(struct builder *b, void *context)
{
    struct probe *probe = context;
    if (b->effort == EFFORT_FULL) {
        probe->tunings++;
        b->needs.frame_bytes = probe->tuned_frame_bytes;
        if (probe->gate)
            sem_wait(probe->gate);
    }
    jit_begin_function(b, "effort", jit_function_type(b->i32, 0, NULL), JIT_EXPORTED);
    jit_end_function(b, jit_int(b, b->effort));
}

static void start_tuning(struct tiered_code *code, struct jit *jit, struct probe *probe)
{
    struct failure failure;
    assert_true(
        tiered_code_init(code, jit, (struct jit_module){"test", emit_effort, probe}, &failure));
    assert_true(tiered_code_claim(code));
    assert_false(tiered_code_claim(code));
    tiered_code_tune(code, (struct digest){{0}});
}

static uint32_t call(void *entry)
{
    return ((uint32_t (*)(void))entry)();
}

static void tuning_lets_quick_code_run_meanwhile(void **state)
{
    (void)state;
    sem_t gate;
    sem_init(&gate, false, 0);
    struct probe probe = {.gate = &gate};
    struct tiered_code code;
    start_tuning(&code, test_jit(cpu_best_isa()), &probe);
    assert_null(code.tuned_entry);
    assert_int_equal(call(code.quick->object.entry), EFFORT_QUICK);
    sem_post(&gate);
    while (!code.tuned_entry)
        usleep(100);
    assert_int_equal(call(code.tuned_entry), EFFORT_FULL);
    tiered_code_finish(&code);
}

/* The sanitizers see it if the tuner touches what has been freed. */
static void tuning_can_be_abandoned_at_any_point(void **state)
{
    (void)state;
    struct jit *jit = jit_create_for_isa(cpu_best_isa());
    uint64_t seed = 1;
    uint32_t tunings = 0;
    for (uint32_t round = 0; round < 60 || !tunings; round++) {
        struct {
            struct probe probe;
            struct tiered_code code;
        } *both = calloc(1, sizeof(*both));
        start_tuning(&both->code, jit, &both->probe);
        usleep(random_below(&seed, 2) * random_below(&seed, 3000));
        tiered_code_finish(&both->code);
        assert_in_range(both->probe.tunings, 0, 1);
        tunings += both->probe.tunings;
        free(both);
    }
    jit_destroy(jit);
}

static void tuning_is_dropped_if_it_needs_a_larger_frame(void **state)
{
    (void)state;
    struct jit *jit = jit_create_for_isa(cpu_best_isa());
    jit_tuner(jit)->mode = TUNE_AT_ONCE;
    for (uint32_t frame_bytes = 0; frame_bytes <= 64; frame_bytes += 64) {
        struct probe probe = {frame_bytes};
        struct tiered_code code;
        start_tuning(&code, jit, &probe);
        assert_int_equal(probe.tunings, 1);
        assert_int_equal(code.tuned_entry != NULL, frame_bytes == 0);
        tiered_code_finish(&code);
    }
    jit_destroy(jit);
}

int run_tuner_tests(void)
{
    const struct CMUnitTest tuner[] = {
        cmocka_unit_test(tuning_lets_quick_code_run_meanwhile),
        cmocka_unit_test(tuning_can_be_abandoned_at_any_point),
        cmocka_unit_test(tuning_is_dropped_if_it_needs_a_larger_frame),
    };
    return cmocka_run_group_tests(tuner, NULL, NULL);
}
