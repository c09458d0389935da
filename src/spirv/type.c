/* Type declarations, with each type's cells and its layout in memory. */
#include "spirv/emit.h"

#define NO_VALUE (MAX_CELLS + 1)
#define MAX_SIZE_BYTES (UINT64_C(1) << 31)
#define BOOLEAN_BYTES 4
#define ADDRESS_BYTES 8

struct type *spv_type(struct translator *t, uint32_t id)
{
    return spv_id_of_kind(t, id, DEFINED_TYPE)->type;
}

struct type *spv_result_type(struct translator *t)
{
    return spv_type(t, t->now.type_id);
}

struct layout spv_member_layout(const struct member *member, enum packing packing)
{
    if (packing == PACKED || innermost_type(member->type)->kind != TYPE_MATRIX)
        return (struct layout){packing};
    uint32_t stride = member->decorations.literals[DECOR_MATRIX_STRIDE];
    return (struct layout){packing, stride,
                           stride && is_decorated(&member->decorations, DECOR_ROW_MAJOR)};
}

uint32_t spv_stride_bytes(const struct type *type, struct layout layout)
{
    if (type->kind == TYPE_ARRAY)
        return type->stride_bytes[layout.packing];
    if (type->kind == TYPE_VECTOR)
        return layout.row_major ? layout.matrix_stride_bytes : type->widest_bytes;
    if (layout.row_major)
        return type->widest_bytes;
    return layout.matrix_stride_bytes ? layout.matrix_stride_bytes
                                      : type->element->length * type->widest_bytes;
}

uint32_t spv_size_bytes(const struct type *type, struct layout layout)
{
    uint64_t bytes = 0;
    for (; type->kind >= TYPE_VECTOR && type->kind <= TYPE_ARRAY; type = type->element) {
        bytes += (uint64_t)(MAX(type->length, 1) - 1) * spv_stride_bytes(type, layout);
        bytes = MIN(bytes, MAX_SIZE_BYTES);
    }
    return MIN(bytes + type->size_bytes[layout.packing], MAX_SIZE_BYTES);
}

struct type *spv_part_type(struct translator *t, struct type *type, uint32_t index, uint32_t *cell)
{
    REQUIRE(t, type->kind >= TYPE_VECTOR && type->kind <= TYPE_STRUCT,
            "it indexes something that is not a composite");
    REQUIRE(t, index < type->length, "index %u is out of range", index);
    if (type->kind == TYPE_STRUCT) {
        *cell += type->members[index].first_cell;
        return type->members[index].type;
    }
    *cell += index * type->element->cell_count;
    return type->element;
}

static void list_cell_types(struct translator *t, struct type *type, uint8_t *cells)
{
    if (type->kind == TYPE_ARRAY || type->kind == TYPE_STRUCT) {
        spv_spend(t, type->cell_count ? type->length : 0);
        for (uint32_t i = 0; type->cell_count && i < type->length; i++) {
            uint32_t first = 0;
            struct type *part = spv_part_type(t, type, i, &first);
            memcpy(cells + first, spv_cell_types(t, part), part->cell_count);
        }
    } else if (type->kind == TYPE_POINTER) {
        memset(cells, IR_I32, type->cell_count);
        cells[POINTER_BASE] = IR_I64;
    } else {
        memset(cells, type->kind <= TYPE_MATRIX ? type->scalar : IR_I64, type->cell_count);
    }
}

const uint8_t *spv_cell_types(struct translator *t, struct type *type)
{
    if (!type->cell_types) {
        REQUIRE(t, type->cell_count <= MAX_CELLS,
                "a value must have a fixed size of at most %u scalars", MAX_CELLS);
        spv_spend(t, type->cell_count);
        type->cell_types = SPV_ARRAY(t, uint8_t, type->cell_count + 1);
        list_cell_types(t, type, type->cell_types);
    }
    return type->cell_types;
}

static void set_scalar_size(struct type *type, uint32_t bytes)
{
    type->widest_bytes = type->size_bytes[AS_DECORATED] = type->size_bytes[PACKED] = bytes;
}

static struct type *new_type(struct translator *t, uint32_t id, enum type_kind kind,
                             uint32_t cell_count)
{
    struct definition *definition = spv_id(t, id);
    REQUIRE(t, definition->kind == DEFINED_OTHER, "%%%u is defined twice", id);
    struct type *type = SPV_NEW(t, struct type);
    type->kind = kind;
    type->decorations = spv_decorations(t, id);
    type->cell_count = cell_count;
    set_scalar_size(type, ADDRESS_BYTES);
    definition->kind = DEFINED_TYPE;
    definition->type = type;
    return type;
}

static void declare_scalar(struct translator *t, enum ir_type scalar, bool is_signed)
{
    struct type *type = new_type(t, t->now.result_id, TYPE_SCALAR, 1);
    type->scalar = scalar;
    type->is_signed = is_signed;
    set_scalar_size(type, scalar == IR_BOOL ? BOOLEAN_BYTES : ir_type_bits(scalar) / 8);
}

