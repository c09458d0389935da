/* Descriptor set layouts and pipeline layouts. */
#pragma once

#include "scoria/abi/descriptor.h"
#include "scoria/api/device/object.h"

/*
 * What a set layout says. It is unchanging and reference-counted, because sets, templates and
 * pipeline layouts outlive the VkDescriptorSetLayout that they were made from.
 */
struct set_schema {
    _Atomic uint32_t references;
    struct device *device;
    struct set_layout layout;
    /* For each of `layout.bindings`: its immutable samplers, or NULL. */
    const struct sampler ***immutable_samplers;
    /* The lengths of a set's two tables, a variable-count binding taken at its largest. */
    uint32_t descriptor_count, dynamic_buffer_count;
};

/* Both accept NULL. */
struct set_schema *set_schema_retain(struct set_schema *schema);
void set_schema_release(struct set_schema *schema);

/* The index of the first binding whose number is at least `number`; the binding count if none is.
 */
uint32_t set_schema_find_binding(const struct set_schema *schema, uint32_t number);
/* How many descriptors a set has when its variable-count binding, if any, has `variable_count`. */
uint32_t set_schema_descriptor_count(const struct set_schema *schema, uint32_t variable_count);

static inline bool descriptor_type_is_dynamic(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC ||
           type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
}

struct descriptor_set_layout {
    struct object object;
    struct set_schema *schema;
};

DEFINE_HANDLE_CASTS(descriptor_set_layout, VkDescriptorSetLayout)

/* It may be destroyed right after a pipeline is made: retain the schemas that are needed later. */
struct pipeline_layout {
    struct object object;
    uint32_t set_count;
    struct set_schema *sets[MAX_DESCRIPTOR_SETS]; /* NULL where a library leaves a set out */
};

DEFINE_HANDLE_CASTS(pipeline_layout, VkPipelineLayout)
