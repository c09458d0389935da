#include "scoria/util/settings.h"

#include <pthread.h>
#include <stdlib.h>

#include "scoria/util/affinity.h"
#include "scoria/util/cgroup.h"
#include "scoria/util/log.h"

static const struct {
    const char *name, *help;
} debug_switches[] = {
#define X(id, name, help) {name, help},
    DEBUG_SWITCHES(X)
#undef X
};

static uint32_t parse_threads(const char *text)
{
    if (text && *text) {
        char *end;
        long count = strtol(text, &end, 10);
        if (!*end && count >= 1 && count <= MAX_WORKERS)
            return (uint32_t)count;
        log_message("ignoring SCORIA_THREADS=%s: use a number from 1 to %d", text, MAX_WORKERS);
    }
    uint32_t affine = affinity_cpu_count(), allowed = cgroup_cpu_count("");
    return MIN(MIN(affine, allowed), MAX_WORKERS);
}

static enum cpu_isa parse_isa(const char *text)
{
    static const char *const names[CPU_ISA_COUNT] = {"sse2", "sse4", "avx2", "avx512"};
    enum cpu_isa best = cpu_best_isa();
    if (!text || !*text)
        return best;
    for (enum cpu_isa cap = 0; cap < CPU_ISA_COUNT; cap++) {
        if (strcmp(text, names[cap]) == 0)
            return MIN(cap, best);
    }
    log_message("ignoring SCORIA_ISA=%s: use sse2, sse4, avx2 or avx512", text);
    return best;
}

static uint32_t parse_subgroup(const char *text)
{
    if (!text || !*text)
        return LANES;
    char *end;
    long size = strtol(text, &end, 10);
    if (!*end && is_subgroup_size(size))
        return (uint32_t)size;
    log_message("ignoring SCORIA_SUBGROUP=%s: use 8, 16, 32 or 64", text);
    return LANES;
}

static bool word_is(const char *word, size_t length, const char *name)
{
    return strlen(name) == length && strncmp(word, name, length) == 0;
}

/* The switch's bit. Any other word, "help" among them, lists the switches. */
static uint32_t parse_debug_switch(const char *word, size_t length)
{
    for (size_t i = 0; i < ARRAY_LENGTH(debug_switches); i++) {
        if (word_is(word, length, debug_switches[i].name))
            return 1U << i;
    }
    if (!word_is(word, length, "help"))
        log_message("ignoring '%.*s' in SCORIA_DEBUG", (int)length, word);
    log_message("SCORIA_DEBUG is a comma-separated list of:");
    for (size_t i = 0; i < ARRAY_LENGTH(debug_switches); i++)
        log_message("  %-6s %s", debug_switches[i].name, debug_switches[i].help);
    return 0;
}

static uint32_t parse_debug(const char *text)
{
    uint32_t switches = 0;
    while (text && *text) {
        size_t length = strcspn(text, ",");
        if (length)
            switches |= parse_debug_switch(text, length);
        text += length + (text[length] == ',');
    }
    return switches;
}

struct settings settings_parse(const char *threads, const char *isa, const char *debug,
                               const char *subgroup)
{
    return (struct settings){parse_threads(threads), parse_isa(isa), parse_debug(debug),
                             parse_subgroup(subgroup)};
}

static struct settings process_settings;

static void read_environment(void)
{
    process_settings =
        settings_parse(secure_getenv("SCORIA_THREADS"), secure_getenv("SCORIA_ISA"),
                       secure_getenv("SCORIA_DEBUG"), secure_getenv("SCORIA_SUBGROUP"));
}

const struct settings *settings_get(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_environment);
    return &process_settings;
}
