/* Runs LLVM's optimisation passes. */
#pragma once

#include <llvm-c/TargetMachine.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The shader IR has been optimised already, and every pass here delays the first frame. */
enum pass_list {  /* NOLINT(performance-enum-size): C has to read this too. */
    PASSES_LEAST, /* leaves variables in memory */
    PASSES_QUICK,
    PASSES_FULL,
};

void run_passes(LLVMModuleRef module, enum pass_list list, LLVMTargetMachineRef machine);

#ifdef __cplusplus
}
#endif
