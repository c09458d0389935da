/* Moves values between cells and their layout in memory, up to four adjacent scalars at a time. */
#include "spirv/bounds.h"
#include "spirv/emit.h"

#define MAX_RUN 4

/* Scalars of one type that lie side by side, and are not yet loaded or stored. */
struct scalar_run {
    enum ir_type type;
    uint32_t offset_bytes;
    enum ir_memory_flags flags;
    uint32_t count;
    struct ir_instr **cells[MAX_RUN];
};

struct access {
    struct translator *t;
    enum ir_op op;
    const struct value *pointer;
    struct scalar_run run;
};

/* Where a part of the value lies, from the pointer on. */
struct site {
    uint32_t offset_bytes;
    struct layout layout;
    enum ir_memory_flags flags;
};

struct ir_instr *spv_base_address(struct translator *t, enum ir_base kind, uint32_t set)
{
    return ir_add(&t->b, IR_BASE_ADDRESS, IR_I64, (union ir_immediate){.base = {kind, set}}, 0,
                  NULL);
}

struct ir_instr *spv_load_constant(struct translator *t, enum ir_type type, struct ir_instr *base,
                                   struct ir_instr *offset)
{
    union ir_immediate imm = {.memory = {.count = 1, .flags = IR_MEMORY_CONSTANT}};
    struct ir_instr *load = ir_add(&t->b, IR_LOAD, type, imm, IR_MEMORY_VALUES,
                                   (struct ir_instr *[]){base, offset, NULL});
    return ir_extract(&t->b, type, load, 0);
}

enum ir_memory_flags spv_member_flags(const struct member *member, enum ir_memory_flags flags)
{
    bool is_volatile = is_decorated(&member->decorations, DECOR_VOLATILE) ||
                       is_decorated(&member->decorations, DECOR_COHERENT);
    return is_volatile ? flags | IR_MEMORY_VOLATILE : flags;
}

/* offset + bytes <= limit, written so that nothing overflows and only the comparison is per lane.
 */
struct ir_instr *spv_in_bounds(struct translator *t, const struct value *pointer,
                               struct ir_instr *offset, uint32_t bytes)
{
    const struct pointer *to = pointer->pointer;
    bool is_fixed = is_constant(offset) && to->memory_flags & IR_MEMORY_CONSTANT;
    if (to->bounds != BOUNDS_CHECKED && (to->bounds != BOUNDS_GUARDED || is_fixed))
        return NULL;
    struct ir_instr *limit = with_int(t, IR_UMAX, pointer->cells[POINTER_LIMIT], bytes - 1);
    return binary(t, IR_ULT, offset, with_int(t, IR_ISUB, limit, bytes - 1));
}

static enum ir_type stored_type(enum ir_type type)
{
    return type == IR_BOOL ? IR_I32 : type;
}

static uint32_t run_bytes(const struct scalar_run *run)
{
    return run->count * ir_type_bits(stored_type(run->type)) / 8;
}

static void flush(struct access *access)
{
    struct translator *t = access->t;
    struct scalar_run *run = &access->run;
    if (!run->count)
        return;
    enum ir_type type = stored_type(run->type);
    struct ir_instr *offset =
        add_offset(t, access->pointer->cells[POINTER_OFFSET], run->offset_bytes);
    struct ir_instr *operands[IR_MEMORY_VALUES + MAX_RUN] = {
        [IR_MEMORY_BASE] = access->pointer->cells[POINTER_BASE],
        [IR_MEMORY_OFFSET] = offset,
        [IR_MEMORY_IN_BOUNDS] = spv_in_bounds(t, access->pointer, offset, run_bytes(run)),
    };
    spv_report_memory(t, access->pointer, access->op == IR_LOAD ? "read" : "write", offset,
                      operands[IR_MEMORY_IN_BOUNDS]);
    enum ir_memory_flags flags = run->flags & IR_MEMORY_CONSTANT ? IR_MEMORY_CONSTANT : run->flags;
    union ir_immediate imm = {.memory = {.count = run->count, .flags = flags}};

    if (access->op == IR_LOAD) {
        struct ir_instr *load = ir_add(&t->b, IR_LOAD, type, imm, IR_MEMORY_VALUES, operands);
        for (uint32_t i = 0; i < run->count; i++) {
            struct ir_instr *value = ir_extract(&t->b, type, load, i);
            *run->cells[i] = run->type == IR_BOOL ? from_word(t, IR_BOOL, value) : value;
        }
    } else {
        for (uint32_t i = 0; i < run->count; i++) {
            struct ir_instr *value = *run->cells[i];
            operands[IR_MEMORY_VALUES + i] =
                run->type == IR_BOOL ? to_word(t, value, false) : value;
        }
        ir_add(&t->b, IR_STORE, IR_VOID, imm, IR_MEMORY_VALUES + run->count, operands);
    }
    run->count = 0;
}

