/* Code reaches a new device through a pipeline cache or the disk, and gives the same results. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/api_test.h"

#define CACHE_HIT VK_PIPELINE_CREATION_FEEDBACK_APPLICATION_PIPELINE_CACHE_HIT_BIT
#define NO_COMPILING VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT
#define INVOCATIONS 32

/* A new device has nothing in memory. */
static struct gpu *new_device(void **state, const char *disk_cache)
{
    assert_int_equal(setenv("SCORIA_CACHE", disk_cache, true), 0);
    return test_gpu(state, "pipelineCreationCacheControl");
}

static VkPipelineCache cache_create(struct gpu *gpu, const void *data, size_t bytes)
{
    const VkPipelineCacheCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO,
                                            .initialDataSize = bytes, .pInitialData = data};
    VkPipelineCache cache;
    CHECK_VK(vkCreatePipelineCache(gpu->device, &info, NULL, &cache));
    GPU_OWN(gpu, vkDestroyPipelineCache, cache);
    return cache;
}

enum outcome {
    NEEDS_COMPILING,
    CREATED,
    CREATED_FROM_CACHE, /* the application's */
};

/* If the pipeline is created, it is run and checked. Its texel fetch imports a C function. */
static enum outcome multiply(struct gpu *gpu, uint32_t factor, VkPipelineCache cache,
                             VkPipelineCreateFlags flags)
{
    static const char shader[] = R"(
        layout(local_size_x = 32) in;
        layout(binding = 0) buffer Words { uint words[]; };
        layout(binding = 1) uniform usamplerBuffer texels;
        void main() {
            words[gl_LocalInvocationID.x] = FACTOR * texelFetch(texels, int(gl_LocalInvocationID.x)).x;
        })";
    uint32_t numbers[INVOCATIONS];
    for (uint32_t i = 0; i < INVOCATIONS; i++)
        numbers[i] = i;
    struct buffer *words = buffer_create(gpu, sizeof(numbers), NULL);
    const struct compute_info model = {
        .bindings = {storage_buffer(words),
                     texel_buffer(gpu, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER,
                                  BUFFER_OF(gpu, numbers), VK_FORMAT_R32_UINT)},
        .shader = "void main() {}",
    };
    struct pipeline pipeline = *compute_pipeline_create(gpu, &model);

    VkPipelineCreationFeedback feedback = {0};
    const VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .pNext =
            &(VkPipelineCreationFeedbackCreateInfo){
                VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO, NULL, &feedback},
        .flags = flags,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT,
                                     gpu_format(gpu, "#define FACTOR %u\n", factor), shader),
        .layout = pipeline.layout,
    };
    VkResult result =
        vkCreateComputePipelines(gpu->device, cache, 1, &info, NULL, &pipeline.handle);
    if (result == VK_PIPELINE_COMPILE_REQUIRED)
        return NEEDS_COMPILING;
    CHECK_VK(result);
    GPU_OWN(gpu, vkDestroyPipeline, pipeline.handle);
    vkCmdDispatch(pipeline_bind(gpu, &pipeline), 1, 1, 1);
    gpu_run(gpu);
    for (uint32_t i = 0; i < INVOCATIONS; i++)
        assert_int_equal(words->words[i], factor * i);
    return feedback.flags & CACHE_HIT ? CREATED_FROM_CACHE : CREATED;
}

static void a_device_remembers_what_it_compiled(void **state)
{
    struct gpu *gpu = new_device(state, "off");
    assert_int_equal(multiply(gpu, 3, NULL, NO_COMPILING), NEEDS_COMPILING);
    assert_int_equal(multiply(gpu, 3, NULL, 0), CREATED);
    assert_int_equal(multiply(gpu, 3, NULL, NO_COMPILING), CREATED);
    assert_int_equal(multiply(new_device(state, "off"), 3, NULL, NO_COMPILING), NEEDS_COMPILING);
}

static uint8_t saved[1 << 16];

