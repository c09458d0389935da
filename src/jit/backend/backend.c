#include "jit/backend/backend.h"

#include <llvm-c/Analysis.h>
#include <llvm-c/Core.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "jit/backend/passes.h"
#include "scoria/util/settings.h"

/* Promoting variables takes quadratic time, so quick code with this many blocks does without. */
#define MAX_PROMOTED_BLOCKS 1000

/* LLVM's scheduler takes cubic time in the number of stores that it may reorder. */
#define MAX_STORES_BETWEEN_FENCES 64

struct target {
    const char *cpu, *features, *features_with_vnni;
};

/* Levels rather than the host's own model, so that object code depends on little else. */
static const struct target targets[CPU_ISA_COUNT] = {
#if defined(__x86_64__)
    [CPU_ISA_BASELINE] = {"x86-64", ""},
    [CPU_ISA_SSE4] = {"x86-64-v2", ""},
    [CPU_ISA_AVX2] = {"x86-64-v3", "+fast-gather", "+fast-gather,+avxvnni"},
    [CPU_ISA_AVX512] = {"x86-64-v4", "", "+avx512vnni"},
#else
    [CPU_ISA_BASELINE] = {"generic", ""},
#endif
};

/*
 * A private copy of LLVM has its static constructors in a section of their own, so that a process
 * which finds all its code in caches never pays for them. With the shared library there is none.
 */
typedef void (*constructor)(void);
/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names for the ends of a section. */
extern const constructor __start_llvm_constructors[] __attribute__((weak, visibility("hidden")));
extern const constructor __stop_llvm_constructors[] __attribute__((weak, visibility("hidden")));
/* NOLINTEND(bugprone-reserved-identifier) */

static void construct_private_llvm(void)
{
    size_t count = ((uintptr_t)__stop_llvm_constructors - (uintptr_t)__start_llvm_constructors) /
                   sizeof(constructor);
    /* One that runs out of memory is not tried again: LLVM would find its options registered twice.
     */
    static size_t started;
    /* The copy goes when the driver is unloaded, so what it has allocated must go too. */
    if (count && !started)
        atexit(LLVMShutdown);
    while (started < count)
        __start_llvm_constructors[started++]();
}

static void start_llvm(void)
{
    construct_private_llvm();
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
}

struct backend *backend_create(enum cpu_isa isa, enum effort effort, struct failure *failure)
{
    static pthread_once_t started = PTHREAD_ONCE_INIT;
    pthread_once(&started, start_llvm);

    struct backend *backend = calloc(1, sizeof(*backend));
    if (backend)
        *backend = (struct backend){.effort = effort, .triple = LLVMGetDefaultTargetTriple()};
    if (!backend || !backend->triple) {
        note_out_of_memory(failure);
        free(backend);
        return NULL;
    }
    LLVMTargetRef target;
    char *message = NULL;
    if (LLVMGetTargetFromTriple(backend->triple, &target, &message)) {
        note_failure(failure, VK_ERROR_INITIALIZATION_FAILED, "LLVM has no target: %s", message);
        LLVMDisposeMessage(message);
        backend_destroy(backend);
        return NULL;
    }
    backend->machine = LLVMCreateTargetMachine(
        target, backend->triple, targets[isa].cpu,
        cpu_has_vnni(isa) ? targets[isa].features_with_vnni : targets[isa].features,
        effort == EFFORT_QUICK ? LLVMCodeGenLevelNone : LLVMCodeGenLevelLess, LLVMRelocPIC,
        LLVMCodeModelSmall);
    backend->layout = LLVMCreateTargetDataLayout(backend->machine);
    return backend;
}

void backend_destroy(struct backend *backend)
{
    if (backend->machine) {
        LLVMDisposeTargetData(backend->layout);
        LLVMDisposeTargetMachine(backend->machine);
    }
    LLVMDisposeMessage(backend->triple);
    free(backend);
}

LLVMModuleRef backend_new_module(const struct backend *backend, LLVMContextRef context,
                                 const char *name)
{
    LLVMModuleRef module = LLVMModuleCreateWithNameInContext(name, context);
    /* A file name would become a symbol of the object. */
    LLVMSetSourceFileName(module, "", 0);
    LLVMSetTarget(module, backend->triple);
    LLVMSetModuleDataLayout(module, backend->layout);
    return module;
}

static void print_module(LLVMModuleRef module)
{
    char *text = LLVMPrintModuleToString(module);
    fputs(text, stderr);
    LLVMDisposeMessage(text);
}

/* LLVM crashes on a malformed module, so each is checked before anything else reads it. */
static bool module_verify(LLVMModuleRef module, struct failure *failure)
{
    char *message = NULL;
    bool is_broken = LLVMVerifyModule(module, LLVMReturnStatusAction, &message);
    if (is_broken) {
        note_failure(failure, VK_ERROR_UNKNOWN, "invalid LLVM IR was built: %s", message);
        if (debug_is_on(DEBUG_IR))
            print_module(module);
    }
    LLVMDisposeMessage(message);
    return !is_broken;
}

