/*
 * What the host's CPU offers: its instruction set, its floating-point mode and its clock. Most code
 * should use the instruction set in settings.h, which the user may have lowered.
 */
#pragma once

#include <time.h>

#include "scoria/util/base.h"

/*
 * The instruction sets that code is built for: the levels of the x86-64 ABI, each of which includes
 * those before it. Other hosts have only the baseline.
 */
enum cpu_isa {
    CPU_ISA_BASELINE, /* SSE2 on x86-64 */
    CPU_ISA_SSE4,     /* x86-64-v2 */
    CPU_ISA_AVX2,     /* x86-64-v3 */
    CPU_ISA_AVX512,   /* x86-64-v4 */
    CPU_ISA_COUNT,
};

/* The highest level of which the CPU has, and the kernel allows, every single feature. */
enum cpu_isa cpu_best_isa(void);

/* Whether it has dot products of bytes for the registers of that level. No level includes them. */
bool cpu_has_vnni(enum cpu_isa isa);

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

#define NANOSECONDS_PER_SECOND 1000000000

/* The time on CLOCK_MONOTONIC. */
uint64_t clock_nanoseconds(void);

/* The time so long from now, or UINT64_MAX if that would overflow. */
static inline uint64_t deadline_after(uint64_t nanoseconds)
{
    uint64_t now = clock_nanoseconds();
    return nanoseconds > UINT64_MAX - now ? UINT64_MAX : now + nanoseconds;
}

static inline struct timespec timespec_of(uint64_t nanoseconds)
{
    return (struct timespec){(time_t)(nanoseconds / NANOSECONDS_PER_SECOND),
                             (long)(nanoseconds % NANOSECONDS_PER_SECOND)};
}
