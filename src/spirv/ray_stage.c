/* What only the ray-tracing stages have: their built-ins, payloads, attributes and calls. */
#include "spirv/emit.h"
#include "spirv/rays.h"

#define GENERATION (1U << STAGE_RAY_GENERATION)
#define INTERSECTION (1U << STAGE_INTERSECTION)
#define ANY_HIT (1U << STAGE_ANY_HIT)
#define CLOSEST_HIT (1U << STAGE_CLOSEST_HIT)
#define MISS (1U << STAGE_MISS)
#define CALLABLE (1U << STAGE_CALLABLE)
#define WITH_HIT (INTERSECTION | ANY_HIT | CLOSEST_HIT)
#define WITH_RAY (WITH_HIT | MISS)
#define TRACING (GENERATION | CLOSEST_HIT | MISS)
#define RAY_STAGES (GENERATION | WITH_RAY | CALLABLE)

static const struct {
    SpvBuiltIn builtin;
    enum ray_value value;
    uint32_t stages;
} ray_builtins[] = {
    {SpvBuiltInIncomingRayFlagsKHR, RAY_VALUE_FLAGS, WITH_RAY},
    {SpvBuiltInCullMaskKHR, RAY_VALUE_CULL_MASK, WITH_RAY},
    {SpvBuiltInRayTminKHR, RAY_VALUE_T_MIN, WITH_RAY},
    {SpvBuiltInRayTmaxKHR, RAY_VALUE_T, WITH_RAY},
    {SpvBuiltInWorldRayOriginKHR, RAY_VALUE_WORLD_ORIGIN, WITH_RAY},
    {SpvBuiltInWorldRayDirectionKHR, RAY_VALUE_WORLD_DIRECTION, WITH_RAY},
    {SpvBuiltInHitKindKHR, RAY_VALUE_KIND, ANY_HIT | CLOSEST_HIT},
    {SpvBuiltInHitTriangleVertexPositionsKHR, RAY_VALUE_CORNERS, ANY_HIT | CLOSEST_HIT},
    {SpvBuiltInPrimitiveId, RAY_VALUE_PRIMITIVE, WITH_HIT},
    {SpvBuiltInRayGeometryIndexKHR, RAY_VALUE_GEOMETRY, WITH_HIT},
    {SpvBuiltInInstanceId, RAY_VALUE_INSTANCE, WITH_HIT},
    {SpvBuiltInInstanceCustomIndexKHR, RAY_VALUE_CUSTOM_INDEX, WITH_HIT},
    {SpvBuiltInObjectRayOriginKHR, RAY_VALUE_OBJECT_ORIGIN, WITH_HIT},
    {SpvBuiltInObjectRayDirectionKHR, RAY_VALUE_OBJECT_DIRECTION, WITH_HIT},
    {SpvBuiltInObjectToWorldKHR, RAY_VALUE_OBJECT_TO_WORLD, WITH_HIT},
    {SpvBuiltInWorldToObjectKHR, RAY_VALUE_WORLD_TO_OBJECT, WITH_HIT},
};

static bool stage_is_in(const struct translator *t, uint32_t stages)
{
    return stages >> t->shader->stage & 1;
}

static void require_stage(struct translator *t, uint32_t stages, const char *what)
{
    REQUIRE(t, stage_is_in(t, stages), "%s cannot be used in a %s shader", what,
            shader_stage_name(t->shader->stage));
}

static struct rows arguments(struct translator *t)
{
    return (struct rows){spv_base_address(t, IR_BASE_RAY_ARGS, 0), int32(t, 0)};
}

static struct rows area(struct translator *t, enum ray_area which)
{
    return (struct rows){spv_base_address(t, IR_BASE_RAY_AREA, which), int32(t, 0)};
}

static struct ir_instr *load_launch_builtin(struct translator *t, const struct io_cell *cell)
{
    if (!stage_is_in(t, RAY_STAGES) || cell->component >= 3)
        return NULL;
    struct rows launch = area(t, RAY_AREA_LAUNCH);
    if (cell->builtin == SpvBuiltInLaunchIdKHR)
        return spv_load_row(t, IR_I32, launch,
                            offsetof(struct ray_launch_ids, id) +
                                cell->component * sizeof(ray_row));
    return spv_load_constant(
        t, IR_I32, launch.base,
        int32(t, offsetof(struct ray_launch_ids, size) + cell->component * sizeof(uint32_t)));
}

