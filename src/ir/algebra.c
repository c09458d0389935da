/*
 * Algebraic identities, and the fusing of multiplies with adds. The identities keep every bit of
 * a defined result, but for the sign and payload of a NaN. Each returns NULL if it does not apply.
 */
#include <math.h>
#include <stdlib.h>

#include "ir/rewrite.h"

static struct ir_instr *unary(struct rewriter *r, enum ir_op op, struct ir_instr *x)
{
    return rewrite_arithmetic(r, op, x->type, x, NULL, NULL);
}

static struct ir_instr *binary(struct rewriter *r, enum ir_op op, struct ir_instr *x,
                               struct ir_instr *y)
{
    return rewrite_arithmetic(r, op, ir_result_type(op, (struct ir_instr *[]){x, y}), x, y, NULL);
}

static struct ir_instr *with_const(struct rewriter *r, enum ir_op op, struct ir_instr *x,
                                   uint64_t bits)
{
    return binary(r, op, x, rewrite_const(r, x->type, bits));
}

static bool is_bits(const struct ir_instr *x, uint64_t bits)
{
    return ir_is_const(x) && x->imm.bits == (bits & ir_type_mask(x->type));
}

static bool is_float(const struct ir_instr *x, double value)
{
    return ir_is_const(x) && x->imm.bits == ir_float_bits(x->type, value);
}

/* Whether `x` is `op` with a constant second operand. */
static bool has_const(const struct ir_instr *x, enum ir_op op)
{
    return x->op == op && ir_is_const(x->operands[1]);
}

static struct ir_instr *simplify_not(struct rewriter *r, const struct ir_instr *x)
{
    /* With the operands swapped. Float comparisons have no opposite, because of NaN. */
    static const enum ir_op opposite[] = {
        [IR_IEQ] = IR_INE, [IR_INE] = IR_IEQ, [IR_ULT] = IR_ULE,
        [IR_ULE] = IR_ULT, [IR_SLT] = IR_SLE, [IR_SLE] = IR_SLT,
    };
    if (x->op >= IR_IEQ && x->op <= IR_SLE)
        return binary(r, opposite[x->op], x->operands[1], x->operands[0]);
    return x->op == IR_NOT ? x->operands[0] : NULL;
}

static struct ir_instr *simplify_select(struct rewriter *r, struct ir_instr *condition,
                                        struct ir_instr *x, struct ir_instr *y)
{
    if (ir_is_const(condition) || x == y)
        return is_bits(condition, 0) ? y : x;
    if (condition->op == IR_NOT)
        return rewrite_arithmetic(r, IR_SELECT, x->type, condition->operands[0], y, x);
    if (x->op == IR_SELECT && x->operands[0] == condition)
        return rewrite_arithmetic(r, IR_SELECT, x->type, condition, x->operands[1], y);
    if (y->op == IR_SELECT && y->operands[0] == condition)
        return rewrite_arithmetic(r, IR_SELECT, x->type, condition, x, y->operands[2]);
    if (x->type != IR_BOOL)
        return NULL;
    if (is_bits(x, true) || x == condition)
        return binary(r, IR_OR, condition, y);
    if (is_bits(y, false) || y == condition)
        return binary(r, IR_AND, condition, x);
    if (is_bits(x, false))
        return binary(r, IR_AND, unary(r, IR_NOT, condition), y);
    return is_bits(y, true) ? binary(r, IR_OR, unary(r, IR_NOT, condition), x) : NULL;
}

static struct ir_instr *simplify_same_operands(struct rewriter *r, enum ir_op op, enum ir_type type,
                                               struct ir_instr *x)
{
    if (op == IR_AND || op == IR_OR || (op >= IR_UMIN && op <= IR_SMAX))
        return x;
    if (op == IR_IEQ || op == IR_ULE || op == IR_SLE)
        return rewrite_const(r, type, true);
    if (op == IR_ISUB || op == IR_XOR || op == IR_INE || op == IR_ULT || op == IR_SLT)
        return rewrite_const(r, type, 0);
    return NULL;
}

