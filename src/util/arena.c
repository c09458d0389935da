#include "scoria/util/arena.h"

#include <stdlib.h>

#include "scoria/util/failure.h"

#define FIRST_CHUNK_BYTES ((size_t)4 << 10)
#define LARGEST_CHUNK_BYTES ((size_t)1 << 20)

struct arena_chunk {
    struct arena_chunk *next;
    size_t capacity;
    alignas(CACHE_LINE_BYTES) uint8_t data[];
};

/* Chunks double in size, so that small arenas stay small and large ones need few chunks. */
static struct arena_chunk *new_chunk(const struct arena_chunk *previous, size_t bytes)
{
    if (bytes > SIZE_MAX / 2)
        return NULL;
    size_t usual = previous ? MIN(previous->capacity * 2, LARGEST_CHUNK_BYTES) : FIRST_CHUNK_BYTES;
    size_t capacity = align_up(MAX(bytes, usual), CACHE_LINE_BYTES);
    struct arena_chunk *chunk = aligned_alloc(CACHE_LINE_BYTES, sizeof(*chunk) + capacity);
    if (chunk)
        chunk->capacity = capacity;
    return chunk;
}

/* Moves on to a chunk with room for `bytes`: the one that a reset left behind, or a new one. */
static bool advance(struct arena *arena, size_t bytes)
{
    struct arena_chunk **link = arena->current ? &arena->current->next : &arena->first;
    while (*link && (*link)->capacity < bytes) {
        struct arena_chunk *too_small = *link;
        *link = too_small->next;
        free(too_small);
    }
    if (!*link) {
        *link = new_chunk(arena->current, bytes);
        if (!*link)
            return false;
        (*link)->next = NULL;
    }
    arena->current = *link;
    arena->cursor = arena->current->data;
    arena->end = arena->cursor + arena->current->capacity;
    return true;
}

void *arena_reserve(struct arena *arena, size_t bytes, size_t alignment)
{
    assert(alignment <= CACHE_LINE_BYTES);
    uint8_t *start = (uint8_t *)align_up((uintptr_t)arena->cursor, alignment);
    if (UNLIKELY(!start || bytes > (size_t)(arena->end - start))) {
        if (!advance(arena, bytes)) {
            if (arena->on_failure)
                fail_with(arena->on_failure, VK_ERROR_OUT_OF_HOST_MEMORY, "out of memory");
            return NULL;
        }
        start = arena->cursor;
    }
    arena->cursor = start + bytes;
    return start;
}

void *arena_alloc(struct arena *arena, size_t bytes, size_t alignment)
{
    void *memory = arena_reserve(arena, bytes, alignment);
    return memory ? memset(memory, 0, bytes) : NULL;
}

void *arena_copy(struct arena *arena, const void *source, size_t bytes)
{
    void *memory = arena_reserve(arena, bytes, 16);
    return memory && bytes ? memcpy(memory, source, bytes) : memory;
}

void arena_reset(struct arena *arena)
{
    arena->current = NULL;
    arena->cursor = arena->end = NULL;
}

void arena_finish(struct arena *arena)
{
    while (arena->first) {
        struct arena_chunk *chunk = arena->first;
        arena->first = chunk->next;
        free(chunk);
    }
    arena_reset(arena);
}
