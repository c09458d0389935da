/* Each dynamic state draws what the same static state draws, also when it changes between draws. */
#include "support/api_test.h"

#define SIZE 16
#define VERTEX_BYTES (4 * sizeof(float))

#define NEEDS                                                                                 \
    "wideLines depthBounds depthClamp fillModeNonSolid logicOp alphaToOne depthClipEnable "   \
    "VK_EXT_line_rasterization depthClipControl provokingVertexLast bresenhamLines "          \
    "stippledBresenhamLines "                                                                 \
    "rectangularLines colorWriteEnable vertexInputDynamicState extendedDynamicState2LogicOp " \
    "extendedDynamicState3DepthClampEnable extendedDynamicState3PolygonMode "                 \
    "extendedDynamicState3SampleMask extendedDynamicState3AlphaToCoverageEnable "             \
    "extendedDynamicState3AlphaToOneEnable extendedDynamicState3LogicOpEnable "               \
    "extendedDynamicState3ColorBlendEnable extendedDynamicState3ColorBlendEquation "          \
    "extendedDynamicState3ColorWriteMask extendedDynamicState3DepthClipEnable "               \
    "extendedDynamicState3ProvokingVertexMode extendedDynamicState3LineRasterizationMode "    \
    "extendedDynamicState3LineStippleEnable extendedDynamicState3DepthClipNegativeOneToOne"

#define LINES VK_PRIMITIVE_TOPOLOGY_LINE_LIST
#define STRIP VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP

/* Zero is the plain choice throughout. */
struct scene {
    VkPrimitiveTopology topology;
    bool restart, double_stride, flatten;
    uint32_t viewport_x, scissor_x;
    bool discard, clamp, no_clip, negative_one, provoke_last, bias, bresenham, stipple;
    VkPolygonMode polygon_mode;
    VkCullModeFlags cull;
    VkFrontFace front;
    float bias_factor, extra_width;
    uint16_t stipple_gaps;
    bool multisample, alpha_to_coverage, alpha_to_one;
    uint32_t masked_samples;
    bool depth_test, depth_write, bounds_test, stencil_test;
    VkCompareOp depth_compare;
    float least_depth;
    VkStencilOpState stencil;
    bool logic, blend, no_color;
    VkLogicOp logic_op;
    VkBlendFactor blend_factor;
    VkColorComponentFlags masked_channels;
    float blend_constant;
};

struct change {
    const char *name;
    VkDynamicState state;
    struct scene before, after;
};

/* The scene has `common` throughout, and gains `changed`. */
#define UNPACK(...) __VA_ARGS__
#define CHANGE(state, common, changed)                     \
    {                                                      \
        #state, VK_DYNAMIC_STATE_##state, {UNPACK common}, \
        {                                                  \
            changed, UNPACK common                         \
        }                                                  \
    }
#define STENCIL_REPLACES \
    .stencil.compareOp = VK_COMPARE_OP_ALWAYS, .stencil.passOp = VK_STENCIL_OP_REPLACE
#define DEPTH_WRITTEN .depth_test = true, .depth_write = true, .depth_compare = VK_COMPARE_OP_ALWAYS

