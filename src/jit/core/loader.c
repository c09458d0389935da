#include "core/loader.h"

#include <dlfcn.h>
#include <llvm-c/Core.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Object.h>
#include <llvm-c/OrcEE.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/code_pages.h"
#include "core/error.h"
#include "scoria/settings.h"

/* LLVM ends the process if a section finds no memory, so more than any object needs is reserved. */
#define RESERVED_BYTES_PER_FILE_BYTE 2
#define RESERVED_SPARE_BYTES 65536

struct function {
    struct function *next;
    void *address;
    char name[];
};

struct loaded_object {
    struct code_pages pages;
    struct function *functions;
};

/* ORC links one object at a time into memory of ours, and then forgets it. So names never clash. */
struct loader {
    pthread_mutex_t lock;
    LLVMOrcLLJITRef orc;
    LLVMOrcExecutionSessionRef session;
    LLVMOrcJITDylibRef library;
    struct code_pages *pages;    /* of the object being linked */
    struct failure link_failure; /* the detail behind a failed lookup */
};

/* One call of loader_load. */
struct load {
    struct loader *loader;
    const struct object_code *code;
    struct loaded_object *object;
    struct failure *failure;
    void *found_address;
};

static void keep_link_error(void *context, LLVMErrorRef error)
{
    struct loader *loader = context;
    llvm_succeeded(error, "link", &loader->link_failure);
}

static void *current_pages(void *context)
{
    const struct loader *loader = context;
    return loader->pages;
}

static uint8_t *take_code(void *pages, uintptr_t bytes, unsigned alignment, unsigned section,
                          const char *name)
{
    (void)section;
    (void)name;
    return code_pages_take(pages, bytes, alignment);
}

/* No module has a variable: all that is written is the table of imports, while linking. */
static uint8_t *take_data(void *pages, uintptr_t bytes, unsigned alignment, unsigned section,
                          const char *name, LLVMBool is_read_only)
{
    (void)is_read_only;
    return take_code(pages, bytes, alignment, section, name);
}

static LLVMBool leave_unsealed(void *pages, char **error)
{
    (void)pages;
    (void)error;
    return false;
}

static void do_nothing(void *context)
{
    (void)context;
}

static LLVMOrcObjectLayerRef create_linker(void *loader, LLVMOrcExecutionSessionRef session,
                                           const char *triple)
{
    (void)triple;
    return LLVMOrcCreateRTDyldObjectLinkingLayerWithMCJITMemoryManagerLikeCallbacks(
        session, loader, current_pages, do_nothing, take_code, take_data, leave_unsealed,
        do_nothing);
}

struct loader *loader_create(struct failure *failure)
{
    struct loader *loader = calloc(1, sizeof(*loader));
    if (!loader) {
        note_out_of_memory(failure);
        return NULL;
    }
    pthread_mutex_init(&loader->lock, NULL);
    LLVMOrcLLJITBuilderRef options = LLVMOrcCreateLLJITBuilder();
    LLVMOrcLLJITBuilderSetObjectLinkingLayerCreator(options, create_linker, loader);
    if (!llvm_succeeded(LLVMOrcCreateLLJIT(&loader->orc, options), "start", failure)) {
        loader_destroy(loader);
        return NULL;
    }
    loader->session = LLVMOrcLLJITGetExecutionSession(loader->orc);
    loader->library = LLVMOrcExecutionSessionCreateBareJITDylib(loader->session, "scoria");
    LLVMOrcExecutionSessionSetErrorReporter(loader->session, keep_link_error, loader);
    return loader;
}

void loader_destroy(struct loader *loader)
{
    if (!loader)
        return;
    if (loader->orc)
        LLVMConsumeError(LLVMOrcDisposeLLJIT(loader->orc));
    pthread_mutex_destroy(&loader->lock);
    free(loader);
}

