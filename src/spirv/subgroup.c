/* Instructions that read across lanes: derivatives and subgroup operations. */
#include "spirv/emit.h"

#define QUAD_LANES 4
#define BALLOT_WORDS 4
/* The lane of its quad that each of the four lanes reads. They are in reading order. */
#define QUAD(a, b, c, d) ((a) | (b) << 2 | (c) << 4 | (d) << 6)

/* Booleans cross lanes as integers. */
static struct ir_instr *across_lanes(struct translator *t, enum ir_op op, union ir_immediate imm,
                                     struct ir_instr *x, struct ir_instr *lane)
{
    struct ir_instr *value = x->type == IR_BOOL ? to_word(t, x, false) : x;
    struct ir_instr *result = ir_add(&t->b, op, value->type, imm, ir_op_info[op].operand_count,
                                     (struct ir_instr *[]){value, lane});
    return x->type == IR_BOOL ? from_word(t, IR_BOOL, result) : result;
}

static struct ir_instr *swizzle(struct translator *t, struct ir_instr *x, uint32_t pattern)
{
    return across_lanes(t, IR_QUAD_SWIZZLE, (union ir_immediate){.index = pattern}, x, NULL);
}

static struct ir_instr *read_first(struct translator *t, struct ir_instr *x)
{
    return across_lanes(t, IR_READ_FIRST, (union ir_immediate){0}, x, NULL);
}

static struct ir_instr *ballot(struct translator *t, struct ir_instr *condition)
{
    REQUIRE(t, condition->type == IR_BOOL, "the predicate is not a boolean");
    return ir_add(&t->b, IR_BALLOT, IR_I32, (union ir_immediate){0}, 1, &condition);
}

static struct ir_instr *lane_index(struct translator *t)
{
    return system_value(t, IR_SYSTEM_LANE_INDEX, 0);
}

static struct ir_instr *difference(struct translator *t, struct ir_instr *x, uint32_t from,
                                   uint32_t to)
{
    struct ir_instr *start = swizzle(t, x, from);
    return binary(t, IR_FSUB, swizzle(t, x, to), start);
}

/* The plain forms must match the gradients of an implicit level of detail, which are coarse. */
static bool is_coarse(const struct translator *t)
{
    return t->now.opcode < SpvOpDPdxFine || t->now.opcode > SpvOpFwidthFine;
}

static struct ir_instr *x_derivative(struct translator *t, struct ir_instr *const *x)
{
    return is_coarse(t) ? difference(t, x[0], QUAD(0, 0, 0, 0), QUAD(1, 1, 1, 1))
                        : difference(t, x[0], QUAD(0, 0, 2, 2), QUAD(1, 1, 3, 3));
}

static struct ir_instr *y_derivative(struct translator *t, struct ir_instr *const *x)
{
    return is_coarse(t) ? difference(t, x[0], QUAD(0, 0, 0, 0), QUAD(2, 2, 2, 2))
                        : difference(t, x[0], QUAD(0, 1, 0, 1), QUAD(2, 3, 2, 3));
}

static struct ir_instr *filter_width(struct translator *t, struct ir_instr *const *x)
{
    struct ir_instr *across = unary(t, IR_FABS, x_derivative(t, x));
    return binary(t, IR_FADD, across, unary(t, IR_FABS, y_derivative(t, x)));
}

static bool translate_derivative(struct translator *t)
{
    static const scalar_function functions[] = {x_derivative, y_derivative, filter_width};
    /* The three come plain, then fine, then coarse. */
    if (t->now.opcode < SpvOpDPdx || t->now.opcode > SpvOpFwidthCoarse)
        return false;
    spv_map(t, 1, functions[(t->now.opcode - SpvOpDPdx) % ARRAY_LENGTH(functions)]);
    return true;
}

