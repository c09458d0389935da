/* Shorthand for building scalar arithmetic, so that formulas read as formulas. */
#pragma once

#include "spirv/translator.h"

static inline struct ir_instr *unary(struct translator *t, enum ir_op op, struct ir_instr *x)
{
    return ir_unary(&t->b, op, x);
}

static inline struct ir_instr *binary(struct translator *t, enum ir_op op, struct ir_instr *x,
                                      struct ir_instr *y)
{
    return ir_binary(&t->b, op, x, y);
}

static inline struct ir_instr *choose(struct translator *t, struct ir_instr *condition,
                                      struct ir_instr *if_true, struct ir_instr *if_false)
{
    return ir_ternary(&t->b, IR_SELECT, condition, if_true, if_false);
}

static inline struct ir_instr *convert(struct translator *t, enum ir_op op, enum ir_type type,
                                       struct ir_instr *x)
{
    return ir_convert(&t->b, op, type, x);
}

static inline bool is_constant(const struct ir_instr *x)
{
    return x->op == IR_CONST;
}

static inline struct ir_instr *zero(struct translator *t, enum ir_type type)
{
    if (!t->zeros[type])
        t->zeros[type] = ir_const(&t->b, type, 0);
    return t->zeros[type];
}

static inline struct ir_instr *int32(struct translator *t, uint32_t value)
{
    return value ? ir_const(&t->b, IR_I32, value) : zero(t, IR_I32);
}

/* Constants with the type of `x`. */
static inline struct ir_instr *int_like(struct translator *t, const struct ir_instr *x,
                                        uint64_t bits)
{
    return ir_const(&t->b, x->type, bits);
}

static inline struct ir_instr *float_like(struct translator *t, const struct ir_instr *x,
                                          double value)
{
    return ir_const_float(&t->b, x->type, value);
}

/* An operation whose second operand is a constant. */
static inline struct ir_instr *with_int(struct translator *t, enum ir_op op, struct ir_instr *x,
                                        uint64_t bits)
{
    return binary(t, op, x, int_like(t, x, bits));
}

static inline struct ir_instr *with_float(struct translator *t, enum ir_op op, struct ir_instr *x,
                                          double value)
{
    return binary(t, op, x, float_like(t, x, value));
}

static inline struct ir_instr *add_offset(struct translator *t, struct ir_instr *x, uint32_t offset)
{
    return offset ? with_int(t, IR_IADD, x, offset) : x;
}

/* x * y + z. Fusing here, and not in a later pass, makes it round alike in every shader. */
static inline struct ir_instr *multiply_add(struct translator *t, struct ir_instr *x,
                                            struct ir_instr *y, struct ir_instr *z)
{
    if (spv_is_exact(t))
        return binary(t, IR_FADD, binary(t, IR_FMUL, x, y), z);
    return ir_ternary(&t->b, IR_FMA, x, y, z);
}

static inline struct ir_instr *reciprocal(struct translator *t, struct ir_instr *x)
{
    return binary(t, IR_FDIV, float_like(t, x, 1), x);
}

/* NaN becomes `low`. */
static inline struct ir_instr *clamp_float(struct translator *t, struct ir_instr *x, double low,
                                           double high)
{
    return with_float(t, IR_FMIN, with_float(t, IR_FMAX, x, low), high);
}

static inline struct ir_instr *is_nan(struct translator *t, struct ir_instr *x)
{
    return unary(t, IR_NOT, binary(t, IR_FEQ, x, x));
}

static inline enum ir_type integer_type(uint32_t bits)
{
    return bits <= 8 ? IR_I8 : bits <= 16 ? IR_I16 : bits <= 32 ? IR_I32 : IR_I64;
}

static inline struct ir_instr *bits_of(struct translator *t, struct ir_instr *x)
{
    return convert(t, IR_BITCAST, integer_type(ir_type_bits(x->type)), x);
}

static inline uint64_t sign_bit(enum ir_type type)
{
    return UINT64_C(1) << (ir_type_bits(type) - 1);
}

struct float_format {
    uint32_t mantissa_bits, bias;
};

static inline struct float_format float_format_of(enum ir_type type)
{
    return type == IR_F16   ? (struct float_format){10, 15}
           : type == IR_F32 ? (struct float_format){23, 127}
                            : (struct float_format){52, 1023};
}

/* `magnitude` must have its sign bit clear, or equal to that of `sign`. */
static inline struct ir_instr *with_sign_of(struct translator *t, struct ir_instr *magnitude,
                                            struct ir_instr *sign)
{
    struct ir_instr *bit = with_int(t, IR_AND, bits_of(t, sign), sign_bit(sign->type));
    return convert(t, IR_BITCAST, sign->type, binary(t, IR_OR, bits_of(t, magnitude), bit));
}

/* Half 0 is the low 32 bits of any 64-bit value. */
static inline struct ir_instr *half_of(struct translator *t, struct ir_instr *x, uint32_t half)
{
    x = convert(t, IR_BITCAST, IR_I64, x);
    return convert(t, IR_U2U, IR_I32, half ? with_int(t, IR_USHR, x, 32) : x);
}

static inline struct ir_instr *join_halves(struct translator *t, enum ir_type type,
                                           struct ir_instr *low, struct ir_instr *high)
{
    high = with_int(t, IR_SHL, convert(t, IR_U2U, IR_I64, high), 32);
    return convert(t, IR_BITCAST, type, binary(t, IR_OR, convert(t, IR_U2U, IR_I64, low), high));
}

/* The type in which a value of at most 32 bits travels through images and between stages. */
static inline enum ir_type word_type(enum ir_type type)
{
    return ir_type_is_float(type) ? IR_F32 : IR_I32;
}

static inline struct ir_instr *to_word(struct translator *t, struct ir_instr *x, bool is_signed)
{
    if (ir_type_is_float(x->type))
        return convert(t, IR_F2F, IR_F32, x);
    return convert(t, is_signed ? IR_S2S : IR_U2U, IR_I32, x);
}

static inline struct ir_instr *from_word(struct translator *t, enum ir_type type,
                                         struct ir_instr *word)
{
    if (type == IR_BOOL)
        return with_int(t, IR_INE, word, 0);
    return convert(t, ir_type_is_float(type) ? IR_F2F : IR_U2U, type, word);
}

static inline struct ir_instr *add_plain(struct translator *t, enum ir_op op, enum ir_type type)
{
    return ir_add(&t->b, op, type, (union ir_immediate){0}, 0, NULL);
}

static inline struct ir_instr *system_value(struct translator *t, enum ir_system_value value,
                                            uint32_t component)
{
    static const enum ir_type types[] = {
#define X(name, type, per_lane) IR_##type,
        IR_SYSTEM_VALUES(X)
#undef X
    };
    union ir_immediate imm = {.system = {value, component}};
    return ir_add(&t->b, IR_LOAD_SYSTEM, types[value], imm, 0, NULL);
}
