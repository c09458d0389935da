/* The rewriter's walk over the old shader: control flow, and all that is not arithmetic. */
#include "ir/rewrite.h"

static void rewrite_list(struct rewriter *r, const struct ir_list *list);

struct ir_instr *rewrite_lookup(struct rewriter *r, const struct ir_instr *old)
{
    if (!old)
        return NULL;
    struct binding *binding = &r->bindings[old->id];
    if (!binding->value)
        binding->value = rewrite_const(r, old->type, old->imm.bits);
    const struct rewritten *value = rewritten_of(binding->value);
    if (value->known_in && rewritten_of(value->known_in)->is_open)
        return rewrite_const(r, IR_BOOL, value->known_value);
    return binding->value;
}

static struct ir_instr **lookup_operands(struct rewriter *r, const struct ir_instr *old)
{
    struct ir_instr **operands = ARENA_ARRAY(r->scratch, struct ir_instr *, old->operand_count);
    for (uint32_t i = 0; i < old->operand_count; i++)
        operands[i] = rewrite_lookup(r, old->operands[i]);
    return operands;
}

/* The same instruction with new operands. */
static struct ir_instr *emit_like(struct rewriter *r, const struct ir_instr *old,
                                  struct ir_instr **operands)
{
    struct ir_instr model = *old;
    model.operands = operands;
    return rewrite_emit(r, &model);
}

static bool is_terminated(const struct rewriter *r)
{
    const struct ir_instr *last = ir_body_of(r->shader, r->region)->last;
    return last && ir_is_terminator(last);
}

static struct ir_instr *open_region(struct rewriter *r, const struct ir_instr *old,
                                    struct ir_instr **operands)
{
    r->region = r->bindings[old->id].value = emit_like(r, old, operands);
    rewritten_of(r->region)->is_open = true;
    return r->region;
}

static void fill_and_close_region(struct rewriter *r, const struct ir_instr *old)
{
    struct ir_instr *region = r->region;
    rewrite_list(r, &old->body);
    rewritten_of(region)->is_open = false;
    r->region = region->parent;
}

/* Holds for the rest of the open region. */
static void assume(const struct rewriter *r, struct ir_instr *condition, bool value)
{
    rewritten_of(condition)->known_in = r->region;
    rewritten_of(condition)->known_value = value;
    if (condition->op == IR_NOT)
        assume(r, condition->operands[0], !value);
}

static void rewrite_if(struct rewriter *r, const struct ir_instr *old)
{
    struct ir_instr *condition = rewrite_lookup(r, old->operands[0]);
    if (ir_is_const(condition)) {
        if (condition->imm.bits)
            rewrite_list(r, &old->body);
        return;
    }
    open_region(r, old, &condition);
    assume(r, condition, true);
    fill_and_close_region(r, old);
    assume(r, condition, false);
}

static bool never_changes(const struct ir_instr *loop, uint32_t index)
{
    const struct ir_instr *next = ir_repeat_of(loop)->operands[index];
    return next == loop->operands[index] ||
           (next->op == IR_EXTRACT && next->operands[0] == loop && next->imm.index == index);
}

static void rewrite_loop(struct rewriter *r, const struct ir_instr *old)
{
    struct binding *binding = &r->bindings[old->id];
    *binding = (struct binding){.results = lookup_operands(r, old)};
    uint32_t copies = rewrite_plan_unrolling(r, old, binding->results);
    for (uint32_t i = 0; i < copies; i++)
        rewrite_list(r, &old->body);
    if (is_terminated(r))
        return;

    struct ir_instr *loop = open_region(r, old, binding->results);
    for (uint32_t i = 0; i < old->operand_count; i++) {
        if (!never_changes(old, i))
            binding->results[i] = rewrite_extract(r, loop->operands[i]->type, loop, i);
    }
    fill_and_close_region(r, old);
}

static void rewrite_repeat(struct rewriter *r, const struct ir_instr *old)
{
    struct binding *loop = &r->bindings[old->parent->id];
    struct ir_instr **operands = lookup_operands(r, old);
    if (loop->value)
        emit_like(r, old, operands);
    else
        loop->results = operands;
}

static void rewrite_break(struct rewriter *r, const struct ir_instr *old)
{
    struct ir_instr *block = r->bindings[old->imm.target->id].value;
    struct ir_instr *exit = emit_like(r, old, lookup_operands(r, old));
    exit->imm.target = block;
    rewritten_of(exit)->next_break = rewritten_of(block)->next_break;
    rewritten_of(block)->next_break = exit;
}

