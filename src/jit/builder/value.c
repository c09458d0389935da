/* The builder's types, constants and intrinsics. */
#include "jit/builder/builder.h"

#include "scoria/util/failure.h"

jit_type jit_vector_type(jit_type element, uint32_t count)
{
    return LLVMVectorType(element, count);
}

jit_type jit_lanes_type(jit_type element)
{
    return LLVMVectorType(element, LANES);
}

jit_type jit_integer_type(struct builder *b, uint32_t bits)
{
    return LLVMIntTypeInContext(b->context, bits);
}

jit_type jit_type_like(jit_type element, jit_value shape)
{
    return jit_is_vector(shape) ? LLVMVectorType(element, jit_length(shape)) : element;
}

jit_type jit_element_type(jit_value x)
{
    return jit_is_vector(x) ? LLVMGetElementType(LLVMTypeOf(x)) : LLVMTypeOf(x);
}

uint32_t jit_type_bits(jit_type element)
{
    switch (LLVMGetTypeKind(element)) {
    case LLVMIntegerTypeKind:
        return LLVMGetIntTypeWidth(element);
    case LLVMHalfTypeKind:
        return 16;
    case LLVMFloatTypeKind:
        return 32;
    default:
        return 64;
    }
}

uint32_t jit_element_bits(jit_value x)
{
    return jit_type_bits(jit_element_type(x));
}

uint32_t jit_length(jit_value x)
{
    return jit_is_vector(x) ? LLVMGetVectorSize(LLVMTypeOf(x)) : 1;
}

bool jit_is_vector(jit_value x)
{
    return LLVMGetTypeKind(LLVMTypeOf(x)) == LLVMVectorTypeKind;
}

bool jit_is_float(jit_value x)
{
    LLVMTypeKind kind = LLVMGetTypeKind(jit_element_type(x));
    return kind == LLVMHalfTypeKind || kind == LLVMFloatTypeKind || kind == LLVMDoubleTypeKind;
}

jit_value jit_bool(struct builder *b, bool value)
{
    return LLVMConstInt(b->i1, value, false);
}

jit_value jit_int(struct builder *b, int64_t value)
{
    return LLVMConstInt(b->i32, (uint32_t)value, false);
}

jit_value jit_int64(struct builder *b, uint64_t value)
{
    return LLVMConstInt(b->i64, value, false);
}

jit_value jit_float(struct builder *b, float value)
{
    return LLVMConstReal(b->f32, value);
}

static jit_value constant_splat(jit_value scalar, uint32_t count)
{
    assert(count <= JIT_MAX_ELEMENTS);
    jit_value elements[JIT_MAX_ELEMENTS];
    for (uint32_t i = 0; i < count; i++)
        elements[i] = scalar;
    return LLVMConstVector(elements, count);
}

jit_value jit_constant(jit_type type, uint64_t bits)
{
    if (LLVMGetTypeKind(type) == LLVMVectorTypeKind)
        return constant_splat(jit_constant(LLVMGetElementType(type), bits),
                              LLVMGetVectorSize(type));
    uint32_t width = jit_type_bits(type);
    jit_value integer = LLVMConstInt(LLVMIntTypeInContext(LLVMGetTypeContext(type), width),
                                     bits & (UINT64_MAX >> (64 - width)), false);
    if (LLVMGetTypeKind(type) == LLVMPointerTypeKind)
        return LLVMConstIntToPtr(integer, type);
    return LLVMConstBitCast(integer, type);
}

jit_value jit_zero(jit_type type)
{
    return LLVMConstNull(type);
}

jit_value jit_int_vector(jit_type element, uint32_t count, const int32_t *values)
{
    assert(count <= JIT_MAX_ELEMENTS);
    jit_value elements[JIT_MAX_ELEMENTS];
    for (uint32_t i = 0; i < count; i++)
        elements[i] = jit_constant(element, (uint64_t)(int64_t)values[i]);
    return LLVMConstVector(elements, count);
}

jit_value jit_lane_steps(struct builder *b, int32_t step)
{
    int32_t values[LANES];
    for (uint32_t lane = 0; lane < LANES; lane++)
        values[lane] = (int32_t)(lane * (uint32_t)step);
    return jit_int_vector(b->i32, LANES, values);
}

