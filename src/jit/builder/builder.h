/*
 * A small builder over LLVM's C API: types, constants and arithmetic.
 *
 * A value is a scalar, which all lanes share, or a vector, usually of LANES elements. Where scalars
 * meet vectors they are broadcast, and a scalar constant takes the element type of the other
 * operands, so jit_add(b, x, jit_int(b, 1)) works for any integer x. Operations on scalars stay
 * scalar. A mask is a vector of booleans.
 */
#pragma once

#include <llvm-c/Core.h>

#include "jit/builder/module.h"
#include "scoria/util/arena.h"
#include "scoria/util/cpu.h"

#if defined(__x86_64__)
#define JIT_X86 true
#else
#define JIT_X86 false
#endif

typedef LLVMValueRef jit_value;
typedef LLVMTypeRef jit_type;

/* A count and an array, as two arguments: jit_call(b, function, JIT_VALUES(x, y)). */
#define JIT_LIST(type, ...) (sizeof((type[]){__VA_ARGS__}) / sizeof(type)), ((type[]){__VA_ARGS__})
#define JIT_VALUES(...) JIT_LIST(jit_value, __VA_ARGS__)
#define JIT_TYPES(...) JIT_LIST(jit_type, __VA_ARGS__)

/* The most elements that a vector constant or a shuffle may have. */
#define JIT_MAX_ELEMENTS 256

struct jit_function;

/* One module under construction; see jit_compile. */
struct builder {
    LLVMContextRef context;
    LLVMModuleRef module;
    LLVMBuilderRef llvm;
    enum cpu_isa isa;
    bool has_vnni;
    enum effort effort;
    /* Freed when the compile ends. To give up, call fail_with(b->arena.on_failure, ...). */
    struct arena arena;
    jit_type none, i1, i8, i16, i32, i64, f16, f32, f64, pointer;
    struct jit_function *function; /* the one being built */
    struct code_needs needs;       /* left by the emitter */
};

/* Types */

/* The width of the target's vector registers: 0 for 128 bits, 1 for 256 and 2 for 512. */
static inline uint32_t jit_register_rank(const struct builder *b)
{
    return b->isa > CPU_ISA_SSE4 ? b->isa - CPU_ISA_SSE4 : 0;
}

jit_type jit_vector_type(jit_type element, uint32_t count);
/* A vector of LANES elements. */
jit_type jit_lanes_type(jit_type element);
jit_type jit_integer_type(struct builder *b, uint32_t bits);
/* `element`, or a vector of it if `shape` is a vector. */
jit_type jit_type_like(jit_type element, jit_value shape);
jit_type jit_element_type(jit_value x);
uint32_t jit_type_bits(jit_type element);
uint32_t jit_element_bits(jit_value x);
/* The number of elements of a vector, and 1 for a scalar. */
uint32_t jit_length(jit_value x);
bool jit_is_vector(jit_value x);
bool jit_is_float(jit_value x);

/* Constants. The first four are scalars. */

jit_value jit_bool(struct builder *b, bool value);
jit_value jit_int(struct builder *b, int64_t value); /* 32 bits; signed or unsigned values fit */
jit_value jit_int64(struct builder *b, uint64_t value);
jit_value jit_float(struct builder *b, float value);
/* Of any scalar or vector type: the given bits in each element, floats included. */
jit_value jit_constant(jit_type type, uint64_t bits);
jit_value jit_zero(jit_type type);
/* A vector of `count` elements. */
jit_value jit_int_vector(jit_type element, uint32_t count, const int32_t *values);
/* 0, step, 2 * step and so on, for LANES lanes. */
jit_value jit_lane_steps(struct builder *b, int32_t step);
jit_value jit_all_lanes(struct builder *b);
/* Whether `x` is an integer constant, the same in every element. `*value` is zero-extended. */
bool jit_is_constant(jit_value x, uint64_t *value);

/* Arithmetic on integers or floats. Nothing is fused or reassociated unless asked for. */

jit_value jit_add(struct builder *b, jit_value x, jit_value y);
jit_value jit_sub(struct builder *b, jit_value x, jit_value y);
jit_value jit_mul(struct builder *b, jit_value x, jit_value y);
/* x * y + z. Floats round once, except on CPUs without FMA. */
jit_value jit_mad(struct builder *b, jit_value x, jit_value y, jit_value z);
jit_value jit_neg(struct builder *b, jit_value x);
jit_value jit_abs(struct builder *b, jit_value x);
/* Integers count as signed. For floats x < y ? x : y, so a NaN in either gives y. */
jit_value jit_min(struct builder *b, jit_value x, jit_value y);
jit_value jit_max(struct builder *b, jit_value x, jit_value y);
/* A NaN gives `low`. */
jit_value jit_clamp(struct builder *b, jit_value x, jit_value low, jit_value high);

/* These take floats only. */
jit_value jit_div(struct builder *b, jit_value x, jit_value y);
jit_value jit_sqrt(struct builder *b, jit_value x);
jit_value jit_floor(struct builder *b, jit_value x);
jit_value jit_ceil(struct builder *b, jit_value x);
jit_value jit_trunc(struct builder *b, jit_value x);
jit_value jit_round_even(struct builder *b, jit_value x);

