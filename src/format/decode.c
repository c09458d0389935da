/* Keeps the decoded planes of a compressed image up to date with its blocks. */
#include "format/decode.h"

#include "format/astc.h"
#include "scoria/format/image_layout.h"

#define MAX_DECODED_BLOCK_BYTES (MAX_ASTC_BLOCK_SIZE * MAX_ASTC_BLOCK_SIZE * 8)

static bool decode_block(const struct format_info *format, const uint8_t *block, void *pixels)
{
    if (format->layout == FORMAT_ASTC) {
        return decode_astc(format->block_width, format->block_height,
                           format->numeric == NUMERIC_SRGB, block, pixels);
    }
    if (format->layout == FORMAT_ETC)
        decode_etc(format, block, pixels);
    else if (format->format >= VK_FORMAT_BC7_UNORM_BLOCK)
        decode_bc7(block, pixels);
    else if (format->format >= VK_FORMAT_BC6H_UFLOAT_BLOCK)
        decode_bc6h(format_is_signed(format), block, pixels);
    else
        decode_bc1_to_bc5(format, block, pixels);
    return true;
}

static bool decode_area(const struct format_info *format, const struct surface *blocks,
                        VkRect2D area, const struct surface *decoded)
{
    alignas(uint16_t) uint8_t pixels[MAX_DECODED_BLOCK_BYTES];
    size_t row_bytes = (size_t)format->block_width * decoded->texel_bytes;
    for (uint32_t y = area.offset.y; y < area.offset.y + area.extent.height; y++) {
        for (uint32_t x = area.offset.x; x < area.offset.x + area.extent.width; x++) {
            if (!decode_block(format, blocks->base + surface_offset(blocks, x, y), pixels))
                return false;
            uint32_t left = x * format->block_width, top = y * format->block_height;
            size_t width = MIN(decoded->width - left, format->block_width);
            for (uint32_t row = 0; row < MIN(decoded->height - top, format->block_height); row++) {
                memcpy(decoded->base + surface_offset(decoded, left, top + row),
                       pixels + row * row_bytes, width * decoded->texel_bytes);
            }
        }
    }
    return true;
}

bool image_layout_decode(const struct image_layout *layout, uint32_t level, uint32_t slice,
                         VkRect2D blocks)
{
    for (uint32_t i = 0; i < layout->decoded_count; i++) {
        VkFormat format = i == 0 ? layout->format : format_info(layout->format)->twin;
        struct surface source =
            image_layout_surface(layout, VK_IMAGE_ASPECT_COLOR_BIT, level, slice);
        struct surface decoded = image_layout_decoded_surface(layout, format, level, slice);
        if (!decode_area(format_info(format), &source, blocks, &decoded))
            return false;
    }
    return true;
}
