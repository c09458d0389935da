/* Sparse binding, and resources that are partly resident. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/api_test.h"

#define NEEDS "sparseBinding sparseResidencyBuffer sparseResidencyAliased maintenance4"
#define BLOCK (UINT64_C(64) << 10)

static VkBuffer create_sparse_buffer(struct gpu *gpu, VkDeviceSize size)
{
    const VkBufferCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .flags = VK_BUFFER_CREATE_SPARSE_BINDING_BIT | VK_BUFFER_CREATE_SPARSE_RESIDENCY_BIT |
                 VK_BUFFER_CREATE_SPARSE_ALIASED_BIT,
        .size = size,
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                 VK_BUFFER_USAGE_STORAGE_BUFFER_BIT,
    };
    VkBuffer buffer;
    CHECK_VK(vkCreateBuffer(gpu->device, &info, NULL, &buffer));
    GPU_OWN(gpu, vkDestroyBuffer, buffer);
    return buffer;
}

static VkDeviceMemory allocate_blocks(struct gpu *gpu, VkBuffer buffer, uint32_t count)
{
    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(gpu->device, buffer, &requirements);
    assert_int_equal(requirements.alignment, BLOCK);
    requirements.size = count * BLOCK;
    return memory_allocate(gpu, &requirements, 0);
}

static void bind_block(struct gpu *gpu, VkBuffer buffer, VkDeviceSize block, VkDeviceMemory memory,
                       VkDeviceSize memory_block)
{
    const VkSparseMemoryBind bind = {block * BLOCK, BLOCK, memory, memory_block * BLOCK};
    const VkBindSparseInfo info = {VK_STRUCTURE_TYPE_BIND_SPARSE_INFO, .bufferBindCount = 1,
                                   .pBufferBinds =
                                       &(VkSparseBufferMemoryBindInfo){buffer, 1, &bind}};
    CHECK_VK(vkQueueBindSparse(gpu->queue, 1, &info, VK_NULL_HANDLE));
    CHECK_VK(vkQueueWaitIdle(gpu->queue));
}

static uint32_t read_word(struct gpu *gpu, VkBuffer buffer, VkDeviceSize block)
{
    const struct buffer *word = buffer_create(gpu, sizeof(uint32_t), NULL);
    gpu_barrier(gpu);
    vkCmdCopyBuffer(gpu_commands(gpu), buffer, word->handle, 1,
                    &(VkBufferCopy){block * BLOCK, 0, sizeof(uint32_t)});
    gpu_run(gpu);
    return word->words[0];
}

static void blocks_move_with_their_memory(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkBuffer first = create_sparse_buffer(gpu, 3 * BLOCK),
             second = create_sparse_buffer(gpu, 3 * BLOCK);
    VkDeviceMemory memory = allocate_blocks(gpu, first, 2);
    bind_block(gpu, first, 0, memory, 1);
    bind_block(gpu, first, 2, memory, 0);
    bind_block(gpu, second, 1, memory, 1);
    vkCmdFillBuffer(gpu_commands(gpu), first, 0, BLOCK, 5);
    vkCmdFillBuffer(gpu_commands(gpu), first, 2 * BLOCK, BLOCK, 6);
    assert_int_equal(read_word(gpu, second, 1), 5);

    bind_block(gpu, first, 0, memory, 0);
    bind_block(gpu, first, 2, VK_NULL_HANDLE, 0);
    vkCmdFillBuffer(gpu_commands(gpu), first, 2 * BLOCK, BLOCK, 7);
    assert_int_equal(read_word(gpu, first, 0), 6);
    assert_int_equal(read_word(gpu, first, 2), 0);
}

static void shaders_cannot_write_to_absent_blocks(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkBuffer sparse = create_sparse_buffer(gpu, 2 * BLOCK);
    bind_block(gpu, sparse, 1, allocate_blocks(gpu, sparse, 1), 0);
    const struct buffer *seen = buffer_create(gpu, 4 * sizeof(uint32_t), NULL);
    const struct compute_info info = {
        .bindings = {{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, {sparse, 0, VK_WHOLE_SIZE}},
                     storage_buffer(seen)},
        .shader = R"(
            layout(local_size_x = 2) in;
            layout(binding = 0) volatile buffer Sparse { uint words[]; };
            layout(binding = 1) buffer Seen { uvec2 seen[]; };
            void main() {
                uint i = gl_LocalInvocationIndex, at = i * 16384;
                words[at] = 5;
                seen[i].x = atomicAdd(words[at], 2);
                seen[i].y = words[at];
            })",
    };
    dispatch(gpu, &info, 1);
    assert_words(seen->words, ((uint32_t[]){0, 0, 5, 7}), 4);
}

static void a_store_across_two_blocks_reaches_only_the_bound_one(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkBuffer sparse = create_sparse_buffer(gpu, 3 * BLOCK);
    bind_block(gpu, sparse, 1, allocate_blocks(gpu, sparse, 1), 0);
    const struct buffer *seen = buffer_create(gpu, 4 * sizeof(uint32_t), NULL);
    const struct compute_info info = {
        .bindings = {{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, {sparse, 0, VK_WHOLE_SIZE}},
                     storage_buffer(seen)},
        .shader = R"(
            layout(local_size_x = 2) in;
            struct Pair { uint first, second; };
            layout(binding = 0) buffer Sparse { uint lead; Pair pairs[]; };
            layout(binding = 1) buffer Seen { Pair seen[]; };
            void main() {
                uint i = gl_LocalInvocationIndex, at = (i + 1) * 8192 - 1;
                pairs[at] = Pair(5, 6);
                memoryBarrier();
                seen[i] = pairs[at];
            })",
    };
    dispatch(gpu, &info, 1);
    assert_words(seen->words, ((uint32_t[]){0, 6, 5, 0}), 4);
}

/* Of two standard blocks along each axis, only the last is bound. */
static struct image *create_sparse_image(struct gpu *gpu, VkExtent3D block, VkImageUsageFlags usage)
{
    bool is_3d = block.depth > 1;
    struct image *image =
        image_create(gpu, (struct image_info){VK_FORMAT_R32_UINT, 2 * block.width, 2 * block.height,
                                              is_3d ? 2 * block.depth : 0, .usage = usage,
                                              .flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT |
                                                       VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT});
    gpu_run(gpu);
    VkSparseImageMemoryRequirements sparse;
    vkGetImageSparseMemoryRequirements(gpu->device, image->handle, &(uint32_t){1}, &sparse);
    assert_memory_equal(&sparse.formatProperties.imageGranularity, &block, sizeof(block));

    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(gpu->device, image->handle, &requirements);
    requirements.size = BLOCK;
    const VkSparseImageMemoryBind bind = {
        {VK_IMAGE_ASPECT_COLOR_BIT},
        {(int32_t)block.width, (int32_t)block.height, is_3d ? (int32_t)block.depth : 0},
        block,
        memory_allocate(gpu, &requirements, 0)};
    const VkBindSparseInfo info = {VK_STRUCTURE_TYPE_BIND_SPARSE_INFO, .imageBindCount = 1,
                                   .pImageBinds =
                                       &(VkSparseImageMemoryBindInfo){image->handle, 1, &bind}};
    CHECK_VK(vkQueueBindSparse(gpu->queue, 1, &info, VK_NULL_HANDLE));
    CHECK_VK(vkQueueWaitIdle(gpu->queue));
    return image;
}

