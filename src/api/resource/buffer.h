/* Buffers and their views. A buffer's device address is its host address. */
#pragma once

#include "scoria/api/device/object.h"
#include "scoria/api/resource/memory.h"
#include "scoria/format/texture.h"

struct buffer {
    struct object object;
    uint8_t *address; /* NULL until memory is bound */
    VkDeviceSize size_bytes;
    enum binding_kind binding;
    struct sparse_range sparse;
};

DEFINE_HANDLE_CASTS(buffer, VkBuffer)

/* NULL for a null handle. */
static inline uint8_t *buffer_address(VkBuffer handle, VkDeviceSize offset)
{
    return handle ? buffer_from_handle(handle)->address + offset : NULL;
}

/* `range` with VK_WHOLE_SIZE resolved, cut to the buffer's end. Zero for a null handle. */
static inline VkDeviceSize buffer_range(VkBuffer handle, VkDeviceSize offset, VkDeviceSize range)
{
    const struct buffer *buffer = buffer_from_handle(handle);
    if (!buffer || offset > buffer->size_bytes)
        return 0;
    return MIN(range, buffer->size_bytes - offset);
}

struct buffer_view {
    struct object object;
    struct texture texture;
};

DEFINE_HANDLE_CASTS(buffer_view, VkBufferView)
