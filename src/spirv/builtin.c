/* Built-in variables: those that pass between stages in slots, and those that the system gives. */
#include "spirv/emit.h"
#include "spirv/pointer.h"
#include "spirv/rays.h"

#define VERTEX (1U << STAGE_VERTEX)
#define CONTROL (1U << STAGE_TESS_CONTROL)
#define EVALUATION (1U << STAGE_TESS_EVALUATION)
#define GEOMETRY (1U << STAGE_GEOMETRY)
#define FRAGMENT (1U << STAGE_FRAGMENT)
#define TASK (1U << STAGE_TASK)
#define MESH (1U << STAGE_MESH)
#define WORKGROUPS (TASK | MESH | 1U << STAGE_COMPUTE)
#define AFTER_VERTEX (CONTROL | EVALUATION | GEOMETRY)
#define PRE_RASTER (VERTEX | AFTER_VERTEX | MESH)
#define GRAPHICS (PRE_RASTER | TASK | FRAGMENT)

static const struct {
    SpvBuiltIn builtin;
    enum io_slot first;
    uint32_t components;
    uint32_t input_stages, output_stages;
} slot_builtins[] = {
    {SpvBuiltInPosition, IO_POSITION, 4, AFTER_VERTEX, PRE_RASTER},
    {SpvBuiltInPointSize, IO_POINT_SIZE, 1, AFTER_VERTEX, PRE_RASTER},
    {SpvBuiltInClipDistance, IO_CLIP_DISTANCE, MAX_CLIP_DISTANCES, AFTER_VERTEX | FRAGMENT,
     PRE_RASTER},
    {SpvBuiltInCullDistance, IO_CULL_DISTANCE, MAX_CLIP_DISTANCES, AFTER_VERTEX | FRAGMENT,
     PRE_RASTER},
    {SpvBuiltInTessLevelOuter, IO_TESS_LEVEL_OUTER, 4, EVALUATION, CONTROL},
    {SpvBuiltInTessLevelInner, IO_TESS_LEVEL_INNER, 2, EVALUATION, CONTROL},
    {SpvBuiltInLayer, IO_LAYER, 1, 0, PRE_RASTER},
    {SpvBuiltInViewportIndex, IO_VIEWPORT_INDEX, 1, 0, PRE_RASTER},
    {SpvBuiltInViewportMaskNV, IO_VIEWPORT_MASK, 1, 0, PRE_RASTER},
    {SpvBuiltInPrimitiveId, IO_PRIMITIVE_ID, 1, 0, GEOMETRY | MESH},
    {SpvBuiltInPrimitivePointIndicesEXT, IO_PRIMITIVE_INDICES, 1, 0, MESH},
    {SpvBuiltInPrimitiveLineIndicesEXT, IO_PRIMITIVE_INDICES, 2, 0, MESH},
    {SpvBuiltInPrimitiveTriangleIndicesEXT, IO_PRIMITIVE_INDICES, 3, 0, MESH},
    {SpvBuiltInCullPrimitiveEXT, IO_CULL_PRIMITIVE, 1, 0, MESH},
    {SpvBuiltInBaryCoordKHR, IO_BARYCENTRICS, 3, FRAGMENT, 0},
    {SpvBuiltInBaryCoordNoPerspKHR, IO_LINEAR_BARYCENTRICS, 3, FRAGMENT, 0},
    {SpvBuiltInFragDepth, IO_FRAG_DEPTH, 1, 0, FRAGMENT},
    {SpvBuiltInFragStencilRefEXT, IO_STENCIL_REFERENCE, 1, 0, FRAGMENT},
    {SpvBuiltInSampleMask, IO_SAMPLE_MASK, 1, 0, FRAGMENT},
};

