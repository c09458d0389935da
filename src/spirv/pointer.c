/* Access chains, loads, stores and the other instructions on pointers, in every place. */
#include "spirv/pointer.h"

#include "spirv/bounds.h"
#include "spirv/emit.h"

struct value spv_new_pointer(struct translator *t, struct type *type, struct pointer pointer)
{
    struct value value = spv_zero_value(t, type);
    spv_spend(t, sizeof(pointer) / sizeof(void *));
    value.pointer = arena_copy(&t->arena, &pointer, sizeof(pointer));
    return value;
}

/* A pointer that was stored, selected or converted is known only by its type and its cells. */
static const struct pointer *describe_by_type(struct translator *t, const struct type *type)
{
    struct pointer *pointer = SPV_NEW(t, struct pointer);
    spv_spend(t, sizeof(*pointer) / sizeof(void *));
    *pointer = (struct pointer){.place = PLACE_MEMORY, .pointee = type->element};
    switch (type->storage) {
    case SpvStorageClassPhysicalStorageBuffer:
        pointer->is_physical = true;
        break;
    case SpvStorageClassStorageBuffer:
    case SpvStorageClassUniform:
        pointer->bounds = spv_buffer_bounds(t);
        if (type->element->kind == TYPE_ARRAY &&
            is_decorated(innermost_type(type->element)->decorations, DECOR_BLOCK)) {
            REQUIRE(
                t, type->storage == SpvStorageClassStorageBuffer,
                "a pointer to an array of uniform buffers must come straight from its variable");
            pointer->place = PLACE_DESCRIPTORS;
        }
        break;
    case SpvStorageClassWorkgroup:
        pointer->bounds = BOUNDS_CHECKED;
        pointer->layout.packing = t->workgroup_packing;
        break;
    default:
        spv_fail(t, "a pointer in storage class %s must come straight from its variable",
                 spv_storage_name(type->storage));
    }
    return pointer;
}

struct value spv_pointer_operand(struct translator *t, uint32_t operand)
{
    struct value value = spv_operand(t, operand);
    REQUIRE(t, value.type->kind == TYPE_POINTER && value.type->element, "%%%u is not a pointer",
            spv_word(t, operand));
    if (!value.pointer)
        value.pointer = describe_by_type(t, value.type);
    return value;
}

struct ir_instr *spv_address_of(struct translator *t, struct ir_instr *const *pointer_cells)
{
    return binary(t, IR_IADD, pointer_cells[POINTER_BASE],
                  convert(t, IR_U2U, IR_I64, pointer_cells[POINTER_OFFSET]));
}

void spv_point_to_address(struct translator *t, struct ir_instr **cells, struct ir_instr *address)
{
    cells[POINTER_BASE] = address;
    cells[POINTER_OFFSET] = cells[POINTER_LIMIT] = int32(t, 0);
}

/* A pointer on its way through an access chain. */
struct chain {
    struct value value;
    struct pointer pointer;
};

static void start_chain(struct translator *t, struct chain *chain, const struct value *base)
{
    chain->value = spv_new_value(t, base->type);
    memcpy(chain->value.cells, base->cells, base->type->cell_count * sizeof(*base->cells));
    chain->pointer = *base->pointer;
    chain->value.pointer = &chain->pointer;
}

static void advance(struct translator *t, struct chain *chain, struct ir_instr *index,
                    uint32_t stride)
{
    struct ir_instr **offset = &chain->value.cells[POINTER_OFFSET];
    struct ir_instr *step = stride == 1 ? index : with_int(t, IR_IMUL, index, stride);
    if (is_constant(step))
        *offset = add_offset(t, *offset, step->imm.bits);
    else if (is_constant(*offset))
        *offset = add_offset(t, step, (*offset)->imm.bits);
    else
        *offset = binary(t, IR_IADD, *offset, step);
}

/* The offset cell cannot be negative or pass 2^32, so steps that may do either move the base. */
static void advance_base(struct translator *t, struct chain *chain, struct ir_instr *index,
                         uint32_t stride)
{
    struct ir_instr **base = &chain->value.cells[POINTER_BASE];
    struct ir_instr *step = with_int(t, IR_IMUL, convert(t, IR_S2S, IR_I64, index), stride);
    *base = binary(t, IR_IADD, *base, step);
}

static struct ir_instr *clamp_index(struct translator *t, struct ir_instr *index,
                                    const struct type *type)
{
    index = convert(t, IR_S2S, IR_I32, index);
    spv_report_array_index(t, index, type->length);
    return type->length > 1 ? with_int(t, IR_UMIN, index, type->length - 1) : int32(t, 0);
}

