#include "core/object_cache.h"

#include <llvm-c/BitWriter.h>
#include <llvm-c/Core.h>
#include <stdlib.h>
#include <xxhash.h>

struct cached_object {
    struct module_key key;
    struct cached_object *older, *newer;
    size_t size_bytes;
    char bytes[];
};

struct module_key module_key_of(LLVMModuleRef module)
{
    LLVMMemoryBufferRef bitcode = LLVMWriteBitcodeToMemoryBuffer(module);
    XXH128_hash_t hash = XXH3_128bits(LLVMGetBufferStart(bitcode), LLVMGetBufferSize(bitcode));
    LLVMDisposeMemoryBuffer(bitcode);
    return (struct module_key){{hash.low64, hash.high64}};
}

static void unlink_object(struct object_cache *cache, const struct cached_object *object)
{
    *(object->older ? &object->older->newer : &cache->oldest) = object->newer;
    *(object->newer ? &object->newer->older : &cache->newest) = object->older;
}

static void link_as_newest(struct object_cache *cache, struct cached_object *object)
{
    object->older = cache->newest;
    object->newer = NULL;
    *(cache->newest ? &cache->newest->newer : &cache->oldest) = object;
    cache->newest = object;
}

static void drop_oldest(struct object_cache *cache)
{
    struct cached_object *object = cache->oldest;
    cache->oldest = object->newer;
    *(object->newer ? &object->newer->older : &cache->newest) = NULL;
    hash_map_remove(&cache->objects, &object->key, sizeof(object->key));
    cache->bytes -= object->size_bytes;
    free(object);
}

LLVMMemoryBufferRef object_cache_find(struct object_cache *cache, struct module_key key)
{
    struct cached_object *object = hash_map_find(&cache->objects, &key, sizeof(key));
    if (!object)
        return NULL;
    unlink_object(cache, object);
    link_as_newest(cache, object);
    return LLVMCreateMemoryBufferWithMemoryRangeCopy(object->bytes, object->size_bytes, "");
}

void object_cache_add(struct object_cache *cache, struct module_key key, const void *bytes,
                      size_t size_bytes)
{
    if (size_bytes > OBJECT_CACHE_BYTES || hash_map_find(&cache->objects, &key, sizeof(key)))
        return;
    while (cache->oldest && cache->bytes + size_bytes > OBJECT_CACHE_BYTES)
        drop_oldest(cache);
    struct cached_object *object = malloc(sizeof(*object) + size_bytes);
    if (!object)
        return;
    *object = (struct cached_object){.key = key, .size_bytes = size_bytes};
    memcpy(object->bytes, bytes, size_bytes);
    if (!hash_map_insert(&cache->objects, &object->key, sizeof(key), object)) {
        free(object);
        return;
    }
    link_as_newest(cache, object);
    cache->bytes += size_bytes;
}

void object_cache_finish(struct object_cache *cache)
{
    hash_map_finish(&cache->objects, free);
    *cache = (struct object_cache){0};
}
