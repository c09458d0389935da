/*
 * Merges loads of neighbouring values into one, and stores likewise. Finding where the lanes are
 * costs more than moving the values, and a merged access does that once.
 */
#include "ir/internal.h"

#define MAX_VALUES 4U
/* How many instructions ahead a neighbour is looked for. */
#define MAX_DISTANCE 64

struct merger {
    struct ir_shader *shader;
    struct merged *into; /* by id */
};

/* The load that gives another's results now, and the index of the first. */
struct merged {
    struct ir_instr *load;
    uint32_t first;
};

/* An offset as a sum. */
struct split_offset {
    const struct ir_instr *variable;
    uint32_t constant;
};

static struct split_offset split_offset(const struct ir_instr *access)
{
    const struct ir_instr *offset = access->operands[IR_MEMORY_OFFSET];
    if (offset->op == IR_IADD && ir_is_const(offset->operands[1]))
        return (struct split_offset){offset->operands[0], (uint32_t)offset->operands[1]->imm.bits};
    return (struct split_offset){offset, 0};
}

static enum ir_type value_type(const struct ir_instr *access)
{
    return access->op == IR_LOAD ? access->type : access->operands[IR_MEMORY_VALUES]->type;
}

/* Each value that is checked against a bound may fail by itself. */
static bool can_merge(const struct ir_instr *instr)
{
    return (instr->op == IR_LOAD || instr->op == IR_STORE) &&
           !instr->operands[IR_MEMORY_IN_BOUNDS] &&
           !(instr->imm.memory.flags & (IR_MEMORY_VOLATILE | IR_MEMORY_PRIVATE));
}

static bool comes_right_after(const struct ir_instr *first, const struct ir_instr *second)
{
    if (second->op != first->op || !can_merge(second))
        return false;
    struct split_offset start = split_offset(first), next = split_offset(second);
    uint32_t count = first->imm.memory.count;
    return second->operands[IR_MEMORY_BASE] == first->operands[IR_MEMORY_BASE] &&
           value_type(second) == value_type(first) &&
           second->imm.memory.flags == first->imm.memory.flags &&
           count + second->imm.memory.count <= MAX_VALUES && next.variable == start.variable &&
           next.constant - start.constant == count * ir_type_bits(value_type(first)) / 8;
}

/* Whether `access` could trade places with `instr`. */
static bool is_independent(const struct ir_instr *access, const struct ir_instr *instr)
{
    if (instr->op != IR_LOAD)
        return ir_is_pure(instr);
    return instr->imm.memory.flags == IR_MEMORY_CONSTANT ||
           (access->op == IR_LOAD && !ir_has_effect(instr));
}

static struct ir_instr *find_neighbour(const struct ir_instr *access)
{
    struct ir_instr *instr = access->next;
    for (uint32_t i = 0; instr && i < MAX_DISTANCE; i++, instr = instr->next) {
        if (comes_right_after(access, instr))
            return instr;
        if (!is_independent(access, instr))
            break;
    }
    return NULL;
}

static void merge_loads(struct merger *m, struct ir_instr *first, struct ir_instr *second)
{
    m->into[second->id] = (struct merged){first, first->imm.memory.count};
    first->imm.memory.count += second->imm.memory.count;
    ir_unlink(m->shader, second);
}

/* The second takes over, since only there do all the values exist. */
static void merge_stores(struct merger *m, struct ir_instr *first, struct ir_instr *second)
{
    uint32_t added = second->imm.memory.count;
    struct ir_instr **operands =
        ARENA_ARRAY(&m->shader->arena, struct ir_instr *, first->operand_count + added);
    for (uint32_t i = 0; i < first->operand_count + added; i++)
        operands[i] = i < first->operand_count ? first->operands[i]
                                               : second->operands[i - first->imm.memory.count];
    second->operands = operands;
    second->operand_count = first->operand_count + added;
    second->imm.memory.count += first->imm.memory.count;
    ir_unlink(m->shader, first);
}

static void merge_access(struct merger *m, struct ir_instr *access)
{
    for (struct ir_instr *neighbour; (neighbour = find_neighbour(access));) {
        if (access->op == IR_STORE) {
            merge_stores(m, access, neighbour);
            return;
        }
        merge_loads(m, access, neighbour);
    }
}

/* An instruction that is unlinked still knows the next. */
static void merge_list(struct merger *m, struct ir_list *list)
{
    ir_for_each(instr, list) {
        merge_list(m, &instr->body);
        const struct merged *source =
            instr->op == IR_EXTRACT ? &m->into[instr->operands[0]->id] : NULL;
        if (source && source->load) {
            instr->operands[0] = source->load;
            instr->imm.index += source->first;
        } else if (can_merge(instr)) {
            merge_access(m, instr);
        }
    }
}

void ir_merge_accesses(struct ir_shader *shader, struct arena *scratch, void *context)
{
    (void)context;
    struct merger m = {shader, ARENA_ARRAY(scratch, struct merged, shader->instr_count)};
    merge_list(&m, &shader->body);
}
