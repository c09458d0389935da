/* Descriptors in buffers, mutable descriptors, and the last of the 32 sets. */
#include "support/api_test.h"

#define LAST_SET 31

static VkDescriptorSetLayout create_set_layout(struct gpu *gpu,
                                               VkDescriptorSetLayoutCreateInfo info)
{
    info.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO;
    VkDescriptorSetLayout layout;
    CHECK_VK(vkCreateDescriptorSetLayout(gpu->device, &info, NULL, &layout));
    GPU_OWN(gpu, vkDestroyDescriptorSetLayout, layout);
    return layout;
}

/* Binds a pipeline that has `set` at every number. */
static VkPipelineLayout bind_pipeline(struct gpu *gpu, VkDescriptorSetLayout set,
                                      VkPipelineCreateFlags flags, const char *shader)
{
    VkDescriptorSetLayout sets[LAST_SET + 1];
    for (uint32_t i = 0; i <= LAST_SET; i++)
        sets[i] = set;
    const VkPipelineLayoutCreateInfo layout_info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                                    .setLayoutCount = LAST_SET + 1,
                                                    .pSetLayouts = sets};
    VkComputePipelineCreateInfo info = {
        VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, NULL, flags,
        shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL, shader)};
    CHECK_VK(vkCreatePipelineLayout(gpu->device, &layout_info, NULL, &info.layout));
    GPU_OWN(gpu, vkDestroyPipelineLayout, info.layout);
    VkPipeline pipeline;
    CHECK_VK(vkCreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
    GPU_OWN(gpu, vkDestroyPipeline, pipeline);
    vkCmdBindPipeline(gpu_commands(gpu), VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    return info.layout;
}

/* Binding 0 is the result, 1 has texels and 2 is an image. */
static const char summing_shader[] = R"(
    #extension GL_EXT_samplerless_texture_functions : require
    layout(set = 31, binding = 0) buffer Result { uint result; };
    layout(set = 31, binding = 1) uniform utextureBuffer texels;
    layout(set = 31, binding = 2) uniform utexture2D image;
    void main() { result = texelFetch(texels, 1).x + texelFetch(image, ivec2(0), 0).x; })";

static const VkDescriptorType types[] = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                         VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER,
                                         VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE};

struct resources {
    struct buffer *result, *texels;
    VkDescriptorImageInfo image;
};

static struct resources create_resources(struct gpu *gpu)
{
    const struct image *image = image_create(gpu, (struct image_info){VK_FORMAT_R32_UINT});
    image_write(gpu, image, 0, &(uint32_t){100}, sizeof(uint32_t));
    gpu_barrier(gpu);
    return (struct resources){buffer_create(gpu, sizeof(uint32_t), NULL),
                              BUFFER_OF(gpu, ((uint32_t[]){1, 20, 3})),
                              {NULL, image->view, VK_IMAGE_LAYOUT_GENERAL}};
}

static void descriptors_are_read_from_a_buffer(void **state)
{
    struct gpu *gpu = test_gpu(state, "descriptorBuffer bufferDeviceAddress");
    VkDescriptorSetLayoutBinding bindings[3];
    for (uint32_t i = 0; i < 3; i++)
        bindings[i] = (VkDescriptorSetLayoutBinding){i, types[i], 1, VK_SHADER_STAGE_ALL};
    VkDescriptorSetLayout set = create_set_layout(
        gpu, (VkDescriptorSetLayoutCreateInfo){
                 .flags = VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT,
                 .bindingCount = 3,
                 .pBindings = bindings});

    struct resources resources = create_resources(gpu);
    const VkDescriptorAddressInfoEXT result = {VK_STRUCTURE_TYPE_DESCRIPTOR_ADDRESS_INFO_EXT, NULL,
                                               buffer_address(gpu, resources.result), 4};
    const VkDescriptorAddressInfoEXT texels = {VK_STRUCTURE_TYPE_DESCRIPTOR_ADDRESS_INFO_EXT, NULL,
                                               buffer_address(gpu, resources.texels), 12,
                                               VK_FORMAT_R32_UINT};
    const VkDescriptorDataEXT data[] = {{.pStorageBuffer = &result},
                                        {.pUniformTexelBuffer = &texels},
                                        {.pSampledImage = &resources.image}};
    VkPhysicalDeviceDescriptorBufferPropertiesEXT limits = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_PROPERTIES_EXT};
    vkGetPhysicalDeviceProperties2(
        gpu->physical,
        &(VkPhysicalDeviceProperties2){VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &limits});
    const size_t sizes[] = {limits.storageBufferDescriptorSize,
                            limits.uniformTexelBufferDescriptorSize,
                            limits.sampledImageDescriptorSize};

    const VkDeviceSize start = 256;
    struct buffer *descriptors = buffer_create(gpu, 4096, NULL);
    for (uint32_t i = 0; i < 3; i++) {
        VkDeviceSize offset;
        GPU_PROC(gpu, vkGetDescriptorSetLayoutBindingOffsetEXT)(gpu->device, set, i, &offset);
        const VkDescriptorGetInfoEXT info = {VK_STRUCTURE_TYPE_DESCRIPTOR_GET_INFO_EXT, NULL,
                                             types[i], data[i]};
        GPU_PROC(gpu, vkGetDescriptorEXT)(gpu->device, &info, sizes[i],
                                          (char *)descriptors->data + start + offset);
    }

    VkPipelineLayout layout =
        bind_pipeline(gpu, set, VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT, summing_shader);
    const VkDescriptorBufferBindingInfoEXT binding = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_INFO_EXT, NULL,
        buffer_address(gpu, descriptors), VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT};
    GPU_PROC(gpu, vkCmdBindDescriptorBuffersEXT)(gpu_commands(gpu), 1, &binding);
    GPU_PROC(gpu, vkCmdSetDescriptorBufferOffsetsEXT)(gpu_commands(gpu),
                                                      VK_PIPELINE_BIND_POINT_COMPUTE, layout,
                                                      LAST_SET, 1, &(uint32_t){0}, &start);
    vkCmdDispatch(gpu_commands(gpu), 1, 1, 1);
    gpu_run(gpu);
    assert_int_equal(resources.result->words[0], 120);
}

