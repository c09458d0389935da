/* Constants and specialisation constants, which are the same thing once a pipeline is created. */
#include "spirv/emit.h"

/* Replaces `*bits` if the pipeline gives this constant a value. */
static void specialize(struct translator *t, uint64_t *bits)
{
    const VkSpecializationInfo *info = t->source->specialization;
    const struct decorations *decorations = spv_decorations(t, t->now.result_id);
    if (!info || !is_decorated(decorations, DECOR_SPEC_ID))
        return;

    spv_spend(t, info->mapEntryCount / 16);
    for (uint32_t i = 0; i < info->mapEntryCount; i++) {
        const VkSpecializationMapEntry *entry = &info->pMapEntries[i];
        if (entry->constantID != decorations->literals[DECOR_SPEC_ID] || !entry->size)
            continue;
        REQUIRE(t, entry->offset <= info->dataSize && entry->size <= info->dataSize - entry->offset,
                "specialization constant %u lies outside pData", entry->constantID);
        *bits = 0;
        memcpy(bits, (const char *)info->pData + entry->offset, MIN(entry->size, sizeof(*bits)));
    }
}

static void declare_boolean(struct translator *t, bool value)
{
    uint64_t bits = value;
    specialize(t, &bits);
    spv_define_scalar(t, ir_const(&t->b, IR_BOOL, bits != 0));
}

static void declare_number(struct translator *t)
{
    const struct type *type = spv_result_type(t);
    REQUIRE(t, type->kind == TYPE_SCALAR, "the type is not a scalar");
    uint64_t bits = spv_word(t, 0);
    if (ir_type_bits(type->scalar) == 64)
        bits |= (uint64_t)spv_word(t, 1) << 32;
    specialize(t, &bits);
    spv_define_scalar(t, ir_const(&t->b, type->scalar, bits));
}

/* The builder folds operations on constants, so the ordinary translation evaluates them. */
static void evaluate(struct translator *t, SpvOp opcode)
{
    struct instruction wrapper = t->now;
    t->now.opcode = opcode;
    REQUIRE(
        t,
        spv_opcode_info(opcode).has_type &&
            (spv_translate_arithmetic(t) || spv_translate_composite(t) ||
             spv_translate_conversion(t) ||
             (opcode == SpvOpCooperativeMatrixLengthKHR && spv_translate_cooperative_matrix(t))),
        "the operation is not allowed in a constant");
    t->now = wrapper;
}

static bool define_constant(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpConstantTrue:
    case SpvOpSpecConstantTrue:
        declare_boolean(t, true);
        return true;
    case SpvOpConstantFalse:
    case SpvOpSpecConstantFalse:
        declare_boolean(t, false);
        return true;
    case SpvOpConstant:
    case SpvOpSpecConstant:
        declare_number(t);
        return true;
    case SpvOpConstantComposite:
    case SpvOpSpecConstantComposite:
        evaluate(t, SpvOpCompositeConstruct);
        return true;
    case SpvOpConstantCompositeReplicateEXT:
    case SpvOpSpecConstantCompositeReplicateEXT:
        evaluate(t, SpvOpCompositeConstructReplicateEXT);
        return true;
    case SpvOpConstantNull:
        spv_define(t, spv_zero_value(t, spv_result_type(t)));
        return true;
    case SpvOpUndef:
        return spv_translate_composite(t);
    case SpvOpSpecConstantOp: {
        SpvOp opcode = spv_word(t, 0);
        spv_skip_operands(t, 1);
        evaluate(t, opcode);
        return true;
    }
    default:
        return false;
    }
}

bool spv_declare_constant(struct translator *t)
{
    if (!define_constant(t))
        return false;
    struct definition *definition = spv_id(t, t->now.result_id);
    if (definition->kind != DEFINED_VALUE)
        return true;
    for (uint32_t i = 0; i < definition->value.type->cell_count; i++)
        REQUIRE(t, is_constant(definition->value.cells[i]), "the value is not constant");
    definition->is_constant = true;

    const struct decorations *decorations = spv_decorations(t, t->now.result_id);
    if (is_decorated(decorations, DECOR_BUILT_IN) &&
        decorations->literals[DECOR_BUILT_IN] == SpvBuiltInWorkgroupSize)
        t->entry.workgroup_size_id = t->now.result_id;
    return true;
}