static void select_member(struct translator *t, struct chain *chain, uint32_t index)
{
    struct pointer *pointer = &chain->pointer;
    const struct type *type = pointer->pointee;
    REQUIRE(t, index < type->length, "the struct has no member %u", index);
    const struct member *member = &type->members[index];
    pointer->pointee = member->type;
    if (pointer->place == PLACE_MEMORY) {
        advance(t, chain, int32(t, member->offset_bytes[pointer->layout.packing]), 1);
        pointer->layout = spv_member_layout(member, pointer->layout.packing);
        pointer->memory_flags = spv_member_flags(member, pointer->memory_flags);
    } else {
        advance(t, chain, int32(t, member->first_cell), 1);
        if (member->first_cell < MAX_IO_CELLS)
            pointer->possible_cells <<= member->first_cell;
    }
}

static void index_memory(struct translator *t, struct chain *chain, const struct type *type,
                         struct ir_instr *index, bool is_signed)
{
    uint32_t stride = spv_stride_bytes(type, chain->pointer.layout);
    /* An address may point into the middle of an array, but no buffer is longer than 4 GiB. */
    bool may_be_negative = is_signed && !(is_constant(index) && index->imm.bits <= INT8_MAX);
    if (chain->pointer.is_physical && !type->length && (index->type == IR_I64 || may_be_negative))
        advance_base(t, chain, index, stride);
    else if (chain->pointer.bounds == BOUNDS_CLAMPED)
        advance(t, chain, clamp_index(t, index, type), stride);
    else
        advance(t, chain, convert(t, IR_S2S, IR_I32, index), stride);
}

static void index_descriptors(struct translator *t, struct chain *chain, const struct type *type,
                              struct ir_instr *index)
{
    REQUIRE(t, type->kind == TYPE_ARRAY, "it indexes something that is not a composite");
    uint32_t stride = 1;
    for (const struct type *inner = type->element; inner->kind == TYPE_ARRAY;
         inner = inner->element)
        stride *= inner->length;
    advance(t, chain, convert(t, IR_S2S, IR_I32, index), stride);
    spv_report_descriptor_index(t, chain->pointer.variable, chain->value.cells[POINTER_OFFSET]);
    if (type->element->kind == TYPE_STRUCT) {
        struct value buffer = spv_open_buffer(t, &chain->value);
        start_chain(t, chain, &buffer);
    }
}

/* Clamping each index keeps a stray access inside its own array, and so on cells of its type. */
static void index_cells(struct translator *t, struct chain *chain, const struct type *type,
                        struct ir_instr *index)
{
    struct pointer *pointer = &chain->pointer;
    uint32_t stride = type->element->cell_count;
    index = clamp_index(t, index, type);
    advance(t, chain, index, stride);
    if (!pointer->variable->io || !stride)
        return;
    if (is_constant(index)) {
        pointer->possible_cells <<= index->imm.bits * stride;
    } else {
        for (uint32_t i = 1; i < type->length; i++)
            pointer->possible_cells |= pointer->possible_cells << stride;
    }
}

static void follow_index(struct translator *t, struct chain *chain, uint32_t operand)
{
    struct pointer *pointer = &chain->pointer;
    const struct type *type = pointer->pointee;
    REQUIRE(t,
            type->kind >= TYPE_VECTOR && type->kind <= TYPE_STRUCT && pointer->place != PLACE_TEXEL,
            "it indexes something that is not a composite");
    if (type->kind == TYPE_STRUCT) {
        select_member(t, chain, spv_constant(t, spv_word(t, operand)));
        return;
    }
    pointer->pointee = type->element;
    if (pointer->needs_vertex) {
        chain->value.cells[POINTER_VERTEX] = spv_int32(t, operand);
        pointer->needs_vertex = false;
    } else if (pointer->place == PLACE_MEMORY) {
        index_memory(t, chain, type, spv_scalar(t, operand),
                     spv_operand(t, operand).type->is_signed);
    } else if (pointer->place == PLACE_DESCRIPTORS) {
        index_descriptors(t, chain, type, spv_scalar(t, operand));
    } else {
        index_cells(t, chain, type, spv_scalar(t, operand));
    }
}

/* Bytes from the pointee to the next of the array that it is taken to be in. */
static uint32_t pointee_stride_bytes(const struct value *value)
{
    const struct decorations *decorations = value->type->decorations;
    const struct pointer *pointer = value->pointer;
    if (pointer->layout.packing == AS_DECORATED && is_decorated(decorations, DECOR_ARRAY_STRIDE))
        return decorations->literals[DECOR_ARRAY_STRIDE];
    return align_up(spv_size_bytes(pointer->pointee, pointer->layout),
                    pointer->pointee->widest_bytes);
}

