/* Reads and writes the rows of rays and hits, for queries and pipelines alike. */
#include "spirv/emit.h"
#include "spirv/rays.h"

#define RAY(member) offsetof(struct ray_query, member)
#define HIT(member) offsetof(struct ray_hits, member)
#define INSTANCE(member) offsetof(struct ray_instance, member)

struct rows spv_rows_at(struct translator *t, struct rows rows, size_t offset_bytes)
{
    return (struct rows){rows.base, add_offset(t, rows.offset, offset_bytes)};
}

static struct ir_instr *access_row(struct translator *t, enum ir_type type, struct rows rows,
                                   size_t offset_bytes, struct ir_instr *stored)
{
    struct ir_instr *lane =
        with_int(t, IR_IMUL, system_value(t, IR_SYSTEM_LANE_INDEX, 0), ir_type_bits(type) / 8);
    struct ir_instr *offset = binary(t, IR_IADD, lane, add_offset(t, rows.offset, offset_bytes));
    union ir_immediate imm = {.memory = {.count = 1, .flags = IR_MEMORY_PRIVATE}};
    return ir_add(&t->b, stored ? IR_STORE : IR_LOAD, stored ? IR_VOID : type, imm,
                  IR_MEMORY_VALUES + (stored != NULL),
                  (struct ir_instr *[]){rows.base, offset, NULL, stored});
}

struct ir_instr *spv_load_row(struct translator *t, enum ir_type type, struct rows rows,
                              size_t offset_bytes)
{
    return ir_extract(&t->b, type, access_row(t, type, rows, offset_bytes, NULL), 0);
}

void spv_store_row(struct translator *t, struct rows rows, size_t offset_bytes,
                   struct ir_instr *value)
{
    access_row(t, value->type, rows, offset_bytes, value);
}

/* A whole column is loaded, so that the loads of its three elements merge into one. */
static struct ir_instr *matrix_element(struct translator *t, struct rows hits, size_t matrix,
                                       uint32_t column, uint32_t row)
{
    struct ir_instr *operands[IR_MEMORY_VALUES] = {spv_load_row(t, IR_I64, hits, HIT(instance)),
                                                   int32(t, matrix + column * sizeof(float[3]))};
    union ir_immediate imm = {.memory = {.count = 3, .flags = IR_MEMORY_CONSTANT}};
    return ir_extract(&t->b, IR_F32,
                      ir_add(&t->b, IR_LOAD, IR_F32, imm, IR_MEMORY_VALUES, operands), row);
}

static struct ir_instr *rotated_into_object(struct translator *t, struct rows rays,
                                            struct rows hits, size_t vector, uint32_t axis)
{
    struct ir_instr *sum = NULL;
    for (uint32_t column = 0; column < 3; column++) {
        struct ir_instr *element = matrix_element(t, hits, INSTANCE(world_to_object), column, axis);
        struct ir_instr *term = binary(
            t, IR_FMUL, element, spv_load_row(t, IR_F32, rays, vector + column * sizeof(ray_row)));
        sum = sum ? binary(t, IR_FADD, sum, term) : term;
    }
    return sum;
}

enum value_home {
    IN_RAYS,
    IN_HITS,
    IN_INSTANCE,
    WORKED_OUT,
};

static const struct value_place {
    enum value_home home;
    enum ir_type type;
    uint32_t components, offset_bytes;
} places[] = {
    [RAY_VALUE_FLAGS] = {IN_RAYS, IR_I32, 1, RAY(flags)},
    [RAY_VALUE_CULL_MASK] = {IN_RAYS, IR_I32, 1, RAY(cull_mask)},
    [RAY_VALUE_T_MIN] = {IN_RAYS, IR_F32, 1, RAY(t_min)},
    [RAY_VALUE_WORLD_ORIGIN] = {IN_RAYS, IR_F32, 3, RAY(origin)},
    [RAY_VALUE_WORLD_DIRECTION] = {IN_RAYS, IR_F32, 3, RAY(direction)},
    [RAY_VALUE_T] = {IN_HITS, IR_F32, 1, HIT(t)},
    [RAY_VALUE_TYPE] = {IN_HITS, IR_I32, 1, HIT(type)},
    [RAY_VALUE_KIND] = {IN_HITS, IR_I32, 1, HIT(kind)},
    [RAY_VALUE_IS_OPAQUE] = {IN_HITS, IR_I32, 1, HIT(is_opaque)},
    [RAY_VALUE_PRIMITIVE] = {IN_HITS, IR_I32, 1, HIT(primitive)},
    [RAY_VALUE_GEOMETRY] = {IN_HITS, IR_I32, 1, HIT(geometry)},
    [RAY_VALUE_BARYCENTRICS] = {IN_HITS, IR_F32, 2, HIT(attributes)},
    [RAY_VALUE_CORNERS] = {WORKED_OUT, IR_F32, 9},
    [RAY_VALUE_INSTANCE] = {IN_INSTANCE, IR_I32, 1, INSTANCE(index)},
    [RAY_VALUE_CUSTOM_INDEX] = {IN_INSTANCE, IR_I32, 1, INSTANCE(custom_index)},
    [RAY_VALUE_RECORD_OFFSET] = {IN_INSTANCE, IR_I32, 1, INSTANCE(record_offset)},
    [RAY_VALUE_OBJECT_ORIGIN] = {WORKED_OUT, IR_F32, 3},
    [RAY_VALUE_OBJECT_DIRECTION] = {WORKED_OUT, IR_F32, 3},
    [RAY_VALUE_OBJECT_TO_WORLD] = {WORKED_OUT, IR_F32, 12, INSTANCE(object_to_world)},
    [RAY_VALUE_WORLD_TO_OBJECT] = {WORKED_OUT, IR_F32, 12, INSTANCE(world_to_object)},
};

