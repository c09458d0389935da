/* Graphics pipelines and libraries: gathers their state and stages, and links them. */
#include "api/pipeline/pipeline.h"
#include "api/pipeline/program_cache.h"
#include "api/pipeline/shader_stage.h"
#include "api/pipeline/static_state.h"
#include "api/resource/descriptor_layout.h"

#define SHADER_SUBSETS (SUBSET_PRE_RASTER | SUBSET_FRAGMENT)

static bool always_discards(const struct graphics_pipeline *pipeline)
{
    return field_set_has(pipeline->static_fields, FIELD_DISCARD) && pipeline->state.raster.discard;
}

static void link_library(struct graphics_pipeline *pipeline,
                         const struct graphics_pipeline *library)
{
    state_merge(&pipeline->state, &library->state, &library->static_mask);
    pipeline->subsets |= library->subsets;
    pipeline->static_fields |= library->static_fields;
    pipeline->depth_stencil_feedback |= library->depth_stencil_feedback;
    pipeline->robust_vertex_fetch |= library->robust_vertex_fetch;
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (!pipeline->shaders[stage])
            pipeline->shaders[stage] = translated_shader_retain(library->shaders[stage]);
    }
}

/* The subsets that the create info gives itself, rather than through libraries. */
static VkGraphicsPipelineLibraryFlagsEXT own_subsets(const struct graphics_pipeline *linked,
                                                     const VkGraphicsPipelineCreateInfo *info,
                                                     bool has_libraries)
{
    const VkGraphicsPipelineLibraryCreateInfoEXT *named =
        FIND_IN_CHAIN(info->pNext, VkGraphicsPipelineLibraryCreateInfoEXT);
    if (named)
        return named->flags & ~linked->subsets;
    return has_libraries || (linked->pipeline.flags & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR)
               ? 0
               : ALL_SUBSETS;
}

static bool asks_for_robust_vertices(const void *chain)
{
    const VkPipelineRobustnessCreateInfo *asked =
        FIND_IN_CHAIN(chain, VkPipelineRobustnessCreateInfo);
    return asked && behaviour_is_robust(asked->vertexInputs);
}

static void add_stages(struct graphics_pipeline *pipeline, struct spirv_source *stages,
                       const struct state_request *request)
{
    const VkGraphicsPipelineCreateInfo *info = request->info;
    const struct pipeline_layout *layout = pipeline_layout_from_handle(info->layout);
    for (uint32_t i = 0; i < info->stageCount; i++) {
        enum shader_stage stage = shader_stage_of(info->pStages[i].stage);
        uint32_t subset = stage == STAGE_FRAGMENT ? SUBSET_FRAGMENT : SUBSET_PRE_RASTER;
        if (stage < GRAPHICS_STAGE_COUNT && (request->subsets & subset))
            stages[stage] =
                shader_source_of(&pipeline->pipeline, &info->pStages[i], layout, info->pNext);
        if (stage == STAGE_VERTEX && (request->subsets & subset))
            pipeline->robust_vertex_fetch |= asks_for_robust_vertices(info->pStages[i].pNext);
    }
}

static void add_subsets(struct graphics_pipeline *pipeline, struct spirv_source *stages,
                        const VkGraphicsPipelineCreateInfo *info,
                        VkGraphicsPipelineLibraryFlagsEXT subsets)
{
    if (!subsets)
        return;
    struct state_request request = {info, subsets, fields_made_dynamic(info->pDynamicState)};
    if (subsets & SHADER_SUBSETS)
        add_stages(pipeline, stages, &request);
    request.tessellates = stages[STAGE_TESS_EVALUATION].entry_point;
    /* A mesh shader ignores the vertex input state, whose pointers may be garbage. */
    if (stages[STAGE_MESH].entry_point || pipeline->shaders[STAGE_MESH])
        request.subsets &= ~SUBSET_VERTEX_INPUT;
    static_state_parse(&pipeline->state, &request);
    pipeline->subsets |= subsets;
    pipeline->static_fields |= fields_of_subsets(request.subsets) & ~request.dynamic_fields;
}

static void gather(struct graphics_pipeline *pipeline, struct spirv_source *stages,
                   const VkGraphicsPipelineCreateInfo *info)
{
    state_set_defaults(&pipeline->state);
    pipeline->depth_stencil_feedback =
        pipeline->pipeline.flags &
        VK_PIPELINE_CREATE_DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
    pipeline->robust_vertex_fetch = asks_for_robust_vertices(info->pNext);
    const VkPipelineLibraryCreateInfoKHR *libraries =
        FIND_IN_CHAIN(info->pNext, VkPipelineLibraryCreateInfoKHR);
    uint32_t library_count = libraries ? libraries->libraryCount : 0;
    for (uint32_t i = 0; i < library_count; i++)
        link_library(pipeline,
                     (struct graphics_pipeline *)pipeline_from_handle(libraries->pLibraries[i]));

    VkGraphicsPipelineLibraryFlagsEXT subsets = own_subsets(pipeline, info, library_count > 0);
    add_subsets(pipeline, stages, info, subsets & (SUBSET_VERTEX_INPUT | SUBSET_PRE_RASTER));
    /* Without rasterization, the later subsets are ignored and their pointers may be garbage. */
    if (!always_discards(pipeline))
        add_subsets(pipeline, stages, info, subsets & (SUBSET_FRAGMENT | SUBSET_OUTPUT));
    pipeline->state.depth_stencil.is_feedback_loop = pipeline->depth_stencil_feedback;
    state_mask_init(&pipeline->static_mask, pipeline->static_fields);
}

