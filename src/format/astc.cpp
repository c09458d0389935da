#include "format/astc.h"

/* The shared library exports its functions under their C names. */
#define ASTCENC_DYNAMIC_LIBRARY
#include <astcenc.h>
#include <mutex>
#include <new>

namespace
{

constexpr uint32_t min_block_size = 4;
constexpr uint32_t block_sizes = MAX_ASTC_BLOCK_SIZE - min_block_size + 1;
constexpr size_t block_bytes = 16;

/* A context takes milliseconds to make, so each is kept until the driver is unloaded. */
struct decoder {
    std::mutex lock;
    astcenc_context *context = nullptr;

    ~decoder()
    {
        std::lock_guard<std::mutex> guard(lock);
        astcenc_context_free(context);
        context = nullptr;
    }
};

decoder decoders[block_sizes][block_sizes][2];

/* From astcenc 5.4 on, a context may share the tables of another, named by a fourth parameter. */
template <typename... Parent>
astcenc_error allocate_context(astcenc_error (*allocate)(const astcenc_config *, unsigned int,
                                                         astcenc_context **, Parent...),
                               const astcenc_config *config, astcenc_context **context)
{
    return allocate(config, 1, context, Parent{}...);
}

astcenc_context *create_context(uint32_t width, uint32_t height, bool is_srgb)
{
    astcenc_config config;
    astcenc_context *context = nullptr;
    if (astcenc_config_init(is_srgb ? ASTCENC_PRF_LDR_SRGB : ASTCENC_PRF_LDR, width, height, 1,
                            ASTCENC_PRE_FASTEST, ASTCENC_FLG_DECOMPRESS_ONLY,
                            &config) != ASTCENC_SUCCESS)
        return nullptr;
    try {
        astcenc_error error = allocate_context(astcenc_context_alloc, &config, &context);
        return error == ASTCENC_SUCCESS ? context : nullptr;
    } catch (const std::bad_alloc &) {
        return nullptr;
    }
}

/* The library marks an illegal encoding with NaNs, where the LDR profile has magenta. */
void paint_errors(uint16_t *halves, size_t pixel_count)
{
    constexpr uint16_t one = 0x3c00;
    constexpr uint16_t magenta[] = {one, 0, one, one};
    for (size_t i = 0; i < 4 * pixel_count; i++) {
        if (halves[i] > one)
            halves[i] = magenta[i % 4];
    }
}

} // namespace

bool decode_astc(uint32_t width, uint32_t height, bool is_srgb, const uint8_t *block, void *pixels)
{
    decoder &shared = decoders[width - min_block_size][height - min_block_size][is_srgb];
    std::lock_guard<std::mutex> guard(shared.lock);
    if (!shared.context)
        shared.context = create_context(width, height, is_srgb);
    if (!shared.context)
        return false;

    astcenc_image image = {width, height, 1, is_srgb ? ASTCENC_TYPE_U8 : ASTCENC_TYPE_F16, &pixels};
    astcenc_swizzle swizzle = {ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};
    astcenc_decompress_reset(shared.context);
    if (astcenc_decompress_image(shared.context, block, block_bytes, &image, &swizzle, 0) !=
        ASTCENC_SUCCESS)
        return false;
    if (!is_srgb)
        paint_errors(static_cast<uint16_t *>(pixels), width * height);
    return true;
}