static const struct {
    SpvBuiltIn builtin;
    enum ir_system_value value;
    uint32_t components;
    uint32_t stages;
} system_builtins[] = {
    {SpvBuiltInViewIndex, IR_SYSTEM_VIEW_INDEX, 1, GRAPHICS},
    {SpvBuiltInVertexIndex, IR_SYSTEM_VERTEX_INDEX, 1, VERTEX},
    {SpvBuiltInInstanceIndex, IR_SYSTEM_INSTANCE_INDEX, 1, VERTEX},
    {SpvBuiltInBaseVertex, IR_SYSTEM_BASE_VERTEX, 1, VERTEX},
    {SpvBuiltInBaseInstance, IR_SYSTEM_BASE_INSTANCE, 1, VERTEX},
    {SpvBuiltInDrawIndex, IR_SYSTEM_DRAW_INDEX, 1, VERTEX | TASK | MESH},
    {SpvBuiltInPrimitiveId, IR_SYSTEM_PRIMITIVE_ID, 1, AFTER_VERTEX | FRAGMENT},
    {SpvBuiltInPatchVertices, IR_SYSTEM_PATCH_VERTICES, 1, CONTROL | EVALUATION},
    {SpvBuiltInInvocationId, IR_SYSTEM_CONTROL_POINT_ID, 1, CONTROL},
    {SpvBuiltInInvocationId, IR_SYSTEM_INVOCATION_ID, 1, GEOMETRY},
    {SpvBuiltInTessCoord, IR_SYSTEM_TESS_COORD, 3, EVALUATION},
    {SpvBuiltInFragCoord, IR_SYSTEM_FRAG_COORD, 4, FRAGMENT},
    {SpvBuiltInPointCoord, IR_SYSTEM_POINT_COORD, 2, FRAGMENT},
    {SpvBuiltInFrontFacing, IR_SYSTEM_FRONT_FACING, 1, FRAGMENT},
    {SpvBuiltInLayer, IR_SYSTEM_LAYER, 1, FRAGMENT},
    {SpvBuiltInViewportIndex, IR_SYSTEM_VIEWPORT_INDEX, 1, FRAGMENT},
    {SpvBuiltInSampleId, IR_SYSTEM_SAMPLE_ID, 1, FRAGMENT},
    {SpvBuiltInSamplePosition, IR_SYSTEM_SAMPLE_POSITION, 2, FRAGMENT},
    {SpvBuiltInSampleMask, IR_SYSTEM_SAMPLE_MASK, 1, FRAGMENT},
    {SpvBuiltInFullyCoveredEXT, IR_SYSTEM_FULLY_COVERED, 1, FRAGMENT},
    {SpvBuiltInWorkgroupId, IR_SYSTEM_WORKGROUP_ID, 3, WORKGROUPS},
    {SpvBuiltInNumWorkgroups, IR_SYSTEM_WORKGROUP_COUNT, 3, WORKGROUPS},
};

static bool stage_is_in(const struct translator *t, uint32_t stages)
{
    return stages >> t->shader->stage & 1;
}

static _Noreturn void refuse(struct translator *t, const struct io_cell *cell)
{
    spv_fail(t, "built-in %s (%u) is not supported in this stage, or with this type",
             spv_builtin_name(cell->builtin), cell->builtin);
}

enum io_slot spv_builtin_slot(struct translator *t, SpvBuiltIn builtin, uint32_t component,
                              bool is_output)
{
    for (size_t i = 0; i < ARRAY_LENGTH(slot_builtins); i++) {
        uint32_t stages =
            is_output ? slot_builtins[i].output_stages : slot_builtins[i].input_stages;
        if (slot_builtins[i].builtin == builtin && component < slot_builtins[i].components &&
            stage_is_in(t, stages))
            return slot_builtins[i].first + component;
    }
    return NO_SLOT;
}

bool spv_builtin_is_per_vertex(SpvBuiltIn builtin)
{
    return builtin == SpvBuiltInPosition || builtin == SpvBuiltInPointSize ||
           builtin == SpvBuiltInClipDistance || builtin == SpvBuiltInCullDistance;
}

/* One word has a bit for every sample or viewport, but a shader may declare more. */
static bool is_past_end_of_mask(const struct io_cell *cell)
{
    return cell->component > 0 &&
           (cell->builtin == SpvBuiltInSampleMask || cell->builtin == SpvBuiltInViewportMaskNV);
}

void spv_check_slotless_output(struct translator *t, const struct io_cell *cell)
{
    if (!is_past_end_of_mask(cell))
        refuse(t, cell);
}

static struct ir_instr *scale_and_add(struct translator *t, struct ir_instr *x, uint32_t scale,
                                      struct ir_instr *y)
{
    return binary(t, IR_IADD, with_int(t, IR_IMUL, x, scale), y);
}

/* Counts through the lanes of all the workgroup's vectors. */
static struct ir_instr *lane_in_workgroup(struct translator *t)
{
    struct ir_instr *vector = system_value(t, IR_SYSTEM_VECTOR_INDEX, 0);
    return scale_and_add(t, vector, LANES, system_value(t, IR_SYSTEM_LANE_INDEX, 0));
}

static struct ir_instr *subgroup_id(struct translator *t)
{
    uint32_t size = t->shader->modes.subgroup_size;
    if (size < LANES)
        return with_int(t, IR_UDIV, lane_in_workgroup(t), size);
    return with_int(t, IR_UDIV, system_value(t, IR_SYSTEM_VECTOR_INDEX, 0), size / LANES);
}