/* What is not imported by name is a helper that LLVM calls by itself, such as memset. */
static const void *import_address(const struct object_code *code, const char *name)
{
    for (const struct jit_import *import = code->imports; import; import = import->next) {
        if (strcmp(import->name, name) == 0)
            return import->address;
    }
    return dlsym(RTLD_DEFAULT, name);
}

/* A symbol that is not found is left to the linker, which defines some and reports the rest. */
static bool bind_import(struct load *load, const char *name)
{
    const void *address = import_address(load->code, name);
    if (!address)
        return true;
    LLVMOrcCSymbolMapPair symbol = {
        LLVMOrcExecutionSessionIntern(load->loader->session, name),
        {(uintptr_t)address, {LLVMJITSymbolGenericFlagsExported, 0}},
    };
    LLVMOrcMaterializationUnitRef unit = LLVMOrcAbsoluteSymbols(&symbol, 1);
    if (llvm_succeeded(LLVMOrcJITDylibDefine(load->loader->library, unit), "bind", load->failure))
        return true;
    LLVMOrcDisposeMaterializationUnit(unit);
    return false;
}

static void take_lookup_result(LLVMErrorRef error, LLVMOrcCSymbolMapPairs symbols, size_t count,
                               void *context)
{
    struct load *load = context;
    if (llvm_succeeded(error, "link", load->failure) && count)
        load->found_address = (void *)(uintptr_t)symbols[0].Sym.Address;
}

/* The first lookup links the object. */
static void *look_up(struct load *load, const char *name)
{
    struct loader *loader = load->loader;
    LLVMOrcCJITDylibSearchOrderElement where = {load->loader->library,
                                                LLVMOrcJITDylibLookupFlagsMatchAllSymbols};
    LLVMOrcCLookupSetElement what = {LLVMOrcExecutionSessionIntern(loader->session, name),
                                     LLVMOrcSymbolLookupFlagsRequiredSymbol};
    load->found_address = NULL;
    loader->link_failure.result = VK_SUCCESS;
    LLVMOrcExecutionSessionLookup(loader->session, LLVMOrcLookupKindStatic, &where, 1, &what, 1,
                                  take_lookup_result, load);
    if (loader->link_failure.result != VK_SUCCESS)
        note_failure(load->failure, loader->link_failure.result, "%s",
                     loader->link_failure.message);
    return load->found_address;
}

static void tell_perf(const void *address, uint64_t bytes, const char *module, const char *name)
{
    char path[64];
    snprintf(path, sizeof(path), "/tmp/perf-%d.map", (int)getpid());
    FILE *map = fopen(path, "ae");
    if (!map)
        return;
    fprintf(map, "%llx %llx scoria:%s:%s\n", (unsigned long long)(uintptr_t)address,
            (unsigned long long)bytes, module, name);
    fclose(map);
}

static bool add_function(struct load *load, const char *name, uint64_t bytes)
{
    void *address = look_up(load, name);
    if (!address)
        return false;
    size_t name_bytes = strlen(name) + 1;
    struct function *function = malloc(sizeof(*function) + name_bytes);
    if (!function) {
        note_out_of_memory(load->failure);
        return false;
    }
    *function = (struct function){load->object->functions, address};
    memcpy(function->name, name, name_bytes);
    load->object->functions = function;
    if (debug_is_on(DEBUG_PERF))
        tell_perf(address, bytes, load->code->name, name);
    return true;
}

enum symbol_kind {
    SYMBOL_IMPORT,
    SYMBOL_FUNCTION,
    SYMBOL_OTHER,
};

