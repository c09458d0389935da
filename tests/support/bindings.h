/* A descriptor set, described by a list of its resources. */
#pragma once

#include "buffer.h"
#include "image.h"

#define MAX_BINDINGS 16

/* Binding numbers count from 0 along the list, which ends at the first entry left zero. */
struct binding {
    VkDescriptorType type;
    VkDescriptorBufferInfo buffer;
    VkDescriptorImageInfo image;
    VkBufferView texels;
    VkAccelerationStructureKHR structure;
    bool is_next_element; /* of the binding before, which becomes an array */
    bool has_immutable_sampler;
};

struct binding uniform_buffer(const struct buffer *buffer);
struct binding storage_buffer(const struct buffer *buffer);
struct binding sampled_image(const struct image *image, VkSampler sampler);
struct binding storage_image(const struct image *image);
struct binding texel_buffer(struct gpu *gpu, VkDescriptorType type, const struct buffer *buffer,
                            VkFormat format);
struct binding next_element(struct binding binding);

struct descriptor_set {
    VkDescriptorSetLayout layout;
    VkDescriptorSet handle; /* null if there is no binding */
};

/* Every stage sees every binding. */
struct descriptor_set descriptor_set_create(struct gpu *gpu,
                                            const struct binding bindings[MAX_BINDINGS]);
