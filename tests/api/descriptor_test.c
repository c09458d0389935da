/* Descriptor sets: their layouts and pools, and each way of filling them. */
#include <stdio.h>

#include "support/api_test.h"

#define STORAGE_BUFFER VK_DESCRIPTOR_TYPE_STORAGE_BUFFER
#define INLINE_BLOCK VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK
#define COMBINED VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER
#define COMPUTE VK_SHADER_STAGE_COMPUTE_BIT
#define RESULT_WORDS 16
#define POOL_SETS 2

/* The set under test is set 1. Shaders write what they find to `results`, in set 0. */
static const char prelude[] = R"(
    #extension GL_EXT_nonuniform_qualifier : require
    layout(set = 0, binding = 0) buffer Results { uint results[]; };
)";

struct probe {
    struct gpu *gpu;
    VkDescriptorSetLayout layout;
    VkDescriptorPool pool;
    VkDescriptorSet set;
};

static VkResult allocate_sets(const struct probe *probe, uint32_t count, const void *chain,
                              VkDescriptorSet *sets)
{
    const VkDescriptorSetLayout layouts[] = {probe->layout, probe->layout};
    const VkDescriptorSetAllocateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, chain,
                                              probe->pool, count, layouts};
    return vkAllocateDescriptorSets(probe->gpu->device, &info, sets);
}

static VkDescriptorPool create_pool(struct gpu *gpu, const VkDescriptorSetLayoutCreateInfo *layout)
{
    VkDescriptorPoolSize *sizes = gpu_alloc(gpu, layout->bindingCount * sizeof(*sizes));
    for (uint32_t i = 0; i < layout->bindingCount; i++) {
        sizes[i].type = layout->pBindings[i].descriptorType;
        sizes[i].descriptorCount = 4 * POOL_SETS * (layout->pBindings[i].descriptorCount + 1);
    }
    const VkDescriptorPoolInlineUniformBlockCreateInfo blocks = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO, NULL, 8};
    VkDescriptorPoolCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
        .pNext = &blocks,
        .flags = VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT |
                 VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT,
        .maxSets = POOL_SETS,
        .poolSizeCount = layout->bindingCount,
        .pPoolSizes = sizes,
    };
    VkDescriptorPool pool;
    CHECK_VK(vkCreateDescriptorPool(gpu->device, &info, NULL, &pool));
    GPU_OWN(gpu, vkDestroyDescriptorPool, pool);
    return pool;
}

/* `flags` is NULL, or has an entry for each binding. */
static struct probe probe_create(struct gpu *gpu, const VkDescriptorSetLayoutBinding *bindings,
                                 uint32_t count, const VkDescriptorBindingFlags *flags,
                                 uint32_t variable_count)
{
    const VkDescriptorSetLayoutBindingFlagsCreateInfo flags_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, NULL, count, flags};
    const VkDescriptorSetLayoutCreateInfo info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, flags ? &flags_info : NULL,
        flags ? VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT : 0, count, bindings};
    struct probe probe = {.gpu = gpu, .pool = create_pool(gpu, &info)};
    CHECK_VK(vkCreateDescriptorSetLayout(gpu->device, &info, NULL, &probe.layout));
    GPU_OWN(gpu, vkDestroyDescriptorSetLayout, probe.layout);

    const VkDescriptorSetVariableDescriptorCountAllocateInfo variable = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO, NULL, 1,
        &variable_count};
    CHECK_VK(allocate_sets(&probe, 1, flags ? &variable : NULL, &probe.set));
    return probe;
}

#define PROBE(gpu, bindings) probe_create(gpu, bindings, ARRAY_LENGTH(bindings), NULL, 0)

