/* Conversions between numeric types, and between bits and pointers. */
#include "spirv/emit.h"
#include "spirv/pointer.h"

#define SMALLEST_NORMAL_HALF 0x1p-14

static struct ir_instr *convert_number(struct translator *t, struct ir_instr *const *x)
{
    static const enum ir_op ops[] = {
        [SpvOpConvertFToU] = IR_F2U, [SpvOpConvertFToS] = IR_F2S, [SpvOpConvertSToF] = IR_S2F,
        [SpvOpConvertUToF] = IR_U2F, [SpvOpUConvert] = IR_U2U,    [SpvOpSConvert] = IR_S2S,
    };
    return convert(t, ops[t->now.opcode], spv_result_type(t)->scalar, x[0]);
}

/* Vulkan allows two rounding modes: to nearest even, which is the default, and toward zero. */
static struct ir_instr *convert_float(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *nearest = convert(t, IR_F2F, spv_result_type(t)->scalar, x[0]);
    if (spv_decorations(t, t->now.result_id)->literals[DECOR_ROUNDING_MODE] != SpvFPRoundingModeRTZ)
        return nearest;
    struct ir_instr *magnitude = unary(t, IR_FABS, convert(t, IR_F2F, x[0]->type, nearest));
    struct ir_instr *grew = binary(t, IR_FLT, unary(t, IR_FABS, x[0]), magnitude);
    struct ir_instr *smaller = with_int(t, IR_ISUB, bits_of(t, nearest), 1);
    return choose(t, grew, convert(t, IR_BITCAST, nearest->type, smaller), nearest);
}

static struct ir_instr *quantize_to_half(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *rounded = convert(t, IR_F2F, x[0]->type, convert(t, IR_F2F, IR_F16, x[0]));
    struct ir_instr *is_tiny =
        with_float(t, IR_FLT, unary(t, IR_FABS, rounded), SMALLEST_NORMAL_HALF);
    return choose(t, is_tiny, with_sign_of(t, zero(t, rounded->type), rounded), rounded);
}

/* The `index`th value of `type` in the bits of `cells`. */
static struct ir_instr *take_bits(struct translator *t, enum ir_type type,
                                  struct ir_instr *const *cells, uint32_t index)
{
    uint32_t from_bits = ir_type_bits(cells[0]->type);
    uint32_t to_bits = ir_type_bits(type);
    struct ir_instr *bits = zero(t, integer_type(to_bits));
    for (uint32_t bit = index * to_bits; bit < (index + 1) * to_bits; bit += from_bits) {
        struct ir_instr *part =
            with_int(t, IR_USHR, bits_of(t, cells[bit / from_bits]), bit % from_bits);
        part = with_int(t, IR_SHL, convert(t, IR_U2U, bits->type, part), bit % to_bits);
        bits = binary(t, IR_OR, bits, part);
    }
    return convert(t, IR_BITCAST, type, bits);
}

static bool is_physical_pointer(const struct type *type)
{
    return type->kind == TYPE_POINTER && type->storage == SpvStorageClassPhysicalStorageBuffer;
}

void spv_define_from_bits(struct translator *t, struct ir_instr *const *cells, uint32_t count)
{
    struct value result = spv_new_result(t);
    const struct type *type = result.type;
    uint32_t total_bits = count * ir_type_bits(cells[0]->type);
    if (is_physical_pointer(type)) {
        REQUIRE(t, total_bits == 64, "a pointer has 64 bits");
        spv_point_to_address(t, result.cells, take_bits(t, IR_I64, cells, 0));
    } else {
        REQUIRE(t,
                (type->kind == TYPE_SCALAR || type->kind == TYPE_VECTOR) &&
                    total_bits == type->cell_count * ir_type_bits(type->scalar),
                "the result does not have the operand's number of bits");
        for (uint32_t i = 0; i < type->cell_count; i++) {
            result.cells[i] = type->cell_count == count
                                  ? convert(t, IR_BITCAST, type->scalar, cells[i])
                                  : take_bits(t, type->scalar, cells, i);
        }
    }
    spv_define(t, result);
}

static struct ir_instr *address_operand(struct translator *t)
{
    struct value pointer = spv_operand(t, 0);
    REQUIRE(t, is_physical_pointer(pointer.type), "%%%u is not a PhysicalStorageBuffer pointer",
            spv_word(t, 0));
    return spv_address_of(t, pointer.cells);
}

static struct ir_instr *same_bits(struct translator *t, struct ir_instr *const *x)
{
    return convert(t, IR_BITCAST, spv_result_type(t)->scalar, x[0]);
}

static void bitcast(struct translator *t)
{
    if (spv_operand(t, 0).type->kind == TYPE_POINTER) {
        spv_define_from_bits(t, (struct ir_instr *[]){address_operand(t)}, 1);
    } else if (spv_result_type(t)->cooperative.rows) {
        spv_map(t, 1, same_bits);
    } else {
        struct value value = spv_vector(t, 0);
        spv_define_from_bits(t, value.cells, value.type->cell_count);
    }
}

bool spv_translate_conversion(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpConvertFToU:
    case SpvOpConvertFToS:
    case SpvOpConvertSToF:
    case SpvOpConvertUToF:
    case SpvOpUConvert:
    case SpvOpSConvert:
        spv_map(t, 1, convert_number);
        return true;
    case SpvOpFConvert:
        spv_map(t, 1, convert_float);
        return true;
    case SpvOpQuantizeToF16:
        spv_map(t, 1, quantize_to_half);
        return true;
    case SpvOpBitcast:
        bitcast(t);
        return true;
    case SpvOpConvertPtrToU:
        spv_define_scalar(t, convert(t, IR_U2U, spv_result_type(t)->scalar, address_operand(t)));
        return true;
    case SpvOpConvertUToPtr:
        spv_define_from_bits(t, (struct ir_instr *[]){convert(t, IR_U2U, IR_I64, spv_scalar(t, 0))},
                             1);
        return true;
    default:
        return false;
    }
}
