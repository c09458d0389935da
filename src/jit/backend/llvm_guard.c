#include "jit/backend/llvm_guard.h"

#include <llvm-c/Core.h>

#include "jit/backend/llvm_handlers.h"
#include "scoria/util/bad_alloc.h"

/* Covers what LLVM makes on first use, under locks that nothing would release. */
#define SPARE_BYTES ((size_t)16 << 20)
#define BYTES_PER_INSTRUCTION 1024

static bool has_room(size_t bytes, struct failure *failure)
{
    if (memory_has_room(bytes))
        return true;
    note_failure(failure, VK_ERROR_OUT_OF_HOST_MEMORY, "out of memory: LLVM needs about %zu MiB",
                 bytes >> 20);
    return false;
}

void llvm_guard_run(void (*work)(void *context), void *context, struct failure *failure)
{
    char reason[FAILURE_MESSAGE_BYTES];
    if (!has_room(SPARE_BYTES, failure) ||
        run_with_llvm_handlers(work, context, reason, sizeof(reason)))
        return;
    if (reason[0])
        note_failure(failure, VK_ERROR_UNKNOWN, "LLVM gave up: %s", reason);
    else
        note_failure(failure, VK_ERROR_OUT_OF_HOST_MEMORY, "out of memory inside LLVM");
}

bool llvm_has_room_for(LLVMModuleRef module, struct failure *failure)
{
    size_t bytes = 0;
    for (LLVMValueRef f = LLVMGetFirstFunction(module); f; f = LLVMGetNextFunction(f)) {
        for (LLVMBasicBlockRef b = LLVMGetFirstBasicBlock(f); b; b = LLVMGetNextBasicBlock(b)) {
            for (LLVMValueRef i = LLVMGetFirstInstruction(b); i; i = LLVMGetNextInstruction(i))
                bytes += BYTES_PER_INSTRUCTION;
        }
    }
    return bytes <= SPARE_BYTES / 2 || has_room(bytes, failure);
}
