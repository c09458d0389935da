/* Semaphores and fences that are shared through file descriptors, between processes too. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/api_test.h"

#define NEEDS "timelineSemaphore VK_KHR_external_semaphore_fd VK_KHR_external_fence_fd"
#define SEMAPHORE_FD VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT
#define FENCE_FD VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT
#define LONG_NS UINT64_C(60000000000)
#define SHORT_NS 20000000
#define ROUNDS 50

/* The test starts itself with this argument and three descriptors, to be the other process. */
#define PARTNER "--partner"
static const char *program;

static VkSemaphore semaphore_create(struct gpu *gpu, VkSemaphoreType type)
{
    const VkExportSemaphoreCreateInfo export = {VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                                NULL, SEMAPHORE_FD};
    const VkSemaphoreTypeCreateInfo typed = {VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, &export,
                                             type};
    const VkSemaphoreCreateInfo info = {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &typed};
    VkSemaphore semaphore;
    CHECK_VK(vkCreateSemaphore(gpu->device, &info, NULL, &semaphore));
    GPU_OWN(gpu, vkDestroySemaphore, semaphore);
    return semaphore;
}

static VkFence fence_create(struct gpu *gpu, VkFenceCreateFlags flags)
{
    const VkExportFenceCreateInfo export = {VK_STRUCTURE_TYPE_EXPORT_FENCE_CREATE_INFO, NULL,
                                            FENCE_FD};
    const VkFenceCreateInfo info = {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, &export, flags};
    VkFence fence;
    CHECK_VK(vkCreateFence(gpu->device, &info, NULL, &fence));
    GPU_OWN(gpu, vkDestroyFence, fence);
    return fence;
}

static int semaphore_export(struct gpu *gpu, VkSemaphore semaphore)
{
    const VkSemaphoreGetFdInfoKHR info = {VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, NULL,
                                          semaphore, SEMAPHORE_FD};
    int file;
    CHECK_VK(GPU_PROC(gpu, vkGetSemaphoreFdKHR)(gpu->device, &info, &file));
    return file;
}

static int fence_export(struct gpu *gpu, VkFence fence)
{
    const VkFenceGetFdInfoKHR info = {VK_STRUCTURE_TYPE_FENCE_GET_FD_INFO_KHR, NULL, fence,
                                      FENCE_FD};
    int file;
    CHECK_VK(GPU_PROC(gpu, vkGetFenceFdKHR)(gpu->device, &info, &file));
    return file;
}

static VkResult semaphore_import(struct gpu *gpu, VkSemaphore semaphore, int file,
                                 VkSemaphoreImportFlags flags)
{
    const VkImportSemaphoreFdInfoKHR info = {
        VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR, NULL, semaphore, flags, SEMAPHORE_FD, file};
    return GPU_PROC(gpu, vkImportSemaphoreFdKHR)(gpu->device, &info);
}

static VkResult fence_import(struct gpu *gpu, VkFence fence, int file, VkFenceImportFlags flags)
{
    const VkImportFenceFdInfoKHR info = {
        VK_STRUCTURE_TYPE_IMPORT_FENCE_FD_INFO_KHR, NULL, fence, flags, FENCE_FD, file};
    return GPU_PROC(gpu, vkImportFenceFdKHR)(gpu->device, &info);
}

/* Any member may be left out. */
struct submission {
    VkSemaphore wait, signal;
    uint64_t wait_value, signal_value;
    VkFence fence;
};

static void submit(struct gpu *gpu, struct submission what)
{
    const VkTimelineSemaphoreSubmitInfo values = {
        .sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
        .waitSemaphoreValueCount = what.wait != NULL,
        .pWaitSemaphoreValues = &what.wait_value,
        .signalSemaphoreValueCount = what.signal != NULL,
        .pSignalSemaphoreValues = &what.signal_value,
    };
    const VkSubmitInfo info = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .pNext = &values,
        .waitSemaphoreCount = what.wait != NULL,
        .pWaitSemaphores = &what.wait,
        .pWaitDstStageMask = &(VkPipelineStageFlags){VK_PIPELINE_STAGE_ALL_COMMANDS_BIT},
        .signalSemaphoreCount = what.signal != NULL,
        .pSignalSemaphores = &what.signal,
    };
    CHECK_VK(vkQueueSubmit(gpu->queue, 1, &info, what.fence));
}

static void signal_value(struct gpu *gpu, VkSemaphore semaphore, uint64_t value)
{
    const VkSemaphoreSignalInfo info = {VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, NULL, semaphore,
                                        value};
    CHECK_VK(vkSignalSemaphore(gpu->device, &info));
}

static VkResult wait_for_value(struct gpu *gpu, VkSemaphore semaphore, uint64_t value, uint64_t ns)
{
    const VkSemaphoreWaitInfo info = {
        VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, NULL, 0, 1, &semaphore, &value};
    return vkWaitSemaphores(gpu->device, &info, ns);
}

/* Answers each odd value with the next, then waits for the binary semaphore and sets the fence. */
static int be_partner(char **files)
{
    struct gpu *gpu = test_gpu(&(void *){NULL}, NEEDS);
    VkSemaphore timeline = semaphore_create(gpu, VK_SEMAPHORE_TYPE_TIMELINE);
    VkSemaphore binary = semaphore_create(gpu, VK_SEMAPHORE_TYPE_BINARY);
    VkFence fence = fence_create(gpu, 0);
    CHECK_VK(semaphore_import(gpu, timeline, (int)strtol(files[0], NULL, 10), 0));
    CHECK_VK(semaphore_import(gpu, binary, (int)strtol(files[1], NULL, 10), 0));
    CHECK_VK(fence_import(gpu, fence, (int)strtol(files[2], NULL, 10), 0));
    for (uint64_t value = 1; value < 2 * ROUNDS; value += 2)
        submit(gpu, (struct submission){timeline, timeline, value, value + 1});
    CHECK_VK(wait_for_value(gpu, timeline, 2 * ROUNDS + 1, LONG_NS));
    submit(gpu, (struct submission){.wait = binary, .fence = fence});
    gpu_destroy(gpu);
    instance_destroy();
    return EXIT_SUCCESS;
}

