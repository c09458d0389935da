/*
 * The texel buffers of descriptor buffers. They have no view object, so the device keeps a texture
 * for each distinct range and format, for as long as the memory behind it.
 */
#pragma once

#include "scoria/api/device/device.h"
#include "scoria/format/texture.h"

/* NULL if memory runs out. */
const struct texture *texel_range_texture(struct device *device,
                                          const VkDescriptorAddressInfoEXT *info);
/* Drops those that start in memory which is going away. `address` may be NULL. */
void forget_texel_ranges(struct device *device, const uint8_t *address, uint64_t bytes);
