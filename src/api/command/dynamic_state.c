/* The commands that set graphics state. Setting a value that is already there dirties nothing. */
#include "api/command/command_buffer.h"
#include "api/pipeline/static_state.h"
#include "api/resource/buffer.h"

static void set_element(VkCommandBuffer handle, enum state_field field, uint32_t element,
                        const void *value, size_t bytes)
{
    struct recording *recording = &command_buffer_from_handle(handle)->recording;
    recording->graphics.dirty |= state_write(&recording->draw.state, field, element, value, bytes);
}

static void set_bytes(VkCommandBuffer handle, enum state_field field, const void *value,
                      size_t bytes)
{
    set_element(handle, field, 0, value, bytes);
}

static void set_flag(VkCommandBuffer handle, enum state_field field, bool value)
{
    set_bytes(handle, field, &value, sizeof(value));
}

static void set_word(VkCommandBuffer handle, enum state_field field, uint32_t value)
{
    set_bytes(handle, field, &value, sizeof(value));
}

static void set_array(VkCommandBuffer handle, enum state_field field, uint32_t first,
                      uint32_t count, const void *values, size_t value_bytes)
{
    for (uint32_t i = 0; i < count; i++)
        set_element(handle, field, first + i, (const uint8_t *)values + i * value_bytes,
                    value_bytes);
}

static void set_faces(VkCommandBuffer handle, enum state_field field, VkStencilFaceFlags faces,
                      const void *value, size_t bytes)
{
    for_each_bit(face, faces & VK_STENCIL_FACE_FRONT_AND_BACK)
        set_element(handle, field, face, value, bytes);
}

/* Vertex input */

void scoria_CmdBindVertexBuffers2(VkCommandBuffer commandBuffer, uint32_t firstBinding,
                                  uint32_t bindingCount, const VkBuffer *pBuffers,
                                  const VkDeviceSize *pOffsets, const VkDeviceSize *pSizes,
                                  const VkDeviceSize *pStrides)
{
    struct recording *recording = &command_buffer_from_handle(commandBuffer)->recording;
    for (uint32_t i = 0; i < bindingCount && firstBinding + i < MAX_VERTEX_BINDINGS; i++) {
        struct vertex_buffer *binding = &recording->draw.vertex_buffers[firstBinding + i];
        VkDeviceSize bytes =
            buffer_range(pBuffers[i], pOffsets[i], pSizes ? pSizes[i] : VK_WHOLE_SIZE);
        binding->address = buffer_address(pBuffers[i], pOffsets[i]);
        binding->size_bytes = MIN(bytes, UINT32_MAX);
        if (pStrides)
            set_element(commandBuffer, FIELD_STRIDE, firstBinding + i, &(uint32_t){pStrides[i]},
                        sizeof(uint32_t));
    }
    recording->graphics.dirty |= DIRTY_VERTEX_BUFFERS;
}

void scoria_CmdBindVertexBuffers(VkCommandBuffer commandBuffer, uint32_t firstBinding,
                                 uint32_t bindingCount, const VkBuffer *pBuffers,
                                 const VkDeviceSize *pOffsets)
{
    scoria_CmdBindVertexBuffers2(commandBuffer, firstBinding, bindingCount, pBuffers, pOffsets,
                                 NULL, NULL);
}

void scoria_CmdSetVertexInputEXT(
    VkCommandBuffer commandBuffer, uint32_t vertexBindingDescriptionCount,
    const VkVertexInputBindingDescription2EXT *pVertexBindingDescriptions,
    uint32_t vertexAttributeDescriptionCount,
    const VkVertexInputAttributeDescription2EXT *pVertexAttributeDescriptions)
{
    for (uint32_t i = 0; i < vertexBindingDescriptionCount; i++) {
        const VkVertexInputBindingDescription2EXT *info = &pVertexBindingDescriptions[i];
        bool per_instance = info->inputRate == VK_VERTEX_INPUT_RATE_INSTANCE;
        set_element(commandBuffer, FIELD_PER_INSTANCE, info->binding, &per_instance, sizeof(bool));
        set_element(commandBuffer, FIELD_STRIDE, info->binding, &info->stride, sizeof(uint32_t));
        set_element(commandBuffer, FIELD_DIVISOR, info->binding, &info->divisor, sizeof(uint32_t));
    }
    struct vertex_attribute attributes[MAX_VERTEX_ATTRIBUTES] = {0};
    for (uint32_t i = 0; i < vertexAttributeDescriptionCount; i++) {
        const VkVertexInputAttributeDescription2EXT *info = &pVertexAttributeDescriptions[i];
        if (info->location < MAX_VERTEX_ATTRIBUTES && info->binding < MAX_VERTEX_BINDINGS)
            attributes[info->location] =
                (struct vertex_attribute){info->format, info->binding, info->offset};
    }
    set_bytes(commandBuffer, FIELD_ATTRIBUTES, attributes, sizeof(attributes));
}

