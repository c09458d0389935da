/*
 * Finds what a shader uses, and which of its values may differ between lanes.
 *
 * "Uniform" means equal in all lanes that are active together. Lanes that have left a loop are no
 * longer active in it, so its counter stays uniform; they meet again at the end of a BLOCK, and
 * that is where values become divergent. The analysis builds a graph whose dependents say "if this
 * is divergent, so is that", and spreads divergence along it from the per-lane instructions.
 */
#include "ir/internal.h"

struct dependent {
    struct dependent *next;
    struct value_node *to;
};

struct value_node {
    struct dependent *dependents;
    struct value_node *next_pending;
    struct value_node *results; /* of a BLOCK, or a LOOP's parameters */
    bool divergent;
};

struct analysis {
    struct arena *scratch;
    struct ir_shader *shader;
    struct value_node *nodes; /* by id */
    struct value_node *pending;
};

static const bool system_value_is_per_lane[IR_SYSTEM_COUNT] = {
#define X(name, type, per_lane) per_lane,
    IR_SYSTEM_VALUES(X)
#undef X
};

static void mark_divergent(struct analysis *a, struct value_node *node)
{
    if (node->divergent)
        return;
    node->divergent = true;
    node->next_pending = a->pending;
    a->pending = node;
}

static void add_dependent(struct analysis *a, struct value_node *from, struct value_node *to)
{
    struct dependent *dependent = ARENA_NEW(a->scratch, struct dependent);
    *dependent = (struct dependent){from->dependents, to};
    from->dependents = dependent;
}

static void depend_on(struct analysis *a, struct value_node *node, const struct ir_instr *source)
{
    if (source && !ir_is_const(source))
        add_dependent(a, &a->nodes[source->id], node);
}

/* `carrier` is a LOOP, REPEAT or BREAK, whose operands become the results of `region`. */
static void connect_results(struct analysis *a, const struct ir_instr *carrier,
                            const struct ir_instr *region)
{
    struct value_node *node = &a->nodes[region->id];
    if (!node->results)
        node->results = ARENA_ARRAY(a->scratch, struct value_node, carrier->operand_count);
    for (uint32_t i = 0; i < carrier->operand_count; i++)
        depend_on(a, &node->results[i], carrier->operands[i]);
}

static void connect_break(struct analysis *a, const struct ir_instr *instr)
{
    const struct ir_instr *target = instr->imm.target;
    connect_results(a, instr, target);
    for (const struct ir_instr *left = instr->parent; left != target; left = left->parent)
        depend_on(a, &a->nodes[target->id], left);
}

/* The lanes are 16 consecutive invocations, so they may all lie in one row or one slice. */
static bool local_id_is_per_lane(const uint32_t size[3], uint32_t component)
{
    if (size[component] == 1)
        return false;
    uint32_t step = component == 0 ? 1 : size[0] * (component == 2 ? size[1] : 1);
    return step < LANES || step % LANES != 0;
}

static bool is_per_lane(const struct ir_shader *shader, const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_LOAD_SYSTEM:
        if (instr->imm.system.value == IR_SYSTEM_LOCAL_ID)
            return local_id_is_per_lane(shader->modes.local_size, instr->imm.system.component);
        return system_value_is_per_lane[instr->imm.system.value];
    case IR_IMAGE:
        return instr->imm.image.action == IMAGE_ATOMIC;
    case IR_SCAN:
        return instr->imm.scan.kind != IR_SCAN_REDUCE || instr->imm.scan.cluster_lanes < LANES;
    default:
        return ir_op_info[instr->op].flags & IR_PER_LANE;
    }
}

static void connect(struct analysis *a, const struct ir_instr *instr)
{
    struct value_node *node = &a->nodes[instr->id];
    if (is_per_lane(a->shader, instr)) {
        mark_divergent(a, node);
        return;
    }
    switch (instr->op) {
    case IR_LOOP:
    case IR_REPEAT:
        connect_results(a, instr, instr->op == IR_LOOP ? instr : instr->parent);
        break;
    case IR_BREAK:
        connect_break(a, instr);
        break;
    case IR_EXTRACT:
        depend_on(a, node, instr->operands[0]);
        if (a->nodes[instr->operands[0]->id].results)
            add_dependent(a, &a->nodes[instr->operands[0]->id].results[instr->imm.index], node);
        break;
    case IR_BALLOT:
    case IR_READ_FIRST:
    case IR_SCAN:
        break;
    case IR_SHUFFLE:
        /* All lanes that read the same lane get the same value. */
        depend_on(a, node, instr->operands[1]);
        break;
    default:
        for (uint32_t i = 0; i < instr->operand_count; i++)
            depend_on(a, node, instr->operands[i]);
    }
}

