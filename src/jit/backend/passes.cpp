/*
 * LLVMRunPasses would do this too, but it links timers on its stack into a list that all threads
 * share. A compile that runs out of memory leaves without destructors, and the next one would then
 * write into a stack that is gone.
 */
#include "jit/backend/passes.h"

#include <llvm/IR/Module.h>
#include <llvm/Passes/PassBuilder.h>

namespace
{

struct pass_run {
    explicit pass_run(llvm::TargetMachine *machine) : builder(machine)
    {
    }

    llvm::PassBuilder builder;
    llvm::LoopAnalysisManager loops;
    llvm::FunctionAnalysisManager functions;
    llvm::CGSCCAnalysisManager call_graph;
    llvm::ModuleAnalysisManager modules;
    llvm::ModulePassManager pipeline;
};

} // namespace

LLVMErrorRef run_passes(LLVMModuleRef module, const char *passes, LLVMTargetMachineRef machine)
{
    /* If LLVM throws, this is half updated, so it has to leak rather than be destroyed. */
    auto *run = new pass_run(reinterpret_cast<llvm::TargetMachine *>(machine));
    run->builder.registerLoopAnalyses(run->loops);
    run->builder.registerFunctionAnalyses(run->functions);
    run->builder.registerCGSCCAnalyses(run->call_graph);
    run->builder.registerModuleAnalyses(run->modules);
    run->builder.crossRegisterProxies(run->loops, run->functions, run->call_graph, run->modules);
    LLVMErrorRef error = llvm::wrap(run->builder.parsePassPipeline(run->pipeline, passes));
    if (!error)
        run->pipeline.run(*llvm::unwrap(module), run->modules);
    delete run;
    return error;
}
