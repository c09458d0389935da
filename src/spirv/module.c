/* The one pass over the whole module: everything outside functions, and where each function is. */
#include "spirv/graph.h"
#include "spirv/pointer.h"

static const SpvCapability supported_capabilities[] = {
    SpvCapabilityMatrix,
    SpvCapabilityShader,
    SpvCapabilityGeometry,
    SpvCapabilityTessellation,
    SpvCapabilityFloat16,
    SpvCapabilityFloat64,
    SpvCapabilityInt8,
    SpvCapabilityInt16,
    SpvCapabilityInt64,
    SpvCapabilityDotProduct,
    SpvCapabilityDotProductInputAll,
    SpvCapabilityDotProductInput4x8Bit,
    SpvCapabilityDotProductInput4x8BitPacked,
    SpvCapabilityCooperativeMatrixKHR,
    SpvCapabilityDenormPreserve,
    SpvCapabilitySignedZeroInfNanPreserve,
    SpvCapabilityRoundingModeRTE,
    SpvCapabilityFloatControls2,
    SpvCapabilityExpectAssumeKHR,
    SpvCapabilityReplicatedCompositesEXT,
    SpvCapabilityUniformDecoration,
    SpvCapabilityShaderClockKHR,

    SpvCapabilityTessellationPointSize,
    SpvCapabilityGeometryPointSize,
    SpvCapabilityClipDistance,
    SpvCapabilityCullDistance,
    SpvCapabilitySampleRateShading,
    SpvCapabilityDerivativeControl,
    SpvCapabilityInterpolationFunction,
    SpvCapabilityTransformFeedback,
    SpvCapabilityGeometryStreams,
    SpvCapabilityGeometryShaderPassthroughNV,
    SpvCapabilityMultiViewport,
    SpvCapabilityShaderLayer,
    SpvCapabilityShaderViewportIndex,
    SpvCapabilityShaderViewportIndexLayerEXT,
    SpvCapabilityShaderViewportMaskNV,
    SpvCapabilityDrawParameters,
    SpvCapabilityDeviceGroup,
    SpvCapabilityMultiView,
    SpvCapabilityStencilExportEXT,
    SpvCapabilitySampleMaskPostDepthCoverage,
    SpvCapabilityDemoteToHelperInvocation,
    SpvCapabilityStorageInputOutput16,
    SpvCapabilityMeshShadingEXT,
    SpvCapabilityFragmentBarycentricKHR,
    SpvCapabilityFragmentFullyCoveredEXT,
    SpvCapabilityFragmentShaderSampleInterlockEXT,
    SpvCapabilityFragmentShaderPixelInterlockEXT,

    SpvCapabilityRayQueryKHR,
    SpvCapabilityRayTracingKHR,
    SpvCapabilityRayTraversalPrimitiveCullingKHR,
    SpvCapabilityRayCullMaskKHR,
    SpvCapabilityRayQueryPositionFetchKHR,
    SpvCapabilityRayTracingPositionFetchKHR,

    SpvCapabilityImageGatherExtended,
    SpvCapabilityImageCubeArray,
    SpvCapabilityImage1D,
    SpvCapabilityImageBuffer,
    SpvCapabilityImageMSArray,
    SpvCapabilityImageQuery,
    SpvCapabilityInputAttachment,
    SpvCapabilityInt64ImageEXT,
    SpvCapabilityMinLod,
    SpvCapabilitySparseResidency,
    SpvCapabilitySampled1D,
    SpvCapabilitySampledCubeArray,
    SpvCapabilitySampledBuffer,
    SpvCapabilityStorageImageMultisample,
    SpvCapabilityStorageImageExtendedFormats,
    SpvCapabilityStorageImageReadWithoutFormat,
    SpvCapabilityStorageImageWriteWithoutFormat,

    SpvCapabilityShaderNonUniform,
    SpvCapabilityRuntimeDescriptorArray,
    SpvCapabilityUniformBufferArrayDynamicIndexing,
    SpvCapabilitySampledImageArrayDynamicIndexing,
    SpvCapabilityStorageBufferArrayDynamicIndexing,
    SpvCapabilityStorageImageArrayDynamicIndexing,
    SpvCapabilityInputAttachmentArrayDynamicIndexing,
    SpvCapabilityUniformTexelBufferArrayDynamicIndexing,
    SpvCapabilityStorageTexelBufferArrayDynamicIndexing,
    SpvCapabilityUniformBufferArrayNonUniformIndexing,
    SpvCapabilitySampledImageArrayNonUniformIndexing,
    SpvCapabilityStorageBufferArrayNonUniformIndexing,
    SpvCapabilityStorageImageArrayNonUniformIndexing,
    SpvCapabilityInputAttachmentArrayNonUniformIndexing,
    SpvCapabilityUniformTexelBufferArrayNonUniformIndexing,
    SpvCapabilityStorageTexelBufferArrayNonUniformIndexing,

    SpvCapabilityStorageBuffer16BitAccess,
    SpvCapabilityUniformAndStorageBuffer16BitAccess,
    SpvCapabilityStoragePushConstant16,
    SpvCapabilityStorageBuffer8BitAccess,
    SpvCapabilityUniformAndStorageBuffer8BitAccess,
    SpvCapabilityStoragePushConstant8,
    SpvCapabilityWorkgroupMemoryExplicitLayoutKHR,
    SpvCapabilityWorkgroupMemoryExplicitLayout8BitAccessKHR,
    SpvCapabilityWorkgroupMemoryExplicitLayout16BitAccessKHR,
    SpvCapabilityVariablePointersStorageBuffer,
    SpvCapabilityVariablePointers,
    SpvCapabilityPhysicalStorageBufferAddresses,
    SpvCapabilityVulkanMemoryModel,
    SpvCapabilityVulkanMemoryModelDeviceScope,
    SpvCapabilityInt64Atomics,
    SpvCapabilityAtomicFloat16AddEXT,
    SpvCapabilityAtomicFloat32AddEXT,
    SpvCapabilityAtomicFloat64AddEXT,
    SpvCapabilityAtomicFloat16MinMaxEXT,
    SpvCapabilityAtomicFloat32MinMaxEXT,
    SpvCapabilityAtomicFloat64MinMaxEXT,

    SpvCapabilityGroupNonUniform,
    SpvCapabilityGroupNonUniformVote,
    SpvCapabilityGroupNonUniformArithmetic,
    SpvCapabilityGroupNonUniformBallot,
    SpvCapabilityGroupNonUniformShuffle,
    SpvCapabilityGroupNonUniformShuffleRelative,
    SpvCapabilityGroupNonUniformClustered,
    SpvCapabilityGroupNonUniformQuad,
    SpvCapabilityGroupNonUniformRotateKHR,
    SpvCapabilityQuadControlKHR,
    SpvCapabilityComputeDerivativeGroupQuadsKHR,
    SpvCapabilityComputeDerivativeGroupLinearKHR,
    SpvCapabilitySubgroupBallotKHR,
    SpvCapabilitySubgroupVoteKHR,
};

