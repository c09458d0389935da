#include "jit/builder/flow.h"

#define UNLIKELY_ODDS 1000
/* A worker's stack has room for two such functions, one calling the other, and for LLVM. */
#define MAX_STACK_BYTES "6291456"

struct jit_function {
    jit_value value;
    LLVMBasicBlockRef variables; /* the entry block, which holds nothing else */
    struct jit_function *outer;
    LLVMBasicBlockRef outer_block;
};

static LLVMAttributeRef flag(struct builder *b, const char *name)
{
    return LLVMCreateEnumAttribute(b->context, LLVMGetEnumAttributeKindForName(name, strlen(name)),
                                   0);
}

static void add_flag(struct builder *b, jit_value function, const char *name)
{
    LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex, flag(b, name));
}

static void add_setting(struct builder *b, jit_value function, const char *name, const char *value)
{
    LLVMAddAttributeAtIndex(
        function, LLVMAttributeFunctionIndex,
        LLVMCreateStringAttribute(b->context, name, strlen(name), value, strlen(value)));
}

jit_type jit_function_type(jit_type result, uint32_t count, const jit_type *parameters)
{
    return LLVMFunctionType(result, (jit_type *)parameters, count, false);
}

jit_value jit_begin_function(struct builder *b, const char *name, jit_type type,
                             enum jit_linkage linkage)
{
    struct jit_function *function = ARENA_NEW(&b->arena, struct jit_function);
    function->value = LLVMAddFunction(b->module, name, type);
    function->outer = b->function;
    function->outer_block = LLVMGetInsertBlock(b->llvm);
    b->function = function;

    if (linkage != JIT_EXPORTED)
        LLVMSetLinkage(function->value, LLVMInternalLinkage);
    add_flag(b, function->value, linkage == JIT_INLINED ? "alwaysinline" : "noinline");
    add_flag(b, function->value, "nounwind");
    /* Addresses that differ by lane are offsets from null. */
    add_flag(b, function->value, "null_pointer_is_valid");
    /* Without these, LLVM splits AVX-512 vectors in two. */
    add_setting(b, function->value, "min-legal-vector-width", "512");
    add_setting(b, function->value, "prefer-vector-width", "512");
    /* Without it LLVM cannot align the stack for spills, which then straddle cache lines. */
    add_setting(b, function->value, "frame-pointer", "all");
    add_setting(b, function->value, "warn-stack-size", MAX_STACK_BYTES);

    function->variables = jit_new_block(b);
    LLVMBasicBlockRef body = jit_new_block(b);
    LLVMPositionBuilderAtEnd(b->llvm, function->variables);
    LLVMBuildBr(b->llvm, body);
    jit_enter_block(b, body);
    return function->value;
}

jit_value jit_parameter(struct builder *b, uint32_t index)
{
    return LLVMGetParam(b->function->value, index);
}

static void build_return(struct builder *b, jit_value result)
{
    if (result)
        LLVMBuildRet(b->llvm, result);
    else
        LLVMBuildRetVoid(b->llvm);
}

void jit_return(struct builder *b, jit_value result)
{
    build_return(b, result);
    jit_enter_block(b, jit_new_block(b));
}

void jit_end_function(struct builder *b, jit_value result)
{
    build_return(b, result);
    if (b->function->outer)
        LLVMPositionBuilderAtEnd(b->llvm, b->function->outer_block);
    else
        LLVMClearInsertionPosition(b->llvm);
    b->function = b->function->outer;
}

jit_value jit_call(struct builder *b, jit_value function, uint32_t count,
                   const jit_value *arguments)
{
    return LLVMBuildCall2(b->llvm, LLVMGlobalGetValueType(function), function,
                          (jit_value *)arguments, count, "");
}

