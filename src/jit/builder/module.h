/* What is asked of the compiler, and what comes with the code. */
#pragma once

#include "scoria/util/digest.h"
#include "scoria/util/failure.h"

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

/* A symbol that object code may refer to, and where it is in this process. */
struct jit_import {
    const char *name;
    const void *address;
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
