/*
 * These are the passes of LLVM's older manager, which its code generator uses too. The newer one is
 * set up through a table of every pass that LLVM has, and a private copy would have to hold, load
 * and initialise them all.
 */
#include "jit/backend/passes.h"

#include <llvm/ADT/SmallPtrSet.h>
#include <llvm/Analysis/TargetTransformInfo.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/Transforms/IPO/AlwaysInliner.h>
#include <llvm/Transforms/InstCombine/InstCombine.h>
#include <llvm/Transforms/Scalar.h>
#include <llvm/Transforms/Utils.h>

namespace
{

void add_quick_passes(llvm::legacy::PassManager *passes, bool promotes)
{
    if (promotes)
        passes->add(llvm::createPromoteMemoryToRegisterPass());
    passes->add(llvm::createEarlyCSEPass());
    passes->add(llvm::createInstSimplifyLegacyPass());
}

void add_full_passes(llvm::legacy::PassManager *passes)
{
    passes->add(llvm::createAlwaysInlinerLegacyPass());
    passes->add(llvm::createSROAPass(/* PreserveCFG= */ false));
    passes->add(llvm::createEarlyCSEPass());
    passes->add(llvm::createCFGSimplificationPass());
    passes->add(llvm::createInstructionCombiningPass());
    passes->add(llvm::createLICMPass());
    passes->add(llvm::createEarlyCSEPass(/* UseMemorySSA= */ true));
}

/* The older manager's own pass keeps values that only feed each other round a loop. */
void remove_dead_values(llvm::Function &function)
{
    llvm::SmallPtrSet<llvm::Instruction *, 32> live;
    llvm::SmallVector<llvm::Instruction *> pending;
    for (llvm::Instruction &instruction : llvm::instructions(function)) {
        if (instruction.isTerminator() || instruction.mayHaveSideEffects())
            pending.push_back(&instruction);
    }
    while (!pending.empty()) {
        llvm::Instruction *instruction = pending.pop_back_val();
        if (!live.insert(instruction).second)
            continue;
        for (llvm::Value *operand : instruction->operands()) {
            if (auto *source = llvm::dyn_cast<llvm::Instruction>(operand))
                pending.push_back(source);
        }
    }

    for (llvm::Instruction &instruction : llvm::instructions(function)) {
        if (!live.contains(&instruction)) {
            instruction.dropAllReferences();
            pending.push_back(&instruction);
        }
    }
    for (llvm::Instruction *instruction : pending)
        instruction->eraseFromParent();
}

} // namespace

void run_passes(LLVMModuleRef module, enum pass_list list, LLVMTargetMachineRef machine)
{
    /* If LLVM throws, this is half updated, so it has to leak rather than be destroyed. */
    auto *passes = new llvm::legacy::PassManager;
    passes->add(llvm::createTargetTransformInfoWrapperPass(
        reinterpret_cast<llvm::TargetMachine *>(machine)->getTargetIRAnalysis()));
    if (list == PASSES_FULL)
        add_full_passes(passes);
    else
        add_quick_passes(passes, list == PASSES_QUICK);
    passes->run(*llvm::unwrap(module));
    delete passes;
    for (llvm::Function &function : *llvm::unwrap(module))
        remove_dead_values(function);
}
