/*
 * Compiled code on disk, shared by all of a user's processes. Whatever goes wrong, a lookup is just
 * a miss and a store does nothing. Thread-safe.
 */
#pragma once

#include "jit/backend/code_record.h"

/* Each is a folder that is trimmed on its own, so that no store has to list the whole cache. */
#define DISK_CACHE_SHARDS 64
#define DISK_CACHE_BYTES ((size_t)256 << 20)

struct disk_cache {
    char *folder; /* NULL if there is no cache */
    size_t limit_bytes;
};

/* Follows SCORIA_CACHE, XDG_CACHE_HOME and HOME. Touches no file. */
struct disk_cache disk_cache_from_environment(void);
void disk_cache_finish(struct disk_cache *cache);

struct code_record *disk_cache_find(const struct disk_cache *cache, struct digest key);
void disk_cache_add(const struct disk_cache *cache, const struct code_record *record);
