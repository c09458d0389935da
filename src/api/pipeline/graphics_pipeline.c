/* Graphics pipelines and libraries: gathers their state and stages, and links them. */
#include "api/pipeline/pipeline.h"
#include "api/pipeline/shader_stage.h"
#include "api/pipeline/static_state.h"
#include "api/resource/descriptor_layout.h"

#define SHADER_SUBSETS (SUBSET_PRE_RASTER | SUBSET_FRAGMENT)

static bool always_discards(const struct graphics_pipeline *pipeline)
{
    return field_set_has(pipeline->static_fields, FIELD_DISCARD) && pipeline->state.raster.discard;
}

static void link_library(struct graphics_pipeline *pipeline, struct spirv_source *stages,
                         const struct graphics_pipeline *library)
{
    state_merge(&pipeline->state, &library->state, &library->static_mask);
    pipeline->subsets |= library->subsets;
    pipeline->static_fields |= library->static_fields;
    pipeline->depth_stencil_feedback |= library->depth_stencil_feedback;
    pipeline->robust_vertex_fetch |= library->robust_vertex_fetch;
    for (uint32_t stage = 0; library->library_stages && stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (library->library_stages[stage].entry_point)
            stages[stage] = library->library_stages[stage];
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
    if (stages[STAGE_MESH].entry_point)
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
        link_library(pipeline, stages,
                     (struct graphics_pipeline *)pipeline_from_handle(libraries->pLibraries[i]));

    VkGraphicsPipelineLibraryFlagsEXT subsets = own_subsets(pipeline, info, library_count > 0);
    add_subsets(pipeline, stages, info, subsets & (SUBSET_VERTEX_INPUT | SUBSET_PRE_RASTER));
    /* Without rasterization, the later subsets are ignored and their pointers may be garbage. */
    if (!always_discards(pipeline))
        add_subsets(pipeline, stages, info, subsets & (SUBSET_FRAGMENT | SUBSET_OUTPUT));
    pipeline->state.depth_stencil.is_feedback_loop = pipeline->depth_stencil_feedback;
    state_mask_init(&pipeline->static_mask, pipeline->static_fields);
}

static VkResult keep_stages(struct graphics_pipeline *library, const struct spirv_source *stages)
{
    if (!(library->subsets & SHADER_SUBSETS))
        return VK_SUCCESS;
    struct arena *memory = &library->library_memory;
    library->library_stages = arena_copy(memory, stages, GRAPHICS_STAGE_COUNT * sizeof(*stages));
    if (!library->library_stages)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (stages[stage].entry_point &&
            !shader_source_keep(&library->library_stages[stage], memory))
            return VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    return VK_SUCCESS;
}

static uint32_t push_constant_bytes_read(struct ir_shader *const shaders[GRAPHICS_STAGE_COUNT])
{
    uint32_t bytes = 0;
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (shaders[stage])
            bytes = MAX(bytes, shaders[stage]->usage.push_constant_bytes);
    }
    return bytes;
}

static VkResult create_program(struct graphics_pipeline *pipeline,
                               const struct spirv_source *stages)
{
    const struct device *device = pipeline->pipeline.object.device;
    struct ir_shader *shaders[GRAPHICS_STAGE_COUNT] = {0};
    uint32_t stage_count = always_discards(pipeline) ? STAGE_FRAGMENT : GRAPHICS_STAGE_COUNT;
    VkResult result = VK_SUCCESS;
    for (uint32_t stage = 0; stage < stage_count && result == VK_SUCCESS; stage++) {
        if (stages[stage].entry_point)
            result = shader_translate(device, &stages[stage], stage, &shaders[stage]);
    }
    if (result != VK_SUCCESS) {
        for (uint32_t stage = 0; stage < stage_count; stage++) {
            if (shaders[stage])
                ir_shader_destroy(shaders[stage]);
        }
        return result;
    }

    pipeline->pipeline.push_constant_bytes = push_constant_bytes_read(shaders);
    const struct program_options options = {
        .robust_vertex_fetch = pipeline->robust_vertex_fetch ||
                               device->features.robustBufferAccess ||
                               device->features.nullDescriptor,
    };
    struct failure failure;
    pipeline->program = graphics_program_create(device->jit, shaders, options, &failure);
    return pipeline->program ? VK_SUCCESS : pipeline_report_failure(&pipeline->pipeline, &failure);
}

static bool pre_raster_code_is_static(const struct graphics_pipeline *pipeline, bool is_mesh)
{
    return is_mesh || !(fields_that_dirty(DIRTY_PRE_RASTER_CODE) & ~pipeline->static_fields);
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

VkResult graphics_pipeline_init(struct graphics_pipeline *pipeline,
                                const VkGraphicsPipelineCreateInfo *info)
{
    struct spirv_source stages[GRAPHICS_STAGE_COUNT] = {0};
    gather(pipeline, stages, info);
    if (pipeline->pipeline.flags & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR)
        return keep_stages(pipeline, stages);
    if (pre_raster_code_is_static(pipeline, stages[STAGE_MESH].entry_point))
        pipeline->pipeline.static_parts |= 1U << PART_PRE_RASTER;
    if (fragment_code_is_static(pipeline) && !always_discards(pipeline))
        pipeline->pipeline.static_parts |= 1U << PART_FRAGMENT;
    return create_program(pipeline, stages);
}