static enum ir_type scalar_of_width(struct translator *t, enum ir_type first, enum ir_type last)
{
    for (enum ir_type type = first; type <= last; type++) {
        if (ir_type_bits(type) == spv_word(t, 0))
            return type;
    }
    spv_fail(t, "a width of %u bits is not supported", spv_word(t, 0));
}

/* The type of an element or member. Looking it up before declaring its container stops cycles. */
static struct type *contained_type(struct translator *t, uint32_t operand)
{
    struct type *type = spv_type(t, spv_word(t, operand));
    REQUIRE(t, type->kind != TYPE_VOID && type->kind != TYPE_FUNCTION,
            "void and function types cannot be part of a composite");
    REQUIRE(t, type->depth < SPIRV_MAX_TYPE_DEPTH, "types are nested over %u deep",
            SPIRV_MAX_TYPE_DEPTH);
    return type;
}

static struct type *declare_sequence(struct translator *t, enum type_kind kind, uint32_t length)
{
    struct type *element = contained_type(t, 0);
    uint64_t cell_count = length ? (uint64_t)length * element->cell_count : NO_VALUE;
    struct type *type = new_type(t, t->now.result_id, kind, MIN(cell_count, NO_VALUE));
    type->element = element;
    type->length = length;
    type->depth = element->depth + 1;
    type->widest_bytes = element->widest_bytes;
    return type;
}

static void declare_vector_or_matrix(struct translator *t, enum type_kind kind)
{
    struct type *type = declare_sequence(t, kind, spv_word(t, 1));
    REQUIRE(t, type->length >= 2 && type->length <= 4, "the length must be 2, 3 or 4");
    REQUIRE(t, type->element->kind == (kind == TYPE_VECTOR ? TYPE_SCALAR : TYPE_VECTOR),
            "vectors are made of scalars, and matrices of vectors");
    type->scalar = type->element->scalar;
    type->is_signed = type->element->is_signed;
}

static struct type *declare_array(struct translator *t, uint32_t length)
{
    struct type *type = declare_sequence(t, TYPE_ARRAY, length);
    for (enum packing packing = 0; packing < PACKING_COUNT; packing++) {
        uint32_t element_bytes = spv_size_bytes(type->element, (struct layout){packing});
        type->stride_bytes[packing] = align_up(element_bytes, type->widest_bytes);
    }
    if (is_decorated(type->decorations, DECOR_ARRAY_STRIDE))
        type->stride_bytes[AS_DECORATED] = type->decorations->literals[DECOR_ARRAY_STRIDE];
    return type;
}

static void declare_cooperative_matrix(struct translator *t)
{
    REQUIRE(t, spv_constant(t, spv_word(t, 1)) == SpvScopeSubgroup, "the scope must be Subgroup");
    struct cooperative_shape shape = {spv_constant(t, spv_word(t, 2)),
                                      spv_constant(t, spv_word(t, 3)),
                                      spv_constant(t, spv_word(t, 4))};
    struct type *type = declare_array(t, spv_cooperative_length(t, shape));
    REQUIRE(t, type->element->kind == TYPE_SCALAR && type->element->scalar != IR_BOOL,
            "the components must be numbers");
    type->cooperative = shape;
    type->scalar = type->element->scalar;
    type->is_signed = type->element->is_signed;
}

static void lay_out_member(struct type *type, struct member *member, enum packing packing)
{
    uint32_t *size = &type->size_bytes[packing];
    uint64_t offset = packing == AS_DECORATED && is_decorated(&member->decorations, DECOR_OFFSET)
                          ? member->decorations.literals[DECOR_OFFSET]
                          : align_up(*size, member->type->widest_bytes);
    uint64_t end = offset + spv_size_bytes(member->type, spv_member_layout(member, packing));
    member->offset_bytes[packing] = offset;
    *size = MAX(*size, MIN(end, MAX_SIZE_BYTES));
}

static void append_member(struct type *type, struct member *member)
{
    lay_out_member(type, member, AS_DECORATED);
    lay_out_member(type, member, PACKED);
    member->first_cell = type->cell_count;
    type->widest_bytes = MAX(type->widest_bytes, member->type->widest_bytes);
    type->cell_count = MIN(type->cell_count + member->type->cell_count, NO_VALUE);
    type->depth = MAX(type->depth, member->type->depth + 1);
}

