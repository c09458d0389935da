/* Fences, semaphores, events and barriers. */
#include <pthread.h>

#include "support/api_test.h"

#define FOREVER UINT64_MAX
#define MILLISECOND 1000000

static VkFence fence_create(struct gpu *gpu, VkFenceCreateFlags flags)
{
    const VkFenceCreateInfo info = {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, .flags = flags};
    VkFence fence;
    CHECK_VK(vkCreateFence(gpu->device, &info, NULL, &fence));
    GPU_OWN(gpu, vkDestroyFence, fence);
    return fence;
}

static VkSemaphore semaphore_create(struct gpu *gpu, VkSemaphoreType type, uint64_t value)
{
    const VkSemaphoreTypeCreateInfo type_info = {VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, NULL,
                                                 type, value};
    const VkSemaphoreCreateInfo info = {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type_info};
    VkSemaphore semaphore;
    CHECK_VK(vkCreateSemaphore(gpu->device, &info, NULL, &semaphore));
    GPU_OWN(gpu, vkDestroySemaphore, semaphore);
    return semaphore;
}

static VkEvent event_create(struct gpu *gpu)
{
    const VkEventCreateInfo info = {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO};
    VkEvent event;
    CHECK_VK(vkCreateEvent(gpu->device, &info, NULL, &event));
    GPU_OWN(gpu, vkDestroyEvent, event);
    return event;
}

static void host_signal(struct gpu *gpu, VkSemaphore semaphore, uint64_t value)
{
    const VkSemaphoreSignalInfo info = {VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, NULL, semaphore,
                                        value};
    CHECK_VK(vkSignalSemaphore(gpu->device, &info));
}

static uint64_t counter_value(struct gpu *gpu, VkSemaphore semaphore)
{
    uint64_t value;
    CHECK_VK(vkGetSemaphoreCounterValue(gpu->device, semaphore, &value));
    return value;
}

static VkCommandBuffer end_commands(struct gpu *gpu)
{
    gpu_barrier(gpu);
    gpu->recording = false;
    CHECK_VK(vkEndCommandBuffer(gpu->commands));
    return gpu->commands;
}

struct batch {
    VkSemaphore wait, signal;
    uint64_t wait_value, signal_value;
    VkCommandBuffer commands;
    VkFence fence;
};

static void submit1(struct gpu *gpu, struct batch batch)
{
    const VkTimelineSemaphoreSubmitInfo values = {
        .sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
        .waitSemaphoreValueCount = !!batch.wait,
        .pWaitSemaphoreValues = &batch.wait_value,
        .signalSemaphoreValueCount = !!batch.signal,
        .pSignalSemaphoreValues = &batch.signal_value,
    };
    const VkSubmitInfo info = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .pNext = batch.wait_value || batch.signal_value ? &values : NULL,
        .waitSemaphoreCount = !!batch.wait,
        .pWaitSemaphores = &batch.wait,
        .pWaitDstStageMask = &(VkPipelineStageFlags){VK_PIPELINE_STAGE_ALL_COMMANDS_BIT},
        .commandBufferCount = !!batch.commands,
        .pCommandBuffers = &batch.commands,
        .signalSemaphoreCount = !!batch.signal,
        .pSignalSemaphores = &batch.signal,
    };
    CHECK_VK(vkQueueSubmit(gpu->queue, 1, &info, batch.fence));
}

static VkSemaphoreSubmitInfo semaphore_info(VkSemaphore semaphore, uint64_t value)
{
    return (VkSemaphoreSubmitInfo){VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, NULL, semaphore, value,
                                   VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
}

static void submit2(struct gpu *gpu, struct batch batch)
{
    const VkSemaphoreSubmitInfo wait = semaphore_info(batch.wait, batch.wait_value);
    const VkSemaphoreSubmitInfo signal = semaphore_info(batch.signal, batch.signal_value);
    const VkCommandBufferSubmitInfo commands = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, NULL,
                                                batch.commands};
    const VkSubmitInfo2 info = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
        .waitSemaphoreInfoCount = !!batch.wait,
        .pWaitSemaphoreInfos = &wait,
        .commandBufferInfoCount = !!batch.commands,
        .pCommandBufferInfos = &commands,
        .signalSemaphoreInfoCount = !!batch.signal,
        .pSignalSemaphoreInfos = &signal,
    };
    CHECK_VK(vkQueueSubmit2(gpu->queue, 1, &info, batch.fence));
}

static void (*const submit_forms[])(struct gpu *gpu, struct batch batch) = {submit1, submit2};

