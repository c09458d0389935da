/* Products of vectors and matrices, determinants and inverses. */
#include "spirv/emit.h"

#define MAX_ORDER 4

/* A vector is a matrix of one column, or transposed, of one row. */
struct matrix {
    uint32_t rows, columns;
    struct ir_instr *at[MAX_ORDER][MAX_ORDER]; /* [row][column] */
};

static struct matrix matrix_operand(struct translator *t, uint32_t operand)
{
    struct value value = spv_operand(t, operand);
    const struct type *type = value.type;
    REQUIRE(t, type->kind == TYPE_VECTOR || type->kind == TYPE_MATRIX,
            "%%%u is not a vector or a matrix", spv_word(t, operand));
    struct matrix matrix = {.columns = type->kind == TYPE_MATRIX ? type->length : 1};
    matrix.rows = type->cell_count / matrix.columns;
    for (uint32_t i = 0; i < type->cell_count; i++)
        matrix.at[i % matrix.rows][i / matrix.rows] = value.cells[i];
    return matrix;
}

static void define_matrix(struct translator *t, struct matrix matrix)
{
    struct ir_instr *cells[MAX_ORDER * MAX_ORDER];
    for (uint32_t i = 0; i < matrix.rows * matrix.columns; i++)
        cells[i] = matrix.at[i % matrix.rows][i / matrix.rows];
    spv_define_cells(t, cells, matrix.rows * matrix.columns);
}

static struct matrix transposed(struct matrix matrix)
{
    struct matrix result = {matrix.columns, matrix.rows};
    for (uint32_t row = 0; row < matrix.rows; row++) {
        for (uint32_t column = 0; column < matrix.columns; column++)
            result.at[column][row] = matrix.at[row][column];
    }
    return result;
}

struct ir_instr *spv_dot(struct translator *t, struct ir_instr *const *x, struct ir_instr *const *y,
                         uint32_t count)
{
    struct ir_instr *sum = binary(t, IR_FMUL, x[0], y[0]);
    for (uint32_t i = 1; i < count; i++)
        sum = multiply_add(t, x[i], y[i], sum);
    return sum;
}

static void multiply(struct translator *t, bool transpose_left, bool transpose_right)
{
    struct matrix left = matrix_operand(t, 0);
    struct matrix right = matrix_operand(t, 1);
    struct matrix left_rows = transpose_left ? transposed(left) : left;
    struct matrix right_columns = transpose_right ? right : transposed(right);
    REQUIRE(t, left_rows.columns == right_columns.columns, "the operands' sizes do not match");

    struct matrix product = {left_rows.rows, right_columns.rows};
    for (uint32_t column = 0; column < product.columns; column++) {
        for (uint32_t row = 0; row < product.rows; row++) {
            product.at[row][column] =
                spv_dot(t, left_rows.at[row], right_columns.at[column], left_rows.columns);
        }
    }
    define_matrix(t, product);
}

/* The determinant of the rows and columns in the masks. The optimiser merges repeated minors. */
static struct ir_instr *minor(struct translator *t, const struct matrix *matrix, uint32_t rows,
                              uint32_t columns)
{
    uint32_t row = __builtin_ctz(rows);
    uint32_t other_rows = rows & (rows - 1);
    if (!other_rows)
        return matrix->at[row][__builtin_ctz(columns)];

    struct ir_instr *sum = NULL;
    bool is_odd = false;
    for_each_bit(column, columns) {
        struct ir_instr *rest = minor(t, matrix, other_rows, columns & ~(1U << column));
        struct ir_instr *term = binary(t, IR_FMUL, matrix->at[row][column], rest);
        sum = sum ? binary(t, is_odd ? IR_FSUB : IR_FADD, sum, term) : term;
        is_odd = !is_odd;
    }
    return sum;
}

static struct matrix square_operand(struct translator *t)
{
    struct matrix matrix = matrix_operand(t, 0);
    REQUIRE(t, matrix.rows == matrix.columns, "the matrix is not square");
    return matrix;
}

void spv_determinant(struct translator *t)
{
    struct matrix matrix = square_operand(t);
    spv_define_scalar(t, minor(t, &matrix, low_bits(matrix.rows), low_bits(matrix.rows)));
}

static struct matrix converted(struct translator *t, struct matrix matrix, enum ir_type type)
{
    for (uint32_t row = 0; row < matrix.rows; row++) {
        for (uint32_t column = 0; column < matrix.columns; column++)
            matrix.at[row][column] = convert(t, IR_F2F, type, matrix.at[row][column]);
    }
    return matrix;
}

void spv_matrix_inverse(struct translator *t)
{
    struct matrix matrix = square_operand(t);
    /* In half precision, the determinant overflows or cancels for quite ordinary matrices. */
    enum ir_type type = matrix.at[0][0]->type;
    matrix = converted(t, matrix, type == IR_F16 ? IR_F32 : type);
    uint32_t all = low_bits(matrix.rows);
    struct ir_instr *scale = reciprocal(t, minor(t, &matrix, all, all));
    struct ir_instr *signed_scales[2] = {scale, unary(t, IR_FNEG, scale)};

    struct matrix inverse = {matrix.rows, matrix.rows};
    for (uint32_t row = 0; row < matrix.rows; row++) {
        for (uint32_t column = 0; column < matrix.rows; column++) {
            struct ir_instr *rest = minor(t, &matrix, all & ~(1U << column), all & ~(1U << row));
            inverse.at[row][column] = binary(t, IR_FMUL, rest, signed_scales[(row + column) % 2]);
        }
    }
    define_matrix(t, converted(t, inverse, type));
}

bool spv_translate_matrix(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpTranspose:
        define_matrix(t, transposed(matrix_operand(t, 0)));
        return true;
    case SpvOpMatrixTimesVector:
    case SpvOpMatrixTimesMatrix:
        multiply(t, false, false);
        return true;
    case SpvOpDot:
    case SpvOpVectorTimesMatrix:
        multiply(t, true, false);
        return true;
    case SpvOpOuterProduct:
        multiply(t, false, true);
        return true;
    default:
        return false;
    }
}