/* One result of a LOAD as a constant, or NULL. */
static struct ir_instr *fold_load(struct rewriter *r, const struct ir_instr *load, uint32_t index)
{
    const struct ir_instr *base = load->operands[IR_MEMORY_BASE];
    const struct ir_instr *offset = load->operands[IR_MEMORY_OFFSET];
    const struct ir_instr *in_bounds = load->operands[IR_MEMORY_IN_BOUNDS];
    if (in_bounds)
        return ir_is_const(in_bounds) ? rewrite_const(r, load->type, 0) : NULL;
    if (base->op != IR_BASE_ADDRESS || base->imm.base.kind != IR_BASE_CONSTANT_DATA ||
        !ir_is_const(offset) || load->type == IR_BOOL)
        return NULL;
    uint64_t bytes = ir_type_bits(load->type) / 8, start = offset->imm.bits + index * bytes;
    if (start + bytes > r->shader->constant_data_bytes)
        return NULL;
    uint64_t bits = 0;
    memcpy(&bits, (const uint8_t *)r->shader->constant_data + start, bytes);
    return rewrite_const(r, load->type, bits);
}

static struct ir_instr *rewrite_old_extract(struct rewriter *r, const struct ir_instr *old)
{
    const struct binding *source = &r->bindings[old->operands[0]->id];
    if (ir_is_region(old->operands[0]))
        return source->results[old->imm.index];
    struct ir_instr *constant =
        source->value->op == IR_LOAD ? fold_load(r, source->value, old->imm.index) : NULL;
    return constant ? constant : rewrite_extract(r, old->type, source->value, old->imm.index);
}

static struct ir_instr *rewrite_other(struct rewriter *r, const struct ir_instr *old)
{
    struct ir_instr **operands = lookup_operands(r, old);
    switch (old->op) {
    case IR_LOAD:
    case IR_STORE:
    case IR_ATOMIC: {
        const struct ir_instr *in_bounds = operands[IR_MEMORY_IN_BOUNDS];
        if (in_bounds && ir_is_const(in_bounds) && in_bounds->imm.bits)
            operands[IR_MEMORY_IN_BOUNDS] = NULL;
        break;
    }
    case IR_LOAD_SYSTEM:
        if (old->imm.system.value == IR_SYSTEM_LOCAL_ID &&
            r->shader->modes.local_size[old->imm.system.component] == 1)
            return rewrite_const(r, old->type, 0);
        break;
    case IR_READ_FIRST:
    case IR_SHUFFLE:
    case IR_QUAD_SWIZZLE:
        if (ir_is_const(operands[0]))
            return operands[0];
        break;
    default:
        break;
    }
    return emit_like(r, old, operands);
}

static struct ir_instr *rewrite_value(struct rewriter *r, const struct ir_instr *old)
{
    if (old->op == IR_EXTRACT)
        return rewrite_old_extract(r, old);
    if (!ir_op_is_arithmetic(old->op))
        return rewrite_other(r, old);
    struct ir_instr *operands[MAX_ARITHMETIC_OPERANDS] = {0};
    for (uint32_t i = 0; i < old->operand_count; i++)
        operands[i] = rewrite_lookup(r, old->operands[i]);
    r->exact = old->exact;
    return rewrite_arithmetic(r, old->op, old->type, operands[0], operands[1], operands[2]);
}

static void rewrite_block(struct rewriter *r, const struct ir_instr *old)
{
    struct ir_instr *block = open_region(r, old, NULL);
    fill_and_close_region(r, old);
    r->bindings[old->id].results = rewrite_finish_block(r, block);
}

static void rewrite_list(struct rewriter *r, const struct ir_list *list)
{
    for (const struct ir_instr *old = list->first; old && !is_terminated(r); old = old->next) {
        switch (old->op) {
        case IR_BLOCK:
            rewrite_block(r, old);
            break;
        case IR_IF:
            rewrite_if(r, old);
            break;
        case IR_LOOP:
            rewrite_loop(r, old);
            break;
        case IR_BREAK:
            rewrite_break(r, old);
            break;
        case IR_REPEAT:
            rewrite_repeat(r, old);
            break;
        default:
            r->bindings[old->id].value = rewrite_value(r, old);
        }
    }
}

void ir_rewrite(struct ir_shader *shader, struct arena *scratch, void *context)
{
    struct rewriter r = {
        .shader = shader,
        .scratch = scratch,
        .options = context,
        .bindings = ARENA_ARRAY(scratch, struct binding, shader->instr_count),
    };
    struct ir_list old_body = shader->body;
    shader->body = (struct ir_list){0};
    shader->instr_count = 0;
    rewrite_list(&r, &old_body);
}