/* Constants and labels have names that start with a dot or a dollar sign, or no size. */
static enum symbol_kind symbol_kind(LLVMBinaryRef file, LLVMSymbolIteratorRef symbol)
{
    const char *name = LLVMGetSymbolName(symbol);
    if (!name || strchr(".$", name[0]))
        return SYMBOL_OTHER;
    LLVMSectionIteratorRef section = LLVMObjectFileCopySectionIterator(file);
    LLVMMoveToContainingSection(section, symbol);
    bool is_defined = !LLVMObjectFileIsSectionIteratorAtEnd(file, section);
    LLVMDisposeSectionIterator(section);
    if (!is_defined)
        return SYMBOL_IMPORT;
    return LLVMGetSymbolSize(symbol) ? SYMBOL_FUNCTION : SYMBOL_OTHER;
}

static bool resolve_symbols(struct load *load, LLVMBinaryRef file, enum symbol_kind kind)
{
    bool ok = true;
    LLVMSymbolIteratorRef symbol = LLVMObjectFileCopySymbolIterator(file);
    for (; ok && !LLVMObjectFileIsSymbolIteratorAtEnd(file, symbol); LLVMMoveToNextSymbol(symbol)) {
        if (symbol_kind(file, symbol) != kind)
            continue;
        const char *name = LLVMGetSymbolName(symbol);
        ok = kind == SYMBOL_IMPORT ? bind_import(load, name)
                                   : add_function(load, name, LLVMGetSymbolSize(symbol));
    }
    LLVMDisposeSymbolIterator(symbol);
    return ok;
}

static bool add_to_library(struct load *load)
{
    const struct object_code *code = load->code;
    LLVMMemoryBufferRef copy =
        LLVMCreateMemoryBufferWithMemoryRangeCopy(code->bytes, code->size_bytes, code->name);
    return llvm_succeeded(LLVMOrcLLJITAddObjectFile(load->loader->orc, load->loader->library, copy),
                          "load", load->failure);
}

static bool link_object(struct load *load)
{
    const struct object_code *code = load->code;
    LLVMMemoryBufferRef view =
        LLVMCreateMemoryBufferWithMemoryRange(code->bytes, code->size_bytes, code->name, false);
    char *message = NULL;
    LLVMBinaryRef file = LLVMCreateBinary(view, NULL, &message);
    bool ok = file && resolve_symbols(load, file, SYMBOL_IMPORT) && add_to_library(load) &&
              resolve_symbols(load, file, SYMBOL_FUNCTION);
    if (file)
        LLVMDisposeBinary(file);
    else
        note_failure(load->failure, VK_ERROR_UNKNOWN, "bad object code: %s", message);
    LLVMDisposeMessage(message);
    LLVMDisposeMemoryBuffer(view);
    return ok;
}

static bool link_alone(struct load *load)
{
    struct loader *loader = load->loader;
    pthread_mutex_lock(&loader->lock);
    loader->pages = &load->object->pages;
    bool ok = link_object(load);
    LLVMConsumeError(LLVMOrcJITDylibClear(loader->library));
    pthread_mutex_unlock(&loader->lock);
    return ok;
}

struct loaded_object *loader_load(struct loader *loader, const struct object_code *code,
                                  struct failure *failure)
{
    struct loaded_object *object = calloc(1, sizeof(*object));
    if (!object) {
        note_out_of_memory(failure);
        return NULL;
    }
    size_t bytes = RESERVED_BYTES_PER_FILE_BYTE * code->size_bytes + RESERVED_SPARE_BYTES;
    struct load load = {loader, code, object, failure};
    if (code_pages_reserve(&object->pages, bytes, failure) && link_alone(&load) &&
        code_pages_seal(&object->pages, failure))
        return object;
    loaded_object_destroy(object);
    return NULL;
}

void *loaded_object_function(const struct loaded_object *object, const char *name)
{
    for (const struct function *function = object->functions; function; function = function->next) {
        if (strcmp(function->name, name) == 0)
            return function->address;
    }
    return NULL;
}

void loaded_object_destroy(struct loaded_object *object)
{
    while (object->functions) {
        struct function *function = object->functions;
        object->functions = function->next;
        free(function);
    }
    code_pages_release(&object->pages);
    free(object);
}
