/* ASTC decoding through libastcenc, whose header only C++ can read. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MAX_ASTC_BLOCK_SIZE 12

/*
 * Writes one block's pixels in reading order: four bytes each for sRGB, else four halves, as "ASTC
 * Decode Mode" requires. Thread-safe. False if memory runs out.
 */
bool decode_astc(uint32_t width, uint32_t height, bool is_srgb, const uint8_t *block, void *pixels);

#ifdef __cplusplus
}
#endif