static void add_scalar(struct access *access, enum ir_type type, struct site site,
                       struct ir_instr **cell)
{
    struct scalar_run *run = &access->run;
    if (run->count == MAX_RUN || run->type != type || run->flags != site.flags ||
        run->offset_bytes + run_bytes(run) != site.offset_bytes)
        flush(access);
    if (!run->count)
        *run = (struct scalar_run){type, site.offset_bytes, site.flags};
    run->cells[run->count++] = cell;
}

/* A run is in bounds or out of them as a whole, which robustness allows only within a vector. */
static void end_vector(struct access *access)
{
    if (access->pointer->pointer->bounds == BOUNDS_CHECKED)
        flush(access);
}

static void add_vector(struct access *access, const struct type *type, struct site site,
                       struct ir_instr **cells)
{
    uint32_t stride = type->kind == TYPE_VECTOR ? spv_stride_bytes(type, site.layout) : 0;
    for (uint32_t i = 0; i < type->cell_count; i++, site.offset_bytes += stride)
        add_scalar(access, type->scalar, site, &cells[i]);
    end_vector(access);
}

static void add_rows(struct access *access, const struct type *type, struct site site,
                     struct ir_instr **cells)
{
    uint32_t rows = type->element->length;
    for (uint32_t row = 0; row < rows;
         row++, site.offset_bytes += site.layout.matrix_stride_bytes) {
        struct site at = site;
        for (uint32_t column = 0; column < type->length; column++) {
            add_scalar(access, type->scalar, at, &cells[column * rows + row]);
            at.offset_bytes += type->widest_bytes;
        }
        end_vector(access);
    }
}

static void add_address(struct access *access, const struct type *type, struct site site,
                        struct ir_instr **cells)
{
    struct translator *t = access->t;
    REQUIRE(t, type->kind == TYPE_POINTER && type->storage == SpvStorageClassPhysicalStorageBuffer,
            "only numbers and PhysicalStorageBuffer pointers can be kept in memory");
    struct ir_instr *address = access->op == IR_STORE ? spv_address_of(t, cells) : NULL;
    add_scalar(access, IR_I64, site, &address);
    flush(access);
    if (access->op == IR_LOAD)
        spv_point_to_address(t, cells, address);
}

static void add_value(struct access *access, const struct type *type, struct site site,
                      struct ir_instr **cells)
{
    spv_spend(access->t, 1);
    if (!type->cell_count)
        return;
    if (type->kind == TYPE_SCALAR || type->kind == TYPE_VECTOR) {
        add_vector(access, type, site, cells);
    } else if (type->kind == TYPE_MATRIX && site.layout.row_major) {
        add_rows(access, type, site, cells);
    } else if (type->kind == TYPE_MATRIX || type->kind == TYPE_ARRAY) {
        uint32_t stride = spv_stride_bytes(type, site.layout);
        for (uint32_t i = 0; i < type->length; i++, site.offset_bytes += stride)
            add_value(access, type->element, site, cells + i * type->element->cell_count);
    } else if (type->kind == TYPE_STRUCT) {
        for (uint32_t i = 0; i < type->length; i++) {
            const struct member *member = &type->members[i];
            struct site at = {site.offset_bytes + member->offset_bytes[site.layout.packing],
                              spv_member_layout(member, site.layout.packing),
                              spv_member_flags(member, site.flags)};
            add_value(access, member->type, at, cells + member->first_cell);
        }
    } else {
        add_address(access, type, site, cells);
    }
}