void scoria_CmdSetPrimitiveTopology(VkCommandBuffer commandBuffer,
                                    VkPrimitiveTopology primitiveTopology)
{
    set_word(commandBuffer, FIELD_TOPOLOGY, primitiveTopology);
}

void scoria_CmdSetPrimitiveRestartEnable(VkCommandBuffer commandBuffer,
                                         VkBool32 primitiveRestartEnable)
{
    set_flag(commandBuffer, FIELD_PRIMITIVE_RESTART, primitiveRestartEnable);
}

/* Tessellation and viewports */

void scoria_CmdSetPatchControlPointsEXT(VkCommandBuffer commandBuffer, uint32_t patchControlPoints)
{
    set_word(commandBuffer, FIELD_PATCH_VERTICES, patchControlPoints);
}

void scoria_CmdSetTessellationDomainOriginEXT(VkCommandBuffer commandBuffer,
                                              VkTessellationDomainOrigin domainOrigin)
{
    set_word(commandBuffer, FIELD_DOMAIN_ORIGIN, domainOrigin);
}

void scoria_CmdSetViewport(VkCommandBuffer commandBuffer, uint32_t firstViewport,
                           uint32_t viewportCount, const VkViewport *pViewports)
{
    set_array(commandBuffer, FIELD_VIEWPORTS, firstViewport, viewportCount, pViewports,
              sizeof(*pViewports));
}

void scoria_CmdSetViewportWithCount(VkCommandBuffer commandBuffer, uint32_t viewportCount,
                                    const VkViewport *pViewports)
{
    set_word(commandBuffer, FIELD_VIEWPORT_COUNT, MIN(viewportCount, MAX_VIEWPORTS));
    scoria_CmdSetViewport(commandBuffer, 0, viewportCount, pViewports);
}

void scoria_CmdSetScissor(VkCommandBuffer commandBuffer, uint32_t firstScissor,
                          uint32_t scissorCount, const VkRect2D *pScissors)
{
    set_array(commandBuffer, FIELD_SCISSORS, firstScissor, scissorCount, pScissors,
              sizeof(*pScissors));
}

void scoria_CmdSetScissorWithCount(VkCommandBuffer commandBuffer, uint32_t scissorCount,
                                   const VkRect2D *pScissors)
{
    /* By the time of a draw, the count must equal that of the viewports. */
    scoria_CmdSetScissor(commandBuffer, 0, scissorCount, pScissors);
}

/* Rasterization */

void scoria_CmdSetRasterizerDiscardEnable(VkCommandBuffer commandBuffer,
                                          VkBool32 rasterizerDiscardEnable)
{
    set_flag(commandBuffer, FIELD_DISCARD, rasterizerDiscardEnable);
}

void scoria_CmdSetRasterizationStreamEXT(VkCommandBuffer commandBuffer,
                                         uint32_t rasterizationStream)
{
    set_word(commandBuffer, FIELD_STREAM, rasterizationStream);
}

void scoria_CmdSetProvokingVertexModeEXT(VkCommandBuffer commandBuffer,
                                         VkProvokingVertexModeEXT provokingVertexMode)
{
    set_flag(commandBuffer, FIELD_PROVOKING_VERTEX,
             provokingVertexMode == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT);
}