static VkDescriptorSet allocate_mutable_set(struct gpu *gpu, VkDescriptorSetLayout layout)
{
    const VkDescriptorPoolCreateInfo pool = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, .maxSets = 1, .poolSizeCount = 1,
        .pPoolSizes = &(VkDescriptorPoolSize){VK_DESCRIPTOR_TYPE_MUTABLE_EXT, 3}};
    VkDescriptorSetAllocateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                        .descriptorSetCount = 1, .pSetLayouts = &layout};
    CHECK_VK(vkCreateDescriptorPool(gpu->device, &pool, NULL, &info.descriptorPool));
    GPU_OWN(gpu, vkDestroyDescriptorPool, info.descriptorPool);
    VkDescriptorSet set;
    CHECK_VK(vkAllocateDescriptorSets(gpu->device, &info, &set));
    return set;
}

static void a_mutable_descriptor_takes_the_type_that_is_written(void **state)
{
    struct gpu *gpu = test_gpu(state, "mutableDescriptorType");
    VkDescriptorSetLayoutBinding bindings[3];
    VkMutableDescriptorTypeListEXT lists[3];
    for (uint32_t i = 0; i < 3; i++) {
        bindings[i] = (VkDescriptorSetLayoutBinding){i, VK_DESCRIPTOR_TYPE_MUTABLE_EXT, 1,
                                                     VK_SHADER_STAGE_ALL};
        lists[i] = (VkMutableDescriptorTypeListEXT){3, types};
    }
    const VkMutableDescriptorTypeCreateInfoEXT mutable = {
        VK_STRUCTURE_TYPE_MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO_EXT, NULL, 3, lists};
    VkDescriptorSetLayout layout =
        create_set_layout(gpu, (VkDescriptorSetLayoutCreateInfo){
                                   .pNext = &mutable, .bindingCount = 3, .pBindings = bindings});
    VkDescriptorSet set = allocate_mutable_set(gpu, layout);

    struct resources resources = create_resources(gpu);
    const struct binding result = storage_buffer(resources.result);
    const struct binding texels = texel_buffer(gpu, types[1], resources.texels, VK_FORMAT_R32_UINT);
    /* Each binding first has another type. */
    for (uint32_t i = 0; i < 6; i++) {
        const VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                            NULL,
                                            set,
                                            i % 3,
                                            0,
                                            1,
                                            types[(i + (i < 3)) % 3],
                                            &resources.image,
                                            &result.buffer,
                                            &texels.texels};
        vkUpdateDescriptorSets(gpu->device, 1, &write, 0, NULL);
    }
    vkCmdBindDescriptorSets(gpu_commands(gpu), VK_PIPELINE_BIND_POINT_COMPUTE,
                            bind_pipeline(gpu, layout, 0, summing_shader), LAST_SET, 1, &set, 0,
                            NULL);
    vkCmdDispatch(gpu_commands(gpu), 1, 1, 1);
    gpu_run(gpu);
    assert_int_equal(resources.result->words[0], 120);
}

API_TEST_MAIN(API_TEST(descriptors_are_read_from_a_buffer),
              API_TEST(a_mutable_descriptor_takes_the_type_that_is_written))
