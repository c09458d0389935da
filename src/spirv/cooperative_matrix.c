/*
 * Cooperative matrices: how they lie over a subgroup, and their loads, stores and products. All
 * other instructions treat one as the array of an invocation's elements.
 *
 * A cell holds adjacent elements of one row, as struct ir_product says. Where a subgroup is several
 * vectors, they share out the rows of A and of accumulators, and each holds the whole of B. So a
 * vector has all that it needs for its rows of a product.
 */
#include "spirv/emit.h"
#include "spirv/pointer.h"

#define MIN_ROWS 8
#define MAX_MATRIX_CELLS (MAX_PRODUCT_DEPTH * MAX_PRODUCT_DEPTH / MIN_ROWS)

/* The elements of a row in one cell. */
static uint32_t cell_width(const struct translator *t)
{
    return MIN(t->shader->modes.subgroup_size, LANES);
}

static bool shares_rows(struct cooperative_shape shape)
{
    return shape.use != SpvCooperativeMatrixUseMatrixBKHR;
}

/* How many rows one vector holds. */
static uint32_t own_rows(const struct translator *t, struct cooperative_shape shape)
{
    return shares_rows(shape) ? shape.rows * cell_width(t) / t->shader->modes.subgroup_size
                              : shape.rows;
}

static bool is_offered(struct cooperative_shape shape)
{
    bool has_product_rows = shape.rows == MIN_ROWS || shape.rows == MAX_PRODUCT_ROWS;
    uint32_t depth = shares_rows(shape) ? shape.columns : shape.rows;
    bool has_product_depth = depth == MAX_PRODUCT_DEPTH / 2 || depth == MAX_PRODUCT_DEPTH;
    switch (shape.use) {
    case SpvCooperativeMatrixUseMatrixAKHR:
        return has_product_rows && has_product_depth;
    case SpvCooperativeMatrixUseMatrixBKHR:
        return has_product_depth && shape.columns == PRODUCT_COLUMNS;
    case SpvCooperativeMatrixUseMatrixAccumulatorKHR:
        return has_product_rows && shape.columns == PRODUCT_COLUMNS;
    default:
        return false;
    }
}

uint32_t spv_cooperative_length(struct translator *t, struct cooperative_shape shape)
{
    REQUIRE(t, is_offered(shape), "a cooperative matrix of %u x %u is not supported for use %u",
            shape.rows, shape.columns, shape.use);
    return own_rows(t, shape) * shape.columns / cell_width(t);
}

static struct value matrix_operand(struct translator *t, uint32_t operand)
{
    struct value matrix = spv_operand(t, operand);
    REQUIRE(t, matrix.type->cooperative.rows, "%%%u is not a cooperative matrix",
            spv_word(t, operand));
    return matrix;
}

/* A load or a store. */
struct transfer {
    enum ir_op op;
    struct value matrix;
    struct pointer target;
    struct value pointer;                      /* to the first element */
    struct ir_instr *row_bytes, *column_bytes; /* the steps in memory */
};

/* Moves a matrix that would pass the end of its variable, so that its elements need no checks. */
static void keep_within_variable(struct translator *t, struct transfer *transfer)
{
    const struct type *type = transfer->matrix.type;
    struct ir_instr **cells = transfer->pointer.cells;
    transfer->target.bounds = BOUNDS_CHECKED;
    if (t->source->reports_bounds || !is_constant(transfer->row_bytes) ||
        !is_constant(transfer->column_bytes) || !is_constant(cells[POINTER_LIMIT]))
        return;
    uint64_t extent = (type->cooperative.rows - 1) * transfer->row_bytes->imm.bits +
                      (type->cooperative.columns - 1) * transfer->column_bytes->imm.bits +
                      type->widest_bytes;
    uint64_t limit = cells[POINTER_LIMIT]->imm.bits;
    if (extent > limit)
        return;
    cells[POINTER_OFFSET] = with_int(t, IR_UMIN, cells[POINTER_OFFSET], limit - extent);
    transfer->target.bounds = BOUNDS_TRUSTED;
}

