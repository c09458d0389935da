/* The jit itself, and the search through its caches. */
#include "jit/cache/compile.h"

#include <stdlib.h>

#include "jit/backend/build.h"
#include "jit/backend/exit_guard.h"
#include "jit/cache/code_cache.h"
#include "jit/cache/disk_cache.h"
#include "jit/cache/tuner.h"
#include "scoria/util/settings.h"
#include "scoria/util/trace.h"

#define RECENT_CODE_BYTES ((size_t)8 << 20)

struct jit {
    struct digest identity; /* of all but the module that decides what code comes out */
    struct build_tools tools;
    struct tuner tuner;
    struct code_cache *recent;
    struct disk_cache disk;

    pthread_mutex_t attachment_lock;
    void *attachment;
    void (*destroy_attachment)(void *attachment);
};

static _Thread_local struct compile_policy *thread_policy;

void compile_policy_set(struct compile_policy *policy)
{
    thread_policy = policy;
}

struct compile_policy *compile_policy_get(void)
{
    return thread_policy;
}

static struct digest identity_for(enum cpu_isa isa)
{
    unsigned facts[6] = {isa, cpu_has_vnni(isa), debug_is_on(DEBUG_BOUNDS)};
    LLVMGetVersion(&facts[3], &facts[4], &facts[5]);
    struct hasher hasher = {build_digest()};
    HASHER_ADD(&hasher, facts);
    return hasher_digest(&hasher);
}

struct jit *jit_create_for_isa(enum cpu_isa isa)
{
    struct jit *jit = calloc(1, sizeof(*jit));
    if (!jit)
        return NULL;
    exit_guard_watch_thread();
    jit->identity = identity_for(isa);
    build_tools_init(&jit->tools, isa);
    tuner_init(&jit->tuner, jit);
    pthread_mutex_init(&jit->attachment_lock, NULL);
    jit->recent = code_cache_create(RECENT_CODE_BYTES);
    if (jit->recent)
        return jit;
    jit_destroy(jit);
    return NULL;
}

struct jit *jit_create(void)
{
    struct jit *jit = jit_create_for_isa(settings_get()->isa);
    if (jit)
        jit->disk = disk_cache_from_environment();
    return jit;
}

void jit_destroy(struct jit *jit)
{
    if (!jit)
        return;
    tuner_stop(&jit->tuner);
    if (jit->attachment)
        jit->destroy_attachment(jit->attachment);
    build_tools_finish(&jit->tools);
    code_cache_release(jit->recent);
    disk_cache_finish(&jit->disk);
    pthread_mutex_destroy(&jit->attachment_lock);
    free(jit);
}

struct tuner *jit_tuner(struct jit *jit)
{
    return &jit->tuner;
}

void *jit_attachment(struct jit *jit, void *(*create)(struct jit *jit),
                     void (*destroy)(void *attachment))
{
    pthread_mutex_lock(&jit->attachment_lock);
    if (!jit->attachment) {
        jit->attachment = create(jit);
        jit->destroy_attachment = destroy;
    }
    void *attachment = jit->attachment;
    pthread_mutex_unlock(&jit->attachment_lock);
    return attachment;
}

static struct digest key_for(const struct jit *jit, struct digest inputs, enum effort effort)
{
    struct hasher hasher = {jit->identity};
    HASHER_ADD(&hasher, inputs);
    HASHER_ADD(&hasher, effort);
    return hasher_digest(&hasher);
}

static struct code_record *find_own(struct jit *jit, struct digest key)
{
    struct code_record *record = code_cache_find(jit->recent, key);
    if (record)
        return record;
    record = disk_cache_find(&jit->disk, key);
    if (record)
        code_cache_add(jit->recent, record);
    return record;
}

static void keep(struct jit *jit, const struct code_record *record)
{
    code_cache_add(jit->recent, record);
    disk_cache_add(&jit->disk, record);
}

/* A fact is a record without code, under an effort that no code has. */
bool jit_remembers(struct jit *jit, struct digest fact)
{
    struct code_record *record = find_own(jit, key_for(jit, fact, EFFORT_COUNT));
    bool is_found = record != NULL;
    free(record);
    return is_found;
}

void jit_remember(struct jit *jit, struct digest fact)
{
    struct code_record *record =
        code_record_create(key_for(jit, fact, EFFORT_COUNT), (struct code_needs){0}, "", 0);
    if (record)
        keep(jit, record);
    free(record);
}

static struct code_record *find_cached(struct jit *jit, struct compile_policy *policy,
                                       struct digest key)
{
    struct code_record *record = policy->cache ? code_cache_find(policy->cache, key) : NULL;
    policy->module_count++;
    policy->hit_count += record != NULL;
    return record ? record : find_own(jit, key);
}

static struct code_record *find_or_build(struct jit *jit, const struct jit_module *module,
                                         struct failure *failure)
{
    struct compile_policy *policy = thread_policy ? thread_policy : &(struct compile_policy){0};
    struct digest key = key_for(jit, module->inputs, module->effort);
    /* Whoever asks for dumps wants to see every module compiled. */
    bool is_cached = (module->inputs.words[0] || module->inputs.words[1]) && !debug_is_on(DEBUG_IR);
    struct code_record *record = is_cached ? find_cached(jit, policy, key) : NULL;
    if (!record && policy->forbids_compiling) {
        note_failure(failure, VK_PIPELINE_COMPILE_REQUIRED, "the code is in no cache");
        return NULL;
    }
    if (!record) {
        record = build_record(&jit->tools, module, key, failure);
        if (record && is_cached)
            keep(jit, record);
    }
    if (record && is_cached && policy->cache)
        code_cache_add(policy->cache, record);
    return record;
}

static struct jit_code *load_record(const struct code_record *record,
                                    const struct jit_module *module, struct failure *failure)
{
    struct jit_code *code = malloc(sizeof(*code));
    if (!code) {
        note_out_of_memory(failure);
        return NULL;
    }
    *code = (struct jit_code){.needs = record->needs};
    const char *form = module->effort == EFFORT_QUICK ? "quick" : "tuned";
    struct object_code object = {module->name, form, record->object, module->imports};
    if (object_load(&code->object, &object, failure))
        return code;
    free(code);
    return NULL;
}

struct jit_code *jit_compile(struct jit *jit, const struct jit_module *module,
                             struct failure *failure)
{
    uint64_t start = trace_begin();
    struct code_record *record = find_or_build(jit, module, failure);
    struct jit_code *code = record ? load_record(record, module, failure) : NULL;
    free(record);
    trace_end(start, module->effort == EFFORT_QUICK ? "compile" : "tune");
    return code;
}

void jit_code_destroy(struct jit_code *code)
{
    if (!code)
        return;
    code_pages_release(&code->object.pages);
    free(code);
}
