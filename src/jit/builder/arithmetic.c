/* The builder's arithmetic, comparisons and conversions. */
#include "jit/builder/builder.h"

static jit_value binary(struct builder *b, LLVMOpcode integer_op, LLVMOpcode float_op, jit_value x,
                        jit_value y)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    return LLVMBuildBinOp(b->llvm, jit_is_float(v[0]) ? float_op : integer_op, v[0], v[1], "");
}

static jit_value binary_intrinsic(struct builder *b, const char *name, jit_value x, jit_value y)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    return jit_intrinsic(b, name, 2, v);
}

jit_value jit_add(struct builder *b, jit_value x, jit_value y)
{
    return binary(b, LLVMAdd, LLVMFAdd, x, y);
}

jit_value jit_sub(struct builder *b, jit_value x, jit_value y)
{
    return binary(b, LLVMSub, LLVMFSub, x, y);
}

jit_value jit_mul(struct builder *b, jit_value x, jit_value y)
{
    return binary(b, LLVMMul, LLVMFMul, x, y);
}

static bool has_fma(const struct builder *b)
{
    return !JIT_X86 || b->isa >= CPU_ISA_AVX2;
}

jit_value jit_mad(struct builder *b, jit_value x, jit_value y, jit_value z)
{
    jit_value v[] = {x, y, z};
    jit_unify(b, 3, v);
    if (jit_is_float(v[0]) && has_fma(b))
        return jit_intrinsic(b, "llvm.fma", 3, v);
    return jit_add(b, jit_mul(b, v[0], v[1]), v[2]);
}

jit_value jit_neg(struct builder *b, jit_value x)
{
    return jit_is_float(x) ? LLVMBuildFNeg(b->llvm, x, "") : LLVMBuildNeg(b->llvm, x, "");
}

jit_value jit_abs(struct builder *b, jit_value x)
{
    if (jit_is_float(x))
        return jit_intrinsic(b, "llvm.fabs", 1, &x);
    return jit_intrinsic(b, "llvm.abs", JIT_VALUES(x, jit_bool(b, false)));
}

/*
 * The CPU has one instruction for this, unless LLVM first folds a later operation into the arm that
 * is constant. The fence, which costs nothing, prevents that.
 */
static jit_value pick_extreme(struct builder *b, jit_value takes_first, const jit_value v[2])
{
    jit_value picked = jit_select(b, takes_first, v[0], v[1]);
    bool may_fold = LLVMIsConstant(v[0]) != LLVMIsConstant(v[1]);
    if (may_fold && jit_length(picked) == LANES && jit_element_type(picked) == b->f32)
        return jit_intrinsic(b, "llvm.arithmetic.fence", 1, &picked);
    return picked;
}

/* For AArch64, LLVM would choose FMINNM or FMAXNM, which do not skip a signalling NaN. */
static jit_value comparand(struct builder *b, jit_value x)
{
    return JIT_X86 || LLVMIsConstant(x) ? x : jit_intrinsic(b, "llvm.arithmetic.fence", 1, &x);
}

jit_value jit_min(struct builder *b, jit_value x, jit_value y)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    if (jit_is_float(v[0]))
        return pick_extreme(b, jit_lt(b, comparand(b, v[0]), v[1]), v);
    return jit_intrinsic(b, "llvm.smin", 2, v);
}

jit_value jit_max(struct builder *b, jit_value x, jit_value y)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    if (jit_is_float(v[0]))
        return pick_extreme(b, jit_gt(b, comparand(b, v[0]), v[1]), v);
    return jit_intrinsic(b, "llvm.smax", 2, v);
}

jit_value jit_clamp(struct builder *b, jit_value x, jit_value low, jit_value high)
{
    return jit_min(b, jit_max(b, x, low), high);
}

jit_value jit_div(struct builder *b, jit_value x, jit_value y)
{
    return binary(b, LLVMFDiv, LLVMFDiv, x, y);
}

jit_value jit_sqrt(struct builder *b, jit_value x)
{
    return jit_intrinsic(b, "llvm.sqrt", 1, &x);
}

jit_value jit_umin(struct builder *b, jit_value x, jit_value y)
{
    return binary_intrinsic(b, "llvm.umin", x, y);
}

jit_value jit_umax(struct builder *b, jit_value x, jit_value y)
{
    return binary_intrinsic(b, "llvm.umax", x, y);
}

/*
 * No vector unit divides integers. Doubles hold 32-bit operands exactly, and a quotient that is not
 * a whole number lies too far below the next one to be rounded up to it.
 */