/* The operands from `layout_operand` on are the layout, the stride and the memory operands. */
static void locate(struct translator *t, struct transfer *transfer, uint32_t layout_operand)
{
    struct value given = spv_pointer_operand(t, 0);
    const struct type *pointee = given.pointer->pointee;
    REQUIRE(t,
            given.pointer->place == PLACE_MEMORY &&
                (pointee->kind == TYPE_SCALAR || pointee->kind == TYPE_VECTOR),
            "the pointer is not to numbers in a buffer or in Workgroup memory");
    REQUIRE(t, transfer->op == IR_LOAD || !(given.pointer->memory_flags & IR_MEMORY_CONSTANT),
            "it writes to something that is read-only");
    transfer->target = *given.pointer;
    transfer->target.memory_flags |= spv_memory_operands(t, layout_operand + 2);
    transfer->pointer = spv_new_value(t, given.type);
    transfer->pointer.pointer = &transfer->target;
    memcpy(transfer->pointer.cells, given.cells, POINTER_CELLS * sizeof(*given.cells));

    uint32_t layout = spv_constant(t, spv_word(t, layout_operand));
    REQUIRE(t, layout <= SpvCooperativeMatrixLayoutColumnMajorKHR, "layout %u is not supported",
            layout);
    bool is_row_major = layout == SpvCooperativeMatrixLayoutRowMajorKHR;
    struct ir_instr *stride = with_int(t, IR_IMUL, spv_int32(t, layout_operand + 1),
                                       pointee->cell_count * pointee->widest_bytes);
    struct ir_instr *element = int32(t, transfer->matrix.type->widest_bytes);
    transfer->row_bytes = is_row_major ? stride : element;
    transfer->column_bytes = is_row_major ? element : stride;
    if (transfer->target.bounds == BOUNDS_CLAMPED)
        keep_within_variable(t, transfer);
}

static struct ir_instr *advanced(struct translator *t, struct ir_instr *offset,
                                 struct ir_instr *steps, struct ir_instr *step_bytes)
{
    return binary(t, IR_IADD, offset, binary(t, IR_IMUL, steps, step_bytes));
}

/* Moves narrow elements a word at a time, which takes fewer shuffles. */
static void access_as_words(struct translator *t, struct transfer *transfer, uint32_t count,
                            struct ir_instr **elements)
{
    enum ir_type type = transfer->matrix.type->scalar;
    uint32_t bits = ir_type_bits(type), per_word = 32 / bits;
    struct ir_instr *words[MAX_PRODUCT_DEPTH];
    for (uint32_t i = 0; transfer->op == IR_STORE && i < count; i++) {
        struct ir_instr *field = with_int(
            t, IR_SHL, convert(t, IR_U2U, IR_I32, bits_of(t, elements[i])), i % per_word * bits);
        words[i / per_word] = i % per_word ? binary(t, IR_OR, words[i / per_word], field) : field;
    }
    spv_access_scalars(t, transfer->op, &transfer->pointer, IR_I32, count / per_word, words);
    for (uint32_t i = 0; transfer->op == IR_LOAD && i < count; i++) {
        struct ir_instr *field = with_int(t, IR_USHR, words[i / per_word], i % per_word * bits);
        elements[i] = convert(t, IR_BITCAST, type, convert(t, IR_U2U, integer_type(bits), field));
    }
}

/* Moves a lane's elements of one column, from `offset` on. */
static void access_column(struct translator *t, struct transfer *transfer, struct ir_instr *offset,
                          uint32_t rows, struct ir_instr **elements)
{
    const struct type *type = transfer->matrix.type;
    uint32_t bytes = type->widest_bytes;
    bool are_adjacent = is_constant(transfer->row_bytes) && transfer->row_bytes->imm.bits == bytes;
    transfer->pointer.cells[POINTER_OFFSET] = offset;
    if (are_adjacent && bytes < 4 && rows * bytes % 4 == 0 &&
        transfer->target.bounds != BOUNDS_CHECKED) {
        access_as_words(t, transfer, rows, elements);
    } else if (are_adjacent) {
        spv_access_scalars(t, transfer->op, &transfer->pointer, type->scalar, rows, elements);
    } else {
        for (uint32_t row = 0; row < rows; row++) {
            transfer->pointer.cells[POINTER_OFFSET] =
                advanced(t, offset, int32(t, row), transfer->row_bytes);
            spv_access_scalars(t, transfer->op, &transfer->pointer, type->scalar, 1,
                               &elements[row]);
        }
    }
}