static const struct change changes[] = {
    CHANGE(PRIMITIVE_TOPOLOGY, (), .topology = STRIP),
    CHANGE(PRIMITIVE_RESTART_ENABLE, (.topology = STRIP), .restart = true),
    CHANGE(VERTEX_INPUT_BINDING_STRIDE, (), .double_stride = true),
    CHANGE(VERTEX_INPUT_EXT, (), .double_stride = true),
    CHANGE(VERTEX_INPUT_EXT, (), .flatten = true),
    CHANGE(VIEWPORT, (), .viewport_x = 3),
    CHANGE(VIEWPORT_WITH_COUNT, (), .viewport_x = 3),
    CHANGE(SCISSOR, (), .scissor_x = 3),
    CHANGE(SCISSOR_WITH_COUNT, (), .scissor_x = 3),
    CHANGE(RASTERIZER_DISCARD_ENABLE, (), .discard = true),
    CHANGE(DEPTH_CLAMP_ENABLE_EXT, (DEPTH_WRITTEN, .no_clip = true), .clamp = true),
    CHANGE(DEPTH_CLIP_ENABLE_EXT, (), .no_clip = true),
    CHANGE(DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT, (), .negative_one = true),
    CHANGE(PROVOKING_VERTEX_MODE_EXT, (), .provoke_last = true),
    CHANGE(POLYGON_MODE_EXT, (), .polygon_mode = VK_POLYGON_MODE_LINE),
    CHANGE(CULL_MODE, (), .cull = VK_CULL_MODE_BACK_BIT),
    CHANGE(FRONT_FACE, (.cull = VK_CULL_MODE_BACK_BIT), .front = VK_FRONT_FACE_CLOCKWISE),
    CHANGE(DEPTH_BIAS_ENABLE, (DEPTH_WRITTEN, .bias_factor = 1000), .bias = true),
    CHANGE(DEPTH_BIAS, (DEPTH_WRITTEN, .bias = true), .bias_factor = 1000),
    CHANGE(LINE_WIDTH, (.topology = LINES), .extra_width = 2),
    CHANGE(LINE_RASTERIZATION_MODE_EXT, (.topology = LINES, .extra_width = 2), .bresenham = true),
    CHANGE(LINE_STIPPLE_ENABLE_EXT, (.topology = LINES, .bresenham = true, .stipple_gaps = 0x3333),
           .stipple = true),
    CHANGE(LINE_STIPPLE_EXT, (.topology = LINES, .bresenham = true, .stipple = true),
           .stipple_gaps = 0x3333),
    CHANGE(PRIMITIVE_TOPOLOGY, (.bresenham = true, .stipple = true, .stipple_gaps = 0x3333),
           .topology = LINES),
    CHANGE(SAMPLE_MASK_EXT, (.multisample = true), .masked_samples = 5),
    CHANGE(ALPHA_TO_COVERAGE_ENABLE_EXT, (.multisample = true), .alpha_to_coverage = true),
    CHANGE(ALPHA_TO_ONE_ENABLE_EXT, (.multisample = true), .alpha_to_one = true),
    CHANGE(DEPTH_TEST_ENABLE, (), .depth_test = true),
    CHANGE(DEPTH_COMPARE_OP, (.depth_test = true), .depth_compare = VK_COMPARE_OP_LESS),
    CHANGE(DEPTH_WRITE_ENABLE, (.depth_test = true, .depth_compare = VK_COMPARE_OP_LESS),
           .depth_write = true),
    CHANGE(DEPTH_BOUNDS_TEST_ENABLE, (.least_depth = 0.75f), .bounds_test = true),
    CHANGE(DEPTH_BOUNDS, (.bounds_test = true), .least_depth = 0.75f),
    CHANGE(STENCIL_TEST_ENABLE, (), .stencil_test = true),
    CHANGE(STENCIL_OP, (.stencil_test = true, .stencil.writeMask = 0xff),
           .stencil.failOp = VK_STENCIL_OP_INVERT),
    CHANGE(STENCIL_COMPARE_MASK,
           (.stencil_test = true, .stencil.compareOp = VK_COMPARE_OP_EQUAL, .stencil.reference = 1),
           .stencil.compareMask = 1),
    CHANGE(STENCIL_WRITE_MASK, (.stencil_test = true, STENCIL_REPLACES, .stencil.reference = 7),
           .stencil.writeMask = 5),
    CHANGE(STENCIL_REFERENCE, (.stencil_test = true, STENCIL_REPLACES, .stencil.writeMask = 7),
           .stencil.reference = 5),
    CHANGE(LOGIC_OP_ENABLE_EXT, (.logic_op = VK_LOGIC_OP_SET), .logic = true),
    CHANGE(LOGIC_OP_EXT, (.logic = true), .logic_op = VK_LOGIC_OP_COPY_INVERTED),
    CHANGE(COLOR_WRITE_ENABLE_EXT, (), .no_color = true),
    CHANGE(COLOR_WRITE_MASK_EXT, (), .masked_channels = VK_COLOR_COMPONENT_R_BIT),
    CHANGE(COLOR_BLEND_ENABLE_EXT, (), .blend = true),
    CHANGE(COLOR_BLEND_EQUATION_EXT, (.blend = true), .blend_factor = VK_BLEND_FACTOR_SRC_ALPHA),
    CHANGE(BLEND_CONSTANTS, (.blend = true, .blend_factor = VK_BLEND_FACTOR_CONSTANT_COLOR),
           .blend_constant = 0.5f),
};

