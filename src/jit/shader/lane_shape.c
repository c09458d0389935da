/*
 * Finds the integers that grow evenly from lane to lane, as indices made from the invocation's ID
 * do. Memory at such offsets is reached by a few vector loads and stores instead of gathers.
 */
#include "jit/shader/emitter.h"

#define MIN_RUN_LANES 4
#define MAX_STRIDE (1 << 20)
/* How many instructions value_on_lane repeats in scalar form before it extracts a lane. */
#define ADDRESS_BUDGET 24

static const struct lane_shape unknown = {0};
static const struct lane_shape uniform = {LANES, true, 0};

static struct lane_shape make_shape(uint64_t run_lanes, bool is_certain, int64_t stride)
{
    if (run_lanes < MIN_RUN_LANES || stride < -MAX_STRIDE || stride > MAX_STRIDE)
        return unknown;
    return (struct lane_shape){(uint8_t)MIN(run_lanes, LANES), is_certain, (int32_t)stride};
}

static struct lane_shape as_guess(struct lane_shape shape)
{
    shape.is_certain = false;
    return shape;
}

struct lane_shape shape_of(const struct emitter *e, const struct ir_instr *instr)
{
    return !instr || is_scalar(e, instr) ? uniform : e->nodes[instr->id].shape;
}

struct lane_shape shape_of_sum(struct lane_shape x, struct lane_shape y)
{
    return make_shape(MIN(x.run_lanes, y.run_lanes), x.is_certain && y.is_certain,
                      (int64_t)x.stride + y.stride);
}

static struct lane_shape scaled(struct lane_shape x, int64_t factor)
{
    return make_shape(x.run_lanes, x.is_certain, x.stride * factor);
}

static uint32_t lowest_bit(uint32_t x)
{
    return x & -x;
}

/* Lanes are 16 consecutive values of LocalInvocationIndex. */
static struct lane_shape local_id_shape(const uint32_t size[3], uint32_t component)
{
    uint32_t below = 1;
    for (uint32_t i = 0; i < component; i++)
        below *= size[i];
    if (size[component] == 1)
        return uniform;
    if (below > 1)
        return make_shape(lowest_bit(below), true, 0);
    bool wraps = size[component] < size[0] * size[1] * size[2];
    return make_shape(wraps ? lowest_bit(size[component]) : LANES, true, 1);
}

static struct lane_shape system_value_shape(const struct emitter *e, const struct ir_instr *instr)
{
    switch (instr->imm.system.value) {
    case IR_SYSTEM_LANE_INDEX:
        return make_shape(LANES, true, 1);
    case IR_SYSTEM_LOCAL_ID:
        return local_id_shape(e->call->shader->modes.local_size, instr->imm.system.component);
    case IR_SYSTEM_INSTANCE_INDEX:
        return as_guess(uniform);
    default:
        return unknown;
    }
}

/* A parameter keeps the shape of its first value if each iteration adds the same to all lanes. */
static struct lane_shape parameter_shape(const struct emitter *e, const struct ir_instr *parameter)
{
    const struct ir_instr *loop = parameter->operands[0];
    const struct ir_instr *next = loop_next_value(loop, parameter->imm.index);
    if (!next || (next->op != IR_IADD && next->op != IR_ISUB))
        return unknown;
    const struct ir_instr *x = next->operands[0];
    const struct ir_instr *y = next->operands[1];
    if ((x == parameter && !y->divergent) ||
        (y == parameter && !x->divergent && next->op == IR_IADD))
        return shape_of(e, loop->operands[parameter->imm.index]);
    return unknown;
}

/* Where all operands are the same within a run, so is the result. */
static struct lane_shape shape_from_equal_operands(const struct emitter *e,
                                                   const struct ir_instr *instr)
{
    struct lane_shape shape = uniform;
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        struct lane_shape of_operand = shape_of(e, instr->operands[i]);
        if (of_operand.stride)
            return unknown;
        shape = shape_of_sum(shape, of_operand);
    }
    return shape;
}

static struct lane_shape quotient_shape(struct lane_shape x, uint32_t divisor)
{
    if (divisor && x.stride % (int64_t)divisor == 0)
        return make_shape(x.run_lanes, false, x.stride / (int64_t)divisor);
    return x.stride == 1 ? make_shape(MIN(x.run_lanes, lowest_bit(divisor)), false, 0) : unknown;
}

static struct lane_shape remainder_shape(struct lane_shape x, uint32_t divisor)
{
    return x.stride == 1 ? make_shape(MIN(x.run_lanes, lowest_bit(divisor)), false, 1) : unknown;
}

/* The shape of an operation on `x` and a constant. */
static struct lane_shape shape_with_constant(enum ir_op op, struct lane_shape x, uint32_t constant)
{
    switch (op) {
    case IR_IMUL:
        return scaled(x, (int32_t)constant);
    case IR_SHL:
        return constant < 32 ? scaled(x, INT64_C(1) << constant) : unknown;
    case IR_USHR:
    case IR_SSHR:
        return constant < 32 ? quotient_shape(x, 1U << constant) : unknown;
    case IR_UDIV:
    case IR_SDIV:
        return quotient_shape(x, constant);
    case IR_UREM:
    case IR_SREM:
        return remainder_shape(x, constant);
    case IR_AND:
        return remainder_shape(x, constant + 1);
    default:
        return unknown;
    }
}

