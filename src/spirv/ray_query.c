/* The instructions of SPV_KHR_ray_query. */
#include "spirv/emit.h"
#include "spirv/rays.h"

#define MAX_RAY_QUERIES 512
#define MAX_GETTER_SCALARS 12

static const struct getter {
    SpvOp opcode;
    enum ray_value value;
} getters[] = {
    {SpvOpRayQueryGetRayTMinKHR, RAY_VALUE_T_MIN},
    {SpvOpRayQueryGetRayFlagsKHR, RAY_VALUE_FLAGS},
    {SpvOpRayQueryGetWorldRayOriginKHR, RAY_VALUE_WORLD_ORIGIN},
    {SpvOpRayQueryGetWorldRayDirectionKHR, RAY_VALUE_WORLD_DIRECTION},
    {SpvOpRayQueryGetIntersectionTypeKHR, RAY_VALUE_TYPE},
    {SpvOpRayQueryGetIntersectionTKHR, RAY_VALUE_T},
    {SpvOpRayQueryGetIntersectionFrontFaceKHR, RAY_VALUE_KIND},
    {SpvOpRayQueryGetIntersectionCandidateAABBOpaqueKHR, RAY_VALUE_IS_OPAQUE},
    {SpvOpRayQueryGetIntersectionPrimitiveIndexKHR, RAY_VALUE_PRIMITIVE},
    {SpvOpRayQueryGetIntersectionGeometryIndexKHR, RAY_VALUE_GEOMETRY},
    {SpvOpRayQueryGetIntersectionBarycentricsKHR, RAY_VALUE_BARYCENTRICS},
    {SpvOpRayQueryGetIntersectionTriangleVertexPositionsKHR, RAY_VALUE_CORNERS},
    {SpvOpRayQueryGetIntersectionInstanceIdKHR, RAY_VALUE_INSTANCE},
    {SpvOpRayQueryGetIntersectionInstanceCustomIndexKHR, RAY_VALUE_CUSTOM_INDEX},
    {SpvOpRayQueryGetIntersectionInstanceShaderBindingTableRecordOffsetKHR,
     RAY_VALUE_RECORD_OFFSET},
    {SpvOpRayQueryGetIntersectionObjectRayOriginKHR, RAY_VALUE_OBJECT_ORIGIN},
    {SpvOpRayQueryGetIntersectionObjectRayDirectionKHR, RAY_VALUE_OBJECT_DIRECTION},
    {SpvOpRayQueryGetIntersectionObjectToWorldKHR, RAY_VALUE_OBJECT_TO_WORLD},
    {SpvOpRayQueryGetIntersectionWorldToObjectKHR, RAY_VALUE_WORLD_TO_OBJECT},
};

uint32_t spv_reserve_ray_queries(struct translator *t, uint32_t count)
{
    uint32_t first = t->live_ray_queries;
    REQUIRE(t, count <= MAX_RAY_QUERIES - first, "there are over %u ray queries at once",
            MAX_RAY_QUERIES);
    t->live_ray_queries += count;
    t->shader->modes.ray_query_count = MAX(t->shader->modes.ray_query_count, first + count);
    return first;
}

static struct rows query_operand(struct translator *t)
{
    struct value pointer = spv_pointer_operand(t, 0);
    REQUIRE(t, pointer.pointer->place == PLACE_RAY_QUERIES, "%%%u does not point to a ray query",
            spv_word(t, 0));
    return (struct rows){
        spv_base_address(t, IR_BASE_RAY_QUERIES, 0),
        with_int(t, IR_IMUL, pointer.cells[POINTER_OFFSET], sizeof(struct ray_query))};
}

/* A few values have another form in SPIR-V than in their rows. */
static struct ir_instr *as_result(struct translator *t, enum ray_value value, struct ir_instr *word,
                                  bool is_committed)
{
    if (value == RAY_VALUE_KIND)
        return with_int(t, IR_IEQ, word, HIT_KIND_FRONT);
    if (value == RAY_VALUE_IS_OPAQUE)
        return from_word(t, IR_BOOL, word);
    return value == RAY_VALUE_TYPE && !is_committed ? with_int(t, IR_ISUB, word, HIT_TRIANGLE)
                                                    : word;
}

static void get(struct translator *t, enum ray_value value)
{
    struct rows rays = query_operand(t);
    bool is_committed = t->now.operand_count > 1 && spv_constant(t, spv_word(t, 1));
    struct rows hits = spv_rows_at(t, rays,
                                   is_committed ? offsetof(struct ray_query, committed)
                                                : offsetof(struct ray_query, candidate));
    struct ir_instr *cells[MAX_GETTER_SCALARS];
    uint32_t count = 0;
    for (struct ir_instr *word; (word = spv_ray_value(t, value, count, rays, hits));)
        cells[count++] = as_result(t, value, word, is_committed);
    spv_define_cells(t, arena_copy(&t->arena, (void *)cells, count * sizeof(*cells)), count);
}

static void convert_to_tree(struct translator *t)
{
    struct value address = spv_vector(t, 0);
    struct ir_instr *const *cells = address.cells;
    REQUIRE(t, address.type->cell_count == (cells[0]->type == IR_I64 ? 1U : 2U),
            "an address has 64 bits");
    spv_define_scalar(t, cells[0]->type == IR_I64 ? cells[0]
                                                  : join_halves(t, IR_I64, cells[0], cells[1]));
}

bool spv_translate_ray_query(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpConvertUToAccelerationStructureKHR:
        convert_to_tree(t);
        return true;
    case SpvOpRayQueryInitializeKHR:
        spv_store_ray(t, query_operand(t), 1, 4);
        spv_ray_call(t, RAY_CALL_START, query_operand(t));
        return true;
    case SpvOpRayQueryProceedKHR:
        spv_define_scalar(t, spv_ray_call(t, RAY_CALL_PROCEED, query_operand(t)));
        return true;
    case SpvOpRayQueryConfirmIntersectionKHR:
        spv_ray_call(t, RAY_CALL_CONFIRM, query_operand(t));
        return true;
    case SpvOpRayQueryGenerateIntersectionKHR: {
        struct rows rays = query_operand(t);
        spv_store_row(t, rays, offsetof(struct ray_query, candidate.t),
                      spv_ray_operand(t, 1, IR_F32));
        spv_ray_call(t, RAY_CALL_GENERATE, rays);
        return true;
    }
    case SpvOpRayQueryTerminateKHR:
        spv_ray_call(t, RAY_CALL_TERMINATE, query_operand(t));
        return true;
    default:
        break;
    }

    for (size_t i = 0; i < ARRAY_LENGTH(getters); i++) {
        if (getters[i].opcode == t->now.opcode) {
            get(t, getters[i].value);
            return true;
        }
    }
    return false;
}