/* The scene's values as Vulkan takes them, both from a pipeline and from commands. */
struct scene_values {
    struct graphics_info info;
    VkPipelineViewportDepthClipControlCreateInfoEXT clip_control;
    VkPipelineRasterizationDepthClipStateCreateInfoEXT clip;
    VkPipelineRasterizationProvokingVertexStateCreateInfoEXT provoking;
    VkPipelineRasterizationLineStateCreateInfoEXT line;
    VkPipelineColorWriteCreateInfoEXT writes;
    VkSampleMask sample_mask;
    VkBool32 write_enable;
};

static void describe_rasterization(struct scene_values *values, const struct scene *scene)
{
    values->clip_control = (VkPipelineViewportDepthClipControlCreateInfoEXT){
        VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_DEPTH_CLIP_CONTROL_CREATE_INFO_EXT, NULL,
        scene->negative_one};
    values->clip = (VkPipelineRasterizationDepthClipStateCreateInfoEXT){
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_DEPTH_CLIP_STATE_CREATE_INFO_EXT, NULL, 0,
        !scene->no_clip};
    values->provoking = (VkPipelineRasterizationProvokingVertexStateCreateInfoEXT){
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT,
        &values->clip, (VkProvokingVertexModeEXT)scene->provoke_last};
    values->line = (VkPipelineRasterizationLineStateCreateInfoEXT){
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_LINE_STATE_CREATE_INFO_EXT,
        .pNext = &values->provoking,
        .lineRasterizationMode = scene->bresenham ? VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT
                                                  : VK_LINE_RASTERIZATION_MODE_RECTANGULAR_EXT,
        .stippledLineEnable = scene->stipple,
        .lineStippleFactor = 1,
        .lineStipplePattern = ~scene->stipple_gaps,
    };
    values->info.viewport_next = &values->clip_control;
    values->info.viewports[0] = (VkViewport){scene->viewport_x, 0, SIZE, SIZE, 0.25f, 0.75f};
    values->info.scissors[0] = (VkRect2D){{scene->scissor_x, 0}, {SIZE, SIZE}};
    values->info.raster = (VkPipelineRasterizationStateCreateInfo){
        .pNext = &values->line,
        .depthClampEnable = scene->clamp,
        .rasterizerDiscardEnable = scene->discard,
        .polygonMode = scene->polygon_mode,
        .cullMode = scene->cull,
        .frontFace = scene->front,
        .depthBiasEnable = scene->bias,
        .depthBiasConstantFactor = scene->bias_factor,
        .lineWidth = 1 + scene->extra_width,
    };
}

static void describe_output(struct scene_values *values, const struct scene *scene)
{
    values->sample_mask = ~scene->masked_samples;
    values->info.multisample = (VkPipelineMultisampleStateCreateInfo){
        .pSampleMask = &values->sample_mask,
        .alphaToCoverageEnable = scene->alpha_to_coverage,
        .alphaToOneEnable = scene->alpha_to_one,
    };
    values->info.depth_stencil = (VkPipelineDepthStencilStateCreateInfo){
        .depthTestEnable = scene->depth_test,
        .depthWriteEnable = scene->depth_write,
        .depthCompareOp = scene->depth_compare,
        .depthBoundsTestEnable = scene->bounds_test,
        .stencilTestEnable = scene->stencil_test,
        .front = scene->stencil,
        .back = scene->stencil,
        .minDepthBounds = scene->least_depth,
        .maxDepthBounds = 1,
    };
    values->write_enable = !scene->no_color;
    values->writes = (VkPipelineColorWriteCreateInfoEXT){
        VK_STRUCTURE_TYPE_PIPELINE_COLOR_WRITE_CREATE_INFO_EXT, NULL, 1, &values->write_enable};
    values->info.blend_state = (VkPipelineColorBlendStateCreateInfo){
        .pNext = &values->writes,
        .logicOpEnable = scene->logic,
        .logicOp = scene->logic_op,
        .blendConstants = {scene->blend_constant},
    };
    values->info.blend[0] = (VkPipelineColorBlendAttachmentState){
        .blendEnable = scene->blend,
        .srcColorBlendFactor = scene->blend_factor,
        .colorWriteMask = 0xf & ~scene->masked_channels,
    };
}

