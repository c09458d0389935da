/*
 * The fixed-function state of a draw, in groups that follow Vulkan's own. A pipeline's static state
 * and the vkCmdSet* commands write the same `graphics_state`.
 *
 * Some of it is compiled into a draw's code: see graphics_program.h. For the rest, a recorded draw
 * points to unchanging copies of the groups that it needs: see draw.h.
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/abi/limits.h"
#include "scoria/util/base.h"

struct vertex_attribute {
    VkFormat format; /* UNDEFINED if the location has no attribute */
    uint16_t binding, offset_bytes;
};

struct vertex_binding {
    uint32_t stride_bytes;
    bool per_instance;
    uint32_t divisor;
};

struct vertex_input_state {
    struct vertex_attribute attributes[MAX_VERTEX_ATTRIBUTES];
    struct vertex_binding bindings[MAX_VERTEX_BINDINGS];
};

struct assembly_state {
    VkPrimitiveTopology topology;
    bool primitive_restart;
    uint32_t patch_vertices;
    VkTessellationDomainOrigin domain_origin;
};

struct viewport_state {
    uint32_t count;
    VkViewport viewports[MAX_VIEWPORTS];
    VkRect2D scissors[MAX_VIEWPORTS];
};

struct depth_bias {
    float constant_factor, clamp, slope_factor;
    VkDepthBiasRepresentationEXT representation;
    VkBool32 is_exact;
};

struct line_state {
    float width;
    VkLineRasterizationModeEXT mode;
    bool stipple;
    uint16_t stipple_factor, stipple_pattern;
};

static inline float line_width(const struct line_state *line)
{
    return line->width > 1 ? MIN(line->width, MAX_LINE_WIDTH) : 1;
}

static inline bool line_is_smooth(const struct line_state *line)
{
    return line->mode == VK_LINE_RASTERIZATION_MODE_RECTANGULAR_SMOOTH_EXT;
}

/* Such lines "cover the same pixels regardless of the number of rasterization samples". */
static inline bool line_covers_whole_pixels(const struct line_state *line)
{
    return line->mode == VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT || line_is_smooth(line);
}

/* Four bits for each sample, in sixteenths of a pixel from its top-left corner. */
struct sample_locations {
    uint32_t x, y;
};

static inline struct sample_locations standard_sample_locations(uint32_t sample_count)
{
    assert(sample_count >= 1 && sample_count <= MAX_SAMPLES);
    static const struct sample_locations tables[] = {
        {0x8, 0x8}, {0x4c, 0x4c}, {0xa2e6, 0xea62}, {0xfb135d79, 0x1f7d39b5}};
    return tables[__builtin_ctz(sample_count)];
}

enum depth_clip {
    DEPTH_CLIP_UNLESS_CLAMPED,
    DEPTH_CLIP_ON,
    DEPTH_CLIP_OFF,
};

struct raster_state {
    bool discard;
    uint32_t stream;
    bool provoking_vertex_last;
    bool depth_clamp;
    enum depth_clip depth_clip;
    bool depth_negative_one_to_one;
    VkPolygonMode polygon_mode;
    VkCullModeFlags cull_mode;
    VkFrontFace front_face;
    bool depth_bias_enable;
    struct depth_bias depth_bias;
    struct line_state line;
    VkConservativeRasterizationModeEXT conservative_mode;
    float extra_overestimation; /* in pixels */
    uint32_t samples;
    bool moves_samples; /* to these: */
    struct sample_locations sample_locations;
};

static inline bool has_moved_samples(const struct raster_state *raster)
{
    return raster->moves_samples && raster->samples > 1;
}

static inline struct sample_locations sample_locations_of(const struct raster_state *raster)
{
    return has_moved_samples(raster) ? raster->sample_locations
                                     : standard_sample_locations(MAX(raster->samples, 1));
}

struct multisample_state {
    uint32_t sample_mask;
    bool sample_shading;
    float min_sample_shading;
    bool alpha_to_coverage, alpha_to_one;
};

struct depth_stencil_state {
    bool depth_test, depth_write;
    VkCompareOp depth_compare;
    bool depth_bounds_test;
    float depth_bounds[2];
    bool stencil_test;
    VkStencilOpState stencil[2]; /* front, back */
    bool is_feedback_loop;       /* the fragment shader may read the attachment */
};

/* What an operation of VK_EXT_blend_operation_advanced takes. Straight is not premultiplied. */
struct advanced_blend {
    bool source_is_straight, destination_is_straight, clamps;
    uint8_t overlap; /* VkBlendOverlapEXT */
};

static inline bool blend_op_is_advanced(VkBlendOp op)
{
    return op >= VK_BLEND_OP_ZERO_EXT && op <= VK_BLEND_OP_BLUE_EXT;
}

struct blend_function {
    VkColorBlendEquationEXT equation;
    struct advanced_blend advanced;
};

struct attachment_blend {
    bool enable;
    struct blend_function function;
    VkColorComponentFlags write_mask;
};

#define NO_LOCATION UINT8_MAX

struct blend_state {
    /* For each attachment, the Location of the output that it gets, or NO_LOCATION. */
    uint8_t locations[MAX_COLOR_ATTACHMENTS];
    bool logic_op_enable;
    VkLogicOp logic_op;
    uint32_t color_write_enables; /* a bit per attachment */
    struct attachment_blend attachments[MAX_COLOR_ATTACHMENTS];
    float constants[4];
};

/* UNDEFINED where there is no attachment. */
struct attachment_formats {
    VkFormat color[MAX_COLOR_ATTACHMENTS];
    VkFormat depth, stencil;
};

struct graphics_state {
    struct vertex_input_state vertex_input;
    struct assembly_state assembly;
    struct viewport_state viewport;
    struct raster_state raster;
    struct multisample_state multisample;
    struct depth_stencil_state depth_stencil;
    struct blend_state blend;
    struct attachment_formats formats;
};
