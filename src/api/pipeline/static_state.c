/* A pipeline's create info, as `struct graphics_state`. */
#include "api/pipeline/static_state.h"

#include "api/pipeline/render_pass.h"
#include "scoria/format/format.h"
#include <math.h>

static bool is_static(const struct state_request *request, enum state_field field)
{
    return !field_set_has(request->dynamic_fields, field);
}

static void parse_divisors(struct vertex_input_state *input,
                           const VkPipelineVertexInputDivisorStateCreateInfoEXT *info)
{
    for (uint32_t i = 0; info && i < info->vertexBindingDivisorCount; i++) {
        const VkVertexInputBindingDivisorDescriptionEXT *entry = &info->pVertexBindingDivisors[i];
        if (entry->binding < MAX_VERTEX_BINDINGS)
            input->bindings[entry->binding].divisor = entry->divisor;
    }
}

static void parse_vertex_input(struct vertex_input_state *input,
                               const VkPipelineVertexInputStateCreateInfo *info)
{
    for (uint32_t i = 0; i < info->vertexBindingDescriptionCount; i++) {
        const VkVertexInputBindingDescription *entry = &info->pVertexBindingDescriptions[i];
        if (entry->binding >= MAX_VERTEX_BINDINGS)
            continue;
        struct vertex_binding *binding = &input->bindings[entry->binding];
        binding->stride_bytes = entry->stride;
        binding->per_instance = entry->inputRate == VK_VERTEX_INPUT_RATE_INSTANCE;
        binding->divisor = 1;
    }
    parse_divisors(input,
                   FIND_IN_CHAIN(info->pNext, VkPipelineVertexInputDivisorStateCreateInfoEXT));
    for (uint32_t i = 0; i < info->vertexAttributeDescriptionCount; i++) {
        const VkVertexInputAttributeDescription *entry = &info->pVertexAttributeDescriptions[i];
        if (entry->location < MAX_VERTEX_ATTRIBUTES && entry->binding < MAX_VERTEX_BINDINGS)
            input->attributes[entry->location] =
                (struct vertex_attribute){entry->format, entry->binding, entry->offset};
    }
}

static void parse_vertex_input_subset(struct graphics_state *state,
                                      const struct state_request *request)
{
    const VkGraphicsPipelineCreateInfo *info = request->info;
    if (is_static(request, FIELD_ATTRIBUTES) && info->pVertexInputState)
        parse_vertex_input(&state->vertex_input, info->pVertexInputState);
    if (info->pInputAssemblyState) {
        state->assembly.topology = info->pInputAssemblyState->topology;
        state->assembly.primitive_restart = info->pInputAssemblyState->primitiveRestartEnable;
    }
}

static void parse_tessellation(struct assembly_state *assembly,
                               const VkPipelineTessellationStateCreateInfo *info)
{
    assembly->patch_vertices = info->patchControlPoints;
    const VkPipelineTessellationDomainOriginStateCreateInfo *origin =
        FIND_IN_CHAIN(info->pNext, VkPipelineTessellationDomainOriginStateCreateInfo);
    if (origin)
        assembly->domain_origin = origin->domainOrigin;
}

static void parse_viewports(struct graphics_state *state, const struct state_request *request)
{
    const VkPipelineViewportStateCreateInfo *info = request->info->pViewportState;
    struct viewport_state *viewport = &state->viewport;
    viewport->count = MIN(info->viewportCount, MAX_VIEWPORTS);
    if (is_static(request, FIELD_VIEWPORTS) && info->pViewports)
        memcpy(viewport->viewports, info->pViewports, viewport->count * sizeof(VkViewport));
    if (is_static(request, FIELD_SCISSORS) && info->pScissors)
        memcpy(viewport->scissors, info->pScissors,
               MIN(info->scissorCount, MAX_VIEWPORTS) * sizeof(VkRect2D));

    const VkPipelineViewportDepthClipControlCreateInfoEXT *control =
        FIND_IN_CHAIN(info->pNext, VkPipelineViewportDepthClipControlCreateInfoEXT);
    state->raster.depth_negative_one_to_one = control && control->negativeOneToOne;
}

