/*
 * Instructions that read across lanes: derivatives and subgroup operations.
 *
 * The IR's operations span a subgroup or a vector, whichever is wider. Where a vector holds two
 * subgroups, the functions here keep each to its own half.
 */
#include "scoria/util/settings.h"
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

static uint32_t subgroup_size(const struct translator *t)
{
    return t->shader->modes.subgroup_size;
}

static bool shares_vector(const struct translator *t)
{
    return subgroup_size(t) < LANES;
}

/* The lane of the vector at which this lane's subgroup starts. */
static struct ir_instr *subgroup_start(struct translator *t)
{
    return with_int(t, IR_AND, system_value(t, IR_SYSTEM_LANE_INDEX, 0), LANES - subgroup_size(t));
}

struct ir_instr *spv_vector_in_subgroup(struct translator *t)
{
    uint32_t vectors = ir_subgroup_vectors(t->shader);
    return vectors > 1 ? with_int(t, IR_UREM, system_value(t, IR_SYSTEM_VECTOR_INDEX, 0), vectors)
                       : int32(t, 0);
}

struct ir_instr *spv_lane_in_subgroup(struct translator *t)
{
    struct ir_instr *lane = system_value(t, IR_SYSTEM_LANE_INDEX, 0);
    if (shares_vector(t))
        return with_int(t, IR_UREM, lane, subgroup_size(t));
    return binary(t, IR_IADD, lane, with_int(t, IR_IMUL, spv_vector_in_subgroup(t), LANES));
}

void spv_subgroup_barrier(struct translator *t)
{
    if (ir_subgroup_vectors(t->shader) > 1)
        add_plain(t, IR_SUBGROUP_BARRIER, IR_VOID);
}

/* The integer that has a bit for each invocation of a subgroup. */
static enum ir_type ballot_type(const struct translator *t)
{
    return subgroup_size(t) > 32 ? IR_I64 : IR_I32;
}

static struct ir_instr *within_subgroup(struct translator *t, struct ir_instr *bits)
{
    return with_int(t, IR_AND, bits, UINT64_MAX >> (64 - subgroup_size(t)));
}

static struct ir_instr *shift_bits(struct translator *t, enum ir_op op, struct ir_instr *bits,
                                   struct ir_instr *count)
{
    return binary(t, op, bits, convert(t, IR_U2U, bits->type, count));
}

static struct ir_instr *ballot_word(struct translator *t, struct ir_instr *bits, uint32_t word)
{
    if (word * 32 >= ir_type_bits(bits->type))
        return int32(t, 0);
    return bits->type == IR_I64 ? half_of(t, bits, word) : bits;
}

static struct ir_instr *ballot(struct translator *t, struct ir_instr *condition)
{
    REQUIRE(t, condition->type == IR_BOOL, "the predicate is not a boolean");
    struct ir_instr *bits =
        ir_add(&t->b, IR_BALLOT, ballot_type(t), (union ir_immediate){0}, 1, &condition);
    return shares_vector(t) ? within_subgroup(t, binary(t, IR_USHR, bits, subgroup_start(t)))
                            : bits;
}

static struct ir_instr *first_active_lane(struct translator *t)
{
    struct ir_instr *active = ballot(t, ir_const(&t->b, IR_BOOL, 1));
    return convert(t, IR_U2U, IR_I32, unary(t, IR_TRAILING_ZEROS, active));
}

/* The operand of a SHUFFLE that reads this lane of the subgroup. */
static struct ir_instr *shuffled_lane(struct translator *t, struct ir_instr *lane)
{
    if (!shares_vector(t))
        return lane;
    return binary(t, IR_OR, with_int(t, IR_UREM, lane, subgroup_size(t)), subgroup_start(t));
}

static struct ir_instr *read_first(struct translator *t, struct ir_instr *const *x)
{
    if (shares_vector(t))
        return across_lanes(t, IR_SHUFFLE, (union ir_immediate){0}, x[0],
                            shuffled_lane(t, first_active_lane(t)));
    return across_lanes(t, IR_READ_FIRST, (union ir_immediate){0}, x[0], NULL);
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

/* The lanes whose index stands to this lane's as a Subgroup*Mask built-in says. */
static struct ir_instr *lane_mask(struct translator *t, SpvBuiltIn builtin)
{
    uint64_t at_lane_zero =
        builtin == SpvBuiltInSubgroupEqMask ? 1
        : builtin == SpvBuiltInSubgroupGeMask || builtin == SpvBuiltInSubgroupLtMask
            ? UINT64_MAX
            : UINT64_MAX << 1;
    struct ir_instr *mask = shift_bits(t, IR_SHL, ir_const(&t->b, ballot_type(t), at_lane_zero),
                                       spv_lane_in_subgroup(t));
    if (builtin == SpvBuiltInSubgroupLtMask || builtin == SpvBuiltInSubgroupLeMask)
        return unary(t, IR_NOT, mask);
    return within_subgroup(t, mask);
}

struct ir_instr *spv_lane_mask_word(struct translator *t, SpvBuiltIn builtin, uint32_t word)
{
    return word < BALLOT_WORDS ? ballot_word(t, lane_mask(t, builtin), word) : int32(t, 0);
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
        struct ir_instr *same = binary(t, op, value.cells[i], read_first(t, &value.cells[i]));
        equal = equal ? binary(t, IR_AND, equal, same) : same;
    }
    return all_true(t, equal);
}