/* Booleans that were kept as integers turn back into booleans. */
static struct ir_instr *simplify_equality(struct rewriter *r, enum ir_op op, struct ir_instr *x,
                                          struct ir_instr *constant)
{
    if (x->type == IR_BOOL)
        return is_bits(constant, op == IR_IEQ) ? x : unary(r, IR_NOT, x);
    if (x->op == IR_U2U && x->operands[0]->type == IR_BOOL && constant->imm.bits <= 1)
        return with_const(r, op, x->operands[0], constant->imm.bits);
    if (has_const(x, IR_SELECT) && ir_is_const(x->operands[2]))
        return rewrite_arithmetic(r, IR_SELECT, IR_BOOL, x->operands[0],
                                  binary(r, op, x->operands[1], constant),
                                  binary(r, op, x->operands[2], constant));
    return NULL;
}

static struct ir_instr *simplify_associative(struct rewriter *r, enum ir_op op, struct ir_instr *x,
                                             struct ir_instr *constant)
{
    uint64_t identity = op == IR_AND ? UINT64_MAX : op == IR_IMUL;
    if (is_bits(constant, identity))
        return x;
    if (op == IR_OR ? is_bits(constant, UINT64_MAX) : is_bits(constant, 0))
        return constant;
    if (op == IR_XOR && is_bits(constant, UINT64_MAX))
        return unary(r, IR_NOT, x);
    if (has_const(x, op))
        return binary(r, op, x->operands[0], binary(r, op, x->operands[1], constant));
    /* So that a[i] and a[i + 1] share their multiply, and differ by a displacement. */
    if (op == IR_IMUL && has_const(x, IR_IADD))
        return binary(r, IR_IADD, binary(r, op, x->operands[0], constant),
                      binary(r, op, x->operands[1], constant));
    return NULL;
}

static struct ir_instr *simplify_with_const(struct rewriter *r, enum ir_op op, struct ir_instr *x,
                                            struct ir_instr *constant)
{
    uint64_t k = constant->imm.bits;
    bool is_power_of_two = __builtin_popcountll(k) == 1;
    switch (op) {
    case IR_IADD:
    case IR_IMUL:
    case IR_AND:
    case IR_OR:
    case IR_XOR:
        return simplify_associative(r, op, x, constant);
    case IR_ISUB:
        return with_const(r, IR_IADD, x, -k);
    case IR_UDIV:
        return is_power_of_two ? with_const(r, IR_USHR, x, __builtin_ctzll(k)) : NULL;
    case IR_UREM:
        return is_power_of_two ? with_const(r, IR_AND, x, k - 1) : NULL;
    case IR_SDIV:
        return k == 1 ? x : NULL;
    case IR_SHL:
    case IR_USHR:
    case IR_SSHR:
        return k & (ir_type_bits(x->type) - 1) ? NULL : x;
    case IR_IEQ:
    case IR_INE:
        return simplify_equality(r, op, x, constant);
    case IR_ULT:
        return k == 0 ? rewrite_const(r, IR_BOOL, false) : NULL;
    default:
        return NULL;
    }
}

/* Constants move to the end of a sum, so that neighbouring addresses differ only there. */
static struct ir_instr *add_constant_last(struct rewriter *r, struct ir_instr *x,
                                          struct ir_instr *y)
{
    if (has_const(x, IR_IADD))
        return binary(r, IR_IADD, binary(r, IR_IADD, x->operands[0], y), x->operands[1]);
    return has_const(y, IR_IADD) ? add_constant_last(r, y, x) : NULL;
}

static struct ir_instr *simplify_integer(struct rewriter *r, enum ir_op op, enum ir_type type,
                                         struct ir_instr *x, struct ir_instr *y)
{
    if (x == y)
        return simplify_same_operands(r, op, type, x);
    struct ir_instr *simpler = ir_is_const(y)  ? simplify_with_const(r, op, x, y)
                               : op == IR_IADD ? add_constant_last(r, x, y)
                                               : NULL;
    return simpler ? simpler : rewrite_with_bounds(r, op, type, x, y);
}

static bool is_rounding(enum ir_op op)
{
    return op >= IR_FLOOR && op <= IR_ROUND_EVEN;
}

