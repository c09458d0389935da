/* Prints the GFLOPS of a bare loop of fused multiply-adds on as many threads as Scoria has workers.
 */
#include <pthread.h>
#include <stdio.h>

#include "scoria/util/settings.h"

#define ROUNDS 9
#define TRIPS 2000000
#define CHAINS 12 /* enough to hide the latency of two units */

/* One function for each width of register. */
#define FMA_LOOP(name, features, bytes) /* NOLINTNEXTLINE(*-macro-parentheses) */            \
    __attribute__((target(features))) static void *name(void *unused)                        \
    {                                                                                        \
        typedef float vector __attribute__((vector_size(bytes)));                            \
        vector factor = (vector){0} + 0.5f, sums[CHAINS] = {0};                              \
        for (uint32_t trip = 0; trip < TRIPS; trip++) {                                      \
            _Pragma("GCC unroll 12") for (uint32_t i = 0; i < CHAINS; i++) __asm__ volatile( \
                "vfmadd231ps %1, %1, %0" : "+v"(sums[i]) : "v"(factor));                     \
        }                                                                                    \
        return unused;                                                                       \
    }

FMA_LOOP(loop_avx2, "avx2,fma", 32)
FMA_LOOP(loop_avx512, "avx512f", 64)

static uint64_t time_round(void *(*loop)(void *), uint32_t thread_count)
{
    pthread_t threads[MAX_WORKERS];
    uint64_t start = clock_nanoseconds();
    uint32_t started = 0;
    while (started < thread_count && pthread_create(&threads[started], NULL, loop, NULL) == 0)
        started++;
    for (uint32_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    return started == thread_count ? clock_nanoseconds() - start : UINT64_MAX;
}

int main(void)
{
    const struct settings *settings = settings_get();
    if (settings->isa < CPU_ISA_AVX2) {
        fputs("fma_peer: the instruction set has no fused multiply-add\n", stderr);
        return 1;
    }
    bool is_wide = settings->isa == CPU_ISA_AVX512;
    uint64_t best = UINT64_MAX;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        uint64_t nanoseconds =
            time_round(is_wide ? loop_avx512 : loop_avx2, settings->worker_count);
        best = MIN(best, nanoseconds);
    }
    printf("%.1f\n",
           2.0 * TRIPS * CHAINS * (is_wide ? 16 : 8) * settings->worker_count / (double)best);
    return 0;
}
