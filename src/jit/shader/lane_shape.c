/*
 * Finds the integers that follow a fixed pattern from lane to lane, as indices made from the
 * invocation's ID do. Memory at such offsets is reached by a few vector accesses instead of
 * gathers.
 *
 * Where the pattern depends on a value that is not known here, it is guessed that the value is
 * well aligned, as the starts of rows and blocks are.
 */
#include "jit/shader/emitter.h"

#define MIN_RUN_LANES 4
/* How many instructions may lie between a counter and its next value. */
#define MAX_COUNTER_STEPS 16
/* As `zero_bits`: the base is zero, so the steps are the values themselves. */
#define NO_BASE 32U

static const struct lane_shape unknown = {0};

static struct lane_shape flat(uint32_t run_lanes, bool is_certain)
{
    return run_lanes < MIN_RUN_LANES ? unknown
                                     : (struct lane_shape){(uint8_t)run_lanes, is_certain};
}

static struct lane_shape as_guess(struct lane_shape shape)
{
    shape.is_certain = false;
    return shape;
}

static uint32_t low_zero_bits(uint32_t x)
{
    return x ? (uint32_t)__builtin_ctz(x) : NO_BASE;
}

static uint32_t lowest_bit(uint32_t x)
{
    return x & -x;
}

struct lane_shape shape_of(const struct emitter *e, const struct ir_instr *instr)
{
    if (instr && !is_scalar(e, instr))
        return e->nodes[instr->id].shape ? *e->nodes[instr->id].shape : unknown;
    struct lane_shape shape = flat(LANES, true);
    if (instr && instr->op == IR_CONST) {
        shape.zero_bits = NO_BASE;
        for (uint32_t lane = 0; lane < LANES; lane++)
            shape.steps[lane] = (uint32_t)instr->imm.bits;
    } else if (instr) {
        shape.zero_bits = e->nodes[instr->id].zero_bits;
    }
    return shape;
}

int32_t step_within_run(const struct lane_shape *shape, uint32_t lane)
{
    return (int32_t)(shape->steps[lane] - shape->steps[lane - lane % shape->run_lanes]);
}

bool has_stride(const struct lane_shape *shape, int32_t stride)
{
    for (uint32_t lane = 0; shape->run_lanes && lane < LANES; lane++) {
        if (step_within_run(shape, lane) != (int32_t)(lane % shape->run_lanes) * stride)
            return false;
    }
    return shape->run_lanes;
}

/* The longest runs within which the steps differ only in so many low bits. */
static uint32_t lanes_alike_above(const struct lane_shape *shape, uint32_t bits)
{
    uint32_t run_lanes = shape->run_lanes;
    for (uint32_t lane = 1; lane < LANES && run_lanes; lane++) {
        if ((uint64_t)(shape->steps[lane] ^ shape->steps[lane - 1]) >> bits)
            run_lanes = MIN(run_lanes, lowest_bit(lane));
    }
    return run_lanes;
}

static uint32_t evaluate(enum ir_op op, uint32_t x, uint32_t y)
{
    switch (op) {
    case IR_IMUL:
        return x * y;
    case IR_SHL:
        return x << y % 32;
    case IR_USHR:
    case IR_SSHR:
        return x >> y % 32;
    case IR_UDIV:
    case IR_SDIV:
        return x / MAX(y, 1);
    case IR_UREM:
    case IR_SREM:
        return x % MAX(y, 1);
    case IR_AND:
        return x & y;
    case IR_OR:
        return x | y;
    default:
        return x ^ y;
    }
}

static struct lane_shape map_steps(struct lane_shape shape, enum ir_op op, uint32_t constant)
{
    for (uint32_t lane = 0; lane < LANES; lane++)
        shape.steps[lane] = evaluate(op, shape.steps[lane], constant);
    return shape;
}

struct lane_shape shape_of_sum(struct lane_shape x, struct lane_shape y)
{
    struct lane_shape sum = {MIN(x.run_lanes, y.run_lanes), x.is_certain && y.is_certain,
                             MIN(x.zero_bits, y.zero_bits)};
    for (uint32_t lane = 0; lane < LANES; lane++)
        sum.steps[lane] = x.steps[lane] + y.steps[lane];
    return sum;
}

static struct lane_shape scaled(struct lane_shape x, uint32_t factor)
{
    x.zero_bits = MIN(x.zero_bits + low_zero_bits(factor), NO_BASE);
    return map_steps(x, IR_IMUL, factor);
}

/* A clamp or a bounds check usually changes nothing. */
struct lane_shape shape_of_either(struct lane_shape x, struct lane_shape y)
{
    bool x_is_flat = has_stride(&x, 0);
    struct lane_shape difference = shape_of_sum(x, scaled(y, UINT32_MAX));
    if (!difference.run_lanes || !(x_is_flat || has_stride(&y, 0) || has_stride(&difference, 0)))
        return unknown;
    struct lane_shape either = x_is_flat ? y : x;
    either.run_lanes = difference.run_lanes;
    either.zero_bits = 0;
    return as_guess(either);
}

