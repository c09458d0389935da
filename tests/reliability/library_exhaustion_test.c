/*
 * LLVM gives up, or it or SPIRV-Tools finds no memory: an error code, and the device lives on.
 * The program replaces malloc. It does not link LLVM, or the driver would leave the handlers alone.
 */
#include <dlfcn.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "workload.h"

#define REPORT_FATAL_ERROR "_ZN4llvm18report_fatal_errorEPKcb"
/* The build of the driver that links the shared LLVM, whose functions can be reached. */
#define DRIVER "libvulkan_faulty.so"
#define MIB ((rlim_t)1 << 20)

static _Atomic int64_t countdown;    /* the allocation that takes this to zero fails */
static atomic_bool gives_up_in_llvm; /* at its next call of malloc */
static void (*report_fatal_error)(const char *reason, bool is_crash);
static void *llvm_base;

/* NOLINTNEXTLINE(bugprone-reserved-identifier): glibc's own name for it. */
void *__libc_malloc(size_t bytes);

__attribute__((visibility("default"))) void *malloc(size_t size)
{
    Dl_info caller;
    if (gives_up_in_llvm && dladdr(__builtin_return_address(0), &caller) &&
        caller.dli_fbase == llvm_base && atomic_exchange(&gives_up_in_llvm, false))
        report_fatal_error("Cannot select: a test", true);
    if (atomic_fetch_sub(&countdown, 1) != 1)
        return __libc_malloc(size);
    /* The C library's own loader ends the process if it cannot allocate a thread's variables. */
    bool is_loader = dladdr(__builtin_return_address(0), &caller) &&
                     (uintptr_t)caller.dli_fbase == getauxval(AT_BASE);
    return is_loader ? __libc_malloc(size) : NULL;
}

/* Also makes the objects that LLVM makes on first use. */
static struct gpu *start(void)
{
    struct gpu *gpu = workload_gpu_create_unloadable();
    workload_check(gpu, WORKLOAD_MIXED, 1);
    void *driver = dlopen(DRIVER, RTLD_LAZY | RTLD_NOLOAD);
    assert_non_null(driver);
    Dl_info llvm = {0};
    report_fatal_error = dlsym(driver, REPORT_FATAL_ERROR);
    assert_true(dladdr(report_fatal_error, &llvm));
    assert_non_null(dlopen(llvm.dli_fname, RTLD_LAZY | RTLD_NODELETE));
    llvm_base = llvm.dli_fbase;
    dlclose(driver);
    instance_log = (struct instance_log){0};
    return gpu;
}

static void finish(struct gpu *gpu)
{
    workload_check(gpu, WORKLOAD_MIXED, 2);
    gpu_destroy(gpu);
}

/* A pipeline that no cache has seen. */
static VkComputePipelineCreateInfo new_pipeline(struct gpu *gpu, uint32_t statements)
{
    static uint32_t serial;
    const char *prelude = gpu_format(gpu, "#define SEED %u", ++serial);
    const char *body = "";
    for (uint32_t i = 0; i < statements; i++)
        body = gpu_format(gpu, "%s x = sin(x * %u + SEED);", body, i + 2);
    const char *shader = gpu_format(gpu, R"(
        layout(local_size_x = 16) in;
        layout(binding = 0) buffer Values { float values[]; };
        void main() { float x = values[gl_LocalInvocationID.x]; %s values[0] = x; })",
                                    body);
    const struct compute_info other = {.bindings = {storage_buffer(buffer_create(gpu, 64, NULL))},
                                       .shader = "void main() {}"};
    return (VkComputePipelineCreateInfo){
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, prelude, shader),
        .layout = compute_pipeline_create(gpu, &other)->layout,
    };
}

static VkResult create(struct gpu *gpu, const VkComputePipelineCreateInfo *info)
{
    VkPipeline pipeline;
    VkResult result =
        vkCreateComputePipelines(gpu->device, VK_NULL_HANDLE, 1, info, NULL, &pipeline);
    vkDestroyPipeline(gpu->device, pipeline, NULL);
    return result;
}

