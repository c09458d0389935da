/* The driver in someone else's process: their threads, their floating-point mode, their exit. */
#include <dirent.h>
#include <fenv.h>
#include <pthread.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "workload.h"

#define THREAD_COUNT 6
#define LEAVE_EVERYTHING "--leave-everything"
#define DRAW_AT_EXIT "--draw-at-exit"

struct job {
    pthread_t thread;
    struct gpu *gpu;
    uint32_t variant;
    struct target *target;
};

static void *record(void *context)
{
    struct job *job = context;
    job->target = workload_record(job->gpu, WORKLOAD_MIXED, job->variant);
    return NULL;
}

static void *record_and_run(void *context)
{
    struct job *job = context;
    workload_check(job->gpu, WORKLOAD_MIXED, job->variant);
    return NULL;
}

static void run_jobs(struct job *jobs, uint32_t count, void *(*run)(void *))
{
    for (uint32_t i = 0; i < count; i++)
        assert_int_equal(pthread_create(&jobs[i].thread, NULL, run, &jobs[i]), 0);
    for (uint32_t i = 0; i < count; i++)
        pthread_join(jobs[i].thread, NULL);
}

static void threads_compile_and_record_at_once(void **state)
{
    (void)state;
    struct gpu *gpu = workload_gpu_create();
    struct job jobs[THREAD_COUNT];
    /* Pairs of threads want the same code. */
    for (uint32_t i = 0; i < THREAD_COUNT; i++)
        jobs[i] = (struct job){.gpu = gpu_share(gpu), .variant = i / 2};
    run_jobs(jobs, THREAD_COUNT, record);
    for (uint32_t i = 0; i < THREAD_COUNT; i++) {
        assert_true(workload_is_right(jobs[i].gpu, jobs[i].target, jobs[i].variant));
        gpu_destroy(jobs[i].gpu);
    }
    gpu_destroy(gpu);
}

static void devices_work_at_once_and_outlive_each_other(void **state)
{
    (void)state;
    struct job jobs[3];
    for (uint32_t i = 0; i < ARRAY_LENGTH(jobs); i++)
        jobs[i] = (struct job){.gpu = workload_gpu_create(), .variant = i};
    run_jobs(jobs, ARRAY_LENGTH(jobs), record_and_run);
    for (uint32_t i = 0; i < ARRAY_LENGTH(jobs); i++) {
        workload_check(jobs[i].gpu, WORKLOAD_DRAW, i);
        gpu_destroy(jobs[i].gpu);
    }
}

/* Of the driver's threads: how many there are and run, and how often they have been scheduled. */
struct activity {
    uint32_t threads, running;
    uint64_t switches;
};

static void add_thread_activity(struct activity *activity, const char *task)
{
    char path[320], line[256];
    snprintf(path, sizeof(path), "/proc/self/task/%s/status", task);
    FILE *status = fopen(path, "r");
    if (!status)
        return;
    bool is_ours = fgets(line, sizeof(line), status) && strstr(line, "scoria-");
    activity->threads += is_ours;
    while (is_ours && fgets(line, sizeof(line), status)) {
        activity->running += strstr(line, "(running)") != NULL;
        if (strstr(line, "ctxt_switches:"))
            activity->switches += strtoull(strchr(line, ':') + 1, NULL, 10);
    }
    fclose(status);
}

static struct activity driver_activity(void)
{
    struct activity activity = {0};
    DIR *tasks = opendir("/proc/self/task");
    for (const struct dirent *task; tasks && (task = readdir(tasks));)
        add_thread_activity(&activity, task->d_name);
    if (tasks)
        closedir(tasks);
    return activity;
}

static void an_idle_device_never_wakes(void **state)
{
    (void)state;
    struct gpu *gpu = workload_gpu_create();
    workload_check(gpu, WORKLOAD_DRAW, 0);
    /* However busy the machine is, the threads get to sleep in the end. */
    bool is_at_rest = false;
    for (uint32_t i = 0; i < 100 && !is_at_rest; i++) {
        struct activity before = driver_activity();
        usleep(300000);
        struct activity after = driver_activity();
        assert_true(after.threads > 0);
        is_at_rest = !before.running && !after.running && after.switches == before.switches;
    }
    assert_true(is_at_rest);
    gpu_destroy(gpu);
}

