/* The image code that a device has compiled, and each worker's cache of it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/compile.h"
#include "scoria/hash_map.h"
#include "scoria/log.h"
#include "texture/image_key.h"

/* Code lives as long as the device: there are few keys, and any shader may meet one again. */
struct image_library {
    struct jit *jit;
    pthread_mutex_t lock;
    struct hash_map entries;
};

struct library_entry {
    struct image_key key;
    /* Held while compiling, so that different keys compile in parallel and none twice. */
    pthread_mutex_t lock;
    struct jit_code *code;
};

static void *library_create(struct jit *jit)
{
    struct image_library *library = malloc(sizeof(*library));
    if (library)
        *library = (struct image_library){.jit = jit, .lock = PTHREAD_MUTEX_INITIALIZER};
    return library;
}

static void entry_destroy(void *value)
{
    struct library_entry *entry = value;
    jit_code_destroy(entry->code);
    free(entry);
}

static void library_destroy(void *attachment)
{
    struct image_library *library = attachment;
    hash_map_finish(&library->entries, entry_destroy);
    free(library);
}

static struct library_entry *add_entry(struct image_library *library, struct image_key key)
{
    struct library_entry *entry = malloc(sizeof(*entry));
    if (!entry)
        return NULL;
    *entry = (struct library_entry){.key = key, .lock = PTHREAD_MUTEX_INITIALIZER};
    if (hash_map_insert(&library->entries, &entry->key, sizeof(key), entry))
        return entry;
    free(entry);
    return NULL;
}

static struct jit_code *compile(struct jit *jit, struct image_key key)
{
    union texture_key view = {.bits = key.descriptors};
    char name[96];
    snprintf(name, sizeof(name), "image_%s_%llx_%llx", format_table[view.format].name,
             (unsigned long long)key.descriptors, (unsigned long long)key.instruction.bits);
    struct failure failure;
    struct jit_code *code = jit_compile(jit, name, emit_image_function, &key, &failure);
    if (!code)
        log_message("cannot compile %s: %s", name, failure.message);
    return code;
}

static void *library_function(struct image_library *library, struct image_key key)
{
    pthread_mutex_lock(&library->lock);
    struct library_entry *entry = hash_map_find(&library->entries, &key, sizeof(key));
    if (!entry)
        entry = add_entry(library, key);
    pthread_mutex_unlock(&library->lock);
    if (!entry)
        return NULL;

    pthread_mutex_lock(&entry->lock);
    if (!entry->code)
        entry->code = compile(library->jit, key);
    void *function = entry->code ? jit_code_function(entry->code, IMAGE_FUNCTION_NAME) : NULL;
    pthread_mutex_unlock(&entry->lock);
    return function;
}

void *shader_thread_find_code(struct shader_thread *thread, struct recent_code *slot,
                              uint64_t descriptors, uint64_t instruction)
{
    if (thread->has_failed)
        return NULL;
    struct image_key key = {descriptors, {.bits = instruction}};
    void *function = library_function(thread->library, key);
    if (function)
        *slot = (struct recent_code){key, function};
    else
        thread->has_failed = true;
    return function;
}

struct shader_thread *shader_thread_create(struct jit *jit)
{
    struct image_library *library = jit_attachment(jit, library_create, library_destroy);
    if (!library)
        return NULL;
    struct shader_thread *thread = aligned_alloc(alignof(struct shader_thread), sizeof(*thread));
    if (thread)
        *thread = (struct shader_thread){.library = library};
    return thread;
}

void shader_thread_destroy(struct shader_thread *thread)
{
    free(thread);
}

bool shader_thread_has_failed(const struct shader_thread *thread)
{
    return thread->has_failed;
}
