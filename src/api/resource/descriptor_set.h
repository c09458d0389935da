/* Descriptor sets, and the writes that fill both them and push descriptors. */
#pragma once

#include "api/resource/descriptor_layout.h"

/* The memory of one set, laid out by its schema. */
struct set_contents {
    struct set_schema *schema;
    union descriptor *descriptors;
    uint32_t descriptor_count;
    /* In the order of their dynamic offsets, which are not yet added. */
    union descriptor *dynamic_buffers;
};

/* Puts the immutable samplers in place, and leaves all else alone. */
void set_contents_place_samplers(const struct set_contents *contents);
/* Makes every descriptor a null descriptor, but for the immutable samplers. */
void set_contents_clear(const struct set_contents *contents);
/* `write->dstSet` is ignored. */
void set_contents_write(const struct set_contents *contents, const VkWriteDescriptorSet *write);

/* Makes one descriptor from an item of the kind that an update template has for its type. */
void descriptor_write(union descriptor *descriptor, VkDescriptorType type, const void *item);

struct descriptor_set {
    struct object object;
    struct set_contents contents;
    /* The pool's list of its sets. */
    struct descriptor_set *previous, *next;
};

DEFINE_HANDLE_CASTS(descriptor_set, VkDescriptorSet)

struct update_template {
    struct object object;
    VkPipelineBindPoint bind_point; /* for push descriptors */
    uint32_t entry_count;
    VkDescriptorUpdateTemplateEntry entries[];
};

DEFINE_HANDLE_CASTS(update_template, VkDescriptorUpdateTemplate)

void set_contents_write_template(const struct set_contents *contents,
                                 const struct update_template *update, const void *data);