static struct scene_values *describe(struct gpu *gpu, const struct target *target,
                                     const struct scene *scene)
{
    struct scene_values *values = gpu_alloc(gpu, sizeof(*values));
    values->info = (struct graphics_info){
        .target = target,
        .vertex = R"(
            layout(location = 0) in vec3 position;
            layout(location = 0) flat out int vertex;
            void main() { gl_Position = vec4(position, 1); vertex = gl_VertexIndex; })",
        .fragment = R"(
            layout(location = 0) flat in int vertex;
            layout(location = 0) out vec4 color;
            void main() { color = vec4(1, (vertex & 7) / 8.0, 0, 0.5); })",
        .attributes = {{.format =
                            scene->flatten ? VK_FORMAT_R32G32_SFLOAT : VK_FORMAT_R32G32B32_SFLOAT}},
        .vertex_bindings = {{.stride = VERTEX_BYTES << scene->double_stride}},
        .topology = scene->topology ?: VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .restart = scene->restart,
    };
    describe_rasterization(values, scene);
    describe_output(values, scene);
    return values;
}

#define SET(name, ...) GPU_PROC(gpu, vkCmdSet##name)(gpu_commands(gpu), __VA_ARGS__)
#define CASE(state, ...)           \
    case VK_DYNAMIC_STATE_##state: \
        return __VA_ARGS__

static void set_vertex_input(struct gpu *gpu, const struct graphics_info *info)
{
    VkVertexInputBindingDescription2EXT binding = {
        .sType = VK_STRUCTURE_TYPE_VERTEX_INPUT_BINDING_DESCRIPTION_2_EXT,
        .stride = info->vertex_bindings[0].stride,
        .divisor = 1,
    };
    VkVertexInputAttributeDescription2EXT attribute = {
        .sType = VK_STRUCTURE_TYPE_VERTEX_INPUT_ATTRIBUTE_DESCRIPTION_2_EXT,
        .format = info->attributes[0].format,
    };
    SET(VertexInputEXT, 1, &binding, 1, &attribute);
}