jit_value jit_call_pointer(struct builder *b, jit_type result, jit_value pointer, uint32_t count,
                           const jit_value *arguments)
{
    jit_type *parameters = ARENA_ARRAY(&b->arena, jit_type, count);
    for (uint32_t i = 0; i < count; i++)
        parameters[i] = LLVMTypeOf(arguments[i]);
    return LLVMBuildCall2(b->llvm, jit_function_type(result, count, parameters), pointer,
                          (jit_value *)arguments, count, "");
}

jit_value jit_import(struct builder *b, const char *name)
{
    jit_value global = LLVMGetNamedGlobal(b->module, name);
    if (global)
        return global;
    /* An array of unknown size, so that LLVM assumes nothing about what lies there. */
    return LLVMAddGlobal(b->module, LLVMArrayType2(b->i8, 0), name);
}

jit_value jit_variable(struct builder *b, jit_type type)
{
    LLVMBasicBlockRef block = LLVMGetInsertBlock(b->llvm);
    LLVMPositionBuilderBefore(b->llvm, LLVMGetBasicBlockTerminator(b->function->variables));
    jit_value variable = LLVMBuildAlloca(b->llvm, type, "");
    LLVMPositionBuilderAtEnd(b->llvm, block);
    return variable;
}

jit_value jit_variable_from(struct builder *b, jit_value initial)
{
    jit_value variable = jit_variable(b, LLVMTypeOf(initial));
    jit_write(b, variable, initial);
    return variable;
}

jit_value jit_read(struct builder *b, jit_value variable)
{
    return LLVMBuildLoad2(b->llvm, LLVMGetAllocatedType(variable), variable, "");
}

void jit_write(struct builder *b, jit_value variable, jit_value value)
{
    jit_type type = LLVMGetAllocatedType(variable);
    if (LLVMGetTypeKind(type) == LLVMVectorTypeKind && !jit_is_vector(value))
        value = jit_splat(b, value, LLVMGetVectorSize(type));
    LLVMBuildStore(b->llvm, value, variable);
}

LLVMBasicBlockRef jit_new_block(struct builder *b)
{
    return LLVMAppendBasicBlockInContext(b->context, b->function->value, "");
}

void jit_enter_block(struct builder *b, LLVMBasicBlockRef block)
{
    LLVMBasicBlockRef last = LLVMGetLastBasicBlock(b->function->value);
    if (block != last)
        LLVMMoveBasicBlockAfter(block, last);
    LLVMPositionBuilderAtEnd(b->llvm, block);
}

void jit_mark_unlikely(struct builder *b, jit_value branch, uint32_t successor)
{
    static const char name[] = "branch_weights";
    LLVMMetadataRef weights[] = {
        LLVMMDStringInContext2(b->context, name, sizeof(name) - 1),
        LLVMValueAsMetadata(jit_int(b, successor == 0 ? 1 : UNLIKELY_ODDS)),
        LLVMValueAsMetadata(jit_int(b, successor == 1 ? 1 : UNLIKELY_ODDS)),
    };
    LLVMMetadataRef node = LLVMMDNodeInContext2(b->context, weights, ARRAY_LENGTH(weights));
    LLVMSetMetadata(branch, LLVMGetMDKindIDInContext(b->context, "prof", 4),
                    LLVMMetadataAsValue(b->context, node));
}

struct jit_if jit_if(struct builder *b, jit_value condition)
{
    LLVMBasicBlockRef body = jit_new_block(b);
    struct jit_if branch = {jit_new_block(b)};
    LLVMBuildCondBr(b->llvm, condition, body, branch.end);
    jit_enter_block(b, body);
    return branch;
}

struct jit_if jit_if_unlikely(struct builder *b, jit_value condition)
{
    LLVMBasicBlockRef before = LLVMGetInsertBlock(b->llvm);
    struct jit_if branch = jit_if(b, condition);
    jit_mark_unlikely(b, LLVMGetBasicBlockTerminator(before), 0);
    return branch;
}

void jit_else(struct builder *b, struct jit_if *branch)
{
    LLVMBasicBlockRef otherwise = branch->end;
    branch->end = jit_new_block(b);
    LLVMBuildBr(b->llvm, branch->end);
    jit_enter_block(b, otherwise);
}