void scoria_CmdSetDepthClampEnableEXT(VkCommandBuffer commandBuffer, VkBool32 depthClampEnable)
{
    set_flag(commandBuffer, FIELD_DEPTH_CLAMP, depthClampEnable);
}

void scoria_CmdSetDepthClipEnableEXT(VkCommandBuffer commandBuffer, VkBool32 depthClipEnable)
{
    set_word(commandBuffer, FIELD_DEPTH_CLIP, depthClipEnable ? DEPTH_CLIP_ON : DEPTH_CLIP_OFF);
}

void scoria_CmdSetDepthClipNegativeOneToOneEXT(VkCommandBuffer commandBuffer,
                                               VkBool32 negativeOneToOne)
{
    set_flag(commandBuffer, FIELD_DEPTH_NEGATIVE_ONE_TO_ONE, negativeOneToOne);
}

void scoria_CmdSetPolygonModeEXT(VkCommandBuffer commandBuffer, VkPolygonMode polygonMode)
{
    set_word(commandBuffer, FIELD_POLYGON_MODE, polygonMode);
}

void scoria_CmdSetCullMode(VkCommandBuffer commandBuffer, VkCullModeFlags cullMode)
{
    set_word(commandBuffer, FIELD_CULL_MODE, cullMode);
}

void scoria_CmdSetFrontFace(VkCommandBuffer commandBuffer, VkFrontFace frontFace)
{
    set_word(commandBuffer, FIELD_FRONT_FACE, frontFace);
}

void scoria_CmdSetDepthBiasEnable(VkCommandBuffer commandBuffer, VkBool32 depthBiasEnable)
{
    set_flag(commandBuffer, FIELD_DEPTH_BIAS_ENABLE, depthBiasEnable);
}

void scoria_CmdSetDepthBias2EXT(VkCommandBuffer commandBuffer, const VkDepthBiasInfoEXT *info)
{
    struct depth_bias bias = depth_bias_of(info->depthBiasConstantFactor, info->depthBiasClamp,
                                           info->depthBiasSlopeFactor, info->pNext);
    set_bytes(commandBuffer, FIELD_DEPTH_BIAS, &bias, sizeof(bias));
}

void scoria_CmdSetDepthBias(VkCommandBuffer commandBuffer, float depthBiasConstantFactor,
                            float depthBiasClamp, float depthBiasSlopeFactor)
{
    struct depth_bias bias = {depthBiasConstantFactor, depthBiasClamp, depthBiasSlopeFactor};
    set_bytes(commandBuffer, FIELD_DEPTH_BIAS, &bias, sizeof(bias));
}

void scoria_CmdSetConservativeRasterizationModeEXT(VkCommandBuffer commandBuffer,
                                                   VkConservativeRasterizationModeEXT mode)
{
    set_word(commandBuffer, FIELD_CONSERVATIVE_MODE, mode);
}

void scoria_CmdSetExtraPrimitiveOverestimationSizeEXT(VkCommandBuffer commandBuffer, float size)
{
    set_bytes(commandBuffer, FIELD_EXTRA_OVERESTIMATION, &size, sizeof(size));
}

void scoria_CmdSetLineWidth(VkCommandBuffer commandBuffer, float lineWidth)
{
    set_bytes(commandBuffer, FIELD_LINE_WIDTH, &lineWidth, sizeof(lineWidth));
}

void scoria_CmdSetLineRasterizationModeEXT(VkCommandBuffer commandBuffer,
                                           VkLineRasterizationModeEXT lineRasterizationMode)
{
    set_word(commandBuffer, FIELD_LINE_MODE, lineRasterizationMode);
}

void scoria_CmdSetLineStippleEnableEXT(VkCommandBuffer commandBuffer, VkBool32 stippledLineEnable)
{
    set_flag(commandBuffer, FIELD_LINE_STIPPLE_ENABLE, stippledLineEnable);
}

void scoria_CmdSetLineStipple(VkCommandBuffer commandBuffer, uint32_t lineStippleFactor,
                              uint16_t lineStipplePattern)
{
    uint16_t stipple[] = {MAX(lineStippleFactor, 1), lineStipplePattern};
    set_bytes(commandBuffer, FIELD_LINE_STIPPLE, stipple, sizeof(stipple));
}

