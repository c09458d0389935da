/*
 * The fields of `struct graphics_state`, cut as finely as pipelines can make them dynamic. One
 * table says where each lies, which library subset gives it and what must be redone if it changes.
 */
#pragma once

#include "scoria/abi/state.h"

/* The parts of a draw's or dispatch's recorded state that are out of date. */
enum dirty_bits {
    DIRTY_DESCRIPTORS = 1 << 0,
    DIRTY_PUSH_CONSTANTS = 1 << 1,
    DIRTY_PRE_RASTER_CODE = 1 << 2,
    DIRTY_FRAGMENT_CODE = 1 << 3,
    DIRTY_VERTEX_BUFFERS = 1 << 4,
    DIRTY_INDEX_BUFFER = 1 << 5,
    DIRTY_ASSEMBLY = 1 << 6,
    DIRTY_VIEWPORT = 1 << 7,
    DIRTY_RASTER = 1 << 8,
    DIRTY_FRAGMENT_CONSTANTS = 1 << 9,
    DIRTY_ALL = (1 << 10) - 1,
};

#define SUBSET_VERTEX_INPUT VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT
#define SUBSET_PRE_RASTER VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT
#define SUBSET_FRAGMENT VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT
#define SUBSET_OUTPUT VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT
#define ALL_SUBSETS (SUBSET_VERTEX_INPUT | SUBSET_PRE_RASTER | SUBSET_FRAGMENT | SUBSET_OUTPUT)

/*
 * X(name, where it lies, subset, what a change makes dirty, the dynamic states that cover it).
 * ONE is a member, SPAN the members from one to another, and EACH a span in each element of an
 * array.
 */