static void jump_if(struct builder *b, LLVMBasicBlockRef target, jit_value condition)
{
    LLVMBasicBlockRef rest = jit_new_block(b);
    LLVMBuildCondBr(b->llvm, condition, target, rest);
    jit_enter_block(b, rest);
}

void jit_leave_if(struct builder *b, const struct jit_if *branch, jit_value condition)
{
    jump_if(b, branch->end, condition);
}

void jit_end_if(struct builder *b, struct jit_if *branch)
{
    LLVMBuildBr(b->llvm, branch->end);
    jit_enter_block(b, branch->end);
}

struct jit_loop jit_loop(struct builder *b)
{
    struct jit_loop loop = {.head = jit_new_block(b), .end = jit_new_block(b)};
    LLVMBuildBr(b->llvm, loop.head);
    jit_enter_block(b, loop.head);
    return loop;
}

static struct jit_loop counted_loop(struct builder *b, jit_value first)
{
    LLVMBasicBlockRef before = LLVMGetInsertBlock(b->llvm);
    struct jit_loop loop = jit_loop(b);
    loop.counter = LLVMBuildPhi(b->llvm, LLVMTypeOf(first), "");
    LLVMAddIncoming(loop.counter, &first, &before, 1);
    return loop;
}

struct jit_loop jit_for(struct builder *b, jit_value first, jit_value limit, jit_value step)
{
    jit_value v[] = {first, limit, step};
    jit_unify(b, 3, v);
    struct jit_loop loop = counted_loop(b, v[0]);
    loop.index = loop.counter;
    jit_break_if(b, &loop, jit_ule(b, v[1], loop.index));
    loop.next = jit_add(b, loop.index, v[2]);
    return loop;
}

struct jit_loop jit_for_each_lane(struct builder *b, jit_value mask)
{
    struct jit_loop loop = counted_loop(b, jit_mask_to_bits(b, mask));
    jit_break_if(b, &loop, jit_eq(b, loop.counter, jit_int(b, 0)));
    loop.index = jit_intrinsic(b, "llvm.cttz", JIT_VALUES(loop.counter, jit_bool(b, true)));
    loop.next = jit_and(b, loop.counter, jit_sub(b, loop.counter, jit_int(b, 1)));
    return loop;
}

void jit_break_if(struct builder *b, const struct jit_loop *loop, jit_value condition)
{
    jump_if(b, loop->end, condition);
}

void jit_end_loop(struct builder *b, const struct jit_loop *loop)
{
    if (loop->counter) {
        jit_value next = loop->next;
        LLVMBasicBlockRef last = LLVMGetInsertBlock(b->llvm);
        LLVMAddIncoming(loop->counter, &next, &last, 1);
    }
    LLVMBuildBr(b->llvm, loop->head);
    jit_enter_block(b, loop->end);
}

/* An empty assembly statement that reads each register. */
void jit_pin(struct builder *b, jit_value vector)
{
    if (b->isa < CPU_ISA_AVX2 || b->effort == EFFORT_QUICK)
        return;
    uint32_t register_lanes = b->isa == CPU_ISA_AVX512 ? LANES : LANES / 2;
    for (uint32_t first = 0; first < LANES; first += register_lanes) {
        jit_value part = jit_slice(b, vector, first, register_lanes);
        jit_type type = jit_function_type(b->none, JIT_TYPES(LLVMTypeOf(part)));
        jit_value statement =
            LLVMGetInlineAsm(type, "", 0, "v", 1, true, false, LLVMInlineAsmDialectATT, false);
        jit_value call = LLVMBuildCall2(b->llvm, type, statement, &part, 1, "");
        /* The value 0 means that it touches none. */
        LLVMAddCallSiteAttribute(call, LLVMAttributeFunctionIndex, flag(b, "memory"));
    }
}
