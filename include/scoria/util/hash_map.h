/*
 * A map from byte strings to pointers. It owns neither, so a key is usually a member of its value.
 * A zeroed map is empty. Not thread-safe.
 */
#pragma once

#include "scoria/util/base.h"

struct hash_entry {
    uint64_t hash;
    const void *key; /* NULL in an unused entry */
    size_t key_bytes;
    void *value;
};

struct hash_map {
    struct hash_entry *entries;
    uint32_t capacity, count;
};

uint64_t hash_bytes(const void *data, size_t bytes);

/* The value stored under the key, or NULL. Struct keys need their padding zeroed. */
void *hash_map_find(const struct hash_map *map, const void *key, size_t key_bytes);
/* Adds a new key, which must outlive the entry; usually it is part of the value. False: no memory.
 */
bool hash_map_insert(struct hash_map *map, const void *key, size_t key_bytes, void *value);
void hash_map_remove(struct hash_map *map, const void *key, size_t key_bytes);
/* Calls `release`, unless it is NULL, on each value and leaves the map empty. */
void hash_map_finish(struct hash_map *map, void (*release)(void *value));
