#include "shader_objects.h"

#include "shader.h"

VkShaderEXT shader_object_create(struct gpu *gpu, VkShaderCreateInfoEXT info,
                                 VkShaderStageFlagBits stage, const char *prelude, const char *text)
{
    struct spirv spirv = shader_compile(gpu, stage, prelude, text);
    info.sType = VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT;
    info.stage = stage;
    info.nextStage = stage == VK_SHADER_STAGE_VERTEX_BIT ? VK_SHADER_STAGE_FRAGMENT_BIT : 0;
    info.codeType = VK_SHADER_CODE_TYPE_SPIRV_EXT;
    info.codeSize = spirv.bytes;
    info.pCode = spirv.words;
    info.pName = "main";
    VkShaderEXT shader;
    CHECK_VK(GPU_PROC(gpu, vkCreateShadersEXT)(gpu->device, 1, &info, NULL, &shader));
    GPU_OWN(gpu, GPU_PROC(gpu, vkDestroyShaderEXT), shader);
    return shader;
}

void shader_objects_bind(struct gpu *gpu, const struct target *target, VkShaderEXT vertex,
                         VkShaderEXT fragment)
{
    VkCommandBuffer commands = gpu_commands(gpu);
    const VkShaderStageFlagBits stages[] = {VK_SHADER_STAGE_VERTEX_BIT,
                                            VK_SHADER_STAGE_FRAGMENT_BIT};
    GPU_PROC(gpu, vkCmdBindShadersEXT)(commands, 2, stages, (VkShaderEXT[]){vertex, fragment});

    const struct target_info *info = &target->info;
    vkCmdSetViewportWithCount(commands, 1, &(VkViewport){0, 0, info->width, info->height, 0, 1});
    vkCmdSetScissorWithCount(commands, 1, &(VkRect2D){.extent = {info->width, info->height}});
    GPU_PROC(gpu, vkCmdSetVertexInputEXT)(commands, 0, NULL, 0, NULL);
    vkCmdSetPrimitiveTopology(commands, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST);
    vkCmdSetPrimitiveRestartEnable(commands, VK_FALSE);
    vkCmdSetRasterizerDiscardEnable(commands, VK_FALSE);
    GPU_PROC(gpu, vkCmdSetPolygonModeEXT)(commands, VK_POLYGON_MODE_FILL);
    vkCmdSetCullMode(commands, VK_CULL_MODE_NONE);
    vkCmdSetFrontFace(commands, VK_FRONT_FACE_COUNTER_CLOCKWISE);
    vkCmdSetDepthBiasEnable(commands, VK_FALSE);
    vkCmdSetDepthTestEnable(commands, VK_FALSE);
    vkCmdSetDepthWriteEnable(commands, VK_FALSE);
    vkCmdSetStencilTestEnable(commands, VK_FALSE);
    GPU_PROC(gpu, vkCmdSetRasterizationSamplesEXT)(commands, info->samples);
    GPU_PROC(gpu, vkCmdSetSampleMaskEXT)(commands, info->samples, &(VkSampleMask){~0U});
    GPU_PROC(gpu, vkCmdSetAlphaToCoverageEnableEXT)(commands, VK_FALSE);
    for (uint32_t i = 0; i < target->color_count; i++) {
        GPU_PROC(gpu, vkCmdSetColorBlendEnableEXT)(commands, i, 1, &(VkBool32){VK_FALSE});
        GPU_PROC(gpu, vkCmdSetColorWriteMaskEXT)(commands, i, 1, &(VkColorComponentFlags){0xf});
    }
}
