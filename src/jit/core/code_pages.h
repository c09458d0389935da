/*
 * The memory of one loaded object. Its code and constants share pages, and objects lie side by
 * side, so that the kernel joins their mappings: a process may have only some 65,000.
 */
#pragma once

#include "scoria/failure.h"

/* Zeroed pages are none. */
struct code_pages {
    uint8_t *start, *end;
    uint8_t *lowest_used;
};

/* Functions that return false leave the cause in `failure`; they do not jump. */
bool code_pages_reserve(struct code_pages *pages, size_t bytes, struct failure *failure);
/* Writable memory, or NULL if the reservation is used up. */
void *code_pages_take(struct code_pages *pages, size_t bytes, size_t alignment);
/* Gives back the pages that were not taken, and makes the rest executable and read-only. */
bool code_pages_seal(struct code_pages *pages, struct failure *failure);
void code_pages_release(struct code_pages *pages);