static void fence_block(LLVMBuilderRef builder, LLVMBasicBlockRef block)
{
    uint32_t stores = 0;
    for (LLVMValueRef i = LLVMGetFirstInstruction(block); i; i = LLVMGetNextInstruction(i)) {
        if (LLVMIsAStoreInst(i) && stores++ == MAX_STORES_BETWEEN_FENCES) {
            LLVMPositionBuilderBefore(builder, i);
            LLVMBuildFence(builder, LLVMAtomicOrderingSequentiallyConsistent, true, "");
            stores = 1;
        }
    }
}

/* A fence within one thread becomes no instruction. */
static void fence_long_runs_of_stores(LLVMModuleRef module)
{
    LLVMBuilderRef builder = LLVMCreateBuilderInContext(LLVMGetModuleContext(module));
    for (LLVMValueRef f = LLVMGetFirstFunction(module); f; f = LLVMGetNextFunction(f)) {
        for (LLVMBasicBlockRef b = LLVMGetFirstBasicBlock(f); b; b = LLVMGetNextBasicBlock(b))
            fence_block(builder, b);
    }
    LLVMDisposeBuilder(builder);
}

static enum pass_list choose_passes(enum effort effort, LLVMModuleRef module)
{
    if (effort == EFFORT_FULL)
        return PASSES_FULL;
    size_t blocks = 0;
    for (LLVMValueRef f = LLVMGetFirstFunction(module); f; f = LLVMGetNextFunction(f))
        blocks += LLVMCountBasicBlocks(f);
    return blocks > MAX_PROMOTED_BLOCKS ? PASSES_LEAST : PASSES_QUICK;
}

static LLVMMemoryBufferRef generate(struct backend *backend, LLVMModuleRef module,
                                    LLVMCodeGenFileType type, struct failure *failure)
{
    LLVMMemoryBufferRef output = NULL;
    char *message = NULL;
    if (!LLVMTargetMachineEmitToMemoryBuffer(backend->machine, module, type, &message, &output)) {
        if (!output)
            note_out_of_memory(failure);
        return output;
    }
    note_failure(failure, VK_ERROR_UNKNOWN, "LLVM could not generate code: %s", message);
    LLVMDisposeMessage(message);
    LLVMDisposeMemoryBuffer(output);
    return NULL;
}

static void print_module_and_assembly(struct backend *backend, LLVMModuleRef module)
{
    /* Generating code changes the module. */
    LLVMModuleRef copy = LLVMCloneModule(module);
    struct failure ignored;
    LLVMMemoryBufferRef assembly = generate(backend, copy, LLVMAssemblyFile, &ignored);
    flockfile(stderr);
    print_module(module);
    if (assembly)
        fwrite(LLVMGetBufferStart(assembly), 1, LLVMGetBufferSize(assembly), stderr);
    funlockfile(stderr);
    LLVMDisposeMemoryBuffer(assembly);
    LLVMDisposeModule(copy);
}

/* Without a handler, LLVM prints an error and ends the process. */
static void keep_diagnostic(LLVMDiagnosticInfoRef diagnostic, void *context)
{
    LLVMDiagnosticSeverity severity = LLVMGetDiagInfoSeverity(diagnostic);
    if (severity != LLVMDSError && severity != LLVMDSWarning)
        return;
    char *message = LLVMGetDiagInfoDescription(diagnostic);
    if (!message)
        note_out_of_memory(context);
    else if (severity == LLVMDSError)
        note_failure(context, VK_ERROR_UNKNOWN, "LLVM reports: %s", message);
    else if (strstr(message, "stack frame size")) /* see jit_begin_function */
        note_failure(context, VK_ERROR_OUT_OF_DEVICE_MEMORY, "LLVM reports: %s", message);
    LLVMDisposeMessage(message);
}

LLVMMemoryBufferRef backend_compile(struct backend *backend, LLVMModuleRef module,
                                    struct failure *failure)
{
    failure->result = VK_SUCCESS;
    LLVMContextSetDiagnosticHandler(LLVMGetModuleContext(module), keep_diagnostic, failure);
    if (!module_verify(module, failure))
        return NULL;
    run_passes(module, choose_passes(backend->effort, module), backend->machine);
    fence_long_runs_of_stores(module);
    if (debug_is_on(DEBUG_IR))
        print_module_and_assembly(backend, module);
    LLVMMemoryBufferRef object = generate(backend, module, LLVMObjectFile, failure);
    if (failure->result == VK_SUCCESS)
        return object;
    LLVMDisposeMemoryBuffer(object);
    return NULL;
}