static void fences_are_waited_for_singly_or_together(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const VkFence fences[] = {fence_create(gpu, 0),
                              fence_create(gpu, VK_FENCE_CREATE_SIGNALED_BIT)};
    assert_int_equal(vkGetFenceStatus(gpu->device, fences[0]), VK_NOT_READY);
    assert_int_equal(vkWaitForFences(gpu->device, 2, fences, VK_FALSE, 0), VK_SUCCESS);
    assert_int_equal(vkWaitForFences(gpu->device, 2, fences, VK_TRUE, MILLISECOND), VK_TIMEOUT);
    CHECK_VK(vkQueueSubmit(gpu->queue, 0, NULL, fences[0]));
    assert_int_equal(vkWaitForFences(gpu->device, 2, fences, VK_TRUE, FOREVER), VK_SUCCESS);
    CHECK_VK(vkResetFences(gpu->device, 2, fences));
    assert_int_equal(vkWaitForFences(gpu->device, 2, fences, VK_FALSE, 0), VK_TIMEOUT);
}

/* It also shows that submitting does not wait for the work. */
static void work_waits_for_a_later_host_signal(void **state)
{
    struct gpu *gpu = test_gpu(state, "timelineSemaphore synchronization2");
    for (size_t form = 0; form < ARRAY_LENGTH(submit_forms); form++) {
        VkSemaphore timeline = semaphore_create(gpu, VK_SEMAPHORE_TYPE_TIMELINE, 3);
        VkSemaphore binary = semaphore_create(gpu, VK_SEMAPHORE_TYPE_BINARY, 0);
        VkFence fence = fence_create(gpu, 0);
        const struct buffer *from = buffer_create(gpu, 4, NULL);
        const struct buffer *to = buffer_create(gpu, 4, NULL);
        vkCmdCopyBuffer(gpu_commands(gpu), from->handle, to->handle, 1, &(VkBufferCopy){.size = 4});
        const uint64_t far = UINT64_C(1) << 30;
        submit_forms[form](gpu,
                           (struct batch){timeline, timeline, far, far + 1, end_commands(gpu)});
        submit_forms[form](gpu, (struct batch){.signal = binary, .fence = fence});

        host_signal(gpu, timeline, far - 1);
        assert_int_equal(vkWaitForFences(gpu->device, 1, &fence, VK_TRUE, MILLISECOND), VK_TIMEOUT);
        from->words[0] = 42;
        host_signal(gpu, timeline, far);
        submit_forms[form](gpu, (struct batch){.wait = binary});
        CHECK_VK(vkWaitForFences(gpu->device, 1, &fence, VK_TRUE, FOREVER));
        assert_int_equal(to->words[0], 42);
        assert_int_equal(counter_value(gpu, timeline), far + 1);
        CHECK_VK(vkDeviceWaitIdle(gpu->device));
    }
}

struct signaller {
    struct gpu *gpu;
    VkSemaphore semaphore;
};

static void *signal_from_thread(void *context)
{
    const struct signaller *signaller = context;
    host_signal(signaller->gpu, signaller->semaphore, 9);
    return NULL;
}

static void the_host_waits_for_any_or_all_timelines(void **state)
{
    struct gpu *gpu = test_gpu(state, "timelineSemaphore");
    const VkSemaphore semaphores[] = {semaphore_create(gpu, VK_SEMAPHORE_TYPE_TIMELINE, 5),
                                      semaphore_create(gpu, VK_SEMAPHORE_TYPE_TIMELINE, 5)};
    VkSemaphoreWaitInfo info = {
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
        .flags = VK_SEMAPHORE_WAIT_ANY_BIT,
        .semaphoreCount = 2,
        .pSemaphores = semaphores,
        .pValues = (const uint64_t[]){4, 6},
    };
    assert_int_equal(vkWaitSemaphores(gpu->device, &info, 0), VK_SUCCESS);
    info.flags = 0;
    assert_int_equal(vkWaitSemaphores(gpu->device, &info, MILLISECOND), VK_TIMEOUT);

    submit1(gpu, (struct batch){semaphores[0], semaphores[1], 9, 6});
    struct signaller signaller = {gpu, semaphores[0]};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, signal_from_thread, &signaller), 0);
    assert_int_equal(vkWaitSemaphores(gpu->device, &info, FOREVER), VK_SUCCESS);
    pthread_join(thread, NULL);
    assert_int_equal(counter_value(gpu, semaphores[1]), 6);
}

static void events_are_shared_with_the_host(void **state)
{
    struct gpu *gpu = test_gpu(state, "synchronization2");
    const VkEvent events[] = {event_create(gpu), event_create(gpu), event_create(gpu),
                              event_create(gpu)};
    assert_int_equal(vkGetEventStatus(gpu->device, events[0]), VK_EVENT_RESET);
    CHECK_VK(vkSetEvent(gpu->device, events[2]));
    CHECK_VK(vkSetEvent(gpu->device, events[3]));

    const VkDependencyInfo dependency = {VK_STRUCTURE_TYPE_DEPENDENCY_INFO};
    const VkPipelineStageFlags transfer = VK_PIPELINE_STAGE_TRANSFER_BIT;
    VkCommandBuffer commands = gpu_commands(gpu);
    vkCmdSetEvent(commands, events[0], transfer);
    vkCmdSetEvent2(commands, events[1], &dependency);
    vkCmdWaitEvents(commands, 1, &events[0], transfer, transfer, 0, NULL, 0, NULL, 0, NULL);
    vkCmdWaitEvents2(commands, 1, &events[1], &dependency);
    vkCmdResetEvent(commands, events[2], transfer);
    vkCmdResetEvent2(commands, events[3], transfer);
    gpu_run(gpu);
    for (size_t i = 0; i < ARRAY_LENGTH(events); i++)
        assert_int_equal(vkGetEventStatus(gpu->device, events[i]),
                         i < 2 ? VK_EVENT_SET : VK_EVENT_RESET);
    CHECK_VK(vkResetEvent(gpu->device, events[0]));
    assert_int_equal(vkGetEventStatus(gpu->device, events[0]), VK_EVENT_RESET);
}