struct ir_instr *spv_lane_mask(struct translator *t, SpvBuiltIn builtin)
{
    uint32_t at_lane_zero =
        builtin == SpvBuiltInSubgroupEqMask ? 1
        : builtin == SpvBuiltInSubgroupGeMask || builtin == SpvBuiltInSubgroupLtMask
            ? UINT32_MAX
            : UINT32_MAX << 1;
    struct ir_instr *mask = binary(t, IR_SHL, int32(t, at_lane_zero), lane_index(t));
    if (builtin == SpvBuiltInSubgroupLtMask || builtin == SpvBuiltInSubgroupLeMask)
        return unary(t, IR_NOT, mask);
    return with_int(t, IR_AND, mask, ALL_LANES);
}

static struct ir_instr *all_true(struct translator *t, struct ir_instr *condition)
{
    return with_int(t, IR_IEQ, ballot(t, unary(t, IR_NOT, condition)), 0);
}

static struct ir_instr *all_equal(struct translator *t)
{
    struct value value = spv_vector(t, 0);
    enum ir_op op = ir_type_is_float(value.type->scalar) ? IR_FEQ : IR_IEQ;
    struct ir_instr *equal = NULL;
    for (uint32_t i = 0; i < value.type->cell_count; i++) {
        struct ir_instr *same = binary(t, op, value.cells[i], read_first(t, value.cells[i]));
        equal = equal ? binary(t, IR_AND, equal, same) : same;
    }
    return all_true(t, equal);
}

static struct ir_instr *elect(struct translator *t)
{
    struct ir_instr *first = unary(t, IR_TRAILING_ZEROS, ballot(t, ir_const(&t->b, IR_BOOL, 1)));
    return binary(t, IR_IEQ, lane_index(t), first);
}

/* The bits of a ballot operand that stand for lanes. */
static struct ir_instr *ballot_operand(struct translator *t, uint32_t operand)
{
    return with_int(t, IR_AND, spv_cells(t, operand, BALLOT_WORDS)[0], ALL_LANES);
}

static struct ir_instr *ballot_bit(struct translator *t, struct ir_instr *index)
{
    return with_int(t, IR_INE,
                    with_int(t, IR_AND, binary(t, IR_USHR, ballot_operand(t, 0), index), 1), 0);
}

static struct ir_instr *count_ballot_bits(struct translator *t)
{
    struct ir_instr *bits = ballot_operand(t, 1);
    if (spv_word(t, 0) == SpvGroupOperationInclusiveScan)
        bits = binary(t, IR_AND, bits, spv_lane_mask(t, SpvBuiltInSubgroupLeMask));
    else if (spv_word(t, 0) == SpvGroupOperationExclusiveScan)
        bits = binary(t, IR_AND, bits, spv_lane_mask(t, SpvBuiltInSubgroupLtMask));
    return unary(t, IR_BIT_COUNT, bits);
}

static struct ir_instr *any_in_quad(struct translator *t, struct ir_instr *condition)
{
    t->shader->modes.full_quads = true;
    struct ir_instr *bits = ballot(t, condition);
    bits = binary(t, IR_USHR, bits, with_int(t, IR_AND, lane_index(t), LANES - QUAD_LANES));
    return with_int(t, IR_INE, with_int(t, IR_AND, bits, low_bits(QUAD_LANES)), 0);
}

