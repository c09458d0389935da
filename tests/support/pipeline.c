#include "pipeline.h"

#include "shader.h"

/* The bits of these stages, with that of compute among them. */
#define GRAPHICS_STAGE_COUNT 8

static const char covering_triangle[] = R"(
    void main() { gl_Position = vec4(gl_VertexIndex % 2 * 4 - 1, gl_VertexIndex / 2 * 4 - 1, 0, 1); }
)";

struct pipeline *pipeline_with_layout(struct gpu *gpu, VkPipelineBindPoint bind_point,
                                      const struct binding bindings[MAX_BINDINGS])
{
    struct pipeline *pipeline = gpu_alloc(gpu, sizeof(*pipeline));
    pipeline->bind_point = bind_point;
    pipeline->set = descriptor_set_create(gpu, bindings);
    const VkPushConstantRange constants = {VK_SHADER_STAGE_ALL, 0,
                                           gpu->properties.limits.maxPushConstantsSize};
    const VkPipelineLayoutCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
        .setLayoutCount = 1,
        .pSetLayouts = &pipeline->set.layout,
        .pushConstantRangeCount = 1,
        .pPushConstantRanges = &constants,
    };
    CHECK_VK(vkCreatePipelineLayout(gpu->device, &info, NULL, &pipeline->layout));
    GPU_OWN(gpu, vkDestroyPipelineLayout, pipeline->layout);
    return pipeline;
}

static struct pipeline *conclude(struct gpu *gpu, struct pipeline *pipeline, double start_ms,
                                 bool may_fail)
{
    gpu->compile_ms += clock_ms(CLOCK_MONOTONIC) - start_ms;
    GPU_OWN(gpu, vkDestroyPipeline, pipeline->handle);
    if (!may_fail)
        gpu_check(pipeline->result, "creating a pipeline", __FILE__, __LINE__);
    return pipeline;
}

static void fill_defaults(struct graphics_info *info)
{
    const struct target_info *target = &info->target->info;
    if (!info->vertex && !info->mesh) {
        info->vertex = covering_triangle;
        info->topology = info->topology ?: VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
    }
    for (uint32_t i = 0; i < PIPELINE_MAX_VIEWPORTS; i++) {
        if (info->viewports[i].width == 0)
            info->viewports[i] = (VkViewport){0, 0, target->width, target->height, 0, 1};
        if (info->scissors[i].extent.width == 0)
            info->scissors[i].extent = (VkExtent2D){target->width, target->height};
    }
    for (uint32_t i = 0; i < TARGET_MAX_COLORS; i++)
        info->blend[i].colorWriteMask = info->blend[i].colorWriteMask ?: 0xf;
    info->blend_state.attachmentCount = info->target->color_count;
    info->blend_state.pAttachments = info->blend_state.pAttachments ?: info->blend;
    info->raster.lineWidth = info->raster.lineWidth ?: 1;
    info->multisample.rasterizationSamples =
        info->multisample.rasterizationSamples ?: target->samples;

    info->tessellation.sType = VK_STRUCTURE_TYPE_PIPELINE_TESSELLATION_STATE_CREATE_INFO;
    info->raster.sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO;
    info->multisample.sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO;
    info->depth_stencil.sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO;
    info->blend_state.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO;
    info->dynamic.sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO;
}

/* A pipeline that always discards its primitives must not have a fragment shader. */
static const char *fragment_text(const struct graphics_info *info)
{
    for (uint32_t i = 0; i < info->dynamic.dynamicStateCount; i++) {
        if (info->dynamic.pDynamicStates[i] == VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE)
            return info->fragment;
    }
    return info->raster.rasterizerDiscardEnable ? NULL : info->fragment;
}

static uint32_t create_stages(struct gpu *gpu, const struct graphics_info *info,
                              VkPipelineShaderStageCreateInfo stages[GRAPHICS_STAGE_COUNT])
{
    const char *const texts[GRAPHICS_STAGE_COUNT] = {
        info->vertex,        info->control, info->evaluation, info->geometry,
        fragment_text(info), NULL,          info->task,       info->mesh};
    uint32_t count = 0;
    for (uint32_t i = 0; i < GRAPHICS_STAGE_COUNT; i++) {
        if (texts[i]) {
            stages[count] = shader_stage_create(gpu, 1 << i, info->prelude, texts[i]);
            stages[count++].pSpecializationInfo = info->specialization;
        }
    }
    return count;
}

static VkPipelineVertexInputStateCreateInfo vertex_input_state(const struct graphics_info *info)
{
    VkPipelineVertexInputStateCreateInfo state = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
        .pNext = info->vertex_input_next,
        .pVertexBindingDescriptions = info->vertex_bindings,
        .pVertexAttributeDescriptions = info->attributes,
    };
    for (uint32_t i = 0; i < PIPELINE_MAX_ATTRIBUTES && info->attributes[i].format; i++) {
        state.vertexAttributeDescriptionCount++;
        state.vertexBindingDescriptionCount =
            MAX(state.vertexBindingDescriptionCount, info->attributes[i].binding + 1);
    }
    return state;
}

