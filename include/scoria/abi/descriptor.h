/*
 * Descriptors as shaders read them. A descriptor set is a plain array in memory, and a shader
 * reaches a resource by address arithmetic alone.
 *
 * The API layer describes each set by a `set_layout`, from which the SPIR-V front end computes the
 * offset of every binding. At run time, a draw or dispatch hands its shaders a `shader_resources`,
 * which points to the arrays that are bound.
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/abi/limits.h"
#include "scoria/util/base.h"

struct sampler;
struct texture;

/* A null descriptor has size 0. */
struct buffer_descriptor {
    uint8_t *address;
    uint32_t size_bytes;
};

/* Images, samplers, input attachments and texel buffers. Neither pointer is NULL once written. */
struct image_descriptor {
    const struct texture *texture;
    const struct sampler *sampler;
};

/* A descriptor set's memory is an array of these. An inline uniform block is its raw bytes. */
union descriptor {
    struct buffer_descriptor buffer;
    struct image_descriptor image;
    uint32_t variable_count; /* in the entry before the first, for SCORIA_DEBUG=bounds */
};

struct set_tables {
    const union descriptor *descriptors;
    const union descriptor *dynamic_buffers; /* with their dynamic offsets already added */
};

/* Where one binding lies in its set's table. */
struct binding_layout {
    uint32_t binding;
    VkDescriptorType type;
    uint32_t count; /* bytes, for an inline uniform block */
    uint32_t first; /* index into `dynamic_buffers` for the dynamic types, else `descriptors` */
};

struct set_layout {
    uint32_t binding_count;
    const struct binding_layout *bindings; /* sorted by binding number */
    bool last_count_is_variable;
};

/* What a draw or dispatch has bound. */
struct shader_resources {
    const struct set_tables *tables; /* by set, up to the last that is bound */
    const void *push_constants;
};
