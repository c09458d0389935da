#include "scoria/failure.h"

#include <stdarg.h>
#include <stdio.h>

void fail_with(struct failure *failure, VkResult result, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure->message, sizeof(failure->message), format, arguments);
    va_end(arguments);
    failure->result = result;
    longjmp(failure->exit, 1);
}
