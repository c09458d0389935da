/* Shaders, their instructions and the lists that hold them. */
#include <stdlib.h>

#include "ir/internal.h"
#include "scoria/util/failure.h"

const struct ir_op_info ir_op_info[IR_OP_COUNT] = {
#define X(name, operands, flags) [IR_##name] = {#name, operands, flags},
    IR_OPS(X)
#undef X
};

struct ir_shader *ir_shader_create(enum shader_stage stage)
{
    struct ir_shader *shader = calloc(1, sizeof(*shader));
    if (shader) {
        shader->stage = stage;
        shader->modes.subgroup_size = LANES;
    }
    return shader;
}

void ir_shader_destroy(struct ir_shader *shader)
{
    if (!shader)
        return;
    arena_finish(&shader->arena);
    free(shader);
}

struct ir_instr *ir_instr_create(struct ir_shader *shader, enum ir_op op, enum ir_type type,
                                 union ir_immediate imm, uint32_t operand_count,
                                 struct ir_instr *const *operands)
{
    struct ir_instr *instr = ARENA_NEW(&shader->arena, struct ir_instr);
    instr->op = op;
    instr->type = type;
    instr->id = shader->instr_count++;
    instr->imm = imm;
    instr->operand_count = operand_count;
    instr->operands = ARENA_ARRAY(&shader->arena, struct ir_instr *, operand_count);
    for (uint32_t i = 0; operands && i < operand_count; i++)
        instr->operands[i] = operands[i];
    return instr;
}

void ir_link(struct ir_shader *shader, struct ir_instr *parent, struct ir_instr *previous,
             struct ir_instr *instr)
{
    struct ir_list *list = ir_body_of(shader, parent);
    instr->parent = parent;
    instr->previous = previous;
    instr->next = previous ? previous->next : list->first;
    *(previous ? &previous->next : &list->first) = instr;
    *(instr->next ? &instr->next->previous : &list->last) = instr;
}

void ir_unlink(struct ir_shader *shader, struct ir_instr *instr)
{
    struct ir_list *list = ir_body_of(shader, instr->parent);
    *(instr->previous ? &instr->previous->next : &list->first) = instr->next;
    *(instr->next ? &instr->next->previous : &list->last) = instr->previous;
}

void ir_move_before(struct ir_shader *shader, struct ir_instr *instr, struct ir_instr *position)
{
    ir_unlink(shader, instr);
    ir_link(shader, position->parent, position->previous, instr);
}

uint32_t ir_cost(const struct ir_instr *instr)
{
    static const uint8_t expensive[IR_OP_COUNT] = {
        [IR_UDIV] = 8,        [IR_SDIV] = 8,      [IR_UREM] = 8,
        [IR_SREM] = 8,        [IR_FDIV] = 4,      [IR_SQRT] = 4,
        [IR_EXP2] = 12,       [IR_LOG2] = 12,     [IR_SIN] = 16,
        [IR_COS] = 16,        [IR_ATAN2] = 24,    [IR_IMAGE] = 24,
        [IR_ATOMIC] = 16,     [IR_SCAN] = 12,     [IR_BARRIER] = 64,
        [IR_LOAD] = 2,        [IR_STORE] = 4,     [IR_IF] = 4,
        [IR_INTERPOLATE] = 3, [IR_RAY_CALL] = 64, [IR_MATRIX_PRODUCT] = 64,
    };
    if (instr->op == IR_EXTRACT || instr->op == IR_BITCAST)
        return 0;
    return MAX(expensive[instr->op], 1);
}

bool ir_has_effect(const struct ir_instr *instr)
{
    /* A loop may do nothing but wait for a volatile value. */
    if (instr->op == IR_LOAD)
        return instr->imm.memory.flags & IR_MEMORY_VOLATILE;
    if (instr->op == IR_IMAGE)
        return instr->imm.image.action == IMAGE_WRITE || instr->imm.image.action == IMAGE_ATOMIC;
    return ir_op_info[instr->op].flags & IR_EFFECT;
}

bool ir_reads_quad(const struct ir_shader *shader, const struct ir_instr *instr)
{
    if (shader->modes.full_quads && ir_op_info[instr->op].flags & IR_CROSS_LANE)
        return true;
    /* A SHUFFLE may be a quad broadcast whose index is not constant. */
    if (instr->op != IR_IMAGE)
        return instr->op == IR_QUAD_SWIZZLE || instr->op == IR_SHUFFLE;
    switch (instr->imm.image.action) {
    case IMAGE_SAMPLE:
        return !instr->operands[IMAGE_LOD] && !instr->operands[IMAGE_DDX];
    case IMAGE_GATHER:
        return instr->operands[IMAGE_BIAS] != NULL;
    default:
        return instr->imm.image.action == IMAGE_QUERY_LOD;
    }
}

uint32_t ir_subgroup_vectors(const struct ir_shader *shader)
{
    const uint32_t *size = shader->modes.local_size;
    bool has_several =
        stage_has_workgroups(shader->stage) && (uint64_t)size[0] * size[1] * size[2] > LANES;
    return has_several ? (uint32_t)divide_up(shader->modes.subgroup_size, LANES) : 1;
}

bool ir_is_meeting(const struct ir_shader *shader, const struct ir_instr *instr)
{
    bool spans_subgroup = instr->op == IR_BALLOT || instr->op == IR_READ_FIRST ||
                          instr->op == IR_SHUFFLE || instr->op == IR_SUBGROUP_BARRIER ||
                          (instr->op == IR_SCAN && instr->imm.scan.cluster_lanes > LANES);
    return spans_subgroup && ir_subgroup_vectors(shader) > 1;
}

struct ir_product_cells ir_product_cells(struct ir_product product)
{
    return (struct ir_product_cells){
        product.rows * product.depth / product.width,
        product.depth * PRODUCT_COLUMNS / product.width,
        product.rows * PRODUCT_COLUMNS / product.width,
    };
}

static bool try_pass(struct ir_shader *shader, ir_pass *pass, struct arena *scratch, void *context)
{
    if (setjmp(scratch->on_failure->exit))
        return false;
    pass(shader, scratch, context);
    return true;
}

void ir_run_pass(struct ir_shader *shader, ir_pass *pass, void *context)
{
    struct failure *callers_failure = shader->arena.on_failure;
    struct failure failure;
    struct arena scratch = {.on_failure = &failure};
    shader->arena.on_failure = &failure;
    bool succeeded = try_pass(shader, pass, &scratch, context);
    shader->arena.on_failure = callers_failure;
    arena_finish(&scratch);
    if (!succeeded)
        fail_with(callers_failure, failure.result, "%s", failure.message);
}
