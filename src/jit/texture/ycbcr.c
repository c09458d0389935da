/* Sampler Y'CbCr conversion, with implicit chroma reconstruction: each plane is filtered alone. */
#include "jit/texture/sampling.h"

enum {
    CR,
    LUMA,
    CB,
};

static uint32_t part_count(const struct format_info *format)
{
    return format->layout == FORMAT_SUBSAMPLED ? 2 : format->plane_count;
}

/* A subsampled block is read as two narrow texels for luma, and as one for chroma. */
static void select_subsampled_part(struct image_code *part, uint32_t index)
{
    struct format_channel *channels = part->format.channels;
    part->plane = index;
    if (index == 0) {
        part->format.texel_bytes /= 2;
        channels[CR].bits = channels[CB].bits = 0;
    } else {
        channels[LUMA].bits = 0;
    }
}

/* The plane's channels are moved to the components that they hold. */
static void select_plane(struct image_code *part, uint32_t index)
{
    const struct format_info *stored = format_info(part->format.planes[index].format);
    part->plane = index;
    part->format.texel_bytes = stored->texel_bytes;
    struct format_channel *channels = part->format.channels;
    memset(channels, 0, sizeof(part->format.channels));
    if (index == 1)
        channels[CR] = stored->channels[1];
    channels[(const uint32_t[]){LUMA, CB, CR}[index]] = stored->channels[0];
}

static bool is_halved(const struct image_code *part, uint32_t axis)
{
    struct format_plane plane = part->format.planes[part->plane];
    if (part->format.layout == FORMAT_SUBSAMPLED)
        return part->plane == 1 && axis == 0;
    return (axis == 0 ? plane.width_divisor : plane.height_divisor) == 2;
}

/* "Implicit Reconstruction" */
static struct sample_point chroma_point(const struct image_code *part, struct sample_point point)
{
    struct builder *b = part->b;
    bool is_midpoint[] = {part->view.x_chroma_midpoint, part->view.y_chroma_midpoint};
    for (uint32_t axis = 0; axis < MIN(image_axis_count(part->op.dim), 2); axis++) {
        if (!is_halved(part, axis) || is_midpoint[axis] || !part->view.linear_chroma)
            continue;
        jit_value size = load_extent(b, part->operands[IMAGE_TEXTURE], axis);
        jit_value half_texel = jit_div(b, jit_float(b, 0.5f), jit_int_to_float(b, size, b->f32));
        point.coords[axis] = jit_add(b, point.coords[axis], half_texel);
    }
    return point;
}

static void filter_part(const struct image_code *code, uint32_t index,
                        const struct sample_point *point, const struct level_choice *levels,
                        jit_value values[4])
{
    struct image_code part = *code;
    if (code->format.layout == FORMAT_SUBSAMPLED)
        select_subsampled_part(&part, index);
    else if (code->format.layout == FORMAT_PLANAR)
        select_plane(&part, index);
    if (is_halved(&part, 0))
        part.sampler.min_linear = part.sampler.mag_linear = code->view.linear_chroma;

    struct sample_point shifted = chroma_point(&part, *point);
    jit_value filtered[4];
    filter_plane(&part, &shifted, levels, filtered);
    for (uint32_t c = 0; c < 4; c++) {
        if (index == 0 || part.format.channels[c].bits)
            values[c] = filtered[c];
    }
}

static void expand_range(const struct image_code *code, jit_value values[3])
{
    struct builder *b = code->b;
    uint32_t bits = code->format.channels[0].bits;
    double max = low_bits(bits), step = (max + 1) / 256;
    for (uint32_t c = CR; c <= CB; c++) {
        double zero = c != LUMA ? 128 * step : code->view.narrow_range ? 16 * step : 0;
        double range = code->view.narrow_range ? (c == LUMA ? 219 : 224) * step : max;
        values[c] = jit_mad(b, values[c], jit_float(b, (float)(max / range)),
                            jit_float(b, (float)(-zero / range)));
    }
}

static void convert_model(const struct image_code *code, jit_value values[3])
{
    /* The shares of red and blue in luma. */
    static const struct {
        float red, blue;
    } models[] = {
        [VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709] = {0.2126f, 0.0722f},
        [VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601] = {0.299f, 0.114f},
        [VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_2020] = {0.2627f, 0.0593f},
    };
    struct builder *b = code->b;
    float red = models[code->view.ycbcr_model].red, blue = models[code->view.ycbcr_model].blue;
    float green = 1 - red - blue, cr_scale = 2 - 2 * red, cb_scale = 2 - 2 * blue;
    jit_value cr = values[CR], luma = values[LUMA], cb = values[CB];
    values[0] = jit_mad(b, cr, jit_float(b, cr_scale), luma);
    values[1] = jit_mad(b, cr, jit_float(b, -cr_scale * red / green),
                        jit_mad(b, cb, jit_float(b, -cb_scale * blue / green), luma));
    values[2] = jit_mad(b, cb, jit_float(b, cb_scale), luma);
}

void sample_ycbcr(const struct image_code *code, const struct sample_point *point,
                  const struct level_choice *levels, jit_value results[4])
{
    jit_value values[4] = {NULL};
    for (uint32_t i = 0; i < part_count(&code->format); i++)
        filter_part(code, i, point, levels, values);
    emit_swizzle(code, values, results);
    if (code->view.ycbcr_model >= VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_IDENTITY)
        expand_range(code, results);
    if (code->view.ycbcr_model >= VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709)
        convert_model(code, results);
}