static void set_output_state(struct gpu *gpu, VkDynamicState state,
                             const struct scene_values *values)
{
    const VkStencilFaceFlags faces = VK_STENCIL_FACE_FRONT_AND_BACK;
    const VkPipelineMultisampleStateCreateInfo *multisample = &values->info.multisample;
    const VkPipelineDepthStencilStateCreateInfo *tests = &values->info.depth_stencil;
    const VkStencilOpState *stencil = &tests->front;
    const VkPipelineColorBlendStateCreateInfo *blending = &values->info.blend_state;
    const VkPipelineColorBlendAttachmentState *blend = &values->info.blend[0];
    const VkColorBlendEquationEXT equation = {.srcColorBlendFactor = blend->srcColorBlendFactor};
    switch (state) {
        CASE(SAMPLE_MASK_EXT, SET(SampleMaskEXT, VK_SAMPLE_COUNT_4_BIT, &values->sample_mask));
        CASE(ALPHA_TO_COVERAGE_ENABLE_EXT,
             SET(AlphaToCoverageEnableEXT, multisample->alphaToCoverageEnable));
        CASE(ALPHA_TO_ONE_ENABLE_EXT, SET(AlphaToOneEnableEXT, multisample->alphaToOneEnable));
        CASE(DEPTH_TEST_ENABLE, SET(DepthTestEnable, tests->depthTestEnable));
        CASE(DEPTH_WRITE_ENABLE, SET(DepthWriteEnable, tests->depthWriteEnable));
        CASE(DEPTH_COMPARE_OP, SET(DepthCompareOp, tests->depthCompareOp));
        CASE(DEPTH_BOUNDS_TEST_ENABLE, SET(DepthBoundsTestEnable, tests->depthBoundsTestEnable));
        CASE(DEPTH_BOUNDS, SET(DepthBounds, tests->minDepthBounds, tests->maxDepthBounds));
        CASE(STENCIL_TEST_ENABLE, SET(StencilTestEnable, tests->stencilTestEnable));
        CASE(STENCIL_OP, SET(StencilOp, faces, stencil->failOp, stencil->passOp,
                             stencil->depthFailOp, stencil->compareOp));
        CASE(STENCIL_COMPARE_MASK, SET(StencilCompareMask, faces, stencil->compareMask));
        CASE(STENCIL_WRITE_MASK, SET(StencilWriteMask, faces, stencil->writeMask));
        CASE(STENCIL_REFERENCE, SET(StencilReference, faces, stencil->reference));
        CASE(LOGIC_OP_ENABLE_EXT, SET(LogicOpEnableEXT, blending->logicOpEnable));
        CASE(LOGIC_OP_EXT, SET(LogicOpEXT, blending->logicOp));
        CASE(COLOR_WRITE_ENABLE_EXT, SET(ColorWriteEnableEXT, 1, &values->write_enable));
        CASE(COLOR_WRITE_MASK_EXT, SET(ColorWriteMaskEXT, 0, 1, &blend->colorWriteMask));
        CASE(COLOR_BLEND_ENABLE_EXT, SET(ColorBlendEnableEXT, 0, 1, &blend->blendEnable));
        CASE(COLOR_BLEND_EQUATION_EXT, SET(ColorBlendEquationEXT, 0, 1, &equation));
        CASE(BLEND_CONSTANTS, SET(BlendConstants, blending->blendConstants));
    default:
        fail();
    }
}

static void set_state(struct gpu *gpu, VkDynamicState state, const struct scene_values *values,
                      const struct buffer *vertices)
{
    const struct graphics_info *info = &values->info;
    const VkPipelineRasterizationStateCreateInfo *raster = &info->raster;
    const VkPipelineRasterizationLineStateCreateInfoEXT *line = &values->line;
    const VkDeviceSize offset = 0;
    const VkDeviceSize stride = info->vertex_bindings[0].stride;
    switch (state) {
        CASE(PRIMITIVE_TOPOLOGY, SET(PrimitiveTopology, info->topology));
        CASE(PRIMITIVE_RESTART_ENABLE, SET(PrimitiveRestartEnable, info->restart));
        CASE(VERTEX_INPUT_BINDING_STRIDE,
             vkCmdBindVertexBuffers2(gpu_commands(gpu), 0, 1, &vertices->handle, &offset, NULL,
                                     &stride));
        CASE(VERTEX_INPUT_EXT, set_vertex_input(gpu, info));
        CASE(VIEWPORT, SET(Viewport, 0, 1, info->viewports));
        CASE(VIEWPORT_WITH_COUNT, SET(ViewportWithCount, 1, info->viewports));
        CASE(SCISSOR, SET(Scissor, 0, 1, info->scissors));
        CASE(SCISSOR_WITH_COUNT, SET(ScissorWithCount, 1, info->scissors));
        CASE(RASTERIZER_DISCARD_ENABLE,
             SET(RasterizerDiscardEnable, raster->rasterizerDiscardEnable));
        CASE(DEPTH_CLAMP_ENABLE_EXT, SET(DepthClampEnableEXT, raster->depthClampEnable));
        CASE(DEPTH_CLIP_ENABLE_EXT, SET(DepthClipEnableEXT, values->clip.depthClipEnable));
        CASE(DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT,
             SET(DepthClipNegativeOneToOneEXT, values->clip_control.negativeOneToOne));
        CASE(PROVOKING_VERTEX_MODE_EXT,
             SET(ProvokingVertexModeEXT, values->provoking.provokingVertexMode));
        CASE(POLYGON_MODE_EXT, SET(PolygonModeEXT, raster->polygonMode));
        CASE(CULL_MODE, SET(CullMode, raster->cullMode));
        CASE(FRONT_FACE, SET(FrontFace, raster->frontFace));
        CASE(DEPTH_BIAS_ENABLE, SET(DepthBiasEnable, raster->depthBiasEnable));
        CASE(DEPTH_BIAS, SET(DepthBias, raster->depthBiasConstantFactor, 0, 0));
        CASE(LINE_WIDTH, SET(LineWidth, raster->lineWidth));
        CASE(LINE_RASTERIZATION_MODE_EXT,
             SET(LineRasterizationModeEXT, line->lineRasterizationMode));
        CASE(LINE_STIPPLE_ENABLE_EXT, SET(LineStippleEnableEXT, line->stippledLineEnable));
        CASE(LINE_STIPPLE_EXT,
             SET(LineStippleEXT, line->lineStippleFactor, line->lineStipplePattern));
    default:
        set_output_state(gpu, state, values);
    }
}

