/* Fails each allocation of a run in turn: the result is an error code, and nothing leaks. */
#include <stdlib.h>

#include "support/api_test.h"

struct ledger {
    uint32_t allocations_left;
    int32_t live;
};

static void *allocate(void *user, size_t bytes, size_t alignment, VkSystemAllocationScope scope)
{
    (void)scope;
    struct ledger *ledger = user;
    if (ledger->allocations_left == 0)
        return NULL;
    ledger->allocations_left--;
    ledger->live++;
    return aligned_alloc(alignment, align_up(bytes, alignment));
}

/* Only the loader would reallocate, and it does not for these objects. */
static void *reallocate(void *user, void *old, size_t bytes, size_t alignment,
                        VkSystemAllocationScope scope)
{
    assert_null(old);
    return allocate(user, bytes, alignment, scope);
}

static void release(void *user, void *memory)
{
    ((struct ledger *)user)->live -= memory != NULL;
    free(memory);
}

/* Children use the device's callbacks. After the first failure, nothing more is tried. */
struct run {
    VkDevice device;
    VkResult result;
    struct {
        gpu_destroyer destroy;
        void *handle;
    } made[32];
    uint32_t made_count;
};

static bool step(struct run *run, VkResult result)
{
    run->result = result;
    return result == VK_SUCCESS;
}

static bool keep(struct run *run, VkResult result, gpu_destroyer destroy, void **handle)
{
    if (!step(run, result))
        return false;
    run->made[run->made_count].destroy = destroy;
    run->made[run->made_count++].handle = *handle;
    return true;
}

#define MAKE(run, Object, info, handle)                            \
    keep(run, vkCreate##Object((run)->device, info, NULL, handle), \
         (gpu_destroyer)vkDestroy##Object, (void **)(handle))

static bool make_memory(struct run *run, VkDeviceMemory *memory)
{
    const VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, NULL, 4096, 0};
    return keep(run, vkAllocateMemory(run->device, &info, NULL, memory),
                (gpu_destroyer)vkFreeMemory, (void **)memory);
}

static bool make_buffer(struct run *run, VkDeviceMemory memory)
{
    const VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, NULL, 0, 64,
                                     VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT};
    VkBufferViewCreateInfo view_info = {.sType = VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO,
                                        .format = VK_FORMAT_R32_UINT,
                                        .range = VK_WHOLE_SIZE};
    VkBufferView view;
    return MAKE(run, Buffer, &info, &view_info.buffer) &&
           step(run, vkBindBufferMemory(run->device, view_info.buffer, memory, 0)) &&
           MAKE(run, BufferView, &view_info, &view);
}

static bool make_image(struct run *run, VkDeviceMemory memory)
{
    const VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = VK_FORMAT_R8_UNORM,
        .extent = {4, 4, 1},
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = VK_IMAGE_USAGE_SAMPLED_BIT,
    };
    VkImageViewCreateInfo view_info = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                       .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                       .format = info.format,
                                       .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    VkImageView view;
    return MAKE(run, Image, &info, &view_info.image) &&
           step(run, vkBindImageMemory(run->device, view_info.image, memory, 0)) &&
           MAKE(run, ImageView, &view_info, &view);
}

static bool make_descriptors(struct run *run)
{
    const VkSamplerCreateInfo sampler_info = {VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO};
    VkSampler sampler;
    const VkDescriptorSetLayoutBinding binding = {0, VK_DESCRIPTOR_TYPE_SAMPLER, 1,
                                                  VK_SHADER_STAGE_ALL, &sampler};
    const VkDescriptorSetLayoutCreateInfo layout_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0, 1, &binding};
    VkDescriptorSetLayout layouts[2];
    const VkPipelineLayoutCreateInfo pipeline_info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                                      NULL, 0, 2, layouts};
    VkPipelineLayout pipeline_layout;
    const VkDescriptorPoolSize size = {VK_DESCRIPTOR_TYPE_SAMPLER, 2};
    const VkDescriptorPoolCreateInfo pool_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, 2, 1, &size};
    VkDescriptorSetAllocateInfo sets_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL,
                                             VK_NULL_HANDLE, 2, layouts};
    VkDescriptorSet sets[2];
    /* The pool is made first, so that its sets outlive their layouts. */
    return MAKE(run, DescriptorPool, &pool_info, &sets_info.descriptorPool) &&
           MAKE(run, Sampler, &sampler_info, &sampler) &&
           MAKE(run, DescriptorSetLayout, &layout_info, &layouts[0]) &&
           MAKE(run, DescriptorSetLayout, &layout_info, &layouts[1]) &&
           MAKE(run, PipelineLayout, &pipeline_info, &pipeline_layout) &&
           step(run, vkAllocateDescriptorSets(run->device, &sets_info, sets));
}

static bool annotate(struct run *run, VkDeviceMemory memory)
{
    const VkPrivateDataSlotCreateInfo info = {VK_STRUCTURE_TYPE_PRIVATE_DATA_SLOT_CREATE_INFO};
    VkPrivateDataSlot slot;
    const VkDebugUtilsObjectNameInfoEXT name = {VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
                                                NULL, VK_OBJECT_TYPE_DEVICE_MEMORY,
                                                (uint64_t)memory, "memory"};
    VkDevice device = run->device;
    return MAKE(run, PrivateDataSlot, &info, &slot) &&
           step(run, vkSetPrivateData(device, name.objectType, name.objectHandle, slot, 1)) &&
           step(run, INSTANCE_PROC(vkSetDebugUtilsObjectNameEXT)(device, &name));
}

static VkResult make_everything(const VkAllocationCallbacks *allocator)
{
    const VkPhysicalDevicePrivateDataFeatures features = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRIVATE_DATA_FEATURES, NULL, VK_TRUE};
    const VkDeviceQueueCreateInfo queue = {
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, 0, 1, &(float){1}};
    const VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &features, 0, 1, &queue};
    struct run run = {0};
    if (!step(&run, vkCreateDevice(instance_physical_device(), &info, allocator, &run.device)))
        return run.result;

    VkDeviceMemory memory = VK_NULL_HANDLE;
    bool is_complete = make_memory(&run, &memory) && make_buffer(&run, memory) &&
                       make_image(&run, memory) && make_descriptors(&run) && annotate(&run, memory);
    for (uint32_t i = run.made_count; i-- > 0;)
        run.made[i].destroy(run.device, run.made[i].handle, NULL);
    vkDestroyDevice(run.device, allocator);
    return is_complete ? VK_SUCCESS : run.result;
}

static void each_failed_allocation_is_an_error_and_leaks_nothing(void **state)
{
    (void)state;
    struct ledger ledger;
    const VkAllocationCallbacks allocator = {&ledger, allocate, reallocate, release};
    uint32_t allowed = 0;
    for (;; allowed++) {
        test_context("%u allocations allowed", allowed);
        ledger = (struct ledger){allowed, 0};
        VkResult result = make_everything(&allocator);
        assert_int_equal(ledger.live, 0);
        if (result == VK_SUCCESS)
            break;
        assert_int_equal(result, VK_ERROR_OUT_OF_HOST_MEMORY);
    }
    /* Each of the fourteen objects went through the callbacks. */
    assert_true(allowed >= 14);
}

API_TEST_MAIN(API_TEST(each_failed_allocation_is_an_error_and_leaks_nothing))
