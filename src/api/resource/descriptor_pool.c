/*
 * Descriptor pools. Each set is an allocation of its own, so a pool never fragments, and only its
 * number of sets is limited.
 */
#include "api/resource/descriptor_set.h"
#include "scoria/api/device/device.h"

struct descriptor_pool {
    struct object object;
    uint32_t sets_left;
    struct descriptor_set *sets;
};

DEFINE_HANDLE_CASTS(descriptor_pool, VkDescriptorPool)

VkResult scoria_CreateDescriptorPool(VkDevice device, const VkDescriptorPoolCreateInfo *info,
                                     const VkAllocationCallbacks *allocator,
                                     VkDescriptorPool *created)
{
    struct descriptor_pool *pool =
        device_create_object(device, allocator, VK_OBJECT_TYPE_DESCRIPTOR_POOL, sizeof(*pool));
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pool->sets_left = info->maxSets;
    *created = descriptor_pool_to_handle(pool);
    return VK_SUCCESS;
}

static void free_set(struct descriptor_pool *pool, struct descriptor_set *set)
{
    if (set->next)
        set->next->previous = set->previous;
    if (set->previous)
        set->previous->next = set->next;
    else
        pool->sets = set->next;
    pool->sets_left++;
    set_schema_release(set->contents.schema);
    object_destroy(&set->object);
}

VkResult scoria_ResetDescriptorPool(VkDevice device UNUSED, VkDescriptorPool handle,
                                    VkDescriptorPoolResetFlags flags UNUSED)
{
    struct descriptor_pool *pool = descriptor_pool_from_handle(handle);
    while (pool->sets)
        free_set(pool, pool->sets);
    return VK_SUCCESS;
}

void scoria_DestroyDescriptorPool(VkDevice device, VkDescriptorPool pool,
                                  const VkAllocationCallbacks *allocator UNUSED)
{
    if (!pool)
        return;
    scoria_ResetDescriptorPool(device, pool, 0);
    object_destroy(&descriptor_pool_from_handle(pool)->object);
}

static VkResult allocate_set(struct descriptor_pool *pool, struct set_schema *schema,
                             uint32_t variable_count, VkDescriptorSet *allocated)
{
    /* No message: this is how applications learn that they need another pool. */
    if (pool->sets_left == 0)
        return VK_ERROR_OUT_OF_POOL_MEMORY;

    uint32_t count = set_schema_descriptor_count(schema, variable_count);
    size_t header_bytes = align_up(sizeof(struct descriptor_set), sizeof(union descriptor)) +
                          sizeof(union descriptor);
    size_t table_bytes = ((size_t)count + schema->dynamic_buffer_count) * sizeof(union descriptor);
    struct descriptor_set *set = object_create(&pool->object, NULL, VK_OBJECT_TYPE_DESCRIPTOR_SET,
                                               header_bytes + table_bytes);
    if (!set)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    union descriptor *tables = (void *)((char *)set + header_bytes);
    tables[-1].variable_count = variable_count;
    set->contents = (struct set_contents){
        .schema = set_schema_retain(schema),
        .descriptors = tables,
        .descriptor_count = count,
        .dynamic_buffers = tables + count,
    };
    set_contents_clear(&set->contents);

    set->next = pool->sets;
    if (set->next)
        set->next->previous = set;
    pool->sets = set;
    pool->sets_left--;
    *allocated = descriptor_set_to_handle(set);
    return VK_SUCCESS;
}

VkResult scoria_AllocateDescriptorSets(VkDevice device, const VkDescriptorSetAllocateInfo *info,
                                       VkDescriptorSet *sets)
{
    struct descriptor_pool *pool = descriptor_pool_from_handle(info->descriptorPool);
    const VkDescriptorSetVariableDescriptorCountAllocateInfo *counts =
        FIND_IN_CHAIN(info->pNext, VkDescriptorSetVariableDescriptorCountAllocateInfo);
    bool has_counts = counts && counts->descriptorSetCount > 0;

    for (uint32_t i = 0; i < info->descriptorSetCount; i++) {
        struct set_schema *schema = descriptor_set_layout_from_handle(info->pSetLayouts[i])->schema;
        VkResult result =
            allocate_set(pool, schema, has_counts ? counts->pDescriptorCounts[i] : 0, &sets[i]);
        if (result != VK_SUCCESS) {
            scoria_FreeDescriptorSets(device, info->descriptorPool, i, sets);
            memset((void *)sets, 0, info->descriptorSetCount * sizeof(VkDescriptorSet));
            return result;
        }
    }
    return VK_SUCCESS;
}

VkResult scoria_FreeDescriptorSets(VkDevice device UNUSED, VkDescriptorPool pool, uint32_t count,
                                   const VkDescriptorSet *sets)
{
    for (uint32_t i = 0; i < count; i++) {
        if (sets[i])
            free_set(descriptor_pool_from_handle(pool), descriptor_set_from_handle(sets[i]));
    }
    return VK_SUCCESS;
}