static bool divides_as_doubles(jit_value divisor)
{
    return jit_is_vector(divisor) && !LLVMIsConstant(divisor) && jit_element_bits(divisor) <= 32;
}

/* Half more than the dividend keeps the product further from a whole number than its error is. */
static jit_value divide_by_reciprocal(struct builder *b, jit_value x, jit_value divisor)
{
    jit_value reciprocal =
        jit_div(b, LLVMConstReal(b->f64, 1), jit_uint_to_float(b, divisor, b->f64));
    jit_value half = jit_mul(b, reciprocal, LLVMConstReal(b->f64, 0.5));
    jit_value quotient = jit_mad(b, jit_uint_to_float(b, x, b->f64), reciprocal, half);
    return LLVMBuildFPToUI(b->llvm, quotient, LLVMTypeOf(x), "");
}

static jit_value divide_as_reals(struct builder *b, jit_value x, jit_value y, bool is_signed)
{
    LLVMOpcode to_real = is_signed ? LLVMSIToFP : LLVMUIToFP;
    jit_type real = jit_type_like(jit_element_bits(x) == 32 ? b->f64 : b->f32, x);
    jit_value quotient = jit_div(b, LLVMBuildCast(b->llvm, to_real, x, real, ""),
                                 LLVMBuildCast(b->llvm, to_real, y, real, ""));
    return LLVMBuildCast(b->llvm, is_signed ? LLVMFPToSI : LLVMFPToUI, quotient, LLVMTypeOf(x), "");
}

static jit_value divide(struct builder *b, jit_value x, jit_value y, LLVMOpcode op)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    if (!divides_as_doubles(v[1]))
        return LLVMBuildBinOp(b->llvm, op, v[0], v[1], "");
    bool is_signed = op == LLVMSDiv || op == LLVMSRem;
    bool shares_divisor = !is_signed && LLVMTypeOf(y) == b->i32 && jit_element_type(v[0]) == b->i32;
    jit_value quotient = shares_divisor ? divide_by_reciprocal(b, v[0], y)
                                        : divide_as_reals(b, v[0], v[1], is_signed);
    if (op == LLVMUDiv || op == LLVMSDiv)
        return quotient;
    return jit_sub(b, v[0], jit_mul(b, quotient, v[1]));
}

jit_value jit_udiv(struct builder *b, jit_value x, jit_value y)
{
    return divide(b, x, y, LLVMUDiv);
}

jit_value jit_urem(struct builder *b, jit_value x, jit_value y)
{
    return divide(b, x, y, LLVMURem);
}

jit_value jit_sdiv(struct builder *b, jit_value x, jit_value y)
{
    return divide(b, x, y, LLVMSDiv);
}

jit_value jit_srem(struct builder *b, jit_value x, jit_value y)
{
    return divide(b, x, y, LLVMSRem);
}

jit_value jit_shl(struct builder *b, jit_value x, jit_value count)
{
    return binary(b, LLVMShl, LLVMShl, x, count);
}

jit_value jit_ushr(struct builder *b, jit_value x, jit_value count)
{
    return binary(b, LLVMLShr, LLVMLShr, x, count);
}

jit_value jit_sshr(struct builder *b, jit_value x, jit_value count)
{
    return binary(b, LLVMAShr, LLVMAShr, x, count);
}

static jit_value multiply_high(struct builder *b, jit_value x, jit_value y, bool is_signed)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    uint32_t bits = jit_element_bits(v[0]);
    jit_type wide = jit_type_like(jit_integer_type(b, 2 * bits), v[0]);
    jit_value product = jit_mul(b, LLVMBuildIntCast2(b->llvm, v[0], wide, is_signed, ""),
                                LLVMBuildIntCast2(b->llvm, v[1], wide, is_signed, ""));
    return jit_uresize(b, jit_ushr(b, product, jit_int(b, bits)), jit_element_type(v[0]));
}

jit_value jit_umul_high(struct builder *b, jit_value x, jit_value y)
{
    return multiply_high(b, x, y, false);
}

jit_value jit_smul_high(struct builder *b, jit_value x, jit_value y)
{
    return multiply_high(b, x, y, true);
}

jit_value jit_bit_field(struct builder *b, jit_value x, uint32_t first, uint32_t count)
{
    if (first)
        x = jit_ushr(b, x, jit_int(b, first));
    if (first + count >= jit_element_bits(x))
        return x;
    return jit_and(b, x, jit_constant(jit_element_type(x), (UINT64_C(1) << count) - 1));
}