/* Four lanes in a row are a square of the workgroup, and the squares are in reading order. */
static struct ir_instr *local_id_in_squares(struct translator *t, uint32_t axis)
{
    const uint32_t *size = t->shader->modes.local_size;
    struct ir_instr *lane = lane_in_workgroup(t);
    if (axis == 2)
        return with_int(t, IR_UDIV, lane, size[0] * size[1]);
    struct ir_instr *square = with_int(t, IR_UDIV, lane, axis == 0 ? 4 : 2 * size[0]);
    return scale_and_add(t, with_int(t, IR_UREM, square, size[axis] / 2), 2,
                         with_int(t, IR_AND, with_int(t, IR_USHR, lane, axis), 1));
}

static struct ir_instr *local_id(struct translator *t, uint32_t axis)
{
    if (t->shader->modes.local_size[axis] == 1)
        return int32(t, 0);
    if (t->entry.quad_grouping == QUADS_SQUARE)
        return local_id_in_squares(t, axis);
    return system_value(t, IR_SYSTEM_LOCAL_ID, axis);
}

static struct ir_instr *local_index(struct translator *t)
{
    if (t->entry.quad_grouping != QUADS_SQUARE)
        return lane_in_workgroup(t);
    const uint32_t *size = t->shader->modes.local_size;
    struct ir_instr *index = local_id(t, 2);
    for (uint32_t axis = 2; axis-- > 0;)
        index = scale_and_add(t, index, size[axis], local_id(t, axis));
    return index;
}

static struct ir_instr *load_workgroup_builtin(struct translator *t, const struct io_cell *cell)
{
    const uint32_t *size = t->shader->modes.local_size;
    uint32_t axis = cell->component;
    if (!stage_is_in(t, WORKGROUPS) || axis >= 3)
        return NULL;
    switch (cell->builtin) {
    case SpvBuiltInWorkgroupSize:
        return int32(t, size[axis]);
    case SpvBuiltInNumSubgroups:
        return int32(t, divide_up(size[0] * size[1] * size[2], t->shader->modes.subgroup_size));
    case SpvBuiltInSubgroupId:
        return subgroup_id(t);
    case SpvBuiltInLocalInvocationId:
        return local_id(t, axis);
    case SpvBuiltInGlobalInvocationId: {
        struct ir_instr *group = system_value(t, IR_SYSTEM_WORKGROUP_ID, axis);
        return scale_and_add(t, group, size[axis], local_id(t, axis));
    }
    case SpvBuiltInLocalInvocationIndex:
        return local_index(t);
    default:
        return NULL;
    }
}

static struct ir_instr *load_derived_builtin(struct translator *t, const struct io_cell *cell)
{
    switch (cell->builtin) {
    case SpvBuiltInDeviceIndex:
        return int32(t, 0);
    case SpvBuiltInViewIndex:
        return t->source->view_is_device ? int32(t, 0) : NULL;
    case SpvBuiltInSubgroupSize:
        return int32(t, t->shader->modes.subgroup_size);
    case SpvBuiltInSubgroupLocalInvocationId:
        return spv_lane_in_subgroup(t);
    case SpvBuiltInSubgroupEqMask:
    case SpvBuiltInSubgroupGeMask:
    case SpvBuiltInSubgroupGtMask:
    case SpvBuiltInSubgroupLeMask:
    case SpvBuiltInSubgroupLtMask:
        return spv_lane_mask_word(t, cell->builtin, cell->component);
    case SpvBuiltInHelperInvocation:
        return stage_is_in(t, FRAGMENT) ? add_plain(t, IR_IS_HELPER, IR_BOOL) : NULL;
    default:
        return is_past_end_of_mask(cell) ? int32(t, 0) : load_workgroup_builtin(t, cell);
    }
}

struct ir_instr *spv_load_builtin(struct translator *t, const struct io_cell *cell)
{
    struct ir_instr *value = load_derived_builtin(t, cell);
    if (!value)
        value = spv_load_ray_builtin(t, cell);
    for (size_t i = 0; !value && i < ARRAY_LENGTH(system_builtins); i++) {
        if (system_builtins[i].builtin == cell->builtin &&
            cell->component < system_builtins[i].components &&
            stage_is_in(t, system_builtins[i].stages))
            value = system_value(t, system_builtins[i].value, cell->component);
    }
    if (!value || value->type != cell->type)
        refuse(t, cell);
    return value;
}