static void only_resident_blocks_keep_what_is_drawn(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS " sparseResidencyImage2D");
    struct image *image =
        create_sparse_image(gpu, (VkExtent3D){128, 128, 1}, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
    struct target *target =
        target_create(gpu, (struct target_info){256, 256, .colors = {VK_FORMAT_R32_UINT}});
    target->colors[0] = target->resolved[0] = image;
    const struct graphics_info info = {.target = target, .fragment = R"(
        layout(location = 0) out uint word;
        void main() { word = uint(gl_FragCoord.x) + 256 * uint(gl_FragCoord.y); })"};
    struct pixels pixels = render(gpu, &info, 3);
    for (uint32_t i = 0; i < 256 * 256; i++)
        assert_int_equal(pixel_word(pixels, i % 256, i / 256),
                         i % 256 >= 128 && i / 256 >= 128 ? i : 0);
}

static void shaders_learn_what_is_resident(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS " sparseResidencyImage3D shaderResourceResidency");
    struct image *image =
        create_sparse_image(gpu, (VkExtent3D){32, 32, 16}, VK_IMAGE_USAGE_SAMPLED_BIT);
    const size_t count = (size_t)64 * 64 * 32;
    uint32_t *texels = gpu_alloc(gpu, count * sizeof(*texels));
    for (uint32_t i = 0; i < count; i++)
        texels[i] = i;
    image_write(gpu, image, 0, texels, count * sizeof(*texels));
    gpu_barrier(gpu);

    const struct buffer *seen = buffer_create(gpu, sizeof(uint32_t[8][4]), NULL);
    const struct compute_info info = {
        .prelude = "#extension GL_ARB_sparse_texture2 : require\n",
        .bindings = {sampled_image(image, sampler_create(gpu, (VkSamplerCreateInfo){0})),
                     storage_buffer(seen)},
        .shader = R"(
            layout(local_size_x = 8) in;
            layout(binding = 0) uniform usampler3D image;
            layout(binding = 1) buffer Seen { uvec4 seen[]; };
            void main() {
                uint i = gl_LocalInvocationIndex;
                ivec3 at = ivec3(31, 31, 15) + ivec3(i & 1, i & 2, i & 4);
                uvec4 fetched, sampled;
                int fetch = sparseTexelFetchARB(image, at, 0, fetched);
                int lookup = sparseTextureLodARB(image, (at + 0.5) / vec3(64, 64, 32), 0, sampled);
                seen[i] = uvec4(sparseTexelsResidentARB(fetch), fetched.x,
                                sparseTexelsResidentARB(lookup), sampled.x);
            })",
    };
    dispatch(gpu, &info, 1);
    const uint32_t texel = 32 + 64 * (33 + 64 * 19), expected[32] = {[28] = 1, texel, 1, texel};
    assert_words(seen->words, expected, 32);
}

