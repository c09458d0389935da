/* Takes no lock, since a forked child would inherit it from a thread that it does not have. */
#include "jit/backend/exit_guard.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "scoria/jit/jit.h"

#define POLL_MICROSECONDS 1000

/* NOLINTBEGIN(bugprone-reserved-identifier): these belong to the C++ ABI. */
extern void *__dso_handle __attribute__((visibility("hidden")));
extern int __cxa_atexit(void (*handler)(void *), void *argument, void *library);
extern int __cxa_thread_atexit(void (*handler)(void *), void *argument, void *library);
/* NOLINTEND(bugprone-reserved-identifier) */

static atomic_bool has_exit_begun, is_exiting;
static _Thread_local bool is_background;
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
static void register_handler(void)
{
    __cxa_atexit(end_all_uses, NULL, &__dso_handle);
}

/* If LLVM has not been used, it has made nothing, and an exit handler may yet be the first. */
static void begin_exit(void *unused)
{
    has_exit_begun = true;
    if (first_process)
        end_all_uses(unused);
}

/* exit() runs its thread's destructors before any handler, so this one is the newest. */
static void register_first_handler(void *unused)
{
    __cxa_atexit(begin_exit, unused, &__dso_handle);
}

void exit_guard_watch_thread(void)
{
    static _Thread_local bool is_watched;
    if (!is_watched)
        is_watched = __cxa_thread_atexit(register_first_handler, NULL, &__dso_handle) == 0;
}

void exit_guard_mark_background(void)
{
    is_background = true;
}

bool jit_has_shut_down(void)
{
    return is_exiting;
}

bool exit_guard_enter(void)
{
    active_uses++;
    if (is_exiting || (is_background && has_exit_begun)) {
        active_uses--;
        return false;
    }
    own_uses++;
    pid_t none = 0;
    if (!first_process && atomic_compare_exchange_strong(&first_process, &none, getpid()))
        register_handler();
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
        register_handler();
    own_uses--;
    active_uses--;
}
