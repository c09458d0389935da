/* Descriptor set layouts and pipeline layouts. */
#include "api/resource/descriptor_layout.h"

#include <stdlib.h>

#include "api/device/limits.h"
#include "api/resource/sampler.h"
#include "scoria/api/device/device.h"

struct set_schema *set_schema_retain(struct set_schema *schema)
{
    if (schema)
        schema->references++;
    return schema;
}

void set_schema_release(struct set_schema *schema)
{
    if (schema && --schema->references == 0)
        object_free(&schema->device->object, schema);
}

/* How many entries of a set's table a binding takes. */
static uint32_t table_entries(VkDescriptorType type, uint32_t count)
{
    if (type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
        return divide_up(count, sizeof(union descriptor));
    return count;
}

uint32_t set_schema_descriptor_count(const struct set_schema *schema, uint32_t variable_count)
{
    if (!schema->layout.last_count_is_variable)
        return schema->descriptor_count;
    const struct binding_layout *last = &schema->layout.bindings[schema->layout.binding_count - 1];
    /* A stray index is clamped, so there must be something to clamp it to. */
    return last->first + table_entries(last->type, MAX(variable_count, 1));
}

/* The binding that has a variable count, or NULL. */
static const VkDescriptorSetLayoutBinding *
variable_binding(const VkDescriptorSetLayoutCreateInfo *info)
{
    const VkDescriptorSetLayoutBindingFlagsCreateInfo *flags =
        FIND_IN_CHAIN(info->pNext, VkDescriptorSetLayoutBindingFlagsCreateInfo);
    for (uint32_t i = 0; flags && i < flags->bindingCount; i++) {
        if (flags->pBindingFlags[i] & VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT)
            return &info->pBindings[i];
    }
    return NULL;
}

/* Leaves out `skipped`, which may be NULL. */
static uint64_t total_entries(const VkDescriptorSetLayoutCreateInfo *info,
                              const VkDescriptorSetLayoutBinding *skipped)
{
    uint64_t total = 0;
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *binding = &info->pBindings[i];
        if (binding != skipped)
            total += table_entries(binding->descriptorType, binding->descriptorCount);
    }
    return total;
}

static uint32_t immutable_sampler_count(const VkDescriptorSetLayoutBinding *binding)
{
    /* For other types pImmutableSamplers is ignored, and may be anything. */
    bool has_sampler = binding->descriptorType == VK_DESCRIPTOR_TYPE_SAMPLER ||
                       binding->descriptorType == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    return has_sampler && binding->pImmutableSamplers ? binding->descriptorCount : 0;
}

static int compare_bindings(const void *left, const void *right)
{
    uint32_t a = ((const struct binding_layout *)left)->binding;
    uint32_t b = ((const struct binding_layout *)right)->binding;
    return (a > b) - (a < b);
}

static void place_bindings(struct set_schema *schema, struct binding_layout *bindings,
                           const VkDescriptorSetLayoutCreateInfo *info)
{
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *source = &info->pBindings[i];
        bindings[i] = (struct binding_layout){.binding = source->binding,
                                              .type = source->descriptorType,
                                              .count = source->descriptorCount};
    }
    qsort(bindings, info->bindingCount, sizeof(*bindings), compare_bindings);
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        uint32_t *length = descriptor_type_is_dynamic(bindings[i].type)
                               ? &schema->dynamic_buffer_count
                               : &schema->descriptor_count;
        bindings[i].first = *length;
        *length += table_entries(bindings[i].type, bindings[i].count);
    }
    /* In a descriptor buffer, nothing says how many there really are. */
    bool is_variable = variable_binding(info) &&
                       !(info->flags & VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT);
    schema->layout = (struct set_layout){info->bindingCount, bindings, is_variable};
}

