/* Splits graphics state into what is compiled in and what the code reads as it runs. */
#include "jit/stage/keys.h"

#include <math.h>

#include "scoria/format/format.h"
#include "scoria/jit/graphics_program.h"

struct vertex_key vertex_key_from_state(const struct linked_shaders *link,
                                        const struct vertex_input_state *input)
{
    struct vertex_key key = {0};
    if (!link->shaders[STAGE_VERTEX])
        return key;
    const struct io_set *read = &link->shaders[STAGE_VERTEX]->usage.inputs_read;
    for (uint32_t location = 0; location < MAX_VERTEX_ATTRIBUTES; location++) {
        const struct vertex_attribute *attribute = &input->attributes[location];
        if (!io_set_location(read, location) || attribute->format == VK_FORMAT_UNDEFINED)
            continue;
        key.attributes[location] = (struct attribute_key){
            .format = format_index(attribute->format),
            .binding = attribute->binding,
            .offset_bytes = attribute->offset_bytes,
        };
        const struct vertex_binding *binding = &input->bindings[attribute->binding];
        if (binding->per_instance)
            key.rates[attribute->binding] =
                binding->divisor == 1 ? FETCH_PER_INSTANCE : FETCH_DIVIDED;
    }
    return key;
}

/* Colour */

static struct blend_equation blend_equation(VkBlendFactor source, VkBlendFactor destination,
                                            VkBlendOp op)
{
    if (op == VK_BLEND_OP_MIN || op == VK_BLEND_OP_MAX)
        source = destination = VK_BLEND_FACTOR_ONE;
    return (struct blend_equation){source, destination, op};
}

static bool replaces(struct blend_equation equation)
{
    return equation.source == VK_BLEND_FACTOR_ONE && equation.destination == VK_BLEND_FACTOR_ZERO &&
           equation.op == VK_BLEND_OP_ADD;
}

static void add_blending(struct color_key *key, const struct blend_function *function)
{
    const VkColorBlendEquationEXT *state = &function->equation;
    if (blend_op_is_advanced(state->colorBlendOp)) {
        key->blends = true;
        key->advanced_op = 1 + state->colorBlendOp - VK_BLEND_OP_ZERO_EXT;
        key->advanced = function->advanced;
        return;
    }

    struct blend_equation color =
        blend_equation(state->srcColorBlendFactor, state->dstColorBlendFactor, state->colorBlendOp);
    struct blend_equation alpha =
        blend_equation(state->srcAlphaBlendFactor, state->dstAlphaBlendFactor, state->alphaBlendOp);
    if (!(key->write_mask & VK_COLOR_COMPONENT_A_BIT))
        alpha = color;
    else if (key->write_mask == VK_COLOR_COMPONENT_A_BIT)
        color = alpha;
    if (replaces(color) && replaces(alpha))
        return;
    key->blends = true;
    key->color = color;
    key->alpha = alpha;
}

static uint32_t channels_present(const struct format_info *format)
{
    uint32_t channels = 0;
    for (uint32_t channel = 0; channel < 4; channel++)
        channels |= (uint32_t)(format->channels[channel].bits != 0) << channel;
    return channels;
}

static bool has_logic_ops(const struct format_info *format)
{
    return format->numeric != NUMERIC_SFLOAT && format->numeric != NUMERIC_UFLOAT &&
           format->numeric != NUMERIC_SRGB;
}

static struct color_key color_key(const struct graphics_state *state, uint32_t index)
{
    const struct blend_state *blend = &state->blend;
    const struct attachment_blend *attachment = &blend->attachments[index];
    struct color_key key = {format_index(state->formats.color[index]), blend->locations[index]};
    const struct format_info *format = &format_table[key.format];
    key.write_mask = attachment->write_mask & channels_present(format);
    key.logic_op =
        blend->logic_op_enable && has_logic_ops(format) ? blend->logic_op : VK_LOGIC_OP_COPY;
    if (!key.write_mask || key.logic_op == VK_LOGIC_OP_NO_OP)
        return (struct color_key){0};
    /* Enabling logic ops turns blending off even for the formats that have none. */
    if (attachment->enable && !blend->logic_op_enable && !format_is_integer(format))
        add_blending(&key, &attachment->function);
    return key;
}

