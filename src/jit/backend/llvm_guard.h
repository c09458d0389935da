/* Turns what would make LLVM end the process into a failed compile. */
#pragma once

#include <llvm-c/Types.h>

#include "scoria/util/failure.h"

/*
 * Runs `work`, unless memory is short. If LLVM gives up or finds no memory, `work` is left where it
 * stands and the cause is put in `failure`. So it must hold no lock while it calls LLVM, and the
 * LLVM objects that it uses must be out of everyone's reach until it has finished: they are leaked.
 */
void llvm_guard_run(void (*work)(void *context), void *context, struct failure *failure);

/* Refuses a module whose compile would probably run out of memory, while it can still be freed. */
bool llvm_has_room_for(LLVMModuleRef module, struct failure *failure);