static long resident_bytes(void)
{
    long pages = 0;
    char line[128];
    FILE *file = fopen("/proc/self/statm", "r");
    if (file && fgets(line, sizeof(line), file))
        pages = strtol(strchr(line, ' '), NULL, 10);
    if (file)
        fclose(file);
    return pages * sysconf(_SC_PAGESIZE);
}

static void a_huge_buffer_costs_what_is_bound(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const VkDeviceSize blocks = (UINT64_C(64) << 30) / BLOCK;
    gpu_run(gpu);
    long before = resident_bytes();
    assert_true(before > 0);
    VkBuffer buffer = create_sparse_buffer(gpu, blocks * BLOCK);
    bind_block(gpu, buffer, blocks - 1, allocate_blocks(gpu, buffer, 1), 0);
    vkCmdFillBuffer(gpu_commands(gpu), buffer, (blocks - 1) * BLOCK, BLOCK, 9);
    assert_int_equal(read_word(gpu, buffer, blocks - 1), 9);
    assert_true(resident_bytes() - before < 16 << 20);
}

API_TEST_MAIN(API_TEST(blocks_move_with_their_memory),
              API_TEST(shaders_cannot_write_to_absent_blocks),
              API_TEST(a_store_across_two_blocks_reaches_only_the_bound_one),
              API_TEST(only_resident_blocks_keep_what_is_drawn),
              API_TEST(shaders_learn_what_is_resident), API_TEST(a_huge_buffer_costs_what_is_bound))