jit_value jit_bit_count(struct builder *b, jit_value x)
{
    return jit_intrinsic(b, "llvm.ctpop", 1, &x);
}

jit_value jit_leading_zeros(struct builder *b, jit_value x)
{
    return jit_intrinsic(b, "llvm.ctlz", JIT_VALUES(x, jit_bool(b, false)));
}

jit_value jit_trailing_zeros(struct builder *b, jit_value x)
{
    return jit_intrinsic(b, "llvm.cttz", JIT_VALUES(x, jit_bool(b, false)));
}

static bool is_all_ones(jit_value x)
{
    return LLVMIsConstant(x) && x == LLVMConstAllOnes(LLVMTypeOf(x));
}

/* Masks are often constant. Folding them here lets callers see that, and choose simpler code. */
jit_value jit_and(struct builder *b, jit_value x, jit_value y)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    if (is_all_ones(v[0]) || LLVMIsNull(v[1]))
        return v[1];
    if (is_all_ones(v[1]) || LLVMIsNull(v[0]))
        return v[0];
    return LLVMBuildAnd(b->llvm, v[0], v[1], "");
}

jit_value jit_or(struct builder *b, jit_value x, jit_value y)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    if (LLVMIsNull(v[0]) || is_all_ones(v[1]))
        return v[1];
    if (LLVMIsNull(v[1]) || is_all_ones(v[0]))
        return v[0];
    return LLVMBuildOr(b->llvm, v[0], v[1], "");
}

jit_value jit_xor(struct builder *b, jit_value x, jit_value y)
{
    return binary(b, LLVMXor, LLVMXor, x, y);
}

jit_value jit_not(struct builder *b, jit_value x)
{
    return LLVMBuildNot(b->llvm, x, "");
}

static jit_value compare(struct builder *b, LLVMIntPredicate integers, LLVMRealPredicate floats,
                         jit_value x, jit_value y)
{
    jit_value v[] = {x, y};
    jit_unify(b, 2, v);
    if (jit_is_float(v[0]))
        return LLVMBuildFCmp(b->llvm, floats, v[0], v[1], "");
    return LLVMBuildICmp(b->llvm, integers, v[0], v[1], "");
}

jit_value jit_eq(struct builder *b, jit_value x, jit_value y)
{
    return compare(b, LLVMIntEQ, LLVMRealOEQ, x, y);
}

jit_value jit_ne(struct builder *b, jit_value x, jit_value y)
{
    return compare(b, LLVMIntNE, LLVMRealUNE, x, y);
}

jit_value jit_lt(struct builder *b, jit_value x, jit_value y)
{
    return compare(b, LLVMIntSLT, LLVMRealOLT, x, y);
}

jit_value jit_le(struct builder *b, jit_value x, jit_value y)
{
    return compare(b, LLVMIntSLE, LLVMRealOLE, x, y);
}

jit_value jit_gt(struct builder *b, jit_value x, jit_value y)
{
    return compare(b, LLVMIntSGT, LLVMRealOGT, x, y);
}

jit_value jit_ge(struct builder *b, jit_value x, jit_value y)
{
    return compare(b, LLVMIntSGE, LLVMRealOGE, x, y);
}

jit_value jit_ult(struct builder *b, jit_value x, jit_value y)
{
    return compare(b, LLVMIntULT, LLVMRealOLT, x, y);
}

jit_value jit_ule(struct builder *b, jit_value x, jit_value y)
{
    return compare(b, LLVMIntULE, LLVMRealOLE, x, y);
}

jit_value jit_select(struct builder *b, jit_value condition, jit_value if_true, jit_value if_false)
{
    jit_value v[] = {if_true, if_false};
    jit_unify(b, 2, v);
    if (jit_is_vector(condition) && !jit_is_vector(v[0])) {
        v[0] = jit_splat(b, v[0], jit_length(condition));
        v[1] = jit_splat(b, v[1], jit_length(condition));
    }
    uint64_t known;
    if (jit_is_constant(condition, &known))
        return v[!known];
    return LLVMBuildSelect(b->llvm, condition, v[0], v[1], "");
}

static jit_value packed_mask(struct builder *b, jit_value mask)
{
    return LLVMBuildBitCast(b->llvm, mask, jit_integer_type(b, jit_length(mask)), "");
}

