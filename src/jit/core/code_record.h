/* An object file as every cache holds it, in memory and on disk. Release records with free. */
#pragma once

#include "scoria/code_cache.h"

/* A hash of a module and of how it is compiled, wide enough to stand for them. */
struct code_key {
    uint64_t words[2];
};

struct code_record {
    uint64_t checksum; /* of all that follows */
    struct code_key key;
    uint64_t object_bytes;
    char object[];
};

static inline size_t code_record_bytes(const struct code_record *record)
{
    return sizeof(*record) + record->object_bytes;
}

/* These return NULL if memory runs out. */
struct code_record *code_record_create(struct code_key key, const void *object, size_t bytes);
/* A copy of the record at the start of `data`, which may be unaligned. NULL too if it is damaged.
 */
struct code_record *code_record_parse(const void *data, size_t available_bytes);

/* A copy, or NULL. */
struct code_record *code_cache_find(struct code_cache *cache, struct code_key key);
/* Keeps a copy, unless the key is there already. */
void code_cache_add(struct code_cache *cache, const struct code_record *record);
