#include "scoria/cpu.h"

#include <sched.h>
#include <time.h>

#include "scoria/cgroup.h"

enum cpu_isa cpu_best_isa(void)
{
#if defined(__x86_64__)
    /* Every CPU with AVX2 and FMA also has F16C. */
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2"))
        return CPU_ISA_BASELINE;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512bw") ||
        !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512vl"))
        return CPU_ISA_AVX2;
    return CPU_ISA_AVX512;
#else
    return CPU_ISA_BASELINE;
#endif
}

uint32_t cpu_usable_count(void)
{
    cpu_set_t set;
    uint32_t affine = sched_getaffinity(0, sizeof(set), &set) ? 1 : (uint32_t)CPU_COUNT(&set);
    uint32_t allowed = cgroup_cpu_count("");
    return MIN(affine, allowed);
}

#if defined(__x86_64__)
#define DEFAULT_FLOAT_MODE 0x1f80 /* MXCSR with every exception masked */

static uint64_t float_mode(void)
{
    return __builtin_ia32_stmxcsr();
}

void cpu_restore_float_mode(uint64_t mode)
{
    __builtin_ia32_ldmxcsr((uint32_t)mode);
}
#elif defined(__aarch64__)
#define DEFAULT_FLOAT_MODE 0

static uint64_t float_mode(void)
{
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}

void cpu_restore_float_mode(uint64_t mode)
{
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
}
#else
#error "Scoria supports x86-64 and AArch64"
#endif

uint64_t cpu_enter_float_mode(void)
{
    uint64_t previous = float_mode();
    cpu_restore_float_mode(DEFAULT_FLOAT_MODE);
    return previous;
}

uint64_t clock_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}
