/* LLVM's optimiser and code generator. One thread at a time uses a backend. */
#pragma once

#include <llvm-c/TargetMachine.h>

#include "jit/builder/module.h"
#include "scoria/util/cpu.h"
#include "scoria/util/failure.h"

struct backend {
    struct backend *next; /* for whoever keeps idle ones */
    enum effort effort;
    LLVMTargetMachineRef machine;
    LLVMTargetDataRef layout;
    char *triple;
};

/* Functions that return NULL leave the cause in `failure`; they do not jump. */
struct backend *backend_create(enum cpu_isa isa, enum effort effort, struct failure *failure);
void backend_destroy(struct backend *backend);

/* An empty module for this target. */
LLVMModuleRef backend_new_module(const struct backend *backend, LLVMContextRef context,
                                 const char *name);
/* Optimises the module, and returns its object file. */
LLVMMemoryBufferRef backend_compile(struct backend *backend, LLVMModuleRef module,
                                    struct failure *failure);
