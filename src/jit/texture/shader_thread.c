/* The image code that a device has compiled, and each worker's cache of it. */
#include <stdio.h>
#include <stdlib.h>

#include "jit/cache/tuner.h"
#include "jit/texture/image_key.h"
#include "scoria/util/hash_map.h"
#include "scoria/util/log.h"

/* 2^64 divided by the golden ratio: the top bits of a product depend on all bits of a key. */
#define HASH_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)

/* By one worker's quick code. They take about half as long as tuning the function does. */
#define HOT_IMAGE_CALLS 65536

static const struct jit_import image_imports[] = {
    {"decode_written_block", (const void *)decode_written_block},
    {"sparse_page_states", (const void *)&sparse_page_states},
    {0},
};

/* Code lives as long as the device: there are few keys, and any shader may meet one again. */
struct image_library {
    struct jit *jit;
    pthread_mutex_t lock;
    struct hash_map entries;
};

struct library_entry {
    struct image_key key;
    char name[96];
    /* Held while compiling, so that different keys compile in parallel and none twice. */
    pthread_mutex_t lock;
    struct tiered_code code;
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
    tiered_code_finish(&entry->code);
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
    union texture_key view = {.bits = key.descriptors};
    snprintf(entry->name, sizeof(entry->name), "image_%s_%llx_%llx", format_table[view.format].name,
             (unsigned long long)key.descriptors, (unsigned long long)key.instruction.bits);
    if (hash_map_insert(&library->entries, &entry->key, sizeof(key), entry))
        return entry;
    free(entry);
    return NULL;
}

static bool compile(struct jit *jit, struct library_entry *entry)
{
    struct hasher inputs = {0};
    HASHER_ADD(&inputs, entry->key);
    struct jit_module module = {entry->name, emit_image_function, &entry->key,
                                .inputs = hasher_digest(&inputs), .imports = image_imports};
    struct failure failure;
    if (tiered_code_init(&entry->code, jit, module, &failure))
        return true;
    log_message("cannot compile %s: %s", entry->name, failure.message);
    return false;
}

static struct tiered_code *library_code(struct image_library *library, struct image_key key)
{
    pthread_mutex_lock(&library->lock);
    struct library_entry *entry = hash_map_find(&library->entries, &key, sizeof(key));
    if (!entry)
        entry = add_entry(library, key);
    pthread_mutex_unlock(&library->lock);
    if (!entry)
        return NULL;

    pthread_mutex_lock(&entry->lock);
    bool is_ready = entry->code.quick || compile(library->jit, entry);
    pthread_mutex_unlock(&entry->lock);
    return is_ready ? &entry->code : NULL;
}

static bool refill(struct shader_thread *thread, struct recent_code *slot, struct image_key key)
{
    uint64_t start = clock_nanoseconds();
    struct tiered_code *code = thread->has_failed ? NULL : library_code(thread->library, key);
    thread->compiling_nanoseconds += clock_nanoseconds() - start;
    if (code)
        *slot = (struct recent_code){key, code};
    else
        thread->has_failed = true;
    return code != NULL;
}

/* It stores only if the entry changes, so that workers can share its cache line. */
static void note_descriptors(_Atomic uint64_t *entry, uint64_t now)
{
    uint64_t before = atomic_load_explicit(entry, memory_order_relaxed);
    if (before != now && before != DESCRIPTORS_VARY)
        atomic_store_explicit(entry, before == DESCRIPTORS_UNSEEN ? now : DESCRIPTORS_VARY,
                              memory_order_relaxed);
}

/* The device is lost by now, or the process is exiting, so the results do not matter. */
static void do_nothing(void)
{
}

void *find_image_code(struct shader_thread *thread, const struct texture *texture,
                      const struct sampler *sampler, uint64_t instruction, uint32_t site)
{
    struct image_key key = {texture->key.bits, {.bits = instruction}};
    if (sampler)
        key.descriptors |= (uint64_t)sampler->key.bits << TEXTURE_KEY_BITS;
    if (site < PROFILED_IMAGE_SITES)
        note_descriptors(&thread->profile->descriptors[site], key.descriptors);

    uint64_t hash = (key.descriptors ^ instruction * HASH_MULTIPLIER) * HASH_MULTIPLIER;
    struct recent_code *slot = &thread->recent[hash >> (64 - RECENT_CODE_BITS)];
    bool is_recent =
        slot->key.descriptors == key.descriptors && slot->key.instruction.bits == instruction;
    if (UNLIKELY(!is_recent) && !refill(thread, slot, key))
        return (void *)do_nothing;

    struct tiered_code *code = slot->code;
    bool is_hot = site == SITE_IN_TUNED_CODE || ++slot->quick_calls > HOT_IMAGE_CALLS;
    if (is_hot && tiered_code_claim(code))
        tiered_code_tune(code, code->module.inputs);
    void *tuned = atomic_load_explicit(&code->tuned_entry, memory_order_acquire);
    return tuned ? tuned : code->quick->object.entry;
}

struct shader_thread *shader_thread_create(struct jit *jit)
{
    struct image_library *library = jit_attachment(jit, library_create, library_destroy);
    if (!library)
        return NULL;
    struct shader_thread *thread = aligned_alloc(alignof(struct shader_thread), sizeof(*thread));
    if (thread) {
        memset(thread, 0, offsetof(struct shader_thread, plan.levels));
        thread->library = library;
    }
    return thread;
}

void shader_thread_destroy(struct shader_thread *thread)
{
    free(thread);
}

bool shader_thread_has_failed(const struct shader_thread *thread)
{
    return thread->has_failed && !jit_has_shut_down();
}
