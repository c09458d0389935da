/* A list that only grows, so readers need no lock. A program rarely has more than a few entries. */
#include "jit/stage/variants.h"

#include <stdatomic.h>

#include "scoria/util/hash_map.h"
#include "scoria/util/pool.h"

void variant_cache_init(struct variant_cache *cache, const struct variant_kind *kind, void *context)
{
    *cache = (struct variant_cache){
        .creating = PTHREAD_MUTEX_INITIALIZER,
        .kind = kind,
        .context = context,
    };
}

void variant_cache_finish(struct variant_cache *cache)
{
    for (struct variant *variant = cache->newest, *next; variant; variant = next) {
        next = variant->next;
        cache->kind->destroy(variant);
    }
    pthread_mutex_destroy(&cache->creating);
}

static struct variant *find(struct variant_cache *cache, const void *key, uint64_t hash)
{
    struct variant *variant = atomic_load_explicit(&cache->newest, memory_order_acquire);
    while (variant &&
           (variant->hash != hash || memcmp(variant->key, key, cache->kind->key_bytes) != 0))
        variant = variant->next;
    return variant;
}

struct variant_request {
    const struct variant_cache *cache;
    const void *key;
    struct failure *failure;
    struct variant *variant;
};

static void create(void *context)
{
    struct variant_request *creation = context;
    const struct variant_cache *cache = creation->cache;
    creation->variant = cache->kind->create(cache->context, creation->key, creation->failure);
}

static struct variant *add(struct variant_cache *cache, const void *key, uint64_t hash,
                           struct failure *failure)
{
    struct variant_request creation = {cache, key, failure};
    if (!thread_call(create, &creation))
        note_no_thread(failure);
    struct variant *variant = creation.variant;
    if (!variant)
        return NULL;
    variant->hash = hash;
    variant->next = cache->newest;
    atomic_store_explicit(&cache->newest, variant, memory_order_release);
    return variant;
}

struct variant *variant_cache_get(struct variant_cache *cache, const void *key,
                                  struct failure *failure)
{
    uint64_t hash = hash_bytes(key, cache->kind->key_bytes);
    struct variant *variant = find(cache, key, hash);
    if (variant)
        return variant;

    pthread_mutex_lock(&cache->creating);
    variant = find(cache, key, hash);
    if (!variant)
        variant = add(cache, key, hash, failure);
    pthread_mutex_unlock(&cache->creating);
    return variant;
}