struct ir_instr *spv_load_ray_builtin(struct translator *t, const struct io_cell *cell)
{
    if (cell->builtin == SpvBuiltInLaunchIdKHR || cell->builtin == SpvBuiltInLaunchSizeKHR)
        return load_launch_builtin(t, cell);
    for (size_t i = 0; i < ARRAY_LENGTH(ray_builtins); i++) {
        if (ray_builtins[i].builtin != cell->builtin || !stage_is_in(t, ray_builtins[i].stages))
            continue;
        struct rows rays = area(t, RAY_AREA_INCOMING_RAYS), hits = area(t, RAY_AREA_HITS);
        /* A box has no t of its own yet. */
        if (ray_builtins[i].value == RAY_VALUE_T && stage_is_in(t, INTERSECTION))
            hits = spv_rows_at(t, rays, offsetof(struct ray_query, committed));
        return spv_ray_value(t, ray_builtins[i].value, cell->component, rays, hits);
    }
    return NULL;
}

struct ir_instr *spv_shader_record(struct translator *t)
{
    require_stage(t, RAY_STAGES, "a shader record");
    return spv_load_row(t, IR_I64, arguments(t), offsetof(struct ray_shader_args, records));
}

static uint32_t row_count(struct translator *t, struct type *type)
{
    const uint8_t *types = spv_cell_types(t, type);
    uint32_t count = 0;
    for (uint32_t i = 0; i < type->cell_count; i++)
        count += ir_type_bits(types[i]) == 64 ? 2 : 1;
    spv_spend(t, count);
    return count;
}

static struct value load_from_rows(struct translator *t, struct type *type, struct rows rows)
{
    struct value value = spv_new_value(t, type);
    for (uint32_t i = 0, row = 0; i < type->cell_count; i++) {
        enum ir_type scalar = type->cell_types[i];
        struct ir_instr *word = spv_load_row(t, IR_I32, rows, row++ * sizeof(ray_row));
        uint32_t bits = ir_type_bits(scalar);
        if (bits == 64)
            value.cells[i] = join_halves(t, scalar, word,
                                         spv_load_row(t, IR_I32, rows, row++ * sizeof(ray_row)));
        else if (scalar == IR_BOOL)
            value.cells[i] = from_word(t, IR_BOOL, word);
        else
            value.cells[i] =
                convert(t, IR_BITCAST, scalar, convert(t, IR_U2U, integer_type(bits), word));
    }
    return value;
}

static void store_to_rows(struct translator *t, const struct value *pointer, struct rows rows)
{
    struct value value = spv_load(t, pointer, 0);
    for (uint32_t i = 0, row = 0; i < value.type->cell_count; i++) {
        struct ir_instr *cell = value.cells[i];
        struct ir_instr *bits = cell->type == IR_BOOL ? cell : bits_of(t, cell);
        spv_store_row(t, rows, row++ * sizeof(ray_row), convert(t, IR_U2U, IR_I32, bits));
        if (bits->type == IR_I64)
            spv_store_row(t, rows, row++ * sizeof(ray_row), half_of(t, bits, 1));
    }
}

/* Every payload of a pipeline has room for its largest, so shaders that disagree do no harm. */
static struct rows payload_rows(struct translator *t, enum ray_area which, struct type *type)
{
    uint32_t count = row_count(t, type);
    t->shader->modes.ray_payload_rows = MAX(t->shader->modes.ray_payload_rows, count);
    return area(t, which);
}

static struct rows attribute_rows(struct translator *t, struct type *type)
{
    REQUIRE(t, row_count(t, type) <= MAX_HIT_ATTRIBUTE_BYTES,
            "the hit attributes take over %u bytes", MAX_HIT_ATTRIBUTE_BYTES);
    return spv_rows_at(t, area(t, RAY_AREA_HITS), offsetof(struct ray_hits, attributes));
}

static bool is_incoming_payload(SpvStorageClass storage)
{
    return storage == SpvStorageClassIncomingRayPayloadKHR ||
           storage == SpvStorageClassIncomingCallableDataKHR;
}

bool spv_is_handed_to_ray_shader(SpvStorageClass storage)
{
    return is_incoming_payload(storage) || storage == SpvStorageClassHitAttributeKHR;
}

