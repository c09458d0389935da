/*
 * The C hot loops are one source, compiled once for each instruction set (see `isa_variants` in
 * src/util/meson.build) and chosen at run time.
 */
#pragma once

#include "scoria/util/cpu.h"

/* In a file that is compiled for each instruction set: the name of this build's function. */
#if defined(ISA_AVX512)
#define THIS_ISA(name) name##_avx512
#elif defined(ISA_AVX2)
#define THIS_ISA(name) name##_avx2
#elif defined(ISA_SSE4)
#define THIS_ISA(name) name##_sse4
#else
#define THIS_ISA(name) name##_baseline
#endif

#define DECLARE_FOR_EACH_ISA(result, name, ...) \
    result name##_baseline(__VA_ARGS__);        \
    result name##_sse4(__VA_ARGS__);            \
    result name##_avx2(__VA_ARGS__);            \
    result name##_avx512(__VA_ARGS__)

#if defined(__x86_64__)
#define FOR_ISA(isa, name)                   \
    ((isa) == CPU_ISA_AVX512 ? name##_avx512 \
     : (isa) == CPU_ISA_AVX2 ? name##_avx2   \
     : (isa) == CPU_ISA_SSE4 ? name##_sse4   \
                             : name##_baseline)
#else
#define FOR_ISA(isa, name) ((void)(isa), name##_baseline)
#endif