/* Alpha to coverage and line smoothing work on the alpha of location 0, unless it is an integer. */
static bool first_output_is_integer(const struct graphics_state *state)
{
    for (uint32_t index = 0; index < MAX_COLOR_ATTACHMENTS; index++) {
        if (state->blend.locations[index] == 0)
            return format_is_integer(format_info(state->formats.color[index]));
    }
    return false;
}

static void add_shading(struct fragment_key *key, const struct ir_shader *shader,
                        const struct graphics_state *state)
{
    const struct io_set *written = &shader->usage.outputs_written;
    for_each_bit(index, state->blend.color_write_enables & low_bits(MAX_COLOR_ATTACHMENTS)) {
        uint32_t location = state->blend.locations[index];
        if (location != NO_LOCATION && io_set_location(written, location))
            key->colors[index] = color_key(state, index);
    }

    key->depth_stencil_feedback =
        state->depth_stencil.is_feedback_loop || shader->modes.reads_input_attachments;
    const struct multisample_state *multisample = &state->multisample;
    bool asked =
        multisample->sample_shading && multisample->min_sample_shading * (float)key->samples > 1.0f;
    key->per_sample = key->samples > 1 && (asked || shader->modes.per_sample);

    if ((multisample->alpha_to_coverage || multisample->alpha_to_one) &&
        io_set_has(written, IO_GENERIC + 3) && !first_output_is_integer(state)) {
        key->alpha_to_coverage = multisample->alpha_to_coverage;
        key->alpha_to_one = multisample->alpha_to_one;
    }
}

/* Depth and stencil */

static VkFormat depth_plane_format(const struct graphics_state *state)
{
    if (state->formats.depth == VK_FORMAT_UNDEFINED)
        return VK_FORMAT_UNDEFINED;
    return format_of_aspect(state->formats.depth, VK_IMAGE_ASPECT_DEPTH_BIT);
}

static void add_depth(struct fragment_key *key, const struct graphics_state *state)
{
    const struct depth_stencil_state *tests = &state->depth_stencil;
    VkFormat format = depth_plane_format(state);
    key->depth_compare = VK_COMPARE_OP_ALWAYS;
    if (format == VK_FORMAT_UNDEFINED)
        return;
    if (tests->depth_test) {
        key->depth_compare = tests->depth_compare;
        key->depth_write = tests->depth_write && tests->depth_compare != VK_COMPARE_OP_NEVER &&
                           tests->depth_compare != VK_COMPARE_OP_EQUAL;
    }
    key->depth_bounds = tests->depth_bounds_test;
    if (key->depth_compare != VK_COMPARE_OP_ALWAYS || key->depth_write || key->depth_bounds)
        key->depth_format = format_index(format);
}

/* An outcome that cannot occur gets KEEP. */
static struct stencil_key stencil_key(const VkStencilOpState *face, VkCompareOp depth_compare)
{
    struct stencil_key key = {.compare = face->compareOp};
    if (face->compareOp != VK_COMPARE_OP_ALWAYS)
        key.fail = face->failOp;
    if (face->compareOp != VK_COMPARE_OP_NEVER && depth_compare != VK_COMPARE_OP_ALWAYS)
        key.depth_fail = face->depthFailOp;
    if (face->compareOp != VK_COMPARE_OP_NEVER && depth_compare != VK_COMPARE_OP_NEVER)
        key.pass = face->passOp;
    return key;
}

