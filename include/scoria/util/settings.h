/*
 * The SCORIA_* environment variables, which docs/usage.md describes. They are read once. To add a
 * debug switch, add a row to DEBUG_SWITCHES and test it with debug_is_on.
 */
#pragma once

#include "scoria/util/cpu.h"

#define MAX_WORKERS 256

#define MIN_SUBGROUP_SIZE 8
#define MAX_SUBGROUP_SIZE 64

static inline bool is_subgroup_size(int64_t size)
{
    return size >= MIN_SUBGROUP_SIZE && size <= MAX_SUBGROUP_SIZE && !(size & (size - 1));
}

#define DEBUG_SWITCHES(X)                                                                       \
    X(BOUNDS, "bounds", "make shaders' out-of-range accesses harmless, and report each once")   \
    X(PRINTF, "printf", "print what shaders pass to debugPrintfEXT")                            \
    X(STRICT, "strict", "refuse SPIR-V that breaks any rule of spirv-val, even a harmless one") \
    X(QUICK, "quick", "never tune code, however hot")                                           \
    X(TUNE, "tune", "tune all code as soon as it runs, and wait for that")                      \
    X(IR, "ir", "print each shader's IR, LLVM IR and assembly")                                 \
    X(PERF, "perf", "name compiled code for perf, in /tmp/perf-<pid>.map")                      \
    X(TRACE, "trace", "write a Perfetto timeline of the workers to scoria-<pid>.json")          \
    X(SOLO, "solo", "cut work for SCORIA_THREADS workers, but run all of it on one")

enum debug_switch {
#define X(id, name, help) DEBUG_##id,
    DEBUG_SWITCHES(X)
#undef X
};

struct settings {
    uint32_t worker_count;
    enum cpu_isa isa;
    uint32_t debug_switches;
    uint32_t subgroup_size; /* of the stages that require none */
};

/* Parses values as they stand in the environment, NULL for unset. A bad one is reported and
 * ignored. */
struct settings settings_parse(const char *threads, const char *isa, const char *debug,
                               const char *subgroup);
/* The process's settings, read on first use. */
const struct settings *settings_get(void);

static inline bool debug_is_on(enum debug_switch which)
{
    return settings_get()->debug_switches >> which & 1;
}