/* Records one workgroup, and returns where its results will be. */
static const uint32_t *probe_record(const struct probe *probe, const char *shader,
                                    uint32_t offset_count, const uint32_t *dynamic_offsets)
{
    struct gpu *gpu = probe->gpu;
    const struct buffer *results = buffer_create(gpu, RESULT_WORDS * sizeof(uint32_t), NULL);
    struct descriptor_set output =
        descriptor_set_create(gpu, (struct binding[MAX_BINDINGS]){storage_buffer(results)});
    const VkDescriptorSetLayout layouts[] = {output.layout, probe->layout};
    const VkPipelineLayoutCreateInfo layout_info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                                    NULL, 0, 2, layouts};
    VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, COMPUTE, prelude, shader),
    };
    CHECK_VK(vkCreatePipelineLayout(gpu->device, &layout_info, NULL, &info.layout));
    GPU_OWN(gpu, vkDestroyPipelineLayout, info.layout);
    VkPipeline pipeline;
    CHECK_VK(vkCreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
    GPU_OWN(gpu, vkDestroyPipeline, pipeline);

    VkCommandBuffer commands = gpu_commands(gpu);
    const VkDescriptorSet sets[] = {output.handle, probe->set};
    gpu_barrier(gpu);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, info.layout, 0, 2, sets,
                            offset_count, dynamic_offsets);
    vkCmdDispatch(commands, 1, 1, 1);
    return results->words;
}

static const uint32_t *probe_run(const struct probe *probe, const char *shader)
{
    const uint32_t *results = probe_record(probe, shader, 0, NULL);
    gpu_run(probe->gpu);
    return results;
}

static void probe_write(const struct probe *probe, VkWriteDescriptorSet write)
{
    write.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET;
    write.dstSet = probe->set;
    vkUpdateDescriptorSets(probe->gpu->device, 1, &write, 0, NULL);
}

static void probe_copy(const struct probe *probe, VkCopyDescriptorSet copy)
{
    copy.sType = VK_STRUCTURE_TYPE_COPY_DESCRIPTOR_SET;
    copy.srcSet = copy.dstSet = probe->set;
    vkUpdateDescriptorSets(probe->gpu->device, 0, NULL, 1, &copy);
}

/* Buffers of one word each, counting from 1. */
static VkDescriptorBufferInfo *numbered_buffers(struct gpu *gpu, uint32_t count)
{
    VkDescriptorBufferInfo *infos = gpu_alloc(gpu, count * sizeof(*infos));
    for (uint32_t number = 1; number <= count; number++)
        infos[number - 1] = storage_buffer(buffer_create(gpu, sizeof(number), &number)).buffer;
    return infos;
}

static void write_buffers(const struct probe *probe, uint32_t binding, uint32_t element,
                          uint32_t count, const VkDescriptorBufferInfo *infos)
{
    probe_write(probe, (VkWriteDescriptorSet){.dstBinding = binding,
                                              .dstArrayElement = element,
                                              .descriptorCount = count,
                                              .descriptorType = STORAGE_BUFFER,
                                              .pBufferInfo = infos});
}

/* Listed out of order, with numbers that do not start at zero. */
static const VkDescriptorSetLayoutBinding three_arrays[] = {
    {5, STORAGE_BUFFER, 3, COMPUTE},
    {3, STORAGE_BUFFER, 2, COMPUTE},
    {4, STORAGE_BUFFER, 1, COMPUTE},
};
static const char read_three_arrays[] = R"(
    layout(set = 1, binding = 3) buffer A { uint word; } a[2];
    layout(set = 1, binding = 4) buffer B { uint word; } b;
    layout(set = 1, binding = 5) buffer C { uint word; } c[3];
    void main() {
        results[0] = a[0].word; results[1] = a[1].word; results[2] = b.word;
        results[3] = c[0].word; results[4] = c[1].word; results[5] = c[2].word;
    })";

static void writes_and_copies_run_on_into_the_next_binding(void **state)
{
    struct probe probe = PROBE(test_gpu(state, ""), three_arrays);
    write_buffers(&probe, 3, 0, 6, numbered_buffers(probe.gpu, 6));
    assert_words(probe_run(&probe, read_three_arrays), ((uint32_t[]){1, 2, 3, 4, 5, 6}), 6);

    probe_copy(&probe,
               (VkCopyDescriptorSet){.srcBinding = 5, .dstBinding = 3, .descriptorCount = 3});
    assert_words(probe_run(&probe, read_three_arrays), ((uint32_t[]){4, 5, 6, 4, 5, 6}), 6);
}

