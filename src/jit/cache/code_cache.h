/* What the compiler does with a cache of code, beyond the public header. */
#pragma once

#include "jit/backend/code_record.h"
#include "scoria/jit/code_cache.h"

/* Returns a copy of the record with that key, which the caller frees, or NULL if there is none. */
struct code_record *code_cache_find(struct code_cache *cache, struct digest key);
/* Keeps a copy, unless the key is there already. */
void code_cache_add(struct code_cache *cache, const struct code_record *record);