static void transfer_matrix(struct translator *t, enum ir_op op, struct value matrix,
                            uint32_t layout_operand)
{
    struct transfer transfer = {op, matrix};
    locate(t, &transfer, layout_operand);

    struct cooperative_shape shape = matrix.type->cooperative;
    uint32_t rows = own_rows(t, shape), width = cell_width(t), row_cells = shape.columns / width;
    struct ir_instr *start = transfer.pointer.cells[POINTER_OFFSET];
    if (shares_rows(shape))
        start = advanced(t, start, with_int(t, IR_IMUL, spv_vector_in_subgroup(t), rows),
                         transfer.row_bytes);
    struct ir_instr *lane = with_int(t, IR_UREM, system_value(t, IR_SYSTEM_LANE_INDEX, 0), width);

    for (uint32_t cell = 0; cell < row_cells; cell++) {
        struct ir_instr *elements[MAX_PRODUCT_DEPTH];
        for (uint32_t row = 0; row < rows; row++)
            elements[row] = matrix.cells[row * row_cells + cell];
        struct ir_instr *column = add_offset(t, lane, cell * width);
        access_column(t, &transfer, advanced(t, start, column, transfer.column_bytes), rows,
                      elements);
        for (uint32_t row = 0; op == IR_LOAD && row < rows; row++)
            matrix.cells[row * row_cells + cell] = elements[row];
    }
}

static void load(struct translator *t)
{
    struct value result = spv_new_result(t);
    REQUIRE(t, result.type->cooperative.rows, "the result is not a cooperative matrix");
    transfer_matrix(t, IR_LOAD, result, 1);
    spv_define(t, result);
}

/* Programs take a subgroup's loads and stores to happen in order, as they do on GPUs. */
static void store(struct translator *t)
{
    spv_subgroup_barrier(t);
    transfer_matrix(t, IR_STORE, matrix_operand(t, 1), 2);
    spv_subgroup_barrier(t);
}

static void check_product(struct translator *t, const struct type *a, const struct type *b,
                          const struct type *c)
{
    REQUIRE(t,
            a->cooperative.use == SpvCooperativeMatrixUseMatrixAKHR &&
                b->cooperative.use == SpvCooperativeMatrixUseMatrixBKHR &&
                c->cooperative.use == SpvCooperativeMatrixUseMatrixAccumulatorKHR &&
                a->cooperative.rows == c->cooperative.rows &&
                a->cooperative.columns == b->cooperative.rows,
            "the matrices do not have the shapes and uses of a product");
    bool is_summed = a->scalar == IR_I8 ? c->scalar == IR_I32
                                        : (a->scalar == IR_F16 || a->scalar == IR_F32) &&
                                              (c->scalar == IR_F32 || c->scalar == a->scalar);
    REQUIRE(t, a->scalar == b->scalar && is_summed,
            "a product of these component types is not supported");
}

static void multiply_and_add(struct translator *t)
{
    const struct value matrices[] = {matrix_operand(t, 0), matrix_operand(t, 1),
                                     matrix_operand(t, 2)};
    const struct type *a = matrices[0].type, *c = matrices[2].type;
    check_product(t, a, matrices[1].type, c);
    uint32_t flags = t->now.operand_count > 3 ? spv_word(t, 3) : 0;
    REQUIRE(t, !(flags & SpvCooperativeMatrixOperandsSaturatingAccumulationKHRMask),
            "saturating accumulation is not supported");

    union ir_immediate imm = {0};
    imm.product = (struct ir_product){
        .rows = own_rows(t, a->cooperative),
        .depth = a->cooperative.columns,
        .width = cell_width(t),
        .a_is_signed = flags & SpvCooperativeMatrixOperandsMatrixASignedComponentsKHRMask,
        .b_is_signed = flags & SpvCooperativeMatrixOperandsMatrixBSignedComponentsKHRMask,
    };
    struct ir_instr *cells[ARRAY_LENGTH(matrices) * MAX_MATRIX_CELLS];
    uint32_t count = 0;
    for (size_t i = 0; i < ARRAY_LENGTH(matrices); i++) {
        for (uint32_t cell = 0; cell < matrices[i].type->cell_count; cell++)
            cells[count++] = matrices[i].cells[cell];
    }
    spv_spend(t, count);
    struct ir_instr *product = ir_add(&t->b, IR_MATRIX_PRODUCT, c->scalar, imm, count, cells);
    for (uint32_t i = 0; i < c->cell_count; i++)
        cells[i] = ir_extract(&t->b, c->scalar, product, i);
    spv_define_cells(t, cells, c->cell_count);
}

bool spv_translate_cooperative_matrix(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpCooperativeMatrixLoadKHR:
        load(t);
        return true;
    case SpvOpCooperativeMatrixStoreKHR:
        store(t);
        return true;
    case SpvOpCooperativeMatrixMulAddKHR:
        multiply_and_add(t);
        return true;
    case SpvOpCooperativeMatrixLengthKHR:
        spv_define_scalar(
            t, int32(t, spv_cooperative_length(t, spv_type(t, spv_word(t, 0))->cooperative)));
        return true;
    default:
        return false;
    }
}
