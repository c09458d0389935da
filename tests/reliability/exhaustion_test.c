/* The system refuses memory, threads or executable pages: an error code, and no leak. */
#include "faults.h"
#include "workload.h"

static jmp_buf on_error;

static void leave_workload(void)
{
    longjmp(on_error, 1);
}

/* The first error. A run without one must give the right picture. */
static VkResult run_workload(struct gpu *gpu)
{
    volatile bool is_right = false;
    gpu_last_error = VK_SUCCESS;
    gpu_failure_handler = leave_workload;
    if (!setjmp(on_error))
        is_right = workload_is_right(gpu, workload_record(gpu, WORKLOAD_MIXED, 1), 1);
    gpu_failure_handler = NULL;
    assert_true(is_right || gpu_last_error != VK_SUCCESS);
    return gpu_last_error;
}

static VkResult create_and_destroy_device(void)
{
    const VkDeviceQueueCreateInfo queue = {
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, 0, 1, &(float){1}};
    const VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, NULL, 0, 1, &queue};
    VkDevice device;
    VkResult result = vkCreateDevice(instance_physical_device(), &info, NULL, &device);
    if (result == VK_SUCCESS)
        vkDestroyDevice(device, NULL);
    return result;
}

/* What the driver holds for the instance alone. */
static int64_t resting_blocks;

static int note_resting_state(void **state)
{
    (void)state;
    instance_physical_device();
    resting_blocks = faults.live_blocks;
    return 0;
}

static void assert_nothing_is_held(void)
{
    assert_int_equal(faults.live_blocks, resting_blocks);
    assert_int_equal(faults.mapped_pages, 0);
}

static void each_request_of_device_creation_may_fail(void **state)
{
    (void)state;
    for (int64_t nth = 1;; nth++) {
        faults.countdown = nth;
        VkResult result = create_and_destroy_device();
        bool has_failed = atomic_exchange(&faults.countdown, 0) <= 0;
        assert_nothing_is_held();
        assert_int_equal(result, has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS);
        if (!has_failed) {
            assert_true(nth > 10);
            return;
        }
    }
}

static void each_request_of_compiling_and_drawing_may_fail(void **state)
{
    (void)state;
    uint32_t errors = 0, losses = 0;
    for (int64_t nth = 1, has_failed = true; has_failed; nth++) {
        struct gpu *gpu = workload_gpu_create();
        faults.countdown = nth;
        VkResult result = run_workload(gpu);
        has_failed = atomic_exchange(&faults.countdown, 0) <= 0;
        if (result == VK_ERROR_DEVICE_LOST) {
            assert_int_equal(vkDeviceWaitIdle(gpu->device), VK_ERROR_DEVICE_LOST);
            losses++;
        } else if (result != VK_SUCCESS) {
            assert_true(has_failed);
            assert_in_range(-result, -VK_ERROR_OUT_OF_HOST_MEMORY, -VK_ERROR_OUT_OF_DEVICE_MEMORY);
            workload_check(gpu, WORKLOAD_DRAW, 2);
            errors++;
        }
        gpu_destroy(gpu);
        assert_nothing_is_held();
    }
    print_message("%u errors and %u lost devices\n", errors, losses);
    assert_true(errors > 50 && losses > 0);
}

static void a_host_without_threads_gets_an_error(void **state)
{
    (void)state;
    faults.forbids_threads = true;
    VkResult result = create_and_destroy_device();
    faults.forbids_threads = false;
    assert_int_equal(result, VK_ERROR_OUT_OF_HOST_MEMORY);
    assert_nothing_is_held();
}

static void a_host_without_executable_memory_is_told_so(void **state)
{
    (void)state;
    struct gpu *gpu = workload_gpu_create();
    instance_log = (struct instance_log){0};
    faults.forbids_code = true;
    VkResult result = run_workload(gpu);
    faults.forbids_code = false;
    assert_int_equal(result, VK_ERROR_INITIALIZATION_FAILED);
    assert_non_null(strstr(instance_log.driver_errors, "forbids executable memory"));
    workload_check(gpu, WORKLOAD_DRAW, 2);
    gpu_destroy(gpu);
    assert_nothing_is_held();
}

static void a_failure_at_first_use_can_be_tried_again(void **state)
{
    (void)state;
    struct gpu *gpu = workload_gpu_create();
    struct buffer *words = buffer_create(gpu, sizeof(uint32_t), NULL);
    const struct compute_info info = {
        .bindings = {storage_buffer(words)},
        .shader = "layout(binding = 0) buffer Words { uint word; }; void main() { word = 7; }",
    };
    const struct pipeline *postponed = NULL;
    for (uint32_t i = 0; i < 20; i++)
        postponed = compute_pipeline_create(gpu, &info);

    faults.forbids_code = true;
    VkCommandBuffer commands = pipeline_bind(gpu, postponed);
    vkCmdDispatch(commands, 1, 1, 1);
    faults.forbids_code = false;
    assert_int_equal(vkEndCommandBuffer(commands), VK_ERROR_INITIALIZATION_FAILED);

    CHECK_VK(vkBeginCommandBuffer(
        commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    vkCmdDispatch(pipeline_bind(gpu, postponed), 1, 1, 1);
    gpu_run(gpu);
    assert_int_equal(words->words[0], 7);
    gpu_destroy(gpu);
    assert_nothing_is_held();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_request_of_device_creation_may_fail),
        cmocka_unit_test(a_host_without_threads_gets_an_error),
        cmocka_unit_test(a_host_without_executable_memory_is_told_so),
        cmocka_unit_test(a_failure_at_first_use_can_be_tried_again),
        cmocka_unit_test(each_request_of_compiling_and_drawing_may_fail),
    };
    int failures = cmocka_run_group_tests(tests, note_resting_state, NULL);
    instance_destroy();
    return failures;
}
