/* Workers run on all of the process's CPUs, whichever thread creates the device. */
#include <dirent.h>
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "workload.h"

#define POSSIBLE_CPUS 4096

typedef cpu_set_t cpu_mask[POSSIBLE_CPUS / CPU_SETSIZE];

/* The driver calls this one, which refuses a short mask as the kernel of a large machine does. */
__attribute__((visibility("default"))) int
get_large_mask(pid_t thread, size_t bytes, cpu_set_t *cpus) __asm__("sched_getaffinity");

int get_large_mask(pid_t thread, size_t bytes, cpu_set_t *cpus)
{
    if (bytes < sizeof(cpu_mask)) {
        errno = EINVAL;
        return -1;
    }
    memset(cpus, 0, bytes);
    return syscall(SYS_sched_getaffinity, thread, bytes, cpus) < 0 ? -1 : 0;
}

static int cpu_count_of(pid_t thread)
{
    cpu_mask cpus;
    return get_large_mask(thread, sizeof(cpus), cpus) ? -1 : CPU_COUNT_S(sizeof(cpus), cpus);
}

static void *create_device_on_one_cpu(void *unused)
{
    (void)unused;
    cpu_mask cpus = {0};
    CPU_SET_S(sched_getcpu(), sizeof(cpus), cpus);
    if (sched_setaffinity(0, sizeof(cpus), cpus) != 0)
        return NULL;
    struct gpu *gpu = workload_gpu_create();
    workload_check(gpu, WORKLOAD_DRAW, 0);
    return gpu;
}

static bool is_worker(const char *thread)
{
    char path[320], name[32] = "";
    snprintf(path, sizeof(path), "/proc/self/task/%s/comm", thread);
    FILE *file = fopen(path, "r");
    bool is_ours = file && fgets(name, sizeof(name), file) && strstr(name, "scoria-") == name;
    if (file)
        fclose(file);
    return is_ours;
}

static void a_pinned_thread_does_not_confine_the_workers(void **state)
{
    (void)state;
    int cpu_count = cpu_count_of(0);
    if (cpu_count < 2)
        skip();
    pthread_t creator;
    void *gpu = NULL;
    assert_int_equal(pthread_create(&creator, NULL, create_device_on_one_cpu, NULL), 0);
    pthread_join(creator, &gpu);
    assert_non_null(gpu);

    uint32_t workers = 0;
    DIR *threads = opendir("/proc/self/task");
    for (const struct dirent *entry; threads && (entry = readdir(threads));) {
        /* A thread that only compiled may have ended meanwhile. */
        int count = cpu_count_of((pid_t)strtol(entry->d_name, NULL, 10));
        if (is_worker(entry->d_name) && count > 0) {
            assert_int_equal(count, cpu_count);
            workers++;
        }
    }
    assert_true(threads && closedir(threads) == 0);
    assert_true(workers >= 2);
    gpu_destroy(gpu);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pinned_thread_does_not_confine_the_workers)};
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    instance_destroy();
    return failures;
}