static void parse_raster_chain(struct raster_state *raster, const void *chain)
{
    const VkPipelineRasterizationStateStreamCreateInfoEXT *stream =
        FIND_IN_CHAIN(chain, VkPipelineRasterizationStateStreamCreateInfoEXT);
    if (stream)
        raster->stream = stream->rasterizationStream;

    const VkPipelineRasterizationProvokingVertexStateCreateInfoEXT *provoking =
        FIND_IN_CHAIN(chain, VkPipelineRasterizationProvokingVertexStateCreateInfoEXT);
    raster->provoking_vertex_last =
        provoking && provoking->provokingVertexMode == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT;

    const VkPipelineRasterizationDepthClipStateCreateInfoEXT *clip =
        FIND_IN_CHAIN(chain, VkPipelineRasterizationDepthClipStateCreateInfoEXT);
    if (clip)
        raster->depth_clip = clip->depthClipEnable ? DEPTH_CLIP_ON : DEPTH_CLIP_OFF;

    const VkPipelineRasterizationConservativeStateCreateInfoEXT *conservative =
        FIND_IN_CHAIN(chain, VkPipelineRasterizationConservativeStateCreateInfoEXT);
    if (conservative) {
        raster->conservative_mode = conservative->conservativeRasterizationMode;
        raster->extra_overestimation = conservative->extraPrimitiveOverestimationSize;
    }

    const VkPipelineRasterizationLineStateCreateInfoEXT *line =
        FIND_IN_CHAIN(chain, VkPipelineRasterizationLineStateCreateInfoEXT);
    if (line) {
        raster->line.mode = line->lineRasterizationMode;
        raster->line.stipple = line->stippledLineEnable;
        raster->line.stipple_factor = MAX(line->lineStippleFactor, 1);
        raster->line.stipple_pattern = line->lineStipplePattern;
    }
}

struct depth_bias depth_bias_of(float constant_factor, float clamp, float slope_factor,
                                const void *chain)
{
    const VkDepthBiasRepresentationInfoEXT *form =
        FIND_IN_CHAIN(chain, VkDepthBiasRepresentationInfoEXT);
    struct depth_bias bias = {constant_factor, clamp, slope_factor};
    if (form) {
        bias.representation = form->depthBiasRepresentation;
        bias.is_exact = form->depthBiasExact;
    }
    return bias;
}

static void parse_raster(struct raster_state *raster,
                         const VkPipelineRasterizationStateCreateInfo *info)
{
    raster->discard = info->rasterizerDiscardEnable;
    raster->depth_clamp = info->depthClampEnable;
    raster->polygon_mode = info->polygonMode;
    raster->cull_mode = info->cullMode;
    raster->front_face = info->frontFace;
    raster->depth_bias_enable = info->depthBiasEnable;
    raster->depth_bias = depth_bias_of(info->depthBiasConstantFactor, info->depthBiasClamp,
                                       info->depthBiasSlopeFactor, info->pNext);
    raster->line.width = info->lineWidth;
    parse_raster_chain(raster, info->pNext);
}

static void parse_pre_raster_subset(struct graphics_state *state,
                                    const struct state_request *request)
{
    const VkGraphicsPipelineCreateInfo *info = request->info;
    if (request->tessellates && info->pTessellationState)
        parse_tessellation(&state->assembly, info->pTessellationState);
    if (info->pRasterizationState)
        parse_raster(&state->raster, info->pRasterizationState);
    bool discards = is_static(request, FIELD_DISCARD) && state->raster.discard;
    if (!discards && info->pViewportState)
        parse_viewports(state, request);
}

struct attachment_formats attachment_formats_of(const VkFormat *colors, uint32_t color_count,
                                                VkFormat depth, VkFormat stencil)
{
    struct attachment_formats formats = {
        .depth = format_of_aspect(depth, VK_IMAGE_ASPECT_DEPTH_BIT),
        .stencil = format_of_aspect(stencil, VK_IMAGE_ASPECT_STENCIL_BIT),
    };
    for (uint32_t i = 0; colors && i < MIN(color_count, MAX_COLOR_ATTACHMENTS); i++)
        formats.color[i] = colors[i];
    return formats;
}

