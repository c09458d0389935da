/*
 * Bump allocation of things that die together, such as a command list or a shader's IR. There is no
 * freeing of one allocation: arena_reset forgets them all. A zeroed arena is empty. Not
 * thread-safe.
 */
#pragma once

#include "scoria/util/base.h"

struct arena_chunk;
struct failure;

struct arena {
    struct arena_chunk *first, *current;
    uint8_t *cursor, *end;
    /* If set, running out of memory exits through it, and allocation never returns NULL. */
    struct failure *on_failure;
};

/* Uninitialised memory, or NULL. `alignment` is a power of two, at most a cache line. */
void *arena_reserve(struct arena *arena, size_t bytes, size_t alignment);
/* Zeroed memory, or NULL. */
void *arena_alloc(struct arena *arena, size_t bytes, size_t alignment);
/* A 16-byte aligned copy of `source`, or NULL. */
void *arena_copy(struct arena *arena, const void *source, size_t bytes);
/* Forgets all allocations and keeps the memory for new ones. */
void arena_reset(struct arena *arena);
/* Frees the memory, leaving the arena empty. */
void arena_finish(struct arena *arena);

#define ARENA_ARRAY(arena, type, count) \
    ((type *)arena_alloc(arena, sizeof(type) * (size_t)(count), alignof(type)))
#define ARENA_NEW(arena, type) ARENA_ARRAY(arena, type, 1)