static void add_stencil(struct fragment_key *key, const struct graphics_state *state)
{
    if (!state->depth_stencil.stencil_test || state->formats.stencil == VK_FORMAT_UNDEFINED ||
        !(format_info(state->formats.stencil)->aspects & VK_IMAGE_ASPECT_STENCIL_BIT))
        return;
    struct stencil_key faces[2];
    for (uint32_t i = 0; i < 2; i++) {
        faces[i] = stencil_key(&state->depth_stencil.stencil[i], key->depth_compare);
        key->stencil_test |=
            faces[i].compare != VK_COMPARE_OP_ALWAYS || stencil_key_writes(faces[i]);
    }
    if (key->stencil_test)
        memcpy(key->stencil, faces, sizeof(faces));
}

/* Lines */

static bool draws_lines(const struct linked_shaders *link, const struct graphics_state *state)
{
    uint32_t vertices = output_corner_count(&link->code, state->assembly.topology);
    return vertices == 2 || (vertices == 3 && state->raster.polygon_mode == VK_POLYGON_MODE_LINE);
}

static enum stipple stipple(const struct linked_shaders *link, const struct graphics_state *state)
{
    if (!state->raster.line.stipple || !draws_lines(link, state))
        return STIPPLE_NONE;
    return line_covers_whole_pixels(&state->raster.line) ? STIPPLE_PIXELS : STIPPLE_SAMPLES;
}

static bool smooths_lines(const struct linked_shaders *link, const struct graphics_state *state)
{
    return line_is_smooth(&state->raster.line) && draws_lines(link, state) &&
           !first_output_is_integer(state);
}

struct fragment_key fragment_key_from_state(const struct linked_shaders *link,
                                            const struct graphics_state *state, bool counting)
{
    struct fragment_key key = {
        .samples = MAX(state->raster.samples, 1),
        .moves_samples = has_moved_samples(&state->raster),
        .stipple = stipple(link, state),
        .smooths_lines = smooths_lines(link, state),
        .counting = counting,
    };
    if (link->shaders[STAGE_FRAGMENT])
        add_shading(&key, link->shaders[STAGE_FRAGMENT], state);
    add_depth(&key, state);
    add_stencil(&key, state);
    return key;
}

/* Constants */

/*
 * Without depth clamping, a depth outside the viewport's range is undefined. Like hardware, we keep
 * it as long as it lies from 0 to 1, or with VK_EXT_depth_range_unrestricted, if the format holds
 * it.
 */
static void set_depth_range(float range[2], const VkViewport *viewport, bool clamps,
                            bool unrestricted)
{
    range[0] = MIN(viewport->minDepth, viewport->maxDepth);
    range[1] = MAX(viewport->minDepth, viewport->maxDepth);
    if (!clamps) {
        range[0] = unrestricted ? -INFINITY : 0;
        range[1] = unrestricted ? INFINITY : 1;
    }
}

struct fragment_constants fragment_constants_from_state(const struct graphics_state *state,
                                                        bool unrestricted_depth)
{
    const struct depth_stencil_state *tests = &state->depth_stencil;
    struct fragment_constants constants = {
        .depth_bounds = {tests->depth_bounds[0], tests->depth_bounds[1]},
        .stipple_factor = MAX(state->raster.line.stipple_factor, 1),
        .stipple_pattern = state->raster.line.stipple_pattern,
        .line_reach = (line_width(&state->raster.line) + 1) / 2,
        .sample_locations = state->raster.sample_locations,
    };
    memcpy(constants.blend_constants, state->blend.constants, sizeof(constants.blend_constants));
    for (uint32_t face = 0; face < 2; face++) {
        constants.stencil_compare_mask[face] = tests->stencil[face].compareMask & UINT8_MAX;
        constants.stencil_write_mask[face] = tests->stencil[face].writeMask & UINT8_MAX;
        constants.stencil_reference[face] = tests->stencil[face].reference & UINT8_MAX;
    }
    for_each_bit(sample, state->multisample.sample_mask & low_bits(MAX_SAMPLES))
        constants.sample_mask |= 0xfU << 4 * sample;
    for (uint32_t i = 0; i < MAX_VIEWPORTS; i++)
        set_depth_range(constants.depth_range[i], &state->viewport.viewports[i],
                        state->raster.depth_clamp, unrestricted_depth);
    return constants;
}