/* clang-format off */
#define STATE_FIELDS(X)                                                                            \
    X(ATTRIBUTES, ONE(vertex_input.attributes), VERTEX_INPUT,                                      \
      DIRTY_PRE_RASTER_CODE | DIRTY_VERTEX_BUFFERS, DYNAMIC(VERTEX_INPUT_EXT))                     \
    X(PER_INSTANCE, EACH(vertex_input.bindings, .per_instance, .per_instance), VERTEX_INPUT,       \
      DIRTY_PRE_RASTER_CODE, DYNAMIC(VERTEX_INPUT_EXT))                                            \
    X(DIVISOR, EACH(vertex_input.bindings, .divisor, .divisor), VERTEX_INPUT,                      \
      DIRTY_PRE_RASTER_CODE | DIRTY_VERTEX_BUFFERS, DYNAMIC(VERTEX_INPUT_EXT))                     \
    X(STRIDE, EACH(vertex_input.bindings, .stride_bytes, .stride_bytes), VERTEX_INPUT,             \
      DIRTY_VERTEX_BUFFERS, EITHER(VERTEX_INPUT_EXT, VERTEX_INPUT_BINDING_STRIDE))                 \
    X(TOPOLOGY, ONE(assembly.topology), VERTEX_INPUT,                                              \
      DIRTY_ASSEMBLY | DIRTY_FRAGMENT_CODE, DYNAMIC(PRIMITIVE_TOPOLOGY))                           \
    X(PRIMITIVE_RESTART, ONE(assembly.primitive_restart), VERTEX_INPUT,                            \
      DIRTY_ASSEMBLY, DYNAMIC(PRIMITIVE_RESTART_ENABLE))                                           \
                                                                                                   \
    X(PATCH_VERTICES, ONE(assembly.patch_vertices), PRE_RASTER,                                    \
      DIRTY_ASSEMBLY, DYNAMIC(PATCH_CONTROL_POINTS_EXT))                                           \
    X(DOMAIN_ORIGIN, ONE(assembly.domain_origin), PRE_RASTER,                                      \
      DIRTY_ASSEMBLY, DYNAMIC(TESSELLATION_DOMAIN_ORIGIN_EXT))                                     \
    X(VIEWPORT_COUNT, ONE(viewport.count), PRE_RASTER,                                             \
      DIRTY_VIEWPORT | DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(VIEWPORT_WITH_COUNT))                     \
    X(VIEWPORTS, EACH(viewport.viewports, .x, .maxDepth), PRE_RASTER,                              \
      DIRTY_VIEWPORT | DIRTY_FRAGMENT_CONSTANTS, EITHER(VIEWPORT, VIEWPORT_WITH_COUNT))            \
    X(SCISSORS, EACH(viewport.scissors, .offset, .extent), PRE_RASTER,                             \
      DIRTY_VIEWPORT, EITHER(SCISSOR, SCISSOR_WITH_COUNT))                                         \
    X(DISCARD, ONE(raster.discard), PRE_RASTER,                                                    \
      DIRTY_RASTER | DIRTY_FRAGMENT_CODE, DYNAMIC(RASTERIZER_DISCARD_ENABLE))                      \
    X(STREAM, ONE(raster.stream), PRE_RASTER,                                                      \
      DIRTY_RASTER, DYNAMIC(RASTERIZATION_STREAM_EXT))                                             \
    X(PROVOKING_VERTEX, ONE(raster.provoking_vertex_last), PRE_RASTER,                             \
      DIRTY_RASTER, DYNAMIC(PROVOKING_VERTEX_MODE_EXT))                                            \
    X(DEPTH_CLAMP, ONE(raster.depth_clamp), PRE_RASTER,                                            \
      DIRTY_RASTER | DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(DEPTH_CLAMP_ENABLE_EXT))                    \
    X(DEPTH_CLIP, ONE(raster.depth_clip), PRE_RASTER,                                              \
      DIRTY_RASTER, DYNAMIC(DEPTH_CLIP_ENABLE_EXT))                                                \
    X(DEPTH_NEGATIVE_ONE_TO_ONE, ONE(raster.depth_negative_one_to_one), PRE_RASTER,                \
      DIRTY_RASTER, DYNAMIC(DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT))                                   \
    X(POLYGON_MODE, ONE(raster.polygon_mode), PRE_RASTER,                                          \
      DIRTY_RASTER | DIRTY_FRAGMENT_CODE, DYNAMIC(POLYGON_MODE_EXT))                               \
    X(CULL_MODE, ONE(raster.cull_mode), PRE_RASTER,                                                \
      DIRTY_RASTER, DYNAMIC(CULL_MODE))                                                            \
    X(FRONT_FACE, ONE(raster.front_face), PRE_RASTER,                                              \
      DIRTY_RASTER, DYNAMIC(FRONT_FACE))                                                           \
    X(DEPTH_BIAS_ENABLE, ONE(raster.depth_bias_enable), PRE_RASTER,                                \
      DIRTY_RASTER, DYNAMIC(DEPTH_BIAS_ENABLE))                                                    \
    X(DEPTH_BIAS, ONE(raster.depth_bias), PRE_RASTER,                                              \
      DIRTY_RASTER, DYNAMIC(DEPTH_BIAS))                                                           \
    X(CONSERVATIVE_MODE, ONE(raster.conservative_mode), PRE_RASTER,                                \
      DIRTY_RASTER, DYNAMIC(CONSERVATIVE_RASTERIZATION_MODE_EXT))                                  \
    X(EXTRA_OVERESTIMATION, ONE(raster.extra_overestimation), PRE_RASTER,                          \
      DIRTY_RASTER, DYNAMIC(EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT))                              \
    X(LINE_WIDTH, ONE(raster.line.width), PRE_RASTER,                                              \
      DIRTY_RASTER | DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(LINE_WIDTH))                                \
    X(LINE_MODE, ONE(raster.line.mode), PRE_RASTER,                                                \
      DIRTY_RASTER | DIRTY_FRAGMENT_CODE, DYNAMIC(LINE_RASTERIZATION_MODE_EXT))                    \
    X(LINE_STIPPLE_ENABLE, ONE(raster.line.stipple), PRE_RASTER,                                   \
      DIRTY_RASTER | DIRTY_FRAGMENT_CODE, DYNAMIC(LINE_STIPPLE_ENABLE_EXT))                        \
    X(LINE_STIPPLE, SPAN(raster.line.stipple_factor, raster.line.stipple_pattern), PRE_RASTER,     \
      DIRTY_RASTER | DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(LINE_STIPPLE_EXT))                          \
                                                                                                   \
    X(DEPTH_TEST, ONE(depth_stencil.depth_test), FRAGMENT,                                         \
      DIRTY_FRAGMENT_CODE, DYNAMIC(DEPTH_TEST_ENABLE))                                             \
    X(DEPTH_WRITE, ONE(depth_stencil.depth_write), FRAGMENT,                                       \
      DIRTY_FRAGMENT_CODE, DYNAMIC(DEPTH_WRITE_ENABLE))                                            \
    X(DEPTH_COMPARE, ONE(depth_stencil.depth_compare), FRAGMENT,                                   \
      DIRTY_FRAGMENT_CODE, DYNAMIC(DEPTH_COMPARE_OP))                                              \
    X(DEPTH_BOUNDS_TEST, ONE(depth_stencil.depth_bounds_test), FRAGMENT,                           \
      DIRTY_FRAGMENT_CODE, DYNAMIC(DEPTH_BOUNDS_TEST_ENABLE))                                      \
    X(DEPTH_BOUNDS, ONE(depth_stencil.depth_bounds), FRAGMENT,                                     \
      DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(DEPTH_BOUNDS))                                             \
    X(STENCIL_TEST, ONE(depth_stencil.stencil_test), FRAGMENT,                                     \
      DIRTY_FRAGMENT_CODE, DYNAMIC(STENCIL_TEST_ENABLE))                                           \
    X(STENCIL_OPS, EACH(depth_stencil.stencil, .failOp, .compareOp), FRAGMENT,                     \
      DIRTY_FRAGMENT_CODE, DYNAMIC(STENCIL_OP))                                                    \
    X(STENCIL_COMPARE_MASK, EACH(depth_stencil.stencil, .compareMask, .compareMask), FRAGMENT,     \
      DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(STENCIL_COMPARE_MASK))                                     \
    X(STENCIL_WRITE_MASK, EACH(depth_stencil.stencil, .writeMask, .writeMask), FRAGMENT,           \
      DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(STENCIL_WRITE_MASK))                                       \
    X(STENCIL_REFERENCE, EACH(depth_stencil.stencil, .reference, .reference), FRAGMENT,            \
      DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(STENCIL_REFERENCE))                                        \
                                                                                                   \
    X(SAMPLES, ONE(raster.samples), OUTPUT,                                                        \
      DIRTY_RASTER | DIRTY_FRAGMENT_CODE, DYNAMIC(RASTERIZATION_SAMPLES_EXT))                      \
    X(MOVES_SAMPLES, ONE(raster.moves_samples), OUTPUT,                                            \
      DIRTY_RASTER | DIRTY_FRAGMENT_CODE | DIRTY_FRAGMENT_CONSTANTS,                               \
      DYNAMIC(SAMPLE_LOCATIONS_ENABLE_EXT))                                                        \
    X(SAMPLE_LOCATIONS, ONE(raster.sample_locations), OUTPUT,                                      \
      DIRTY_RASTER | DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(SAMPLE_LOCATIONS_EXT))                      \
    X(SAMPLE_MASK, ONE(multisample.sample_mask), OUTPUT,                                           \
      DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(SAMPLE_MASK_EXT))                                          \
    X(SAMPLE_SHADING, SPAN(multisample.sample_shading, multisample.min_sample_shading), OUTPUT,    \
      DIRTY_FRAGMENT_CODE, NEVER_DYNAMIC)                                                          \
    X(ALPHA_TO_COVERAGE, ONE(multisample.alpha_to_coverage), OUTPUT,                               \
      DIRTY_FRAGMENT_CODE, DYNAMIC(ALPHA_TO_COVERAGE_ENABLE_EXT))                                  \
    X(ALPHA_TO_ONE, ONE(multisample.alpha_to_one), OUTPUT,                                         \
      DIRTY_FRAGMENT_CODE, DYNAMIC(ALPHA_TO_ONE_ENABLE_EXT))                                       \
    X(LOGIC_OP_ENABLE, ONE(blend.logic_op_enable), OUTPUT,                                         \
      DIRTY_FRAGMENT_CODE, DYNAMIC(LOGIC_OP_ENABLE_EXT))                                           \
    X(LOGIC_OP, ONE(blend.logic_op), OUTPUT,                                                       \
      DIRTY_FRAGMENT_CODE, DYNAMIC(LOGIC_OP_EXT))                                                  \
    X(COLOR_WRITE_ENABLES, ONE(blend.color_write_enables), OUTPUT,                                 \
      DIRTY_FRAGMENT_CODE, DYNAMIC(COLOR_WRITE_ENABLE_EXT))                                        \
    X(BLEND_ENABLE, EACH(blend.attachments, .enable, .enable), OUTPUT,                             \
      DIRTY_FRAGMENT_CODE, DYNAMIC(COLOR_BLEND_ENABLE_EXT))                                        \
    X(BLEND_FUNCTION, EACH(blend.attachments, .function, .function), OUTPUT,                       \
      DIRTY_FRAGMENT_CODE, EITHER(COLOR_BLEND_EQUATION_EXT, COLOR_BLEND_ADVANCED_EXT))             \
    X(COLOR_WRITE_MASK, EACH(blend.attachments, .write_mask, .write_mask), OUTPUT,                 \
      DIRTY_FRAGMENT_CODE, DYNAMIC(COLOR_WRITE_MASK_EXT))                                          \
    X(BLEND_CONSTANTS, ONE(blend.constants), OUTPUT,                                               \
      DIRTY_FRAGMENT_CONSTANTS, DYNAMIC(BLEND_CONSTANTS))                                          \
    X(FEEDBACK_LOOP, ONE(depth_stencil.is_feedback_loop), OUTPUT,                                  \
      DIRTY_FRAGMENT_CODE, DYNAMIC(ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT))                           \
    X(LOCATIONS, ONE(blend.locations), OUTPUT,                                                     \
      DIRTY_FRAGMENT_CODE, NEVER_DYNAMIC)                                                          \
    X(FORMATS, ONE(formats), OUTPUT,                                                               \
      DIRTY_FRAGMENT_CODE, NEVER_DYNAMIC)
