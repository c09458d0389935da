/* Several queues: one that waits holds up no other. */
#include <pthread.h>

#include "support/api_test.h"

#define NEEDS "allQueues timelineSemaphore"
#define ROUNDS 20

struct member {
    struct gpu *gpu;
    VkQueue queue;
    VkCommandBuffer commands;
    VkSemaphore timeline;
    uint32_t index, count;
    VkResult result;
};

static VkSemaphore create_semaphore(struct gpu *gpu, VkSemaphoreType type)
{
    const VkSemaphoreTypeCreateInfo kind = {VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, NULL,
                                            type};
    const VkSemaphoreCreateInfo info = {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &kind};
    VkSemaphore semaphore;
    CHECK_VK(vkCreateSemaphore(gpu->device, &info, NULL, &semaphore));
    GPU_OWN(gpu, vkDestroySemaphore, semaphore);
    return semaphore;
}

/* It copies each word of the buffer to the next. */
static VkCommandBuffer record_shift(struct gpu *gpu, uint32_t family, const struct buffer *buffer,
                                    uint32_t word_count)
{
    const VkCommandPoolCreateInfo pool_info = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                               .queueFamilyIndex = family};
    VkCommandPool pool;
    CHECK_VK(vkCreateCommandPool(gpu->device, &pool_info, NULL, &pool));
    GPU_OWN(gpu, vkDestroyCommandPool, pool);
    const VkCommandBufferAllocateInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                              .commandPool = pool, .commandBufferCount = 1};
    VkCommandBuffer commands;
    CHECK_VK(vkAllocateCommandBuffers(gpu->device, &info, &commands));
    CHECK_VK(vkBeginCommandBuffer(
        commands,
        &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                    .flags = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT}));
    for (VkDeviceSize word = word_count - 1; word > 0; word--)
        vkCmdCopyBuffer(commands, buffer->handle, buffer->handle, 1,
                        &(VkBufferCopy){4 * word - 4, 4 * word, 4});
    CHECK_VK(vkEndCommandBuffer(commands));
    return commands;
}

/* A null semaphore is left out. The values count only for a timeline. */
static VkResult submit(VkQueue queue, VkCommandBuffer commands, VkSemaphore wait,
                       uint64_t wait_value, VkSemaphore signal, uint64_t signal_value)
{
    const VkTimelineSemaphoreSubmitInfo values = {VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                                  NULL,
                                                  !!wait,
                                                  &wait_value,
                                                  !!signal,
                                                  &signal_value};
    const VkPipelineStageFlags stages = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkSubmitInfo info = {VK_STRUCTURE_TYPE_SUBMIT_INFO,
                               &values,
                               !!wait,
                               &wait,
                               &stages,
                               1,
                               &commands,
                               !!signal,
                               &signal};
    return vkQueueSubmit(queue, 1, &info, VK_NULL_HANDLE);
}

static void *submit_rounds(void *context)
{
    struct member *member = context;
    for (uint64_t round = 0; round < ROUNDS && member->result == VK_SUCCESS; round++) {
        uint64_t turn = 1 + round * member->count + member->index;
        member->result = submit(member->queue, member->commands, member->timeline, turn,
                                member->timeline, turn + 1);
    }
    return NULL;
}

/* The queues take turns by a timeline, and all their waits are submitted before any signal. */
static void all_queues_pass_a_word_along(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkQueueFamilyProperties families[GPU_MAX_QUEUES];
    uint32_t family_count = GPU_MAX_QUEUES, count = 0;
    vkGetPhysicalDeviceQueueFamilyProperties(gpu->physical, &family_count, families);
    struct member members[GPU_MAX_QUEUES];
    struct buffer *buffer = buffer_create(gpu, 256 * sizeof(uint32_t), NULL);
    buffer->words[0] = 7;
    VkSemaphore timeline = create_semaphore(gpu, VK_SEMAPHORE_TYPE_TIMELINE);
    for (uint32_t family = 0; family < family_count; family++) {
        for (uint32_t i = 0; i < families[family].queueCount && count < GPU_MAX_QUEUES;
             i++, count++) {
            members[count] =
                (struct member){gpu, NULL, record_shift(gpu, family, buffer, 256), timeline, count};
            vkGetDeviceQueue(gpu->device, family, i, &members[count].queue);
        }
    }

    pthread_t threads[GPU_MAX_QUEUES];
    for (uint32_t i = 0; i < count; i++) {
        members[i].count = count;
        assert_int_equal(pthread_create(&threads[i], NULL, submit_rounds, &members[i]), 0);
    }
    for (uint32_t i = 0; i < count; i++) {
        pthread_join(threads[i], NULL);
        CHECK_VK(members[i].result);
    }
    assert_int_equal(buffer->words[1], 0);
    CHECK_VK(vkSignalSemaphore(
        gpu->device,
        &(VkSemaphoreSignalInfo){VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, NULL, timeline, 1}));
    CHECK_VK(vkDeviceWaitIdle(gpu->device));
    assert_words(&buffer->words[ROUNDS * count], ((uint32_t[]){7, 0}), 2);
}

static void a_binary_semaphore_orders_two_queues(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkQueue queues[3];
    for (uint32_t i = 0; i < ARRAY_LENGTH(queues); i++)
        vkGetDeviceQueue(gpu->device, 0, i, &queues[i]);
    struct buffer *buffer = BUFFER_OF(gpu, ((uint32_t[]){7, 0, 0, 0, 0}));
    VkCommandBuffer shift = record_shift(gpu, 0, buffer, 5);
    VkSemaphore gate = create_semaphore(gpu, VK_SEMAPHORE_TYPE_TIMELINE),
                done = create_semaphore(gpu, VK_SEMAPHORE_TYPE_BINARY);

    /* The third queue runs while the first waits, and so opens its gate. */
    CHECK_VK(submit(queues[0], shift, gate, 1, done, 0));
    CHECK_VK(submit(queues[2], shift, VK_NULL_HANDLE, 0, gate, 1));
    CHECK_VK(submit(queues[1], shift, done, 0, VK_NULL_HANDLE, 0));
    CHECK_VK(vkQueueWaitIdle(queues[1]));
    assert_words(buffer->words, ((uint32_t[]){7, 7, 7, 7, 0}), 5);
}

API_TEST_MAIN(API_TEST(all_queues_pass_a_word_along),
              API_TEST(a_binary_semaphore_orders_two_queues))