static void template_follows_its_offsets_and_strides(void **state)
{
    struct probe probe = PROBE(test_gpu(state, ""), three_arrays);
    const size_t item = sizeof(VkDescriptorBufferInfo);
    const VkDescriptorUpdateTemplateEntry entries[] = {
        {3, 0, 2, STORAGE_BUFFER, item, 2 * item},
        {4, 0, 1, STORAGE_BUFFER, 5 * item, 0},
        {5, 0, 1, STORAGE_BUFFER, 7 * item, 0},
        {5, 1, 2, STORAGE_BUFFER, 0, 6 * item},
    };
    const VkDescriptorUpdateTemplateCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO,
        .descriptorUpdateEntryCount = ARRAY_LENGTH(entries),
        .pDescriptorUpdateEntries = entries,
        .descriptorSetLayout = probe.layout,
    };
    VkDevice device = probe.gpu->device;
    VkDescriptorUpdateTemplate update;
    CHECK_VK(vkCreateDescriptorUpdateTemplate(device, &info, NULL, &update));
    GPU_OWN(probe.gpu, vkDestroyDescriptorUpdateTemplate, update);
    vkUpdateDescriptorSetWithTemplate(device, probe.set, update, numbered_buffers(probe.gpu, 8));
    assert_words(probe_run(&probe, read_three_arrays), ((uint32_t[]){2, 4, 6, 8, 1, 7}), 6);
}

static void dynamic_offsets_go_by_binding_number(void **state)
{
    const VkDescriptorSetLayoutBinding bindings[] = {
        {2, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC, 1, COMPUTE},
        {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC, 2, COMPUTE},
    };
    struct probe probe = PROBE(test_gpu(state, ""), bindings);
    const uint32_t words[4][64] = {{10}, {11}, {12}, {13}};
    const VkDescriptorBufferInfo info = {BUFFER_OF(probe.gpu, words)->handle, 0, 4};
    for (uint32_t i = 0; i < ARRAY_LENGTH(bindings); i++)
        probe_write(&probe,
                    (VkWriteDescriptorSet){.dstBinding = bindings[i].binding,
                                           .descriptorCount = bindings[i].descriptorCount,
                                           .descriptorType = bindings[i].descriptorType,
                                           .pBufferInfo = (VkDescriptorBufferInfo[]){info, info}});
    const char *shader = R"(
        layout(set = 1, binding = 0) buffer A { uint word; } a[2];
        layout(set = 1, binding = 2) uniform B { uint word; } b;
        void main() { results[0] = a[0].word; results[1] = a[1].word; results[2] = b.word; })";
    const uint32_t *results = probe_record(&probe, shader, 3, (uint32_t[]){768, 256, 512});
    gpu_run(probe.gpu);
    assert_words(results, ((uint32_t[]){13, 11, 12}), 3);
}

static void inline_blocks_are_written_and_copied_by_the_byte(void **state)
{
    const VkDescriptorSetLayoutBinding bindings[] = {
        {0, INLINE_BLOCK, 12, COMPUTE},
        {1, INLINE_BLOCK, 20, COMPUTE},
    };
    struct probe probe = PROBE(test_gpu(state, "inlineUniformBlock"), bindings);
    const uint32_t words[] = {1, 2, 3, 4, 5, 6, 7, 8};
    const VkWriteDescriptorSetInlineUniformBlock data = {
        VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_INLINE_UNIFORM_BLOCK, NULL, sizeof(words), words};
    probe_write(&probe, (VkWriteDescriptorSet){.pNext = &data,
                                               .descriptorCount = sizeof(words),
                                               .descriptorType = INLINE_BLOCK});
    probe_copy(&probe, (VkCopyDescriptorSet){.srcBinding = 1,
                                             .srcArrayElement = 16,
                                             .dstArrayElement = 4,
                                             .descriptorCount = 4});
    const char *shader = R"(
        layout(set = 1, binding = 0) uniform A { uvec3 a; };
        layout(set = 1, binding = 1) uniform B { uvec4 b; uint c; };
        void main() {
            for (int i = 0; i < 3; i++) results[i] = a[i];
            for (int i = 0; i < 4; i++) results[3 + i] = b[i];
            results[7] = c;
        })";
    assert_words(probe_run(&probe, shader), ((uint32_t[]){1, 8, 3, 4, 5, 6, 7, 8}), 8);
}

