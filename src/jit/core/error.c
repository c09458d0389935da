#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>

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

bool llvm_succeeded(LLVMErrorRef error, const char *step, struct failure *failure)
{
    if (!error)
        return true;
    char *message = LLVMGetErrorMessage(error);
    note_failure(failure, VK_ERROR_UNKNOWN, "LLVM could not %s: %s", step, message);
    LLVMDisposeErrorMessage(message);
    return false;
}
