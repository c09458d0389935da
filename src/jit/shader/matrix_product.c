/*
 * The product of cooperative matrices. A and B are put on the stack, and a block of sums stays in
 * registers while a loop runs through the depth. Each step multiplies a row of B by one element of
 * each row of A, which is broadcast from memory. For bytes, a step takes four at once.
 */
#include "jit/shader/emitter.h"

#include "jit/builder/byte_dot.h"
#include "jit/builder/half.h"

#define WORD_BYTES 4U
#define VECTOR_BYTES (LANES * WORD_BYTES)
#define MAX_BLOCK_CELLS 16
#define FACTOR_SLOTS 8

/* Tiled products use each factor several times, so the latest ones stay on the stack. */
struct stacked_factors {
    jit_value memory;
    const struct ir_instr *list_owner; /* they hold within this list and this epoch */
    uint32_t epoch, clock;
    struct stacked_factor {
        struct ir_instr *const *cells;
        uint32_t cell_count, last_use;
        bool is_b;
    } slots[FACTOR_SLOTS];
};

struct product {
    struct emitter *e;
    const struct ir_instr *instr;
    struct ir_product shape;
    struct ir_product_cells cells;
    uint32_t row_cells;     /* of B and C */
    uint32_t element_bytes; /* of A on the stack */
    jit_value a, b;
};

static bool has_bytes(const struct product *p)
{
    return p->element_bytes == 1;
}

static jit_value cell_operand(const struct product *p, uint32_t index)
{
    struct builder *b = p->e->b;
    jit_value cell = jit_broadcast(b, operand(p->e, p->instr, index));
    return p->instr->operands[index]->type == IR_F16 ? jit_half_to_float(b, cell) : cell;
}

static void stack_a(const struct product *p, jit_value address)
{
    for (uint32_t i = 0; i < p->cells.a; i++)
        jit_store(p->e->b, cell_operand(p, i), address, (size_t)i * LANES * p->element_bytes);
}

/* The bytes of four rows go into the words of one. */
static jit_value b_step(const struct product *p, uint32_t step, uint32_t cell)
{
    struct builder *b = p->e->b;
    if (!has_bytes(p))
        return cell_operand(p, p->cells.a + step * p->row_cells + cell);
    jit_value words = jit_int(b, 0);
    for (uint32_t i = 0; i < WORD_BYTES; i++) {
        jit_value bytes =
            cell_operand(p, p->cells.a + (step * WORD_BYTES + i) * p->row_cells + cell);
        words = jit_or(b, words, jit_shl(b, jit_uresize(b, bytes, b->i32), jit_int(b, 8 * i)));
    }
    return words;
}

static uint32_t step_count(const struct product *p)
{
    return p->shape.depth * p->element_bytes / WORD_BYTES;
}

static void stack_b(const struct product *p, jit_value address)
{
    for (uint32_t i = 0; i < step_count(p) * p->row_cells; i++)
        jit_store(p->e->b, b_step(p, i / p->row_cells, i % p->row_cells), address,
                  (size_t)i * VECTOR_BYTES);
}

/* Where the first row of A has the word for a step, for the vector's first matrix. */
static jit_value a_step_address(const struct product *p, jit_value step)
{
    struct builder *b = p->e->b;
    jit_value offset = jit_mul(b, step, jit_int(b, WORD_BYTES));
    if (p->shape.width < LANES) {
        jit_value in_earlier_cells =
            jit_and(b, offset, jit_int(b, -(int64_t)p->shape.width * p->element_bytes));
        offset = jit_add(b, offset, in_earlier_cells);
    }
    return jit_offset(b, p->a, jit_uresize(b, offset, b->i64));
}

static jit_value a_element(const struct product *p, jit_value step_address, uint32_t row)
{
    struct builder *b = p->e->b;
    jit_type type = has_bytes(p) ? b->i32 : b->f32;
    size_t offset = (size_t)row * p->shape.depth * p->row_cells * p->element_bytes;
    jit_value element = jit_load(b, type, step_address, offset);
    if (p->shape.width == LANES)
        return element;
    jit_value second =
        jit_load(b, type, step_address, offset + (size_t)p->shape.width * p->element_bytes);
    return jit_select(b, jit_lt(b, jit_lane_steps(b, 1), jit_int(b, p->shape.width)), element,
                      second);
}

static jit_value accumulate(const struct product *p, jit_value sum, jit_value x, jit_value y)
{
    struct byte_signs signs = {p->shape.a_is_signed, p->shape.b_is_signed};
    return has_bytes(p) ? jit_add_byte_dot(p->e->b, sum, x, y, signs) : jit_mad(p->e->b, x, y, sum);
}

