/*
 * Value numbering. Entries are never removed from the table: one whose region has closed is
 * replaced when it is next found, and one that has been moved out of its region is simply usable
 * again.
 */
#include "ir/rewrite.h"

#define FIRST_TABLE_CAPACITY 256
#define HASH_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)

/* The bytes of the immediate that have a meaning; the others may hold anything. */
static uint64_t immediate_key(const struct ir_instr *instr)
{
    union ir_immediate imm = instr->imm;
    switch (instr->op) {
    case IR_CONST:
        return imm.bits;
    case IR_EXTRACT:
    case IR_QUAD_SWIZZLE:
        return imm.index;
    case IR_LOAD_VARIABLE:
        return imm.variable->id;
    case IR_BASE_ADDRESS:
        return imm.base.kind << 8 | imm.base.set;
    case IR_LOAD:
        return imm.memory.count << 8 | imm.memory.flags;
    case IR_LOAD_SYSTEM:
        return imm.system.value << 8 | imm.system.component;
    case IR_LOAD_INPUT:
    case IR_LOAD_OUTPUT:
        return imm.io.slot;
    case IR_INTERPOLATE:
        return imm.io.slot << 8 | imm.io.at;
    case IR_IMAGE: {
        uint64_t key = 0;
        memcpy(&key, &imm.image, sizeof(imm.image));
        return key;
    }
    default:
        return 0;
    }
}

static bool can_be_merged(const struct ir_instr *instr)
{
    /* An earlier read of another lane had at least the same lanes active. */
    if (instr->op == IR_QUAD_SWIZZLE || instr->op == IR_SHUFFLE)
        return true;
    return !ir_has_effect(instr) && !(ir_op_info[instr->op].flags & IR_CROSS_LANE);
}

static bool reads_changing_state(const struct ir_instr *instr)
{
    switch (instr->op) {
    case IR_LOAD:
        return !(instr->imm.memory.flags & IR_MEMORY_CONSTANT);
    case IR_IMAGE:
        return instr->imm.image.is_writable;
    default:
        return instr->op == IR_LOAD_VARIABLE || instr->op == IR_LOAD_OUTPUT ||
               instr->op == IR_IS_HELPER;
    }
}

static uint32_t hash_instr(const struct ir_instr *instr)
{
    uint64_t hash = (instr->op << 8 | instr->type) * HASH_MULTIPLIER;
    hash = (hash ^ immediate_key(instr) ^ immediate_key(instr) >> 32) * HASH_MULTIPLIER;
    for (uint32_t i = 0; i < instr->operand_count; i++) {
        if (instr->operands[i])
            hash = (hash ^ hash >> 32 ^ instr->operands[i]->id) * HASH_MULTIPLIER;
    }
    return hash >> 32;
}

static bool are_equal(const struct ir_instr *a, const struct ir_instr *b)
{
    if (a->op != b->op || a->type != b->type || a->exact != b->exact ||
        immediate_key(a) != immediate_key(b))
        return false;
    for (uint32_t i = 0; i < a->operand_count; i++) {
        if (a->operands[i] != b->operands[i])
            return false;
    }
    return true;
}

static struct numbered *probe(const struct rewriter *r, const struct ir_instr *model, uint32_t hash)
{
    for (uint32_t i = hash;; i++) {
        struct numbered *entry = &r->table[i & (r->table_capacity - 1)];
        if (!entry->instr || (entry->hash == hash && are_equal(entry->instr, model)))
            return entry;
    }
}

static void grow_table(struct rewriter *r)
{
    const struct numbered *old = r->table;
    uint32_t old_capacity = r->table_capacity;
    r->table_capacity = MAX(old_capacity * 4, FIRST_TABLE_CAPACITY);
    r->table = ARENA_ARRAY(r->scratch, struct numbered, r->table_capacity);
    for (uint32_t i = 0; i < old_capacity; i++) {
        if (old[i].instr)
            *probe(r, old[i].instr, old[i].hash) = old[i];
    }
}

static struct ir_instr *append_copy(struct rewriter *r, const struct ir_instr *model)
{
    struct arena *arena = &r->shader->arena;
    struct ir_instr *instr = &ARENA_NEW(arena, struct rewritten)->instr;
    *instr = (struct ir_instr){
        .op = model->op,
        .type = model->type,
        .id = r->shader->instr_count++,
        .exact = model->exact,
        .operand_count = model->operand_count,
        .operands = ARENA_ARRAY(arena, struct ir_instr *, model->operand_count),
        .imm = model->imm,
    };
    for (uint32_t i = 0; i < model->operand_count; i++)
        instr->operands[i] = model->operands[i];
    rewritten_of(instr)->upper_bound = rewrite_upper_bound(r->shader, instr);
    if (!ir_is_const(instr))
        rewrite_append(r, instr);
    return instr;
}

struct ir_instr *rewrite_emit(struct rewriter *r, const struct ir_instr *model)
{
    if (!can_be_merged(model)) {
        /* A LOOP counts as a change, on behalf of the stores later in its body. */
        if (model->op != IR_BLOCK && model->op != IR_IF && model->op != IR_BREAK &&
            model->op != IR_MATRIX_PRODUCT)
            r->memory_epoch++;
        return append_copy(r, model);
    }
    if (r->table_count >= r->table_capacity / 2)
        grow_table(r);
    uint32_t hash = hash_instr(model);
    uint32_t epoch = reads_changing_state(model) ? r->memory_epoch : 0;
    struct numbered *entry = probe(r, model, hash);
    if (!entry->instr)
        r->table_count++;
    else if (rewrite_is_visible(entry->instr) && rewritten_of(entry->instr)->memory_epoch == epoch)
        return entry->instr;
    *entry = (struct numbered){append_copy(r, model), hash};
    rewritten_of(entry->instr)->memory_epoch = epoch;
    return entry->instr;
}

struct ir_instr *rewrite_const(struct rewriter *r, enum ir_type type, uint64_t bits)
{
    struct ir_instr model = {.op = IR_CONST, .type = type, .imm.bits = bits & ir_type_mask(type)};
    return rewrite_emit(r, &model);
}

struct ir_instr *rewrite_extract(struct rewriter *r, enum ir_type type, struct ir_instr *source,
                                 uint32_t index)
{
    struct ir_instr model = {.op = IR_EXTRACT,
                             .type = type,
                             .imm.index = index,
                             .operand_count = 1,
                             .operands = &source};
    return rewrite_emit(r, &model);
}