static void inline_block_is_updated_after_bind(void **state)
{
    struct gpu *gpu =
        test_gpu(state, "inlineUniformBlock descriptorBindingInlineUniformBlockUpdateAfterBind");
    const VkDescriptorSetLayoutBinding binding = {0, INLINE_BLOCK, sizeof(uint32_t), COMPUTE};
    const VkDescriptorBindingFlags flags = VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT;
    struct probe probe = probe_create(gpu, &binding, 1, &flags, 0);
    const char *shader = R"(
        layout(set = 1, binding = 0) uniform A { uint word; };
        void main() { results[0] = word; })";
    const uint32_t *results = probe_record(&probe, shader, 0, NULL);
    const uint32_t word = 77;
    const VkWriteDescriptorSetInlineUniformBlock data = {
        VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_INLINE_UNIFORM_BLOCK, NULL, sizeof(word), &word};
    probe_write(&probe, (VkWriteDescriptorSet){.pNext = &data,
                                               .descriptorCount = sizeof(word),
                                               .descriptorType = INLINE_BLOCK});
    gpu_run(gpu);
    assert_int_equal(results[0], word);
}

static void variable_array_is_updated_after_bind_and_indexed_by_lane(void **state)
{
    struct gpu *gpu = test_gpu(
        state, "runtimeDescriptorArray descriptorBindingVariableDescriptorCount "
               "descriptorBindingPartiallyBound descriptorBindingStorageBufferUpdateAfterBind "
               "shaderStorageBufferArrayNonUniformIndexing");
    const VkDescriptorSetLayoutBinding binding = {1, STORAGE_BUFFER, 1000, COMPUTE};
    const VkDescriptorBindingFlags flags = VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT |
                                           VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT |
                                           VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT;
    struct probe probe = probe_create(gpu, &binding, 1, &flags, 100);
    const char *shader = R"(
        layout(local_size_x = 4) in;
        layout(set = 1, binding = 1) buffer A { uint word; } a[];
        void main() {
            uint lane = gl_LocalInvocationIndex;
            results[lane] = a[nonuniformEXT(99 - lane)].word;
        })";
    const uint32_t *results = probe_record(&probe, shader, 0, NULL);
    write_buffers(&probe, 1, 96, 4, numbered_buffers(gpu, 4));
    gpu_run(gpu);
    assert_words(results, ((uint32_t[]){4, 3, 2, 1}), 4);
}

struct array_kind {
    VkDescriptorType type;
    const char *name; /* as the names of features have it */
    const char *declaration, *read;
};

/* A resource of the type that holds one word. */
static struct binding resource_holding(struct gpu *gpu, VkDescriptorType type, uint32_t word)
{
    if (type == COMBINED || type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE) {
        const struct image *image =
            image_create(gpu, (struct image_info){.format = VK_FORMAT_R32_UINT,
                                                  .width = 1,
                                                  .height = 1,
                                                  .usage = VK_IMAGE_USAGE_SAMPLED_BIT |
                                                           VK_IMAGE_USAGE_STORAGE_BIT});
        image_write(gpu, image, 0, &word, sizeof(word));
        return sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0}));
    }
    const struct buffer *buffer = buffer_create(gpu, sizeof(word), &word);
    if (type == STORAGE_BUFFER || type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER)
        return storage_buffer(buffer);
    return texel_buffer(gpu, type, buffer, VK_FORMAT_R32_UINT);
}

