/* Data other than code, in records of a code cache. */
#include "jit/cache/code_cache.h"

#include <stdlib.h>

void code_cache_put_data(struct code_cache *cache, struct digest key, const void *data,
                         size_t bytes)
{
    struct code_record *record = code_record_create(key, (struct code_needs){0}, data, bytes);
    if (record)
        code_cache_add(cache, record);
    free(record);
}

void *code_cache_get_data(struct code_cache *cache, struct digest key, struct arena *arena,
                          size_t *bytes)
{
    struct code_record *record = code_cache_find(cache, key);
    void *copy = record ? arena_copy(arena, record->object, record->object_bytes) : NULL;
    *bytes = copy ? record->object_bytes : 0;
    free(record);
    return copy;
}
