/*
 * A shared library that the driver does not link with, but loads when a program first needs it. The
 * driver then works on a system that lacks the library.
 */
#pragma once

#include "scoria/util/base.h"

/* Where to store the address of a library's function or variable. */
struct library_symbol {
    const char *name;
    void *address;
};

#define LIBRARY_PROBLEM_BYTES 256

struct optional_library {
    const char *file_name;
    const struct library_symbol *symbols;
    size_t symbol_count;
    bool was_tried;
    char problem[LIBRARY_PROBLEM_BYTES]; /* empty if the library is loaded */
};

#define OPTIONAL_LIBRARY(file_name, symbols) {file_name, symbols, ARRAY_LENGTH(symbols)}

/* Any thread may call it, any number of times. Returns NULL, or says why it cannot be loaded. */
const char *optional_library_load(struct optional_library *library);