static VkResult translate_stages(struct graphics_pipeline *pipeline,
                                 const struct spirv_source *stages)
{
    VkResult result = VK_SUCCESS;
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT && result == VK_SUCCESS; stage++) {
        if (stages[stage].entry_point && !pipeline->shaders[stage])
            result = translated_shader_create(pipeline->pipeline.object.device, &stages[stage],
                                              stage, &pipeline->shaders[stage]);
    }
    return result;
}

static void release_shaders(struct graphics_pipeline *pipeline)
{
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        translated_shader_release(pipeline->shaders[stage]);
        pipeline->shaders[stage] = NULL;
    }
}

static VkResult link_stages(struct graphics_pipeline *pipeline)
{
    struct link_request request = {.robust_vertex_fetch = pipeline->robust_vertex_fetch,
                                   .is_private = pipeline->pipeline.cache};
    uint32_t stage_count = always_discards(pipeline) ? STAGE_FRAGMENT : GRAPHICS_STAGE_COUNT;
    uint32_t *push_constant_bytes = &pipeline->pipeline.push_constant_bytes;
    for (uint32_t stage = 0; stage < stage_count; stage++) {
        request.shaders[stage] = pipeline->shaders[stage];
        if (request.shaders[stage])
            *push_constant_bytes =
                MAX(*push_constant_bytes, request.shaders[stage]->ir->usage.push_constant_bytes);
    }

    struct failure failure;
    pipeline->linked = linked_program_acquire(pipeline->pipeline.object.device, &request, &failure);
    release_shaders(pipeline);
    if (!pipeline->linked)
        return pipeline_report_failure(&pipeline->pipeline, &failure);
    pipeline->program = pipeline->linked->program;
    return VK_SUCCESS;
}

static bool pre_raster_code_is_static(const struct graphics_pipeline *pipeline)
{
    return pipeline->shaders[STAGE_MESH] ||
           !(fields_that_dirty(DIRTY_PRE_RASTER_CODE) & ~pipeline->static_fields);
}

static bool fragment_code_is_static(const struct graphics_pipeline *pipeline)
{
    /* Discarding decides only whether the code is used. */
    field_set compiled_in = fields_that_dirty(DIRTY_FRAGMENT_CODE) & ~FIELD_BIT(FIELD_DISCARD);
    /* Whether lines are drawn matters to the code only if it stipples or smooths them. */
    const struct line_state *line = &pipeline->state.raster.line;
    if (!line->stipple && !line_is_smooth(line))
        compiled_in &= ~(FIELD_BIT(FIELD_TOPOLOGY) | FIELD_BIT(FIELD_POLYGON_MODE));
    return !(compiled_in & ~pipeline->static_fields);
}

/* Whoever gives a cache, or forbids compiling, cares when code is made, and gets it now. */
static bool is_fast_link(const struct graphics_pipeline *pipeline,
                         const VkGraphicsPipelineCreateInfo *info)
{
    const VkPipelineCreateFlags2 needs_code =
        VK_PIPELINE_CREATE_LINK_TIME_OPTIMIZATION_BIT_EXT |
        VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
    const VkPipelineLibraryCreateInfoKHR *libraries =
        FIND_IN_CHAIN(info->pNext, VkPipelineLibraryCreateInfoKHR);
    return libraries && libraries->libraryCount && info->stageCount == 0 &&
           !pipeline->pipeline.cache && !(pipeline->pipeline.flags & needs_code);
}

VkResult graphics_pipeline_init(struct graphics_pipeline *pipeline,
                                const VkGraphicsPipelineCreateInfo *info)
{
    struct spirv_source stages[GRAPHICS_STAGE_COUNT] = {0};
    gather(pipeline, stages, info);
    VkResult result = translate_stages(pipeline, stages);
    if (result != VK_SUCCESS || pipeline->pipeline.flags & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR)
        return result;

    if (is_fast_link(pipeline, info))
        return link_stages(pipeline);
    if (pre_raster_code_is_static(pipeline))
        pipeline->pipeline.static_parts |= 1U << PART_PRE_RASTER;
    if (fragment_code_is_static(pipeline) && !always_discards(pipeline))
        pipeline->pipeline.static_parts |= 1U << PART_FRAGMENT;
    return link_stages(pipeline);
}

void graphics_pipeline_hash(struct graphics_pipeline *pipeline,
                            const VkGraphicsPipelineCreateInfo *info, struct hasher *hasher)
{
    struct spirv_source stages[GRAPHICS_STAGE_COUNT] = {0};
    gather(pipeline, stages, info);
    struct graphics_state state;
    memset(&state, 0, sizeof(state));
    state_merge(&state, &pipeline->state, &pipeline->static_mask);
    HASHER_ADD(hasher, state);
    HASHER_ADD(hasher, pipeline->static_fields);
    HASHER_ADD(hasher, pipeline->robust_vertex_fetch);
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        HASHER_ADD(hasher, stage);
        if (pipeline->shaders[stage])
            HASHER_ADD(hasher, pipeline->shaders[stage]->source);
        else if (stages[stage].entry_point)
            shader_source_hash(&stages[stage], hasher);
    }
    release_shaders(pipeline);
}

void graphics_pipeline_finish(struct graphics_pipeline *pipeline)
{
    release_shaders(pipeline);
    linked_program_release(pipeline->pipeline.object.device, pipeline->linked);
}