/* Two values are fused whatever else uses them, so an expression is the same in every shader. */
static bool can_fuse(const struct ir_instr *product, const struct ir_instr *addend)
{
    /* In p - floor(p), an unrounded p could make the fraction negative. */
    if (is_rounding(addend->op) && addend->operands[0] == product)
        return false;
    return product->op == IR_FMUL && !product->exact;
}

/* Few CPUs can fuse halves. Of two products the second is fused, as suits a dot product. */
static struct ir_instr *fuse(struct rewriter *r, bool subtracts, struct ir_instr *x,
                             struct ir_instr *y)
{
    if (!r->options->fuse || r->exact || x->type == IR_F16)
        return NULL;
    if (can_fuse(y, x)) {
        struct ir_instr *factor = y->operands[1];
        return rewrite_arithmetic(r, IR_FMA, x->type, y->operands[0],
                                  subtracts ? unary(r, IR_FNEG, factor) : factor, x);
    }
    if (can_fuse(x, y))
        return rewrite_arithmetic(r, IR_FMA, x->type, x->operands[0], x->operands[1],
                                  subtracts ? unary(r, IR_FNEG, y) : y);
    return NULL;
}

static struct ir_instr *simplify_sum(struct rewriter *r, bool subtracts, struct ir_instr *x,
                                     struct ir_instr *y)
{
    /* Adding +0 is no identity: it turns -0 into +0. */
    if (is_float(y, subtracts ? 0.0 : -0.0))
        return x;
    if (y->op == IR_FNEG)
        return binary(r, subtracts ? IR_FADD : IR_FSUB, x, y->operands[0]);
    if (x->op == IR_FNEG && !subtracts)
        return binary(r, IR_FSUB, y, x->operands[0]);
    return fuse(r, subtracts, x, y);
}

static struct ir_instr *simplify_product(struct rewriter *r, struct ir_instr *x, struct ir_instr *y)
{
    if (is_float(y, 1))
        return x;
    if (is_float(y, -1))
        return unary(r, IR_FNEG, x);
    if (x->op == IR_FNEG && (y->op == IR_FNEG || ir_is_const(y)))
        return binary(r, IR_FMUL, x->operands[0], unary(r, IR_FNEG, y));
    return NULL;
}

/*
 * x * high + x * low, with a reciprocal of twice the usual precision, is within a hair of the
 * correctly rounded quotient, and exact where that is. With both of one sign, infinities survive.
 */
static struct ir_instr *multiply_by_reciprocal(struct rewriter *r, struct ir_instr *x,
                                               double reciprocal)
{
    float high = (float)reciprocal;
    if (fabsf(high) > fabs(reciprocal))
        high = nextafterf(high, 0);
    struct ir_instr *low = with_const(r, IR_FMUL, x, ir_float_bits(IR_F32, reciprocal - high));
    return rewrite_arithmetic(r, IR_FMA, IR_F32, x, rewrite_const(r, IR_F32, float_to_bits(high)),
                              low);
}

/* Only a power of two has an exact reciprocal. The ranges keep reciprocals far from denormals. */
static struct ir_instr *simplify_quotient(struct rewriter *r, struct ir_instr *x,
                                          const struct ir_instr *y)
{
    if (!ir_is_const(y))
        return NULL;
    int exponent;
    double divisor = ir_float_value(y->type, y->imm.bits);
    double mantissa = fabs(frexp(divisor, &exponent));
    if (mantissa == 0.5 && abs(exponent) <= (y->type == IR_F16 ? 13 : 125))
        return with_const(r, IR_FMUL, x, ir_float_bits(y->type, 1 / divisor));
    bool is_ordinary = isnormal(divisor) && abs(exponent) <= 32;
    if (r->options->fuse && !r->exact && y->type == IR_F32 && is_ordinary)
        return multiply_by_reciprocal(r, x, 1 / divisor);
    return NULL;
}

static struct ir_instr *simplify_float_binary(struct rewriter *r, enum ir_op op, struct ir_instr *x,
                                              struct ir_instr *y)
{
    switch (op) {
    case IR_FADD:
    case IR_FSUB:
        return simplify_sum(r, op == IR_FSUB, x, y);
    case IR_FMUL:
        return simplify_product(r, x, y);
    case IR_FDIV:
        return simplify_quotient(r, x, y);
    case IR_FMIN:
    case IR_FMAX:
        return x == y ? x : NULL;
    default:
        return NULL;
    }
}

