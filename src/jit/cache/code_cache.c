#include "jit/cache/code_cache.h"

#include <pthread.h>
#include <stdlib.h>

#include "scoria/util/hash_map.h"

struct entry {
    struct entry *older, *newer;
    struct code_record *record;
};

struct code_cache {
    pthread_mutex_t lock;
    struct hash_map entries;
    struct entry *oldest, *newest; /* by last use */
    size_t bytes, limit_bytes;
    _Atomic uint32_t references;
};

struct code_cache *code_cache_create(size_t limit_bytes)
{
    struct code_cache *cache = malloc(sizeof(*cache));
    if (cache)
        *cache = (struct code_cache){PTHREAD_MUTEX_INITIALIZER, .limit_bytes = limit_bytes,
                                     .references = 1};
    return cache;
}

static void entry_destroy(void *value)
{
    struct entry *entry = value;
    free(entry->record);
    free(entry);
}

void code_cache_retain(struct code_cache *cache)
{
    if (cache)
        cache->references++;
}

void code_cache_release(struct code_cache *cache)
{
    if (!cache || --cache->references)
        return;
    hash_map_finish(&cache->entries, entry_destroy);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

static void unlink_entry(struct code_cache *cache, const struct entry *entry)
{
    *(entry->older ? &entry->older->newer : &cache->oldest) = entry->newer;
    *(entry->newer ? &entry->newer->older : &cache->newest) = entry->older;
}

static void link_as_newest(struct code_cache *cache, struct entry *entry)
{
    entry->older = cache->newest;
    entry->newer = NULL;
    *(cache->newest ? &cache->newest->newer : &cache->oldest) = entry;
    cache->newest = entry;
}

static void drop_oldest(struct code_cache *cache)
{
    struct entry *entry = cache->oldest;
    cache->oldest = entry->newer;
    *(entry->newer ? &entry->newer->older : &cache->newest) = NULL;
    hash_map_remove(&cache->entries, &entry->record->key, sizeof(struct digest));
    cache->bytes -= code_record_bytes(entry->record);
    entry_destroy(entry);
}

static struct code_record *copy_record(const struct code_record *record)
{
    struct code_record *copy = malloc(code_record_bytes(record));
    return copy ? memcpy(copy, record, code_record_bytes(record)) : NULL;
}

struct code_record *code_cache_find(struct code_cache *cache, struct digest key)
{
    struct code_record *copy = NULL;
    pthread_mutex_lock(&cache->lock);
    struct entry *entry = hash_map_find(&cache->entries, &key, sizeof(key));
    if (entry) {
        unlink_entry(cache, entry);
        link_as_newest(cache, entry);
        copy = copy_record(entry->record);
    }
    pthread_mutex_unlock(&cache->lock);
    return copy;
}

static void add_locked(struct code_cache *cache, const struct code_record *record)
{
    size_t bytes = code_record_bytes(record);
    if (bytes > cache->limit_bytes ||
        hash_map_find(&cache->entries, &record->key, sizeof(record->key)))
        return;
    while (cache->oldest && bytes > cache->limit_bytes - cache->bytes)
        drop_oldest(cache);
    struct entry *entry = malloc(sizeof(*entry));
    if (!entry)
        return;
    entry->record = copy_record(record);
    if (!entry->record ||
        !hash_map_insert(&cache->entries, &entry->record->key, sizeof(record->key), entry)) {
        entry_destroy(entry);
        return;
    }
    link_as_newest(cache, entry);
    cache->bytes += bytes;
}

void code_cache_add(struct code_cache *cache, const struct code_record *record)
{
    pthread_mutex_lock(&cache->lock);
    add_locked(cache, record);
    pthread_mutex_unlock(&cache->lock);
}

bool code_cache_export(struct code_cache *cache, void *data, size_t *bytes)
{
    pthread_mutex_lock(&cache->lock);
    size_t written = data ? 0 : cache->bytes;
    for (const struct entry *entry = cache->oldest; data && entry; entry = entry->newer) {
        size_t record_bytes = code_record_bytes(entry->record);
        if (record_bytes > *bytes - written)
            break;
        memcpy((uint8_t *)data + written, entry->record, record_bytes);
        written += record_bytes;
    }
    bool is_complete = written == cache->bytes;
    pthread_mutex_unlock(&cache->lock);
    *bytes = written;
    return is_complete;
}

void code_cache_import(struct code_cache *cache, const void *data, size_t bytes)
{
    for (size_t offset = 0; offset < bytes;) {
        struct code_record *record =
            code_record_parse((const uint8_t *)data + offset, bytes - offset);
        if (!record)
            return;
        code_cache_add(cache, record);
        offset += code_record_bytes(record);
        free(record);
    }
}

/* Through a copy, so that no thread ever holds the locks of two caches. */
void code_cache_merge(struct code_cache *cache, struct code_cache *source)
{
    size_t bytes;
    code_cache_export(source, NULL, &bytes);
    void *data = bytes ? malloc(bytes) : NULL;
    if (!data)
        return;
    code_cache_export(source, data, &bytes);
    code_cache_import(cache, data, bytes);
    free(data);
}
