/* Derives a struct raster_setup from Vulkan's state. */
#include <math.h>

#include "scoria/raster/raster.h"

static uint32_t rasterized_corner_count(VkPolygonMode polygon_mode, uint32_t corner_count)
{
    if (corner_count < 3 || polygon_mode == VK_POLYGON_MODE_FILL)
        return corner_count;
    return polygon_mode == VK_POLYGON_MODE_LINE ? 2 : 1;
}

/* The r of "Depth Bias Computation", or 0 where it follows each primitive's exponent. */
static float depth_unit(VkFormat format, const struct depth_bias *bias)
{
    if (bias->representation == VK_DEPTH_BIAS_REPRESENTATION_FLOAT_EXT)
        return 1;
    /* Twice the format's step, the most allowed: float depth near 1 is no finer than one. */
    float unit_of_24_bits = bias->is_exact ? 0x1p-24f : 0x1p-23f;
    switch (format) {
    case VK_FORMAT_D16_UNORM:
        return bias->is_exact ? 0x1p-16f : 1.0f / 0xffff;
    case VK_FORMAT_X8_D24_UNORM_PACK32:
        return unit_of_24_bits;
    default:
        return bias->representation ? 0x1p-24f : 0;
    }
}

/* A pixel touches a shape if its centre is in one that is half a pixel larger all round. */
static int32_t conservative_growth(const struct raster_state *raster)
{
    if (raster->conservative_mode == VK_CONSERVATIVE_RASTERIZATION_MODE_UNDERESTIMATE_EXT)
        return -SUBPIXELS / 2 - 1; /* a pixel that reaches an edge is not inside */
    if (raster->conservative_mode != VK_CONSERVATIVE_RASTERIZATION_MODE_OVERESTIMATE_EXT)
        return 0;
    float extra = fminf(fmaxf(raster->extra_overestimation, 0), MAX_EXTRA_OVERESTIMATION);
    return SUBPIXELS / 2 + OVERESTIMATION_SUBPIXELS + (int32_t)lroundf(extra * SUBPIXELS);
}

static bool has_inputs_of_set_up(const struct vertex_layout *layout)
{
    for (uint32_t slot = IO_BARYCENTRICS; slot <= IO_EDGE_PLANES; slot++) {
        if (layout->words[slot] != NO_WORD)
            return true;
    }
    return layout->raw_vec4s;
}

static void place_samples(struct raster_setup *setup)
{
    bool whole_pixels = setup->growth ||
                        (setup->corner_count == 2 && line_covers_whole_pixels(&setup->state->line));
    struct sample_locations locations = whole_pixels
                                            ? (struct sample_locations){0x88888888, 0x88888888}
                                            : sample_locations_of(setup->state);
    setup->least_sample_offset = SUBPIXELS;
    for (uint32_t i = 0; i < setup->samples; i++) {
        int32_t x = (int32_t)(locations.x >> 4 * i & 15) * SUBPIXELS / 16;
        int32_t y = (int32_t)(locations.y >> 4 * i & 15) * SUBPIXELS / 16;
        setup->sample_x[i] = x;
        setup->sample_y[i] = y;
        setup->least_sample_offset = MIN(setup->least_sample_offset, MIN(x, y));
        setup->greatest_sample_offset = MAX(setup->greatest_sample_offset, MAX(x, y));
    }
}

/* One axis of the viewport, the scissor and the render area, in pixels. */
struct viewport_axis {
    float viewport_start, viewport_size;
    int64_t scissor_start, scissor_size;
    int64_t area_start, area_size;
};

/* The first pixel whose centre is at or after `position`. */
static int64_t first_pixel_from(float position)
{
    return (int64_t)ceilf(fminf(fmaxf(position, GUARD_BAND_MIN), GUARD_BAND_MAX) - 0.5f);
}

/*
 * The scissor cuts lines and triangles to the viewport, so a triangle needs clipping only at the
 * guard band. A point whose centre is inside may reach beyond it.
 */
