/* Sparse binding, and buffers that are partly resident. */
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
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT,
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

API_TEST_MAIN(API_TEST(blocks_move_with_their_memory), API_TEST(a_huge_buffer_costs_what_is_bound))
