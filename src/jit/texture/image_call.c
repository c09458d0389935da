/* An image instruction inside a shader: a query is answered in place, and the rest are calls
 * unless a profile says which code to expect. */
#include "jit/texture/image_call.h"

#include "jit/builder/flow.h"
#include "jit/texture/row_fetch.h"
#include "jit/texture/swatch.h"

/* What inlining an instruction takes from the shader's INLINING_BUDGET. */
#define SAMPLE_COST (INLINING_BUDGET / MAX_FULLY_INLINED_SAMPLES)
#define SMALL_COST 1

static void query_size(struct builder *b, const struct image_call *call, jit_value results[4])
{
    jit_value texture = call->operands[IMAGE_TEXTURE];
    jit_value level = call->operands[IMAGE_LOD];
    uint32_t axes = image_axis_count(call->op.dim);
    for (uint32_t axis = 0; axis < axes; axis++) {
        jit_value size = load_extent(b, texture, axis);
        results[axis] = size;
        if (level) {
            jit_value shift = jit_umin(b, jit_bitcast(b, level, b->i32), jit_int(b, 31));
            /* A null descriptor's size stays zero. */
            results[axis] = jit_umin(b, jit_max(b, jit_ushr(b, size, shift), jit_int(b, 1)), size);
        }
    }
    if (call->op.arrayed)
        results[axes] = load_array_length(b, texture, call->op.dim);
}

static union instruction_key instruction_key(const struct image_call *call)
{
    union instruction_key key = {.bits = 0};
    key.action = call->op.action;
    key.dim = call->op.dim;
    key.arrayed = call->op.arrayed;
    key.gather_component = call->op.gather_component;
    key.atomic = call->op.atomic;
    key.asks_residency = call->op.asks_residency;
    key.shares_point = call->shares_point;
    for (uint32_t i = 0; i < IMAGE_OPERAND_COUNT; i++)
        key.operands |= (uint64_t)(call->operands[i] != NULL) << i;
    return key;
}

static jit_value descriptor_keys(struct builder *b, const struct image_call *call)
{
    jit_value keys = LOAD_MEMBER(b, b->i64, call->operands[IMAGE_TEXTURE], texture, key);
    if (!call->operands[IMAGE_SAMPLER])
        return keys;
    jit_value sampler = LOAD_MEMBER(b, b->i32, call->operands[IMAGE_SAMPLER], sampler, key);
    sampler = jit_shl(b, jit_uresize(b, sampler, b->i64), jit_int(b, TEXTURE_KEY_BITS));
    return jit_or(b, keys, sampler);
}

static jit_value find_function(struct builder *b, const struct image_call *call)
{
    jit_value sampler = call->operands[IMAGE_SAMPLER];
    uint32_t site = b->effort == EFFORT_QUICK ? call->site : SITE_IN_TUNED_CODE;
    return jit_call_pointer(b, b->pointer, jit_import(b, "find_image_code"),
                            JIT_VALUES(call->thread, call->operands[IMAGE_TEXTURE],
                                       sampler ? sampler : jit_zero(b->pointer),
                                       jit_int64(b, instruction_key(call).bits), jit_int(b, site)));
}

/* Whether every lane would get the same result. */
static bool is_uniform(const struct image_call *call)
{
    for (uint32_t i = 0; i < IMAGE_OPERAND_COUNT; i++) {
        if (call->operands[i] && jit_is_vector(call->operands[i]))
            return false;
    }
    return call->op.action != IMAGE_WRITE && call->op.action != IMAGE_ATOMIC;
}

