/* Compiled code, found by the state that it was compiled for. Finding it takes no lock. */
#pragma once

#include <pthread.h>

#include "scoria/util/failure.h"

/* Each kind of variant has this as a member, by which the cache keeps it. */
struct variant {
    struct variant *next;
    uint64_t hash;
    const void *key; /* the object's own copy */
};

struct variant_kind {
    size_t key_bytes;
    /* Sets `key`. NULL on failure, with the cause in `failure`. */
    struct variant *(*create)(void *context, const void *key, struct failure *failure);
    void (*destroy)(struct variant *variant);
};

struct variant_cache {
    _Atomic(struct variant *) newest;
    pthread_mutex_t creating;
    const struct variant_kind *kind;
    void *context;
};

void variant_cache_init(struct variant_cache *cache, const struct variant_kind *kind,
                        void *context);
void variant_cache_finish(struct variant_cache *cache);
/* Each variant is created once, and one at a time. NULL on failure, which is not remembered. */
struct variant *variant_cache_get(struct variant_cache *cache, const void *key,
                                  struct failure *failure);
