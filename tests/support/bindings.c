#include "bindings.h"

struct binding uniform_buffer(const struct buffer *buffer)
{
    return (struct binding){VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, {buffer->handle, 0, VK_WHOLE_SIZE}};
}

struct binding storage_buffer(const struct buffer *buffer)
{
    return (struct binding){VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, {buffer->handle, 0, VK_WHOLE_SIZE}};
}

struct binding sampled_image(const struct image *image, VkSampler sampler)
{
    return (struct binding){VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                            .image = {sampler, image->view, VK_IMAGE_LAYOUT_GENERAL}};
}

struct binding storage_image(const struct image *image)
{
    return (struct binding){VK_DESCRIPTOR_TYPE_STORAGE_IMAGE,
                            .image = {VK_NULL_HANDLE, image->view, VK_IMAGE_LAYOUT_GENERAL}};
}

struct binding texel_buffer(struct gpu *gpu, VkDescriptorType type, const struct buffer *buffer,
                            VkFormat format)
{
    const VkBufferViewCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO,
        .buffer = buffer->handle,
        .format = format,
        .range = VK_WHOLE_SIZE,
    };
    struct binding binding = {type};
    CHECK_VK(vkCreateBufferView(gpu->device, &info, NULL, &binding.texels));
    GPU_OWN(gpu, vkDestroyBufferView, binding.texels);
    return binding;
}

struct binding next_element(struct binding binding)
{
    binding.is_next_element = true;
    return binding;
}

static uint32_t count_descriptors(const struct binding bindings[MAX_BINDINGS])
{
    uint32_t count = 0;
    while (count < MAX_BINDINGS && (bindings[count].type || bindings[count].image.sampler))
        count++;
    return count;
}

static VkDescriptorSetLayout create_layout(struct gpu *gpu, const struct binding *bindings,
                                           uint32_t descriptor_count)
{
    VkDescriptorSetLayoutBinding entries[MAX_BINDINGS];
    uint32_t count = 0;
    for (uint32_t i = 0; i < descriptor_count; i++) {
        if (i > 0 && bindings[i].is_next_element) {
            entries[count - 1].descriptorCount++;
        } else {
            entries[count] =
                (VkDescriptorSetLayoutBinding){count, bindings[i].type, 1, VK_SHADER_STAGE_ALL};
            if (bindings[i].type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT)
                entries[count].stageFlags = VK_SHADER_STAGE_FRAGMENT_BIT;
            if (bindings[i].has_immutable_sampler)
                entries[count].pImmutableSamplers = &bindings[i].image.sampler;
            count++;
        }
    }
    const VkDescriptorSetLayoutCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
        .bindingCount = count,
        .pBindings = entries,
    };
    VkDescriptorSetLayout layout;
    CHECK_VK(vkCreateDescriptorSetLayout(gpu->device, &info, NULL, &layout));
    GPU_OWN(gpu, vkDestroyDescriptorSetLayout, layout);
    return layout;
}

static VkDescriptorPool create_pool(struct gpu *gpu, const struct binding *bindings,
                                    uint32_t descriptor_count)
{
    VkDescriptorPoolSize sizes[MAX_BINDINGS];
    for (uint32_t i = 0; i < descriptor_count; i++)
        sizes[i] = (VkDescriptorPoolSize){bindings[i].type, 1};
    const VkDescriptorPoolCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
        .maxSets = 1,
        .poolSizeCount = descriptor_count,
        .pPoolSizes = sizes,
    };
    VkDescriptorPool pool;
    CHECK_VK(vkCreateDescriptorPool(gpu->device, &info, NULL, &pool));
    GPU_OWN(gpu, vkDestroyDescriptorPool, pool);
    return pool;
}

static void write_descriptors(struct gpu *gpu, VkDescriptorSet set, const struct binding *bindings,
                              uint32_t descriptor_count)
{
    VkWriteDescriptorSet write = {
        .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
        .dstSet = set,
        .descriptorCount = 1,
    };
    for (uint32_t i = 0; i < descriptor_count; i++) {
        if (i > 0) {
            write.dstBinding += !bindings[i].is_next_element;
            write.dstArrayElement = bindings[i].is_next_element ? write.dstArrayElement + 1 : 0;
        }
        write.descriptorType = bindings[i].type;
        write.pBufferInfo = &bindings[i].buffer;
        write.pImageInfo = &bindings[i].image;
        write.pTexelBufferView = &bindings[i].texels;
        const VkWriteDescriptorSetAccelerationStructureKHR structure = {
            VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_KHR, NULL, 1,
            &bindings[i].structure};
        write.pNext = write.descriptorType == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR
                          ? &structure
                          : NULL;
        vkUpdateDescriptorSets(gpu->device, 1, &write, 0, NULL);
    }
}

struct descriptor_set descriptor_set_create(struct gpu *gpu,
                                            const struct binding bindings[MAX_BINDINGS])
{
    uint32_t count = count_descriptors(bindings);
    struct descriptor_set set = {.layout = create_layout(gpu, bindings, count)};
    if (count == 0)
        return set;
    const VkDescriptorSetAllocateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
        .descriptorPool = create_pool(gpu, bindings, count),
        .descriptorSetCount = 1,
        .pSetLayouts = &set.layout,
    };
    CHECK_VK(vkAllocateDescriptorSets(gpu->device, &info, &set.handle));
    write_descriptors(gpu, set.handle, bindings, count);
    return set;
}
