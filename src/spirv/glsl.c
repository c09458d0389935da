/* OpExtInst, and the instructions of GLSL.std.450 that work on whole vectors or have two results.
 */
#include <math.h>
#include <spirv/unified1/GLSL.std.450.h>

#include "spirv/emit.h"
#include "spirv/pointer.h"

#define MAX_COMPONENTS 4

struct vector {
    uint32_t count;
    struct ir_instr *at[MAX_COMPONENTS];
};

/* All vector operands of one instruction have the length of the first. */
static struct vector vector_operand(struct translator *t, uint32_t operand)
{
    struct vector vector = {spv_vector(t, 0).type->cell_count};
    memcpy(vector.at, spv_cells(t, operand, vector.count), vector.count * sizeof(*vector.at));
    return vector;
}

static struct ir_instr *dot(struct translator *t, struct vector x, struct vector y)
{
    return spv_dot(t, x.at, y.at, x.count);
}

static struct ir_instr *length(struct translator *t, struct vector x)
{
    return x.count == 1 ? unary(t, IR_FABS, x.at[0]) : unary(t, IR_SQRT, dot(t, x, x));
}

static struct vector scaled(struct translator *t, struct vector x, struct ir_instr *scale)
{
    for (uint32_t i = 0; i < x.count; i++)
        x.at[i] = binary(t, IR_FMUL, x.at[i], scale);
    return x;
}

static void distance(struct translator *t)
{
    struct vector x = vector_operand(t, 0);
    struct vector y = vector_operand(t, 1);
    for (uint32_t i = 0; i < x.count; i++)
        x.at[i] = binary(t, IR_FSUB, x.at[i], y.at[i]);
    spv_define_scalar(t, length(t, x));
}

static void normalize(struct translator *t)
{
    struct vector x = vector_operand(t, 0);
    if (x.count == 1)
        x.at[0] = with_sign_of(t, float_like(t, x.at[0], 1), x.at[0]);
    else
        x = scaled(t, x, reciprocal(t, length(t, x)));
    spv_define_cells(t, x.at, x.count);
}

static void cross(struct translator *t)
{
    struct ir_instr **x = spv_cells(t, 0, 3);
    struct ir_instr **y = spv_cells(t, 1, 3);
    struct ir_instr *result[3];
    for (uint32_t i = 0; i < 3; i++) {
        uint32_t next = (i + 1) % 3;
        uint32_t last = (i + 2) % 3;
        struct ir_instr *forward = binary(t, IR_FMUL, x[next], y[last]);
        result[i] = binary(t, IR_FSUB, forward, binary(t, IR_FMUL, y[next], x[last]));
    }
    spv_define_cells(t, result, 3);
}

static void face_forward(struct translator *t)
{
    struct vector normal = vector_operand(t, 0);
    struct vector incident = vector_operand(t, 1);
    struct ir_instr *faces = with_float(t, IR_FLT, dot(t, vector_operand(t, 2), incident), 0);
    for (uint32_t i = 0; i < normal.count; i++)
        normal.at[i] = choose(t, faces, normal.at[i], unary(t, IR_FNEG, normal.at[i]));
    spv_define_cells(t, normal.at, normal.count);
}

static void reflect(struct translator *t)
{
    struct vector ray = vector_operand(t, 0);
    struct vector normal = vector_operand(t, 1);
    struct ir_instr *scale = with_float(t, IR_FMUL, dot(t, normal, ray), -2);
    for (uint32_t i = 0; i < ray.count; i++)
        ray.at[i] = multiply_add(t, scale, normal.at[i], ray.at[i]);
    spv_define_cells(t, ray.at, ray.count);
}

static void refract(struct translator *t)
{
    struct vector ray = vector_operand(t, 0);
    struct vector normal = vector_operand(t, 1);
    struct ir_instr *cosine = dot(t, normal, ray);
    struct ir_instr *eta = convert(t, IR_F2F, cosine->type, spv_scalar(t, 2));
    struct ir_instr *minus_sine_squared = multiply_add(t, cosine, cosine, float_like(t, eta, -1));
    struct ir_instr *k =
        multiply_add(t, binary(t, IR_FMUL, eta, eta), minus_sine_squared, float_like(t, eta, 1));
    struct ir_instr *is_reflected = with_float(t, IR_FLT, k, 0);
    struct ir_instr *scale = unary(t, IR_FNEG, multiply_add(t, eta, cosine, unary(t, IR_SQRT, k)));

    ray = scaled(t, ray, eta);
    for (uint32_t i = 0; i < ray.count; i++) {
        struct ir_instr *bent = multiply_add(t, scale, normal.at[i], ray.at[i]);
        ray.at[i] = choose(t, is_reflected, zero(t, bent->type), bent);
    }
    spv_define_cells(t, ray.at, ray.count);
}

/* Returns the first part of `x`, and leaves the second in `*second`, with the given type. */
typedef struct ir_instr *(*splitter)(struct translator *t, struct ir_instr *x, enum ir_type type,
                                     struct ir_instr **second);

