/*
 * Turns what would make LLVM end the process into a failed compile.
 *
 * LLVM cannot clean up after a failed allocation, so the guard first looks for room, by mapping and
 * unmapping that much memory. If an allocation fails all the same, or LLVM reports a fatal error,
 * the call is abandoned. For that, LLVM's two process-wide handlers are installed at the first
 * compile, and removed when the driver is unloaded.
 *
 * What this does not cover:
 * - A program that has the same LLVM library in its global scope may have handlers of its own,
 *   which can be neither read nor put back, so none are installed. A fatal error or a failed malloc
 *   ends it, though a failed `new` is still caught.
 * - LLVM has room for one handler of each kind. A privately loaded library that sets them in the
 *   same LLVM replaces ours, or loses its own.
 * - If the failure comes while LLVM makes a global object on first use, its lock stays held, and a
 *   later compile may hang. The room is there to prevent that, but another thread can take it.
 * - No call returns an error, and the driver has no signal handler, for the kernel's out-of-memory
 *   killer, for glibc finding no memory for a thread's storage, or for a crash inside LLVM.
 *
 * tests/reliability/library_exhaustion_test.c fails every 37th allocation of a pipeline's creation,
 * or with FAILURE_STRIDE=1 every one.
 */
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
