/* Buffers that stay mapped and serve every use. */
#pragma once

#include "gpu.h"

struct buffer {
    VkBuffer handle;
    VkDeviceSize bytes;
    union {
        void *data;
        uint32_t *words;
        float *floats;
    };
};

/* Zeroed if `contents` is NULL. */
struct buffer *buffer_create(struct gpu *gpu, size_t bytes, const void *contents);
/* Not written, so that its pages cost nothing until they are used. */
struct buffer *buffer_reserve(struct gpu *gpu, size_t bytes);
#define BUFFER_OF(gpu, array) buffer_create(gpu, sizeof(array), array)
/* The gpu needs bufferDeviceAddress. */
VkDeviceAddress buffer_address(struct gpu *gpu, const struct buffer *buffer);

void buffer_bind_vertices(struct gpu *gpu, uint32_t binding, const struct buffer *buffer);
void buffer_bind_indices(struct gpu *gpu, const struct buffer *buffer, VkIndexType type);

/* Memory of the first type that has the properties. */
VkDeviceMemory memory_allocate(struct gpu *gpu, const VkMemoryRequirements *requirements,
                               VkMemoryPropertyFlags properties);