/* All that a draw leaves in the attachments. Multisampled depth and stencil cannot be read. */
struct outcome {
    uint32_t color[SIZE * SIZE], depth[SIZE * SIZE];
    uint8_t stencil[SIZE * SIZE];
};

static struct outcome *finish(struct gpu *gpu, const struct target *target)
{
    struct outcome *outcome = gpu_alloc(gpu, sizeof(*outcome));
    memcpy(outcome->color, target_finish(gpu, target).data, sizeof(outcome->color));
    if (target->info.samples > 1)
        return outcome;
    const struct image *image = target->depth_stencil;
    memcpy(outcome->depth, pixels_read(gpu, image).data, sizeof(outcome->depth));
    VkBufferImageCopy region = image_level_region(image, 0);
    region.imageSubresource.aspectMask = VK_IMAGE_ASPECT_STENCIL_BIT;
    memcpy(outcome->stencil, pixels_read_region(gpu, image, region, 1).data,
           sizeof(outcome->stencil));
    return outcome;
}

struct mesh {
    struct buffer *vertices, *indices;
};

/* Two triangles of opposite winding, one of them crossing both depth planes, and a restart. */
static struct mesh mesh_create(struct gpu *gpu)
{
    static const float positions[][4] = {
        {-0.9f, -0.9f, 0.1f}, {0.8f, -0.7f, 0.2f}, {-0.8f, 0.8f, 0.9f}, {0.9f, 0.9f, -0.5f},
        {0.9f, -0.7f, 0.6f},  {-0.7f, 0.9f, 1.5f}, {0.1f, 0.2f, 0.5f},  {0.3f, -0.9f, 0.5f},
    };
    static const uint16_t indices[] = {0, 1, 2, 3, 4, 5, 0xffff, 6, 7};
    /* Without restart, the restart index is a vertex too. */
    struct buffer *vertices = buffer_create(gpu, 0x10000 * VERTEX_BYTES * 2, NULL);
    memcpy(vertices->data, positions, sizeof(positions));
    return (struct mesh){vertices, BUFFER_OF(gpu, indices)};
}

static void begin(struct gpu *gpu, const struct mesh *mesh, const struct target *target,
                  const struct pipeline *pipeline)
{
    pipeline_bind(gpu, pipeline);
    buffer_bind_vertices(gpu, 0, mesh->vertices);
    buffer_bind_indices(gpu, mesh->indices, VK_INDEX_TYPE_UINT16);
    target_begin(gpu, target);
}

static void draw(struct gpu *gpu)
{
    vkCmdDrawIndexed(gpu_commands(gpu), 9, 1, 0, 0, 0);
}

static struct outcome *draw_static(struct gpu *gpu, const struct mesh *mesh,
                                   const struct target *target, const struct pipeline *pipeline)
{
    begin(gpu, mesh, target, pipeline);
    draw(gpu);
    return finish(gpu, target);
}

static void clear(struct gpu *gpu, const struct target *target)
{
    const VkClearAttachment attachments[] = {
        {.aspectMask = VK_IMAGE_ASPECT_COLOR_BIT},
        {VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT,
         .clearValue.depthStencil = target->clear_depth_stencil},
    };
    const VkClearRect all = {.rect.extent = {SIZE, SIZE}, .layerCount = 1};
    vkCmdClearAttachments(gpu_commands(gpu), 2, attachments, 1, &all);
}

