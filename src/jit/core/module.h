/* What is asked of the compiler, and what comes with the code. */
#pragma once

#include "core/loader.h"
#include "scoria/digest.h"

struct builder;

/* Both give code with the same results, bit for bit. */
enum effort {
    EFFORT_QUICK, /* the shortest code, hardly optimised */
    EFFORT_FULL,
    EFFORT_COUNT,
};

/* What the caller of compiled code has to provide. */
struct code_needs {
    uint32_t frame_bytes;
    uint32_t reads_inputs; /* a boolean: see struct fragment_code */
};

struct jit_module {
    const char *name; /* for dumps and profiles */
    /* Builds one exported function. It may give up through `b->arena.on_failure`. */
    void (*emit)(struct builder *b, void *context);
    void *context;
    enum effort effort;
    /* Of all that `emit` reads. A module that leaves this zero is never cached. */
    struct digest inputs;
    const struct jit_import *imports;
};
