#include "textures.h"

#include <math.h>

#include "support/pixels.h"

#define TILES 8

float random_at(uint32_t index, uint32_t channel)
{
    uint64_t bits = ((uint64_t)channel << 32 | index) * 0x9e3779b97f4a7c15 + 1;
    bits = (bits ^ bits >> 31) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 29) * 0x94d049bb133111eb;
    return (float)(bits >> 40) * 0x1p-24f;
}

static float smooth_mix(float a, float b, float share)
{
    return a + (b - a) * share * share * (3 - 2 * share);
}

/* Smooth between random values on a lattice of `cells` by `cells`, a power of two. */
static float noise(float u, float v, uint32_t cells)
{
    float x = u * cells, y = v * cells, rows[2];
    uint32_t left = x, top = y, mask = cells - 1;
    for (uint32_t i = 0; i < 2; i++) {
        uint32_t row = ((top + i) & mask) * cells;
        rows[i] = smooth_mix(random_at(row + (left & mask), cells),
                             random_at(row + ((left + 1) & mask), cells), x - left);
    }
    return smooth_mix(rows[0], rows[1], y - top);
}

static uint32_t tile_at(float u, float v)
{
    return (uint32_t)(v * TILES) * TILES + (uint32_t)(u * TILES);
}

/* Zero on a tile's face, and rising to -1 and 1 at its two edges. */
static float bevel(float coordinate)
{
    float offset = 2 * (coordinate * TILES - floorf(coordinate * TILES)) - 1;
    return copysignf(fmaxf(fabsf(offset) - 0.85f, 0) / 0.15f, offset);
}

void tile_color_pattern(float u, float v, float rgb[3])
{
    float shade = (0.7f + 0.3f * noise(u, v, 128)) * (1 - 0.6f * fabsf(bevel(u))) *
                  (1 - 0.6f * fabsf(bevel(v)));
    for (uint32_t i = 0; i < 3; i++)
        rgb[i] = shade * (0.35f + 0.65f * random_at(tile_at(u, v), i));
}

void tile_normal_pattern(float u, float v, float rgb[3])
{
    rgb[0] = 0.5f + 0.25f * bevel(u) + 0.1f * (noise(u, v, 64) - 0.5f);
    rgb[1] = 0.5f + 0.25f * bevel(v) + 0.1f * (noise(v, u, 64) - 0.5f);
    rgb[2] = 1;
}

void tile_material_pattern(float u, float v, float rgb[3])
{
    rgb[0] = 1 - 0.5f * fmaxf(fabsf(bevel(u)), fabsf(bevel(v)));
    rgb[1] = 0.3f + 0.5f * noise(u, v, 32);
    rgb[2] = random_at(tile_at(u, v), 3) < 0.3f;
}

void height_pattern(float u, float v, float rgb[3])
{
    float height = 0;
    for (uint32_t cells = 4; cells <= 64; cells *= 2)
        height += noise(u, v, cells) * 2 / cells;
    rgb[0] = rgb[1] = rgb[2] = height;
}

void image_paint(struct gpu *gpu, const struct image *image, pattern *paint)
{
    uint32_t width = image->info.width, height = image->info.height;
    uint32_t *texels = gpu_alloc(gpu, sizeof(*texels) * width * height);
    for (uint32_t y = 0; y < height; y++) {
        for (uint32_t x = 0; x < width; x++) {
            float rgb[3];
            paint((x + 0.5f) / width, (y + 0.5f) / height, rgb);
            texels[y * width + x] = RGBA(rgb[0] * 255, rgb[1] * 255, rgb[2] * 255, 255);
        }
    }
    image_write(gpu, image, 0, texels, sizeof(*texels) * width * height);
}

/* Each block runs from its pattern's colour at one corner to that at the other. */
static void paint_bc1_level(struct gpu *gpu, const struct image *image, uint32_t level,
                            pattern *paint)
{
    uint32_t side = MAX(image->info.width >> level >> 2, 1);
    struct {
        uint16_t ends[2];
        uint32_t choices;
    } *blocks = gpu_alloc(gpu, sizeof(*blocks) * side * side);
    for (uint32_t i = 0; i < side * side; i++) {
        uint32_t column = i % side, row = i / side;
        uint16_t ends[2];
        for (uint32_t end = 0; end < 2; end++) {
            float rgb[3], inside = 0.125f + 0.75f * end;
            paint((column + inside) / side, (row + inside) / side, rgb);
            ends[end] = (int)(rgb[0] * 31) << 11 | (int)(rgb[1] * 63) << 5 | (int)(rgb[2] * 31);
        }
        /* With the greater end first, a block has four opaque colours. */
        blocks[i].ends[0] = MAX(ends[0], ends[1]);
        blocks[i].ends[1] = MIN(ends[0], ends[1]);
        blocks[i].choices = ends[0] == ends[1] ? 0 : ends[0] > ends[1] ? 0x5f7ef8e0 : 0x0a2badb5;
    }
    image_write(gpu, image, level, blocks, sizeof(*blocks) * side * side);
}

const struct image *texture_create(struct gpu *gpu, VkFormat format, uint32_t size, pattern *paint)
{
    const struct image *image = image_create(
        gpu, (struct image_info){format, size, size, .levels = __builtin_ctz(size) + 1});
    if (format == VK_FORMAT_BC1_RGB_UNORM_BLOCK) {
        for (uint32_t level = 0; level < image->info.levels; level++)
            paint_bc1_level(gpu, image, level, paint);
    } else {
        image_paint(gpu, image, paint);
        image_generate_levels(gpu, image);
    }
    return image;
}

VkSampler texture_sampler(struct gpu *gpu, float anisotropy)
{
    const VkSamplerCreateInfo trilinear = {
        .magFilter = VK_FILTER_LINEAR,
        .minFilter = VK_FILTER_LINEAR,
        .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR,
        .anisotropyEnable = anisotropy > 1,
        .maxAnisotropy = anisotropy,
    };
    return sampler_create(gpu, trilinear);
}

struct binding texture_binding(struct gpu *gpu, uint32_t size, pattern *paint)
{
    return sampled_image(texture_create(gpu, VK_FORMAT_R8G8B8A8_UNORM, size, paint),
                         texture_sampler(gpu, 1));
}
