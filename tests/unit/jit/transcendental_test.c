/* The polynomials against libm, within the bounds of "Precision and Operation of SPIR-V". */
#include <math.h>

#include "harness.h"
#include "jit/builder/access.h"
#include "jit/builder/transcendental.h"

#define ROUNDS 4000

struct arguments {
    float exponent[LANES], positive[LANES], angle[LANES], y[LANES], x[LANES];
};

struct results {
    float exp2[LANES], log2[LANES], sin[LANES], cos[LANES], atan2[LANES];
};

static void evaluate_all(struct builder *b, jit_value in, jit_value out)
{
    jit_type floats = jit_lanes_type(b->f32);
#define ARGUMENT(name) jit_load(b, floats, in, offsetof(struct arguments, name))
    jit_store(b, jit_exp2(b, ARGUMENT(exponent)), out, offsetof(struct results, exp2));
    jit_store(b, jit_log2(b, ARGUMENT(positive)), out, offsetof(struct results, log2));
    jit_store(b, jit_sin(b, ARGUMENT(angle)), out, offsetof(struct results, sin));
    jit_store(b, jit_cos(b, ARGUMENT(angle)), out, offsetof(struct results, cos));
    jit_store(b, jit_atan2(b, ARGUMENT(y), ARGUMENT(x)), out, offsetof(struct results, atan2));
#undef ARGUMENT
}

static struct arguments random_arguments(uint64_t *seed)
{
    struct arguments in;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        float range = lane % 2 ? 125 : 2;
        in.exponent[lane] = random_between(seed, -range, range);
        in.positive[lane] = exp2f(random_between(seed, -range, range));
        in.angle[lane] = random_between(seed, -2 * range, 2 * range);
        in.y[lane] = random_between(seed, -range, range);
        in.x[lane] = random_between(seed, -2, 2);
    }
    return in;
}

static double ulp(double x)
{
    return ldexp(1, ilogb(x) - 23);
}

static void assert_near(const char *name, double argument, float got, double exact, double bound)
{
    if (!(fabs(got - exact) <= bound))
        fail_msg("%s(%.9g) is %.9g, not %.9g", name, argument, got, exact);
}

static void check_precision(const struct arguments *in, const struct results *out, uint32_t lane)
{
    double x = in->exponent[lane];
    assert_near("exp2", x, out->exp2[lane], exp2(x), (3 + 2 * fabs(x)) * ulp(exp2(x)));
    x = in->positive[lane];
    assert_near("log2", x, out->log2[lane], log2(x),
                x >= 0.5f && x <= 2 ? 0x1p-21 : 3 * ulp(log2(x)));
    /* Vulkan asks only for 2^-11, and only within half a turn. Real shaders count on more. */
    x = in->angle[lane];
    assert_near("sin", x, out->sin[lane], sin(x), 0x1p-21);
    assert_near("cos", x, out->cos[lane], cos(x), 0x1p-21);
    double angle = atan2((double)in->y[lane], (double)in->x[lane]);
    assert_near("atan2", in->y[lane], out->atan2[lane], angle, 4096 * ulp(angle));
}

static void results_are_precise_and_the_same_with_any_fma(void **state)
{
    (void)state;
    struct kernel kernels[CPU_ISA_COUNT] = {0};
    for_each_isa(isa)
        kernels[isa] = compile_kernel(isa, evaluate_all);
    uint64_t seed = 1;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        struct arguments in = random_arguments(&seed);
        struct results out[CPU_ISA_COUNT];
        for (uint32_t isa = 0; isa < CPU_ISA_COUNT && kernels[isa].run; isa++) {
            kernels[isa].run(&in, &out[isa]);
            for (uint32_t lane = 0; lane < LANES; lane++)
                check_precision(&in, &out[isa], lane);
        }
        if (cpu_best_isa() == CPU_ISA_AVX512)
            assert_memory_equal(&out[CPU_ISA_AVX2], &out[CPU_ISA_AVX512], sizeof(out[0]));
    }
    for_each_isa(isa)
        jit_code_destroy(kernels[isa].code);
}

static void special_arguments_give_exact_results(void **state)
{
    (void)state;
    const struct arguments in = {
        .exponent = {0, 10, -INFINITY, 128, 1e30f, NAN},
        .positive = {1, 1024, 0, INFINITY, NAN},
        .angle = {0, (float)M_PI_2, (float)M_PI, 1e30f},
        .y = {0, 0, 1, 0},
        .x = {1, -1, 0, 0},
    };
    for_each_isa(isa) {
        struct results out;
        run_kernel_once(isa, evaluate_all, &in, &out);
        assert_memory_equal(out.exp2, ((float[]){1, 1024, 0, INFINITY, INFINITY}), 20);
        assert_memory_equal(out.log2, ((float[]){0, 10, -INFINITY, INFINITY}), 16);
        assert_true(isnan(out.exp2[5]) && isnan(out.log2[4]));
        assert_true(out.sin[0] == 0 && out.sin[1] == 1 && out.cos[0] == 1 && out.cos[2] == -1);
        assert_true(fabsf(out.sin[3]) <= 1 && fabsf(out.cos[3]) <= 1);
        assert_memory_equal(out.atan2, ((float[]){0, (float)M_PI, (float)M_PI_2, 0}), 16);
    }
}

int run_transcendental_tests(void)
{
    const struct CMUnitTest transcendental[] = {
        cmocka_unit_test(results_are_precise_and_the_same_with_any_fma),
        cmocka_unit_test(special_arguments_give_exact_results),
    };
    return cmocka_run_group_tests(transcendental, NULL, NULL);
}