/* Multisampling */

void scoria_CmdSetRasterizationSamplesEXT(VkCommandBuffer commandBuffer,
                                          VkSampleCountFlagBits rasterizationSamples)
{
    set_word(commandBuffer, FIELD_SAMPLES, rasterizationSamples);
}

void scoria_CmdSetSampleLocationsEnableEXT(VkCommandBuffer commandBuffer, VkBool32 enable)
{
    set_flag(commandBuffer, FIELD_MOVES_SAMPLES, enable);
}

void scoria_CmdSetSampleLocationsEXT(VkCommandBuffer commandBuffer,
                                     const VkSampleLocationsInfoEXT *info)
{
    struct sample_locations locations = sample_locations_from(info);
    set_bytes(commandBuffer, FIELD_SAMPLE_LOCATIONS, &locations, sizeof(locations));
}

void scoria_CmdSetSampleMaskEXT(VkCommandBuffer commandBuffer, UNUSED VkSampleCountFlagBits samples,
                                const VkSampleMask *pSampleMask)
{
    set_word(commandBuffer, FIELD_SAMPLE_MASK, pSampleMask ? pSampleMask[0] : UINT32_MAX);
}

void scoria_CmdSetAlphaToCoverageEnableEXT(VkCommandBuffer commandBuffer,
                                           VkBool32 alphaToCoverageEnable)
{
    set_flag(commandBuffer, FIELD_ALPHA_TO_COVERAGE, alphaToCoverageEnable);
}

void scoria_CmdSetAlphaToOneEnableEXT(VkCommandBuffer commandBuffer, VkBool32 alphaToOneEnable)
{
    set_flag(commandBuffer, FIELD_ALPHA_TO_ONE, alphaToOneEnable);
}

/* Depth and stencil */

void scoria_CmdSetDepthTestEnable(VkCommandBuffer commandBuffer, VkBool32 depthTestEnable)
{
    set_flag(commandBuffer, FIELD_DEPTH_TEST, depthTestEnable);
}

void scoria_CmdSetDepthWriteEnable(VkCommandBuffer commandBuffer, VkBool32 depthWriteEnable)
{
    set_flag(commandBuffer, FIELD_DEPTH_WRITE, depthWriteEnable);
}

void scoria_CmdSetDepthCompareOp(VkCommandBuffer commandBuffer, VkCompareOp depthCompareOp)
{
    set_word(commandBuffer, FIELD_DEPTH_COMPARE, depthCompareOp);
}

void scoria_CmdSetDepthBoundsTestEnable(VkCommandBuffer commandBuffer,
                                        VkBool32 depthBoundsTestEnable)
{
    set_flag(commandBuffer, FIELD_DEPTH_BOUNDS_TEST, depthBoundsTestEnable);
}

void scoria_CmdSetDepthBounds(VkCommandBuffer commandBuffer, float minDepthBounds,
                              float maxDepthBounds)
{
    float bounds[] = {minDepthBounds, maxDepthBounds};
    set_bytes(commandBuffer, FIELD_DEPTH_BOUNDS, bounds, sizeof(bounds));
}

void scoria_CmdSetStencilTestEnable(VkCommandBuffer commandBuffer, VkBool32 stencilTestEnable)
{
    set_flag(commandBuffer, FIELD_STENCIL_TEST, stencilTestEnable);
}

void scoria_CmdSetStencilOp(VkCommandBuffer commandBuffer, VkStencilFaceFlags faceMask,
                            VkStencilOp failOp, VkStencilOp passOp, VkStencilOp depthFailOp,
                            VkCompareOp compareOp)
{
    uint32_t ops[] = {failOp, passOp, depthFailOp, compareOp};
    set_faces(commandBuffer, FIELD_STENCIL_OPS, faceMask, ops, sizeof(ops));
}

void scoria_CmdSetStencilCompareMask(VkCommandBuffer commandBuffer, VkStencilFaceFlags faceMask,
                                     uint32_t compareMask)
{
    set_faces(commandBuffer, FIELD_STENCIL_COMPARE_MASK, faceMask, &compareMask,
              sizeof(compareMask));
}