static struct ir_instr *work_out(struct translator *t, enum ray_value value, uint32_t component,
                                 struct rows rays, struct rows hits)
{
    switch (value) {
    case RAY_VALUE_CORNERS: {
        struct ir_instr *stride = spv_load_row(t, IR_I32, hits, HIT(corner_stride_bytes));
        struct ir_instr *corners = spv_load_row(t, IR_I64, hits, HIT(corners));
        return spv_load_constant(t, IR_F32, corners, with_int(t, IR_IMUL, stride, component));
    }
    case RAY_VALUE_OBJECT_ORIGIN: {
        struct ir_instr *rotated = rotated_into_object(t, rays, hits, RAY(origin), component);
        return binary(t, IR_FADD, rotated,
                      matrix_element(t, hits, INSTANCE(world_to_object), 3, component));
    }
    case RAY_VALUE_OBJECT_DIRECTION:
        return rotated_into_object(t, rays, hits, RAY(direction), component);
    default:
        return matrix_element(t, hits, places[value].offset_bytes, component / 3, component % 3);
    }
}

struct ir_instr *spv_ray_value(struct translator *t, enum ray_value value, uint32_t component,
                               struct rows rays, struct rows hits)
{
    struct value_place place = places[value];
    if (component >= place.components)
        return NULL;
    if (place.home == WORKED_OUT)
        return work_out(t, value, component, rays, hits);
    if (place.home == IN_INSTANCE) {
        struct ir_instr *instance = spv_load_row(t, IR_I64, hits, HIT(instance));
        return spv_load_constant(t, place.type, instance, int32(t, place.offset_bytes));
    }
    return spv_load_row(t, place.type, place.home == IN_RAYS ? rays : hits,
                        place.offset_bytes + component * sizeof(ray_row));
}

struct ir_instr *spv_ray_operand(struct translator *t, uint32_t operand, enum ir_type type)
{
    struct ir_instr *value = spv_scalar(t, operand);
    REQUIRE(t, value->type == type, "%%%u has the wrong type", spv_word(t, operand));
    return value;
}

static void store_vector(struct translator *t, struct rows rays, size_t offset_bytes,
                         uint32_t operand)
{
    struct ir_instr **cells = spv_cells(t, operand, 3);
    for (uint32_t i = 0; i < 3; i++) {
        REQUIRE(t, cells[i]->type == IR_F32, "%%%u has the wrong type", spv_word(t, operand));
        spv_store_row(t, rays, offset_bytes + i * sizeof(ray_row), cells[i]);
    }
}

void spv_store_ray(struct translator *t, struct rows rays, uint32_t tree_operand,
                   uint32_t origin_operand)
{
    struct value tree = spv_operand(t, tree_operand);
    REQUIRE(t, tree.type->kind == TYPE_RAY_TREE, "%%%u is not an acceleration structure",
            spv_word(t, tree_operand));
    spv_store_row(t, rays, RAY(tree), tree.cells[0]);
    spv_store_row(t, rays, RAY(flags), spv_ray_operand(t, tree_operand + 1, IR_I32));
    spv_store_row(t, rays, RAY(cull_mask),
                  with_int(t, IR_AND, spv_ray_operand(t, tree_operand + 2, IR_I32), UINT8_MAX));
    store_vector(t, rays, RAY(origin), origin_operand);
    spv_store_row(t, rays, RAY(t_min), spv_ray_operand(t, origin_operand + 1, IR_F32));
    store_vector(t, rays, RAY(direction), origin_operand + 2);
    spv_store_row(t, rays, RAY(committed.t), spv_ray_operand(t, origin_operand + 3, IR_F32));
}

struct ir_instr *spv_ray_call(struct translator *t, enum ray_call call, struct rows target)
{
    struct ir_instr *address =
        binary(t, IR_IADD, target.base, convert(t, IR_U2U, IR_I64, target.offset));
    return ir_add(&t->b, IR_RAY_CALL, IR_BOOL, (union ir_immediate){.index = call}, 1, &address);
}
