/*
 * Compiled code in memory, keyed by all that went into it. Each jit has a cache for itself, and a
 * VkPipelineCache is another. Thread-safe.
 *
 * To have the compiles of a pipeline use a cache, put it in a `compile_policy`, and set that on
 * each thread that compiles for the pipeline.
 */
#pragma once

#include "scoria/util/arena.h"
#include "scoria/util/base.h"
#include "scoria/util/digest.h"

struct code_cache;

/* Past `limit_bytes`, what was used least recently goes. NULL if memory runs out. */
struct code_cache *code_cache_create(size_t limit_bytes);
/* It starts with one reference, and goes with its last. These ignore NULL. */
void code_cache_retain(struct code_cache *cache);
void code_cache_release(struct code_cache *cache);

/*
 * Writes as many whole entries as fit `*bytes`, or with NULL `data` only measures them all. Leaves
 * their size in `*bytes`, and returns whether that is all of them.
 */
bool code_cache_export(struct code_cache *cache, void *data, size_t *bytes);
/* Adds exported entries, up to the first that is damaged. These drop entries if memory runs out. */
void code_cache_import(struct code_cache *cache, const void *data, size_t bytes);
void code_cache_merge(struct code_cache *cache, struct code_cache *source);

/* A cache also holds other data that a pipeline can be made from, and exports it with the code. */
void code_cache_put_data(struct code_cache *cache, struct digest key, const void *data,
                         size_t bytes);
/* A copy in the arena. NULL if there is none, or memory runs out. */
void *code_cache_get_data(struct code_cache *cache, struct digest key, struct arena *arena,
                          size_t *bytes);

/* What the creation of one pipeline asks of the compiles that it causes, and learns from them. */
struct compile_policy {
    struct code_cache *cache; /* searched first, and given all the code; or NULL */
    /* Code that no cache has makes the compile fail, with VK_PIPELINE_COMPILE_REQUIRED. */
    bool forbids_compiling;
    _Atomic uint32_t module_count, hit_count; /* the hits are those in `cache` */
};

/* Applies to this thread's compiles, until it is called with NULL. Threads may share one. */
void compile_policy_set(struct compile_policy *policy);
struct compile_policy *compile_policy_get(void);
