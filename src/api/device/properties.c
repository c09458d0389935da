/* The device's identity and limits. What is not named here is zero or false. */
#include "api/device/capabilities.h"

#include "api/device/limits.h"
#include "scoria/abi/descriptor.h"
#include "scoria/abi/limits.h"
#include "scoria/abi/stage.h"
#include "scoria/format/texture.h"
#include "scoria/rays/launch.h"
#include "scoria/rays/tree.h"
#include "scoria/util/digest.h"
#include "scoria/util/hash_map.h"
#include "scoria/util/settings.h"

/* Descriptors are plain memory, so their limits are only as low as it takes to keep sums small. */
#define MANY_DESCRIPTORS (1U << 20)
#define MIN_RESOURCE_BYTES (UINT64_C(1) << 31) /* the least that Vulkan allows as a limit */
#define MAX_INLINE_BLOCKS 32
#define MAX_DYNAMIC_BUFFERS (MAX_DYNAMIC_UNIFORM_BUFFERS + MAX_DYNAMIC_STORAGE_BUFFERS)
#define MAX_COMMAND_BUFFER_NESTING 4096 /* each level is a call on the queue's stack */
#define MAX_WORKGROUP_COUNT 65535
#define BUFFER_OFFSET_ALIGNMENT 16
#define SELECTING_RESOLVE_MODES \
    (VK_RESOLVE_MODE_SAMPLE_ZERO_BIT | VK_RESOLVE_MODE_MIN_BIT | VK_RESOLVE_MODE_MAX_BIT)

