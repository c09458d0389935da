/* Links object code into the process through LLVM's ORC. Thread-safe. */
#pragma once

#include "scoria/failure.h"

/* A symbol that object code refers to, and where it is in this process. */
struct jit_import {
    struct jit_import *next;
    const char *name;
    const void *address;
};

/* A relocatable object file. It holds no address of this process. */
struct object_code {
    const char *name; /* for profiles */
    const void *bytes;
    size_t size_bytes;
    const struct jit_import *imports;
};

struct loader;
struct loaded_object;

/* These return NULL on failure, with the cause in `failure`; they do not jump. */
struct loader *loader_create(struct failure *failure);
struct loaded_object *loader_load(struct loader *loader, const struct object_code *code,
                                  struct failure *failure);

/* NULL if the object defines no such function. */
void *loaded_object_function(const struct loaded_object *object, const char *name);
void loaded_object_destroy(struct loaded_object *object);
void loader_destroy(struct loader *loader);
