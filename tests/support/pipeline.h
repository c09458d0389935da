/* Graphics and compute pipelines from a struct in which zero is the usual choice. */
#pragma once

#include "bindings.h"
#include "target.h"

#define PIPELINE_MAX_ATTRIBUTES 32
#define PIPELINE_MAX_VIEWPORTS 16

/* Its layout has one descriptor set and the device's whole range of push constants. */
struct pipeline {
    VkResult result; /* a failure only if the info has `may_fail` */
    VkPipeline handle;
    VkPipelineBindPoint bind_point;
    VkPipelineLayout layout;
    struct descriptor_set set;
};

/* For `.dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_VIEWPORT, ...)`. */
#define DYNAMIC_STATES(...)                                                                    \
    {                                                                                          \
        .dynamicStateCount = sizeof((VkDynamicState[]){__VA_ARGS__}) / sizeof(VkDynamicState), \
        .pDynamicStates = (const VkDynamicState[]){__VA_ARGS__},                               \
    }

/* The sType of each Vulkan struct is filled in, and its pNext kept. */
struct graphics_info {
    const struct target *target;

    /* Text for shader_compile. With no vertex shader, three vertices cover the viewport. */
    const char *prelude, *vertex, *control, *evaluation, *geometry, *task, *mesh, *fragment;
    const VkSpecializationInfo *specialization;
    struct binding bindings[MAX_BINDINGS];

    /* Attributes end at the first without a format. They decide how many bindings there are. */
    VkVertexInputAttributeDescription attributes[PIPELINE_MAX_ATTRIBUTES];
    VkVertexInputBindingDescription vertex_bindings[PIPELINE_MAX_ATTRIBUTES];
    const void *vertex_input_next;
    VkPrimitiveTopology topology;
    bool restart;
    VkPipelineTessellationStateCreateInfo tessellation;

    /* A viewport or scissor of no width is the whole target. */
    uint32_t viewport_count; /* default 1 */
    VkViewport viewports[PIPELINE_MAX_VIEWPORTS];
    VkRect2D scissors[PIPELINE_MAX_VIEWPORTS];
    const void *viewport_next;

    VkPipelineRasterizationStateCreateInfo raster;    /* lineWidth defaults to 1 */
    VkPipelineMultisampleStateCreateInfo multisample; /* samples default to the target's */
    VkPipelineDepthStencilStateCreateInfo depth_stencil;
    VkPipelineColorBlendAttachmentState blend[TARGET_MAX_COLORS]; /* masks default to RGBA */
    VkPipelineColorBlendStateCreateInfo blend_state; /* pAttachments defaults to `blend` */
    VkPipelineDynamicStateCreateInfo dynamic;

    /* The last word on the create info, for what the members above cannot say. */
    void (*adjust)(VkGraphicsPipelineCreateInfo *info, void *user);
    void *user;
    bool may_fail;
};

struct compute_info {
    const char *prelude, *shader;
    const VkSpecializationInfo *specialization;
    struct binding bindings[MAX_BINDINGS];
    bool may_fail;
    uint32_t subgroup_size; /* that is required, or 0 */
};

/* All but the handle. */
struct pipeline *pipeline_with_layout(struct gpu *gpu, VkPipelineBindPoint bind_point,
                                      const struct binding bindings[MAX_BINDINGS]);
struct pipeline *graphics_pipeline_create(struct gpu *gpu, const struct graphics_info *info);
struct pipeline *compute_pipeline_create(struct gpu *gpu, const struct compute_info *info);

/* Binds the pipeline and its descriptor set. Returns gpu_commands. */
VkCommandBuffer pipeline_bind(struct gpu *gpu, const struct pipeline *pipeline);
void pipeline_push(struct gpu *gpu, const struct pipeline *pipeline, const void *constants,
                   uint32_t bytes);

/* The shortest ways to a result: make the pipeline, draw on a cleared target or dispatch, run. */
struct pixels render(struct gpu *gpu, const struct graphics_info *info, uint32_t vertex_count);
void dispatch(struct gpu *gpu, const struct compute_info *info, uint32_t group_count);

/* Common values of `depth_stencil` and `blend`. */
#define DEPTH_TEST(compare) \
    {.depthTestEnable = VK_TRUE, .depthWriteEnable = VK_TRUE, .depthCompareOp = (compare)}
#define BLEND(source, destination) \
    {VK_TRUE, source, destination, VK_BLEND_OP_ADD, source, destination, VK_BLEND_OP_ADD}