static const VkPhysicalDeviceLimits core_limits = {
    .maxImageDimension1D = MAX_IMAGE_SIZE,
    .maxImageDimension2D = MAX_IMAGE_SIZE,
    .maxImageDimension3D = MAX_IMAGE_SIZE_3D,
    .maxImageDimensionCube = MAX_IMAGE_SIZE_CUBE,
    .maxImageArrayLayers = MAX_IMAGE_LAYERS,
    .maxTexelBufferElements = MAX_TEXEL_BUFFER_ELEMENTS,
    .maxUniformBufferRange = 1U << 16,
    .maxStorageBufferRange = UINT32_MAX,
    .maxPushConstantsSize = MAX_PUSH_CONSTANT_BYTES,
    .maxMemoryAllocationCount = UINT32_MAX,
    .maxSamplerAllocationCount = MANY_DESCRIPTORS,
    .bufferImageGranularity = 1,
    .sparseAddressSpaceSize = SPARSE_ADDRESS_BYTES,

    .maxBoundDescriptorSets = MAX_DESCRIPTOR_SETS,
    .maxPerStageDescriptorSamplers = MANY_DESCRIPTORS,
    .maxPerStageDescriptorUniformBuffers = MANY_DESCRIPTORS,
    .maxPerStageDescriptorStorageBuffers = MANY_DESCRIPTORS,
    .maxPerStageDescriptorSampledImages = MANY_DESCRIPTORS,
    .maxPerStageDescriptorStorageImages = MANY_DESCRIPTORS,
    .maxPerStageDescriptorInputAttachments = MANY_DESCRIPTORS,
    .maxPerStageResources = MANY_DESCRIPTORS,
    .maxDescriptorSetSamplers = MANY_DESCRIPTORS,
    .maxDescriptorSetUniformBuffers = MANY_DESCRIPTORS,
    .maxDescriptorSetUniformBuffersDynamic = MAX_DYNAMIC_UNIFORM_BUFFERS,
    .maxDescriptorSetStorageBuffers = MANY_DESCRIPTORS,
    .maxDescriptorSetStorageBuffersDynamic = MAX_DYNAMIC_STORAGE_BUFFERS,
    .maxDescriptorSetSampledImages = MANY_DESCRIPTORS,
    .maxDescriptorSetStorageImages = MANY_DESCRIPTORS,
    .maxDescriptorSetInputAttachments = MANY_DESCRIPTORS,

    .maxVertexInputAttributes = MAX_VERTEX_ATTRIBUTES,
    .maxVertexInputBindings = MAX_VERTEX_BINDINGS,
    .maxVertexInputAttributeOffset = 2047,
    .maxVertexInputBindingStride = 2048,
    .maxVertexOutputComponents = MAX_VARYING_WORDS,
    .maxTessellationGenerationLevel = MAX_TESSELLATION_LEVEL,
    .maxTessellationPatchSize = MAX_PATCH_VERTICES,
    .maxTessellationControlPerVertexInputComponents = MAX_VARYING_WORDS,
    .maxTessellationControlPerVertexOutputComponents = MAX_VARYING_WORDS,
    .maxTessellationControlPerPatchOutputComponents = MAX_VARYING_WORDS,
    .maxTessellationControlTotalOutputComponents = (MAX_PATCH_VERTICES + 1) * MAX_VARYING_WORDS,
    .maxTessellationEvaluationInputComponents = MAX_VARYING_WORDS,
    .maxTessellationEvaluationOutputComponents = MAX_VARYING_WORDS,
    .maxGeometryShaderInvocations = MAX_GEOMETRY_INVOCATIONS,
    .maxGeometryInputComponents = MAX_VARYING_WORDS,
    .maxGeometryOutputComponents = MAX_VARYING_WORDS,
    .maxGeometryOutputVertices = MAX_GEOMETRY_OUTPUT_VERTICES,
    .maxGeometryTotalOutputComponents = MAX_GEOMETRY_TOTAL_OUTPUT_WORDS,
    .maxFragmentInputComponents = MAX_VARYING_WORDS,
    .maxFragmentOutputAttachments = MAX_COLOR_ATTACHMENTS,
    .maxFragmentDualSrcAttachments = MAX_DUAL_SOURCE_ATTACHMENTS,
    .maxFragmentCombinedOutputResources = MANY_DESCRIPTORS,
    .maxComputeSharedMemorySize = MAX_SHARED_MEMORY_BYTES,
    .maxComputeWorkGroupCount = {MAX_WORKGROUP_COUNT, MAX_WORKGROUP_COUNT, MAX_WORKGROUP_COUNT},
    .maxComputeWorkGroupInvocations = MAX_WORKGROUP_INVOCATIONS,
    .maxComputeWorkGroupSize = {MAX_WORKGROUP_INVOCATIONS, MAX_WORKGROUP_INVOCATIONS,
                                MAX_WORKGROUP_INVOCATIONS},

    .subPixelPrecisionBits = SUBPIXEL_BITS,
    .subTexelPrecisionBits = SUBTEXEL_BITS,
    .mipmapPrecisionBits = SUBTEXEL_BITS,
    .maxDrawIndexedIndexValue = UINT32_MAX,
    .maxDrawIndirectCount = UINT32_MAX,
    .maxSamplerLodBias = MAX_SAMPLER_LOD_BIAS,
    .maxSamplerAnisotropy = MAX_SAMPLER_ANISOTROPY,
    .maxViewports = MAX_VIEWPORTS,
    .maxViewportDimensions = {MAX_FRAMEBUFFER_SIZE, MAX_FRAMEBUFFER_SIZE},
    .viewportBoundsRange = {-2 * MAX_FRAMEBUFFER_SIZE, 2 * MAX_FRAMEBUFFER_SIZE},
    .viewportSubPixelBits = SUBPIXEL_BITS,
    .minMemoryMapAlignment = MEMORY_ALIGNMENT_BYTES,
    .minTexelBufferOffsetAlignment = BUFFER_OFFSET_ALIGNMENT,
    .minUniformBufferOffsetAlignment = BUFFER_OFFSET_ALIGNMENT,
    .minStorageBufferOffsetAlignment = BUFFER_OFFSET_ALIGNMENT,
    .minTexelOffset = MIN_TEXEL_OFFSET,
    .maxTexelOffset = MAX_TEXEL_OFFSET,
    .minTexelGatherOffset = MIN_TEXEL_OFFSET,
    .maxTexelGatherOffset = MAX_TEXEL_OFFSET,
    .minInterpolationOffset = -2,
    .maxInterpolationOffset = 2,
    .subPixelInterpolationOffsetBits = SUBPIXEL_BITS,

    .maxFramebufferWidth = MAX_FRAMEBUFFER_SIZE,
    .maxFramebufferHeight = MAX_FRAMEBUFFER_SIZE,
    .maxFramebufferLayers = MAX_FRAMEBUFFER_LAYERS,
    .framebufferColorSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .framebufferDepthSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .framebufferStencilSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .framebufferNoAttachmentsSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .maxColorAttachments = MAX_COLOR_ATTACHMENTS,
    .sampledImageColorSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .sampledImageIntegerSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .sampledImageDepthSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .sampledImageStencilSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .storageImageSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .maxSampleMaskWords = 1,

    .timestampComputeAndGraphics = VK_TRUE,
    .timestampPeriod = 1,
    .maxClipDistances = MAX_CLIP_DISTANCES,
    .maxCullDistances = MAX_CLIP_DISTANCES,
    .maxCombinedClipAndCullDistances = 2 * MAX_CLIP_DISTANCES,
    .discreteQueuePriorities = 2,
    .pointSizeRange = {0, MAX_POINT_SIZE},
    .lineWidthRange = {1, MAX_LINE_WIDTH},
    .pointSizeGranularity = 1.0F / (1 << SUBPIXEL_BITS),
    .lineWidthGranularity = 1.0F / (1 << SUBPIXEL_BITS),
    .strictLines = VK_TRUE,
    .standardSampleLocations = VK_TRUE,
    .optimalBufferCopyOffsetAlignment = CACHE_LINE_BYTES,
    .optimalBufferCopyRowPitchAlignment = CACHE_LINE_BYTES,
    .nonCoherentAtomSize = CACHE_LINE_BYTES,
};