/* Lanes are 16 consecutive values of LocalInvocationIndex. */
static struct lane_shape local_id_shape(const uint32_t size[3], uint32_t component)
{
    uint32_t below = 1, total = size[0] * size[1] * size[2];
    for (uint32_t i = 0; i < component; i++)
        below *= size[i];
    uint32_t period = below * size[component];
    bool wraps = period < total;
    if (LANES % below)
        return flat(MIN(lowest_bit(below), LANES), true);

    bool repeats = wraps && LANES % period == 0;
    struct lane_shape shape =
        flat(wraps && !repeats ? MIN(lowest_bit(period), LANES) : LANES, true);
    if (!shape.run_lanes)
        return unknown;
    for (uint32_t lane = 0; lane < LANES; lane++)
        shape.steps[lane] = lane % (repeats ? period : shape.run_lanes) / below;
    shape.zero_bits =
        repeats || (!wraps && total <= LANES) ? NO_BASE : low_zero_bits(shape.run_lanes / below);
    return shape;
}

static struct lane_shape system_value_shape(const struct emitter *e, const struct ir_instr *instr)
{
    switch (instr->imm.system.value) {
    case IR_SYSTEM_LANE_INDEX:
        return local_id_shape((const uint32_t[]){LANES, 1, 1}, 0);
    case IR_SYSTEM_LOCAL_ID:
        return instr->divergent
                   ? local_id_shape(e->call->shader->modes.local_size, instr->imm.system.component)
                   : flat(LANES, true);
    case IR_SYSTEM_INSTANCE_INDEX:
        return flat(LANES, false);
    default:
        return unknown;
    }
}

/* Where a value comes from if it merely passes through a nested BLOCK or LOOP, else NULL. */
static const struct ir_instr *passed_value(const struct emitter *e, const struct ir_instr *value)
{
    if (value->op != IR_EXTRACT)
        return NULL;
    const struct ir_instr *region = value->operands[0];
    const struct ir_instr *carrier = region->op == IR_BLOCK  ? first_break_to(e, region)
                                     : region->op == IR_LOOP ? region
                                                             : NULL;
    return carrier ? carrier->operands[value->imm.index] : NULL;
}

/* A parameter keeps the shape of its first value if each iteration adds the same to all lanes. */
static struct lane_shape parameter_shape(const struct emitter *e, const struct ir_instr *parameter)
{
    const struct ir_instr *loop = parameter->operands[0];
    const struct ir_instr *next = loop_next_value(loop, parameter->imm.index);
    struct lane_shape shape = shape_of(e, loop->operands[parameter->imm.index]);
    for (uint32_t i = 0; i < MAX_COUNTER_STEPS && next && next != parameter; i++) {
        if (next->op != IR_IADD && next->op != IR_ISUB) {
            next = passed_value(e, next);
            shape = as_guess(shape);
            continue;
        }
        bool goes_on_second =
            next->op == IR_IADD && (next->operands[1] == parameter || next->operands[1]->divergent);
        const struct ir_instr *added = next->operands[!goes_on_second];
        if (added->divergent)
            return unknown;
        shape.zero_bits = MIN(shape.zero_bits,
                              added->op == IR_CONST ? low_zero_bits((uint32_t)added->imm.bits) : 0);
        next = next->operands[goes_on_second];
    }
    return next == parameter ? shape : unknown;
}

/* Where all operands are the same within a run, so is the result. */
static struct lane_shape shape_from_equal_operands(const struct emitter *e,
                                                   const struct ir_instr *instr)
{
    uint32_t run_lanes = LANES;
    bool is_certain = true;
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        struct lane_shape of_operand = shape_of(e, instr->operands[i]);
        run_lanes = MIN(run_lanes, lanes_alike_above(&of_operand, 0));
        is_certain &= of_operand.is_certain;
    }
    return flat(run_lanes, is_certain);
}

/* These treat the base and the step apart, as long as adding the two carries nothing. */
static struct lane_shape bitwise_shape(enum ir_op op, struct lane_shape x, uint32_t constant)
{
    struct lane_shape shape = map_steps(x, op, constant);
    shape.is_certain &= op != IR_SSHR && lanes_alike_above(&x, x.zero_bits) == x.run_lanes;
    if (op == IR_AND && !((uint64_t)constant >> x.zero_bits))
        shape.zero_bits = NO_BASE;
    else if ((op == IR_USHR || op == IR_SSHR) && x.zero_bits != NO_BASE)
        shape.zero_bits -= MIN(x.zero_bits, constant % 32);
    return shape;
}