static pid_t start_partner(struct gpu *gpu, const int files[3])
{
    const char *arguments[6] = {program, PARTNER};
    for (size_t i = 0; i < 3; i++)
        arguments[2 + i] = gpu_format(gpu, "%d", files[i]);
    pid_t partner = fork();
    assert_true(partner >= 0);
    if (partner == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        for (size_t i = 0; i < 3; i++)
            fcntl(files[i], F_SETFD, 0);
        execv(program, (char *const *)arguments);
        _exit(127);
    }
    for (size_t i = 0; i < 3; i++)
        close(files[i]);
    return partner;
}

static void two_processes_take_turns(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkSemaphore timeline = semaphore_create(gpu, VK_SEMAPHORE_TYPE_TIMELINE);
    VkSemaphore binary = semaphore_create(gpu, VK_SEMAPHORE_TYPE_BINARY);
    VkSemaphore gate = semaphore_create(gpu, VK_SEMAPHORE_TYPE_TIMELINE);
    VkFence fence = fence_create(gpu, 0);
    const int files[] = {semaphore_export(gpu, timeline), semaphore_export(gpu, binary),
                         fence_export(gpu, fence)};
    pid_t partner = start_partner(gpu, files);
    for (uint64_t value = 1; value < 2 * ROUNDS; value += 2) {
        signal_value(gpu, timeline, value);
        CHECK_VK(wait_for_value(gpu, timeline, value + 1, LONG_NS));
        assert_int_equal(wait_for_value(gpu, timeline, value + 2, 0), VK_TIMEOUT);
    }

    submit(gpu, (struct submission){.wait = gate, .wait_value = 1, .signal = binary});
    signal_value(gpu, timeline, 2 * ROUNDS + 1);
    assert_int_equal(vkWaitForFences(gpu->device, 1, &fence, VK_TRUE, SHORT_NS), VK_TIMEOUT);
    signal_value(gpu, gate, 1);
    CHECK_VK(vkWaitForFences(gpu->device, 1, &fence, VK_TRUE, LONG_NS));

    int status;
    assert_int_equal(waitpid(partner, &status, 0), partner);
    assert_int_equal(status, 0);
}

static void a_reset_ends_a_fences_temporary_import(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkFence source = fence_create(gpu, VK_FENCE_CREATE_SIGNALED_BIT), fence = fence_create(gpu, 0);
    CHECK_VK(fence_import(gpu, fence, fence_export(gpu, source), VK_FENCE_IMPORT_TEMPORARY_BIT));
    assert_int_equal(vkGetFenceStatus(gpu->device, fence), VK_SUCCESS);
    CHECK_VK(vkResetFences(gpu->device, 1, &fence));
    assert_int_equal(vkGetFenceStatus(gpu->device, fence), VK_NOT_READY);
    assert_int_equal(vkGetFenceStatus(gpu->device, source), VK_SUCCESS);
}

static void a_wait_ends_a_semaphores_temporary_import(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkSemaphore source = semaphore_create(gpu, VK_SEMAPHORE_TYPE_BINARY);
    VkSemaphore semaphore = semaphore_create(gpu, VK_SEMAPHORE_TYPE_BINARY);
    VkFence fence = fence_create(gpu, 0);
    submit(gpu, (struct submission){.signal = semaphore});
    submit(gpu, (struct submission){.signal = source});
    CHECK_VK(vkQueueWaitIdle(gpu->queue));
    CHECK_VK(semaphore_import(gpu, semaphore, semaphore_export(gpu, source),
                              VK_SEMAPHORE_IMPORT_TEMPORARY_BIT));
    /* The first takes the signal of the source, and the second the semaphore's own. */
    submit(gpu, (struct submission){.wait = semaphore});
    CHECK_VK(vkQueueWaitIdle(gpu->queue));
    instance_log.tolerated = "has no way to be signaled"; /* the layer forgets the first signal */
    submit(gpu, (struct submission){.wait = semaphore, .fence = fence});
    CHECK_VK(vkWaitForFences(gpu->device, 1, &fence, VK_TRUE, LONG_NS));
}

static void a_file_that_was_not_exported_is_refused(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    assert_int_equal(fence_import(gpu, fence_create(gpu, 0), ends[0], 0),
                     VK_ERROR_INVALID_EXTERNAL_HANDLE);
    assert_string_not_equal(instance_log.driver_errors, "");
    assert_int_equal(close(ends[0]), 0);
    close(ends[1]);
}

int main(int argc, char **argv)
{
    program = argv[0];
    if (argc == 5 && strcmp(argv[1], PARTNER) == 0)
        return be_partner(argv + 2);
    const struct CMUnitTest tests[] = {
        API_TEST(two_processes_take_turns),
        API_TEST(a_reset_ends_a_fences_temporary_import),
        API_TEST(a_wait_ends_a_semaphores_temporary_import),
        API_TEST(a_file_that_was_not_exported_is_refused),
    };
    return api_test_main(argc, argv, tests, ARRAY_LENGTH(tests));
}
