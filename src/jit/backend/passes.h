/* Runs LLVM's optimisation passes. */
#pragma once

#include <llvm-c/Error.h>
#include <llvm-c/TargetMachine.h>

#ifdef __cplusplus
extern "C" {
#endif

/* `passes` is a pipeline in the syntax of LLVM's `opt`. Returns NULL, or an error to consume. */
LLVMErrorRef run_passes(LLVMModuleRef module, const char *passes, LLVMTargetMachineRef machine);

#ifdef __cplusplus
}
#endif