static void transform_axis(struct viewport_transform *transform, uint32_t index,
                           struct viewport_axis axis, uint32_t corner_count)
{
    float scale = axis.viewport_size / 2, offset = axis.viewport_start + scale;
    float low = -1, high = 1;
    int64_t start = MAX(axis.scissor_start, axis.area_start);
    int64_t end = MIN(axis.scissor_start + axis.scissor_size, axis.area_start + axis.area_size);
    if (corner_count > 1) {
        start = MAX(start, first_pixel_from(offset - fabsf(scale)));
        end = MIN(end, first_pixel_from(offset + fabsf(scale)));
    }
    if (corner_count == 3 && start < end) {
        low = (GUARD_BAND_MIN - offset) / scale;
        high = (GUARD_BAND_MAX - offset) / scale;
    }
    transform->scale[index] = scale * SUBPIXELS;
    transform->offset[index] = offset * SUBPIXELS;
    transform->clip_bounds[index] = fminf(low, high);
    transform->clip_bounds[2 + index] = fmaxf(low, high);
    transform->scissor[index] = (int32_t)MIN(start, MAX_FRAMEBUFFER_SIZE);
    transform->scissor[2 + index] = (int32_t)MAX(end, 0) - 1;
}

static struct viewport_transform transform_viewport(const struct raster_setup *setup,
                                                    VkViewport viewport, VkRect2D scissor,
                                                    VkRect2D area)
{
    struct viewport_transform transform = {0};
    struct viewport_axis x = {viewport.x,           viewport.width, scissor.offset.x,
                              scissor.extent.width, area.offset.x,  area.extent.width};
    struct viewport_axis y = {viewport.y,       viewport.height,
                              scissor.offset.y, scissor.extent.height,
                              area.offset.y,    area.extent.height};
    transform_axis(&transform, 0, x, setup->corner_count);
    transform_axis(&transform, 1, y, setup->corner_count);
    transform.scale[2] = viewport.maxDepth - viewport.minDepth;
    transform.offset[2] = viewport.minDepth;
    if (setup->state->depth_negative_one_to_one) {
        transform.scale[2] /= 2;
        transform.offset[2] = (viewport.maxDepth + viewport.minDepth) / 2;
    }
    return transform;
}

static uint32_t primitive_bytes(const struct vertex_layout *layout, bool reads_inputs)
{
    if (!reads_inputs)
        return offsetof(struct primitive, inverse_w);
    return sizeof(struct primitive) + (3 * layout->smooth_vec4s + layout->flat_vec4s) * VEC4_BYTES;
}

void raster_setup_init(struct raster_setup *setup, const struct draw_state *state,
                       uint32_t corner_count, VkRect2D render_area, VkFormat depth_format)
{
    assert(corner_count >= 1 && corner_count <= 3);
    assert(state->viewport->count <= MAX_VIEWPORTS);
    const struct raster_state *raster = state->raster;
    *setup = (struct raster_setup){
        .state = raster,
        .layout = state->pre_raster->output,
        .corner_count = rasterized_corner_count(raster->polygon_mode, corner_count),
        .clips_depth = raster->depth_clip == DEPTH_CLIP_UNLESS_CLAMPED
                           ? !raster->depth_clamp
                           : raster->depth_clip == DEPTH_CLIP_ON,
        .biases_depth = raster->depth_bias_enable && corner_count == 3,
        .reads_inputs = state->fragment->reads_inputs,
        .adds_inputs = has_inputs_of_set_up(state->pre_raster->output),
        .growth = conservative_growth(raster),
        .near_plane = raster->depth_negative_one_to_one ? -1.0f : 0.0f,
        .depth_unit = depth_unit(depth_format, &raster->depth_bias),
        .primitive_bytes =
            primitive_bytes(state->pre_raster->output, state->fragment->reads_inputs),
        .samples = MAX(raster->samples, 1),
        .viewport_count = state->viewport->count,
    };
    setup->stipples = raster->line.stipple && setup->corner_count == 2;
    place_samples(setup);
    for (uint32_t i = 0; i < setup->viewport_count; i++)
        setup->viewports[i] = transform_viewport(setup, state->viewport->viewports[i],
                                                 state->viewport->scissors[i], render_area);
}