static void check_array(void **state, const struct array_kind *kind)
{
    char needs[256];
    snprintf(needs, sizeof(needs),
             "descriptorIndexing shader%sArrayDynamicIndexing shader%sArrayNonUniformIndexing "
             "descriptorBinding%sUpdateAfterBind descriptorBindingUpdateUnusedWhilePending",
             kind->name, kind->name, kind->name);
    struct gpu *gpu = test_gpu(state, needs);
    const VkDescriptorSetLayoutBinding binding = {0, kind->type, 4, COMPUTE};
    const VkDescriptorBindingFlags flags = VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT |
                                           VK_DESCRIPTOR_BINDING_UPDATE_UNUSED_WHILE_PENDING_BIT;
    struct probe probe = probe_create(gpu, &binding, 1, &flags, 0);
    struct binding resources[4];
    for (uint32_t i = 0; i < ARRAY_LENGTH(resources); i++)
        resources[i] = resource_holding(gpu, kind->type, i + 1);

    const char *shader = gpu_format(gpu, R"(
        layout(local_size_x = 4) in;
        layout(set = 1, binding = 0) %s a[4];
        #define READ(i) %s
        void main() {
            uint lane = gl_LocalInvocationIndex;
            results[lane] = 10 * READ(gl_NumWorkGroups.x) + READ(nonuniformEXT(3 - lane));
        })",
                                    kind->declaration, kind->read);
    const uint32_t *results = probe_record(&probe, shader, 0, NULL);
    for (uint32_t i = 0; i < ARRAY_LENGTH(resources); i++)
        probe_write(&probe, (VkWriteDescriptorSet){.dstArrayElement = i,
                                                   .descriptorCount = 1,
                                                   .descriptorType = kind->type,
                                                   .pImageInfo = &resources[i].image,
                                                   .pBufferInfo = &resources[i].buffer,
                                                   .pTexelBufferView = &resources[i].texels});
    gpu_run(gpu);
    assert_words(results, ((uint32_t[]){24, 23, 22, 21}), 4);
}

static void arrays_of_each_type_take_uniform_and_divergent_indices(void **state)
{
    static const struct array_kind kinds[] = {
        {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, "UniformBuffer", "uniform A { uint word; }",
         "a[i].word"},
        {STORAGE_BUFFER, "StorageBuffer", "buffer A { uint word; }", "a[i].word"},
        {COMBINED, "SampledImage", "uniform usampler2D", "textureLod(a[i], vec2(0.5), 0).r"},
        {VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, "StorageImage", "layout(r32ui) uniform uimage2D",
         "imageLoad(a[i], ivec2(0)).r"},
        {VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, "UniformTexelBuffer", "uniform usamplerBuffer",
         "texelFetch(a[i], 0).r"},
        {VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, "StorageTexelBuffer",
         "layout(r32ui) uniform uimageBuffer", "imageLoad(a[i], 0).r"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++) {
        test_context("%s", kinds[i].name);
        check_array(state, &kinds[i]);
    }
}

static void null_descriptors_read_as_zero(void **state)
{
    const VkDescriptorSetLayoutBinding bindings[] = {
        {0, STORAGE_BUFFER, 1, COMPUTE},
        {1, COMBINED, 1, COMPUTE},
        {2, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, 1, COMPUTE},
    };
    struct probe probe = PROBE(test_gpu(state, "nullDescriptor"), bindings);
    const VkDescriptorImageInfo image = {sampler_create(probe.gpu, (VkSamplerCreateInfo){0})};
    for (uint32_t i = 0; i < ARRAY_LENGTH(bindings); i++)
        probe_write(&probe, (VkWriteDescriptorSet){
                                .dstBinding = i,
                                .descriptorCount = 1,
                                .descriptorType = bindings[i].descriptorType,
                                .pImageInfo = &image,
                                .pBufferInfo = &(VkDescriptorBufferInfo){.range = VK_WHOLE_SIZE},
                                .pTexelBufferView = &(VkBufferView){VK_NULL_HANDLE},
                            });
    const char *shader = R"(
        layout(set = 1, binding = 0) buffer A { uint words[]; };
        layout(set = 1, binding = 1) uniform usampler2D image;
        layout(set = 1, binding = 2) uniform usamplerBuffer texels;
        void main() {
            words[1] = 9;
            results[0] = 1 + words[1];
            results[1] = 2 + words.length();
            results[2] = 3 + textureLod(image, vec2(0.5), 0).r;
            results[3] = 4 + textureSize(image, 0).x;
            results[4] = 5 + texelFetch(texels, 0).r;
        })";
    assert_words(probe_run(&probe, shader), ((uint32_t[]){1, 2, 3, 4, 5}), 5);
}

