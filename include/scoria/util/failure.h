/*
 * Non-local error exit for the compiler, whose every step can run out of memory or meet bad input.
 * All that a compile allocates is in arenas, so unwinding leaks nothing.
 *
 *     struct failure failure;
 *     if (setjmp(failure.exit))
 *         return report(failure.result, failure.message);
 */
#pragma once

#include <setjmp.h>
#include <vulkan/vulkan_core.h>

#include "scoria/util/base.h"

#define FAILURE_MESSAGE_BYTES 512

struct failure {
    jmp_buf exit;
    VkResult result;
    char message[FAILURE_MESSAGE_BYTES];
};

/* Records the cause and returns to the setjmp on `failure->exit`. */
_Noreturn void fail_with(struct failure *failure, VkResult result, const char *format, ...)
    PRINTF_LIKE(3);

/* These record a cause without jumping, for code that has something to release on its way out. */
void note_failure(struct failure *failure, VkResult result, const char *format, ...) PRINTF_LIKE(3);
void note_out_of_memory(struct failure *failure);
void note_no_thread(struct failure *failure);

/*
 * Runs `work` through thread_call, with `failure->exit` set. False if it has jumped there or could
 * not be run, with the cause in `failure`.
 */
bool failure_catch(struct failure *failure, void (*work)(void *context), void *context);
