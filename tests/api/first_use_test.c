/* While many pipelines stay unused, further ones are compiled when they are first bound. */
#include <stdlib.h>

#include "support/api_test.h"

/* With two workers: see docs/caches.md. */
#define UNUSED_COMPUTE_PIPELINES 8
#define UNUSED_GRAPHICS_PIPELINES 32

static struct gpu *new_device(void **state)
{
    assert_int_equal(setenv("SCORIA_CACHE", "off", true), 0);
    return test_gpu(state, "");
}

static VkPipelineCache cache_create(struct gpu *gpu)
{
    const VkPipelineCacheCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO};
    VkPipelineCache cache;
    CHECK_VK(vkCreatePipelineCache(gpu->device, &info, NULL, &cache));
    return cache;
}

static bool holds_code(struct gpu *gpu, VkPipelineCache cache)
{
    size_t bytes;
    CHECK_VK(vkGetPipelineCacheData(gpu->device, cache, &bytes, NULL));
    return bytes > sizeof(VkPipelineCacheHeaderVersionOne);
}

/* It writes 7 to `words`, with a workgroup of `size`. The caller destroys its handle. */
static struct pipeline kernel_create(struct gpu *gpu, struct buffer *words, VkPipelineCache cache,
                                     uint32_t size)
{
    const struct binding bindings[MAX_BINDINGS] = {storage_buffer(words)};
    struct pipeline pipeline = *pipeline_with_layout(gpu, VK_PIPELINE_BIND_POINT_COMPUTE, bindings);
    const VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT,
                                     gpu_format(gpu, "#define SIZE %u\n", size), R"(
            layout(local_size_x = SIZE) in;
            layout(binding = 0) buffer Words { uint word; };
            void main() { word = 7; })"),
        .layout = pipeline.layout,
    };
    CHECK_VK(vkCreateComputePipelines(gpu->device, cache, 1, &info, NULL, &pipeline.handle));
    return pipeline;
}

static void run_kernel(struct gpu *gpu, struct buffer *words, const struct pipeline *kernel)
{
    words->words[0] = 0;
    vkCmdDispatch(pipeline_bind(gpu, kernel), 1, 1, 1);
    gpu_run(gpu);
    assert_int_equal(words->words[0], 7);
}

static void leave_kernels_unused(struct gpu *gpu, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        compute_pipeline_create(gpu, &(struct compute_info){.shader = "void main() {}"});
}

static bool compiles_ahead(struct gpu *gpu, struct buffer *words)
{
    VkPipelineCache cache = cache_create(gpu);
    vkDestroyPipeline(gpu->device, kernel_create(gpu, words, cache, 1).handle, NULL);
    bool has_compiled = holds_code(gpu, cache);
    vkDestroyPipelineCache(gpu->device, cache, NULL);
    return has_compiled;
}

static void using_or_destroying_a_pipeline_makes_room(void **state)
{
    struct gpu *gpu = new_device(state);
    struct buffer *words = buffer_create(gpu, sizeof(uint32_t), NULL);
    leave_kernels_unused(gpu, UNUSED_COMPUTE_PIPELINES - 1);
    assert_true(compiles_ahead(gpu, words));
    assert_true(compiles_ahead(gpu, words));

    struct pipeline last = kernel_create(gpu, words, NULL, 1);
    GPU_OWN(gpu, vkDestroyPipeline, last.handle);
    assert_false(compiles_ahead(gpu, words));
    run_kernel(gpu, words, &last);
    assert_true(compiles_ahead(gpu, words));
}

static void postponed_code_goes_to_the_cache_if_that_still_exists(void **state)
{
    struct gpu *gpu = new_device(state);
    struct buffer *words = buffer_create(gpu, sizeof(uint32_t), NULL);
    leave_kernels_unused(gpu, UNUSED_COMPUTE_PIPELINES);
    VkPipelineCache kept = cache_create(gpu), gone = cache_create(gpu);
    GPU_OWN(gpu, vkDestroyPipelineCache, kept);
    struct pipeline kernels[] = {kernel_create(gpu, words, kept, 1),
                                 kernel_create(gpu, words, gone, 2)};
    vkDestroyPipelineCache(gpu->device, gone, NULL);

    assert_false(holds_code(gpu, kept));
    for (size_t i = 0; i < ARRAY_LENGTH(kernels); i++) {
        GPU_OWN(gpu, vkDestroyPipeline, kernels[i].handle);
        run_kernel(gpu, words, &kernels[i]);
    }
    assert_true(holds_code(gpu, kept));
}

static void a_postponed_graphics_pipeline_draws(void **state)
{
    struct gpu *gpu = new_device(state);
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 4, .height = 4}),
        .fragment =
            "layout(location = 0) out vec4 color; void main() { color = vec4(1, 0, 0, 1); }",
    };
    for (uint32_t i = 0; i < UNUSED_GRAPHICS_PIPELINES; i++)
        graphics_pipeline_create(gpu, &info);
    info.fragment =
        "layout(location = 0) out vec4 color; void main() { color = vec4(0, 1, 0, 1); }";
    assert_all_pixels(render(gpu, &info, 3), GREEN);
}

API_TEST_MAIN(API_TEST(using_or_destroying_a_pipeline_makes_room),
              API_TEST(postponed_code_goes_to_the_cache_if_that_still_exists),
              API_TEST(a_postponed_graphics_pipeline_draws))
