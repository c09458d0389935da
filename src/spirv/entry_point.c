/* The choice of entry point, and its execution modes. */
#include "spirv/translator.h"

static void declare_entry_point(struct translator *t)
{
    static const SpvExecutionModel models[] = {
#define X(name, words, bit, model, bind_point) SpvExecutionModel##model,
        SHADER_STAGES(X)
#undef X
    };
    uint32_t operand = 2;
    const char *name = spv_string(t, &operand);
    if (spv_word(t, 0) != models[t->shader->stage] || strcmp(name, t->source->entry_point) != 0)
        return;
    t->entry.function_id = spv_word(t, 1);
    t->entry.interface_ids = t->now.operands + operand;
    t->entry.interface_count = t->now.operand_count - operand;
}

static bool set_tessellation_mode(struct tessellation_modes *modes, SpvExecutionMode mode)
{
    switch (mode) {
    case SpvExecutionModeTriangles:
        modes->domain = TESS_TRIANGLES;
        return true;
    case SpvExecutionModeQuads:
        modes->domain = TESS_QUADS;
        return true;
    case SpvExecutionModeIsolines:
        modes->domain = TESS_ISOLINES;
        return true;
    case SpvExecutionModeSpacingEqual:
        modes->spacing = TESS_EQUAL;
        return true;
    case SpvExecutionModeSpacingFractionalEven:
        modes->spacing = TESS_FRACTIONAL_EVEN;
        return true;
    case SpvExecutionModeSpacingFractionalOdd:
        modes->spacing = TESS_FRACTIONAL_ODD;
        return true;
    case SpvExecutionModeVertexOrderCw:
        modes->winding = TESS_CLOCKWISE;
        return true;
    case SpvExecutionModeVertexOrderCcw:
        modes->winding = TESS_COUNTER_CLOCKWISE;
        return true;
    case SpvExecutionModePointMode:
        modes->point_mode = true;
        return true;
    default:
        return false;
    }
}

static bool set_input_primitive(struct ir_modes *modes, SpvExecutionMode mode)
{
    static const uint8_t vertices[] = {
        [SpvExecutionModeInputPoints] = 1,
        [SpvExecutionModeInputLines] = 2,
        [SpvExecutionModeInputLinesAdjacency] = 4,
        [SpvExecutionModeTriangles] = 3,
        [SpvExecutionModeInputTrianglesAdjacency] = 6,
    };
    if (mode >= ARRAY_LENGTH(vertices) || !vertices[mode])
        return false;
    modes->input_vertices = vertices[mode];
    return true;
}

static void set_mode(struct translator *t, SpvExecutionMode mode)
{
    struct ir_modes *modes = &t->shader->modes;
    switch (mode) {
    case SpvExecutionModeInvocations:
        modes->invocations = spv_word(t, 2);
        break;
    case SpvExecutionModeOutputVertices:
        modes->output_vertices = spv_word(t, 2);
        break;
    case SpvExecutionModeOutputPrimitivesEXT:
        modes->output_primitives = spv_word(t, 2);
        break;
    case SpvExecutionModeOutputPoints:
        modes->output_primitive_vertices = 1;
        break;
    case SpvExecutionModeOutputLineStrip:
    case SpvExecutionModeOutputLinesEXT:
        modes->output_primitive_vertices = 2;
        break;
    case SpvExecutionModeOutputTriangleStrip:
    case SpvExecutionModeOutputTrianglesEXT:
        modes->output_primitive_vertices = 3;
        break;
    /* The strictest of these serves for all. */
    case SpvExecutionModePixelInterlockOrderedEXT:
    case SpvExecutionModePixelInterlockUnorderedEXT:
    case SpvExecutionModeSampleInterlockOrderedEXT:
    case SpvExecutionModeSampleInterlockUnorderedEXT:
        modes->interlocks = true;
        break;
    case SpvExecutionModePostDepthCoverage:
        modes->post_depth_coverage = modes->early_fragment_tests = true;
        break;
    case SpvExecutionModeEarlyFragmentTests:
        modes->early_fragment_tests = true;
        break;
    case SpvExecutionModeLocalSize:
        for (uint32_t i = 0; i < 3; i++)
            modes->local_size[i] = spv_word(t, 2 + i);
        break;
    case SpvExecutionModeLocalSizeId:
        REQUIRE(t, t->now.operand_count >= 5, "it has too few operands");
        t->entry.local_size_ids = t->now.operands + 2;
        break;
    case SpvExecutionModeXfb:
        t->entry.captures_feedback = true;
        break;
    case SpvExecutionModeDerivativeGroupLinearKHR:
        t->entry.quad_grouping = QUADS_LINEAR;
        break;
    case SpvExecutionModeDerivativeGroupQuadsKHR:
        t->entry.quad_grouping = QUADS_SQUARE;
        break;
    case SpvExecutionModeRequireFullQuadsKHR:
    case SpvExecutionModeMaximallyReconvergesKHR: /* lanes always do, but helpers may be dropped */
        modes->full_quads = true;
        break;
    case SpvExecutionModeFPFastMathDefault:
        REQUIRE(t, t->entry.fast_math_count < ARRAY_LENGTH(t->entry.fast_math_ids),
                "there are more of these than there are types of float");
        t->entry.fast_math_ids[t->entry.fast_math_count++] = spv_word(t, 3);
        break;
    case SpvExecutionModeSignedZeroInfNanPreserve:
        t->entry.keeps_special_values = true;
        break;
    /* Promises by the shader, and requests for what always happens. */
    case SpvExecutionModeOriginUpperLeft:
    case SpvExecutionModeDepthReplacing:
    case SpvExecutionModeDepthGreater:
    case SpvExecutionModeDepthLess:
    case SpvExecutionModeDepthUnchanged:
    case SpvExecutionModeStencilRefReplacingEXT:
    case SpvExecutionModeSubgroupUniformControlFlowKHR:
    case SpvExecutionModeQuadDerivativesKHR:
    case SpvExecutionModeDenormPreserve:
    case SpvExecutionModeRoundingModeRTE:
        break;
    default:
        REQUIRE(t,
                t->shader->stage == STAGE_GEOMETRY
                    ? set_input_primitive(modes, mode)
                    : set_tessellation_mode(&modes->tessellation, mode),
                "execution mode %s (%u) is not supported", spv_mode_name(mode), mode);
    }
}