/* With a dynamic count, the pipeline's own count must be zero. */
static void drop_dynamic_count(VkGraphicsPipelineCreateInfo *info, void *user)
{
    const VkDynamicState *state = user;
    VkPipelineViewportStateCreateInfo *viewports = (void *)info->pViewportState;
    viewports->viewportCount = *state != VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT;
    viewports->scissorCount = *state != VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT;
}

static void check_change(struct gpu *gpu, const struct mesh *mesh, const struct change *change)
{
    struct target *target =
        target_create(gpu, (struct target_info){.samples = change->before.multisample ? 4 : 1,
                                                .depth_stencil = VK_FORMAT_D32_SFLOAT_S8_UINT});
    target->clear_depth_stencil.depth = 0.5f;
    const struct scene_values *before = describe(gpu, target, &change->before);
    const struct scene_values *after = describe(gpu, target, &change->after);
    const struct pipeline *first = graphics_pipeline_create(gpu, &before->info);
    const struct pipeline *second = graphics_pipeline_create(gpu, &after->info);
    const struct outcome *expected = draw_static(gpu, mesh, target, second);
    assert_memory_not_equal(draw_static(gpu, mesh, target, first), expected, sizeof(*expected));

    struct graphics_info info = before->info;
    info.dynamic = (VkPipelineDynamicStateCreateInfo)DYNAMIC_STATES(change->state);
    info.adjust = drop_dynamic_count;
    info.user = (void *)&change->state;
    begin(gpu, mesh, target, graphics_pipeline_create(gpu, &info));
    set_state(gpu, change->state, before, mesh->vertices);
    draw(gpu);
    clear(gpu, target);
    set_state(gpu, change->state, after, mesh->vertices);
    draw(gpu);
    assert_true(memcmp(finish(gpu, target), expected, sizeof(*expected)) == 0);

    /* The same change, made by binding another pipeline. */
    begin(gpu, mesh, target, first);
    draw(gpu);
    clear(gpu, target);
    pipeline_bind(gpu, second);
    draw(gpu);
    assert_true(memcmp(finish(gpu, target), expected, sizeof(*expected)) == 0);
}

static void every_state_can_change_between_draws(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const struct mesh mesh = mesh_create(gpu);
    for (size_t i = 0; i < ARRAY_LENGTH(changes); i++) {
        /* The layer forgets the attachments of a pipeline that discards all primitives. */
        instance_log.tolerated = strstr(changes[i].name, "DISCARD") ? "Attachment" : NULL;
        test_context("%s", changes[i].name);
        check_change(gpu, &mesh, &changes[i]);
    }
}

static const char green[] = R"(
    layout(location = 0) out vec4 color;
    void main() { color = vec4(0, 1, 0, 1); })";

static void dynamic_state_outlasts_a_change_of_pipeline(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 4, .height = 1}),
        .fragment = green,
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_SCISSOR),
    };
    VkCommandBuffer commands = target_begin(gpu, info.target);
    SET(Scissor, 0, 1, &(VkRect2D){{1, 0}, {2, 1}});
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdDraw(commands, 3, 1, 0, 0);
    assert_picture(target_finish(gpu, info.target), ".GG.");
}

static void sample_count_is_dynamic(void **state)
{
    struct gpu *gpu =
        test_gpu(state, "extendedDynamicState3RasterizationSamples fragmentStoresAndAtomics");
    const struct buffer *masks = buffer_create(gpu, sizeof(uint32_t), NULL);
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.no_color = true}),
        .bindings = {storage_buffer(masks)},
        .fragment = R"(
            layout(binding = 0) buffer Masks { int seen; };
            void main() { atomicOr(seen, gl_SampleMaskIn[0]); })",
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_RASTERIZATION_SAMPLES_EXT),
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    for (uint32_t samples = 1; samples <= 4; samples *= 4) {
        pipeline_bind(gpu, pipeline);
        SET(RasterizationSamplesEXT, samples);
        vkCmdDraw(target_begin(gpu, info.target), 3, 1, 0, 0);
        target_end(gpu);
        gpu_run(gpu);
        assert_int_equal(masks->words[0], low_bits(samples));
    }
}