void scoria_CmdSetStencilWriteMask(VkCommandBuffer commandBuffer, VkStencilFaceFlags faceMask,
                                   uint32_t writeMask)
{
    set_faces(commandBuffer, FIELD_STENCIL_WRITE_MASK, faceMask, &writeMask, sizeof(writeMask));
}

void scoria_CmdSetStencilReference(VkCommandBuffer commandBuffer, VkStencilFaceFlags faceMask,
                                   uint32_t reference)
{
    set_faces(commandBuffer, FIELD_STENCIL_REFERENCE, faceMask, &reference, sizeof(reference));
}

/* A shader that reads a colour attachment needs no other code for that. */
void scoria_CmdSetAttachmentFeedbackLoopEnableEXT(VkCommandBuffer commandBuffer,
                                                  VkImageAspectFlags aspectMask)
{
    set_flag(commandBuffer, FIELD_FEEDBACK_LOOP,
             aspectMask & (VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT));
}

/* Colour output */

void scoria_CmdSetLogicOpEnableEXT(VkCommandBuffer commandBuffer, VkBool32 logicOpEnable)
{
    set_flag(commandBuffer, FIELD_LOGIC_OP_ENABLE, logicOpEnable);
}

void scoria_CmdSetLogicOpEXT(VkCommandBuffer commandBuffer, VkLogicOp logicOp)
{
    set_word(commandBuffer, FIELD_LOGIC_OP, logicOp);
}

void scoria_CmdSetColorWriteEnableEXT(VkCommandBuffer commandBuffer, uint32_t attachmentCount,
                                      const VkBool32 *pColorWriteEnables)
{
    set_word(commandBuffer, FIELD_COLOR_WRITE_ENABLES,
             color_write_enables_of(pColorWriteEnables, attachmentCount));
}

void scoria_CmdSetColorBlendEnableEXT(VkCommandBuffer commandBuffer, uint32_t firstAttachment,
                                      uint32_t attachmentCount, const VkBool32 *pColorBlendEnables)
{
    for (uint32_t i = 0; i < attachmentCount; i++)
        set_element(commandBuffer, FIELD_BLEND_ENABLE, firstAttachment + i,
                    &(bool){pColorBlendEnables[i]}, sizeof(bool));
}

void scoria_CmdSetColorBlendEquationEXT(VkCommandBuffer commandBuffer, uint32_t firstAttachment,
                                        uint32_t attachmentCount,
                                        const VkColorBlendEquationEXT *pColorBlendEquations)
{
    for (uint32_t i = 0; i < attachmentCount; i++) {
        struct blend_function function = {pColorBlendEquations[i]};
        set_element(commandBuffer, FIELD_BLEND_FUNCTION, firstAttachment + i, &function,
                    sizeof(function));
    }
}

void scoria_CmdSetColorBlendAdvancedEXT(VkCommandBuffer commandBuffer, uint32_t firstAttachment,
                                        uint32_t attachmentCount,
                                        const VkColorBlendAdvancedEXT *infos)
{
    for (uint32_t i = 0; i < attachmentCount; i++) {
        const VkColorBlendAdvancedEXT *info = &infos[i];
        struct blend_function function = {
            .equation.colorBlendOp = info->advancedBlendOp,
            .advanced = {!info->srcPremultiplied, !info->dstPremultiplied, info->clampResults,
                         info->blendOverlap},
        };
        set_element(commandBuffer, FIELD_BLEND_FUNCTION, firstAttachment + i, &function,
                    sizeof(function));
    }
}

void scoria_CmdSetColorWriteMaskEXT(VkCommandBuffer commandBuffer, uint32_t firstAttachment,
                                    uint32_t attachmentCount,
                                    const VkColorComponentFlags *pColorWriteMasks)
{
    set_array(commandBuffer, FIELD_COLOR_WRITE_MASK, firstAttachment, attachmentCount,
              pColorWriteMasks, sizeof(*pColorWriteMasks));
}

void scoria_CmdSetBlendConstants(VkCommandBuffer commandBuffer, const float blendConstants[4])
{
    set_bytes(commandBuffer, FIELD_BLEND_CONSTANTS, blendConstants, 4 * sizeof(float));
}