/* Saves the pipelines for the factors 3 and 5, in that order, and returns their size. */
static size_t save_two_pipelines(void **state)
{
    struct gpu *gpu = new_device(state, "off");
    VkPipelineCache caches[] = {cache_create(gpu, NULL, 0), cache_create(gpu, NULL, 0)};
    assert_int_equal(multiply(gpu, 3, caches[0], 0), CREATED);
    assert_int_equal(multiply(gpu, 5, caches[1], 0), CREATED);
    CHECK_VK(vkMergePipelineCaches(gpu->device, caches[0], 1, &caches[1]));

    size_t needed;
    CHECK_VK(vkGetPipelineCacheData(gpu->device, caches[0], &needed, NULL));
    assert_in_range(needed, 1, sizeof(saved));
    size_t bytes = needed - 1;
    assert_int_equal(vkGetPipelineCacheData(gpu->device, caches[0], &bytes, saved), VK_INCOMPLETE);
    assert_in_range(bytes, sizeof(VkPipelineCacheHeaderVersionOne), needed - 2);
    bytes = sizeof(saved);
    CHECK_VK(vkGetPipelineCacheData(gpu->device, caches[0], &bytes, saved));
    assert_int_equal(bytes, needed);
    return bytes;
}

static void saved_data_spares_a_new_device_the_compile(void **state)
{
    size_t bytes = save_two_pipelines(state);
    struct gpu *gpu = new_device(state, "off");
    VkPipelineCache cache = cache_create(gpu, saved, bytes);
    assert_int_equal(multiply(gpu, 3, cache, NO_COMPILING), CREATED_FROM_CACHE);
    assert_int_equal(multiply(gpu, 5, cache, NO_COMPILING), CREATED_FROM_CACHE);
    assert_int_equal(multiply(gpu, 7, cache, NO_COMPILING), NEEDS_COMPILING);
}

static void damaged_or_foreign_data_ends_in_a_compile(void **state)
{
    size_t bytes = save_two_pipelines(state);
    struct gpu *gpu = new_device(state, "off");
    saved[bytes - 100] ^= 1;
    VkPipelineCache damaged = cache_create(gpu, saved, bytes);
    saved[offsetof(VkPipelineCacheHeaderVersionOne, pipelineCacheUUID)] ^= 1;
    assert_int_equal(multiply(gpu, 3, cache_create(gpu, saved, bytes), NO_COMPILING),
                     NEEDS_COMPILING);
    assert_int_equal(multiply(gpu, 3, damaged, NO_COMPILING), CREATED_FROM_CACHE);
    assert_int_equal(multiply(gpu, 5, damaged, NO_COMPILING), NEEDS_COMPILING);
    assert_int_equal(multiply(gpu, 5, damaged, 0), CREATED);
}

static int cut_short(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)walk;
    return kind == FTW_F ? truncate(path, status->st_size / 2) : 0;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static void the_disk_serves_a_new_device_and_mends_itself(void **state)
{
    char folder[] = "/tmp/scoria-cache-XXXXXX";
    assert_non_null(mkdtemp(folder));
    for (uint32_t round = 0; round < 2; round++) {
        struct gpu *gpu = new_device(state, folder);
        assert_int_equal(multiply(gpu, 3, NULL, NO_COMPILING), NEEDS_COMPILING);
        assert_int_equal(multiply(gpu, 3, NULL, 0), CREATED);
        assert_int_equal(multiply(new_device(state, folder), 3, NULL, NO_COMPILING), CREATED);
        assert_int_equal(nftw(folder, cut_short, 8, FTW_PHYS), 0);
    }
    assert_int_equal(nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

API_TEST_MAIN(API_TEST(a_device_remembers_what_it_compiled),
              API_TEST(saved_data_spares_a_new_device_the_compile),
              API_TEST(damaged_or_foreign_data_ends_in_a_compile),
              API_TEST(the_disk_serves_a_new_device_and_mends_itself))