/* A clamp or a bounds check usually changes nothing. */
static struct lane_shape shape_of_either(struct lane_shape x, struct lane_shape y)
{
    if (x.stride && y.stride && x.stride != y.stride)
        return unknown;
    return make_shape(MIN(x.run_lanes, y.run_lanes), false, x.stride ? x.stride : y.stride);
}

static struct lane_shape arithmetic_shape(const struct emitter *e, const struct ir_instr *instr)
{
    struct lane_shape shape = shape_from_equal_operands(e, instr);
    if (shape.run_lanes)
        return shape;
    struct ir_instr *const *operands = instr->operands;
    struct lane_shape x = shape_of(e, operands[0]);
    struct lane_shape y = instr->operand_count > 1 ? shape_of(e, operands[1]) : unknown;
    switch (instr->op) {
    case IR_IADD:
        return shape_of_sum(x, y);
    case IR_ISUB:
        return shape_of_sum(x, scaled(y, -1));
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
    if (instr->operand_count == 2 && operands[1]->op == IR_CONST)
        return shape_with_constant(instr->op, x, (uint32_t)operands[1]->imm.bits);
    if (instr->op == IR_IMUL && operands[0]->op == IR_CONST)
        return shape_with_constant(instr->op, y, (uint32_t)operands[0]->imm.bits);
    /* The rows of an image whose width is not known here are usually longer than a subgroup. */
    if (!operands[0]->divergent || instr->operand_count != 2 || operands[1]->divergent)
        return unknown;
    if (instr->op == IR_UDIV || instr->op == IR_SDIV || instr->op == IR_UREM ||
        instr->op == IR_SREM)
        return x.stride == 1 ? shape_with_constant(instr->op, x, LANES) : unknown;
    return unknown;
}

struct lane_shape find_shape(const struct emitter *e, const struct ir_instr *instr)
{
    if (!instr->divergent)
        return uniform;
    switch (instr->op) {
    case IR_LOAD_SYSTEM:
        return system_value_shape(e, instr);
    case IR_LOAD_INPUT:
    case IR_INTERPOLATE: {
        const struct ir_shader *shader = e->call->shader;
        bool is_flat = shader->stage == STAGE_FRAGMENT && shader->inputs[instr->imm.io.slot].flat;
        return is_flat ? as_guess(uniform) : unknown;
    }
    case IR_LOAD:
        return as_guess(shape_from_equal_operands(e, instr));
    case IR_EXTRACT:
        if (instr->operands[0]->op == IR_LOOP)
            return parameter_shape(e, instr);
        return instr->operands[0]->op == IR_LOAD ? shape_of(e, instr->operands[0]) : unknown;
    default:
        return is_alu_op(instr->op) ? arithmetic_shape(e, instr) : unknown;
    }
}

struct lane_walk {
    struct emitter *e;
    uint32_t lane;
    uint32_t budget;
};

static struct lane_value walk_sum(struct lane_walk *walk, const struct ir_instr *instr);

static jit_value joined(struct builder *b, struct lane_value x)
{
    if (!x.variable)
        return jit_int(b, x.constant);
    return x.constant ? jit_add(b, x.variable, jit_int(b, x.constant)) : x.variable;
}

/* Any other instruction: repeated on scalars while the budget lasts. */
static jit_value walk_term(struct lane_walk *walk, const struct ir_instr *instr)
{
    struct emitter *e = walk->e;
    if (!instr->divergent || !walk->budget || !is_alu_op(instr->op) || is_half_op(instr))
        return jit_extract(e->b, value_of(e, instr), jit_int(e->b, walk->lane));
    walk->budget--;
    jit_value operands[3] = {0};
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        const struct ir_instr *source = instr->operands[i];
        operands[i] =
            source->type == IR_I32 ? joined(e->b, walk_sum(walk, source)) : walk_term(walk, source);
    }
    return emit_alu(e, instr, operands);
}

static struct lane_value walk_sum(struct lane_walk *walk, const struct ir_instr *instr)
{
    struct builder *b = walk->e->b;
    if (instr->op == IR_CONST)
        return (struct lane_value){NULL, (uint32_t)instr->imm.bits};
    bool is_scaling =
        (instr->op == IR_IMUL || instr->op == IR_SHL) && instr->operands[1]->op == IR_CONST;
    if (!walk->budget || (instr->op != IR_IADD && !is_scaling))
        return (struct lane_value){walk_term(walk, instr), 0};

    walk->budget--;
    struct lane_value x = walk_sum(walk, instr->operands[0]);
    struct lane_value y = walk_sum(walk, instr->operands[1]);
    if (is_scaling) {
        uint32_t factor = instr->op == IR_SHL ? 1U << (y.constant % 32) : y.constant;
        return (struct lane_value){x.variable ? jit_mul(b, x.variable, jit_int(b, factor)) : NULL,
                                   x.constant * factor};
    }
    jit_value sum = x.variable && y.variable ? jit_add(b, x.variable, y.variable)
                    : x.variable             ? x.variable
                                             : y.variable;
    return (struct lane_value){sum, x.constant + y.constant};
}

struct lane_value value_on_lane(struct emitter *e, const struct ir_instr *offset, uint32_t lane)
{
    return walk_sum(&(struct lane_walk){e, lane, ADDRESS_BUDGET}, offset);
}