uint32_t set_schema_find_binding(const struct set_schema *schema, uint32_t number)
{
    const struct binding_layout *bindings = schema->layout.bindings;
    uint32_t low = 0, high = schema->layout.binding_count;
    if (number < high && bindings[number].binding == number)
        return number;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (bindings[middle].binding < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void place_immutable_samplers(struct set_schema *schema, const struct sampler **samplers,
                                     const VkDescriptorSetLayoutCreateInfo *info)
{
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *source = &info->pBindings[i];
        uint32_t count = immutable_sampler_count(source);
        if (count > 0)
            schema->immutable_samplers[set_schema_find_binding(schema, source->binding)] = samplers;
        for (uint32_t j = 0; j < count; j++)
            *samplers++ = &sampler_object_from_handle(source->pImmutableSamplers[j])->sampler;
    }
}

/* From the device's allocator, since the layout's own may be gone before the schema is. */
static struct set_schema *set_schema_create(struct device *device,
                                            const VkDescriptorSetLayoutCreateInfo *info)
{
    size_t sampler_count = 0;
    for (uint32_t i = 0; i < info->bindingCount; i++)
        sampler_count += immutable_sampler_count(&info->pBindings[i]);
    size_t pointer_count = info->bindingCount + sampler_count;
    struct set_schema *schema =
        object_alloc(&device->object, sizeof(*schema) + pointer_count * sizeof(void *) +
                                          info->bindingCount * sizeof(struct binding_layout));
    if (!schema)
        return NULL;

    schema->references = 1;
    schema->device = device;
    schema->immutable_samplers = (void *)(schema + 1);
    const struct sampler **samplers = (void *)(schema->immutable_samplers + info->bindingCount);
    place_bindings(schema, (void *)(samplers + sampler_count), info);
    place_immutable_samplers(schema, samplers, info);
    return schema;
}

VkResult scoria_CreateDescriptorSetLayout(VkDevice handle,
                                          const VkDescriptorSetLayoutCreateInfo *info,
                                          const VkAllocationCallbacks *allocator,
                                          VkDescriptorSetLayout *created)
{
    struct device *device = device_from_handle(handle);
    if (total_entries(info, NULL) > MAX_SET_DESCRIPTORS)
        return report_error(&device->object, VK_ERROR_OUT_OF_HOST_MEMORY,
                            "a descriptor set layout exceeds maxPerSetDescriptors");
    struct descriptor_set_layout *layout = device_create_object(
        handle, allocator, VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, sizeof(*layout));
    if (!layout)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    layout->schema = set_schema_create(device, info);
    if (!layout->schema) {
        object_destroy(&layout->object);
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    *created = descriptor_set_layout_to_handle(layout);
    return VK_SUCCESS;
}

void scoria_DestroyDescriptorSetLayout(VkDevice device UNUSED, VkDescriptorSetLayout handle,
                                       const VkAllocationCallbacks *allocator UNUSED)
{
    struct descriptor_set_layout *layout = descriptor_set_layout_from_handle(handle);
    if (!layout)
        return;
    set_schema_release(layout->schema);
    object_destroy(&layout->object);
}

static uint32_t max_variable_count(const VkDescriptorSetLayoutCreateInfo *info)
{
    const VkDescriptorSetLayoutBinding *variable = variable_binding(info);
    uint64_t others = total_entries(info, variable);
    if (!variable || others > MAX_SET_DESCRIPTORS)
        return 0;
    uint32_t room = MAX_SET_DESCRIPTORS - others;
    if (variable->descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
        return MIN(room * sizeof(union descriptor), MAX_INLINE_BLOCK_BYTES);
    return room;
}

void scoria_GetDescriptorSetLayoutSupport(VkDevice device UNUSED,
                                          const VkDescriptorSetLayoutCreateInfo *info,
                                          VkDescriptorSetLayoutSupport *support)
{
    support->supported = total_entries(info, NULL) <= MAX_SET_DESCRIPTORS;
    VkDescriptorSetVariableDescriptorCountLayoutSupport *variable =
        FIND_IN_CHAIN(support->pNext, VkDescriptorSetVariableDescriptorCountLayoutSupport);
    if (variable)
        variable->maxVariableDescriptorCount = max_variable_count(info);
}

VkResult scoria_CreatePipelineLayout(VkDevice device, const VkPipelineLayoutCreateInfo *info,
                                     const VkAllocationCallbacks *allocator,
                                     VkPipelineLayout *created)
{
    if (info->setLayoutCount > MAX_DESCRIPTOR_SETS)
        return report_error(&device_from_handle(device)->object, VK_ERROR_OUT_OF_HOST_MEMORY,
                            "a pipeline layout of %u sets exceeds maxBoundDescriptorSets",
                            info->setLayoutCount);
    struct pipeline_layout *layout =
        device_create_object(device, allocator, VK_OBJECT_TYPE_PIPELINE_LAYOUT, sizeof(*layout));
    if (!layout)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    layout->set_count = info->setLayoutCount;
    for (uint32_t i = 0; i < info->setLayoutCount; i++) {
        struct descriptor_set_layout *set = descriptor_set_layout_from_handle(info->pSetLayouts[i]);
        layout->sets[i] = set ? set_schema_retain(set->schema) : NULL;
    }
    *created = pipeline_layout_to_handle(layout);
    return VK_SUCCESS;
}

void scoria_DestroyPipelineLayout(VkDevice device UNUSED, VkPipelineLayout handle,
                                  const VkAllocationCallbacks *allocator UNUSED)
{
    struct pipeline_layout *layout = pipeline_layout_from_handle(handle);
    if (!layout)
        return;
    for (uint32_t i = 0; i < layout->set_count; i++)
        set_schema_release(layout->sets[i]);
    object_destroy(&layout->object);
}