void spv_access_memory(struct translator *t, enum ir_op op, const struct value *pointer,
                       const struct value *value, enum ir_memory_flags flags)
{
    const struct pointer *to = pointer->pointer;
    struct access access = {t, op, pointer};
    add_value(&access, to->pointee, (struct site){0, to->layout, to->memory_flags | flags},
              value->cells);
    flush(&access);
}

void spv_access_scalars(struct translator *t, enum ir_op op, const struct value *pointer,
                        enum ir_type type, uint32_t count, struct ir_instr **cells)
{
    struct access access = {t, op, pointer};
    struct site site = {.flags = pointer->pointer->memory_flags};
    spv_spend(t, count);
    for (uint32_t i = 0; i < count; i++, site.offset_bytes += ir_type_bits(type) / 8) {
        add_scalar(&access, type, site, &cells[i]);
        end_vector(&access);
    }
    flush(&access);
}

uint32_t spv_add_constant_bytes(struct translator *t, const void *bytes, uint32_t size_bytes)
{
    uint32_t offset = align_up(t->shader->constant_data_bytes, sizeof(uint64_t));
    struct constant_table *table = SPV_NEW(t, struct constant_table);
    *table = (struct constant_table){t->tables, bytes, offset, size_bytes};
    t->tables = table;
    t->shader->constant_data_bytes = offset + size_bytes;
    return offset;
}

/* A table gives every cell the room of the widest, so that a cell index is also a byte offset. */
static const struct constant_table *table_of(struct translator *t, struct definition *constant)
{
    if (!constant->table) {
        const struct type *type = constant->value.type;
        size_t stride = type->widest_bytes;
        spv_spend(t, type->cell_count);
        uint8_t *bytes = SPV_ARRAY(t, uint8_t, type->cell_count *stride);
        for (uint32_t i = 0; i < type->cell_count; i++)
            memcpy(bytes + i * stride, &constant->value.cells[i]->imm.bits, stride);
        spv_add_constant_bytes(t, bytes, type->cell_count * stride);
        constant->table = t->tables;
    }
    return constant->table;
}

void spv_load_from_constant(struct translator *t, const struct value *pointer, struct value *result)
{
    struct definition *constant = pointer->pointer->variable->constant;
    struct ir_instr *first_cell = pointer->cells[POINTER_OFFSET];
    if (is_constant(first_cell)) {
        result->cells = constant->value.cells + first_cell->imm.bits;
        return;
    }

    uint32_t stride = constant->value.type->widest_bytes;
    struct value table = spv_new_pointer(t, pointer->type, (struct pointer){.place = PLACE_MEMORY});
    table.cells[POINTER_BASE] = spv_base_address(t, IR_BASE_CONSTANT_DATA, 0);
    table.cells[POINTER_OFFSET] = with_int(t, IR_IMUL, first_cell, stride);
    struct access access = {t, IR_LOAD, &table};
    struct site site = {table_of(t, constant)->offset_bytes, .flags = IR_MEMORY_CONSTANT};
    for (uint32_t i = 0; i < result->type->cell_count; i++, site.offset_bytes += stride)
        add_scalar(&access, result->type->cell_types[i], site, &result->cells[i]);
    flush(&access);
}

void spv_finish_constant_data(struct translator *t)
{
    if (!t->tables)
        return;
    uint8_t *data = arena_alloc(&t->shader->arena, t->shader->constant_data_bytes + 1, 16);
    for (const struct constant_table *table = t->tables; table; table = table->next)
        memcpy(data + table->offset_bytes, table->bytes, table->size_bytes);
    t->shader->constant_data = data;
}