jit_value jit_all_lanes(struct builder *b)
{
    return LLVMConstAllOnes(jit_lanes_type(b->i1));
}

/* The scalar that fills a constant vector, or NULL. LLVM keeps one copy of each constant. */
static jit_value constant_element(jit_value x)
{
    if (!LLVMIsConstant(x))
        return NULL;
    if (!jit_is_vector(x))
        return x;
    jit_value first = LLVMGetAggregateElement(x, 0);
    for (uint32_t i = 1; i < jit_length(x); i++) {
        if (LLVMGetAggregateElement(x, i) != first)
            return NULL;
    }
    return first;
}

bool jit_is_constant(jit_value x, uint64_t *value)
{
    jit_value element = constant_element(x);
    if (!element || !LLVMIsAConstantInt(element) || jit_element_bits(element) > 64)
        return false;
    *value = LLVMConstIntGetZExtValue(element);
    return true;
}

jit_value jit_splat(struct builder *b, jit_value scalar, uint32_t count)
{
    if (LLVMIsConstant(scalar))
        return constant_splat(scalar, count);
    jit_value empty = LLVMGetPoison(LLVMVectorType(LLVMTypeOf(scalar), count));
    jit_value first = LLVMBuildInsertElement(b->llvm, empty, scalar, jit_int64(b, 0), "");
    return LLVMBuildShuffleVector(b->llvm, first, empty, jit_zero(LLVMVectorType(b->i32, count)),
                                  "");
}

jit_value jit_broadcast(struct builder *b, jit_value x)
{
    return jit_is_vector(x) ? x : jit_splat(b, x, LANES);
}

/* How firmly an operand holds on to its element type: jit_int and jit_float give way. */
static uint32_t type_priority(const struct builder *b, jit_value x)
{
    if (jit_is_vector(x) || !LLVMIsConstant(x))
        return 3;
    if (LLVMTypeOf(x) == b->i32)
        return 0;
    return LLVMTypeOf(x) == b->f32 ? 1 : 2;
}

static jit_value adapt_constant(struct builder *b, jit_value x, jit_value model)
{
    jit_type element = jit_element_type(model);
    if (LLVMTypeOf(x) == element || type_priority(b, x) == 3)
        return x;
    if (jit_is_float(model))
        return jit_is_float(x) ? jit_fresize(b, x, element) : jit_int_to_float(b, x, element);
    return jit_is_float(x) ? x : jit_sresize(b, x, element);
}

void jit_unify(struct builder *b, uint32_t count, jit_value *values)
{
    jit_value model = values[0];
    jit_value vector = NULL;
    for (uint32_t i = 0; i < count; i++) {
        if (type_priority(b, values[i]) > type_priority(b, model))
            model = values[i];
        if (jit_is_vector(values[i]))
            vector = values[i];
    }
    for (uint32_t i = 0; i < count; i++) {
        values[i] = adapt_constant(b, values[i], model);
        if (vector && !jit_is_vector(values[i]))
            values[i] = jit_splat(b, values[i], jit_length(vector));
    }
}

static unsigned intrinsic_id(struct builder *b, const char *name)
{
    unsigned id = LLVMLookupIntrinsicID(name, strlen(name));
    if (!id)
        fail_with(b->arena.on_failure, VK_ERROR_UNKNOWN, "this LLVM has no %s", name);
    return id;
}

jit_value jit_typed_intrinsic(struct builder *b, const char *name, uint32_t type_count,
                              const jit_type *types, uint32_t count, const jit_value *operands)
{
    jit_value function = LLVMGetIntrinsicDeclaration(b->module, intrinsic_id(b, name),
                                                     (jit_type *)types, type_count);
    return LLVMBuildCall2(b->llvm, LLVMGlobalGetValueType(function), function,
                          (jit_value *)operands, count, "");
}

jit_value jit_intrinsic(struct builder *b, const char *name, uint32_t count,
                        const jit_value *operands)
{
    if (!LLVMIntrinsicIsOverloaded(intrinsic_id(b, name)))
        return jit_typed_intrinsic(b, name, 0, NULL, count, operands);
    return jit_typed_intrinsic(b, name, JIT_TYPES(LLVMTypeOf(operands[0])), count, operands);
}
