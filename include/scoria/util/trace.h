/*
 * A timeline of what each thread does, for SCORIA_DEBUG=trace. Any thread may add spans.
 *
 *     uint64_t start = trace_begin();
 *     ...
 *     trace_end(start, "rasterize");
 */
#pragma once

#include <stdatomic.h>

#include "scoria/util/cpu.h"

extern _Atomic bool trace_is_on;

/* Starts writing the timeline to `path`, unless one is being written. A failure is reported. */
void trace_open(const char *path);
/* Completes the file. Unloading the driver or ending the process does so too. */
void trace_close(void);

void trace_add_span(uint64_t start_nanoseconds, const char *name);
void trace_add_level(const char *name, uint32_t level);

static inline uint64_t trace_begin(void)
{
    bool on = atomic_load_explicit(&trace_is_on, memory_order_relaxed);
    return UNLIKELY(on) ? clock_nanoseconds() : 0;
}

/* `name` is a string literal that needs no escaping in JSON. */
static inline void trace_end(uint64_t start, const char *name)
{
    if (UNLIKELY(start))
        trace_add_span(start, name);
}

/* A point on the graph of a quantity. */
static inline void trace_level(const char *name, uint32_t level)
{
    if (UNLIKELY(atomic_load_explicit(&trace_is_on, memory_order_relaxed)))
        trace_add_level(name, level);
}