static void follow_element(struct translator *t, struct chain *chain, struct ir_instr *element)
{
    struct pointer *pointer = &chain->pointer;
    if (is_constant(element) && element->imm.bits == 0)
        return;
    REQUIRE(t, pointer->place == PLACE_MEMORY,
            "the base is not in a buffer or in Workgroup memory");
    uint32_t stride = pointee_stride_bytes(&chain->value);
    if (pointer->is_physical) {
        advance_base(t, chain, element, stride);
    } else {
        advance(t, chain, convert(t, IR_S2S, IR_I32, element), stride);
        if (pointer->bounds == BOUNDS_CLAMPED)
            pointer->bounds = BOUNDS_CHECKED;
    }
}

static void access_chain(struct translator *t, bool has_element)
{
    struct value base = spv_pointer_operand(t, 0);
    struct chain *chain = SPV_NEW(t, struct chain);
    spv_spend(t, sizeof(*chain) / sizeof(void *));
    start_chain(t, chain, &base);
    if (has_element)
        follow_element(t, chain, spv_scalar(t, 1));
    for (uint32_t i = 1 + has_element; i < t->now.operand_count; i++)
        follow_index(t, chain, i);
    spv_define(t, chain->value);
}

struct value spv_load_cells(struct translator *t, struct ir_variable *variable,
                            struct ir_instr *first_cell, struct type *type)
{
    struct value value = spv_new_value(t, type);
    for (uint32_t i = 0; i < type->cell_count; i++) {
        value.cells[i] =
            ir_load_variable(&t->b, type->cell_types[i], variable, add_offset(t, first_cell, i));
    }
    return value;
}

void spv_store_cells(struct translator *t, struct ir_variable *variable,
                     struct ir_instr *first_cell, const struct value *value)
{
    spv_spend(t, value->type->cell_count);
    for (uint32_t i = 0; i < value->type->cell_count; i++)
        ir_store_variable(&t->b, variable, add_offset(t, first_cell, i), value->cells[i]);
}

/* Choosing among a vector's few components is cheaper than keeping it in memory. */
static bool picks_component(const struct value *pointer)
{
    return pointer->pointer->variable->pointer_type->element->kind == TYPE_VECTOR &&
           pointer->pointer->pointee->kind == TYPE_SCALAR &&
           !is_constant(pointer->cells[POINTER_OFFSET]);
}

static struct value load_whole(struct translator *t, const struct variable *variable)
{
    return spv_load_cells(t, variable->cells, int32(t, 0), variable->pointer_type->element);
}

static struct value load_from_variable(struct translator *t, const struct value *pointer)
{
    const struct pointer *to = pointer->pointer;
    if (!picks_component(pointer))
        return spv_load_cells(t, to->variable->cells, pointer->cells[POINTER_OFFSET], to->pointee);
    struct value result = spv_new_value(t, to->pointee);
    result.cells[0] =
        spv_pick_component(t, load_whole(t, to->variable), pointer->cells[POINTER_OFFSET]);
    return result;
}

struct value spv_load(struct translator *t, const struct value *pointer, enum ir_memory_flags flags)
{
    const struct pointer *to = pointer->pointer;
    if (to->place == PLACE_CELLS)
        return load_from_variable(t, pointer);

    struct value result = spv_new_value(t, to->pointee);
    if (to->place == PLACE_MEMORY)
        spv_access_memory(t, IR_LOAD, pointer, &result, flags);
    else if (to->place == PLACE_CONSTANT)
        spv_load_from_constant(t, pointer, &result);
    else if (to->place == PLACE_IO)
        spv_load_io(t, pointer, &result);
    else if (to->place == PLACE_DESCRIPTORS)
        spv_load_descriptors(t, pointer, &result);
    else
        spv_fail(t, to->place == PLACE_TEXEL ? "a texel pointer is only for atomics"
                                             : "a ray query cannot be loaded");
    return result;
}

static void store_to_variable(struct translator *t, const struct value *pointer,
                              const struct value *value)
{
    struct variable *variable = pointer->pointer->variable;
    struct ir_instr *first_cell = pointer->cells[POINTER_OFFSET];
    variable->is_stored_to = true;
    if (picks_component(pointer)) {
        struct value whole =
            spv_replace_component(t, load_whole(t, variable), first_cell, value->cells[0]);
        spv_store_cells(t, variable->cells, int32(t, 0), &whole);
    } else {
        spv_store_cells(t, variable->cells, first_cell, value);
    }
}