/* Both parts have the sign of x, and an infinity has no fraction. */
static struct ir_instr *split_fraction(struct translator *t, struct ir_instr *x, enum ir_type type,
                                       struct ir_instr **whole)
{
    t->b.exact = true;
    *whole = unary(t, IR_TRUNC, x);
    struct ir_instr *difference = binary(t, IR_FSUB, x, *whole);
    return with_sign_of(t, choose(t, binary(t, IR_FEQ, x, *whole), zero(t, type), difference), x);
}

static struct ir_instr *split_exponent(struct translator *t, struct ir_instr *x, enum ir_type type,
                                       struct ir_instr **exponent)
{
    struct float_format format = float_format_of(x->type);
    struct ir_instr *is_denormal =
        with_float(t, IR_FLT, unary(t, IR_FABS, x), ldexp(1, 1 - (int)format.bias));
    struct ir_instr *raised = with_float(t, IR_FMUL, x, ldexp(1, (int)format.mantissa_bits));
    struct ir_instr *bits = bits_of(t, choose(t, is_denormal, raised, x));

    /* The significand lies in [0.5, 1), so it takes the exponent field of 0.5. */
    uint64_t field_mask = (uint64_t)(2 * format.bias + 1) << format.mantissa_bits;
    uint64_t half_field = format.bias - 1;
    struct ir_instr *field =
        with_int(t, IR_USHR, with_int(t, IR_AND, bits, field_mask), format.mantissa_bits);
    struct ir_instr *base =
        choose(t, is_denormal, int_like(t, bits, half_field + format.mantissa_bits),
               int_like(t, bits, half_field));
    struct ir_instr *power = convert(t, IR_S2S, type, binary(t, IR_ISUB, field, base));
    struct ir_instr *significand = with_int(t, IR_OR, with_int(t, IR_AND, bits, ~field_mask),
                                            half_field << format.mantissa_bits);

    struct ir_instr *is_zero = with_float(t, IR_FEQ, x, 0);
    *exponent = choose(t, is_zero, zero(t, type), power);
    return choose(t, is_zero, x, convert(t, IR_BITCAST, x->type, significand));
}

/* `parts` gets all the first parts, then all the second. Returns how many there are of each. */
static uint32_t split_operand(struct translator *t, splitter split, enum ir_type second_type,
                              struct ir_instr *parts[2 * MAX_COMPONENTS])
{
    struct vector x = vector_operand(t, 0);
    for (uint32_t i = 0; i < x.count; i++)
        parts[i] = split(t, x.at[i], second_type, &parts[x.count + i]);
    return x.count;
}

static void split_to_struct(struct translator *t, splitter split)
{
    const struct type *type = spv_result_type(t);
    REQUIRE(t, type->kind == TYPE_STRUCT && type->length == 2, "the result is not a pair");
    struct ir_instr *parts[2 * MAX_COMPONENTS];
    spv_define_cells(t, parts, 2 * split_operand(t, split, type->members[1].type->scalar, parts));
}

static void split_to_pointer(struct translator *t, splitter split)
{
    struct value pointer = spv_pointer_operand(t, 1);
    struct type *type = pointer.pointer->pointee;
    struct ir_instr *parts[2 * MAX_COMPONENTS];
    uint32_t count = split_operand(t, split, type->scalar, parts);
    spv_check_cells(t, type, parts + count, count);
    spv_store(t, &pointer, &(struct value){type, parts + count}, 0);
    spv_define_cells(t, parts, count);
}

static double normalized_maximum(enum ir_type field, bool is_signed)
{
    return low_bits(ir_type_bits(field) - is_signed);
}

static void pack_normalized(struct translator *t, enum ir_type field, bool is_signed)
{
    uint32_t count = 32 / ir_type_bits(field);
    struct ir_instr **x = spv_cells(t, 0, count);
    struct ir_instr *fields[MAX_COMPONENTS];
    for (uint32_t i = 0; i < count; i++) {
        struct ir_instr *clamped = clamp_float(t, x[i], is_signed ? -1 : 0, 1);
        struct ir_instr *steps =
            with_float(t, IR_FMUL, clamped, normalized_maximum(field, is_signed));
        struct ir_instr *rounded = convert(t, IR_F2S, IR_I32, unary(t, IR_ROUND_EVEN, steps));
        fields[i] = convert(t, IR_U2U, field, rounded);
    }
    spv_define_from_bits(t, fields, count);
}

static struct ir_instr *packed_field(struct translator *t, enum ir_type field, uint32_t index)
{
    struct ir_instr *word = spv_scalar(t, 0);
    return convert(t, IR_U2U, field, with_int(t, IR_USHR, word, index * ir_type_bits(field)));
}

static void unpack_normalized(struct translator *t, enum ir_type field, bool is_signed)
{
    uint32_t count = 32 / ir_type_bits(field);
    struct ir_instr *result[MAX_COMPONENTS];
    for (uint32_t i = 0; i < count; i++) {
        struct ir_instr *steps = to_word(t, packed_field(t, field, i), is_signed);
        result[i] = with_float(t, IR_FDIV, convert(t, IR_S2F, IR_F32, steps),
                               normalized_maximum(field, is_signed));
        if (is_signed)
            result[i] = with_float(t, IR_FMAX, result[i], -1);
    }
    spv_define_cells(t, result, count);
}