static void call_function(struct builder *b, const struct image_call *call, jit_value results[4])
{
    jit_value function = find_function(b, call);
    bool uniform = is_uniform(call);
    jit_value sampler = call->operands[IMAGE_SAMPLER];
    jit_value arguments[MAX_IMAGE_PARAMETERS] = {
        call->operands[IMAGE_TEXTURE],
        sampler ? sampler : LLVMGetPoison(b->pointer),
        uniform ? jit_int(b, 1) : jit_mask_to_bits(b, call->mask),
        call->thread,
    };
    uint32_t count = IMAGE_SCALAR_PARAMETERS;
    for (uint32_t i = IMAGE_COORD; i < IMAGE_OPERAND_COUNT; i++) {
        if (call->operands[i])
            arguments[count++] = jit_broadcast(b, jit_bitcast(b, call->operands[i], b->i32));
    }

    jit_value returned = jit_call_pointer(b, image_result_type(b), function, count, arguments);
    for (uint32_t i = 0; i < 4; i++) {
        jit_value result = LLVMBuildExtractValue(b->llvm, returned, i, "");
        results[i] = uniform ? jit_extract(b, result, jit_int(b, 0)) : result;
    }
}

static bool can_afford(const struct image_call *call, uint32_t cost)
{
    if (*call->inlining_budget < cost)
        return false;
    *call->inlining_budget -= cost;
    return true;
}

static jit_value has_likely_descriptors(struct builder *b, const struct image_call *call)
{
    return jit_eq(b, descriptor_keys(b, call), jit_int64(b, call->likely_descriptors));
}

static void inline_with_fallback(struct image_code *code, const struct image_call *call,
                                 jit_value results[4])
{
    struct builder *b = code->b;
    LLVMBasicBlockRef end = jit_new_block(b);
    code->guard = (struct inline_guard){has_likely_descriptors(b, call), jit_new_block(b)};
    struct row_fetch rows = {0};
    if (can_fetch_rows(code, call))
        rows = locate_rows(code, call);
    if (!code->is_filter_tap)
        inline_require(code, rows.works ? rows.works : jit_bool(b, true));

    jit_value merged[4], inlined[4] = {NULL};
    if (rows.works)
        fetch_rows(code, &rows, inlined);
    else
        emit_action(code, inlined);
    for (uint32_t i = 0; i < 4; i++)
        merged[i] = jit_variable_from(b, as_words(b, inlined[i]));
    LLVMBuildBr(b->llvm, end);

    jit_enter_block(b, code->guard.fallback);
    call_function(b, call, results);
    for (uint32_t i = 0; i < 4; i++)
        jit_write(b, merged[i], results[i]);
    LLVMBuildBr(b->llvm, end);

    jit_enter_block(b, end);
    for (uint32_t i = 0; i < 4; i++)
        results[i] = jit_read(b, merged[i]);
}

/* Filters such as blurs take many samples, and the swatch's share of the code serves them. */
static void inline_or_call(struct builder *b, const struct image_call *call, jit_value results[4])
{
    struct image_key key = {call->likely_descriptors, instruction_key(call)};
    struct image_code code = image_code_inline(b, key, call);
    bool samples = call->op.action <= IMAGE_GATHER;
    code.is_filter_tap =
        samples && (call->is_one_of_many || call->repeats_texture) && can_use_swatch(&code);
    code.only_swatches = code.is_filter_tap && call->is_one_of_many;
    bool is_worthwhile = !(samples && call->is_one_of_many && call->is_scattered);
    if (is_worthwhile &&
        can_afford(call, samples && !code.only_swatches ? SAMPLE_COST : SMALL_COST))
        inline_with_fallback(&code, call, results);
    else
        call_function(b, call, results);
}

void emit_image_op(struct builder *b, const struct image_call *call, jit_value results[4])
{
    jit_value texture = call->operands[IMAGE_TEXTURE];
    switch (call->op.action) {
    case IMAGE_QUERY_SIZE:
        query_size(b, call, results);
        break;
    case IMAGE_QUERY_LEVELS:
        results[0] = LOAD_MEMBER(b, b->i32, texture, texture, levels);
        break;
    case IMAGE_QUERY_SAMPLES:
        results[0] = LOAD_MEMBER(b, b->i32, texture, texture, samples);
        break;
    default:
        if (call->likely_descriptors != DESCRIPTORS_UNSEEN && !is_uniform(call))
            inline_or_call(b, call, results);
        else
            call_function(b, call, results);
    }
}