static struct attachment_formats parse_formats(const VkGraphicsPipelineCreateInfo *info)
{
    if (info->renderPass)
        return render_pass_from_handle(info->renderPass)->subpasses[info->subpass].formats;
    const VkPipelineRenderingCreateInfo *rendering =
        FIND_IN_CHAIN(info->pNext, VkPipelineRenderingCreateInfo);
    if (!rendering)
        return (struct attachment_formats){0};
    return attachment_formats_of(rendering->pColorAttachmentFormats,
                                 rendering->colorAttachmentCount, rendering->depthAttachmentFormat,
                                 rendering->stencilAttachmentFormat);
}

static bool needs_depth_stencil_state(const struct state_request *request)
{
    /* The formats of dynamic rendering are output state, unknown to a library without it. */
    if (!request->info->renderPass && !(request->subsets & SUBSET_OUTPUT))
        return true;
    struct attachment_formats formats = parse_formats(request->info);
    return formats.depth || formats.stencil;
}

static void parse_fragment_subset(struct depth_stencil_state *state,
                                  const struct state_request *request)
{
    const VkPipelineDepthStencilStateCreateInfo *info = request->info->pDepthStencilState;
    if (!info || !needs_depth_stencil_state(request))
        return;
    state->depth_test = info->depthTestEnable;
    state->depth_write = info->depthWriteEnable;
    state->depth_compare = info->depthCompareOp;
    state->depth_bounds_test = info->depthBoundsTestEnable;
    state->depth_bounds[0] = info->minDepthBounds;
    state->depth_bounds[1] = info->maxDepthBounds;
    state->stencil_test = info->stencilTestEnable;
    state->stencil[0] = info->front;
    state->stencil[1] = info->back;
}

static uint32_t sixteenths(float coordinate)
{
    return coordinate > 0 ? (uint32_t)lroundf(MIN(coordinate * 16, 15)) : 0;
}

struct sample_locations sample_locations_from(const VkSampleLocationsInfoEXT *info)
{
    struct sample_locations locations = {0};
    for (uint32_t i = 0; i < MIN(info->sampleLocationsCount, MAX_SAMPLES); i++) {
        locations.x |= sixteenths(info->pSampleLocations[i].x) << 4 * i;
        locations.y |= sixteenths(info->pSampleLocations[i].y) << 4 * i;
    }
    return locations;
}

/* The fragment shader's subset has this structure too, but then the two must be identical. */
static void parse_multisample(struct graphics_state *state, const struct state_request *request)
{
    const VkPipelineMultisampleStateCreateInfo *info = request->info->pMultisampleState;
    struct multisample_state *multisample = &state->multisample;
    state->raster.samples = info->rasterizationSamples;
    if (is_static(request, FIELD_SAMPLE_MASK) && info->pSampleMask)
        multisample->sample_mask = info->pSampleMask[0];
    multisample->sample_shading = info->sampleShadingEnable;
    multisample->min_sample_shading = info->minSampleShading;
    multisample->alpha_to_coverage = info->alphaToCoverageEnable;
    multisample->alpha_to_one = info->alphaToOneEnable;

    const VkPipelineSampleLocationsStateCreateInfoEXT *locations =
        FIND_IN_CHAIN(info->pNext, VkPipelineSampleLocationsStateCreateInfoEXT);
    state->raster.moves_samples = locations && locations->sampleLocationsEnable;
    if (locations && is_static(request, FIELD_SAMPLE_LOCATIONS) &&
        (state->raster.moves_samples || !is_static(request, FIELD_MOVES_SAMPLES)))
        state->raster.sample_locations = sample_locations_from(&locations->sampleLocationsInfo);
}

