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

#include "scoria/base.h"

#define FAILURE_MESSAGE_BYTES 512

struct failure {
    jmp_buf exit;
    VkResult result;
    char message[FAILURE_MESSAGE_BYTES];
};

/* Records the cause and returns to the setjmp on `failure->exit`. */
_Noreturn void fail_with(struct failure *failure, VkResult result, const char *format, ...)
    PRINTF_LIKE(3);
