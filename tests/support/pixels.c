#include "pixels.h"

#include <png.h>

#include "buffer.h"

struct pixels pixels_read(struct gpu *gpu, const struct image *image)
{
    return pixels_read_region(gpu, image, image_level_region(image, 0), sizeof(uint32_t));
}

struct pixels pixels_read_region(struct gpu *gpu, const struct image *image,
                                 VkBufferImageCopy region, uint32_t texel_bytes)
{
    struct pixels pixels = {
        .width = region.imageExtent.width,
        .height = region.imageExtent.height,
        .layers = region.imageExtent.depth * region.imageSubresource.layerCount,
        .texel_bytes = texel_bytes,
    };
    const struct buffer *buffer = buffer_create(gpu, pixels_bytes(pixels), NULL);
    gpu_barrier(gpu);
    vkCmdCopyImageToBuffer(gpu_commands(gpu), image->handle, VK_IMAGE_LAYOUT_GENERAL,
                           buffer->handle, 1, &region);
    gpu_run(gpu);
    pixels.data = buffer->data;
    return pixels;
}

size_t pixels_bytes(struct pixels pixels)
{
    return (size_t)pixels.width * pixels.height * pixels.layers * pixels.texel_bytes;
}

struct pixels pixels_layer(struct pixels pixels, uint32_t layer)
{
    if (layer >= pixels.layers)
        gpu_fail("there is no layer %u among %u", layer, pixels.layers);
    pixels.layers = 1;
    pixels.data = (char *)pixels.data + layer * pixels_bytes(pixels);
    return pixels;
}

void *pixel_at(struct pixels pixels, uint32_t x, uint32_t y)
{
    if (x >= pixels.width || y >= pixels.height)
        gpu_fail("there is no pixel (%u, %u) in %ux%u", x, y, pixels.width, pixels.height);
    return (char *)pixels.data + ((size_t)y * pixels.width + x) * pixels.texel_bytes;
}

uint32_t pixel_word(struct pixels pixels, uint32_t x, uint32_t y)
{
    uint32_t word = 0;
    memcpy(&word, pixel_at(pixels, x, y), MIN(pixels.texel_bytes, sizeof(word)));
    return word;
}

float pixel_float(struct pixels pixels, uint32_t x, uint32_t y)
{
    return float_from_bits(pixel_word(pixels, x, y));
}

void pixels_save_png(struct pixels pixels, const char *path)
{
    png_image png = {
        .version = PNG_IMAGE_VERSION,
        .width = pixels.width,
        .height = pixels.height * pixels.layers,
        .format = PNG_FORMAT_RGBA,
        .flags = PNG_IMAGE_FLAG_FAST,
    };
    if (!png_image_write_to_file(&png, path, 0, pixels.data, 0, NULL))
        gpu_fail("cannot write %s: %s", path, png.message);
}

struct pixels pixels_load_png(struct gpu *gpu, const char *path)
{
    png_image png = {.version = PNG_IMAGE_VERSION};
    if (!png_image_begin_read_from_file(&png, path))
        gpu_fail("cannot read %s: %s", path, png.message);
    png.format = PNG_FORMAT_RGBA;
    struct pixels pixels = {png.width, png.height, 1, sizeof(uint32_t)};
    pixels.data = gpu_alloc(gpu, pixels_bytes(pixels));
    if (!png_image_finish_read(&png, NULL, pixels.data, 0, NULL))
        gpu_fail("cannot read %s: %s", path, png.message);
    return pixels;
}