/* clang-format on */

enum state_field {
#define X(name, where, subset, dirty, dynamic) FIELD_##name,
    STATE_FIELDS(X)
#undef X
    FIELD_COUNT,
};

/* A bit per enum state_field. */
typedef uint64_t field_set;

#define FIELD_BIT(field) ((field_set)1 << (field))

static inline bool field_set_has(field_set fields, enum state_field field)
{
    return fields & FIELD_BIT(field);
}

/* NULL stands for a pipeline without dynamic state. */
field_set fields_made_dynamic(const VkPipelineDynamicStateCreateInfo *info);
field_set fields_of_subsets(VkGraphicsPipelineLibraryFlagsEXT subsets);
/* The fields whose change makes any of these dirty. */
field_set fields_that_dirty(uint32_t dirty);

/* What holds where no structure says otherwise. */
void state_set_defaults(struct graphics_state *state);

/* Writes one element of a field (0, unless it is an array's). Returns what that made dirty. */
uint32_t state_write(struct graphics_state *state, enum state_field field, uint32_t element,
                     const void *value, size_t bytes);

/* Sets every bit of these fields in `mask`, and clears the rest. */
void state_mask_init(struct graphics_state *mask, field_set fields);
/* Copies what `mask` selects. Returns what that made dirty, judged by whole groups. */
uint32_t state_merge(struct graphics_state *state, const struct graphics_state *source,
                     const struct graphics_state *mask);