/* The result of an instruction that gives one boolean or one count; NULL for any other. */
static struct ir_instr *vote_or_count(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpGroupNonUniformElect:
        return elect(t);
    case SpvOpGroupNonUniformAll:
    case SpvOpSubgroupAllKHR:
        return all_true(t, spv_scalar(t, 0));
    case SpvOpGroupNonUniformAny:
    case SpvOpSubgroupAnyKHR:
        return with_int(t, IR_INE, ballot(t, spv_scalar(t, 0)), 0);
    case SpvOpGroupNonUniformQuadAnyKHR:
        return any_in_quad(t, spv_scalar(t, 0));
    case SpvOpGroupNonUniformQuadAllKHR:
        return unary(t, IR_NOT, any_in_quad(t, unary(t, IR_NOT, spv_scalar(t, 0))));
    case SpvOpGroupNonUniformAllEqual:
    case SpvOpSubgroupAllEqualKHR:
        return all_equal(t);
    case SpvOpGroupNonUniformInverseBallot:
        return ballot_bit(t, lane_index(t));
    case SpvOpGroupNonUniformBallotBitExtract:
        return ballot_bit(t, spv_int32(t, 1));
    case SpvOpGroupNonUniformBallotBitCount:
        return count_ballot_bits(t);
    case SpvOpGroupNonUniformBallotFindLSB:
        return unary(t, IR_TRAILING_ZEROS, ballot_operand(t, 0));
    case SpvOpGroupNonUniformBallotFindMSB:
        return binary(t, IR_ISUB, int32(t, 31), unary(t, IR_LEADING_ZEROS, ballot_operand(t, 0)));
    default:
        return NULL;
    }
}

/* Defines the result from each component of one operand. */
static void map_across_lanes(struct translator *t, uint32_t operand, enum ir_op op,
                             union ir_immediate imm, struct ir_instr *lane)
{
    struct value value = spv_vector(t, operand);
    struct value result = spv_new_value(t, value.type);
    for (uint32_t i = 0; i < value.type->cell_count; i++)
        result.cells[i] = across_lanes(t, op, imm, value.cells[i], lane);
    spv_define(t, result);
}

static void shuffle(struct translator *t, struct ir_instr *lane)
{
    map_across_lanes(t, 0, IR_SHUFFLE, (union ir_immediate){0}, lane);
}

static void shuffle_relative(struct translator *t, enum ir_op op)
{
    struct ir_instr *lane = lane_index(t);
    shuffle(t, binary(t, op, lane, spv_int32(t, 1)));
}

static void swizzle_operand(struct translator *t, uint32_t pattern)
{
    map_across_lanes(t, 0, IR_QUAD_SWIZZLE, (union ir_immediate){.index = pattern}, NULL);
}

static void quad_broadcast(struct translator *t)
{
    struct ir_instr *index = with_int(t, IR_AND, spv_int32(t, 1), QUAD_LANES - 1);
    if (is_constant(index))
        swizzle_operand(t, index->imm.bits * QUAD(1, 1, 1, 1));
    else
        shuffle(t, binary(t, IR_OR, with_int(t, IR_AND, lane_index(t), LANES - QUAD_LANES), index));
}

static void quad_swap(struct translator *t)
{
    static const uint8_t patterns[] = {QUAD(1, 0, 3, 2), QUAD(2, 3, 0, 1), QUAD(3, 2, 1, 0)};
    uint32_t direction = spv_constant(t, spv_word(t, 1));
    REQUIRE(t, direction < ARRAY_LENGTH(patterns), "the direction must be 0, 1 or 2");
    swizzle_operand(t, patterns[direction]);
}

static uint32_t cluster_lanes(struct translator *t, uint32_t operand)
{
    uint32_t size = spv_constant(t, spv_word(t, operand));
    REQUIRE(t, size && !(size & (size - 1)), "the cluster size must be a power of two");
    return MIN(size, LANES);
}

static void rotate(struct translator *t)
{
    uint32_t within = (t->now.operand_count > 2 ? cluster_lanes(t, 2) : LANES) - 1;
    struct ir_instr *lane = lane_index(t);
    struct ir_instr *rotated =
        with_int(t, IR_AND, binary(t, IR_IADD, lane, spv_int32(t, 1)), within);
    shuffle(t, binary(t, IR_OR, rotated, with_int(t, IR_AND, lane, ~within)));
}

