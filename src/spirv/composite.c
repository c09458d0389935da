/* Instructions that only rearrange cells, and so build little or no code. */
#include "spirv/emit.h"

#define UNDEFINED_COMPONENT UINT32_MAX

static void construct(struct translator *t)
{
    struct value result = spv_new_result(t);
    uint32_t filled = 0;
    for (uint32_t i = 0; i < t->now.operand_count; i++) {
        struct value part = spv_operand(t, i);
        uint32_t count = part.type->cell_count;
        REQUIRE(t, count <= result.type->cell_count - filled, "it has too many constituents");
        memcpy(result.cells + filled, part.cells, count * sizeof(*part.cells));
        filled += count;
    }
    REQUIRE(t, filled == result.type->cell_count, "it has too few constituents");
    spv_define(t, result);
}

static void replicate(struct translator *t)
{
    struct value result = spv_new_result(t), part = spv_operand(t, 0);
    uint32_t count = part.type->cell_count;
    REQUIRE(t, count ? result.type->cell_count % count == 0 : result.type->cell_count == 0,
            "the value is no constituent of the result");
    for (uint32_t i = 0; i < result.type->cell_count; i++)
        result.cells[i] = part.cells[i % count];
    spv_define(t, result);
}

/* The part that the literal indices from `operand` on lead to. */
static struct value part_of(struct translator *t, struct value composite, uint32_t operand)
{
    uint32_t cell = 0;
    struct type *type = composite.type;
    for (; operand < t->now.operand_count; operand++)
        type = spv_part_type(t, type, spv_word(t, operand), &cell);
    return (struct value){type, composite.cells + cell};
}

static struct value copy_of(struct translator *t, struct value value)
{
    struct value copy = spv_new_value(t, value.type);
    memcpy(copy.cells, value.cells, value.type->cell_count * sizeof(*value.cells));
    return copy;
}

static void insert(struct translator *t)
{
    struct value result = copy_of(t, spv_operand(t, 1));
    struct value part = part_of(t, result, 2);
    uint32_t count = part.type->cell_count;
    memcpy(part.cells, spv_cells(t, 0, count), count * sizeof(*part.cells));
    spv_define(t, result);
}

static void shuffle(struct translator *t)
{
    struct value result = spv_new_result(t);
    struct value x = spv_vector(t, 0);
    struct value y = spv_vector(t, 1);
    uint32_t x_count = x.type->cell_count;
    for (uint32_t i = 0; i < result.type->cell_count; i++) {
        uint32_t index = spv_word(t, 2 + i);
        if (index == UNDEFINED_COMPONENT) {
            result.cells[i] = zero(t, x.type->scalar);
        } else {
            REQUIRE(t, index < x_count + y.type->cell_count, "component %u is out of range", index);
            result.cells[i] = index < x_count ? x.cells[index] : y.cells[index - x_count];
        }
    }
    spv_define(t, result);
}

struct ir_instr *spv_pick_component(struct translator *t, struct value vector,
                                    struct ir_instr *index)
{
    struct ir_instr *result = vector.cells[0];
    for (uint32_t i = 1; i < vector.type->cell_count; i++)
        result = choose(t, with_int(t, IR_IEQ, index, i), vector.cells[i], result);
    return result;
}

static void extract_dynamic(struct translator *t)
{
    struct value vector = spv_vector(t, 0);
    spv_define_scalar(t, spv_pick_component(t, vector, spv_int32(t, 1)));
}

struct value spv_replace_component(struct translator *t, struct value vector,
                                   struct ir_instr *index, struct ir_instr *component)
{
    struct value result = copy_of(t, vector);
    for (uint32_t i = 0; i < result.type->cell_count; i++)
        result.cells[i] = choose(t, with_int(t, IR_IEQ, index, i), component, result.cells[i]);
    return result;
}

static void insert_dynamic(struct translator *t)
{
    struct value vector = spv_vector(t, 0);
    struct ir_instr *component = spv_scalar(t, 1);
    spv_define(t, spv_replace_component(t, vector, spv_int32(t, 2), component));
}

static struct ir_instr *select_cell(struct translator *t, struct ir_instr *const *x)
{
    return choose(t, x[0], x[1], x[2]);
}

bool spv_translate_composite(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpUndef:
        /* A runtime array has no value to give, which matters only if it is used. */
        if (spv_result_type(t)->cell_count <= MAX_CELLS)
            spv_define(t, spv_zero_value(t, spv_result_type(t)));
        return true;
    case SpvOpCopyObject:
    case SpvOpCopyLogical:
    case SpvOpExpectKHR:
        spv_define(t, spv_operand(t, 0));
        return true;
    case SpvOpCompositeConstruct:
    case SpvOpSampledImage:
        if (spv_result_type(t)->cooperative.rows)
            replicate(t);
        else
            construct(t);
        return true;
    case SpvOpAssumeTrueKHR:
        return true;
    case SpvOpCompositeConstructReplicateEXT:
        replicate(t);
        return true;
    case SpvOpCompositeExtract:
        spv_define(t, part_of(t, spv_operand(t, 0), 1));
        return true;
    case SpvOpImage:
        spv_define_scalar(t, spv_cells(t, 0, 2)[0]);
        return true;
    case SpvOpCompositeInsert:
        insert(t);
        return true;
    case SpvOpVectorShuffle:
        shuffle(t);
        return true;
    case SpvOpVectorExtractDynamic:
        extract_dynamic(t);
        return true;
    case SpvOpVectorInsertDynamic:
        insert_dynamic(t);
        return true;
    case SpvOpSelect:
        spv_map(t, 3, select_cell);
        return true;
    default:
        return false;
    }
}
