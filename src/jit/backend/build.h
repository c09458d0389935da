/* Everything that a compile asks of LLVM. Thread-safe; builds run in parallel. */
#pragma once

#include <pthread.h>

#include "jit/backend/code_record.h"
#include "scoria/util/cpu.h"

struct backend;

struct build_tools {
    enum cpu_isa isa;
    pthread_mutex_t lock;
    struct backend *idle_backends[EFFORT_COUNT]; /* slow to make, so they are kept */
};

void build_tools_init(struct build_tools *tools, enum cpu_isa isa);
void build_tools_finish(struct build_tools *tools);

/* Emits and compiles a module. NULL on failure, with the cause in `failure`; it does not jump. */
struct code_record *build_record(struct build_tools *tools, const struct jit_module *module,
                                 struct digest key, struct failure *failure);