/* The patch covers the viewport. It is as red as it is large, and green if it faces the front. */
static void patch_size_and_domain_origin_are_dynamic(void **state)
{
    struct gpu *gpu = test_gpu(state, "tessellationShader extendedDynamicState2PatchControlPoints "
                                      "extendedDynamicState3TessellationDomainOrigin");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){0}),
        .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
        .tessellation.patchControlPoints = 1,
        .vertex = "void main() {}",
        .control = R"(
            layout(vertices = 1) out;
            layout(location = 0) patch out int size;
            void main() {
                gl_TessLevelOuter = float[](1, 1, 1, 1);
                gl_TessLevelInner = float[](1, 1);
                size = gl_PatchVerticesIn;
            })",
        .evaluation = R"(
            layout(quads, ccw) in;
            layout(location = 0) patch in int size;
            layout(location = 0) out float red;
            void main() { gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1); red = size / 255.0; })",
        .fragment = R"(
            layout(location = 0) in float red;
            layout(location = 0) out vec4 color;
            void main() { color = vec4(red, gl_FrontFacing, 0, 0); })",
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_PATCH_CONTROL_POINTS_EXT,
                                  VK_DYNAMIC_STATE_TESSELLATION_DOMAIN_ORIGIN_EXT),
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    for (uint32_t lower_left = 0; lower_left < 2; lower_left++) {
        uint32_t size = 3 + lower_left;
        pipeline_bind(gpu, pipeline);
        SET(PatchControlPointsEXT, size);
        SET(TessellationDomainOriginEXT, lower_left);
        vkCmdDraw(target_begin(gpu, info.target), size, 1, 0, 0);
        /* With an upper-left origin, the domain lies as the framebuffer does. */
        assert_all_pixels(target_finish(gpu, info.target), RGBA(size, lower_left ? 0 : 255, 0, 0));
    }
}

static void rasterized_stream_is_dynamic(void **state)
{
    struct gpu *gpu = test_gpu(state, "geometryShader transformFeedback geometryStreams "
                                      "extendedDynamicState3RasterizationStream");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 2, .height = 1}),
        .vertex = "void main() {}",
        .geometry = R"(
            layout(points) in;
            layout(points, max_vertices = 1) out;
            void main() { gl_Position = vec4(-0.5, 0, 0, 1); EmitStreamVertex(0); })",
        .fragment = green,
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_RASTERIZATION_STREAM_EXT),
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    for (uint32_t stream = 0; stream < 2; stream++) {
        pipeline_bind(gpu, pipeline);
        SET(RasterizationStreamEXT, stream);
        vkCmdDraw(target_begin(gpu, info.target), 1, 1, 0, 0);
        assert_picture(target_finish(gpu, info.target), stream ? ".." : "G.");
    }
}

static void states_of_vulkan_1_3_keep_their_extensions_names(void **state)
{
    struct gpu *gpu = test_gpu(state, "extendedDynamicState extendedDynamicState2");
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){1, 1}),
        .fragment = "layout(location = 0) out vec4 color; void main() { color = vec4(1); }",
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_CULL_MODE_EXT,
                                  VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE_EXT),
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    for (uint32_t round = 0; round < 3; round++) {
        pipeline_bind(gpu, pipeline);
        SET(CullModeEXT, round == 1 ? VK_CULL_MODE_FRONT_AND_BACK : VK_CULL_MODE_NONE);
        SET(RasterizerDiscardEnableEXT, round == 2);
        vkCmdDraw(target_begin(gpu, info.target), 3, 1, 0, 0);
        assert_picture(target_finish(gpu, info.target), round == 0 ? "W" : ".");
    }
}

API_TEST_MAIN(API_TEST(every_state_can_change_between_draws),
              API_TEST(dynamic_state_outlasts_a_change_of_pipeline),
              API_TEST(sample_count_is_dynamic), API_TEST(patch_size_and_domain_origin_are_dynamic),
              API_TEST(rasterized_stream_is_dynamic),
              API_TEST(states_of_vulkan_1_3_keep_their_extensions_names))