void spv_store(struct translator *t, const struct value *pointer, const struct value *value,
               enum ir_memory_flags flags)
{
    const struct pointer *to = pointer->pointer;
    spv_check_cells(t, to->pointee, value->cells, value->type->cell_count);
    bool is_output = pointer->type->storage == SpvStorageClassOutput;
    if (is_output)
        spv_mark_output_written(t, to);

    if (to->place == PLACE_CELLS)
        store_to_variable(t, pointer, value);
    else if (to->place == PLACE_MEMORY && !(to->memory_flags & IR_MEMORY_CONSTANT))
        spv_access_memory(t, IR_STORE, pointer, value, flags);
    else if (to->place == PLACE_IO && is_output)
        spv_store_io(t, pointer, value);
    else
        REQUIRE(t, to->place == PLACE_CONSTANT, "it writes to something that is read-only");
}

/* OpCopyMemory can have two sets. */
enum ir_memory_flags spv_memory_operands(struct translator *t, uint32_t operand)
{
    const uint32_t scoped =
        SpvMemoryAccessMakePointerAvailableMask | SpvMemoryAccessMakePointerVisibleMask;
    while (operand < t->now.operand_count) {
        uint32_t mask = spv_word(t, operand);
        if (mask & (scoped | SpvMemoryAccessVolatileMask))
            return IR_MEMORY_VOLATILE;
        operand += mask & SpvMemoryAccessAlignedMask ? 2 : 1;
    }
    return 0;
}

static void array_length(struct translator *t)
{
    struct value block = spv_pointer_operand(t, 0);
    const struct type *type = block.pointer->pointee;
    uint32_t index = spv_word(t, 1);
    REQUIRE(t,
            block.pointer->place == PLACE_MEMORY && type->kind == TYPE_STRUCT &&
                index < type->length && type->members[index].type->kind == TYPE_ARRAY,
            "member %u is not an array in a buffer", index);
    const struct member *array = &type->members[index];
    struct ir_instr *start =
        add_offset(t, block.cells[POINTER_OFFSET], array->offset_bytes[AS_DECORATED]);
    struct ir_instr *end = binary(t, IR_UMAX, block.cells[POINTER_LIMIT], start);
    spv_define_scalar(t, with_int(t, IR_UDIV, binary(t, IR_ISUB, end, start),
                                  array->type->stride_bytes[AS_DECORATED]));
}

static void compare_pointers(struct translator *t)
{
    struct value x = spv_pointer_operand(t, 0);
    struct value y = spv_pointer_operand(t, 1);
    REQUIRE(t, x.pointer->place == PLACE_MEMORY && y.pointer->place == PLACE_MEMORY,
            "the operands are not in a buffer or in Workgroup memory");
    struct ir_instr *x_address = spv_address_of(t, x.cells);
    struct ir_instr *y_address = spv_address_of(t, y.cells);
    if (t->now.opcode == SpvOpPtrDiff) {
        struct ir_instr *bytes = binary(t, IR_ISUB, x_address, y_address);
        struct ir_instr *elements = with_int(t, IR_SDIV, bytes, pointee_stride_bytes(&x));
        spv_define_scalar(t, convert(t, IR_S2S, spv_result_type(t)->scalar, elements));
    } else {
        enum ir_op op = t->now.opcode == SpvOpPtrEqual ? IR_IEQ : IR_INE;
        spv_define_scalar(t, binary(t, op, x_address, y_address));
    }
}

static struct value load_operand(struct translator *t, uint32_t operand)
{
    struct value pointer = spv_pointer_operand(t, operand);
    return spv_load(t, &pointer, spv_memory_operands(t, operand + 1));
}

static void store_to_operand(struct translator *t, struct value value)
{
    struct value pointer = spv_pointer_operand(t, 0);
    spv_store(t, &pointer, &value, spv_memory_operands(t, 2));
}

bool spv_translate_pointer(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpVariable:
        spv_declare_local(t);
        return true;
    case SpvOpAccessChain:
    case SpvOpInBoundsAccessChain:
        access_chain(t, false);
        return true;
    case SpvOpPtrAccessChain:
    case SpvOpInBoundsPtrAccessChain:
        access_chain(t, true);
        return true;
    case SpvOpLoad:
        spv_define(t, load_operand(t, 0));
        return true;
    case SpvOpStore:
        store_to_operand(t, spv_operand(t, 1));
        return true;
    case SpvOpCopyMemory:
        store_to_operand(t, load_operand(t, 1));
        return true;
    case SpvOpArrayLength:
        array_length(t);
        return true;
    case SpvOpPtrEqual:
    case SpvOpPtrNotEqual:
    case SpvOpPtrDiff:
        compare_pointers(t);
        return true;
    default:
        return false;
    }
}
