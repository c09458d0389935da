/* Linear filtering of texels of four UNORM bytes. */
#include "byte_filter.h"

#define TEXEL_BYTES 4

typedef uint32_t quad __attribute__((vector_size(4 * TEXEL_BYTES)));
typedef int32_t four_codes __attribute__((vector_size(sizeof(quad))));
typedef float four_floats __attribute__((vector_size(sizeof(quad))));

static inline four_floats channel_of(const uint8_t *texels, uint32_t shift)
{
    quad words;
    memcpy(&words, texels, sizeof(words));
    return __builtin_convertvector((four_codes)(words >> shift & 0xff), four_floats);
}

void filter_byte_texels(uint8_t *output, const uint8_t *const corners[4], const float *x_weights,
                        float y_weight, uint32_t count)
{
    for (size_t i = 0; i < count; i += BYTE_FILTER_TEXELS) {
        size_t at = i * TEXEL_BYTES;
        four_floats x_weight;
        memcpy(&x_weight, x_weights + i, sizeof(x_weight));
        quad texels = {0};
#pragma GCC unroll 4
        for (uint32_t shift = 0; shift < 32; shift += 8) {
            four_floats top = channel_of(corners[0] + at, shift);
            four_floats bottom = channel_of(corners[2] + at, shift);
            top += (channel_of(corners[1] + at, shift) - top) * x_weight;
            bottom += (channel_of(corners[3] + at, shift) - bottom) * x_weight;
            four_floats code = top + (bottom - top) * y_weight + 0.5F;
            texels |= (quad) __builtin_convertvector(code, four_codes) << shift;
        }
        memcpy(output + at, &texels, sizeof(texels));
    }
}

static bool is_whole_surface(const VkOffset3D box[2], const struct surface *surface)
{
    return surface->blocked && box[0].x == 0 && box[0].y == 0 &&
           box[1].x == (int32_t)surface->width && box[1].y == (int32_t)surface->height;
}

bool blit_is_halving(const struct blit *blit)
{
    const struct surface *destination = &blit->destination;
    const struct surface *source = &blit->source;
    return destination->format == source->format &&
           is_whole_surface(blit->destination_box, destination) &&
           is_whole_surface(blit->source_box, source) && source->width == 2 * destination->width &&
           source->height == 2 * destination->height;
}

/* The sums of neighbouring lanes: those of `a`, then those of `b`. */
static inline quad add_neighbours(quad a, quad b)
{
    return __builtin_shufflevector(a, b, 0, 2, 4, 6) + __builtin_shufflevector(a, b, 1, 3, 5, 7);
}

/* The average of each quad's even bytes, which have room to be summed where they are. */
static inline quad average_even_bytes(quad a, quad b, quad c, quad d)
{
    const uint32_t even = 0x00ff00ff;
    const uint32_t rounding = 0x00020002;
    quad sums =
        add_neighbours(add_neighbours(a & even, b & even), add_neighbours(c & even, d & even));
    return (sums + rounding) >> 2 & even;
}

/* A quad of the source becomes one texel, so a block becomes one quad. */
static inline void halve_block(uint8_t *output, const uint8_t *block)
{
    quad q[4];
    memcpy(q, block, sizeof(q));
    quad average = average_even_bytes(q[0], q[1], q[2], q[3]) |
                   average_even_bytes(q[0] >> 8, q[1] >> 8, q[2] >> 8, q[3] >> 8) << 8;
    memcpy(output, &average, sizeof(average));
}

/* With an odd width or height, the last quads reach into the padding of both surfaces. */
void halve_band(const struct surface *destination, const struct surface *source, VkRect2D band)
{
    for (uint32_t y = band.offset.y; y < band.offset.y + band.extent.height; y += 2) {
        uint8_t *output = destination->base + surface_offset(destination, 0, y);
        const uint8_t *block = source->base + surface_offset(source, 0, 2 * y);
        for (uint32_t x = 0; x < band.extent.width; x += 2) {
            size_t quad_index = x / BLOCK_SIZE * 4 + x / 2 % 2;
            halve_block(output + quad_index * sizeof(quad), block);
            block += BLOCK_TEXELS * TEXEL_BYTES;
        }
    }
}