static void pack_halves(struct translator *t)
{
    struct ir_instr *halves[2];
    for (uint32_t i = 0; i < 2; i++)
        halves[i] = convert(t, IR_F2F, IR_F16, spv_cells(t, 0, 2)[i]);
    spv_define_from_bits(t, halves, 2);
}

static void unpack_halves(struct translator *t)
{
    struct ir_instr *result[2];
    for (uint32_t i = 0; i < 2; i++) {
        struct ir_instr *half = convert(t, IR_BITCAST, IR_F16, packed_field(t, IR_I16, i));
        result[i] = convert(t, IR_F2F, IR_F32, half);
    }
    spv_define_cells(t, result, 2);
}

static bool translate_packing(struct translator *t)
{
    uint32_t opcode = t->now.extended_opcode;
    switch (opcode) {
    case GLSLstd450PackSnorm4x8:
    case GLSLstd450PackUnorm4x8:
        pack_normalized(t, IR_I8, opcode == GLSLstd450PackSnorm4x8);
        return true;
    case GLSLstd450PackSnorm2x16:
    case GLSLstd450PackUnorm2x16:
        pack_normalized(t, IR_I16, opcode == GLSLstd450PackSnorm2x16);
        return true;
    case GLSLstd450UnpackSnorm4x8:
    case GLSLstd450UnpackUnorm4x8:
        unpack_normalized(t, IR_I8, opcode == GLSLstd450UnpackSnorm4x8);
        return true;
    case GLSLstd450UnpackSnorm2x16:
    case GLSLstd450UnpackUnorm2x16:
        unpack_normalized(t, IR_I16, opcode == GLSLstd450UnpackSnorm2x16);
        return true;
    case GLSLstd450PackHalf2x16:
        pack_halves(t);
        return true;
    case GLSLstd450UnpackHalf2x16:
        unpack_halves(t);
        return true;
    case GLSLstd450PackDouble2x32:
        spv_define_from_bits(t, spv_vector(t, 0).cells, spv_vector(t, 0).type->cell_count);
        return true;
    case GLSLstd450UnpackDouble2x32:
        spv_define_from_bits(t, spv_cells(t, 0, 1), 1);
        return true;
    default:
        return false;
    }
}

static bool translate_geometric(struct translator *t)
{
    static void (*const instructions[])(struct translator *) = {
        [GLSLstd450Determinant] = spv_determinant,
        [GLSLstd450MatrixInverse] = spv_matrix_inverse,
        [GLSLstd450Distance] = distance,
        [GLSLstd450Cross] = cross,
        [GLSLstd450Normalize] = normalize,
        [GLSLstd450FaceForward] = face_forward,
        [GLSLstd450Reflect] = reflect,
        [GLSLstd450Refract] = refract,
    };
    uint32_t opcode = t->now.extended_opcode;
    if (opcode >= ARRAY_LENGTH(instructions) || !instructions[opcode])
        return false;
    instructions[opcode](t);
    return true;
}

static void translate_glsl(struct translator *t)
{
    switch (t->now.extended_opcode) {
    case GLSLstd450Length:
        spv_define_scalar(t, length(t, vector_operand(t, 0)));
        break;
    case GLSLstd450Modf:
        split_to_pointer(t, split_fraction);
        break;
    case GLSLstd450ModfStruct:
        split_to_struct(t, split_fraction);
        break;
    case GLSLstd450Frexp:
        split_to_pointer(t, split_exponent);
        break;
    case GLSLstd450FrexpStruct:
        split_to_struct(t, split_exponent);
        break;
    case GLSLstd450InterpolateAtCentroid:
        spv_interpolate(t, IR_AT_CENTROID);
        break;
    case GLSLstd450InterpolateAtSample:
        spv_interpolate(t, IR_AT_SAMPLE);
        break;
    case GLSLstd450InterpolateAtOffset:
        spv_interpolate(t, IR_AT_OFFSET);
        break;
    default:
        REQUIRE(t, spv_translate_glsl_scalar(t) || translate_geometric(t) || translate_packing(t),
                "extended instruction %u is not supported", t->now.extended_opcode);
    }
}

bool spv_translate_extended(struct translator *t)
{
    if (t->now.opcode != SpvOpExtInst && t->now.opcode != SpvOpExtInstWithForwardRefsKHR)
        return false;
    if (t->printf_set_id && spv_word(t, 0) == t->printf_set_id)
        spv_translate_print(t);
    if (spv_id(t, spv_word(t, 0))->kind == DEFINED_IGNORED_SET)
        return true;
    spv_id_of_kind(t, spv_word(t, 0), DEFINED_GLSL_SET);
    t->now.extended_opcode = spv_word(t, 1);
    spv_skip_operands(t, 2);
    translate_glsl(t);
    return true;
}