static struct ir_instr *simplify_conversion(struct rewriter *r, enum ir_op op, enum ir_type type,
                                            struct ir_instr *x)
{
    if (x->type == type)
        return x;
    if (x->op != op || op > IR_F2F)
        return NULL;
    /* A first conversion that loses nothing can be skipped. */
    struct ir_instr *source = x->operands[0];
    if (ir_type_bits(x->type) < ir_type_bits(source->type))
        return NULL;
    return rewrite_arithmetic(r, op, type, source, NULL, NULL);
}

/*
 * exp2(log2(x) * y) is how Pow is written, here and by Zink. For x = y = 0 that is undefined, and
 * would be a NaN. OpenGL's fixed lighting counts on 1, as in C.
 */
static struct ir_instr *define_zeroth_power(struct rewriter *r, struct ir_instr *product)
{
    if (product->op != IR_FMUL)
        return NULL;
    bool is_log_first = product->operands[0]->op == IR_LOG2;
    if (!is_log_first && product->operands[1]->op != IR_LOG2)
        return NULL;
    struct ir_instr *y = product->operands[is_log_first];
    struct ir_instr *guarded = rewrite_arithmetic(
        r, IR_SELECT, y->type, with_const(r, IR_FEQ, y, 0), rewrite_const(r, y->type, 0), product);
    return guarded == product ? NULL : unary(r, IR_EXP2, guarded);
}

static struct ir_instr *simplify_unary(struct rewriter *r, enum ir_op op, enum ir_type type,
                                       struct ir_instr *x)
{
    if (ir_op_is_conversion(op))
        return simplify_conversion(r, op, type, x);
    if (op == IR_NOT)
        return simplify_not(r, x);
    if (op == IR_EXP2)
        return define_zeroth_power(r, x);
    if (op == IR_FNEG && x->op == IR_FNEG)
        return x->operands[0];
    if (op == IR_FABS && (x->op == IR_FNEG || x->op == IR_FABS))
        return unary(r, IR_FABS, x->operands[0]);
    return is_rounding(op) && is_rounding(x->op) ? x : NULL;
}

static struct ir_instr *simplify(struct rewriter *r, enum ir_op op, enum ir_type type,
                                 struct ir_instr *const *operands)
{
    struct ir_instr *x = operands[0], *y = operands[1], *z = operands[2];
    if (!y)
        return simplify_unary(r, op, type, x);
    if (!z)
        return op < IR_FADD ? simplify_integer(r, op, type, x, y)
                            : simplify_float_binary(r, op, x, y);
    if (op == IR_SELECT)
        return simplify_select(r, x, y, z);
    if (is_float(y, 1))
        return binary(r, IR_FADD, x, z);
    return is_float(z, -0.0) ? binary(r, IR_FMUL, x, y) : NULL;
}

/* Constants go second. The order within a float sum stays, because it decides what is fused. */
static bool should_swap(enum ir_op op, const struct ir_instr *x, const struct ir_instr *y)
{
    if (!(ir_op_info[op].flags & IR_COMMUTATIVE) || ir_is_const(y))
        return false;
    return ir_is_const(x) || (op != IR_FADD && x->id > y->id);
}

struct ir_instr *rewrite_arithmetic(struct rewriter *r, enum ir_op op, enum ir_type type,
                                    struct ir_instr *x, struct ir_instr *y, struct ir_instr *z)
{
    bool swap = y && should_swap(op, x, y);
    struct ir_instr *operands[] = {swap ? y : x, swap ? x : y, z};
    uint64_t bits;
    if (ir_fold(op, type, operands, &bits))
        return rewrite_const(r, type, bits);
    struct ir_instr *simpler = simplify(r, op, type, operands);
    if (simpler)
        return simpler;
    struct ir_instr model = {
        .op = op,
        .type = type,
        .exact = r->exact && op >= IR_FADD && op <= IR_FMA,
        .operand_count = ir_op_info[op].operand_count,
        .operands = operands,
    };
    return rewrite_emit(r, &model);
}
