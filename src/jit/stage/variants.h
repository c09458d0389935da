/* Compiled code, found by the state that it was compiled for. Finding it takes no lock. */
#pragma once

#include <pthread.h>

#include "core/compile.h"
#include "scoria/fragment_abi.h"

struct variant {
    struct variant *next;
    uint64_t hash;
    struct jit_code *machine_code;
    union {
        struct geometry_code geometry;
        struct fragment_code fragment;
    };
    alignas(8) uint8_t key[];
};

/* Fills in a variant from its key. False on failure, with the cause in `failure`. */
typedef bool variant_compiler(void *context, struct variant *variant, struct failure *failure);

struct variant_cache {
    _Atomic(struct variant *) newest;
    pthread_mutex_t compiling;
    size_t key_bytes;
    variant_compiler *compile;
    void *context;
};

void variant_cache_init(struct variant_cache *cache, size_t key_bytes, variant_compiler *compile,
                        void *context);
void variant_cache_finish(struct variant_cache *cache);
/* Each key is compiled once, and one at a time. NULL on failure, which is not remembered. */
const struct variant *variant_cache_get(struct variant_cache *cache, const void *key,
                                        struct failure *failure);
