/*
 * The object code of recent modules, so that pipelines with a stage in common compile it once.
 * A zeroed cache is empty. Not thread-safe.
 */
#pragma once

#include <llvm-c/Types.h>

#include "scoria/hash_map.h"

#define OBJECT_CACHE_BYTES ((size_t)8 << 20)

/* A hash of all that a module holds, wide enough to stand for it. */
struct module_key {
    uint64_t words[2];
};

struct cached_object;

struct object_cache {
    struct hash_map objects;
    struct cached_object *oldest, *newest; /* by last use */
    size_t bytes;
};

struct module_key module_key_of(LLVMModuleRef module);

/* A copy for the caller to dispose of, or NULL. */
LLVMMemoryBufferRef object_cache_find(struct object_cache *cache, struct module_key key);
/* Keeps a copy, and drops the least recently used to make room. Does nothing if memory runs out. */
void object_cache_add(struct object_cache *cache, struct module_key key, const void *bytes,
                      size_t size_bytes);
void object_cache_finish(struct object_cache *cache);
