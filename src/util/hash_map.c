/* Open addressing with linear probing, at most half full. */
#include "scoria/util/hash_map.h"

#include <stdlib.h>
#include <xxhash.h>

uint64_t hash_bytes(const void *data, size_t bytes)
{
    return XXH3_64bits(data, bytes);
}

/* The entry that holds the key, or the unused one where it belongs. */
static struct hash_entry *probe(const struct hash_map *map, uint64_t hash, const void *key,
                                size_t key_bytes)
{
    for (uint64_t i = hash;; i++) {
        struct hash_entry *entry = &map->entries[i & (map->capacity - 1)];
        if (!entry->key || (entry->hash == hash && entry->key_bytes == key_bytes &&
                            memcmp(entry->key, key, key_bytes) == 0))
            return entry;
    }
}

static void place(struct hash_map *map, struct hash_entry entry)
{
    *probe(map, entry.hash, entry.key, entry.key_bytes) = entry;
}

static bool grow(struct hash_map *map)
{
    struct hash_map larger = {.capacity = MAX(map->capacity * 2, 16), .count = map->count};
    larger.entries = calloc(larger.capacity, sizeof(*larger.entries));
    if (!larger.entries)
        return false;
    for (uint32_t i = 0; i < map->capacity; i++) {
        if (map->entries[i].key)
            place(&larger, map->entries[i]);
    }
    free(map->entries);
    *map = larger;
    return true;
}

void *hash_map_find(const struct hash_map *map, const void *key, size_t key_bytes)
{
    return map->count ? probe(map, hash_bytes(key, key_bytes), key, key_bytes)->value : NULL;
}

bool hash_map_insert(struct hash_map *map, const void *key, size_t key_bytes, void *value)
{
    assert(key && !hash_map_find(map, key, key_bytes));
    if (map->count >= map->capacity / 2 && !grow(map))
        return false;
    place(map, (struct hash_entry){hash_bytes(key, key_bytes), key, key_bytes, value});
    map->count++;
    return true;
}

void hash_map_remove(struct hash_map *map, const void *key, size_t key_bytes)
{
    if (!map->count)
        return;
    struct hash_entry *found = probe(map, hash_bytes(key, key_bytes), key, key_bytes);
    if (!found->key)
        return;
    *found = (struct hash_entry){0};
    map->count--;

    /* The gap would hide the entries that probed past it. */
    for (size_t i = (size_t)(found - map->entries) + 1;; i++) {
        struct hash_entry *follower = &map->entries[i & (map->capacity - 1)];
        struct hash_entry moved = *follower;
        if (!moved.key)
            return;
        *follower = (struct hash_entry){0};
        place(map, moved);
    }
}

void hash_map_finish(struct hash_map *map, void (*release)(void *value))
{
    for (uint32_t i = 0; release && i < map->capacity; i++) {
        if (map->entries[i].key)
            release(map->entries[i].value);
    }
    free(map->entries);
    *map = (struct hash_map){0};
}
