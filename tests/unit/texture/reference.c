#include "reference.h"

#include <math.h>

static int32_t mirror(int32_t n)
{
    return n >= 0 ? n : -(1 + n);
}

static int32_t wrap(VkSamplerAddressMode mode, int32_t i, int32_t size)
{
    switch (mode) {
    case VK_SAMPLER_ADDRESS_MODE_REPEAT:
        return (i % size + size) % size;
    case VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT:
        return size - 1 - mirror((i % (2 * size) + 2 * size) % (2 * size) - size);
    case VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE:
        return CLAMP(i, 0, size - 1);
    case VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER:
        return CLAMP(i, -1, size);
    default:
        return CLAMP(mirror(i), 0, size - 1);
    }
}

static void note_step(struct reference_sample *sample, double x)
{
    sample->is_ambiguous |= fabs(x - round(x)) < 1.0 / 200;
}

static void accumulate(const struct reference_sample *sample, VkClearColorValue texel,
                       double weight, double result[4])
{
    for (uint32_t c = 0; c < 4 && weight > 0; c++) {
        if (sample->reduction == VK_SAMPLER_REDUCTION_MODE_MIN)
            result[c] = fmin(result[c], texel.float32[c]);
        else if (sample->reduction == VK_SAMPLER_REDUCTION_MODE_MAX)
            result[c] = fmax(result[c], texel.float32[c]);
        else
            result[c] += weight * texel.float32[c];
    }
}

static VkClearColorValue white_border(const struct format_info *format)
{
    VkClearColorValue texel;
    for (uint32_t c = 0; c < 4; c++)
        texel.float32[c] = format->channels[c].bits || c == 3 ? 1 : 0;
    return texel;
}

static void add_level(struct reference_sample *sample, uint32_t level, bool is_linear,
                      double level_weight, double result[4])
{
    VkExtent3D extent = image_layout_level_extent(&sample->image->layout, level);
    int32_t sizes[] = {(int32_t)extent.width, (int32_t)extent.height, (int32_t)extent.depth};
    VkSamplerAddressMode modes[] = {sample->sampler->addressModeU, sample->sampler->addressModeV,
                                    sample->sampler->addressModeW};
    for (uint32_t corner = 0; corner < (is_linear ? 1U << sample->axes : 1); corner++) {
        int32_t texel[3] = {0, 0, (int32_t)sample->layer};
        double weight = level_weight;
        bool is_border = false;
        for (uint32_t axis = 0; axis < MIN(sample->axes, 3); axis++) {
            double u = sample->coords[axis] * sizes[axis] + sample->offsets[axis] - 0.5 * is_linear;
            int32_t is_second = (int32_t)(corner >> axis & 1);
            if (!is_linear || sample->reduction)
                note_step(sample, u);
            if (is_linear)
                weight *= is_second ? u - floor(u) : 1 - (u - floor(u));
            texel[axis] = wrap(modes[axis], (int32_t)floor(u) + is_second, sizes[axis]);
            is_border |= texel[axis] < 0 || texel[axis] >= sizes[axis];
        }
        accumulate(sample,
                   is_border ? white_border(format_info(sample->image->layout.format))
                             : image_read(sample->image, level, texel[0], texel[1], texel[2]),
                   weight, result);
    }
}

void reference_sample(struct reference_sample *sample, double result[4])
{
    const VkSamplerCreateInfo *sampler = sample->sampler;
    for (uint32_t c = 0; c < 4; c++)
        result[c] = (const double[]){0, INFINITY, -INFINITY}[sample->reduction];
    note_step(sample, 2 * (sample->lod + sampler->mipLodBias));
    double lod = CLAMP(sample->lod + sampler->mipLodBias, sampler->minLod, sampler->maxLod);
    bool is_linear = (lod <= 0 ? sampler->magFilter : sampler->minFilter) == VK_FILTER_LINEAR;

    uint32_t last = sample->image->layout.levels - 1;
    double d = CLAMP(lod, 0, last);
    if (sampler->mipmapMode == VK_SAMPLER_MIPMAP_MODE_NEAREST)
        d = ceil(d + 0.5) - 1;
    add_level(sample, (uint32_t)d, is_linear, 1 - (d - floor(d)), result);
    add_level(sample, MIN((uint32_t)d + 1, last), is_linear, d - floor(d), result);
}