static void alpha_of_a_wide_texel_is_zero_only_in_a_null_descriptor(void **state)
{
    struct gpu *gpu = test_gpu(state, "nullDescriptor shaderInt64 shaderImageInt64Atomics");
    const VkDescriptorSetLayoutBinding bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, 2, COMPUTE},
    };
    struct probe probe = PROBE(gpu, bindings);
    const struct buffer *texel = buffer_create(gpu, sizeof(uint64_t), NULL);
    const VkBufferView views[] = {
        texel_buffer(gpu, bindings[0].descriptorType, texel, VK_FORMAT_R64_UINT).texels,
        VK_NULL_HANDLE};
    probe_write(&probe, (VkWriteDescriptorSet){.descriptorCount = 2,
                                               .descriptorType = bindings[0].descriptorType,
                                               .pTexelBufferView = views});
    const char *shader = R"(
        #extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
        #extension GL_EXT_shader_image_int64 : require
        #extension GL_EXT_shader_image_load_formatted : require
        layout(set = 1, binding = 0) readonly uniform u64imageBuffer texels[2];
        void main() {
            results[0] = 10 + uint(imageLoad(texels[0], 0).a);
            results[1] = 10 + uint(imageLoad(texels[1], 0).a);
        })";
    assert_words(probe_run(&probe, shader), ((uint32_t[]){11, 10}), 2);
}

static void immutable_sampler_survives_writes_and_copies(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    VkSampler repeating = sampler_create(gpu, (VkSamplerCreateInfo){0});
    VkSampler clamping = sampler_create(
        gpu, (VkSamplerCreateInfo){.addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE});
    const VkDescriptorSetLayoutBinding bindings[] = {
        {1, COMBINED, 2, COMPUTE, (VkSampler[]){clamping, clamping}},
        {0, COMBINED, 1, COMPUTE},
    };
    struct probe probe = PROBE(gpu, bindings);
    const struct image *image = image_create(gpu, (struct image_info){.width = 2, .height = 1});
    image_write(gpu, image, 0, (uint32_t[]){RED, GREEN}, 2 * sizeof(uint32_t));
    const VkDescriptorImageInfo info = sampled_image(image, repeating).image;
    for (uint32_t binding = 0; binding < 2; binding++)
        probe_write(&probe, (VkWriteDescriptorSet){.dstBinding = binding,
                                                   .descriptorCount = 1,
                                                   .descriptorType = COMBINED,
                                                   .pImageInfo = &info});
    probe_copy(&probe,
               (VkCopyDescriptorSet){.dstBinding = 1, .dstArrayElement = 1, .descriptorCount = 1});
    const char *shader = R"(
        layout(set = 1, binding = 0) uniform sampler2D a;
        layout(set = 1, binding = 1) uniform sampler2D b[2];
        uint beyond(sampler2D image) { return packUnorm4x8(textureLod(image, vec2(1.25), 0)); }
        void main() { results[0] = beyond(a); results[1] = beyond(b[0]); results[2] = beyond(b[1]); })";
    assert_words(probe_run(&probe, shader), ((uint32_t[]){RED, GREEN, GREEN}), 3);
}

static void full_pool_allocates_nothing_until_a_set_is_freed(void **state)
{
    struct probe probe = PROBE(test_gpu(state, ""), three_arrays);
    VkDevice device = probe.gpu->device;
    VkDescriptorSet sets[POOL_SETS];
    assert_int_equal(allocate_sets(&probe, POOL_SETS, NULL, sets), VK_ERROR_OUT_OF_POOL_MEMORY);
    assert_null(sets[0]);
    CHECK_VK(vkFreeDescriptorSets(device, probe.pool, 1, &probe.set));
    CHECK_VK(allocate_sets(&probe, POOL_SETS, NULL, sets));
    CHECK_VK(vkResetDescriptorPool(device, probe.pool, 0));
    CHECK_VK(allocate_sets(&probe, POOL_SETS, NULL, sets));
}

API_TEST_MAIN(API_TEST(writes_and_copies_run_on_into_the_next_binding),
              API_TEST(template_follows_its_offsets_and_strides),
              API_TEST(dynamic_offsets_go_by_binding_number),
              API_TEST(inline_blocks_are_written_and_copied_by_the_byte),
              API_TEST(inline_block_is_updated_after_bind),
              API_TEST(variable_array_is_updated_after_bind_and_indexed_by_lane),
              API_TEST(arrays_of_each_type_take_uniform_and_divergent_indices),
              API_TEST(null_descriptors_read_as_zero),
              API_TEST(alpha_of_a_wide_texel_is_zero_only_in_a_null_descriptor),
              API_TEST(immutable_sampler_survives_writes_and_copies),
              API_TEST(full_pool_allocates_nothing_until_a_set_is_freed))