static void a_fatal_error_fails_the_pipeline(void **state)
{
    (void)state;
    struct gpu *gpu = start();
    const VkComputePipelineCreateInfo info = new_pipeline(gpu, 1);
    gives_up_in_llvm = true;
    assert_int_equal(create(gpu, &info), VK_ERROR_UNKNOWN);
    assert_non_null(strstr(instance_log.driver_errors, "LLVM gave up: Cannot select: a test"));
    assert_int_equal(create(gpu, &info), VK_SUCCESS);
    finish(gpu);
}

/* FAILURE_STRIDE=1 fails every allocation in turn, and leaks gigabytes. */
static void allocations_all_through_a_compile_may_fail(void **state)
{
    (void)state;
    const char *setting = getenv("FAILURE_STRIDE");
    int64_t stride = setting ? strtol(setting, NULL, 10) : 37;
    struct gpu *gpu = start();
    VkComputePipelineCreateInfo info = new_pipeline(gpu, 1);
    uint32_t errors = 0, errors_in_llvm = 0;
    for (int64_t nth = 1, has_failed = true; has_failed; nth += stride) {
        instance_log = (struct instance_log){0};
        countdown = nth;
        VkResult result = create(gpu, &info);
        has_failed = atomic_exchange(&countdown, 0) <= 0;
        /* Some allocations can be done without, and then the code is in the cache. */
        if (result == VK_SUCCESS) {
            info = new_pipeline(gpu, 1);
            continue;
        }
        assert_true(has_failed);
        assert_int_equal(result, VK_ERROR_OUT_OF_HOST_MEMORY);
        errors++;
        errors_in_llvm += strstr(instance_log.driver_errors, "inside LLVM") != NULL;
    }
    print_message("%u errors, %u of them inside LLVM\n", errors, errors_in_llvm);
    assert_true(errors_in_llvm > 20 && errors > errors_in_llvm + 5);
    finish(gpu);
}

static rlim_t address_space_bytes(void)
{
    char text[64] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file)
        gpu_fail("cannot open /proc/self/statm");
    assert_non_null(fgets(text, sizeof(text), file));
    fclose(file);
    return strtoull(text, NULL, 10) * sysconf(_SC_PAGESIZE);
}

static void assert_is_not_begun(struct gpu *gpu, uint32_t statements, rlim_t room_bytes)
{
    const VkComputePipelineCreateInfo info = new_pipeline(gpu, statements);
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_AS, &limit), 0);
    instance_log = (struct instance_log){0};
    setrlimit(RLIMIT_AS, &(struct rlimit){address_space_bytes() + room_bytes, limit.rlim_max});
    VkResult result = create(gpu, &info);
    setrlimit(RLIMIT_AS, &limit);
    assert_int_equal(result, VK_ERROR_OUT_OF_HOST_MEMORY);
    assert_non_null(strstr(instance_log.driver_errors, "LLVM needs about"));
}

static void a_compile_without_room_is_not_begun(void **state)
{
    (void)state;
    struct gpu *gpu = start();
    assert_is_not_begun(gpu, 1, 8 * MIB);
    assert_is_not_begun(gpu, 2000, 32 * MIB);
    finish(gpu);
}

static void assert_fatal_error_ends_as_usual(void)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDERR_FILENO);
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        signal(SIGSEGV, SIG_DFL);
        report_fatal_error("the host's own", true);
    }
    close(ends[1]);
    int status;
    char printed[64] = "";
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(read(ends[0], printed, sizeof(printed) - 1) > 0);
    close(ends[0]);
    assert_string_equal(printed, "LLVM ERROR: the host's own\n");
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
}

static void others_errors_are_not_caught_before_or_after_unloading(void **state)
{
    (void)state;
    gpu_destroy(start());
    assert_fatal_error_ends_as_usual();
    instance_destroy();
    assert_null(dlopen(DRIVER, RTLD_LAZY | RTLD_NOLOAD));
    assert_fatal_error_ends_as_usual();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fatal_error_fails_the_pipeline),
        cmocka_unit_test(a_compile_without_room_is_not_begun),
        cmocka_unit_test(allocations_all_through_a_compile_may_fail),
        cmocka_unit_test(others_errors_are_not_caught_before_or_after_unloading),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
