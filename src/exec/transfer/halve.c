/* Each texel of the smaller level is the average of one quad of the larger. */
#include "exec/transfer/halve.h"

#define TEXEL_BYTES 4

typedef uint32_t quad __attribute__((vector_size(4 * TEXEL_BYTES)));

static bool is_whole_surface(const VkOffset3D box[2], const struct surface *surface)
{
    return box[0].x == 0 && box[0].y == 0 && box[1].x == (int32_t)surface->width &&
           box[1].y == (int32_t)surface->height;
}

static bool is_srgb(const struct surface *surface)
{
    return format_info(surface->format)->numeric == NUMERIC_SRGB;
}

/* Only blocks are padded, so a linear row must be a whole number of vectors. */
bool blit_is_halving(const struct blit *blit)
{
    const struct surface *destination = &blit->destination;
    const struct surface *source = &blit->source;
    if (surface_is_paged(destination) || surface_is_paged(source))
        return false;
    bool suits_layout = destination->blocked ? !is_srgb(destination)
                                             : destination->width * TEXEL_BYTES % sizeof(quad) == 0;
    return destination->format == source->format && destination->blocked == source->blocked &&
           suits_layout && is_whole_surface(blit->destination_box, destination) &&
           is_whole_surface(blit->source_box, source) && source->width == 2 * destination->width &&
           source->height == 2 * destination->height;
}

/* The sums of neighbouring lanes: those of `a`, then those of `b`. */
static inline quad add_neighbours(quad a, quad b)
{
    return __builtin_shufflevector(a, b, 0, 2, 4, 6) + __builtin_shufflevector(a, b, 1, 3, 5, 7);
}

/*
 * Averages every other byte, which leaves room for the sums. The vectors are the quads of a block,
 * or else eight texels of one row and then of the next.
 */
static ALWAYS_INLINE quad average_alternate_bytes(const quad texels[4], uint32_t shift,
                                                  bool blocked)
{
    const uint32_t mask = 0x00ff00ff;
    const uint32_t rounding = 0x00020002;
    quad a = texels[0] >> shift & mask;
    quad b = texels[1] >> shift & mask;
    quad c = texels[2] >> shift & mask;
    quad d = texels[3] >> shift & mask;
    quad sums = blocked ? add_neighbours(add_neighbours(a, b), add_neighbours(c, d))
                        : add_neighbours(a + c, b + d);
    return ((sums + rounding) >> 2 & mask) << shift;
}

static ALWAYS_INLINE void halve_texels(uint8_t *output, const uint8_t *upper, const uint8_t *lower,
                                       bool blocked)
{
    quad texels[4];
    memcpy(&texels[0], upper, 2 * sizeof(quad));
    memcpy(&texels[2], lower, 2 * sizeof(quad));
    quad average =
        average_alternate_bytes(texels, 0, blocked) | average_alternate_bytes(texels, 8, blocked);
    memcpy(output, &average, sizeof(average));
}

/* Each block becomes one quad. With an odd width or height, the last reach into the padding. */
static void halve_blocks(uint8_t *output, const uint8_t *block, uint32_t width)
{
    for (uint32_t x = 0; x < width; x += 2, block += BLOCK_TEXELS * TEXEL_BYTES) {
        size_t quad_index = x / BLOCK_SIZE * 4 + x / 2 % 2;
        halve_texels(output + quad_index * sizeof(quad), block, block + 2 * sizeof(quad), true);
    }
}

static void halve_rows(uint8_t *output, const uint8_t *row, size_t row_pitch, uint32_t width)
{
    for (size_t at = 0; at < (size_t)width * TEXEL_BYTES; at += sizeof(quad))
        halve_texels(output + at, row + 2 * at, row + row_pitch + 2 * at, false);
}

static ALWAYS_INLINE float add_linear_pair(const uint8_t *code)
{
    return srgb_to_linear_table[code[0]] + srgb_to_linear_table[code[TEXEL_BYTES]];
}

/* Colours are averaged as light, not as codes. Alpha is linear, and stays as it is. */
static void halve_srgb_colors(uint8_t *restrict output, const uint8_t *row, size_t row_pitch,
                              uint32_t width)
{
    for (size_t at = 0; at < (size_t)width * TEXEL_BYTES; at += TEXEL_BYTES) {
#pragma GCC unroll 3
        for (size_t c = 0; c < 3; c++) {
            const uint8_t *upper = row + 2 * at + c;
            float sum = add_linear_pair(upper) + add_linear_pair(upper + row_pitch);
            output[at + c] = (uint8_t)linear_to_srgb_code(sum * 0.25F);
        }
    }
}

void halve_band(const struct surface *destination, const struct surface *source, VkRect2D band)
{
    uint32_t rows_at_once = source->blocked ? 2 : 1;
    for (uint32_t y = band.offset.y; y < band.offset.y + band.extent.height; y += rows_at_once) {
        uint8_t *output = destination->base + surface_offset(destination, 0, y);
        const uint8_t *input = source->base + surface_offset(source, 0, 2 * y);
        if (source->blocked)
            halve_blocks(output, input, band.extent.width);
        else
            halve_rows(output, input, source->row_pitch, band.extent.width);
        if (is_srgb(source))
            halve_srgb_colors(output, input, source->row_pitch, band.extent.width);
    }
}