bool spv_supports_capability(uint32_t capability)
{
    for (size_t i = 0; i < ARRAY_LENGTH(supported_capabilities); i++) {
        if (supported_capabilities[i] == capability)
            return true;
    }
    return false;
}

static void check_capability(struct translator *t)
{
    uint32_t capability = spv_word(t, 0);
    /* The capabilities for narrow types imply the main one. */
    t->allows_workgroup_blocks |=
        capability >= SpvCapabilityWorkgroupMemoryExplicitLayoutKHR &&
        capability <= SpvCapabilityWorkgroupMemoryExplicitLayout16BitAccessKHR;
    REQUIRE(t, spv_supports_capability(capability), "capability %s (%u) is not supported",
            spv_capability_name(capability), capability);
}

static void import_instruction_set(struct translator *t)
{
    static const char non_semantic[] = "NonSemantic.";
    const char *name = spv_string(t, &(uint32_t){0});
    struct definition *set = spv_id(t, t->now.result_id);
    if (strcmp(name, "NonSemantic.Shader.DebugInfo.100") == 0)
        t->debug_info_set_id = t->now.result_id;
    if (strcmp(name, "NonSemantic.DebugPrintf") == 0 && t->source->prints)
        t->printf_set_id = t->now.result_id;
    if (strcmp(name, "GLSL.std.450") == 0)
        set->kind = DEFINED_GLSL_SET;
    else if (strncmp(name, non_semantic, strlen(non_semantic)) == 0)
        set->kind = DEFINED_IGNORED_SET;
    else
        spv_fail(t, "instruction set \"%s\" is not supported", name);
}

