#include "jit/backend/build.h"

#include "jit/backend/backend.h"
#include "jit/backend/exit_guard.h"
#include "jit/backend/llvm_guard.h"
#include "jit/builder/builder.h"

void build_tools_init(struct build_tools *tools, enum cpu_isa isa)
{
    *tools = (struct build_tools){isa, PTHREAD_MUTEX_INITIALIZER};
}

void build_tools_finish(struct build_tools *tools)
{
    pthread_mutex_destroy(&tools->lock);
    if (!exit_guard_enter())
        return;
    for (enum effort effort = 0; effort < EFFORT_COUNT; effort++) {
        while (tools->idle_backends[effort]) {
            struct backend *backend = tools->idle_backends[effort];
            tools->idle_backends[effort] = backend->next;
            backend_destroy(backend);
        }
    }
    exit_guard_leave();
}

static struct backend *take_backend(struct build_tools *tools, enum effort effort,
                                    struct failure *failure)
{
    pthread_mutex_lock(&tools->lock);
    struct backend *backend = tools->idle_backends[effort];
    if (backend)
        tools->idle_backends[effort] = backend->next;
    pthread_mutex_unlock(&tools->lock);
    return backend ? backend : backend_create(tools->isa, effort, failure);
}

static void return_backend(struct build_tools *tools, struct backend *backend)
{
    pthread_mutex_lock(&tools->lock);
    backend->next = tools->idle_backends[backend->effort];
    tools->idle_backends[backend->effort] = backend;
    pthread_mutex_unlock(&tools->lock);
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
        .has_vnni = cpu_has_vnni(isa),
        .effort = backend->effort,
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
static bool run_emitter(struct builder *b, const struct jit_module *module, struct failure *failure)
{
    struct failure own;
    b->arena.on_failure = &own;
    if (setjmp(own.exit)) {
        b->arena.on_failure = NULL;
        note_failure(failure, own.result, "%s", own.message);
        return false;
    }
    module->emit(b, module->context);
    b->arena.on_failure = NULL;
    return true;
}

static struct code_record *compile_record(struct backend *backend, const struct builder *b,
                                          struct digest key, struct failure *failure)
{
    LLVMMemoryBufferRef file = backend_compile(backend, b->module, failure);
    if (!file)
        return NULL;
    struct code_record *record =
        code_record_create(key, b->needs, LLVMGetBufferStart(file), LLVMGetBufferSize(file));
    LLVMDisposeMemoryBuffer(file);
    if (!record)
        note_out_of_memory(failure);
    return record;
}

struct build {
    struct build_tools *tools;
    const struct jit_module *module;
    struct digest key;
    struct failure *failure;
    struct code_record *record;
};

static void use_llvm(void *context)
{
    struct build *build = context;
    struct failure *failure = build->failure;
    struct backend *backend = take_backend(build->tools, build->module->effort, failure);
    if (!backend)
        return;
    struct builder b = start_builder(backend, build->tools->isa, build->module->name);
    if (run_emitter(&b, build->module, failure) && llvm_has_room_for(b.module, failure))
        build->record = compile_record(backend, &b, build->key, failure);
    finish_builder(&b);
    return_backend(build->tools, backend);
}

struct code_record *build_record(struct build_tools *tools, const struct jit_module *module,
                                 struct digest key, struct failure *failure)
{
    if (!exit_guard_enter()) {
        note_failure(failure, VK_ERROR_UNKNOWN, "nothing can be compiled while the process exits");
        return NULL;
    }
    /* LLVM folds constants with the host's arithmetic. */
    uint64_t float_mode = cpu_enter_float_mode();
    struct build build = {tools, module, key, failure};
    llvm_guard_run(use_llvm, &build, failure);
    cpu_restore_float_mode(float_mode);
    exit_guard_leave();
    return build.record;
}
