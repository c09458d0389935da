/*
 * The memory of one loaded object. Its code and constants share pages, and objects lie side by
 * side, so that the kernel joins their mappings: a process may have only some 65,000.
 */
#pragma once

#include "scoria/util/failure.h"

/* Pages that hold machine code. A zeroed struct stands for no pages. */
struct code_pages {
    uint8_t *start;
    size_t bytes;
};

/* Functions that return false leave the cause in `failure`; they do not jump. */
bool code_pages_map(struct code_pages *pages, size_t bytes, struct failure *failure);
/* Makes them executable, and no longer writable. */
bool code_pages_seal(const struct code_pages *pages, struct failure *failure);
void code_pages_release(struct code_pages *pages);