/* The bits of a ballot operand that stand for lanes. */
static struct ir_instr *ballot_operand(struct translator *t, uint32_t operand)
{
    struct ir_instr **words = spv_cells(t, operand, BALLOT_WORDS);
    REQUIRE(t, words[0]->type == IR_I32 && words[1]->type == IR_I32,
            "a ballot is four 32-bit integers");
    return within_subgroup(t, ballot_type(t) == IR_I64 ? join_halves(t, IR_I64, words[0], words[1])
                                                       : words[0]);
}

static struct ir_instr *ballot_bit(struct translator *t, struct ir_instr *index)
{
    return with_int(t, IR_INE,
                    with_int(t, IR_AND, shift_bits(t, IR_USHR, ballot_operand(t, 0), index), 1), 0);
}

static struct ir_instr *count_ballot_bits(struct translator *t)
{
    struct ir_instr *bits = ballot_operand(t, 1);
    if (spv_word(t, 0) == SpvGroupOperationInclusiveScan)
        bits = binary(t, IR_AND, bits, lane_mask(t, SpvBuiltInSubgroupLeMask));
    else if (spv_word(t, 0) == SpvGroupOperationExclusiveScan)
        bits = binary(t, IR_AND, bits, lane_mask(t, SpvBuiltInSubgroupLtMask));
    return unary(t, IR_BIT_COUNT, bits);
}

static struct ir_instr *quad_start(struct translator *t)
{
    return with_int(t, IR_AND, spv_lane_in_subgroup(t), MAX_SUBGROUP_SIZE - QUAD_LANES);
}

static struct ir_instr *highest_bit(struct translator *t, struct ir_instr *bits)
{
    return binary(t, IR_ISUB, int_like(t, bits, ir_type_bits(bits->type) - 1),
                  unary(t, IR_LEADING_ZEROS, bits));
}

static struct ir_instr *any_in_quad(struct translator *t, struct ir_instr *condition)
{
    t->shader->modes.full_quads = true;
    struct ir_instr *bits = ballot(t, condition);
    bits = shift_bits(t, IR_USHR, bits, quad_start(t));
    return with_int(t, IR_INE, with_int(t, IR_AND, bits, low_bits(QUAD_LANES)), 0);
}

/* The result of an instruction that gives one boolean or one count; NULL for any other. */
static struct ir_instr *vote_or_count(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpGroupNonUniformElect:
        return binary(t, IR_IEQ, spv_lane_in_subgroup(t), first_active_lane(t));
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
        return ballot_bit(t, spv_lane_in_subgroup(t));
    case SpvOpGroupNonUniformBallotBitExtract:
        return ballot_bit(t, spv_int32(t, 1));
    case SpvOpGroupNonUniformBallotBitCount:
        return count_ballot_bits(t);
    case SpvOpGroupNonUniformBallotFindLSB:
        return unary(t, IR_TRAILING_ZEROS, ballot_operand(t, 0));
    case SpvOpGroupNonUniformBallotFindMSB:
        return highest_bit(t, ballot_operand(t, 0));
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
    map_across_lanes(t, 0, IR_SHUFFLE, (union ir_immediate){0}, shuffled_lane(t, lane));
}

static void shuffle_relative(struct translator *t, enum ir_op op)
{
    struct ir_instr *lane = spv_lane_in_subgroup(t);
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
        shuffle(t, binary(t, IR_OR, quad_start(t), index));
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
    return MIN(size, subgroup_size(t));
}

static void rotate(struct translator *t)
{
    uint32_t within = (t->now.operand_count > 2 ? cluster_lanes(t, 2) : subgroup_size(t)) - 1;
    struct ir_instr *lane = spv_lane_in_subgroup(t);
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

    union ir_immediate imm = {.scan = {op, IR_SCAN_REDUCE, subgroup_size(t)}};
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
        struct ir_instr *bits = ballot(t, spv_scalar(t, 0)), *words[BALLOT_WORDS];
        for (uint32_t i = 0; i < BALLOT_WORDS; i++)
            words[i] = ballot_word(t, bits, i);
        spv_define_cells(t, words, BALLOT_WORDS);
        return true;
    }
    case SpvOpGroupNonUniformBroadcastFirst:
    case SpvOpSubgroupFirstInvocationKHR:
        spv_map(t, 1, read_first);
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
