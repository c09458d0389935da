#include "scoria/util/failure.h"

#include <stdarg.h>
#include <stdio.h>

#include "scoria/util/pool.h"

void fail_with(struct failure *failure, VkResult result, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure->message, sizeof(failure->message), format, arguments);
    va_end(arguments);
    failure->result = result;
    longjmp(failure->exit, 1);
}

void note_failure(struct failure *failure, VkResult result, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure->message, sizeof(failure->message), format, arguments);
    va_end(arguments);
    failure->result = result;
}

void note_out_of_memory(struct failure *failure)
{
    note_failure(failure, VK_ERROR_OUT_OF_HOST_MEMORY, "out of memory");
}

void note_no_thread(struct failure *failure)
{
    note_failure(failure, VK_ERROR_OUT_OF_HOST_MEMORY,
                 "cannot start a thread: out of memory or threads");
}

struct attempt {
    struct failure *failure;
    void (*work)(void *context);
    void *context;
    bool has_finished;
};

static void run_attempt(void *context)
{
    struct attempt *attempt = context;
    if (setjmp(attempt->failure->exit))
        return;
    attempt->work(attempt->context);
    attempt->has_finished = true;
}

bool failure_catch(struct failure *failure, void (*work)(void *context), void *context)
{
    struct attempt attempt = {failure, work, context};
    if (!thread_call(run_attempt, &attempt))
        note_no_thread(failure);
    return attempt.has_finished;
}
