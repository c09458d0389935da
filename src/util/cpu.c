#include "scoria/util/cpu.h"

#include <time.h>

#if defined(__x86_64__)
#include <cpuid.h>

/* Bits of XCR0: the registers that the kernel saves. */
#define SAVES_YMM 0x6U
#define SAVES_ZMM 0xe0U

struct x86_features {
    uint32_t leaf1_ecx, leaf7_ebx, extended_ecx, saved_registers;
};

/* What each level adds. LLVM uses all of it, and a hypervisor may hide any one feature. */
static const struct x86_features level_features[CPU_ISA_COUNT] = {
    [CPU_ISA_SSE4] = {bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT | bit_CMPXCHG16B,
                      0, bit_LAHF_LM},
    [CPU_ISA_AVX2] = {bit_AVX | bit_FMA | bit_F16C | bit_MOVBE | bit_OSXSAVE,
                      bit_AVX2 | bit_BMI | bit_BMI2, bit_LZCNT, SAVES_YMM},
    [CPU_ISA_AVX512] = {0, bit_AVX512F | bit_AVX512BW | bit_AVX512CD | bit_AVX512DQ | bit_AVX512VL,
                        0, SAVES_ZMM},
};

static struct x86_features host_features(void)
{
    struct x86_features host = {0};
    uint32_t unused;
    __get_cpuid(1, &unused, &unused, &host.leaf1_ecx, &unused);
    __get_cpuid_count(7, 0, &unused, &host.leaf7_ebx, &unused, &unused);
    __get_cpuid(0x80000001, &unused, &unused, &host.extended_ecx, &unused);
    if (host.leaf1_ecx & bit_OSXSAVE)
        __asm__ volatile("xgetbv" : "=a"(host.saved_registers), "=d"(unused) : "c"(0));
    return host;
}

static bool has_all(struct x86_features host, struct x86_features wanted)
{
    return !(wanted.leaf1_ecx & ~host.leaf1_ecx) && !(wanted.leaf7_ebx & ~host.leaf7_ebx) &&
           !(wanted.extended_ecx & ~host.extended_ecx) &&
           !(wanted.saved_registers & ~host.saved_registers);
}

enum cpu_isa cpu_best_isa(void)
{
    struct x86_features host = host_features();
    enum cpu_isa best = CPU_ISA_BASELINE;
    while (best + 1 < CPU_ISA_COUNT && has_all(host, level_features[best + 1]))
        best++;
    return best;
}

bool cpu_has_vnni(enum cpu_isa isa)
{
    uint32_t eax = 0, ecx = 0, unused;
    __get_cpuid_count(7, isa == CPU_ISA_AVX2, &eax, &unused, &ecx, &unused);
    return isa == CPU_ISA_AVX512 ? ecx & bit_AVX512VNNI : isa == CPU_ISA_AVX2 && eax & bit_AVXVNNI;
}
#else
enum cpu_isa cpu_best_isa(void)
{
    return CPU_ISA_BASELINE;
}

bool cpu_has_vnni(enum cpu_isa isa)
{
    (void)isa;
    return false;
}
#endif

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
