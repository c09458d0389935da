/* What the host offers. */
#pragma once

#include "scoria/base.h"

/* Each level includes those before it. Hosts other than x86-64 have only the baseline. */
enum cpu_isa {
    CPU_ISA_BASELINE, /* SSE4.2 on x86-64 */
    CPU_ISA_AVX2,     /* with FMA, F16C, BMI1 and BMI2 */
    CPU_ISA_AVX512,   /* F, BW, DQ and VL */
    CPU_ISA_COUNT,
};

enum cpu_isa cpu_best_isa(void);
/* The CPUs that the affinity mask and the cgroup quota let this process use; at least one. */
uint32_t cpu_usable_count(void);

/* Switches this thread to round-to-nearest with denormals kept and no traps. Returns the old mode.
 */
uint64_t cpu_enter_float_mode(void);
void cpu_restore_float_mode(uint64_t mode);

/* Tells the CPU that this thread is in a spin loop. */
static inline void cpu_relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

uint64_t clock_nanoseconds(void);
