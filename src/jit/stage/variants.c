/* A list that only grows, so readers need no lock. A program rarely has more than a few entries. */
#include "stage/variants.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "core/error.h"
#include "scoria/hash_map.h"

void variant_cache_init(struct variant_cache *cache, size_t key_bytes, variant_compiler *compile,
                        void *context)
{
    *cache = (struct variant_cache){
        .compiling = PTHREAD_MUTEX_INITIALIZER,
        .key_bytes = key_bytes,
        .compile = compile,
        .context = context,
    };
}

static void destroy_variant(struct variant *variant)
{
    jit_code_destroy(variant->machine_code);
    free(variant);
}

void variant_cache_finish(struct variant_cache *cache)
{
    for (struct variant *variant = cache->newest, *next; variant; variant = next) {
        next = variant->next;
        destroy_variant(variant);
    }
    pthread_mutex_destroy(&cache->compiling);
}

static struct variant *find(struct variant_cache *cache, const void *key, uint64_t hash)
{
    struct variant *variant = atomic_load_explicit(&cache->newest, memory_order_acquire);
    while (variant && (variant->hash != hash || memcmp(variant->key, key, cache->key_bytes) != 0))
        variant = variant->next;
    return variant;
}

static struct variant *add(struct variant_cache *cache, const void *key, uint64_t hash,
                           struct failure *failure)
{
    struct variant *variant = calloc(1, sizeof(*variant) + cache->key_bytes);
    if (!variant) {
        note_out_of_memory(failure);
        return NULL;
    }
    variant->hash = hash;
    memcpy(variant->key, key, cache->key_bytes);
    if (!cache->compile(cache->context, variant, failure)) {
        destroy_variant(variant);
        return NULL;
    }
    variant->next = cache->newest;
    atomic_store_explicit(&cache->newest, variant, memory_order_release);
    return variant;
}

const struct variant *variant_cache_get(struct variant_cache *cache, const void *key,
                                        struct failure *failure)
{
    uint64_t hash = hash_bytes(key, cache->key_bytes);
    struct variant *variant = find(cache, key, hash);
    if (variant)
        return variant;

    pthread_mutex_lock(&cache->compiling);
    variant = find(cache, key, hash);
    if (!variant)
        variant = add(cache, key, hash, failure);
    pthread_mutex_unlock(&cache->compiling);
    return variant;
}