#define SUBGROUP_OPERATIONS                                                       \
    (VK_SUBGROUP_FEATURE_BASIC_BIT | VK_SUBGROUP_FEATURE_VOTE_BIT |               \
     VK_SUBGROUP_FEATURE_ARITHMETIC_BIT | VK_SUBGROUP_FEATURE_BALLOT_BIT |        \
     VK_SUBGROUP_FEATURE_SHUFFLE_BIT | VK_SUBGROUP_FEATURE_SHUFFLE_RELATIVE_BIT | \
     VK_SUBGROUP_FEATURE_CLUSTERED_BIT | VK_SUBGROUP_FEATURE_QUAD_BIT |           \
     VK_SUBGROUP_FEATURE_ROTATE_BIT | VK_SUBGROUP_FEATURE_ROTATE_CLUSTERED_BIT)
#define STAGE_BIT(name, words, bit, model, bind_point) | VK_SHADER_STAGE_##bit
#define ALL_STAGES (0 SHADER_STAGES(STAGE_BIT))

#define THRICE(value) {value, value, value}
#define MAX_MESH_OUTPUT_BYTES (2 * MAX_MESH_OUTPUTS * (MAX_VARYING_WORDS + 32) * 4)

/* Khronos has given Scoria no vendor ID, driver ID or conformance version, so those are zero. */
static const struct device_properties fixed_properties = {
    .properties.apiVersion = API_VERSION,
    .properties.driverVersion = DRIVER_VERSION,
    .properties.deviceType = VK_PHYSICAL_DEVICE_TYPE_CPU,
    .properties.deviceName = "Scoria",
    .driverName = "Scoria",
    .driverInfo = "Scoria " SCORIA_VERSION,

    /* Vulkan 1.1 gave three subgroup properties a second name. */
    .supportedStages = ALL_STAGES,
    .subgroupSupportedStages = ALL_STAGES,
    .supportedOperations = SUBGROUP_OPERATIONS,
    .subgroupSupportedOperations = SUBGROUP_OPERATIONS,
    .quadOperationsInAllStages = VK_TRUE,
    .subgroupQuadOperationsInAllStages = VK_TRUE,
    .minSubgroupSize = MIN_SUBGROUP_SIZE,
    .maxSubgroupSize = MAX_SUBGROUP_SIZE,
    .maxComputeWorkgroupSubgroups = MAX_WORKGROUP_INVOCATIONS / MIN_SUBGROUP_SIZE,
    .requiredSubgroupSizeStages = ALL_STAGES,
    .cooperativeMatrixSupportedStages = VK_SHADER_STAGE_COMPUTE_BIT,

    .denormBehaviorIndependence = VK_SHADER_FLOAT_CONTROLS_INDEPENDENCE_ALL,
    .roundingModeIndependence = VK_SHADER_FLOAT_CONTROLS_INDEPENDENCE_ALL,
    .shaderSignedZeroInfNanPreserveFloat16 = VK_TRUE,
    .shaderSignedZeroInfNanPreserveFloat32 = VK_TRUE,
    .shaderSignedZeroInfNanPreserveFloat64 = VK_TRUE,
    .shaderDenormPreserveFloat16 = VK_TRUE,
    .shaderDenormPreserveFloat32 = VK_TRUE,
    .shaderDenormPreserveFloat64 = VK_TRUE,
    .shaderRoundingModeRTEFloat16 = VK_TRUE,
    .shaderRoundingModeRTEFloat32 = VK_TRUE,
    .shaderRoundingModeRTEFloat64 = VK_TRUE,

    .maxPerSetDescriptors = MAX_SET_DESCRIPTORS,
    .maxPushDescriptors = MAX_PUSH_DESCRIPTORS,
    .maxUpdateAfterBindDescriptorsInAllPools = UINT32_MAX,
    .robustBufferAccessUpdateAfterBind = VK_TRUE,
    .maxPerStageDescriptorUpdateAfterBindSamplers = MANY_DESCRIPTORS,
    .maxPerStageDescriptorUpdateAfterBindUniformBuffers = MANY_DESCRIPTORS,
    .maxPerStageDescriptorUpdateAfterBindStorageBuffers = MANY_DESCRIPTORS,
    .maxPerStageDescriptorUpdateAfterBindSampledImages = MANY_DESCRIPTORS,
    .maxPerStageDescriptorUpdateAfterBindStorageImages = MANY_DESCRIPTORS,
    .maxPerStageDescriptorUpdateAfterBindInputAttachments = MANY_DESCRIPTORS,
    .maxPerStageUpdateAfterBindResources = MANY_DESCRIPTORS,
    .maxDescriptorSetUpdateAfterBindSamplers = MANY_DESCRIPTORS,
    .maxDescriptorSetUpdateAfterBindUniformBuffers = MANY_DESCRIPTORS,
    .maxDescriptorSetUpdateAfterBindUniformBuffersDynamic = MAX_DYNAMIC_UNIFORM_BUFFERS,
    .maxDescriptorSetUpdateAfterBindStorageBuffers = MANY_DESCRIPTORS,
    .maxDescriptorSetUpdateAfterBindStorageBuffersDynamic = MAX_DYNAMIC_STORAGE_BUFFERS,
    .maxDescriptorSetUpdateAfterBindSampledImages = MANY_DESCRIPTORS,
    .maxDescriptorSetUpdateAfterBindStorageImages = MANY_DESCRIPTORS,
    .maxDescriptorSetUpdateAfterBindInputAttachments = MANY_DESCRIPTORS,
    .maxDescriptorSetTotalUniformBuffersDynamic = MAX_DYNAMIC_UNIFORM_BUFFERS,
    .maxDescriptorSetTotalStorageBuffersDynamic = MAX_DYNAMIC_STORAGE_BUFFERS,
    .maxDescriptorSetTotalBuffersDynamic = MAX_DYNAMIC_BUFFERS,
    .maxDescriptorSetUpdateAfterBindTotalUniformBuffersDynamic = MAX_DYNAMIC_UNIFORM_BUFFERS,
    .maxDescriptorSetUpdateAfterBindTotalStorageBuffersDynamic = MAX_DYNAMIC_STORAGE_BUFFERS,
    .maxDescriptorSetUpdateAfterBindTotalBuffersDynamic = MAX_DYNAMIC_BUFFERS,
    .maxCombinedImageSamplerDescriptorCount = 1,
    .maxInlineUniformBlockSize = MAX_INLINE_BLOCK_BYTES,
    .maxPerStageDescriptorInlineUniformBlocks = MAX_INLINE_BLOCKS,
    .maxPerStageDescriptorUpdateAfterBindInlineUniformBlocks = MAX_INLINE_BLOCKS,
    .maxDescriptorSetInlineUniformBlocks = MAX_INLINE_BLOCKS,
    .maxDescriptorSetUpdateAfterBindInlineUniformBlocks = MAX_INLINE_BLOCKS,
    .maxInlineUniformTotalSize = 2 * MAX_INLINE_BLOCKS * MAX_INLINE_BLOCK_BYTES,

    .combinedImageSamplerDescriptorSingleArray = VK_TRUE,
    .bufferlessPushDescriptors = VK_TRUE,
    .descriptorBufferOffsetAlignment = sizeof(union descriptor),
    .maxDescriptorBufferBindings = MAX_DESCRIPTOR_SETS,
    .maxResourceDescriptorBufferBindings = MAX_DESCRIPTOR_SETS,
    .maxSamplerDescriptorBufferBindings = MAX_DESCRIPTOR_SETS,
    .maxEmbeddedImmutableSamplerBindings = MAX_DESCRIPTOR_SETS,
    .maxEmbeddedImmutableSamplers = MANY_DESCRIPTORS,
    .samplerDescriptorSize = sizeof(union descriptor),
    .combinedImageSamplerDescriptorSize = sizeof(union descriptor),
    .sampledImageDescriptorSize = sizeof(union descriptor),
    .storageImageDescriptorSize = sizeof(union descriptor),
    .uniformTexelBufferDescriptorSize = sizeof(union descriptor),
    .robustUniformTexelBufferDescriptorSize = sizeof(union descriptor),
    .storageTexelBufferDescriptorSize = sizeof(union descriptor),
    .robustStorageTexelBufferDescriptorSize = sizeof(union descriptor),
    .uniformBufferDescriptorSize = sizeof(union descriptor),
    .robustUniformBufferDescriptorSize = sizeof(union descriptor),
    .storageBufferDescriptorSize = sizeof(union descriptor),
    .robustStorageBufferDescriptorSize = sizeof(union descriptor),
    .inputAttachmentDescriptorSize = sizeof(union descriptor),
    .accelerationStructureDescriptorSize = sizeof(union descriptor),
    .maxSamplerDescriptorBufferRange = MAX_BUFFER_BYTES,
    .maxResourceDescriptorBufferRange = MAX_BUFFER_BYTES,
    .samplerDescriptorBufferAddressSpaceSize = SPARSE_ADDRESS_BYTES,
    .resourceDescriptorBufferAddressSpaceSize = SPARSE_ADDRESS_BYTES,
    .descriptorBufferAddressSpaceSize = SPARSE_ADDRESS_BYTES,

    .maxBufferSize = MAX_BUFFER_BYTES,
    .minImportedHostPointerAlignment = HOST_POINTER_ALIGNMENT_BYTES,
    .storageTexelBufferOffsetAlignmentBytes = BUFFER_OFFSET_ALIGNMENT,
    .storageTexelBufferOffsetSingleTexelAlignment = VK_TRUE,
    .uniformTexelBufferOffsetAlignmentBytes = BUFFER_OFFSET_ALIGNMENT,
    .uniformTexelBufferOffsetSingleTexelAlignment = VK_TRUE,
    .robustStorageBufferAccessSizeAlignment = 1,
    .robustUniformBufferAccessSizeAlignment = 1,
    .defaultRobustnessStorageBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED,
    .defaultRobustnessUniformBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED,
    .defaultRobustnessVertexInputs = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED,
    .defaultRobustnessImages = VK_PIPELINE_ROBUSTNESS_IMAGE_BEHAVIOR_ROBUST_IMAGE_ACCESS_2,
    .identicalMemoryTypeRequirements = VK_TRUE,
    .blockTexelViewCompatibleMultipleLayers = VK_TRUE,
    .depthStencilSwizzleOneSupport = VK_TRUE,
    .filterMinmaxSingleComponentFormats = VK_TRUE,
    .filterMinmaxImageComponentMapping = VK_TRUE,
    .maxCustomBorderColorSamplers = MANY_DESCRIPTORS,
    .maxTimelineSemaphoreValueDifference = UINT64_MAX,

    .maxVertexAttribDivisor = UINT32_MAX,
    .supportsNonZeroFirstInstance = VK_TRUE,
    .nativeUnalignedPerformance = VK_TRUE,
    .maxCommandBufferNestingLevel = MAX_COMMAND_BUFFER_NESTING,
    .maxMultiDrawCount = 2048,
    .dynamicPrimitiveTopologyUnrestricted = VK_TRUE,
    .maxMultiviewViewCount = MAX_VIEWS,
    .maxMultiviewInstanceIndex = INT32_MAX,
    .pointClippingBehavior = VK_POINT_CLIPPING_BEHAVIOR_ALL_CLIP_PLANES,
    .lineSubPixelPrecisionBits = SUBPIXEL_BITS,
    .provokingVertexModePerPipeline = VK_TRUE,
    .transformFeedbackPreservesTriangleFanProvokingVertex = VK_TRUE,
    .maxTransformFeedbackStreams = MAX_STREAMS,
    .maxTransformFeedbackBuffers = MAX_FEEDBACK_BUFFERS,
    .maxTransformFeedbackBufferSize = UINT64_C(1) << 32,
    .maxTransformFeedbackStreamDataSize = MAX_FEEDBACK_STRIDE_BYTES,
    .maxTransformFeedbackBufferDataSize = MAX_VARYING_WORDS * sizeof(uint32_t),
    .maxTransformFeedbackBufferDataStride = MAX_FEEDBACK_STRIDE_BYTES,
    .transformFeedbackQueries = VK_TRUE,
    .transformFeedbackStreamsLinesTriangles = VK_TRUE,
    .transformFeedbackRasterizationStreamSelect = VK_TRUE,
    .transformFeedbackDraw = VK_TRUE,

    .maxTaskWorkGroupTotalCount = MAX_LAUNCH_WORKGROUPS,
    .maxTaskWorkGroupCount = THRICE(MAX_LAUNCH_SIZE),
    .maxTaskWorkGroupInvocations = MAX_WORKGROUP_INVOCATIONS,
    .maxTaskWorkGroupSize = THRICE(MAX_WORKGROUP_INVOCATIONS),
    .maxTaskPayloadSize = MAX_TASK_PAYLOAD_BYTES,
    .maxTaskSharedMemorySize = MAX_SHARED_MEMORY_BYTES,
    .maxTaskPayloadAndSharedMemorySize = MAX_TASK_PAYLOAD_BYTES + MAX_SHARED_MEMORY_BYTES,
    .maxMeshWorkGroupTotalCount = MAX_LAUNCH_WORKGROUPS,
    .maxMeshWorkGroupCount = THRICE(MAX_LAUNCH_SIZE),
    .maxMeshWorkGroupInvocations = MAX_WORKGROUP_INVOCATIONS,
    .maxMeshWorkGroupSize = THRICE(MAX_WORKGROUP_INVOCATIONS),
    .maxMeshSharedMemorySize = MAX_SHARED_MEMORY_BYTES,
    .maxMeshPayloadAndSharedMemorySize = MAX_TASK_PAYLOAD_BYTES + MAX_SHARED_MEMORY_BYTES,
    .maxMeshOutputMemorySize = MAX_MESH_OUTPUT_BYTES,
    .maxMeshPayloadAndOutputMemorySize = MAX_TASK_PAYLOAD_BYTES + MAX_MESH_OUTPUT_BYTES,
    .maxMeshOutputComponents = MAX_VARYING_WORDS,
    .maxMeshOutputVertices = MAX_MESH_OUTPUTS,
    .maxMeshOutputPrimitives = MAX_MESH_OUTPUTS,
    .maxMeshOutputLayers = MAX_FRAMEBUFFER_LAYERS,
    .maxMeshMultiviewViewCount = MAX_VIEWS,
    .meshOutputPerVertexGranularity = LANES,
    .meshOutputPerPrimitiveGranularity = LANES,
    .maxPreferredTaskWorkGroupInvocations = 4 * LANES,
    .maxPreferredMeshWorkGroupInvocations = 4 * LANES,
    .prefersLocalInvocationVertexOutput = VK_TRUE,
    .prefersLocalInvocationPrimitiveOutput = VK_TRUE,

    .maxGeometryCount = MAX_TREE_GEOMETRIES,
    .maxInstanceCount = MAX_TREE_INSTANCES,
    .maxPrimitiveCount = MAX_TREE_PRIMITIVES,
    .maxPerStageDescriptorAccelerationStructures = MANY_DESCRIPTORS,
    .maxPerStageDescriptorUpdateAfterBindAccelerationStructures = MANY_DESCRIPTORS,
    .maxDescriptorSetAccelerationStructures = MANY_DESCRIPTORS,
    .maxDescriptorSetUpdateAfterBindAccelerationStructures = MANY_DESCRIPTORS,
    .minAccelerationStructureScratchOffsetAlignment = TREE_SCRATCH_ALIGNMENT,
    .shaderGroupHandleSize = sizeof(struct shader_group_handle),
    .shaderGroupHandleAlignment = sizeof(struct shader_group_handle),
    .shaderGroupBaseAlignment = sizeof(struct shader_group_handle),
    .maxShaderGroupStride = 1U << 16,
    .maxRayRecursionDepth = MAX_RAY_RECURSION,
    .maxRayDispatchInvocationCount = MAX_RAY_LAUNCH_INVOCATIONS,
    .maxRayHitAttributeSize = MAX_HIT_ATTRIBUTE_BYTES,

    .primitiveOverestimationSize = (float)OVERESTIMATION_SUBPIXELS / (1 << SUBPIXEL_BITS),
    .maxExtraPrimitiveOverestimationSize = MAX_EXTRA_OVERESTIMATION,
    .extraPrimitiveOverestimationSizeGranularity = 1.0F / (1 << SUBPIXEL_BITS),
    .primitiveUnderestimation = VK_TRUE,
    .conservativePointAndLineRasterization = VK_TRUE,
    .fullyCoveredFragmentShaderInputVariable = VK_TRUE,
    .conservativeRasterizationPostDepthCoverage = VK_TRUE,
    .sampleLocationSampleCounts = MOVABLE_SAMPLE_COUNTS,
    .maxSampleLocationGridSize = {1, 1},
    .sampleLocationCoordinateRange = {0, 15.0F / 16},
    .sampleLocationSubPixelBits = 4,
    .variableSampleLocations = VK_TRUE,
    .advancedBlendMaxColorAttachments = MAX_COLOR_ATTACHMENTS,
    .advancedBlendIndependentBlend = VK_TRUE,
    .advancedBlendNonPremultipliedSrcColor = VK_TRUE,
    .advancedBlendNonPremultipliedDstColor = VK_TRUE,
    .advancedBlendCorrelatedOverlap = VK_TRUE,
    .advancedBlendAllOperations = VK_TRUE,

    .framebufferIntegerColorSampleCounts = SUPPORTED_SAMPLE_COUNTS,
    .supportedDepthResolveModes = SELECTING_RESOLVE_MODES | VK_RESOLVE_MODE_AVERAGE_BIT,
    .supportedStencilResolveModes = SELECTING_RESOLVE_MODES,
    .independentResolveNone = VK_TRUE,
    .independentResolve = VK_TRUE,
    .separateDepthStencilAttachmentAccess = VK_TRUE,
    .dynamicRenderingLocalReadDepthStencilAttachments = VK_TRUE,
    .dynamicRenderingLocalReadMultisampledAttachments = VK_TRUE,
    .earlyFragmentMultisampleCoverageAfterSampleCounting = VK_TRUE,
    .earlyFragmentSampleMaskTestBeforeSampleCounting = VK_TRUE,
    .polygonModePointSize = VK_TRUE,
    .graphicsPipelineLibraryIndependentInterpolationDecoration = VK_TRUE,
};