#define VERTEX_STAGE VK_PIPELINE_STAGE_VERTEX_SHADER_BIT

/* A pass without attachments, whose vertex shaders may depend on one another. */
static VkRenderPassBeginInfo self_dependent_pass(struct gpu *gpu)
{
    const VkRenderPassCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
        .subpassCount = 1,
        .pSubpasses = &(VkSubpassDescription){0},
        .dependencyCount = 1,
        .pDependencies =
            &(VkSubpassDependency){0, 0, VERTEX_STAGE, VERTEX_STAGE, VK_ACCESS_SHADER_WRITE_BIT,
                                   VK_ACCESS_SHADER_READ_BIT},
    };
    VkRenderPassBeginInfo begin = {VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                   .renderArea.extent = {1, 1}};
    CHECK_VK(vkCreateRenderPass(gpu->device, &info, NULL, &begin.renderPass));
    GPU_OWN(gpu, vkDestroyRenderPass, begin.renderPass);
    const VkFramebufferCreateInfo framebuffer = {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                                 .renderPass = begin.renderPass, .width = 1,
                                                 .height = 1, .layers = 1};
    CHECK_VK(vkCreateFramebuffer(gpu->device, &framebuffer, NULL, &begin.framebuffer));
    GPU_OWN(gpu, vkDestroyFramebuffer, begin.framebuffer);
    return begin;
}

static void use_pass(VkGraphicsPipelineCreateInfo *info, void *pass)
{
    info->renderPass = pass;
    info->pNext = NULL;
}

/* The first vertex of each draw reads what the last vertex of the one before wrote. */
static void a_barrier_orders_the_draws_of_a_pass(void **state)
{
    struct gpu *gpu = test_gpu(state, "vertexPipelineStoresAndAtomics synchronization2");
    enum {
        VERTICES = 8192,
        DRAWS = 16,
        WORDS = VERTICES * (DRAWS + 1)
    };
    const struct buffer *rows = buffer_create(gpu, sizeof(uint32_t) * WORDS, NULL);
    const VkRenderPassBeginInfo pass = self_dependent_pass(gpu);
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.no_color = true}),
        .raster.rasterizerDiscardEnable = VK_TRUE,
        .bindings = {storage_buffer(rows)},
        .vertex = R"(
            layout(binding = 0) buffer Rows { uint rows[][8192]; };
            void main() {
                uint row = gl_InstanceIndex, x = gl_VertexIndex;
                rows[row + 1][x] = rows[row][8191 - x] + 1;
                gl_PointSize = 1;
            })",
        .adjust = use_pass,
        .user = pass.renderPass,
    };
    const VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL,
                                     VK_ACCESS_SHADER_WRITE_BIT, VK_ACCESS_SHADER_READ_BIT};
    const VkMemoryBarrier2 barrier2 = {VK_STRUCTURE_TYPE_MEMORY_BARRIER_2,
                                       NULL,
                                       VERTEX_STAGE,
                                       barrier.srcAccessMask,
                                       VERTEX_STAGE,
                                       barrier.dstAccessMask};
    const VkDependencyInfo dependency = {VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .memoryBarrierCount = 1,
                                         .pMemoryBarriers = &barrier2};
    VkCommandBuffer commands = pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdBeginRenderPass(commands, &pass, VK_SUBPASS_CONTENTS_INLINE);
    for (uint32_t row = 0; row < DRAWS; row += 2) {
        vkCmdDraw(commands, VERTICES, 1, 0, row);
        vkCmdPipelineBarrier(commands, VERTEX_STAGE, VERTEX_STAGE, 0, 1, &barrier, 0, NULL, 0,
                             NULL);
        vkCmdDraw(commands, VERTICES, 1, 0, row + 1);
        vkCmdPipelineBarrier2(commands, &dependency);
    }
    vkCmdEndRenderPass(commands);
    gpu_run(gpu);
    for (uint32_t i = 0; i < WORDS; i++)
        assert_int_equal(rows->words[i], i / VERTICES);
}

API_TEST_MAIN(API_TEST(fences_are_waited_for_singly_or_together),
              API_TEST(work_waits_for_a_later_host_signal),
              API_TEST(the_host_waits_for_any_or_all_timelines),
              API_TEST(events_are_shared_with_the_host),
              API_TEST(a_barrier_orders_the_draws_of_a_pass))