/* Integers only. Divisors are not zero, in any lane; shift counts are below the width. */
jit_value jit_umin(struct builder *b, jit_value x, jit_value y);
jit_value jit_umax(struct builder *b, jit_value x, jit_value y);
jit_value jit_udiv(struct builder *b, jit_value x, jit_value y);
jit_value jit_urem(struct builder *b, jit_value x, jit_value y);
jit_value jit_sdiv(struct builder *b, jit_value x, jit_value y); /* must not overflow */
jit_value jit_srem(struct builder *b, jit_value x, jit_value y);
jit_value jit_shl(struct builder *b, jit_value x, jit_value count);
jit_value jit_ushr(struct builder *b, jit_value x, jit_value count);
jit_value jit_sshr(struct builder *b, jit_value x, jit_value count);
/* The upper half of the double-width product. */
jit_value jit_umul_high(struct builder *b, jit_value x, jit_value y);
jit_value jit_smul_high(struct builder *b, jit_value x, jit_value y);
/* Bits `first` to `first + count - 1`, moved to the bottom. */
jit_value jit_bit_field(struct builder *b, jit_value x, uint32_t first, uint32_t count);
jit_value jit_bit_count(struct builder *b, jit_value x);
/* Counting the zeros of zero gives the type's width. */
jit_value jit_leading_zeros(struct builder *b, jit_value x);
jit_value jit_trailing_zeros(struct builder *b, jit_value x);

/* The bitwise operations take integers, booleans and masks. */
jit_value jit_and(struct builder *b, jit_value x, jit_value y);
jit_value jit_or(struct builder *b, jit_value x, jit_value y);
jit_value jit_xor(struct builder *b, jit_value x, jit_value y);
jit_value jit_not(struct builder *b, jit_value x);

/* Comparisons. Integers count as signed. With a NaN all are false, except jit_ne. */

jit_value jit_eq(struct builder *b, jit_value x, jit_value y);
jit_value jit_ne(struct builder *b, jit_value x, jit_value y);
jit_value jit_lt(struct builder *b, jit_value x, jit_value y);
jit_value jit_le(struct builder *b, jit_value x, jit_value y);
jit_value jit_gt(struct builder *b, jit_value x, jit_value y);
jit_value jit_ge(struct builder *b, jit_value x, jit_value y);
jit_value jit_ult(struct builder *b, jit_value x, jit_value y);
jit_value jit_ule(struct builder *b, jit_value x, jit_value y);
jit_value jit_select(struct builder *b, jit_value condition, jit_value if_true, jit_value if_false);

/* Masks. A scalar boolean counts as the same in all lanes. */

jit_value jit_any(struct builder *b, jit_value mask);
jit_value jit_all(struct builder *b, jit_value mask);
/* A 32-bit scalar with a bit for each lane, and back from the low LANES bits of any integer. */
jit_value jit_mask_to_bits(struct builder *b, jit_value mask);
jit_value jit_mask_from_bits(struct builder *b, jit_value bits);
/* All lanes of the quads that have any in `mask`. */
jit_value jit_whole_quads(struct builder *b, jit_value mask);
/* Gives each lane the value of its quad, if `x` has one for each quad. Else returns `x`. */
jit_value jit_spread_over_quads(struct builder *b, jit_value x);

/* Conversions. `element` is a scalar type; the result has the shape of `x`. */

/* The same bits. If `type` is a vector type, or the element sizes differ, it is taken as it is. */
jit_value jit_bitcast(struct builder *b, jit_value x, jit_type type);
/* These two truncate or extend. */
jit_value jit_uresize(struct builder *b, jit_value x, jit_type element);
jit_value jit_sresize(struct builder *b, jit_value x, jit_type element);
jit_value jit_fresize(struct builder *b, jit_value x, jit_type element);
jit_value jit_int_to_float(struct builder *b, jit_value x, jit_type element);
jit_value jit_uint_to_float(struct builder *b, jit_value x, jit_type element);
/* These truncate. NaNs and values out of range give some integer, which may differ by host. */
jit_value jit_float_to_int(struct builder *b, jit_value x, jit_type element);
jit_value jit_float_to_uint(struct builder *b, jit_value x, jit_type element);
/* The same from 32-bit floats to 32-bit integers, rounding to nearest even in one instruction. */
jit_value jit_round_to_int(struct builder *b, jit_value x);

/* Moving elements */

/* A vector of LANES elements; a vector is returned as it is. */
jit_value jit_broadcast(struct builder *b, jit_value x);
jit_value jit_splat(struct builder *b, jit_value scalar, uint32_t count);
/* A scalar is returned as it is. */
jit_value jit_extract(struct builder *b, jit_value x, jit_value index);
jit_value jit_insert(struct builder *b, jit_value vector, jit_value index, jit_value element);
/* `count` elements picked from `x` followed by `y`. `y` may be NULL. */
jit_value jit_shuffle(struct builder *b, jit_value x, jit_value y, uint32_t count,
                      const int32_t *indices);
jit_value jit_slice(struct builder *b, jit_value x, uint32_t first, uint32_t count);
/* Joins a power of two of vectors of one type. */
jit_value jit_concat(struct builder *b, uint32_t count, const jit_value *parts);
/* Lane i of each quad reads its lane (pattern >> 2 * i) & 3. A scalar is returned as it is. */
jit_value jit_quad_swizzle(struct builder *b, jit_value x, uint32_t pattern);
/* Lane i reads lane `indices[i]` modulo LANES of `x`. */
jit_value jit_permute(struct builder *b, jit_value x, jit_value indices);

/*
 * Calls an LLVM intrinsic, named without type suffixes: "llvm.uadd.sat". Operands are passed as
 * they are. An overloaded intrinsic is taken at the type of its first operand.
 */
jit_value jit_intrinsic(struct builder *b, const char *name, uint32_t count,
                        const jit_value *operands);
/* The same, with the types that it is overloaded on given. */
jit_value jit_typed_intrinsic(struct builder *b, const char *name, uint32_t type_count,
                              const jit_type *types, uint32_t count, const jit_value *operands);
/* Broadcasts and converts `values` in place to one type, as the operations above do. */
void jit_unify(struct builder *b, uint32_t count, jit_value *values);