static bool uses_push_constants(const struct ir_instr *instr)
{
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        const struct ir_instr *operand = instr->operands[i];
        if (operand && operand->op == IR_BASE_ADDRESS &&
            operand->imm.base.kind == IR_BASE_PUSH_CONSTANTS)
            return true;
    }
    return false;
}

/* Any use of their address but a load at a constant offset may reach them all. */
static uint32_t push_constants_reached(const struct ir_instr *instr)
{
    if (instr->op != IR_LOAD || instr->operands[IR_MEMORY_OFFSET]->op != IR_CONST)
        return MAX_PUSH_CONSTANT_BYTES;
    uint64_t end = instr->operands[IR_MEMORY_OFFSET]->imm.bits +
                   instr->imm.memory.count * ir_type_bits(instr->type) / 8;
    return MIN(end, MAX_PUSH_CONSTANT_BYTES);
}

static void record_usage(struct ir_shader *shader, const struct ir_instr *instr)
{
    struct ir_usage *usage = &shader->usage;
    if (uses_push_constants(instr))
        usage->push_constant_bytes = MAX(usage->push_constant_bytes, push_constants_reached(instr));
    usage->needs_helpers |= ir_reads_quad(shader, instr);
    usage->has_meeting |= ir_is_meeting(shader, instr);
    switch (instr->op) {
    case IR_LOAD_INPUT:
    case IR_INTERPOLATE:
        io_set_add(&usage->inputs_read, instr->imm.io.slot);
        break;
    case IR_LOAD_OUTPUT:
        io_set_add(&usage->outputs_read, instr->imm.io.slot);
        break;
    case IR_STORE_OUTPUT:
        io_set_add(&usage->outputs_written, instr->imm.io.slot);
        break;
    case IR_LOAD_SYSTEM:
        usage->system_values |= 1u << instr->imm.system.value;
        usage->sees_coverage |= instr->imm.system.value == IR_SYSTEM_SAMPLE_MASK;
        break;
    case IR_EMIT_VERTEX:
        usage->streams |= 1u << instr->imm.index;
        break;
    case IR_STORE:
        usage->writes_memory |= !(instr->imm.memory.flags & IR_MEMORY_PRIVATE);
        break;
    case IR_ATOMIC:
    case IR_PRINT:
        usage->writes_memory = true;
        break;
    case IR_IMAGE:
        usage->writes_memory |= ir_has_effect(instr);
        usage->uses_images = true;
        usage->sample_count += instr->imm.image.action <= IMAGE_GATHER;
        break;
    case IR_KILL:
        usage->kills = true;
        /* fall through */
    case IR_DEMOTE:
        usage->demotes = true;
        break;
    case IR_BARRIER:
        usage->has_barrier = true;
        break;
    case IR_IS_HELPER:
    case IR_BALLOT:
    case IR_READ_FIRST:
    case IR_SHUFFLE:
    case IR_SCAN:
        usage->sees_coverage = true;
        break;
    default:
        break;
    }
}

static void visit_list(struct analysis *a, const struct ir_list *list)
{
    ir_for_each(instr, list) {
        record_usage(a->shader, instr);
        connect(a, instr);
        visit_list(a, &instr->body);
    }
}

static void store_marks(const struct analysis *a, const struct ir_list *list)
{
    ir_for_each(instr, list) {
        instr->divergent = a->nodes[instr->id].divergent;
        store_marks(a, &instr->body);
    }
}

static void analyze(struct ir_shader *shader, struct arena *scratch, void *context)
{
    (void)context;
    struct analysis a = {scratch, shader,
                         ARENA_ARRAY(scratch, struct value_node, shader->instr_count)};
    shader->usage = (struct ir_usage){0};
    visit_list(&a, &shader->body);
    while (a.pending) {
        struct value_node *node = a.pending;
        a.pending = node->next_pending;
        for (struct dependent *dependent = node->dependents; dependent; dependent = dependent->next)
            mark_divergent(&a, dependent->to);
    }
    store_marks(&a, &shader->body);
}

void ir_analyze(struct ir_shader *shader)
{
    ir_run_pass(shader, analyze, NULL);
}