/* Works out `count` cells of the result, from `first` on. */
static void emit_block(const struct product *p, uint32_t first, uint32_t count)
{
    struct builder *b = p->e->b;
    jit_type cell_type = jit_lanes_type(has_bytes(p) ? b->i32 : b->f32);
    /* If they started as C, which lives long, LLVM would keep them in memory as it does C. */
    jit_value sums[MAX_BLOCK_CELLS];
    for (uint32_t i = 0; i < count; i++)
        sums[i] = jit_variable_from(b, jit_zero(cell_type));

    struct jit_loop steps = jit_for(b, jit_int(b, 0), jit_int(b, step_count(p)), jit_int(b, 1));
    jit_value a_step = a_step_address(p, steps.index);
    jit_value b_row =
        jit_element_address(b, jit_vector_type(b->i32, LANES * p->row_cells), p->b, steps.index);
    for (uint32_t i = 0; i < count; i++) {
        jit_value x = a_element(p, a_step, (first + i) / p->row_cells);
        jit_value y = jit_load(b, cell_type, b_row, (size_t)(i % p->row_cells) * VECTOR_BYTES);
        jit_write(b, sums[i], accumulate(p, jit_read(b, sums[i]), x, y));
    }
    jit_end_loop(b, &steps);

    for (uint32_t i = 0; i < count; i++) {
        jit_value sum =
            jit_add(b, jit_read(b, sums[i]), cell_operand(p, p->cells.a + p->cells.b + first + i));
        p->e->nodes[p->instr->id].cells[first + i] =
            hold(p->e, p->instr->type == IR_F16 ? jit_float_to_half(b, sum) : sum);
    }
}

static size_t slot_bytes(const struct product *p)
{
    return (size_t)MAX_PRODUCT_DEPTH * p->row_cells * VECTOR_BYTES;
}

static struct stacked_factors *factors_on_stack(const struct product *p)
{
    struct emitter *e = p->e;
    if (!e->factors) {
        e->factors = ARENA_NEW(&e->b->arena, struct stacked_factors);
        e->factors->memory = jit_stack_memory(e->b, FACTOR_SLOTS * slot_bytes(p));
    }
    if (e->factors->list_owner != p->instr->parent || e->factors->epoch != e->epoch)
        *e->factors = (struct stacked_factors){e->factors->memory, p->instr->parent, e->epoch};
    return e->factors;
}

static bool is_same_factor(const struct stacked_factor *x, const struct stacked_factor *y)
{
    return x->cells && x->is_b == y->is_b && x->cell_count == y->cell_count &&
           memcmp((const void *)x->cells, (const void *)y->cells, x->cell_count * sizeof(void *)) ==
               0;
}

/* Returns its address. */
static jit_value stack_factor(const struct product *p, bool is_b)
{
    struct stacked_factors *factors = factors_on_stack(p);
    const struct stacked_factor wanted = {p->instr->operands + (is_b ? p->cells.a : 0),
                                          is_b ? p->cells.b : p->cells.a, ++factors->clock, is_b};
    struct stacked_factor *slot = factors->slots;
    for (uint32_t i = 1; i < FACTOR_SLOTS && !is_same_factor(slot, &wanted); i++) {
        if (is_same_factor(&factors->slots[i], &wanted) ||
            factors->slots[i].last_use < slot->last_use)
            slot = &factors->slots[i];
    }
    jit_value address =
        jit_offset_by(p->e->b, factors->memory, (size_t)(slot - factors->slots) * slot_bytes(p));
    if (!is_same_factor(slot, &wanted))
        (is_b ? stack_b : stack_a)(p, address);
    *slot = wanted;
    return address;
}

void emit_matrix_product(struct emitter *e, const struct ir_instr *instr)
{
    /* Half of the registers, by their width. */
    static const uint32_t block_cells[] = {2, 4, MAX_BLOCK_CELLS};
    struct builder *b = e->b;
    struct product p = {
        .e = e,
        .instr = instr,
        .shape = instr->imm.product,
        .cells = ir_product_cells(instr->imm.product),
        .row_cells = PRODUCT_COLUMNS / instr->imm.product.width,
        .element_bytes = instr->operands[0]->type == IR_I8 ? 1 : WORD_BYTES,
    };
    e->nodes[instr->id].cells = ARENA_ARRAY(&b->arena, struct held *, p.cells.c);
    p.a = stack_factor(&p, false);
    p.b = stack_factor(&p, true);
    uint32_t block = MIN(block_cells[jit_register_rank(b)], p.cells.c);
    for (uint32_t first = 0; first < p.cells.c; first += block)
        emit_block(&p, first, block);
}