static void scan(struct translator *t)
{
    /* In the order of their opcodes, from OpGroupNonUniformIAdd to OpGroupNonUniformLogicalXor. */
    static const enum ir_op ops[] = {
        IR_IADD, IR_FADD, IR_IMUL, IR_FMUL, IR_SMIN, IR_UMIN, IR_FMIN, IR_SMAX,
        IR_UMAX, IR_FMAX, IR_AND,  IR_OR,   IR_XOR,  IR_AND,  IR_OR,   IR_XOR,
    };
    enum ir_op op = ops[t->now.opcode - SpvOpGroupNonUniformIAdd];
    bool is_float = op == IR_FADD || op == IR_FMUL || op == IR_FMIN || op == IR_FMAX;
    REQUIRE(t, is_float == ir_type_is_float(spv_vector(t, 1).type->scalar),
            "the value does not have the type it needs");

    union ir_immediate imm = {.scan = {op, IR_SCAN_REDUCE, LANES}};
    SpvGroupOperation operation = spv_word(t, 0);
    if (operation == SpvGroupOperationInclusiveScan) {
        imm.scan.kind = IR_SCAN_INCLUSIVE;
    } else if (operation == SpvGroupOperationExclusiveScan) {
        imm.scan.kind = IR_SCAN_EXCLUSIVE;
    } else if (operation == SpvGroupOperationClusteredReduce) {
        imm.scan.cluster_lanes = cluster_lanes(t, 2);
    } else {
        REQUIRE(t, operation == SpvGroupOperationReduce, "group operation %u is not supported",
                operation);
    }
    map_across_lanes(t, 1, IR_SCAN, imm, NULL);
}

static bool translate_exchange(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpGroupNonUniformBallot:
    case SpvOpSubgroupBallotKHR: {
        struct value result = spv_zero_value(t, spv_result_type(t));
        result.cells[0] = ballot(t, spv_scalar(t, 0));
        spv_define(t, result);
        return true;
    }
    case SpvOpGroupNonUniformBroadcastFirst:
    case SpvOpSubgroupFirstInvocationKHR:
        map_across_lanes(t, 0, IR_READ_FIRST, (union ir_immediate){0}, NULL);
        return true;
    case SpvOpGroupNonUniformBroadcast:
    case SpvOpGroupNonUniformShuffle:
    case SpvOpSubgroupReadInvocationKHR:
        shuffle(t, spv_int32(t, 1));
        return true;
    case SpvOpGroupNonUniformShuffleXor:
        shuffle_relative(t, IR_XOR);
        return true;
    case SpvOpGroupNonUniformShuffleUp:
        shuffle_relative(t, IR_ISUB);
        return true;
    case SpvOpGroupNonUniformShuffleDown:
        shuffle_relative(t, IR_IADD);
        return true;
    case SpvOpGroupNonUniformRotateKHR:
        rotate(t);
        return true;
    case SpvOpGroupNonUniformQuadBroadcast:
        quad_broadcast(t);
        return true;
    case SpvOpGroupNonUniformQuadSwap:
        quad_swap(t);
        return true;
    default:
        return false;
    }
}

bool spv_translate_subgroup(struct translator *t)
{
    SpvOp opcode = t->now.opcode;
    if ((opcode >= SpvOpGroupNonUniformElect && opcode <= SpvOpGroupNonUniformQuadSwap) ||
        opcode == SpvOpGroupNonUniformRotateKHR) {
        REQUIRE(t, spv_constant(t, spv_word(t, 0)) == SpvScopeSubgroup,
                "the scope must be Subgroup");
        spv_skip_operands(t, 1);
    }
    if (opcode >= SpvOpGroupNonUniformIAdd && opcode <= SpvOpGroupNonUniformLogicalXor) {
        scan(t);
        return true;
    }
    struct ir_instr *result = vote_or_count(t);
    if (!result)
        return translate_exchange(t) || translate_derivative(t);
    if (result->type != IR_BOOL)
        result = convert(t, IR_U2U, spv_result_type(t)->scalar, result);
    spv_define_scalar(t, result);
    return true;
}
