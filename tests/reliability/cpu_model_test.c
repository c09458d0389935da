/* Runs under an emulator, on CPUs that lack some instructions. Using one of those is fatal. */
#include "workload.h"

static void every_stage_draws(void **state)
{
    (void)state;
    struct gpu *gpu = workload_gpu_create();
    workload_check(gpu, WORKLOAD_MIXED, 0x123456);
    gpu_destroy(gpu);
}

/* These would take F16C, FMA, SSE4.1, POPCNT, LZCNT and BMI2. */
static void arithmetic_needs_no_missing_instruction(void **state)
{
    (void)state;
    struct gpu *gpu = workload_gpu_create();
    const struct buffer *buffer = BUFFER_OF(gpu, ((uint32_t[]){0x40003e00, 0xf0, 0, 0, 0, 0}));
    const struct compute_info info = {
        .bindings = {storage_buffer(buffer)},
        .shader = R"(
            layout(binding = 0) buffer Words { uint halves, bits, results[4]; };
            void main() {
                vec2 pair = unpackHalf2x16(halves);
                results = uint[](packHalf2x16(pair.yx), uint(floor(fma(pair.x, pair.x, pair.y))),
                                 bitCount(bits), bits >> findLSB(bits) << findMSB(bits));
            })",
    };
    dispatch(gpu, &info, 1);
    assert_words(buffer->words + 2, ((uint32_t[]){0x3e004000, 4, 4, 0x780}), 4);
    gpu_destroy(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_stage_draws),
        cmocka_unit_test(arithmetic_needs_no_missing_instruction),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    instance_destroy();
    return failures;
}
