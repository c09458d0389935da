/*
 * Links an ELF object file into the process. It needs nothing of LLVM, whose own linker takes
 * longer to start than a cached pipeline takes to create. Thread-safe.
 */
#pragma once

#include "jit/backend/code_pages.h"
#include "jit/builder/module.h"

/* A relocatable object file, as the backend makes it. It holds no address of this process. */
struct object_code {
    const char *name, *form;          /* for profiles */
    const void *file;                 /* 8-byte aligned */
    const struct jit_import *imports; /* NULL, or up to one without a name */
};

/* Code that is ready to run. A zeroed one holds no code. */
struct loaded_object {
    struct code_pages pages;
    void *entry; /* its one exported function */
};

/* False on failure, with the cause in `failure`; it does not jump. */
bool object_load(struct loaded_object *object, const struct object_code *code,
                 struct failure *failure);