static void make_uuid(uint8_t uuid[VK_UUID_SIZE], const char *name)
{
    uint64_t halves[2] = {hash_bytes(name, strlen(name))};
    halves[1] = hash_bytes(&halves[0], sizeof(halves[0]));
    memcpy(uuid, halves, VK_UUID_SIZE);
}

static void report_byte_dots(struct device_properties *properties, VkBool32 are_accelerated)
{
    properties->integerDotProduct4x8BitPackedUnsignedAccelerated = are_accelerated;
    properties->integerDotProduct4x8BitPackedSignedAccelerated = are_accelerated;
    properties->integerDotProduct4x8BitPackedMixedSignednessAccelerated = are_accelerated;
    properties->integerDotProductAccumulatingSaturating4x8BitPackedUnsignedAccelerated =
        are_accelerated;
    properties->integerDotProductAccumulatingSaturating4x8BitPackedSignedAccelerated =
        are_accelerated;
    properties->integerDotProductAccumulatingSaturating4x8BitPackedMixedSignednessAccelerated =
        are_accelerated;
}

void device_properties_init(struct device_properties *properties, VkDeviceSize heap_bytes)
{
    *properties = fixed_properties;
    properties->properties.limits = core_limits;
    properties->properties.sparseProperties = (VkPhysicalDeviceSparseProperties){
        .residencyStandard2DBlockShape = VK_TRUE,
        .residencyStandard3DBlockShape = VK_TRUE,
        .residencyNonResidentStrict = VK_TRUE,
    };
    properties->maxMemoryAllocationSize = MAX(heap_bytes, MIN_RESOURCE_BYTES);
    properties->subgroupSize = settings_get()->subgroup_size;
    report_byte_dots(properties, cpu_has_vnni(settings_get()->isa));
    make_uuid(properties->deviceUUID, "Scoria device");
    make_uuid(properties->driverUUID, "Scoria driver " SCORIA_VERSION);
    make_uuid(properties->optimalTilingLayoutUUID, "Scoria tiling " SCORIA_VERSION);
    struct digest build = build_digest();
    memcpy(properties->properties.pipelineCacheUUID, &build, VK_UUID_SIZE);
    memcpy(properties->shaderBinaryUUID, &build, VK_UUID_SIZE);
    memcpy(properties->shaderModuleIdentifierAlgorithmUUID, &build, VK_UUID_SIZE);
}

void scoria_GetPhysicalDeviceMultisamplePropertiesEXT(UNUSED VkPhysicalDevice physical,
                                                      VkSampleCountFlagBits samples,
                                                      VkMultisamplePropertiesEXT *properties)
{
    properties->maxSampleLocationGridSize = samples & MOVABLE_SAMPLE_COUNTS
                                                ? fixed_properties.maxSampleLocationGridSize
                                                : (VkExtent2D){0};
}