void spv_receive_ray_variable(struct translator *t, const struct variable *variable)
{
    struct type *type = variable->pointer_type->element;
    bool is_payload = is_incoming_payload(variable->pointer_type->storage);
    require_stage(t, is_payload ? WITH_RAY | CALLABLE : WITH_HIT,
                  spv_storage_name(variable->pointer_type->storage));
    REQUIRE(t, variable->address.pointer->place == PLACE_CELLS, "%%%u cannot be a ray query",
            variable->id);
    if (!is_payload && stage_is_in(t, INTERSECTION))
        return;
    struct value value = load_from_rows(
        t, type,
        is_payload ? payload_rows(t, RAY_AREA_INCOMING_PAYLOAD, type) : attribute_rows(t, type));
    spv_store_cells(t, variable->cells, int32(t, 0), &value);
}

void spv_return_payload(struct translator *t)
{
    for (const struct variable *variable = t->globals; variable; variable = variable->next_global) {
        if (variable->is_stored_to && is_incoming_payload(variable->pointer_type->storage))
            store_to_rows(t, &variable->address, area(t, RAY_AREA_INCOMING_PAYLOAD));
    }
}

static void call_with_payload(struct translator *t, enum ray_call call, uint32_t operand)
{
    struct value pointer = spv_pointer_operand(t, operand);
    REQUIRE(t, pointer.pointer->place == PLACE_CELLS, "%%%u is not a payload",
            spv_word(t, operand));
    struct type *type = pointer.pointer->pointee;
    struct rows rows = payload_rows(t, RAY_AREA_OUTGOING_PAYLOAD, type);
    store_to_rows(t, &pointer, rows);
    spv_ray_call(t, call, arguments(t));
    struct value result = load_from_rows(t, type, rows);
    spv_store(t, &pointer, &result, 0);
}

static void trace_ray(struct translator *t)
{
    require_stage(t, TRACING, "it");
    struct rows rays = area(t, RAY_AREA_OUTGOING_RAYS);
    spv_store_ray(t, rays, 0, 6);
    spv_store_row(t, rays, offsetof(struct ray_query, record_offset),
                  spv_ray_operand(t, 3, IR_I32));
    spv_store_row(t, rays, offsetof(struct ray_query, record_stride),
                  spv_ray_operand(t, 4, IR_I32));
    spv_store_row(t, rays, offsetof(struct ray_query, miss_index), spv_ray_operand(t, 5, IR_I32));
    call_with_payload(t, RAY_CALL_TRACE, 10);
}

static void execute_callable(struct translator *t)
{
    require_stage(t, TRACING | CALLABLE, "it");
    struct rows rays = area(t, RAY_AREA_OUTGOING_RAYS);
    spv_store_row(t, rays, offsetof(struct ray_query, miss_index), spv_ray_operand(t, 0, IR_I32));
    call_with_payload(t, RAY_CALL_EXECUTE, 1);
}

static void report_intersection(struct translator *t)
{
    require_stage(t, INTERSECTION, "it");
    for (const struct variable *variable = t->globals; variable; variable = variable->next_global) {
        if (!variable->address.type ||
            variable->pointer_type->storage != SpvStorageClassHitAttributeKHR)
            continue;
        struct type *type = variable->pointer_type->element;
        store_to_rows(t, &variable->address, attribute_rows(t, type));
        t->shader->modes.hit_attribute_rows = row_count(t, type);
    }

    struct rows hits = area(t, RAY_AREA_HITS), args = arguments(t);
    spv_store_row(t, hits, offsetof(struct ray_hits, t), spv_ray_operand(t, 0, IR_F32));
    spv_store_row(t, hits, offsetof(struct ray_hits, kind), spv_ray_operand(t, 1, IR_I32));
    spv_define_scalar(t, spv_ray_call(t, RAY_CALL_REPORT, args));

    struct ir_instr *verdict =
        spv_load_row(t, IR_I32, args, offsetof(struct ray_shader_args, verdict));
    spv_end_invocation_if(t, with_int(t, IR_IEQ, verdict, VERDICT_TERMINATE));
}

void spv_give_verdict(struct translator *t)
{
    require_stage(t, ANY_HIT, "it");
    struct ir_instr *verdict =
        int32(t, t->now.opcode == SpvOpTerminateRayKHR ? VERDICT_TERMINATE : VERDICT_IGNORE);
    spv_store_row(t, arguments(t), offsetof(struct ray_shader_args, verdict), verdict);
}

bool spv_translate_ray_stage(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpTraceRayKHR:
        trace_ray(t);
        return true;
    case SpvOpExecuteCallableKHR:
        execute_callable(t);
        return true;
    case SpvOpReportIntersectionKHR:
        report_intersection(t);
        return true;
    default:
        return false;
    }
}
