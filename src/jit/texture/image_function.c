/* The frame of a specialised image function: its parameters, its action and its results. */
#include "jit/builder/flow.h"
#include "jit/texture/image_code.h"

jit_type image_result_type(struct builder *b)
{
    jit_type lanes = jit_lanes_type(b->i32);
    return LLVMStructTypeInContext(b->context, (jit_type[]){lanes, lanes, lanes, lanes}, 4, false);
}

void emit_swizzle(const struct image_code *code, const jit_value values[4], jit_value results[4])
{
    struct builder *b = code->b;
    for (uint32_t c = 0; c < 4; c++) {
        enum swizzle swizzle = code->view.swizzle >> c * SWIZZLE_BITS & low_bits(SWIZZLE_BITS);
        bool one = swizzle == SWIZZLE_ONE;
        if (swizzle <= SWIZZLE_A)
            results[c] = values[swizzle];
        else
            results[c] = format_is_integer(&code->format) ? jit_int(b, one) : jit_float(b, one);
    }
}

static void begin_function(struct image_code *code)
{
    struct builder *b = code->b;
    jit_type parameters[MAX_IMAGE_PARAMETERS] = {b->pointer, b->pointer, b->i32, b->pointer};
    uint32_t count = IMAGE_SCALAR_PARAMETERS;
    uint64_t vector_operands = code->op.operands & ~low_bits(IMAGE_COORD);
    for (int i = 0; i < __builtin_popcountll(vector_operands); i++)
        parameters[count++] = jit_lanes_type(b->i32);
    jit_begin_function(b, "image", jit_function_type(image_result_type(b), count, parameters),
                       JIT_EXPORTED);

    code->operands[IMAGE_TEXTURE] = jit_parameter(b, 0);
    code->operands[IMAGE_SAMPLER] = jit_parameter(b, 1);
    code->mask = jit_mask_from_bits(b, jit_parameter(b, 2));
    code->thread = jit_parameter(b, 3);
    count = IMAGE_SCALAR_PARAMETERS;
    for_each_bit(operand, vector_operands)
        code->operands[operand] = jit_parameter(b, count++);
}

/* A null descriptor reads as zero and ignores writes. So does what the format cannot do. */
void emit_action(const struct image_code *code, jit_value results[4])
{
    bool has_whole_texels = code->format.layout <= FORMAT_SHARED_EXPONENT;
    bool is_storage = code->format.optimal_features & VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT;
    enum image_action action = code->op.action;
    if (!code->view.format || (code->op.asks_residency && !code->view.is_sparse))
        return;
    if (action == IMAGE_SAMPLE)
        emit_sample(code, results);
    else if (action == IMAGE_QUERY_LOD)
        emit_query_lod(code, results);
    else if (action == IMAGE_GATHER && has_whole_texels)
        emit_gather(code, results);
    else if (action == IMAGE_FETCH && has_whole_texels)
        emit_fetch(code, results);
    else if (action == IMAGE_WRITE && is_storage)
        emit_write(code);
    else if (action == IMAGE_ATOMIC && is_storage)
        emit_atomic_texels(code, results);
}

/* Samples an image that is 1 in absent pages and 0 elsewhere, its border included. */
static void sample_residency(struct image_code *code)
{
    code->format = *format_info(VK_FORMAT_R32_SFLOAT);
    code->view.swizzle = SWIZZLE_R;
    code->sampler.reduction = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
}

static struct image_code code_for(struct builder *b, struct image_key key)
{
    struct image_code code = {
        .b = b,
        .op = key.instruction,
        .view.bits = key.descriptors,
        .sampler.bits = (uint32_t)(key.descriptors >> TEXTURE_KEY_BITS),
    };
    code.format = format_table[code.view.format];
    if (code.view.opaque)
        code.format.channels[3].bits = 0;
    if (code.view.is_sparse && code.op.dim != IMAGE_BUFFER)
        code.page = page_shape(code.format.texel_bytes, code.op.dim == IMAGE_3D);
    if (code.op.asks_residency && code.op.action != IMAGE_FETCH)
        sample_residency(&code);
    return code;
}

jit_value as_words(struct builder *b, jit_value x)
{
    return jit_broadcast(b, x ? jit_bitcast(b, x, b->i32) : jit_int(b, 0));
}

void emit_image_function(struct builder *b, void *key)
{
    struct image_code code = code_for(b, *(const struct image_key *)key);
    begin_function(&code);
    jit_value results[4] = {NULL};
    emit_action(&code, results);
    jit_value returned = LLVMConstNull(image_result_type(b));
    for (uint32_t i = 0; i < 4; i++)
        returned = LLVMBuildInsertValue(b->llvm, returned, as_words(b, results[i]), i, "");
    jit_end_function(b, returned);
}

struct image_code image_code_inline(struct builder *b, struct image_key key,
                                    const struct image_call *call)
{
    struct image_code code = code_for(b, key);
    code.mask = call->mask;
    code.thread = call->thread;
    code.is_scattered = call->is_scattered;
    for_each_bit(i, key.instruction.operands)
        code.operands[i] = i < IMAGE_COORD ? call->operands[i] : as_words(b, call->operands[i]);
    /* A compute shader's lanes often share their row, whose address is then worked out once. */
    jit_value y = call->operands[IMAGE_COORD + 1];
    if (y && (key.instruction.action == IMAGE_FETCH || key.instruction.action == IMAGE_WRITE))
        code.operands[IMAGE_COORD + 1] = jit_bitcast(b, y, b->i32);
    return code;
}

void inline_require(const struct image_code *code, jit_value condition)
{
    struct builder *b = code->b;
    LLVMBasicBlockRef rest = jit_new_block(b);
    condition = jit_and(b, code->guard.has_expected_descriptors, condition);
    jit_mark_unlikely(b, LLVMBuildCondBr(b->llvm, condition, rest, code->guard.fallback), 1);
    jit_enter_block(b, rest);
}
