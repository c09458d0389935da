#include "scoria/cpu.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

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

/* The first line of a file that starts with `prefix`, without the prefix and the line end. */
static bool read_line(const char *path, const char *prefix, char *line, size_t capacity)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    size_t skip = strlen(prefix);
    bool found = false;
    while (!found && fgets(line, (int)capacity, file))
        found = strncmp(line, prefix, skip) == 0;
    fclose(file);
    if (found) {
        memmove(line, line + skip, strlen(line + skip) + 1);
        line[strcspn(line, "\n")] = '\0';
    }
    return found;
}

/* An unlimited quota reads "max" or -1. */
static uint32_t cpus_in_quota(long long quota, long long period)
{
    if (quota <= 0 || period <= 0)
        return UINT32_MAX;
    return (uint32_t)MIN(divide_up((uint64_t)quota, (uint64_t)period), UINT32_MAX);
}

/* The tightest quota between the process's cgroup and the root. */
static uint32_t cgroup_v2_cpus(void)
{
    char group[PATH_MAX];
    if (!read_line("/proc/self/cgroup", "0::", group, sizeof(group)))
        return UINT32_MAX;
    uint32_t cpus = UINT32_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        char path[PATH_MAX + 32];
        char line[64];
        snprintf(path, sizeof(path), "/sys/fs/cgroup%s/cpu.max", group);
        if (read_line(path, "", line, sizeof(line))) {
            char *period;
            long long quota = strtoll(line, &period, 10);
            uint32_t allowed = cpus_in_quota(quota, strtoll(period, NULL, 10));
            cpus = MIN(cpus, allowed);
        }
    }
    return cpus;
}

static uint32_t cgroup_v1_cpus(void)
{
    char quota[32];
    char period[32];
    if (!read_line("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "", quota, sizeof(quota)) ||
        !read_line("/sys/fs/cgroup/cpu/cpu.cfs_period_us", "", period, sizeof(period)))
        return UINT32_MAX;
    return cpus_in_quota(strtoll(quota, NULL, 10), strtoll(period, NULL, 10));
}

uint32_t cpu_usable_count(void)
{
    cpu_set_t set;
    uint32_t affine = sched_getaffinity(0, sizeof(set), &set) ? 1 : (uint32_t)CPU_COUNT(&set);
    uint32_t v1 = cgroup_v1_cpus();
    uint32_t v2 = cgroup_v2_cpus();
    return MIN(affine, MIN(v1, v2));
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