/* Each id is given out once, so that nothing can change its kind later. */
static void declare_result(struct translator *t)
{
    if (spv_opcode_info(t->now.opcode).has_result) {
        struct definition *definition = spv_id(t, t->now.result_id);
        REQUIRE(t, !definition->is_declared, "the id is defined twice");
        definition->is_declared = true;
        definition->position = t->now.position;
        definition->type_id = t->now.type_id;
    }
}

void spv_declare_ids(struct translator *t)
{
    for (uint32_t position = spv_read_header(t); position < t->source->word_count;) {
        position = spv_read(t, position);
        declare_result(t);
    }
    t->now = (struct instruction){0};
}

static uint32_t read_and_declare(struct translator *t, uint32_t position)
{
    position = spv_read(t, position);
    declare_result(t);
    spv_track_writes(t);
    t->may_kill |= t->shader->stage == STAGE_FRAGMENT &&
                   (t->now.opcode == SpvOpKill || t->now.opcode == SpvOpTerminateInvocation);
    return position;
}

/* Returns the position after the function. */
static uint32_t declare_function(struct translator *t)
{
    struct definition *definition = spv_id(t, t->now.result_id);
    definition->kind = DEFINED_FUNCTION;
    definition->function = SPV_NEW(t, struct function);
    definition->function->position = t->now.position;
    do {
        read_and_declare(t, t->now.next_position);
        REQUIRE(t, t->now.opcode != SpvOpFunction, "the previous function has not ended");
    } while (t->now.opcode != SpvOpFunctionEnd);
    return t->now.next_position;
}

static void declare(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpCapability:
        check_capability(t);
        break;
    case SpvOpExtInstImport:
        import_instruction_set(t);
        break;
    case SpvOpVariable:
        spv_declare_global(t);
        break;
    case SpvOpExtInst:
    case SpvOpExtInstWithForwardRefsKHR:
        REQUIRE(t, spv_id(t, spv_word(t, 0))->kind == DEFINED_IGNORED_SET,
                "it stands outside a function");
        break;
    /* Whatever an extension or an addressing model adds also needs a capability. */
    case SpvOpExtension:
    case SpvOpMemoryModel:
    case SpvOpNop:
    case SpvOpSource:
    case SpvOpSourceContinued:
    case SpvOpSourceExtension:
    case SpvOpString:
    case SpvOpName:
    case SpvOpMemberName:
    case SpvOpModuleProcessed:
    case SpvOpLine:
    case SpvOpNoLine:
        break;
    default:
        REQUIRE(t,
                spv_declare_decoration(t) || spv_declare_type(t) || spv_declare_constant(t) ||
                    spv_declare_entry_point(t),
                "the instruction is not supported outside a function");
    }
}

void spv_read_module(struct translator *t)
{
    for (uint32_t position = spv_read_header(t); position < t->source->word_count;) {
        position = read_and_declare(t, position);
        if (t->now.opcode == SpvOpFunction)
            position = declare_function(t);
        else
            declare(t);
    }
    t->now = (struct instruction){0};
    REQUIRE(t, t->entry.function_id, "the module has no entry point \"%s\" for this stage",
            t->source->entry_point);
}