static VkPipelineViewportStateCreateInfo viewport_state(const struct graphics_info *info)
{
    return (VkPipelineViewportStateCreateInfo){
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
        .pNext = info->viewport_next,
        .viewportCount = info->viewport_count ?: 1,
        .pViewports = info->viewports,
        .scissorCount = info->viewport_count ?: 1,
        .pScissors = info->scissors,
    };
}

static VkPipelineRenderingCreateInfo rendering_state(const struct target *target)
{
    return (VkPipelineRenderingCreateInfo){
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
        .viewMask = target->info.view_mask,
        .colorAttachmentCount = target->color_count,
        .pColorAttachmentFormats = target->info.colors,
        .depthAttachmentFormat = target_aspect_format(target, VK_IMAGE_ASPECT_DEPTH_BIT),
        .stencilAttachmentFormat = target_aspect_format(target, VK_IMAGE_ASPECT_STENCIL_BIT),
    };
}

struct pipeline *graphics_pipeline_create(struct gpu *gpu, const struct graphics_info *info)
{
    struct graphics_info full = *info;
    fill_defaults(&full);
    struct pipeline *pipeline =
        pipeline_with_layout(gpu, VK_PIPELINE_BIND_POINT_GRAPHICS, full.bindings);

    VkPipelineShaderStageCreateInfo stages[GRAPHICS_STAGE_COUNT];
    VkPipelineRenderingCreateInfo rendering = rendering_state(full.target);
    VkPipelineVertexInputStateCreateInfo vertex_input = vertex_input_state(&full);
    VkPipelineViewportStateCreateInfo viewports = viewport_state(&full);
    VkPipelineInputAssemblyStateCreateInfo assembly = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
        .topology = full.topology,
        .primitiveRestartEnable = full.restart,
    };
    VkGraphicsPipelineCreateInfo create = {
        .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .pNext = &rendering,
        .stageCount = create_stages(gpu, &full, stages),
        .pStages = stages,
        .pVertexInputState = &vertex_input,
        .pInputAssemblyState = &assembly,
        .pTessellationState = full.control ? &full.tessellation : NULL,
        .pViewportState = &viewports,
        .pRasterizationState = &full.raster,
        .pMultisampleState = &full.multisample,
        .pDepthStencilState = &full.depth_stencil,
        .pColorBlendState = &full.blend_state,
        .pDynamicState = &full.dynamic,
        .layout = pipeline->layout,
    };
    if (full.adjust)
        full.adjust(&create, full.user);
    double start_ms = clock_ms(CLOCK_MONOTONIC);
    pipeline->result =
        vkCreateGraphicsPipelines(gpu->device, VK_NULL_HANDLE, 1, &create, NULL, &pipeline->handle);
    return conclude(gpu, pipeline, start_ms, full.may_fail);
}

struct pipeline *compute_pipeline_create(struct gpu *gpu, const struct compute_info *info)
{
    struct pipeline *pipeline =
        pipeline_with_layout(gpu, VK_PIPELINE_BIND_POINT_COMPUTE, info->bindings);
    VkComputePipelineCreateInfo create = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, info->prelude, info->shader),
        .layout = pipeline->layout,
    };
    create.stage.pSpecializationInfo = info->specialization;
    const VkPipelineShaderStageRequiredSubgroupSizeCreateInfo size = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_REQUIRED_SUBGROUP_SIZE_CREATE_INFO,
        .requiredSubgroupSize = info->subgroup_size,
    };
    create.stage.pNext = info->subgroup_size ? &size : NULL;
    double start_ms = clock_ms(CLOCK_MONOTONIC);
    pipeline->result =
        vkCreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, &create, NULL, &pipeline->handle);
    return conclude(gpu, pipeline, start_ms, info->may_fail);
}

VkCommandBuffer pipeline_bind(struct gpu *gpu, const struct pipeline *pipeline)
{
    VkCommandBuffer commands = gpu_commands(gpu);
    vkCmdBindPipeline(commands, pipeline->bind_point, pipeline->handle);
    if (pipeline->set.handle)
        vkCmdBindDescriptorSets(commands, pipeline->bind_point, pipeline->layout, 0, 1,
                                &pipeline->set.handle, 0, NULL);
    return commands;
}

void pipeline_push(struct gpu *gpu, const struct pipeline *pipeline, const void *constants,
                   uint32_t bytes)
{
    vkCmdPushConstants(gpu_commands(gpu), pipeline->layout, VK_SHADER_STAGE_ALL, 0, bytes,
                       constants);
}

struct pixels render(struct gpu *gpu, const struct graphics_info *info, uint32_t vertex_count)
{
    pipeline_bind(gpu, graphics_pipeline_create(gpu, info));
    vkCmdDraw(target_begin(gpu, info->target), vertex_count, 1, 0, 0);
    return target_finish(gpu, info->target);
}

void dispatch(struct gpu *gpu, const struct compute_info *info, uint32_t group_count)
{
    vkCmdDispatch(pipeline_bind(gpu, compute_pipeline_create(gpu, info)), group_count, 1, 1);
    gpu_run(gpu);
}