/* Folded constants, viewport, depth bias, clear colour and sampler are all inexact. */
static struct pixels draw_inexact_scene(struct gpu *gpu, int rounding)
{
    const uint32_t texels[] = {RED, GREEN, BLUE, WHITE};
    struct image *image = image_create(gpu, (struct image_info){.width = 2, .height = 2});
    image_write(gpu, image, 0, texels, sizeof(texels));
    fesetround(rounding);
    const VkSamplerCreateInfo sampler = {.magFilter = VK_FILTER_LINEAR, .mipLodBias = 0.1F};
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.colors = {VK_FORMAT_R32_SFLOAT}}),
        .viewports = {{0.1F, 0.3F, 15.7F, 14.9F, 0.1F, 0.7F}},
        .bindings = {sampled_image(image, sampler_create(gpu, sampler))},
        .fragment = R"(
            layout(constant_id = 0) const int three = 3;
            layout(binding = 0) uniform sampler2D image;
            layout(location = 0) out float color;
            void main() {
                float third = 1 / float(three), root = sqrt(float(three));
                color = gl_FragCoord.x < 4 ? third : gl_FragCoord.x < 8 ? root * third
                      : gl_FragCoord.x < 12 ? gl_FragCoord.z
                                            : texture(image, gl_FragCoord.xy / 7).g * third;
            })",
        .vertex = R"(
            void main() {
                gl_Position = vec4(gl_VertexIndex % 2 * 4 - 1, gl_VertexIndex / 2 * 4 - 1,
                                   gl_VertexIndex * 0.375, 1);
            })",
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
    };
    struct pixels pixels = render(gpu, &info, 3);
    int kept = fegetround();
    fesetround(FE_TONEAREST);
    assert_int_equal(kept, rounding);
    return pixels;
}

static void the_hosts_rounding_mode_changes_no_bit(void **state)
{
    (void)state;
    struct gpu *reference = workload_gpu_create();
    struct pixels expected = draw_inexact_scene(reference, FE_TONEAREST);
    assert_int_equal(pixel_word(expected, 1, 1), float_to_bits(1.0F / 3));
    const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    for (size_t i = 0; i < ARRAY_LENGTH(modes); i++) {
        struct gpu *gpu = workload_gpu_create();
        assert_pixels_equal(draw_inexact_scene(gpu, modes[i]), expected);
        gpu_destroy(gpu);
    }
    gpu_destroy(reference);
}

static void linger(void)
{
    usleep(300000);
}

/* The queue is still at work, and has sampling code to compile, when exit handlers run. */
static int leave_everything(void)
{
    static struct gpu *gpu;
    /* This runs after the exit handlers of the driver and of LLVM. */
    atexit(linger);
    gpu = workload_gpu_create();
    workload_record(gpu, WORKLOAD_MIXED, 0);
    target_end(gpu);
    CHECK_VK(vkEndCommandBuffer(gpu->commands));
    const VkSubmitInfo info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                               .commandBufferCount = 1,
                               .pCommandBuffers = &gpu->commands};
    CHECK_VK(vkQueueSubmit(gpu->queue, 1, &info, VK_NULL_HANDLE));
    return EXIT_SUCCESS;
}

static struct gpu *exiting_gpu;
static VkQueryPool exiting_query;

/* The query needs new fragment code, and the recorded draw needs new sampling code. */
static void draw_and_submit(void)
{
    struct gpu *gpu = exiting_gpu;
    vkCmdBeginQuery(gpu->commands, exiting_query, 0, 0);
    vkCmdDraw(gpu->commands, 3, 1, 0, 0);
    vkCmdEndQuery(gpu->commands, exiting_query, 0);
    target_end(gpu);
    gpu_run(gpu);
}

/* Zink flushes its draws when a context is destroyed, and does not survive an error then. */
static int draw_at_exit(void)
{
    setenv("SCORIA_CACHE", "off", true);
    atexit(draw_and_submit);
    exiting_gpu = workload_gpu_create();
    exiting_query = query_pool_create(exiting_gpu, VK_QUERY_TYPE_OCCLUSION, 1, 0);
    workload_record(exiting_gpu, WORKLOAD_MIXED, 0);
    return EXIT_SUCCESS;
}

static void assert_child_succeeds(char *program, char *argument)
{
    pid_t child;
    int status;
    assert_int_equal(
        posix_spawn(&child, program, NULL, NULL, (char *[]){program, argument, NULL}, environ), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void a_process_may_exit_without_destroying_anything(void **state)
{
    for (uint32_t i = 0; i < 3; i++)
        assert_child_succeeds(*state, LEAVE_EVERYTHING);
}

static void draws_in_an_exit_handler_are_no_error(void **state)
{
    assert_child_succeeds(*state, DRAW_AT_EXIT);
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], LEAVE_EVERYTHING) == 0)
        return leave_everything();
    if (argc > 1 && strcmp(argv[1], DRAW_AT_EXIT) == 0)
        return draw_at_exit();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_compile_and_record_at_once),
        cmocka_unit_test(devices_work_at_once_and_outlive_each_other),
        cmocka_unit_test(an_idle_device_never_wakes),
        cmocka_unit_test(the_hosts_rounding_mode_changes_no_bit),
        cmocka_unit_test_prestate(a_process_may_exit_without_destroying_anything, argv[0]),
        cmocka_unit_test_prestate(draws_in_an_exit_handler_are_no_error, argv[0]),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    instance_destroy();
    return failures;
}