static void declare_struct(struct translator *t)
{
    uint32_t count = t->now.operand_count;
    spv_spend(t, count * sizeof(struct member) / sizeof(void *));
    struct member *members = SPV_ARRAY(t, struct member, count + 1);
    for (uint32_t i = 0; i < count; i++)
        members[i].type = contained_type(t, i);
    for (const struct member_decorations *entry = spv_id(t, t->now.result_id)->member_decorations;
         entry; entry = entry->next) {
        REQUIRE(t, entry->member < count, "member %u is decorated but does not exist",
                entry->member);
        spv_merge_decorations(&members[entry->member].decorations, &entry->decorations);
    }

    struct type *type = new_type(t, t->now.result_id, TYPE_STRUCT, 0);
    type->members = members;
    type->length = count;
    set_scalar_size(type, 0);
    type->widest_bytes = 1;
    for (uint32_t i = 0; i < count; i++)
        append_member(type, &members[i]);
}

static struct type *new_pointer_type(struct translator *t, uint32_t id, SpvStorageClass storage)
{
    uint32_t cell_count = storage == SpvStorageClassImage ? TEXEL_CELLS : POINTER_CELLS;
    struct type *type = new_type(t, id, TYPE_POINTER, cell_count);
    type->storage = storage;
    return type;
}

static void declare_forward_pointer(struct translator *t)
{
    const struct definition *definition = spv_id(t, spv_word(t, 0));
    if (definition->kind == DEFINED_TYPE)
        return;
    REQUIRE(t, !definition->is_declared, "%%%u is not a type", spv_word(t, 0));
    new_pointer_type(t, spv_word(t, 0), spv_word(t, 1));
}

static void declare_pointer(struct translator *t)
{
    struct type *pointee = spv_type(t, spv_word(t, 1));
    const struct definition *forward = spv_id(t, t->now.result_id);
    struct type *type = forward->kind == DEFINED_TYPE
                            ? forward->type
                            : new_pointer_type(t, t->now.result_id, spv_word(t, 0));
    REQUIRE(t, type->storage == spv_word(t, 0), "it was declared with another storage class");
    type->element = pointee;
}

static void declare_image(struct translator *t)
{
    const struct type *texel = spv_type(t, spv_word(t, 0));
    struct type *type = new_type(t, t->now.result_id, TYPE_IMAGE, 1);
    type->scalar = texel->scalar;
    type->image = (struct image_type){
        .dim = spv_word(t, 1),
        .arrayed = spv_word(t, 3) != 0,
        .multisampled = spv_word(t, 4) != 0,
        .is_storage = spv_word(t, 5) == 2 && spv_word(t, 1) != SpvDimSubpassData,
    };
}

static void declare_sampled_image(struct translator *t)
{
    const struct type *image = spv_type(t, spv_word(t, 0));
    REQUIRE(t, image->kind == TYPE_IMAGE, "%%%u is not an image type", spv_word(t, 0));
    struct type *type = new_type(t, t->now.result_id, TYPE_SAMPLED_IMAGE, 2);
    type->scalar = image->scalar;
    type->image = image->image;
}

bool spv_declare_type(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpTypeVoid:
        new_type(t, t->now.result_id, TYPE_VOID, 0);
        return true;
    case SpvOpTypeFunction:
        new_type(t, t->now.result_id, TYPE_FUNCTION, NO_VALUE);
        return true;
    case SpvOpTypeBool:
        declare_scalar(t, IR_BOOL, false);
        return true;
    case SpvOpTypeInt:
        declare_scalar(t, scalar_of_width(t, IR_I8, IR_I64), spv_word(t, 1) != 0);
        return true;
    case SpvOpTypeFloat:
        declare_scalar(t, scalar_of_width(t, IR_F16, IR_F64), false);
        return true;
    case SpvOpTypeVector:
        declare_vector_or_matrix(t, TYPE_VECTOR);
        return true;
    case SpvOpTypeMatrix:
        declare_vector_or_matrix(t, TYPE_MATRIX);
        return true;
    case SpvOpTypeArray:
        REQUIRE(t, spv_constant(t, spv_word(t, 1)) > 0, "an array cannot have length 0");
        declare_array(t, spv_constant(t, spv_word(t, 1)));
        return true;
    case SpvOpTypeRuntimeArray:
        declare_array(t, 0);
        return true;
    case SpvOpTypeCooperativeMatrixKHR:
        declare_cooperative_matrix(t);
        return true;
    case SpvOpTypeStruct:
        declare_struct(t);
        return true;
    case SpvOpTypeForwardPointer:
        declare_forward_pointer(t);
        return true;
    case SpvOpTypePointer:
        declare_pointer(t);
        return true;
    case SpvOpTypeImage:
        declare_image(t);
        return true;
    case SpvOpTypeSampler:
        new_type(t, t->now.result_id, TYPE_SAMPLER, 1);
        return true;
    case SpvOpTypeAccelerationStructureKHR:
        new_type(t, t->now.result_id, TYPE_RAY_TREE, 1);
        return true;
    case SpvOpTypeRayQueryKHR:
        new_type(t, t->now.result_id, TYPE_RAY_QUERY, 1);
        return true;
    case SpvOpTypeSampledImage:
        declare_sampled_image(t);
        return true;
    default:
        return false;
    }
}
