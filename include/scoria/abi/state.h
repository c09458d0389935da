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
    uint32_t samples;
};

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

struct attachment_blend {
    bool enable;
    VkColorBlendEquationEXT equation;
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

/* The standard sample locations, in sixteenths of a pixel from its top-left corner. */
struct sample_location {
    uint8_t x, y;
};

static inline struct sample_location sample_location(uint32_t sample_count, uint32_t sample)
{
    assert(sample < sample_count && sample_count <= MAX_SAMPLES);
    static const struct sample_location locations[2 * MAX_SAMPLES - 1] = {
        {8, 8},  {12, 12}, {4, 4}, {6, 2},  {14, 6}, {2, 10},  {10, 14}, {9, 5},
        {7, 11}, {13, 9},  {5, 3}, {3, 13}, {1, 7},  {11, 15}, {15, 1},
    };
    return locations[sample_count - 1 + sample];
}
