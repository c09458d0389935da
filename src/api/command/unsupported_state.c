/*
 * VK_EXT_extended_dynamic_state3 brings commands for state of extensions that the driver lacks.
 * They must exist, but their features are off, so calling one is an error.
 */
#include "api/command/command_buffer.h"

static void refuse(VkCommandBuffer handle, const char *function)
{
    struct command_buffer *buffer = command_buffer_from_handle(handle);
    command_buffer_fail(buffer, report_error(&buffer->object, VK_ERROR_UNKNOWN,
                                             "vk%s needs a feature that the device does not have",
                                             function + strlen("scoria_")));
}

void scoria_CmdSetCoverageModulationModeNV(VkCommandBuffer commandBuffer,
                                           UNUSED VkCoverageModulationModeNV coverageModulationMode)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetCoverageModulationTableEnableNV(VkCommandBuffer commandBuffer,
                                                  UNUSED VkBool32 coverageModulationTableEnable)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetCoverageModulationTableNV(VkCommandBuffer commandBuffer,
                                            UNUSED uint32_t coverageModulationTableCount,
                                            UNUSED const float *pCoverageModulationTable)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetCoverageReductionModeNV(VkCommandBuffer commandBuffer,
                                          UNUSED VkCoverageReductionModeNV coverageReductionMode)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetCoverageToColorEnableNV(VkCommandBuffer commandBuffer,
                                          UNUSED VkBool32 coverageToColorEnable)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetCoverageToColorLocationNV(VkCommandBuffer commandBuffer,
                                            UNUSED uint32_t coverageToColorLocation)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetRepresentativeFragmentTestEnableNV(
    VkCommandBuffer commandBuffer, UNUSED VkBool32 representativeFragmentTestEnable)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetShadingRateImageEnableNV(VkCommandBuffer commandBuffer,
                                           UNUSED VkBool32 shadingRateImageEnable)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetViewportSwizzleNV(VkCommandBuffer commandBuffer, UNUSED uint32_t firstViewport,
                                    UNUSED uint32_t viewportCount,
                                    UNUSED const VkViewportSwizzleNV *pViewportSwizzles)
{
    refuse(commandBuffer, __func__);
}

void scoria_CmdSetViewportWScalingEnableNV(VkCommandBuffer commandBuffer,
                                           UNUSED VkBool32 viewportWScalingEnable)
{
    refuse(commandBuffer, __func__);
}
