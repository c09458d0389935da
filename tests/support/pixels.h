/* The texels of an image, read back to the host. */
#pragma once

#include "image.h"

struct pixels {
    uint32_t width, height;
    uint32_t layers; /* or slices */
    uint32_t texel_bytes;
    void *data; /* tightly packed */
};

/* An R8G8B8A8 texel as one word. */
#define RGBA(r, g, b, a) \
    ((uint32_t)(r) | (uint32_t)(g) << 8 | (uint32_t)(b) << 16 | (uint32_t)(a) << 24)

/* Both run what was recorded. The first reads level 0 of an image with 4-byte texels. */
struct pixels pixels_read(struct gpu *gpu, const struct image *image);
struct pixels pixels_read_region(struct gpu *gpu, const struct image *image,
                                 VkBufferImageCopy region, uint32_t texel_bytes);

struct pixels pixels_layer(struct pixels pixels, uint32_t layer);
size_t pixels_bytes(struct pixels pixels);

/* Of the first layer. The word and the float are a texel's first four bytes. */
void *pixel_at(struct pixels pixels, uint32_t x, uint32_t y);
uint32_t pixel_word(struct pixels pixels, uint32_t x, uint32_t y);
float pixel_float(struct pixels pixels, uint32_t x, uint32_t y);

/* R8G8B8A8 only. Layers are stacked from top to bottom, and load as one. */
void pixels_save_png(struct pixels pixels, const char *path);
struct pixels pixels_load_png(struct gpu *gpu, const char *path);