bool spv_declare_entry_point(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpEntryPoint:
        declare_entry_point(t);
        return true;
    case SpvOpExecutionMode:
    case SpvOpExecutionModeId:
        if (spv_word(t, 0) == t->entry.function_id)
            set_mode(t, spv_word(t, 1));
        return true;
    default:
        return false;
    }
}

static void finish_local_size(struct translator *t)
{
    uint32_t *size = t->shader->modes.local_size;
    for (uint32_t i = 0; i < 3 && t->entry.local_size_ids; i++)
        size[i] = spv_constant(t, t->entry.local_size_ids[i]);

    /* A constant decorated WorkgroupSize takes precedence over the execution modes. */
    if (t->entry.workgroup_size_id) {
        struct value value = spv_value(t, t->entry.workgroup_size_id);
        REQUIRE(t, value.type->cell_count == 3, "WorkgroupSize must have three components");
        for (uint32_t i = 0; i < 3; i++) {
            REQUIRE(t, value.cells[i]->op == IR_CONST, "WorkgroupSize must be constant");
            size[i] = (uint32_t)value.cells[i]->imm.bits;
        }
    }

    uint64_t invocations = 1;
    for (uint32_t i = 0; i < 3; i++)
        invocations *= MIN(size[i], MAX_WORKGROUP_INVOCATIONS + 1U);
    REQUIRE(t, invocations > 0 && invocations <= MAX_WORKGROUP_INVOCATIONS,
            "a workgroup of %u x %u x %u does not have 1 to %u invocations", size[0], size[1],
            size[2], MAX_WORKGROUP_INVOCATIONS);
    REQUIRE(t, t->entry.quad_grouping != QUADS_SQUARE || (size[0] % 2 == 0 && size[1] % 2 == 0),
            "DerivativeGroupQuadsKHR needs a workgroup whose width and height are even");
}

static void finish_geometry_modes(struct translator *t)
{
    struct ir_modes *modes = &t->shader->modes;
    modes->invocations = MAX(modes->invocations, 1);
    REQUIRE(t, modes->input_vertices, "a geometry shader must declare its input primitive");
    if (modes->passthrough)
        spv_finish_passthrough(t);
    REQUIRE(t, modes->output_primitive_vertices,
            "a geometry shader must declare its output primitive");
    REQUIRE(t, modes->invocations <= MAX_GEOMETRY_INVOCATIONS, "Invocations is over %u",
            MAX_GEOMETRY_INVOCATIONS);
    REQUIRE(t, modes->output_vertices <= MAX_GEOMETRY_OUTPUT_VERTICES, "OutputVertices is over %u",
            MAX_GEOMETRY_OUTPUT_VERTICES);
}

static void check_mesh_modes(struct translator *t)
{
    const struct ir_modes *modes = &t->shader->modes;
    REQUIRE(t, modes->output_primitive_vertices, "a mesh shader must declare its output primitive");
    REQUIRE(t,
            modes->output_vertices <= MAX_MESH_OUTPUTS &&
                modes->output_primitives <= MAX_MESH_OUTPUTS,
            "OutputVertices or OutputPrimitivesEXT is over %u", MAX_MESH_OUTPUTS);
}

void spv_finish_modes(struct translator *t)
{
    for (uint32_t i = 0; i < t->entry.fast_math_count; i++) {
        uint32_t flags = spv_constant(t, t->entry.fast_math_ids[i]);
        t->entry.is_exact_by_default |= spv_fast_math_is_exact(flags);
        t->entry.keeps_special_values |= spv_fast_math_keeps_special_values(flags);
    }
    if (t->shader->stage == STAGE_MESH)
        check_mesh_modes(t);
    if (stage_has_workgroups(t->shader->stage)) {
        finish_local_size(t);
    } else if (t->shader->stage == STAGE_GEOMETRY) {
        finish_geometry_modes(t);
    } else {
        REQUIRE(t, t->shader->modes.output_vertices <= MAX_PATCH_VERTICES,
                "OutputVertices is over %u", MAX_PATCH_VERTICES);
    }
}
