/*
 * Memory that another process, such as a display server, can map too. It is an anonymous file: one
 * side makes it with shared_memory_map and passes the descriptor on, and the other calls
 * shared_memory_map_file.
 */
#pragma once

#include "scoria/util/base.h"

struct shared_memory {
    uint8_t *address; /* NULL if there is none */
    size_t size_bytes;
};

/* Returns a file descriptor for the other, which the caller closes; or -1 with errno set. */
int shared_memory_map(struct shared_memory *memory, size_t size_bytes);
/* False, with errno set, if the file is shorter than that or cannot be mapped. */
bool shared_memory_map_file(struct shared_memory *memory, int file, size_t size_bytes);
/* Accepts memory that is zeroed, or failed to map. */
void shared_memory_unmap(struct shared_memory *memory);