static struct lane_shape division_shape(enum ir_op op, struct lane_shape x, uint32_t divisor)
{
    struct lane_shape shape = map_steps(x, op, divisor);
    if (x.zero_bits == NO_BASE && (op == IR_UDIV || op == IR_UREM))
        return shape;
    shape.zero_bits = 0;
    if (divisor != lowest_bit(divisor))
        shape.run_lanes = lanes_alike_above(&x, low_zero_bits(divisor));
    return shape.run_lanes < MIN_RUN_LANES ? unknown : as_guess(shape);
}

/* The shape of an operation on `x` and a constant. */
static struct lane_shape shape_with_constant(enum ir_op op, struct lane_shape x, uint32_t constant)
{
    switch (op) {
    case IR_IMUL:
        return scaled(x, constant);
    case IR_SHL:
        return scaled(x, 1U << constant % 32);
    case IR_USHR:
    case IR_SSHR:
    case IR_AND:
    case IR_OR:
    case IR_XOR:
        return bitwise_shape(op, x, constant);
    case IR_UDIV:
    case IR_SDIV:
    case IR_UREM:
    case IR_SREM:
        return division_shape(op, x, constant);
    default:
        return unknown;
    }
}

static struct lane_shape integer_shape(const struct emitter *e, const struct ir_instr *instr)
{
    struct ir_instr *const *operands = instr->operands;
    struct lane_shape x = shape_of(e, operands[0]);
    struct lane_shape y = instr->operand_count > 1 ? shape_of(e, operands[1]) : unknown;
    switch (instr->op) {
    case IR_IADD:
        return shape_of_sum(x, y);
    case IR_ISUB:
        return shape_of_sum(x, scaled(y, UINT32_MAX));
    case IR_UMIN:
    case IR_UMAX:
    case IR_SMIN:
    case IR_SMAX:
        return shape_of_either(x, y);
    case IR_SELECT:
        return shape_of_either(y, shape_of(e, operands[2]));
    case IR_U2U:
    case IR_S2S:
        return as_guess(x);
    default:
        break;
    }
    if (instr->operand_count != 2)
        return unknown;
    if (operands[1]->op == IR_CONST)
        return shape_with_constant(instr->op, x, (uint32_t)operands[1]->imm.bits);
    if (instr->op == IR_IMUL && operands[0]->op == IR_CONST)
        return scaled(y, (uint32_t)operands[0]->imm.bits);
    if (instr->op == IR_OR)
        return as_guess(shape_of_sum(x, y));
    /* The rows of an image whose width is not known here are usually longer than a vector. */
    bool divides = instr->op >= IR_UDIV && instr->op <= IR_SREM;
    if (divides && !operands[1]->divergent && has_stride(&x, 1))
        return as_guess(division_shape(instr->op, x, 1U << 30));
    return unknown;
}

static struct lane_shape arithmetic_shape(const struct emitter *e, const struct ir_instr *instr)
{
    bool is_integer = instr->type >= IR_I8 && instr->type <= IR_I64;
    struct lane_shape shape = is_integer ? integer_shape(e, instr) : unknown;
    /* Steps wrap at 32 bits. */
    shape.is_certain &= instr->type == IR_I32;
    if (shape.is_certain)
        return shape;
    struct lane_shape in_runs = shape_from_equal_operands(e, instr);
    return in_runs.is_certain || !shape.run_lanes ? in_runs : shape;
}

static struct lane_shape extract_shape(const struct emitter *e, const struct ir_instr *instr)
{
    switch (instr->operands[0]->op) {
    case IR_LOOP: {
        struct lane_shape shape = parameter_shape(e, instr);
        return instr->type == IR_I32 ? shape : as_guess(shape);
    }
    case IR_BLOCK:
        return block_result_shape(e, instr);
    case IR_LOAD:
        return shape_of(e, instr->operands[0]);
    default:
        return unknown;
    }
}

static struct lane_shape find_shape(const struct emitter *e, const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_LOAD_SYSTEM:
        return system_value_shape(e, instr);
    case IR_LOAD_INPUT:
    case IR_INTERPOLATE: {
        const struct ir_shader *shader = e->call->shader;
        bool is_flat = shader->stage == STAGE_FRAGMENT && shader->inputs[instr->imm.io.slot].flat;
        return is_flat ? flat(LANES, false) : unknown;
    }
    case IR_LOAD:
        return as_guess(shape_from_equal_operands(e, instr));
    case IR_EXTRACT:
        return extract_shape(e, instr);
    default:
        return is_alu_op(instr->op) ? arithmetic_shape(e, instr) : unknown;
    }
}

void note_shape(struct emitter *e, const struct ir_instr *instr)
{
    struct emitted *node = &e->nodes[instr->id];
    if (!instr->divergent && instr->type != IR_I32)
        return;
    struct lane_shape shape = find_shape(e, instr);
    if (shape.is_certain)
        node->zero_bits = MIN(shape.zero_bits, low_zero_bits(shape.steps[0]));
    if (instr->divergent && shape.run_lanes)
        node->shape = arena_copy(&e->b->arena, &shape, sizeof(shape));
}
