/* Records why a compile failed, without jumping: LLVM's objects must be released on the way out. */
#pragma once

#include <llvm-c/Error.h>

#include "scoria/failure.h"

void note_failure(struct failure *failure, VkResult result, const char *format, ...) PRINTF_LIKE(3);
void note_out_of_memory(struct failure *failure);
/* Consumes `error`, and returns true if there was none. */
bool llvm_succeeded(LLVMErrorRef error, const char *step, struct failure *failure);
