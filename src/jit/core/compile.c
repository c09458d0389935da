#include "core/compile.h"

#include <pthread.h>
#include <stdlib.h>

#include "core/backend.h"
#include "core/disk_cache.h"
#include "core/error.h"
#include "core/exit_guard.h"
#include "core/loader.h"
#include "scoria/settings.h"
#include "scoria/trace.h"

#define RECENT_CODE_BYTES ((size_t)8 << 20)

struct jit {
    enum cpu_isa isa;
    pthread_mutex_t lock;
    struct loader *loader;
    struct backend *idle_backends[EFFORT_COUNT]; /* slow to make, so they are kept */
    struct code_cache *recent;
    struct disk_cache disk;

    pthread_mutex_t attachment_lock;
    void *attachment;
    void (*destroy_attachment)(void *attachment);
};

struct jit_code {
    struct loaded_object *object;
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

struct jit *jit_create_for_isa(enum cpu_isa isa)
{
    struct jit *jit = calloc(1, sizeof(*jit));
    if (!jit)
        return NULL;
    jit->isa = isa;
    pthread_mutex_init(&jit->lock, NULL);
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

static void destroy_llvm_objects(struct jit *jit)
{
    if (!exit_guard_enter())
        return;
    for (enum effort effort = 0; effort < EFFORT_COUNT; effort++) {
        while (jit->idle_backends[effort]) {
            struct backend *backend = jit->idle_backends[effort];
            jit->idle_backends[effort] = backend->next;
            backend_destroy(backend);
        }
    }
    loader_destroy(jit->loader);
    exit_guard_leave();
}

void jit_destroy(struct jit *jit)
{
    if (!jit)
        return;
    if (jit->attachment)
        jit->destroy_attachment(jit->attachment);
    destroy_llvm_objects(jit);
    code_cache_destroy(jit->recent);
    disk_cache_finish(&jit->disk);
    pthread_mutex_destroy(&jit->attachment_lock);
    pthread_mutex_destroy(&jit->lock);
    free(jit);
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

static struct backend *take_backend(struct jit *jit, enum effort effort, struct failure *failure)
{
    pthread_mutex_lock(&jit->lock);
    struct backend *backend = jit->idle_backends[effort];
    if (backend)
        jit->idle_backends[effort] = backend->next;
    pthread_mutex_unlock(&jit->lock);
    return backend ? backend : backend_create(jit->isa, effort, failure);
}

static void return_backend(struct jit *jit, struct backend *backend)
{
    pthread_mutex_lock(&jit->lock);
    backend->next = jit->idle_backends[backend->effort];
    jit->idle_backends[backend->effort] = backend;
    pthread_mutex_unlock(&jit->lock);
}

static struct loader *get_loader(struct jit *jit, struct failure *failure)
{
    pthread_mutex_lock(&jit->lock);
    if (!jit->loader)
        jit->loader = loader_create(failure);
    struct loader *loader = jit->loader;
    pthread_mutex_unlock(&jit->lock);
    return loader;
}

static struct builder start_builder(const struct backend *backend, enum cpu_isa isa,
                                    const char *name)
{
    LLVMContextRef context = LLVMContextCreate();
    LLVMContextSetDiscardValueNames(context, true);
    return (struct builder){
        .context = context,
        .module = backend_new_module(backend, context, name),
        .llvm = LLVMCreateBuilderInContext(context),
        .isa = isa,
        .none = LLVMVoidTypeInContext(context),
        .i1 = LLVMInt1TypeInContext(context),
        .i8 = LLVMInt8TypeInContext(context),
        .i16 = LLVMInt16TypeInContext(context),
        .i32 = LLVMInt32TypeInContext(context),
        .i64 = LLVMInt64TypeInContext(context),
        .f16 = LLVMHalfTypeInContext(context),
        .f32 = LLVMFloatTypeInContext(context),
        .f64 = LLVMDoubleTypeInContext(context),
        .pointer = LLVMPointerTypeInContext(context, 0),
    };
}

static void finish_builder(struct builder *b)
{
    LLVMDisposeBuilder(b->llvm);
    LLVMDisposeModule(b->module);
    LLVMContextDispose(b->context);
    arena_finish(&b->arena);
}

/* The caller's `failure->exit` may be in use, so the emitter exits through one of its own. */
static bool run_emitter(struct builder *b, void (*emit)(struct builder *b, void *context),
                        void *context, struct failure *failure)
{
    struct failure own;
    b->arena.on_failure = &own;
    if (setjmp(own.exit)) {
        b->arena.on_failure = NULL;
        note_failure(failure, own.result, "%s", own.message);
        return false;
    }
    emit(b, context);
    b->arena.on_failure = NULL;
    return true;
}

static struct code_record *find_cached(struct jit *jit, struct compile_policy *policy,
                                       struct code_key key)
{
    policy->module_count++;
    /* Whoever asks for dumps wants to see every module compiled. */
    if (debug_is_on(DEBUG_IR))
        return NULL;
    struct code_record *record = policy->cache ? code_cache_find(policy->cache, key) : NULL;
    policy->hit_count += record != NULL;
    if (!record)
        record = code_cache_find(jit->recent, key);
    return record ? record : disk_cache_find(&jit->disk, key);
}

static struct code_record *compile_record(struct backend *backend, LLVMModuleRef module,
                                          struct code_key key, struct failure *failure)
{
    LLVMMemoryBufferRef file = backend_compile(backend, module, failure);
    if (!file)
        return NULL;
    struct code_record *record =
        code_record_create(key, LLVMGetBufferStart(file), LLVMGetBufferSize(file));
    LLVMDisposeMemoryBuffer(file);
    if (!record)
        note_out_of_memory(failure);
    return record;
}

static struct code_record *find_or_compile(struct jit *jit, struct backend *backend,
                                           LLVMModuleRef module, struct failure *failure)
{
    struct compile_policy *policy = thread_policy ? thread_policy : &(struct compile_policy){0};
    struct code_key key = backend_key(backend, module);
    struct code_record *record = find_cached(jit, policy, key);
    if (!record && policy->forbids_compiling) {
        note_failure(failure, VK_PIPELINE_COMPILE_REQUIRED, "the code is in no cache");
        return NULL;
    }
    if (!record) {
        record = compile_record(backend, module, key, failure);
        if (!record)
            return NULL;
        disk_cache_add(&jit->disk, record);
    }
    code_cache_add(jit->recent, record);
    if (policy->cache)
        code_cache_add(policy->cache, record);
    return record;
}

static struct loaded_object *compile_and_load(struct jit *jit, struct backend *backend,
                                              struct builder *b, const char *name,
                                              struct failure *failure)
{
    struct loader *loader = get_loader(jit, failure);
    if (!loader || !module_verify(b->module, failure))
        return NULL;
    struct code_record *record = find_or_compile(jit, backend, b->module, failure);
    if (!record)
        return NULL;
    struct object_code code = {name, record->object, record->object_bytes, b->imports};
    struct loaded_object *object = loader_load(loader, &code, failure);
    free(record);
    return object;
}

static struct jit_code *compile(struct jit *jit, enum effort effort, const char *name,
                                void (*emit)(struct builder *b, void *context), void *context,
                                struct failure *failure)
{
    struct jit_code *code = calloc(1, sizeof(*code));
    if (!code) {
        note_out_of_memory(failure);
        return NULL;
    }
    if (!exit_guard_enter()) {
        note_failure(failure, VK_ERROR_UNKNOWN, "nothing can be compiled while the process exits");
        free(code);
        return NULL;
    }
    uint64_t start = trace_begin();
    /* LLVM folds constants with the host's arithmetic. */
    uint64_t float_mode = cpu_enter_float_mode();
    struct backend *backend = take_backend(jit, effort, failure);
    if (backend) {
        struct builder b = start_builder(backend, jit->isa, name);
        if (run_emitter(&b, emit, context, failure))
            code->object = compile_and_load(jit, backend, &b, name, failure);
        finish_builder(&b);
        return_backend(jit, backend);
    }
    cpu_restore_float_mode(float_mode);
    trace_end(start, "compile");
    exit_guard_leave();
    if (code->object)
        return code;
    free(code);
    return NULL;
}

struct jit_code *jit_compile(struct jit *jit, const char *name,
                             void (*emit)(struct builder *b, void *context), void *context,
                             struct failure *failure)
{
    return compile(jit, EFFORT_FULL, name, emit, context, failure);
}

struct jit_code *jit_compile_quickly(struct jit *jit, const char *name,
                                     void (*emit)(struct builder *b, void *context), void *context,
                                     struct failure *failure)
{
    return compile(jit, EFFORT_QUICK, name, emit, context, failure);
}

void *jit_code_function(const struct jit_code *code, const char *name)
{
    return loaded_object_function(code->object, name);
}

void jit_code_destroy(struct jit_code *code)
{
    if (!code)
        return;
    loaded_object_destroy(code->object);
    free(code);
}
