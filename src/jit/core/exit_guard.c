/* Takes no lock, since a forked child would inherit it from a thread that it does not have. */
#include "core/exit_guard.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#define POLL_MICROSECONDS 1000

/* NOLINTBEGIN(bugprone-reserved-identifier): these belong to the C++ ABI. */
extern void *__dso_handle __attribute__((visibility("hidden")));
extern int __cxa_atexit(void (*handler)(void *), void *argument, void *library);
extern int __cxa_thread_atexit(void (*handler)(void *), void *argument, void *library);
/* NOLINTEND(bugprone-reserved-identifier) */

static atomic_bool is_exiting;
static atomic_uint active_uses, finished_uses;
static _Thread_local unsigned own_uses; /* exit() may be called from a signal handler */
static _Atomic pid_t first_process;

static void end_all_uses(void *unused)
{
    (void)unused;
    is_exiting = true;
    while (active_uses > own_uses && getpid() == first_process)
        usleep(POLL_MICROSECONDS);
}

/* Not atexit: ThreadSanitizer's version of it would call the handler after we are unloaded. */
static void register_handler(void *unused)
{
    (void)unused;
    __cxa_atexit(end_all_uses, NULL, &__dso_handle);
}

/* exit() runs its thread's destructors before any handler, so ours then becomes the newest. */
void exit_guard_watch_thread(void)
{
    static _Thread_local bool is_watched;
    if (!is_watched)
        is_watched = __cxa_thread_atexit(register_handler, NULL, &__dso_handle) == 0;
}

bool exit_guard_enter(void)
{
    active_uses++;
    if (is_exiting) {
        active_uses--;
        return false;
    }
    own_uses++;
    pid_t none = 0;
    if (!first_process && atomic_compare_exchange_strong(&first_process, &none, getpid()))
        register_handler(NULL);
    return true;
}

void exit_guard_leave(void)
{
    /*
     * The handler that was registered last runs first, and LLVM makes many of its objects on first
     * use. So ours is registered again, ever more rarely.
     */
    unsigned count = ++finished_uses;
    if ((count & (count - 1)) == 0)
        register_handler(NULL);
    own_uses--;
    active_uses--;
}
