#include "jit/builder/atomic.h"

static const LLVMAtomicRMWBinOp modifications[] = {
    [ATOMIC_EXCHANGE] = LLVMAtomicRMWBinOpXchg, [ATOMIC_ADD] = LLVMAtomicRMWBinOpAdd,
    [ATOMIC_AND] = LLVMAtomicRMWBinOpAnd,       [ATOMIC_OR] = LLVMAtomicRMWBinOpOr,
    [ATOMIC_XOR] = LLVMAtomicRMWBinOpXor,       [ATOMIC_SMIN] = LLVMAtomicRMWBinOpMin,
    [ATOMIC_SMAX] = LLVMAtomicRMWBinOpMax,      [ATOMIC_UMIN] = LLVMAtomicRMWBinOpUMin,
    [ATOMIC_UMAX] = LLVMAtomicRMWBinOpUMax,     [ATOMIC_FADD] = LLVMAtomicRMWBinOpFAdd,
    [ATOMIC_FMIN] = LLVMAtomicRMWBinOpFMin,     [ATOMIC_FMAX] = LLVMAtomicRMWBinOpFMax,
};

/* Vulkan asks for nothing stronger than acquire and release, which cost x86 nothing. */
jit_value jit_atomic(struct builder *b, enum atomic_op op, jit_type type, jit_value pointer,
                     jit_value value, jit_value comparator)
{
    jit_value instruction;
    switch (op) {
    case ATOMIC_LOAD:
        instruction = LLVMBuildLoad2(b->llvm, type, pointer, "");
        LLVMSetOrdering(instruction, LLVMAtomicOrderingAcquire);
        return instruction;
    case ATOMIC_STORE:
        LLVMSetOrdering(LLVMBuildStore(b->llvm, value, pointer), LLVMAtomicOrderingRelease);
        return value;
    case ATOMIC_COMPARE_EXCHANGE:
        instruction = LLVMBuildAtomicCmpXchg(b->llvm, pointer, comparator, value,
                                             LLVMAtomicOrderingAcquireRelease,
                                             LLVMAtomicOrderingAcquire, false);
        return LLVMBuildExtractValue(b->llvm, instruction, 0, "");
    default:
        return LLVMBuildAtomicRMW(b->llvm, modifications[op], pointer, value,
                                  LLVMAtomicOrderingAcquireRelease, false);
    }
}