jit_value jit_any(struct builder *b, jit_value mask)
{
    uint64_t known;
    if (jit_is_constant(mask, &known))
        return jit_bool(b, known);
    return jit_is_vector(mask) ? jit_ne(b, packed_mask(b, mask), jit_int(b, 0)) : mask;
}

jit_value jit_all(struct builder *b, jit_value mask)
{
    uint64_t known;
    if (jit_is_constant(mask, &known))
        return jit_bool(b, known);
    return jit_is_vector(mask) ? jit_eq(b, packed_mask(b, mask), jit_int(b, -1)) : mask;
}

jit_value jit_mask_to_bits(struct builder *b, jit_value mask)
{
    mask = jit_broadcast(b, mask);
    uint64_t known;
    if (jit_is_constant(mask, &known))
        return jit_int(b, known ? low_bits(jit_length(mask)) : 0);
    return jit_uresize(b, packed_mask(b, mask), b->i32);
}

jit_value jit_mask_from_bits(struct builder *b, jit_value bits)
{
    uint64_t known;
    if (jit_is_constant(bits, &known)) {
        int32_t lanes[LANES];
        for (uint32_t lane = 0; lane < LANES; lane++)
            lanes[lane] = (int32_t)(known >> lane & 1);
        return jit_int_vector(b->i1, LANES, lanes);
    }
    return LLVMBuildBitCast(b->llvm, jit_uresize(b, bits, b->i16), jit_lanes_type(b->i1), "");
}

jit_value jit_whole_quads(struct builder *b, jit_value mask)
{
    jit_value bits = jit_mask_to_bits(b, mask);
    bits = jit_or(b, bits, jit_ushr(b, bits, jit_int(b, 1)));
    bits = jit_or(b, bits, jit_ushr(b, bits, jit_int(b, 2)));
    bits = jit_mul(b, jit_and(b, bits, jit_int(b, 0x1111)), jit_int(b, 0xf));
    return jit_mask_from_bits(b, bits);
}

jit_value jit_bitcast(struct builder *b, jit_value x, jit_type type)
{
    if (LLVMGetTypeKind(type) != LLVMVectorTypeKind && jit_type_bits(type) == jit_element_bits(x))
        type = jit_type_like(type, x);
    if (LLVMTypeOf(x) == type)
        return x;
    if (jit_element_type(x) == b->pointer)
        return LLVMBuildPtrToInt(b->llvm, x, type, "");
    if (type == jit_type_like(b->pointer, x))
        return LLVMBuildIntToPtr(b->llvm, x, type, "");
    return LLVMBuildBitCast(b->llvm, x, type, "");
}

jit_value jit_uresize(struct builder *b, jit_value x, jit_type element)
{
    return LLVMBuildIntCast2(b->llvm, x, jit_type_like(element, x), false, "");
}

jit_value jit_sresize(struct builder *b, jit_value x, jit_type element)
{
    return LLVMBuildIntCast2(b->llvm, x, jit_type_like(element, x), true, "");
}

jit_value jit_fresize(struct builder *b, jit_value x, jit_type element)
{
    return LLVMBuildFPCast(b->llvm, x, jit_type_like(element, x), "");
}

jit_value jit_int_to_float(struct builder *b, jit_value x, jit_type element)
{
    return LLVMBuildSIToFP(b->llvm, x, jit_type_like(element, x), "");
}

jit_value jit_uint_to_float(struct builder *b, jit_value x, jit_type element)
{
    return LLVMBuildUIToFP(b->llvm, x, jit_type_like(element, x), "");
}

/* Out of range, LLVM's conversions give poison, which would let it delete later bounds checks. */
static jit_value freeze(struct builder *b, jit_value x)
{
    uint64_t known;
    return jit_is_constant(x, &known) ? x : LLVMBuildFreeze(b->llvm, x, "");
}

jit_value jit_float_to_int(struct builder *b, jit_value x, jit_type element)
{
    return freeze(b, LLVMBuildFPToSI(b->llvm, x, jit_type_like(element, x), ""));
}

jit_value jit_float_to_uint(struct builder *b, jit_value x, jit_type element)
{
    return freeze(b, LLVMBuildFPToUI(b->llvm, x, jit_type_like(element, x), ""));
}

jit_value jit_round_to_int(struct builder *b, jit_value x)
{
    jit_type result = jit_type_like(b->i32, x);
    return jit_typed_intrinsic(b, "llvm.lrint", JIT_TYPES(result, LLVMTypeOf(x)), 1, &x);
}
