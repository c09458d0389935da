/*
 * LLVM calls one handler for a fatal error and one for a failed malloc, and ends the process if
 * they return. Ours leave by the way that a failed `new` does. A thread that is not in our compile
 * gets what it would have got without them.
 */
#include "jit/backend/llvm_handlers.h"

#include <cstdio>
#include <dlfcn.h>
#include <llvm-c/ErrorHandling.h>
#include <llvm/Support/ErrorHandling.h>
#include <llvm/Support/PrettyStackTrace.h>
#include <new>

#include "scoria/util/bad_alloc.h"

namespace
{

struct reason_buffer {
    char *text;
    size_t bytes;
};

thread_local const reason_buffer *guarded_call;

void on_fatal_error(void * /* unused */, const char *reason, bool is_crash)
{
    if (!guarded_call) {
        llvm::remove_fatal_error_handler();
        llvm::report_fatal_error(reason, is_crash);
    }
    snprintf(guarded_call->text, guarded_call->bytes, "%s", *reason ? reason : "no reason given");
    throw std::bad_alloc();
}

void on_failed_malloc(void * /* unused */, const char *reason, bool is_crash)
{
    if (!guarded_call) {
        llvm::remove_bad_alloc_error_handler();
        llvm::report_bad_alloc_error(reason, is_crash);
    }
    throw std::bad_alloc();
}

/* Such a program may have handlers of its own, which could be neither seen nor put back. */
bool program_links_our_llvm()
{
    void *program = dlopen(nullptr, RTLD_LAZY);
    if (!program)
        return false;
    void *found = dlsym(program, "LLVMResetFatalErrorHandler");
    dlclose(program);
    return found == reinterpret_cast<void *>(LLVMResetFatalErrorHandler);
}

/* LLVM stays loaded after the driver has gone, so the handlers must not. */
class installed_handlers
{
  public:
    installed_handlers() : are_ours(!program_links_our_llvm())
    {
        if (!are_ours)
            return;
        remove();
        llvm::install_fatal_error_handler(on_fatal_error);
        llvm::install_bad_alloc_error_handler(on_failed_malloc);
    }

    ~installed_handlers()
    {
        if (are_ours)
            remove();
    }

  private:
    static void remove()
    {
        llvm::remove_fatal_error_handler();
        llvm::remove_bad_alloc_error_handler();
    }

    bool are_ours;
};

} // namespace

bool run_with_llvm_handlers(void (*work)(void *context), void *context, char *reason,
                            size_t reason_bytes)
{
    static const installed_handlers handlers;
    /* LLVM keeps a list of the thread's frames, for crash reports, which only destructors unlink.
     */
    const void *frames = llvm::SavePrettyStackState();
    const reason_buffer buffer = {reason, reason_bytes};
    const reason_buffer *outer = guarded_call;
    reason[0] = '\0';
    guarded_call = &buffer;
    bool has_finished = run_catching_bad_alloc(work, context);
    guarded_call = outer;
    llvm::RestorePrettyStackState(frames);
    return has_finished;
}