static void parse_attachment_blend(struct attachment_blend *blend,
                                   const VkPipelineColorBlendAttachmentState *info,
                                   const void *chain)
{
    const VkPipelineColorBlendAdvancedStateCreateInfoEXT *advanced =
        FIND_IN_CHAIN(chain, VkPipelineColorBlendAdvancedStateCreateInfoEXT);
    if (advanced)
        blend->function.advanced =
            (struct advanced_blend){!advanced->srcPremultiplied, !advanced->dstPremultiplied,
                                    .overlap = advanced->blendOverlap};
    blend->enable = info->blendEnable;
    blend->function.equation = (VkColorBlendEquationEXT){
        info->srcColorBlendFactor, info->dstColorBlendFactor, info->colorBlendOp,
        info->srcAlphaBlendFactor, info->dstAlphaBlendFactor, info->alphaBlendOp,
    };
    blend->write_mask = info->colorWriteMask;
}

static void parse_blend(struct blend_state *blend, const struct state_request *request)
{
    const VkPipelineColorBlendStateCreateInfo *info = request->info->pColorBlendState;
    blend->logic_op_enable = info->logicOpEnable;
    blend->logic_op = info->logicOp;
    memcpy(blend->constants, info->blendConstants, sizeof(blend->constants));

    if (info->pAttachments &&
        (is_static(request, FIELD_BLEND_ENABLE) || is_static(request, FIELD_BLEND_FUNCTION) ||
         is_static(request, FIELD_COLOR_WRITE_MASK))) {
        for (uint32_t i = 0; i < MIN(info->attachmentCount, MAX_COLOR_ATTACHMENTS); i++)
            parse_attachment_blend(&blend->attachments[i], &info->pAttachments[i], info->pNext);
    }

    const VkPipelineColorWriteCreateInfoEXT *writes =
        FIND_IN_CHAIN(info->pNext, VkPipelineColorWriteCreateInfoEXT);
    if (writes && is_static(request, FIELD_COLOR_WRITE_ENABLES))
        blend->color_write_enables =
            color_write_enables_of(writes->pColorWriteEnables, writes->attachmentCount);
}

uint32_t color_write_enables_of(const VkBool32 *enables, uint32_t count)
{
    uint32_t bits = low_bits(MAX_COLOR_ATTACHMENTS);
    for (uint32_t i = 0; i < MIN(count, MAX_COLOR_ATTACHMENTS); i++) {
        if (!enables[i])
            bits &= ~(1U << i);
    }
    return bits;
}

static bool has_color_attachment(const struct attachment_formats *formats)
{
    for (uint32_t i = 0; i < MAX_COLOR_ATTACHMENTS; i++) {
        if (formats->color[i])
            return true;
    }
    return false;
}

void color_locations_of(uint8_t locations[MAX_COLOR_ATTACHMENTS],
                        const VkRenderingAttachmentLocationInfo *mapping)
{
    for (uint32_t i = 0; i < MAX_COLOR_ATTACHMENTS; i++) {
        uint32_t location = i;
        if (mapping && mapping->pColorAttachmentLocations)
            location = i < mapping->colorAttachmentCount ? mapping->pColorAttachmentLocations[i]
                                                         : VK_ATTACHMENT_UNUSED;
        locations[i] = location < MAX_COLOR_ATTACHMENTS ? location : NO_LOCATION;
    }
}

static void parse_output_subset(struct graphics_state *state, const struct state_request *request)
{
    state->formats = parse_formats(request->info);
    if (!request->info->renderPass)
        color_locations_of(state->blend.locations,
                           FIND_IN_CHAIN(request->info->pNext, VkRenderingAttachmentLocationInfo));
    if (request->info->pMultisampleState)
        parse_multisample(state, request);
    if (has_color_attachment(&state->formats) && request->info->pColorBlendState)
        parse_blend(&state->blend, request);
}

void static_state_parse(struct graphics_state *state, const struct state_request *request)
{
    if (request->subsets & SUBSET_VERTEX_INPUT)
        parse_vertex_input_subset(state, request);
    if (request->subsets & SUBSET_PRE_RASTER)
        parse_pre_raster_subset(state, request);
    if (request->subsets & SUBSET_FRAGMENT)
        parse_fragment_subset(&state->depth_stencil, request);
    if (request->subsets & SUBSET_OUTPUT)
        parse_output_subset(state, request);
}
